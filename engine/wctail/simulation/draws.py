"""Draws that are made outside the main kernels, or made again to see what a trial held."""

import numpy as np

from wctail_kernels import counts, factors, philox
from wctail_kernels.vectors import LANES

from ..plan.plan import Packed, Plan

SHARED_STREAM = np.uint64(0)


def uniform(words: np.ndarray) -> np.ndarray:
    return (words + 0.5) / 2**32


def words_of(
    plan: Plan, stream: np.uint64, trials: np.ndarray, purposes: np.ndarray | np.uint64
) -> np.ndarray:
    """(draws, 4)"""
    out = np.empty((len(trials), 4), np.uint32)
    purposes = np.zeros(len(trials), np.uint64) + purposes
    philox.words_at(plan.seed, stream, trials.astype(np.uint64), purposes, out)
    return out


def exit_words(plan: Plan, streams: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """(claims, trials), for consecutive trials from a multiple of 64."""
    words = np.empty((len(streams), len(trials) + -len(trials) % philox.SPAN), np.uint32)
    philox.exit_draws(plan.seed, streams, int(trials[0]), words)
    return words[:, : len(trials)]


def normals(words: np.ndarray) -> np.ndarray:
    """(draws, 4), by Box and Muller's method as in the kernels."""
    radius = np.sqrt(-2 * np.log(uniform(words[:, ::2])))
    angle = 2 * np.pi * (uniform(words[:, 1::2]) - 0.5)
    return np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=2).reshape(-1, 4)


def shared_normals(plan: Plan, trials: np.ndarray, purpose: np.uint64) -> np.ndarray:
    return normals(words_of(plan, SHARED_STREAM, trials, purpose))


def lognormal(normal: np.ndarray, spread: np.ndarray | float) -> np.ndarray:
    """Of mean 1."""
    return np.exp(spread * normal - spread**2 / 2)


def _factors(
    plan: Plan, streams: np.ndarray, trials: np.ndarray, purpose: np.uint64, spreads: np.ndarray
) -> np.ndarray:
    in_blocks = np.resize(trials, len(trials) + -len(trials) % LANES).astype(np.uint64)
    out = np.empty((len(streams), len(in_blocks)))
    factors.fill_factors(plan.seed, streams, in_blocks, purpose, spreads, out)
    return out[:, : len(trials)]


def impairments(plan: Plan, streams: np.ndarray, spreads: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """(lives, trials): the factor on each life's death rates."""
    return _factors(plan, streams, trials, philox.IMPAIRMENT, spreads)


def claimant_impairments(
    plan: Plan, stream: np.uint64, numbers: np.ndarray, spreads: np.ndarray, trials: np.ndarray
) -> np.ndarray:
    """The same for a cohort's claimants, each with its own number, spread and trial."""
    drawn = np.empty(len(numbers))
    for number in np.unique(numbers).tolist():
        own = np.uint64((int(stream) + (number + 1) * int(philox.CLAIMANT_STEP)) % 2**64)
        chosen = numbers == number
        drawn[chosen] = normals(words_of(plan, own, trials[chosen], philox.IMPAIRMENT))[:, 0]
    return lognormal(drawn, spreads)


def frequencies(plan: Plan, trials: np.ndarray) -> np.ndarray:
    """The factor on every cohort's expected count."""
    spread = np.array([plan.model.settings.frequency_risk])
    return _factors(plan, np.array([SHARED_STREAM]), trials, philox.FREQUENCY, spread)[0]


def occurrence_counts(plan: Plan, packed: Packed, trials: np.ndarray) -> np.ndarray:
    """A cohort's, as uint64; none for claims."""
    counted = np.zeros(len(trials), np.uint64)
    trials = trials.astype(np.uint64, copy=False)
    if packed.counts and plan.model.settings.frequency_risk:
        scales = frequencies(plan, trials)
        counts.draw_scaled_counts(plan.seed, packed.streams[0], packed.counts, scales, trials, counted)
    elif packed.counts:
        counts.draw_counts(plan.seed, packed.streams[0], packed.counts, trials, counted)
    return counted
