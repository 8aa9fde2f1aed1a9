"""Benefit rules applied year by year, to give a projection."""

import numpy as np
import pandas as pd

from ..model import benefits
from ..model.benefits import Escalation
from ..model.economy import MEDICAL, WAGES, index
from ..model.model import Model
from ..model.mortality import wearing_off
from ..model.rules import Rules, by_basis
from .projection import Projection, Schedule, everyone, interleaved

_PAST_SELECTION = 1_000  # years since the accident, for a life that takes a select table's ultimate rates


def project(model: Model, rows: pd.DataFrame, flat: bool = False) -> Projection:
    """`flat` leaves out inflation and escalation."""
    pieces = list(by_basis(model.book.bases, rows))
    years = max(rules.years for _, rules in pieces)
    schedules = [Projector(model, rules, years, flat).schedule() for _, rules in pieces]
    if len(schedules) == 1:
        return Projection(model, rows, schedules[0])
    return Projection(model, rows, interleaved(schedules, [in_basis for in_basis, _ in pieces]))


class Projector:
    """For lives of one basis. Values for each life are columns, (lives, 1)."""

    def __init__(self, model: Model, rules: Rules, years: int, flat: bool) -> None:
        self.rules = rules
        self.basis = rules.basis
        self.economy = model.economy
        self.calendar = model.calendar
        self.years = years
        self.flat = flat
        self.age = self._stated("age")
        self.elapsed = np.nan_to_num(self.calendar.first_year - self._stated("accident_year"))

    def _stated(self, column: str) -> np.ndarray:
        return self.rules.stated(column)[:, None]

    def _in_force(self, column: str) -> np.ndarray:
        return self.rules.in_force(column)[:, None]

    def schedule(self) -> Schedule:
        schedule = Schedule(self._death_rates())
        prices = self._add_medical(schedule)
        full_indemnity = self._add_indemnity(schedule)
        self._add_expense(schedule, prices)
        self._add_endings(schedule)
        self._add_spouse(schedule, full_indemnity)
        self._wait_for_reports(schedule)
        self._add_lump_sums(schedule)
        return schedule

    def _death_rates(self) -> np.ndarray:
        mortality = self.basis.mortality
        impairment = self.rules.stated("mortality_multiplier") * mortality.impairment
        impairment = wearing_off(impairment, self.age[:, 0], mortality.impairment_ends, self.years)
        return self.basis.life_table.death_rates(
            self.rules.stated("male_share"),
            self.rules.mortality_age,
            self.calendar.first_year,
            self.years,
            impairment * mortality.multiplier,
            self.elapsed[:, 0],
        )

    def _first_year_amount(self, benefit: str, growth: np.ndarray) -> np.ndarray:
        stated = self._stated(f"annual_{benefit}")
        return np.where(np.isnan(stated), self._stated(f"last_year_{benefit}") * (1 + growth), stated)

    def _medical_growth(self) -> np.ndarray:
        growth = self.economy.rates[[MEDICAL], : self.years]
        has_own = self.rules.has_own_rate("medical_inflation")[:, None]
        if not has_own.any():
            return growth
        own_growth = self.economy.own_inflation(self._in_force("medical_inflation"))[:, : self.years]
        return np.where(has_own, own_growth, growth)

    def _add_medical(self, schedule: Schedule) -> np.ndarray:
        """medical(k) = (year 1's * shape(k) / shape(1) + items(k)) * prices(k). Returns the prices."""
        medical = self.basis.medical
        years = self.years
        growth = self._medical_growth()
        real = self._first_year_amount("medical", growth[:, :1])
        if medical.profile:
            shape = benefits.by_development_year(medical.profile, self.elapsed, years)
            real = real * shape / shape[:, :1]
        if medical.age_profile:
            shape = benefits.by_age(medical.age_profile, self.age, years)
            real = real * shape / shape[:, :1]
        if medical.reduced_share < 1:
            real = real * benefits.stepped(medical.reduced_share, medical.reduced_age, self.age, years)
        for item in medical.items:
            due = benefits.periodic(item.first_year, item.every, years)
            real = real + item.cost * due * self.rules.is_for("worker")[:, None]
        prices = index(np.zeros_like(growth) if self.flat else growth)
        schedule.medical = real * prices
        schedule.medical_death_share = everyone(medical.death_year_share)
        wander = medical.wander
        if wander and wander.volatility:
            schedule.wander_volatility = everyone(wander.volatility)
            schedule.wander_persistence = everyone(wander.persistence)
            schedule.wander_centre = benefits.wander_centre(wander.volatility, wander.persistence, years)[
                None
            ]
        return prices

    def _escalation(self, rate: np.ndarray) -> tuple[Escalation, np.ndarray]:
        """The rule, and the rise that it brought into year 1."""
        indemnity = self.basis.indemnity
        waiting = indemnity.waiting_years
        most_rises = np.inf if indemnity.escalation_years is None else indemnity.escalation_years
        yearly_cap = np.inf if indemnity.yearly_cap is None else indemnity.yearly_cap
        overall_cap = indemnity.overall_cap or np.inf
        simple = indemnity.method == "simple"
        rate = np.minimum(rate, yearly_cap)

        rises = np.clip(self.elapsed - waiting, 0, most_rises)
        rises_a_year_ago = np.clip(self.elapsed - 1 - waiting, 0, most_rises)
        level = benefits.level_reached(rate, rises, simple, overall_cap)
        if simple or np.isfinite(overall_cap):
            rise = level / benefits.level_reached(rate, rises_a_year_ago, simple, overall_cap) - 1
        else:
            undated = (self.elapsed == 0) & (waiting == 0) & (most_rises > 0)
            rise = rate * ((rises > rises_a_year_ago) | undated)

        each = np.ones_like(self.age)
        first = np.maximum(1, waiting + 1 - self.elapsed)
        last = waiting + most_rises - self.elapsed
        return Escalation(level, first, last, yearly_cap * each, overall_cap * each, simple * each), rise

    def _add_indemnity(self, schedule: Schedule) -> np.ndarray:
        """indemnity(k) = year 1's * level(k) / level(1), until it ends and less any offset.

        Returns it before those two, which a survivor's benefit ignores.
        """
        years = self.years
        has_own = self.rules.has_own_rate("indemnity_escalation")[:, None]
        growth = np.where(has_own, self._in_force("indemnity_escalation"), self.economy.rates[WAGES, :years])
        escalation, rise = self._escalation(growth[:, :1])
        amount = self._first_year_amount("indemnity", rise)
        levels = escalation.levels(np.zeros_like(growth) if self.flat else growth)
        paid = full = amount / escalation.level * levels
        years_left = self.rules.years_of_indemnity(self.calendar)[:, None]
        if np.isfinite(years_left).any():
            paid = paid * benefits.before(years_left, np.zeros(1), years)
        offset_age = self._in_force("offset_age")
        if np.isfinite(offset_age).any():
            offset = self._in_force("offset_share") + self._in_force("offset_amount") / np.maximum(
                amount, 1e-9
            )
            paid = paid * benefits.stepped(np.maximum(1 - offset, 0), offset_age, self.age, years)
        schedule.indemnity = paid
        schedule.indemnity_death_share = everyone(self.basis.indemnity.death_year_share)
        if self.economy.random[WAGES] and not has_own.all():
            schedule.follows_wages = ~has_own * 1.0
            schedule.escalation = escalation
            schedule.central_levels = levels
        return full

    def _add_expense(self, schedule: Schedule, prices: np.ndarray) -> None:
        if (share := self._in_force("expense_share")).any():
            schedule.expense_share = share
        if (annual := self._in_force("annual_expense")).any():
            # It stops with the last benefit, where benefits end before the life does.
            pays = schedule.medical + schedule.indemnity > 0
            pays_later = np.maximum.accumulate(pays[:, ::-1], axis=1)[:, ::-1]
            never_pays = ~pays.any(axis=1, keepdims=True)
            schedule.expense = annual * prices * (pays_later | never_pays)

    def _remarriage(self, male: np.ndarray, age: np.ndarray, since: np.ndarray | None) -> np.ndarray:
        k = np.arange(self.years)
        attained = age.astype(np.int64) + k
        durations = None if since is None else since.astype(np.int64) + k
        chances = {"M": male[:, None], "F": 1 - male[:, None]}
        remarries = np.zeros(attained.shape)
        for sex, rates in self.basis.remarriage.items():
            remarries = remarries + chances[sex] * rates.at(self.calendar.first_year + k, attained, durations)
        return remarries

    def _add_endings(self, schedule: Schedule) -> None:
        closure = self.basis.closure
        if any(closure.rates):
            schedule.closes = benefits.by_development_year(closure.rates, self.elapsed, self.years)
        if any(closure.settlement_rates):
            schedule.settles = benefits.by_development_year(
                closure.settlement_rates, self.elapsed, self.years
            )
        is_spouse = self.rules.is_for("spouse")[:, None]
        if is_spouse.any():
            since = np.where(np.isnan(self._stated("accident_year")), _PAST_SELECTION, self.elapsed)
            remarries = is_spouse * self._remarriage(self.rules.stated("male_share"), self.age, since)
            schedule.closes = 1 - (1 - schedule.closes) * (1 - remarries)

    def _add_spouse(self, schedule: Schedule, full_indemnity: np.ndarray) -> None:
        married = self.rules.married
        if not married.any():
            return
        male = self.rules.spouse_male_share
        age = self.rules.spouse_age
        some = married > 0
        schedule.married = married[:, None]
        schedule.spouse_q = np.ones((len(married), self.years))
        schedule.spouse_q[some] = self.basis.family_table.death_rates(
            male[some], age[some], self.calendar.first_year, self.years, self.basis.family_multiplier
        )
        schedule.remarries = self._remarriage(male, age[:, None], None)
        schedule.survivor = full_indemnity * self._in_force("survivor_share")

    def _wait_for_reports(self, schedule: Schedule) -> None:
        """Until a claim is reported, nothing is paid and only death can end it."""
        waits = np.nan_to_num(self._stated("years_unreported"))
        if not waits.any():
            return
        schedule.reported = reported = (np.arange(self.years) >= waits) * 1.0
        schedule.medical = schedule.medical * reported
        schedule.indemnity = schedule.indemnity * reported
        schedule.expense = schedule.expense * reported
        schedule.survivor = schedule.survivor * reported
        schedule.closes = schedule.closes * reported
        schedule.settles = schedule.settles * reported

    def _add_lump_sums(self, schedule: Schedule) -> None:
        """A settlement pays a share of the value of the later years, allowing for death and closure."""
        if not schedule.settles.any():
            return
        continues = (1 - schedule.q) * (1 - schedule.closes)

        def lump_sum(benefit: np.ndarray, death_share: np.ndarray) -> np.ndarray:
            paid = benefit * (1 - schedule.q * (1 - death_share))
            value = benefits.remaining_value(paid, continues, self.economy.discount)
            return self.basis.closure.settlement_share * value

        schedule.medical_lump = lump_sum(schedule.medical, schedule.medical_death_share)
        schedule.indemnity_lump = lump_sum(schedule.indemnity, schedule.indemnity_death_share)
