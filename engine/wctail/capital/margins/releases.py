"""A saddlepoint approximation to the percentile of what a year's endings release from the reserve.

Moments will not do. One large claim that is unlikely to end sets the variance and the skewness, and yet
hardly moves the rise. So releases are binned by size into binomial counts, and the percentile comes from
their cumulant generating function, by the r* formula of Barndorff-Nielsen (1986).

References
----------
Barndorff-Nielsen, O. E. (1986). Inference on full or partial parameters based on the standardized signed log
    likelihood ratio. Biometrika.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...model.layers import ratio

_LEAST, _MOST = -22, 3  # sizes are binned by powers of 2, as shares of the best estimate
BINS = 2 * (_MOST - _LEAST + 1)
SUMS = 4
_EVEN = 8 / 9  # the least squared mean over mean square, but in the bins that reach to 0
_TILTS = 0.02 * 1.3 ** np.arange(60)[:, None]  # per SD
_NORMALS = np.linspace(-4.5, 3.6, 28)[:, None, None]  # cut short, since a lognormal cannot be tilted upwards
_RATES = 1e-9, 0.999
_LARGEST_LOG = 60


def by_size(expected: np.ndarray, release: np.ndarray, change: np.ndarray, unit: float) -> np.ndarray:
    """(SUMS, BINS, years), from arrays by life and year: the `expected` count of one kind of ending, what it
    releases against going on, and the `change` that it makes to the best estimate.
    """
    years = release.shape[1]
    powers = np.frexp(np.abs(release) / unit + 2.0 ** (_LEAST - 1))[1]
    bins = np.minimum(powers, _MOST) - _LEAST + (release < 0) * (BINS // 2)
    places = (bins * years + np.arange(years)).ravel()
    released = expected * release
    amounts = np.broadcast_to(expected, release.shape), released, released * release, -released * change
    return np.array([np.bincount(places, each.ravel(), BINS * years) for each in amounts]).reshape(
        SUMS, BINS, years
    )


class Releases(NamedTuple):
    """One kind of ending, as a binomial count for each size. Arrays are (sizes, years), or (years,)."""

    expected: np.ndarray
    size: np.ndarray
    rate: np.ndarray
    spread: np.ndarray | float = 0.0  # the SD of the log of an uncertain factor on the counts
    at_stake: np.ndarray | float = 0.0  # what a unit of that factor releases

    @classmethod
    def of(cls, sums: np.ndarray) -> "Releases":
        """With the mean and the variance of each bin of `by_size`."""
        count, released, squares, variance = sums[:, sums[0].any(axis=1)]
        expected = np.maximum(ratio(released**2, squares, 0), _EVEN * count)
        rate = np.clip(1 - ratio(variance, squares, 1), *_RATES)
        return cls(expected, ratio(released, expected, 0), rate)

    @property
    def count_variance(self) -> np.ndarray:
        return self.expected * (1 - self.rate)

    @property
    def variance(self) -> np.ndarray:
        of_factor = np.expm1(np.square(self.spread)) * np.square(self.at_stake)
        return (self.count_variance * self.size**2).sum(axis=0) + of_factor


class _Tilted(NamedTuple):
    """The rise's cumulant generating function and its two derivatives, by tilt and year."""

    value: np.ndarray
    mean: np.ndarray
    variance: np.ndarray
    factor: np.ndarray  # the mean of the uncertain factor


def _tilted(releases: Releases, tilts: np.ndarray) -> _Tilted:
    expected, size, rate = releases.expected[:, None], releases.size[:, None], releases.rate[:, None]
    logs = np.minimum(-tilts * size, _LARGEST_LOG)
    more = np.expm1(logs)
    odds = (1 + more) / (1 + rate * more)  # the tilted rate over the true one
    value = (expected * (np.log1p(rate * more) / rate - logs)).sum(axis=0)
    mean = (expected * size * (1 - odds)).sum(axis=0)
    variance = (expected * size**2 * odds * (1 - rate * odds)).sum(axis=0)
    if not np.any(releases.spread):
        return _Tilted(value, mean, variance, np.ones_like(value))
    # A rate near 1 cannot follow the factor in full, so only a share of the count does.
    whole = (releases.expected * releases.size).sum(axis=0)
    follows = np.clip(ratio(releases.at_stake * whole, whole**2, 1), 0, 1)
    prior = special.log_softmax(-(_NORMALS**2) / 2)
    factors = np.exp(releases.spread * _NORMALS)
    excess = factors / (np.exp(prior) * factors).sum(axis=0) - 1
    logs = prior + excess * (follows * value - tilts * releases.at_stake)
    chances = special.softmax(logs, axis=0)
    moved = (chances * excess).sum(axis=0)
    slope = follows * mean - releases.at_stake
    of_factor = (chances * np.square(excess - moved)).sum(axis=0) * slope**2
    return _Tilted(
        value + special.logsumexp(logs, axis=0),
        mean + moved * slope,
        (1 + follows * moved) * variance + of_factor,
        1 + moved,
    )


def percentile(kinds: list[Releases], level: float) -> tuple[np.ndarray, np.ndarray]:
    """By year, of the rise from independent kinds of ending; and each one's mean factor, given that rise."""
    sd = np.sqrt(np.sum([kind.variance for kind in kinds], axis=0))
    tilts = _TILTS / np.where(sd > 0, sd, np.inf)
    tilted = np.array([_tilted(kind, tilts) for kind in kinds])
    value, rise, variance, _ = tilted.sum(axis=0)
    root = np.sqrt(np.maximum(2 * (tilts * rise - value), 1e-12))
    scores = root + np.log(np.maximum(tilts * np.sqrt(np.abs(variance)), 1e-300) / root) / root
    # Where no tilt reaches the level, the highest rise is likelier than the share beyond it.
    is_past = np.vstack([scores[:-1] >= special.ndtri(level / 100), np.ones_like(sd, bool)])
    years, after = np.arange(len(sd)), np.maximum(is_past.argmax(axis=0), 1)
    low, high = scores[after - 1, years], scores[after, years]
    share = np.clip(ratio(special.ndtri(level / 100) - low, high - low, 1), 0, 1)
    wanted = np.array([rise, *tilted[:, -1]])
    found = (1 - share) * wanted[:, after - 1, years] + share * wanted[:, after, years]
    return found[0], found[1:]
