"""How a group or a table chooses its rows."""

from typing import Annotated

from .base import Number, Section, or_else


class Range(Section):
    """Numbers from min to max, inclusive."""

    min: Number | None = None
    max: Number | None = None


Value = str | int | float
Wanted = Annotated[
    Value | tuple[Value, ...] | Range,
    or_else(
        "should be a text or a number, a list of them, or a range of numbers such as { min = 1, max = 9 }"
    ),
]
