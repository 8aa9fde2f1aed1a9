"""Normal estimates drawn towards normal priors, and averaged over those by Bayes's rule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import softmax


class Normal(NamedTuple):
    mean: np.ndarray
    covariance: np.ndarray


class NormalPrior(NamedTuple):
    mean: np.ndarray
    covariance: np.ndarray
    weight: float = 1.0


def mixed(weights: np.ndarray, means: np.ndarray, covariances: np.ndarray) -> Normal:
    """The mean and covariance of a mixture, whose members lie along the first axis."""
    mean = weights @ means
    apart = means - mean
    return Normal(mean, np.einsum("m,mij->ij", weights, covariances) + (weights * apart.T) @ apart)


def posterior(observed: Normal, priors: Sequence[NormalPrior]) -> Normal:
    """Terms that were not observed are NaN, and take what the priors infer from the others."""
    known = np.isfinite(observed.mean)
    error = observed.covariance[np.ix_(known, known)] + 1e-12 * np.eye(known.sum())
    log_evidence = []
    means = []
    covariances = []
    for prior in priors:
        surprise = (observed.mean - prior.mean)[known]
        total = prior.covariance[np.ix_(known, known)] + error
        gain = np.linalg.solve(total, prior.covariance[known]).T
        misfit = surprise @ np.linalg.solve(total, surprise) + np.linalg.slogdet(total)[1]
        log_evidence.append(np.log(prior.weight) - misfit / 2)
        means.append(prior.mean + gain @ surprise)
        covariances.append(prior.covariance - gain @ prior.covariance[known])
    return mixed(softmax(log_evidence), np.array(means), np.array(covariances))


def towards(estimate: float, variance: float, centre: float, spreads: Sequence[float]) -> float:
    """One estimate, where each of `spreads` is as likely to be the SD of the truth about `centre`."""
    priors = [NormalPrior(np.array([centre]), np.array([[spread**2]])) for spread in spreads]
    return float(posterior(Normal(np.array([estimate]), np.array([[variance]])), priors).mean[0])
