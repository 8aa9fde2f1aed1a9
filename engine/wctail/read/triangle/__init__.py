"""A development triangle, wide or long: its cells, their ages, and then yearly columns."""

from .reader import Values, read_values, refuse_options

__all__ = ["Values", "read_values", "refuse_options"]
