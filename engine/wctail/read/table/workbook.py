"""The sheets of an xlsx or xls workbook, as raw cells."""

import zipfile
import zlib
from dataclasses import replace
from datetime import date, datetime
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

import numpy as np

from ...errors import InputError
from .raw_cells import RawCells, transposed
from .worksheet import Worksheet

_ZIPPED = b"PK\x03\x04"
# What the readers of zip files and XML raise. A locked or oddly packed part gives a RuntimeError.
_DAMAGE = (zipfile.BadZipFile, zlib.error, ExpatError, ParseError)
_UNREADABLE = (*_DAMAGE, OSError, EOFError, ValueError, OverflowError, RuntimeError)


class SheetCells(NamedTuple):
    sheet: Worksheet  # without its rows
    raw: RawCells


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIPPED, b"\xd0\xcf\x11\xe0"))


def _text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell.date() if isinstance(cell, datetime) else cell)


def _cells(name: str, sheet: Worksheet) -> SheetCells:
    label = f"{name}, sheet {sheet.title!r}"
    # As blanks, failed formulas would take a default.
    for (row, column), fault in sheet.faults.items():
        sheet.rows[row][column] = fault
    typed = np.array([[isinstance(cell, int | float | date) for cell in cells] for cells in sheet.rows], bool)
    texts = ([_text(cell) for cell in cells] for cells in sheet.rows)
    raw = RawCells(label, transposed(label, texts), list(typed.T), epoch=sheet.epoch, merged=sheet.merged)
    return SheetCells(replace(sheet, rows=[]), raw)


def sheet_cells(name: str, data: bytes, only: str | None) -> list[SheetCells]:
    # Imported late, because most tables are not workbooks.
    from python_calamine import CalamineError

    from .xls import xls_sheets
    from .xlsx import xlsx_sheets

    def choose(titles: list[str]) -> list[str]:
        if not titles:
            raise InputError(f"{name} has no sheet of cells. Add one with the table.")
        if only is None:
            return titles
        wanted = [title for title in titles if title.strip().casefold() == only.strip().casefold()]
        if not wanted:
            raise InputError(f"{name} has no sheet {only!r}. Choose from: {', '.join(titles)}.")
        return wanted

    try:
        sheets = xlsx_sheets(name, data, choose) if data.startswith(_ZIPPED) else xls_sheets(data, choose)
        return [_cells(name, sheet) for sheet in sheets]
    except InputError:
        raise
    except (CalamineError, *_UNREADABLE) as error:
        raise InputError(
            f"Cannot open {name} as a workbook ({error}). Save it again, without a password."
        ) from None
