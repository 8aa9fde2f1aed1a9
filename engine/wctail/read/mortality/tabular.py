"""Rates from a table: long, or with a column for each sex, year or age."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError
from ...settings.mortality import RatesFile
from ..sources import Source
from ..table import Field, Table, read_table
from .cells import Cells, sex_named

_KEYS = [
    Field("age", "x, ages, attained age, exact age, age years, age x"),
    Field("year", "calendar year, period, table year"),
    Field("sex", "gender", label=True),
]
_DEATHS = [
    Field(
        "qx",
        "q, rate, mortality rate, death rate, death probability, probability of death, probability of dying",
    ),
    Field("lx", "l, survivors, lives, number of lives, number surviving"),
]
_CHANGES = [Field("rate", "improvement, improvement rate, scale, value")]
# What a header may say beside its sex, and the kind of value that this means.
_KINDS = {"": "", "improvement": ""} | {
    word.strip(): field.name for field in _DEATHS for word in [field.name, *field.synonyms.split(",")]
}


@dataclass(frozen=True)
class _ValueColumn:
    column: str | int
    kind: str  # "qx", "lx" or "rate", or "" where the header does not say
    keys: dict[str, object]  # the sex, year or age that the header gives, by column of `Cells.values`


def _whole(header: str, low: int, high: int) -> int | None:
    match = re.fullmatch(r"(\d+)(\.0)?\+?", header)
    if match and low <= int(match[1]) <= high:
        return int(match[1])
    return None


def _year(header: str) -> int | None:
    return _whole(header, limits.FIRST_YEAR, limits.LAST_YEAR)


def _age(header: str) -> int | None:
    return _whole(header, 0, limits.AGE)


def _sex_column(position: int, header: str) -> _ValueColumn | None:
    """From a header such as "Male q(x)" or "Female 2020"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header.replace("(x)", "x"))
    without_footnote = re.sub(r"(?<=[a-z]{3}) [a-e]$", "", spaced)
    words = re.findall("[a-z]+", without_footnote.lower())
    sex = sex_named(spaced) or next((word.upper() for word in words if word in ("m", "f")), "")
    rest = " ".join(word for word in words if not sex_named(word) and word not in ("m", "f"))
    years = [_year(digits) for digits in re.findall(r"\d+", header)]
    if not sex or rest not in _KINDS or len(years) > 1 or None in years:
        return None
    keys: dict[str, object] = {"sex": sex}
    if years:
        keys["year"] = years[0]
    return _ValueColumn(position, _KINDS[rest], keys)


def _fits(headers: list[str], matched: set[str]) -> bool:
    if "age" not in matched:
        return "year" in matched and any(_age(header) is not None for header in headers)
    if matched & {"qx", "lx", "rate"}:
        return True
    return any(_year(header) or _sex_column(position, header) for position, header in enumerate(headers))


def _value_columns(table: Table, options: RatesFile) -> list[_ValueColumn]:
    """The columns of values, which are all of one kind."""
    headers = {position: table.headers[position] for position in table.unmatched()}
    parsed = [_sex_column(position, header) for position, header in headers.items()]
    sexes = [column for column in parsed if column]
    for name in "qx", "lx", "rate":
        if name in table and "age" in table:
            if len(sexes) > 1 and "sex" not in table and not options.columns.get(name):
                raise InputError(
                    f"{table.name} has both {table.matched[name]!r} and a column for each sex. In "
                    f'{table.key}.columns, write {name} = "" for the sexes, or name the one column to use.'
                )
            return [_ValueColumn(name, name, {})]
    if sexes and "age" in table:
        kinds = {column.kind for column in sexes}
        preferred = next(kind for kind in ("qx", "lx", "") if kind in kinds)
        return [column for column in sexes if column.kind == preferred]
    key = "year" if "age" in table else "age"
    parse = _year if key == "year" else _age
    columns = []
    for position, header in headers.items():
        number = parse(header)
        if number is not None:
            columns.append(_ValueColumn(position, "", {key: number}))
    return columns


def _first_age(cells: pd.Series) -> pd.Series:
    """Age labels such as "40-41", "110+" and "100 and over"."""
    return cells.str.replace(
        "^(?:\u2264 ?)?(\\d+) ?([-\u2013] ?\\d+|\\+|and over|and older)$", r"\1", regex=True
    )


def _is_by_birth_year(table: Table) -> bool:
    born = r"\b(birth ?_?year|years? of birth|birth cohort|cohort life table)"
    headers = [table.headers[position] for position in table.unmatched()]
    if "year" not in table and any(re.match(rf"{born}|cohort$|yob$", text, re.I) for text in headers):
        return True
    by_year = "year" in table or any(_year(text) for text in headers)
    return by_year and bool(re.search(born, table.title, re.I))


def _check_meaning(table: Table, kind: str) -> None:
    """Refuse tables that look like rates by calendar year and are something else."""
    if _is_by_birth_year(table):
        raise InputError(f"{table.name} is by year of birth. Give period rates, by calendar year.")
    scaled = re.search(r"\b(rates?|deaths|qx?) per (10*[, ]{0,2}000|thousand|mille)", table.title, re.I)
    if scaled and kind != "lx":
        raise InputError(f"{table.name} gives {scaled[0]}. Give rates from 0 to 1, and remove that title.")


def _is_radix(first: float) -> bool:
    """Whether a column without a name may start l(x), unlike life expectancies or rates per thousand."""
    return first in (1, 100) or first >= 1000


def _row_keys(table: Table) -> dict[str, Any]:
    """The sex, year and age of each row, as columns of `Cells.values`."""
    sex = table.sexes("sex") if "sex" in table else sex_named(table.title)
    year: np.ndarray | int = 0
    if "year" in table:
        year = table.numbers("year", limits.FIRST_YEAR, limits.LAST_YEAR, whole=True)
    age = table.numbers("age", 0, limits.AGE, whole=True, clean=_first_age)
    if "sex" in table:
        table.flag(sex == "", "sex", "should be M or F")
    return {"sex": sex, "year": year, "age": age}


def _read_columns(table: Table, columns: list[_ValueColumn], improvement: bool) -> list[pd.DataFrame]:
    """For each column, its filled cells with their keys."""
    kind = columns[0].kind
    row_keys = _row_keys(table)
    low = -0.5 if improvement else 0
    high = 1 if kind == "qx" else np.inf
    if improvement:
        high = 0.5
    blank = np.nan if len(columns) > 1 else None  # one sex's ages may end before the other's
    parts = []
    for source in columns:
        values = table.numbers(source.column, low, high, ratio=True, blank=blank)
        part = pd.DataFrame(row_keys | source.keys | {"value": values})
        if not improvement and kind != "lx":
            dashed = table.texts(source.column).str.fullmatch("[-\u2013\u2014]+").to_numpy()
            part.loc[dashed, "value"] = np.nan  # no rate, rather than no deaths
        repeated = part.duplicated(["sex", "year", "age"]) & part.value.notna()
        table.flag(repeated, source.column, "is a second rate for its age. Keep one row")
        parts.append(part.dropna())
    return parts


def _looks_like_survivors(parts: list[pd.DataFrame]) -> bool:
    filled = next(part for part in parts if len(part))
    by_age = filled.sort_values("age").value
    youngest = by_age.iloc[0]
    return len(by_age) > 1 and _is_radix(youngest) and youngest == by_age.max()


def _flag_impossible(table: Table, column: str | int, part: pd.DataFrame, survivors: bool) -> None:
    bad = np.zeros(len(table), bool)
    if survivors:
        rise = part.sort_values("age").groupby(["sex", "year"]).value.diff()
        bad[rise.index[rise > 0]] = True
        table.flag(bad, column, "is more than at the age before, but l(x) cannot rise. Correct it")
    else:
        bad[part.index[part.value > 1]] = True
        table.flag(bad, column, "is above 1. Give death rates from 0 to 1")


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


def tabular_cells(source: Source, options: RatesFile, key: str, improvement: bool) -> tuple[Cells, list[str]]:
    table = read_table(source, _KEYS + (_CHANGES if improvement else _DEATHS), options, key, fits=_fits)
    columns = _value_columns(table, options)
    if not columns or not ("age" in table or "year" in table):
        wanted = "rate" if improvement else "qx or lx"
        headers = ", ".join(repr(header) for header in table.headers[:20] if header)
        raise InputError(
            f"{table.name} needs a column for age and one for {wanted}, or a column for each sex, "
            f"year or age. Name yours in {key}.columns. Its headers: {headers}."
        )
    kind = columns[0].kind
    _check_meaning(table, kind)
    parts = _read_columns(table, columns, improvement)
    table.finish()
    if not any(len(part) and (part.value.any() or kind != "lx") for part in parts):
        raise InputError(f"{table.name} has ages but no rates. Fill them in.")
    survivors = kind == "lx"
    if not kind and not improvement:
        survivors = _looks_like_survivors(parts)
    for value_column, part in zip(columns, parts, strict=True):
        _flag_impossible(table, value_column.column, part, survivors)
    table.finish()
    values = pd.concat(parts).astype({"year": int, "age": int})
    if survivors:
        _check_survivors_run_out(table.name, values)
    if not options.sex and (values.sex == "").all() and re.search(r"\b(fe)?males?\b", table.title, re.I):
        table.notes.append(
            f"{table.name}: its title does not name one sex, so its rates serve both. "
            f"Set {key}.sex to keep them to one."
        )
    return Cells(values, survivors), table.notes
