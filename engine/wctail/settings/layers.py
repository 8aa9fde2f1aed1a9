"""The [[layers]] sections."""

import math
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from .base import Amount, Period, Ratio, Section, Whole, YearRange
from .clauses import ClauseMortality, CommutationClause, IndexClause, YearsAfter
from .tables import TableFile
from .where import Wanted

_EXCESS_ONLY = {
    "max_any_one_life",
    "aggregate_deductible",
    "aggregate_limit",
    "reinstatements",
    "expense",
    "index",
    "sunset",
    "per",
    "commutation",
}


class Layer(Section):
    name: str = Field(min_length=1, max_length=100)
    """Names the output columns ceded_NAME and ceded_NAME_pv."""
    type: Literal["excess", "quota_share", "aggregate"] = "excess"
    """Excess applies to each occurrence; aggregate, to the future payments of the whole reserve."""
    attachment: Amount = 0.0
    """Cumulative nominal payments at which the layer starts to pay; from the ground up for an excess
    layer."""
    limit: Amount | None = None
    """The layer's width at 100%. Leave out for unlimited."""
    share: Ratio = Field(1.0, gt=0, le=1)
    """The part of the layer that is ceded."""
    accident_years: YearRange | None = None
    """The first and last accident year covered. Leave out for all."""
    period: Period | None = None
    """The first and last day of the accidents covered, in place of accident_years."""
    where: dict[str, Wanted] | None = Field(None, min_length=1)
    """For each column, a value, a list of values or a range. A claim must match every column."""
    per: Literal["occurrence", "claimant"] = "occurrence"
    """Whether the claims of one occurrence add up against the attachment and limit."""
    inuring_order: Whole = Field(1, ge=1)
    """A layer applies to what is left by those of a lower order."""
    collectible: Ratio = Field(1.0, ge=0, le=1)
    """The share of recoveries that will be collected."""
    max_any_one_life: Amount | None = None
    """The most that one claimant adds to an occurrence, from the ground up."""
    aggregate_deductible: Amount = 0.0
    """For each accident year, or for the period, at 100% of the layer."""
    aggregate_limit: Amount | None = None
    """For each accident year, or for the period, at 100% of the layer."""
    reinstatements: (
        Annotated[tuple[Annotated[Ratio, Field(ge=0, le=10)], ...], Field(max_length=100)] | None
    ) = None
    """The premium rate for each reinstatement, such as [0, 1, 0.5]; [] for none."""
    premium: Amount | None = None
    """For each accident year, or for the period; for the share ceded."""
    expense: Literal["inside", "pro_rata", "excluded"] = "inside"
    index: IndexClause | None = None
    sunset: YearsAfter | None = None
    """Claims reported more than this many years after their accident year are not covered."""
    commutation: CommutationClause | None = None

    @field_validator("limit", "aggregate_limit", "max_any_one_life")
    @classmethod
    def _has_width(cls, limit: float | None) -> float | None:
        if limit == 0:
            raise ValueError("would cede nothing. Leave it out for unlimited cover")
        return limit

    @field_validator("name")
    @classmethod
    def _is_plain(cls, name: str) -> str:
        if not name.isprintable() or name != name.strip():
            raise ValueError("should be printable text, with no space at either end")
        return name

    @model_validator(mode="after")
    def _terms_fit(self) -> Self:
        barred = {
            "excess": set(),
            "aggregate": _EXCESS_ONLY,
            "quota_share": _EXCESS_ONLY | {"attachment", "limit"},
        }
        for key in sorted(barred[self.type]):
            if getattr(self, key) != Layer.model_fields[key].default:
                raise ValueError(f"{key} does not apply to a layer of type {self.type}. Remove it")
        if not self.gives(needed := "share" if self.type == "quota_share" else "attachment"):
            raise ValueError(f"{needed} is missing. Add it")
        if self.accident_years and self.period:
            raise ValueError("accident_years and period cannot be used together. Keep one")
        if self.reinstatements is not None:
            if self.limit is None or self.index:
                raise ValueError(
                    "reinstatements need a fixed limit, with no index clause. Use aggregate_limit"
                )
            if self.aggregate_limit and not math.isclose(
                self.aggregate_limit, self.limit * (len(self.reinstatements) + 1)
            ):
                raise ValueError("aggregate_limit differs from what the reinstatements give. Remove it")
        return self

    @property
    def width(self) -> float:
        return math.inf if self.limit is None else self.limit

    @property
    def top(self) -> float:
        return self.attachment + self.width

    @property
    def adds_up_claims(self) -> bool:
        """Whether the claims of an occurrence share one attachment and limit."""
        return self.type == "excess" and self.per == "occurrence"

    @property
    def year_limit(self) -> float:
        """The most that an accident year, or the period, can recover."""
        if self.reinstatements is not None:
            return self.width * (len(self.reinstatements) + 1)
        return self.aggregate_limit or math.inf

    @property
    def is_aggregated(self) -> bool:
        return self.aggregate_deductible > 0 or self.year_limit < math.inf

    @property
    def has_clause(self) -> bool:
        """Whether an index, a sunset or a commutation counts from the accident year."""
        return bool(self.index or self.commutation) or self.sunset is not None

    @property
    def is_simple(self) -> bool:
        """Whether a claim's recovery follows from its total payments alone."""
        return self.expense == "inside" and not (self.has_clause or self.max_any_one_life)

    @property
    def column(self) -> str:
        return f"ceded_{self.name}"

    @property
    def premium_column(self) -> str | None:
        return f"reinstatement_{self.name}" if self.premium and any(self.reinstatements or ()) else None

    @property
    def days(self) -> tuple[date, date]:
        """The first and last on which an accident is covered."""
        if self.accident_years:
            return date(self.accident_years[0], 1, 1), date(self.accident_years[1], 12, 31)
        return self.period or (date.min, date.max)

    def covers(self, accident_year: float) -> bool:
        """Whether any day of that year is."""
        first, last = self.days
        return first == date.min or first.year <= accident_year <= last.year

    def overlaps(self, other: "Layer") -> bool:
        """Whether both may cover one claim. Its accident year can differ by one from its date's."""
        return self.days[0].year - 1 <= other.days[1].year and other.days[0].year - 1 <= self.days[1].year


class ProgrammeFile(TableFile):
    """Layers from a table, with a row per treaty year and layer."""

    by_year: bool = False
    """Gives each row its own output columns, NAME_YEAR, where rows of one name would share them."""
    commutation_mortality: ClauseMortality | None = None
    """The mortality of every commutation clause in the table."""
