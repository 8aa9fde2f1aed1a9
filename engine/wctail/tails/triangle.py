"""Development triangles, and bands of recent diagonals."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..read.triangle import TriangleValues, read_values, refuse_options
from .ages import to_ages

_ALREADY_READ = "a triangle that is already read"


@dataclass(frozen=True, eq=False)
class Triangle:
    """Both frames have a row per accident year and a column per development year, from 1.

    NaN is a cell that is not known; 0 is a cell in which nothing was paid.
    """

    incremental: pd.DataFrame
    cumulative: pd.DataFrame
    """NaN too where a row's earlier history is missing, as in a band."""
    first_age: float = 1.0
    """The age in years of development year 1: 0.5 for ages of 6, 18, 30 months, and 1.25 for 15, 27, 39."""
    reading: str = ""
    """How the table was read, in a sentence."""

    def link_ratios(self, latest: int | None = None) -> pd.Series:
        """Volume-weighted age-to-age factors by the earlier age, from all accident years or the `latest`
        few."""
        before = self.cumulative
        after = self.cumulative.shift(-1, axis=1)
        paired = before.notna() & after.notna()
        if latest is not None:
            recency = paired[::-1].cumsum()[::-1]
            paired &= recency <= latest
        base = before[paired].sum()
        ratios = (after[paired].sum() / base.where(base > 0)).dropna().rename("link_ratio")
        return ratios.set_axis(to_ages(ratios.index, self.first_age))

    def to_frame(self, cumulative: bool = False) -> pd.DataFrame:
        """Known cells, long, as `chainladder.Triangle(frame, "origin", "development", "value")` takes
        them."""
        cells = (self.cumulative if cumulative else self.incremental).stack().dropna()
        origin = cells.index.get_level_values(0)
        # An age of 15 months is reached in the year after the accident year.
        years_on = cells.index.get_level_values(1) + math.ceil(self.first_age) - 2
        return pd.DataFrame({"origin": origin, "development": origin + years_on, "value": cells.to_numpy()})


def _triangle(values: TriangleValues) -> Triangle:
    given = values.frame
    if values.cumulative:
        incremental = given - given.shift(1, axis=1, fill_value=np.float64(0))
        return Triangle(incremental, given, values.first_age, values.reading)
    return Triangle(given, given.cumsum(axis=1, skipna=False), values.first_age, values.reading)


def read_triangle(
    table: Any,
    *,
    cumulative: bool | None = None,
    months: bool | None = None,
    value: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> Triangle:
    """From a file, a DataFrame, a chainladder Triangle, or a dict of `file` and the reader's options.

    It may be wide or long. `cumulative` and `months` are taken from the headers and values where those are
    plain, and must be given where they are not. `value` names a long table's column of amounts. `where`
    keeps the rows that have these values in these columns, such as one company's.
    """
    if isinstance(table, Triangle):
        refuse_options(_ALREADY_READ, value=value, where=where or None)
        if cumulative is not None or months is not None:
            warnings.warn("This Triangle is already read, so cumulative and months do nothing.", stacklevel=2)
        return table
    return _triangle(read_values(table, cumulative, months, value, where))


def read_counts(
    table: Any,
    *,
    months: bool | None = None,
    value: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> Triangle:
    """Levels, such as open claim counts, which may rise or fall. They are the result's `cumulative`."""
    if isinstance(table, Triangle):
        refuse_options(_ALREADY_READ, months=months, value=value, where=where or None)
        return table
    return _triangle(read_values(table, None, months, value, where, counts=True))
