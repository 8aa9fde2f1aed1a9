"""Duplicate payments, as where two extracts overlap.

Every row still counts. A note names any months in which nearly every payment appears twice. Rows that differ
in a payee or a cheque number are not copies.
"""

import re
from datetime import date

import numpy as np
import pandas as pd

from ..periods import as_last_day
from ..table import Table
from .layouts import Amounts

_MOST_ROWS = 200_000  # a sample of whole claims shows an overlap as well as all of them do
_DOUBLED_SHARE = 0.45  # of a month's rows; equal bills on one day are common, but not so common
_FEWEST_REPEATS = 6
_OF_THE_EXTRACT = r"extract|export|source|file|load|run|report|as.?of|valuation|row|line|index|seq|unnamed"


def note_on_repeats(table: Table, amounts: Amounts, claim: np.ndarray, dates: np.ndarray) -> list[str]:
    """Entries are copies only if they agree in every column, except those that describe the extract."""
    is_sampled = (claim % (len(claim) // _MOST_ROWS + 1) == 0) & (amounts.amount != 0)
    columns = {"claim": claim, "date": dates, "amount": amounts.amount, "type": amounts.type}
    entries = pd.DataFrame({column: values[is_sampled] for column, values in columns.items()})
    if entries.duplicated().sum() < _FEWEST_REPEATS:
        return []
    rows = np.arange(len(table))[amounts.row][is_sampled]
    for position in [
        *table.unused(),
        *(table.position(field) for field in ("status", "void") if field in table),
    ]:
        if not re.search(_OF_THE_EXTRACT, table.headers[position], re.I):
            entries[position] = table.column(position)[rows].factorize()[0]
    by_month = entries.duplicated().groupby(entries.date.dt.to_period("M")).agg(["mean", "sum"])
    doubled = by_month[by_month["mean"] >= _DOUBLED_SHARE]
    # Where dates name only the period, its equal cheques are alike all through the file.
    written = table.column("date").at(0)
    is_by_period = as_last_day(written, date.max) != written and len(doubled) > len(by_month) / 2
    if doubled["sum"].sum() < _FEWEST_REPEATS or is_by_period:
        return []
    return [
        f"{table.name}: in {len(doubled):,} month(s) from {doubled.index[0]} to {doubled.index[-1]}, "
        "payments appear twice or more, alike in every column. Every row counts, which is right for equal "
        "shares to several payees. If instead extracts overlap, remove the copies, or costs will be too high."
    ]
