"""Reads the user's own paths of inflation and interest, from an economic scenario generator (ESG).

The folder paths/ reads each layout. Here the steps are lined up with the valuation, and compounded into
projection years. Time 0, and calendar time before the valuation, are skipped. A column that looks like a
rate but is not recognised is left unread, with a note of what then stays uninflated or undiscounted.
"""

import re
from datetime import date

import numpy as np
import pandas as pd

from ..errors import InputError
from ..model.calendar import Calendar, blended
from ..model.economy import INTEREST, SECTIONS, Economy, economy_of, held
from ..model.own_paths import OwnPaths
from ..model.yearly import yearly_rates
from ..settings import Settings
from .paths.long import TIMES, long_series
from .paths.rates import RATES, Series, annual_rates, looks_like_rates
from .paths.steps import STEP_NAMES
from .paths.wide import VARIABLE, is_wide, wide_series
from .second_layout import read_either
from .sources import Sources
from .table import Field, Table
from .table.layout import Required

_FIELDS = [Field("path", "scenario, trial, simulation, sim", label=True), *TIMES, VARIABLE, *RATES]
_REQUIRED: Required = ["path", tuple(field.name for field in TIMES), tuple(field.name for field in RATES)]
_WITHOUT = ["medical costs are not inflated", "wages do not grow", "nothing is discounted"]
_KEY = "economy.paths"
_TYPICAL_TERM = 30
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")  # that an int64 holds, and writes the same way


def _numbered(labels: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Each row's path from 0, and the paths' names in order: as numbers, where they all are."""
    numbers = pd.to_numeric(labels, errors="coerce")
    are_numbers = numbers.nunique() == labels.nunique() and numbers.notna().all()
    return pd.factorize(numbers if are_numbers else labels, sort=True)


def _as_written(labels: pd.Series, numbers: np.ndarray) -> np.ndarray:
    """Each path's label, from each row's label and number. A code such as 007 stays text."""
    first_rows = np.unique(numbers, return_index=True)[1]
    texts = labels.iloc[first_rows].to_numpy(object)
    return texts.astype(np.int64) if all(map(_WHOLE_NUMBER.fullmatch, texts)) else texts


def _stated_keys(settings: Settings, place: int) -> set[str]:
    name, flat_rate = SECTIONS[place]
    return set(getattr(settings, name).model_fields_set & {flat_rate, "curve", "spot_curve"})


def _read_series(settings: Settings, calendar: Calendar, sources: Sources) -> tuple[Table, dict[int, Series]]:
    assert settings.economy
    options = settings.economy.paths
    table = read_either(sources.get(options.file, _KEY), _FIELDS, options, _KEY, _REQUIRED, is_wide)
    stated = {place for place in range(len(RATES)) if _stated_keys(settings, place)}
    latest = date(calendar.first_year + 90, 12, 31)  # for years of two digits
    unknown: list[str] = []
    spare: list[str] = []
    if any(field.name in table for field in RATES) and any(field.name in table for field in TIMES):
        by_series, spare = long_series(table, options, latest)
        spare += [table.matched["variable"]] if "variable" in table else []
        unused = table.unused()
    else:
        by_series, unknown, unused = wide_series(table, stated, latest)
    if headers := [table.headers[position] for position in unused] + spare:
        sources.unused[table.name] = headers

    absent = [place for place in range(len(RATES)) if place not in stated and place not in by_series]
    names = " or ".join(RATES[place].name for place in absent)
    effects = "; ".join(_WITHOUT[place] for place in absent)
    for position in unused if absent else ():
        if looks_like_rates(table.headers[position], table.texts(position)):
            words = (
                f"look like rates but are not read ({effects}). If they are {names}, "
                f"name the column in {_KEY}.columns"
            )
            table.note(~table.blank(position), position, words)
    if unknown:
        remedy = f" ({effects}). If one is {names}, call it so" if absent else ""
        table.note(table.texts("variable").isin(unknown).to_numpy(), "variable", f"are not read{remedy}")
    return table, by_series


def _first_month(series: Series, calendar: Calendar, paths: int) -> int:
    """Where the first step that is needed starts."""
    steps = series.steps
    if steps.origin == "valuation":
        return 0
    if steps.origin == "calendar years":
        # The rest of the valuation's year takes the next one's rates, where the paths begin with that.
        has_this_year = (steps.starts == 12 * int(calendar.start)).sum() == paths
        return 12 * (int(calendar.start) if has_this_year else calendar.first_year)
    now = round(12 * calendar.start)
    earliest = int(steps.starts.min())
    if now < earliest <= now + 6:  # likewise
        return earliest
    return now - (now - earliest) % steps.months


def _by_step(series: Series, rates: np.ndarray, names: pd.Index, first: int, table_name: str) -> np.ndarray:
    """(paths, steps), from the step that starts in month `first`."""
    path, own_names = _numbered(series.paths)
    if not own_names.equals(names):
        odd = names.astype(str).symmetric_difference(own_names.astype(str))[0]
        raise InputError(f"{table_name}: path {odd} lacks a variable. Give every path the same ones.")
    step, remainder = np.divmod(series.steps.starts - first, series.steps.months)
    is_needed = (step >= 0) & (remainder == 0)
    by_step = np.full((len(names), max(step.max() + 1, 1)), np.nan)
    by_step[path[is_needed], step[is_needed]] = rates[is_needed]
    if np.isnan(by_step).any():
        short, lacking = np.argwhere(np.isnan(by_step))[0]
        step_name = STEP_NAMES[series.steps.months]
        label = series.steps.label(first + lacking * series.steps.months)
        raise InputError(
            f"{table_name}: path {names[short]} lacks a {step_name}: {label}. "
            f"Give every path each step, starting with {series.steps.label(first)}."
        )
    return by_step


def _by_projection_year(by_year: np.ndarray, elapsed: float, years: int) -> np.ndarray:
    """`elapsed` is the part of the first year that is before the valuation."""
    extended = held(by_year, years + 1)
    return blended(lambda whole: extended[:, whole + np.arange(years)], elapsed)


def _read_paths(settings: Settings, calendar: Calendar, sources: Sources, years: int) -> OwnPaths:
    table, by_series = _read_series(settings, calendar, sources)
    any_series = next(iter(by_series.values()))
    steps = any_series.steps
    if not len(steps.starts):
        raise InputError(f"{table.name} has only time 0. Give the rates from step 1.")
    if steps.origin != "valuation" and settings.pricing.accident_year not in (None, calendar.first_year):
        raise InputError(
            f"{table.name} has {steps.origin}, but pricing.accident_year takes the rates of year 1. "
            "Number the steps from 1."
        )
    numbers, names = _numbered(any_series.paths)
    first = _first_month(any_series, calendar, len(names))
    elapsed = max(calendar.start - first // 12, 0) if steps.origin == "calendar years" else 0
    late = first - round(12 * calendar.start) if steps.origin == "dates" else 0
    paths = {}
    for place, series in by_series.items():
        rates = _by_step(series, annual_rates(series, table.notes), names, first, table.name)
        if steps.months < 12 or late:
            rates = yearly_rates(rates, steps.months, late)
        span = rates.shape[1]
        paths[place] = _by_projection_year(rates, elapsed, years + 1)

    sources.notes += table.notes
    if span < years:
        sources.notes.append(f"{table.name} ends after {span} years; each path's last rates hold after that.")
    if settings.trials % len(names):
        sources.notes.append(
            f"Trials take the {len(names):,} paths of {table.name} in turn; a multiple of that number "
            "weights them equally."
        )
    return OwnPaths(_as_written(any_series.paths, numbers), paths)


def curve_notes(settings: Settings, economy: Economy) -> list[str]:
    """A note, unless the scenario says whether random interest should reproduce its curve."""
    process = settings.discount.stochastic
    if not process or process.gives("match_curve") or not economy.random[INTEREST]:
        return []
    year = min(_TYPICAL_TERM, economy.rates.shape[1])
    excess = economy.mean_discount[1, year - 1] - 1
    if not excess:
        return []
    return [
        f"Random interest raises the mean discount factors above the stated curve's: by {excess:.2%} in year "
        f"{year}. Set discount.stochastic.match_curve = true to reproduce the curve, or false to confirm."
    ]


def read_own_paths(settings: Settings, calendar: Calendar, sources: Sources, years: int) -> OwnPaths | None:
    """None where the scenario names no paths."""
    if not settings.economy:
        return None
    own_paths = _read_paths(settings, calendar, sources, years)
    for place in own_paths.rates:
        if stated := _stated_keys(settings, place):
            key = f"{SECTIONS[place][0]}.{min(stated)}"
            raise InputError(f"{_KEY} gives {RATES[place].name}, so {key} would do nothing. Remove one.")
    return own_paths


def economy_on(own_paths: OwnPaths | None, settings: Settings, years: int) -> Economy:
    """For up to one year more than the paths were read for."""
    rates = own_paths.rates if own_paths else {}
    return economy_of(settings, years, {place: during[:, :years] for place, during in rates.items()})


def read_economy(settings: Settings, calendar: Calendar, sources: Sources, years: int) -> Economy:
    return economy_on(read_own_paths(settings, calendar, sources, years), settings, years)
