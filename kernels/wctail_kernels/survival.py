"""A life's outcome where its rates of ending vary by trial: a multiple-decrement table, sampled by inversion.

Death rates take the trial's level and trend, and the life's own lognormal frailty (Vaupel, Manton and
Stallard, 1979), which the scenario calls an uncertain impairment. Each year, death has its turn, then
closure, then settlement. A claim goes on while its chance of having done so is at least its survival draw, 1
- uniform, and its outcome is the number of turns that it lasts. That is a whole number, so float32 settles it
unless some chance comes within a margin of the draw. It is then decided again in float64.

The margin bounds the error, in units of ROUNDING. If every chance of ending is out by a share d, the chance
of going on is out by at most d times the chance of exactly one ending, and so by under d. A death rate has
d < _AT_FIRST + _PER_SPREAD * spread from its impairment, and _EACH_YEAR more from each step of its trend.
Each turn is also rounded, which adds up to _EACH_TURN times the chance itself.

References
----------
Vaupel, J. W., Manton, K. G. and Stallard, E. (1979). The impact of heterogeneity in individual frailty on the
dynamics of mortality. Demography, 16(3).
"""

from typing import NamedTuple

import numpy as np

from . import float32
from .arrays import ByLane, Floats, Outcomes, Row, Singles, SingleVector, Vector, Whole, Words, WordVector
from .callees import inline, step
from .economy import CLOSURE_SHIFT, DEATH_GROWTH, DEATH_LEVEL, DEATHS, SETTLEMENT_SHIFT, in_own_year, place_of
from .float32 import ROUNDING
from .functions import lognormal, normals, uniform
from .inversion import HIGHEST
from .memory import (
    aligned,
    element,
    gather,
    gather_fours,
    lane_of,
    lanes_of,
    load,
    load_or_gather,
    load_pair,
    prefetch,
    store,
)
from .philox import IMPAIRMENT, draw
from .tracing import formula
from .vectors import (
    LANES,
    VISIT,
    any_lane,
    converted,
    extract,
    first_bit,
    joined,
    lane_bits,
    maximum,
    minimum,
    multiply_add,
    splat,
    viewed,
    where,
)

STRIDE = 4  # years between tests of whether any lane is still open
_AT_FIRST, _PER_SPREAD, _EACH_YEAR, _EACH_TURN = 16, 100, 2, 3
_PAIR = 2 * LANES  # lanes in a vector here
_TILE = 512  # lanes that go through each pass together, and stay in the first-level cache

# A trial's shifts in closure and settlement rates: none if those are certain, and None without such causes.
Shifts = tuple[SingleVector, ...] | None


class ExitRates(NamedTuple):
    """Years are padded to a multiple of STRIDE."""

    causes: int  # 1 where only death can end a claim, and otherwise 3
    chances: Floats  # (lives, causes, years), central; q is infinite where death is certain
    rough: Singles  # the same, negated, and with q times exp(-(trend * k)^2 / 2)
    impairment_spread: Floats  # (lives,): the SD of the log of a factor on each life's q
    widest_spread: float
    follows_closure_risk: Floats  # (lives,): 1 where the trial's shifts move the other two causes
    # Each of these is True or None, so that a kernel compiles only the loop that it needs.
    can_end_alive: bool | None
    has_closure_risk: bool | None


class LaneLives(NamedTuple):
    """The life in each of any number of whole visits' lanes."""

    rows: ByLane
    streams: ByLane
    trials: Words
    lanes: Words | None  # each trial's lane in the batch, where that is not the life's own
    words: Words  # the exit draws


def survival_scratch() -> Singles:
    return aligned((2, _TILE), np.float32)


@formula
def survival_draw_of(word: Row) -> Vector:
    """A life lasts while its chance of surviving is at least this."""
    return 1.0 - uniform(minimum(word, HIGHEST))


@formula
def slot_of(outcomes: Outcomes, position: int, lane: int) -> int:
    """The offset of a life's lane in (visits, positions, VISIT)."""
    within = lane & (VISIT - 1)
    return (lane - within) * outcomes.shape[1] + position * VISIT + within


@formula
def _life_in(lives: LaneLives, lane: int) -> tuple[int, Whole, np.uint32, np.uint32, int]:
    """Its row, stream, trial and exit draw, and its trial's lane in the batch."""
    in_batch = lane if lives.lanes is None else converted(element(lives.lanes, lane), np.int64)
    row, stream = converted(lane_of(lives.rows, lane), np.int64), lane_of(lives.streams, lane)
    return row, stream, element(lives.trials, lane), element(lives.words, lane), in_batch


@step
def _exact_outcome(seed: Whole, rates: ExitRates, life: tuple, economy: Floats, factors: Floats) -> int:
    """One life's, by the definition."""
    row, stream, trial, word, in_batch = life
    words = draw(seed, stream, splat(trial), IMPAIRMENT)
    normal = normals(extract(words[0], 0), extract(words[1], 0))[0]
    impairment = lognormal(normal, element(rates.impairment_spread, row))
    survival_draw, chance = survival_draw_of(word), 1.0
    _, causes, years = rates.chances.shape
    for k in range(years):
        for cause in range(causes):
            ends = element(rates.chances, (row * causes + cause) * years + k)
            if cause:
                shift = element(factors, (CLOSURE_SHIFT + cause - 1) * factors.shape[1] + in_batch)
                chance *= (1.0 - ends) * (1.0 - shift * element(rates.follows_closure_risk, row) * ends)
            else:
                deaths = in_own_year(
                    economy, DEATHS, minimum(k, economy.shape[2] - 1), place_of(economy, in_batch)
                )
                chance *= 1.0 - ends * impairment * deaths
            if chance < survival_draw:
                return k * causes + cause
    return years * causes


@formula
def pair_of(values: ByLane, at: int) -> Row:
    return values if np.ndim(values) == 0 else load_pair(values, at)


def _of_lives(values: Floats, lives: LaneLives, at: int) -> SingleVector:
    return converted(joined(*(gather(values, lanes_of(lives.rows, i)) for i in (at, at + LANES))), np.float32)


@formula
def _draw_impairments(seed: Whole, lives: LaneLives, at: int, work: Singles) -> None:
    words = draw(seed, pair_of(lives.streams, at), load_pair(lives.trials, at), IMPAIRMENT)
    for row in range(2):
        store(work, row * _TILE + (at & (_TILE - 1)), viewed(words[row], np.float32))


@formula
def _make_impairments(rates: ExitRates, lives: LaneLives, at: int, work: Singles) -> None:
    words = (viewed(load_pair(work, row * _TILE + (at & (_TILE - 1))), np.uint32) for row in range(2))
    normal = float32.normals(*words)[0]
    spread = _of_lives(rates.impairment_spread, lives, at)
    store(work, at & (_TILE - 1), float32.exp((normal - 0.5 * spread) * spread))


@formula
def _of_trials(factors: Floats, row: int, lives: LaneLives, at: int) -> SingleVector:
    lanes = (i if lives.lanes is None else load(lives.lanes, i) for i in (at, at + LANES))
    return converted(joined(*(load_or_gather(factors, i, row * factors.shape[1]) for i in lanes)), np.float32)


@formula
def _shifts(rates: ExitRates, factors: Floats, lives: LaneLives, at: int) -> Shifts:
    if rates.has_closure_risk is None:
        return None if rates.can_end_alive is None else ()
    follows = _of_lives(rates.follows_closure_risk, lives, at)
    return tuple(_of_trials(factors, row, lives, at) * follows for row in (CLOSURE_SHIFT, SETTLEMENT_SHIFT))


class _Walk(NamedTuple):
    """Turns go in rounds, of a year's three causes or two years of death alone, with one test a round."""

    chance: SingleVector
    deaths: SingleVector  # the coming year's factor on q
    rounds: WordVector  # that the lane has begun
    before_turns: tuple[SingleVector, ...]  # the chance before each turn of the last of those


@formula
def _start(deaths: SingleVector, shifts: Shifts) -> _Walk:
    one = np.ones(_PAIR, np.float32)
    return _Walk(one, deaths, np.zeros(_PAIR, np.uint32), (one,) * (2 if shifts is None else 3))


@formula
def _pass_stride(
    walk: _Walk, floor: SingleVector, growth: SingleVector, shifts: Shifts, rough: Singles, row: Row, k: int
) -> _Walk:
    chance, deaths, rounds, before_turns = walk
    causes = 1 if shifts is None else 3
    by_cause = [gather_fours(rough, row, cause * rough.shape[2] + k) for cause in range(causes)]
    turns = [(cause, by_cause[cause][year]) for year in range(STRIDE) for cause in range(causes)]
    kept = list(before_turns)
    for number, (cause, ends) in enumerate(turns):
        if number % len(kept) == 0:
            is_open = chance >= floor
            rounds = where(is_open, rounds + 1, rounds)
        kept[number % len(kept)] = where(is_open, chance, kept[number % len(kept)])
        if cause == 0:
            ends, deaths = maximum(ends * deaths, -1.0), multiply_add(deaths, growth, deaths)
        elif shifts:  # c + shift * c * (1 - c)
            ends = maximum(multiply_add(multiply_add(ends, ends, ends), shifts[cause - 1], ends), -1.0)
        chance = multiply_add(chance, ends, chance)
    return _Walk(chance, deaths, rounds, tuple(kept))


@formula
def _turns_lasted(walk: _Walk, floor: SingleVector) -> tuple[WordVector, SingleVector]:
    """And the chance after the last of them."""
    turns, last = (walk.rounds - 1) * len(walk.before_turns), walk.before_turns[0]
    for chance in walk.before_turns[1:]:
        turns, last = where(chance >= floor, turns + 1, turns), where(chance >= floor, chance, last)
    return turns, last


@inline
def _rough_outcomes(
    rates: ExitRates, lives: LaneLives, at: int, deaths: SingleVector, factors: Floats
) -> tuple[WordVector, int]:
    """A block's outcomes, and the bits of the lanes in doubt."""
    years = rates.rough.shape[2]
    row = pair_of(lives.rows, at) * (rates.causes * years)
    survival_draw = float32.signed((load_pair(lives.words, at) ^ 0xFFFFFFFF) >> 1) * 2.0**-31
    floor = survival_draw - (_AT_FIRST + _PER_SPREAD * rates.widest_spread) * ROUNDING
    widening = (survival_draw * (_EACH_TURN * rates.causes) + _EACH_YEAR) * (STRIDE * ROUNDING)
    growth = _of_trials(factors, DEATH_GROWTH, lives, at)
    shifts = _shifts(rates, factors, lives, at)
    walk = _start(deaths, shifts)
    for k in range(0, years, STRIDE):
        floor = floor - widening
        if not any_lane(walk.chance >= floor):
            break
        walk = _pass_stride(walk, floor, growth, shifts, rates.rough, row, k)
    # The turn that ends a lane leaves it below its draw by the margin. The one before must be as far above.
    turns, last = _turns_lasted(walk, floor)
    return minimum(turns, years * rates.causes), lane_bits(
        (last <= survival_draw + (survival_draw - floor)) | (floor <= 0.0)
    )


@inline
def find_outcomes(
    seed: Whole, rates: ExitRates, lives: LaneLives, economy: Floats, factors: Floats,
    work: Singles, out: Outcomes, position: int,
) -> None:  # fmt: skip
    """Fill out[:, position], of (visits, positions, VISIT). Short passes keep the CPU busy."""
    for first in range(0, len(lives.words), _TILE):
        stop = minimum(first + _TILE, len(lives.words))
        if rates.widest_spread:
            for at in range(first, stop, _PAIR):
                _draw_impairments(seed, lives, at, work)
            for at in range(first, stop, _PAIR):
                _make_impairments(rates, lives, at, work)
        for at in range(first, stop, _PAIR):
            deaths = _of_trials(factors, DEATH_LEVEL, lives, at)
            if rates.widest_spread:
                deaths = deaths * load_pair(work, at - first)
            outcomes, doubtful = _rough_outcomes(rates, lives, at, deaths, factors)
            slot = slot_of(out, position, at)
            store(out, slot, outcomes)
            prefetch(out, slot + VISIT)
            while doubtful:
                lane = first_bit(doubtful)
                store(
                    out,
                    slot + lane,
                    _exact_outcome(seed, rates, _life_in(lives, at + lane), economy, factors),
                )
                doubtful &= doubtful - 1
