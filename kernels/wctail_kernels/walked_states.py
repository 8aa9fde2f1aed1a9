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
from .memory import aligned, element, lanes_of, load, store
from .moves import Chains, Movers, follow
from .payments import WalkedLives
from .philox import exits
from .state_paths import StatePaths
from .vectors import BLOCKS, LANES, VISIT, minimum
from .walked import Rounds, Visit, WalkedScratch, walk_claim, walk_round
from .wander import Wander


class StateScratch(NamedTuple):
    words: Words  # (VISIT,), as is the next
    outcomes: Outcomes


def state_scratch() -> StateScratch:
    return StateScratch(aligned((VISIT,), np.uint32), aligned((VISIT,), np.uint16))


@inline
def _draw_exits(seed: Whole, movers: Movers) -> None:
    for at in range(0, VISIT, LANES):
        store(movers.words, at, exits(seed, lanes_of(movers.streams, at), load(movers.trials, at)))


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
    wander: Wander | None, staging: Staging | None, paths: StatePaths, own: StateScratch,
    work: WalkedScratch, out: Output,
) -> None:  # fmt: skip
    """As `walked.add_claims`. `given` is (visits, claims or 1, VISIT)."""
    for number in range(len(given)):
        for life in range(len(streams)):
            own_given = given[number, minimum(life, given.shape[1] - 1)]
            movers = Movers(
                number * BLOCKS, trials[number * VISIT :], streams[life], life, 1.0, own.words, own_given
            )
            _draw_exits(seed, movers)
            visit = _followed(seed, chains, movers, buckets[life], economy, shared, paths, own.outcomes)
            walk_claim(seed, visit, lives, occurrences, covers, economy, wander, staging, paths, work, out)


@kernel
def add_rounds(
    seed: Whole, lives: WalkedLives, chains: Chains, rounds: Rounds, words: Words, covers: Covers,
    trials: Words, economy: Floats, shared: Floats, wander: Wander | None, staging: Staging | None,
    paths: StatePaths, own: StateScratch, work: WalkedScratch, out: Output,
) -> None:  # fmt: skip
    """Each lane has its own stream, and its outcome is what is given of it.

    `words` are a cohort's exit draws, (rounds, VISIT). Without any, the lives are listed claims.
    """
    for i in range(len(rounds.visits)):
        number, own_words = rounds.visits[i], words[i] if len(words) else own.words
        movers = Movers(
            number * BLOCKS, trials[number * VISIT :], rounds.streams[i], rounds.rows[i], rounds.scales[i],
            own_words, rounds.outcomes[i],
        )  # fmt: skip
        if not len(words):
            _draw_exits(seed, movers)
        visit = _followed(seed, chains, movers, rounds.buckets[i], economy, shared, paths, own.outcomes)
        walk_round(
            seed, visit, rounds.ends_occurrence[i], lives, covers, economy, wander, staging, paths, work, out
        )
