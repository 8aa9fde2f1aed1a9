"""A layer's index and commutation clauses."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from .. import limits
from .base import Rate, Ratio, Section, Whole
from .mortality import ADJUSTMENTS, Mortality


def _not_a_calendar_year(years: int) -> int:
    if limits.FIRST_YEAR <= years <= limits.LAST_YEAR:
        raise ValueError("looks like a calendar year. Give the number of years after the accident year")
    return years


def _only_a_table(mortality: Mortality) -> Mortality:
    if stated := mortality.model_fields_set & (ADJUSTMENTS - {"multiplier"}):
        raise ValueError(f"{min(stated)} does not apply to a commutation clause. Remove it")
    return mortality


YearsAfter = Annotated[Whole, Field(ge=0), AfterValidator(_not_a_calendar_year)]
ClauseMortality = Annotated[Mortality, AfterValidator(_only_a_table)]


class IndexClause(Section):
    """Scales the attachment and limit by the payments so far, over the same deflated to the accident year."""

    kind: Literal["full", "franchise", "severe"] = "full"
    """What a payment is deflated by. Full: the index. Franchise: the index, once it passes 1 + threshold.
    Severe: the index / (1 + threshold), once it passes that. With a threshold of 0.25, an index of 1.2 and
    then 1.5 counts as 1 and 1.5 under a franchise, and as 1 and 1.2 under a severe clause."""
    threshold: Ratio | None = Field(None, gt=0)
    """The rise in the index, such as 0.1 or "10%", at which a franchise or severe clause starts. They need
    one, and a full clause takes none. From 100% it draws a note, and from 500% it is refused."""
    follows: Literal["medical", "wages"] = "medical"
    """Whether the clause follows each trial's own index of medical prices, or of wages."""
    past_rate: Rate | None = None
    """The index's yearly growth, such as 0.04, from the accident year to projection year 1. Payments to date
    are taken as spread evenly over those years. Default: its rate today, with a note."""
    future_rate: Rate | None = None
    """The index's central yearly growth after projection year 1. A trial's shocks to what it follows still
    move it, but a stress of that rate does not. Default: medical inflation for a medical index. For a wage
    index it is indemnity.escalation, or past_rate where that is 0, with a note, since benefits seldom rise as
    wages do."""

    @field_validator("threshold")
    @classmethod
    def _is_not_a_percentage(cls, rise: float | None) -> float | None:
        if rise and rise >= limits.INDEX_THRESHOLD:
            raise ValueError(
                f'means a rise of {rise:,.0%}. For {rise:g}%, write {rise / 100:g} or "{rise:g}%"'
            )
        return rise

    @model_validator(mode="after")
    def _has_threshold(self) -> Self:
        if (self.kind == "full") != (self.threshold is None):
            raise ValueError("a franchise or severe clause needs a threshold, and a full one takes none")
        return self


class CommutationClause(Section):
    """Fixes each open claim's loss at what it has paid plus the present value of the rest.

    The value starts from the annual amounts that the trial has reached. It includes expense and any
    survivor's benefit, and allows for death and remarriage, but not for closure or settlement. It is valued
    and paid when that projection year's payments fall (discount.timing). A date within a projection year is
    settled in two parts, as if at that year's start and at the next one's, weighted by time.
    """

    years: YearsAfter
    """Whole years from the end of the accident year to the commutation. At 7, claims of 2025 are commuted at
    the end of 2032. Required."""
    discount_rate: Rate
    """The yearly interest, such as 0.04, at which the claim's later payments are discounted. Required."""
    medical_inflation: Rate | None = None
    """Yearly growth of medical cost and annual expense after the commutation. Default: the claim's central
    rate."""
    indemnity_escalation: Rate | None = None
    """Yearly rises after the commutation in indemnity that escalates, under its own caps and waiting years.
    Default: the claim's central rate."""
    mortality: ClauseMortality | None = None
    """The table and multiplier keys of [mortality], for every claimant. The table defaults to the scenario's.
    Rated ages, impairments and the scenario's multipliers are left out. Without this key, each claimant has
    their own central death rates."""

    @property
    def table_key(self) -> str:
        """The same for clauses that state the same mortality."""
        return self.mortality.model_dump_json(exclude_unset=True) if self.mortality else ""

    def _terms(self) -> tuple[object, ...]:
        return (
            self.years,
            self.discount_rate,
            self.medical_inflation,
            self.indemnity_escalation,
            self.table_key,
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CommutationClause) and self._terms() == other._terms()

    def __hash__(self) -> int:
        return hash(self._terms())
