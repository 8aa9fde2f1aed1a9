"""Lives' chances of ending, packed for the path kernel."""

import numpy as np

from wctail_kernels.exits import Thresholds
from wctail_kernels.survival import STRIDE, ExitRates

from ..model.quadrature import certain_as_infinite
from .outcomes import thresholds
from .projection import Projection, Schedule


def has_own_rates(projection: Projection) -> bool:
    """Whether each trial has."""
    return projection.has_uncertain_q or bool(projection.schedule.follows_closure_risk.any())


def causes_of(projection: Projection) -> int:
    """How many outcomes a year has. Thresholds need only one where it does not matter why a claim ends."""
    schedule = projection.schedule
    cause_matters = schedule.has_uneven_last_years or schedule.married.any()
    return 3 if schedule.can_end_alive and (cause_matters or has_own_rates(projection)) else 1


def _rates(projection: Projection, chances: np.ndarray) -> ExitRates:
    schedule = projection.schedule
    chances = np.pad(chances, [(0, 0), (0, 0), (0, -chances.shape[2] % STRIDE)])
    _, causes, years = chances.shape
    chances[:, 0] = certain_as_infinite(chances[:, 0])
    rough = -chances
    rough[:, 0] *= np.exp(-0.5 * np.square(projection.model.settings.mortality_risk[1] * np.arange(years)))
    spreads, follows = schedule.impairment_spreads, schedule.by_life(schedule.follows_closure_risk)
    can_end_alive = causes > 1 or None
    has_closure_risk = (can_end_alive and bool(follows.any())) or None
    return ExitRates(
        causes,
        chances,
        rough.astype(np.float32),
        spreads,
        float(spreads.max()),
        follows,
        can_end_alive,
        has_closure_risk,
    )


def _packed(projection: Projection, chances: np.ndarray, causes: int) -> Thresholds | ExitRates:
    """From (lives, the causes that can end them, years)."""
    if has_own_rates(projection):
        return _rates(projection, chances)
    stays = 1 - chances
    by_turn = stays.swapaxes(1, 2).reshape(len(stays), -1) if causes > 1 else stays.prod(axis=1)
    return Thresholds(causes, thresholds(1 - np.cumprod(by_turn, axis=1)))


def _chances(schedule: Schedule) -> np.ndarray:
    by_cause = np.broadcast_arrays(schedule.q, schedule.closes, schedule.settles)
    return np.stack(by_cause if schedule.can_end_alive else by_cause[:1], axis=1)


def pack_exits(projection: Projection) -> Thresholds | ExitRates:
    return _packed(projection, _chances(projection.schedule), causes_of(projection))


def pack_first_exits(projection: Projection, years: int) -> Thresholds | ExitRates:
    """The same exits, by cause, but only in the first years. A claim that outlasts them dies in the next.

    Lives with states stay where they start, which is right for year 1 alone.
    """
    projection = projection.in_first_state
    first_years = _chances(projection.schedule)[:, :, :years]
    chances = np.pad(first_years, [(0, 0), (0, 0), (0, 1)], constant_values=1)
    return _packed(projection, chances, chances.shape[1])
