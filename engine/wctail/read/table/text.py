"""Delimited text: its encoding and its delimiter."""

import codecs
import csv
import re
from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ...errors import InputError
from .raw_cells import RawCells, check_size, transposed, trimmed
from .rows import is_numeric
from .text_column import TextColumn

ALIGNED = " "  # the delimiter of columns that are lined up with spaces
_ALIGNED_VALUE = re.compile(r"\d|^(\.|m|f|(fe)?male)$", re.I)
_TITLE_LINES = 60
_EDGE = 20_000  # characters at each end of a file that may hold titles and footnotes
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _evident_codec(data: bytes) -> str | None:
    """The encoding that a byte order mark shows, or that the zero bytes of UTF-16 do."""
    for mark, codec in _MARKS.items():
        if data.startswith(mark):
            return codec
    head = data[:400]
    if head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def decode(name: str, data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed."""
    known = encoding or _evident_codec(data)
    codec = known or "utf-8"
    notes = []
    try:
        try:
            text = data.decode(codec)
        except UnicodeDecodeError:
            if known:
                raise
            codec = "cp1252"
            text = data.decode(codec)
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
            numeric = [is_numeric(text) for text in row[:position]]
            if not any(numeric):
                continue
            for line in cell.splitlines()[1:]:
                cells = line.split(delimiter)
                if len(cells) > position and [is_numeric(text) for text in cells[:position]] == numeric:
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


def _any_rows(name: str, text: str, delimiter: str, rows: int | None) -> tuple[list[TextColumn], np.ndarray]:
    widths = []

    def counted() -> Iterator[list[str]]:
        for row in islice(_records(name, text, delimiter), rows):
            widths.append(len(row))
            yield row

    return transposed(name, counted()), np.array(widths, np.int32)


def _arrow_reads_alike(body: bytes, delimiter: str) -> bool:
    """Whether these lines have nothing that Arrow and the csv module read differently."""
    spaced_quote = b' "' in body and any(f'{before} "'.encode() in body for before in (delimiter, " ", "\n"))
    bare_return = b"\r" in body and body.count(b"\r") != body.count(b"\r\n")
    return not (spaced_quote or bare_return or body.startswith((b' "', codecs.BOM_UTF8)))


def _arrow_rows(body: bytes, delimiter: str, width: int) -> pa.Table:
    names = [str(position) for position in range(width)]
    return pyarrow.csv.read_csv(
        pa.BufferReader(body),
        pyarrow.csv.ReadOptions(column_names=names),
        pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=b'"' in body),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )


def _column_or_blanks(columns: list[TextColumn], position: int, rows: int) -> TextColumn:
    return columns[position] if position < len(columns) else trimmed(pa.nulls(rows, pa.string()))


def _regular_rows(name: str, text: str, delimiter: str) -> tuple[list[TextColumn], np.ndarray] | None:
    """The same as `_any_rows`, many times faster, where all but a file's ends is one full row to a line."""
    start = text.find("\n", _EDGE) + 1
    stop = text.rfind("\n", 0, max(0, len(text) - _EDGE)) + 1
    if not 0 < start < stop or not delimiter.isascii() or delimiter == ALIGNED:
        return None
    body = text[start:stop].encode()
    if not _arrow_reads_alike(body, delimiter):
        return None
    lines = body.count(b"\n")
    last_line_start = text.rfind("\n", 0, stop - 1) + 1
    try:
        head, head_widths = _any_rows(name, text[:start], delimiter, None)
        foot, foot_widths = _any_rows(name, text[stop:], delimiter, None)
        (last_row,) = _records(name, text[last_line_start:stop], delimiter)
        widths = np.concatenate([head_widths, np.full(lines, len(last_row), np.int32), foot_widths])
        check_size(name, len(widths), int(widths.max()))
        body_rows = _arrow_rows(body, delimiter, len(last_row))
    except (InputError, pa.ArrowException):
        return None
    if len(body_rows) != lines or not last_row:
        return None
    # Each copy of a long ledger is let go as soon as the next is made.
    untrimmed = body_rows.columns
    del body, body_rows
    middle = [trimmed(untrimmed.pop(0)) for _ in last_row]
    columns = []
    for position in range(widths.max()):
        pieces = [
            _column_or_blanks(head, position, len(head_widths)),
            _column_or_blanks(middle, position, lines),
            _column_or_blanks(foot, position, len(foot_widths)),
        ]
        columns.append(TextColumn.joined(pieces))
    return columns, widths


def delimiters(text: str) -> list[str]:
    """The likeliest first."""
    stated = re.match(r'"?sep=(.)"?\s*[\r\n]', text)
    if stated:
        return [stated[1]]
    head = text[:20_000]
    present = [mark for mark in ",;\t|" if mark in head]
    return sorted(present, key=head.count, reverse=True) or [","]


def text_cells(name: str, text: str, delimiter: str, rows: int | None = None) -> RawCells:
    regular = _regular_rows(name, text, delimiter) if rows is None else None
    columns, widths = regular or _any_rows(name, text, delimiter, rows)
    assume_point = delimiter in (",", ALIGNED)
    return RawCells(name, columns, delimiter=delimiter, widths=widths, assume_point=assume_point)


def aligned(text: str) -> str | None:
    """The text with each line of its title as one cell, if spaces part its columns.

    They do where each word of a line has one number or sex below it.
    """
    lines = text.splitlines()
    filled = [(i, line.split()) for i, line in enumerate(lines[:_TITLE_LINES]) if line.strip()]
    for (header, words), (_, below) in pairwise(filled):
        if len(words) == len(below) > 1 and all(map(_ALIGNED_VALUE.search, below)):
            titles = ['"' + line.replace('"', '""') + '"' for line in lines[:header]]
            return "\n".join(titles + lines[header:])
    return None
