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
    """Required. Names the group in messages and results."""
    where: dict[str, Wanted] = Field(min_length=1)
    """Required. For each column, a value, a list of values or a range such as { min = 2010 }. A claim must
    match every column, and text matches in any letter case.
    """
    kind_of_claim: bool = False
    """Marks one of a set of groups that should hold every worker. It may be empty, and claims in none of them
    draw a note. So next year's listing can lose a kind, and cannot gain one unseen.
    """
    mortality: Mortality | None = None
    """Keys of [mortality] for these claims. A multiplier multiplies the scenario's. A group with its own
    table does not inherit the scenario's basis, year or improvement.
    """
    medical: Medical | None = None
    """Keys of [medical] for these claims, other than curve, stochastic and uncertainty."""
    indemnity: Indemnity | None = None
    """Keys of [indemnity] for these claims, other than curve and stochastic."""
    expense: Expense | None = None
    """Keys of [expense] for these claims."""
    closure: Closure | None = None
    """Keys of [closure] for these claims, other than uncertainty."""
    survivor: Survivor | None = None
    """Keys of [survivor] for these claims."""
    states: States | None = None
    """States for these claims, in place of the scenario's. An empty list gives the group none."""
    reopening: Reopening | None = None
    """Keys of [reopening] for these claims. The scenario need not have that section."""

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
