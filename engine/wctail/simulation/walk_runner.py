"""Parts whose lives are walked year by year, with or without states."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from wctail_kernels import ledger, walked, walked_states
from wctail_kernels.members import Staging, staging_of
from wctail_kernels.memory import aligned
from wctail_kernels.moves import NOTHING, Chains
from wctail_kernels.reopenings import Reopenings
from wctail_kernels.state_paths import StatePaths, state_paths
from wctail_kernels.vectors import LANES, VISIT
from wctail_kernels.wander import WanderPaths, wander_of

from ..model.tower import Pool
from ..plan.plan import Packed, Plan
from . import rounds, states
from .lanes import Lanes
from .lives import Slab, slabs
from .pools import Limited


class WalkRunner(Lanes):
    def __init__(self, plan: Plan, trials: np.ndarray, like: Lanes | None = None) -> None:
        super().__init__(plan, trials, like=like)
        self._most_layers = max(len(part.tower.layers) for part in plan.parts)
        self.limited: dict[Pool, Limited] = {}  # the shared pools that have been worked out
        self.traced_states: np.ndarray = np.empty((0, 0), np.int64)  # of the last part that had a trace

    @cached_property
    def _walked_scratch(self) -> walked.WalkedScratch:
        return walked.walked_scratch(self.years, self._most_layers)

    def _wander(self, packed: Packed) -> WanderPaths | None:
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

    def _walk_claims(
        self, packed: Packed, outcomes: np.ndarray, out: ledger.Output, buckets: np.ndarray
    ) -> None:
        walked.add_claims(
            self.plan.seed, packed.lives, packed.streams, packed.occurrences, buckets, packed.covers,
            outcomes, self.trials, self.economy, self._wander(packed), self._staging(packed),
            self._walked_scratch, out,
        )  # fmt: skip

    def _walk_claimants(self, packed: Packed, slabs: Iterable[Slab], out: ledger.Output) -> None:
        wander, staging, done = self._wander(packed), self._staging(packed), 0
        for slab in slabs:
            own = rounds.of_claimants(slab, packed.streams[0], done, out.totals.shape[1])
            done += len(own.visits)
            walked.add_claimants(
                self.plan.seed, packed.lives, own, packed.covers, self.trials, self.economy, wander,
                staging, self._walked_scratch, out,
            )  # fmt: skip

    def _chains(self, packed: Packed) -> Chains:
        assert packed.chains
        return packed.chains

    def _paths(self, packed: Packed, out: ledger.Output) -> StatePaths:
        assert packed.chains
        if self.traced_states.shape != out.trace.shape:
            self.traced_states = np.empty(out.trace.shape, np.int64)
        return state_paths(packed.chains.width, self.years, self.traced_states)

    def _follow_rounds(
        self, packed: Packed, own: walked.Rounds, words: np.ndarray, out: ledger.Output
    ) -> None:
        walked_states.add_rounds(
            self.plan.seed, packed.lives, self._chains(packed), own, words, packed.covers, self.trials,
            self.economy, self.factors, self._wander(packed), self._staging(packed), self._paths(packed, out),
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

    def reopened_totals(self, packed: Packed, out: ledger.Output) -> tuple[Reopenings, np.ndarray]:
        """For closed claims that are their own occurrences: those that reopen, and (reopenings, rows).

        The totals of `out` are left alone.
        """
        reopened = self.reopenings(packed)
        ranks = states.ranks_in_lanes(reopened.lanes)
        totals = aligned((self.blocks, ranks.max(initial=0) + 1, *out.totals.shape[2:]))
        self._run_reopened(packed, reopened, ranks, out._replace(totals=totals))
        return reopened, totals[reopened.lanes // LANES, ranks, :, reopened.lanes % LANES]

    def _run_reopened(
        self, packed: Packed, reopened: Reopenings, ranks: np.ndarray, out: ledger.Output
    ) -> None:
        if len(ranks):
            own = rounds.of_reopenings(reopened, ranks, packed.streams, out.totals.shape[1])
            self._follow_rounds(packed, own, np.empty((0, VISIT), np.uint32), out)

    def _follow_reopened(self, packed: Packed, out: ledger.Output, buckets: np.ndarray) -> None:
        _, count, rows, _ = out.totals.shape
        if count == 1:
            reopened = self.reopenings(packed)
            return self._run_reopened(packed, reopened, states.ranks_in_lanes(reopened.lanes), out)
        reopened, totals = self.reopened_totals(packed, out)
        block, lane = np.divmod(reopened.lanes.astype(np.int64), LANES)
        first_rows = (block * count + buckets[reopened.rows]) * rows
        places = (first_rows[:, None] + np.arange(rows)) * LANES + lane[:, None]
        np.add.at(out.totals.reshape(-1), places.ravel(), totals.ravel())

    def _given(self, packed: Packed) -> np.ndarray:
        """(visits, claims or 1, VISIT), as `moves.Movers` takes it for open claims."""
        return aligned(
            (len(self.trials) // VISIT, len(packed.streams) if packed.closed else 1, VISIT), np.uint16
        )

    def _follow_claims(self, packed: Packed, out: ledger.Output, buckets: np.ndarray) -> None:
        if packed.can_skip_closed and not out.trace.size:
            return self._follow_reopened(packed, out, buckets)
        given = self._given(packed)
        if packed.closed:
            lanes, rows, years_closed = self.reopenings(packed)
            given[lanes // VISIT, rows, lanes % VISIT] = years_closed
        walked_states.add_claims(
            self.plan.seed, packed.lives, self._chains(packed), packed.streams, packed.occurrences, buckets,
            packed.covers, given, self.trials, self.economy, self.factors, self._wander(packed),
            self._staging(packed), self._paths(packed, out), walked_states.state_scratch(),
            self._walked_scratch, out,
        )  # fmt: skip
