"""Year 1's indemnity. A benefit is an award, not a random cost, so the latest rate counts and no average."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .record import YEAR_DAYS, Record, Span, years_covered

_PAYMENTS_A_YEAR = np.array([52, 26, 24, 13, 12, 4])
_STOPPED_DAYS = 90
_STOPPED_GAPS = 2.5
_UNEVEN = 0.3  # between the last quarter's rate and the year's


class Benefit(NamedTuple):
    """For each claim."""

    amount: np.ndarray
    source: np.ndarray
    is_uneven: np.ndarray  # whether the latest payments are far from the amount


def _paydays(record: Record, span: Span) -> pd.DataFrame:
    """Each claim's net amount on each day of the last three years on which it was paid, in order."""
    recent = (record.date <= span.last) & (record.date > span.last - 3 * 366)
    days_ago = (span.last - record.date[recent]).astype(np.int64)
    keys = record.claim[recent].astype(np.int64) * 2_048 + (2_047 - days_ago)
    keys, position = np.unique(keys, return_inverse=True)
    amount = np.bincount(position, record.amount[recent], len(keys)).round(2)
    return pd.DataFrame({"claim": keys // 2_048, "days_ago": 2_047 - keys % 2_048, "amount": amount})


def _steady_rates(year: pd.DataFrame, rise: np.ndarray) -> pd.Series:
    """For claims that are paid a level sum at level intervals, which may have changed in the year.

    The latest rate ignores one odd payment, such as arrears. Year 1 is last year with its rise, but no less
    than that rate and no more than one rise above it, which is right whenever in the year rises fall.
    """
    claims = year.groupby("claim")
    usual_gap = claims.gap.transform("median")
    is_usual = (year.gap - usual_gap).abs() <= 0.2 * usual_gap + 1
    gap = year.gap.where(is_usual).groupby(year.claim).mean()
    misfit = np.abs(gap.to_numpy()[:, None] * _PAYMENTS_A_YEAR / YEAR_DAYS - 1)
    frequency = _PAYMENTS_A_YEAR[np.nan_to_num(misfit).argmin(axis=1)]
    is_change = claims.amount.diff().abs() > 0.011
    changes = is_change.groupby(year.claim).sum()
    last_three = claims.tail(3).groupby("claim").amount
    is_steady = (misfit.min(axis=1) < 0.04) & (is_usual.groupby(year.claim).mean() >= 0.6)
    is_steady &= (last_three.size() == 3) & (last_three.nunique() < 3)
    # Weekly cheques that are added up by month rise and fall all year.
    is_steady &= changes + is_change.groupby(year.claim).last() <= 3
    latest = last_three.median() * frequency
    growth = rise[latest.index]
    stepped = claims.amount.mean() * frequency * growth
    # An odd payment is no evidence of when the rise falls, but the bounds hold it.
    return stepped.clip(latest * np.minimum(growth, 1), latest * np.maximum(growth, 1))[is_steady]


def _years_accrued(claims: pd.DataFrame, span: Span) -> np.ndarray:
    """What the last twelve months' payments are for. A claim reported in them is paid from its injury."""
    began = np.fmax(claims.injured.to_numpy("datetime64[D]"), claims.reopened.to_numpy("datetime64[D]"))
    is_new = claims.reported.to_numpy("datetime64[D]") > max(span.first, span.last - 365)
    since_began = span.years_from(np.minimum(began - 1, span.last))
    years = np.where(is_new & ~np.isnat(began), since_began, np.minimum(years_covered(began, span), 1))
    return np.maximum(years, 1 / 12)


def _new_rates(paid: pd.DataFrame, span: Span) -> pd.Series:
    """For benefits first paid in the last year. The first sum may be arrears, or for part of a period."""
    is_new = paid.groupby("claim").is_last_year.transform("all")
    later = paid[is_new & paid.gap.notna()].groupby("claim")
    if span.months > 1:
        return later.amount.last() * 12 / span.months
    days = later.gap.sum()
    return (later.amount.sum() / days * YEAR_DAYS)[days >= 28]


def year_one(record: Record, span: Span, claims: pd.DataFrame, rise: np.ndarray, lag: float) -> Benefit:
    """`claims` has their dates. `rise` is each one's year 1 over its last year.

    `lag` is the years from the extract's end to the valuation.
    """
    if not len(record.claim):
        return Benefit(np.zeros(len(claims)), np.full(len(claims), "none paid"), np.zeros(len(claims), bool))
    everyone = pd.RangeIndex(len(claims))
    net = _paydays(record, span)
    net["is_last_year"] = span.years_from(span.last - net.days_ago.to_numpy()) < 1
    paid = net[net.amount > 0]
    paid = paid.assign(gap=-paid.groupby("claim").days_ago.diff())

    last_year = np.bincount(net.claim, net.amount * net.is_last_year, len(claims))
    amount = np.maximum(last_year, 0) / _years_accrued(claims, span) * rise
    source = np.full(len(claims), "last 12 months", object)
    if paid.is_last_year.any():
        new = _new_rates(paid, span)
        amount[new.index] = new * rise[new.index]
        steady = _steady_rates(paid[paid.is_last_year], rise)
        amount[steady.index] = steady
        source[steady.index] = "latest rate"

    gap = paid.groupby("claim").tail(12).groupby("claim").gap.median().reindex(everyone).fillna(span.gap)
    quiet = paid.groupby("claim").days_ago.min().reindex(everyone).to_numpy(float)
    # A missing total is a whole period with no payment, while one missing cheque may only be late.
    allowed = np.maximum(_STOPPED_DAYS, gap.to_numpy() * (1.1 if span.months > 1 else _STOPPED_GAPS))
    source[(quiet > allowed) | (amount == 0)] = "stopped"
    source[np.bincount(record.claim, record.amount, len(claims)) < 0.005] = "none paid"
    amount[(source == "stopped") | (source == "none paid")] = 0

    months = max(span.months, 3)
    is_latest = net.days_ago < 30 * months
    latest = np.bincount(net.claim, net.amount * is_latest, len(claims)) * 12 / months * rise
    is_uneven = (source == "last 12 months") & (np.abs(latest - amount) > _UNEVEN * amount)
    return Benefit(amount * rise**lag, source, is_uneven)
