"""Who is there in each trial, and when each claim ends."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wctail_kernels import claimants, exits, philox
from wctail_kernels.claimants import DrawnClaimants
from wctail_kernels.exits import Thresholds
from wctail_kernels.inversion import HIGHEST
from wctail_kernels.memory import aligned
from wctail_kernels.survival import ExitRates, survival_scratch
from wctail_kernels.vectors import VISIT

from ..plan.plan import Packed, Plan
from .draws import words_of
from .lanes import Lanes

MOST_CLAIMANTS = 2**18  # occurrences that are drawn at a time


class Slab(NamedTuple):
    """Some of a cohort's claimants. Trial i has those from starts[i] to starts[i + 1]."""

    drawn: DrawnClaimants
    starts: np.ndarray


def claim_outcomes(lanes: Lanes, streams: np.ndarray, chances: Thresholds | ExitRates) -> np.ndarray:
    """(visits, claims, VISIT)"""
    seed, work = lanes.plan.seed, exits.exit_scratch(lanes.numbers)
    out = aligned((len(lanes.trials) // VISIT, len(streams), VISIT), np.uint16, zeroed=False)
    if isinstance(chances, ExitRates):
        exits.follow_claims(seed, streams, chances, lanes.numbers, lanes.economy, lanes.factors, work, out)
    else:
        exits.search_claims(seed, streams, chances.thresholds, lanes.numbers, work, out)
    return out


def _picked(thresholds: np.ndarray, words: np.ndarray) -> np.ndarray:
    return np.searchsorted(thresholds, np.minimum(words, HIGHEST), "right")


def occurrence_sizes(plan: Plan, packed: Packed, trials: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """The claimants in each numbered occurrence, in its own trial."""
    assert packed.census
    words = words_of(plan, packed.streams[0], trials, philox.OCCURRENCE + numbers)
    return 1 + _picked(packed.census.sizes, words[:, 0])


def _date_accidents(plan: Plan, packed: Packed, drawn: DrawnClaimants) -> None:
    """Move each claimant to the row for the span in which the occurrence falls."""
    assert packed.census
    words = words_of(plan, packed.streams[0], drawn.trials, philox.OCCURRENCE + drawn.numbers)
    drawn.rows[:] = drawn.rows * len(packed.census.spans) + _picked(packed.census.spans, words[:, 1])


def _with_every_member(plan: Plan, packed: Packed, trials: np.ndarray, firsts: Slab) -> Slab:
    lanes, numbers = (values[: firsts.starts[-1]] for values in (firsts.drawn.lanes, firsts.drawn.numbers))
    sizes = occurrence_sizes(plan, packed, trials[lanes], numbers)
    starts = np.r_[0, np.cumsum(sizes)]
    count = starts[-1]
    drawn = claimants.room_for(count)
    drawn.lanes[:count] = np.repeat(lanes, sizes)
    drawn.numbers[:count] = np.repeat(numbers, sizes)
    drawn.members[:count] = np.arange(count) - np.repeat(starts[:-1], sizes)
    return Slab(drawn, starts[firsts.starts])


def slabs(plan: Plan, packed: Packed, trials: np.ndarray, counted: np.ndarray) -> Iterator[Slab]:
    """A cohort's claimants without their outcomes: every trial's first occurrences, and then the next."""
    assert packed.census
    step = max(1, MOST_CLAIMANTS // len(trials))
    for first in range(0, counted.max(), step):
        starts = np.zeros(len(trials) + 1, np.int64)
        np.cumsum(np.minimum(np.maximum(counted - first, 0), step), out=starts[1:])
        slab = Slab(claimants.room_for(int(starts[-1])), starts)
        claimants.list_claimants(starts, first, slab.drawn.lanes, slab.drawn.numbers)
        if len(packed.census.sizes) > 1:
            slab = _with_every_member(plan, packed, trials, slab)
        claimants.draw_claimants(plan.seed, packed.streams[0], packed.census, trials, slab.drawn)
        if len(packed.census.spans) > 1:
            _date_accidents(plan, packed, slab.drawn)
        yield slab


def fill_outcomes(lanes: Lanes, chances: Thresholds | ExitRates, drawn: DrawnClaimants) -> None:
    if isinstance(chances, ExitRates):
        claimants.follow_claimants(
            lanes.plan.seed, chances, lanes.economy, lanes.factors, drawn, survival_scratch()
        )
    else:
        rows, outcomes = chances.thresholds.shape
        claimants.search_claimants(
            chances.thresholds.ravel(), np.arange(rows + 1) * outcomes, outcomes, drawn
        )


def claimant_outcomes(lanes: Lanes, packed: Packed, counted: np.ndarray) -> Iterator[Slab]:
    """A cohort's claimants, with their outcomes."""
    assert packed.exits
    for slab in slabs(lanes.plan, packed, lanes.trials, counted):
        fill_outcomes(lanes, packed.exits, slab.drawn)
        yield slab
