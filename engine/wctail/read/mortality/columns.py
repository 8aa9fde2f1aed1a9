"""Which columns of a table hold its rates, and what the others may be."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError
from ...settings.mortality import RatesFile
from ..table import Table
from ..table.fields import words_of
from .labels import age_named, heading, year_named

_PREFERRED = ("qx", "lx", "", "mx")
_LOOKS_LIKE = {
    "sex": {"sex", "gender"},
    "year": {"year", "period", "cohort"},
    "age": {"age"},
    "rates": {"q", "qx", "lx", "rate", "rates", "mortality", "probability", "improvement", "ultimate"},
}


@dataclass(frozen=True)
class ValueColumn:
    column: str | int
    header: str
    kind: str  # "qx", "lx", "mx" or "rate", or "" where the header does not say
    keys: dict[str, object]  # the sex, year or age that the header gives, by column of `Cells.values`
    ages: str | int = "age"  # the column of its ages


def _described(position: int, header: str) -> ValueColumn | None:
    """A column whose header gives a sex or a kind of value, and nothing that we do not know."""
    said = heading(header)
    if said.kind is None or said.kind not in _PREFERRED or not (said.sex or said.kind):
        return None
    keys: dict[str, object] = {}
    if said.sex:
        keys["sex"] = said.sex
    if said.year:
        keys["year"] = said.year
    return ValueColumn(position, header, said.kind, keys)


def fits(headers: list[str], matched: set[str]) -> bool:
    if "age" not in matched:
        return "year" in matched and any(age_named(header) is not None for header in headers)
    if matched & {"qx", "lx", "rate"}:
        return True
    return any(year_named(header) or _described(position, header) for position, header in enumerate(headers))


def _of_best_kind(columns: list[ValueColumn]) -> list[ValueColumn]:
    kind = min((column.kind for column in columns), key=_PREFERRED.index)
    chosen = [column for column in columns if column.kind == kind]
    return [column for column in chosen if not heading(column.header).capital_l] or chosen


def _with_own_ages(table: Table, column: ValueColumn) -> ValueColumn:
    """Tables side by side each have their ages, which need not line up."""
    sex = heading(column.header).sex
    for position in table.unmatched():
        said = heading(table.headers[position])
        if sex and said.kind == "age" and said.sex == sex:
            return replace(column, ages=position)
    return column


def _numbered(table: Table) -> list[ValueColumn]:
    """A column for each year, or for each age."""
    key = "year" if "age" in table else "age"
    parse = year_named if key == "year" else age_named
    columns = []
    for position in table.unmatched():
        header = table.headers[position]
        number = parse(header)
        if number is not None:
            columns.append(ValueColumn(position, header, "", {key: number}))
    return columns


def _has_radix(table: Table) -> bool:
    """Whether the column matched as lx starts as survivors do, and person-years do not."""
    return bool(re.fullmatch(r"1[0, ]*(\.0+)?", table.texts("lx")[0]))


def value_columns(table: Table, options: RatesFile) -> list[ValueColumn]:
    """The columns of values, which are all of one kind."""
    if "age" not in table:
        return _numbered(table)
    parsed = [_described(position, table.headers[position]) for position in table.unmatched()]
    described = [column for column in parsed if column]
    sexes = [column for column in described if "sex" in column.keys]
    unsexed = [column for column in described if column not in sexes and column.kind not in options.columns]
    for name in "qx", "lx", "rate":
        if name not in table:
            continue
        header = table.matched[name]
        stated = options.columns.get(name)
        if len(sexes) > 1 and "sex" not in table and not stated:
            raise InputError(
                f"{table.name} has both {header!r} and a column for each sex. In "
                f'{table.key}.columns, write {name} = "" for the sexes, or name the one column to use.'
            )
        has_rates = any(column.kind == "qx" for column in unsexed)
        if heading(header).capital_l and not stated and (has_rates or (unsexed and not _has_radix(table))):
            break
        return [_with_own_ages(table, ValueColumn(name, header, name, {}))]
    if sexes:
        return [_with_own_ages(table, column) for column in _of_best_kind(sexes)]
    return _numbered(table) or (_of_best_kind(unsexed) if unsexed else [])


def _by_values(cells: pd.Series) -> str | None:
    """What a column's filled cells look like."""
    if cells.str.fullmatch("m|f|(fe)?males?|(wo)?men", case=False).mean() > 0.5:
        return "sex"
    numbers = pd.to_numeric(cells.str.replace(",", ".").str.replace("%", "e-2"), errors="coerce")
    if (numbers.between(limits.FIRST_YEAR, limits.LAST_YEAR) & (numbers % 1 == 0)).all():
        return "year"
    if (numbers.abs() <= 1).mean() > 0.9 and (numbers % 1 > 0).any():
        return "rates"
    if len(numbers) > 4 and numbers.between(0, limits.AGE).all() and (numbers.diff() == 1).mean() > 0.7:
        return "age"
    return None


def _resembles(header: str, cells: pd.Series, read: list[ValueColumn]) -> str | None:
    said = heading(header)
    beside_sexes = "sex" in read[0].keys
    if said.kind == "other" or said.capital_l:
        return None
    if said.kind in ("qx", "lx", "mx") and said.kind != read[0].kind:
        is_covered = not said.sex or any(column.keys.get("sex") == said.sex for column in read)
        return None if is_covered else "rates"  # another function of the same life table
    if beside_sexes and re.search(r"\b(total|both|all|persons|unisex)\b", header, re.I):
        return None
    if re.search("expect", header, re.I):
        return None
    words = set(words_of(header))
    by_words = next((name for name, marks in _LOOKS_LIKE.items() if words & marks), None)
    return _by_values(cells) or by_words


def unused_headers(table: Table, read: list[ValueColumn], options: RatesFile) -> list[str]:
    """The headers of the columns that are not read. One that looks as if it matters draws a note."""
    taken = {column.column for column in read} | {column.ages for column in read}
    unused = [position for position in table.unused() if position not in taken]
    for position in unused:
        filled = ~table.blank(position)
        name = _resembles(table.headers[position], table.texts(position)[filled], read)
        if name is None or options.columns.get(name) == "":
            continue
        if name == "rates":
            words = f"look like rates, but are not read: the rates are from {read[0].header!r}"
        elif name in table:
            words = f"look like the {name}, but are not read: that is from {table.matched[name]!r}"
        else:
            words = f"look like the {name}, but are not read. If they are, name it in {table.key}.columns"
        table.note(np.asarray(filled), position, words)
    spare = [
        header
        for name, header in table.matched.items()
        if name in ("qx", "lx", "rate") and name not in taken and not table.blank(name).all()
    ]
    return spare + [table.headers[position] for position in unused]
