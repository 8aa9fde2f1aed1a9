"""Aggregate terms on the losses of several bundles, or that a later layer must know the effect of.

Other aggregate terms act on a bundle of parts after it has run. These are worked out first: their parts run
once for each such inuring order, to find the share of each year's loss that is paid.
"""

from typing import NamedTuple

import numpy as np

from wctail_kernels import aggregates, ledger
from wctail_kernels.memory import aligned
from wctail_kernels.vectors import LANES

from ..model.layers import share_after_aggregates
from ..model.tower import Pool
from ..plan.path_packing import aggregate_terms
from ..plan.plan import Plan


class Limited(NamedTuple):
    """What a pool's aggregate terms do in each trial."""

    kept: np.ndarray  # (blocks, 1 + years, LANES): the share paid of the loss to date, and of each year's
    premiums: np.ndarray | None  # (blocks, years, LANES): for reinstatements, per unit of premium
    used_up: np.ndarray  # (blocks, LANES)


def limit(plan: Plan, pool: Pool, losses: np.ndarray, economy: np.ndarray) -> Limited:
    """`losses` is (blocks, loss and expense in addition, years, LANES), and is used up."""
    layer = plan.model.programme.layers[pool.position]
    blocks, _, years, _ = losses.shape
    eroded = plan.eroded(pool)
    before = losses.sum(axis=1)
    rates = np.array(layer.reinstatements or [], float)
    totals = aligned((blocks, ledger.USED_UP + 1, LANES))
    by_year = losses.reshape(blocks, 1, 2, years, LANES)
    aggregates.apply_aggregates(aggregate_terms(layer), 0, rates, eroded, economy, by_year, True, totals)
    kept = np.zeros((blocks, 1 + years, LANES))
    kept[:, 0] = share_after_aggregates(layer, eroded[0])
    np.divide(losses[:, 0], before, out=kept[:, 1:], where=before != 0)
    premiums = losses[:, 1].copy() if layer.premium_column else None
    return Limited(kept, premiums, totals[:, ledger.USED_UP])
