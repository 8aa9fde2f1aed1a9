"""Each cell's age (its maturity, or development lag) in months, from ages in any unit or from valuations."""

import re
import warnings

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError
from . import labels
from .layouts import TriangleCells
from .options import either_option, of_reader, unit_option
from .origins import SUM_TO_YEARS

_AGE_UNIT = (
    r"(?i)\b(dev\w*|ages?|lags?|maturity)\W+(in )?(month|quarter|qtr|half)"
    r"|\b(month|quarter|half.year)(s|ly)? (of |since )?(dev|age|lag|maturity)"
)
_MONTH_NAMES = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov"
_MID_YEAR = rf"(?i)\b(?:as of|as at|valued(?: at)?) +(\d{{0,2}} ?(?:{_MONTH_NAMES})[a-z]*|[-/.\d]{{6,10}})"


def _diagonal_step(cells: pd.DataFrame, ages: pd.Series) -> float | None:
    """How much shorter each accident year's row is than the one before, if that is always the same."""
    # Zeros may fill the future. A row of increments may also end in true ones, so that needs more steps.
    for known, fewest in (ages, 2), (ages[cells.value != 0], 3):
        last = known.groupby(cells.year).max()
        drops = -np.diff(last) / np.diff(last.index)
        drops = drops[drops != 0]
        if len(drops):
            return float(drops[0]) if len(drops) >= fewest and np.ptp(drops) == 0 else None
    return None


def _unit_of_bare_ages(raw: TriangleCells) -> str:
    cells = raw.cells
    ages = np.unique(cells.number)
    steps = np.diff(ages)
    diagonal_step = _diagonal_step(cells, cells.number)
    if not len(steps) or (ages % 1).any():
        return "years"
    if not (steps % 12).any() or np.median(steps) == 12 or diagonal_step == 12:
        return "months"
    titled = labels.unit_in(raw.title)
    in_threes = not (steps % 3).any()
    if in_threes and titled:
        return "months"
    by_diagonal = {4.0: "quarters", 2.0: "half-years"}.get(diagonal_step or 0)
    if by_diagonal and steps.max() == 1:
        warnings.warn(
            f"{raw.name}: each accident year has {diagonal_step:g} more ages than the next, so they are "
            f"read as {by_diagonal}. If they are years, give {of_reader(unit_option(False))}.",
            stacklevel=2,
        )
        return by_diagonal
    # A title such as "Fourth quarter review" says nothing against rows that are a year apart.
    is_about_ages = re.search(_AGE_UNIT, raw.title)
    if titled and is_about_ages:
        return titled
    if in_threes or (titled and diagonal_step != 1):
        raise InputError(
            f"{raw.name}'s ages could be months or years. Say which with {either_option('months')}. "
            "If they count quarters, head them Q1, Q2 and on, or head a long file's column 'quarters'."
        )
    return "years"


def _unit(raw: TriangleCells, months: bool | None) -> str:
    stated = sorted(set(raw.cells.kind) - {""})
    if len(stated) > 1:
        raise InputError(f"{raw.name}'s ages are in {' and '.join(stated)}. Give them all in one unit.")
    if months is None:
        return stated[0] if stated else _unit_of_bare_ages(raw)
    asked = "months" if months else "years"
    if stated and stated[0] != asked and (months or stated[0] != "reports"):
        raise InputError(
            f"{raw.name}'s header says that its ages are {stated[0]}. Drop {unit_option(months)}."
        )
    return asked


def _from_fiscal_ends(raw: TriangleCells, ends_in: pd.Series) -> pd.Series:
    """The labels do not say when the years start, so the latest valuation is taken to end one."""
    cells = raw.cells
    month = int(cells.number.max() - 1) % 12 + 1
    advice = "Write each origin as its first day, such as 2015-07-01, or give the ages in months"
    if month == 12 and (ends_in > cells.year).any():
        raise InputError(f"{raw.name} has split years but December valuations. {advice}.")
    warnings.warn(
        f"{raw.name}'s origins are fiscal years. The first is taken to end in month {month} of "
        f"{ends_in.min():.0f}, the month of the last valuation. If not: {advice.lower()}.",
        stacklevel=2,
    )
    return cells.number - (12 * (ends_in - 1) + month)


def _from_valuations(raw: TriangleCells, months: bool | None) -> pd.Series:
    cells = raw.cells
    if months is not None:
        raise InputError(f"{raw.name} gives valuation dates or years, not ages. Drop {unit_option(months)}.")
    if cells.year.min() < limits.FIRST_YEAR:
        raise InputError(f"{raw.name} has valuation dates but numbered origins. Give the accident years.")
    ends_in = cells.get("ends_in", pd.Series(np.nan, cells.index))
    if (cells.kind == "calendar year").all():
        ages = cells.number - 12 * cells.year
        # Columns may name a year such as 2015/16 by either end.
        named_by_its_end = (ends_in > cells.year).all() and not cells.value[ages == 12].any()
        return ages - 12 if named_by_its_end else ages
    if ends_in.notna().all():
        return _from_fiscal_ends(raw, ends_in)
    ages = cells.number - cells.start
    # Paid on the first day of its own year, so each date names the period that it opens.
    if (cells.kind == "first day").all() and cells.value[ages == 0].any():
        return ages + np.diff(np.unique(cells.number)).min(initial=12)
    return ages


def _counts_calendar_years(cells: pd.DataFrame) -> bool:
    """Whether numbered origins stand against numbered calendar years, so that all rows end together."""
    rows = cells[cells.value != 0].groupby("year").number
    if cells.year.min() >= limits.FIRST_YEAR or len(rows) < 2:
        return False
    starts_late = rows.min() >= rows.min().index
    return bool(starts_late.all()) and cells.groupby("year").number.max().nunique() == 1


def _from_ages(raw: TriangleCells, months: bool | None) -> tuple[pd.Series, str]:
    name, cells = raw.name, raw.cells
    unit = _unit(raw, months)
    if unit == "years" and _counts_calendar_years(cells):
        return 12 * (cells.number - cells.year + 1), "its columns taken to count calendar years"
    assumed = ""
    if unit == "reports":
        assumed = "the 1st report taken as 12 months"
        warnings.warn(f"{name} {labels.REPORTS_AS_YEARS}", stacklevel=2)
    ages = cells.number * labels.MONTHS_IN.get(unit, 12)
    uneven = (ages - ages.round()).abs() > 0.1
    if uneven.any():
        raise InputError(
            f"{name} has an age of {cells.number[uneven].iloc[0]:g} {unit}. Give ages in whole months."
        )
    ages = ages.round()
    if ages.min() == 0 and (unit != "months" or cells.value[ages == 0].any()):
        step = np.diff(np.unique(ages)).min(initial=12)
        warnings.warn(f"{name} counts ages from 0; here that is the first {step:g} months.", stacklevel=2)
        ages += step
    return ages, assumed


def _note_mid_year_title(raw: TriangleCells) -> None:
    stated = re.search(_MID_YEAR, raw.title)
    if not stated:
        return
    valuation = labels.period(stated[1])
    if valuation.number % 12 if valuation else re.search("[a-zA-Z]", stated[1]):
        warnings.warn(
            f"{raw.name}'s title says {stated[0]!r}, but its ages are whole years. If the last diagonal "
            "is only part of a year, remove it; if all are valued then, give their true ages in months.",
            stacklevel=2,
        )


def with_ages(raw: TriangleCells, months: bool | None) -> tuple[pd.DataFrame, str]:
    """The cells with `age` and `valued`, both in months, and what was assumed about the ages."""
    name, cells = raw.name, raw.cells
    is_valuation = cells.kind.isin(labels.CALENDAR)
    if is_valuation.all():
        ages, assumed = _from_valuations(raw, months), ""
    elif is_valuation.any():
        raise InputError(f"{name} mixes ages with calendar years or dates. Give one or the other.")
    else:
        ages, assumed = _from_ages(raw, months)
    diagonal_step = _diagonal_step(cells, ages)
    if diagonal_step and 0 < diagonal_step < 12:
        raise InputError(f"{name}'s rows are {diagonal_step:g} months apart, and not a year. {SUM_TO_YEARS}.")
    if ages.max() > 12 * limits.AGE:
        raise InputError(
            f"{name} has development years outside 1 to {limits.AGE}. "
            f"Check its ages; if they are months, give {of_reader(unit_option(True))}."
        )
    if not (ages % 12).any() and not (cells.kind == "date").any():
        _note_mid_year_title(raw)
    cells = cells.assign(age=ages.astype(int), valued=(12 * cells.year + ages).astype(int))
    return cells.sort_values(["year", "age"], ignore_index=True), assumed
