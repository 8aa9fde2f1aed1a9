"""Lives checked against the assumptions that they take."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model.calendar import Calendar
from ...model.mortality import LifeTable
from ...model.rules import Rules
from ..table import Table


def need_accident_year(lacking: np.ndarray, table: Table, user: str) -> None:
    if not lacking.any():
        return
    field = next((field for field in ("accident_year", "injury_date") if field in table), None)
    if field is None:
        raise InputError(
            f"{table.name} has no accident_year or injury_date, which is needed for {user}. Add one."
        )
    table.flag(lacking & table.blank(field), field, f"is blank, and is needed for {user}. Fill it in")


def _uses_of_accident_year(rules: Rules) -> dict[str, np.ndarray | bool]:
    """What counts from the accident year, and for which lives."""
    basis = rules.basis
    indemnity = basis.indemnity
    counts_rises = indemnity.waiting_years > 0 or indemnity.escalation_years is not None
    needs_original = indemnity.method == "simple" or indemnity.overall_cap is not None
    return {
        "a select table": basis.life_table.is_select,
        "medical.profile": basis.medical.profile is not None,
        "indemnity.profile": rules.is_for("worker") & (indemnity.profile is not None),
        "closure by development year": len(basis.closure.rates) + len(basis.closure.settlement_rates) > 2,
        "a state's moves by development year": rules.is_for("worker")
        & any(
            isinstance(move, tuple) and len(move) > 1 for state in basis.states for move in state.to.values()
        ),
        "the escalation rule": counts_rises or needs_original,
        "indemnity.term_years": np.isfinite(rules.in_force("indemnity_term_years")),
    }


def _doubtful_values(rules: Rules, calendar: Calendar) -> dict[str, np.ndarray]:
    """Words for values that will not be used or may mislead, and which lives have them."""
    ended = (rules.years_of_indemnity(calendar) <= 0) & rules.has_indemnity
    elapsed = calendar.elapsed(rules.stated("accident_year"))[:, None]
    has_run_out = (rules.along_indemnity_profile(elapsed, elapsed)[:, 0] == 0) & rules.has_indemnity
    unpaid_spouse = (rules.stated("spouse_age") > 0) & (rules.in_force("survivor_share") == 0)
    no_offset = rules.in_force("offset_share") + rules.in_force("offset_amount") == 0
    by_last_year = np.isnan(rules.stated("annual_medical") + rules.stated("annual_indemnity"))
    is_recent = (calendar.start - rules.stated("accident_year") <= 1) & ("weight" not in rules.lives)
    return {
        "are of the latest accident year, so last year's amounts may cover only part of a year. They are "
        "taken as a whole year's: state annual amounts if that is too low": by_last_year & is_recent,
        "list indemnity but are past its end age or term, so none is paid": ended,
        "list indemnity where indemnity.profile has fallen to 0, so none is paid": has_run_out,
        "have a spouse_age but no survivor share, so no survivor is paid": unpaid_spouse,
        "have an offset_age but no offset_share or offset_amount": (rules.stated("offset_age") > 0)
        & no_offset,
    }


def _outside(age: np.ndarray, life_table: LifeTable) -> np.ndarray:
    return (age < life_table.first_age) | (age >= life_table.last_age + 1)


def _check_ages(rules: Rules, table: Table) -> None:
    life_table = rules.basis.life_table
    age = rules.mortality_age
    outside = _outside(age, life_table)
    span = f"outside the ages {life_table.first_age} to {life_table.last_age} of {life_table.name}"
    for field in "rated_age", "birth_date", "age", "age_at_injury":
        given = ~table.blank(field)
        table.flag(
            outside & given,
            field,
            lambda i: f"gives age {age[i]:.4g} at valuation, {span}. Correct it, or use another table",
        )
        outside &= ~given
    if outside.any():
        raise InputError(f"{table.key}.defaults.age is {span}. Correct it.")
    family_table = rules.basis.family_table
    table.flag(
        (rules.married > 0) & _outside(rules.spouse_age, family_table),
        "spouse_age",
        f"is outside the ages of {family_table.name}. Correct it",
    )


def _check_sexes(male_share: np.ndarray, life_table: LifeTable, table: Table) -> None:
    for sex, needing in ("M", male_share > 0), ("F", male_share < 1):
        if sex in life_table.rates or not needing.any():
            continue
        if "sex" not in table:
            raise InputError(
                f"{life_table.name} has no rates for sex {sex}, which {table.name} needs. Add them."
            )
        table.flag(
            needing,
            "sex",
            f"needs rates for sex {sex}, which {life_table.name} lacks. Add them to mortality.table",
        )


def check_life_tables(rules: Rules, table: Table) -> None:
    """Flag the rows of `table` that the life tables have no rates for."""
    _check_ages(rules, table)
    _check_sexes(rules.stated("male_share"), rules.basis.life_table, table)
    _check_sexes(
        np.where(rules.married > 0, rules.spouse_male_share, np.nan), rules.basis.family_table, table
    )


def check_lives(rules: Rules, table: Table, calendar: Calendar) -> None:
    """Flag the rows of `table` that these rules cannot be applied to, and note what goes unused."""
    check_life_tables(rules, table)
    undated = np.isnan(rules.stated("accident_year"))
    for user, needed in _uses_of_accident_year(rules).items():
        need_accident_year(needed & undated, table, user)
    for column in "offset_share", "offset_amount":
        never_starts = (rules.stated(column) > 0) & np.isinf(rules.in_force("offset_age"))
        table.flag(never_starts, column, "needs an offset_age. Add one")
    for words, doubtful in _doubtful_values(rules, calendar).items():
        if doubtful.any():
            table.notes.append(f"{table.name}: {doubtful.sum():,} row(s) {words}.")
    _note_closure_defaults(rules, table)


def _note_closure_defaults(rules: Rules, table: Table) -> None:
    closure = rules.basis.closure
    if any(closure.settlement_rates) and closure.settlement_discount_rate is None and rules.can_close.any():
        table.notes.append(
            "Settlements are valued at the reserve's own discount rate, so that rate moves even the "
            "undiscounted reserve, and at 0 a settlement saves nothing. Set "
            "closure.settlement_discount_rate to the rate at which they are negotiated."
        )
    has_rates = any(closure.rates) or any(closure.settlement_rates)
    if has_rates and not closure.gives("workers_only") and not rules.is_for("worker").all():
        table.notes.append(
            "Closure and settlement rates also end dependants' pensions. Set closure.workers_only = true "
            "to spare them, or false to confirm."
        )
    is_unsaid = any(closure.settlement_rates) and not closure.gives("settlement_includes_survivor")
    if is_unsaid and (rules.married > 0).any():
        table.notes.append(
            "A settlement ends the survivor's benefit, and pays nothing for it. Set "
            "closure.settlement_includes_survivor = true to add its value to the lump sum, or false "
            "to confirm."
        )


class Need(NamedTuple):
    """Something without which a key does nothing."""

    words: str
    is_met: np.ndarray | bool  # for each life


def _needs(rules: Rules) -> dict[str, Need]:
    basis = rules.basis
    has_spouse = rules.married > 0
    has_offset = rules.in_force("offset_share") + rules.in_force("offset_amount") > 0
    offset_age = Need("an offset_age", np.isfinite(rules.in_force("offset_age")))
    escalation_keys = ("method", "waiting_years", "escalation_years", "yearly_cap", "overall_cap")
    spouse_unstated = np.isnan(rules.stated("spouse_age"))
    assumed_spouse = "a survivor.share and a claim with no spouse_age"
    is_impaired = rules.stated("mortality_multiplier") * basis.mortality.impairment != 1
    is_worker = rules.is_for("worker")
    closes = any(basis.closure.rates)
    settles = any(basis.closure.settlement_rates)
    return {
        "medical.reduced_age": Need("medical.reduced_share", basis.medical.reduced_share < 1),
        **{f"indemnity.{key}": Need("escalation", rules.escalates) for key in escalation_keys},
        "indemnity.offset_age": Need("an offset_share or offset_amount", has_offset),
        "indemnity.offset_share": offset_age,
        "indemnity.offset_amount": offset_age,
        "indemnity.child_end_age": Need("a child as beneficiary", rules.is_for("child")),
        "indemnity.remarriage": Need("a spouse to pay", rules.is_for("spouse") | has_spouse),
        "indemnity.profile": Need("a worker's claim", is_worker),
        **{
            f"closure.settlement_{key}": Need("closure.settlement_rates", settles & rules.can_close)
            for key in ("share", "discount_rate", "inflation")
        },
        "closure.year_share": Need(
            "closure.rates or settlement_rates", (closes or settles) & rules.can_close
        ),
        "closure.workers_only": Need("closure.rates or settlement_rates", closes or settles),
        "closure.uncertainty.level": Need("closure.rates on a worker's claim", closes & is_worker),
        "closure.uncertainty.settlement_level": Need(
            "closure.settlement_rates on a worker's claim", settles & is_worker
        ),
        "closure.settlement_includes_survivor": Need(
            "closure.settlement_rates and a survivor.share", settles & has_spouse
        ),
        "survivor.married": Need(assumed_spouse, (rules.in_force("survivor_share") > 0) & spouse_unstated),
        "survivor.age_difference": Need(assumed_spouse, has_spouse & spouse_unstated),
        "mortality.impairment_ends": Need("an impairment", is_impaired),
    }


class IdleKeys:
    """Finds the stated keys that act on no life of the book."""

    def __init__(self) -> None:
        self._stated: dict[str, str] = {}
        self._used: set[str] = set()

    def look_at(self, rules: Rules) -> None:
        for key, need in _needs(rules).items():
            *above, name = key.split(".")
            section = attrgetter(".".join(above))(rules.basis)
            if section and section.gives(name):
                self._stated[key] = need.words
                if np.any(need.is_met):
                    self._used.add(key)

    def refuse(self) -> None:
        for key, lacking in self._stated.items():
            if key not in self._used:
                raise InputError(f"{key} does nothing without {lacking}. Add that, or remove the key.")
