"""How many claimants a cohort has, and who they are, packed for the kernels."""

import numpy as np

from wctail_kernels.claimants import GUIDE_BITS, Census
from wctail_kernels.counts import Counts

from ..model.cohort import Cohort
from ..model.counts import count_distribution
from .outcomes import thresholds


def pack_counts(mean: float, variance_to_mean: float) -> Counts:
    """Of occurrences."""
    least, probabilities = count_distribution(mean, variance_to_mean)
    dispersion = variance_to_mean - 1
    log_of_none = -float(np.log1p(dispersion)) / dispersion if dispersion else -1.0
    return Counts(
        least, thresholds(np.cumsum(probabilities)), float(mean), float(variance_to_mean), log_of_none
    )


def pack_census(cohort: Cohort, weights: np.ndarray) -> Census:
    """With a weight for each row of its census."""
    weights = weights.reshape(-1, len(cohort.spans)).sum(axis=1)
    rows = thresholds(np.cumsum(weights) / weights.sum())
    return Census(
        rows=rows,
        guide=np.searchsorted(rows, np.arange(2**GUIDE_BITS) << 32 - GUIDE_BITS, "right").astype(np.uint32),
        sizes=thresholds(np.cumsum(cohort.sizes)),
        spans=thresholds(np.cumsum(cohort.spans)),
        spread=cohort.cost_spread,
    )
