"""What a commutation clause fixes each open claim's future at, on the central economy.

A claim is valued at the payment date of the projection year in which it is commuted.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model import benefits
from ..model.coverage import year_of_report, years_to_commutation
from ..model.economy import held, index
from ..model.layers import ratio
from ..model.model import Model
from ..model.rules import Rules, by_basis, on_clause_table
from ..model.tower import Commutation
from ..settings.clauses import CommutationClause
from .projection import Projection, Schedule, broadcast
from .projector import Projector


class CommutedValues(NamedTuple):
    """For each life, in the money of the year of commutation."""

    medical: np.ndarray
    indemnity: np.ndarray  # with any survivor's benefit that would follow
    expense: np.ndarray  # the fixed part
    survivor: np.ndarray  # where the claimant has died, and a spouse is being paid


class _OnClauseBasis(Projector):
    """The scenario's growth up to `year`, and then the clause's. Only death and remarriage end a claim."""

    def __init__(
        self,
        model: Model,
        rules: Rules,
        flat: bool,
        clause: CommutationClause,
        year: int,
        numbers: tuple[int, ...],
    ) -> None:
        years = max(rules.years, year + 1)
        economy = model.economy
        economy = replace(economy, rates=held(economy.rates, years), reversion=held(economy.reversion, years))
        super().__init__(replace(model, economy=economy), rules, years, flat, numbers)
        self._clause = clause
        self._year = year
        self._is_later = np.arange(years) > year

    def _medical_growth(self) -> np.ndarray:
        growth = super()._medical_growth()
        rate = self._clause.medical_inflation
        return growth if rate is None else np.where(self._is_later, rate, growth)

    def _indemnity_growth(self) -> np.ndarray:
        growth = super()._indemnity_growth()
        rate = self._clause.indemnity_escalation
        if rate is None:
            return growth
        return np.where(self._is_later & self.rules.escalates[:, None], rate, growth)

    def values(self) -> CommutedValues:
        schedule = Schedule(self._death_rates())
        prices = self._add_medical(schedule)
        full_indemnity = self._add_indemnity(schedule)
        self._add_expense(schedule, prices)
        self._add_remarriage(schedule)
        self._add_spouse(schedule, full_indemnity)
        discount = 1 / index(np.full(self.years, self._clause.discount_rate))

        def annuity(paid: np.ndarray, continues: np.ndarray, moves: np.ndarray | None = None) -> np.ndarray:
            paid, continues = schedule.in_full(paid), schedule.in_full(continues)
            later = benefits.remaining_value(paid, continues, discount, moves)
            return ((paid + continues * later) * self._is_open)[:, self._year]

        stays_open = (1 - schedule.q) * (1 - schedule.closes)
        medical, indemnity = schedule.allowing_for_part_years(broadcast(0))
        survivor = np.zeros(len(schedule.q))
        if schedule.married.any():
            indemnity = indemnity + schedule.q * self._survivor_value(schedule, discount)
            survivor = annuity(schedule.survivor, (1 - schedule.spouse_q) * (1 - schedule.remarries))
        medical, indemnity, expense = (
            annuity(paid, stays_open, self.moves) for paid in (medical, indemnity, schedule.expense)
        )
        return CommutedValues(medical, indemnity, expense, survivor)


def year_of(projection: Projection, commutation: Commutation) -> int:
    """The projection year from 0, for lives of one accident year; -1 where the date has passed."""
    time = years_to_commutation(commutation.clause, projection.rows, projection.model.calendar)[0]
    return -1 if time < 0 else math.floor(time) + commutation.is_late


def values_by_state(projection: Projection, clause: CommutationClause, year: int) -> np.ndarray:
    """(Values, lives, states or 1). Nothing for a claim that starts that year unreported or closed."""
    model, rows = projection.model, projection.rows
    numbers = projection.chain.numbers if projection.chain else ()
    values = np.zeros((len(CommutedValues._fields), len(rows), len(numbers) or 1))
    for in_basis, rules in by_basis(model.book.bases, rows):
        if clause.mortality:
            rules = on_clause_table(
                rules, model.book.clause_tables[clause.table_key], clause.mortality.multiplier
            )
        on_clause = _OnClauseBasis(model, rules, projection.is_flat, clause, year, numbers)
        values[:, in_basis] = np.reshape(on_clause.values(), (len(values), -1, values.shape[2]))
    for of_benefit, factors in zip(values, projection.factors, strict=False):
        of_benefit *= factors[:, min(year, factors.shape[1] - 1), None]
    return values * (year_of_report(rows) < year)[:, None]


def values_at(projection: Projection, clause: CommutationClause, year: int) -> CommutedValues:
    """Averaged over any states that a claim may then be in."""
    values = values_by_state(projection, clause, year)
    if not projection.chain:
        return CommutedValues(*values[:, :, 0])
    occupied = projection.chain.occupied[:, year]
    return CommutedValues(*ratio((values * occupied).sum(axis=2), occupied.sum(axis=1), 0))
