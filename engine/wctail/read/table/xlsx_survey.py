"""What an xlsx sheet's XML says and calamine does not: where its cells lie, which failed, what is hidden."""

import re
from array import array
from collections.abc import Iterable, Mapping
from functools import cache
from xml.parsers import expat

from .extent import address
from .worksheet import Place

_LAST_COLUMN = 16_384
_TRUE = ("1", "true")
_BLOCK = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6}):[A-Z]{1,3}(\d{1,7})")
_CELL_END = re.compile(rb"</(?:[^\s<>:]+:)?c\s*>")
_VALUE = re.compile(rb"<(?:[^\s<>:]+:)?v(?:\s[^>]*)?(?<!/)>\s*([^<]*)")
_CONTROLS = bytes(code for code in range(32) if code not in b"\t\n\r")
_CONTROLS_AS_SPACES = bytes.maketrans(_CONTROLS, b" " * len(_CONTROLS))  # exports leave them in text


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"a cell is in column {letters[:20]!r}")
    return sum((ord(letter) - 64) * 26**i for i, letter in enumerate(letters.upper()[::-1])) - 1


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in _TRUE or attributes.get(size) in ("0", "0.0")


def _refuse_doctype(*_: object) -> None:
    raise ValueError("a sheet declares a document type")


class Survey:
    """One pass over the XML. `digits` gives the length that each style pads whole numbers to."""

    def __init__(self, xml: bytes, digits: Mapping[str, int]) -> None:
        self.rows = array("i")  # of each filled cell
        self.columns = array("i")
        self.hidden_rows: set[int] = set()
        self.hidden_columns: set[int] = set()
        self.merged: list[tuple[Place, int]] = []
        self.padded: dict[Place, int] = {}
        self.faults: dict[int, str] = {}  # by position among the filled cells
        self._offsets = array("q")  # where each filled cell starts in the XML
        self._xml = xml
        self._digits = digits
        self._row = -1
        self._column = -1
        self._cell: dict[str, str] | None = None  # the attributes of a cell that is empty so far
        self._cell_offset = 0
        self._parser = expat.ParserCreate()
        self._parser.StartDoctypeDeclHandler = _refuse_doctype
        self._parser.StartElementHandler = self._start
        self._parser.Parse(xml.translate(_CONTROLS_AS_SPACES), True)
        del self._parser  # it refers back to this, and would keep the XML in memory

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "c":
            self._start_cell(attributes)
        elif tag in ("v", "is", "f"):
            self._fill_cell(is_formula=tag == "f")
        elif tag == "row":
            self._row = int(attributes.get("r", self._row + 2)) - 1
            self._column = -1
            self._cell = None
            if _is_hidden(attributes, "ht"):
                self.hidden_rows.add(self._row)
        elif tag == "col" and _is_hidden(attributes, "width"):
            first = max(int(attributes.get("min", 1)), 1)
            last = min(int(attributes.get("max", first)), _LAST_COLUMN)
            self.hidden_columns.update(range(first - 1, last))
        elif tag == "mergeCell" and (block := _BLOCK.fullmatch(attributes.get("ref", ""))):
            self.merged.append(((int(block[2]) - 1, _column(block[1])), int(block[3]) - 1))
        elif tag == "extLst":  # its formulas belong to no cell
            self._cell = None

    def _start_cell(self, attributes: dict[str, str]) -> None:
        reference = attributes.get("r")
        if reference:
            letters = reference.rstrip("0123456789")
            self._column = _column(letters)
            self._row = int(reference[len(letters) :]) - 1
        else:
            self._column += 1
        self._cell = attributes
        self._cell_offset = self._parser.CurrentByteIndex

    def _fill_cell(self, is_formula: bool) -> None:
        cell = self._cell
        if cell is None:
            return
        self._cell = None
        self.rows.append(self._row)
        self.columns.append(self._column)
        self._offsets.append(self._cell_offset)
        if self._digits and cell.get("s", "0") in self._digits:
            self.padded[self._row, self._column] = self._digits[cell.get("s", "0")]
        kind = cell.get("t")
        if kind == "e":
            self.faults[len(self.rows) - 1] = self._saved_value() or "#ERROR!"
        elif is_formula and kind not in ("str", "inlineStr") and not self._saved_value():
            self.faults[len(self.rows) - 1] = "a formula never calculated"

    def _cell_end(self, offset: int) -> int:
        end = _CELL_END.search(self._xml, offset)
        if end is None:
            raise ValueError("a cell has no end")
        return end.end()

    def _saved_value(self) -> str:
        value = _VALUE.search(self._xml, self._cell_offset, self._cell_end(self._cell_offset))
        return value[1].decode(errors="replace").strip() if value else ""

    def without(self, cells: Iterable[int]) -> bytes:
        """The XML with these filled cells, in rising order, made empty."""
        pieces = []
        kept_from = 0
        for cell in cells:
            pieces.append(self._xml[kept_from : self._offsets[cell]])
            pieces.append(f'<c r="{address(self.rows[cell], self.columns[cell])}"/>'.encode())
            kept_from = self._cell_end(self._offsets[cell])
        return b"".join([*pieces, self._xml[kept_from:]])
