"""The [[ibnr]] sections."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from .. import limits
from . import published
from .base import Number, Rate, Ratio, Section, Share, Year, YearRange, named
from .tables import LivesFile


class Claimants(Section):
    """Claimants drawn from a census."""

    expected_count: Number | None = Field(None, ge=0, le=limits.IBNR_COUNT)
    """The mean number of claimants; for IBNR, those unreported and alive at valuation."""
    reporting_pattern: (
        Annotated[
            tuple[Share, ...],
            Field(min_length=1, max_length=100),
            named(published.REPORTING, list[float | str]),
        ]
        | None
    ) = None
    """The share reported by the end of each development year, or "saif". Also gives the reporting lag."""
    report_lag: Annotated[tuple[Share, ...], Field(min_length=1, max_length=100)] | None = None
    """The chance of being reported in projection years 1, 2 and on."""
    arrears: bool = False
    """Whether what accrues from the valuation to the report is paid at the report."""
    variance_to_mean: Number = Field(1.0, ge=1, le=100)
    """Of the count: 1 is Poisson, and more is negative binomial."""
    census: LivesFile | None = None
    """The table that each claimant is drawn from."""
    census_years: YearRange | None = None
    """Draws claimants from the listing's open claims of these accident years instead."""
    cost_cv: Ratio = Field(0.0, ge=0, le=10)
    """The coefficient of variation of a lognormal factor on each claimant's benefits."""
    cost_trend: Rate = 0.0
    """Yearly growth of the census's amounts from one accident year to the next."""
    cost_year: Year | None = None
    """The accident year that the census's amounts are for. Default: the twelve months to the valuation."""

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        self.exactly_one("census", "census_years")
        self.at_most_one("reporting_pattern", "report_lag")
        self.needs("arrears", "report_lag", "reporting_pattern")
        self.needs("cost_year", "cost_trend")
        if self.report_lag and abs(sum(self.report_lag) - 1) > 1e-6:
            raise ValueError(f"report_lag adds up to {sum(self.report_lag):g}. Make it add up to 1")
        if self.reporting_pattern and list(self.reporting_pattern) != sorted(self.reporting_pattern):
            raise ValueError("reporting_pattern falls. Give cumulative shares")
        return self


class Ibnr(Claimants):
    accident_year: Year
    ultimate_count: Number | None = Field(None, ge=0, le=limits.IBNR_COUNT)
    """The year's expected claims, of which reporting_pattern gives the unreported share."""

    @model_validator(mode="after")
    def _has_a_count(self) -> Self:
        self.exactly_one("expected_count", "ultimate_count")
        self.needs("ultimate_count", "reporting_pattern")
        return self


class FrequencyUncertainty(Section):
    level: Ratio = Field(0.0, ge=0, le=1)
    """The standard deviation of the log of one factor, of mean 1, on every cohort's expected count."""


class Frequency(Section):
    """What all cohorts' counts share."""

    uncertainty: FrequencyUncertainty = Field(default_factory=FrequencyUncertainty)
