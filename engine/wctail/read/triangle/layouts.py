"""A wide or long table as a list of cells."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError
from ...wording import argument, worded
from ..arguments import table_argument
from ..table import Table, TextColumn
from ..table.rows import is_numeric
from . import headers, labels
from .columns import filtered, quoted, refuse_several, value_column
from .options import columns_option, value_option
from .origins import origin_column, read_origins, without_summaries

_UNKNOWN = r"(?i:na|n/a|n\.a\.|nan|#n/a|<na>|null|none|x{2,}|\.)?"
_DASH = "[$€£]? ?[-\u2010-\u2015\u2212]+"


class TriangleCells(NamedTuple):
    name: str
    cells: pd.DataFrame
    """`year` and `start` as in an `Origin`, `kind` and `number` as in a `Period`, `value` and `dash`."""
    cumulative: bool | None = None
    said_by: str = ""
    """What says that the values are cumulative, or incremental."""
    title: str = ""
    """The words above and beside the ages."""
    chosen: tuple[str, ...] = ()
    """The column and rows that were read, in words."""


def amounts(table: Table, column: str | int, low: float = -limits.AMOUNT) -> np.ndarray:
    """NaN for a blank, and for the words that stand for one."""

    def without_words(cells: TextColumn) -> TextColumn:
        return cells.mask(cells.fullmatch(_UNKNOWN), "0")

    values = table.numbers(column, low, limits.AMOUNT, blank=np.nan, clean=without_words)
    return np.where(table.column(column).fullmatch(_UNKNOWN), np.nan, values)


def _amounts(table: Table, position: int) -> dict[str, np.ndarray]:
    return {"value": amounts(table, position), "dash": table.column(position).fullmatch(_DASH)}


def _refuse_header(table: Table) -> NoReturn:
    named = [header for header in table.headers if header]
    if sum(labels.span(header) is not None for header in named) > 1:
        as_factors = worded(
            python="give fit_curve a Series of factors by age",
            command="a column each of age and factor with --factors",
        )
        raise InputError(
            f"{table.name}'s headers, {quoted(named)}, look like those of age-to-age factors. "
            f"Give a triangle of losses, or {as_factors}."
        )
    if headers.is_wide(named, False) and all(map(labels.period, named)) and not table.title:
        seen = f"its first row, {quoted(named)}, names no column of accident years"
    elif all(map(is_numeric, named[1:])) and len(named) > 1:
        above = f"its header, {table.title[:200]!r}, is not understood" if table.title else "it has no header"
        seen = f"{above}, and the row {quoted(named)} holds data"
    else:
        seen = f"its headers are {quoted(named)}"
    as_factors = worded(python="goes to fit_curve as a Series by age", command="needs --factors")
    raise InputError(
        f"{table.name} needs accident_year with a column for each age, such as 12, 24, 36, or with "
        f"development and value, but {seen}. Name a long file's columns with {columns_option('development')} "
        f"and {value_option('HEADER')}. A table of factors {as_factors}."
    )


def _check_unheaded(table: Table, origin: int, ages: Collection[int] = ()) -> None:
    """Numbers among or just after the `ages` are probably an age that lost its header."""
    for position, header in enumerate(table.headers):
        if header or position == origin or table.blank(position).all():
            continue
        filled = ~table.blank(position)
        among_ages = bool(ages) and origin < position <= max(ages) + 1
        if among_ages and any(map(is_numeric, table.texts(position))):
            first = np.arange(len(table)) == filled.argmax()
            table.flag(first, position, "is in a column with no header. Give its age, or remove the column")
        else:
            table.notes.append(f"{table.name}: column {position + 1} has no header, and is left out.")


def _age_field(table: Table) -> str:
    """The most exact of the columns that give the age."""

    def rank(field: str) -> tuple[bool, int]:
        first = labels.period(table.texts(field)[0])
        order = {"date": 1, "first day": 1, "calendar year": 3}.get(first.kind, 2) if first else 4
        return not table.is_named(field), 0 if field in labels.MONTHS_IN else order

    return min((field for field in headers.AGES if field in table), key=rank)


def _periods_down(table: Table) -> pd.DataFrame:
    field = _age_field(table)
    cells = table.texts(field)
    found = {text: period for text in cells.unique() if (period := labels.period(text))}
    table.flag(~cells.isin(found), field, "is not an age or a date. Write it as 12, or as 2015-12-31")
    table.finish()
    periods = pd.DataFrame([found[text] for text in cells])
    header = table.matched[field]
    unit = field if field in labels.MONTHS_IN else labels.unit_in(header)
    if re.fullmatch(r"report( number)?", headers.words(header)):
        unit = "reports"
    return periods.assign(kind=periods.kind.replace("", unit))


def _long(table: Table, value: str | None, filters: Collection[int], counts: bool) -> TriangleCells:
    ages = [headers.position_of(table, field) for field in headers.AGES if field in table]
    origin = origin_column(table, [*ages, *filters]) if ages else None
    if origin is None:
        _refuse_header(table)
    taken = [origin, *ages, *filters]
    position, cumulative = value_column(table, value, taken, counts)
    table = without_summaries(table, origin)
    _check_unheaded(table, origin)
    cells = read_origins(table, origin).join(_periods_down(table))
    keys = cells[["year", "number"]]
    refuse_several(table, keys, [*taken, position])
    repeated = "is given twice for its accident year. Give one triangle, a row per cell"
    table.flag(keys.duplicated(), _age_field(table), repeated)
    cells = cells.assign(**_amounts(table, position))
    chosen = (f"column {table.headers[position]!r}",)
    return TriangleCells(table.name, cells, cumulative, "its header", table.title, chosen)


def _is_missing_age(periods: Mapping[int, labels.Period], position: int) -> bool:
    """Whether the ages on either side of a column are further apart than others are."""
    steps = np.abs(np.diff([period.number for period in periods.values()]))
    return bool(steps[sum(other < position for other in periods) - 1] > steps.min())


def _stacked(table: Table, origins: pd.DataFrame, periods: Mapping[int, labels.Period]) -> pd.DataFrame:
    """A row for each cell, one age after another."""
    ages = pd.DataFrame(periods.values())
    cells = {name: np.tile(values, len(ages)) for name, values in origins.items()}
    cells |= {name: np.repeat(values.to_numpy(), len(origins)) for name, values in ages.items()}
    columns = [_amounts(table, position) for position in periods]
    cells |= {name: np.concatenate([column[name] for column in columns]) for name in columns[0]}
    return pd.DataFrame(cells)


def _wide(table: Table, filters: Collection[int]) -> TriangleCells:
    periods = headers.periods_across(table.headers)
    origin = origin_column(table, [*periods, *filters])
    is_data = origin is not None and origin > min(periods) and "accident_year" not in table
    if origin is None or is_data or labels.is_summary(table.headers[origin]):
        _refuse_header(table)
    periods.pop(origin, None)
    seen: dict[float, int] = {}
    for position, period in periods.items():
        if seen.setdefault(period.number, position) != position:
            raise InputError(
                f"{table.name}: columns {seen[period.number] + 1} and {position + 1} are both headed "
                f"{table.headers[position]!r}. Give one triangle, with each age once."
            )
    table = without_summaries(table, origin)
    origins = read_origins(table, origin)
    taken = [origin, *periods, *filters]
    refuse_several(table, origins[["year"]], taken)
    table.flag(origins.year.duplicated(), origin, "is given twice. Keep one row for each accident year")
    unread = [header for position, header in enumerate(table.headers) if header and position not in taken]
    for position in range(min(periods), max(periods)):
        header = table.headers[position]
        if header in unread and not labels.span(header) and _is_missing_age(periods, position):
            raise InputError(
                f"{table.name}, column {position + 1}: {header!r} stands among the ages, but is not one. "
                "Give its age, or remove the column."
            )
    if unread:
        table.notes.append(
            f"{table.name}: these columns are not ages, and are left out: {', '.join(unread)}."
        )
    _check_unheaded(table, origin, periods)
    corner = table.headers[origin]
    cells = _stacked(table, origins, periods)
    return TriangleCells(
        table.name, cells, headers.says_cumulative(corner), "its header", f"{table.title} {corner}"
    )


def _with_origins(source: Any) -> Any:
    """A DataFrame with only ages for columns must have the years in its index."""
    if not isinstance(source, pd.DataFrame) or source.index.nlevels > 1:
        return source
    if not all(labels.period(str(name)) for name in source.columns):
        return source
    return source.set_axis(source.index.astype(str)).rename_axis(str(source.index.name or "accident_year"))


def read_cells(source: Any, value: str | None, where: Mapping[str, Any], counts: bool) -> TriangleCells:
    table = table_argument(_with_origins(source), "triangle", headers.FIELDS, (), headers.fits)
    table, filters = filtered(table, where)
    if not headers.is_wide(table.headers, "accident_year" in table):
        raw = _long(table, value, filters, counts)
    elif value is None:
        raw = _wide(table, filters)
    else:
        raise InputError(
            f"{table.name} has a column for each age, so {argument('value')} does not apply. "
            f"Drop it; {argument('where')} chooses among rows."
        )
    table.finish()
    rows = [f"rows where {table.headers[position]} is {text!r}" for position, text in filters.items()]
    raw = raw._replace(cells=raw.cells.dropna(subset="value"), chosen=(*raw.chosen, *rows))
    for said_by, text in ("the label of its rows", " ".join(filters.values())), ("its title", table.title):
        if raw.cumulative is None:
            raw = raw._replace(cumulative=headers.says_cumulative(text), said_by=said_by)
    return raw
