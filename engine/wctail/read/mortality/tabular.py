"""Rates from a table: long, or with a column for each sex, year or age.

Of several functions, qx is preferred, then lx, then mx. Central rates, which a header of mx or the title
shows, become q = m / (1 + m / 2), with a note. A dash is a missing rate, and a rate of 0 is kept, with a
note. Ages such as 0-1, 110+, "100 and over" and "≤ 20" are read as 0, 110, 100 and 20, and a year such as
2036+ as 2036.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError
from ...settings.mortality import RatesFile
from ..sources import Source
from ..table import Table, read_table
from . import meaning
from .cells import RateCells, sex_named
from .columns import ValueColumn, fits, unused_headers, value_columns
from .labels import CHANGES, DEATHS, KEYS, is_open_ended, plain_ages, spans_years
from .stacked import stacked_header

_LARGEST_CHANGE = 0.5


def _is_radix(first: float) -> bool:
    """Whether a column without a name may start l(x), unlike life expectancies or rates per thousand."""
    return first in (1, 100) or first >= 1000


def _is_of_deaths(column: ValueColumn) -> bool:
    """Whether a header rules out a scale. "Male rate" could be either."""
    return column.kind in ("lx", "mx") or (column.kind == "qx" and "sex" not in column.keys)


def _row_keys(table: Table) -> dict[str, Any]:
    """The sex and year of each row, as columns of `Cells.values`."""
    sex = table.sexes("sex") if "sex" in table else sex_named(table.title)
    year: np.ndarray | int = 0
    if "year" in table:
        year = table.numbers("year", limits.FIRST_YEAR, limits.LAST_YEAR, whole=True)
    if "sex" in table:
        table.flag(sex == "", "sex", "should be M or F")
    return {"sex": sex, "year": year}


def _ages(table: Table, column: str | int, side_by_side: bool) -> np.ndarray:
    if column == "age" and "age" not in table:
        return np.full(len(table), np.nan)
    bands = [label for label in table.texts(column).unique() if spans_years(label)]
    if bands:
        raise InputError(
            f"{table.name} is abridged: it has bands of ages, such as {bands[0]!r}. {meaning.SINGLE_AGES}."
        )
    blank = np.nan if side_by_side else None  # one table may end before the other
    return table.numbers(column, 0, limits.AGE, whole=True, clean=plain_ages, blank=blank)


def _read_columns(table: Table, columns: list[ValueColumn], improvement: bool) -> list[pd.DataFrame]:
    """For each column, its filled cells with their keys."""
    row_keys = _row_keys(table)
    age_columns = dict.fromkeys(source.ages for source in columns)
    ages = {column: _ages(table, column, len(age_columns) > 1) for column in age_columns}
    low = -np.inf if improvement else 0
    blank = np.nan if len(columns) > 1 else None  # one sex's ages may end before the other's
    parts = []
    for source in columns:
        values = table.numbers(source.column, low, ratio=True, blank=blank)
        part = pd.DataFrame(row_keys | {"age": ages[source.ages]} | source.keys | {"value": values})
        if len(age_columns) > 1:
            table.flag(table.blank(source.ages) & ~np.isnan(values), source.ages, "is blank. Fill it in")
        if not improvement and source.kind != "lx":
            dashed = table.column(source.column).fullmatch("[-\u2013\u2014]+")
            part.loc[dashed, "value"] = np.nan  # no rate, rather than no deaths
        repeated = part.duplicated(["sex", "year", "age"]) & part.value.notna()
        advice = f"Keep one row, or name the column of sex or year in {table.key}.columns"
        table.flag(repeated, source.column, f"is a second rate for its age. {advice}")
        parts.append(part.dropna())
    return parts


def _looks_like_survivors(parts: list[pd.DataFrame]) -> bool:
    filled = next(part for part in parts if len(part))
    by_age = filled.sort_values("age").value
    youngest = by_age.iloc[0]
    return len(by_age) > 1 and _is_radix(youngest) and youngest == by_age.max()


def _flag_rises(table: Table, column: ValueColumn, part: pd.DataFrame) -> None:
    rise = part.sort_values("age").groupby(["sex", "year"]).value.diff()
    advice = "is more than at the age before, but l(x) cannot rise. Correct it"
    table.flag(meaning.among_rows(table, rise > 0), column.column, advice)


def _flag_range(table: Table, column: ValueColumn, part: pd.DataFrame, improvement: bool) -> None:
    if improvement:
        outside = part.value.abs() > _LARGEST_CHANGE
        advice = f"is outside -{_LARGEST_CHANGE} to {_LARGEST_CHANGE}. Give fractions, or write % after each"
    else:
        outside = part.value > 1
        advice = 'is above 1. Give death rates from 0 to 1, or state their unit, as in "qx per 1,000"'
    table.flag(meaning.among_rows(table, outside), column.column, advice)


def _from_central(table: Table, column: ValueColumn, part: pd.DataFrame) -> pd.DataFrame:
    """q = m / (1 + m / 2), which spreads deaths evenly over the year. All die in an open last band."""
    q = part.value / (1 + part.value / 2)
    if "age" in table:
        open_ended = table.texts(column.ages).map(is_open_ended)[part.index]
        q = q.mask(open_ended, 1.0)
    # Sparse data gives the very old any rate. At other ages it is an error, for the range to refuse.
    return part.assign(value=q.mask((part.age >= 95) & (part.value <= 6), q.clip(upper=1)))


def _as_rates(
    table: Table, columns: list[ValueColumn], parts: list[pd.DataFrame], central: bool, improvement: bool
) -> list[pd.DataFrame]:
    parts = meaning.in_stated_unit(table, columns, parts, improvement)
    if central:
        parts = [_from_central(table, column, part) for column, part in zip(columns, parts, strict=True)]
        words = "are central rates, m(x), and are converted by q = m / (1 + m / 2)"
        table.note(~table.blank(columns[0].column), columns[0].column, words)
    for column, part in zip(columns, parts, strict=True):
        _flag_range(table, column, part, improvement)
    if not improvement and "remarriage" not in table.key:
        meaning.check_placeholders(table, columns, parts)
    return parts


def _check_survivors_run_out(name: str, values: pd.DataFrame) -> None:
    """A year's l(x) may stop before the other years' only if almost none are left."""
    series = values.sort_values("age").groupby(["sex", "year"])
    ends = series.agg(age=("age", "last"), start=("value", "first"), left=("value", "last"))
    oldest = ends.groupby("sex").age.transform("max")
    cut = ends[(ends.age < oldest) & (ends.left > 0.01 * ends.start)]
    if len(cut):
        _, year = cut.index[0]
        raise InputError(
            f"{name} has a gap: l(x) for {year} stops at age {cut.age.iloc[0]}, before "
            "the other years. Give every age."
        )


def tabular_cells(source: Source, options: RatesFile, key: str, improvement: bool) -> RateCells:
    fields = KEYS + (CHANGES if improvement else DEATHS)
    table = read_table(source, fields, options, key, fits=fits, stack=stacked_header)
    columns = value_columns(table, options)
    if improvement and columns and _is_of_deaths(columns[0]):
        columns = []
    if not columns or not ("age" in table or "year" in table):
        wanted = "rate" if improvement else "qx or lx"
        headers = ", ".join(repr(header) for header in table.headers[:20] if header)
        raise InputError(
            f"{table.name} needs a column for age and one for {wanted}, or a column for each sex, "
            f"year or age. Name yours in {key}.columns. Its headers: {headers}."
        )
    kind = columns[0].kind
    meaning.refuse_birth_years(table)
    parts = _read_columns(table, columns, improvement)
    table.finish()
    if not any(len(part) and (part.value.any() or kind != "lx") for part in parts):
        raise InputError(f"{table.name} has ages but no rates. Fill them in.")
    survivors = kind == "lx"
    if not kind and not improvement:
        survivors = _looks_like_survivors(parts)
    if survivors:
        for column, part in zip(columns, parts, strict=True):
            meaning.check_not_person_years(table, column, part, options)
            _flag_rises(table, column, part)
    else:
        central = not improvement and meaning.are_central(table, columns[0], options)
        parts = _as_rates(table, columns, parts, central, improvement)
    table.finish()
    values = pd.concat(parts).astype({"year": int, "age": int})
    if survivors:
        _check_survivors_run_out(table.name, values)
    if not options.sex and (values.sex == "").all() and re.search(r"\b(fe)?males?\b", table.title, re.I):
        table.notes.append(
            f"{table.name}: its title does not name one sex, so its rates serve both. "
            f"Set {key}.sex to keep them to one."
        )
    unused = unused_headers(table, columns, options)
    return RateCells(values, survivors, notes=table.notes, unused={table.name: unused} if unused else {})
