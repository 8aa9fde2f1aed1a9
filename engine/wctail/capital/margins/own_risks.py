"""Each future year's stand-alone capital for who ends and who is reported, with parameter risk.

A year's events also update what is believed of the rates. For endings, a Kalman filter (Kalman, 1960) makes
the Bayesian update of their uncertain level and trend. For reports, it is Bühlmann credibility over all
cohorts (Bühlmann and Gisler, 2005), and the percentile is the translated gamma approximation to a compound
sum with three given cumulants (Kaas and others, 2008).

`weights` mix the net and the ceded of `reserves.py`. Capital is a present value at the valuation date.

References
----------
Bühlmann, H. and Gisler, A. (2005). A Course in Credibility Theory and its Applications. Springer.
Kaas, R., Goovaerts, M., Dhaene, J. and Denuit, M. (2008). Modern Actuarial Risk Theory: Using R. Springer.
Kalman, R. E. (1960). A new approach to linear filtering and prediction problems. Journal of Basic
    Engineering.
"""

import numpy as np
from scipy import special

from ...model.layers import ratio
from ...model.model import Model
from ...plan.outcomes import DEATH
from .releases import Releases, percentile
from .reserves import LONGEVITY, Cumulants, YearlySums, from_each_year, next_year

_TOTALS = np.array([[1, 0], [0, 1], [1, 1]])
_LEAST_SKEW = 1e-3
_MOST_FALL = 0.9  # in rates of ending, from one year's update


def translated_gamma(variance: np.ndarray, third: np.ndarray, level: float) -> np.ndarray:
    """The percentile of a change of mean 0 with these cumulants, or 0 if that is more."""
    skew = ratio(third, variance**1.5, 0)
    skew = np.where(np.abs(skew) < _LEAST_SKEW, _LEAST_SKEW, np.clip(skew, -1e6, 1e6))
    shape = 4 / skew**2
    gamma = special.gammaincinv(shape, np.where(skew > 0, level / 100, 1 - level / 100))
    return np.maximum((gamma - shape) * skew / 2 * np.sqrt(variance), 0)


def _signed_ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return ratio(part * np.sign(whole), np.abs(whole), 0)


def _response(fall: np.ndarray | float, bend: np.ndarray) -> np.ndarray:
    """A reserve's rise over its slope, if the rates fall by this share. It is exact for a perpetuity."""
    return fall / (1 - bend * fall)


def _kalman_filter(information: np.ndarray, released: np.ndarray, level: float, trend: float) -> np.ndarray:
    """By year: what one more ending takes off the other claims' reserves, and the prior variance of that
    year's factor on rates.
    """
    spread = np.sqrt(np.expm1(level**2))  # of the factor itself, in which the filter is linear
    loadings = np.array([np.full(len(released), spread), trend * np.arange(len(released))])
    at_stake = next_year(from_each_year(loadings * released))
    updates = np.zeros((2, len(released)))
    covariance = np.eye(2)
    for k, (events, loading) in enumerate(zip(information, loadings.T, strict=True)):
        of_rate = loading @ covariance @ loading
        gain = covariance @ loading / (1 + events * of_rate)
        updates[:, k] = at_stake[:, k] @ gain, of_rate
        covariance = covariance - events * np.outer(gain, covariance @ loading)
    return updates


class _RateUpdate:
    """The Bayesian update of an uncertain level and trend in one cause's rates, from each year's endings.

    An ending's update to the other reserves joins its own release, in a sum whose mean is uncertain.
    """

    def __init__(self, sums: YearlySums, cause: int, weights: np.ndarray, level: float, trend: float) -> None:
        endings, released = sums.endings[cause], weights @ sums.released[cause]
        slope = from_each_year(released)
        bend = np.clip(_signed_ratio(from_each_year(weights @ sums.forgone[cause]), slope), 0, 1)
        if cause == DEATH:  # the frail die first, so mean rates move less than the factor. The shock shows it
            by_slope = slope[0] * _response(1 - LONGEVITY, bend[0])
            released = released * np.clip(ratio(weights @ sums.shock[:, 0], by_slope, 1), 0, 1)
        self._later, self._bend = next_year(from_each_year(released)), next_year(bend)
        self._each, self._of_rate = _kalman_filter(endings, released, level, trend)
        self._endings, self._released = endings, released
        self.if_none_end = np.maximum(self._each * endings, 0)

    def added_to(self, releases: Releases) -> Releases:
        each = self._each * np.sqrt(ratio(self._endings, releases.count_variance.sum(axis=0), 0))
        return releases._replace(
            size=releases.size + each,
            spread=np.sqrt(np.log1p(self._of_rate)),
            at_stake=self._released + self._each * self._endings,
        )

    def curvature(self, factor: np.ndarray) -> np.ndarray:
        """What it adds to a rise at which the factor is thought to be this. The reserve is not straight in
        the factor, nor is a lognormal factor's estimate in the count.
        """
        weight = self._endings * self._of_rate  # of the year's count, against 1 for what was known
        exposed = ratio(self._each * (1 + weight), self._of_rate, 0)
        variance = self._of_rate * weight / (1 + weight)  # of the estimate
        mode = np.maximum(factor + variance / (1 + weight) / 2, 1 - _MOST_FALL)
        of_count = (weight * (1 - mode) - np.log(mode)) / (1 + weight)  # the fall, as `added_to` took it
        share = np.clip(_signed_ratio(exposed, self._later), 0, 2)
        fall = np.minimum(share * (1 - factor), _MOST_FALL)
        in_the_mean = self._bend * share**2 * variance
        of_reserve = self._later * (_response(fall, self._bend) - fall - in_the_mean)
        return exposed * (1 - factor - of_count) + of_reserve


def _of_one_total(model: Model, sums: YearlySums, total: int, level: float) -> np.ndarray:
    weights = _TOTALS[total]
    kinds = [Releases.of(each) for each in sums.releases[:, total]]
    spreads = [model.settings.mortality_risk, *((spread, 0.0) for spread in model.settings.closure_risk)]
    updates = {
        cause: _RateUpdate(sums, cause, weights, *spread)
        for cause, spread in enumerate(spreads)
        if any(spread)
    }
    for cause, update in updates.items():
        kinds[cause] = update.added_to(kinds[cause])
    rise, factors = percentile(kinds, level)
    largest = weights @ sums.largest_rise + sum(update.if_none_end for update in updates.values())
    curvature = sum(update.curvature(factors[cause]) for cause, update in updates.items())
    return np.maximum(np.minimum(rise, largest) + curvature, 0)


def for_lifetimes(model: Model, sums: YearlySums, level: float) -> np.ndarray:
    """For net, ceded and gross. The reserve can rise no further than if the worst of the endings happen."""
    return np.array([_of_one_total(model, sums, total, level) for total in range(len(_TOTALS))])


def for_reports(model: Model, cohorts: list[YearlySums], weights: np.ndarray, level: float) -> np.ndarray:
    """Unreported claims, with the Bühlmann credibility update of those to come from each year's count."""
    variance, third = np.zeros((2, model.years))
    if not cohorts:
        return variance
    expected = np.array([sums.reports for sums in cohorts])
    values = np.array([weights @ sums.report_first for sums in cohorts])
    to_come = next_year(from_each_year(values))
    cumulants = [Cumulants(sums.report_second, sums.report_third).mixed(weights) for sums in cohorts]
    poisson, poisson_third = np.sum(cumulants, axis=0)
    # The covariance of the cohorts' factors on their expected counts.
    dispersions = [cohort.settings.variance_to_mean - 1 for cohort in model.book.cohorts]
    covariance = np.diag(ratio(np.array(dispersions), expected.sum(axis=1), 0))
    covariance = covariance + np.expm1(model.settings.frequency_risk**2)
    for k in np.flatnonzero(expected.any(axis=0)):
        some = expected[:, k] > 0
        counts, mean_values = expected[some, k], values[some, k] / expected[some, k]
        with_counts = covariance[:, some] * counts
        of_counts = counts[:, None] * with_counts[some] + np.diag(counts)
        gain = np.linalg.solve(of_counts, with_counts.T).T
        each = mean_values + to_come[:, k] @ gain  # what one more report adds
        more = each @ of_counts @ each - counts @ mean_values**2
        variance[k] = poisson[k] + more
        third[k] = poisson_third[k] + ratio(3 * more * variance[k], counts @ each, 0)
        covariance = covariance - gain @ with_counts.T
    return translated_gamma(np.maximum(variance, 0), third, level)
