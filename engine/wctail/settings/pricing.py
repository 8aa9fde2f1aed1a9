"""The [pricing] section: a year to price, and the loads on it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from .. import limits
from .base import Amount, Number, Ratio, Section, Share, Year
from .ibnr import Claimants


class NewClaims(Claimants):
    injury_type: str | None = None
    """Fills the census's column of that name, for groups to select by."""
    frequency: Number | None = Field(None, ge=0)
    """Expected claimants per unit of pricing.exposure."""
    claimants_per_occurrence: Annotated[tuple[Share, ...], Field(min_length=1, max_length=1000)] = (1.0,)
    """The chances that an occurrence has 1, 2 and more claimants."""

    @model_validator(mode="after")
    def _has_a_count(self) -> Self:
        self.exactly_one("expected_count", "frequency")
        if abs(sum(self.claimants_per_occurrence) - 1) > 1e-6:
            raise ValueError("claimants_per_occurrence should add up to 1")
        return self


class Pricing(Section):
    accident_year: Year | None = None
    """The future year to price. Leave out to price the open book."""
    exposure: Amount | None = None
    new_claims: tuple[NewClaims, ...] = Field((), max_length=limits.IBNR_COHORTS)
    run_new_claims: bool = False
    """Whether a run takes the new claims, where the scenario also has open claims or IBNR."""
    sd_load: Ratio | None = Field(None, ge=0, le=10)
    """A risk load, as a multiple of the standard deviation of the present value."""
    cost_of_capital: Ratio | None = Field(None, ge=0, lt=1)
    """A risk load, as a yearly charge on capital."""
    proportional_hazards: Number | None = Field(None, ge=1, le=10)
    """A risk load: the mean present value when each chance of exceeding an amount is raised to 1 / this."""
    capital_level: Number = Field(99.5, ge=50, lt=100)
    """Capital is TVaR at this percentage, less the mean."""
    capital_share: Ratio = Field(1.0, gt=0, le=1)
    """The share of a layer's stand-alone capital that is held for it, within a wider portfolio."""
    expenses: Ratio = Field(0.0, ge=0, lt=1)
    """Brokerage and other costs, as a share of premium."""
    quotes: dict[str, Annotated[Amount, Field(gt=0)]] = Field(default_factory=dict)
    """A quoted premium for each layer named, for the share ceded."""

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        self.at_most_one("sd_load", "cost_of_capital", "proportional_hazards")
        self.needs("capital_level", "cost_of_capital")
        self.needs("capital_share", "cost_of_capital")
        if self.gives("run_new_claims") and not self.new_claims:
            raise ValueError("run_new_claims does nothing without [[pricing.new_claims]]. Remove it")
        if (self.accident_year is None) == bool(self.new_claims):
            raise ValueError("accident_year and [[pricing.new_claims]] go together. Give both, or neither")
        if any(claims.frequency is not None for claims in self.new_claims) != (self.exposure is not None):
            raise ValueError("exposure and a frequency go together. Give both, or neither")
        if any(
            (claims.frequency or 0) * (self.exposure or 0) > limits.IBNR_COUNT for claims in self.new_claims
        ):
            raise ValueError(f"exposure times frequency is above the limit of {limits.IBNR_COUNT:,} claims")
        return self
