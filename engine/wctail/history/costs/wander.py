"""The fit of wandering cost: an AR(1) process with measurement noise, from its variogram.

With a stationary x(k) = persistence * x(k - 1) + volatility * normal, and noise that does not last, half the
mean square of a change over h years is the variogram (Diggle and others, 2002)

    noise^2 + volatility^2 * (1 + persistence + ... + persistence^(h - 1)) / (1 + persistence)

It is fitted for each h up to 8 to the residuals of log cost, from development year 4, without years of no
cost. Changes are free of the claim's level, whose estimate would bias persistence down in a regression on
last year's cost (Nickell, 1981). The intervals are from a parametric bootstrap of the variogram.

References
----------
Diggle, P. J., Heagerty, P., Liang, K.-Y. and Zeger, S. L. (2002). Analysis of Longitudinal Data, 2nd edition.
    Oxford University Press.
Nickell, S. (1981). Biases in dynamic models with fixed effects. Econometrica 49.
"""

from dataclasses import dataclass

import numpy as np

from .panel import Panel

FIRST_YEAR = 4  # of development; acute years are more erratic than those to be projected
_LONGEST_LAG = 8
_FEWEST_LAGS = 4  # one more than the parameters
_FEWEST_AT_LAG = 20  # claims
_PERSISTENCES = np.linspace(0, 1, 201)
_DRAWS = 1_000
PARAMETERS = ("volatility", "persistence", "noise")


@dataclass(frozen=True, eq=False)
class WanderEstimate:
    """Each array goes by `PARAMETERS`."""

    estimate: np.ndarray
    low: np.ndarray
    high: np.ndarray
    claims: int
    claim_years: int


def _squared_changes(panel: Panel, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(claims, lags): the sums of half the squares, and their counts."""
    claim = np.unique(panel.claim, return_inverse=True)[1]
    column = panel.year - panel.year.min()
    grid = np.full((claim.max() + 1, column.max() + 1), np.nan)
    grid[claim, column] = residuals
    squares = [np.square(grid[:, lag:] - grid[:, :-lag]) / 2 for lag in range(1, _LONGEST_LAG + 1)]
    sums = np.column_stack([np.nansum(square, axis=1) for square in squares])
    return sums, np.column_stack([np.isfinite(square).sum(axis=1) for square in squares])


def _fit_variograms(variograms: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """(variograms, 3), by least squares on the rises from lag to lag, whose errors are nearly independent.

    The weights are counts: estimated variances would favour the lags that came out low.
    """
    rises = np.diff(variograms, axis=1, prepend=0)
    shapes = _PERSISTENCES[:, None] ** np.arange(len(pairs)) / (1 + _PERSISTENCES[:, None])
    # Noise takes up whatever is left of the first rise, unless that would make it negative.
    later_products = (rises * pairs)[:, 1:] @ shapes[:, 1:].T
    later_squares = np.square(shapes[:, 1:]) @ pairs[1:]
    variance = np.maximum(later_products, 0) / np.maximum(later_squares, 1e-300)
    products = later_products + pairs[0] * rises[:, :1] * shapes[:, 0]
    squares = later_squares + pairs[0] * np.square(shapes[:, 0])
    variance = np.where(variance * shapes[:, 0] > rises[:, :1], np.maximum(products, 0) / squares, variance)
    left = rises[:, :1] - variance * shapes[:, 0]
    misfit = variance * (variance * later_squares - 2 * later_products) + pairs[0] * np.minimum(left, 0) ** 2
    best = misfit.argmin(axis=1)
    row = np.arange(len(best))
    noise = np.sqrt(np.maximum(left[row, best], 0))
    return np.column_stack([np.sqrt(variance[row, best]), _PERSISTENCES[best], noise])


def fit_wander(panel: Panel, residuals: np.ndarray) -> WanderEstimate | None:
    """None if too few claims are followed for long enough."""
    kept = (panel.development_year >= FIRST_YEAR) & np.isfinite(residuals)
    if not kept.any():
        return None
    sums, counts = _squared_changes(panel.where(kept), residuals[kept])
    lags = int(np.cumprod(np.count_nonzero(counts, axis=0) >= _FEWEST_AT_LAG).sum())
    if lags < _FEWEST_LAGS:
        return None
    sums = sums[:, :lags]
    counts = counts[:, :lags]
    pairs = counts.sum(axis=0)
    variogram = sums.sum(axis=0) / pairs
    # Refit to variograms drawn with the errors that the claims show. The seed is fixed, so a study repeats.
    influence = (sums - counts * variogram) / pairs
    rng = np.random.default_rng(0)
    drawn = rng.multivariate_normal(variogram, influence.T @ influence, _DRAWS, method="eigh")
    low, high = np.quantile(_fit_variograms(drawn, pairs), [0.025, 0.975], axis=0)
    estimate = _fit_variograms(variogram[None], pairs)[0]
    return WanderEstimate(estimate, low, high, int(counts.any(axis=1).sum()), int(kept.sum()))
