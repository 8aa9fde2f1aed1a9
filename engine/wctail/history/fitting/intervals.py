"""Exact 95% confidence intervals: Garwood's for a Poisson count, and Clopper-Pearson for a binomial chance.

Counts need not be whole, so callers can pass an effective sample size.

References
----------
Garwood, F. (1936). Fiducial limits for the Poisson distribution. Biometrika 28.
Clopper, C. J. and Pearson, E. S. (1934). The use of confidence or fiducial limits illustrated in the case of
    the binomial. Biometrika 26.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, gammaincinv

_LOW, _HIGH = 0.025, 0.975


def poisson_limits(count: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Garwood's, for the mean of a Poisson count."""
    return np.nan_to_num(gammaincinv(count, _LOW)), gammaincinv(np.add(count, 1), _HIGH)


def binomial_limits(events: ArrayLike, others: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Clopper and Pearson's, for the chance of an event, where `others` counts the trials without one."""
    low = betaincinv(events, np.add(others, 1), _LOW)
    high = betaincinv(np.add(events, 1), others, _HIGH)
    return np.nan_to_num(low), np.nan_to_num(high, nan=1)
