"""Each life's expected payments, given how its first year turns out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..model.columns import TOTALS
from .chain import moved_to
from .means import widowed
from .outcomes import Outcomes
from .projection import Schedule

DRIVERS = 4  # what a payment follows: medical costs, prices (annual expense), wages, or none of them


@dataclass(frozen=True)
class Conditional:
    """Year 1 ends by each cause in turn, or else the claim goes on. With states, going on into each of them
    comes next, and the last outcome is going on unchanged.
    """

    causes: list[int]  # those of CAUSES that can end these claims
    chances: np.ndarray  # (lives, outcomes), over all trials
    flows: np.ndarray  # (lives, outcomes, DRIVERS, years): central gross
    by_claim: np.ndarray  # as `by_claim` gives it


def _with_going_on(chances: np.ndarray, ended: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Add the value where the claim goes on: (mean - sum of chances * ended) / (1 - sum of chances)."""
    goes_on = 1 - chances.sum(axis=1)
    rest = mean - np.einsum("ic,ic...->i...", chances, ended)
    going_on = (rest.T / np.where(goes_on > 1e-12, goes_on, np.inf)).T
    return np.concatenate([ended, going_on[:, None]], axis=1)


def _by_driver(
    schedule: Schedule, medical: np.ndarray, indemnity: np.ndarray, is_open: np.ndarray, years: int
) -> np.ndarray:
    """(lives, DRIVERS, years)"""
    load = 1 + schedule.expense_share
    with_costs = medical * load
    with_prices = is_open * schedule.expense
    with_wages = indemnity * load * schedule.follows_wages
    fixed = indemnity * load * (1 - schedule.follows_wages)
    flows = np.stack(np.broadcast_arrays(with_costs, with_prices, with_wages, fixed), axis=1)
    return np.pad(flows, [(0, 0), (0, 0), (0, years - schedule.years)])


def _gross_flows(outcomes: Outcomes, chances: np.ndarray, years: int) -> np.ndarray:
    schedule = outcomes.projection.schedule
    in_year_one = np.arange(schedule.years) == 0
    ended = []
    for ending in outcomes.endings:
        medical = ending.last_year["medical"] * in_year_one
        indemnity = ending.last_year["indemnity"] * in_year_one
        if ending is outcomes.death:
            died = np.broadcast_to(1.0 * in_year_one, outcomes.open.shape)
            indemnity = (
                indemnity + widowed(outcomes, died) * outcomes.projection.in_first_state.schedule.survivor
            )
        ended.append(_by_driver(schedule, medical, indemnity, in_year_one, years))
    indemnity = outcomes.expected("indemnity") + widowed(outcomes) * schedule.survivor
    mean = _by_driver(schedule, outcomes.expected("medical"), indemnity, outcomes.open, years)
    return _with_going_on(chances, np.stack(ended, axis=1), mean)


def _chances(outcomes: Outcomes) -> np.ndarray:
    return np.stack([ending.chance[:, 0] for ending in outcomes.endings], axis=1)


def _by_claim(outcomes: Outcomes) -> np.ndarray:
    ended = np.array([[ending.last_year[column][:, 0] for ending in outcomes.endings] for column in TOTALS])
    mean = np.array([outcomes.expected(column).sum(axis=1) for column in TOTALS])
    gross, net = np.split(_with_going_on(_chances(outcomes), ended.T, mean.T), 2, axis=2)
    return np.stack([net, gross - net], axis=2)


def _by_next_state(outcomes: Outcomes) -> list[Outcomes]:
    projection = outcomes.projection
    states = range(projection.chain.width if projection.chain else 0)
    return [Outcomes(moved_to(projection, state)) for state in states]


def _with_states(
    outcomes: Outcomes, moved: list[Outcomes], values_of: Callable[[Outcomes], np.ndarray]
) -> np.ndarray:
    """`values_of` gives them by life, and by each ending and then going on."""
    values, chain = values_of(outcomes), outcomes.projection.chain
    if not chain:
        return values
    by_state = np.stack([values_of(each)[:, -1] for each in moved], axis=1)
    unchanged = by_state[np.arange(len(by_state)), chain.starts]
    return np.concatenate([values[:, :-1], by_state, unchanged[:, None]], axis=1)


def by_claim(outcomes: Outcomes) -> np.ndarray:
    """(lives, outcomes, net and ceded, nominal and present): central, with each claim on its own."""
    return _with_states(outcomes, _by_next_state(outcomes), _by_claim)


def conditional(outcomes: Outcomes, years: int) -> Conditional:
    chances = _chances(outcomes)
    goes_on = 1 - chances.sum(axis=1, keepdims=True)
    if chain := outcomes.projection.chain:
        goes_on = goes_on * np.pad(chain.moves[np.arange(len(chances)), 0, chain.starts], [(0, 0), (0, 1)])
    moved = _by_next_state(outcomes)
    return Conditional(
        [ending.cause for ending in outcomes.endings],
        np.hstack([chances, goes_on]),
        _with_states(outcomes, moved, lambda each: _gross_flows(each, _chances(each), years)),
        _with_states(outcomes, moved, _by_claim),
    )
