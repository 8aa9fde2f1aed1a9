"""Extracts that were joined with an overlap, and so hold some payments twice."""

import numpy as np
import pandas as pd

_MOST_ROWS = 200_000  # a sample of whole claims shows an overlap as well as all of them do
_DOUBLED_SHARE = 0.45  # of a month's rows; equal bills on one day are common, but not so common
_FEWEST_REPEATS = 6


def note_on_repeats(
    name: str, claim: np.ndarray, dates: np.ndarray, amount: np.ndarray, type_codes: np.ndarray
) -> list[str]:
    is_sampled = (claim % (len(claim) // _MOST_ROWS + 1) == 0) & (amount != 0)
    columns = {"claim": claim, "date": dates, "amount": amount, "type": type_codes}
    rows = pd.DataFrame({column: values[is_sampled] for column, values in columns.items()})
    by_month = rows.duplicated().groupby(rows.date.dt.to_period("M")).agg(["mean", "sum"])
    doubled = by_month[by_month["mean"] >= _DOUBLED_SHARE]
    if doubled["sum"].sum() < _FEWEST_REPEATS:
        return []
    return [
        f"{name}: in {len(doubled):,} month(s) from {doubled.index[0]} to {doubled.index[-1]}, payments "
        "appear twice or more, with the same claim, date, amount and type. Every row counts. If extracts "
        "overlap, remove the copies, or costs will be too high."
    ]
