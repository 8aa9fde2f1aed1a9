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
    """An excess layer applies to each occurrence, and a quota share cedes its share of every payment. An
    aggregate layer is an adverse development cover, on the future payments of the whole reserve in its
    scope."""
    attachment: Amount = 0.0
    """The cumulative undiscounted payments at which the layer starts to pay, at 100%. An excess layer counts
    them from the ground up, paid_to_date included. Required, except that a quota share takes none."""
    limit: Amount | None = None
    """The layer's width, as an amount at 100%. Leave out for unlimited; 0 is refused."""
    share: Ratio = Field(1.0, gt=0, le=1)
    """The part of the layer that is ceded, such as 0.6 or "60%". Required for a quota share."""
    accident_years: YearRange | None = None
    """The first and last accident year covered, such as [1990, 1999]. Aggregate terms and premium are for
    each year. Leave out for all years."""
    period: Period | None = None
    """The first and last day of the accidents covered, both included, in place of accident_years. Aggregate
    terms and premium are for the whole period. A claim goes by its injury_date, and an occurrence by its
    earliest. A claim with only an accident year is refused if that year, up to the valuation, is partly in
    the period, unless it is closed for good and uses up no aggregate or shared attachment. Unreported and new
    claims fall evenly over their accident year, or its part before the valuation."""
    where: dict[str, Wanted] | None = Field(None, min_length=1)
    """For each column, a value, a list of values or a range. A claim must match every column to be covered,
    and so must a census row. A selection by claim_id or occurrence_id covers no unreported claimant. Within
    an occurrence, the layer adds up only the claims that it covers. Leave out for all claims."""
    per: Literal["occurrence", "claimant"] = "occurrence"
    """Whether the claims of one occurrence add up against one attachment and limit, or each claimant has
    their own."""
    inuring_order: Whole = Field(1, ge=1)
    """A layer applies to what is left by those of a lower order, whether or not their recoveries are
    collected. Layers of one order apply to the same amount."""
    collectible: Ratio = Field(1.0, ge=0, le=1)
    """The share of recoveries that will be collected. The rest stays in net. Prices ignore it."""
    max_any_one_life: Amount | None = None
    """The most that one claimant adds to an occurrence (MAOL), from the ground up and at 100%. Leave out for
    no cap."""
    aggregate_deductible: Amount = 0.0
    """The first part of each accident year's, or the period's, total loss to the layer, which the cedant
    keeps (AAD). It is an amount at 100%, and payments to date use it up."""
    aggregate_limit: Amount | None = None
    """The most that the layer pays for each accident year, or for the period, after any aggregate deductible
    (AAL). It is an amount at 100%. Default: what the reinstatements give, or else unlimited."""
    reinstatements: (
        Annotated[tuple[Annotated[Ratio, Field(ge=0, le=10)], ...], Field(max_length=100)] | None
    ) = None
    """The rate on premium for each reinstatement of the limit: [0, 1, 0.5] is one free, one at 100% and one
    at 50%, and makes an aggregate limit of four limits. [] makes it one limit. Left out, they are free, and
    only aggregate_limit ends them. The charge is pro rata as to amount, and falls due as losses are paid: at
    100% on a premium of 400,000, a loss of a quarter of the limit costs 100,000. Needs a limit, and no index
    clause."""
    premium: Amount | None = None
    """The premium for each accident year, or for the period, as an amount for the share ceded. Reinstatements
    are charged on it, and it is the default quote for a priced year. Where a period runs outside that year,
    the quote is the part earned by day, though reinstatements are charged on all of it."""
    expense: Literal["inside", "pro_rata", "excluded"] = "inside"
    """How claim expense (ALAE) is covered: inside the loss; pro rata, in addition and outside all limits; or
    not at all. Pro rata, a layer that has paid 30% of the cumulative loss pays 30% of the expense. Expense
    paid to date is the listing's paid_expense."""
    index: IndexClause | None = None
    """An index (stability) clause, which raises the attachment and limit with inflation since the accident
    year. Aggregate terms are not indexed. Leave out for none."""
    sunset: YearsAfter | None = None
    """Claims reported more than this many years after their accident year are not covered. A calendar year is
    refused. A listing with no report_date counts as reported in time, and an unreported claimant's year of
    report comes from the cohort's lag. Leave out for no sunset."""
    commutation: CommutationClause | None = None
    """A commutation clause, under which the layer settles each open claim for a lump sum some years after its
    accident year. Leave out to let claims run off."""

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
    """The life table and multiplier of every commutation clause in the table, as in a clause's own mortality.
    Default: each claimant's own central death rates."""
