"""Benefit formulas: cost profiles, offsets, escalation (COLA), and the annuity value that a settlement pays.

A cost-of-living adjustment is simple or compound, with a waiting period, a term and caps, after the states'
rules in Appendix 3 of Steeneck (1996). Periodic items are the prosthesis of Sherman's slides. The remaining
value is a life annuity, by backward recursion.

Per-life arguments are columns (lives, 1), and results are (lives, years).
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .calendar import blended


def by_development_year(values: Sequence[float], elapsed: np.ndarray, years: int) -> np.ndarray:
    """`elapsed` development years, or parts of one, have passed before year 1. The last value holds."""
    by_year = np.array(values, float)
    return blended(lambda whole: by_year[np.minimum(whole + np.arange(years), len(by_year) - 1)], elapsed)


def chances_by_development_year(rates: Sequence[float], elapsed: np.ndarray, years: int) -> np.ndarray:
    """Where a projection year spans two development years, the chances of staying open compound."""
    whole, part = np.divmod(elapsed, 1)
    earlier = by_development_year(rates, whole, years)
    if not part.any():
        return earlier
    later = by_development_year(rates, whole + 1, years)
    return np.where(earlier == later, earlier, 1 - (1 - earlier) ** (1 - part) * (1 - later) ** part)


def scaled_chances(chances: np.ndarray, factor: np.ndarray | float) -> np.ndarray:
    """c + (factor - 1) c (1 - c). A small chance is multiplied by the factor, and 0 and 1 stay put."""
    return np.minimum(chances + (factor - 1) * chances * (1 - chances), 1)


def along_profile(
    profile: Sequence[float], elapsed: np.ndarray, later: np.ndarray, years: int = 1
) -> np.ndarray:
    """The years from `later` over the year from `elapsed`. A benefit that has fallen to 0 stays there."""
    before = by_development_year(profile, np.maximum(elapsed, 0), 1)
    after = by_development_year(profile, later, years)
    return after / np.where(before > 0, before, np.inf)


def by_age(points: Mapping[int, float], age: np.ndarray, years: int) -> np.ndarray:
    """At the attained age that starts each year, by linear interpolation. The end values hold."""
    ages = sorted(points)
    return np.interp(age + np.arange(years), ages, [points[point] for point in ages])


def before(limit: np.ndarray | float, now: np.ndarray, years: int) -> np.ndarray:
    """The share of each year that passes before an age or a duration reaches `limit`."""
    return np.clip(limit - now - np.arange(years), 0, 1)


def stepped(
    share: np.ndarray | float, from_age: np.ndarray | float, age: np.ndarray, years: int, taken: np.ndarray
) -> np.ndarray:
    """1 until `from_age`, then `share`. `taken` is the weight, from 0 to 1, on today's amount being past the
    step already, so that there is none to come.
    """
    return taken + (1 - taken) * (share + (1 - share) * before(from_age, age, years))


def after_last_years_step(
    paid: np.ndarray,
    share: np.ndarray | float,
    amount: np.ndarray | float,
    from_age: np.ndarray | float,
    age: np.ndarray,
) -> np.ndarray:
    """Today's yearly rate, from what was `paid` in a year within which the benefit may have fallen.

    A full benefit G falls to R = share * G - amount at `from_age`, so paid = b G + (1 - b) R, where b is the
    part of last year before that age. Only someone who passed it during last year has a step to undo.
    """
    part_before = np.clip(from_age - (age - 1), 0, 1)
    stepped_last_year = (age >= from_age) & (part_before > 0)
    weight = np.where(stepped_last_year, part_before + (1 - part_before) * share, 1)
    full = (paid + (1 - part_before) * amount) / weight
    return np.where(stepped_last_year, np.maximum(share * full - amount, 0), paid)


def periodic(first_year: int, every: int | None, years: int) -> np.ndarray:
    """(years,): 1 in each year in which an item falls due."""
    due = np.zeros(years)
    due[first_year - 1 :: every or years] = 1
    return due


@dataclass(frozen=True)
class Escalation:
    """Each life's cost-of-living adjustment (COLA).

    `level` is the benefit as a multiple of the original. Rises come in years `first` to `last`, counted from
    0. Where those are not whole, the year at each end has part of a rise.
    """

    level: np.ndarray
    first: np.ndarray
    last: np.ndarray
    yearly_cap: np.ndarray
    overall_cap: np.ndarray
    simple: np.ndarray

    def levels(self, growth: np.ndarray) -> np.ndarray:
        """(lives, years), from growth into each year, (lives or 1, years).

        level(k) = min(level(k - 1) + rise(k) * (1 if simple else level(k - 1)), overall_cap).
        """
        k = np.arange(growth.shape[-1])
        due = np.clip(np.minimum(k, self.last) - np.maximum(k, self.first) + 1, 0, 1)
        rise = due * np.minimum(growth, self.yearly_cap)
        if not self.simple.any() and np.isinf(self.overall_cap).all():
            return self.level * np.cumprod(1 + rise, axis=1)
        levels = np.empty(rise.shape)
        level = self.level
        for year in k:
            level = np.minimum(level + rise[:, [year]] * np.where(self.simple, 1, level), self.overall_cap)
            levels[:, [year]] = level
        return levels

    def in_whole_years(self) -> Iterator[tuple[float, "Escalation"]]:
        """For one life: rules with no part rises, and the weights under which their levels average to this
        one's. That holds without caps, as a level is linear in each year's rise.
        """

        def either_side(year: np.ndarray) -> list[tuple[float, np.ndarray]]:
            fraction = year.item() % 1 if math.isfinite(year.item()) else 0
            return [(1 - fraction, np.floor(year)), (fraction, np.ceil(year))] if fraction else [(1, year)]

        for first_weight, first in either_side(self.first):
            for last_weight, last in either_side(self.last):
                yield first_weight * last_weight, replace(self, first=first, last=last)


def level_reached(rate: np.ndarray, rises: np.ndarray, simple: bool, overall_cap: float) -> np.ndarray:
    """Year 1's benefit as a multiple of the original, had every past rise been `rate`."""
    if not simple and np.isinf(overall_cap):
        return np.ones_like(rises)  # nothing then depends on the original
    if simple:
        return np.minimum(np.maximum(1 + rate * rises, 0.01), overall_cap)
    whole, part = np.divmod(rises, 1)
    return np.minimum((1 + rate) ** whole * (1 + rate * part), overall_cap)


def remaining_value(
    paid: np.ndarray, continues: np.ndarray, discount: np.ndarray, moves: np.ndarray | None = None
) -> np.ndarray:
    """The value, at each year's payment date, of later years to a claim that will start the next one open.

    value(k) = (paid(k + 1) + continues(k + 1) * value(k + 1)) * discount(k + 1) / discount(k), where `paid`
    is a year's expected payment and `continues` the chance of starting the next, both if open now.

    With `moves`, (lives, years, from, to), rows are each life's states, and the next is averaged over them.
    """
    value = np.zeros_like(paid)
    for k in range(paid.shape[1] - 2, -1, -1):
        a_year_on = paid[:, k + 1] + continues[:, k + 1] * value[:, k + 1]
        if moves is not None:
            a_year_on = np.einsum("ist,it->is", moves[:, k], a_year_on.reshape(len(moves), -1)).ravel()
        value[:, k] = a_year_on * (discount[k + 1] / discount[k])
    return value
