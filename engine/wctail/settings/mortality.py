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
    """Whose rates these are. Default: the sex that the file's title or headers name, or else both."""
    part: Whole | None = Field(None, ge=1)
    """Which table to read, from 1, where a file of the Society of Actuaries holds several."""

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
    """The calendar year that the table's rates are for."""
    rate: Ratio | None = Field(None, gt=-0.2, lt=0.2)
    """The yearly fall in every death rate, such as 0.01 or "1%". Give this or scale."""
    scale: RatesFiles | None = None
    """An improvement scale: one or more files, or "soa:ID", of yearly falls by age, or by age and year.
    Beyond its edges, the nearest age and year are used."""

    @model_validator(mode="after")
    def _has_rates(self) -> Self:
        self.at_most_one("rate", "scale")
        self.needs("base_year", "rate", "scale")
        return self


class Uncertainty(Section):
    """One lognormal factor of mean 1 on all of a trial's death rates."""

    level: Ratio = Field(0.0, ge=0, le=1)
    """The standard deviation of the log of the factor on all death rates: 0.08 is about 8%."""
    trend: Ratio = Field(0.0, ge=0, le=0.05)
    """The standard deviation of the yearly drift in that log: 0.003 is about 0.3% a year."""


class Mortality(Section):
    table: RatesFiles = Field(default_factory=lambda: (RatesFile(file="ssa"),))
    """The life table: one or more files, or "soa:ID", that together give every age. Default: "ssa", the US
    Social Security Administration's tables from its 2020 Trustees Report."""
    basis: Literal["trended", "static"] = "trended"
    """Trended follows the table's calendar years, as a cohort does; static uses one year's rates
    throughout."""
    year: Year | None = None
    """The calendar year whose rates a static basis uses. It is needed if the table has several."""
    interpolation: Literal["linear", "geometric"] = "linear"
    """How rates run between the years that a table gives. A gap in yearly tables is filled only if this is
    stated."""
    improvement: Improvement | None = None
    """Turns one year's rates into rates that change by calendar year. Default: only the table's own trend."""
    extend_to: Whole | None = Field(None, ge=1, le=130)
    """The age, usually 120, to which a table that stops early is extended by Kannisto's law. Default: nobody
    survives the table's own last age."""
    male_share: Share | None = None
    """The weight on male rates, from 0 to 1, in one blended table for everyone. Default: each sex takes its
    own rates."""
    multiplier: Multiplier = 1.0
    """Multiplies every death rate, for life. A group's multiplies the scenario's."""
    dependants_multiplier: Multiplier | None = None
    """Stands in for this section's multiplier, for spouses and children. Default: that multiplier."""
    impairment: Annotated[Multiplier, named(IMPAIRMENTS, float)] = 1.0
    """A factor on death rates that multiplies each claim's mortality_multiplier, and may wear off. It is a
    number, or the name of one of Steeneck's (1996), such as "spinal_cord"."""
    impairment_ends: Age | None = None
    """The age by which impairment has fallen in a straight line to 1. Default: it lasts for life."""
    impairment_uncertainty: Ratio = Field(0.0, ge=0, le=1)
    """Frailty: the standard deviation of the log of each claimant's own factor, of mean 1, on death rates."""
    uncertainty: Uncertainty | None = None
    """The risk that the whole table is wrong, in level and in trend. Not for groups. Default: none."""

    @property
    def for_dependants(self) -> float:
        return self.dependants_multiplier or self.multiplier
