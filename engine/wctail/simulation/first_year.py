"""What each trial has revealed by the end of year 1, from the same draws as the kernels."""

from dataclasses import dataclass

import numpy as np

from wctail_kernels import philox, unreported

from ..model.economy import INTEREST
from ..plan.outcomes import NEVER
from ..plan.plan import Packed, Plan


@dataclass(frozen=True)
class Events:
    """Lives that are reported, or whose claims may have ended. Arrays have an entry for each."""

    trial: np.ndarray  # counted within the batch
    life: np.ndarray
    uniform: np.ndarray  # the exit draw
    scale: np.ndarray


def _uniform(words: np.ndarray) -> np.ndarray:
    return (words + 0.5) / 2**32


def _words(plan: Plan, stream: np.uint64, trials: np.ndarray, purposes: np.ndarray | np.uint64) -> np.ndarray:
    out = np.empty((len(trials), 4), np.uint32)
    philox.words_at(
        plan.seed, stream, trials.astype(np.uint64), np.zeros(len(trials), np.uint64) + purposes, out
    )
    return out


def _normals(words: np.ndarray) -> np.ndarray:
    """(draws, 4), by Box and Muller's method as in the kernels."""
    radius = np.sqrt(-2 * np.log(_uniform(words[:, ::2])))
    angle = 2 * np.pi * (_uniform(words[:, 1::2]) - 0.5)
    return np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=2).reshape(-1, 4)


def economic_news(plan: Plan, trials: np.ndarray) -> np.ndarray:
    """(trials, 3): the normals that set year 2's rates. On the user's paths, (trials, 4): those rates'
    deviations, and that of year 1's interest.
    """
    given = plan.model.economy.given
    if len(given):
        known = np.column_stack([given[:, :, min(1, given.shape[2] - 1)], given[:, INTEREST, 0]])
        return known[trials % len(given)]
    return _normals(_words(plan, np.uint64(0), trials, philox.ECONOMY + np.uint64(1)))[:, :3]


def death_factors(plan: Plan, trials: np.ndarray) -> np.ndarray:
    level = plan.model.settings.mortality_risk[0]
    shock = _normals(_words(plan, np.uint64(0), trials, philox.MORTALITY))[:, 0]
    return np.exp(level * shock - level**2 / 2)


def exits(plan: Plan, streams: np.ndarray, chances: np.ndarray, trials: np.ndarray) -> Events:
    """Claims whose draw is below their `chances`, in consecutive trials from a multiple of 64."""
    words = np.empty((len(streams), len(trials) + -len(trials) % philox.SPAN), np.uint32)
    philox.exit_draws(plan.seed, streams, int(trials[0]), words)
    bounds = np.minimum(chances * 2.0**32, NEVER).astype(np.uint32)
    life, trial = np.nonzero(words[:, : len(trials)] <= bounds[:, None])
    return Events(trial, life, _uniform(words[life, trial]), np.ones(len(life)))


def claimants(plan: Plan, packed: Packed, trials: np.ndarray) -> Events:
    """All of a cohort's claimants, whenever they are reported."""
    assert packed.census
    counted = np.empty(len(trials), np.uint64)
    unreported.draw_counts(plan.seed, packed.streams[0], packed.counts, trials.astype(np.uint64), counted)
    counts = counted.astype(np.int64)
    trial = np.repeat(np.arange(len(trials)), counts)
    number = np.arange(len(trial)) - (np.cumsum(counts) - counts)[trial]
    words = _words(plan, packed.streams[0], trials[trial], philox.UNREPORTED + number.astype(np.uint64))
    spread = packed.census.spread
    scale = np.exp(spread * _normals(words)[:, 2] - spread**2 / 2) if spread else np.ones(len(trial))
    row = np.searchsorted(packed.census.rows, np.minimum(words[:, 0], NEVER - 1), "right")
    return Events(trial, row, _uniform(words[:, 1]), scale)
