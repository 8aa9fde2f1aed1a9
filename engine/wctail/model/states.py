"""A multi-state model: each claim's condition as a discrete-time Markov chain, and reopening.

It is the state-transition model of Alarid-Escudero and others, with yearly cycles. Transition probabilities
can depend on age or development year, and are conditional on outlasting the year's death, closure and
settlement. Each state scales the claim's costs and those three rates. The rule for reopening is wctail's own.

A life's states are numbered as its basis lists them. A closed claim that may reopen is in one more, which is
numbered CLOSED_NUMBER whatever the others are.

References
----------
Alarid-Escudero, F., Krijkamp, E. M., Enns, E. A., Yang, A., Hunink, M. G. M., Pechlivanoglou, P. and Jalal,
H. (2023). An introductory tutorial on cohort state-transition models in R using a cost-effectiveness analysis
example. Medical Decision Making.
"""

from collections.abc import Sequence

import numpy as np

from .. import limits
from ..settings.states import Move, State
from .benefits import by_age, by_development_year

CLOSED_NUMBER = -1
# The columns of a listing or a census that only states and reopening read.
STATE_COLUMNS = ("claim_state", "usual_medical", "usual_indemnity", "years_closed")


def factors_of(states: Sequence[State], key: str, numbers: np.ndarray) -> np.ndarray:
    """For lives in these states. It is 0 for a closed claim, or in a state that only another basis has."""
    own = [getattr(state, key) for state in states] or [1.0]
    by_number = np.zeros(limits.STATES + 1)
    by_number[: len(own)] = own
    return by_number[numbers]


def yearly_chances(move: Move, age: np.ndarray, elapsed: np.ndarray, years: int) -> np.ndarray:
    """(lives, years), for columns of ages and of years since the accident year began."""
    if isinstance(move, dict):
        return by_age(move, age, years)
    return by_development_year(np.atleast_1d(move).tolist(), elapsed, years)


def is_ever_positive(move: Move) -> bool:
    return bool(np.any(list(move.values()) if isinstance(move, dict) else move))


def has_moves(states: Sequence[State]) -> bool:
    return any(is_ever_positive(move) for state in states for move in state.to.values())


def _numbers_by_name(states: Sequence[State]) -> dict[str, int]:
    return {state.name: number for number, state in enumerate(states)}


def reachable(states: Sequence[State], starts: set[int]) -> set[int]:
    """The states that claims can be in, by any move that is named."""
    numbers = _numbers_by_name(states)
    reached = set(starts)
    for _ in states:
        reached |= {numbers[target] for number in reached for target in states[number].to}
    return reached


def chances_of_leaving(
    states: Sequence[State], age: np.ndarray, elapsed: np.ndarray, years: int
) -> np.ndarray:
    """(lives, years, from, to): the transition matrix at each year's end, with 0 on its diagonal."""
    numbers = _numbers_by_name(states)
    chances = np.zeros((len(age), years, len(states), len(states)))
    for number, state in enumerate(states):
        for target, move in state.to.items():
            chances[:, :, number, numbers[target]] = yearly_chances(move, age, elapsed, years)
    return chances


def chances_of_reopening(rates: np.ndarray, q: np.ndarray) -> np.ndarray:
    """(lives, years): for a claim that has not reopened, whether or not its claimant is still alive.

    Nobody tells the insurer of such a death, so it is no event of its own: it only makes reopening rarer.
    """
    could_reopen = np.cumprod((1 - q) * np.hstack([np.ones((len(q), 1)), 1 - rates[:, :-1]]), axis=1)
    reopens = could_reopen * rates
    not_yet = 1 - (np.cumsum(reopens, axis=1) - reopens)
    return np.divide(reopens, not_yet, out=np.zeros_like(reopens), where=not_yet > 1e-14).clip(max=1)
