"""Whether a ledger's amounts are incremental payments or cumulative totals to date."""

import numpy as np

from ...errors import InputError
from ...model.costs import running_totals
from ...model.costs.record import EXPENSE
from ...settings.tables import Payments
from ..table import Table
from .layouts import KEY

_SAMPLED = 100_000  # rows, of whole claims
ADVICE = (
    f'Set {KEY}.cumulative = true if they are totals to date, "year" if those start again each January, or '
    "false if they are payments."
)


def as_payments(
    table: Table,
    options: Payments,
    claim: np.ndarray,
    type_codes: np.ndarray,
    dates: np.ndarray,
    amount: np.ndarray,
    kind: np.ndarray,
    counts: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """What each entry paid, and which are first totals, holding all that was paid before them."""
    series = claim.astype(np.int64) * (type_codes.max() + 1) + type_codes
    is_balance = np.zeros(len(amount), bool)
    if options.cumulative and counts.any():
        paid = amount.copy()
        by_year = options.cumulative == "year"
        paid[counts] = running_totals.increments(series[counts], dates[counts], amount[counts], by_year)
        is_balance[counts] = running_totals.first_balances(series[counts], dates[counts], paid[counts])
        return paid, is_balance
    if options.cumulative is None:
        rows = counts & (kind <= EXPENSE) & (claim % (len(claim) // _SAMPLED + 1) == 0)
        signs = running_totals.cumulative_signs(series[rows], dates[rows], amount[rows], kind[rows])
        doubt = f"{table.name}: each claim's amounts nearly always rise from one date to the next"
        if signs.is_sure:
            raise InputError(f"{doubt}, as totals to date do and payments do not. {ADVICE}")
        if signs.is_likely:
            table.notes.append(f"{doubt}, but are added up as payments. {ADVICE}")
    return amount, is_balance
