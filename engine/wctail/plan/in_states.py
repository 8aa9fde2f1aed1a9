"""What its state does to a life's rates and amounts, and its chances of moving."""

from collections.abc import Sequence

import numpy as np

from ..model.benefits import chances_by_development_year
from ..model.calendar import Calendar
from ..model.rules import Rules
from ..model.states import CLOSED_NUMBER, chances_of_leaving, chances_of_reopening


def state_numbers(by_basis: Sequence[Rules]) -> tuple[int, ...]:
    """Enough for all these lives, or none if none of them can move."""
    if not any(rules.basis.has_states and rules.can_move.any() for rules in by_basis):
        return ()
    most = max(1, *(len(rules.basis.states) for rules in by_basis))
    return (*range(most), *[CLOSED_NUMBER] * any(rules.is_closed.any() for rules in by_basis))


class InStates:
    """For rows that are lives in each of the states with these `numbers`, or else where they start."""

    def __init__(self, rules: Rules, numbers: tuple[int, ...]) -> None:
        self._rules, self._width = rules, len(numbers) or 1
        self._numbers = np.resize(numbers, len(rules.lives)) if numbers else rules.start
        self._is_chain = bool(numbers)
        self.is_open = (self._numbers != CLOSED_NUMBER)[:, None]

    def _factor(self, key: str) -> np.ndarray:
        return self._rules.factor(key, self._numbers)[:, None]

    def amounts(self, benefit: str, stated: np.ndarray) -> np.ndarray:
        """Year 1's: as stated where a life starts, and elsewhere its usual amount times the factor."""
        rules = self._rules
        first = rules.factor(benefit, rules.start)[:, None]
        implied = np.divide(stated, first, out=np.zeros_like(stated), where=first > 0)
        usual = rules.usual(benefit)[:, None]
        elsewhere = np.where(np.isnan(usual), implied, usual) * self._factor(benefit)
        return np.where((self._numbers == rules.start)[:, None], stated, elsewhere)

    def death_rates(self, q: np.ndarray) -> np.ndarray:
        """A certain death stays certain. A chain counts a closed claim's others in its reopening."""
        factor = np.where(self.is_open | self._is_chain, self._factor("mortality"), 1.0)
        return np.where(q < 1, np.minimum(q * factor, 1), 1.0)

    def endings(self, closes: np.ndarray, settles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        reopening = self._rules.basis.reopening
        if reopening and reopening.closure_rate is not None:
            closes = np.where(self._rules.is_closed[:, None], reopening.closure_rate, closes)
        return np.minimum(closes * self._factor("closure"), 1), np.minimum(
            settles * self._factor("settlement"), 1
        )

    def in_any(self, marks: np.ndarray) -> np.ndarray:
        """For each row, whether its life has the mark in any state."""
        return marks.reshape(-1, self._width, marks.shape[1]).any(axis=1).repeat(self._width, axis=0)


def moves_of(rules: Rules, numbers: tuple[int, ...], calendar: Calendar, q: np.ndarray) -> np.ndarray:
    """(lives, years, from, to), for lives whose death rates are `q` before any state's factor."""
    basis, (lives, years) = rules.basis, q.shape
    age, elapsed = rules.stated("age")[:, None], calendar.elapsed(rules.stated("accident_year"))[:, None]
    moves = np.zeros((lives, years, len(numbers), len(numbers)))
    # Without arrears, nothing but death happens to a claim before its report.
    waits = np.where(rules.stated("arrears") > 0, 0, np.nan_to_num(rules.stated("years_unreported")))
    can_move = rules.is_for("worker")[:, None] & (np.arange(years) >= waits[:, None])
    own = len(basis.states)
    moves[:, :, :own, :own] = (
        chances_of_leaving(basis.states, age, elapsed, years) * can_move[..., None, None]
    )
    if basis.reopening and (is_closed := rules.is_closed).any():
        since = rules.stated("years_closed")[is_closed, None]
        rates = chances_by_development_year(basis.reopening.rates, since, years)
        moves[is_closed, :, CLOSED_NUMBER, rules.entry] = chances_of_reopening(rates, q[is_closed])
    states = np.arange(len(numbers))
    moves[:, :, states, states] = np.maximum(1 - moves.sum(axis=3), 0)
    return moves
