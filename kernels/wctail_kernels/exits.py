"""The first step of the path kernel: the year and the cause of each listed claim's end.

An outcome is year * causes + cause. They are kept as (visits, claims, VISIT).
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Outcomes, Row, Singles, Whole, Wholes, Words
from .callees import inline
from .inversion import INDEX_SIZE, build_index, invert
from .jit import kernel
from .memory import aligned, element, load, look_up, prefetch, store
from .philox import SPAN, exits, fill_exits
from .survival import ExitRates, LaneLives, find_outcomes, slot_of, survival_scratch
from .tracing import formula
from .vectors import LANES, where


class Thresholds(NamedTuple):
    """For lives whose chances are the same in every trial."""

    causes: int  # 1 where it does not matter why a claim ends, and otherwise 3
    thresholds: Words  # (lives, outcomes)


class TrialNumbers(NamedTuple):
    """A batch's trials, in the order of their lanes. They fill whole visits."""

    numbers: Words
    spans: Words  # the first trials of the runs of SPAN that hold them; none where they are scattered
    places: Words  # each one's position in those runs


class ExitScratch(NamedTuple):
    drawn: Words  # one claim's draws, in the trials' own order
    words: Words  # and in that of their lanes
    survival: Singles
    guide: Words


def exit_scratch(trials: TrialNumbers) -> ExitScratch:
    lanes = len(trials.numbers)
    return ExitScratch(
        drawn=aligned((max(len(trials.spans) * SPAN, lanes),), np.uint32),
        words=aligned((lanes,), np.uint32),
        survival=survival_scratch(),
        guide=aligned((INDEX_SIZE,), np.uint32),
    )


@formula
def year_of(outcome: Row, causes: int) -> Row:
    # A multiply and a shift divide small numbers by 3.
    return where(causes > 1, (outcome * 43_691) >> 17, outcome)


@inline
def draw_exit_words(seed: Whole, stream: Whole, trials: TrialNumbers, drawn: Words) -> None:
    for i in range(len(trials.spans)):
        fill_exits(seed, stream, np.int64(element(trials.spans, i)), SPAN, drawn, i * SPAN)
    if not len(trials.spans):
        for at in range(0, len(trials.numbers), LANES):
            store(drawn, at, exits(seed, stream, load(trials.numbers, at)))


@kernel
def search_claims(
    seed: Whole, streams: Wholes, thresholds: Words, trials: TrialNumbers, work: ExitScratch, out: Outcomes
) -> None:
    """By the table kernel's search. A claim's trials are done together, to share its index."""
    for claim in range(len(streams)):
        draw_exit_words(seed, element(streams, claim), trials, work.drawn)
        row = thresholds[claim]
        build_index(row, 0, len(row), work.guide, 0)
        invert(row, 0, len(row), work.guide, 0, work.drawn, 0, len(work.drawn))
        for at in range(0, len(trials.numbers), LANES):
            twice = look_up((work.drawn,), trials.places, at)[0]
            store(out, slot_of(out, claim, at), twice >> 1)
            prefetch(out, slot_of(out, claim + 1, at))


@kernel
def follow_claims(
    seed: Whole, streams: Wholes, rates: ExitRates, trials: TrialNumbers, economy: Floats, factors: Floats,
    work: ExitScratch, out: Outcomes,
) -> None:  # fmt: skip
    """Year by year, at each trial's own rates."""
    for claim in range(len(streams)):
        stream = element(streams, claim)
        draw_exit_words(seed, stream, trials, work.drawn)
        for at in range(0, len(trials.numbers), LANES):
            store(work.words, at, look_up((work.drawn,), trials.places, at)[0])
        lives = LaneLives(claim, stream, trials.numbers, None, work.words)
        find_outcomes(seed, rates, lives, economy, factors, work.survival, out, claim)
