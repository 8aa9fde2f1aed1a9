"""Lives that differ by trial, each in its own trial's lane: a cohort's claimants, or reopened claims."""

from typing import NamedTuple

import numpy as np

from wctail_kernels.memory import aligned
from wctail_kernels.philox import CLAIMANT_STEP, MEMBER_STEP
from wctail_kernels.reopenings import Reopenings
from wctail_kernels.vectors import VISIT
from wctail_kernels.walked import Rounds

from .lives import Slab


class _Seats(NamedTuple):
    """Where each life of a list goes."""

    rounds: int
    round_of: np.ndarray
    lanes: np.ndarray  # in the batch

    def seated(self, values: np.ndarray) -> np.ndarray:
        """(rounds, VISIT), with 0 where nobody is."""
        table = aligned((self.rounds, VISIT), values.dtype)
        table[self.round_of, self.lanes % VISIT] = values.ravel()[: len(self.lanes)]
        return table


def _of_cohort(slab: Slab, stream: np.uint64, first_bucket: int, buckets: int) -> tuple[Rounds, _Seats]:
    drawn, count = slab.drawn, slab.starts[-1]
    lanes, numbers, members = (values[:count].astype(np.int64) for values in drawn[:3])
    shape = lanes.max() // VISIT + 1, numbers.max() + 1, members.max() + 1
    keys, round_of = np.unique(
        np.ravel_multi_index((lanes // VISIT, numbers, members), shape), return_inverse=True
    )
    visits, numbers, members = np.unravel_index(keys, shape)
    seats = _Seats(len(keys), round_of, lanes)
    rounds = Rounds(
        visits=np.ascontiguousarray(visits),
        streams=stream
        + members.astype(np.uint64) * MEMBER_STEP
        + (numbers + 1).astype(np.uint64) * CLAIMANT_STEP,
        buckets=np.minimum(first_bucket + np.arange(len(keys)), buckets - 1),
        ends_occurrence=np.append(members[1:] == 0, True),
        rows=seats.seated(drawn.rows),
        scales=seats.seated(drawn.scales),
        outcomes=seats.seated(drawn.outcomes),
    )
    return rounds, seats


def of_claimants(slab: Slab, stream: np.uint64, first_bucket: int, buckets: int) -> Rounds:
    """Those of an occurrence meet."""
    return _of_cohort(slab, stream, first_bucket, buckets)[0]


def of_claimants_with_states(
    slab: Slab, stream: np.uint64, first_bucket: int, buckets: int
) -> tuple[Rounds, np.ndarray]:
    """And their exit draws."""
    rounds, seats = _of_cohort(slab, stream, first_bucket, buckets)
    return rounds._replace(streams=seats.seated(slab.drawn.streams)), seats.seated(slab.drawn.words)


def of_reopenings(reopened: Reopenings, ranks: np.ndarray, streams: np.ndarray, buckets: int) -> Rounds:
    """A lane's claims take the visit's rounds in turn, and the buckets too, while those last."""
    lanes = reopened.lanes.astype(np.int64)
    sizes = (
        np.bincount(lanes, minlength=-(-(lanes.max() + 1) // VISIT) * VISIT).reshape(-1, VISIT).max(axis=1)
    )
    firsts = np.cumsum(sizes) - sizes
    seats = _Seats(sizes.sum(), firsts[lanes // VISIT] + ranks, lanes)
    return Rounds(
        visits=np.repeat(np.arange(len(sizes)), sizes),
        streams=seats.seated(streams[reopened.rows]),
        buckets=np.minimum(np.arange(seats.rounds) - np.repeat(firsts, sizes), buckets - 1),
        ends_occurrence=np.ones(seats.rounds, bool),
        rows=seats.seated(reopened.rows),
        scales=seats.seated(np.ones(len(lanes))),
        outcomes=seats.seated(reopened.years_closed.astype(np.uint16)),
    )
