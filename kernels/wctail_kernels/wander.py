"""Wandering cost: an AR(1) process for each life, x(k) = persistence * x(k - 1) + volatility * normal.

The factor on its medical cost is exp(x(k)). The plan has already divided the amounts by its mean.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import float32, functions
from .arrays import ByLane, Integers, Row, Vector, Whole, Words
from .callees import step
from .memory import (
    aligned,
    element,
    gather,
    gather_fours,
    lanes_of,
    load,
    load_or_gather,
    load_pair,
    picked,
    store,
    store_fours,
)
from .philox import WANDER, draw
from .tracing import formula
from .vectors import BLOCKS, LANES, VISIT, converted, joined, lane_numbers, splat

_YEARS = 4  # that one draw serves
_PAIR = 2 * LANES  # draws that are made at a time

Reals = NDArray[np.floating]  # float32 where the process is narrow enough, and otherwise float64


class WanderPaths(NamedTuple):
    """The lives' processes, and a visit's working memory."""

    process: Reals  # (lives, 2): volatility and persistence
    firsts: Words  # (VISIT,): where each lane's normals start
    lanes: Words  # (draws,): whose each draw is
    purposes: Words
    words: Words  # (draws / _PAIR, 4, _PAIR)
    normals: Reals  # (draws * 4,)
    factors: Reals  # (years, VISIT)


def wander_of(process: Reals, years: int) -> WanderPaths:
    draws = VISIT * (years // _YEARS + 2)
    lanes, purposes = aligned((2, draws), np.uint32)
    factors = aligned((years + _YEARS, VISIT), process.dtype)
    factors[0] = 1
    words, normals = aligned((4 * draws,), np.uint32), aligned((4 * draws,), process.dtype)
    return WanderPaths(process, aligned((VISIT,), np.uint32), lanes, purposes, words, normals, factors)


@formula
def wandered(costs: Vector, wander: WanderPaths | None, offsets: Row) -> Vector:
    """Times the factors from one offset on, or at a vector of them. An offset is year * VISIT + lane."""
    if wander is None:
        return costs
    return costs * converted(load_or_gather(wander.factors, offsets, 0), np.float64)


@formula
def _draw_words(seed: Whole, streams: ByLane, trials: Words, wander: WanderPaths, at: int) -> None:
    def of_lanes(values: ByLane) -> Row:
        return joined(*(picked(values, wander.lanes, i) for i in (at, at + LANES)))

    stream = streams if np.ndim(streams) == 0 else of_lanes(streams)
    for i, word in enumerate(draw(seed, stream, of_lanes(trials), load_pair(wander.purposes, at))):
        store(wander.words, 4 * at + i * _PAIR, word)


@formula
def _make_normals(wander: WanderPaths, at: int) -> None:
    words = [load_pair(wander.words, 4 * at + i * _PAIR) for i in range(4)]
    normals = float32.normals if wander.normals.dtype == np.float32 else functions.normals
    store_fours(wander.normals, 4 * at, (*normals(*words[:2]), *normals(*words[2:])))


@formula
def _four_years(
    wander: WanderPaths, log: Vector, volatility: Vector, persistence: Vector, k: int, at: int
) -> Vector:
    """From x(k), the factors of the next years, and the last one's x."""
    exp = float32.exp if log.dtype == np.float32 else functions.exp
    for i, normal in enumerate(gather_fours(wander.normals, load(wander.firsts, at), k)):
        log = log * persistence + normal * volatility
        store(wander.factors, (k + 1 + i) * VISIT + at, exp(log))
    return log


@step
def draw_wander(
    seed: Whole,
    streams: ByLane,
    trials: Words,
    rows: ByLane,
    last_years: Words,
    ends: Integers,
    wander: WanderPaths,
) -> None:
    """Fill a visit's factors, through each lane's last year. `ends` are the most years in each block.

    Normals are dear, so the draws that the lanes need are first made into one list, with none for years that
    a life does not reach. A lane that has ended reads its neighbour's, to no effect.
    """
    draws = 0
    for lane in range(VISIT):
        own = (converted(element(last_years, lane), np.int64) + _YEARS - 1) >> 2
        store(wander.firsts, lane, draws * _YEARS)
        for done in range(0, own + 1, LANES):  # the next lane writes over what is too many
            store(wander.lanes, draws + done, splat(np.uint32(lane)))
            store(wander.purposes, draws + done, lane_numbers() + (WANDER + done))
        draws += own
    for at in range(0, draws, _PAIR):
        _draw_words(seed, streams, trials, wander, at)
    for at in range(0, draws, _PAIR):
        _make_normals(wander, at)
    for block in range(BLOCKS):
        row = lanes_of(rows, block * LANES) * 2
        volatility, persistence = gather(wander.process, row, 0), gather(wander.process, row, 1)
        log = volatility * 0.0
        for k in range(0, element(ends, block) - 1, _YEARS):
            log = _four_years(wander, log, volatility, persistence, k, block * LANES)
