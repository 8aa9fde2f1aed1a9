"""Expected payments by year for lives on the path kernel. NaN marks a mean with no closed form.

A spouse's benefit is a reversionary annuity. Frailty and uncertain rates are averaged by quadrature.
"""

from dataclasses import astuple

import numpy as np

from ..model.benefits import Escalation
from ..model.columns import Amounts
from ..model.economy import INTEREST, Economy
from ..model.quadrature import certain_as_infinite, group_by_spread, shared_nodes, survival_at_nodes
from .outcomes import Outcomes
from .payments import shifted
from .projection import Projection, Schedule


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


def _widowed_under_mortality_risk(projection: Projection) -> np.ndarray:
    """The same recursion at each node of the factor that claimant and spouse share, (nodes, lives)."""
    schedule = projection.schedule
    stays_open = (1 - projection.mean_closes) * (1 - projection.mean_settles)
    q, married, spouse_q, remarries, stays_open = np.broadcast_arrays(
        schedule.q, schedule.married, schedule.spouse_q, schedule.remarries, stays_open
    )
    spouse_q = certain_as_infinite(spouse_q)
    not_closed = shifted(np.cumprod(stays_open, axis=1), 1)
    shared = shared_nodes(*projection.model.settings.mortality_risk, schedule.years)
    mean = np.zeros(q.shape)
    for lives, spread in group_by_spread(schedule.impairment_spreads, shared):
        paid = np.zeros((len(shared.weights), len(lives)))
        alive = np.ones_like(paid)
        living = married[lives, 0]
        for k, still_alive in enumerate(survival_at_nodes(q[lives], shared, spread)):
            mean[lives, k] = np.einsum("n,ni->i", shared.weights, paid)
            survives = np.maximum(1 - np.outer(shared.factors[:, k], spouse_q[lives, k]), 0)
            living = living * survives
            deaths = (alive - still_alive) * not_closed[lives, k]
            paid = paid * survives * (1 - remarries[lives, k]) + deaths * living
            alive = still_alive
    return mean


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


def mean_factors(schedule: Schedule, economy: Economy) -> tuple[np.ndarray, np.ndarray]:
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
    if projection.chain:
        survivor = projection.chain.widowed
    elif projection.model.has_mortality_risk and schedule.married.any():
        survivor = _widowed_under_mortality_risk(projection)
    else:
        survivor = widowed(outcomes)
    prices, wages = mean_factors(schedule, projection.model.economy)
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
    return means, outcomes.open + survivor
