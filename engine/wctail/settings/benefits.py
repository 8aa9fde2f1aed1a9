"""What a claim pays and how it ends. Groups can change these, except where noted."""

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
    """A cost that falls in some years only, in year 1's money."""

    cost: Amount
    first_year: Whole = Field(1, ge=1, le=150)
    """The projection year in which it first falls."""
    every: Whole | None = Field(None, ge=1)
    """Years between replacements. Leave out for a one-off."""


class Wander(Section):
    """Each claim's own log cost: x(k) = persistence * x(k - 1) + volatility * normal, with the mean kept."""

    volatility: Ratio = Field(ge=0, le=2)
    persistence: Persistence = 0.0


class MedicalUncertainty(Section):
    """How far the assumptions may be wrong, for every claim of a trial at once."""

    level: Ratio = Field(0.0, ge=0, le=1)
    """The standard deviation of the log of one factor, of mean 1, on all medical cost."""
    trend: Ratio = Field(0.0, ge=0, le=limits.MEDICAL_TREND)
    """The standard deviation of the long-run rate of inflation."""


class Medical(Section):
    inflation: Rate = 0.0
    """Yearly growth of medical payments."""
    curve: Curve | None = None
    """Growth into years 2, 3 and on; the last holds. Not for groups."""
    stochastic: Process | None = None
    """Not for groups."""
    uncertainty: MedicalUncertainty | None = None
    """Not for groups."""
    profile: (
        Annotated[tuple[Positive, ...], Field(min_length=1), named(published.MEDICAL_PROFILES, list[float])]
        | None
    ) = None
    """Relative cost by development year, or the name of an injury type; the last holds."""
    age_profile: (
        Annotated[dict[Annotated[int, Field(ge=0, le=150)], Positive], Field(min_length=2)] | None
    ) = None
    """Relative cost at some attained ages, with straight lines between."""
    reduced_share: Share = 1.0
    """The share of medical cost that is left from reduced_age."""
    reduced_age: Age = 65
    items: tuple[Item, ...] = ()
    death_year_share: DeathShare = 1.0
    """The share of a year's cost paid in the year of death."""
    wander: Wander | None = None

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        self.at_most_one("inflation", "curve")
        return self


class Indemnity(Section):
    escalation: Rate = 0.0
    """Yearly growth of indemnity payments. A group's or a claim's own is fixed, and follows no curve."""
    curve: Curve | None = None
    """Growth into years 2, 3 and on; the last holds. Not for groups."""
    stochastic: CorrelatedProcess | None = None
    """Not for groups."""
    method: Literal["compound", "simple"] = "compound"
    """Simple escalation adds a share of the original benefit each year."""
    waiting_years: Whole = Field(0, ge=0)
    """Anniversaries of the injury that bring no rise."""
    escalation_years: Whole | None = Field(None, ge=0)
    """The most rises, counted from the injury."""
    yearly_cap: Rate | None = None
    """The largest rise in a year."""
    overall_cap: Ratio | None = Field(None, ge=1)
    """The most that the benefit can reach, as a multiple of the original."""
    profile: Annotated[tuple[Annotated[Ratio, Field(ge=0, le=1e15)], ...], Field(min_length=1)] | None = None
    """A worker's relative benefit by development year, before escalation; the last holds."""
    end_age: Age | None = None
    term_years: Age | None = None
    """Benefits end this many years after the start of the accident year."""
    offset_age: Age | None = None
    offset_share: Share = 0.0
    """The share of the benefit that is offset from offset_age."""
    offset_amount: Amount = 0.0
    """A yearly offset, in year 1's money."""
    death_year_share: DeathShare = 1.0
    beneficiary: Literal["worker", "spouse", "child"] = "worker"
    """Whose life the row describes. A spouse's benefit ends on remarriage, and a child's at child_end_age."""
    child_end_age: Age = 18
    remarriage: RatesFiles | None = None
    """Rates by age: a file, or "none". Default: the Railroad Retirement Board's 1997 table."""

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        self.at_most_one("escalation", "curve")
        return self


class Expense(Section):
    share: Share = 0.0
    """Of medical and indemnity payments."""
    annual: Amount = 0.0
    """For each year that a claimant's claim is open; grows with medical inflation."""


class ClosureUncertainty(Section):
    """Two independent lognormal factors of mean 1, on all workers' rates in a trial."""

    level: Ratio = Field(0.0, ge=0, le=1)
    """The standard deviation of the log of the factor on closure rates."""
    settlement_level: Ratio = Field(0.0, ge=0, le=1)
    """The same for settlement rates."""


class Closure(Section):
    rates: Annotated[
        ByDevelopmentYear,
        BeforeValidator(_closure_rates, json_schema_input_type=list[float | str] | float | str),
    ] = (0.0,)
    """The chance of closing for other reasons, by development year, or "saif"; the last holds."""
    settlement_rates: Annotated[
        ByDevelopmentYear, BeforeValidator(listed, json_schema_input_type=list[float | str] | float | str)
    ] = (0.0,)
    """The chance of settling, by development year; the last holds."""
    settlement_share: Ratio = Field(1.0, ge=0, le=5)
    """A settlement's share of the present value of the remaining benefits."""
    settlement_includes_survivor: bool = False
    """Whether those include the survivor's benefit, which a settlement ends."""
    settlement_discount_rate: Rate | None = None
    """The interest in that present value. Default: the reserve's own, from [discount]."""
    settlement_inflation: Rate | None = None
    """The medical inflation in that present value. Default: the claim's own."""
    year_share: Share = 1.0
    """The share of a year's benefits paid in the year of closure or settlement."""
    workers_only: bool = False
    """Whether spouses' and children's rows are spared closure and settlement."""
    uncertainty: ClosureUncertainty | None = None
    """Not for groups."""


class Survivor(Section):
    share: Ratio = Field(0.0, ge=0, le=5)
    """The spouse's benefit after the claimant's death, as a share of the claimant's indemnity."""
    married: Share = 1.0
    """The chance of a spouse at valuation, where the claim gives no spouse_age."""
    age_difference: Number = Field(0.0, ge=-50, le=50)
    """The spouse's age less the claimant's, where the claim gives no spouse_age."""
