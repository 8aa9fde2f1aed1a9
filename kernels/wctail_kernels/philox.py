"""Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011), and how its counter addresses each draw.

The key is the seed. The counter is (position, purpose and index, low and high half of the stream), where a
stream is the 64-bit hash of a claim id or of an IBNR cohort. Changing any of this changes every stored run.
"""

import numpy as np

from .arrays import Whole, Wholes, WholeVector, Words
from .jit import inline, kernel
from .vectors import LANES, lane_numbers, splat, store, where

U = np.uint64
LOW = U(0xFFFFFFFF)
HALF = U(32)

# Purposes sit in the top byte of the second counter word, above an index such as a claimant's number.
EXIT = U(0 << 24)
COUNT = U(1 << 24)
UNREPORTED = U(2 << 24)
SPOUSE = U(3 << 24)
WANDER = U(4 << 24)
ECONOMY = U(5 << 24)
MORTALITY = U(6 << 24)
OCCURRENCE = U(7 << 24)
MEDICAL_BASIS = U(8 << 24)
IMPAIRMENT = U(9 << 24)
FREQUENCY = U(10 << 24)
CLOSURE = U(11 << 24)

CLAIMANT_STEP = U(0x9E3779B97F4A7C15)  # between the streams of a cohort's claimants
MEMBER_STEP = U(0xD1B54A32D192ED03)  # between those of an occurrence's first and further claimants

# One call gives four words in each lane: the exit draws of this many consecutive trials.
SPAN = 4 * LANES

FourWords = tuple[WholeVector, WholeVector, WholeVector, WholeVector]


@inline
def philox(
    c0: Whole | WholeVector,
    c1: Whole | WholeVector,
    c2: Whole | WholeVector,
    c3: Whole | WholeVector,
    seed: Whole,
) -> FourWords:
    """Four words from a counter. Each is held in 64 bits, as a scalar or a vector."""
    k0, k1 = seed & LOW, seed >> HALF
    for _ in range(10):
        # High halves hold leftovers between rounds: the multiply ignores them for free.
        p0 = (c0 & LOW) * U(0xD2511F53)
        p1 = (c2 & LOW) * U(0xCD9E8D57)
        c0, c1, c2, c3 = (p1 >> HALF) ^ c1 ^ k0, p1, (p0 >> HALF) ^ c3 ^ k1, p0
        k0, k1 = k0 + U(0x9E3779B9), k1 + U(0xBB67AE85)
    return c0 & LOW, c1 & LOW, c2 & LOW, c3 & LOW  # type: ignore[return-value]


@inline
def draw(seed: Whole, stream: Whole | WholeVector, position: WholeVector, purpose: WholeVector) -> FourWords:
    """Four vectors of words. `position` and `purpose` are vectors; `stream` may be one."""
    return philox(position, purpose, splat(LOW) & stream, (splat(U(0)) | stream) >> HALF, seed)


@inline
def fill_exits(
    seed: Whole, stream: Whole | WholeVector, first_trial: int, trials: int, out: Words, at: int
) -> None:
    """Write a claim's exit draws to out[at:at + trials]. Both trial numbers are multiples of SPAN.

    Trial t takes word (t // 16) % 4 at position 16 * (t // 64) + t % 16, so no shuffle is needed.
    """
    for done in range(0, trials, SPAN):
        position = lane_numbers() + U((first_trial + done) // 4)
        w0, w1, w2, w3 = draw(seed, stream, position, splat(EXIT))
        store(out, at + done, w0)
        store(out, at + done + LANES, w1)
        store(out, at + done + 2 * LANES, w2)
        store(out, at + done + 3 * LANES, w3)


@inline
def exits(seed: Whole, stream: Whole | WholeVector, trials: WholeVector) -> WholeVector:
    """The same draws as `fill_exits`, for any vector of trials."""
    position = ((trials >> U(6)) << U(4)) | (trials & U(15))
    w0, w1, w2, w3 = draw(seed, stream, position, splat(EXIT))
    even = (trials & U(16)) == U(0)
    return where((trials & U(32)) == U(0), where(even, w0, w1), where(even, w2, w3))


@inline
def claimant_stream(stream: Whole | WholeVector, claimant: int) -> Whole | WholeVector:
    """The stream for a cohort's numbered claimant. The step is odd, so no two claimants share one."""
    return stream + U(claimant + 1) * CLAIMANT_STEP


@kernel
def exit_draws(seed: Whole, streams: Wholes, first_trial: int, out: Words) -> None:
    """Fill out (claims, trials) uint32."""
    trials = out.shape[1]
    for claim in range(len(streams)):
        fill_exits(seed, streams[claim], first_trial, trials, out, claim * trials)


@kernel
def words_at(
    seed: Whole, stream: Whole | WholeVector, positions: Wholes, purposes: Wholes, out: Words
) -> None:
    """Fill out (draws, 4) from each draw's position and purpose."""
    for i in range(len(positions)):
        out[i, 0], out[i, 1], out[i, 2], out[i, 3] = philox(
            positions[i], purposes[i], stream, stream >> HALF, seed
        )
