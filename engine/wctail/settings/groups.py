"""The [[groups]] sections: other assumptions for some claims."""

from typing import Self

from pydantic import Field, model_validator

from .base import Section
from .benefits import Closure, Expense, Indemnity, Medical, Survivor
from .mortality import Mortality
from .states import Reopening, States
from .where import Wanted


class Group(Section):
    name: str = Field(min_length=1)
    where: dict[str, Wanted] = Field(min_length=1)
    """For each column, a value, a list of values or a range. A claim must match every column."""
    kind_of_claim: bool = False
    """One of a set that should hold every worker. It may be empty, and claims in none of them draw a note."""
    mortality: Mortality | None = None
    medical: Medical | None = None
    indemnity: Indemnity | None = None
    expense: Expense | None = None
    closure: Closure | None = None
    survivor: Survivor | None = None
    states: States | None = None
    """In place of the scenario's. An empty list gives the group none."""
    reopening: Reopening | None = None

    @model_validator(mode="after")
    def _has_no_shared_keys(self) -> Self:
        for key in self.sections:
            for shared in getattr(self, key).model_fields_set & {"curve", "stochastic", "uncertainty"}:
                raise ValueError(
                    f"{key}.{shared} is shared by all claims. Move it out of group {self.name!r}"
                )
        return self

    @property
    def changes_assumptions(self) -> bool:
        return self.states is not None or any(getattr(self, key).model_fields_set for key in self.sections)

    @property
    def sections(self) -> list[str]:
        return [key for key in type(self).model_fields if isinstance(getattr(self, key), Section)]
