"""Whether a table's values are what they are taken for: their kind, their unit, and placeholders.

Rates per 1,000, per 100,000 or in percent are converted, with a note. A column headed "death rate" is q, with
a note. Lx means person-years and is refused, unless it starts at a radix such as 100,000 and so is really lx.
A rate of 0.99 or more among low ones is refused as a placeholder.
"""

import re

import numpy as np
import pandas as pd

from ...errors import InputError
from ...settings.mortality import RatesFile
from ..table import Table
from .columns import ValueColumn
from .labels import heading, unit_in_header, unit_in_title, year_named

SINGLE_AGES = "Use the publisher's complete table, which has a row for each year of age"
# The Human Mortality Database's "Death rates (period 1x1)" are central rates.
_CENTRAL = r"\bcentral (death |mortality )?rates?|death rates \(period|\bm\(?x\b"


def refuse_birth_years(table: Table) -> None:
    born = r"\b(birth ?_?year|years? of birth|birth cohort|cohort life table|cohort \d+x\d)"
    headers = [table.headers[position] for position in table.unmatched()]
    in_header = "year" not in table and any(re.match(rf"{born}|cohort$|yob$", text, re.I) for text in headers)
    by_year = "year" in table or any(year_named(text) for text in headers)
    if in_header or (by_year and re.search(born, table.title, re.I)):
        raise InputError(f"{table.name} is by year of birth. Give period rates, by calendar year.")


def are_central(table: Table, column: ValueColumn, options: RatesFile) -> bool:
    """Whether the values are m(x): deaths for each year lived, rather than for each life."""
    everywhere = np.ones(len(table), bool)
    if options.columns.get("qx"):
        if heading(column.header).kind == "mx":
            words = f"are central rates, m(x), but are read as q(x). Remove {table.key}.columns.qx to convert"
            table.note(everywhere, column.column, words)
        return False
    says_rate = column.kind == "qx" and "rate" in column.header.lower()
    if column.kind == "mx":
        return True
    if (says_rate or not column.kind) and re.search(_CENTRAL, table.title, re.I):
        return not re.search(r"\bq\(?x\b|probabilit", table.title, re.I)
    if says_rate and "death" in column.header.lower():
        words = "are read as chances of dying, q(x). Head the column qx if so, or mx for central rates"
        table.note(everywhere, column.column, words)
    return False


def check_not_person_years(table: Table, column: ValueColumn, part: pd.DataFrame, options: RatesFile) -> None:
    """A capital may be only a style of header, but person-years never start at a round radix."""
    if not heading(column.header).capital_l or part.empty:
        return
    first = part.value.max()
    if first > 0 and np.log10(first) % 1 == 0:
        return
    if options.columns.get("lx") or all(header == header.upper() for header in table.headers):
        words = "are read as survivors, l(x), though a capital L usually means person-years"
        table.note(np.ones(len(table), bool), column.column, words)
        return
    raise InputError(
        f"{table.name}, column {column.header}: L(x) is person-years lived, not survivors. Give the table's "
        "qx or lx column. If these are survivors, write the header with a small l."
    )


def _are_fractions(values: pd.Series, ages: pd.Series, per: int, improvement: bool) -> bool:
    """Whether values under a unit cannot be in it, as where a spreadsheet only shows them so."""
    largest = values.abs().max()
    if improvement:
        return bool(largest < 0.1)
    surely_above_one = {100: 80, 1000: 55}.get(per, 0)  # the age by which any table's rates are
    return bool(largest <= 1 and ages.max() >= surely_above_one)


def in_stated_unit(
    table: Table, columns: list[ValueColumn], parts: list[pd.DataFrame], improvement: bool
) -> list[pd.DataFrame]:
    """Rates as fractions, where a header or the title gives them in percent or per thousand."""
    of_title = unit_in_title(table.title)
    units = [unit_in_header(column.header) or of_title for column in columns]
    parts = list(parts)
    for unit in dict.fromkeys(filter(None, units)):
        chosen = [i for i in range(len(columns)) if units[i] == unit]
        bare = {i: ~table.texts(columns[i].column).str.endswith("%")[parts[i].index] for i in chosen}
        stated = pd.concat([parts[i][bare[i]] for i in chosen])
        if stated.empty:
            continue
        example = stated.value.abs().max()
        others = f" and {len(chosen) - 1} more" if len(chosen) > 1 else ""
        said = f"{table.name}, column {columns[chosen[0]].header}{others}: the unit is {unit.words!r}"
        if _are_fractions(stated.value, stated.age, unit.per, improvement):
            table.notes.append(f"{said}, but its values, up to {example:,.10g}, are read as they stand.")
            continue
        table.notes.append(
            f"{said}, so {len(stated):,} value(s) such as {example:,.10g} are read as "
            f"{example / unit.per:.10g}."
        )
        for i in chosen:
            parts[i] = parts[i].assign(value=parts[i].value.mask(bare[i], parts[i].value / unit.per))
    return parts


def among_rows(table: Table, chosen: pd.Series) -> np.ndarray:
    """A mask over some of the table's rows, in any order, as one over all of them."""
    return chosen.reindex(range(len(table)), fill_value=False).to_numpy(bool)


def check_placeholders(table: Table, columns: list[ValueColumn], parts: list[pd.DataFrame]) -> None:
    """Rates of 0, 1 or 0.999 that stand for "not known"."""
    rates = pd.concat(parts, keys=range(len(parts))).sort_values("age")
    series = rates.groupby(["sex", "year"]).value
    before = series.shift(1)
    after = series.shift(-1)
    spike = (rates.value >= 0.99) & after.between(0, 0.1, "neither") & ~(before >= 0.1)
    is_graded = rates.value.between(0, 1, "neither").sum() > 10  # not a made-up table of a few steps
    zero = (rates.value == 0) & (series.cummax() < 1) & is_graded
    for i in np.unique(spike[spike].index.get_level_values(0)):
        advice = "looks like a placeholder, as the ages beside it have low rates. Give the rate"
        table.flag(among_rows(table, spike.xs(i)), columns[i].column, advice)
    for i in np.unique(zero[zero].index.get_level_values(0))[:3]:
        words = "mean that nobody dies at that age. If 0 stands for no rate, give the rate"
        table.note(among_rows(table, zero.xs(i)), columns[i].column, words)
