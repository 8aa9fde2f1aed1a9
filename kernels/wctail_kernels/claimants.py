"""A cohort's claimants as one list, trial after trial: who each is, and when their claim ends.

Any lane takes any claimant, so none is idle because its trial has few.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Outcomes, Singles, Whole, Wholes, Words
from .functions import exp, normals
from .inversion import HIGHEST, bisect
from .jit import kernel
from .memory import aligned, element, load, look_up, store
from .philox import MEMBER_STEP, UNREPORTED, claimant_stream, draw
from .survival import ExitRates, LaneLives, find_outcomes
from .vectors import LANES, VISIT, converted, lane_numbers, minimum, splat

GUIDE_BITS = 12


class Census(NamedTuple):
    rows: Words  # thresholds that pick a life
    guide: Words  # the first row that a word can pick, by its top GUIDE_BITS
    sizes: Words  # thresholds that pick an occurrence's number of further claimants
    spans: Words  # and its span of accident dates, for each of which a life has a row
    spread: float  # the SD of the log of each claimant's cost


class DrawnClaimants(NamedTuple):
    """Each array runs on for over a visit, with claimants who are drawn like the rest but never paid."""

    lanes: Words  # of their trials, in the batch
    numbers: Words  # of their occurrences, within the trial
    members: Words  # their own, within the occurrence
    trials: Words
    streams: Wholes
    rows: Words  # of the census
    scales: Floats  # of their cost
    words: Words  # their exit draws
    outcomes: Outcomes  # (visits, 1, VISIT)


def room_for(count: int, zeroed: bool = True) -> DrawnClaimants:
    """With nothing filled in but, if `zeroed`, the first three arrays."""
    size = count + -count % VISIT + VISIT
    lanes, numbers, members = aligned((3, size), np.uint32, zeroed)
    trials, rows, words = aligned((3, size), np.uint32, zeroed=False)
    streams, scales = aligned((size,), np.uint64, zeroed=False), aligned((size,), zeroed=False)
    outcomes = aligned((size // VISIT, 1, VISIT), np.uint16, zeroed=False)
    return DrawnClaimants(lanes, numbers, members, trials, streams, rows, scales, words, outcomes)


def first_of(drawn: DrawnClaimants, count: int) -> DrawnClaimants:
    """The first `count`, from room for more. Those that fill the last visit are made valid."""
    size = count + -count % VISIT
    drawn.lanes[count:size] = drawn.rows[count:size] = 0
    return DrawnClaimants._make(values[:size] if values.ndim == 1 else values for values in drawn)


@kernel
def list_claimants(starts: Integers, first_number: int, lanes: Words, numbers: Words) -> None:
    """Lane i has the occurrences from starts[i] to starts[i + 1], numbered from `first_number`."""
    for lane in range(len(starts) - 1):
        listed = element(starts, lane)
        for done in range(
            0, element(starts, lane + 1) - listed, LANES
        ):  # the next lane writes over what is too many
            store(lanes, listed + done, splat(np.uint32(lane)))
            store(numbers, listed + done, lane_numbers() + (first_number + done))


@kernel
def draw_claimants(seed: Whole, stream: Whole, census: Census, trials: Words, drawn: DrawnClaimants) -> None:
    """From their lanes, numbers and members, fill in all but their outcomes. `trials` are the batch's."""
    for at in range(0, len(drawn.lanes), LANES):
        trial = look_up((trials,), drawn.lanes, at)[0]
        number = load(drawn.numbers, at)
        of_member = converted(load(drawn.members, at), np.uint64) * MEMBER_STEP + stream
        words = draw(seed, of_member, trial, number + UNREPORTED)
        store(drawn.trials, at, trial)
        store(drawn.streams, at, claimant_stream(of_member, converted(number, np.uint64)))
        store(drawn.rows, at, words[0])
        store(drawn.words, at, words[1])
        scale = splat(1.0)
        if census.spread:
            scale = exp(
                normals(words[2], words[3])[0] * census.spread - 0.5 * (census.spread * census.spread)
            )
        store(drawn.scales, at, scale)
    for i in range(len(drawn.rows)):
        word = minimum(element(drawn.rows, i), HIGHEST)
        row = np.int64(element(census.guide, word >> (32 - GUIDE_BITS)))
        while element(census.rows, row) <= word:
            row += 1
        store(drawn.rows, i, row)


@kernel
def search_claimants(thresholds: Words, starts: Integers, longest: int, drawn: DrawnClaimants) -> None:
    """Census row i has thresholds[starts[i]:starts[i + 1]], and none has more than `longest`."""
    for i in range(len(drawn.rows)):
        row = np.int64(element(drawn.rows, i))
        start = element(starts, row)
        position = bisect(thresholds, start, element(starts, row + 1), longest, element(drawn.words, i))
        store(drawn.outcomes, i, position - start)


@kernel
def follow_claimants(
    seed: Whole, rates: ExitRates, economy: Floats, factors: Floats, drawn: DrawnClaimants, work: Singles
) -> None:
    lives = LaneLives(drawn.rows, drawn.streams, drawn.trials, drawn.lanes, drawn.words)
    find_outcomes(seed, rates, lives, economy, factors, work, drawn.outcomes, 0)
