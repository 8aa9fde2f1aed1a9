"""Reading a loss development triangle, wide or long: its cells, their ages, and then yearly columns."""

from .reader import TriangleValues, read_values, refuse_options

__all__ = ["TriangleValues", "read_values", "refuse_options"]
