"""How output columns are named."""

from collections.abc import Collection

import numpy as np

SUFFIXES = ("", "_pv")  # nominal, and present value
TOTALS = ["gross", "gross_pv", "net", "net_pv"]
# What all the layers recover. These are never stored by trial: each is the first column less the second.
CEDED = {"ceded": ("gross", "net"), "ceded_pv": ("gross_pv", "net_pv")}
REOPENED = "reopened_claims"  # those of the open claims that were closed at the valuation

# An array for each output column. The columns depend on the layers, so they cannot be fields.
Amounts = dict[str, np.ndarray]


def state_column(name: str) -> str:
    """For the count of open claims in this state."""
    return f"in_{name}"


def ceded_totals(columns: Collection[str]) -> dict[str, tuple[str, str]]:
    """Those that go with these stored columns.

    A layer named "pv" owns `ceded_pv`. Then `ceded` goes too, or the two would be taken for a pair.
    """
    return {} if "ceded_pv" in columns else CEDED


def with_ceded(columns: list[str]) -> list[str]:
    """Stored columns, and the ceded totals just before any net."""
    if "net" not in columns:
        return columns
    place = columns.index("net")
    return [*columns[:place], *ceded_totals(columns), *columns[place:]]


def add_to(sums: Amounts, amounts: Amounts) -> None:
    for column, amount in amounts.items():
        sums[column] = sums[column] + amount if column in sums else amount
