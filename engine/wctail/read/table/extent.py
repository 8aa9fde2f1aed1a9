"""How much of a sheet to read, so that a stray cell far from the rest costs neither time nor memory."""

from typing import NamedTuple

import numpy as np

from ... import limits
from .fields import column_letters

_ROW_GAP = 1_000  # empty rows that part a stray cell from the table
_COLUMN_GAP = 100
_MOST_STRAYS = 20
_SMALL_AREA = 200_000  # cells, empty or not, that are read in a moment
_SPARSE_AREA = 5_000_000
_ROW_COST = 8  # even an empty row costs as much as this many cells
_SPARSEST = 50  # cells read for each that is filled, beyond that area


class Extent(NamedTuple):
    """The rows and columns to read, from A1."""

    height: int
    width: int
    note: str = ""  # about the cells left out
    refusal: str = ""  # why the sheet cannot be used; only its top is then read, to see what it holds


def address(row: int, column: int) -> str:
    return f"{column_letters(int(column))}{row + 1}"


def _before_gap(positions: np.ndarray, gap: int) -> int:
    """How many rows or columns come before the first wide gap, counting from A1."""
    filled = np.union1d(positions, [0])
    gaps = np.flatnonzero(np.diff(filled) > gap)
    return int(filled[gaps[0] if len(gaps) else -1]) + 1


def extent_of(rows: np.ndarray, columns: np.ndarray) -> Extent:
    """`rows` and `columns` place each filled cell, from 0."""
    if not len(rows):
        return Extent(0, 0)
    height = int(rows.max()) + 1
    width = int(columns.max()) + 1
    if height * width <= _SMALL_AREA + 2 * len(rows) and width <= limits.COLUMNS:
        return Extent(height, width)
    near_height = _before_gap(rows, _ROW_GAP)
    near_width = _before_gap(columns[rows < near_height], _COLUMN_GAP)
    far = np.flatnonzero((rows >= near_height) | (columns >= near_width))
    note = ""
    # Two cells in one row could be a record, which is never left out.
    if 0 < len(far) <= _MOST_STRAYS and len(np.unique(rows[far])) == len(far):
        example = address(rows[far[0]], columns[far[0]])
        note = f"left out {len(far)} stray cell(s) far from the rest, such as {example}"
        height = near_height
        width = near_width
    if height * (width + _ROW_COST) <= _SPARSE_AREA + _SPARSEST * len(rows) and width <= limits.COLUMNS:
        return Extent(height, width, note)
    farthest = int(np.argmax((rows + 1.0) * (columns + 1.0)))
    refusal = (
        f"has cells as far out as {address(rows[farthest], columns[farthest])}, too far to read. "
        "Delete those outside the table, or copy the table to the top of a new workbook"
    )
    return Extent(min(near_height, _ROW_GAP), min(near_width, _COLUMN_GAP), refusal=refusal)
