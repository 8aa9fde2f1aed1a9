"""Each future year's stand-alone capital for inflation, from that year's innovations in prices and wages.

An innovation ("news") is the part of the next year's rates that earlier years did not predict, so it includes
the Bayesian update of an uncertain long-run rate. It is shocked to its percentile, in the direction that
raises the reserve most. The user's own paths are first fitted as an AR(1) process in each year. The rule is
wctail's own.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...model.economy import INTEREST, MEDICAL, WAGES, Economy
from .reserves import YearlySums

_NO_NEWS = 1e-9  # the SD of a log rate


class Shocks(NamedTuple):
    capital: np.ndarray  # (years,), for gross
    rates: np.ndarray  # (years, 3, years): what each year's shock adds to the log rates of every year


def _fitted_ar1(deviations: np.ndarray) -> np.ndarray:
    """From the user's paths (2, years, paths), weights on independent normals that move as they do: each
    year's rate is fitted to the last one's, and what is left is that year's news.
    """
    _, years, paths = deviations.shape
    weights = np.zeros((2, years, years, 2))
    for k in range(1, years):
        before, now = deviations[:, k - 1], deviations[:, k]
        squares = np.square(before).sum(axis=1)
        persistence = (before * now).sum(axis=1) / np.where(squares > paths * _NO_NEWS**2, squares, np.inf)
        news = now - persistence[:, None] * before
        variances, directions = np.linalg.eigh(news @ news.T / paths)
        weights[:, k] = persistence[:, None, None] * weights[:, k - 1]
        weights[:, k, k] = directions * np.sqrt(np.maximum(variances, 0))
    return weights.reshape(2, years, -1)


def _innovations(weights: np.ndarray) -> np.ndarray:
    """(years, 2, normals): what is new in the rates that each year reveals, which are the next year's."""
    _, years, normals = weights.shape
    news = np.zeros((years, 2, normals))
    for k in range(years - 1):
        for series in MEDICAL, WAGES:
            earlier = news[: k + 1].reshape(-1, normals)
            left = weights[series, k + 1] - earlier @ weights[series, k + 1] @ earlier
            if (size := np.linalg.norm(left)) > _NO_NEWS:
                news[k, series] = left / size
    return news


def shocks_of(economy: Economy, sums: YearlySums, level: float) -> Shocks:
    years = economy.rates.shape[1]
    capital, rates = np.zeros(years), np.zeros((years, 3, years))
    if years == 1 or not economy.random[:INTEREST].any():
        return Shocks(capital, rates)
    weights = economy.deviations[:INTEREST]
    if economy.paths:
        weights = _fitted_ar1(weights)
    flows = np.array([sums.with_prices, sums.with_wages])
    for k, news in enumerate(_innovations(weights)):
        of_rates = weights @ news.T
        of_levels = np.cumsum(of_rates, axis=1)
        slope = np.einsum("sk,skn->n", flows, of_levels)
        if slope.any():
            normals = special.ndtri(level / 100) * slope / np.linalg.norm(slope)
            rises = np.expm1(of_levels @ normals - np.square(of_levels).sum(axis=2) / 2)
            capital[k] = max((flows * rises).sum(), 0)
            rates[k, :INTEREST] = of_rates @ normals
    return Shocks(capital, rates)
