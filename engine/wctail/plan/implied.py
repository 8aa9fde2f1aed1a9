"""What a scenario's rules imply for claims' annual amounts, which are found from or set against the past."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..model.economy import MEDICAL
from ..model.model import Model
from ..model.mortality import life_expectancy
from ..model.rules import Rules, by_basis
from .projection import Schedule
from .projector import Projector

_BLOCK = 5_000  # lives projected at once


def _schedule(model: Model, rules: Rules, years: int, **columns: float | str) -> Schedule:
    """For an indemnity of 1 a year, unless `columns` say otherwise."""
    changes = {"annual_medical": 0.0, "annual_indemnity": 1.0, "survivor_share": 0.0, **columns}
    return Projector(model, Rules(rules.basis, rules.lives.assign(**changes)), years, flat=False).schedule()


def first_rises(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """For each open claim: medical inflation into year 1, and the rise of indemnity by escalation."""
    listing = model.book.listing
    growth = np.empty(len(listing))
    rise = np.empty(len(listing))
    never = dict.fromkeys(["indemnity_end_age", "indemnity_term_years", "offset_age"], np.inf)
    for in_basis, rules in by_basis(model.book.bases, listing):
        own = model.economy.own_inflation(rules.in_force("medical_inflation")[:, None])[:, 0]
        usual = model.economy.rates[MEDICAL, 0]
        growth[in_basis] = np.where(rules.has_own_rate("medical_inflation"), own, usual)
        level = replace(rules.basis, indemnity=rules.basis.indemnity.model_copy(update={"profile": None}))
        columns = {"annual_indemnity": np.nan, "last_year_indemnity": 1.0, **never}
        schedule = _schedule(model, Rules(level, rules.lives), 1, beneficiary="worker", **columns)
        rise[in_basis] = schedule.indemnity[:, 0]
    return growth, rise


def _in_blocks(model: Model) -> Iterator[tuple[np.ndarray, Rules]]:
    """Positions in the listing, and those claims' rules."""
    listing = model.book.listing
    for in_basis, rules in by_basis(model.book.bases, listing):
        positions = np.flatnonzero(in_basis)
        for block in np.split(positions, range(_BLOCK, len(positions), _BLOCK)):
            yield block, Rules(rules.basis, listing.iloc[block])


def _first_year(model: Model, rules: Rules) -> np.ndarray:
    years = rules.years if any(rules.basis.closure.settlement_rates) else 1  # a lump sum buys them all
    schedule = Projector(model, rules, years, flat=False).schedule()
    medical, indemnity = schedule.allowing_for_part_years(1 - (1 - schedule.closes) * (1 - schedule.settles))
    settles = (1 - schedule.q) * (1 - schedule.closes) * schedule.settles
    lump_sum = settles * (schedule.medical_lump + schedule.indemnity_lump)
    expense = schedule.expense + schedule.expense_share * (medical + indemnity + lump_sum)
    return np.column_stack([paid[:, 0] for paid in (medical, indemnity, expense, lump_sum)])


def first_year_payments(model: Model) -> pd.DataFrame:
    """Each open claim's expected payments of each kind in year 1, at central death rates."""
    values = np.empty((len(model.book.listing), 4))
    for block, rules in _in_blocks(model):
        values[block] = _first_year(model, rules)
    return pd.DataFrame(values, columns=["medical", "indemnity", "expense", "lump_sum"])


def _inverted(model: Model, rules: Rules, reserves: pd.DataFrame, inflation: float) -> np.ndarray:
    years = rules.years
    full = _schedule(model, rules, years, offset_age=np.inf)
    expectancy = life_expectancy(full.q)
    share_paid = np.clip(expectancy[:, None] - np.arange(years), 0, 1)
    shape = Projector(model, rules, years, flat=True).medical_along_profiles(np.ones((1, 1)))
    medical_years = (share_paid * shape * (1 + inflation) ** np.arange(years)).sum(axis=1)

    # A benefit of a is worth a * before + max(a * (1 - offset share) - offset amount, 0) * after.
    before = (_schedule(model, rules, years, offset_share=1.0).indemnity * share_paid).sum(axis=1)
    after = (full.indemnity * share_paid).sum(axis=1) - before
    reserve = reserves.indemnity_reserve.to_numpy()
    kept = 1 - rules.in_force("offset_share")
    with np.errstate(divide="ignore", invalid="ignore"):
        partly_offset = (reserve + rules.in_force("offset_amount") * after) / (before + kept * after)
        indemnity = np.where(reserve == 0, 0, np.minimum(reserve / before, partly_offset))
    return np.column_stack([expectancy, reserves.medical_reserve.to_numpy() / medical_years, indemnity])


def from_reserves(model: Model, reserves: pd.DataFrame, inflation: float) -> pd.DataFrame:
    """The year-1 amounts that, paid until life expectancy with no discount, add up to the case reserves.

    This inverts the adjuster's method of Sherman and Diss, section 8. Medical follows its profiles and
    `inflation`, and indemnity its own rules. It is infinite for a reserve on a benefit that has ended.
    """
    values = np.empty((len(model.book.listing), 3))
    for block, rules in _in_blocks(model):
        values[block] = _inverted(model, rules, reserves.iloc[block], inflation)
    return pd.DataFrame(values, columns=["life_expectancy", "medical", "indemnity"])
