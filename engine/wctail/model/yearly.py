"""Monthly and quarterly series as yearly ones: rates are compounded, and index levels averaged."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .economy import held


def annualised(rates: np.ndarray, months: int) -> np.ndarray:
    """The yearly rate that earns each of these in so many months."""
    return (1 + rates) ** (12 / months) - 1


def yearly_rates(annual: np.ndarray, months: int, late: int = 0) -> np.ndarray:
    """(paths, years), compounded from annualised rates (paths, steps) during steps of so many months.

    The first step starts `late` months after year 1 does. The first and last rates hold beyond the steps.
    """
    by_month = np.repeat(np.log1p(annual), months, axis=1)
    by_month = by_month[:, np.maximum(np.arange(-late, by_month.shape[1]), 0)]
    years = -(-by_month.shape[1] // 12)
    by_year = held(by_month, 12 * years).reshape(len(annual), years, 12)
    return np.expm1(by_year.mean(axis=2))


class Averages(NamedTuple):
    by_year: pd.Series
    part_years: list[int]
    filled: list[int]  # the years in which a level was interpolated


def yearly_averages(levels: pd.Series) -> Averages:
    """From an index by month, counted as 12 * year + month - 1, at any regular step.

    A gap of less than half a year is filled at a steady rate of growth.
    """
    given = levels.sort_index()
    months = given.index.to_numpy()
    step = int(np.gcd.reduce([12, *np.diff(months)]))
    wanted = np.arange(months[0], months[-1] + 1, step)
    after = np.searchsorted(months, wanted)
    is_given = months[after] == wanted
    is_filled = ~is_given & (months[after] - months[after - 1] <= 6)
    between = np.exp(np.interp(wanted, months, np.log(given.to_numpy())))
    known = pd.Series(np.where(is_given, given.to_numpy()[after], between), wanted // 12)
    by_year = known[is_given | is_filled].groupby(level=0)
    is_whole = by_year.size() == 12 // step
    averages = by_year.mean()[is_whole]
    filled = averages.index.intersection(pd.Index(wanted[is_filled] // 12))
    return Averages(averages, is_whole.index[~is_whole].tolist(), filled.tolist())
