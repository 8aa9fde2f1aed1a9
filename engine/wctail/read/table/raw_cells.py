"""Any tabular file as raw cells of trimmed text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ... import limits
from ...errors import InputError
from .dates import EPOCH_1900
from .extent import address
from .text_column import TextColumn
from .worksheet import Place

SPACES = " \t\r\n\xa0\u202f\u2009\u200b\ufeff\x1a\0"


@dataclass
class RawCells:
    name: str
    columns: list[TextColumn]
    typed: list[np.ndarray] | None = None  # cells that were numbers or dates, now written the Python way
    delimiter: str = ""
    widths: np.ndarray | None = None  # how many cells each row of a text file has
    first_row: int = 1
    assume_point: bool = False  # whether 1,234 and 1.234 can be read without other evidence
    notes: list[str] = field(default_factory=list)
    epoch: date = EPOCH_1900  # the day from which a date's serial number counts
    merged: list[tuple[Place, int]] = field(default_factory=list)  # each block's first cell, and last row

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def rows(self, start: int, stop: int) -> list[list[str]]:
        columns = [column[start:stop].tolist() for column in self.columns]
        return [list(row) for row in zip(*columns, strict=True)]

    def fill_merged(self, header: int) -> None:
        """Give each row under the header the value of a cell that is merged down over it."""
        filled = []
        for (top, column), bottom in sorted(self.merged):
            if header < top < min(bottom, len(self) - 1) and column < len(self.columns):
                rows = np.arange(len(self))
                is_under = (top < rows) & (rows <= bottom)
                self.columns[column] = self.columns[column].mask(is_under, self.columns[column].at(top))
                if self.typed:
                    self.typed[column][is_under] = self.typed[column][top]
                filled.append(address(top, column))
        if filled:
            self.notes.append(
                f"{self.name}: {len(filled):,} merged cell(s), such as {filled[0]}, apply in full to each "
                "of their rows."
            )


def trimmed(cells: pa.Array | pa.ChunkedArray) -> TextColumn:
    return TextColumn.from_arrow(cells).strip(SPACES)


def check_size(name: str, rows: int, columns: int) -> None:
    if rows > limits.ROWS or columns > limits.COLUMNS or rows * columns > limits.CELLS:
        raise InputError(
            f"{name} is beyond the limit of {limits.ROWS:,} rows, {limits.COLUMNS:,} columns or "
            f"{limits.CELLS:,} cells. Split or trim it."
        )


def transposed(name: str, rows: Iterable[Sequence[str]]) -> list[TextColumn]:
    """Columns from ragged rows, a batch at a time, because Python's strings take ten times the memory."""
    rows = iter(rows)
    count = 0
    parts: list[list[pa.Array]] = []
    while batch := list(islice(rows, 2_000)):
        width = max(len(parts), *map(len, batch))
        check_size(name, count + len(batch), width)
        parts += [[pa.nulls(count, pa.large_string())] for _ in range(width - len(parts))]
        for part, cells in zip_longest(parts, zip_longest(*batch)):
            part.append(pa.array(cells or [None] * len(batch), pa.large_string()))
        count += len(batch)
    return [trimmed(pa.chunked_array(part)) for part in parts]


def _as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    kind = column.type
    if pa.types.is_floating(kind):
        if pa.types.is_float16(kind):
            column = column.cast(pa.float32())
        whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 1e18))
        integers = pc.if_else(whole, column, None).cast(pa.int64(), safe=False)
        texts = pc.coalesce(integers.cast(pa.string()), column.cast(pa.string()))
        return pc.if_else(pc.is_nan(column), None, texts)
    try:
        if pa.types.is_timestamp(kind):
            return column.cast(pa.date32(), safe=False).cast(pa.string())
        return column.cast(pa.string())
    except pa.ArrowException:
        texts = [None if cell is None else str(cell) for cell in column.to_pylist()]
        return pa.chunked_array([texts], pa.string())


def _is_number_or_date(kind: pa.DataType) -> bool:
    tests = pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal, pa.types.is_temporal
    return any(test(kind) for test in tests)


def parquet_cells(name: str, data: bytes) -> RawCells:
    """The column names become row 0, so that the first record is row 1."""
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        check_size(name, file.metadata.num_rows, file.metadata.num_columns)
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}). Write it again.") from None
    columns = []
    typed = []
    for header, column in zip(table.column_names, table.columns, strict=True):
        cells = pa.chunked_array([pa.array([header]), *_as_text(column).chunks])
        columns.append(trimmed(cells))
        typed.append(np.full(len(cells), _is_number_or_date(column.type)))
    return RawCells(name, columns, typed, first_row=0, assume_point=True)
