"""The benefit rules in force for some lives of one basis: each claim's own, where it has them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..settings.mortality import Mortality
from .basis import Basis
from .benefits import along_profile
from .calendar import Calendar
from .mortality import LifeTable
from .states import CLOSED_NUMBER, factors_of, has_moves

# Columns that give one claim its own rule, each with the section and key that it overrides.
OWN_RULES = {
    "medical_inflation": ("medical", "inflation"),
    "indemnity_escalation": ("indemnity", "escalation"),
    "indemnity_end_age": ("indemnity", "end_age"),
    "indemnity_term_years": ("indemnity", "term_years"),
    "offset_age": ("indemnity", "offset_age"),
    "offset_share": ("indemnity", "offset_share"),
    "offset_amount": ("indemnity", "offset_amount"),
    "annual_expense": ("expense", "annual"),
    "expense_share": ("expense", "share"),
    "survivor_share": ("survivor", "share"),
}


class Rules:
    """Arrays have a value for each row of `lives`, which must not change meanwhile."""

    def __init__(self, basis: Basis, lives: pd.DataFrame) -> None:
        self.basis = basis
        self.lives = lives
        self._arrays: dict[str, np.ndarray] = {}

    def _column(self, name: str, absent: float | str) -> np.ndarray:
        if name not in self._arrays:  # pandas is slow to hand over a column
            if name not in self.lives:
                return np.full(len(self.lives), absent)
            self._arrays[name] = self.lives[name].to_numpy()
        return self._arrays[name]

    def stated(self, column: str) -> np.ndarray:
        """The claims' own values, NaN where they have none."""
        return self._column(column, np.nan)

    def stated_words(self, column: str) -> np.ndarray:
        return self._column(column, "")

    def in_force(self, column: str) -> np.ndarray:
        """One of OWN_RULES: the claim's value, or else the basis's. An unset age or duration is infinite."""
        section, key = OWN_RULES[column]
        shared = getattr(getattr(self.basis, section), key)
        stated = self.stated(column)
        return np.where(np.isnan(stated), np.inf if shared is None else shared, stated)

    def has_own_rate(self, column: str) -> np.ndarray:
        """Whether the claim or one of its groups fixes this rate of inflation or escalation."""
        section, _ = OWN_RULES[column]
        return ~np.isnan(self.stated(column)) | (section in self.basis.own_rates)

    def is_for(self, beneficiary: str) -> np.ndarray:
        stated = self.stated_words("beneficiary")
        return (stated == beneficiary) | ((stated == "") & (self.basis.indemnity.beneficiary == beneficiary))

    @property
    def multiplier(self) -> np.ndarray:
        """On death rates, apart from any impairment."""
        mortality = self.basis.mortality
        return np.where(self.is_for("worker"), mortality.multiplier, mortality.for_dependants)

    @property
    def can_close(self) -> np.ndarray:
        """Whether the basis's closure and settlement rates act."""
        return self.is_for("worker") | (not self.basis.closure.workers_only)

    def along_indemnity_profile(self, elapsed: np.ndarray, later: np.ndarray, years: int = 1) -> np.ndarray:
        """As `along_profile`, for columns (lives, 1). A dependant's benefit follows no profile."""
        profile = self.basis.indemnity.profile
        if not profile:
            return np.ones((len(self.lives), 1))
        return np.where(self.is_for("worker")[:, None], along_profile(profile, elapsed, later, years), 1.0)

    @property
    def mortality_age(self) -> np.ndarray:
        rated = self.stated("rated_age")
        return np.where(np.isnan(rated), self.stated("age"), rated)

    @property
    def is_closed(self) -> np.ndarray:
        """Whether each is a closed claim that may reopen."""
        if not self.basis.reopening:
            return np.zeros(len(self.lives), bool)
        return ~np.isnan(self.stated("years_closed"))

    @property
    def entry(self) -> int:
        """The number of the state in which claims reopen."""
        name = self.basis.reopening and self.basis.reopening.state
        return [state.name for state in self.basis.states].index(name) if name else 0

    @cached_property
    def start(self) -> np.ndarray:
        """The number of each life's state at the valuation."""
        numbers = np.where(self.is_closed, CLOSED_NUMBER, 0)
        for number, state in enumerate(self.basis.states):
            numbers[(self.stated_words("claim_state") == state.name) & self.is_for("worker")] = number
        return numbers

    @property
    def can_move(self) -> np.ndarray:
        """Whether each may reopen, or is an open claim that takes states with some chance of a move."""
        reopens = bool(self.basis.reopening and any(self.basis.reopening.rates))
        return np.where(self.is_closed, reopens, has_moves(self.basis.states) and self.is_for("worker"))

    def factor(self, key: str, numbers: np.ndarray) -> np.ndarray:
        """Of the states with these numbers. Dependants take none."""
        return np.where(self.is_for("worker"), factors_of(self.basis.states, key, numbers), 1.0)

    def usual(self, benefit: str) -> np.ndarray:
        """What the factors of the states that a life may move to multiply, where that is given; or NaN."""
        key = f"usual_{benefit}"
        if not self.basis.has_states:
            return np.full(len(self.lives), np.nan)
        by_state = [getattr(state, key) for state in self.basis.states] or [None]
        by_state.append(getattr(self.basis.reopening, key, None))
        own = self.stated(key)
        return np.where(np.isnan(own), np.array(by_state, float)[self.start], own)

    @property
    def has_indemnity(self) -> np.ndarray:
        """Now, or in a state to come."""
        return (self.stated("annual_indemnity") != 0) | (self.usual("indemnity") > 0)

    @property
    def escalates(self) -> np.ndarray:
        follows_wages = ~self.has_own_rate("indemnity_escalation") & self.basis.wages_vary
        return (self.in_force("indemnity_escalation") != 0) | follows_wages

    @property
    def married(self) -> np.ndarray:
        """The chance of a spouse who would be paid after the claimant's death."""
        due = (self.in_force("survivor_share") > 0) & self.is_for("worker") & self.has_indemnity
        return due * np.where(np.isnan(self.stated("spouse_age")), self.basis.survivor.married, 1.0)

    @property
    def spouse_age(self) -> np.ndarray:
        table = self.basis.family_table
        usual = np.clip(
            self.stated("age") + self.basis.survivor.age_difference, table.first_age, table.last_age
        )
        stated = self.stated("spouse_age")
        return np.where(np.isnan(stated), usual, stated)

    @property
    def spouse_male_share(self) -> np.ndarray:
        sex = self.stated_words("spouse_sex")
        return np.where(sex == "", 1 - self.stated("male_share"), sex == "M")

    @property
    def years(self) -> int:
        """The most projection years in which any of these claims can pay."""
        years = self.basis.life_table.horizon(np.nanmin(self.mortality_age))
        spouse_ages = self.spouse_age[self.married > 0]
        if np.isfinite(spouse_ages).any():
            years = max(years, self.basis.family_table.horizon(np.nanmin(spouse_ages)))
        return max(years, int(self.years_deferred.max()) + 1)

    @property
    def years_deferred(self) -> np.ndarray:
        """The years for which payments wait on the report, where any are then made up."""
        is_owed = (self.stated("arrears") > 0) | (self.stated("acute_cost") > 0)
        return np.where(is_owed, np.nan_to_num(self.stated("years_unreported")), 0).astype(np.int64)

    def years_of_indemnity(self, calendar: Calendar) -> np.ndarray:
        """From the valuation until the benefit's end age, or the end of its fixed duration."""
        end_age = self.in_force("indemnity_end_age")
        is_minor = self.is_for("child") & np.isinf(end_age)
        end_age = np.where(is_minor, self.basis.indemnity.child_end_age, end_age)
        elapsed = calendar.elapsed(self.stated("accident_year"))
        return np.minimum(end_age - self.stated("age"), self.in_force("indemnity_term_years") - elapsed)


def on_clause_table(rules: Rules, table: LifeTable, multiplier: float = 1.0) -> Rules:
    """The same lives and their spouses, unimpaired, on a commutation clause's table."""
    basis = replace(
        rules.basis,
        mortality=Mortality(multiplier=multiplier),
        life_table=table,
        family_table=table,
        family_multiplier=multiplier,
        states=tuple(state.model_copy(update={"mortality": 1.0}) for state in rules.basis.states),
    )
    return Rules(basis, rules.lives.assign(mortality_multiplier=1.0, rated_age=np.nan))


def by_basis(bases: Sequence[Basis], lives: pd.DataFrame) -> Iterator[tuple[np.ndarray, Rules]]:
    """For each basis that some of these lives take: which they are, and their rules."""
    numbers = lives.basis.to_numpy()
    for number in np.unique(numbers):
        in_basis = numbers == number
        yield in_basis, Rules(bases[number], lives if in_basis.all() else lives[in_basis])


def marked(bases: Sequence[Basis], lives: pd.DataFrame, mark: Callable[[Rules], np.ndarray]) -> np.ndarray:
    """Which of these lives `mark` picks, each under the rules of its own basis."""
    marks = np.zeros(len(lives), bool)
    for in_basis, rules in by_basis(bases, lives):
        marks[in_basis] = mark(rules)
    return marks


def repeated(lives: pd.DataFrame, times: int) -> pd.DataFrame:
    """Each row, once for each of so many states."""
    return lives.take(np.repeat(np.arange(len(lives)), times))


def are_workers(bases: Sequence[Basis], lives: pd.DataFrame) -> np.ndarray:
    """Which of these lives are injured workers, and not their dependants."""
    return marked(bases, lives, lambda rules: rules.is_for("worker"))
