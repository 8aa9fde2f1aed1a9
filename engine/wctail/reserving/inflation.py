"""Schmid's mean-reverting process, fitted to a price index."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..model.reversion import fit_reversion
from ..read.price_index import read_price_index

_FEWEST_YEARS = 10
_JUMP = 0.3  # in the log of the index, over a year


def fit_inflation(
    index: Any = None, *, first_year: int | None = None, last_year: int | None = None
) -> pd.Series:
    """Least squares on the index's yearly log changes, as an AR(1). The default index is the medical CPI.

    Gives `inflation`, `persistence`, `volatility` and `current` as a scenario takes them; the mean log change
    `log_mean` and its standard error, which is `medical.uncertainty.trend`, as `trend`; and the
    `first_year` and `last_year` used.
    """
    series = read_price_index(index).loc[first_year:last_year]
    if len(series) < _FEWEST_YEARS:
        raise InputError(
            f"The fit has {len(series)} years of the index, and needs {_FEWEST_YEARS}. Give more."
        )
    changes = np.diff(np.log(series.to_numpy()))
    largest = int(np.abs(changes).argmax())
    if abs(changes[largest]) > _JUMP:
        warnings.warn(
            f"The index moves by {np.expm1(changes[largest]):+.0%} into {series.index[largest + 1]}, which "
            "dominates the fit. If it was rebased there, or holds a placeholder, mend it or fit other years.",
            stacklevel=2,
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
