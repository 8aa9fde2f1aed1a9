"""Chosen trials in the lanes of the path kernel, with the risks that each one's claims share.

Arrays keep the kernel's layout, (blocks, ..., LANES), until they are handed out.
"""

import numpy as np

from wctail_kernels import economy
from wctail_kernels.exits import TrialNumbers
from wctail_kernels.memory import aligned
from wctail_kernels.philox import SPAN
from wctail_kernels.vectors import LANES, VISIT

from ..plan.plan import Plan


def _in_lanes(plan: Plan, trials: np.ndarray, is_sorted: bool) -> np.ndarray:
    """Which trial each lane takes. Trials whose prices run alike reach a layer in about the same year, so
    they go together. A trial's sums do not depend on its lane.
    """
    padded = np.arange(len(trials) + -len(trials) % VISIT) % len(trials)
    if len(padded) == VISIT or not is_sorted:
        return padded
    levels = np.empty(len(padded))
    economy.price_levels(plan.seed, plan.risks, trials[padded].astype(np.uint32), levels)
    return padded[np.argsort(levels, kind="stable")]


def _numbered(trials: np.ndarray) -> TrialNumbers:
    spans, span_of = np.unique(trials // SPAN, return_inverse=True)
    places = span_of * SPAN + trials % SPAN
    # A draw gives four consecutive trials' words, or one chosen trial's.
    if len(spans) * SPAN > 4 * len(trials):
        spans, places = spans[:0], np.arange(len(trials))
    return TrialNumbers(trials.astype(np.uint32), (spans * SPAN).astype(np.uint32), places.astype(np.uint32))


class Lanes:
    """With `years`, the economy stops after so many and the trials keep their order: enough for early exits.

    `like` is the same trials of another plan, whose order they then take.
    """

    def __init__(
        self, plan: Plan, trials: np.ndarray, years: int | None = None, like: "Lanes | None" = None
    ) -> None:
        self.plan = plan
        self.count = len(trials)
        self.years = min(years or plan.model.years, plan.model.years)
        is_sorted = years is None and plan.costs_vary and bool(plan.model.programme.layers)
        self.order: np.ndarray = like.order if like else _in_lanes(plan, trials, is_sorted)
        self._lane_of = np.empty(self.count, np.int64)
        self._lane_of[self.order] = np.arange(len(self.order))
        self.numbers = _numbered(trials[self.order])
        self.trials = self.numbers.numbers
        self.blocks = len(self.trials) // LANES
        self.economy = aligned((self.blocks, economy.ROWS, self.years, LANES), zeroed=False)
        self.factors = aligned((economy.FACTORS, len(self.trials)), zeroed=False)
        economy.fill_economy(plan.seed, plan.risks, self.trials, self.economy, self.factors)
        self.discount = self.economy[:, economy.DISCOUNT]

    def by_trial(self, blocks: np.ndarray) -> np.ndarray:
        """From (blocks, ..., LANES), or (visits, ..., VISIT), to (..., trials)."""
        by_lane = np.moveaxis(blocks, 0, -2).reshape(*blocks.shape[1:-1], len(self.trials))
        return by_lane.take(self._lane_of, axis=-1)

    def by_lane(self, weights: np.ndarray) -> np.ndarray:
        """From (sums, trials) to (sums, lanes). A lane that only fills a visit has no weight."""
        by_lane = aligned((len(weights), len(self.trials)))
        by_lane[:, self._lane_of] = weights
        return by_lane

    def weighted(self, blocks: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """From (blocks, ..., LANES) to (..., sums), for weights (sums, trials)."""
        sums = [np.einsum("b...j,bj->...", blocks, row.reshape(-1, LANES)) for row in self.by_lane(weights)]
        return np.stack(sums, axis=-1)
