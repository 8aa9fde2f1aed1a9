"""MCMC convergence: rank-normalised split R-hat (Gelman-Rubin), and the bulk effective sample size (ESS).

They follow Vehtari and others, without the folded R-hat. Autocorrelations are summed by Geyer's initial
monotone sequence.

References
----------
Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, P.-C. (2021). Rank-normalization, folding,
and localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis 16.

Geyer, C. J. (1992). Practical Markov chain Monte Carlo. Statistical Science 7.
"""

import numpy as np
import pandas as pd
from scipy import special


def diagnose(chains: np.ndarray) -> tuple[float, float]:
    """R-hat and the bulk effective sample size of draws (chains, draws). NaN where they do not vary.

    Each chain is halved, and each draw becomes the normal score of its rank. Then

        R-hat = sqrt(pooled variance / variance within a half)
        effective size = all draws / (2 * sum over lags from 0 of the autocorrelation - 1)
    """
    half = chains.shape[1] // 2
    split = np.vstack([chains[:, :half], chains[:, -half:]])
    if np.ptp(split) == 0:
        return np.nan, np.nan
    ranks = pd.Series(split.ravel()).rank().to_numpy().reshape(split.shape)
    scores = special.ndtri((ranks - 0.375) / (split.size + 0.25))
    within = scores.var(axis=1, ddof=1).mean()
    pooled = within * (half - 1) / half + scores.mean(axis=1).var(ddof=1)
    spectrum = np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * half)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[:, :half].mean(axis=0) / half
    correlation = 1 - (within - covariance) / pooled
    # Geyer's rule: sums of neighbouring pairs, while they stay positive and made to fall.
    pairs = correlation[: half // 2 * 2].reshape(-1, 2).sum(axis=1)
    pairs = np.minimum.accumulate(pairs)
    r_hat = np.sqrt(pooled / max(within, 1e-300))
    effective_size = split.size / max(2 * pairs[pairs > 0].sum() - 1, 0.5)
    return float(r_hat), float(effective_size)
