"""The study of payments as tables: each estimate, its 95% interval and the data behind it."""

from itertools import pairwise

import numpy as np
import pandas as pd

from ...fixed_effects import ClusteredEstimate
from .panel import Panel
from .regression import AGES, CostRegression
from .wander import PARAMETERS, WanderEstimate

_VALUES = ["estimate", "low", "high"]
_COLUMNS = [*_VALUES, "claims", "claim_years"]
_LABELS = {
    "cost_trend": ["measure"],
    "cost_profile": ["development_year"],
    "age_profile": ["age_band", "age"],
    "wander": ["parameter"],
}
_FEWEST_SHOWN = 10  # with fewer claims, an error clustered by claim means little

Row = list[str | float]


def _factor(estimate: ClusteredEstimate, behind: Panel, log_base: float = 0.0) -> Row:
    values = np.exp(log_base + np.array([estimate.value, *estimate.interval()]))
    if behind.claims < _FEWEST_SHOWN:
        values[:] = np.nan
    return [*values, behind.claims, len(behind.year)]


def _table(name: str, rows: list[Row]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=[*_LABELS[name], *_COLUMNS])


def _trend(regression: CostRegression) -> pd.DataFrame:
    cpi = regression.cpi_trend()
    behind = regression.behind_gap
    rows: list[Row] = [
        ["medical_cost", *_factor(regression.gap, behind, cpi)],
        ["medical_cpi", *_factor(ClusteredEstimate(cpi, np.zeros(0)), behind)],
        ["gap", *_factor(regression.gap, behind)],
        ["gap_by_amount", *_factor(regression.gap_by_amount(), behind)],
        ["gap_with_ageing", *_factor(regression.gap_with_ageing(), regression.mature)],
    ]
    table = _table("cost_trend", rows)
    table[_VALUES] -= 1
    return table


def _profile(regression: CostRegression) -> pd.DataFrame:
    panel = regression.panel
    rows: list[Row] = [
        [year, *_factor(regression.profile(year), panel.where(panel.development_year == year))]
        for year in range(1, regression.flat_from)
    ]
    mature = panel.where(panel.development_year >= regression.flat_from)
    rows.append([regression.flat_from, 1.0, 1.0, 1.0, mature.claims, len(mature.year)])
    return _table("cost_profile", rows)


def _ageing(regression: CostRegression) -> pd.DataFrame:
    young = regression.panel.where(regression.panel.age <= AGES[0])
    rows: list[Row] = [[f"to {AGES[0]}", AGES[0], 1.0, 1.0, 1.0, young.claims, len(young.year)]]
    for earlier, age in pairwise(AGES):
        rows.append(
            [f"{earlier} to {age}", age, *_factor(regression.ageing(age), regression.behind_ageing(age))]
        )
    return _table("age_profile", rows)


def medical_tables(
    regression: CostRegression | None, wander: WanderEstimate | None
) -> dict[str, pd.DataFrame]:
    """A table has no rows where nothing could be fitted."""
    tables = {name: _table(name, []) for name in _LABELS}
    if regression:
        tables["cost_trend"] = _trend(regression)
        tables["cost_profile"] = _profile(regression)
        tables["age_profile"] = _ageing(regression)
    if wander:
        values = zip(PARAMETERS, wander.estimate, wander.low, wander.high, strict=True)
        tables["wander"] = _table("wander", [[*row, wander.claims, wander.claim_years] for row in values])
    return tables
