"""Loss development triangles or bands of recent diagonals, and their age-to-age factors (LDFs)."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..argument_types import names_wrong_types
from ..errors import InputError
from ..read.triangle import TriangleValues, read_values, refuse_options
from ..wording import argument
from .ages import to_ages

_ALREADY_READ = "a triangle that is already read"


@dataclass(frozen=True, eq=False)
class Triangle:
    """A loss development triangle, or a band of its recent diagonals, as `read_triangle` returns it.

    Both frames have a row for each `accident_year` and a column for each `development_year`, counted from 1.
    NaN is a cell that is not known, and 0 is one in which nothing was paid.

    Attributes
    ----------
    incremental : pandas.DataFrame
        The amount of each year.
    cumulative : pandas.DataFrame
        The amount to date. It is NaN too where a row's earlier history is missing, as in a band.
    first_age : float
        The age in years of development year 1: 1 for ages of 12, 24, 36 months, 0.5 for 6, 18, 30, and 1.25
        for 15, 27, 39. The columns are always a year apart.
    reading : str
        How the table was read, in a sentence.

    Examples
    --------
    >>> import pandas as pd
    >>> from wctail import tails
    >>> paid = pd.DataFrame({12: [100, 100, 120], 24: [200, 220, None], 36: [250, None, None]})
    >>> triangle = tails.read_triangle(paid.set_axis([2023, 2024, 2025]), cumulative=True)
    >>> triangle.incremental.loc[2023].to_dict()
    {1: 100.0, 2: 100.0, 3: 50.0}
    """

    incremental: pd.DataFrame
    cumulative: pd.DataFrame
    first_age: float = 1.0
    reading: str = ""

    @names_wrong_types
    def link_ratios(self, latest: int | None = None) -> pd.Series:
        """The volume-weighted age-to-age factors (LDFs), as the chain ladder takes them.

        Parameters
        ----------
        latest : int, optional
            How many of the latest accident years each factor takes. By default, all that have both ages.

        Returns
        -------
        pandas.Series
            `link_ratio`, by the earlier age in years. An age whose losses do not sum to more than 0 is left
            out.

        Examples
        --------
        >>> import pandas as pd
        >>> from wctail import tails
        >>> paid = pd.DataFrame({12: [100, 100, 120], 24: [200, 220, None], 36: [250, None, None]})
        >>> triangle = tails.read_triangle(paid.set_axis([2023, 2024, 2025]), cumulative=True)
        >>> triangle.link_ratios().to_dict()
        {1: 2.1, 2: 1.25}
        >>> triangle.link_ratios(latest=1).to_dict()
        {1: 2.2, 2: 1.25}
        """
        before = self.cumulative
        after = self.cumulative.shift(-1, axis=1)
        paired = before.notna() & after.notna()
        if latest is not None:
            if latest < 1:
                raise InputError(f"{argument('latest', latest)} should be 1 or more.")
            recency = paired[::-1].cumsum()[::-1]
            paired &= recency <= latest
        base = before[paired].sum()
        ratios = (after[paired].sum() / base.where(base > 0)).dropna().rename("link_ratio")
        return ratios.set_axis(to_ages(ratios.index, self.first_age))

    @names_wrong_types
    def to_frame(self, cumulative: bool = False) -> pd.DataFrame:
        """The known cells as a long table, from which the chainladder package builds its own triangle.

        Parameters
        ----------
        cumulative : bool, default False
            Whether to give the amounts to date, and not the increments.

        Returns
        -------
        pandas.DataFrame
            A row for each cell: `origin` is the accident year, `development` the calendar year in which the
            cell is valued, and `value` the amount. Pass it as
            `chainladder.Triangle(frame, "origin", "development", "value")`.

        Examples
        --------
        >>> import pandas as pd
        >>> from wctail import tails
        >>> paid = pd.DataFrame({12: [100, 100, 120], 24: [200, 220, None], 36: [250, None, None]})
        >>> triangle = tails.read_triangle(paid.set_axis([2023, 2024, 2025]), cumulative=True)
        >>> print(triangle.to_frame().head(3))
           origin  development  value
        0    2023         2023  100.0
        1    2023         2024  100.0
        2    2023         2025   50.0
        """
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


@names_wrong_types
def read_triangle(
    table: Any,
    *,
    cumulative: bool | None = None,
    months: bool | None = None,
    value: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> Triangle:
    """Read a loss development triangle, wide or long, and say how it was read.

    Every tail method calls this on its triangle. Call it yourself to give the options, and pass on the
    result.

    Parameters
    ----------
    table : path, DataFrame, chainladder.Triangle or dict
        A wide table has a row for each accident year, and a column for each age, calendar year or valuation
        date. A long one has a row for each cell, with `accident_year`, the value, and the age as
        `development`, `lag`, `months`, `quarters` or `calendar_year`. A dict has the table as `file`, with
        options such as `sheet`, `decimal` and `columns`, which maps those names to your headers. In a
        chainladder triangle, missing increments inside the triangle count as zeros.
    cumulative : bool, optional
        Whether the values are amounts to date, or increments. By default a header or the title decides, or
        else the values. If they leave a doubt, this must be given.
    months : bool, optional
        Whether the ages are months, or years. It must be given where they could be either.
    value : str, optional
        The column of a long table that holds the amounts, where several could.
    where : dict, optional
        Keeps the rows that have these values in these columns, ignoring case, such as `{"LOB": "wkcomp"}`.

    Returns
    -------
    Triangle
        Check its `reading` first. Anything that was left out or assumed also draws a warning.

    See Also
    --------
    fit_curve : The usual first tail to try.

    Examples
    --------
    >>> import pandas as pd
    >>> from wctail import tails
    >>> cells = pd.DataFrame({"AY": [2024, 2024, 2025], "Lag": [1, 2, 1], "Incremental Paid": [100, 60, 110]})
    >>> triangle = tails.read_triangle(cells)
    >>> print(triangle.reading)
    <triangle> was read as incremental, since its header says so: accident years 2024 to 2025,
    ages 12 to 24 months, column 'Incremental Paid'.
    >>> triangle.cumulative.loc[2024].to_dict()
    {1: 100.0, 2: 160.0}
    """
    if isinstance(table, Triangle):
        refuse_options(_ALREADY_READ, value=value, where=where or None)
        if cumulative is not None or months is not None:
            warnings.warn("This Triangle is already read, so cumulative and months do nothing.", stacklevel=3)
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
