"""Panel data on medical cost: each claim's cost in each calendar year that shows a yearly rate.

The rules are wctail's own, and apply to open and closed claims:

- A year with no medical payment counts, as 0. But `Panel.missing_years` finds the calendar years in which
  under half the usual share of claims are paid, which the study leaves out.
- The year of a claim's first medical payment is left out, since it is a part year or holds arrears.
- The accident year is the exception. For a claim first paid by June, it counts as twice the cost of July to
  December, which is a yearly rate without the first treatment.
- The year of death or closure is left out, and so is any end-of-life cost. A closed claim with no date ends
  at its last medical payment.
- A lump sum ends the claim's record with the year before.
- A reversal cancels the latest payment of its size. Other refunds count when made, and any excess comes off
  the payments before.
- Costs are divided by `medical.reduced_share` where it applies, so that the age profile does not repeat that
  step. Claims of unknown age are then left out.
"""

from dataclasses import dataclass, fields
from datetime import date, timedelta

import numpy as np
import pandas as pd

from ...model.benefits import before
from ...model.calendar import Calendar, years_of
from ...model.costs.reversals import original_dates

_FEWEST_EXPECTED = 20  # claims with cost, for a year with under half as many to be no accident


@dataclass(frozen=True, eq=False)
class Panel:
    """An entry for each claim and year, in that order. Years in which nothing was paid are here."""

    claim: np.ndarray  # a number, in order of id
    year: np.ndarray
    development_year: np.ndarray
    age: np.ndarray  # at the start of the year; NaN if unknown
    cost: np.ndarray

    def where(self, kept: np.ndarray) -> "Panel":
        return Panel(*(getattr(self, field.name)[kept] for field in fields(self)))

    @property
    def claims(self) -> int:
        return len(np.unique(self.claim))

    def missing_years(self) -> list[int]:
        """Those in which so few claims were paid that the extract must lack them."""
        years, position, claims = np.unique(self.year, return_inverse=True, return_counts=True)
        if not len(years):
            return []
        paid = np.bincount(position, self.cost > 0)
        expected = claims * np.median(paid / claims)
        return list(map(int, years[(expected >= _FEWEST_EXPECTED) & (paid < expected / 2)]))


def whole_years(start: date, first_date: date, last_date: date) -> range:
    """The calendar years from `start` that an extract covers."""
    day = timedelta(days=1)
    return range((max(start, first_date) - day).year + 1, (last_date + day).year)


def _by_half_year(payments: pd.DataFrame, kind: str, ids: pd.Index, years: range) -> np.ndarray:
    """(claims, 2 * years). A refund that leaves a half-year negative comes off the latest ones before it."""
    codes, paid_ids = pd.factorize(payments.claim_id)
    claim = ids.get_indexer(paid_ids)[codes]
    kept = (payments.kind == kind).to_numpy() & (claim >= 0)
    amount = payments.amount.to_numpy(float)[kept]
    dates = original_dates(claim[kept], payments.date.to_numpy()[kept], amount)
    half = dates.astype("datetime64[M]").astype(np.int64) // 6 - 2 * (years.start - 1970)
    paid = np.zeros((len(ids), 2 * len(years)))
    np.add.at(paid, (claim[kept], half), amount)
    never_refunded = np.minimum.accumulate(paid.cumsum(axis=1)[:, ::-1], axis=1)[:, ::-1]
    return np.diff(np.maximum(never_refunded, 0), axis=1, prepend=0).round(2)


def _first_paid(paid: np.ndarray) -> np.ndarray:
    """Each claim's first half-year with a payment, or infinity."""
    return np.where(paid.any(axis=1), (paid > 0).argmax(axis=1), np.inf)


def panel_of(payments: pd.DataFrame, lives: pd.DataFrame, studied: range, calendar: Calendar) -> Panel:
    """`lives` has `claim_id`, `accident_year`, `age` at valuation, `is_closed` and `end_date`.

    It also has `reduced_share` and `reduced_age`, a step that the scenario makes and so is taken out here.
    """
    lives = lives[lives.accident_year.notna()].sort_values("claim_id")
    if payments.empty:
        return Panel(*np.zeros((5, 0), np.int64))
    years = range(payments.date.min().year, calendar.valuation_date.year + 1)
    medical = _by_half_year(payments, "medical", pd.Index(lives.claim_id), years)
    lump_sums = _by_half_year(payments, "lump_sum", pd.Index(lives.claim_id), years)

    # The first payment's year is a part year, or holds arrears. So is the last. A lump sum buys later ones.
    entered = years.start + _first_paid(medical)[:, None] / 2
    last_paid = years.stop - (1 + _first_paid(medical[:, ::-1])) / 2
    end_year = years_of(lives.end_date.to_numpy("datetime64[D]"))
    end_year = np.where(np.isnan(end_year), np.floor(last_paid), end_year)
    end_year = np.where(lives.is_closed, end_year, np.inf)
    end_year = np.minimum(end_year, np.floor(years.start + _first_paid(lump_sums) / 2))
    year = np.array(years)
    development_year = year - lives.accident_year.to_numpy(np.int64)[:, None] + 1
    # No accident year is whole, but its second half is, for a claim that was paid in the first.
    is_accident_year = development_year == 1
    has_entered = np.where(is_accident_year, entered == year, entered < year) & (development_year >= 1)
    cost = medical[:, 1::2] + np.where(is_accident_year, medical[:, 1::2], medical[:, ::2])

    age = lives.age.to_numpy(float)[:, None] - (calendar.start - year)
    reduced_share = lives.reduced_share.to_numpy(float)[:, None]
    unreduced = np.nan_to_num(before(lives.reduced_age.to_numpy(float)[:, None], age, 1), nan=1)
    share = reduced_share + (1 - reduced_share) * unreduced
    is_step_unknown = np.isnan(age) & (reduced_share < 1)
    kept = has_entered & (year < end_year[:, None]) & np.isin(year, studied) & (share > 0) & ~is_step_unknown
    claim, column = np.nonzero(kept)
    return Panel(claim, year[column], development_year[kept], age[kept], cost[kept] / share[kept])
