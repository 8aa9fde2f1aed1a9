"""Unmarked balances, recoveries and lump sums, set apart with a note. `model.costs.one_offs` has the tests.

No entry is made a lump sum by those tests if `smooth` is false, or totals are quarterly or longer. A credit
that is below a year of the mean claim's payments draws no note.
"""

import numpy as np
import pandas as pd

from ...model.costs import care, one_offs
from ...model.costs.record import (
    BALANCE,
    EXPENSE,
    INDEMNITY,
    LUMP_SUM,
    RECOVERY,
    usable_starts,
    years_covered,
)
from ...model.costs.span import ExtractSpan
from ...settings.tables import Payments
from .layouts import KEY
from .postings import Postings


def set_balances_apart(postings: Postings, opened: np.ndarray, is_open: np.ndarray) -> list[str]:
    is_benefit = postings.kind <= EXPENSE
    rows = np.flatnonzero(is_benefit)[
        one_offs.opening_balances(postings.entries(is_benefit), opened, is_open)
    ]
    postings.kind[rows] = BALANCE
    return postings.note(
        rows,
        "is taken as an opening balance, as first payments then hold over a year's cost. It counts in paid "
        "to date, but not in annual amounts",
    )


def _set_recoveries_apart(postings: Postings, rows: np.ndarray, years: int) -> list[str]:
    entries = postings.entries(rows)
    decides, moves = one_offs.credits(entries)
    postings.kind[rows[decides]] = RECOVERY
    # A smaller one most likely reverses a payment from before the extract, which needs no word.
    accounts = max(np.count_nonzero(np.bincount(entries.account)), 1)
    is_large = -entries.amount > entries.amount[~decides].sum() / accounts / years
    notes = postings.note(
        rows[decides & is_large],
        "is larger than any payment that it could undo, and would wipe out most of a cost, so is taken as "
        "a recovery. It lowers paid to date, but no annual amount",
    )
    return notes + postings.note(
        rows[moves & is_large & (postings.kind[rows] != INDEMNITY)],
        "is larger than any payment that it could undo, but is taken as a refund, and lowers an annual cost. "
        "If it is a recovery, give it that type",
    )


def _set_lump_sums_apart(postings: Postings, rows: np.ndarray, years: np.ndarray, may_act: bool) -> list[str]:
    decides, moves = one_offs.outsized(postings.entries(rows), years)
    if not may_act:
        decides, moves = np.zeros_like(decides), decides | moves
    postings.kind[rows[decides]] = LUMP_SUM
    notes = postings.note(
        rows[decides],
        "is over ten years of its claim's other bills, and would decide the reserve, so is taken as a lump "
        f"sum. To average it with them, set {KEY}.lump_sum_above to a higher amount",
    )
    return notes + postings.note(
        rows[moves],
        "is large enough to move the reserve, and is averaged as a cost that recurs. If it is a settlement, "
        f"give it that type, or set {KEY}.lump_sum_above below it. If it is not, set that above it",
    )


def set_one_offs_apart(
    postings: Postings, claims: pd.DataFrame, span: ExtractSpan, options: Payments
) -> list[str]:
    """Among the entries from which open claims' annual amounts are found."""
    kind = postings.kind
    if options.lump_sum_above is not None:
        kind[(kind <= INDEMNITY) & (np.abs(postings.amount) > options.lump_sum_above)] = LUMP_SUM
    is_open = claims.is_open.to_numpy()
    starts = usable_starts(care.record_starts(claims, options.acute_years), span)
    starts = np.maximum(starts, span.years_back(options.years))
    is_used = is_open[postings.claim] & (kind <= EXPENSE) & (postings.belongs_on <= span.last)
    is_used &= postings.belongs_on >= np.where(kind == INDEMNITY, span.years_back(1), starts[postings.claim])

    def averaged() -> np.ndarray:
        return np.flatnonzero(is_used & (kind != INDEMNITY) & (kind <= EXPENSE))

    notes = _set_recoveries_apart(postings, np.flatnonzero(is_used), options.years)
    if options.lump_sum_above is None:
        may_act = options.smooth and span.months <= 1  # a longer period's total holds many usual bills too
        notes += _set_lump_sums_apart(postings, averaged(), years_covered(starts, span) * is_open, may_act)
    rows = averaged()
    return notes + postings.note(
        rows[one_offs.outsized_day(postings.entries(rows))],
        "is on a day that dwarfs every other, but is averaged as a usual cost. If they are balances or lump "
        f"sums, give them that type, or set {KEY}.first_date to a later day",
    )
