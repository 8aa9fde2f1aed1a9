"""Columns that give one claim its own benefit rules. A blank cell takes the scenario's or the group's."""

import numpy as np

from ... import limits
from ..table import Field, Table

_RANGES = {
    "medical_inflation": (-0.5, 0.99),
    "indemnity_escalation": (-0.5, 0.99),
    "indemnity_end_age": (0, limits.AGE),
    "indemnity_term_years": (0, limits.AGE),
    "offset_age": (0, limits.AGE),
    "offset_share": (0, 1),
    "offset_amount": (0, limits.AMOUNT),
    "annual_expense": (0, limits.AMOUNT),
    "expense_share": (0, 1),
    "survivor_share": (0, 5),
}
FIELDS = [
    *(Field(name, measures="ratio") for name in ("medical_inflation", "indemnity_escalation")),
    *(
        Field(name, measures="ratio", typical=0.11)
        for name in ("expense_share", "offset_share", "survivor_share")
    ),
    *(Field(name, measures="money") for name in ("offset_amount", "annual_expense")),
    *(Field(name, measures="years") for name in ("indemnity_end_age", "indemnity_term_years", "offset_age")),
    Field("spouse_age", measures="years"),
    Field("spouse_sex", "spouse gender", label=True),
    Field("beneficiary", "payee", label=True),
]
_BENEFICIARIES = {"": "", "worker": "worker", "claimant": "worker", "child": "child"}
_BENEFICIARIES |= dict.fromkeys(["spouse", "widow", "widower"], "spouse")


def beneficiaries(table: Table) -> np.ndarray:
    """Empty where a row names none that is known."""
    if "beneficiary" not in table:
        return np.full(len(table), "")
    known = table.column("beneficiary").map(lambda text: _BENEFICIARIES.get(text.lower(), ""))
    return np.array(known.tolist(), str)


def are_dependants(table: Table, usual: str) -> np.ndarray:
    """`usual` is the beneficiary of a row that names none."""
    stated = beneficiaries(table)
    return np.where(stated == "", usual, stated) != "worker"


def rule_columns(table: Table) -> dict[str, np.ndarray]:
    columns = {
        name: table.numbers(name, low, high, ratio=high <= 5, blank=np.nan)
        for name, (low, high) in _RANGES.items()
        if name in table
    }
    if "spouse_age" in table:
        columns["spouse_age"] = table.numbers("spouse_age", 0, limits.AGE, blank=np.nan)
    if "spouse_sex" in table:
        columns["spouse_sex"] = table.sexes("spouse_sex")
    if "beneficiary" in table:
        columns["beneficiary"] = beneficiaries(table)
        unknown = (columns["beneficiary"] == "") & ~table.blank("beneficiary")
        table.flag(unknown, "beneficiary", "should be worker, spouse or child")
    return columns
