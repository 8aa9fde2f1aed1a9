"""Delimited text: its encoding and its delimiter."""

import codecs
import csv
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from ...errors import InputError
from .raw_cells import RawCells, check_size, transposed, trimmed
from .rows import is_numeric

_EDGE = 20_000  # characters at each end of a file that may hold titles and footnotes
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(name: str, data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    head = data[:400]
    if not marked and head.count(0) > len(head) / 3:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    codec, notes = encoding or marked or "utf-8", []
    try:
        try:
            text = data.decode(codec)
        except UnicodeDecodeError:
            if encoding or marked:
                raise
            text = data.decode(codec := "cp1252")
            notes.append(f"{name} is not UTF-8, so it was read as Windows-1252.")
    except LookupError:
        raise InputError(
            f"{name}: {encoding!r} is not a known encoding. Use a name such as cp1250."
        ) from None
    except UnicodeError:
        raise InputError(f"{name} is not {codec} text. Save it as UTF-8, or state its encoding.") from None
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Save it as CSV, xlsx or Parquet.")
    return text, notes


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether two stray quotes, such as ditto marks, have made one cell of the rows between them."""
    for position, cell in enumerate(row):
        if cell.count(delimiter) >= position > 1:
            kinds = [is_numeric(text) for text in row[:position]]
            for line in cell.splitlines()[1:] if any(kinds) else ():
                cells = line.split(delimiter)
                if len(cells) > position and [*map(is_numeric, cells[:position])] == kinds:
                    return True
    return False


def _records(name: str, text: str, delimiter: str) -> Iterator[list[str]]:
    lines: list[str] = []  # of the row being read

    def feed() -> Iterator[str]:
        for line in re.finditer(r"[^\r\n]*(?:\r+\n|\r|\n)|[^\r\n]+", text):
            lines.append(line[0])
            yield line[0]
        lines.append("")

    done = 0
    try:
        for row in csv.reader(feed(), delimiter=delimiter, skipinitialspace=True):
            # Text after a closing quote is harmless, but an open quote swallows the rows that follow it.
            if len(lines) > 1:
                list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
                if _swallows_rows(row, delimiter):
                    raise csv.Error
            lines.clear()
            yield row
            done += 1
    except csv.Error:
        if len(lines) == 1 and len(lines[0]) > csv.field_size_limit():
            raise InputError(
                f"{name}, row {done + 1}: a cell is beyond the limit of {csv.field_size_limit():,} "
                "characters. Shorten it."
            ) from None
        raise InputError(
            f'{name}, row {done + 1}: a quote (") opens and does not close. Close or remove it.'
        ) from None


def _any_rows(name: str, text: str, delimiter: str, rows: int | None) -> tuple[list[pd.Series], np.ndarray]:
    widths = []

    def counted() -> Iterator[list[str]]:
        for row in islice(_records(name, text, delimiter), rows):
            widths.append(len(row))
            yield row

    return transposed(name, counted()), np.array(widths, np.int32)


def _regular_rows(name: str, text: str, delimiter: str) -> tuple[list[pd.Series], np.ndarray] | None:
    """The same as `_any_rows`, many times faster, where all but a file's ends is one full row to a line."""
    start, stop = text.find("\n", _EDGE) + 1, text.rfind("\n", 0, max(0, len(text) - _EDGE)) + 1
    if not 0 < start < stop or not delimiter.isascii():
        return None
    body = text[start:stop].encode()
    spaced = b' "' in body and any(f'{before} "'.encode() in body for before in (delimiter, " ", "\n"))
    bare_return = b"\r" in body and body.count(b"\r") != body.count(b"\r\n")
    if spaced or bare_return or body.startswith((b' "', codecs.BOM_UTF8)):
        return None
    try:
        ends = [_any_rows(name, part, delimiter, None) for part in (text[:start], text[stop:])]
        (last,) = _records(name, text[text.rfind("\n", 0, stop - 1) + 1 : stop], delimiter)
        names, lines = [str(i) for i in range(len(last))], body.count(b"\n")
        widths = np.concatenate([ends[0][1], np.full(lines, len(last), np.int32), ends[1][1]])
        check_size(name, len(widths), int(widths.max()))
        middle = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except (InputError, pa.ArrowException):
        return None
    if len(middle) != lines or not names:
        return None
    parts = [(ends[0][0], len(ends[0][1])), ([*map(trimmed, middle.columns)], lines)]
    parts.append((ends[1][0], len(ends[1][1])))
    columns = [
        pd.concat(
            [part[p] if p < len(part) else trimmed(pa.nulls(size, pa.string())) for part, size in parts],
            ignore_index=True,
        )
        for p in range(widths.max())
    ]
    return columns, widths


def delimiters(text: str) -> list[str]:
    """The likeliest first."""
    if stated := re.match(r'"?sep=(.)"?\s*[\r\n]', text):
        return [stated[1]]
    head = text[:20_000]
    return sorted((mark for mark in ",;\t|" if mark in head), key=head.count, reverse=True) or [","]


def text_cells(name: str, text: str, delimiter: str, rows: int | None = None) -> RawCells:
    regular = _regular_rows(name, text, delimiter) if rows is None else None
    columns, widths = regular or _any_rows(name, text, delimiter, rows)
    return RawCells(name, columns, delimiter=delimiter, widths=widths, assume_point=delimiter == ",")
