"""Bayesian updating after year 1, of the factors that claims share on frequency and on rates of ending.

Each factor has a lognormal prior. Its posterior is found on a grid, from the likelihood of the year's reports
or endings.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from wctail_kernels.survival import ExitRates

from ..model.benefits import scaled_chances
from ..model.layers import ratio
from ..plan.outcomes import DEATH
from ..plan.parts import Part
from .draws import lognormal

_REACH = 7  # standard deviations of a factor's log
_LEAST_CHANCE = 1e-300


class FactorPosterior(NamedTuple):
    """A lognormal factor of mean 1, given each trial's events."""

    factors: np.ndarray  # (nodes,)
    weights: np.ndarray  # (trials, nodes)

    @classmethod
    def on_grid(cls, normals: np.ndarray, spread: float, log_likelihood: np.ndarray) -> "FactorPosterior":
        logs = log_likelihood - normals**2 / 2
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        return cls(lognormal(normals, spread), weights / weights.sum(axis=1, keepdims=True))

    @property
    def mean(self) -> np.ndarray:
        return np.einsum("tn,n->t", self.weights, self.factors)

    def drawn(self, trials: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        """A factor for each of these trials, by inversion."""
        below = np.cumsum(self.weights, axis=1)[trials, :-1] < uniforms[:, None]
        return self.factors[below.sum(axis=1)]


def grid(spread: float, events: float) -> np.ndarray:
    """Of a factor's normal, finer than its posterior after so many events."""
    return np.arange(-_REACH, _REACH, 0.7 / np.sqrt(1 + spread**2 * (1 + events)))


class Reports(NamedTuple):
    """One cohort's claimants who are reported in year 1."""

    seen: np.ndarray  # in each trial
    expected: float
    expected_count: float  # whenever reported
    dispersion: float  # variance to mean, less 1

    @classmethod
    def of(cls, part: Part, seen: np.ndarray) -> "Reports":
        assert part.cohort
        expected = part.expected_lives[~part.waits].sum()
        return cls(seen, expected, part.cohort.expected_count, part.cohort.settings.variance_to_mean - 1)

    @property
    def is_overdispersed(self) -> bool:
        return bool(self.dispersion and self.expected_count)

    @property
    def shape(self) -> float:
        """A negative binomial count is Poisson, with a gamma mean of this shape times the frequency."""
        return self.expected_count / self.dispersion

    def log_likelihood(self, frequency: np.ndarray) -> np.ndarray:
        """(trials, frequencies), up to a constant in each trial."""
        distinct, of_trial = np.unique(self.seen, return_inverse=True)
        seen = distinct[:, None]
        if not self.dispersion:
            return (seen * np.log(frequency) - self.expected * frequency)[of_trial]
        shape = self.shape * frequency
        logs = (
            special.gammaln(shape + seen)
            - special.gammaln(shape)
            - shape * np.log1p(self.expected / self.shape)
        )
        return logs[of_trial]

    def still_to_come(self, frequency: np.ndarray) -> np.ndarray:
        """The factor on the expected unreported, at this `frequency` in each trial."""
        if not self.is_overdispersed:
            return frequency
        return (self.shape * frequency + self.seen) / (self.shape + self.expected)

    def variance_to_mean(self, waiting: float) -> float:
        """Of the count still to come, of which so many were expected."""
        return 1 + waiting / (self.shape + self.expected) if self.is_overdispersed else 1.0


def frequency_given(cohorts: list[Reports], spread: float, trials: int) -> FactorPosterior:
    if not (spread and cohorts):
        return FactorPosterior(np.ones(1), np.ones((trials, 1)))
    normals = grid(spread, np.sum([cohort.seen for cohort in cohorts], axis=0).max())
    logs = np.zeros((trials, len(normals)))
    poisson = [cohort for cohort in cohorts if not cohort.dispersion]  # only their total count matters
    seen = np.sum([np.zeros(trials), *(cohort.seen for cohort in poisson)], axis=0)
    together = Reports(seen, sum(cohort.expected for cohort in poisson), 0.0, 0.0)
    for cohort in together, *(cohort for cohort in cohorts if cohort.dispersion):
        if cohort.expected:
            logs += cohort.log_likelihood(lognormal(normals, spread))
    return FactorPosterior.on_grid(normals, spread, logs)


class Seen(NamedTuple):
    """A part's lives of which year 1 brings news: claims that end or move, or claimants who are reported."""

    trials: np.ndarray  # positions among those looked at, rising
    rows: np.ndarray
    outcomes: np.ndarray  # the cause of the end, or the number of causes for a life that goes on
    scales: np.ndarray
    states: np.ndarray  # in which each that goes on starts year 2; 0 without states


def _first_year_chances(rates: ExitRates, cause: int, rows: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """(rows, factors): of ending by this cause, averaged over each life's own impairment."""
    central = rates.chances[rows, cause, :1]
    if cause != DEATH:
        return np.where(rates.follows_closure_risk[rows, None], scaled_chances(central, factors), central)
    q = np.clip(central * factors, _LEAST_CHANCE, 1 / _LEAST_CHANCE)
    if not rates.widest_spread:
        return np.minimum(q, 1)
    # The limited expected value of a lognormal, at 1.
    spread = np.maximum(rates.impairment_spread[rows, None], 1e-9)
    edge = np.log(q) / spread
    return q * special.ndtr(-edge - spread / 2) + special.ndtr(edge - spread / 2)


def scores_of_endings(rates: ExitRates, cause: int, spread: float) -> np.ndarray:
    """(rows, outcomes): how far each outcome alone moves the mean of the factor on this cause's rates, over
    its variance. That is about 1 for an ending, and far below 0 for outliving a rate near 1.
    """
    normals = grid(spread, 0)
    prior, factors = special.softmax(-(normals**2) / 2), lognormal(normals, spread)
    moves = prior * (factors - prior @ factors)
    ends = _first_year_chances(rates, cause, np.arange(len(rates.chances)), factors)
    of_end, of_stay = (ratio(each @ moves, each @ prior * (moves @ factors), 0) for each in (ends, 1 - ends))
    outcomes = np.arange(rates.causes + 1)
    return np.outer(of_end, outcomes == cause) + np.outer(of_stay, outcomes > cause)


def log_likelihood_of_endings(
    rates: ExitRates, seen: Seen, are_claims: bool, cause: int, factors: np.ndarray, trials: int
) -> np.ndarray:
    """(trials, factors) on one cause's rates. A life that ended by an earlier cause says nothing of them."""
    rows, places = np.unique(seen.rows, return_inverse=True)
    if are_claims:
        rows, places = np.arange(len(rates.chances)), seen.rows
    chances = _first_year_chances(rates, cause, rows, factors)
    ends, stays = np.log(np.maximum([chances, 1 - chances], _LEAST_CHANCE))
    outcomes = seen.outcomes[:, None]
    of_seen = np.where(outcomes == cause, ends[places], stays[places] * (outcomes > cause))
    logs = np.zeros((trials, len(factors)))
    if are_claims:  # all the others went on
        logs += stays.sum(axis=0)
        of_seen -= stays[places]
    np.add.at(logs, seen.trials, of_seen)
    return logs
