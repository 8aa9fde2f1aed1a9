"""What each trial has revealed by the end of year 1, from the same draws as the kernels."""

from dataclasses import dataclass

import numpy as np

from wctail_kernels import philox

from ..model.economy import INTEREST, MEDICAL, Economy
from ..plan.outcomes import NEVER
from ..plan.plan import Packed, Plan
from . import draws


@dataclass(frozen=True)
class Events:
    """Lives that are reported, or whose claims may have ended. Arrays have an entry for each."""

    trial: np.ndarray  # counted within the batch
    life: np.ndarray
    uniform: np.ndarray  # the exit draw
    scale: np.ndarray
    impairment: np.ndarray


def revealed_by_rates(economy: Economy) -> np.ndarray:
    """(4, 4): takes year 2's three normals and the trend's to their means, given year 2's rates.

    Those rates are A @ normals, so this is the projection on the rows of A. Without a trend, every normal
    that matters is revealed.
    """
    if not economy.trend:
        return np.diag([1.0, 1.0, 1.0, 0.0])
    loadings = np.column_stack([economy.loadings, np.zeros(3)])
    loadings[MEDICAL, 3] = economy.trend * (1 - economy.persistence[MEDICAL])
    return np.linalg.pinv(loadings) @ loadings


def economic_news(plan: Plan, trials: np.ndarray) -> np.ndarray:
    """(trials, 4): the normals of `revealed_by_rates`, as far as they are known. On the user's paths, the
    deviations of year 2's rates and of year 1's interest.
    """
    economy = plan.model.economy
    given = economy.given
    if len(given):
        known = np.column_stack([given[:, :, min(1, given.shape[2] - 1)], given[:, INTEREST, 0]])
        return known[trials % len(given)]
    shocks = draws.shared_normals(plan, trials, philox.ECONOMY + np.uint64(1))
    shocks[:, 3] = draws.shared_normals(plan, trials, philox.MEDICAL_BASIS)[:, 1]
    return np.einsum("tn,mn->tm", shocks, revealed_by_rates(economy))


def cost_levels(plan: Plan, trials: np.ndarray) -> np.ndarray:
    shock = draws.shared_normals(plan, trials, philox.MEDICAL_BASIS)[:, 0]
    return draws.lognormal(shock, plan.model.medical_level)


def death_factors(plan: Plan, trials: np.ndarray) -> np.ndarray:
    shock = draws.shared_normals(plan, trials, philox.MORTALITY)[:, 0]
    return draws.lognormal(shock, plan.model.settings.mortality_risk[0])


def closure_factors(plan: Plan, trials: np.ndarray) -> np.ndarray:
    """(trials, 2): on closure rates, and on settlement rates."""
    shocks = draws.shared_normals(plan, trials, philox.CLOSURE)[:, :2]
    return draws.lognormal(shocks, np.array(plan.model.settings.closure_risk))


def exits(
    plan: Plan, streams: np.ndarray, rates: np.ndarray, spreads: np.ndarray, trials: np.ndarray
) -> Events:
    """Claims whose draw is low enough that they may end, in consecutive trials from a multiple of 64.

    `rates` are (lives, 3), by cause, and `spreads` are those of the lives' impairments.
    """
    words = draws.exit_words(plan, streams, trials)
    impairment = np.ones((len(streams), 1))
    if spreads.any():
        impairment = draws.impairments(plan, streams, spreads, trials)
    highest_factor = np.maximum(impairment.max(axis=1) * death_factors(plan, trials).max(), 1)
    highest_others = np.maximum(closure_factors(plan, trials).max(axis=0), 1)
    chances = rates[:, 0] * highest_factor + (rates[:, 1:] * highest_others).sum(axis=1)
    bounds = np.minimum(chances * 2.0**32, NEVER).astype(np.uint32)
    life, trial = np.nonzero(words <= bounds[:, None])
    impairment = np.broadcast_to(impairment, (len(streams), len(trials)))[life, trial]
    return Events(trial, life, draws.uniform(words[life, trial]), np.ones(len(life)), impairment)


def claimants(plan: Plan, packed: Packed, spreads: np.ndarray, trials: np.ndarray) -> Events:
    """All of a cohort's claimants, whenever they are reported."""
    assert packed.census
    stream = packed.streams[0]
    counts = draws.occurrence_counts(plan, packed, trials).astype(np.int64)
    trial = np.repeat(np.arange(len(trials)), counts)
    number = np.arange(len(trial)) - (np.cumsum(counts) - counts)[trial]
    words = draws.words_of(plan, stream, trials[trial], philox.UNREPORTED + number.astype(np.uint64))
    row = np.searchsorted(packed.census.rows, np.minimum(words[:, 0], NEVER - 1), "right")
    scale = impairment = np.ones(len(trial))
    if packed.census.spread:
        scale = draws.lognormal(draws.normals(words)[:, 2], packed.census.spread)
    if spreads.any():
        impairment = draws.claimant_impairments(plan, stream, number, spreads[row], trials[trial])
    return Events(trial, row, draws.uniform(words[:, 1]), scale, impairment)
