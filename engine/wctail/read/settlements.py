"""The settlements that a book's payments show, whatever its statuses say."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..model.calendar import instants

BENEFITS = ("medical", "indemnity")
RUN_OFF = 0.5  # years after a settlement, in which the last bills come in
_QUIET = 0.5  # years


def positions_among(ids: pd.Series, payments: pd.DataFrame) -> np.ndarray:
    """Where each payment's claim is among `ids`, or -1."""
    return pd.Index(ids).get_indexer(payments.claim_id.cat.categories)[payments.claim_id.cat.codes]


def last_paid(
    ids: pd.Series, payments: pd.DataFrame, kinds: Sequence[str], before: np.ndarray | None = None
) -> np.ndarray:
    """The instant of each claim's last payment of these kinds, or of its last `before` its own instant."""
    life = positions_among(ids, payments)
    is_used = (life >= 0) & (payments.kind.isin(kinds) & (payments.amount > 0)).to_numpy()
    dates = payments.date[is_used]
    life = life[is_used]
    if before is not None:
        is_earlier = instants(dates.to_numpy()) < before[life]
        dates, life = dates[is_earlier], life[is_earlier]
    return instants(dates.groupby(life).max().reindex(range(len(ids))).to_numpy("datetime64[D]"))


def final_lump_sums(ids: pd.Series, payments: pd.DataFrame) -> np.ndarray:
    """The instant of each claim's, or NaN. One that benefits outlast settles only a part."""
    lump_sums = payments[payments.kind == "lump_sum"]
    is_paid = lump_sums.groupby("claim_id", observed=True).amount.transform("sum") > 0.5  # and not taken back
    settled = last_paid(ids, lump_sums[is_paid], ["lump_sum"])
    return np.where(last_paid(ids, payments, BENEFITS) > settled + RUN_OFF, np.nan, settled)


def with_lump_sums(spans: pd.DataFrame, lives: pd.DataFrame, payments: pd.DataFrame) -> pd.DataFrame:
    """A lump sum ends a claim if benefits stop with it."""
    settled = final_lump_sums(lives.claim_id, payments)
    last_benefit = last_paid(lives.claim_id, payments, BENEFITS)
    # A claim that is open, or that ended by death, must also have gone without benefits for a while.
    is_quiet = spans.exit > np.fmax(settled, last_benefit) + _QUIET
    is_marked = np.isfinite(settled) & (is_quiet | ~spans.ending.isin(["", "death"]))
    if "seems_dead" in lives:  # a funeral may be typed as a lump sum
        is_marked &= ~lives.seems_dead.eq(True)
    is_reopened_since = spans.reopened > settled
    return spans.assign(
        ending=spans.ending.mask(is_marked, "settlement"),
        exit=spans.exit.mask(is_marked & ~(spans.exit < settled + RUN_OFF), settled),
        reopened=spans.reopened.mask(is_marked & is_reopened_since),
        is_by_lump_sum=is_marked & (spans.ending != "settlement"),
    )
