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
    kind: Literal["full", "franchise", "severe"] = "full"
    """Franchise applies the whole index once it passes the threshold; severe, only its excess over that."""
    threshold: Ratio | None = Field(None, gt=0)
    """The rise in the index, such as 0.1, at which a franchise or severe clause starts."""
    follows: Literal["medical", "wages"] = "medical"
    past_rate: Rate | None = None
    """The index's yearly growth from the accident year to year 1. Default: today's rate."""
    future_rate: Rate | None = None
    """Its central yearly growth after year 1. Default: the scenario's, for what it follows."""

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
    """Fixes each open claim's loss at what it has paid plus the present value of the rest."""

    years: YearsAfter
    """From the end of the accident year to the commutation."""
    discount_rate: Rate
    """Yearly interest for that present value."""
    medical_inflation: Rate | None = None
    """Yearly growth of medical cost and annual expense after the commutation. Default: the claim's own."""
    indemnity_escalation: Rate | None = None
    """The same for indemnity that escalates."""
    mortality: ClauseMortality | None = None
    """A table and multiplier for every claimant, unimpaired. Default: each claimant's own death rates."""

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
