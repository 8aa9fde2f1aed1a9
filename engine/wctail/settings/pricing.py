"""The [pricing] section: a year to price, and the loads on it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from .. import limits
from .base import Amount, Number, Ratio, Section, Share, Year
from .ibnr import Claimants


class NewClaims(Claimants):
    """The claimants of one injury type in the priced year."""

    injury_type: str | None = None
    """A label, such as "spinal", that fills the census's injury_type column, for groups to select by."""
    frequency: Number | None = Field(None, ge=0)
    """Expected claimants per unit of pricing.exposure, in place of expected_count."""
    claimants_per_occurrence: Annotated[tuple[Share, ...], Field(min_length=1, max_length=1000)] = (1.0,)
    """The chances that an accident injures 1, 2 and more people, which add up to 1. The random count is then
    of occurrences: 4 expected claimants at [0.96, 0.03, 0.01] are 4 / 1.05 occurrences on average."""

    @model_validator(mode="after")
    def _has_a_count(self) -> Self:
        self.exactly_one("expected_count", "frequency")
        if abs(sum(self.claimants_per_occurrence) - 1) > 1e-6:
            raise ValueError("claimants_per_occurrence should add up to 1")
        return self


class Pricing(Section):
    """The year to price, and the loads on its premium. It takes at most one risk load; by default, none."""

    accident_year: Year | None = None
    """The future year to price, which needs new_claims. It is projection year 1, also for any curve of rates,
    and present values are at its start. Leave out to price the open book."""
    exposure: Amount | None = None
    """The priced year's exposure, in any unit, such as millions of payroll. Each frequency is multiplied by
    it. Give it only with a frequency."""
    new_claims: tuple[NewClaims, ...] = Field((), max_length=limits.IBNR_COHORTS)
    """The priced year's claimants, with a block for each injury type. They begin the year at their age at
    injury, and are paid the census's amounts in it. Only cost_trend inflates those amounts; without one, a
    year that starts over six months after the valuation draws a note."""
    run_new_claims: bool = False
    """Whether a run takes the new claims, where the scenario also has open claims or IBNR. Left out, the
    run takes those, with a note; false silences the note. Prices are the same either way."""
    sd_load: Ratio | None = Field(None, ge=0, le=10)
    """A risk load, as a multiple of the standard deviation of the layer's present value, such as 0.15."""
    cost_of_capital: Ratio | None = Field(None, ge=0, lt=1)
    """A risk load, as a yearly rate on capital, such as 0.06. The load is this rate x capital x duration,
    since capital is released as the losses are paid."""
    proportional_hazards: Number | None = Field(None, ge=1, le=10)
    """A risk load, by Wang's transform at this index p. Expected loss plus load is the integral of
    S(x)^(1/p), where S(x) is the chance that the present value exceeds x. So 1 is no load, and at 1.2 a
    chance of 1% counts as 2.2%."""
    capital_level: Number = Field(99.5, ge=50, lt=100)
    """Stand-alone capital is the TVaR of the present value at this percentage, less its mean. At 99.5, TVaR
    is the mean of the worst 0.5% of trials. Needs cost_of_capital."""
    capital_share: Ratio = Field(1.0, gt=0, le=1)
    """The share of a layer's stand-alone capital that is held for it, within a wider portfolio: 0.2 for a
    layer that needs 10 million alone, but adds 2 million to the portfolio's. Needs cost_of_capital."""
    expenses: Ratio = Field(0.0, ge=0, lt=1)
    """Brokerage and other costs, as a share of all premium, reinstatement premium included."""
    quotes: dict[str, Annotated[Amount, Field(gt=0)]] = Field(default_factory=dict)
    """Premiums to test, by the layer's name, such as { second = 260_000 }, for the share ceded. For a new
    year the default is the layer's own premium."""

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
