"""Parameter risk: the keys for a fit's own uncertainty.

By the delta method, each estimate's posterior error counts as much as it moves the reserve. So each kind of
claim and development year is weighted by the reserve that rests on it.
"""

import numpy as np

from ...read.inputs import Inputs
from ..costs.medical_error import amounts_variance
from ..costs.paid_years import PaidYears
from ..costs.sensitivities import ReserveSensitivities
from ..endings.deaths import DeathStudy
from ..endings.rates import RateStudy
from ..fitting.findings import Findings, rounded
from ..fitting.kinds import Kinds
from ..fitting.shrinkage import Normal

_LEVEL_KEYS = {"closure": "level", "settlement": "settlement_level"}


class UncertaintyFit:
    """`proposal` has every fitted key but these."""

    def __init__(self, findings: Findings, proposal: Inputs, kinds: Kinds) -> None:
        self._findings = findings
        self._proposal = proposal
        self.sensitivities = ReserveSensitivities(proposal, kinds)

    def _fit(self, key: str, error: float | None, reason: str) -> None:
        if error:
            self._findings.fit(key, rounded(min(error, 1)), reason)

    def of_deaths(self, deaths: DeathStudy) -> None:
        total = sum(self.sensitivities.reserves.values()) or 1.0
        error = deaths.log_error(
            {kind: reserve / total for kind, reserve in self.sensitivities.reserves.items()}
        )
        self._fit("mortality.uncertainty.level", error, "The posterior SD of the log of the multiplier.")

    def of_rates(self, study: RateStudy) -> None:
        if self._findings.has(study.key):
            reason = f"The posterior SD of the log of the {study.ending} rates, where they move the reserve."
            error = study.log_error(self.sensitivities.by_year[study.ending])
            self._fit(f"closure.uncertainty.{_LEVEL_KEYS[study.ending]}", error, reason)

    def of_medical(self, years: PaidYears, ageing: Normal | None) -> None:
        """The scenario's own level may hold doubts that no study sees, so it is never lowered."""
        sensitivities = self.sensitivities
        variance = amounts_variance(self._proposal, years, sensitivities.medical)
        if ageing and self._findings.has("medical.age_profile"):
            variance += sensitivities.by_age @ ageing.covariance @ sensitivities.by_age
        error = np.sqrt(variance) / (sensitivities.medical.sum() or 1)
        if error > self._proposal.settings.medical_risk[0]:
            reason = "The error in the medical reserve from claims' annual amounts, and from the age profile."
            self._fit("medical.uncertainty.level", error, reason)
