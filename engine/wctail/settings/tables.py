"""How a scenario names a table, and says how to read it."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    GetJsonSchemaHandler,
    StrictBool,
    field_validator,
    model_validator,
)

from .base import Age, Amount, Number, Rate, Section, Share, Whole, canonical, or_else
from .where import Wanted

DATE_ORDERS = ("dmy", "mdy", "ymd")
_AS_SPOKEN = BeforeValidator(lambda word: word.lower().replace(" ", "_") if isinstance(word, str) else word)
PaymentKind = Annotated[
    Literal["medical", "indemnity", "expense", "lump_sum", "recovery", "balance", "ignore"], _AS_SPOKEN
]
PaymentStatus = Annotated[
    Literal["paid", "void", "ignore", "credit", "lump_sum", "recovery", "balance"], _AS_SPOKEN
]
StatusOrColumn = Annotated[
    PaymentStatus | dict[str, PaymentStatus],
    or_else("should be paid, void, ignore, credit, lump_sum, recovery or balance"),
]
Cumulative = Annotated[StrictBool | Literal["year"], or_else('should be true, false or "year"')]


class TableFile(Section):
    """A table. Where no other key is needed, the file's name alone will do."""

    file: str
    """A CSV, TSV, xlsx, xls or Parquet file."""
    sheet: str | None = None
    """The sheet of a workbook, where several fit."""
    columns: dict[str, str | Annotated[int, Field(ge=1, strict=True)]] = Field(default_factory=dict)
    """For each of our columns, your header, or its letter or number from 1; "" to leave it unread."""
    date_format: str | None = None
    """One of dmy, mdy and ymd, or a strptime pattern, where the dates do not show their order."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the numbers do not show it."""
    encoding: str | None = None
    """For text that is not UTF-8, UTF-16 or Windows-1252."""
    header_row: Whole | None = Field(None, ge=1)
    """The header's row, where it is not found."""
    where: dict[str, Wanted] | None = Field(None, min_length=1)
    """For each column, a value, a list of values or a range. Only rows that match every column are read."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value

    @field_validator("date_format")
    @classmethod
    def _order_in_any_case(cls, date_format: str | None) -> str | None:
        return canonical(date_format, DATE_ORDERS)  # a pattern keeps its case: %y is not %Y

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: GetJsonSchemaHandler) -> Any:
        return {"anyOf": [{"type": "string"}, handler(core)]}


class Defaults(Section):
    """What a blank cell, or a missing column, stands for."""

    male_share: Share | None = None
    """The chance that a claimant of unknown sex is male."""
    age: Age | None = None
    """At valuation in a listing; at injury in a census."""
    annual_medical: Amount | None = None
    annual_indemnity: Amount | None = None
    paid_to_date: Amount | None = None
    case_reserve: Amount | None = None


class LivesFile(TableFile):
    defaults: Defaults = Field(default_factory=Defaults)


class Payments(TableFile):
    """A claim system's transactions, which give paid to date and the annual amounts that a listing lacks."""

    types: dict[str, PaymentKind] = Field(default_factory=dict)
    """For each of your types of payment that is not recognised, its kind."""
    statuses: dict[str, StatusOrColumn] = Field(default_factory=dict)
    """What each of your statuses means. Under another column's header, what each of its words means."""
    ignore_columns: tuple[str, ...] = ()
    """Unread columns that do not say whether a row is a payment, and so need no note."""
    cumulative: Cumulative | None = None
    """True if amounts are totals to date, or "year" if those start again each January."""
    lump_sum_above: Amount | None = None
    """A larger medical or indemnity payment is a lump sum, and a smaller medical one never is."""
    years: Whole = Field(3, ge=1, le=30)
    """How many of the latest years are averaged."""
    inflation: Rate | None = None
    """Past medical inflation, which brings them to today's prices. Default: each claim's rate for year 1."""
    acute_years: Number = Field(2.0, ge=0, le=30)
    """The years after an injury that are left out of the average."""
    smooth: bool = True
    """Whether to cap outliers, and blend each claim with its group. False takes its own average."""
    first_date: date | None = None
    """The first day that the extract covers, where its payments do not show it."""
    last_date: date | None = None
    """The last day that it covers, where its payments do not show it."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first_date and self.last_date and self.last_date < self.first_date:
            raise ValueError("last_date is before first_date. Correct one")
        return self


class Claims(LivesFile):
    open_statuses: tuple[str, ...] = ()
    """Your own words for an open claim in the status column."""
    closed_statuses: tuple[str, ...] = ()
    """Your own words for a closed claim."""
    settled_statuses: tuple[str, ...] = ()
    """Your own words for a claim that is closed for good, as by a settlement."""
    payments: Payments | None = None
    """A table of transactions: claim id, date, amount and type."""
    reserve_inflation: Rate | None = None
    """The medical inflation that adjusters assumed. With it, case reserves give missing annual amounts."""

    @property
    def estimates_costs(self) -> bool:
        return self.payments is not None or self.reserve_inflation is not None

    @model_validator(mode="after")
    def _one_source_of_paid(self) -> Self:
        if self.payments and self.defaults.paid_to_date is not None:
            raise ValueError("defaults.paid_to_date does nothing, as the payments fill blanks. Remove it")
        return self
