"""Year 1 alone: the few claims that may end in it, and what the book is worth given their outcomes."""

import numpy as np

from .arrays import Floats, Integers, Whole, Wholes, Words
from .claimants import DrawnClaimants
from .jit import kernel
from .memory import add_at, element, load, store
from .philox import fill_exits
from .vectors import LANES, VISIT, first_bit, lane_bits, minimum


@kernel
def list_candidates(
    seed: Whole,
    streams: Wholes,
    bounds: Words,
    first: int,
    stop: int,
    trials: Words,
    words: Words,
    drawn: DrawnClaimants,
) -> int:
    """Of claims `first` to `stop` - 1, list and count the lives whose exit draw is within their bound.

    The trials are consecutive from a multiple of 64, and `words` is scratch for as many.
    """
    count = 0
    for claim in range(first, stop):
        stream, bound = element(streams, claim), element(bounds, claim)
        fill_exits(seed, stream, np.int64(element(trials, 0)), len(words), words, 0)
        for visit in range(0, len(words), VISIT):
            chosen = 0
            for at in range(0, VISIT, LANES):
                chosen |= lane_bits(load(words, visit + at) <= bound) << at
            while chosen:
                lane = visit + first_bit(chosen)
                store(drawn.lanes, count, lane)
                store(drawn.trials, count, element(trials, lane))
                store(drawn.streams, count, stream)
                store(drawn.rows, count, claim)
                store(drawn.words, count, element(words, lane))
                chosen, count = chosen & (chosen - 1), count + 1
    return count


@kernel
def add_values(
    drawn: DrawnClaimants, count: int, causes: int, is_seen: Integers, are_claims: bool, values: Floats,
    sums: Floats, outcomes: Floats,
) -> None:  # fmt: skip
    """Add values[row, outcome] to the sums of each life's trial, and 1 to outcomes[trial, outcome].

    The last outcome is going on, which for listed claims is left out. Values fill whole vectors.
    """
    width = values.shape[2]
    for i in range(count):
        row, lane = np.int64(element(drawn.rows, i)), np.int64(element(drawn.lanes, i))
        outcome = minimum(np.int64(element(drawn.outcomes, i)), causes)
        if (are_claims and outcome == causes) or not element(is_seen, row):
            continue
        scale = 1.0 if are_claims else element(drawn.scales, i)
        add_at(outcomes, lane * (causes + 1) + outcome, 1.0)
        for at in range(0, width, LANES):
            add_at(sums, lane * width + at, load(values, (row * (causes + 1) + outcome) * width + at) * scale)
