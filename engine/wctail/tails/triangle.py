"""Development triangles, and bands of recent diagonals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..read.triangle import read_cells
from .ages import to_ages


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
        age = cells.index.get_level_values(1)
        return pd.DataFrame({"origin": origin, "development": origin + age - 1, "value": cells.to_numpy()})


def _looks_cumulative(values: pd.DataFrame, name: str) -> bool:
    steps = values.diff(axis=1).stack().dropna()
    falls = (steps < 0).mean()
    if len(steps) and falls <= 0.1 and (steps > 0).mean() > 0.3:
        return True
    if len(steps) and falls >= 0.4:
        return False
    raise InputError(
        f"{name} could be cumulative or incremental. Say which: "
        "--cumulative or --incremental, or cumulative= in Python."
    )


def read_triangle(
    table: Any,
    *,
    cumulative: bool | None = None,
    months: bool | None = None,
    value: str | None = None,
    where: dict[str, Any] | None = None,
) -> Triangle:
    """From a file, a DataFrame, a chainladder Triangle, or a dict of `file` and the reader's options.

    It may be wide or long. `cumulative` and `months` are taken from the headers and values where those are
    plain, and must be given where they are not.
    """
    if isinstance(table, Triangle):
        return table
    if hasattr(table, "is_cumulative") and hasattr(table, "dev_to_val"):  # chainladder
        if table.shape[:2] != (1, 1):
            raise InputError("This chainladder Triangle holds several. Select one index and one column.")
        cumulative = bool(table.is_cumulative)
        months = True
        table = table.val_to_dev().to_frame(origin_as_datetime=True)
    name, values, stated = read_cells(table, months)
    if cumulative is not None and stated is not None and cumulative != stated:
        raise InputError(
            f"{name}'s header says that it is {'cumulative' if stated else 'incremental'}. "
            "Correct it, or drop the option."
        )
    if cumulative is None:
        cumulative = _looks_cumulative(values, name) if stated is None else stated
    if not cumulative:
        return Triangle(values, values.cumsum(axis=1, skipna=False))
    return Triangle(values - values.shift(1, axis=1, fill_value=np.float64(0)), values)


def read_counts(table: Any, **options: Any) -> Triangle:
    """Levels such as open claim counts, which are in the result's `cumulative`."""
    return table if isinstance(table, Triangle) else read_triangle(table, cumulative=True, **options)
