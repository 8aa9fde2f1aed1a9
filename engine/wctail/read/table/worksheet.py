"""One sheet of a workbook, whatever the format."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from .dates import EPOCH_1900
from .extent import Extent

Place = tuple[int, int]  # row and column, from 0


@dataclass
class Worksheet:
    title: str
    hidden: bool
    extent: Extent = field(default_factory=lambda: Extent(0, 0))
    rows: list[list[Any]] = field(default_factory=list)  # from A1, all of one length; "" where empty
    epoch: date = EPOCH_1900
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[tuple[Place, int]] = field(default_factory=list)  # each block's first cell, and last row
    faults: dict[Place, str] = field(default_factory=dict)  # failed formulas, such as #REF!
