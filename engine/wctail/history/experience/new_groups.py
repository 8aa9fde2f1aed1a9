"""A group for each value of the columns that a study is to be fitted by."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import pandas as pd

from ...errors import InputError
from ...read.history import TIME_SCALES, read_history
from ...read.history_lives import SHIFTING
from ...read.inputs import Inputs
from ...read.table import simplified
from ...wording import argument
from ..fitting.kinds import BOOK, UNGROUPED

_MOST_GROUPS = 100


class Grouping(NamedTuple):
    groups: list[dict[str, Any]]  # the scenario's whole list
    positions: list[int]  # of those to be fitted


def _selection(where: dict[str, Any]) -> dict[str, str]:
    return {simplified(column): str(value).lower() for column, value in where.items()}


def _check_columns(inputs: Inputs, columns: Sequence[str]) -> None:
    headers = next((found for found in inputs.headers.values() if "claim_id" in found), {})
    ours = {simplified(spelling): name for name, header in headers.items() for spelling in (name, header)}
    for column in columns:
        name = ours.get(simplified(column), "")
        if column in TIME_SCALES or re.fullmatch(rf"{SHIFTING}|beneficiary|\w+_reserve", name):
            raise InputError(
                f"Claims cannot be fitted by {column!r}, which is not a kind that a claim keeps from its "
                f"injury to its end. Give {argument('fit_by')} a column such as the type of claim or injury."
            )


def _values(inputs: Inputs, start: date, columns: Sequence[str]) -> pd.DataFrame:
    """The combinations that the claims studied have, in any letter case. A blank makes no group."""
    history = read_history(inputs, start, columns)
    labels = history.labels[(history.spans.ending == "") | (history.spans.exit > history.spans.entry)]
    labels = labels[(labels != "").all(axis=1)].sort_values(list(columns))
    values = labels[~labels.apply(lambda texts: texts.str.lower()).duplicated()]
    named = " and ".join(map(repr, columns))
    if values.empty:
        raise InputError(f"No worker's claim has a value of {named} for {argument('fit_by')}. Fill it in.")
    if len(values) > _MOST_GROUPS:
        raise InputError(
            f"Fitting by {named} would make {len(values):,} groups, and the limit is {_MOST_GROUPS}. "
            f"Give {argument('fit_by')} a column with broader kinds, or write groups that each list several "
            "values."
        )
    return values


def with_new_groups(inputs: Inputs, start: date, columns: Sequence[str]) -> Grouping:
    """They go first, so that the scenario's own keep the last word. One that is there already serves."""
    _check_columns(inputs, columns)
    old = inputs.document.get("groups", [])
    selections = [_selection(group["where"]) for group in old]
    names = {group["name"] for group in old}
    new = []
    reused = []
    for values in _values(inputs, start, columns).to_numpy():
        where = dict(zip(columns, values, strict=True))
        if _selection(where) in selections:
            reused.append(selections.index(_selection(where)))
            continue
        name = ", ".join(where.values())
        while name in names or name.isdigit() or name in (BOOK, UNGROUPED):
            name = f"{columns[0]} {name}"
        names.add(name)
        new.append({"name": name, "where": where, "kind_of_claim": True, "mortality": {"multiplier": 1.0}})
    return Grouping([*new, *old], [*range(len(new)), *sorted(len(new) + position for position in reused)])
