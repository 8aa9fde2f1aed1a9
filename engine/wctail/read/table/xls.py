"""The sheets of an xls workbook, by xlrd, which unlike calamine shows error cells and hidden rows."""

import io
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np
import xlrd

from .dates import EPOCH_1900, EPOCH_1904
from .extent import extent_of
from .worksheet import Worksheet

_EMPTY = (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
_LAST_SERIAL = 2_958_465  # the end of 9999


def _day(serial: float, epoch: date) -> date | float:
    """A number in a date's format stays a number where it is no day."""
    if not 1 <= serial < _LAST_SERIAL + 1 - (epoch - EPOCH_1900).days:
        return serial
    # The 1900 system counts a 29 February 1900, which never was.
    before_leap_day = epoch == EPOCH_1900 and serial < 60
    return epoch + timedelta(int(serial) + before_leap_day)


def _value(kind: int, value: Any, epoch: date) -> Any:
    if kind == xlrd.XL_CELL_DATE:
        return _day(value, epoch)
    return bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value


def _worksheet(source: Any, epoch: date) -> Worksheet:
    filled_rows = []
    filled_columns = []
    for row in range(source.nrows):
        columns = [column for column, kind in enumerate(source.row_types(row)) if kind not in _EMPTY]
        filled_rows += [row] * len(columns)
        filled_columns += columns
    extent = extent_of(np.array(filled_rows), np.array(filled_columns))
    sheet = Worksheet(source.name, bool(source.visibility), extent, epoch=epoch)
    sheet.hidden_rows = {row for row, layout in source.rowinfo_map.items() if layout.hidden}
    sheet.hidden_columns = {column for column, layout in source.colinfo_map.items() if layout.hidden}
    sheet.merged = [((top, left), below - 1) for top, below, left, _ in source.merged_cells]
    sheet.rows = [[""] * extent.width for _ in range(extent.height)]
    for row, column in zip(filled_rows, filled_columns, strict=True):
        if row >= extent.height or column >= extent.width:
            continue
        kind = source.cell_type(row, column)
        value = source.cell_value(row, column)
        if kind == xlrd.XL_CELL_ERROR:
            sheet.faults[row, column] = xlrd.error_text_from_code.get(value, "#ERROR!")
        else:
            sheet.rows[row][column] = _value(kind, value, epoch)
    return sheet


def xls_sheets(data: bytes, choose: Callable[[list[str]], list[str]]) -> Iterator[Worksheet]:
    """`choose` picks from the sheets' titles. A file that cannot be read raises ValueError."""
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,  # an overlap of sectors that several exporters leave
        )
    except Exception as error:  # xlrd meets damage with errors of any type
        raise ValueError(error) from None
    epoch = EPOCH_1904 if book.datemode else EPOCH_1900
    for title in choose(book.sheet_names()):
        yield _worksheet(book.sheet_by_name(title), epoch)
