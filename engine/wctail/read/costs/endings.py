"""Closed claims whose payments suggest that they are still open, or that they ended by death."""

import re

import numpy as np
import pandas as pd

from ...model.costs.record import Record
from ..table import simplified
from . import words
from .ledger import Ledger

_RUN_OFF_DAYS = 92  # after a claim ends, in which its last bills come in
_FEWEST_PAYDAYS = {"medical": 3, "indemnity": 2}
_STEADY_DAYS = 270  # of the last year, over which a claim with no date of ending must have been paid


def _still_paid(record: Record, ledger: Ledger, end_date: np.ndarray, fewest: int) -> pd.Series:
    """The last year's payments of claims that are paid regularly, long after their end and up to now."""
    span = ledger.span
    ended = end_date[record.claim] + 31 * max(
        span.months - 1, 0
    )  # a total may be dated at the end of its period
    is_late = (record.date >= span.years_back(1)) & ~(record.date <= ended + _RUN_OFF_DAYS)
    rows = pd.DataFrame({"claim": record.claim, "days_ago": (span.last - record.date).astype(np.int64)})
    paydays = (
        rows.assign(amount=record.amount)[is_late].groupby(["claim", "days_ago"], as_index=False).amount.sum()
    )
    claims = paydays[paydays.amount > 0].groupby("claim")
    latest = claims.days_ago.min()
    stretch = claims.days_ago.max() - latest
    gap = (stretch / (claims.size() - 1)).fillna(span.gap)
    is_regular = claims.size() >= min(fewest, 12 // max(span.months, 1))
    is_undated = np.isnat(end_date[latest.index])
    # With no date, only a claim that has not yet missed a payment can be told from one that has just closed.
    is_current = np.where(
        is_undated, (latest <= gap + 3) & (stretch + gap >= _STEADY_DAYS), latest <= 2 * gap + 7
    )
    return claims.amount.sum()[is_regular & is_current]


def note_still_paid(ledger: Ledger, closed: pd.DataFrame) -> None:
    if closed.empty:
        return
    end_date = np.full(len(ledger.claims), "NaT", "datetime64[D]")
    end_date[-len(closed) :] = closed.end_date.to_numpy("datetime64[D]")
    by_kind = [
        _still_paid(ledger.record(kind, of_open=False), ledger, end_date, fewest)
        for kind, fewest in _FEWEST_PAYDAYS.items()
    ]
    paid = pd.concat(by_kind).groupby(level=0).sum()
    if len(paid):
        example = ledger.claims.claim_id[paid.idxmax()]
        ledger.notes.append(
            f"{ledger.name}: {len(paid):,} closed claim(s), such as {example!r}, are still paid regularly, "
            f"with {paid.sum():,.0f} of such payments in the last twelve months, but have no reserve. List "
            "any that go on as open. If a dependant is paid, give that person's age and sex, and a "
            "beneficiary of spouse or child."
        )


def seem_dead(ledger: Ledger, closed: pd.DataFrame, types: pd.Series) -> np.ndarray:
    """Which closed claims are plain closures that paid a funeral, or ended a life pension unsettled."""

    def are(pattern: str, codes: np.ndarray) -> np.ndarray:
        return np.array([bool(re.fullmatch(pattern, simplified(word))) for word in types], bool)[codes]

    count = len(ledger.claims)
    record = ledger.record("indemnity", of_open=False)
    last_paid = np.full((count, 2), np.iinfo(np.int64).min)
    np.maximum.at(last_paid, (record.claim, are(words.PENSION, record.type) * 1), record.date.view(np.int64))
    ended_a_pension = (last_paid[:, 1] > last_paid[:, 0]) & (ledger.totals.lump_sum.to_numpy() <= 0)
    postings = ledger.postings
    had_a_funeral = np.bincount(postings.claim[are(words.FUNERAL, postings.type)], minlength=count) > 0
    return (ended_a_pension | had_a_funeral)[count - len(closed) :] & (closed.ending == "closure").to_numpy()
