"""One part at a time through the path kernel: its exits, and then what it pays."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from wctail_kernels import ledger, summed, summed_claimants, summed_claims, walked, walked_states
from wctail_kernels.layers import Covers
from wctail_kernels.members import Staging, staging_of
from wctail_kernels.memory import aligned
from wctail_kernels.moves import NOTHING
from wctail_kernels.reopenings import Reopenings
from wctail_kernels.state_paths import StatePaths, state_paths
from wctail_kernels.vectors import BLOCKS, LANES, VISIT
from wctail_kernels.wander import Wander, wander_of

from ..model.tower import Pool
from ..plan.plan import Packed, Plan
from . import rounds, states
from .divisions import add_to_whole, claimants_in, output_for
from .draws import occurrence_counts
from .lanes import Lanes
from .lives import Slab, claim_outcomes, claimant_outcomes, slabs
from .pools import Limited

_KEPT_LIVES = 2**24  # lives times trials, for which a batch may keep the exits


class PartRunner(Lanes):
    """With `keeps_exits`, lives that are run again are only paid again: here, or in a runner `like` this."""

    def __init__(
        self, plan: Plan, trials: np.ndarray, keeps_exits: bool = False, like: "PartRunner | None" = None
    ) -> None:
        super().__init__(plan, trials, like=like)
        self._most_layers = max(len(part.tower.layers) for part in plan.parts)
        self._keeps_exits = keeps_exits and plan.lives_per_trial * len(self.trials) <= _KEPT_LIVES
        self._outcomes: dict[bytes, np.ndarray] = like._outcomes if like else {}
        self._claimants: dict[bytes, list[Slab]] = like._claimants if like else {}
        self.limited: dict[Pool, Limited] = {}  # the shared pools that have been worked out
        self.traced_states = np.empty((0, 0), np.int64)  # with years, it takes the first trial's by bucket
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

    @cached_property
    def _walked_scratch(self) -> walked.WalkedScratch:
        return walked.walked_scratch(self.years, self._most_layers)

    def _wander(self, packed: Packed) -> Wander | None:
        return None if packed.wander is None else wander_of(packed.wander, self.years)

    def _staging(self, packed: Packed) -> Staging | None:
        """A pool that is not yet worked out keeps all: nothing that follows from it is then used."""
        if packed.stages is None:
            return None
        kept = np.ones((self.blocks, len(packed.inuring_pools), 1 + self.years, LANES))
        for number, pool in enumerate(packed.inuring_pools):
            if pool in self.limited:
                kept[:, number] = self.limited[pool].kept
        return staging_of(packed.stages, kept, self.years)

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

    def _walk_claimants(self, packed: Packed, slabs: Iterable[Slab], out: ledger.Output) -> None:
        wander, staging, done = self._wander(packed), self._staging(packed), 0
        for slab in slabs:
            own = rounds.of_claimants(slab, packed.streams[0], done, out.totals.shape[1])
            done += len(own.visits)
            walked.add_claimants(
                self.plan.seed, packed.lives, own, packed.covers, self.trials, self.economy, wander,
                staging, self._walked_scratch, out,
            )  # fmt: skip

    def _paths(self, packed: Packed) -> StatePaths:
        assert packed.chains
        return state_paths(packed.chains.width, self.years, self.traced_states)

    def _follow_rounds(
        self, packed: Packed, own: walked.Rounds, words: np.ndarray, out: ledger.Output
    ) -> None:
        walked_states.add_rounds(
            self.plan.seed, packed.lives, packed.chains, own, words, packed.covers, self.trials,
            self.economy, self.factors, self._wander(packed), self._staging(packed), self._paths(packed),
            walked_states.state_scratch(), self._walked_scratch, out,
        )  # fmt: skip

    def _slabs_with_states(self, packed: Packed, counted: np.ndarray) -> Iterator[Slab]:
        """Their outcomes are what is given of them."""
        for slab in slabs(self.plan, packed, self.trials, counted):
            slab.drawn.outcomes[:] = NOTHING
            yield slab

    def _follow_claimants(self, packed: Packed, counted: np.ndarray, out: ledger.Output) -> None:
        done = 0
        for slab in self._slabs_with_states(packed, counted):
            own, words = rounds.of_claimants_with_states(slab, packed.streams[0], done, out.totals.shape[1])
            done += len(own.visits)
            self._follow_rounds(packed, own, words, out)

    def reopenings(self, packed: Packed) -> Reopenings:
        assert packed.closed
        return states.reopenings(self, packed.closed)

    def run_reopened(
        self, packed: Packed, reopened: Reopenings, ranks: np.ndarray, out: ledger.Output
    ) -> None:
        """For closed claims that are their own occurrences. Each goes to the bucket of its rank, or the last."""
        if len(ranks):
            own = rounds.of_reopenings(reopened, ranks, packed.streams, out.totals.shape[1])
            self._follow_rounds(packed, own, np.empty((0, VISIT), np.uint32), out)

    def _given(self, packed: Packed) -> np.ndarray:
        """(visits, claims or 1, VISIT), as `moves.Movers` takes it for open claims."""
        return aligned(
            (len(self.trials) // VISIT, len(packed.streams) if packed.closed else 1, VISIT), np.uint16
        )

    def _follow_claims(self, packed: Packed, out: ledger.Output, buckets: np.ndarray) -> None:
        if packed.can_skip_closed and out.totals.shape[1] == 1 and not out.trace.size:
            reopened = self.reopenings(packed)
            return self.run_reopened(packed, reopened, states.ranks_in_lanes(reopened.lanes), out)
        given = self._given(packed)
        if packed.closed:
            lanes, rows, years_closed = self.reopenings(packed)
            given[lanes // VISIT, rows, lanes % VISIT] = years_closed
        walked_states.add_claims(
            self.plan.seed, packed.lives, packed.chains, packed.streams, packed.occurrences, buckets,
            packed.covers, given, self.trials, self.economy, self.factors, self._wander(packed),
            self._staging(packed), self._paths(packed), walked_states.state_scratch(),
            self._walked_scratch, out,
        )  # fmt: skip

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
        walked.add_claims(
            self.plan.seed, packed.lives, packed.streams, packed.occurrences, buckets, packed.covers,
            self._claim_outcomes(packed), self.trials, self.economy, self._wander(packed),
            self._staging(packed), self._walked_scratch, out,
        )  # fmt: skip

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
