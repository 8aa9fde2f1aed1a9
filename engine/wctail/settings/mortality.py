"""The [mortality] section."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from .base import Age, Multiplier, Ratio, Section, Share, Whole, Year, named
from .published import IMPAIRMENTS
from .tables import TableFile

# What stands in place of a file's name.
BUILT_IN = re.compile(r"ssa|none|soa:.*", re.I)


# The mortality keys that act on a life table's rates, and do not choose or build the table.
ADJUSTMENTS = {
    "multiplier",
    "dependants_multiplier",
    "impairment",
    "impairment_ends",
    "impairment_uncertainty",
    "uncertainty",
}


class RatesFile(TableFile):
    """Rates by age: a table, an XTbML file, or "soa:ID" for a table of the Society of Actuaries."""

    sex: Literal["M", "F"] | None = None
    """Whose rates these are, where the file does not say."""
    part: Whole | None = Field(None, ge=1)
    """Which table of an XTbML file, from 1."""

    @field_validator("file")
    @classmethod
    def _built_in_any_case(cls, file: str) -> str:
        return file.lower() if BUILT_IN.fullmatch(file) else file


def listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


RatesFiles = Annotated[
    tuple[RatesFile, ...],
    Field(min_length=1),
    BeforeValidator(listed, json_schema_input_type=RatesFile | list[RatesFile]),
]


class Improvement(Section):
    """Generates a trend from one year's rates."""

    base_year: Year
    """The year that the table's rates are for."""
    rate: Ratio | None = Field(None, gt=-0.2, lt=0.2)
    """The yearly fall in every death rate."""
    scale: RatesFiles | None = None
    """Yearly falls by age, or by age and year."""

    @model_validator(mode="after")
    def _has_rates(self) -> Self:
        self.at_most_one("rate", "scale")
        self.needs("base_year", "rate", "scale")
        return self


class Uncertainty(Section):
    """One lognormal factor of mean 1 on all of a trial's death rates."""

    level: Ratio = Field(0.0, ge=0, le=1)
    """The standard deviation of the log of the rates."""
    trend: Ratio = Field(0.0, ge=0, le=0.05)
    """The standard deviation of their yearly drift."""


class Mortality(Section):
    table: RatesFiles = Field(default_factory=lambda: (RatesFile(file="ssa"),))
    """The built-in "ssa", or one or more files that together give the rates."""
    basis: Literal["trended", "static"] = "trended"
    """Trended follows the table's calendar years; static uses one year throughout."""
    year: Year | None = None
    """The table's year that a static basis uses."""
    interpolation: Literal["linear", "geometric"] = "linear"
    """How rates run between the years that a table gives."""
    improvement: Improvement | None = None
    extend_to: Whole | None = Field(None, ge=1, le=130)
    """Carries a table that stops early on to this age."""
    male_share: Share | None = None
    """Blends the two sexes' rates into one table for everyone."""
    multiplier: Multiplier = 1.0
    """Multiplies every death rate. A group's multiplies the scenario's."""
    dependants_multiplier: Multiplier | None = None
    """Stands in for this section's multiplier, for spouses and children."""
    impairment: Annotated[Multiplier, named(IMPAIRMENTS, float)] = 1.0
    """A multiplier, or the name of one, that joins each claim's own and may wear off."""
    impairment_ends: Age | None = None
    """The age by which impairment has worn off."""
    impairment_uncertainty: Ratio = Field(0.0, ge=0, le=1)
    """The standard deviation of the log of each claimant's own factor, of mean 1, on death rates."""
    uncertainty: Uncertainty | None = None
    """Not for groups."""

    @property
    def for_dependants(self) -> float:
        return self.dependants_multiplier or self.multiplier
