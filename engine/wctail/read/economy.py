"""The user's own economic paths."""

import numpy as np
import pandas as pd

from ..errors import InputError
from ..model.calendar import Calendar, blended
from ..model.economy import SECTIONS, Economy, economy_of, held
from ..settings import Settings
from .sources import Sources
from .table import Field, read_table

# In the economy's order.
_RATES = [
    Field("medical_inflation", "medical, medical cpi, inflation"),
    Field("wage_inflation", "wage, wages, escalation, wage growth"),
    Field("discount_rate", "discount, interest, interest rate, short rate"),
]
_KEYS = [
    Field("path", "scenario, trial, simulation, sim", label=True),
    Field("year", "time, projection year, calendar year"),
]
_KEY = "economy.paths"


def _numbered(labels: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Each row's path from 0, and the paths' names in order: as numbers, where they all are."""
    numbers = pd.to_numeric(labels, errors="coerce")
    are_numbers = numbers.nunique() == labels.nunique() and numbers.notna().all()
    return pd.factorize(numbers if are_numbers else labels, sort=True)


def _read_paths(
    settings: Settings, calendar: Calendar, sources: Sources, years: int
) -> dict[int, np.ndarray]:
    """Rates during each year, (paths, years), for each series that the file gives."""
    assert settings.economy
    first_year = calendar.first_year
    options = settings.economy.paths
    required = ["path", "year", tuple(field.name for field in _RATES)]
    table = read_table(sources.get(options.file, _KEY), _KEYS + _RATES, options, _KEY, required)  # type: ignore[arg-type]
    year = table.numbers("year", 1, 3000, whole=True)
    labels = table.texts("path")
    repeated = pd.DataFrame({"path": labels, "year": year}).duplicated()
    table.flag(repeated, "year", "is given twice for its path. Keep one row")
    rates = {
        series: table.numbers(field.name, -0.5, 1, ratio=True)
        for series, field in enumerate(_RATES)
        if field.name in table
    }
    table.finish()

    are_calendar_years = year.min() > 1000
    if are_calendar_years and settings.pricing.accident_year not in (None, first_year):
        raise InputError(
            f"{table.name} has calendar years, but pricing.accident_year takes the rates of year 1. "
            "Number the years from 1."
        )
    path, names = _numbered(labels)
    from_year = start = 1.0
    if are_calendar_years:
        # The rest of the valuation's year takes the next one's rates, where the paths begin with that.
        has_this_year = (year == int(calendar.start)).sum() == len(names)
        from_year = int(calendar.start) if has_this_year else first_year
        start = max(calendar.start, from_year)
    year = (year - from_year).astype(np.int64)
    future = year >= 0
    span = max(year.max() + 1, 1)
    short = np.flatnonzero(np.bincount(path[future], minlength=len(names)) < span)
    if len(short):
        raise InputError(
            f"{table.name}: path {names[short[0]]} lacks a year. "
            f"Give every path each year from 1, or from {first_year}."
        )

    sources.notes += table.notes
    if span < years:
        sources.notes.append(f"{table.name} ends after {span} years; each path's last rates hold after that.")
    if settings.trials % len(names):
        sources.notes.append(
            f"Trials take the {len(names):,} paths of {table.name} in turn; a multiple of that number "
            "weights them equally."
        )
    order = np.lexsort((year[future], path[future]))

    def by_projection_year(values: np.ndarray) -> np.ndarray:
        by_path = held(values[future][order].reshape(len(names), span), years + 1)
        return blended(lambda whole: by_path[:, whole + np.arange(years)], start - from_year)

    return {series: by_projection_year(values) for series, values in rates.items()}


def read_economy(settings: Settings, calendar: Calendar, sources: Sources, years: int) -> Economy:
    paths = _read_paths(settings, calendar, sources, years) if settings.economy else {}
    for series in paths:
        name, flat_rate = SECTIONS[series]
        if stated := getattr(settings, name).model_fields_set & {flat_rate, "curve", "spot_curve"}:
            raise InputError(
                f"{_KEY} gives {_RATES[series].name}, so {name}.{min(stated)} would do nothing. Remove one."
            )
    return economy_of(settings, years, paths)
