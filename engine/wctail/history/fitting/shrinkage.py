"""Bayesian shrinkage: normal-normal credibility, with Bayesian model averaging over several priors.

Each prior gives a conjugate posterior, and these are weighted by their marginal likelihood, or evidence. So
the data choose how far an estimate is shrunk.

References
----------
Bühlmann, H. and Gisler, A. (2005). A Course in Credibility Theory and its Applications. Springer.
Hoeting, J. A., Madigan, D., Raftery, A. E. and Volinsky, C. T. (1999). Bayesian model averaging: a tutorial.
    Statistical Science 14.
"""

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


def mixture_moments(weights: np.ndarray, means: np.ndarray, covariances: np.ndarray) -> Normal:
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
        innovation = (observed.mean - prior.mean)[known]
        total = prior.covariance[np.ix_(known, known)] + error
        gain = np.linalg.solve(total, prior.covariance[known]).T
        deviance = innovation @ np.linalg.solve(total, innovation) + np.linalg.slogdet(total)[1]
        log_evidence.append(np.log(prior.weight) - deviance / 2)
        means.append(prior.mean + gain @ innovation)
        covariances.append(prior.covariance - gain @ prior.covariance[known])
    return mixture_moments(softmax(log_evidence), np.array(means), np.array(covariances))


def shrunk(estimate: float, variance: float, centre: float, spreads: Sequence[float]) -> float:
    """One estimate, where each of `spreads` is as likely to be the SD of the truth about `centre`."""
    priors = [NormalPrior(np.array([centre]), np.array([[spread**2]])) for spread in spreads]
    return float(posterior(Normal(np.array([estimate]), np.array([[variance]])), priors).mean[0])
