"""A multiple-decrement table: every way that a life can end, with its probability and its totals.

Death, closure and settlement act in that order in each year. Amounts are on the central economy.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.columns import Amounts
from .payments import payments, shifted
from .projection import Projection

NEVER = 2**32 - 1
CAUSES = ("death", "closure", "settlement")
DEATH, CLOSURE, SETTLEMENT = range(3)


@dataclass(frozen=True)
class Ending:
    """One cause of a claim's end. Arrays are (lives, years)."""

    cause: int  # a position in CAUSES
    rate: np.ndarray  # for a claim that is open when this cause has its turn
    chance: np.ndarray  # of ending this way in each year
    left_open: np.ndarray  # the chance of being open after this cause has had its turn
    last_year: Amounts


def _causes(projection: Projection, going_on: Amounts) -> list[tuple[int, np.ndarray, Amounts]]:
    """Each cause that can end these claims: its rates, and what the last year then pays."""
    schedule = projection.schedule
    on_death = going_on
    if schedule.has_death_shares:
        medical = schedule.medical * schedule.medical_death_share
        indemnity = schedule.indemnity * schedule.indemnity_death_share
        on_death = payments(projection, medical, indemnity, earlier=going_on)
    causes = [(DEATH, projection.mean_q, on_death)]
    if not schedule.can_end_alive:
        return causes
    medical = schedule.medical * schedule.closing_share
    indemnity = schedule.indemnity * schedule.closing_share
    if schedule.closes.any():
        on_closing = going_on
        if (schedule.closing_share != 1).any():
            on_closing = payments(projection, medical, indemnity, earlier=going_on)
        causes.append((CLOSURE, projection.mean_closes, on_closing))
    if schedule.settles.any():
        medical = medical + schedule.medical_lump
        indemnity = indemnity + schedule.indemnity_lump
        on_settling = payments(projection, medical, indemnity, earlier=going_on)
        causes.append((SETTLEMENT, projection.mean_settles, on_settling))
    return causes


class Outcomes:
    """Outcomes run by year, and within a year by cause: death, closure, settlement."""

    def __init__(self, projection: Projection) -> None:
        schedule = projection.schedule
        self.projection = projection
        self.going_on = payments(projection, schedule.medical, schedule.indemnity)
        causes = _causes(projection, self.going_on)
        stays = _by_outcome([np.broadcast_to(1 - rate, schedule.q.shape) for _, rate, _ in causes])
        left = np.cumprod(stays, axis=1)
        entering = shifted(left, 1)
        n = len(causes)
        self.open = entering[:, ::n]  # the chance of starting each year open
        self.endings = [
            Ending(cause, rate, entering[:, i::n] * rate, left[:, i::n], paid)
            for i, (cause, rate, paid) in enumerate(causes)
        ]
        self.death = self.endings[0]

    @property
    def probability(self) -> np.ndarray:
        return _by_outcome([ending.chance for ending in self.endings])

    @property
    def thresholds(self) -> np.ndarray:
        return thresholds(1 - _by_outcome([ending.left_open for ending in self.endings]))

    @cached_property
    def totals(self) -> Amounts:
        """(lives, outcomes) for each output column."""
        totals = {}
        for column, paid in self.going_on.items():
            through = np.cumsum(paid, axis=1)
            last_years = (ending.last_year[column] for ending in self.endings)
            by_cause = [through if last is paid else shifted(through) + last for last in last_years]
            totals[column] = _by_outcome(by_cause)
        return totals

    def expected(self, column: str) -> np.ndarray:
        """(lives, years): open * paid, plus each ending's chance * (its last year's payment - paid)."""
        paid = self.going_on[column]
        mean = self.open * paid
        for ending in self.endings:
            if ending.last_year[column] is not paid:
                mean = mean + ending.chance * (ending.last_year[column] - paid)
        return mean


def _by_outcome(by_cause: list[np.ndarray]) -> np.ndarray:
    return by_cause[0] if len(by_cause) == 1 else np.stack(by_cause, axis=2).reshape(len(by_cause[0]), -1)


def thresholds(cumulative: np.ndarray) -> np.ndarray:
    """Cumulative probabilities as 32-bit thresholds, where draw w stands for the uniform (w + 0.5) / 2^32."""
    words = np.clip(np.ceil(cumulative * 2.0**32 - 0.5), 0, NEVER).astype(np.uint32)
    words[..., -1] = NEVER
    return words
