"""Draws that are made outside the main kernels, or made again to see what a trial held."""

import numpy as np

from wctail_kernels import counts, factors, philox
from wctail_kernels.vectors import LANES

from ..plan.plan import Packed, Plan

SHARED_STREAM = np.uint64(0)


def uniform(words: np.ndarray) -> np.ndarray:
    return (words + 0.5) / 2**32


def _in_blocks(values: np.ndarray) -> np.ndarray:
    """As words, repeated to fill the last block."""
    if len(values) % LANES:
        values = np.resize(values, len(values) + -len(values) % LANES)
    return np.require(values, np.uint32, ["C", "W"])


def words_of(
    plan: Plan, stream: np.uint64, trials: np.ndarray, purposes: np.ndarray | np.uint32
) -> np.ndarray:
    """(draws, 4)"""
    positions, purposes = _in_blocks(trials), _in_blocks(np.broadcast_to(purposes, len(trials)))
    out = np.empty((len(positions), 4), np.uint32)
    philox.words_at(plan.seed, stream, positions, purposes, out)
    return out[: len(trials)]


def normals(words: np.ndarray) -> np.ndarray:
    """(draws, 4), by Box and Muller's method as in the kernels."""
    radius = np.sqrt(-2 * np.log(uniform(words[:, ::2])))
    angle = 2 * np.pi * (uniform(words[:, 1::2]) - 0.5)
    return np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=2).reshape(-1, 4)


def shared_normals(plan: Plan, trials: np.ndarray, purpose: np.uint32) -> np.ndarray:
    return normals(words_of(plan, SHARED_STREAM, trials, purpose))


def lognormal(normal: np.ndarray | float, spread: np.ndarray | float) -> np.ndarray:
    """Of mean 1."""
    return np.exp(spread * normal - spread**2 / 2)


def _factors(
    plan: Plan, streams: np.ndarray, trials: np.ndarray, purpose: np.uint32, spreads: np.ndarray
) -> np.ndarray:
    in_blocks = _in_blocks(trials)
    out = np.empty((len(streams), len(in_blocks)))
    factors.fill_factors(plan.seed, streams, in_blocks, purpose, spreads, out)
    return out[:, : len(trials)]


def impairments(plan: Plan, streams: np.ndarray, spreads: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """(lives, trials): the factor on each life's death rates."""
    return _factors(plan, streams, trials, philox.IMPAIRMENT, spreads)


def frequencies(plan: Plan, trials: np.ndarray) -> np.ndarray:
    """The factor on every cohort's expected count."""
    spread = np.array([plan.model.settings.frequency_risk])
    return _factors(plan, np.array([SHARED_STREAM]), trials, philox.FREQUENCY, spread)[0]


def occurrence_counts(plan: Plan, packed: Packed, trials: np.ndarray) -> np.ndarray:
    """A cohort's, for whole blocks of trials as uint32."""
    counted = np.empty(len(trials), np.int64)
    if plan.model.settings.frequency_risk:
        scales = frequencies(plan, trials)
        counts.draw_scaled_counts(plan.seed, packed.streams[0], packed.counts, scales, trials, counted)
    else:
        counts.draw_counts(plan.seed, packed.streams[0], packed.counts, trials, counted)
    return counted
