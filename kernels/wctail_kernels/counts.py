"""The number of a cohort's occurrences in each trial: Poisson or negative binomial, by inversion."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Vector, Whole, Words
from .callees import step
from .functions import exp, to_whole, uniform
from .inversion import bisect
from .jit import kernel
from .memory import element, load, store
from .philox import COUNT, draw
from .tracing import formula
from .vectors import LANES, any_lane, extract, first_bit, lane_bits, splat, where

_LEAST_LOG = -600.0  # of a chance of no occurrences that the others can be multiplied out from
_NEGLIGIBLE = 1e-18  # beside the chance of the count nearest the mean


class Counts(NamedTuple):
    """A count is `least` plus an outcome of `thresholds`, unless each trial has its own mean."""

    least: int
    thresholds: Words
    mean: float
    variance_to_mean: float
    log_of_none: float  # the log of the chance of a count of 0, over the mean


@kernel
def draw_counts(seed: Whole, stream: Whole, counts: Counts, trials: Words, out: Integers) -> None:
    """The trials fill whole blocks."""
    for at in range(0, len(trials), LANES):
        store(out, at, draw(seed, stream, load(trials, at), COUNT)[0])
    size = len(counts.thresholds)
    for i in range(len(trials)):
        word = np.uint32(element(out, i))
        store(out, i, counts.least + bisect(counts.thresholds, 0, size, size, word))


@formula
def _ratio(count: int, mean: Vector, variance_to_mean: float) -> Vector:
    """P(count) / P(count - 1)."""
    return (mean + (count - 1) * (variance_to_mean - 1)) * (1 / (variance_to_mean * count))


@step
def _count_at(uniform: float, mean: float, variance_to_mean: float) -> int:
    """Where the chance of 0 underflows, the ratios are multiplied out from the mean instead."""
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
    seed: Whole, stream: Whole, counts: Counts, factors: Floats, trials: Words, out: Integers
) -> None:
    """The same draws, where each trial has a factor on the mean."""
    for at in range(0, len(trials), LANES):
        drawn = uniform(draw(seed, stream, load(trials, at), COUNT)[0])
        mean = load(factors, at) * counts.mean
        log_of_none = mean * counts.log_of_none
        chance = exp(log_of_none)
        left = where(log_of_none < _LEAST_LOG, -1.0, drawn - chance)
        counted, count = splat(0.0), 0
        while any_lane(left >= 0.0):
            counted, count = where(left >= 0.0, counted + 1.0, counted), count + 1
            chance = chance * _ratio(count, mean, counts.variance_to_mean)
            left = left - chance
        store(out, at, to_whole(counted))
        large = lane_bits(log_of_none < _LEAST_LOG)
        while large:
            lane = first_bit(large)
            store(
                out, at + lane, _count_at(extract(drawn, lane), extract(mean, lane), counts.variance_to_mean)
            )
            large &= large - 1
