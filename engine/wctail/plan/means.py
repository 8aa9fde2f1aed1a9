"""Expected payments by year for lives on the path kernel. NaN marks a mean with no closed form."""

from dataclasses import astuple

import numpy as np

from ..model.benefits import Escalation
from ..model.columns import Amounts
from ..model.economy import INTEREST, Economy
from .outcomes import Outcomes
from .projection import Schedule


def widowed(outcomes: Outcomes, deaths: np.ndarray | None = None) -> np.ndarray:
    """(lives, years): the chance that a surviving spouse is being paid.

    paid(k + 1) = paid(k) * P(stays alive and single in k) + deaths(k) * P(married, and alive after k), where
    `deaths` are the claimant's chances of dying in each year.
    """
    schedule = outcomes.projection.schedule
    paid = np.zeros_like(outcomes.open)
    if not schedule.married.any():
        return paid
    if deaths is None:
        deaths = outcomes.death.chance
    survives = 1 - schedule.spouse_q
    stays_paid = survives * (1 - schedule.remarries)
    living = schedule.married * np.cumprod(survives, axis=1)
    for k in range(schedule.years - 1):
        paid[:, k + 1] = paid[:, k] * stays_paid[:, k] + deaths[:, k] * living[:, k]
    return paid


def _escalation_factors(schedule: Schedule, economy: Economy) -> np.ndarray:
    """(2, lives, years): the mean factor on central indemnity, nominal and in present value."""
    fixed = economy.mean_discount[:, None, : schedule.years]
    if not schedule.follows_wages.any():
        return fixed
    by_life = np.hstack(np.broadcast_arrays(*astuple(schedule.escalation)))
    distinct, which = np.unique(by_life, axis=0, return_inverse=True)
    levels = np.array([economy.mean_level(Escalation(*rule[:, None, None])) for rule in distinct])
    levels = levels[which, :, : schedule.years].swapaxes(0, 1)
    return np.where(schedule.follows_wages, levels / schedule.central_levels, fixed)


def _mean_factors(schedule: Schedule, economy: Economy) -> tuple[np.ndarray, np.ndarray]:
    """On what follows prices and on indemnity, each (2, lives, years). Arrears accrue at one year's prices
    and are discounted from another, so each wait has factors of its own.
    """
    prices = economy.mean_prices[:, None, : schedule.years]
    wages = _escalation_factors(schedule, economy)
    if economy.random[INTEREST]:
        for wait in np.unique(schedule.years_deferred[schedule.years_deferred > 0]):
            deferred = economy.deferred(int(wait))
            waits = schedule.years_deferred == wait
            prices = np.where(waits, deferred.mean_prices[:, None, : schedule.years], prices)
            wages = np.where(waits, _escalation_factors(schedule, deferred), wages)
    return prices, wages


def gross_means(outcomes: Outcomes) -> tuple[Amounts, np.ndarray]:
    """(lives, years): the mean of gross and its parts, and the chance of being open.

    The economy is independent of who dies, so each is the central mean times a mean factor.
    """
    projection = outcomes.projection
    schedule = projection.schedule
    survivor = widowed(outcomes)
    prices, wages = _mean_factors(schedule, projection.model.economy)
    medical = outcomes.expected("medical") * prices
    indemnity = outcomes.expected("indemnity") + survivor * schedule.survivor
    indemnity = np.where(indemnity == 0, 0, indemnity * wages)
    expense = outcomes.open * schedule.expense * prices
    if schedule.expense_share.any():
        expense = expense + (medical + indemnity) * schedule.expense_share
    # Axis 0 is nominal, then what only the central discount keeps from being a present value.
    gross, to_discount = medical + indemnity + expense
    means = {
        "medical": medical[0],
        "indemnity": indemnity[0],
        "gross": gross,
        "gross_pv": to_discount * projection.discount,
    }
    if schedule.has_expense:
        means["expense"] = expense[0]
    if projection.model.has_mortality_risk:
        unknown = np.full_like(gross, np.nan)
        return dict.fromkeys(means, unknown), unknown
    return means, outcomes.open + survivor
