"""Which sheet of a workbook holds the table, and what in it the user may not have seen.

A visible sheet is preferred to a hidden one. Hidden sheets, rows and columns, and filtered rows, are still
read, with a note.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...settings.tables import TableFile
from ..sources import Source
from .cells import option_name
from .extent import address
from .fields import column_letters, stated_position
from .raw_cells import RawCells
from .text_column import TextColumn
from .workbook import SheetCells, sheet_cells


class SheetFit(NamedTuple):
    """Greater is nearer to what the reader wants."""

    has_table: bool  # a header that fits, with rows below it
    has_header: bool
    matches: int


_FitOf = Callable[[RawCells], SheetFit]


def _chosen_title(name: str, fits: dict[str, SheetFit], hidden: set[str], option: str) -> str:
    """A visible sheet is preferred, because a hidden one is often an old copy."""
    visible = [title for title in fits if title not in hidden]
    fitting = [title for title, fit in fits.items() if fit.has_table]
    fitting = [title for title in fitting if title in visible] or fitting
    if len(fitting) > 1:
        titles = ", ".join(map(repr, fitting))
        raise InputError(f"{name} has several sheets that fit: {titles}. Choose with {option}.")
    if not fitting:
        return max(fits, key=lambda title: (fits[title], title in visible))
    (chosen,) = fitting
    if chosen in hidden:
        for title in visible:
            nearly_fits = not fits[title].has_header and 2 * fits[title].matches > fits[chosen].matches
            if nearly_fits:
                raise InputError(
                    f"{name}: sheet {chosen!r} fits but is hidden, and the visible sheet {title!r} has only "
                    f"some of the columns. Choose with {option}."
                )
    return chosen


def _top_cell(raw: RawCells, position: int) -> str:
    """The column's first text, which is usually its header."""
    cells = raw.columns[position]
    return cells.at(int(cells.blank.argmin()))


def _is_read(raw: RawCells, position: int, options: TableFile, fit_of: _FitOf) -> bool:
    """Whether a column is named by its place, stands under an age or year, or helps the header to fit."""
    top = _top_cell(raw, position)
    if not top:
        return False
    if top[0].isdigit() or position in map(stated_position, options.columns.values()):
        return True
    columns = list(raw.columns)
    columns[position] = TextColumn.of([""] * len(raw))
    return fit_of(replace(raw, columns=columns)) != fit_of(raw)


def _unseen(cells: SheetCells, is_read: Callable[[int], bool]) -> Iterator[str]:
    """Notes on what is read though it is out of sight, or is no value."""
    sheet, raw = cells
    if sheet.hidden:
        yield "this sheet is read, though it is hidden"
    if sheet.extent.note:
        yield sheet.extent.note
    if sheet.hidden_rows:
        filled = np.any([~column.blank for column in raw.columns], axis=0)
        rows = sorted(sheet.hidden_rows.intersection(np.flatnonzero(filled).tolist()))
        if rows:
            yield (
                f"{len(rows):,} hidden or filtered row(s), such as row {rows[0] + 1}, are read with the "
                "rest. Delete them to leave them out"
            )
    columns = [position for position in range(len(raw.columns)) if position in sheet.hidden_columns]
    columns = list(filter(is_read, columns))
    if columns:
        named = [f"{column_letters(position)} ({_top_cell(raw, position)[:40]!r})" for position in columns]
        yield f"{len(columns):,} hidden column(s) are read with the rest: {', '.join(named[:10])}"
    faulty_columns = set(filter(is_read, {column for _, column in sheet.faults}))
    faults = [place for place in sheet.faults if place[1] in faulty_columns]
    if faults:  # where a number or date is needed, a refusal follows
        example = f"{sheet.faults[faults[0]]!r} in {address(*faults[0])}"
        yield f"{len(faults):,} cell(s) hold a failed formula, such as {example}"


def best_sheet(source: Source, options: TableFile, key: str, fit_of: _FitOf) -> RawCells:
    sheets = {cells.sheet.title: cells for cells in sheet_cells(source.name, source.data, options.sheet)}
    fits = {title: fit_of(cells.raw) for title, cells in sheets.items()}
    hidden = {title for title, cells in sheets.items() if cells.sheet.hidden}
    chosen = sheets[_chosen_title(source.name, fits, hidden, option_name(key, "sheet"))]
    sheet, raw = chosen
    if sheet.extent.refusal:
        raise InputError(f"{raw.name} {sheet.extent.refusal}.")
    notes = list(_unseen(chosen, lambda position: _is_read(raw, position, options, fit_of)))
    passed_over = [repr(title) for title, fit in fits.items() if fit.has_table and title != sheet.title]
    if passed_over:
        notes.append(f"this sheet is read, and not the hidden {', '.join(passed_over)}, which would also fit")
    raw.notes += [f"{raw.name}: {note}." for note in notes]
    return raw
