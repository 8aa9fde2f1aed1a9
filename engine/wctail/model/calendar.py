"""Time: the valuation instant, and how projection years fall on calendar and development years.

The valuation is the end of its day, in years. Unless it is a year's end, each projection year spans two
calendar years, and so two development years of every claim. The rules are wctail's own:

- Death rates, select rates, profiles and economic paths by calendar year weight the two years' values by
  time: at 31 March, about 75% and 25%.
- For closure and settlement the chances of staying open compound: (1 - first)^0.75 * (1 - second)^0.25.
- A year that is partly within escalation's period of rises gets that part of a rise.
- A reporting pattern is interpolated in straight lines.
- `term_years`, an index clause's base and a sunset count from the start of the accident year, in fractions
  of a year.
- A claimant with an age at injury and no date stays that age until the accident year ends.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

Instants = np.ndarray | float


@dataclass(frozen=True)
class Calendar:
    """Projection year 1 is the twelve months after the valuation date."""

    valuation_date: date

    @property
    def start(self) -> float:
        """The end of the valuation date, in years: 2026.0 for 2025-12-31."""
        day = self.valuation_date
        days_in_year = date(day.year, 12, 31).timetuple().tm_yday
        return day.year + day.timetuple().tm_yday / days_in_year

    @property
    def start_to_the_month(self) -> float:
        """As a triangle counts time: 2026.5 for 2026-06-30."""
        return round(12 * self.start) / 12

    @property
    def first_year(self) -> int:
        """The label of projection year 1: the calendar year that holds its midpoint."""
        return (self.valuation_date + timedelta(days=183)).year

    @property
    def to_year_end(self) -> float:
        """The part of each projection year before a calendar year ends; 0 if they start together."""
        return -self.start % 1

    @classmethod
    def at_start_of(cls, year: int) -> "Calendar":
        return cls(date(year - 1, 12, 31))

    def elapsed(self, accident_year: Instants) -> np.ndarray:
        """Years from the start of the accident year to the valuation; 0 where it is unknown or to come."""
        return np.maximum(np.nan_to_num(self.start - accident_year), 0)

    def since_injury(self, accident_year: Instants) -> np.ndarray:
        """What is added to an age at injury that has no date: that age holds until the accident year ends."""
        return np.maximum(self.start - accident_year - 1, 0)


def blended(of_whole: Callable[[np.ndarray], np.ndarray], instants: Instants) -> np.ndarray:
    """For the twelve months from n + f: (1 - f) * of_whole(n) + f * of_whole(n + 1)."""
    whole, fraction = np.divmod(instants, 1)
    year = np.asarray(whole).astype(np.int64)
    values = of_whole(year)
    if not np.any(fraction):
        return values
    return values + fraction * (of_whole(year + 1) - values)


def years_of(dates: np.ndarray) -> np.ndarray:
    """Calendar years, NaN where there is no date."""
    return np.where(np.isnat(dates), np.nan, dates.astype("datetime64[Y]").astype(np.int64) + 1970)


def instants(dates: np.ndarray) -> np.ndarray:
    """The ends of these days, in years. NaN where there is no date."""
    days = dates.astype("datetime64[D]")
    year = days.astype("datetime64[Y]")
    new_year = year.astype("datetime64[D]")
    length = (year + 1).astype("datetime64[D]") - new_year
    return years_of(days) + (days + 1 - new_year) / length


def days_of(times: np.ndarray) -> np.ndarray:
    """The inverse of `instants`."""
    year = np.ceil(np.nan_to_num(times, nan=1971)) - 1
    new_year = (year.astype(np.int64) - 1970).astype("datetime64[Y]")
    length = ((new_year + 1).astype("datetime64[D]") - new_year).astype(np.int64)
    days = np.round((np.nan_to_num(times, nan=1971) - year) * length).astype(np.int64) - 1
    return np.where(np.isnan(times), np.datetime64("NaT"), new_year.astype("datetime64[D]") + days)


def years_since(dates: np.ndarray, day: date) -> np.ndarray:
    """Completed years, plus the elapsed part of the current one."""
    today = np.datetime64(day)
    known = ~np.isnat(dates)
    dates = np.where(known, dates, today)
    month = dates.astype("datetime64[M]")

    def anniversary(years: np.ndarray) -> np.ndarray:
        return (month + 12 * years).astype("datetime64[D]") + (dates - month)

    years = (day.year - years_of(dates)).astype(np.int64)
    years -= anniversary(years) > today
    part = (today - anniversary(years)) / (anniversary(years + 1) - anniversary(years))
    return np.where(known, years + part, np.nan)
