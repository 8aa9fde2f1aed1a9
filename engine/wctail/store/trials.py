"""trials.parquet: written in row groups as chunks arrive, and read a column at a time."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ..model.columns import CEDED, with_ceded
from ..pool import in_order
from .arrow_files import arrow_file, parquet_file
from .tally import Tally, values_in

_GROUP_VALUES = 2**21
# Simulated amounts rarely repeat, so dictionaries and statistics would cost time and save nothing.
ENCODING = {"use_dictionary": False, "write_statistics": ["trial"]}


def _groups(chunks: Iterable[pa.RecordBatch], schema: pa.Schema) -> Iterator[pa.Table]:
    """Row groups have a fixed size, so the file does not depend on how the trials were chunked."""
    group_rows = _GROUP_VALUES // len(schema)
    held: list[pa.RecordBatch] = []
    held_rows = 0
    for chunk in chunks:
        held.append(chunk)
        held_rows += len(chunk)
        while held_rows >= group_rows:
            table = pa.Table.from_batches(held, schema)
            yield table.slice(0, group_rows)
            held = table.slice(group_rows).to_batches()
            held_rows -= group_rows
    if held_rows:
        yield pa.Table.from_batches(held, schema)


def write_trials(path: Path, chunks: Iterable[pa.RecordBatch], metadata: dict[str, str]) -> "Trials":
    chunks = iter(chunks)
    first = next(chunks)
    schema = first.schema.with_metadata(metadata)
    tally = Tally(with_ceded(schema.names[1:]))

    def joined(group: pa.Table) -> pa.Table:
        group = group.combine_chunks()
        tally.add(group)
        return group

    # Encoding is serial, so whatever else can be is done beside it.
    with arrow_file(path, "wb") as file, pq.ParquetWriter(file, schema, **ENCODING) as writer:
        for group in in_order(joined, _groups(chain([first], chunks), schema), threads=1):
            writer.write_table(group, len(group))
    return Trials(path, tally)


class Trials:
    """A run's trials, in a Parquet file or in memory. `check` follows every reading of the file."""

    def __init__(
        self, source: Path | pa.Table, tally: Tally | None = None, check: Callable[[], None] | None = None
    ) -> None:
        self._check = check
        self._tally = tally or Tally([])
        self._source = source
        if isinstance(source, Path):
            with parquet_file(source) as file:
                count = file.metadata.num_rows
                schema = file.schema_arrow
        else:
            count = source.num_rows
            schema = source.schema
        self.count: int = count
        self.columns: list[str] = schema.names

    @contextmanager
    def _opened(self, path: Path) -> Iterator[pq.ParquetFile]:
        try:
            with parquet_file(path) as file:
                yield file
        finally:
            if self._check:
                self._check()

    @property
    def measured(self) -> list[str]:
        """The columns that have statistics: those stored, and the ceded totals."""
        return with_ceded(self.columns[1:])

    def table(self) -> pa.Table:
        if not isinstance(self._source, Path):
            return self._source
        with self._opened(self._source) as file:
            return file.read()

    def column(self, name: str, count: int | None = None) -> np.ndarray:
        """A fresh copy of the first `count` values, which the caller may sort."""
        if not isinstance(self._source, Path):
            return np.array(values_in(self._source[:count], name), dtype=float)
        needed = [name] if name in self.columns else list(CEDED[name])
        values = np.empty(count or self.count)
        done = 0
        with self._opened(self._source) as file:
            for group in range(file.num_row_groups):
                if done == len(values):
                    break
                stored = file.read_row_group(group, needed, use_threads=False)
                part = values_in(stored, name)[: len(values) - done]
                values[done : done + len(part)] = part
                done += len(part)
        return values

    def ordered(self, name: str) -> np.ndarray:
        values = self._tally.ordered(name)
        if values is None:
            values = self.column(name)
            values.sort()
        return values

    def row(self, trial: int) -> dict[str, float]:
        if not isinstance(self._source, Path):
            return self._source.slice(trial, 1).to_pylist()[0]
        with self._opened(self._source) as file:
            group = 0
            position = trial
            while position >= file.metadata.row_group(group).num_rows:
                position -= file.metadata.row_group(group).num_rows
                group += 1
            return file.read_row_group(group).slice(position, 1).to_pylist()[0]
