"""The settlements that a book's payments show, whatever its statuses say."""

import numpy as np
import pandas as pd

from ..model.calendar import instants

RUN_OFF = 0.5  # years after a settlement, in which the last bills come in
_QUIET = 0.5  # years


def positions_among(ids: pd.Series, payments: pd.DataFrame) -> np.ndarray:
    """Where each payment's claim is among `ids`, or -1."""
    return pd.Index(ids).get_indexer(payments.claim_id.cat.categories)[payments.claim_id.cat.codes]


def with_lump_sums(spans: pd.DataFrame, lives: pd.DataFrame, payments: pd.DataFrame) -> pd.DataFrame:
    """A lump sum ends a claim if benefits stop with it. One that they outlast settles only a part."""
    life = positions_among(lives.claim_id, payments)
    rows = payments.assign(life=life)[life >= 0]
    lump_sums = rows[rows.kind == "lump_sum"]
    is_paid = lump_sums.groupby("life").amount.transform("sum") > 0.5  # and not taken back
    benefits = rows[rows.kind.isin(["medical", "indemnity"]) & (rows.amount > 0)]

    def latest(some: pd.DataFrame) -> np.ndarray:
        return instants(some.groupby("life").date.max().reindex(spans.index).to_numpy("datetime64[D]"))

    settled = latest(lump_sums[is_paid & (lump_sums.amount > 0)])
    last_benefit = latest(benefits)
    has_stopped = ~(last_benefit > settled + RUN_OFF)
    # A claim that is open, or that ended by death, must also have gone without benefits for a while.
    is_quiet = spans.exit > np.fmax(settled, last_benefit) + _QUIET
    is_marked = np.isfinite(settled) & has_stopped & (is_quiet | ~spans.ending.isin(["", "death"]))
    if "seems_dead" in lives:  # a funeral may be typed as a lump sum
        is_marked &= ~lives.seems_dead.eq(True)
    is_reopened_since = spans.reopened > settled
    return spans.assign(
        ending=spans.ending.mask(is_marked, "settlement"),
        exit=spans.exit.mask(is_marked & ~(spans.exit < settled + RUN_OFF), settled),
        reopened=spans.reopened.mask(is_marked & is_reopened_since),
        is_by_lump_sum=is_marked & (spans.ending != "settlement"),
    )
