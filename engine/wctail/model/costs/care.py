"""Year 1's medical cost or expense: a trended average of each claim's last few years, without lump sums.

1. The experience period is the last `years` of the extract. It starts only after the claim's acute years,
   after any opening balance, and three months after a late report or a reopening, when a backlog of bills
   has cleared.
2. Each year is trended to last year's prices at the past `inflation`, and on to year 1's at the scenario's
   rate. With both at 10%, 1,200 in each of three years gives 1,200 * (1.1 + 1.1^2 + 1.1^3) / 3 = 1,456.40.
3. If `medical.profile`, `age_profile` or `reduced_share` makes year 1 cheaper or dearer than a past year,
   that year is scaled to match.
4. `credibility` caps the outliers, blends each claim with its group, and loads for what was capped.
"""

import numpy as np
import pandas as pd

from ...settings.tables import Payments
from .. import benefits
from ..calendar import Calendar
from ..rules import Rules
from .credibility import Blend, blend
from .span import months_later

_BACKLOG_MONTHS = 3


def record_starts(claims: pd.DataFrame, acute_years: float) -> np.ndarray:
    """The first day of each claim's usual costs. A late report, or a reopening, first clears a backlog."""
    injured, reported, reopened = (
        claims[name].to_numpy("datetime64[D]") for name in ("injured", "reported", "reopened")
    )
    opened = np.fmax(reported, reopened)
    is_late = opened > months_later(injured, _BACKLOG_MONTHS)
    opened = np.where(is_late, months_later(opened, _BACKLOG_MONTHS), opened)
    # Four days on, a record of totals starts with the next one, as the balance may hold its own period's.
    after_balance = claims.converted.to_numpy("datetime64[D]") + 4
    return np.fmax(np.fmax(months_later(injured, round(12 * acute_years)), opened), after_balance)


def medical_shape(rules: Rules, calendar: Calendar, years_ago: np.ndarray) -> np.ndarray:
    """Relative cost under the scenario's profiles, in the twelve months that began `years_ago`.

    (lives, len(years_ago)). At 0 it is that of year 1's amount, which is before any step still to come.
    """
    medical = rules.basis.medical
    age = rules.stated("age")[:, None] - years_ago
    shape = np.ones(age.shape)
    if medical.profile:
        elapsed = np.maximum(calendar.elapsed(rules.stated("accident_year"))[:, None] - years_ago, 0)
        shape *= benefits.by_development_year(medical.profile, elapsed.reshape(-1, 1), 1).reshape(age.shape)
    if medical.age_profile:
        shape *= benefits.by_age(medical.age_profile, age, 1)
    if medical.reduced_share < 1:
        at_full_cost = benefits.before(medical.reduced_age, age, 1)
        at_full_cost = np.where(years_ago == 0, age < medical.reduced_age, at_full_cost)
        shape *= medical.reduced_share + (1 - medical.reduced_share) * at_full_cost
    return shape


def trend_factors(exposure: np.ndarray, lag: float, growth: np.ndarray, options: Payments) -> np.ndarray:
    """To last year's prices at the past rate, and on to year 1's at each claim's `growth`.

    `lag` is the years from the extract's end to the valuation. A part year is priced at its own middle.
    """
    past = growth[:, None] if options.inflation is None else options.inflation
    middle = lag + np.arange(exposure.shape[1]) + exposure / 2
    return (1 + past) ** (middle - 0.5) * (1 + growth[:, None])


def year_one(
    paid: np.ndarray, exposure: np.ndarray, shape: np.ndarray, groups: list[np.ndarray], smooth: bool
) -> Blend:
    """`paid` is in year 1's prices. `shape` has a column for year 1, and then one for each year of `paid`.

    Claims are compared with their shapes taken out. `groups` has a narrow grouping and a wider one, whose
    mean serves where the narrow group has no record.
    """
    now = shape[:, :1]
    expected = exposure * shape[:, 1:]
    rates = np.divide(paid, expected, out=np.zeros(paid.shape), where=expected > 0)
    exposure = np.where(expected > 0, exposure, 0)
    narrow = blend(rates, exposure, groups[0], smooth)
    own, capped, _, group_mean, load, amount = (values * now[:, 0] for values in narrow)
    if np.isnan(amount).any():
        # Groups' profiles have no common scale, so the wider mean is of year 1's amounts.
        wide = blend(rates * now, exposure, groups[1], smooth=False).group_mean
        group_mean = np.where(np.isnan(group_mean), wide, group_mean)
        amount = np.where(np.isnan(amount), wide, amount)
    return Blend(own, capped, narrow.credibility, group_mean, load, amount)
