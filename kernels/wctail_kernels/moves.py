"""A life's states and its end, year by year, in a multi-state Markov chain (Dickson, Hardy and Waters, 2009).

A claim goes on while its chance of having done so, along its own path, is at least the survival draw that it
would have without states. So states that leave its rates alone leave its end alone. Each year's move takes
one word, which is compared with the cumulative chances of the states in order.

References
----------
Dickson, D. C. M., Hardy, M. R. and Waters, H. R. (2009). Actuarial Mathematics for Life Contingent Risks.
Cambridge University Press.
"""

from typing import NamedTuple

import numpy as np

from .arrays import ByLane, Floats, Mask, Outcomes, Row, Vector, Whole, Wholes, Words, WordVector
from .callees import inline, step
from .claimants import DrawnClaimants
from .economy import CLOSURE_SHIFT, DEATHS, SETTLEMENT_SHIFT, in_own_year, in_year, place_of
from .functions import lognormal, normals, uniform
from .inversion import HIGHEST
from .jit import kernel
from .memory import element, gather, lanes_of, load, load_pair, store
from .philox import IMPAIRMENT, MOVES, draw, exits
from .picking import pick
from .state_paths import StatePaths
from .survival import pair_of, slot_of, survival_draw_of
from .tracing import formula
from .vectors import LANES, VISIT, any_lane, converted, lane_numbers, maximum, minimum, splat, where
from .xoshiro import next_word

# What is given of an open claim's first year: nothing, ENDED + the cause, or WENT_ON + its next state.
# For a closed claim it is the years until it is open again, or nothing if it never is.
NOTHING, ENDED, WENT_ON = 0, 1, 4
_CAUSES = 3
_MOST_TRIES = 2**12
_NEVER_OPEN = 1e9
_OUT_OF_REACH = 2.0  # no chance reaches this, so the claim ends at once
_LEAST_DRAW = 1e-300


class Chains(NamedTuple):
    """Rows are lives, and some spare ones that `pick` may read. The states of a year lie side by side."""

    width: int  # the number of states
    years: int
    closed: int  # the state of closed claims, or `width` if there are none
    causes: int  # as the lives' outcomes count them
    starts: Words  # (lives,)
    entries: Words  # the state in which each would reopen
    moves: Words  # (rows, years * (width - 1) * width): for each next state but the last, its threshold
    chances: Floats  # (rows, years * causes * width), central, of all three causes; q is infinite if certain
    stays: Floats | None  # (rows, years * width): of passing all three, unless rates vary by trial
    impairment_spread: Floats  # (lives,)
    follows_closure_risk: Floats
    # Numba compiles for the types of these, so a year's steps are unrolled and have no branches.
    columns: tuple[int, ...]  # one for each threshold of a state
    can_end_alive: bool | None
    has_forced_moves: bool | None  # whether anything may be given of a life


class Movers(NamedTuple):
    """The life in each lane of a visit."""

    first_block: int
    trials: Words
    streams: ByLane
    rows: ByLane
    scales: ByLane  # 0 where nobody is there
    words: Words  # the exit draws
    generators: Words  # (4, VISIT): the first state of each one's generator
    given: Outcomes


class _Factors(NamedTuple):
    """On a block's rates, apart from the year's factor on deaths."""

    impairment: Vector
    closure_shift: Vector
    settlement_shift: Vector


class _Block(NamedTuple):
    """What holds for a block's lives in every year."""

    lane: int
    place: int  # in the economy
    row: Row
    survival_draw: Vector
    factors: _Factors
    forced_after: WordVector  # so many years, its state is `forced`
    forced: WordVector


class _Course(NamedTuple):
    """Where they stand at a year's start."""

    state: WordVector
    generator: tuple[WordVector, ...]
    chance: Vector  # of being open
    last_chance: Vector  # the last that reached their draw
    years: WordVector  # that they have lasted


@formula
def _passes(
    chains: Chains, row: Row, year: Row, state: WordVector, deaths: Vector, factors: _Factors
) -> tuple[Vector, Vector, Vector]:
    """The chances of passing death, closure and settlement."""
    at = year * (_CAUSES * chains.width) + row * chains.chances.shape[1]
    lives = maximum(1.0 - pick(chains.chances, at, state) * factors.impairment * deaths, 0.0)
    if chains.can_end_alive is None:
        return lives, np.ones(LANES), np.ones(LANES)
    closes, settles = (pick(chains.chances, at + cause * chains.width, state) for cause in (1, 2))
    return (
        lives,
        maximum((1.0 - closes) * (1.0 - factors.closure_shift * closes), 0.0),
        maximum((1.0 - settles) * (1.0 - factors.settlement_shift * settles), 0.0),
    )


@formula
def _moved(chains: Chains, row: Row, k: int, state: WordVector, word: WordVector) -> WordVector:
    word, width = minimum(word, HIGHEST), len(chains.columns) + 1
    at = row * chains.moves.shape[1] + k * ((width - 1) * width)
    moved = np.zeros(LANES, np.uint32)
    for column in range(width - 1):
        moved = where(pick(chains.moves, at + column * width, state) <= word, moved + 1, moved)
    return moved


@step
def _impairments(
    seed: Whole, stream: Row, trial: WordVector, spread: Vector, deaths: Vector, survived: Mask
) -> Vector:
    """For a life that is known to have `survived` these death rates, it is drawn until that would happen."""
    impairment, is_wanted = splat(1.0), spread > 0.0
    for attempt in range(_MOST_TRIES):
        words = draw(seed, stream, trial, np.uint32(IMPAIRMENT + attempt))
        impairment = where(is_wanted, lognormal(normals(words[0], words[1])[0], spread), impairment)
        is_wanted = is_wanted & survived & (uniform(words[2]) < deaths * impairment)
        if not any_lane(is_wanted):
            break
    return impairment


@inline
def _factors(
    seed: Whole, chains: Chains, movers: Movers, lane: int, survived: Mask, economy: Floats, shared: Floats
) -> _Factors:
    row, in_batch = lanes_of(movers.rows, lane), movers.first_block * LANES + lane
    impairment, spread = splat(1.0), gather(chains.impairment_spread, row)
    if any_lane(spread > 0.0):
        q = pick(chains.chances, row * chains.chances.shape[1], gather(chains.starts, row))
        deaths = q * in_year(economy, DEATHS, 0, place_of(economy, in_batch))
        stream, trial = lanes_of(movers.streams, lane), load(movers.trials, lane)
        impairment = _impairments(seed, stream, trial, spread, deaths, survived)
    follows = gather(chains.follows_closure_risk, row)
    closure = load(shared, CLOSURE_SHIFT * shared.shape[1] + in_batch) * follows
    return _Factors(
        impairment, closure, load(shared, SETTLEMENT_SHIFT * shared.shape[1] + in_batch) * follows
    )


@formula
def _generator(movers: Movers, lane: int) -> tuple[WordVector, ...]:
    return tuple(load(movers.generators, i * VISIT + lane) for i in range(4))


@formula
def start_generators(seed: Whole, movers: Movers, exit_words: Words | None) -> None:
    """Start the generators, and draw any listed claims' exits. Together, these keep the CPU busy."""
    for at in range(0, VISIT, 2 * LANES):
        stream, trial = pair_of(movers.streams, at), load_pair(movers.trials, at)
        for i, word in enumerate(draw(seed, stream, trial, MOVES)):
            store(movers.generators, i * VISIT + at, word)
        if exit_words is not None:
            store(exit_words, at, exits(seed, stream, trial))


@formula
def _given(movers: Movers, lane: int) -> WordVector:
    return converted(load(movers.given, lane), np.uint32)


@inline
def _begin(
    seed: Whole, chains: Chains, movers: Movers, lane: int, economy: Floats, shared: Floats, paths: StatePaths
) -> tuple[_Block, _Course]:
    row, given = lanes_of(movers.rows, lane), _given(movers, lane)
    place, start = place_of(economy, movers.first_block * LANES + lane), gather(chains.starts, row)
    is_closed, is_open = start == chains.closed, start != chains.closed
    went_on, stays_closed = is_open & (given >= WENT_ON), is_closed & (given == NOTHING)
    factors = _factors(seed, chains, movers, lane, went_on, economy, shared)
    survival_draw = survival_draw_of(load(movers.words, lane))
    if any_lane(went_on):  # the draw of those who pass year 1
        lives, stays_open, stays_unsettled = _passes(
            chains, row, 0, start, in_year(economy, DEATHS, 0, place), factors
        )
        survival_draw = where(
            went_on,
            maximum(survival_draw * (lives * stays_open * stays_unsettled), _LEAST_DRAW),
            survival_draw,
        )
    has_ended = is_open & (given >= ENDED) & (given < WENT_ON)
    survival_draw = where(
        has_ended | stays_closed | (splat(lanes_of(movers.scales, lane)) == 0.0), _OUT_OF_REACH, survival_draw
    )
    years_closed = where(is_closed, converted(given, np.float64), 0.0)
    store(paths.years_closed, lane, where(stays_closed, _NEVER_OPEN, years_closed))
    none = splat(np.uint32(0))
    forced_after = where(is_closed, given, where(went_on, none + 1, none))
    forced = where(is_closed, gather(chains.entries, row), given - WENT_ON)
    block = _Block(lane, place, row, survival_draw, factors, forced_after, forced)
    return block, _Course(start, _generator(movers, lane), splat(1.0), splat(1.0), none)


@formula
def _pass_year(
    chains: Chains, block: _Block, course: _Course, k: int, economy: Floats, paths: StatePaths
) -> _Course:
    """A life that has ended moves on to no effect, so that no move waits for a comparison."""
    store(paths.states, k * VISIT + block.lane, course.state)
    if chains.stays is None:
        deaths = in_year(economy, DEATHS, k, block.place)
        lives, stays_open, stays_unsettled = _passes(
            chains, block.row, k, course.state, deaths, block.factors
        )
        stays = lives * stays_open * stays_unsettled
    else:
        stays = pick(chains.stays, block.row * chains.stays.shape[1] + k * chains.width, course.state)
    chance = course.chance * stays
    goes_on = chance >= block.survival_draw
    word, generator = next_word(course.generator)
    state = _moved(chains, block.row, k, course.state, word)
    if chains.has_forced_moves is not None:
        state = where(block.forced_after == k + 1, block.forced, state)
    last_chance = course.last_chance
    if chains.can_end_alive is not None:
        last_chance = where(goes_on, chance, last_chance)
    return _Course(state, generator, chance, last_chance, where(goes_on, course.years + 1, course.years))


@inline
def _finish(
    chains: Chains, block: _Block, course: _Course, given: WordVector, economy: Floats, paths: StatePaths
) -> WordVector:
    """The outcomes."""
    year = minimum(course.years, chains.years - 1)
    state = gather(paths.states, year * VISIT + lane_numbers(), block.lane)
    store(paths.last, block.lane, state)
    if chains.causes == 1:
        return year
    deaths = in_own_year(economy, DEATHS, year, lane_numbers() + block.place)
    lives, stays_open, _ = _passes(chains, block.row, year, state, deaths, block.factors)
    outcome = year * _CAUSES
    outcome = where(course.last_chance * lives >= block.survival_draw, outcome + 1, outcome)
    outcome = where(course.last_chance * (lives * stays_open) >= block.survival_draw, outcome + 1, outcome)
    return where((block.survival_draw == _OUT_OF_REACH) & (given >= ENDED), given - ENDED, outcome)


@step
def follow(
    seed: Whole,
    chains: Chains,
    movers: Movers,
    economy: Floats,
    shared: Floats,
    paths: StatePaths,
    out: Outcomes,
) -> None:
    """Fill `paths`, and out (VISIT,). `shared` are the batch's factors on rates of ending.

    Two blocks go together, since each year of one waits on the year before.
    """
    for lane in range(0, VISIT, 2 * LANES):
        first, of_first = _begin(seed, chains, movers, lane, economy, shared, paths)
        second, of_second = _begin(seed, chains, movers, lane + LANES, economy, shared, paths)
        for k in range(chains.years):
            of_first = _pass_year(chains, first, of_first, k, economy, paths)
            of_second = _pass_year(chains, second, of_second, k, economy, paths)
            if not any_lane(
                (of_first.chance >= first.survival_draw) | (of_second.chance >= second.survival_draw)
            ):
                break
        store(out, lane, _finish(chains, first, of_first, _given(movers, lane), economy, paths))
        store(
            out,
            lane + LANES,
            _finish(chains, second, of_second, _given(movers, lane + LANES), economy, paths),
        )


@inline
def _first_move(seed: Whole, chains: Chains, row: Row, stream: Row, trial: WordVector) -> WordVector:
    word, _ = next_word(draw(seed, stream, trial, MOVES))
    return _moved(chains, row, 0, gather(chains.starts, row), word)


@kernel
def first_moves_of_claims(seed: Whole, chains: Chains, streams: Wholes, trials: Words, out: Outcomes) -> None:
    """Fill out (visits, claims, VISIT) with the state in which each open claim would start year 2."""
    for claim in range(len(streams)):
        for at in range(0, len(trials), LANES):
            moved = _first_move(seed, chains, claim, element(streams, claim), load(trials, at))
            store(out, slot_of(out, claim, at), moved)


@kernel
def first_moves_of_claimants(seed: Whole, chains: Chains, drawn: DrawnClaimants, out: Words) -> None:
    for at in range(0, len(drawn.rows), LANES):
        row, stream, trial = load(drawn.rows, at), load(drawn.streams, at), load(drawn.trials, at)
        store(out, at, _first_move(seed, chains, row, stream, trial))
