"""The yearly rate of one indemnity benefit, from its cheques.

A benefit that is paid in level sums takes its latest rate, from `steady_rates`. Any other pattern, or a new
cycle, takes the last twelve months' total less any one-off payment or, if it is newer, its rate since it
began. In monthly or longer totals a new rate often cannot be told from the number of cheques. The twelve
months then stand, and are marked as doubtful if the change is large.

Frames have a row for each payday, in order, and each benefit has a number.
"""

import numpy as np
import pandas as pd

from ... import limits
from .span import YEAR_DAYS, ExtractSpan
from .steady_rates import steady_rates

_OUTSIZED = 3  # times any other payday


def _new_rates(paid: pd.DataFrame, span: ExtractSpan) -> pd.Series:
    """For benefits first paid in the last year. The first sum may be arrears, or for part of a period."""
    later = paid[paid.gap.notna()].groupby("benefit")
    if span.months > 1:
        return later.amount.last() * 12 / span.months
    days = later.gap.sum()
    return (later.amount.sum() / days * YEAR_DAYS)[days >= 28]


def _one_offs(paid: pd.DataFrame, span: ExtractSpan) -> pd.Series:
    """By how much one or two paydays stand above all others, where they hold much of the last year."""
    amounts = paid.groupby("benefit").amount
    rank = amounts.rank(method="first", ascending=False)
    third = paid.amount.where(rank == 3).groupby(paid.benefit).transform("max")
    is_outsized = (paid.amount > _OUTSIZED * third) & (amounts.transform("size") >= 4)
    # A total holds the usual payment too, unless that has a payday of its own.
    paydays = (paid.year == 0).groupby(paid.benefit).transform("sum")
    holds_usual = (span.months > 0) & (paydays * span.months <= 12)
    excess = (paid.amount - amounts.transform("median") * holds_usual)[is_outsized]
    outsized = paid[is_outsized].assign(excess=excess).groupby("benefit")
    excess = outsized.excess.sum()[outsized.year.max() == 0]
    last_year = paid.amount.where(paid.year == 0).groupby(paid.benefit).sum()
    return excess[excess > last_year[excess.index] / 3]


def _rare_rates(paid: pd.DataFrame) -> pd.Series:
    """For yearly and half-yearly cheques, of which a few days can put one more or one fewer in the year."""
    benefits = paid.groupby("benefit")
    gap = benefits.gap.transform("median")
    frequency = (YEAR_DAYS / gap).round()
    is_rare = frequency.isin([1, 2]) & ((frequency * gap / YEAR_DAYS - 1).abs() < 0.1)
    is_miscounted = (paid.year == 0).groupby(paid.benefit).transform("sum") != frequency
    is_due = benefits.days_ago.transform("min") < 1.1 * gap
    is_latest = benefits.cumcount(ascending=False) < frequency
    return paid[is_rare & is_miscounted & is_due & is_latest].groupby("benefit").amount.sum()


def _is_uneven(net: pd.DataFrame, amount: pd.Series, span: ExtractSpan) -> pd.Series:
    """Whether there are signs that the rate has changed, or that the year holds a one-off payment."""

    def total(rows: pd.Series) -> np.ndarray:
        return np.bincount(net.benefit, net.amount * rows, len(amount))

    months = max(span.months, 3)
    latest = total(net.days_ago < span.days_in_last(months)) * 12 / months
    years = [total(net.year == year) for year in range(3)]
    has_jumped = (years[0] > 1.5 * years[1]) & (years[1] > 0) & (years[2] > 0)
    # A half-year holds much the same number of cheques, whatever their cycle.
    halves = [total(net.days_ago < span.days_in_last(months)) for months in (6, 12, 18, 24)]
    new, old, new_before, old_before = np.diff(halves, axis=0, prepend=0)
    has_both_years = (new_before > 0) & (old_before > 0) & (old > 0) & (0 < span.months <= 3)
    has_stepped = has_both_years & (np.abs(new * old_before - old * new_before) > 0.18 * old * new_before)
    return ((latest - amount).abs() > 0.3 * amount) | has_jumped | has_stepped


def rates(net: pd.DataFrame, benefits: pd.DataFrame, span: ExtractSpan) -> pd.DataFrame:
    """Each benefit's `amount` for year 1, with its `source`, its `reason` and whether it `is_doubtful`.

    `net` has each payday's `benefit`, `days_ago`, `year` from 0, `amount`, and the `gap` since one above 0.
    `benefits` has each one's `rise`, the `years` that the last twelve months paid for, and `is_new`.
    """
    paid = net[net.amount > 0]
    last_year = np.bincount(net.benefit, net.amount * (net.year == 0), len(benefits))
    one_off = _one_offs(paid, span).reindex(benefits.index, fill_value=0.0)
    amount = (last_year - one_off).clip(lower=0) / benefits.years
    if not span.months > 1:
        rare = _rare_rates(paid)
        amount[rare.index] = rare
    new = _new_rates(paid[benefits.is_new.to_numpy()[paid.benefit]], span)
    new = new[new <= limits.YEARLY_INDEMNITY]  # instalments of a lump sum
    amount[new.index] = new
    reason = np.select([benefits.is_new, one_off > 0], ["new award", "one-off payment"], "").astype(object)

    is_uneven = _is_uneven(net, amount, span) & (one_off == 0)
    table = pd.DataFrame(
        {
            "amount": amount * benefits.rise,
            "source": "last 12 months",
            "reason": reason,
            "is_doubtful": is_uneven,
        }
    )
    if (paid.year == 0).any():
        steady = steady_rates(net, paid, benefits, span)
        table = pd.concat([table.drop(index=steady.index), steady]).sort_index() if len(steady) else table
    return table
