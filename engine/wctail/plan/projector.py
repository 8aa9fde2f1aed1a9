"""Benefit rules applied year by year, to give a projection."""

from functools import cached_property

import numpy as np
import pandas as pd

from ..model import benefits
from ..model.benefits import Escalation
from ..model.economy import MEDICAL, WAGES, index
from ..model.model import Model
from ..model.mortality import wearing_off
from ..model.rules import Rules, by_basis, repeated
from ..model.tower import NO_LAYERS, Tower
from .death_rates import death_rates
from .in_states import InStates, moves_of, state_numbers
from .projection import Chain, Projection, Schedule, broadcast, interleaved

_PAST_SELECTION = 1_000  # years since the accident, for a life that takes a select table's ultimate rates


def project(model: Model, rows: pd.DataFrame, tower: Tower = NO_LAYERS, flat: bool = False) -> Projection:
    """`flat` leaves out inflation and escalation."""
    pieces = list(by_basis(model.book.bases, rows))
    years = max(rules.years for _, rules in pieces)
    numbers = state_numbers([rules for _, rules in pieces])
    projectors = [Projector(model, rules, years, flat, numbers) for _, rules in pieces]
    schedules = [projector.schedule() for projector in projectors]
    if len(schedules) > 1:
        schedules = [interleaved(schedules, [in_basis.repeat(len(numbers) or 1) for in_basis, _ in pieces])]
    projection = Projection(model, rows, schedules[0], flat, tower)
    if not numbers:
        return projection
    from .chain import collapsed  # it loads Numba, which exact means otherwise do without

    starts, entries = np.zeros((2, len(rows)), np.int64)
    moves = np.empty((len(rows), years, len(numbers), len(numbers)))
    for (in_basis, rules), projector in zip(pieces, projectors, strict=True):
        starts[in_basis], entries[in_basis] = rules.start % len(numbers), rules.entry
        moves[in_basis] = projector.moves
    return collapsed(projection, Chain(schedules[0], numbers, starts, entries, moves))


class Projector:
    """For lives of one basis. Values for each life are columns, (lives, 1).

    With the `numbers` of some states, each life has a row for each. Otherwise it stays where it starts.
    """

    def __init__(
        self, model: Model, rules: Rules, years: int, flat: bool, numbers: tuple[int, ...] = ()
    ) -> None:
        self._lives, self._numbers = rules, numbers
        if numbers:
            rules = Rules(rules.basis, repeated(rules.lives, len(numbers)))
        self._states = InStates(rules, numbers) if numbers or rules.basis.has_states else None
        self._unstressed = model.unstressed
        self.rules = rules
        self.basis = rules.basis
        self.economy = model.economy
        self.has_closure_risk = model.has_closure_risk
        self.calendar = model.calendar
        self.years = years
        self.flat = flat
        self.age = self._stated("age")
        self.elapsed = self.calendar.elapsed(self._stated("accident_year"))
        # Whose past the amounts for last year describe: a census row's listed claim, or the life itself.
        self.listed_age = self._stated_or("listed_age", self.age)
        self.listed_elapsed = self._stated_or("listed_elapsed", self.elapsed)

    @property
    def _past(self) -> "Projector":
        """For whatever leads up to year 1, which a stress leaves as it was."""
        model = self._unstressed
        if model is None:
            return self
        basis = next((basis for basis in model.book.bases if basis.groups == self.basis.groups), self.basis)
        return Projector(model, Rules(basis, self.rules.lives), 1, self.flat)

    @property
    def _is_open(self) -> np.ndarray | bool:
        return self._states.is_open if self._states else True

    def _stated_or(self, column: str, otherwise: np.ndarray) -> np.ndarray:
        return self._stated(column) if column in self.rules.lives else otherwise

    def _stated(self, column: str) -> np.ndarray:
        return self.rules.stated(column)[:, None]

    def _in_force(self, column: str) -> np.ndarray:
        return self.rules.in_force(column)[:, None]

    def schedule(self) -> Schedule:
        schedule = Schedule(self._death_rates(), broadcast(self.basis.mortality.impairment_uncertainty))
        prices = self._add_medical(schedule)
        full_indemnity = self._add_indemnity(schedule)
        self._add_expense(schedule, prices)
        self._add_endings(schedule)
        self._add_remarriage(schedule)
        self._add_spouse(schedule, full_indemnity)
        self._wait_for_reports(schedule)
        if "acute_cost" in self.rules.lives:
            schedule.acute = self._stated("acute_cost")
        self._add_lump_sums(schedule, prices)
        return schedule

    @cached_property
    def moves(self) -> np.ndarray | None:
        """(lives, years, from, to)"""
        if not self._numbers:
            return None
        q = self._table_death_rates[:: len(self._numbers)]
        return moves_of(self._lives, self._numbers, self.calendar, q)

    def _death_rates(self) -> np.ndarray:
        q = self._table_death_rates
        return self._states.death_rates(q) if self._states else q

    def _in_state(self, benefit: str, stated: np.ndarray) -> np.ndarray:
        return self._states.amounts(benefit, stated) if self._states else stated

    @cached_property
    def _table_death_rates(self) -> np.ndarray:
        mortality = self.basis.mortality
        impairment = self.rules.stated("mortality_multiplier") * mortality.impairment
        impairment = wearing_off(impairment, self.age[:, 0], mortality.impairment_ends, self.years)
        return death_rates(
            self.basis.life_table,
            self.rules.stated("male_share"),
            self.rules.mortality_age,
            self.calendar.start,
            self.years,
            impairment * self.rules.multiplier[:, None],
            self.elapsed[:, 0],
        )

    def _stepped(self, benefit: str, share: np.ndarray | float, from_age: np.ndarray | float) -> np.ndarray:
        """The factor for a benefit that falls at an age. Whoever is that old has it in today's amount."""
        taken = 1.0 * (self.age >= from_age)
        if "years_unreported" in self.rules.lives:
            # A census's amounts are for no one day, so its rows pass the age by degrees between year ends.
            since_year_end = self.calendar.since_injury(self._stated("accident_year")) % 1
            age_then = np.round(self.age - since_year_end, 9)
            by_degrees = (1 - since_year_end) * (age_then >= from_age) + since_year_end * (
                age_then + 1 >= from_age
            )
            is_undated = ~np.isnan(self._stated(f"annual_{benefit}")) | ("listed_age" in self.rules.lives)
            taken = np.where(is_undated & (since_year_end > 0), by_degrees, taken)
        return benefits.stepped(share, from_age, self.age, self.years, taken)

    def _medical_from_last_year(self) -> np.ndarray:
        """Year 1's amount: last year's, through a year of inflation and of each rule's shape."""
        medical = self.basis.medical
        amount = self._stated("last_year_medical") * (1 + self._medical_growth()[:, :1])
        if medical.profile:
            step = benefits.along_profile(medical.profile, self.listed_elapsed - 1, self.listed_elapsed)
            amount = amount * step
        if medical.age_profile:
            shape = benefits.by_age(medical.age_profile, self.listed_age - 1, 2)
            amount = amount * (shape[:, 1:] / shape[:, :1])
        if medical.reduced_share < 1:
            amount = benefits.after_last_years_step(
                amount, medical.reduced_share, 0.0, medical.reduced_age, self.listed_age
            )
        return amount

    def _indemnity_from_last_year(self) -> np.ndarray:
        """Year 1's amount: last year's, with the rise that the rule brought and any offset that began."""
        rate = self._indemnity_growth()[:, :1]
        now = self._escalation(rate, self.listed_elapsed)
        rate = np.minimum(rate, now.yearly_cap)
        if now.simple.any() or np.isfinite(now.overall_cap).any():
            rise = now.level / self._escalation(rate, self.listed_elapsed - 1).level - 1
        else:
            due = self._past_rises(self.listed_elapsed) - self._past_rises(self.listed_elapsed - 1)
            # With no accident year, or none of it past, the rule's next rise stands for the last.
            rise = rate * np.where(self.listed_elapsed == 0, self._past_rises(np.ones(1)), due)
        amount = self._stated("last_year_indemnity") * (1 + rise)
        amount = amount * self.rules.along_indemnity_profile(self.listed_elapsed - 1, self.listed_elapsed)
        share_left = 1 - self._in_force("offset_share")
        return benefits.after_last_years_step(
            amount, share_left, self._in_force("offset_amount"), self._in_force("offset_age"), self.listed_age
        )

    def _medical_growth(self) -> np.ndarray:
        growth = self.economy.rates[[MEDICAL], : self.years]
        has_own = self.rules.has_own_rate("medical_inflation")[:, None]
        if not has_own.any():
            return growth
        own_growth = self.economy.own_inflation(self._in_force("medical_inflation"))[:, : self.years]
        return np.where(has_own, own_growth, growth)

    def _indemnity_growth(self) -> np.ndarray:
        has_own = self.rules.has_own_rate("indemnity_escalation")[:, None]
        return np.where(
            has_own, self._in_force("indemnity_escalation"), self.economy.rates[WAGES, : self.years]
        )

    def medical_in_year_one(self) -> np.ndarray:
        amount = self._stated("annual_medical")
        if np.isnan(amount).any():
            return np.where(np.isnan(amount), self._past._medical_from_last_year(), amount)
        return amount

    def indemnity_in_year_one(self) -> np.ndarray:
        amount = self._stated("annual_indemnity")
        if np.isnan(amount).any():
            return np.where(np.isnan(amount), self._past._indemnity_from_last_year(), amount)
        return amount

    def medical_along_profiles(self, real: np.ndarray) -> np.ndarray:
        """Year 1's amount * shape(k) / shape(1), at year 1's prices."""
        medical = self.basis.medical
        years = self.years
        if medical.profile:
            shape = benefits.by_development_year(medical.profile, self.elapsed, years)
            real = real * shape / shape[:, :1]
        if medical.age_profile:
            shape = benefits.by_age(medical.age_profile, self.age, years)
            real = real * shape / shape[:, :1]
        if medical.reduced_share < 1:
            real = real * self._stepped("medical", medical.reduced_share, medical.reduced_age)
        return real

    def _add_medical(self, schedule: Schedule) -> np.ndarray:
        """medical(k) = (year 1's * shape(k) / shape(1) + items(k)) * prices(k). Returns the prices."""
        medical = self.basis.medical
        years = self.years
        growth = self._medical_growth()
        real = self.medical_along_profiles(self._in_state("medical", self.medical_in_year_one()))
        for item in medical.items:
            due = benefits.periodic(item.first_year, item.every, years)
            real = real + item.cost * due * self.rules.is_for("worker")[:, None] * self._is_open
        prices = index(np.zeros_like(growth) if self.flat else growth)
        schedule.medical = real * prices
        schedule.medical_death_share = broadcast(medical.death_year_share)
        wander = medical.wander
        if wander and wander.volatility:
            schedule.wander_volatility = broadcast(wander.volatility)
            schedule.wander_persistence = broadcast(wander.persistence)
        return prices

    def _past_rises(self, elapsed: np.ndarray) -> np.ndarray:
        indemnity = self.basis.indemnity
        return np.clip(elapsed - indemnity.waiting_years, 0, indemnity.escalation_years)

    def _escalation(self, rate: np.ndarray, elapsed: np.ndarray) -> Escalation:
        """The rule for claims of this duration, whose past rises were all at `rate`."""
        indemnity = self.basis.indemnity
        most_rises = np.inf if indemnity.escalation_years is None else indemnity.escalation_years
        yearly_cap = np.inf if indemnity.yearly_cap is None else indemnity.yearly_cap
        overall_cap = indemnity.overall_cap or np.inf
        simple = indemnity.method == "simple"
        each = np.ones_like(self.age)
        return Escalation(
            level=benefits.level_reached(
                np.minimum(rate, yearly_cap), self._past_rises(elapsed), simple, overall_cap
            ),
            first=np.maximum(1, indemnity.waiting_years + 1 - elapsed),
            last=indemnity.waiting_years + most_rises - elapsed if most_rises else 0 * each,
            yearly_cap=yearly_cap * each,
            overall_cap=overall_cap * each,
            simple=simple * each,
        )

    def _add_indemnity(self, schedule: Schedule) -> np.ndarray:
        """indemnity(k) = year 1's * level(k) / level(1), along any profile, until it ends, less any offset.

        Returns it before those three, which a survivor's benefit ignores.
        """
        years = self.years
        has_own = self.rules.has_own_rate("indemnity_escalation")[:, None]
        growth = self._indemnity_growth()
        escalation = self._escalation(self._past._indemnity_growth()[:, :1], self.elapsed)
        amount = self._in_state("indemnity", self.indemnity_in_year_one())
        levels = escalation.levels(np.zeros_like(growth) if self.flat else growth)
        paid = full = amount / escalation.level * levels
        if self.basis.indemnity.profile:
            paid = paid * self.rules.along_indemnity_profile(self.elapsed, self.elapsed, years)
        years_left = self.rules.years_of_indemnity(self.calendar)[:, None]
        if np.isfinite(years_left).any():
            paid = paid * benefits.before(years_left, np.zeros(1), years)
        offset_age = self._in_force("offset_age")
        if np.isfinite(offset_age).any():
            offset = self._in_force("offset_share") + self._in_force("offset_amount") / np.maximum(
                amount, 1e-9
            )
            paid = paid * self._stepped("indemnity", np.maximum(1 - offset, 0), offset_age)
        schedule.indemnity = paid
        schedule.indemnity_death_share = broadcast(self.basis.indemnity.death_year_share)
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
            # The years run on for the youngest life beside this one.
            pays[:, 1:] &= np.logical_and.accumulate(schedule.q[:, :-1] < 1, axis=1)
            if self._states:
                pays = self._states.in_any(pays)
            pays_later = np.maximum.accumulate(pays[:, ::-1], axis=1)[:, ::-1]
            never_pays = ~pays.any(axis=1, keepdims=True)
            schedule.expense = annual * prices * (pays_later | never_pays) * self._is_open

    def _remarriage(self, male: np.ndarray, age: np.ndarray, since: np.ndarray | None) -> np.ndarray:
        attained = age.astype(np.int64) + np.arange(self.years)
        chances = {"M": male[:, None], "F": 1 - male[:, None]}
        remarries = np.zeros(attained.shape)
        for sex, rates in self.basis.remarriage.items():
            remarries = remarries + chances[sex] * rates.in_years(self.calendar.start, attained, since)
        return remarries

    def _add_endings(self, schedule: Schedule) -> None:
        closure = self.basis.closure
        can_close = self.rules.can_close[:, None]

        def chances(rates: tuple[float, ...]) -> np.ndarray:
            return can_close * benefits.chances_by_development_year(rates, self.elapsed, self.years)

        if any(closure.rates):
            schedule.closes = chances(closure.rates)
        if any(closure.settlement_rates):
            schedule.settles = chances(closure.settlement_rates)
        if self._states:
            schedule.closes, schedule.settles = self._states.endings(schedule.closes, schedule.settles)
        if closure.year_share != 1:
            schedule.closing_share = np.where(can_close, closure.year_share, 1.0)
        if self.has_closure_risk:
            schedule.follows_closure_risk = self.rules.is_for("worker")[:, None] * 1.0

    def _add_remarriage(self, schedule: Schedule) -> None:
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
            male[some], age[some], self.calendar.start, self.years, self.basis.family_multiplier
        )
        schedule.remarries = self._remarriage(male, age[:, None], None)
        schedule.survivor = full_indemnity * self._in_force("survivor_share")

    def _wait_for_reports(self, schedule: Schedule) -> None:
        """With arrears a claim runs its course, and only its payments wait. Without them nothing accrues
        until the report, and only death can end the claim.
        """
        if not self._numbers and self.rules.is_closed.any():  # they cannot reopen, so never count as open
            schedule.reported = 1.0 - self.rules.is_closed[:, None]
        waits = np.nan_to_num(self._stated("years_unreported"))
        if not waits.any():
            return
        schedule.reported = reported = (np.arange(self.years) >= waits) * 1.0
        schedule.years_deferred = self.rules.years_deferred[:, None] * 1.0
        if self._stated("arrears").all():
            return
        schedule.medical = schedule.medical * reported
        schedule.indemnity = schedule.indemnity * reported
        schedule.expense = schedule.expense * reported
        schedule.survivor = schedule.survivor * reported
        schedule.closes = schedule.closes * reported
        schedule.settles = schedule.settles * reported

    def _survivor_value(self, schedule: Schedule, discount: np.ndarray) -> np.ndarray:
        """At each year's payment date, the value of the spouse's benefit should the claimant die in it."""
        survives = 1 - schedule.spouse_q
        stays_paid = survives * (1 - schedule.remarries)
        pension = benefits.remaining_value(schedule.survivor, stays_paid, discount)
        return schedule.married * np.cumprod(survives, axis=1) * pension

    def _add_lump_sums(self, schedule: Schedule, prices: np.ndarray) -> None:
        """A settlement pays a share of the value of what is left, allowing for death and closure."""
        if not schedule.settles.any():
            return
        closure = self.basis.closure
        discount = self.economy.discount
        if closure.settlement_discount_rate is not None:
            discount = 1 / index(np.full(self.years, closure.settlement_discount_rate))
        continues = (1 - schedule.q) * (1 - schedule.closes)
        medical, indemnity = schedule.allowing_for_part_years(schedule.closes)
        if closure.settlement_includes_survivor and schedule.married.any():
            indemnity = indemnity + schedule.q * self._survivor_value(schedule, discount)
        to_own_prices: np.ndarray | float = 1.0
        if closure.settlement_inflation is not None:
            to_own_prices = index(np.full(self.years, closure.settlement_inflation)) / prices
        medical = (
            benefits.remaining_value(medical * to_own_prices, continues, discount, self.moves) / to_own_prices
        )
        indemnity = benefits.remaining_value(indemnity, continues, discount, self.moves)
        rest_of_year = 1 - schedule.closing_share
        schedule.medical_lump = closure.settlement_share * (medical + rest_of_year * schedule.medical)
        schedule.indemnity_lump = closure.settlement_share * (indemnity + rest_of_year * schedule.indemnity)
