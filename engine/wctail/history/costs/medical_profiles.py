"""Each kind's `medical.profile`: its own departures from the book's, with Bayesian shrinkage towards 0."""

import numpy as np
import pandas as pd

from ..fitting.findings import Findings, shortened
from ..fitting.kinds import Kinds
from ..fitting.shrinkage import Normal, NormalPrior, posterior
from .regression import FEWEST_CLAIMS, CostRegression

_FEWEST_IN_STEP = 10  # claims; with fewer, an error clustered by claim means little
_SPREADS = (0.0, 0.1, 0.3, 1.0)  # of the log of the first step over the book's. Later steps differ less


def _own_steps(regression: CostRegression, is_own: np.ndarray) -> Normal:
    """From each development year to the next, the log of the fall in cost less the book's."""
    count = regression.flat_from - 1
    panel = regression.panel.where(is_own)
    is_step = (np.diff(panel.claim) == 0) & (np.diff(panel.year) == 1)
    claims = np.bincount(panel.development_year[:-1][is_step] - 1, minlength=count)[:count]
    if claims.max() < _FEWEST_IN_STEP:
        return Normal(np.full(count, np.nan), np.zeros((count, count)))
    fit = regression.steps_of(is_own)
    is_known = fit.is_known & (claims >= _FEWEST_IN_STEP)
    return Normal(np.where(is_known, fit.coefficients, np.nan), fit.influence.T @ fit.influence)


def fit_medical_profiles(
    findings: Findings, kinds: Kinds, regression: CostRegression, life: np.ndarray
) -> None:
    """`life` is the position in the history of each entry of the regression's panel, or -1."""
    book = np.array(findings.fitted["medical.profile"])
    steps = np.arange(1, len(book))
    priors = [NormalPrior(np.zeros(len(steps)), np.diag(spread**2 / steps**2)) for spread in _SPREADS]
    tables = []
    for kind in kinds:
        if kind.is_whole_book:
            continue
        is_own = kinds.lives(kind)[life] & (life >= 0)
        departures = posterior(_own_steps(regression, is_own), priors).mean
        profile = book * np.exp(np.r_[np.cumsum(departures[::-1])[::-1], 0])
        claims = regression.panel.where(is_own).claims
        reason = f"From the medical payments of {claims:,} claim(s)."
        findings.fit_kind(kind, "medical.profile", shortened(profile), reason, is_thin=claims < FEWEST_CLAIMS)
        years = np.arange(1, len(book) + 1)
        tables.append(pd.DataFrame({"group": kind.name, "development_year": years, "fitted": profile}))
    if tables:
        findings.tables["cost_profile_by_group"] = pd.concat(tables, ignore_index=True)
