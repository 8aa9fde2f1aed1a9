"""Which of the study's estimates go into a scenario, and why the others do not.

The age profile is smoothed and carried on to 100 by an AR(1) prior on each decade's rise in log cost. The
first decade's is 5% with an SD of 15%, and each decade keeps 80% of the last one's. A shape that the scenario
states goes on from the last band with 30 claims.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from ... import limits
from ...model.reversion import fit_reversion
from ...settings import Settings
from ..fitting.shrinkage import Normal, NormalPrior, posterior
from .regression import AGES, CONTRADICTS, FEWEST_CLAIMS, CostRegression

_LARGEST_GAP_ERROR = 0.01
_WIDEST_PROFILE = 2.0  # an interval's high end over its low one
_WIDEST_PERSISTENCE = 0.6
_FEWEST_WANDERING = 100  # claims; variances need more data than means do
_HIGHEST_VOLATILITY = 2.0  # that a scenario takes
# The prior of the rise in log cost over a decade of age: the first's mean and SD, and the SD of later news.
_USUAL_RISE, _FIRST_RISE, _NEW_RISE = 0.05, 0.15, 0.07
_KEPT_RISE = 0.8
_USUAL_GAP, _GAP_SPREAD = 0.01, 0.02  # the prior of the gap, whose errors are the age profile's too


def smoothed_ageing(regression: CostRegression, is_shown: np.ndarray) -> Normal:
    """The log of cost at each of AGES after the first. Each decade keeps most of the last one's rise."""
    terms = [regression.gap, *map(regression.ageing, AGES[1:])]
    influence = np.nan_to_num([term.influence for term in terms])
    observed = Normal(np.where(is_shown, [term.value for term in terms], np.nan), influence @ influence.T)
    decades = np.arange(len(AGES) - 1)
    carried = np.tril(_KEPT_RISE ** np.abs(decades[:, None] - decades))
    loadings = np.cumsum(carried, axis=0) * np.where(decades, _NEW_RISE, _FIRST_RISE)
    usual = _USUAL_RISE * np.cumsum(carried[:, 0])
    prior = NormalPrior(np.r_[_USUAL_GAP, usual], block_diag(_GAP_SPREAD**2, loadings @ loadings.T))
    mean, covariance = posterior(observed, [prior])
    return Normal(mean[1:], covariance[1:, 1:])


class MedicalKeyFit:
    """Gathers `fitted`, by dotted key, and `notes`."""

    def __init__(self, settings: Settings, keeps_inflation: bool) -> None:
        self._settings = settings
        self._keeps_inflation = keeps_inflation
        self.past_inflation: float | None = None
        self.ageing: Normal | None = None
        self.fitted: dict[str, Any] = {}
        self.notes: list[str] = []

    def add_trend(self, regression: CostRegression, ageing: pd.DataFrame, cpi: pd.Series) -> None:
        """The age profile is measured from the gap, and its prior allows for the gap's error."""
        claims = regression.behind_gap.claims
        is_measured = claims >= FEWEST_CLAIMS and np.isfinite(regression.gap.error)
        if is_measured:
            self._add_ageing(regression, ageing)
        if not (is_measured and regression.gap.error <= _LARGEST_GAP_ERROR):
            keys = "medical.inflation is" if is_measured else "medical.inflation and medical.age_profile are"
            if is_measured and self._keeps_inflation:
                return
            self.notes.append(
                f"{keys} left alone: the trend rests on {claims:,} claim(s) seen from development year "
                f"{regression.flat_from} and under age {AGES[0]}, and needs {FEWEST_CLAIMS} and a standard "
                f"error within {_LARGEST_GAP_ERROR:.0%}. Study more years."
            )
            return
        if (regression.gap_by_amount() - regression.gap).is_clear_of_zero(CONTRADICTS):
            self.notes.append(
                "The trend weighted by amount (gap_by_amount) differs from the typical claim's (gap) by "
                "more than chance. A reserve follows the large claims: consider the first for "
                "medical.inflation."
            )
        self.past_inflation = math.expm1(regression.cpi_trend() + regression.gap.value)
        if not self._keeps_inflation:
            self._add_inflation(regression, cpi)

    def _add_inflation(self, regression: CostRegression, cpi: pd.Series) -> None:
        medical = self._settings.medical
        if self._settings.economy:
            self.notes.append(
                "medical.inflation and its uncertainty are left alone, as economy.paths is given. "
                "Check that your medical inflation holds the gap over the CPI."
            )
            return
        _, _, log_mean, cpi_error = fit_reversion(np.diff(np.log(cpi.to_numpy())))
        inflation = math.expm1(log_mean + regression.gap.value)
        self.fitted["medical.inflation"] = round(inflation, 4)
        gap, recent_cpi = math.expm1(regression.gap.value), math.expm1(regression.cpi_trend())
        self.notes.append(
            f"medical.inflation of {inflation:.2%} is the medical CPI's long-run {math.expm1(log_mean):.2%} "
            f"({cpi.index[0]} to {cpi.index[-1]}) with the book's gap of {gap:+.2%}. "
            f"In the years studied the CPI rose by {recent_cpi:.2%} a year. If you expect "
            "another rate of the CPI, put the gap on that."
        )
        if medical.curve:
            self.fitted["medical.curve"] = None
            self.notes.append("medical.curve is removed, as medical.inflation takes its place.")
        process = medical.stochastic
        if process and process.current is not None:
            self.notes.append("medical.stochastic.current is left alone. Check that it holds the gap too.")
        if process and process.persistence == 1:
            self.notes.append(
                "medical.uncertainty.trend is left alone: it does nothing at a persistence of 1."
            )
            return
        error = min(math.hypot(cpi_error, regression.gap.error), limits.MEDICAL_TREND)
        self.fitted["medical.uncertainty.trend"] = round(error, 4)

    def _add_ageing(self, regression: CostRegression, table: pd.DataFrame) -> None:
        is_enough = (table.claims >= FEWEST_CLAIMS) & table.estimate.notna()
        known = table[is_enough.cummin()]
        if len(known) < 2:
            self.notes.append(
                f"medical.age_profile is left alone: it needs {FEWEST_CLAIMS} claims seen between ages "
                f"{AGES[0]} and {AGES[1]}. The fitted trend holds no ageing."
            )
            return
        self.ageing = smoothed_ageing(regression, table.estimate.notna().to_numpy())
        curve = np.exp(self.ageing.mean)
        points = dict(zip(AGES, np.maximum(np.r_[1, curve].round(3), 0.001).tolist(), strict=True))
        oldest = int(known.age.max())
        self.notes.append(f"medical.age_profile rests on few claimants beyond age {oldest}.")
        # Sections merge key by key, so the scenario's own ages would otherwise stay among these.
        stated = self._settings.medical.age_profile or {}
        if stated:
            points = {age: points[age] for age in AGES if age <= oldest}
            ages = sorted(stated)
            scale = points[oldest] / np.interp(oldest, ages, [stated[age] for age in ages])
            for age in ages:
                fitted = np.interp(age, AGES, np.r_[1, curve])
                points.setdefault(age, round(float(stated[age] * scale if age > oldest else fitted), 3))
        self.notes[-1] += (
            " The scenario's own shape goes on from there." if stated else " Its slope fades from there."
        )
        self.fitted["medical.age_profile"] = dict(sorted(points.items()))

    def add_profile(self, table: pd.DataFrame, has_undated_claims: bool) -> None:
        is_enough = (table.claims >= FEWEST_CLAIMS) & (table.high <= _WIDEST_PROFILE * table.low)
        if has_undated_claims:
            self.notes.append(
                "medical.profile is left alone, as it needs an accident year on every open claim."
            )
        elif not is_enough.all():
            years = ", ".join(map(str, table.development_year[~is_enough]))
            self.notes.append(
                f"medical.profile is left alone: development year(s) {years} lack {FEWEST_CLAIMS} claims, or "
                f"an interval within a factor of {_WIDEST_PROFILE:g}. Study more years."
            )
        else:
            self.fitted["medical.profile"] = table.estimate.round(3).clip(0.001).tolist()

    def add_wander(self, table: pd.DataFrame) -> None:
        if table.empty or table.claims.iloc[0] < _FEWEST_WANDERING:
            self.notes.append(
                f"medical.wander is left alone: it needs {_FEWEST_WANDERING} claims past their acute years, "
                "and five years of payments."
            )
            return
        rows = {row["parameter"]: row for row in table.to_dict("records")}
        volatility = rows["volatility"]
        persistence = rows["persistence"]
        is_vague = volatility["low"] == 0 or persistence["high"] - persistence["low"] > _WIDEST_PERSISTENCE
        if is_vague or volatility["estimate"] > _HIGHEST_VOLATILITY:
            self.notes.append(
                "medical.wander is left alone: lasting changes cannot be told from passing noise."
            )
            return
        self.fitted["medical.wander.volatility"] = round(volatility["estimate"], 3)
        self.fitted["medical.wander.persistence"] = round(persistence["estimate"], 3)

    def note_groups(self) -> None:
        for group in self._settings.groups:
            stated = group.medical.model_fields_set if group.medical else set()
            if own := sorted(stated & {key.split(".")[1] for key in self.fitted} - {"profile"}):
                self.notes.append(
                    f"Group {group.name!r} keeps its own medical {', '.join(own)}, though its claims are "
                    "in the study of payments."
                )
