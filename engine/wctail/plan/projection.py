"""A projection: some lives' decrements and payments in each year, on the central economy."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..model.benefits import Escalation
from ..model.model import Model
from ..model.quadrature import mean_death_rates, mean_ending_rates
from ..model.rules import repeated
from ..model.states import CLOSED_NUMBER
from ..model.tower import NO_LAYERS, Tower

T = TypeVar("T")


def broadcast(value: float) -> np.ndarray:
    """One value for every life and year."""
    return np.full((1, 1), value, float)


def _zero() -> np.ndarray:
    return broadcast(0)


def _one() -> np.ndarray:
    return broadcast(1)


def _no_escalation() -> Escalation:
    return Escalation(*(broadcast(1) for _ in fields(Escalation)))


@dataclass(eq=False)
class Schedule:
    """Every array broadcasts to (lives, years). A feature that no life has keeps its default."""

    q: np.ndarray  # the chance of dying, having started the year alive
    impairment_spread: np.ndarray = field(default_factory=_zero)  # the SD of the log of a factor on q
    medical: np.ndarray = field(default_factory=_zero)
    indemnity: np.ndarray = field(default_factory=_zero)
    medical_death_share: np.ndarray = field(default_factory=_one)
    indemnity_death_share: np.ndarray = field(default_factory=_one)
    expense: np.ndarray = field(default_factory=_zero)  # the fixed part
    expense_share: np.ndarray = field(default_factory=_zero)
    reported: np.ndarray = field(default_factory=_one)  # 1 from the year of report
    # Amounts stand in the year that they accrue. Those of the first `years_deferred` are paid in the next.
    years_deferred: np.ndarray = field(default_factory=_zero)
    acute: np.ndarray = field(default_factory=_zero)  # medical that accrues at once, whatever follows

    closes: np.ndarray = field(default_factory=_zero)
    settles: np.ndarray = field(default_factory=_zero)
    closing_share: np.ndarray = field(default_factory=_one)  # of the year in which either happens
    follows_closure_risk: np.ndarray = field(default_factory=_zero)  # 1 where a trial's factors move both
    medical_lump: np.ndarray = field(default_factory=_zero)  # paid on settling
    indemnity_lump: np.ndarray = field(default_factory=_zero)

    married: np.ndarray = field(default_factory=_zero)
    spouse_q: np.ndarray = field(default_factory=_one)
    remarries: np.ndarray = field(default_factory=_zero)
    survivor: np.ndarray = field(default_factory=_zero)  # the spouse's benefit

    wander_volatility: np.ndarray = field(default_factory=_zero)
    wander_persistence: np.ndarray = field(default_factory=_zero)

    # Where indemnity follows random wages: its rule, and the levels that are already in its amounts.
    follows_wages: np.ndarray = field(default_factory=_zero)
    escalation: Escalation = field(default_factory=_no_escalation)
    central_levels: np.ndarray = field(default_factory=_one)

    @property
    def years(self) -> int:
        return self.q.shape[1]

    @property
    def payment_years(self) -> np.ndarray:
        """When what accrues in each year is paid."""
        return np.maximum(np.arange(self.years), self.years_deferred.astype(np.int64))

    def as_paid(self, accrued: np.ndarray) -> np.ndarray:
        """Amounts moved from the year that they accrue to the year of payment."""
        if not self.years_deferred.any():
            return accrued
        places = np.arange(len(accrued))[:, None] * self.years + self.payment_years
        return np.bincount(places.ravel(), accrued.ravel(), accrued.size).reshape(accrued.shape)

    def allowing_for_part_years(self, ends_alive: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Mean medical and indemnity in a year that starts open, as the last year may pay only a share."""
        unpaid = (1 - self.q) * ends_alive * (1 - self.closing_share)
        medical = self.medical * (1 - self.q * (1 - self.medical_death_share) - unpaid)
        indemnity = self.indemnity * (1 - self.q * (1 - self.indemnity_death_share) - unpaid)
        return medical, indemnity

    def in_full(self, values: np.ndarray) -> np.ndarray:
        """(lives, years), contiguous and writable as the kernels are compiled for."""
        return np.array(np.broadcast_to(values, self.q.shape), float, order="C")

    def by_life(self, values: np.ndarray) -> np.ndarray:
        """The same as (lives,), for values that do not vary by year."""
        return np.array(np.broadcast_to(values[:, 0], len(self.q)), float)

    @property
    def impairment_spreads(self) -> np.ndarray:
        return self.by_life(self.impairment_spread)

    @property
    def can_end_alive(self) -> bool:
        return bool(self.closes.any() or self.settles.any())

    @cached_property
    def has_expense(self) -> bool:
        return bool(self.expense.any() or self.expense_share.any())

    @property
    def has_death_shares(self) -> bool:
        return bool((self.medical_death_share != 1).any() or (self.indemnity_death_share != 1).any())

    @property
    def has_uneven_last_years(self) -> bool:
        """Whether what a claim's last year pays depends on how it ends."""
        return self.has_death_shares or bool(self.settles.any() or (self.closing_share != 1).any())


def interleaved(pieces: list[T], places: list[np.ndarray]) -> T:
    """One record of arrays from several, where piece i has the lives that `places[i]` marks."""
    first: Any = pieces[0]
    if not isinstance(first, np.ndarray):
        names = [item.name for item in fields(first)]
        joined = {name: interleaved([getattr(piece, name) for piece in pieces], places) for name in names}
        return type(first)(**joined)
    arrays: list[Any] = pieces
    if all(array.size == 1 and array == first for array in arrays):
        return pieces[0]
    values: Any = np.empty((len(places[0]), max(array.shape[1] for array in arrays)))
    for array, place in zip(arrays, places, strict=True):
        values[place] = array
    return values


def of_lives(record: T, rows: np.ndarray) -> T:
    """A record of arrays, with only these lives."""
    arrays: Any = record
    if isinstance(arrays, np.ndarray):
        return arrays[rows] if len(arrays) > 1 else arrays  # type: ignore[return-value]
    return type(arrays)(**{item.name: of_lives(getattr(arrays, item.name), rows) for item in fields(arrays)})


@dataclass(frozen=True)
class Chain:
    """Lives that can move between states. Those of a closed claim are followed by one for being closed."""

    schedule: Schedule  # a row for each life in each state
    numbers: tuple[int, ...]  # of the states, as `model.states` has them
    starts: np.ndarray  # (lives,): positions in those
    entries: np.ndarray  # where each would reopen
    moves: np.ndarray  # (lives, years, from, to), for a claim that goes on
    # Chances over all trials, (lives, years, states): of starting the year in each, and of then going on.
    occupied: np.ndarray = field(default_factory=_zero)
    goes_on: np.ndarray = field(default_factory=_zero)
    widowed: np.ndarray = field(default_factory=_zero)  # (lives, years): that a survivor is being paid

    @property
    def width(self) -> int:
        return len(self.numbers)

    @property
    def closed(self) -> int:
        """The position of being closed, or one past the last. So it is also the number of open states."""
        return self.width - (CLOSED_NUMBER in self.numbers)


@dataclass(frozen=True)
class Projection:
    """Lives under one tower. With a `chain`, the schedule is the mean over its states and all trials."""

    model: Model
    rows: pd.DataFrame
    schedule: Schedule
    is_flat: bool = False
    tower: Tower = NO_LAYERS
    factors: tuple[np.ndarray, ...] = ()  # those of `times`, which commuted values must take too
    chain: Chain | None = None

    @cached_property
    def in_every_state(self) -> "Projection":
        """A row for each life in each state of the chain."""
        assert self.chain
        return replace(
            self, rows=repeated(self.rows, self.chain.width), schedule=self.chain.schedule, chain=None
        )

    @property
    def in_first_state(self) -> "Projection":
        """Each life where it starts, which is right for year 1."""
        if not self.chain:
            return self
        rows = np.arange(len(self.rows)) * self.chain.width + self.chain.starts
        return replace(self, schedule=of_lives(self.chain.schedule, rows), chain=None)

    def times(self, medical: np.ndarray, indemnity: np.ndarray, expense: np.ndarray) -> "Projection":
        """With each benefit scaled. A lump sum takes the factor of its own year."""
        central = self.schedule
        schedule = replace(
            central,
            medical=central.medical * medical,
            medical_lump=central.medical_lump * medical,
            acute=central.acute * medical[:, :1],
            indemnity=central.indemnity * indemnity,
            indemnity_lump=central.indemnity_lump * indemnity,
            survivor=central.survivor * indemnity,
            expense=central.expense * expense,
        )
        return replace(self, schedule=schedule, factors=(medical, indemnity, expense))

    @property
    def has_uncertain_q(self) -> bool:
        return self.model.has_mortality_risk or bool(self.schedule.impairment_spread.any())

    @cached_property
    def mean_q(self) -> np.ndarray:
        """The death rates that give each outcome its chance over all trials."""
        if self.chain or not self.has_uncertain_q:
            return self.schedule.q
        level, trend = self.model.settings.mortality_risk
        return mean_death_rates(self.schedule.q, level, trend, self.schedule.impairment_spreads)

    def _mean_rates(self, rates: np.ndarray, spread: float) -> np.ndarray:
        if self.chain or not (spread and rates.any()):
            return rates
        mean = mean_ending_rates(np.broadcast_to(rates, (len(rates), self.schedule.years)), spread)
        return np.where(self.schedule.follows_closure_risk, mean, rates)

    @cached_property
    def mean_closes(self) -> np.ndarray:
        """As `mean_q`. The three causes' factors are independent, so each is averaged alone."""
        return self._mean_rates(self.schedule.closes, self.model.settings.closure_risk[0])

    @cached_property
    def mean_settles(self) -> np.ndarray:
        return self._mean_rates(self.schedule.settles, self.model.settings.closure_risk[1])

    @cached_property
    def discount(self) -> np.ndarray:
        """(lives or 1, years): the central factor for what accrues in each year."""
        return self.model.economy.discount[self.schedule.payment_years]
