"""How a scenario names a table, and says how to read it."""

from typing import Annotated, Any, Literal

from pydantic import Field, GetJsonSchemaHandler, field_validator, model_validator

from .base import Age, Amount, Section, Share, Whole, canonical

DATE_ORDERS = ("dmy", "mdy", "ymd")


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


class Claims(LivesFile):
    open_statuses: tuple[str, ...] = ()
    """Your own words for an open claim in the status column."""
    closed_statuses: tuple[str, ...] = ()
    """Your own words for a closed claim."""
