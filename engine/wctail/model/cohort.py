"""Claimants who are not in the listing: unreported ones, and those of a year to be priced."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..settings.ibnr import Claimants, Ibnr
from ..settings.pricing import NewClaims
from .basis import Basis
from .benefits import by_development_year
from .calendar import Calendar
from .counts import still_to_report
from .rules import by_basis

_MEDICAL = ["annual_medical", "last_year_medical"]
_AMOUNTS = [*_MEDICAL, "annual_indemnity", "last_year_indemnity"]
_AGES = ["age", "rated_age", "spouse_age"]
_RANKED_FIRST_BY = ["sex", "age", "annual_medical", "annual_indemnity", "mortality_multiplier", "weight"]


@dataclass(frozen=True, eq=False)
class Cohort:
    """`census` has a row for each kind of claimant and each year of report."""

    settings: Claimants
    accident_year: int
    expected_count: float  # of claimants
    census: pd.DataFrame
    sizes: tuple[float, ...] = (1.0,)  # the chances of 1, 2 and more claimants in an occurrence


def as_injured(claims: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """Open claims as census rows."""
    census = claims.drop(columns=["basis", "occurrence_id", "report_year"], errors="ignore")
    census = census.reset_index(drop=True)
    for column in census.columns.intersection(_AGES):
        census[column] -= calendar.valuation_date.year - census.accident_year
    return census.assign(age_at_injury=census.age, weight=1.0, paid_to_date=0.0, paid_expense=0.0)


def in_year(census: pd.DataFrame, keys: Claimants, accident_year: int, calendar: Calendar) -> pd.DataFrame:
    """Ages at valuation, and costs, for one accident year."""
    valuation_year = calendar.valuation_date.year
    census = census.assign(age=census.age_at_injury, accident_year=float(accident_year))
    for column in census.columns.intersection(_AGES):
        census[column] += max(0, valuation_year - accident_year)
    for column in census.columns.intersection(_AMOUNTS):
        census[column] *= (1 + keys.cost_trend) ** (accident_year - (keys.cost_year or valuation_year))
    if isinstance(keys, NewClaims) and keys.injury_type:
        census["injury_type"] = keys.injury_type
    return census


def move_along_profiles(
    census: pd.DataFrame, listed_years: np.ndarray, bases: Sequence[Basis], calendar: Calendar
) -> None:
    """A listed claim's cost is that of its own development year, and the cohort is at another."""

    def relative_cost(profile: Sequence[float], accident_years: np.ndarray) -> np.ndarray:
        elapsed = np.maximum(calendar.first_year - accident_years, 0)
        return by_development_year(profile, elapsed[:, None], 1)[:, 0]

    for in_basis, rules in by_basis(bases, census):
        if profile := rules.basis.medical.profile:
            in_cohort = relative_cost(profile, rules.stated("accident_year"))
            as_listed = relative_cost(profile, listed_years[in_basis])
            for column in census.columns.intersection(_MEDICAL):
                census.loc[in_basis, column] *= in_cohort / as_listed


def _by_year_of_report(census: pd.DataFrame, reports: np.ndarray) -> pd.DataFrame:
    """Each row once for each projection year that has a share of the `reports`."""
    # Draws must not depend on the order of the file's rows.
    other_columns = sorted(census.columns.drop([*_RANKED_FIRST_BY, "basis"]))
    census = census[census.weight > 0].sort_values([*_RANKED_FIRST_BY, *other_columns])
    chances = reports / reports.sum() if reports.any() else np.ones(1)
    waits = np.flatnonzero(chances)
    census = census.iloc[np.repeat(np.arange(len(census)), len(waits))].reset_index(drop=True)
    census["years_unreported"] = np.resize(waits, len(census))
    census["weight"] *= chances[census.years_unreported]
    return census


def cohort_of(
    census: pd.DataFrame, keys: Claimants, calendar: Calendar, exposure: float | None, key: str
) -> Cohort:
    """`key` is the cohort's place in the scenario, for messages."""
    year = int(census.accident_year[0])
    count = keys.expected_count
    reports = np.array(keys.report_lag or [1.0])
    if keys.reporting_pattern:
        reports = still_to_report(keys.reporting_pattern, max(0, calendar.first_year - year))
        if count and not reports.any():
            raise InputError(f"{key}.reporting_pattern leaves nothing unreported for {year}. Lengthen it.")
    sizes: tuple[float, ...] = (1.0,)
    if isinstance(keys, Ibnr) and keys.ultimate_count is not None:
        count = keys.ultimate_count * reports.sum()
    if isinstance(keys, NewClaims):
        sizes = keys.claimants_per_occurrence
        count = count or (keys.frequency or 0) * (exposure or 0)
    return Cohort(keys, year, float(count or 0), _by_year_of_report(census, reports), sizes)
