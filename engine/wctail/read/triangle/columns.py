"""Which column holds the values, and which rows belong to the triangle."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...wording import argument, worded
from ..table import Table, simplified
from .headers import AMOUNT, COUNT, VALUES, position_of, says_cumulative, words
from .options import value_option, where_option

_NOT_LOSSES = r"\b(prem\w*|exposure|payroll|ratio|date|year|type|code|id|bulk)\b"
_NOT_LABELS = rf"{AMOUNT}|{COUNT}|\b(prem\w*|reserves?\d*|exposure|payroll)\b"
_MOST_QUOTED = 8


def quoted(texts: Iterable[str]) -> str:
    texts = list(texts)
    shown = ", ".join(repr(text[:40]) for text in texts[:_MOST_QUOTED])
    return shown + (f" and {len(texts) - _MOST_QUOTED:,} more" if len(texts) > _MOST_QUOTED else "")


def named_column(table: Table, name: str, option: str) -> int:
    exact = [i for i, header in enumerate(table.headers) if header == name]
    loose = [i for i, header in enumerate(table.headers) if header and simplified(header) == simplified(name)]
    found = exact or loose
    if len(found) > 1:
        raise InputError(f"{table.name} has {len(found)} columns {name!r}, which {option} names. Rename one.")
    if not found:
        seen = ", ".join(repr(header[:40]) for header in table.headers[:40] if header)
        raise InputError(f"{table.name} has no column {name!r}, which {option} names. Its headers: {seen}.")
    return found[0]


def _same(cells: pd.Series, wanted: str) -> np.ndarray:
    as_text = cells.str.casefold() == wanted.casefold()
    if as_text.any() or not re.fullmatch(r"-?\d+(\.\d*)?", wanted):
        return as_text.to_numpy()
    return (pd.to_numeric(cells, errors="coerce") == float(wanted)).to_numpy()


def filtered(table: Table, where: Mapping[str, Any]) -> tuple[Table, dict[int, str]]:
    """The rows asked for, and what each filter's column holds in them."""
    used: dict[int, str] = {}
    for name, wanted in where.items():
        position = named_column(table, str(name), argument("where"))
        cells = table.texts(position)
        kept = _same(cells, str(wanted).strip())
        if not kept.any():
            among = " among those that the other filters leave" if used else ""
            raise InputError(
                f"{table.name} has no row whose {table.headers[position]} is {str(wanted)!r}{among}. "
                f"Give {argument('where')} one of {quoted(cells.unique())}."
            )
        table = table.where(kept)
        used[position] = table.texts(position)[0]
    return table, used


def _holds_numbers(table: Table, position: int) -> bool:
    return bool(table.column(position).contains(r"^[^A-Za-z]*\d").any())


def _one_measure(headers: list[str]) -> bool:
    """Whether the headers differ only in being cumulative or incremental."""
    bare = {
        simplified(re.sub(r"\b(cum\w*|incr|increment\w*|loss(es)?|values?)\b", "", words(header)))
        for header in headers
    }
    return len(bare - {""}) <= 1 and len(set(map(says_cumulative, headers))) == len(headers)


def _usual_columns(table: Table, offered: list[int], counts: bool) -> list[int]:
    """Those headed as losses, or else as counts. `counts` reverses that order."""
    said = {position: words(table.headers[position]) for position in offered}
    said = {position: text for position, text in said.items() if not re.search(_NOT_LOSSES, text)}
    numbers = [position for position, text in said.items() if re.search(r"\b(counts?|open|number)\b", text)]
    amounts = [position for position in said if position not in numbers and re.search(AMOUNT, said[position])]
    claims = [position for position, text in said.items() if re.search(COUNT, text)]
    return (numbers if counts else amounts) or amounts or claims


def value_column(
    table: Table, value: str | None, taken: Collection[int], counts: bool
) -> tuple[int, bool | None]:
    """Its position, and whether it is said to be cumulative. `taken` are the origins, ages and filters."""
    mapped = [field for field in VALUES if field in table and table.is_named(field)]
    if value is not None and mapped:
        both = worded(python="value and the table's 'columns'", command="--value and --columns")
        raise InputError(f"{both} both name the column of values. Drop one.")
    if mapped and mapped[0] != "value":
        return position_of(table, mapped[0]), mapped[0] == "cumulative"
    if mapped:
        position = position_of(table, "value")
    elif value is not None:
        position = named_column(table, str(value), argument("value"))
    else:
        position = _only_column(table, taken, counts)
    if position in taken:
        raise InputError(
            f"{table.name}: column {value!r} labels the rows. Give {argument('value')} a column of amounts."
        )
    return position, says_cumulative(table.headers[position])


def _only_column(table: Table, taken: Collection[int], counts: bool) -> int:
    others = [i for i, header in enumerate(table.headers) if header and i not in taken]
    offered = [position for position in others if _holds_numbers(table, position)] or others
    if not offered:
        as_factors = worded(python="fit_curve a Series of them by age", command="--factors")
        raise InputError(
            f"{table.name} needs accident_year, an age and a value, but has only {quoted(table.headers)}. "
            f"Add the other; or, if it is a table of factors, give {as_factors}."
        )
    # By the headers first, so that a count never stands in for amounts that cannot be read.
    usual = _usual_columns(table, others, counts)
    usual = [position for position in usual if position in offered] or usual
    headers = [table.headers[position] for position in usual]
    if len(usual) == 1:
        return usual[0]
    if usual and _one_measure(headers):
        plainest_first = [True, False, None]
        return min(usual, key=lambda i: plainest_first.index(says_cumulative(table.headers[i])))
    headers = headers or [table.headers[position] for position in offered]
    raise InputError(
        f"{table.name}: the values could be in {quoted(headers)}. "
        f"Say which column, as in {value_option(headers[0])}."
    )


def refuse_several(table: Table, keys: pd.DataFrame, taken: Collection[int]) -> None:
    """Where other columns tell apart the rows whose `keys` repeat, the file holds several triangles."""
    repeats = keys.duplicated().sum()
    origins = keys.iloc[:, 0]
    holds = []
    filters = {}
    rows = np.ones(len(table), bool)
    for position, header in enumerate(table.headers):
        if not repeats or not header or position in taken:
            continue
        cells = table.texts(position)
        is_amount = re.search(_NOT_LABELS, words(header)) and _holds_numbers(table, position)
        spans_years = origins.groupby(cells).nunique().median() >= min(2, origins.nunique())
        split = keys.assign(**{f"column {position}": cells})
        left = split.duplicated().sum()
        if is_amount or not spans_years or left == repeats:
            continue
        keys = split
        repeats = left
        example = cells[rows].iloc[0]
        rows &= (cells == example).to_numpy()
        holds.append(f"column {header} has {quoted(cells.unique())}")
        filters[header] = example
    if holds:
        raise InputError(
            f"{table.name} holds several triangles: {'; '.join(holds)}. "
            f"Choose one, as in {where_option(filters)}."
        )
