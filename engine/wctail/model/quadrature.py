"""Survival averaged over frailty and shared mortality risk, by Gauss-Hermite quadrature.

A trial multiplies year k's death rates by exp(level * Z1 + trend * k * Z2), and each life's by a lognormal
frailty, exp(spread * Z3). Both are scaled to a mean of 1. The frailty, which a scenario calls
`impairment_uncertainty`, is after Vaupel, Manton and Stallard, but it acts on the yearly chance of death and
not on the hazard. The same nodes average over uncertain rates of closure and settlement.

Arrays are (lives, years).

References
----------
Abramowitz, M. and Stegun, I. A. (1964). Handbook of Mathematical Functions. National Bureau of Standards.
Vaupel, J. W., Manton, K. G. and Stallard, E. (1979). The impact of heterogeneity in individual frailty on
the dynamics of mortality. Demography.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from .benefits import scaled_chances

_NEGLIGIBLE = 1e-11  # a node's weight
_MOST_NODES = 240  # more would overflow
_VALUES_AT_ONCE = 2**16  # these stay in cache
_KEPT_PARTS = 24  # of under 2 MB each


class Nodes(NamedTuple):
    factors: np.ndarray  # on death rates, (nodes, years) or (nodes,)
    weights: np.ndarray


@cache
def _gauss_hermite(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for a standard normal."""
    values, weights = np.polynomial.hermite_e.hermegauss(count)
    kept = weights > _NEGLIGIBLE
    return values[kept], weights[kept] / weights[kept].sum()


def _node_count(spread: float) -> int:
    """A rate stops at 1, and that kink needs many nodes once the spread is wide."""
    return min(4 + math.ceil(30 * spread + 400 * spread**2), _MOST_NODES) if spread else 1


def lognormal_nodes(spread: float, count: int) -> Nodes:
    values, weights = _gauss_hermite(count)
    return Nodes(np.exp(spread * values - spread**2 / 2), weights)


def own_nodes(spread: float) -> Nodes:
    """For one lognormal factor of mean 1, such as a life's frailty."""
    return lognormal_nodes(spread, _node_count(spread))


def shared_nodes(level: float, trend: float, years: int) -> Nodes:
    """For the level and trend of mortality that all lives share: a product rule."""
    of_level = own_nodes(level)
    drift = trend * np.arange(years)
    typical_drift = trend * years / 3  # by the time that most lives end
    values, weights = _gauss_hermite(_node_count(typical_drift))
    of_trend = np.exp(np.outer(values, drift) - drift**2 / 2)
    factors = (of_level.factors[:, None, None] * of_trend).reshape(-1, years)
    weights = np.outer(of_level.weights, weights).ravel()
    kept = weights > _NEGLIGIBLE
    return Nodes(factors[kept], weights[kept] / weights[kept].sum())


def certain_as_infinite(q: np.ndarray) -> np.ndarray:
    """No factor on death rates then makes a certain death uncertain."""
    return np.where(q < 1, q, np.inf)


def group_by_spread(spreads: np.ndarray, shared: Nodes) -> Iterator[tuple[np.ndarray, float]]:
    """The positions of a few lives at a time that have one spread, and that spread."""
    for spread in np.unique(spreads).tolist():
        lives = np.flatnonzero(spreads == spread)
        size = max(1, _VALUES_AT_ONCE // (len(shared.weights) * len(own_nodes(spread).weights)))
        for start in range(0, len(lives), size):
            yield lives[start : start + size], spread


def survival_at_nodes(q: np.ndarray, shared: Nodes, spread: float) -> Iterator[np.ndarray]:
    """After each year, the chance of being alive at each shared node, (nodes, lives)."""
    frailty = own_nodes(spread)
    alive = np.ones((len(frailty.weights), len(shared.weights), len(q)))
    survives = np.empty_like(alive)
    mean = np.ones(alive.shape[1:])
    for rates, factors in zip(certain_as_infinite(q).T, shared.factors.T, strict=True):
        if mean.any():
            np.multiply.outer(-frailty.factors, np.outer(factors, rates), out=survives)
            survives += 1
            alive *= np.maximum(survives, 0, out=survives)
            mean = np.einsum("m,mni->ni", frailty.weights, alive)
        yield mean


def mean_death_rates(q: np.ndarray, level: float, trend: float, spreads: np.ndarray) -> np.ndarray:
    """The rates whose survival is the mean of all trials'. The frail die first, so they fall below q."""
    # A census repeats its lives, and a report asks about the same lives many times.
    lives = np.ascontiguousarray(np.column_stack([q, spreads]))
    rows = lives.view(f"V{lives.itemsize * lives.shape[1]}")[:, 0]
    distinct, of_life = np.unique(rows, return_inverse=True)
    return _mean_death_rates(distinct.tobytes(), q.shape[1], level, trend)[of_life]


@lru_cache(_KEPT_PARTS)
def _mean_death_rates(packed: bytes, years: int, level: float, trend: float) -> np.ndarray:
    table = np.frombuffer(packed).reshape(-1, years + 1)
    q, spreads = table[:, :-1], table[:, -1]
    shared = shared_nodes(0.0, trend, q.shape[1])
    alive = np.ones((q.shape[1] + 1, len(q)))
    # To one life, the shared level and its frailty are a single lognormal factor.
    for lives, spread in group_by_spread(np.hypot(level, spreads), shared):
        for k, at_nodes in enumerate(survival_at_nodes(q[lives], shared, spread)):
            alive[k + 1, lives] = np.einsum("n,ni->i", shared.weights, at_nodes)
    survives = np.divide(alive[1:], alive[:-1], out=np.zeros_like(alive[1:]), where=alive[:-1] > 0)
    return np.maximum(1 - survives.T, 0)


def mean_ending_rates(rates: np.ndarray, spread: float) -> np.ndarray:
    """The same for closure or settlement, under one factor of this spread."""
    nodes = own_nodes(spread)
    stays = np.ones((len(rates), rates.shape[1] + 1))
    stays[:, 1:] = 0
    for factor, weight in zip(nodes.factors, nodes.weights, strict=True):
        stays[:, 1:] += weight * np.cumprod(1 - scaled_chances(rates, factor), axis=1)
    goes_on = np.divide(stays[:, 1:], stays[:, :-1], out=np.zeros(rates.shape), where=stays[:, :-1] > 0)
    return np.where(rates > 0, np.maximum(1 - goes_on, 0), 0.0)
