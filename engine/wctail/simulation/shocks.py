"""Changes to the shared risks that a batch of trials has drawn."""

import numpy as np

from wctail_kernels import economy
from wctail_kernels.vectors import LANES

from ..model.economy import INTEREST, MEDICAL, WAGES
from ..plan.outcomes import DEATH
from . import first_year
from .lanes import Lanes


def _in_blocks(by_lane: np.ndarray) -> np.ndarray:
    """From (lanes,) to (blocks, 1, LANES)."""
    return by_lane.reshape(-1, 1, LANES)


def shift_rates(lanes: Lanes, weights: np.ndarray, normals: np.ndarray) -> None:
    """Add weights (3, years, n) times normals (lanes, n) to the three series' log rates."""
    rows = lanes.economy
    by_block = normals.reshape(-1, LANES, normals.shape[1]).swapaxes(1, 2).copy()

    def factors(logs: np.ndarray) -> np.ndarray:
        return np.exp(np.einsum("kn,bnl->bkl", logs, by_block))

    if weights[MEDICAL].any():
        prices = factors(np.cumsum(weights[MEDICAL], axis=0))
        rows[:, economy.PRICES] *= prices
        rows[:, economy.COSTS] *= prices
    if weights[WAGES].any():
        rows[:, economy.WAGE_GROWTH] = (1 + rows[:, economy.WAGE_GROWTH]) * factors(weights[WAGES]) - 1
    if weights[INTEREST].any():
        rest_of_year = (1 - lanes.plan.model.economy.timing) * weights[INTEREST]
        rows[:, economy.DISCOUNT] *= factors(rest_of_year - np.cumsum(weights[INTEREST], axis=0))


def set_cost_level(lanes: Lanes, levels: np.ndarray | float) -> None:
    """In each lane."""
    lanes.economy[:, economy.COSTS] *= _in_blocks(levels / first_year.cost_levels(lanes.plan, lanes.trials))


def set_rate_factor(lanes: Lanes, cause: int, factors: np.ndarray) -> None:
    """In each lane, on year 1's rates of ending by this cause. Mortality keeps its trend."""
    if cause == DEATH:
        lanes.economy[:, economy.DEATHS] *= _in_blocks(factors / lanes.factors[economy.DEATH_LEVEL])
        lanes.factors[economy.DEATH_LEVEL] = factors
    else:
        lanes.factors[economy.CLOSURE_SHIFT + cause - 1] = factors - 1
