"""Cumulative paid amounts: how to recognise them, and make them incremental.

Amounts are surely totals to date if they nearly always rise, and are too large, or rise too fast or too
unevenly, for payments. Each payment is a total less the one before, and the first round of totals is an
opening balance. A total that first appears over a year later counts as paid then.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ... import limits
from .record import INDEMNITY, MEDICAL
from .span import YEAR_DAYS

_FEWEST_CHANGES = 8
_MANY = 30
_NEARLY_ALL = 0.9
_FASTEST_INFLATION = 0.12


def increments(series: np.ndarray, dates: np.ndarray, totals: np.ndarray, by_year: bool) -> np.ndarray:
    """Each total less the one before in its series. Totals of one day are parts of that day's."""
    if by_year:
        series = series * 1_000 + dates.astype("datetime64[Y]").astype(np.int64) % 1_000
    order = np.lexsort((dates, series))
    series, dates, amounts = series[order], dates[order], totals[order]
    firsts = np.flatnonzero(np.r_[True, (np.diff(series) != 0) | (np.diff(dates.view(np.int64)) != 0)])
    by_day = np.add.reduceat(amounts, firsts)
    amounts[firsts[1:]] -= by_day[:-1] * (np.diff(series[firsts]) == 0)
    return amounts[np.argsort(order)].round(6)


def first_balances(series: np.ndarray, dates: np.ndarray, paid: np.ndarray) -> np.ndarray:
    """The totals that hold earlier years: all in the first round, and large first ones within a year."""
    rows = pd.DataFrame({"series": series, "day": (dates - dates.min()).view(np.int64), "paid": paid})
    is_first = rows.day == rows.groupby("series").day.transform("min")
    usual = rows.paid.mask(is_first).groupby(rows.series).transform("mean").fillna(0)
    is_early = is_first & (rows.day < 365)
    first_round = rows.day[is_early].mode().iloc[0]
    return (is_early & ((rows.day <= first_round) | (rows.paid > 3 * usual))).to_numpy()


class CumulativeSigns(NamedTuple):
    """What the amounts' changes from one date to the next suggest."""

    is_sure: bool  # they nearly always rise, and too high, fast or unevenly for payments
    is_likely: bool  # medical bills nearly always rise, and not at one rate of inflation


def _nearly_always_rise(steps: pd.DataFrame, fewest: int = _FEWEST_CHANGES) -> bool:
    changes = steps.growth[steps.growth != 0]
    return len(changes) >= fewest and (changes > 0).mean() >= _NEARLY_ALL


def _signs_in(steps: pd.DataFrame) -> CumulativeSigns:
    indemnity = steps[steps.kind == INDEMNITY]
    if (
        _nearly_always_rise(indemnity, 2)
        and (indemnity.amount / indemnity.years).median() > limits.YEARLY_INDEMNITY
    ):
        return CumulativeSigns(True, True)
    if not _nearly_always_rise(steps):
        return CumulativeSigns(False, False)
    rising = steps[steps.growth > 0]
    is_fast = len(rising) >= len(steps) / 4 and rising.growth.median() > _FASTEST_INFLATION
    is_large = (rising.amount / rising.years).median() > limits.YEARLY_INDEMNITY
    medical = steps[steps.kind == MEDICAL]
    low, middle, high = medical.growth.quantile([0.25, 0.5, 0.75])
    # Inflation with some noise gives either falls, or rates that are alike.
    is_uneven = (
        len(medical) >= _MANY and (medical.growth < 0).mean() <= 0.02 and high - low > 0.75 * middle > 0
    )
    is_likely = _nearly_always_rise(medical, 6) and high - low > middle / 5 > 0
    return CumulativeSigns(is_fast or is_large or is_uneven, is_likely)


def cumulative_signs(
    series: np.ndarray, dates: np.ndarray, amount: np.ndarray, kind: np.ndarray
) -> CumulativeSigns:
    """Over all the steps, and over those within a calendar year, as totals may start again each January."""
    rows = pd.DataFrame({"series": series, "date": dates, "amount": amount, "kind": kind})
    days = rows.groupby(["series", "date", "kind"], as_index=False).amount.sum()
    days = days[days.amount > 0]
    before = days.groupby("series")[["date", "amount"]].shift()
    days = days.assign(years=(days.date - before.date).dt.days / YEAR_DAYS)
    days["growth"] = np.log(days.amount / before.amount).round(9) / days.years
    always = _signs_in(days[before.amount.notna()])
    within_years = _signs_in(days[days.date.dt.year == before.date.dt.year])
    return CumulativeSigns(always.is_sure or within_years.is_sure, always.is_likely or within_years.is_likely)
