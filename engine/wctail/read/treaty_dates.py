"""When each row of a programme's table is in force: accident years, or periods between two dates."""

from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..model.calendar import years_of
from .table import Table
from .table.dates import LIKE_A_DATE
from .treaty_cells import is_ongoing, last_years, treaty_years

_DAY = timedelta(days=1)
_YEARS_AHEAD = 10  # of the valuation, that a year of two digits may be


class InForce(NamedTuple):
    year: int  # that the treaty is known by
    scope: dict[str, Any]  # its accident_years or period


def _years_on(day: date, years: int) -> date:
    """29 February goes to 1 March."""
    return date(day.year + years, day.month, 1) + (day.day - 1) * _DAY


def _period(year: int, first: date, last: date) -> InForce:
    """A calendar year is an accident year, so its claims need no dates."""
    if (first, last) == (date(first.year, 1, 1), date(first.year, 12, 31)):
        return InForce(year, {"accident_years": [first.year, first.year]})
    return InForce(year, {"period": [first, last]})


def _renewals(year: int, first: date, last_year: int, horizon: int) -> list[InForce]:
    """Twelve months from `first`, and again each year up to the one that starts in `last_year`."""
    if (first.month, first.day) == (1, 1):
        return [InForce(year, {"accident_years": [first.year, last_year]})]
    count = max(min(last_year, horizon) - first.year, 0) + 1
    return [_period(year + n, _years_on(first, n), _years_on(first, n + 1) - _DAY) for n in range(count)]


def _expiries(table: Table, column: str, starts: np.ndarray, latest: date) -> np.ndarray:
    """Last days, or NaT. A treaty that expires on the day it renews ends as that day begins."""
    ends = np.full(len(table), "NaT", "datetime64[D]")
    if "expiry" not in table:
        return ends
    is_open = is_ongoing(table, "expiry") | table.column("expiry").fullmatch(r"9999\D.*|.*\D9999")
    ends[~is_open] = table.where(~is_open).dates("expiry", latest, optional=True, paired_with=column)
    table.note(is_open, "expiry", "are read as having no end")
    table.flag(ends < starts, "expiry", "is before the inception. Correct it")
    same_day = [
        bool(a and b) and (a.month, a.day) == (b.month, b.day)
        for a, b in zip(starts.tolist(), ends.tolist(), strict=True)
    ]
    renews = (np.array(same_day, bool) | np.isin(ends, starts)) & (ends > starts)
    table.note(renews, "expiry", "fall on a day of renewal, so their last day is the one before")
    return np.where(is_open, np.datetime64(date(limits.LAST_YEAR, 12, 31)), ends - renews.astype(int))


def _inceptions(table: Table, latest: date) -> tuple[str, np.ndarray]:
    """The column that has them, and each row's or NaT. A treaty year may be written as its first day."""
    column = "inception" if "inception" in table else "treaty_year"
    is_dated = ~table.blank(column) if column == "inception" else table.column(column).fullmatch(LIKE_A_DATE)
    starts = np.full(len(table), "NaT", "datetime64[D]")
    if is_dated.any():
        starts[is_dated] = table.where(is_dated).dates(column, latest, paired_with="expiry")
    if "treaty_year" not in table:
        table.flag(~is_dated, column, "is blank. Give the treaty's first day")
    return column, starts


def in_force(table: Table, horizon: int) -> list[list[InForce]]:
    """For each row, which may renew up to the year `horizon`."""
    latest = date(horizon + _YEARS_AHEAD, 12, 31)
    column, starts = _inceptions(table, latest)
    ends = _expiries(table, column, starts, latest)
    is_dated = ~np.isnat(starts) | table.flagged(column)
    if "expiry" in table:
        table.flag(~is_dated & ~np.isnat(ends), "expiry", "needs an inception date beside it. Add one")
    first, last = np.full((2, len(table)), np.nan)
    if "treaty_year" in table:
        has_year = ~is_dated | (
            ~table.blank("treaty_year") & ~table.column("treaty_year").fullmatch(LIKE_A_DATE)
        )
        first[has_year], last[has_year] = treaty_years(table.where(has_year), is_dated[has_year])
    stated_last = np.where(last > first, last, last_years(table))

    def of_row(row: int) -> list[InForce]:
        start, end = starts[row].item(), ends[row].item()
        if start is None:
            return [InForce(int(first[row]), {"accident_years": [int(first[row]), int(last[row])]})]
        year = start.year if np.isnan(first[row]) else int(first[row])
        if end:
            return [_period(year, start, end)]
        further = 0 if np.isnan(stated_last[row]) else int(stated_last[row]) - year
        return _renewals(year, start, min(start.year + further, limits.LAST_YEAR), horizon)

    start_years = years_of(starts)
    table.flag(np.abs(start_years - first) > 1, column, "disagrees with the treaty year. Correct one")
    table.flag(
        (start_years < limits.FIRST_YEAR) | (start_years >= limits.LAST_YEAR),
        column,
        "is out of range. Correct it",
    )
    if "last_year" in table:
        table.flag(
            stated_last < np.fmin(first, start_years), "last_year", "is before the inception. Correct it"
        )
    if "expiry" in table:
        differs = np.abs(years_of(ends) - stated_last) > 1
        table.flag(differs, "expiry", "disagrees with the last year. Give one of them")
    table.finish()
    return [of_row(row) for row in range(len(table))]
