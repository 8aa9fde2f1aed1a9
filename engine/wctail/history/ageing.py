"""An earlier valuation rolled on to a later date, as its own assumptions expect it to stand.

Ages, annual amounts, curves and items all move on by `gap`, the years between the dates.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ..model import benefits
from ..model.basis import Basis
from ..model.calendar import Calendar, blended
from ..model.economy import INTEREST, MEDICAL, Economy, held, index
from ..model.model import Model
from ..model.rules import by_basis
from ..plan.projector import Projector
from ..settings.benefits import Item

_AGES = ("age", "rated_age", "spouse_age")
_SAME_AGE = 0.01  # years; leap days make an age from a date differ by less than this


def gap_between(earlier: Calendar, later: Calendar) -> float:
    """The same day of another year is a whole number of years on, whatever leap days lie between."""
    gap = later.start - earlier.start
    first = earlier.valuation_date
    last = later.valuation_date
    same_day = first.month == last.month and (
        first.day == last.day or (first.month == 2 and min(first.day, last.day) >= 28)
    )
    return float(round(gap)) if same_day else gap


def _grown(levels: np.ndarray, gap: float) -> np.ndarray:
    """From levels by year along the last axis, the growth over the gap, at a steady rate within a year."""
    whole, part = int(gap), gap % 1
    return levels[..., whole] / levels[..., 0] * (levels[..., whole + 1] / levels[..., whole]) ** part


def interest_over(economy: Economy, gap: float) -> float:
    """What 1 grows to, at the central rates."""
    return float(_grown(index(np.r_[0, held(economy.rates[INTEREST], int(gap) + 1)]), gap))


def shifted_economy(economy: Economy, gap: float, years: int) -> Economy:
    """So many years of it, from `gap` years on."""

    def from_then(values: np.ndarray) -> np.ndarray:
        return blended(lambda whole: held(values, years + int(whole))[..., int(whole) :], gap)

    given = from_then(economy.given) if len(economy.given) else np.zeros((0, 3, years))
    given[:, :INTEREST, 0] = 0  # year 1's amounts are known
    return replace(
        economy, rates=from_then(economy.rates), reversion=from_then(economy.reversion), given=given
    )


def _items_to_come(items: tuple[Item, ...], gap: float, prices: float) -> tuple[Item, ...]:
    kept = []
    for item in items:
        first_year = item.first_year - round(gap)
        if first_year < 1 and item.every:
            first_year += item.every * math.ceil((1 - first_year) / item.every)
        if first_year >= 1:
            kept.append(item.model_copy(update={"first_year": first_year, "cost": item.cost * prices}))
    return tuple(kept)


def _moved_on(basis: Basis, economy: Economy, gap: float) -> Basis:
    growth = economy.rates[MEDICAL]
    if "medical" in basis.own_rates:
        growth = economy.own_inflation(np.array(basis.medical.inflation))
    prices = float(_grown(index(held(growth, int(gap) + 2)), gap))
    medical = basis.medical.model_copy(update={"items": _items_to_come(basis.medical.items, gap, prices)})
    expense = basis.expense.model_copy(update={"annual": basis.expense.annual * prices})
    return replace(basis, medical=medical, expense=expense)


def with_time_passed(model: Model, earlier: Economy, gap: float) -> Model:
    """Curves, items and annual expense count from the valuation, so the earlier ones are moved on."""
    bases = [_moved_on(basis, earlier, gap) for basis in model.book.bases]
    return replace(
        model, book=replace(model.book, bases=bases), economy=shifted_economy(earlier, gap, model.years)
    )


class _Ageing(Projector):
    """Year 1's amounts at the later date, for lives of one basis, before any step still to come."""

    def _passes(self, age: np.ndarray | float, gap: float) -> np.ndarray:
        return (self.age < age) & (age <= self.age + gap)

    def medical(self, gap: float) -> dict[str, np.ndarray]:
        rules = self.basis.medical
        growth = self._medical_growth()
        prices = _grown(index(growth), gap)[:, None]
        amount = self.medical_in_year_one() * prices
        if rules.profile:
            now, then = (benefits.by_development_year(rules.profile, self.elapsed + t, 1) for t in (0, gap))
            amount = amount * then / now
        if rules.age_profile:
            now, then = (benefits.by_age(rules.age_profile, self.age + t, 1) for t in (0, gap))
            amount = amount * then / now
        amount = np.where(self._passes(rules.reduced_age, gap), amount * rules.reduced_share, amount)
        return {"annual_medical": amount, "annual_expense": self._stated("annual_expense") * prices}

    def indemnity(self, gap: float) -> dict[str, np.ndarray]:
        growth = self._indemnity_growth()
        rise = _grown(self._escalation(growth[:, :1], self.elapsed).levels(growth), gap)[:, None]
        rise = rise * self.rules.along_indemnity_profile(self.elapsed, self.elapsed + gap)
        amount = self.indemnity_in_year_one() * rise
        offset = self._in_force("offset_amount") * rise
        after_offset = np.maximum(amount * (1 - self._in_force("offset_share")) - offset, 0)
        amount = np.where(self._passes(self._in_force("offset_age"), gap), after_offset, amount)
        return {"annual_indemnity": amount, "offset_amount": offset}

    def mortality(self, gap: float) -> dict[str, np.ndarray]:
        """Ages stop at the table's last, where nobody is expected to be alive."""
        rules = self.basis.mortality
        last_age = self.basis.life_table.last_age
        is_rated = ~np.isnan(self._stated("rated_age"))
        columns = {
            "age": np.where(is_rated, self.age + gap, np.minimum(self.age + gap, last_age)),
            "rated_age": np.minimum(self._stated("rated_age") + gap, last_age),
            "spouse_age": np.minimum(self._stated("spouse_age") + gap, self.basis.family_table.last_age),
        }
        if rules.impairment_ends is not None:
            excess = self._stated("mortality_multiplier") * rules.impairment - 1
            left = np.maximum(rules.impairment_ends - self.age, 1e-9)
            columns["mortality_multiplier"] = (1 + excess * np.clip(1 - gap / left, 0, 1)) / rules.impairment
        return columns


def aged(model: Model, later: Model, gap: float, paid: pd.DataFrame) -> Model:
    """Every listed claim, still open at the later date. `paid` has what each has then added to its totals."""
    listing = model.book.listing.copy()
    years = int(gap) + 2
    extended = replace(model, economy=shifted_economy(model.economy, 0.0, years))
    for in_basis, rules in by_basis(model.book.bases, model.book.listing) if len(listing) else ():
        ageing = _Ageing(extended, rules, years, flat=False)
        for column, values in (ageing.medical(gap) | ageing.indemnity(gap) | ageing.mortality(gap)).items():
            listing.loc[in_basis, column] = values[:, 0]
    if len(listing):
        listing[paid.columns] += paid
        later_ages = later.book.listing.set_index("claim_id").reindex(listing.claim_id, columns=_AGES)
        for column in _AGES:
            stated = later_ages[column].to_numpy(float)
            listing[column] = listing[column].mask((listing[column] - stated).abs() < _SAME_AGE, stated)
    book = replace(model.book, listing=listing, cohorts=[])
    return with_time_passed(replace(model, calendar=later.calendar, book=book), model.economy, gap)
