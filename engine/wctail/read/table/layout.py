"""Find the table in a file: its sheet, its header, and the rows that are data."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...errors import InputError, suggestion
from ...settings.tables import TableFile
from ..sources import Source
from .cells import option_name
from .fields import Field, Matcher, column_letters
from .raw_cells import RawCells, parquet_cells
from .rows import Rows, is_numeric
from .selection import chosen_rows
from .sheets import SheetFit, best_sheet
from .table import Table
from .text import ALIGNED, aligned, decode, delimiters, text_cells
from .units import unit_in_title
from .workbook import is_workbook

_SEARCHED_ROWS = 60
_SEX = re.compile(r"(fe)?males?|(wo)?men", re.I)

Required = Sequence[str | tuple[str, ...]]


def _missing(matched: dict[str, list[int]], required: Required) -> list[str]:
    choices = [(need,) if isinstance(need, str) else need for need in required]
    return [" or ".join(names) for names in choices if not any(name in matched for name in names)]


class StackedHeader(NamedTuple):
    """A header of several rows, which a reader that knows its publishers has made into one."""

    first_row: int
    last_row: int
    cells: list[str]
    title: str


class _RowMatch(NamedTuple):
    """How well a row would serve as the header."""

    fits: bool
    fields: set[str]
    has_rivals: bool  # whether two of its cells could be one field


class _Header(NamedTuple):
    fits: bool
    matches: int  # -1 where every row is empty
    row: int  # its last
    cells: list[str]
    title: str | None = None  # of a stacked header

    @property
    def rank(self) -> tuple[bool, int]:
        return self.fits, self.matches


_MatchRow = Callable[[list[str]], _RowMatch]
_FindHeader = Callable[[RawCells], _Header]


def _joined(top: list[str], bottom: list[str]) -> list[str]:
    """A header on two rows. A sex stands over the columns to its right, as in a merged cell."""
    cells = []
    sex = ""
    for above, below in zip(top, bottom, strict=True):
        if above:
            sex = above if _SEX.fullmatch(above) else ""
        elif below:
            above = sex
        cells.append(f"{above} {below}".strip())
    return cells


def _continues_below(row: list[str], below: list[str], row_fits: bool, match: _MatchRow) -> bool:
    """Whether two rows read better as one header than either does alone."""
    names_sexes = sum(bool(_SEX.fullmatch(cell)) for cell in row) > 1
    if row_fits:  # "Age, Male, Female" may stand over the names of their columns
        first = next(position for position, cell in enumerate(row) if cell)
        return names_sexes and not below[first] and not re.search(r"\d", "".join(below))
    alone = match(below)
    together = match(_joined(row, below))
    adds_fields = len(together.fields) >= len(alone.fields) and together.fields != alone.fields
    clearer = not alone.fits or adds_fields
    return names_sexes or (clearer and not any(map(is_numeric, row + below)))


def _header(raw: RawCells, match: _MatchRow, stated: int | None) -> _Header:
    """The first row or pair of rows that fits, or else the nearest miss."""
    start = 0 if stated is None else stated - raw.first_row
    searched = _SEARCHED_ROWS if stated is None and raw.first_row else 1
    rows = raw.rows(start, start + searched)
    nearest = _Header(False, -1, 0, [])
    for i, row in enumerate(rows):
        if not any(row):
            continue
        alone = match(row)
        below = rows[i + 1] if i + 1 < len(rows) else []
        if any(below) and _continues_below(row, below, alone.fits, match):
            joined = _joined(row, below)
            together = match(joined)
            if together.fits:
                return _Header(True, len(together.fields), start + i + 1, joined)
        header = _Header(alone.fits, len(alone.fields), start + i, row)
        if header.fits:
            return header
        if header.matches > nearest.matches:
            nearest = header
    return nearest


def _better_header(plain: _Header, stacked: StackedHeader | None, match: _MatchRow) -> _Header:
    """The stacked header serves where the plain one does not, or stops short of the records."""
    if stacked is None or (plain.fits and plain.row < stacked.first_row):
        return plain
    together = match(stacked.cells)
    named = list(filter(None, plain.cells))
    repeats = len(set(named)) < len(named) or match(plain.cells).has_rivals
    plain_serves = plain.fits and plain.row >= stacked.last_row and not repeats
    if plain_serves or not together.fits:
        return plain
    return _Header(True, len(together.fields), stacked.last_row, stacked.cells, stacked.title)


def _best_split(source: Source, options: TableFile, find_header: _FindHeader) -> RawCells:
    """A text file, split at the delimiter that gives the best header."""
    name = source.name
    text, notes = decode(name, source.data, options.encoding)
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta)\b", text[:200], re.I):
        raise InputError(f"{name} is a web page or XML. Open it in a spreadsheet and save it as xlsx or CSV.")
    searched = _SEARCHED_ROWS + (options.header_row or 0)
    ranks = dict.fromkeys(delimiters(text), (False, 0))
    for delimiter in ranks:
        with suppress(InputError):
            top = text_cells(name, text, delimiter, searched)
            ranks[delimiter] = find_header(top).rank
    best = max(ranks, key=ranks.__getitem__)
    fits, _ = ranks[best]
    if not fits and (spaced := aligned(text)):
        with suppress(InputError):
            if find_header(text_cells(name, spaced, ALIGNED, searched)).fits:
                text = spaced
                best = ALIGNED
    raw = text_cells(name, text, best)
    raw.notes = notes
    return raw


def _file_kind(data: bytes) -> str:
    if data.startswith(b"PAR1"):
        return "parquet"
    return "workbook" if is_workbook(data) else "text"


def _find_cells(source: Source, options: TableFile, key: str, find_header: _FindHeader) -> RawCells:
    kind = _file_kind(source.data)
    applies_to = {"sheet": ["workbook"], "encoding": ["text"], "header_row": ["workbook", "text"]}
    for option, kinds in applies_to.items():
        if options.gives(option) and kind not in kinds:
            raise InputError(f"{option_name(key, option)} does not apply to {source.name}. Remove it.")
    if kind == "parquet":
        return parquet_cells(source.name, source.data)
    if kind == "workbook":

        def fit_of(raw: RawCells) -> SheetFit:
            header = find_header(raw)
            return SheetFit(header.fits and header.row + 1 < len(raw), header.fits, header.matches)

        return best_sheet(source, options, key, fit_of)
    return _best_split(source, options, find_header)


def _field_positions(
    raw: RawCells, header: _Header, matcher: Matcher, required: Required, options: TableFile, key: str
) -> dict[str, int]:
    """Each matched field's column. A field that is missing, or could be either of two, is refused."""
    matched = matcher.match(header.cells)
    seen = f"Its headers, in row {header.row + raw.first_row}: " if raw.first_row else "Its columns: "
    seen += ", ".join(repr(text[:40]) for text in header.cells[:40] if text)
    mapping = option_name(key, "columns")
    for name, text in options.columns.items():
        if text and name not in matched:
            raise InputError(f"{raw.name} has no column {text!r}, which {mapping} gives for {name}. {seen}.")
    missing = _missing(matched, required)
    if missing:
        raise InputError(
            f"{raw.name} has no column for {'; '.join(missing)}. Add it, or name yours in {mapping}. {seen}."
        )
    for name, positions in matched.items():
        if len(positions) > 1:
            rivals = " and ".join(repr(header.cells[position]) for position in positions)
            letters = " or ".join(f'"{column_letters(position)}"' for position in positions)
            raise InputError(
                f"{raw.name}: columns {rivals} could each be {name}. Remove one, or choose in {mapping} by "
                f"its letter: {name} = {letters}."
            )
    return {name: positions[0] for name, positions in matched.items()}


def read_table(
    source: Source,
    fields: Sequence[Field],
    options: TableFile,
    key: str,
    required: Required = (),
    fits: Callable[[list[str], set[str]], bool] | None = None,
    stack: Callable[[RawCells], StackedHeader | None] | None = None,
    fills_merged: bool = False,
) -> Table:
    """`key` is where the scenario names this table, or "" for a command's argument.

    The header is the first row with every `required` field (a tuple lists alternatives), or where `fits`
    accepts the row's cells and matched fields. `stack` offers a header of several rows. With
    `fills_merged`, a workbook's cell that is merged over several rows stands in each.
    """
    names = [field.name for field in fields]
    for name in options.columns:
        if name not in names:
            raise InputError(
                f"{option_name(key, 'columns')} names {name!r}, which is not read. {suggestion(name, names)}"
            )
    matcher = Matcher(fields, options.columns)

    def match(row: list[str]) -> _RowMatch:
        matched = matcher.match(row)
        row_fits = not _missing(matched, required) and (fits is None or fits(row, set(matched)))
        has_rivals = any(len(positions) > 1 for positions in matched.values())
        return _RowMatch(row_fits, set(matched), has_rivals)

    def find_header(raw: RawCells) -> _Header:
        plain = _header(raw, match, options.header_row)
        stacked = stack(raw) if stack and raw.first_row else None
        if stacked and options.header_row:
            stated = options.header_row - raw.first_row
            if not stacked.first_row <= stated <= stacked.last_row:
                return plain
        return _better_header(plain, stacked, match)

    raw = _find_cells(source, options, key, find_header)
    header = find_header(raw)
    if header.matches < 0:
        if options.header_row:
            raise InputError(
                f"{raw.name}: row {options.header_row} is empty. Correct {option_name(key, 'header_row')}."
            )
        raise InputError(f"{raw.name} is empty. Give it a header and at least one row.")
    positions = _field_positions(raw, header, matcher, required, options, key)
    named = [position for position, text in enumerate(header.cells) if text]
    wanted = named if fits else list(positions.values())
    labels = [positions[field.name] for field in fields if field.label and field.name in positions]
    if fills_merged:
        raw.fill_merged(header.row)
    rows = Rows(raw, header.row, wanted or named, labels)
    table = Table(raw, header.row, header.cells, rows.kept, positions, fields, options, key)
    if header.title is not None:
        table.title = header.title
    if not len(table):
        raise InputError(f"{raw.name} has no rows below its header. Add at least one.")
    scaled = unit_in_title(table.title, "money")
    if scaled and not any(field.measures == "money" for field in fields):
        raw.notes.append(f"{raw.name}: its title says {scaled.words!r}, but amounts are read as they stand.")
    _flag_splits(table, raw, header.row, named[-1], rows.kept)
    table = chosen_rows(table, options.where) if options.where else table
    for stray, position, advice in rows.strays(named[0]):
        table.flag(stray[np.searchsorted(rows.kept + raw.first_row, table.rows)], position, advice)
    return table


def _flag_splits(table: Table, raw: RawCells, header: int, last: int, kept: np.ndarray) -> None:
    """Values cut in two by a delimiter that is not in quotes."""
    if raw.widths is None:
        return
    if raw.delimiter == ALIGNED:  # a cell left empty would move the later ones to the left
        advice = "starts a row that has not one value for each header. Correct it, or save the file as CSV"
        counts = np.sum([~column.blank for column in raw.columns], axis=0)
        table.flag(counts[kept] != counts[header], 0, advice)
        return
    advice = f"Put quotes around any value that holds {raw.delimiter!r}"
    for position in range(last + 1, len(raw.columns)):
        table.flag(~table.blank(position), position, f"is beyond the last header. {advice}")
    longer = raw.widths[kept] > raw.widths[header]
    if raw.delimiter == "," and longer.any() and not longer.all():
        for position in range(last):
            starts_number = table.column(position).fullmatch(r"[-($]*\d{1,3}")
            ends_number = table.column(position + 1).fullmatch(r"\d{3}(\.\d+)?\)?")
            split = longer & starts_number & ends_number
            table.flag(split, position, f"may be part of a number, as its row has a cell too many. {advice}")
