"""Paid to date and annual amounts, from what a claim system exports."""

from .reader import CostReader

__all__ = ["CostReader"]
