"""Find the table in a file: its sheet, its header, and the rows that are data."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...errors import InputError, suggestion
from ...settings.tables import TableFile
from ..sources import Source
from .fields import Field, Matcher
from .raw_cells import RawCells, parquet_cells
from .rows import Rows, is_numeric
from .table import Table, option_name
from .text import decode, delimiters, text_cells
from .workbook import is_workbook, sheet_cells

_SEARCHED_ROWS = 60
_SEX = re.compile(r"(fe)?males?|(wo)?men", re.I)
_SCALED = re.compile(r"[$€£(]'?000'?s?\b|\b000'?s\b|\bin (thousands|millions)\b", re.I)

Required = Sequence[str | tuple[str, ...]]


def _missing(found: dict[str, list[int]], required: Required) -> list[str]:
    choices = [(need,) if isinstance(need, str) else need for need in required]
    return [" or ".join(names) for names in choices if not any(name in found for name in names)]


class _Header(NamedTuple):
    fits: bool
    matches: int
    row: int  # its last
    cells: list[str]


def _joined(top: list[str], bottom: list[str]) -> list[str]:
    """A header on two rows. A sex stands over the columns to its right, as in a merged cell."""
    cells, sex = [], ""
    for above, below in zip(top, bottom, strict=True):
        if above:
            sex = above if _SEX.fullmatch(above) else ""
        cells.append(f"{above or (below and sex)} {below}".strip())
    return cells


def _header(
    raw: RawCells, score: Callable[[list[str]], tuple[bool, set[str]]], stated: int | None
) -> _Header:
    """The first row or pair of rows that fits, or else the nearest miss."""
    start = 0 if stated is None else stated - raw.first_row
    rows = raw.rows(start, start + (_SEARCHED_ROWS if stated is None and raw.first_row else 1))
    best = _Header(False, -1, 0, [])
    for i, row in enumerate(rows):
        if not any(row):
            continue
        fits, found = score(row)
        if i + 1 < len(rows) and any(below := rows[i + 1]):
            both = _joined(row, below)
            sexes = sum(bool(_SEX.fullmatch(cell)) for cell in row) > 1
            if fits:  # "Age, Male, Female" may stand over the names of their columns
                first = next(position for position, cell in enumerate(row) if cell)
                better = sexes and not below[first] and not re.search(r"\d", "".join(below))
            else:
                (alone, its), together = score(below), score(both)[1]
                clearer = not alone or (len(together) >= len(its) and together != its)
                better = sexes or (clearer and not any(map(is_numeric, row + below)))
            if better and score(both)[0]:
                return _Header(True, len(score(both)[1]), start + i + 1, both)
        if fits:
            return _Header(True, len(found), start + i, row)
        if len(found) > best.matches:
            best = _Header(False, len(found), start + i, row)
    return best


def _find_cells(
    source: Source, options: TableFile, key: str, judge: Callable[[RawCells], _Header]
) -> RawCells:
    name, data = source.name, source.data
    kind = "parquet" if data.startswith(b"PAR1") else "workbook" if is_workbook(data) else "text"
    for option, kinds in {"sheet": "workbook", "encoding": "text", "header_row": "workbook text"}.items():
        if options.states(option) and kind not in kinds:
            raise InputError(f"{option_name(key, option)} does not apply to {name}. Remove it.")
    if kind == "parquet":
        return parquet_cells(name, data)
    if kind == "workbook":
        sheets = sheet_cells(name, data, options.sheet)
        headers = {title: judge(raw) for title, raw in sheets.items()}
        fitting = [title for title, at in headers.items() if at.fits and at.row + 1 < len(sheets[title])]
        if len(fitting) > 1:
            titles = ", ".join(map(repr, fitting))
            raise InputError(
                f"{name} has several sheets that fit: {titles}. Choose with {option_name(key, 'sheet')}."
            )
        return sheets[fitting[0] if fitting else max(headers, key=lambda title: headers[title][:2])]
    text, notes = decode(name, data, options.encoding)
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta)\b", text[:200], re.I):
        raise InputError(f"{name} is a web page or XML. Open it in a spreadsheet and save it as xlsx or CSV.")
    scores = dict.fromkeys(delimiters(text), (False, 0))
    for mark in scores:
        with suppress(InputError):
            scores[mark] = judge(text_cells(name, text, mark, _SEARCHED_ROWS + (options.header_row or 0)))[:2]
    raw = text_cells(name, text, max(scores, key=scores.__getitem__))
    raw.notes = notes
    return raw


def read_table(
    source: Source,
    fields: Sequence[Field],
    options: TableFile,
    key: str,
    required: Required = (),
    fits: Callable[[list[str], set[str]], bool] | None = None,
) -> Table:
    """`key` is where the scenario names this table, or "" for a command's argument.

    The header is the first row with every `required` field (a tuple lists alternatives), or where `fits`
    accepts the row's cells and matched fields.
    """
    names = [field.name for field in fields]
    for name in options.columns:
        if name not in names:
            raise InputError(
                f"{option_name(key, 'columns')} names {name!r}, which is not read. {suggestion(name, names)}"
            )
    matcher = Matcher(fields, options.columns)

    def score(row: list[str]) -> tuple[bool, set[str]]:
        found = matcher.match(row)
        return not _missing(found, required) and (fits is None or fits(row, set(found))), set(found)

    raw = _find_cells(source, options, key, lambda raw: _header(raw, score, options.header_row))
    _, quality, header, headers = _header(raw, score, options.header_row)
    if quality < 0 and options.header_row:
        raise InputError(
            f"{raw.name}: row {options.header_row} is empty. Correct {option_name(key, 'header_row')}."
        )
    if quality < 0:
        raise InputError(f"{raw.name} is empty. Give it a header and at least one row.")
    found = matcher.match(headers)
    seen = f"Its headers, in row {header + raw.first_row}: " if raw.first_row else "Its columns: "
    seen += ", ".join(repr(text[:40]) for text in headers[:40] if text)
    mapping = option_name(key, "columns")
    for name, text in options.columns.items():
        if text and name not in found:
            raise InputError(f"{raw.name} has no column {text!r}, which {mapping} gives for {name}. {seen}.")
    if missing := _missing(found, required):
        raise InputError(
            f"{raw.name} has no column for {'; '.join(missing)}. Add it, or name yours in {mapping}. {seen}."
        )
    for name, positions in found.items():
        if len(positions) > 1:
            both = " and ".join(repr(headers[position]) for position in positions)
            raise InputError(
                f"{raw.name}: columns {both} could each be {name}. Remove one, or choose in {mapping}."
            )
    positions_of = {name: positions[0] for name, positions in found.items()}
    named = [position for position, text in enumerate(headers) if text]
    wanted = named if fits else list(positions_of.values())
    labels = [positions_of[field.name] for field in fields if field.label and field.name in positions_of]
    rows = Rows(raw, header, wanted or named, labels)
    table = Table(raw, header, headers, rows.kept, positions_of, fields, options, key)
    if not len(table):
        raise InputError(f"{raw.name} has no rows below its header. Add at least one.")
    if scaled := _SCALED.search(table.title):
        raw.notes.append(f"{raw.name}: its title says {scaled[0]!r}, but amounts are read as they stand.")
    _flag_splits(table, raw, header, named[-1], rows.kept)
    for stray in rows.strays(named[0]):
        table.flag(*stray)
    return table


def _flag_splits(table: Table, raw: RawCells, header: int, last: int, kept: np.ndarray) -> None:
    """Values cut in two by a delimiter that is not in quotes."""
    if raw.widths is None:
        return
    advice = f"Put quotes around any value that holds {raw.delimiter!r}"
    for position in range(last + 1, len(raw.columns)):
        table.flag(~table.blank(position), position, f"is beyond the last header. {advice}")
    longer = raw.widths[kept] > raw.widths[header]
    if raw.delimiter == "," and longer.any() and not longer.all():
        for position in range(last):
            split = table.texts(position).str.fullmatch(r"[-($]*\d{1,3}").to_numpy()
            split = longer & split & table.texts(position + 1).str.fullmatch(r"\d{3}(\.\d+)?\)?").to_numpy()
            table.flag(split, position, f"may be part of a number, as its row has a cell too many. {advice}")
