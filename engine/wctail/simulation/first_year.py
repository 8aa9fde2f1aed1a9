"""What each trial has revealed by the end of year 1, from the same draws as the kernels."""

from collections.abc import Iterator

import numpy as np

from wctail_kernels import claimants, first_year, philox
from wctail_kernels.claimants import DrawnClaimants
from wctail_kernels.economy import CLOSURE_SHIFT, DEATH_LEVEL
from wctail_kernels.exits import Thresholds
from wctail_kernels.survival import ExitRates

from .. import limits
from ..model.economy import INTEREST, MEDICAL, Economy
from ..plan.outcomes import NEVER
from ..plan.plan import Plan
from . import draws
from .lanes import Lanes
from .lives import MOST_CLAIMANTS, fill_outcomes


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


def weights_of_news(economy: Economy, weights: np.ndarray) -> np.ndarray:
    """From weights on all the normals, along the last axis, those on the four of `economic_news`."""
    of_news = np.zeros((*weights.shape[:-1], 4))
    if economy.rates.shape[1] > 1:
        of_news[..., :3] = weights[..., :3]
    if economy.trend:
        of_news[..., 3] = weights[..., -1]
    return np.einsum("...n,mn->...m", of_news, revealed_by_rates(economy))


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


def _highest_words(lanes: Lanes, chances: Thresholds | ExitRates) -> np.ndarray:
    """For each life, a draw above which it cannot end in year 1, whatever its impairment."""
    if isinstance(chances, Thresholds):
        return chances.thresholds[:, chances.causes - 1].copy()
    rates = chances.chances[:, :, 0]
    highest = lanes.factors.max(axis=1)
    deaths = rates[:, 0] * highest[DEATH_LEVEL] * draws.lognormal(limits.NORMAL, chances.impairment_spread)
    others = rates[:, 1:] * (1 + np.maximum(highest[CLOSURE_SHIFT:][: rates.shape[1] - 1], 0))
    return np.minimum((deaths + others.sum(axis=1)) * 2.0**32 + 1, NEVER).astype(np.uint32)


def may_end(
    lanes: Lanes, streams: np.ndarray, chances: Thresholds | ExitRates
) -> Iterator[tuple[DrawnClaimants, int]]:
    """Lists that hold every life that ends in year 1, with their outcomes, and the length of each.

    The lanes are consecutive trials from a multiple of 64. Most draws are too high to need an impairment.
    """
    bounds = _highest_words(lanes, chances)
    size = max(1, MOST_CLAIMANTS // len(lanes.trials))
    room = claimants.room_for(min(size, len(streams)) * len(lanes.trials), zeroed=False)
    words = np.empty(len(lanes.trials), np.uint32)
    for first in range(0, len(streams), size):
        stop = min(first + size, len(streams))
        count = first_year.list_candidates(
            lanes.plan.seed, streams, bounds, first, stop, lanes.trials, words, room
        )
        drawn = claimants.first_of(room, count)
        fill_outcomes(lanes, chances, drawn)
        yield drawn, count
