"""What a year's reports say of the claimants who are still unreported."""

from typing import NamedTuple

import numpy as np
from scipy import special

_REACH = 7  # standard deviations of the frequency's log


class Reports(NamedTuple):
    """One cohort's claimants who are reported in year 1."""

    seen: np.ndarray  # in each trial
    expected: float
    expected_count: float  # whenever reported
    dispersion: float  # variance to mean, less 1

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
        """The factor on the expected unreported, at the mean `frequency` in each trial."""
        if not (self.dispersion and self.expected_count):
            return frequency
        return (self.shape * frequency + self.seen) / (self.shape + self.expected)


def mean_frequency(cohorts: list[Reports], spread: float, trials: int) -> np.ndarray:
    """By Bayes's rule, on a grid finer than the narrowest posterior."""
    cohorts = [cohort for cohort in cohorts if cohort.expected]
    if not (spread and cohorts):
        return np.ones(trials)
    most_seen = np.sum([cohort.seen for cohort in cohorts], axis=0).max()
    step = 0.7 / np.sqrt(1 + spread**2 * (1 + most_seen))
    normal = np.arange(-_REACH, _REACH, step)
    frequency = np.exp(spread * normal - spread**2 / 2)
    logs = np.sum([cohort.log_likelihood(frequency) for cohort in cohorts], axis=0) - normal**2 / 2
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return (weights * frequency).sum(axis=1) / weights.sum(axis=1)
