"""Year 1's indemnity. A benefit is an award, not a random cost, so the latest rate counts and no average."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..calendar import years_since
from .record import YEAR_DAYS, Record, Span

_PAYMENTS_A_YEAR = np.array([52, 26, 24, 13, 12, 4])
_STOPPED_DAYS = 90
_STOPPED_GAPS = 2.5


class Benefit(NamedTuple):
    """For each claim."""

    amount: np.ndarray
    source: np.ndarray
    last_paid: np.ndarray  # NaT where nothing was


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


def year_one(record: Record, span: Span, covered: np.ndarray, rise: np.ndarray, lag: float) -> Benefit:
    """`covered` is each claim's years of record, and `rise` its year 1 over its last year.

    `lag` is the years from the extract's end to the valuation.
    """
    everyone = pd.RangeIndex(len(covered))
    net = _paydays(record, span)
    net["is_last_year"] = years_since(span.last - net.days_ago.to_numpy(), span.last.item()) < 1
    paid = net[net.amount > 0]
    paid = paid.assign(gap=-paid.groupby("claim").days_ago.diff())
    claims = paid.groupby("claim")
    gap = claims.tail(12).groupby("claim").gap.median().reindex(everyone).to_numpy()
    quiet = claims.days_ago.min().reindex(everyone).to_numpy(float)
    since_first = claims.days_ago.max().reindex(everyone).to_numpy(float)

    # A benefit that began within the year has run for one gap more than its payments span.
    has_begun = ~np.isnan(gap) & (since_first + gap < 350)
    running = np.where(has_begun, (since_first - quiet + gap) / YEAR_DAYS, np.clip(covered, 1 / 12, 1))
    last_year = net[net.is_last_year].groupby("claim").amount.sum().reindex(everyone, fill_value=0)
    amount = np.maximum(last_year.to_numpy(float), 0) / running * rise ** ((1 + running) / 2)
    source = np.full(len(covered), "last 12 months", object)
    if paid.is_last_year.any():
        steady = _steady_rates(paid[paid.is_last_year], rise)
        amount[steady.index] = steady
        source[steady.index] = "latest rate"

    allowed = np.maximum(_STOPPED_DAYS, _STOPPED_GAPS * np.where(np.isnan(gap), span.gap, gap))
    has_stopped = (quiet > allowed) | (amount == 0)
    source[has_stopped] = "stopped"
    source[np.bincount(record.claim, record.amount, len(covered)) < 0.005] = "none paid"
    amount = np.where(has_stopped | (source == "none paid"), 0, amount * rise**lag)
    last_paid = np.where(np.isnan(quiet), np.datetime64("NaT"), span.last - np.nan_to_num(quiet).astype(int))
    return Benefit(amount, source, last_paid)
