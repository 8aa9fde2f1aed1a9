"""Rows in an order that their contents fix, so that the order of a file changes no result."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


def _sort_key(values: pd.Series) -> np.ndarray:
    if values.dtype.kind in "biuf":
        return values.to_numpy()
    ranks, distinct = pd.factorize(values, sort=True)
    return np.where(ranks < 0, len(distinct), ranks)


def order_by(rows: pd.DataFrame, columns: Sequence[str]) -> np.ndarray:
    """The positions of `rows.sort_values(columns)`, which spends a millisecond on each column."""
    return np.lexsort([_sort_key(rows[column]) for column in reversed(columns)])
