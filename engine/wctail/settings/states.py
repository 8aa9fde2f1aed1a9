"""The [[states]] sections and [reopening]: how a claim's condition changes, and how a closed one returns."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    TypeAdapter,
    ValidationError,
    WithJsonSchema,
    field_validator,
)
from pydantic.functional_validators import PlainValidator

from .. import limits
from ..errors import suggestion
from .base import Amount, Ratio, Section, Share, canonical
from .mortality import listed

CLOSED = "closed"  # the state of a listed claim that may reopen
OPEN = "open"  # and of the others, where they have no states
FACTORS = ("medical", "indemnity", "mortality", "closure", "settlement")

Factor = Annotated[Ratio, Field(ge=0, le=limits.STATE_FACTOR)]
_ByYear = Annotated[tuple[Share, ...], Field(min_length=1)]
_ByAge = Annotated[dict[Annotated[int, Field(ge=0, le=limits.AGE)], Share], Field(min_length=2)]
Move = float | tuple[float, ...] | dict[int, float]


def _as_move(value: Any) -> Move:
    form: Any = (
        _ByAge if isinstance(value, Mapping) else _ByYear if isinstance(value, list | tuple) else Share
    )
    try:
        return TypeAdapter(form).validate_python(value)
    except ValidationError:
        raise ValueError(
            "should be a yearly chance from 0 to 1; a list of them by development year, such as [0.2, 0.1]; "
            "or a table of them at two or more ages, such as { 60 = 0.01, 85 = 0.1 }"
        ) from None


_NUMBER = {"anyOf": [{"type": "number", "minimum": 0, "maximum": 1}, {"type": "string"}]}
_Chance = Annotated[
    Move,
    PlainValidator(_as_move),
    PlainSerializer(lambda chance: chance),
    WithJsonSchema(
        {
            "anyOf": [
                _NUMBER,
                {"type": "array", "items": _NUMBER},
                {"type": "object", "additionalProperties": _NUMBER},
            ]
        }
    ),
]


def most_in_a_year(chances: list[Move]) -> float:
    """The highest sum of these chances, at any age and development year."""
    by_age = [chance for chance in chances if isinstance(chance, dict)]
    by_year = [np.atleast_1d(chance) for chance in chances if not isinstance(chance, dict)]
    ages, years = np.arange(limits.AGE + 1), np.arange(max(map(len, by_year), default=1))
    of_age = sum(np.interp(ages, *np.array(sorted(points.items())).T) for points in by_age)
    of_year = sum(values[np.minimum(years, len(values) - 1)] for values in by_year)
    return float(np.max(of_age) + np.max(of_year))


class State(Section):
    name: str = Field(min_length=1, max_length=100)
    """Required: any name but "closed", as a claim_state column has it. Claims start in the first state,
    unless that column says otherwise.
    """
    to: dict[str, _Chance] = Field(default_factory=dict)
    """For each other state, the yearly chance that a claim that outlasts the year moves there. Give one
    number; a list by development year, whose last value holds; or a table by age at the year's start, such as
    { 60 = 0, 90 = 0.06 }, with straight lines between and level outside. They add up to at most 1. Default:
    no moves.
    """
    medical: Factor = 1.0
    """Medical cost in this state, relative to the others'. It does not scale medical.items or expense.annual.
    Inflation, profiles and wandering cost act alike in every state.
    """
    indemnity: Factor = 1.0
    """Indemnity in this state, relative to the others'. A survivor's benefit is a share of the indemnity in
    the state in which the claimant dies.
    """
    mortality: Factor = 1.0
    """A factor on the yearly chance of dying, which stays at most 1. Nobody outlives the life table. A
    commutation clause with its own life table drops this factor.
    """
    closure: Factor = 1.0
    """A factor on the yearly chance of closing, which stays at most 1."""
    settlement: Factor = 1.0
    """A factor on the yearly chance of settling, which stays at most 1. A settlement or a commutation values
    the claim from its state, allowing for later moves.
    """
    usual_medical: Amount | None = None
    """For claims that start in this state: the yearly cost, in year 1's money, that the other states' factors
    multiply. A claim's own column comes first. Default: its stated cost, over this state's factor.
    """
    usual_indemnity: Amount | None = None
    """The same as usual_medical, for indemnity."""

    @field_validator("name")
    @classmethod
    def _can_name_a_column(cls, name: str) -> str:
        if not name.isprintable() or name != name.strip() or not any(map(str.isalnum, name)):
            raise ValueError("should be printable text with a letter or digit, and no space at either end")
        if name.casefold() == CLOSED:
            raise ValueError("is kept for the listing's closed claims. Use [closure], or another name")
        return name

    @field_validator("to")
    @classmethod
    def _are_chances(cls, moves: dict[str, Move]) -> dict[str, Move]:
        if (total := most_in_a_year(list(moves.values()))) > 1 + 1e-9:
            raise ValueError(f"has chances that add up to {total:.10g} in some year. Make that at most 1")
        return moves


def _form_a_chain(states: tuple[State, ...]) -> tuple[State, ...]:
    names = [state.name for state in states]
    if len({name.casefold() for name in names}) < len(names):
        raise ValueError("has two states of one name. Rename one")
    if len(states) > limits.STATES:
        raise ValueError(f"has {len(states)} states; the limit is {limits.STATES}. Merge some")
    for state in states:
        for target in state.to:
            if target == state.name:
                raise ValueError(
                    f"state {target!r} moves to itself. Remove that: a claim stays unless it moves"
                )
            if target not in names:
                raise ValueError(
                    f"state {state.name!r} moves to {target!r}, which is no state. "
                    f"{suggestion(canonical(target, names), names)[:-1]}"
                )
    return states


States = Annotated[tuple[State, ...], AfterValidator(_form_a_chain)]


class Reopening(Section):
    """For workers' claims that the listing shows as closed, and not by death or settlement."""

    rates: Annotated[
        _ByYear, BeforeValidator(listed, json_schema_input_type=list[float | str] | float | str)
    ] = (0.0,)
    """Required. The chance of reopening in the first year after the closed_date, the second and so on; the
    last holds. A single rate needs no dates. End with 0, and older claims cost no time.
    """
    usual_medical: Amount | None = None
    """A reopened claim's yearly medical cost, in year 1's money and before any state's factor. Required where
    the listing gives no usual_medical. A closed claim's own annual amounts are not read.
    """
    usual_indemnity: Amount = 0.0
    """A reopened claim's yearly indemnity, in year 1's money, where the listing gives no usual_indemnity."""
    closure_rate: Share | None = None
    """The yearly chance that a reopened claim closes again, for good. Default: closure.rates. Without either,
    it is paid for life.
    """
    state: str | None = None
    """The state in which a claim reopens. Default: the first."""
