"""Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011), and how its counter addresses each draw.

The key is the seed. The counter is (position, purpose and index, low and high half of the stream), where a
stream is the 64-bit BLAKE2b hash of a claim id, or of a cohort's accident year and its rank within that year.
Changing any of this changes every stored run.

========================  ======  ========  ================  ==============================================
draw, in trial t          stream  position  purpose, index    words
========================  ======  ========  ================  ==============================================
a claim's exit            claim   (below)   0, 0              (t // 16) % 4
an IBNR count             cohort  t         1, 0              0
IBNR claimant j           cohort  t         2, j              0 the census row, 1 the exit, 2 and 3 the cost
a spouse                  claim   t         3, 0              0
wandering cost in year k  claim   t         4, (k - 2) // 4   a normal for each of four years
the economy in year k     0       t         5, k - 1          normals for medical, wages, interest
mortality risk            0       t         6, 0              normals for level, trend
occurrence j of a cohort  cohort  t         7, j              0 its size, 1 its date
the medical assumptions   0       t         8, 0              normals for level, trend
a life's frailty          claim   t         9, 0              a normal
the frequency             0       t         10, 0             a normal
closure risk              0       t         11, 0             normals for closure, settlement
a life's moves            claim   t         12, 0             start xoshiro128++, whose word k is for year k
========================  ======  ========  ================  ==============================================

An exit's position is 16 * (t // 64) + t % 16. A closed claim's reopening is drawn as an exit, on its id
hashed apart. Each pair of words makes two normals. IBNR claimant j has the cohort's stream plus j + 1 times
an odd constant.

In nested simulation, future f takes the draws of trial 2^30 + f. Where one of its lives must outlast year 1
and does not, it is drawn again as a claimant of the stream that is the complement of its part's first. A life
with states has its draw scaled to outlast the year, and any frailty drawn again at the next index.

References
----------
Salmon, J. K., Moraes, M. A., Dror, R. O. and Shaw, D. E. (2011). Parallel random numbers: as easy as 1, 2, 3.
Proceedings of SC11.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core.base import BaseContext
from numba.core.typing.templates import Signature

from .arrays import Row, Whole, Wholes, Words, WordVector
from .callees import inline
from .jit import kernel
from .memory import load, store, store_fours
from .tracing import formula, primitive
from .vector_type import Values, shuffled
from .vectors import LANES, U, converted, lane_numbers, where

# Purposes sit in the top byte of the second counter word, above an index such as a claimant's number.
EXIT = np.uint32(0 << 24)
COUNT = np.uint32(1 << 24)
UNREPORTED = np.uint32(2 << 24)
SPOUSE = np.uint32(3 << 24)
WANDER = np.uint32(4 << 24)
ECONOMY = np.uint32(5 << 24)
MORTALITY = np.uint32(6 << 24)
OCCURRENCE = np.uint32(7 << 24)
MEDICAL_BASIS = np.uint32(8 << 24)
IMPAIRMENT = np.uint32(9 << 24)
FREQUENCY = np.uint32(10 << 24)
CLOSURE = np.uint32(11 << 24)
MOVES = np.uint32(12 << 24)

CLAIMANT_STEP = U(0x9E3779B97F4A7C15)  # between the streams of a cohort's claimants
MEMBER_STEP = U(0xD1B54A32D192ED03)  # between those of an occurrence's first and further claimants

# One call gives four words in each lane: the exit draws of this many consecutive trials.
SPAN = 4 * LANES

FourWords = tuple[WordVector, WordVector, WordVector, WordVector]


def _swaps(lanes: int) -> list[int]:
    return [first + lane for first in range(0, lanes, 4) for lane in (0, 2, 1, 3)]


@primitive(
    lambda words: words,
    lambda context, builder, sig, values: shuffled(builder, values[0], values[0], _swaps(sig.args[0].width)),
)
def _swapped(words: WordVector) -> WordVector:
    """The middle two of every four lanes change places."""
    return words[_swaps(len(words))]


def _emit_high_halves(
    context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values
) -> ir.Value:
    n = sig.return_type.width
    pairs = ir.VectorType(ir.IntType(64), n // 2)
    words, factor = (builder.bitcast(value, pairs) for value in values)
    low = pairs([0xFFFFFFFF] * (n // 2))
    halves = builder.and_(words, low), builder.lshr(words, pairs([32] * (n // 2)))
    even, odd = (
        builder.bitcast(builder.mul(half, builder.and_(factor, low)), values[0].type) for half in halves
    )
    return shuffled(builder, even, odd, [first + i for first in range(0, n, 4) for i in (1, 3, n + 1, n + 3)])


@primitive(lambda words, factor: words, _emit_high_halves)
def _high_halves(words: WordVector, factor: WordVector) -> WordVector:
    """Of the products with one factor, swapped: CPUs multiply even and odd lanes apart, and join them so."""
    return _swapped((words.astype(np.uint64) * factor >> 32).astype(np.uint32))


@formula
def philox(c0: WordVector, c1: WordVector, c2: WordVector, c3: WordVector, seed: Whole) -> FourWords:
    """Four words from a counter, in each lane."""
    first, second = (np.full(c0.shape[0], factor, np.uint32) for factor in (0xD2511F53, 0xCD9E8D57))
    # Each round swaps c0 and c2, and leaves c1 and c3 a round behind them.
    c1, c3 = _swapped(c1), _swapped(c3)
    for number in range(10):
        k0 = converted(seed + U(number * 0x9E3779B9), np.uint32)
        k1 = converted((seed >> U(32)) + U(number * 0xBB67AE85), np.uint32)
        c0, c1, c2, c3 = (
            _high_halves(c2, second) ^ (c1 ^ k0),
            c2 * second,
            _high_halves(c0, first) ^ (c3 ^ k1),
            c0 * first,
        )
    return c0, _swapped(c1), c2, _swapped(c3)


@formula
def draw(seed: Whole, stream: Row, position: WordVector, purpose: Row) -> FourWords:
    """Four words for each position. The stream and the purpose are one for all, or a vector."""
    zeros = np.zeros(position.shape[0], np.uint32)
    others = (converted(value, np.uint32) | zeros for value in (purpose, stream, stream >> U(32)))
    return philox(converted(position, np.uint32), *others, seed)


@inline
def fill_exits(seed: Whole, stream: Whole, first_trial: int, trials: int, out: Words, at: int) -> None:
    """Write a claim's exit draws to out[at:at + trials]. Both trial numbers are multiples of SPAN.

    Trial t takes word (t // 16) % 4 at position 16 * (t // 64) + t % 16, so no shuffle is needed.
    """
    for done in range(0, trials, SPAN):
        w0, w1, w2, w3 = draw(seed, stream, lane_numbers() + ((first_trial + done) >> 2), EXIT)
        store(out, at + done, w0)
        store(out, at + done + LANES, w1)
        store(out, at + done + 2 * LANES, w2)
        store(out, at + done + 3 * LANES, w3)


@formula
def exits(seed: Whole, stream: Row, trials: WordVector) -> WordVector:
    """The same draws as `fill_exits`, for any vector of trials."""
    w0, w1, w2, w3 = draw(seed, stream, ((trials >> 6) << 4) | (trials & 15), EXIT)
    even = (trials & 16) == 0
    return where((trials & 32) == 0, where(even, w0, w1), where(even, w2, w3))


@formula
def claimant_stream(stream: Row, claimant: Row) -> Any:
    """The stream for a cohort's numbered claimant. The step is odd, so no two claimants share one."""
    return stream + (claimant + U(1)) * CLAIMANT_STEP


@kernel
def exit_draws(seed: Whole, streams: Wholes, first_trial: int, out: Words) -> None:
    """Fill out (claims, trials) uint32."""
    trials = out.shape[1]
    for claim in range(len(streams)):
        fill_exits(seed, streams[claim], first_trial, trials, out, claim * trials)


@kernel
def words_at(seed: Whole, stream: Whole, positions: Words, purposes: Words, out: Words) -> None:
    """Fill out (draws, 4) from each draw's position and purpose, for whole blocks of draws."""
    for at in range(0, len(positions), LANES):
        store_fours(out, 4 * at, draw(seed, stream, load(positions, at), load(purposes, at)))
