"""Paid to date and annual amounts, from what a claim system exports."""

from .comparison import LastYear, compare
from .reader import CostReader

__all__ = ["CostReader", "LastYear", "compare"]
