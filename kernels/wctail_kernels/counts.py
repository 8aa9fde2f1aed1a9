"""The number of a cohort's occurrences in each trial: Poisson or negative binomial, by inversion."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Whole, Wholes, Words
from .inversion import bisect
from .jit import inline, kernel
from .philox import COUNT, U, philox

_NEGLIGIBLE = 1e-18  # beside the chance of the count nearest the mean


class Counts(NamedTuple):
    """A count is `least` plus an outcome of `thresholds`, unless each trial has its own mean."""

    least: int
    thresholds: Words
    mean: float
    variance_to_mean: float


@inline
def _word(seed: Whole, stream: Whole, trial: Whole) -> Whole:
    return philox(trial, COUNT, stream, stream >> U(32), seed)[0]  # type: ignore[return-value]


@kernel
def draw_counts(seed: Whole, stream: Whole, counts: Counts, trials: Wholes, out: Wholes) -> None:
    for i in range(len(trials)):
        word = _word(seed, stream, trials[i])
        out[i] = counts.least + bisect(counts.thresholds, 0, len(counts.thresholds), word)


@inline
def _ratio(count: int, mean: float, variance_to_mean: float) -> float:
    """P(count) / P(count - 1)."""
    return (mean + (count - 1) * (variance_to_mean - 1)) / (variance_to_mean * count)


@inline
def _count_at(uniform: float, mean: float, variance_to_mean: float) -> int:
    """Ratios of neighbours are multiplied out from the mean, because the chance of 0 underflows."""
    most = np.int64(mean)
    total = weight = 1.0
    while weight > _NEGLIGIBLE:
        most += 1
        weight *= _ratio(most, mean, variance_to_mean)
        total += weight
    count = np.int64(mean)
    weight = 1.0
    while count > 0 and weight > _NEGLIGIBLE:
        weight /= _ratio(count, mean, variance_to_mean)
        total += weight
        count -= 1
    left = uniform * total - weight
    while left >= 0 and count < most:
        count += 1
        weight *= _ratio(count, mean, variance_to_mean)
        left -= weight
    return count  # type: ignore[return-value]


@kernel
def draw_scaled_counts(
    seed: Whole, stream: Whole, counts: Counts, factors: Floats, trials: Wholes, out: Wholes
) -> None:
    """The same draws, where each trial has a factor on the mean."""
    for i in range(len(trials)):
        uniform = (_word(seed, stream, trials[i]) + 0.5) * 2.0**-32
        out[i] = _count_at(uniform, counts.mean * factors[i], counts.variance_to_mean)
