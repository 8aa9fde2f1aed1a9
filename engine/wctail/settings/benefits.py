"""The [medical], [indemnity], [expense], [closure] and [survivor] sections: what a claim pays."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .. import limits
from . import published
from .base import Age, Amount, Number, Rate, Ratio, Section, Share, Whole, canonical, named
from .economy import CorrelatedProcess, Curve, Persistence, Process
from .mortality import RatesFiles, listed

DeathShare = Annotated[Ratio, Field(ge=0, le=20)]
Positive = Annotated[Ratio, Field(gt=0, le=1e15)]


def _closure_rates(value: Any) -> Any:
    if isinstance(value, str):
        value = published.CLOSURES.get(canonical(value, published.CLOSURES), value)
    return listed(value)


ByDevelopmentYear = Annotated[tuple[Share, ...], Field(min_length=1)]


class Item(Section):
    """A cost that falls in some years only, such as a prosthesis. It grows with medical inflation."""

    cost: Amount
    """The amount paid each time, in year 1's money."""
    first_year: Whole = Field(1, ge=1, le=150)
    """The projection year in which it first falls."""
    every: Whole | None = Field(None, ge=1)
    """Years between replacements. Leave out for a one-off."""


class Wander(Section):
    """Each claim's own drift in medical cost, as an AR(1).

    Year k's cost is multiplied by exp(x(k)), scaled to keep the mean, where x(1) = 0 and x(k) = persistence *
    x(k - 1) + volatility * normal.
    """

    volatility: Ratio = Field(ge=0, le=2)
    """The standard deviation of the yearly shock to log cost. Up to 0.75 * (1 - persistence^2), as fitted
    values usually are, the factors are drawn in single precision, which moves a trial by under a millionth of
    its gross. A wider process takes double precision, and is slower.
    """
    persistence: Persistence = 0.0
    """The share of last year's deviation that is kept: 0 makes the years independent, and 1 a random walk."""


class MedicalUncertainty(Section):
    """How far the assumptions may be wrong, for every claim of a trial at once."""

    level: Ratio = Field(0.0, ge=0, le=1)
    """The standard deviation of the log of one factor, of mean 1, on all medical cost from year 1. That
    includes items, acute costs, settlements and the expense.share on them, but not expense.annual or an index
    clause. At 0.1, cost is within about 10% of your estimate in two trials out of three.
    """
    trend: Ratio = Field(0.0, ge=0, le=limits.MEDICAL_TREND)
    """The standard deviation of the long-run log rate of inflation. Inflation moves to the trial's own rate
    at the pace of stochastic.persistence, or at once without that section. It raises the mean, since prices
    compound. Not with economy.paths.
    """


class Medical(Section):
    inflation: Rate = 0.0
    """Yearly growth of medical payments, from year 2. With [medical.stochastic], the long-run rate."""
    curve: Curve | None = None
    """In place of inflation: growth into years 2, 3 and on; the last holds. Not for groups."""
    stochastic: Process | None = None
    """Makes each year's inflation random, for all claims at once. A group or claim with its own inflation
    takes the same deviations, about its own rate. Not for groups.
    """
    uncertainty: MedicalUncertainty | None = None
    """How far the level and the long-run trend of medical cost may be wrong. Not for groups."""
    profile: (
        Annotated[tuple[Positive, ...], Field(min_length=1), named(published.MEDICAL_PROFILES, list[float])]
        | None
    ) = None
    """Relative cost by development year; the last holds. With [4, 2, 1], cost halves twice and then only
    inflates. Default: level.

    Or an injury from Chart 5 of Steeneck (1996), which gives the first, second and later years in thousands
    of 1996 dollars: incomplete_paraplegic (125, 60, 7), complete_paraplegic (125, 60, 27), quadriplegic_c5_c8
    (260, 100, 100), quadriplegic_c4 (270, 150, 125), ventilator (500, 240, 240), brain_comatose (250, 210,
    210), brain_other (300, 130, 50), burns_one_third (450, 90, 2) or burns_two_thirds (1000, 150, 2). Only
    the shape is used, and death rates do not change.
    """
    age_profile: (
        Annotated[dict[Annotated[int, Field(ge=0, le=150)], Positive], Field(min_length=2)] | None
    ) = None
    """Relative cost at two or more attained ages, such as { 75 = 1, 90 = 1.6 }, with straight lines between
    and level outside. There is no default: Sherman and Diss (2004) attribute late rises in cost to care of
    the elderly, but Schmid (2008) finds none once prices are allowed for.
    """
    reduced_share: Share = 1.0
    """The share of medical cost that is left from reduced_age, as where Medicare takes over."""
    reduced_age: Age = 65
    """The age at which medical cost falls to reduced_share. A claimant already past it is not cut again."""
    items: tuple[Item, ...] = ()
    """Occasional costs of each worker's claim: [{ cost = 9000, first_year = 4, every = 15 }] pays in
    projection years 4, 19 and on. Dependants have none.
    """
    death_year_share: DeathShare = 1.0
    """The share of a year's cost paid in the year of death: 0.5 for a death at mid-year, or above 1 for
    end-of-life costs.
    """
    wander: Wander | None = None
    """Lets each claim's cost drift at random, apart from the others. Default: it does not."""

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        self.at_most_one("inflation", "curve")
        return self


class Indemnity(Section):
    escalation: Rate = 0.0
    """Yearly growth of indemnity payments: the cost-of-living adjustment (COLA). A group's or a claim's own
    is fixed, and follows no curve or random wages.
    """
    curve: Curve | None = None
    """In place of escalation: growth into years 2, 3 and on; the last holds. Not for groups."""
    stochastic: CorrelatedProcess | None = None
    """Makes wage growth random. It acts through the escalation rule, and wages can fall. Not for groups."""
    method: Literal["compound", "simple"] = "compound"
    """Simple escalation adds a share of the original benefit each year, so 3% gives 100, 103, 106. The
    original is worked back from year 1's benefit, as if every past rise had been at today's rate.
    """
    waiting_years: Whole = Field(0, ge=0)
    """The number of anniversaries of the injury that bring no rise."""
    escalation_years: Whole | None = Field(None, ge=0)
    """The most rises, counted from the injury. Default: no limit."""
    yearly_cap: Rate | None = None
    """The largest rise in a year, as a rate. Default: no cap."""
    overall_cap: Ratio | None = Field(None, ge=1)
    """The most that the benefit can reach, as a multiple of the original. Default: no cap."""
    profile: Annotated[tuple[Annotated[Ratio, Field(ge=0, le=1e15)], ...], Field(min_length=1)] | None = None
    """A worker's relative benefit by development year, before escalation; the last holds. [1, 1, 0.5, 0]
    halves it in year 3, and ends it in year 4 while the claim stays open. A claim that is already where it is
    0 is paid none. Default: level.
    """
    end_age: Age | None = None
    """The age at which the benefit ends. Part of that year is paid. Default: it is paid for life."""
    term_years: Age | None = None
    """The benefit ends this many years after the start of the accident year. Default: no term."""
    offset_age: Age | None = None
    """The age from which the benefit falls by offset_share or offset_amount, as for a retirement pension. A
    claimant already past it is not cut again.
    """
    offset_share: Share = 0.0
    """The share of the benefit that is offset from offset_age."""
    offset_amount: Amount = 0.0
    """The yearly amount that is offset from offset_age, in year 1's money. It escalates with the benefit, and
    follows any profile.
    """
    death_year_share: DeathShare = 1.0
    """The share of a year's benefit paid in the year of death: 0.5 for a death at mid-year."""
    beneficiary: Literal["worker", "spouse", "child"] = "worker"
    """Whose life the row describes. A spouse's benefit ends on remarriage, and a child's at child_end_age."""
    child_end_age: Age = 18
    """The age at which a child's benefit ends, where no end_age applies."""
    remarriage: RatesFiles | None = None
    """A spouse's yearly chance of remarrying, by age: a file, or "none". Default: the Railroad Retirement
    Board's 1997 table, for both sexes. Its select rates count years from the accident, and the spouse of a
    claimant who is still alive takes its ultimate rates.
    """

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        self.at_most_one("escalation", "curve")
        return self


class Expense(Section):
    share: Share = 0.0
    """Expense as a share of medical and indemnity payments."""
    annual: Amount = 0.0
    """An amount, in year 1's money, for each year that a claimant's claim is open and has benefits left. It
    grows with medical inflation.
    """


class ClosureUncertainty(Section):
    """Two independent lognormal factors of mean 1, on all workers' rates in a trial.

    A factor F takes a yearly chance c to c + (F - 1) c (1 - c), up to 1. So a small chance is multiplied by
    F, and a claim that is nearly sure to close stays so. Dependants' rows are not moved.
    """

    level: Ratio = Field(0.0, ge=0, le=1)
    """The standard deviation of the log of the factor on closure rates."""
    settlement_level: Ratio = Field(0.0, ge=0, le=1)
    """The standard deviation of the log of the factor on settlement rates."""


class Closure(Section):
    rates: Annotated[
        ByDevelopmentYear,
        BeforeValidator(_closure_rates, json_schema_input_type=list[float | str] | float | str),
    ] = (0.0,)
    """The yearly chance that a surviving claimant's claim closes with no further payment: one number, a list
    by development year whose last value holds, or "saif" for Table 3.4 of Sherman and Diss (2004).
    """
    settlement_rates: Annotated[
        ByDevelopmentYear, BeforeValidator(listed, json_schema_input_type=list[float | str] | float | str)
    ] = (0.0,)
    """The yearly chance that a claim that has not closed settles for a lump sum: one number, or a list by
    development year whose last value holds.
    """
    settlement_share: Ratio = Field(1.0, ge=0, le=5)
    """The lump sum, as a share of the present value of the claimant's remaining medical and indemnity. That
    value allows for death and closure. It starts from the prices that the trial has reached, and takes the
    central assumptions from then on.
    """
    settlement_includes_survivor: bool = False
    """Whether that present value includes the expected survivor's benefit, which a settlement ends."""
    settlement_discount_rate: Rate | None = None
    """The yearly interest in that present value. Default: the reserve's own, from [discount], which then
    moves even the undiscounted reserve.
    """
    settlement_inflation: Rate | None = None
    """The yearly medical inflation in that present value. Default: the claim's own."""
    year_share: Share = 1.0
    """The share of a year's benefits paid in the year of closure or settlement. The rest joins a settlement's
    present value.
    """
    workers_only: bool = False
    """Whether spouses' and children's rows are spared closure and settlement."""
    uncertainty: ClosureUncertainty | None = None
    """How far the closure and settlement rates may be wrong. Not for groups."""


class Survivor(Section):
    """A pension for a living claimant's spouse.

    The spouse is of the other sex, unless a spouse_sex column says otherwise, and has the scenario's
    mortality without impairment, under any mortality.dependants_multiplier.
    """

    share: Ratio = Field(0.0, ge=0, le=5)
    """The spouse's benefit after the claimant's death, as a share of the claimant's escalated indemnity. No
    later step of its profile, offset, end age or term applies.
    """
    married: Share = 1.0
    """The chance of a spouse at valuation, where the claim gives no spouse_age."""
    age_difference: Number = Field(0.0, ge=-50, le=50)
    """The spouse's age less the claimant's, in years, where the claim gives no spouse_age."""
