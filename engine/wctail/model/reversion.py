"""An AR(1) fitted to an index's yearly log changes, by ordinary least squares.

This is the mean-reverting (Ornstein-Uhlenbeck) inflation of Schmid (2008), in yearly steps. Each change is
regressed on the one before. The long-run mean is intercept / (1 - slope), and its standard error is by the
delta method. The slope is not corrected for its downward bias in a short series.
"""

from typing import NamedTuple

import numpy as np


class Ar1Fit(NamedTuple):
    persistence: float
    volatility: float
    log_mean: float
    log_mean_error: float


def fit_reversion(changes: np.ndarray) -> Ar1Fit:
    earlier = changes[:-1]
    slope, intercept = np.polyfit(earlier, changes[1:], 1)
    volatility = np.std(changes[1:] - intercept - slope * earlier, ddof=2)
    with np.errstate(divide="ignore", invalid="ignore"):  # a slope of 1 has no long run
        log_mean = intercept / (1 - slope)
        # By the delta method: the line's error at the long-run rate, over 1 - persistence.
        leverage = (1 + (log_mean - earlier.mean()) ** 2 / earlier.var()) / len(earlier)
        error = volatility * np.sqrt(leverage) / (1 - slope)
    return Ar1Fit(float(slope), float(volatility), float(log_mean), float(error))
