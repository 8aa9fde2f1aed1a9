"""Lives with states: each visit finds their paths and their ends, and then walks them as any others."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Outcomes, Whole, Wholes, Words
from .callees import inline
from .exits import year_of
from .jit import kernel
from .layers import Covers
from .ledger import Output
from .members import Staging
from .memory import aligned, element
from .moves import Chains, Movers, follow, start_generators
from .payments import WalkedLives
from .state_paths import StatePaths
from .vectors import BLOCKS, VISIT, minimum
from .walked import Rounds, Visit, WalkedScratch, walk_claim, walk_round
from .wander import WanderPaths

_GROUP = 32  # claims whose rows stay in the second-level cache while all visits pass


class StateScratch(NamedTuple):
    words: Words  # (VISIT,), as is the next
    outcomes: Outcomes
    generators: Words


def state_scratch() -> StateScratch:
    return StateScratch(
        aligned((VISIT,), np.uint32), aligned((VISIT,), np.uint16), aligned((4, VISIT), np.uint32)
    )


@inline
def _followed(
    seed: Whole, chains: Chains, movers: Movers, bucket: int, economy: Floats, shared: Floats,
    paths: StatePaths, outcomes: Outcomes,
) -> Visit:  # fmt: skip
    follow(seed, chains, movers, economy, shared, paths, outcomes)
    for k in range(paths.trace.shape[1]):
        is_reached = k <= year_of(np.int64(outcomes[0]), chains.causes)
        paths.trace[bucket, k] = np.int64(element(paths.states, k * VISIT)) if is_reached else -1
    return Visit(
        movers.first_block, movers.trials, movers.streams, movers.rows, movers.scales, outcomes, bucket
    )


@kernel
def add_claims(
    seed: Whole, lives: WalkedLives, chains: Chains, streams: Wholes, occurrences: Integers,
    buckets: Integers, covers: Covers, given: Outcomes, trials: Words, economy: Floats, shared: Floats,
    wander: WanderPaths | None, staging: Staging | None, paths: StatePaths, own: StateScratch,
    work: WalkedScratch, out: Output,
) -> None:  # fmt: skip
    """As `walked.add_claims`. `given` is (visits, claims or 1, VISIT)."""
    first = 0
    while first < len(streams):
        stop = minimum(first + _GROUP, len(streams))
        while stop < len(streams) and occurrences[stop] == occurrences[stop - 1]:
            stop += 1
        for number in range(len(given)):
            for life in range(first, stop):
                own_given, own_trials = (
                    given[number, minimum(life, given.shape[1] - 1)],
                    trials[number * VISIT :],
                )
                movers = Movers(
                    number * BLOCKS,
                    own_trials,
                    streams[life],
                    life,
                    1.0,
                    own.words,
                    own.generators,
                    own_given,
                )
                start_generators(seed, movers, own.words)
                visit = _followed(seed, chains, movers, buckets[life], economy, shared, paths, own.outcomes)
                walk_claim(
                    seed, visit, lives, occurrences, covers, economy, wander, staging, paths, work, out
                )
        first = stop


@kernel
def add_rounds(
    seed: Whole, lives: WalkedLives, chains: Chains, rounds: Rounds, words: Words, covers: Covers,
    trials: Words, economy: Floats, shared: Floats, wander: WanderPaths | None, staging: Staging | None,
    paths: StatePaths, own: StateScratch, work: WalkedScratch, out: Output,
) -> None:  # fmt: skip
    """Each lane has its own stream, and its outcome is what is given of it.

    `words` are a cohort's exit draws, (rounds, VISIT). Without any, the lives are listed claims.
    """
    for i in range(len(rounds.visits)):
        number, own_words = rounds.visits[i], words[i] if len(words) else own.words
        movers = Movers(
            number * BLOCKS, trials[number * VISIT :], rounds.streams[i], rounds.rows[i], rounds.scales[i],
            own_words, own.generators, rounds.outcomes[i],
        )  # fmt: skip
        if len(words):
            start_generators(seed, movers, None)
        else:
            start_generators(seed, movers, own.words)
        visit = _followed(seed, chains, movers, rounds.buckets[i], economy, shared, paths, own.outcomes)
        walk_round(
            seed, visit, rounds.ends_occurrence[i], lives, covers, economy, wander, staging, paths, work, out
        )
