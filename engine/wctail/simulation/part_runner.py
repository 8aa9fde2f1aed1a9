"""One part at a time through the path kernel: its exits, and then what it pays."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from wctail_kernels import ledger, summed, summed_claimants, summed_claims
from wctail_kernels.layers import Covers
from wctail_kernels.memory import aligned
from wctail_kernels.vectors import BLOCKS, LANES, VISIT

from ..plan.plan import Packed, Plan
from .divisions import add_to_whole, claimants_in, output_for
from .draws import occurrence_counts
from .lives import Slab, claim_outcomes, claimant_outcomes
from .walk_runner import WalkRunner

_KEPT_LIVES = 2**24  # lives times trials, for which a batch may keep the exits


class PartRunner(WalkRunner):
    """With `keeps_exits`, lives that are run again are only paid again: here, or in a runner `like` this."""

    def __init__(
        self, plan: Plan, trials: np.ndarray, keeps_exits: bool = False, like: "PartRunner | None" = None
    ) -> None:
        super().__init__(plan, trials, like=like)
        self._keeps_exits = keeps_exits and plan.lives_per_trial * len(self.trials) <= _KEPT_LIVES
        self._outcomes: dict[bytes, np.ndarray] = like._outcomes if like else {}
        self._claimants: dict[bytes, list[Slab]] = like._claimants if like else {}
        self._summed_scratches: dict[tuple[int, bool], summed.SummedScratch] = {}

    def counts(self, packed: Packed) -> np.ndarray:
        return occurrence_counts(self.plan, packed, self.trials)

    def _summed_scratch(self, lives: summed.SummedLives, tables: int) -> summed.SummedScratch:
        needs = tables, not len(lives.indemnity)
        if needs not in self._summed_scratches:
            self._summed_scratches[needs] = summed.summed_scratch(self.years, 2 * self._most_layers, *needs)
        return self._summed_scratches[needs]

    @cached_property
    def _claim_scratch(self) -> summed_claims.ClaimScratch:
        return summed_claims.claim_scratch(self.years)

    def _claim_outcomes(self, packed: Packed) -> np.ndarray:
        assert packed.exits
        if not self._keeps_exits:
            return claim_outcomes(self, packed.streams, packed.exits)
        key = self.plan.exits_key(packed)
        if key not in self._outcomes:
            self._outcomes[key] = claim_outcomes(self, packed.streams, packed.exits)
        return self._outcomes[key]

    def _slabs(self, packed: Packed, counted: np.ndarray) -> Iterable[Slab]:
        if not self._keeps_exits:
            return claimant_outcomes(self, packed, counted)
        key = self.plan.exits_key(packed)
        if key not in self._claimants:
            self._claimants[key] = list(claimant_outcomes(self, packed, counted))
        return self._claimants[key]

    def run_cohort(self, packed: Packed, counted: np.ndarray, out: ledger.Output) -> None:
        """Summed claimants go to the first bucket. Walked rounds take one each, while they last."""
        if packed.chains:
            return self._follow_claimants(packed, counted, out)
        slabs = self._slabs(packed, counted)
        if not isinstance(packed.lives, summed.SummedLives):
            return self._walk_claimants(packed, slabs, out)
        if not packed.divisions:
            return self._sum_claimants(packed, packed.covers, slabs, out)
        outputs = [output_for(division, out) for division, _ in packed.divisions]
        for slab in slabs:
            for (division, covers), own_out in zip(packed.divisions, outputs, strict=True):
                self._sum_claimants(packed, covers, [claimants_in(division, slab)], own_out)
        for (division, _), own_out in zip(packed.divisions, outputs, strict=True):
            add_to_whole(division, own_out, out)

    def _sum_claimants(
        self, packed: Packed, covers: Covers | None, slabs: Iterable[Slab], out: ledger.Output
    ) -> None:
        seed, lives, wander = self.plan.seed, packed.lives, self._wander(packed)
        assert isinstance(lives, summed.SummedLives)
        for slab in slabs:
            own_out = out._replace(
                totals=aligned((BLOCKS, 1, out.totals.shape[2], LANES)),
                hits=aligned((BLOCKS, *out.hits.shape[1:])),
            )
            summed_claimants.add_claimants(
                seed, lives, packed.unreported, covers, slab.drawn, slab.starts[::VISIT].copy(),
                self.economy, wander, self._summed_scratch(lives, summed_claimants.tables_of(lives)),
                summed_claimants.claimant_scratch(), own_out, out,
            )  # fmt: skip

    def run_claims(self, packed: Packed, out: ledger.Output, buckets: np.ndarray | None = None) -> None:
        """`buckets` has each one's, in the order of the part's rows. Without it, all go to the first."""
        if buckets is None:
            buckets = np.zeros(len(packed.streams), np.int64)
        if isinstance(packed.lives, summed.SummedLives):
            return self._sum_claims(packed, out, buckets, np.empty((0, 0)), np.empty((0, 0, 0)))
        if packed.chains:
            return self._follow_claims(packed, out, buckets)
        self._walk_claims(packed, self._claim_outcomes(packed), out, buckets)

    def weigh_claims(self, packed: Packed, out: ledger.Output, weights: np.ndarray) -> np.ndarray:
        """(claims, rows of `out`, sums) for summed claims: over the trials, with weights (sums, trials)."""
        weighted = np.zeros((len(packed.streams), out.totals.shape[2], len(weights)))
        self._sum_claims(packed, out, np.arange(len(weighted)), self.by_lane(weights), weighted)
        return weighted

    def _sum_claims(
        self,
        packed: Packed,
        out: ledger.Output,
        buckets: np.ndarray,
        weights: np.ndarray,
        weighted: np.ndarray,
    ) -> None:
        assert isinstance(packed.lives, summed.SummedLives)
        assert packed.is_like_next is not None
        is_fixed = not self.plan.costs_vary and packed.wander is None and len(packed.lives.indemnity) > 0
        listed = summed_claims.Listed(
            packed.streams, buckets[packed.order], is_fixed, packed.is_like_next, weights, weighted
        )
        summed_claims.add_claims(
            self.plan.seed, packed.lives, listed, packed.covers, self._claim_outcomes(packed), self.trials,
            self.economy, self._wander(packed), self._summed_scratch(packed.lives, 1),
            self._claim_scratch, out,
        )  # fmt: skip
