"""The cells of a development triangle, wide or long."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError
from .arguments import table_argument
from .table import Field, Table

_FIELDS = [
    Field(
        "accident_year",
        "origin, ay, year, origin year, injury year, loss year, accident period, policy year",
        label=True,
    ),
    Field(
        "development",
        "development year, dy, dev, lag, age, development lag, development period, maturity, dev year",
        label=True,
    ),
    Field(
        "months",
        "development months, age months, months of development, age in months, development month",
        label=True,
    ),
    Field(
        "calendar_year",
        "valuation, valuation year, cy, evaluation year, valuation date, evaluation date",
        label=True,
    ),
    Field(
        "value",
        "values, paid, amount, loss, losses, paid loss, reported, incurred, count, open, open count, "
        "open claims",
    ),
    Field(
        "incremental",
        "incremental paid, incremental loss, incremental paid loss, increment, incremental reported",
    ),
    Field(
        "cumulative",
        "cumulative paid, cumulative loss, cumulative paid loss, cum paid, cumulative reported, "
        "cumulative incurred",
    ),
]
_AGES = ("development", "months", "calendar_year")
_VALUES = ("value", "incremental", "cumulative")
_MOST_AGES = 150


def _age(header: str) -> int | None:
    match = re.fullmatch(
        r"(?:dy|dev|year|age|lag)? ?(\d{1,4})(?:\.0)? ?(?:m|mos?|months?|y|yrs?|years?)?", header.lower()
    )
    return int(match[1]) if match else None


def _fits(headers: list[str], matched: set[str]) -> bool:
    is_long = bool(matched.intersection(_AGES) and matched.intersection(_VALUES))
    is_wide = sum(_age(header) is not None for header in headers) >= 2
    return is_long or is_wide


def _year_of_date(cells: pd.Series) -> pd.Series:
    return cells.str.replace(
        r"^(?:AY ?(\d{4})|(\d{4})-\d\d(?:-\d\d)?.*|\d\d?[/.]\d\d?[/.](\d{4}))$", r"\1\2\3", regex=True
    )


def _development_years(ages: np.ndarray, years: np.ndarray, months: bool | None, name: str) -> np.ndarray:
    if months is None and ages.min() >= limits.FIRST_YEAR:
        return ages - years + 1
    steps = np.diff(np.unique(ages))
    if months or (months is None and len(steps) and not (steps % 12).any()):
        if (ages % 12).any():
            raise InputError(
                f"{name} has an age of {ages[ages % 12 > 0][0]:g} months. Give ages of 12, 24 and so on."
            )
        return ages / 12
    if months is None and len(steps) and steps.min() > 1 and not (ages % 3).any():
        raise InputError(
            f"{name}'s ages could be months or years. "
            "Give yearly ages, and say which with --months or --years."
        )
    if ages.min() == 0:
        warnings.warn(
            f"{name} counts ages from 0; here the accident year is development year 1.", stacklevel=2
        )
        return ages + 1
    return ages


def _amounts(table: Table, column: str | int) -> np.ndarray:
    return table.numbers(column, -limits.AMOUNT, limits.AMOUNT, blank=np.nan)


def _long(table: Table, years: np.ndarray) -> tuple[pd.DataFrame, bool | None]:
    """The cells, and whether their column's name calls them cumulative."""
    age_field = next(name for name in _AGES if name in table)
    value_field = next(name for name in reversed(_VALUES) if name in table)
    ages = table.numbers(age_field, 0, limits.LAST_YEAR, whole=True, clean=_year_of_date)
    cells = pd.DataFrame({"year": years, "age": ages, "value": _amounts(table, value_field)})
    repeated = cells.duplicated(["year", "age"])
    table.flag(repeated, age_field, "is given twice for its accident year. Give one triangle, a row per cell")
    return cells, {"incremental": False, "cumulative": True}.get(value_field)


def _wide(table: Table, years: np.ndarray, year_column: str | int) -> pd.DataFrame:
    positions = [position for position in table.unmatched() if position != year_column]
    ages = {position: _age(table.headers[position]) for position in positions}
    unread = [table.headers[position] for position, age in ages.items() if age is None]
    if unread:
        warnings.warn(
            f"{table.name}: these columns are not ages, and are left out: {', '.join(unread)}.", stacklevel=2
        )
    known = {position: age for position, age in ages.items() if age is not None}
    if len(known) < 2 or len(set(known.values())) < len(known):
        raise InputError(
            f"{table.name} needs accident_year with one column for each age, or with development and value."
        )
    repeated = pd.Series(years).duplicated()
    table.flag(repeated, year_column, "is given twice. Keep one row for each accident year")
    return pd.concat(
        pd.DataFrame({"year": years, "age": float(age), "value": _amounts(table, position)})
        for position, age in known.items()
    )


def _has_years_in_index(source: Any) -> bool:
    """Whether it is a DataFrame with only ages for columns, so that its unnamed index must be the years."""
    if not isinstance(source, pd.DataFrame) or any(source.index.names):
        return False
    return all(_age(str(name)) is not None for name in source.columns)


def _year_column(table: Table) -> str | int:
    """The one named for accident years, or else the first that is not empty."""
    if "accident_year" in table:
        return "accident_year"
    return next((i for i in range(len(table.headers)) if not table.blank(i).all()), 0)


def _cumulative_by_title(title: str) -> bool | None:
    says_cumulative = "cumulative" in title.lower()
    says_incremental = "incremental" in title.lower()
    return None if says_cumulative == says_incremental else says_cumulative


def _headers_say_months(table: Table) -> bool:
    return "months" in table or any(re.search(r"\d ?m", header.lower()) for header in table.headers)


def _pivoted(cells: pd.DataFrame) -> pd.DataFrame:
    """A row for every accident year and a column for every development year, given or not."""
    values = cells.astype({"year": int, "age": int}).pivot(index="year", columns="age", values="value")
    rows = pd.Index(range(values.index[0], values.index[-1] + 1), name="accident_year")
    columns = pd.Index(range(1, int(cells.age.max()) + 1), name="development_year")
    return values.reindex(rows, columns=columns)


def read_cells(source: Any, months: bool | None) -> tuple[str, pd.DataFrame, bool | None]:
    """The table's name, its values by accident and development year, and whether it calls them cumulative."""
    if _has_years_in_index(source):
        source = source.set_axis(source.index.astype(str)).rename_axis("accident_year")
    table = table_argument(source, "triangle", _FIELDS, (), _fits)
    year_column = _year_column(table)
    years = table.numbers(year_column, limits.FIRST_YEAR, limits.LAST_YEAR, whole=True, clean=_year_of_date)
    is_long = any(name in table for name in _AGES) and any(name in table for name in _VALUES)
    if is_long:
        cells, cumulative = _long(table, years)
    else:
        cells = _wide(table, years, year_column)
        cumulative = None
    table.finish()
    if cumulative is None:
        cumulative = _cumulative_by_title(table.title)
    cells = cells.dropna()
    if cells.empty:
        raise InputError(f"{table.name} has no values. Fill it in.")
    if months is None and _headers_say_months(table):
        months = True
    cells["age"] = _development_years(cells.age.to_numpy(), cells.year.to_numpy(), months, table.name)
    if not cells.age.between(1, _MOST_AGES).all():
        raise InputError(
            f"{table.name} has development years outside 1 to {_MOST_AGES}. "
            "Check its ages, and whether they are months."
        )
    return table.name, _pivoted(cells), cumulative
