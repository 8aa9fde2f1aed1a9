"""The IBNR claim count, Poisson or negative binomial, and its reporting lag.

Both distributions are of Panjer's (a, b, 0) class, so each probability follows from its neighbour's. They
are set by their mean and variance-to-mean ratio. The reporting pattern "saif" is from Sherman and Diss
(2004), Tables C.5.1 and 3.4.

References
----------
Panjer, H. H. (1981). Recursive evaluation of a family of compound distributions. ASTIN Bulletin.
"""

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


def still_to_report(pattern: Sequence[float], elapsed: float) -> np.ndarray:
    """(years, 2): the share of the ultimate count that is reported in each projection year, before and
    after the calendar year ends within it.

    The cumulative pattern R is interpolated. Of an accident year in progress the share `elapsed` has
    occurred, so elapsed - R(elapsed) is unreported; it is spread over time as all that is still to come is.
    With nothing elapsed, the whole year is taken: that is a year to be priced.
    """
    cumulative = np.r_[0, pattern, 1]
    starts = elapsed + np.arange(len(cumulative))
    instants = np.column_stack([starts, np.floor(starts) + 1, starts + 1])
    reports = np.diff(np.interp(instants, np.arange(len(cumulative)), cumulative))
    if 0 < elapsed < 1:
        reported = elapsed * cumulative[1]
        reports *= (elapsed - reported) / (1 - reported)
    return reports[: len(np.trim_zeros(reports.sum(axis=1), "b"))]


def spread_evenly(lag: Sequence[float], elapsed: float) -> np.ndarray:
    """The same, from the chance of being reported in each projection year."""
    return np.outer(lag, [1 - elapsed % 1, elapsed % 1])
