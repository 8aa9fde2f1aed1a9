"""Paid to date, from a listing and its payments, and how the two agree."""

import numpy as np
import pandas as pd

from .ledger import Ledger
from .totals import ADVICE

_ROUNDING = 2  # between a listing's paid amount and the payments' total


def paid_to_date(ledger: Ledger, has_whole_balances: bool) -> pd.DataFrame:
    """Each claim's `paid_to_date`, `paid_expense` and `paid_source`. What the listing states wins."""
    claims = ledger.claims
    totals = ledger.totals
    loss = claims.paid_medical.fillna(totals.medical) + claims.paid_indemnity.fillna(totals.indemnity)
    # A listing that states both has put its lump sums and recoveries in one or the other.
    has_both = claims.paid_medical.notna() & claims.paid_indemnity.notna()
    loss += (totals.lump_sum + totals.recovery + totals.balance).where(~has_both, 0)
    expense = claims.paid_expense.fillna(totals.expense)
    stated = claims.paid_to_date
    omits_expense = claims.paid_expense.isna() & (expense > _ROUNDING) & ((stated - loss).abs() < _ROUNDING)
    if omits_expense.any():
        ledger.notes.append(
            f"{ledger.name}: on {omits_expense.sum():,} claim(s) the listing's paid to date leaves out the "
            "expense paid, which is added to it."
        )
    total = (stated + expense * omits_expense).fillna(loss + expense)
    if (is_negative := total < -0.005).any():
        ledger.notes.append(
            f"{ledger.name}: the payments of {is_negative.sum():,} claim(s), such as "
            f"{claims.claim_id[is_negative].iloc[0]!r}, add up to less than 0. Their paid to date is 0."
        )
    total = total.clip(lower=0)
    is_stated = stated.notna() | has_both
    is_mixed = claims.filter(regex="^paid_").notna().any(axis=1)
    source = np.select([is_stated, is_mixed], ["stated", "partly stated"], "payments")
    _note_gaps(ledger, is_stated, total, claims.converted.notna() & has_whole_balances)
    return pd.DataFrame(
        {"paid_to_date": total, "paid_expense": expense.clip(upper=total), "paid_source": source}
    )


def _note_gaps(ledger: Ledger, is_stated: pd.Series, total: pd.Series, has_balance: pd.Series) -> None:
    claims = ledger.claims
    first = ledger.span.first
    consequence = "so retentions are eroded too little, and recoveries are too low"
    opened = claims.opened.to_numpy("datetime64[D]")
    is_older = (opened < first - 90) & ~has_balance
    if (is_short := is_older & ~is_stated).any():
        ledger.notes.append(
            f"{ledger.name} begins at about {first}, after the injuries of {is_short.sum():,} claim(s). "
            f"Their paid to date lacks anything earlier, {consequence}. Give the listing a paid_to_date "
            "column."
        )
    if (is_undated := claims.injured.isna() & ~is_stated & ~has_balance).any():
        ledger.notes.append(
            f"{is_undated.sum():,} claim(s) have no injury date, and are taken to be past their acute years. "
            f"If they were paid before {first}, when {ledger.name} begins, their paid to date is too low, "
            f"{consequence}."
        )
    added = ledger.totals.sum(axis=1).clip(lower=0)
    difference = total - added
    is_whole = (opened >= first) | has_balance
    differs = is_stated & (difference.abs() > _ROUNDING) & is_whole
    # An older claim's total can be a little less than its extract's, through an earlier recovery.
    is_less = is_stated & (difference < -_ROUNDING) & ~is_whole
    differs |= is_less & (-difference[is_less].sum() > total[is_stated].sum() / 1_000)
    if differs.any():
        is_far_more = added[is_stated].sum() > 1.5 * total[is_stated].sum()
        ledger.notes.append(
            f"{ledger.name}: the payments of {differs.sum():,} claim(s), such as "
            f"{claims.claim_id[differs].iloc[0]!r}, do not add up to the listing's paid amounts, which are "
            f"used. The listing has {difference[differs].sum():+,.0f} in all."
            + f" The file's amounts may not all be payments. {ADVICE}"
            * bool(is_far_more)
        )


def reconciliation(ledger: Ledger, paid: pd.DataFrame) -> pd.DataFrame:
    """From the file's total down to the open claims' paid to date. Steps with no amount are left out."""
    difference = paid.paid_to_date - ledger.totals.sum(axis=1)
    is_stated = paid.paid_source != "payments"
    is_closed = ~ledger.claims.is_open
    changes = {
        "more in the listing's paid columns": difference[is_stated & (difference > 0)].sum(),
        "less in the listing's paid columns": difference[is_stated & (difference < 0)].sum(),
        "negative totals raised to 0": difference[~is_stated].sum(),
    }
    steps = list(ledger.steps)
    steps += [(step, None, amount) for step, amount in changes.items() if abs(amount) >= 0.005]
    if is_closed.any():
        steps.append(("paid on closed claims", None, -paid.paid_to_date[is_closed].sum()))
    steps.append(("paid to date on open claims", None, paid.paid_to_date[~is_closed].sum()))
    return pd.DataFrame(steps, columns=["step", "rows", "amount"]).astype({"rows": "Int64"})


def against_listing(ledger: Ledger) -> pd.DataFrame:
    """For each paid column of the listing, over the claims that fill it."""
    totals = ledger.totals.add_prefix("paid_").assign(paid_to_date=ledger.totals.sum(axis=1))
    rows = []
    for column in ledger.claims.filter(regex="^paid_"):
        stated = ledger.claims[column].dropna()
        if len(stated):
            added = totals[column][stated.index]
            differing = int(((stated - added).abs() > _ROUNDING).sum())
            rows.append((column, len(stated), stated.sum(), added.sum(), (stated - added).sum(), differing))
    names = ["column", "claims", "listing", "payments", "difference", "claims_that_differ"]
    return pd.DataFrame(rows, columns=names)
