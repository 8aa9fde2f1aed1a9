"""How a group or a table chooses its rows."""

from .base import Number, Section


class Range(Section):
    """Numbers from min to max, inclusive."""

    min: Number | None = None
    max: Number | None = None


Value = str | int | float
Wanted = Value | tuple[Value, ...] | Range
