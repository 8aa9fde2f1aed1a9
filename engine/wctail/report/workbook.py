"""Tables as a formatted workbook.

A listing's column of numbers, or of true and false, is written as such. Codes, dates and what the user's own
workbook held as text stay text. A text is cut at Excel's 32,767 characters, with a note.
"""

import io
import math
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError, FileSizeError
from xlsxwriter.utility import xl_rowcol_to_cell

from ..errors import InputError
from ..text import without_controls

_SHEET_ROWS = 1_048_575
_NAME_LENGTH = 31
_CELL_LENGTH = 32_767


def _number_format(name: str, values: pd.Series) -> str:
    if name in ("confidence", "implied_confidence"):
        return "0.0#"
    if (
        name.endswith(("year", "seed", "level")) and name != "medical_level"
    ) or not pd.api.types.is_float_dtype(values):
        return "General"
    if name in ("share", "chance_of_paying", "variance_share"):
        return "0.0%"
    if name.startswith("chance_of"):
        return "0.000%"
    largest = values[values.abs() < math.inf].abs().max()
    # Small numbers other than counts are factors and rates, whose third and fourth decimals matter.
    if largest < 100 and not name.endswith(("count", "claims")):
        return "0.0000"
    return "#,##0" if largest >= 1_000 else "#,##0.00"


def _column_width(name: str, values: pd.Series) -> int:
    numeric = pd.api.types.is_numeric_dtype(values)
    longest = 14 if numeric else max(len(str(value)) for value in values[:200])
    return min(70, max(len(name), longest)) + 3


def _write_cell(sheet: Any, row: int, column: int, value: Any) -> bool:
    """Whether it fitted. A number that a cell cannot hold exactly is text, and a missing value is blank."""
    if isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, column, bool(value))
    elif isinstance(value, Real) and math.isfinite(value) and abs(float(value)) < 2**53:
        sheet.write_number(row, column, value)
    elif isinstance(value, list) or not pd.isna(value):  # text is never a formula or a link
        text = "unlimited" if value == math.inf else without_controls(str(value))
        sheet.write_string(row, column, text[:_CELL_LENGTH])
        return len(text) <= _CELL_LENGTH
    return True


def _sheet_names(names: Iterable[str]) -> list[str]:
    """Cut to the length that Excel allows, and numbered where that makes two alike."""
    cut: list[str] = []
    for number, name in enumerate(names, 1):
        name = name[:_NAME_LENGTH]
        cut.append(f"{name[: _NAME_LENGTH - 4]}_{number}" if name in cut else name)
    return cut


def _fill(book: Any, tables: Mapping[str, pd.DataFrame]) -> None:
    bold = book.add_format({"bold": True, "font_color": "white", "bg_color": "#1f5fa8"})
    for name, frame in zip(_sheet_names(tables), tables.values(), strict=True):
        frame = frame.reset_index() if any(frame.index.names) else frame
        sheet = book.add_worksheet(name)
        for j, (column, values) in enumerate(frame.items()):
            heading = without_controls(str(column))
            number_format = book.add_format({"num_format": _number_format(heading, values)})
            sheet.set_column(j, j, _column_width(heading, values), number_format)
            sheet.write_string(0, j, heading, bold)
        cut = []
        for i, row in enumerate(frame.itertuples(index=False), 1):
            for j, value in enumerate(row):
                if not _write_cell(sheet, i, j, value):
                    cut.append(xl_rowcol_to_cell(i, j))
        if cut:
            warnings.warn(
                f"{len(cut):,} text(s) in the sheet {name}, such as {cut[0]}, are cut to the "
                f"{_CELL_LENGTH:,} characters that a cell holds. A folder of CSV files has them whole.",
                stacklevel=2,
            )
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(frame), frame.shape[1] - 1)


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """A failure to write is an OSError."""
    for name, frame in tables.items():
        if len(frame) > _SHEET_ROWS:
            raise InputError(
                f"The {name} table has more rows than a sheet holds. Export to a folder of CSV files."
            )
    # XlsxWriter leaves its scratch files and its archive open when a write fails, so we own both.
    archive = io.BytesIO()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(archive, {"constant_memory": True, "tmpdir": scratch})
        try:
            _fill(book, tables)
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        except FileSizeError:
            raise InputError(
                "The tables are too large for a workbook. Export to a folder of CSV files."
            ) from None
    path.write_bytes(archive.getbuffer())
