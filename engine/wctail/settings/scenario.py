"""The top level of a scenario."""

import math
from datetime import date
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from .. import limits
from .base import Section, Whole
from .benefits import Closure, Expense, Indemnity, Medical, Survivor
from .economy import Discount, OwnEconomy
from .groups import Group
from .ibnr import Frequency, Ibnr
from .layers import Layer, ProgrammeFile
from .mortality import Mortality
from .pricing import Pricing
from .states import Reopening, States
from .tables import Claims


class Settings(Section):
    name: str = ""
    """A title for the run."""
    valuation_date: date
    """Required, such as 2025-12-31. Projection year 1 is the twelve months after this date."""
    trials: Whole = Field(100_000, ge=1, le=limits.TRIALS)
    """The number of futures to simulate."""
    seed: Whole = Field(1, ge=0, lt=2**64)
    """Fixes the random draws: a whole number from 0 to 2^64 - 1."""
    claims: Claims | None = None
    """The claim listing. Required, unless there are [[ibnr]] or [[pricing.new_claims]]."""
    mortality: Mortality = Field(default_factory=Mortality)
    """The life table, and adjustments to it. Default: the built-in US table, by calendar year."""
    medical: Medical = Field(default_factory=Medical)
    """How medical payments grow and change. Default: they stay level for life."""
    indemnity: Indemnity = Field(default_factory=Indemnity)
    """How indemnity (wage-loss) payments rise, fall and end. Default: they stay level for life."""
    expense: Expense = Field(default_factory=Expense)
    """Allocated claim expense (ALAE), which is part of gross and has its own column. Default: none."""
    closure: Closure = Field(default_factory=Closure)
    """How claims close or settle before the claimant dies. Default: they never do."""
    survivor: Survivor = Field(default_factory=Survivor)
    """A pension for a living claimant's spouse, from the year after the claimant's death. Default: none."""
    states: States = ()
    """The conditions that a worker's open claim moves between, as a Markov chain. At most seven."""
    reopening: Reopening | None = None
    """Lets the listing's closed claims reopen. Default: they stay closed."""
    economy: OwnEconomy | None = None
    """Your own paths of inflation and interest, in place of the stochastic sections."""
    discount: Discount = Field(default_factory=Discount)
    """Interest for present values. Default: none, so they equal the undiscounted amounts."""
    groups: tuple[Group, ...] = Field((), max_length=limits.GROUPS)
    """Other assumptions for some claims. A claim takes the keys of every group that it matches. Where two set
    one key the later wins, but mortality multipliers multiply.
    """
    ibnr: tuple[Ibnr, ...] = Field((), max_length=limits.IBNR_COHORTS)
    """Cohorts of claimants who are alive but unreported at valuation, each of one accident year."""
    frequency: Frequency | None = None
    """The risk that the expected counts of all cohorts are wrong together. Default: none."""
    layers: tuple[Layer, ...] = Field((), max_length=limits.LAYERS)
    """Reinsurance layers. Net is gross less what they all recover."""
    programme: ProgrammeFile | None = None
    """A table of reinsurance layers, with one in each row."""
    pricing: Pricing = Field(default_factory=Pricing)
    """A future accident year to price, and the loads on any price."""

    @field_validator("valuation_date", mode="before")
    @classmethod
    def _is_not_a_timestamp(cls, value: Any) -> Any:
        if isinstance(value, int | float) or (isinstance(value, str) and value.isdigit()):
            raise ValueError("should be a date, such as 2025-12-31")
        return value

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        if not limits.FIRST_YEAR <= self.valuation_date.year <= limits.LAST_YEAR:
            raise ValueError(f"valuation_date should fall in {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
        if self.claims is None and not self.ibnr and not self.pricing.new_claims:
            raise ValueError("there is nothing to simulate. Add [claims] with a file, or [[ibnr]]")
        for cohort in self.ibnr:
            if cohort.accident_year > self.valuation_date.year:
                raise ValueError(
                    f"ibnr accident_year {cohort.accident_year} is after the valuation date. "
                    f"Use {self.valuation_date.year} or earlier"
                )
        if self.has_reopening and self.claims is None:
            raise ValueError("reopening does nothing without a listing of claims. Add [claims], or remove it")
        if self.has_reopening and not any(section.gives("rates") for section in self.reopenings):
            raise ValueError("reopening.rates is missing. Add it, such as [0.02, 0.01, 0.005, 0]")
        for name in "medical", "indemnity", "discount":
            process = getattr(self, name).stochastic
            if process and self.economy:
                raise ValueError(f"economy.paths and {name}.stochastic cannot be used together. Keep one")
            if getattr(process, "correlation", 0) and not self.medical.stochastic:
                raise ValueError(
                    f"{name}.stochastic.correlation needs [medical.stochastic]. Add that, or remove it"
                )
        return self

    @model_validator(mode="after")
    def _groups_can_act(self) -> Self:
        """Where costs come from payments, a group has its own mean even if it changes no key."""
        has_payments = bool(self.claims and self.claims.payments)
        for group in self.groups:
            if not (group.changes_assumptions or has_payments):
                raise ValueError(
                    f"group {group.name!r} changes nothing. Give it a section such as [groups.mortality]"
                )
        return self

    @model_validator(mode="after")
    def _uncertainty_can_act(self) -> Self:
        process = self.medical.stochastic
        if self.medical_risk[1] and self.economy:
            raise ValueError("economy.paths and medical.uncertainty.trend cannot be used together. Keep one")
        if self.medical_risk[1] and process and process.persistence == 1:
            raise ValueError(
                "medical.uncertainty.trend does nothing at a persistence of 1, where inflation has no "
                "long-run rate. Remove it, or lower medical.stochastic.persistence"
            )
        counts = [cohort.expected_count or cohort.ultimate_count or 0 for cohort in self.ibnr]
        for claims in self.pricing.new_claims:
            counts.append(claims.expected_count or (claims.frequency or 0) * (self.pricing.exposure or 0))
        if self.frequency_risk and not counts:
            raise ValueError(
                "frequency.uncertainty does nothing without [[ibnr]] or [[pricing.new_claims]]. Remove it"
            )
        highest_factor = math.exp((limits.NORMAL - self.frequency_risk / 2) * self.frequency_risk)
        if max(counts, default=0) * highest_factor > limits.TRIAL_COUNT:
            raise ValueError(
                f"frequency.uncertainty could give a cohort more than {limits.TRIAL_COUNT:,} claimants in "
                "a trial. Lower it, or split the largest cohort"
            )
        return self

    @property
    def has_states(self) -> bool:
        return bool(self.states or any(group.states for group in self.groups))

    @property
    def reopenings(self) -> list[Reopening]:
        """The scenario's section and its groups', where they have one."""
        sections = [self.reopening, *(group.reopening for group in self.groups)]
        return [section for section in sections if section]

    @property
    def has_reopening(self) -> bool:
        return bool(self.reopenings)

    @property
    def frequency_risk(self) -> float:
        return self.frequency.uncertainty.level if self.frequency else 0.0

    @property
    def medical_risk(self) -> tuple[float, float]:
        """The uncertainty of medical cost's level and trend."""
        uncertainty = self.medical.uncertainty
        return (uncertainty.level, uncertainty.trend) if uncertainty else (0.0, 0.0)

    @property
    def mortality_risk(self) -> tuple[float, float]:
        """The uncertainty of mortality's level and trend."""
        uncertainty = self.mortality.uncertainty
        return (uncertainty.level, uncertainty.trend) if uncertainty else (0.0, 0.0)

    @property
    def closure_risk(self) -> tuple[float, float]:
        """The uncertainty of closure rates, and of settlement rates."""
        uncertainty = self.closure.uncertainty
        return (uncertainty.level, uncertainty.settlement_level) if uncertainty else (0.0, 0.0)
