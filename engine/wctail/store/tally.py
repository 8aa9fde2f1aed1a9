"""Counts of each value, kept while trials are written, for columns with few values.

A small book's outcomes repeat, and sorting them back out of the file would take longer than making them.
"""

import numpy as np
import pyarrow as pa

from ..model.columns import CEDED

_MOST_VALUES = 2**14


def values_in(rows: pa.Table | pa.RecordBatch, column: str) -> np.ndarray:
    """One of the columns of these trials, or a ceded total."""
    if column in rows.schema.names:
        return rows[column].to_numpy()
    gross, net = CEDED[column]
    return rows[gross].to_numpy() - rows[net].to_numpy()


class Tally:
    def __init__(self, columns: list[str]) -> None:
        self._counts = {column: (np.empty(0), np.empty(0, np.int64)) for column in columns}

    def add(self, table: pa.Table) -> None:
        for column, (values, counts) in list(self._counts.items()):
            ordered = np.sort(values_in(table, column))
            # Where each run of equal values ends.
            ends = np.r_[np.flatnonzero(ordered[1:] != ordered[:-1]), len(ordered) - 1]
            if len(ends) + len(values) > _MOST_VALUES:
                del self._counts[column]
                continue
            new_values = ordered[ends]
            new_counts = np.diff(ends, prepend=-1)
            values, places = np.unique(np.r_[values, new_values], return_inverse=True)
            counts = np.bincount(places, np.r_[counts, new_counts]).astype(np.int64)
            self._counts[column] = values, counts

    def ordered(self, column: str) -> np.ndarray | None:
        """The whole column in rising order, unless it had too many values to count."""
        if column not in self._counts:
            return None
        values, counts = self._counts[column]
        ordered = np.empty(counts.sum())
        for value, count, end in zip(values, counts, counts.cumsum(), strict=True):
            ordered[end - count : end] = value  # np.repeat would hold up the other threads
        return ordered
