"""Claimants who are not in the listing: unreported (IBNR) ones, and those of a year to be priced.

A cohort is a collective risk model, of frequency and severity. Its count is Poisson or negative binomial
(counts.py), and each claimant is an independent draw from a census, aged and trended to the accident year.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from ..errors import InputError
from ..settings.ibnr import Claimants, Ibnr
from ..settings.pricing import NewClaims
from .basis import Basis
from .benefits import by_development_year
from .calendar import Calendar
from .counts import spread_evenly, still_to_report
from .ordering import order_by
from .placement import PLACEMENT
from .rules import Rules, by_basis

# The columns that a cohort gives its rows.
COHORT_COLUMNS = ("years_unreported", "arrears", "acute_cost", "listed_age", "listed_elapsed")
_MEDICAL = ["annual_medical", "last_year_medical", "usual_medical"]
_INDEMNITY = ["annual_indemnity", "last_year_indemnity", "usual_indemnity"]
_AMOUNTS = [*_MEDICAL, *_INDEMNITY, "acute_cost", "paid_to_date"]
_AGES = ["age", "rated_age", "spouse_age"]
_RANKED_FIRST_BY = ["sex", "age", "annual_medical", "annual_indemnity", "mortality_multiplier", "weight"]


@dataclass(frozen=True, eq=False)
class Cohort:
    """`census` has a row for each kind of claimant, each projection and calendar year of report, and then
    each span of accident dates.
    """

    settings: Claimants
    accident_year: int
    expected_count: float  # of claimants
    census: pd.DataFrame
    sizes: tuple[float, ...] = (1.0,)  # the chances of 1, 2 and more claimants in an occurrence
    spans: tuple[float, ...] = (1.0,)  # each one's share of the occurrences, where treaties renew in the year

    @property
    def expected_occurrences(self) -> float:
        return self.expected_count / (np.array(self.sizes) * np.arange(1, len(self.sizes) + 1)).sum()

    @property
    def cost_spread(self) -> float:
        """The SD of the log of each claimant's factor on cost."""
        return float(np.sqrt(np.log1p(self.settings.cost_cv**2)))

    @property
    def drops_loss(self) -> bool:
        """Whether some benefits fall before a report, and are never paid."""
        return (
            self.expected_count > 0 and not self.settings.arrears and bool(self.census.years_unreported.any())
        )


def as_injured(claims: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """Open claims as census rows. Last year's amounts still step from the age and year that were listed."""
    census = claims.drop(columns=["basis", PLACEMENT, "occurrence_id", "report_year"], errors="ignore")
    census = census.reset_index(drop=True)
    census["listed_age"] = census.age
    census["listed_elapsed"] = calendar.elapsed(census.accident_year.to_numpy())
    for column in census.columns.intersection(_AGES):
        census[column] -= calendar.since_injury(census.accident_year.to_numpy())
    return census.assign(age_at_injury=census.age, weight=1.0, paid_to_date=0.0, paid_expense=0.0)


def years_of_trend(keys: Claimants, accident_year: int, calendar: Calendar) -> float:
    if keys.cost_year:
        return accident_year - keys.cost_year
    if keys.census_years and isinstance(keys, NewClaims):
        # The listing is already in the money of the twelve months after the valuation.
        return accident_year - calendar.start
    return accident_year - (calendar.start - 1)


def in_year(census: pd.DataFrame, keys: Claimants, accident_year: int, calendar: Calendar) -> pd.DataFrame:
    """Ages at valuation, and costs, for one accident year."""
    census = census.assign(age=census.age_at_injury, accident_year=float(accident_year))
    years_older = calendar.since_injury(accident_year)
    growth = (1 + keys.cost_trend) ** years_of_trend(keys, accident_year, calendar)
    for column in _AGES if years_older else ():
        if column in census:
            census[column] = census[column].to_numpy() + years_older
    for column in _AMOUNTS if growth != 1 else ():
        if column in census and is_numeric_dtype(census[column]):  # without states, usual amounts are unread
            census[column] = census[column].to_numpy() * growth
    if isinstance(keys, NewClaims) and keys.injury_type:
        census["injury_type"] = keys.injury_type
    return census


def _indemnity_step(rules: Rules, profile: Sequence[float], elapsed: float) -> np.ndarray:
    """One factor for all the workers, since those whose benefits have run out cannot be scaled back up."""
    is_worker = rules.is_for("worker")
    as_listed = by_development_year(profile, rules.stated("listed_elapsed")[is_worker, None], 1).sum()
    in_cohort = by_development_year(profile, np.array([[elapsed]]), 1).item() * is_worker.sum()
    return np.where(is_worker, in_cohort / as_listed if as_listed else 0.0, 1.0)


def move_along_profiles(census: pd.DataFrame, elapsed: float, bases: Sequence[Basis]) -> None:
    """A listed claim's cost is that of its own development year, and the cohort is at another."""
    amounts = census.select_dtypes("number").columns
    for in_basis, rules in by_basis(bases, census):
        if profile := rules.basis.medical.profile:
            in_cohort = by_development_year(profile, np.array([[elapsed]]), 1)[:, 0]
            as_listed = by_development_year(profile, rules.stated("listed_elapsed")[:, None], 1)[:, 0]
            for column in amounts.intersection(_MEDICAL):
                census.loc[in_basis, column] *= in_cohort / as_listed
        if rules.basis.indemnity.profile:
            step = _indemnity_step(rules, rules.basis.indemnity.profile, elapsed)
            for column in amounts.intersection(_INDEMNITY):
                census.loc[in_basis, column] *= step


def elapsed_for(keys: Claimants, calendar: Calendar) -> float:
    """From the start of the cohort's accident year. A year to be priced is valued at its start."""
    return float(calendar.elapsed(keys.accident_year)) if isinstance(keys, Ibnr) else 0.0


def _by_time_of_report(census: pd.DataFrame, reports: np.ndarray, elapsed: float) -> pd.DataFrame:
    """Each row once for each time that has a share of the `reports`, which are (years, 2)."""
    # Draws must not depend on the order of the file's rows.
    other_columns = sorted(set(census.columns) - {*_RANKED_FIRST_BY, "basis"})
    ranked = order_by(census, [*_RANKED_FIRST_BY, *other_columns])
    ranked = ranked[census.weight.to_numpy()[ranked] > 0]
    chances = reports / reports.sum(axis=1).sum() if reports.any() else np.array([[1.0, 0.0]])
    waits, after_year_end = np.nonzero(chances)
    census = census.take(np.repeat(ranked, len(waits))).reset_index(drop=True)
    report_delays = np.resize(int(elapsed) + waits + after_year_end, len(census))
    census["years_unreported"] = np.resize(waits, len(census))
    census["report_year"] = census.accident_year.to_numpy() + report_delays
    census["weight"] = census.weight.to_numpy() * np.resize(chances[waits, after_year_end], len(census))
    return census


def cohort_of(
    census: pd.DataFrame, keys: Claimants, calendar: Calendar, exposure: float | None, key: str
) -> Cohort:
    """`key` is the cohort's place in the scenario, for messages."""
    year = int(census.accident_year[0])
    elapsed = elapsed_for(keys, calendar)
    count = keys.expected_count
    reports = spread_evenly(keys.report_lag or [1.0], elapsed)
    if keys.reporting_pattern:
        reports = still_to_report(keys.reporting_pattern, elapsed)
        if count and not reports.any():
            raise InputError(f"{key}.reporting_pattern leaves nothing unreported for {year}. Lengthen it.")
    sizes: tuple[float, ...] = (1.0,)
    if isinstance(keys, Ibnr) and keys.ultimate_count is not None:
        count = keys.ultimate_count * reports.sum(axis=1).sum()
    if isinstance(keys, NewClaims):
        sizes = keys.claimants_per_occurrence
        count = count or (keys.frequency or 0) * (exposure or 0)
    census = _by_time_of_report(census, reports, elapsed).assign(arrears=float(keys.arrears))
    return Cohort(keys, year, float(count or 0), census, sizes)
