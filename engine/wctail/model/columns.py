"""How output columns are named."""

import numpy as np

SUFFIXES = ("", "_pv")  # nominal, and present value
TOTALS = ["gross", "gross_pv", "net", "net_pv"]

# An array for each output column. The columns depend on the layers, so they cannot be fields.
Amounts = dict[str, np.ndarray]


def add_to(sums: Amounts, amounts: Amounts) -> None:
    for column, amount in amounts.items():
        sums[column] = sums[column] + amount if column in sums else amount
