"""Time: the valuation instant, the calendar of projection years, and durations."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np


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
    def first_year(self) -> int:
        """The calendar year that holds the midpoint of projection year 1."""
        return (self.valuation_date + timedelta(days=183)).year


def years_of(dates: np.ndarray) -> np.ndarray:
    """Calendar years, NaN where there is no date."""
    return np.where(np.isnat(dates), np.nan, dates.astype("datetime64[Y]").astype(np.int64) + 1970)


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
