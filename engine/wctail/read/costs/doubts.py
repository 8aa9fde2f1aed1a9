"""Why each estimated amount differs from last year's, and notes on those that a user should check."""

import pandas as pd

from ... import limits
from .comparison import NEW_CLAIM
from .ledger import Ledger

_FROM_CHEQUES = ["latest rate", "last 12 months"]


def reasons_for(shown: pd.DataFrame, estimates: dict[str, pd.DataFrame], ledger: Ledger) -> pd.DataFrame:
    """By benefit, why each open claim's year 1 is not simply its last twelve months."""
    claims = ledger.claims[: len(shown)]
    began = claims[["opened", "reopened"]].max(axis=1).to_numpy("datetime64[D]")
    is_new = began > ledger.span.years_back(1)
    reasons = {}
    for benefit in "medical", "indemnity", "expense":
        source = shown.get(f"{benefit}_source", pd.Series("stated", shown.index))
        reason = source.replace({"payments": "average of years", "none": "", "none paid": ""})
        if benefit == "indemnity":
            reason = reason.mask(source.isin(_FROM_CHEQUES), estimates["indemnity"].reason)
        reasons[benefit] = reason.mask(is_new & ~source.isin(["stated", "stopped"]), NEW_CLAIM)
    return pd.DataFrame(reasons)


def note_doubts(ledger: Ledger, shown: pd.DataFrame, medical: pd.DataFrame, benefit: pd.DataFrame) -> None:
    """`shown` has each claim's sources, and the others are the estimator's frames."""
    by_mean = (shown.medical_source == "group mean") | (shown.indemnity_source == "group mean")
    is_absent = ~ledger.has_payments[: len(shown)]
    is_paid = shown.indemnity_source.isin(_FROM_CHEQUES)
    is_averaged = shown.medical_source.isin(["payments", "group mean"])
    doubts = {
        "have no payments, and take their group's mean. If they are dormant, state amounts of 0": by_mean
        & is_absent,
        "have too short a record after their acute years, and take their group's mean medical cost. "
        "State annual_medical for any that are severe": by_mean & ~is_absent,
        "are no longer paid indemnity, so none is projected. State annual_indemnity for any that are "
        "only suspended": shown.indemnity_source == "stopped",
        "are paid indemnity unevenly, and take the last 12 months'. State annual_indemnity for any whose "
        "rate has changed, or that had a one-off payment": is_paid & benefit.is_uneven,
        "had an indemnity payment that their other years lack, which is taken as a one-off. State "
        "annual_indemnity for any on which it will recur": is_paid & (benefit.reason == "one-off payment"),
        f"are given over {limits.YEARLY_INDEMNITY:,} of indemnity a year, far above any state's maximum. "
        "The amounts may hold lump sums, or be totals to date: see lump_sum_above and cumulative": is_paid
        & (benefit.amount > limits.YEARLY_INDEMNITY),
        "have had a lump sum since their last indemnity, which is still projected. State "
        "annual_indemnity = 0 for any that it ended": is_paid & benefit.has_settled,
        "have had a lump sum since their last medical payment, but that cost is still projected. State "
        "annual_medical = 0 for any that it ended": is_averaged & medical.has_settled,
        "are paid indemnity in their acute years, which is projected like any other. State its end for "
        "any that are temporary": is_paid & benefit.is_recent,
    }
    for words, rows in doubts.items():
        if rows.any():
            example = shown.claim_id[rows].iloc[0]
            ledger.notes.append(f"{ledger.name}: {rows.sum():,} open claim(s), such as {example!r}, {words}.")
