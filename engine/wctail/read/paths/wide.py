"""Paths with a row for each path, and its steps across, headed as 1, 2026, Month 1 or by dates.

A column `variable` says which rate each row holds. Without one, the title or the file's name says; failing
that it is `discount_rate`, with a note.
"""

import re
from datetime import date

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.economy import INTEREST, MEDICAL, WAGES
from ..periods import days_of
from ..table import Field, Table
from ..table.fields import Matcher
from ..table.units import unit_in_header, unit_in_title
from .rates import HIGHEST, LOWEST, RATES, Series, check_not_levels, typical_rate
from .steps import Steps, dated_steps, numbered_steps, stated_months

VARIABLE = Field("variable", "series, measure, parameter, item", label=True)
_NUMBERED = re.compile(
    r"(?P<word>year|yr|y|month|mth|m|quarter|qtr|q|time|t|step|period)?[ _=]*(?P<time>\d{1,4}([.,]\d+)?)",
    re.I,
)
_TITLE_WORDS = {
    MEDICAL: r"medical|cpi|(?<!wage.)inflation",
    WAGES: r"(?<![a-z])wage|escalation",
    INTEREST: r"interest|discount|yield|short.rate|treasury",
}
_NAMES = "medical_inflation, wage_inflation or discount_rate"
_ADD_VARIABLE = f"add a column Variable that holds {_NAMES}"
_ADVICE = "To say what they are, write the headers as Year 1, Quarter 1 or Month 1"


def _step_positions(headers: list[str]) -> list[int]:
    days = days_of(headers, date(2099, 12, 31))
    return [i for i, header in enumerate(headers) if _NUMBERED.fullmatch(header) or days[i]]


def is_wide(headers: list[str], matched: set[str]) -> bool:
    return "path" in matched and len(_step_positions(headers)) > 1


def _steps(table: Table, positions: list[int], latest: date) -> Steps:
    where = f"{table.name}, header row"
    headers = [table.headers[position] for position in positions]
    numbered = [match for match in map(_NUMBERED.fullmatch, headers) if match]
    if len(numbered) == len(headers):
        times = np.array([float(match["time"].replace(",", ".")) for match in numbered])
        stated = {stated_months(match["word"] or "") for match in numbered} - {None}
        if len(stated) > 1:
            raise InputError(f"{where}: the steps are of several lengths. Keep months, quarters or years.")
        in_title = re.search(r"monthly|quarterly|\b(months|quarters)\b", table.title, re.I)
        months = stated.pop() if stated else stated_months(in_title[0] if in_title else "")
        steps = numbered_steps(times, months, where, _ADVICE, table.notes)
    else:
        days = [day for day in days_of(headers, latest) if day]
        if len(days) < len(headers):
            raise InputError(f"{where}: some steps are dates and others are not. Write them all alike.")
        steps = dated_steps(days, where)
    repeated = pd.Index(steps.starts).duplicated()
    if repeated.any():
        raise InputError(f"{where}: {headers[repeated.argmax()]!r} is given twice. Keep one column.")
    return steps


def _unnamed_variable(table: Table, stated: set[int]) -> str:
    """By the title, or the name of the sheet or file. Paths of one series are most often of interest."""
    for words in table.title, re.split(r"[/\\]", table.name)[-1]:
        places = [place for place, pattern in _TITLE_WORDS.items() if re.search(pattern, words, re.I)]
        if places:
            break
    if len(places) > 1 or (not places and INTEREST in stated):
        raise InputError(f"{table.name} does not say which rate it holds: {_ADD_VARIABLE}.")
    name = RATES[places[0] if places else INTEREST].name
    table.notes.append(
        f"{table.name} has no column that names its rate, and is read as {name}. If not, {_ADD_VARIABLE}."
    )
    return name


def _values(table: Table, positions: list[int], heading: str, months: int) -> np.ndarray:
    """(rows, steps). A stated unit holds for all the steps, so it is judged on them together."""
    values = np.column_stack([table.numbers(position, -np.inf, ratio=True) for position in positions])
    unit = unit_in_header(heading, "ratio") or unit_in_title(table.title, "ratio")
    if unit is None:
        return values
    is_plain = np.column_stack([~table.column(position).endswith("%") for position in positions])
    largest = np.nan_to_num(np.abs(values[is_plain])).max(initial=0)
    stated = f"{table.name}, {heading}: the unit is {unit.words!r}"
    scale = 10.0**-unit.power_of_ten
    if largest >= typical_rate(months) * np.sqrt(scale):
        table.notes.append(f"{stated}, so values such as {largest:g} are read as {largest / scale:g}.")
        return np.where(is_plain, values / scale, values)
    if largest:
        table.notes.append(f"{stated}, but its values, up to {largest:g}, are read as they stand.")
    return values


def _series(table: Table, positions: list[int], steps: Steps, heading: str) -> Series:
    paths = table.texts("path")
    twice = f"is given twice for {heading}. Keep one row"
    table.flag(paths.duplicated(), "path", twice if "variable" in table else f"{twice}, or {_ADD_VARIABLE}")
    values = _values(table, positions, heading, steps.months)
    every_step = steps._replace(starts=np.tile(steps.starts, len(table)))
    where = f"{table.name}, {'variable' if 'variable' in table else 'with no column Variable for'} {heading}"
    series = Series(where, heading, paths.repeat(len(positions)), every_step, values.ravel())
    check_not_levels(series)
    for position, column in zip(positions, values.T, strict=True):
        is_wild = (column < LOWEST) | (column > HIGHEST)
        table.flag(is_wild, position, "is not from -0.5 to 1. If it is a percentage, write it with %")
    return series


def wide_series(
    table: Table, stated: set[int], latest: date
) -> tuple[dict[int, Series], list[str], list[int]]:
    """Each series by its place in the economy, the variables that are none of them, and the unused columns.

    `stated` are the places of those that the scenario gives a rate for.
    """
    positions = _step_positions(table.headers)
    unused = [position for position in table.unused() if position not in positions]
    steps = _steps(table, positions, latest)
    is_future = steps.starts >= 0
    if not is_future.all():
        table.note(np.ones(len(table)), positions[is_future.argmin()], "are at time 0, and are skipped")
    positions = np.array(positions)[is_future].tolist()
    steps = steps._replace(starts=steps.starts[is_future])
    if "variable" in table:
        variables = table.texts("variable")
    else:
        variables = pd.Series([_unnamed_variable(table, stated)] * len(table))
    headings = variables.unique().tolist()
    matched = Matcher(RATES, {}).match(headings)
    if not matched:
        raise InputError(
            f"{table.name}, column {table.matched['variable']}: no variable is known, such as "
            f"{headings[0]!r}. Call yours {_NAMES}."
        )
    by_series = {}
    for place, field in enumerate(RATES):
        rivals = [headings[i] for i in matched.get(field.name, [])]
        if len({heading.casefold() for heading in rivals}) > 1:
            raise InputError(
                f"{table.name}: variables {' and '.join(map(repr, rivals))} could each be {field.name}. "
                "Rename one."
            )
        if rivals:
            rows = table.where(variables.isin(rivals).to_numpy())
            by_series[place] = _series(rows, positions, steps, rivals[0])
    table.finish()
    known = {i for places in matched.values() for i in places}
    return by_series, [heading for i, heading in enumerate(headings) if i not in known], unused
