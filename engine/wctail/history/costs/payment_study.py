"""The fits that need payments, in the order in which they depend on each other."""

from datetime import date

import pandas as pd

from ...model.calendar import Calendar
from ...model.economy import MEDICAL
from ...read.history import History
from ...read.inputs import Inputs
from ..fitting.findings import Findings
from ..fitting.kinds import Kinds
from ..fitting.shrinkage import Normal
from . import indemnity_profile, last_years
from .medical_profiles import fit_medical_profiles
from .medical_study import cost_experience
from .paid_years import PaidYears
from .sensitivities import ReserveSensitivities

_TABLES = {
    **dict.fromkeys(["cost_trend", "cost_profile", "age_profile", "wander"], ()),
    "cost_profile_by_group": ("group", "development_year", "fitted"),
    "indemnity_profile": indemnity_profile.COLUMNS,
    "settlement_share": last_years.COLUMNS,
}


class PaymentStudy:
    """After `fit`, `years` and `ageing` hold what the uncertainty of the medical reserve is found from."""

    def __init__(self, findings: Findings, history: History, inputs: Inputs, kinds: Kinds) -> None:
        self._findings = findings
        self._history = history
        self._inputs = inputs
        self._model = inputs.as_read
        self._kinds = kinds
        self.years: PaidYears | None = None
        self.ageing: Normal | None = None

    def fit(self, start: date) -> None:
        findings = self._findings
        findings.tables |= {name: pd.DataFrame(columns=list(columns)) for name, columns in _TABLES.items()}
        payments = self._model.book.payments
        has_share = False
        if payments is not None:
            trend = self._fit_medical(start)
            if not self._model.book.listing.empty:
                self.years = PaidYears(self._history, payments, Calendar(start).start)
                has_share = self._fit_the_rest(self.years, trend)
        if self.years and not has_share:
            self._note_partial_lump_sums(self.years)
        if findings.has("closure.settlement_rates") and not has_share:
            findings.notes.append(
                f"Settlements are taken to pay {self._model.settings.closure.settlement_share:.0%} of the "
                "remaining benefits' value. To fit closure.settlement_share, claims.payments must show five "
                "settled claims' lump sums, and their benefits before them."
            )

    def _note_partial_lump_sums(self, years: PaidYears) -> None:
        paid = years.paid("lump_sum").sum(axis=1) * (self._history.spans.ending != "settlement").to_numpy()
        words = f"had lump sums of {paid.sum():,.0f} that did not end them. The reserve lacks such payments"
        self._findings.note_claims(self._history, paid > 0.5, words)

    def _fit_medical(self, start: date) -> float:
        """Returns the past rate of medical inflation."""
        findings = self._findings
        ids = pd.Index(self._history.lives.claim_id)
        ages = self._history.lives.age.set_axis(ids)
        costs = cost_experience(self._model, start, ages, findings.keeps("medical.inflation"))
        assert costs
        findings.tables |= costs.tables
        findings.notes += costs.notes
        self.ageing = costs.ageing
        for key, value in costs.fitted.items():
            findings.fit(key, value, "From the study of payments.")
        if costs.regression and costs.claim_ids is not None and "medical.profile" in findings.fitted:
            fit_medical_profiles(findings, self._kinds, costs.regression, ids.get_indexer(costs.claim_ids))
        return self._fit_past_inflation(costs.past_inflation)

    def _fit_past_inflation(self, measured: float | None) -> float:
        claims = self._model.settings.claims
        if claims and claims.payments and claims.payments.inflation is not None:
            return claims.payments.inflation
        if measured is None:
            return float(self._model.economy.rates[MEDICAL, 0])
        sources = self._inputs.costs.get("amounts", pd.DataFrame()).filter(["medical_source"])
        if sources.isin(["payments", "group mean"]).any(axis=None):
            reason = "The trend of the years studied, which brings past payments to today's prices."
            self._findings.fit("claims.payments.inflation", round(measured, 4), reason)
        return measured

    def _fit_the_rest(self, years: PaidYears, trend: float) -> bool:
        """Returns whether the payments give the settlement share."""
        findings = self._findings
        indemnity = indemnity_profile.IndemnityStudy(self._history, self._model, self._kinds, years)
        indemnity.fit(findings)

        proposal = self._inputs.proposed(findings.fitted, costs_of=self._model.book)
        last_years.LastYearFit(self._history, proposal, years, trend, indemnity.rise).fit_death_shares(
            findings
        )
        proposal = self._inputs.proposed(findings.fitted, costs_of=self._model.book)
        to_come = ReserveSensitivities(proposal, self._kinds).by_year["settlement"]
        if not any(values.any() for values in to_come.values()):
            return False
        settlements = last_years.LastYearFit(self._history, proposal, years, trend, indemnity.rise)
        return settlements.fit_settlement_share(findings, self._kinds, to_come)
