"""Which closed claims reopen in each trial, and when. One word decides, so staying closed costs little.

The few that reopen are then packed into rounds, as a cohort's claimants are.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Integers, Whole, Wholes, Words
from .exits import ExitScratch, TrialNumbers, draw_exit_words
from .inversion import bisect
from .jit import kernel
from .memory import element, load, store
from .vectors import LANES, VISIT, first_bit, lane_bits


class Closed(NamedTuple):
    rows: Words  # (claims,): each one's in its part
    streams: Wholes  # of their own, apart from those of the same claims' lives
    thresholds: Words  # (claims, years + 1): of reopening by each year's end. The last is never reached


class Reopenings(NamedTuple):
    """A list, claim after claim."""

    lanes: Words
    rows: Words
    years_closed: Words  # before the first in which it is open again


@kernel
def list_reopenings(
    seed: Whole, closed: Closed, first: int, trials: TrialNumbers, starts: Integers, lanes: Integers,
    work: ExitScratch, out: Reopenings,
) -> tuple[int, int]:  # fmt: skip
    """From claim `first`, while `out` has room. Returns the next claim, and the length of the list.

    The trial at place p of `trials` is in lanes[starts[p]:starts[p + 1]].
    """
    count, years = 0, closed.thresholds.shape[1] - 1
    for claim in range(first, len(closed.rows)):
        if count + len(lanes) > len(out.lanes):
            return claim, count
        draw_exit_words(seed, element(closed.streams, claim), trials, work.drawn)
        row = closed.thresholds[claim]
        for visit in range(0, len(starts) - 1, VISIT):
            chosen = 0
            for at in range(0, VISIT, LANES):
                chosen |= lane_bits(load(work.drawn, visit + at) < row[years - 1]) << at
            while chosen:
                place = visit + first_bit(chosen)
                year = bisect(row, 0, years + 1, years + 1, element(work.drawn, place))
                for i in range(element(starts, place), element(starts, place + 1)):
                    store(out.lanes, count, element(lanes, i))
                    store(out.rows, count, element(closed.rows, claim))
                    store(out.years_closed, count, np.uint32(year + 1))
                    count += 1
                chosen &= chosen - 1
    return len(closed.rows), count
