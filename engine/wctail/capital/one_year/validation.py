"""Out-of-sample validation of a fit near VaR: a lack-of-fit test against pure error.

Several futures of one trial are replicates, after Draper and Smith (1998). A bias or scatter counts only if
a t-test across the groups of trials finds it significant.

References
----------
Draper, N. R. and Smith, H. (1998). Applied Regression Analysis. Wiley.
"""

import numpy as np
from scipy import special

from .samples import Evidence

_FEWEST_GROUPS = 8
_SIGNIFICANCE = 0.001  # the chance of finding a fault in a sound fit, on each side


def _ratio_if_significant(sums: np.ndarray, counts: np.ndarray, group_of: np.ndarray) -> float:
    """The ratio of their totals, or 0 if the groups' scatter could explain it."""
    sums, counts = np.bincount(group_of, sums), np.bincount(group_of, counts)
    groups = np.count_nonzero(counts)
    if groups < _FEWEST_GROUPS:
        return 0.0
    ratio = sums.sum() / counts.sum()
    error = np.sqrt(np.square(sums - ratio * counts).sum() * groups / (groups - 1)) / counts.sum()
    return float(ratio) if abs(ratio) > special.stdtrit(groups - 1, 1 - _SIGNIFICANCE) * error else 0.0


def errors_like(evidence: Evidence, residuals: np.ndarray, count: int) -> np.ndarray | None:
    """So many errors, with any bias and scatter that the residuals show. None if they are too few to tell.

    Two futures of one trial are independent, so the mean product of their residuals is its squared error.
    """
    _, firsts, of_trial, futures = np.unique(evidence.sample.trials, True, True, True)
    group_of = evidence.group_of[firsts]
    if len(np.unique(group_of)) < _FEWEST_GROUPS:
        return None
    bias = _ratio_if_significant(np.bincount(of_trial, residuals), futures, group_of)
    left = residuals - residuals.mean()
    products = np.square(np.bincount(of_trial, left)) - np.bincount(of_trial, np.square(left))
    variance = _ratio_if_significant(products, futures * (futures - 1), group_of)
    if variance <= 0:
        return np.full(count, bias)
    evenly = (np.arange(1, count + 1) * (np.sqrt(5) - 1) / 2) % 1
    return bias + np.sqrt(variance) * special.ndtri(evenly)
