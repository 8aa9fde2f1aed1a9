"""How a group or a table chooses its rows."""

from typing import Annotated

from .base import Number, Section, or_else


class Range(Section):
    """Numbers from min to max, inclusive."""

    min: Number | None = None
    """The lowest number that matches. Default: no lower bound."""
    max: Number | None = None
    """The highest number that matches. Default: no upper bound."""


Value = str | int | float
Wanted = Annotated[
    Value | tuple[Value, ...] | Range,
    or_else(
        "should be a text or a number, a list of them, or a range of numbers such as { min = 1, max = 9 }"
    ),
]


def _wanted_in_words(wanted: Wanted) -> str:
    if not isinstance(wanted, Range):
        return ", ".join(map(str, wanted if isinstance(wanted, tuple) else [wanted]))
    ends = [
        f"{word} {end:,.10g}" for word, end in (("from", wanted.min), ("to", wanted.max)) if end is not None
    ]
    return " ".join(ends) or "any number"


def in_words(where: dict[str, Wanted]) -> str:
    return "; ".join(f"{column} = {_wanted_in_words(wanted)}" for column, wanted in where.items())
