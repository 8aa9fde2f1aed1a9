"""The run-off of capital (the projected SCR): what each future year is expected to need for each risk.

Nested simulation of every future year would cost too much, so each risk has an approximation of its own. The
risks are later joined as independent, by the root of the sum of squares. The scheme is wctail's own.

lifetimes
    A saddlepoint approximation to the year's deaths, closures and settlements, with the Bayesian update of
    uncertain rates. It allows for each claim's size, and is at most the rise if none happen.
ibnr
    A translated gamma percentile of the year's reports, with the credibility update of the frequency.
wandering_cost
    A normal percentile of the year's shocks to each claim.
medical_level
    The level's own percentile, in year 1 alone.
inflation
    The effect on prices and wages of the year's innovations, at their percentile (`inflation.py`).
states
    A translated gamma percentile of the year's moves and reopenings. Treaties take the share that they would
    of a small rise in every medical cost.

Lifetimes and reports are split between ceded and net claim by claim. What the treaties take of the other
risks, and what aggregate terms and account covers change, comes from shocked trials (`pass_through.py`). So
does ceded's part of the longevity shock, unless it is exact.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ...model.layers import ratio
from ...model.model import Model
from ...plan.plan import Plan
from ...pool import in_order
from ...simulation import first_year, shocks
from ...simulation.draws import lognormal
from ...simulation.lanes import Lanes
from . import inflation, own_risks
from .pass_through import account_shares, effects_of
from .reserves import LONGEVITY, YearlySums, added, sums_of

RISKS = ("lifetimes", "ibnr", "wandering_cost", "medical_level", "inflation", "states")
_SHOCKED_YEARS = np.array([0, 2, 6, 14, 28, 50])
_SMALL_RISE = 1.05


class RunOff(NamedTuple):
    """Present values at the valuation date, along a first axis of net and ceded, and then of gross."""

    capital: np.ndarray  # (3, RISKS, years), each risk alone
    longevity: np.ndarray  # (3, years): the rise in the reserve if death rates fall from that year on


class _Shares(NamedTuple):
    """What the layers below any account cover take."""

    weights: np.ndarray  # (2, 2): of net and of ceded, on the same with each claim on its own
    wandering_cost: float  # of a small rise in every medical cost, which stands for changes of state too
    medical_level: float
    inflation: np.ndarray  # (years,)
    wage_rules: np.ndarray  # (years,): what any caps on escalation leave of gross's capital for inflation
    longevity_on_account: float  # the share of the rest of that shock that the account covers take


def _raise_costs(lanes: Lanes) -> None:
    shocks.set_cost_level(lanes, _SMALL_RISE * first_year.cost_levels(lanes.plan, lanes.trials))


def _shift(rates: np.ndarray, lanes: Lanes) -> None:
    shocks.shift_rates(lanes, rates[:, :, None], np.ones((len(lanes.trials), 1)))


def _weights(by_claim: np.ndarray, ceded_share: float) -> np.ndarray:
    """Terms that link claims, and a random economy, move a share of the net to ceded, or the reverse."""
    net, ceded = by_claim
    moved = ceded_share * (net + ceded) - ceded
    to_ceded, to_net = np.clip(ratio(np.array([moved, -moved]), by_claim, 0), 0, 1)
    return np.array([[1 - to_ceded, to_net], [to_ceded, 1 - to_net]])


def _shares(
    plan: Plan, longer: Plan | None, sums: YearlySums, rises: inflation.Shocks, level: float, threads: int
) -> _Shares:
    """Without `longer`, the plan under the longevity shock, each claim on its own is exact for lifetimes."""
    model = plan.model
    years = _SHOCKED_YEARS[model.years > _SHOCKED_YEARS]
    years = years[rises.capital[years] > 0]
    by_name: dict[object, Callable[[Lanes], None] | Plan] = {
        k: partial(_shift, rises.rates[k]) for k in years
    }
    if longer:
        by_name["longevity"] = longer
    if sums.wander_variance.any() or sums.of_moves.any():
        by_name["wandering_cost"] = _raise_costs
    if model.medical_level:
        high = lognormal(special.ndtri(level / 100), model.medical_level)
        by_name["medical_level"] = partial(shocks.set_cost_level, levels=high)
    gross, ceded, on_account = {}, {}, {}
    if by_name:
        effects = effects_of(plan, list(by_name.values()), threads)
        gross, ceded, on_account = (dict(zip(by_name, values, strict=True)) for values in effects)

    def share(name: object) -> float:
        return float(np.clip(ceded[name] / gross[name], 0, 1)) if gross.get(name) else 0.0

    def by_year(values: list[float], otherwise: float) -> np.ndarray:
        return np.interp(np.arange(model.years), years, values) if values else np.full(model.years, otherwise)

    weights, longevity = np.eye(2), 0.0
    if gross.get("longevity"):
        weights = _weights(sums.shock[:, 0], share("longevity"))
        longevity = float(ratio(on_account["longevity"], gross["longevity"] - ceded["longevity"], 0))
    return _Shares(
        weights,
        share("wandering_cost"),
        share("medical_level"),
        by_year([share(k) for k in years], 0),
        by_year([max(gross[k], 0) / rises.capital[k] for k in years], 1),
        float(np.clip(longevity, 0, 1)),
    )


def _on_account(plan: Plan, capital: np.ndarray, reserve: np.ndarray, threads: int) -> np.ndarray:
    """(years,): the share that the account covers take of the net's `capital`, all risks together."""
    years = _SHOCKED_YEARS[plan.model.years > _SHOCKED_YEARS]
    years = np.union1d(years, [min(1, years[-1])])
    rises = np.maximum(ratio(np.linalg.norm(capital, axis=0), reserve, 0), 1e-6)
    return np.interp(np.arange(plan.model.years), years, account_shares(plan, years, rises[years], threads))


def _split(gross: np.ndarray, ceded_share: np.ndarray | float) -> np.ndarray:
    return np.array([gross * (1 - ceded_share), gross * ceded_share, gross])


def _cede(amounts: np.ndarray, share: np.ndarray | float) -> None:
    """Move this share of net to ceded."""
    amounts[1] += share * amounts[0]
    amounts[0] *= 1 - share


def _whole_book(
    plan: Plan, longer: Model, unit: float, threads: int
) -> tuple[YearlySums, list[YearlySums], bool]:
    """The sums in all and for each cohort; and whether all indemnity `compounds_freely`."""
    whole, cohorts, compounds = None, [], True
    by_part = in_order(partial(sums_of, plan.model, longer, unit), plan.parts, threads)
    for part, (sums, is_free) in zip(plan.parts, by_part, strict=True):
        whole = added(whole, sums) if whole else sums
        cohorts += [sums] * bool(part.cohort)
        compounds &= is_free
    assert whole
    return whole, cohorts, compounds


def _mixed(weights: np.ndarray, capital: np.ndarray) -> np.ndarray:
    """For each mix of net and ceded, from their capital and gross's. What it has of both is gross."""
    both = weights.min(axis=1, keepdims=True)
    return np.hstack([weights - both, both]) @ capital


def run_off(plan: Plan, best_estimate: float, by_claim_is_exact: bool, level: float, threads: int) -> RunOff:
    """For a plan without interest risk, whose gross has this mean present value."""
    model = plan.model
    longer = model.with_death_rates_times(LONGEVITY)
    sums, cohorts, compounds = _whole_book(plan, longer, best_estimate or 1.0, threads)
    rises = inflation.shocks_of(model.economy, sums, level)
    shares = _Shares(np.eye(2), 0.0, 0.0, np.zeros(model.years), np.ones(model.years), 0.0)
    if model.programme.layers or not compounds:
        shares = _shares(plan, None if by_claim_is_exact else Plan(longer), sums, rises, level, threads)
    mixes = np.vstack([shares.weights, [1, 1]])
    # A new claim is its own occurrence, so only aggregate terms link it to others.
    has_pools = any(part.tower.is_aggregated for part in plan.parts if part.cohort)
    of_reports = mixes if has_pools else np.vstack([np.eye(2), [1, 1]])
    normal = max(special.ndtri(level / 100), 0)
    of_level = np.zeros(model.years)
    of_level[0] = max(lognormal(normal, model.medical_level) - 1, 0) * sums.with_costs.sum()
    by_risk = [
        _mixed(mixes, own_risks.for_lifetimes(model, sums, level)),
        [own_risks.for_reports(model, cohorts, weights, level) for weights in of_reports],
        _split(normal * np.sqrt(sums.wander_variance), shares.wandering_cost),
        _split(of_level, shares.medical_level),
        _split(rises.capital * (1 if compounds else shares.wage_rules), shares.inflation),
        _split(own_risks.translated_gamma(sums.of_moves[0], sums.of_moves[1], level), shares.wandering_cost),
    ]
    capital = np.array(by_risk).swapaxes(0, 1)
    longevity = np.maximum(mixes @ sums.shock, 0)
    if not compounds:  # the formula took wages on their central path
        longevity *= ratio(np.array(best_estimate), sums.reserve[:, 0].sum(), 1)
    if model.programme.account:
        on_account = _on_account(plan, capital[0], shares.weights[0] @ sums.reserve, threads)
        _cede(capital, on_account)
        # Today's share of the shock is measured. Later ones move as the share of capital does.
        kept = (1 - shares.longevity_on_account) * ratio(1 - on_account, 1 - on_account[:1], 1)
        _cede(longevity, np.maximum(1 - kept, 0))
    return RunOff(capital, longevity)
