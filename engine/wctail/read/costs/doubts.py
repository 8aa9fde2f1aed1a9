"""The estimates that a user should look at."""

import pandas as pd

from .ledger import Ledger


def note_doubts(ledger: Ledger, shown: pd.DataFrame, medical: pd.DataFrame, benefit: pd.DataFrame) -> None:
    """`shown` has each claim's sources, and the others are the estimator's frames."""
    by_mean = (shown.medical_source == "group mean") | (shown.indemnity_source == "group mean")
    is_absent = ~ledger.has_payments[: len(shown)]
    is_paid = shown.indemnity_source.isin(["latest rate", "last 12 months"])
    is_averaged = shown.medical_source.isin(["payments", "group mean"])
    doubts = {
        "have no payments, and take their group's mean. If they are dormant, state amounts of 0": by_mean
        & is_absent,
        "have too short a record after their acute years, and take their group's mean medical cost. "
        "State annual_medical for any that are severe": by_mean & ~is_absent,
        "are no longer paid indemnity, so none is projected. State annual_indemnity for any that are "
        "only suspended": shown.indemnity_source == "stopped",
        "are paid indemnity unevenly, and take the last 12 months'. State annual_indemnity for any whose "
        "rate has changed": is_paid & benefit.is_uneven,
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
