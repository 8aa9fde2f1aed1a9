"""The keys that name a table and say how to read it, with those of [claims] and [claims.payments]."""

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
    """The path of a CSV, TSV, xlsx, xls or Parquet file, from the scenario file's folder."""
    sheet: str | None = None
    """The name of a workbook's sheet. Default: the one that has the required columns."""
    columns: dict[str, str | Annotated[int, Field(ge=1, strict=True)]] = Field(default_factory=dict)
    """For each of wctail's columns, your header, or its letter or number from 1; "" to leave it unread.
    Default: headers are recognised by their usual synonyms."""
    date_format: str | None = None
    """One of dmy, mdy and ymd, or a strptime pattern. Default: the order that each column's dates show.
    Six-digit dates, and two-digit years that come first, need it."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Default: the one that the numbers show, or else a point in a comma-separated file or
    a DataFrame."""
    encoding: str | None = None
    """A text file's encoding, such as cp1250. Default: UTF-8 or UTF-16, or else Windows-1252 with a note."""
    header_row: Whole | None = Field(None, ge=1)
    """The header's row, from 1. Default: it is looked for in the first 60 rows."""
    where: dict[str, Wanted] | None = Field(None, min_length=1)
    """For each column, by its header, a value, a list of values or a range; "" matches a blank. Only rows
    that match every column are read. Default: all rows."""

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
    """The chance that a claimant of unknown sex is male, from 0 to 1."""
    age: Age | None = None
    """The age in years: at valuation in a listing, and at injury in a census."""
    annual_medical: Amount | None = None
    """The medical payments of year 1, the twelve months after the valuation, in money."""
    annual_indemnity: Amount | None = None
    """The indemnity payments of year 1, in money."""
    paid_to_date: Amount | None = None
    """All that has been paid on a claim by the valuation, in money. Not with claims.payments."""
    case_reserve: Amount | None = None
    """The adjuster's reserve, in money, which is shown beside the model's. Not for a census."""


class LivesFile(TableFile):
    defaults: Defaults = Field(default_factory=Defaults)
    """What a blank cell, or a missing column, stands for. Without one, a blank sex, age or amount is
    refused."""


class Payments(TableFile):
    """A claim system's transactions, which give paid to date and the annual amounts that a listing lacks."""

    types: dict[str, PaymentKind] = Field(default_factory=dict)
    """For each of your types of payment that is not recognised, its kind. Map reinsurance and deductible
    recoveries to ignore, since layers apply to gross payments."""
    statuses: dict[str, StatusOrColumn] = Field(default_factory=dict)
    """What each of your statuses means. Under another column's header, what each of its words means."""
    ignore_columns: tuple[str, ...] = ()
    """Unread columns that do not say whether a row is a payment, and so need no note."""
    cumulative: Cumulative | None = None
    """True if amounts are totals to date, "year" if those start again each January, or false if they are
    payments. Default: payments, but amounts that are plainly totals are refused."""
    lump_sum_above: Amount | None = None
    """In money. A larger medical or indemnity payment is a lump sum, and a smaller medical one is never taken
    for one by its size. Default: an entry is judged against its claim's other bills."""
    years: Whole = Field(3, ge=1, le=30)
    """How many of the latest years of medical and expense payments are averaged."""
    inflation: Rate | None = None
    """Past medical inflation, as a yearly rate, which brings earlier payments to last year's prices. Default:
    each claim's rate for year 1."""
    acute_years: Number = Field(2.0, ge=0, le=30)
    """How many years after an injury are left out of the average, as untypical."""
    smooth: bool = True
    """Whether to cap outliers, and blend each claim with its group by Bühlmann-Straub credibility. False
    takes each claim's own average."""
    first_date: date | None = None
    """The first day that the extract covers. Default: where its payments become dense."""
    last_date: date | None = None
    """The last day that the extract covers. Default: the valuation date, unless its payments stop earlier."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first_date and self.last_date and self.last_date < self.first_date:
            raise ValueError("last_date is before first_date. Correct one")
        return self


class Claims(LivesFile):
    open_statuses: tuple[str, ...] = ()
    """Your own words for an open claim in the status column, besides the usual ones."""
    closed_statuses: tuple[str, ...] = ()
    """Your own words for a closed claim, besides the usual ones."""
    settled_statuses: tuple[str, ...] = ()
    """Your own words for a claim that is closed for good, as by a settlement."""
    payments: Payments | None = None
    """A table of transactions, with claim id, date, amount and type. It gives the annual amounts and paid to
    date that the listing lacks."""
    reserve_inflation: Rate | None = None
    """The yearly medical inflation that adjusters assumed, which may be 0. With it, the columns
    medical_reserve and indemnity_reserve give missing annual amounts. Default: they are not read."""

    @property
    def estimates_costs(self) -> bool:
        return self.payments is not None or self.reserve_inflation is not None

    @model_validator(mode="after")
    def _one_source_of_paid(self) -> Self:
        if self.payments and self.defaults.paid_to_date is not None:
            raise ValueError("defaults.paid_to_date does nothing, as the payments fill blanks. Remove it")
        return self
