"""The number of unreported claimants, and when they are reported."""

from collections.abc import Sequence

import numpy as np


def count_distribution(mean: float, variance_to_mean: float = 1.0) -> tuple[int, np.ndarray]:
    """The least count worth keeping, and Poisson or negative binomial probabilities from there up.

    Ratios of neighbours are multiplied out from the mean, because the chance of 0 underflows.
    """
    centre = int(mean)
    reach = int(10 * (mean * variance_to_mean) ** 0.5 + 30 * variance_to_mean)

    def ratio(count: np.ndarray) -> np.ndarray:
        """P(count) / P(count - 1)."""
        return (mean + (count - 1) * (variance_to_mean - 1)) / (variance_to_mean * count)

    above = np.cumprod(ratio(np.arange(centre + 1, centre + reach)))
    below = np.cumprod(1 / ratio(np.arange(centre, max(centre - reach, 0), -1)))
    weights = np.r_[below[::-1], 1.0, above]
    return centre - len(below), weights / weights.sum()


def still_to_report(pattern: Sequence[float], elapsed: int) -> np.ndarray:
    """The share of the ultimate count that each projection year reports, after `elapsed` development
    years."""
    cumulative = np.r_[0, pattern, 1]
    return np.trim_zeros(np.diff(cumulative[elapsed:]), "b")
