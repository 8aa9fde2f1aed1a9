"""A table of age-to-age factors (LDFs, or link ratios) or factors to ultimate (CDFs), as yearly LDFs.

Each of these changes draws a note:

- A last row such as 48-Ult or Tail is left out. Beside a plain age it counts as one year's factor, unless it
  jumps above the others and equals a CDF beside it.
- Factors for quarters or half-years are multiplied into yearly ones. One that spans several years is left
  out.
- CDFs are each divided by the next.
"""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError
from ..wording import worded
from .arguments import table_argument
from .table import Field, Table
from .triangle import labels
from .triangle.layouts import amounts
from .triangle.options import unit_option

_FIELDS = [
    Field(
        "age",
        "from age, from, development, development year, dy, dev, lag, maturity, ages, interval, period, "
        "development period, age years, age in years, report",
    ),
    Field("months", "age months, age in months, development months, maturity months"),
    Field("quarters", "age quarters, development quarter, development quarters, quarter"),
    Field("to_age", "to, next age"),
    Field("factor", "ldf, pldf, link ratio, age to age, age to age factor, selected, selected ldf, ata"),
    Field(
        "cdf",
        "cumulative factor, cumulative ldf, cum ldf, cumulative development factor, age to ultimate, "
        "age to ultimate factor, to ultimate, factor to ultimate, ldf to ultimate, cdf to ultimate, atu",
    ),
    Field("to_date", "paid, paid to date, itd paid, reported, reported to date, incurred, latest"),
]
_TO_ULTIMATE = r"(?i)\bcdfs?\b|to[- _]ult|\bcum\w*[- _](loss )?(development )?(factor|ldf)"
_AGE_TO_AGE = r"(?i)age[- _]to[- _]age|link ratio|\bata\b"


class Factors(NamedTuple):
    """Both are indexed by age in years. The ages are a whole number of years apart."""

    ratios: pd.Series
    to_date: pd.Series
    """The losses of the accident year that is now at each age, where given."""


def _age_column(table: Table, months: bool | None) -> str:
    order = ("months", "age", "quarters") if months else ("age", "months", "quarters")
    return next(name for name in order if name in table)


def _interval(text: str) -> tuple[float, float, str]:
    """Its first and last age, and their unit. The last is NaN if not given, and infinite for a tail."""
    if labels.is_ultimate(text):
        return np.nan, np.inf, ""
    if single := labels.age(text):
        return single.number, np.nan, single.kind
    both = labels.span(text)
    if both is None:
        return np.nan, np.nan, ""
    first, last = both
    return (
        (first.number, last.number, first.kind or last.kind) if last else (first.number, np.inf, first.kind)
    )


def _intervals(table: Table, column: str) -> pd.DataFrame:
    texts = table.texts(column)
    if "to_age" in table:
        texts = texts.mask(~table.blank("to_age"), texts + " to " + table.texts("to_age"))
    rows = pd.DataFrame(list(map(_interval, texts)), columns=["start", "end", "unit"])
    table.flag(rows.start.isna() & rows.end.isna(), column, "is not an age. Write it as 12, or as 12-24")
    table.flag(rows.start.duplicated() & rows.start.notna(), column, "is a duplicate. Give each age once")
    table.finish()
    if rows.start.isna().all():
        raise InputError(f"{table.name} has only a tail factor. Give a factor for each age.")
    return rows


def _unit_of_bare_ages(name: str, rows: pd.DataFrame, title: str) -> str:
    ages = np.union1d(rows.start, rows.end)
    ages = ages[np.isfinite(ages)]
    steps = np.diff(ages)
    if not len(steps):
        return "years" if ages[0] % 12 else "months"
    if not (steps % 12).any() or np.median(steps) == 12:
        return "months"
    titled = labels.unit_in(title)
    if not (steps % 3).any() or (titled and not (ages % 1).any()):
        advice = worded(
            python="Put their unit in the index of the Series, as in '3 months' or '3 years'",
            command="Head their column 'months', 'quarters' or 'age in years', or with --factors give "
            "--months or --years",
        )
        raise InputError(f"{name}'s ages could be months or years. {advice}.")
    return "years"


def _unit(table: Table, column: str, rows: pd.DataFrame, months: bool | None) -> str:
    header = table.matched[column]
    in_header = labels.unit_in(header) if column == "age" else column
    stated = sorted({in_header, *rows.unit} - {"", "reports"})
    if len(stated) > 1:
        raise InputError(f"{table.name}'s ages are in {' and '.join(stated)}. Give them all in one unit.")
    if months is not None:
        asked = "months" if months else "years"
        if stated and stated != [asked]:
            raise InputError(
                f"{table.name}'s header says that its ages are {stated[0]}. Drop {unit_option(months)}."
            )
        return asked
    if stated:
        return stated[0]
    if "reports" in set(rows.unit) or header.lower() == "report":
        table.notes.append(f"{table.name} {labels.REPORTS_AS_YEARS}")
        return "years"
    if re.search(r"(?i)years\W*$", header):
        return "years"
    return _unit_of_bare_ages(table.name, rows, table.title)


def _in_months(table: Table, column: str, months: bool | None) -> pd.DataFrame:
    rows = _intervals(table, column)
    ages = rows[["start", "end"]] * labels.MONTHS_IN[_unit(table, column, rows, months)]
    table.flag((ages.start - ages.start.round()).abs() > 0.1, column, "is not a whole number of months")
    too_old = f"is more than {limits.AGE} years. If the ages are months, head their column 'months'"
    table.flag(ages.start > 12 * limits.AGE, column, too_old)
    ages = ages.round()
    if ages.start.min() == 0:
        step = np.diff(np.unique(ages.start.dropna())).min(initial=12)
        table.notes.append(f"{table.name} counts ages from 0; here that is the first {step:g} months.")
        ages += step
    return ages


def _is_to_ultimate(table: Table, column: str, rows: pd.DataFrame) -> bool:
    if np.isfinite(rows.end).any() and column == "factor":
        return False
    if column == "cdf" or np.isinf(rows.end).all():
        return True
    for text in table.matched[column], table.title:
        if re.search(_AGE_TO_AGE, text):
            return False
        if re.search(_TO_ULTIMATE, text):
            return True
    return False


def _from_ultimate(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Each factor over the next. The last remains a tail."""
    table.notes.append(
        f"{table.name} holds factors to ultimate, so each is divided by the next to give age-to-age factors."
    )
    rows = rows.dropna(subset=["start", "factor"])
    later = rows.shift(-1)
    return rows.assign(end=later.start.fillna(np.inf), factor=rows.factor / later.factor.fillna(1))


def _with_unlabelled_tail(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Exhibits often put the tail beside the last age. It stands out as a jump after falling factors."""
    given = rows.dropna(subset="factor")
    growth = given.factor.to_numpy() - 1
    if (
        len(given) < 4
        or given.end.notna().iloc[-1]
        or growth[-1] <= max(3 * np.abs(growth[-4:-1]).max(), 0.01)
    ):
        return rows
    last = given.iloc[-1]
    if last.cdf == last.factor:
        return rows.assign(end=rows.end.mask(rows.index == given.index[-1], np.inf))
    table.notes.append(
        f"{table.name}: the last factor, {last.factor:g}, is far above those before it, and is read as one "
        f"year's. If it is a tail, write its age as {last.start:g}-Ult."
    )
    return rows


def _with_ends(rows: pd.DataFrame) -> pd.DataFrame:
    """A factor runs to the next age, but no further than a year: a longer gap is a missing row."""
    length = (rows.start.shift(-1) - rows.start).ffill().fillna(12).clip(upper=12)
    if (length < 12).all():
        length[:] = length.min()
    return rows.assign(end=rows.end.fillna(rows.start + length))


def _year_from(start: float, steps: dict[float, tuple[float, float]]) -> float:
    """The product of the factors that cover exactly that year, or NaN."""
    age, product = start, 1.0
    while age < start + 12 and age in steps:
        age, factor = steps[age]
        product *= factor
    return product if age == start + 12 else np.nan


def _yearly(table: Table, rows: pd.DataFrame) -> pd.Series:
    """By the earlier age in months."""
    rows = rows.dropna(subset="factor")
    for tail in rows.factor[np.isinf(rows.end)]:
        table.notes.append(f"{table.name}: the factor to ultimate, {tail:g}, is a tail, and is left out.")
    rows = rows[np.isfinite(rows.end)]
    steps = dict(zip(rows.start, zip(rows.end, rows.factor, strict=True), strict=True))
    years = pd.Series({start: _year_from(start, steps) for start in steps}, dtype=float).dropna()
    if years.empty:
        raise InputError(f"{table.name} has no factors that span a year. Give one for each age.")
    # Of the months in which years could start, the one with most years, and then with the latest.
    alike = years.groupby(years.index % 12).transform("size")
    last = alike.index[alike == alike.max()].max()
    years = years[(last - years.index) % 12 == 0]
    used = np.array([((years.index <= start) & (start < years.index + 12)).any() for start in rows.start])
    if (rows.end - rows.start < 12)[used].any():
        table.notes.append(
            f"{table.name} has factors for less than a year, which are multiplied into yearly ones from "
            f"{years.index[0]:g} months."
        )
    if not used.all():
        first = rows[~used].iloc[0]
        table.notes.append(
            f"{table.name}: {(~used).sum()} factor(s), such as that from {first.start:g} to {first.end:g} "
            "months, do not make up one of its years, and are left out."
        )
    return years


def _by_years(values: pd.Series) -> pd.Series:
    ages = values.index.to_numpy(float) / 12
    index = ages.round(4) if (ages % 1).any() else ages.astype(np.int64)
    return pd.Series(values.to_numpy(), index)


def read_factors(source: Any, months: bool | None = None) -> Factors:
    """From a table of `age` or `months`, `factor` or `cdf` and, optionally, `to_date`; or a Series by age."""
    if isinstance(source, pd.Series):
        source = pd.DataFrame({"age": source.index, "factor": source.to_numpy()})
    table = table_argument(source, "factors", _FIELDS, [("age", "months", "quarters"), ("factor", "cdf")])
    rows = _in_months(table, _age_column(table, months), months)
    column = "factor" if "factor" in table else "cdf"
    rows["factor"] = amounts(table, column, low=0)
    table.flag(rows.factor == 0, column, "is 0. Give the factor, or leave it blank")
    rows["to_date"] = amounts(table, "to_date") if "to_date" in table else np.nan
    rows["cdf"] = amounts(table, "cdf", low=0) if "cdf" in table else np.nan
    table.finish()
    rows = rows.sort_values("start", ignore_index=True)
    to_date = rows.dropna(subset=["start", "to_date"]).set_index("start").to_date
    if _is_to_ultimate(table, column, rows):
        rows = _from_ultimate(table, rows)
    else:
        rows = _with_ends(_with_unlabelled_tail(table, rows))
    ratios = _yearly(table, rows)
    to_date = to_date[(to_date.index - ratios.index[0]) % 12 == 0]
    return Factors(ratios=_by_years(ratios), to_date=_by_years(to_date))
