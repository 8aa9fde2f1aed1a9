"""The exact conditional mean of gross, given year 1's economic innovations (its "news").

Prices, wages and discount factors are lognormal, so each has a lognormal mean given the news. An
interpolative decomposition (Cheng and others, 2005) stands a few years' factors in for all of them.

References
----------
Cheng, H., Gimbutas, Z., Martinsson, P. G. and Rokhlin, V. (2005). On the compression of low rank matrices.
    SIAM Journal on Scientific Computing.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from ...model.economy import INTEREST, WAGES, Economy
from ...model.model import Model
from ...plan.first_year import DRIVERS
from ...plan.parts import Part
from ...plan.projection import Schedule
from ...simulation.first_year import weights_of_news

_POINTS, _WIDER = 256, 2.5  # of news on which a mix is fitted, and its SD
_ACCURACY = 1e-12


class Revealed(NamedTuple):
    """Of the economy, in some trials."""

    trials: np.ndarray
    news: np.ndarray
    cost_levels: np.ndarray


def compounds_freely(schedule: Schedule) -> bool:
    """Whether all indemnity that follows random wages is in proportion to their index."""
    rule = schedule.escalation
    is_unlimited = np.isinf(rule.last) & np.isinf(rule.yearly_cap) & np.isinf(rule.overall_cap)
    return bool(
        (((rule.first == 1) & (rule.simple == 0) & is_unlimited) | (schedule.follows_wages == 0)).all()
    )


def has_closed_form(model: Model, part: Part, schedule: Schedule) -> bool:
    """Whether gross has a closed-form mean given year 1 and, on the user's paths, the whole path."""
    if part.cohort and part.cohort.settings.cost_cv and schedule.expense.any():
        return False
    if model.economy.random[INTEREST] and schedule.years_deferred.any():
        return False
    return compounds_freely(schedule)


def _factors(economy: Economy) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For flows by driver and year, nominal and in present value: sums of `deviations` that are their random
    factors' logs, and their fixed factors. Last, which flows follow the level of cost.
    """
    log_wages = np.cumsum(economy.deviations[WAGES], axis=0)
    nominal = np.vstack([economy.log_prices, economy.log_prices, log_wages, np.zeros_like(log_wages)])
    logs = np.array([nominal, nominal + np.tile(economy.log_discount, (DRIVERS, 1))])
    fixed = np.array([np.ones(len(nominal)), np.tile(economy.discount * economy.drift[1], DRIVERS)])
    return logs, fixed, np.arange(len(nominal)) < economy.rates.shape[1]


def _interpolative_decomposition(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Some rows of `weights`, and for every row the mix of their exp(row @ news) that gives its own.

    Weights change smoothly from year to year, so a dozen or so serve for all.
    """
    news = _WIDER * special.ndtri(np.outer(np.arange(1, _POINTS + 1), np.sqrt([2, 3, 5, 7])) % 1)
    values = np.exp(news @ weights.T)
    values /= values.max(axis=1, keepdims=True, initial=0)
    left = values
    chosen: list[int] = []
    while len(chosen) < len(weights) and (sizes := np.linalg.norm(left, axis=0)).max() > _ACCURACY:
        chosen.append(int(sizes.argmax()))
        direction = left[:, chosen[-1]] / sizes.max()
        left = left - np.outer(direction, direction @ left)
    if len(chosen) > _POINTS // 4:
        return weights, np.eye(len(weights))
    return weights[chosen], np.linalg.lstsq(values[:, chosen], values, rcond=0)[0].T


class GrossGivenNews:
    """The mean of gross and of its present value, from central flows by driver and year.

    Each log factor is a weighted sum of normals, of which a part is now known. So the factor's mean is
    exp(that part + half the variance of the rest).
    """

    def __init__(self, economy: Economy, is_paid: np.ndarray) -> None:
        logs, fixed, follows_costs = _factors(economy)
        weights = weights_of_news(economy, logs)
        variance_left = np.square(logs).sum(axis=2) - np.square(weights).sum(axis=2)
        factors = fixed * np.exp(0.5 * variance_left)
        # A term is some flows' share of one total, and is moved by one row of weights.
        terms, mixes = [], []
        for total, with_costs in product(range(2), [True, False]):
            chosen = np.flatnonzero(is_paid & (follows_costs == with_costs))
            if len(chosen):
                rows, mix = _interpolative_decomposition(weights[total, chosen])
                terms += [(total, with_costs, row) for row in rows]
                mixes.append(np.zeros((len(is_paid), len(rows))))
                mixes[-1][chosen] = mix * factors[total, chosen, None]
        self._mixes = np.hstack([np.zeros((len(is_paid), 0)), *mixes])
        self._in_total = np.array([np.eye(2)[total] for total, _, _ in terms]).reshape(-1, 2)
        self._with_costs = np.array([with_costs for _, with_costs, _ in terms], bool)
        self._weights = np.array([row for _, _, row in terms]).reshape(-1, 4)

    def condensed(self, flows: np.ndarray) -> np.ndarray:
        """Along the last axis, from flows to terms."""
        return flows @ self._mixes

    def totals(self, terms: np.ndarray, lost: np.ndarray, year: Revealed) -> np.ndarray:
        """(3, trials, 2), from the terms of all flows and of those `lost` to discounting: with the news,
        without it, and with all that is to be known of the economy, which here is the news.
        """
        terms = terms - lost * self._in_total[:, 1]
        moved = terms * np.exp(np.einsum("tn,kn->tk", year.news, self._weights))
        moved[:, self._with_costs] *= year.cost_levels[:, None]
        with_news = moved @ self._in_total
        return np.array([with_news, terms @ self._in_total, with_news])


class GrossOnPaths:
    """The same on the user's paths. What their news implies is left to the regression, for which a trial's
    mean on its whole path is free of the noise of later lifetimes.
    """

    def __init__(self, economy: Economy, is_paid: np.ndarray) -> None:
        logs, fixed, follows_costs = _factors(economy)
        self._is_paid, self._with_costs = is_paid, follows_costs[is_paid]
        self._on_paths = (np.exp(logs[:, is_paid]) * fixed[:, is_paid, None]).transpose(2, 0, 1).copy()
        self._means = self._on_paths.mean(axis=0)

    def condensed(self, flows: np.ndarray) -> np.ndarray:
        return flows[..., self._is_paid]

    def totals(self, terms: np.ndarray, lost: np.ndarray, year: Revealed) -> np.ndarray:
        terms = np.array([terms, terms - lost])
        moved = terms * np.where(self._with_costs, year.cost_levels[:, None], 1)
        on_paths = np.einsum("jtk,tjk->tj", moved, self._on_paths[year.trials % len(self._on_paths)])
        return np.array([*(np.einsum("jtk,jk->tj", each, self._means) for each in (moved, terms)), on_paths])
