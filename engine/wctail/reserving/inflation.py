"""The mean-reverting AR(1) inflation of Schmid (2008), fitted to a price index by model/reversion.py."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from ..argument_types import names_wrong_types
from ..errors import InputError
from ..model.reversion import fit_reversion
from ..read.price_index import read_price_index
from ..wording import argument

_FEWEST_YEARS = 10
_JUMP = 0.3  # in the log of the index, over a year


@names_wrong_types
def fit_inflation(
    index: Any = None, *, first_year: int | None = None, last_year: int | None = None
) -> pd.Series:
    """Fit random medical inflation to a price index, to give the keys that a scenario needs.

    The index's yearly log changes are taken as a mean-reverting AR(1), as in Schmid (2008), and fitted by
    least squares.

    Parameters
    ----------
    index : Series, DataFrame, path or dict, optional
        The index's levels, not its percentage changes. Default: the US medical care CPI, 1935 to 2025.
        A Series is indexed by year or date. A table has `year` and `index`; or `date` and one column of
        values, as from FRED; or `year`, `period` and `value`, as in a BLS flat file; or `year` and a column
        for each month. Each year takes its published average, or else the mean of its months or quarters.
        A dict has the table as `file`, with options for reading it, such as `sheet`, `decimal` or
        ``"columns": {"index": "My header"}``.
    first_year, last_year : int, optional
        The first and last years of the index to use. Default: all of them.

    Returns
    -------
    Series
        Rates are yearly, as decimals. The labels are:

        - `inflation`: the long-run rate, for `medical.inflation`.
        - `persistence`: the share of a year's gap from that rate that is left a year later.
        - `volatility`: the standard deviation of the yearly shock to the log rate.
        - `current`: the last year's inflation. It and the two above go in `medical.stochastic`.
        - `trend`: the standard error of `log_mean`, by the delta method, for `medical.uncertainty.trend`.
          A scenario refuses more than 0.03.
        - `log_mean`: the long-run log rate, ln(1 + `inflation`).
        - `first_year`, `last_year`: the years used.

    Raises
    ------
    InputError
        If there are fewer than 10 years, a year is missing, the index grows at one steady rate, or the
        fitted process would not revert.

    See Also
    --------
    Scenario.with_values : Puts the fitted keys into a scenario.

    Examples
    --------
    >>> import wctail
    >>> fit = wctail.fit_inflation(last_year=2007)
    >>> print(f"{fit.inflation:.2%} a year, persistence {fit.persistence:.2f}, from {fit.first_year}")
    5.43% a year, persistence 0.83, from 1935
    >>> process = fit[["persistence", "volatility", "current"]].to_dict()
    >>> scenario = wctail.load(wctail.init("book", plain=True))
    >>> fitted = scenario.with_values({"medical.inflation": fit.inflation, "medical.stochastic": process})
    >>> round(fitted.to_dict()["medical"]["stochastic"]["volatility"], 3)
    0.014
    """
    bounds = {"first_year": first_year, "last_year": last_year}
    for name, year in bounds.items():
        if isinstance(year, str) and not year.isdigit():  # pandas would take it as no bound
            raise InputError(f"{argument(name, year)} should be a year, such as 2007.")
    series = read_price_index(index).loc[first_year:last_year]
    if len(series) < _FEWEST_YEARS:
        given = " and ".join(argument(name, year) for name, year in bounds.items() if year is not None)
        within = f" with {given}" if given else ""
        raise InputError(
            f"The fit has {len(series)} years of the index{within}, and needs {_FEWEST_YEARS}. Give more."
        )
    changes = np.diff(np.log(series.to_numpy()))
    largest = int(np.abs(changes).argmax())
    if abs(changes[largest]) > _JUMP:
        warnings.warn(
            f"The index moves by {np.expm1(changes[largest]):+.0%} into {series.index[largest + 1]}, which "
            "dominates the fit. If it was rebased there, or holds a placeholder, mend it or fit other years.",
            stacklevel=3,
        )
    if changes[:-1].std() < 1e-12:
        raise InputError("The index grows at one steady rate, so there is nothing to fit. Use that rate.")
    fit = fit_reversion(changes)
    if not -1 < fit.persistence < 1:
        raise InputError(
            f"The fitted persistence is {fit.persistence:.3f}, so inflation would not revert. Use more years."
        )
    fitted = {
        "inflation": np.expm1(fit.log_mean),
        "persistence": fit.persistence,
        "volatility": fit.volatility,
        "current": np.expm1(changes[-1]),
        "trend": fit.log_mean_error,
        "log_mean": fit.log_mean,
    }
    return pd.Series(fitted | {"first_year": series.index[0], "last_year": series.index[-1]}, dtype=object)
