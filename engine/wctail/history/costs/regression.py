"""The fixed-effects regression of medical cost on trend, development and age: an age-period-cohort model.

    log mean cost = the claim's level + log CPI(year) + gap * year + profile(development year) + ageing(age)

Within a claim all three clocks run together, which is the identification problem of Holford (1983). Two
assumptions tell them apart. The profile is flat from development year 8, which moves to 12, 16 or 24 for as
long as the next choice gives a different gap, at 99% confidence. And age has no effect before 60, from where
log cost is piecewise linear between `AGES`. Claims of unknown age get a separate trend, and the first four
development years may differ by age.

It is a two-part model, after Duan and others (1983): the chance of any cost in a year (a Poisson regression)
times its size (least squares on logs). That takes the spread of log cost as steady, and gives each claim-year
the same weight. `gap_by_amount`, a Poisson regression of the cost itself, does neither. Errors are clustered
by claim.

References
----------
Holford, T. R. (1983). The estimation of age, period and cohort effects for vital rates. Biometrics 39.
Duan, N., Manning, W. G., Morris, C. N. and Newhouse, J. P. (1983). A comparison of alternative models for the
    demand for medical care. Journal of Business and Economic Statistics 1.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ...fixed_effects import ClusteredEstimate, FixedEffectsFit, least_squares, poisson
from .panel import Panel

AGES = (60, 70, 80, 90, 100)
FLAT_FROM = (8, 12, 16, 24)  # the first is taken that the next does not contradict
CONTRADICTS = 0.99  # the confidence needed for that
FEWEST_CLAIMS = 30  # behind a value that is put in a scenario
_GAP = 0  # the first term
_ACUTE_YEARS = 4


def _acute_by_age(panel: Panel) -> list[np.ndarray]:
    """Older claimants may have other injuries, whose cost falls faster at first. That is not ageing."""
    columns = []
    for year in range(1, _ACUTE_YEARS + 1):
        is_used = (panel.development_year == year) & ~np.isnan(panel.age)
        beyond = np.where(is_used, np.maximum(panel.age - AGES[0] + _ACUTE_YEARS, 0) / 10, 0)
        columns.append(beyond - is_used * beyond.sum() / max(is_used.sum(), 1))
    return columns


def _terms(panel: Panel, flat_from: int, has_ageing: bool = True) -> np.ndarray:
    """The year, each development year before `flat_from`, each age after the first, and some controls."""
    years = panel.year - panel.year.mean()
    columns = [years, *(panel.development_year == year for year in range(1, flat_from))]
    if has_ageing:
        is_unknown = np.isnan(panel.age)
        age = np.where(is_unknown, AGES[0], panel.age)
        columns += [np.interp(age, AGES, peak) for peak in np.eye(len(AGES))[1:]]
        # Claims of unknown age have a trend of their own, so that their ageing stays out of the gap.
        columns.append(years * is_unknown)
        columns += _acute_by_age(panel)
    return np.column_stack(columns)


@dataclass(frozen=True, eq=False)
class CostRegression:
    """Estimates are in logs."""

    panel: Panel
    log_cpi: np.ndarray  # for each of the panel's entries
    flat_from: int
    fit: FixedEffectsFit
    residuals: np.ndarray  # of log cost, with the claim's level left in; NaN in a year without cost

    @property
    def gap(self) -> ClusteredEstimate:
        return self.fit.term(_GAP)

    def profile(self, development_year: int) -> ClusteredEstimate:
        return self.fit.term(development_year)

    def ageing(self, age: int) -> ClusteredEstimate:
        return self.fit.term(self.flat_from - 1 + AGES.index(age))

    @property
    def mature(self) -> Panel:
        return _informative(self.panel.where(self.panel.development_year >= self.flat_from))

    @property
    def behind_gap(self) -> Panel:
        """The years in which only the calendar acts."""
        mature = self.mature
        return _informative(mature.where(mature.age <= AGES[0]))

    def behind_ageing(self, age: int) -> Panel:
        earlier = AGES[AGES.index(age) - 1]
        return self.panel.where((earlier < self.panel.age) & (self.panel.age <= age))

    def cpi_trend(self) -> float:
        """The CPI's own, with the weight that the gap gives to each year."""
        terms = _terms(self.panel, self.flat_from)
        return least_squares(self.log_cpi, terms, self.panel.claim, _count(self.panel)).term(_GAP).value

    def gap_with_ageing(self) -> ClusteredEstimate:
        return _regression(self.panel, self.log_cpi, self.flat_from, has_ageing=False).gap

    def steps_of(self, entries: np.ndarray) -> FixedEffectsFit:
        """For some claims: how much further than the book's their log cost falls after each early year."""
        panel = self.panel.where(entries)
        expected = (self.log_cpi + _terms(self.panel, self.flat_from) @ self.fit.coefficients)[entries]
        terms = panel.development_year[:, None] <= np.arange(1, self.flat_from)
        return _two_part_model(panel, terms * 1.0, expected)[0]

    def gap_by_amount(self) -> ClusteredEstimate:
        """Large claims count for more, as they do in a reserve. It assumes nothing of the spread of cost."""
        panel = self.panel
        terms = _terms(panel, self.flat_from)
        return poisson(panel.cost, terms, panel.claim, _count(panel), self.log_cpi).term(_GAP)


def _count(panel: Panel) -> int:
    return int(panel.claim[-1]) + 1


def _informative(panel: Panel) -> Panel:
    """Only a claim with some cost, and two years, can show a change."""
    years = np.bincount(panel.claim)
    costs = np.bincount(panel.claim, panel.cost)
    return panel.where(((years > 1) & (costs > 0))[panel.claim])


def _two_part_model(
    panel: Panel, terms: np.ndarray, offset: np.ndarray
) -> tuple[FixedEffectsFit, np.ndarray]:
    """The mean is the chance of any cost times its size, fitted in logs so that outliers count little.

    Also returns the residuals of the size.
    """
    is_paid = panel.cost > 0
    real = np.log(np.where(is_paid, panel.cost, np.nan)) - offset
    size = least_squares(real[is_paid], terms[is_paid], panel.claim[is_paid], _count(panel))
    chance = poisson(is_paid.astype(float), terms, panel.claim, _count(panel), np.zeros(len(real)))
    return size + chance, real - terms @ size.coefficients


def _regression(panel: Panel, log_cpi: np.ndarray, flat_from: int, has_ageing: bool = True) -> CostRegression:
    return CostRegression(
        panel, log_cpi, flat_from, *_two_part_model(panel, _terms(panel, flat_from, has_ageing), log_cpi)
    )


def fit_regression(panel: Panel, cpi: pd.Series) -> CostRegression | None:
    """None if no claim shows a change. `cpi` has every year of the panel."""
    panel = _informative(panel)
    if not len(panel.claim):
        return None
    log_cpi = np.log(cpi.reindex(panel.year).to_numpy())
    regressions = (_regression(panel, log_cpi, flat_from) for flat_from in FLAT_FROM)
    for regression, later in pairwise(regressions):
        is_testable = later.behind_gap.claims >= FEWEST_CLAIMS
        if not (is_testable and (later.gap - regression.gap).is_clear_of_zero(CONTRADICTS)):
            return regression
    return later
