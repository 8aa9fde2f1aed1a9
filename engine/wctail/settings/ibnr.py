"""The [[ibnr]] and [frequency] sections: claims incurred but not reported, and the risk in their count."""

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
    """In place of report_lag: the share reported by the end of each development year, where the accident year
    is the first. "saif" is Table C.5.1 of Sherman and Diss (2004), continued by their Table 3.4.
    """
    report_lag: Annotated[tuple[Share, ...], Field(min_length=1, max_length=100)] | None = None
    """The chances of being reported in projection years 1, 2 and on, which add up to 1. Nothing is paid
    before the report. Default: all are reported in year 1.
    """
    arrears: bool = False
    """If true, the claim runs its course from the valuation, and what has accrued is paid in the year of
    report, at the prices of the years in which it accrued. If false that is never paid, and only death can
    end the claim before its report.
    """
    variance_to_mean: Number = Field(1.0, ge=1, le=100)
    """The variance of the count over its mean: 1 is Poisson, and more is negative binomial."""
    census: LivesFile | None = None
    """The table that each claimant is drawn from, by weight. Required, unless census_years is given."""
    census_years: YearRange | None = None
    """In place of census: draws from the listing's open claims of these accident years, [first, last], at
    their ages at injury and in their states. A medical profile rescales each one's cost to the cohort's
    development year, and an indemnity profile their total.
    """
    cost_cv: Ratio = Field(0.0, ge=0, le=10)
    """The coefficient of variation of a lognormal factor, of mean 1, on each claimant's benefits."""
    cost_trend: Rate = 0.0
    """Yearly growth from one accident year to the next: the census's amounts, with any acute_cost and
    paid_to_date, are multiplied by (1 + cost_trend)^(accident year - cost_year).
    """
    cost_year: Year | None = None
    """The accident year that the census's amounts are for. Default: the twelve months to the valuation. For a
    priced year with census_years it is the twelve months after, as the listing is in that year's money.
    """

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
    """Required. The year of these claimants' injuries, not after the valuation year."""
    ultimate_count: Number | None = Field(None, ge=0, le=limits.IBNR_COUNT)
    """In place of expected_count: the whole year's expected claims, reported or not. It needs
    reporting_pattern. The unreported are those that have occurred, less those reported: of 100 claims, half
    reported by the year's end, 50 have occurred at mid-year and 25 are unreported. Their reports follow the
    rest of the pattern, in proportion.
    """

    @model_validator(mode="after")
    def _has_a_count(self) -> Self:
        self.exactly_one("expected_count", "ultimate_count")
        self.needs("ultimate_count", "reporting_pattern")
        return self


class FrequencyUncertainty(Section):
    level: Ratio = Field(0.0, ge=0, le=1)
    """The standard deviation of the log of one factor, of mean 1, on the expected count of every IBNR cohort,
    or of a priced year's new claims. variance_to_mean then applies about the scaled count.
    """


class Frequency(Section):
    """What all cohorts' counts share."""

    uncertainty: FrequencyUncertainty = Field(default_factory=FrequencyUncertainty)
    """How far all the expected counts may be wrong together. Default: not at all."""
