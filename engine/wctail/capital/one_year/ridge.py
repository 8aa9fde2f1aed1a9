"""Ridge regression (Hoerl and Kennard, 1970), with its penalty chosen by grouped cross-validation.

The refits that leave out one group each also serve the jackknife, and the check of the fit.

References
----------
Hoerl, A. E. and Kennard, R. W. (1970). Ridge regression: biased estimation for nonorthogonal problems.
    Technometrics.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .samples import CostSample, Evidence

# A term's weight in the penalty: none, that of a main effect, or that of a refinement.
FREE, LIGHT, FULL = 0.0, 0.01, 1.0
_PENALTIES = 10.0 ** np.arange(-2, 7)
_LEAST = 1e-9  # for each observation, so that terms which repeat each other leave one solution
_MOST_WEIGHT = 1e3  # of one kind of evidence over another


class RidgeFit(NamedTuple):
    coefficients: np.ndarray
    refits: np.ndarray  # (groups, terms): without each group in turn


def _products(evidence: Evidence, rows: Callable[[CostSample], np.ndarray], groups: int) -> np.ndarray:
    """(groups, rows, rows)"""
    group_of = evidence.group_of
    by_group = (evidence.only(np.flatnonzero(group_of == group)).measured(rows) for group in range(groups))
    return np.array([design @ design.T for design in by_group])


def _weighted(products: list[np.ndarray], counts: np.ndarray, diagonal: np.ndarray) -> np.ndarray:
    """Their sum, with each kind of evidence weighted by its precision in a first fit."""
    if len(products) == 1:
        return products[0]
    totals = np.sum(products, axis=1)
    whole = totals.sum(axis=0)
    residual = np.append(-np.linalg.solve(whole[:-1, :-1] + diagonal, whole[:-1, -1]), 1)
    variances = np.maximum(totals @ residual @ residual / counts, 0)
    least = max(variances.min(), variances.max() / _MOST_WEIGHT)
    return np.tensordot(least / np.maximum(variances, least) if least else np.ones(len(counts)), products, 1)


def ridge(
    evidence: list[Evidence], rows: Callable[[CostSample], np.ndarray], penalty_weights: np.ndarray
) -> RidgeFit:
    """`rows` gives a sample's terms, each of about unit size, and last its response.

    `penalty_weights` has FREE, LIGHT or FULL for each term.
    """
    counts = np.array([len(each.sample.trials) for each in evidence])

    def diagonal(penalty: float) -> np.ndarray:
        return np.diag(penalty * penalty_weights + _LEAST * counts.min())

    groups = evidence[0].group_of.max() + 1
    products = _weighted([_products(each, rows, groups) for each in evidence], counts, diagonal(1))
    grams, moments = products[:, :-1, :-1], products[:, :-1, -1:]
    gram, moment = grams.sum(axis=0), moments.sum(axis=0)

    def error(refits: np.ndarray) -> float:
        """Of each group under the fit without it, less a constant."""
        return float((refits * (grams @ refits - 2 * moments)).sum())

    penalties = _PENALTIES if penalty_weights.any() else _PENALTIES[:1]
    refits = {each: np.linalg.solve(gram - grams + diagonal(each), moment - moments) for each in penalties}
    best = min(refits, key=lambda penalty: error(refits[penalty]))
    return RidgeFit(np.linalg.solve(gram + diagonal(best), moment)[:, 0], refits[best][:, :, 0])
