"""What an earlier valuation expects until a later one: payments, decrements and unwind of discount."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.model import Model
from ...model.programme import Programme
from ...plan.outcomes import Outcomes
from ...plan.parts import parts_of
from ...plan.projector import project
from ..ageing import interest_over
from .means import NOMINAL, PRESENT, Valuation


def _within(gap: float, years: int) -> np.ndarray:
    """The share of each projection year that the gap covers."""
    return np.clip(gap - np.arange(years), 0, 1)


def _chances(outcomes: Outcomes, gap: float) -> tuple[np.ndarray, np.ndarray]:
    """Of death, and of any other end. In part of a year, the year's force of decrement is taken as level."""
    dies = outcomes.death.chance
    ends = np.sum([ending.chance for ending in outcomes.endings], axis=0)
    rate = np.divide(ends, outcomes.open, out=np.zeros_like(ends), where=outcomes.open > 0).clip(max=1)
    share = _within(gap, ends.shape[1])
    reached = np.divide(1 - (1 - rate) ** share, rate, out=np.zeros_like(rate), where=rate > 0)
    return (dies * reached).sum(axis=1), ((ends - dies) * reached).sum(axis=1)


def expected_by_claim(model: Model, gap: float) -> pd.DataFrame:
    """For each listed claim: the chances of `death` and `closure`, and its expected `payments`; and what it
    adds to `paid_to_date` and `paid_expense` if it stays open.
    """
    columns = ["death", "closure", "payments", "paid_to_date", "paid_expense"]
    expected = pd.DataFrame(0.0, model.book.listing.index, columns)
    model = replace(model, book=replace(model.book, cohorts=[]), programme=Programme([]))
    for part in parts_of(model):
        outcomes = Outcomes(project(model, part.rows))
        gross = outcomes.going_on["gross"]
        paid = outcomes.expected("gross"), gross, outcomes.going_on.get("expense", 0 * gross)
        in_gap = [(amounts * _within(gap, gross.shape[1])).sum(axis=1) for amounts in paid]
        expected.loc[part.rows.index] = np.column_stack([*_chances(outcomes, gap), *in_gap])
    return expected


def expected_reports(model: Model, gap: float) -> float:
    cohorts = [part for part in parts_of(model) if part.cohort]
    shares = [np.clip(gap - part.rows.years_unreported.to_numpy(), 0, 1) for part in cohorts]
    return float(
        sum((part.expected_lives * share).sum() for part, share in zip(cohorts, shares, strict=True))
    )


class Carried(NamedTuple):
    """A reserve carried to the later date. Arrays are (sections, TOTALS), with present values at it."""

    opening: np.ndarray
    payments: np.ndarray  # as cash, in all four columns
    closing: np.ndarray


def carried(valuation: Valuation, gap: float) -> Carried:
    economy = valuation.model.economy
    whole, part = int(gap), gap % 1
    flows = valuation.first_years(whole + 1)
    in_part = flows[:, whole, NOMINAL] * part
    cash = flows[:, :whole, NOMINAL].sum(axis=1) + in_part
    value = flows[:, :whole, PRESENT].sum(axis=1) + in_part / interest_over(
        economy, whole + part * economy.timing
    )
    opening = valuation.total
    nominal = opening[:, NOMINAL] - cash
    present = (opening[:, PRESENT] - value) * interest_over(economy, gap)
    closing = np.stack(np.broadcast_arrays(nominal, present), axis=2).reshape(-1, 4)
    return Carried(opening, cash.repeat(2, axis=1), closing)
