"""The latest rate of a benefit that is paid in level cheques, from weekly to quarterly.

The rate is the latest sum that was paid twice running, or four times if it is up by over half, times its
number in a year. Whatever else was paid in the last twelve months is added, such as a yearly cost-of-living
payment or a month's third cheque, unless it is the arrears of a new award, or a one-off payment, repeated
cheque or break in payments that the year before did not have. With under two years of payments, an odd
payment is taken to recur unless it exceeds half a year's benefit. (One with its own type is a further
benefit in `indemnity`, and recurs unless it exceeds a whole year's.)

Frames are those of `cheques.rates`.
"""

import numpy as np
import pandas as pd

from .span import YEAR_DAYS, ExtractSpan

_PAYMENTS_A_YEAR = np.array([52, 26, 24, 13, 12, 4])
_SAME = 0.011  # between two amounts of one rate
_MOST = 0.6  # of a steady benefit's paydays are on its cycle, and at its rate


def _with_levels(paid: pd.DataFrame) -> pd.DataFrame:
    """A rate is an amount that is paid twice running. A far higher one may be arrears, and needs four."""
    amounts = paid.groupby("benefit").amount
    run = (~(amounts.diff().abs() <= _SAME)).cumsum().to_numpy()
    times = np.bincount(run)[run]
    is_rate = times >= np.where(paid.amount > 1.5 * amounts.transform("median"), 4, 2)
    level = paid.amount.where(is_rate).groupby(paid.benefit).ffill().groupby(paid.benefit).bfill()
    return paid.assign(level=level, is_level=(paid.amount - level).abs() <= _SAME)


def _keeps_its_cycle(year: pd.DataFrame, cycle: pd.Series) -> pd.Series:
    """Whether the latest level cheques still come at this interval, with few odd ones after them."""
    level = year[year.is_level]
    level = level.assign(times=level.groupby(["benefit", "amount"]).gap.transform("size"))
    last_two = level.groupby("benefit").tail(2)
    last = last_two.drop_duplicates("benefit", keep="last").set_index("benefit").reindex(cycle.index)
    # The gap before last is of the latest rate only once that has been paid three times.
    gap_before = last_two.groupby("benefit").gap.first().reindex(cycle.index).where(last.times > 2, last.gap)
    has_changed = (np.fmin(last.gap, gap_before) > 1.3 * cycle) | (
        np.fmax(last.gap, gap_before) < 0.7 * cycle
    )
    by_level = level.groupby(["benefit", "amount"]).gap
    gaps = by_level.median()[by_level.size() > 2] / cycle
    has_changed |= cycle.index.isin(gaps.index.get_level_values("benefit")[(gaps > 1.3) | (gaps < 0.7)])
    has_lapsed = last.gap > (3 * cycle).clip(lower=90)
    is_later = year.days_ago < last.days_ago[year.benefit].to_numpy()
    return last.gap.notna() & ~has_changed & ~has_lapsed & (is_later.groupby(year.benefit).sum() <= 3)


def _frequencies(year: pd.DataFrame) -> pd.Series:
    """Payments a year, for the benefits that are mostly paid a level sum at level intervals."""
    benefits = year.groupby("benefit")
    usual_gap = benefits.gap.transform("median")
    is_usual = (year.gap - usual_gap).abs() <= 0.2 * usual_gap + 1
    gap = year.gap.where(is_usual).groupby(year.benefit).mean()
    misfit = np.abs(gap.to_numpy()[:, None] * _PAYMENTS_A_YEAR / YEAR_DAYS - 1)
    frequency = pd.Series(_PAYMENTS_A_YEAR[np.nan_to_num(misfit).argmin(axis=1)], gap.index)
    is_steady = (misfit.min(axis=1) < 0.04) & (is_usual.groupby(year.benefit).mean() >= _MOST)
    is_steady &= (benefits.size() >= 3) & (benefits.is_level.mean() >= _MOST)
    return frequency[is_steady & _keeps_its_cycle(year, YEAR_DAYS / frequency)]


def _wavering(paid: pd.DataFrame) -> pd.Index:
    """Benefits whose totals return to an earlier amount. That is a count of cheques, not a rate."""
    benefits = paid.groupby("benefit")
    is_latest = (paid.amount - benefits["level"].transform("last")).abs() <= _SAME
    was_paid_before = is_latest.groupby(paid.benefit).cummax()
    has_left_it = was_paid_before & paid.is_level & ~is_latest
    return pd.Index(paid.benefit[has_left_it].unique())


def _beyond_the_cycle(paid: pd.DataFrame, net: pd.Series, cycle: pd.Series, year: int) -> pd.Series:
    """What was paid in that year beyond one level cheque in each cycle. It is negative after a break."""
    rows = paid[paid.year == year]
    benefits = rows.groupby("benefit")
    first, last = benefits.days_ago.max(), benefits.days_ago.min()
    on_cycle = (rows.gap / cycle.reindex(rows.benefit).to_numpy() - 1).abs() <= 0.25
    anchor = rows.days_ago.where(on_cycle).groupby(rows.benefit).min().fillna(last)
    began = paid.groupby("benefit").days_ago.max().clip(upper=365 * year + 364)
    ends = [
        (first - anchor, began - first, benefits.is_level.first()),
        (anchor - last, last - 365 * year, benefits.is_level.last()),
    ]
    cheques = pd.Series(1.0, cycle.index)
    for days, idle, is_level in ends:
        # A level sum is a regular cheque even if it is some days out. Another may lie between two of them.
        slack = 0.25 * (1 + is_level)
        cheques += np.maximum(days / cycle + slack, (days + idle) / cycle - slack) // 1
    level = rows.level.where(rows.is_level).groupby(rows.benefit).mean().fillna(benefits["level"].mean())
    return (net - cheques * level).reindex(cycle.index)


def _recurring(facts: pd.DataFrame, span: ExtractSpan) -> pd.Series:
    """The part of last year's `extra` that will come again: a second benefit, or a month's third cheque."""
    extra, before = facts.extra, facts.extra_before
    as_before = extra.where(extra.abs() <= 1.5 * before.abs(), before).where(extra * before > 0, 0.0)
    as_before = as_before.mask(facts.is_one_episode & (extra > 0.1 * facts.regular), 0.0)
    # A quarter holds six or seven fortnights. A shortfall in shorter periods is a break.
    least = -0.1 * facts.regular * (span.months >= 3)
    unless_implausible = extra.where(extra.between(least, facts.regular / 2), 0.0)
    recurring = as_before.where(facts.has_year_before, unless_implausible)
    is_frequent = (facts.odd_paydays >= 3) & extra.between(0, facts.regular / 2) & (recurring == 0)
    is_slight = (facts.odd_paydays >= 2) & ((extra - recurring).abs() <= 0.1 * facts.regular)
    return recurring.mask(is_frequent | is_slight, extra)


def steady_rates(
    net: pd.DataFrame, paid: pd.DataFrame, benefits: pd.DataFrame, span: ExtractSpan
) -> pd.DataFrame:
    """Year 1 is last year with its rise, but no less than the latest rate and no more than one rise above it.

    That is right whenever in the year rises fall.
    """
    paid = _with_levels(paid)
    frequency = _frequencies(paid[paid.year == 0])
    if span.months:
        frequency = frequency.drop(index=_wavering(paid), errors="ignore")
    paid = paid[paid.benefit.isin(frequency.index)]
    cycle = YEAR_DAYS / frequency
    totals = net.groupby(["benefit", "year"]).amount.sum().unstack().reindex(cycle.index, columns=[0, 1])
    year = paid[paid.year == 0]
    by_benefit = year.groupby("benefit")
    is_new = benefits.is_new[cycle.index]
    arrears = (by_benefit.amount.first() - by_benefit["level"].first()) * is_new
    odd = paid[~paid.is_level].groupby("benefit").days_ago
    facts = pd.DataFrame(
        {
            "regular": by_benefit["level"].mean() * frequency,
            "extra": _beyond_the_cycle(paid, totals[0] - arrears, cycle, 0),
            "extra_before": _beyond_the_cycle(paid, totals[1], cycle, 1).fillna(0),
            "has_year_before": paid.groupby("benefit").days_ago.max() >= 730 - 1.5 * cycle,
            # Two odd paydays a few months apart may fall in two years, but are no yearly pattern.
            "is_one_episode": ((odd.size() == 2) & (odd.max() - odd.min() < 150)).reindex(
                cycle.index, fill_value=False
            ),
            "odd_paydays": (~year.is_level).groupby(year.benefit).sum(),
        }
    )
    facts["extra"] = facts.extra.where(facts.extra.abs() >= 1, 0.0)
    recurring = _recurring(facts, span)
    latest = by_benefit["level"].last() * frequency
    growth = benefits.rise[cycle.index]
    amount = (facts.regular * growth).clip(latest * np.minimum(growth, 1), latest * np.maximum(growth, 1))
    # In totals, further cheques are of the benefit itself, and follow its rate.
    amount += recurring * (amount / facts.regular if span.months else growth)

    is_new_rate = (amount / growth - recurring - facts.regular).abs() > 0.005 * facts.regular
    left_out = facts.extra - recurring
    cheque = latest / frequency
    reasons = {
        "new award": is_new,
        "repeated cheque": (left_out / cheque - 1).abs() < 0.1,
        "one-off payment": left_out > 0.25 * cheque,
        "new rate": is_new_rate,
        "break in payments": left_out < -0.25 * cheque,
    }
    reason = np.select(list(reasons.values()), list(reasons), "")
    columns = {
        "amount": amount,
        "source": np.where((recurring == 0) | (reason != ""), "latest rate", "last 12 months"),
        "reason": reason,
        "is_doubtful": (recurring - facts.extra_before * facts.has_year_before).abs().clip(upper=recurring)
        > 0.1 * facts.regular,
    }
    return pd.DataFrame(columns, cycle.index)
