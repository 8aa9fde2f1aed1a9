"""The sheets of an xlsx or xls workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

import numpy as np

from ... import limits
from ...errors import InputError
from .raw_cells import RawCells, check_size, transposed

_FAULT = re.compile(
    rb'<c r="([A-Z]{1,3})(\d+)"((?=[^>]* t="e")[^>]*|[^>/]*(?=><f))>(?:<f[^<]*(?:</f>)?)?(?:<v>([^<]*))?'
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell.date() if isinstance(cell, datetime) else cell)


def _pads_numbers(name: str, data: bytes) -> bool:
    """Whether any cell format adds leading zeros, as in claim number 00123. Also checks the unpacked size."""
    if not data.startswith(b"PK"):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > 2 * limits.FILE_BYTES:
            raise InputError(f"{name} unpacks to more than the limit of 2 GB. Save the table as CSV.")
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    return bool(re.search(rb'formatCode="00+"', styles)) and b"<!DOCTYPE" not in styles


def _sheet_xml(data: bytes, sheet: str) -> bytes:
    """Empty unless the workbook is xlsx."""
    from defusedxml import ElementTree

    if not data.startswith(b"PK"):
        return b""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        try:
            book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            entry = next(entry for entry in book.iterfind(".//{*}sheet") if entry.get("name") == sheet)
            link_id = next(value for key, value in entry.items() if key.endswith("}id"))
            target = next(link.get("Target") for link in links if link.get("Id") == link_id)
            return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        except (KeyError, StopIteration, ValueError, ElementTree.ParseError):
            return b""  # another format that is zipped


def _faulty_cells(data: bytes, sheet: str) -> Iterator[tuple[int, int, str]]:
    """Errors such as #REF!, and formulas saved without a value, which would otherwise read as blank."""
    xml = _sheet_xml(data, sheet)
    if b' t="e"' not in xml and b"<f" not in xml:
        return
    for letters, row, attributes, value in _FAULT.findall(xml):
        column = sum((letter - 64) * 26**i for i, letter in enumerate(letters[::-1]))
        is_error = b't="e"' in attributes
        calculated = value or b't="str"' in attributes
        if is_error or not calculated:
            yield int(row) - 1, column - 1, value.decode() or "a formula never calculated"


def _pad(data: bytes, sheet: str, rows: list[list[Any]]) -> None:
    import openpyxl  # slow, but it alone gives cell formats

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for row in book[sheet].iter_rows():
        for cell in row:
            if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
                rows[cell.row - 1][cell.column - 1] = str(cell.value).zfill(len(cell.number_format))


def _one_sheet(label: str, data: bytes, title: str, sheet: Any, padded: bool) -> RawCells:
    check_size(label, sheet.total_height, sheet.total_width)
    rows = sheet.to_python(skip_empty_area=False)
    if padded:
        _pad(data, title, rows)
    for row, column, fault in _faulty_cells(data, title):
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = fault
    typed = np.array([[isinstance(cell, int | float | date) for cell in cells] for cells in rows], bool)
    texts = ([_text(cell) for cell in cells] for cells in rows)
    return RawCells(label, transposed(label, texts), list(typed.T))


def sheet_cells(name: str, data: bytes, only: str | None) -> dict[str, RawCells]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        padded = _pads_numbers(name, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        wanted = titles
        if only is not None:
            wanted = [title for title in titles if title.strip().casefold() == only.strip().casefold()]
        if not wanted:
            raise InputError(f"{name} has no sheet {only!r}. Choose from: {', '.join(titles)}.")
        sheets = {}
        for title in wanted:
            sheet = book.get_sheet_by_name(title)
            sheets[title] = _one_sheet(f"{name}, sheet {title!r}", data, title, sheet, padded)
        return sheets
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(
            f"Cannot open {name} as a workbook ({error}). Save it again, without a password."
        ) from None
