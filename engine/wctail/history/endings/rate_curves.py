"""Smooth curves of closure or settlement by development year: Bayesian Whittaker-Henderson graduation.

After Whittaker (1923), with first differences and a binomial likelihood: the log of the force takes a random
walk in the log of the development year, and is level from some year on, up to year 40. Each choice of that
year and of three degrees of roughness is fitted by Laplace's approximation, and the fits are averaged by
their evidence (Hoeting and others, 1999). So 39 settlements at a steady rate give one rate, while a sharp
early peak is followed. A kind of claim may also follow the rest of the book, closely or at its own level.

References
----------
Whittaker, E. T. (1923). On a new method of graduation. Proceedings of the Edinburgh Mathematical Society 41.
Hoeting, J. A., Madigan, D., Raftery, A. E. and Volinsky, C. T. (1999). Bayesian model averaging: a tutorial.
    Statistical Science 14.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ..fitting.shrinkage import Normal, NormalPrior, mixture_moments
from .decrements import AtRisk

_LEVEL_FROM = (2, 3, 4, 6, 8, 12, 16, 24, 40)
_ROUGHNESS = (0.5, 1.5, 4.0)  # the SD of the change in the log force, while the year rises e-fold
_FIRST_FORCE, _FIRST_SPREAD = 0.03, 3.0  # the prior of year 1
_CHANCE_OF_ONE_RATE = 0.25
_CHANCE_OF_LIKENESS = 0.85  # that a kind follows the rest of the book
_CHANCE_OF_NONE = 0.05  # that it never ends in this way
_LIKENESSES = ((0.0, 0.0), (0.2, 0.0), (0.5, 0.3))  # the SD of its log level, and its own roughness
_LOG_FORCES = -14.0, 2.3
_BINS = 24  # of the part of a year for which a claim was seen
_MOST_STEPS = 60


class Curve(NamedTuple):
    rates: np.ndarray
    log_force: Normal


class _BinomialLikelihood:
    """Endings are binomial, with the mean chance of each year's claims."""

    def __init__(self, years: Sequence[AtRisk]) -> None:
        self.actual = np.array([year.actual for year in years])
        self.claims = np.array([len(year.parts) for year in years])
        bins = [np.ceil(year.parts * _BINS).astype(np.int64) for year in years]
        counts = np.array([np.bincount(of_year, minlength=_BINS + 1) for of_year in bins])
        sums = [
            np.bincount(of_year, year.parts, _BINS + 1) for of_year, year in zip(bins, years, strict=True)
        ]
        self._parts = np.array(sums) / np.maximum(counts, 1)
        self._shares = counts / np.maximum(self.claims, 1)[:, None]

    def _chances(self, log_force: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of ending, and its slope in the log force."""
        forces = np.exp(np.clip(log_force, *_LOG_FORCES))[..., None] * self._parts
        chance = (self._shares * -np.expm1(-forces)).sum(axis=-1)
        return np.maximum(chance, 1e-300), (self._shares * forces * np.exp(-forces)).sum(axis=-1)

    def log_likelihood(self, log_force: np.ndarray) -> np.ndarray:
        chance, _ = self._chances(log_force)
        return (self.actual * np.log(chance) + (self.claims - self.actual) * np.log1p(-chance)).sum(axis=-1)

    def score_and_information(self, log_force: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        chance, slope = self._chances(log_force)
        weight = slope / (chance * (1 - chance))
        return (self.actual - self.claims * chance) * weight, self.claims * slope * weight


def _walk_covariance(years: int, level_from: int) -> np.ndarray:
    """The covariance at a roughness of 1."""
    logs = np.log(np.minimum(np.arange(1, years + 1), level_from))
    return np.minimum.outer(logs, logs)


def _own_priors(years: int, last_seen: int, weight: float) -> list[NormalPrior]:
    mean = np.full(years, np.log(_FIRST_FORCE))
    level = np.full((years, years), _FIRST_SPREAD**2)
    ends = sorted({min(year, max(last_seen, 1)) for year in _LEVEL_FROM})
    walks = [roughness**2 * _walk_covariance(years, end) for end in ends for roughness in _ROUGHNESS]
    each = weight * (1 - _CHANCE_OF_ONE_RATE) / len(walks)
    return [
        NormalPrior(mean, level, weight * _CHANCE_OF_ONE_RATE),
        *(NormalPrior(mean, level + w, each) for w in walks),
    ]


def _borrowed_priors(rest: Normal, last_seen: int) -> list[NormalPrior]:
    walk = _walk_covariance(len(rest.mean), max(last_seen, 1))
    each = _CHANCE_OF_LIKENESS / len(_LIKENESSES)
    return [
        NormalPrior(rest.mean, rest.covariance + level**2 + own**2 * walk, each) for level, own in _LIKENESSES
    ]


def _model_average(
    likelihood: _BinomialLikelihood, priors: list[NormalPrior], chance_of_none: float = 0.0
) -> Curve:
    """Fisher scoring, for all priors at once, and then their average.

    The log force is mean + covariance @ dual, so that no singular covariance is inverted.
    """
    means, covariances, weights = (np.array(values) for values in zip(*priors, strict=True))
    identity = np.eye(means.shape[1])
    dual = np.zeros_like(means)

    def moved(by: np.ndarray) -> np.ndarray:
        return np.einsum("mij,mj->mi", covariances, by)

    def log_posterior(by: np.ndarray) -> np.ndarray:
        return likelihood.log_likelihood(means + moved(by)) - (by * moved(by)).sum(axis=1) / 2

    reached = log_posterior(dual)
    step_size = np.ones(len(priors))
    for _ in range(_MOST_STEPS):
        score, information = likelihood.score_and_information(means + moved(dual))
        curvature = identity + information[:, :, None] * covariances
        step = np.linalg.solve(curvature, (score - dual)[:, :, None])[:, :, 0]
        longest = np.abs(moved(step)).max(axis=1)
        if (longest * step_size).max() < 1e-5:
            break
        tried = dual + step * (step_size / np.maximum(longest, 1))[:, None]
        value = log_posterior(tried)
        is_better = value >= reached
        dual[is_better] = tried[is_better]
        reached[is_better] = value[is_better]
        step_size = np.where(is_better, np.minimum(2 * step_size, 1), step_size / 4)
    log_evidence = np.log(weights) + reached - np.linalg.slogdet(curvature)[1] / 2
    chances = softmax(log_evidence)
    can_end = 1.0
    if chance_of_none and not likelihood.actual.any():
        can_end = 1 - chance_of_none / (chance_of_none + np.exp(log_evidence).sum())
    log_forces = np.clip(means + moved(dual), *_LOG_FORCES)
    log_force = mixture_moments(chances, log_forces, covariances @ np.linalg.inv(curvature))
    return Curve(can_end * chances @ -np.expm1(-np.exp(log_forces)), log_force)


def graduate(years: Sequence[AtRisk], rest: Sequence[AtRisk] = ()) -> Curve:
    """`rest` has the same years for the rest of the book, from which the curve may borrow."""
    likelihood = _BinomialLikelihood(years)
    last_seen = len(np.trim_zeros(likelihood.claims, "b"))
    if not any(len(year.parts) for year in rest):
        return _model_average(likelihood, _own_priors(len(years), last_seen, 1.0))
    others = graduate(rest)
    if not last_seen:
        return others
    own = _own_priors(len(years), last_seen, 1 - _CHANCE_OF_LIKENESS - _CHANCE_OF_NONE)
    return _model_average(likelihood, [*own, *_borrowed_priors(others.log_force, last_seen)], _CHANCE_OF_NONE)
