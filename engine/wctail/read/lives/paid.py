"""Paid to date and its parts, as a listing states them.

The parts must agree with any total beside them. If the total leaves out expense, expense is added, with a
note. A negative total is taken as 0 on up to three closed claims, or a tenth of them, and is otherwise
refused.
"""

import numpy as np

from ... import limits
from ...settings.tables import Defaults
from ..table import Table
from .columns import first_given, with_default

_PAID_PARTS = ["paid_medical", "paid_indemnity", "paid_expense"]
_FEW = 3  # claims, or else a tenth of the closed ones


def _not_negative(table: Table, total: np.ndarray, closed: np.ndarray, field: str) -> np.ndarray:
    """A recovery can exceed all that a closed claim paid. On many claims, the file's signs are reversed."""
    is_negative = total < 0
    is_rare = (is_negative & closed).sum() <= max(_FEW, closed.sum() / 10)
    is_allowed = is_negative & closed & is_rare
    table.note(is_allowed, field, "leave closed claims with a negative total paid, which is taken as 0")
    fault = "is negative" if field == "paid_to_date" else "leaves the total paid negative"
    table.flag(is_negative & ~is_allowed, field, f"{fault}. Correct it")
    return np.maximum(total, 0)


def _reconciled(
    table: Table, total: np.ndarray, parts: dict[str, np.ndarray], present: list[str]
) -> np.ndarray:
    """The total paid, with expense. A stated one may leave that out, but holds at least the other parts."""
    added = np.nansum([parts[part] for part in present], axis=0)
    without_expense = added - np.nan_to_num(parts["paid_expense"])
    complete = ~np.isnan(parts["paid_medical"] + parts["paid_indemnity"])
    omits_expense = complete & (np.abs(total - without_expense) < np.minimum(2, np.abs(total - added)))
    table.note(omits_expense, "paid_to_date", "leave out the expense paid, which is added to them")
    total = np.where(omits_expense, added, total)
    has_other_parts = any("paid" in table.headers[position].lower() for position in table.unmatched())
    too_low = total < added - 2
    too_high = complete & (total > added + 2) & ("paid_expense" in table) & (not has_other_parts)

    def not_the_sum(i: int) -> str:
        return f"is not the sum of its parts, {added[i]:,.2f}. Correct it"

    table.flag(too_low | too_high, "paid_to_date", not_the_sum)
    return first_given(total, added)


def _amounts(table: Table, closed: np.ndarray) -> dict[str, np.ndarray]:
    """The parts, and the total that is stated or else theirs. Recoveries can leave one part negative."""
    stated, *by_part = (
        table.numbers(field, -limits.AMOUNT, limits.AMOUNT, blank=np.nan)
        for field in ["paid_to_date", *_PAID_PARTS]
    )
    parts = dict(zip(_PAID_PARTS, by_part, strict=True))
    present = [part for part in _PAID_PARTS if part in table]
    total = _reconciled(table, stated, parts, present) if present else stated
    is_stated = ~np.isnan(stated)
    total[is_stated] = _not_negative(table, total * is_stated, closed, "paid_to_date")[is_stated]
    if present:
        total = _not_negative(table, total, closed, present[0])
    return {"paid_to_date": total, **parts}


def paid_as_stated(table: Table, closed: np.ndarray) -> dict[str, np.ndarray]:
    """With NaN for the blanks, which the payments fill."""
    paid = _amounts(table, closed)
    paid["paid_to_date"][table.blank("paid_to_date")] = np.nan
    return paid


def paid_to_date(table: Table, closed: np.ndarray, defaults: Defaults) -> dict[str, np.ndarray]:
    """The total and its expense, with no blanks."""
    present = [part for part in _PAID_PARTS if part in table]
    if defaults.paid_to_date != 0:
        for part in present:
            lacking = table.blank(part) & table.blank("paid_to_date")
            table.flag(lacking, part, "is blank. Fill it in, or state claims.defaults.paid_to_date = 0")
    paid = _amounts(table, closed)
    total = with_default(table, paid["paid_to_date"], ["paid_to_date", *present], defaults, "paid_to_date")
    total = np.nan_to_num(total)
    # With no total left, no expense is part of it.
    return {"paid_to_date": total, "paid_expense": np.nan_to_num(paid["paid_expense"]) * (total > 0)}
