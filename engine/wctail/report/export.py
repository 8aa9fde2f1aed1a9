"""Tables as a formatted workbook, or as a folder of CSV files."""

import math
import shutil
import tempfile
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from ..errors import InputError
from ..store.files import whole_file, write_frame

_SHEET_ROWS = 1_048_575


def _number_format(name: str, values: pd.Series) -> str:
    if name.endswith(("year", "seed", "level")) or not pd.api.types.is_float_dtype(values):
        return "General"
    if name in ("share", "chance_of_paying", "variance_share"):
        return "0.0%"
    if name.startswith("chance_of"):
        return "0.000%"
    largest = values[values.abs() < math.inf].abs().max()
    if largest < 100:  # factors and rates, whose third and fourth decimals matter
        return "0.0000"
    return "#,##0" if largest >= 1_000 else "#,##0.00"


def _column_width(name: str, values: pd.Series) -> int:
    numeric = pd.api.types.is_numeric_dtype(values)
    longest = 14 if numeric else max(len(str(value)) for value in values[:200])
    return min(70, max(len(name), longest)) + 3


def _write_cell(sheet: Any, row: int, column: int, value: Any) -> None:
    """A number that a spreadsheet cannot hold exactly is written as text, and a missing value not at all."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and math.isfinite(value) and abs(float(value)) < 2**53:
        sheet.write_number(row, column, value)
    elif isinstance(value, list) or not pd.isna(value):  # text is never a formula or a link
        sheet.write_string(row, column, "unlimited" if value == math.inf else str(value))


def _workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    with xlsxwriter.Workbook(str(path), {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True, "font_color": "white", "bg_color": "#1f5fa8"})
        for name, frame in tables.items():
            frame = frame.reset_index() if any(frame.index.names) else frame
            if len(frame) > _SHEET_ROWS:
                raise InputError(
                    f"The {name} table has more rows than a sheet holds. Export to a folder of CSV files."
                )
            sheet = book.add_worksheet(name)
            for j, (column, values) in enumerate(frame.items()):
                heading = str(column)
                number_format = book.add_format({"num_format": _number_format(heading, values)})
                sheet.set_column(j, j, _column_width(heading, values), number_format)
                sheet.write_string(0, j, heading, bold)
            for i, row in enumerate(frame.itertuples(index=False), 1):
                for j, value in enumerate(row):
                    _write_cell(sheet, i, j, value)
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, len(frame), frame.shape[1] - 1)


def check_target(path: Path, force: bool) -> None:
    if path.suffix.lower() in (".csv", ".xls") or (path.is_file() and path.suffix.lower() != ".xlsx"):
        raise InputError(f"{path} should be an .xlsx file, or a folder for the CSV files.")
    if path.exists() and not force and (path.is_file() or any(path.iterdir())):
        raise InputError(f"{path} exists. Choose another name, or replace its tables with --force.")


def _csv_folder(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Every table is written beside `path` before any is moved in."""
    parent = path.absolute().parent
    parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(suffix=".partial", prefix=f".{path.name}.", dir=parent) as stage:
        written = Path(stage) / "tables"
        for name, frame in tables.items():
            write_frame(frame, written / f"{name}.csv", force=False)
        if path.exists():
            for file in written.glob("*"):
                shutil.move(file, path / file.name)
        else:
            shutil.move(written, path)


def export(tables: Mapping[str, pd.DataFrame], path: Path, force: bool) -> None:
    tables = {name: frame for name, frame in tables.items() if len(frame)}
    if path.suffix.lower() == ".xlsx":
        with whole_file(path, force) as partial:
            _workbook(tables, partial)
    else:
        _csv_folder(tables, path)
