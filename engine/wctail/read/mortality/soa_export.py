"""The Society of Actuaries' CSV and spreadsheet exports: labelled lines, then a grid for each table."""

import re

from ..sources import Source
from ..table.raw_cells import RawCells
from ..table.text import decode, text_cells
from .soa import SoaFile, SoaTable

_CORNER = "row\\column"


def export_text(source: Source, encoding: str | None) -> RawCells | None:
    """The cells of a text file, if it is such an export."""
    text, _ = decode(source.name, source.data, encoding)
    corner = re.search(r'Row\\Column"? *([,;\t|])', text, re.I)
    return text_cells(source.name, text, corner[1]) if corner else None


def _grid(rows: list[list[str]], labelled: dict[str, list[str]]) -> SoaTable:
    """`rows` start at the grid's header, and `labelled` holds the lines above it."""
    axes = list(filter(None, labelled.get("axisname") or labelled.get("id", [])))
    header, *body = rows
    cells = []
    for key, *values in body:
        if re.match(r"table ?#", key, re.I):
            break
        for column, value in zip(header[1:], values, strict=True):
            if value:
                keys = [key] if len(axes) == 1 and column == header[1] else [key, column]
                cells.append((keys, value.replace(",", ".")))
    description = _first(labelled, "table description")
    return SoaTable(description, axes, _first(labelled, "scaling factor"), cells)


def _first(labelled: dict[str, list[str]], label: str) -> str:
    return labelled.get(label, [""])[0]


def export_file(raw: RawCells) -> SoaFile | None:
    if len(raw.columns) < 2 or not raw.columns[0].lower().equals(_CORNER).any():
        return None
    rows = raw.rows(0, len(raw))
    labelled: dict[str, list[str]] = {}
    tables = []
    for i, (label, *values) in enumerate(rows):
        if label.lower() == _CORNER:
            tables.append(_grid(rows[i:], labelled))
        elif label.endswith(":"):
            labelled[label.lower().split("->")[-1].rstrip(":")] = values
    identity = _first(labelled, "table identity")
    return SoaFile(
        raw.name, identity, _first(labelled, "table name"), _first(labelled, "content type"), tables
    )
