"""Each future year's stand-alone capital for who ends and who is reported, from three cumulants.

`weights` mix the net and the ceded of `reserves.py`. Capital is a present value at the valuation date.
"""

import numpy as np
from scipy import special

from ...model.layers import ratio
from ...model.model import Model
from ...plan.outcomes import DEATH
from .reserves import LONGEVITY, Cumulants, YearlySums, from_each_year, next_year

_LEAST_SKEW = 1e-3
_MOST_FALL = 0.9  # in rates of ending, that one year can teach


def translated_gamma(variance: np.ndarray, third: np.ndarray, level: float) -> np.ndarray:
    """The percentile of a change of mean 0 with these cumulants, or 0 if that is more."""
    skew = ratio(third, variance**1.5, 0)
    skew = np.where(np.abs(skew) < _LEAST_SKEW, _LEAST_SKEW, np.clip(skew, -1e6, 1e6))
    shape = 4 / skew**2
    gamma = special.gammaincinv(shape, np.where(skew > 0, level / 100, 1 - level / 100))
    return np.maximum((gamma - shape) * skew / 2 * np.sqrt(variance), 0)


def _response(fall: np.ndarray | float, power: np.ndarray) -> np.ndarray:
    """A reserve's rise over its slope, if it goes as a power of the rates and they fall by this share."""
    logs = np.log1p(-fall)
    return -logs * special.exprel(power * logs)


def _filtered(information: np.ndarray, released: np.ndarray, level: float, trend: float) -> np.ndarray:
    """By year, from a Kalman filter: what one more ending takes off the other claims' reserves, and the
    variance of that year's factor on rates at its start.
    """
    spread = np.sqrt(np.expm1(level**2))  # of the factor itself, in which the filter is linear
    loadings = np.array([np.full(len(released), spread), trend * np.arange(len(released))])
    at_stake = next_year(from_each_year(loadings * released))
    lessons = np.zeros((2, len(released)))
    unknown = np.eye(2)
    for k, (events, loading) in enumerate(zip(information, loadings.T, strict=True)):
        of_rate = loading @ unknown @ loading
        gain = unknown @ loading / (1 + events * of_rate)
        lessons[:, k] = at_stake[:, k] @ gain, of_rate
        unknown = unknown - events * np.outer(gain, unknown @ loading)
    return lessons


class _Lessons:
    """What each year's endings by one cause teach of an uncertain level and trend in its rates.

    An ending's lesson joins its own release, in a Poisson sum whose mean is uncertain.
    """

    def __init__(self, sums: YearlySums, cause: int, weights: np.ndarray, level: float, trend: float) -> None:
        endings, released = sums.endings[cause], weights @ sums.released[cause]
        slope = from_each_year(released)
        power = np.clip(1 - 2 * ratio(from_each_year(weights @ sums.forgone[cause]), slope, 0), -1, 1)
        if cause == DEATH:  # the frail die first, so mean rates move less than the factor. The shock shows it
            by_slope = slope[0] * _response(1 - LONGEVITY, power[0])
            released = released * np.clip(ratio(weights @ sums.shock[:, 0], by_slope, 1), 0, 1)
        self._later, self._power = next_year(from_each_year(released)), next_year(power)
        self._each, self._of_rate = each, of_rate = _filtered(endings, released, level, trend)
        self._whole = whole = released + each * endings
        self.if_none_end = np.maximum(each * endings, 0)
        self.variance = each * (released + whole) + whole**2 * of_rate
        self._third_of_count = each**2 * (2 * released + whole)
        self._covariance = each * whole * (1 + endings * of_rate)  # of the lesson with the whole change
        self._own_variance = each**2 * endings * (1 + endings * of_rate)

    def third(self, variance: np.ndarray) -> np.ndarray:
        """What it adds to the third cumulant, given the variance without it."""
        of_mixing = 3 * self._whole * self._of_rate * (variance + self.variance)
        return -(3 * self._each * variance + self._third_of_count + of_mixing)

    def curvature(self, rise: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """What it adds to a `rise` of this variance, because the reserve is not straight in the rates."""
        fall = np.clip(ratio(rise * ratio(self._covariance, variance, 0), self._later, 0), 0, _MOST_FALL)
        in_the_mean = (1 - self._power) / 2 * ratio(self._own_variance, self._later, 0)
        return self._later * (_response(fall, self._power) - fall) - in_the_mean


def for_lifetimes(model: Model, sums: YearlySums, weights: np.ndarray, level: float) -> np.ndarray:
    """Deaths, closures and settlements. The reserve can rise no further than if the worst of them happen."""
    alone, third = Cumulants(sums.second, sums.third).mixed(weights)
    spreads = [model.settings.mortality_risk, *((spread, 0.0) for spread in model.settings.closure_risk)]
    lessons = [_Lessons(sums, cause, weights, *spread) for cause, spread in enumerate(spreads) if any(spread)]
    variance = np.maximum(alone + sum(lesson.variance for lesson in lessons), 0)
    third = third + sum(lesson.third(alone) for lesson in lessons)
    largest = weights @ sums.largest_rise + sum(lesson.if_none_end for lesson in lessons)
    rise = np.minimum(translated_gamma(variance, third, level), largest)
    return np.maximum(rise + sum(lesson.curvature(rise, variance) for lesson in lessons), 0)


def for_reports(model: Model, cohorts: list[YearlySums], weights: np.ndarray, level: float) -> np.ndarray:
    """Unreported claims, and what each year's count teaches of those to come (Bühlmann credibility)."""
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
    unknown = np.diag(ratio(np.array(dispersions), expected.sum(axis=1), 0))
    unknown = unknown + np.expm1(model.settings.frequency_risk**2)
    for k in np.flatnonzero(expected.any(axis=0)):
        some = expected[:, k] > 0
        counts, mean_values = expected[some, k], values[some, k] / expected[some, k]
        with_counts = unknown[:, some] * counts
        of_counts = counts[:, None] * with_counts[some] + np.diag(counts)
        gain = np.linalg.solve(of_counts, with_counts.T).T
        each = mean_values + to_come[:, k] @ gain  # what one more report adds
        more = each @ of_counts @ each - counts @ mean_values**2
        variance[k] = poisson[k] + more
        third[k] = poisson_third[k] + ratio(3 * more * variance[k], counts @ each, 0)
        unknown = unknown - gain @ with_counts.T
    return translated_gamma(np.maximum(variance, 0), third, level)
