"""Benefit rules. Per-life arguments are columns (lives, 1), and results are (lives, years)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np


def by_development_year(values: Sequence[float], elapsed: np.ndarray, years: int) -> np.ndarray:
    """`elapsed` development years are complete before year 1. The last value holds."""
    return np.array(values, float)[np.minimum(elapsed.astype(np.int64) + np.arange(years), len(values) - 1)]


def by_age(points: Mapping[int, float], age: np.ndarray, years: int) -> np.ndarray:
    ages = sorted(points)
    return np.interp(age + np.arange(years), ages, [points[point] for point in ages])


def before(limit: np.ndarray | float, now: np.ndarray, years: int) -> np.ndarray:
    """The share of each year that passes before an age or a duration reaches `limit`."""
    return np.clip(limit - now - np.arange(years), 0, 1)


def stepped(
    share: np.ndarray | float, from_age: np.ndarray | float, age: np.ndarray, years: int
) -> np.ndarray:
    """1 until `from_age`, then `share`. Whoever is already that old has it in today's amount."""
    return np.where(age < from_age, share + (1 - share) * before(from_age, age, years), 1.0)


def periodic(first_year: int, every: int | None, years: int) -> np.ndarray:
    due = np.zeros(years)
    due[first_year - 1 :: every or years] = 1
    return due


@dataclass(frozen=True)
class Escalation:
    """A rule for each life. `level` is the benefit as a multiple of the original; rises come in years
    `first` to `last`, counted from 0."""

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
        rise = np.where((self.first <= k) & (k <= self.last), np.minimum(growth, self.yearly_cap), 0)
        if not self.simple.any() and np.isinf(self.overall_cap).all():
            return self.level * np.cumprod(1 + rise, axis=1)
        levels = np.empty(rise.shape)
        level = self.level
        for year in k:
            level = np.minimum(level + rise[:, [year]] * np.where(self.simple, 1, level), self.overall_cap)
            levels[:, [year]] = level
        return levels


def level_reached(rate: np.ndarray, rises: np.ndarray, simple: bool, overall_cap: float) -> np.ndarray:
    """Year 1's benefit as a multiple of the original, had every past rise been `rate`."""
    if not simple and np.isinf(overall_cap):
        return np.ones_like(rises)  # nothing then depends on the original
    return np.minimum(np.maximum(1 + rate * rises, 0.01) if simple else (1 + rate) ** rises, overall_cap)


def remaining_value(paid: np.ndarray, continues: np.ndarray, discount: np.ndarray) -> np.ndarray:
    """The value, at each year's payment date, of later years to a claim that will start the next one open.

    value(k) = (paid(k + 1) + continues(k + 1) * value(k + 1)) * discount(k + 1) / discount(k), where `paid`
    is a year's expected payment and `continues` the chance of starting the next, both if open now.
    """
    value = np.zeros_like(paid)
    for k in range(paid.shape[1] - 2, -1, -1):
        a_year_on = paid[:, k + 1] + continues[:, k + 1] * value[:, k + 1]
        value[:, k] = a_year_on * (discount[k + 1] / discount[k])
    return value


def wander_centre(volatility: float, persistence: float, years: int) -> np.ndarray:
    """Half the variance of the log cost, which is taken off to keep the mean."""
    return 0.5 * volatility**2 * np.r_[0, np.cumsum(persistence ** (2 * np.arange(years - 1)))]
