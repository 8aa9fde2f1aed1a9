"""The sheets of an xlsx workbook: their values by calamine, once a survey has made that safe."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from defusedxml import ElementTree
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ... import limits
from ...errors import InputError
from .dates import EPOCH_1900, EPOCH_1904
from .extent import Extent, extent_of
from .raw_cells import check_size
from .worksheet import Worksheet
from .xlsx_survey import Survey


class _Package:
    """The parts of a zipped workbook. Another zipped format has no `sheet_parts`."""

    def __init__(self, name: str, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in self._archive.infolist()) > 2 * limits.FILE_BYTES:
            raise InputError(f"{name} unpacks to more than the limit of 2 GB. Save the table as CSV.")
        self._parts = {part.replace("\\", "/").lower(): part for part in self._archive.namelist()}
        links = self._elements("_rels/.rels", "Relationship")
        books = [link.get("Target", "") for link in links if link.get("Type", "").endswith("/officeDocument")]
        self._book = books[0].lstrip("/").lower() if books else "xl/workbook.xml"
        self._folder = posixpath.dirname(self._book)
        self.sheet_parts = self._sheet_parts()
        self.digits = self._padding_digits()
        is_1904 = any(
            item.get("date1904") in ("1", "true") for item in self._elements(self._book, "workbookPr")
        )
        self.epoch = EPOCH_1904 if is_1904 else EPOCH_1900

    def read(self, path: str) -> bytes:
        return self._archive.read(self._parts[path])

    def _elements(self, path: str, *tags: str) -> list[Any]:
        if path not in self._parts or not path.endswith((".xml", ".rels")):
            return []
        root = ElementTree.fromstring(self.read(path).lstrip())
        return root.findall("/".join(f"{{*}}{tag}" for tag in tags))

    def _path(self, target: str) -> str:
        """A link's target starts from the workbook's folder, though some writers start from the root."""
        target = target.replace("\\", "/").lower()
        path = posixpath.normpath(posixpath.join(self._folder, target)).lstrip("/")
        return path if path in self._parts else target

    def _sheet_parts(self) -> dict[str, str]:
        links_part = posixpath.join(self._folder, "_rels", posixpath.basename(self._book) + ".rels")
        links = self._elements(links_part, "Relationship")
        paths = {link.get("Id"): self._path(link.get("Target", "")) for link in links}
        parts = {}
        for sheet in self._elements(self._book, "sheets", "sheet"):
            link_id = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            if paths.get(link_id) in self._parts:
                parts[sheet.get("name")] = paths[link_id]
        return parts

    def _padding_digits(self) -> dict[str, int]:
        """The styles that add leading zeros, as in claim number 00123, and the length that each gives."""
        path = self._path("styles.xml")
        if path not in self._parts or not re.search(rb"formatCode\s*=\s*[\"']00+[\"']", self.read(path)):
            return {}
        formats = self._elements(path, "numFmts", "numFmt")
        codes = {item.get("numFmtId"): item.get("formatCode", "") for item in formats}
        by_style = [codes.get(style.get("numFmtId"), "") for style in self._elements(path, "cellXfs", "xf")]
        return {str(style): len(code) for style, code in enumerate(by_style) if re.fullmatch("00+", code)}

    def check_text_count(self) -> None:
        """A workbook that states more texts than it has bytes for is damaged."""
        for path, part in self._parts.items():
            if path.endswith("sharedstrings.xml"):
                with self._archive.open(part) as file:
                    stated = re.search(rb"uniqueCount\s*=\s*[\"'](\d+)", file.read(4_096))
                if stated and int(stated[1]) > self._archive.getinfo(part).file_size:
                    raise ValueError(f"it states that it holds {int(stated[1]):,} texts")

    def with_sheet(self, title: str, xml: bytes) -> io.BytesIO:
        """The workbook with this XML for one sheet, and the other sheets left empty."""
        replaced = dict.fromkeys(self.sheet_parts.values(), b"")
        replaced[self.sheet_parts[title]] = xml
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for path, part in self._parts.items():
                if path.endswith((".xml", ".rels")) or path in replaced:
                    archive.writestr(part, replaced[path] if path in replaced else self.read(path))
        packed.seek(0)
        return packed


def _filled_out(rows: list[list[Any]], extent: Extent) -> list[list[Any]]:
    """Calamine stops at the last value, and failed formulas may lie beyond that."""
    rows += [[] for _ in range(extent.height - len(rows))]
    for cells in rows:
        cells += [""] * (extent.width - len(cells))
    return rows


def _read_surveyed(label: str, sheet: Worksheet, package: _Package, book: CalamineWorkbook) -> None:
    survey = Survey(package.read(package.sheet_parts[sheet.title]), package.digits)
    rows = np.asarray(survey.rows)
    columns = np.asarray(survey.columns)
    if (rows < 0).any():
        raise ValueError("a cell is above row 1")
    sheet.extent = extent_of(rows, columns)
    check_size(label, sheet.extent.height, sheet.extent.width)
    sheet.merged = survey.merged
    sheet.hidden_rows = survey.hidden_rows
    sheet.hidden_columns = survey.hidden_columns
    # Calamine fills the whole rectangle out to the farthest cell, and stops at errors that it does not know.
    withheld = (rows >= sheet.extent.height) | (columns >= sheet.extent.width)
    for cell, fault in survey.faults.items():
        if not withheld[cell]:
            sheet.faults[survey.rows[cell], survey.columns[cell]] = fault
            withheld[cell] = True
    if withheld.any():
        xml = survey.without(np.flatnonzero(withheld).tolist())
        book = CalamineWorkbook.from_filelike(package.with_sheet(sheet.title, xml))
    padded = survey.padded
    del survey  # its XML is larger than the values
    values = book.get_sheet_by_name(sheet.title, load_merged_cells=False).to_python(skip_empty_area=False)
    sheet.rows = _filled_out(values, sheet.extent)
    for (row, column), digits in padded.items():
        if row < sheet.extent.height and column < sheet.extent.width:
            sheet.rows[row][column] = _padded(sheet.rows[row][column], digits)


def _padded(value: Any, digits: int) -> Any:
    is_whole = type(value) in (int, float) and value % 1 == 0
    return str(int(value)).zfill(digits) if is_whole else value


def _read_unsurveyed(label: str, sheet: Worksheet, book: CalamineWorkbook) -> None:
    values = book.get_sheet_by_name(sheet.title, load_merged_cells=False)
    check_size(label, values.total_height, values.total_width)
    sheet.rows = values.to_python(skip_empty_area=False)


def xlsx_sheets(name: str, data: bytes, choose: Callable[[list[str]], list[str]]) -> Iterator[Worksheet]:
    """`choose` picks from the sheets' titles."""
    package = _Package(name, data)
    package.check_text_count()
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    states = {
        entry.name: entry.visible for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet
    }
    for title in choose(list(states)):
        label = f"{name}, sheet {title!r}"
        sheet = Worksheet(title, states[title] != SheetVisibleEnum.Visible, epoch=package.epoch)
        if title in package.sheet_parts:
            _read_surveyed(label, sheet, package, book)
        else:
            _read_unsurveyed(label, sheet, book)
        yield sheet
