"""Rates from a file of the Society of Actuaries' database, in any of its formats.

Select rates are by age at selection, which here is the injury, and duration. The files of the UK 92 series
list them by attained age instead, and are read that way.
"""

import re
from dataclasses import dataclass

import pandas as pd

from ... import limits
from ...errors import InputError
from ...settings.mortality import RatesFile
from .cells import RateCells, sex_named

_NOT_DEATHS = re.compile("Termination Vol|Claim (Incidence|Cost)|Selection|Disability Rec|Remarriage|Premium")
_AM92 = "2360"  # by attained age, as the rest of its series is, but it does not say so


@dataclass
class SoaTable:
    """As the file writes it. Each cell has a key for each axis, and a value."""

    description: str
    axes: list[str]
    scaling: str
    cells: list[tuple[list[str], str]]


@dataclass
class SoaFile:
    name: str
    identity: str
    title: str
    content: str
    tables: list[SoaTable]


def _axes(table: SoaTable) -> list[str]:
    axes = [axis.strip().lower() for axis in table.axes]
    return ["age", *axes[1:]] if axes[:1] == ["attained age"] else axes


def _values(name: str, table: SoaTable) -> pd.DataFrame:
    axes = _axes(table)
    if axes not in (["age"], ["age", "year"], ["year", "age"], ["age", "duration"]):
        raise InputError(
            f"{name} is by {' and '.join(axes) or 'nothing'}. Use a table by age, and year or duration."
        )
    if float(table.scaling or 0) != 0:
        raise InputError(f"{name} has a ScalingFactor, which is not supported. Give the rates themselves.")
    rows = [(*map(int, keys), float(value)) for keys, value in table.cells if value]
    values = pd.DataFrame(rows, columns=[*axes, "value"])
    bad_year = "year" in axes and not values.year.between(limits.FIRST_YEAR, limits.LAST_YEAR).all()
    spans = values.drop(columns=["year", "value"], errors="ignore")  # ages and durations
    if values.empty or bad_year or (spans < 0).any(axis=None) or (spans > limits.AGE).any(axis=None):
        raise ValueError("no rates, or ages or years out of range")
    return values if "year" in axes else values.assign(year=0)


def _check_content(file: SoaFile, key: str, improvement: bool) -> None:
    if "mortality.table" in key and _NOT_DEATHS.match(file.content):
        raise InputError(f"{file.name} is a table of {file.content}, not of deaths. Check its identity.")
    if "scale" in file.content.lower() and not improvement:
        raise InputError(f"{file.name} is an improvement scale. Give it as mortality.improvement.scale.")


def _durations(table: SoaTable) -> set[str]:
    return {keys[-1] for keys, _ in table.cells} if "duration" in _axes(table) else set()


def _select_flags(tables: list[SoaTable]) -> list[bool]:
    """Which tables are select. An ultimate one may give the one duration at which it takes over."""
    flags = []
    before: set[str] = set()
    for table in tables:
        durations = _durations(table)
        takes_over = len(durations) == 1 and durations == {str(len(before) + 1)} and bool(before)
        flags.append(bool(durations) and not takes_over)
        before = durations
    return flags


def _chosen_part(name: str, tables: list[SoaTable], stated: int | None, key: str) -> int:
    """From 1. A lone table needs no choosing, nor does a select table with its ultimate one."""
    obvious = len(tables) == 1 or _select_flags(tables) == [True, False]
    part = stated or (1 if obvious else 0)
    if not 1 <= part <= len(tables):
        listed = "".join(f"\n  {i + 1}: {table.description[:100]}" for i, table in enumerate(tables))
        raise InputError(
            f"{name} holds {len(tables)} table(s). Choose one: "
            f'{key} = {{ file = "{name}", part = 1 }}.{listed}'
        )
    return part


def _sex(file: SoaFile, table: SoaTable, stated: str | None, key: str) -> str:
    name = file.name
    named = {sex_named(table.description), sex_named(file.title)} - {""}
    if len(named) > 1 and not stated:
        raise InputError(
            f"{name} names one sex in its title and the other in its description. "
            f'Say which is right: {key} = {{ file = "{name}", sex = "F" }}.'
        )
    return named.pop() if len(named) == 1 else ""


def _check_range(name: str, values: pd.DataFrame, improvement: bool) -> None:
    low, high = (-0.5, 0.5) if improvement else (0, 1)
    outside = values[~values.value.between(low, high)]
    if len(outside):
        age = outside.age.iloc[0]
        value = outside.value.iloc[0]
        raise InputError(
            f"{name}, age {age}: {value:g} is outside {low:g} to {high:g}. Use a table of rates."
        )


def _is_by_attained_age(file: SoaFile, select: SoaTable) -> bool:
    return file.identity == _AM92 or "q[x-t]+t" in select.description.replace(" ", "")


def _by_age_at_selection(select: pd.DataFrame) -> pd.DataFrame:
    shifted = select.assign(age=select.age - (select.duration - select.duration.min()))
    return shifted[shifted.age >= select.age.min()]


def soa_cells(file: SoaFile, options: RatesFile, key: str, improvement: bool) -> RateCells:
    name = file.name
    _check_content(file, key, improvement)
    part = _chosen_part(name, file.tables, options.part, key)
    chosen = [file.tables[part - 1]]
    sex = _sex(file, chosen[0], options.sex, key)
    is_select = _select_flags(file.tables)[part - 1 :]
    if is_select[0]:
        if is_select[1:2] != [False]:
            raise InputError(
                f"{name}: select table {part} has no ultimate table after it. Use another table."
            )
        chosen.append(file.tables[part])
    try:
        frames = [_values(name, table).assign(sex=sex) for table in chosen]
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        raise InputError(f"{name} is damaged ({error}). Download it again.") from None
    for frame in frames:
        _check_range(name, frame, improvement)
    ultimate = frames[-1].drop(columns="duration", errors="ignore")
    if not is_select[0]:
        return RateCells(ultimate)
    if not _is_by_attained_age(file, chosen[0]):
        return RateCells(ultimate, select=frames[0])
    note = f"{name}: its select rates are read as q[x-t]+t, by attained age rather than age at selection."
    return RateCells(ultimate, select=_by_age_at_selection(frames[0]), notes=[note])
