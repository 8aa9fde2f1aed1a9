"""The claims development result (CDR): each trial's change in the best estimate over year 1, and its tail.

It is that of Merz and Wüthrich (2008) with the opposite sign, so that a rise is positive, and it is simulated
where they have a formula for the chain ladder.

A fitted VaR passes its check if the bias and scatter that `validation.py` finds would move it by under 5%. A
VaR below 1% of gross's is allowed the miss of one that large. A weak or failing fit gets a second round of
futures. These rules are wctail's own.

VaR's interval joins the sampling errors of the percentile, of today's mean and of the fit (by a grouped
jackknife), and widens to cover what the check found. It stops at a bound, which is measured from the best
estimate shown, and so leaves out that estimate's own error.

References
----------
Merz, M. and Wüthrich, M. V. (2008). Modelling the claims development result for solvency purposes. Casualty
    Actuarial Society E-Forum.
"""

import warnings
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ...pool import in_order
from ...statistics import Z, tail, var_rank
from . import nesting
from .means import Means, Ultimates, fitted, means_of, ranked
from .regression import REFITS, UNSHRUNK, USED

COLUMNS = ["gross", "gross_pv", "net", "net_pv", "ceded", "ceded_pv"]
TOLERANCE = 0.05  # of VaR, by which a fit may miss
_IMMATERIAL = 0.01  # of gross's VaR. A smaller VaR is allowed the miss of one this large
_WEAK = 0.8  # of the miss that is allowed. A fit that may be out by more gets a second round of futures
_FOR_MEANS = 2_048  # trials, to find how far a refit moves a mean


class Changes(NamedTuple):
    summary: pd.DataFrame
    trials: pd.DataFrame


def _fit_errors(means: Means, total: str, changes: np.ndarray, level: float) -> tuple[float, float]:
    """How far VaR may be out, at 95%, by a jackknife; and what taking out the paths' noise took off it."""
    at_var = ranked(changes, level, 0.8, 1.25)
    chosen = at_var[:: 1 + len(at_var) // _FOR_MEANS], np.arange(min(len(changes), _FOR_MEANS))
    of_var, of_mean = (means.variants(total, trials).mean(axis=1) for trials in chosen)
    rises = of_var - of_mean
    groups = len(rises[REFITS])
    reach = stdtrit(groups - 1, 0.975) * np.sqrt((groups - 1) * rises[REFITS].var())
    return reach, max(rises[UNSHRUNK] - rises[USED], 0)


def _checked_var(means: Means, total: str, changes: np.ndarray, bounds: np.ndarray, level: float) -> float:
    """VaR without the faults that the check finds near it. NaN if there is too little to check."""
    errors = means.errors(total, ranked(changes, level, 0.3, 3))
    if errors is None:
        return np.nan
    rank = var_rank(len(changes), level)
    return np.partition(np.clip(changes + errors, *bounds), rank)[rank]


def _measured(
    ultimates: Ultimates, level: float, by_suffix: dict[str, Means], column: str
) -> tuple[np.ndarray, dict[str, object]]:
    total = column.removesuffix("_pv")
    suffix = column.removeprefix(total)
    means, best = by_suffix[suffix], ultimates.best_estimates[column]
    is_exact = means.is_exact[total]
    changes, checked, reach = means.by_total[total] - best, np.nan, 0.0
    if is_exact:
        risk = tail(np.sort(changes), level)
        low, high = risk.var_low, risk.var_high
    else:
        lowest, highest = means.ranges[total]
        bounds = np.array([min(lowest - best, 0), max(highest - best, 0)])
        today, error = means.today(total, ultimates.best_estimates["gross" + suffix])
        changes = np.clip(means.by_total[total] - today, *bounds)
        risk = tail(np.sort(changes), level, changes, ultimates.plan.model.economy.paths)
        reach, shrunk = _fit_errors(means, total, changes, level)
        checked = _checked_var(means, total, changes, bounds, level)
        # The errors of the fit, today's mean and the percentile join. Then comes what the check found.
        missed = np.nan_to_num(checked - risk.var)
        other = np.hypot(reach, Z * error)
        low = risk.var - np.hypot(other, risk.var - risk.var_low) + min(missed, 0)
        high = risk.var + np.hypot(other, risk.var_high - risk.var) + max(missed, 0) + shrunk
        low, high = np.clip([low, high], *bounds)
    return changes, {
        "best_estimate": best,
        "sd": changes.std(),
        "var": risk.var,
        "var_low": low,
        "var_high": high,
        "tvar": risk.tvar,
        "method": "exact" if is_exact else "regression",
        "checked": checked,
        "fit_error": reach,
        "sampling_error": (risk.var_high - risk.var_low) / 2,
    }


def _allowed(summary: pd.DataFrame) -> pd.Series:
    """How far each VaR may be out."""
    sizes = summary["var"].abs()
    of_gross = sizes[["gross_pv" if column.endswith("_pv") else "gross" for column in summary.index]]
    return (
        TOLERANCE * sizes.clip(lower=_IMMATERIAL * of_gross.to_numpy()) + 1e-9 * summary.best_estimate.max()
    )


def _verdicts(summary: pd.DataFrame, paths: int | None) -> pd.Series:
    """On the user's paths the check can find a large bias, but is too weak to pass a fit."""
    fails = (summary.checked - summary["var"]).abs() > _allowed(summary)
    verdicts = pd.Series(np.where(fails, "failed", "not made" if paths else "passed"), summary.index)
    return verdicts.mask(summary.checked.isna(), "not made").mask(summary.method == "exact", "not needed")


def _shortfalls(summary: pd.DataFrame) -> pd.Series:
    """For each weak fit, how many times its futures would bring it to half the allowed miss."""
    allowed = _allowed(summary)
    doubt = summary.fit_error + (summary.checked - summary["var"]).abs()
    doubt = doubt.mask(summary.check.isin(["failed", "not made"]), np.inf)
    is_weak = doubt > np.fmax(_WEAK * allowed, summary.sampling_error)
    return (2 * doubt / allowed)[is_weak] ** 2


def _changes(ultimates: Ultimates, level: float, by_suffix: dict[str, Means], threads: int) -> Changes:
    measured = in_order(partial(_measured, ultimates, level, by_suffix), COLUMNS, threads)
    changes, rows = zip(*measured, strict=True)
    summary = pd.DataFrame(rows, pd.Index(COLUMNS, name="column"))
    trials = pd.DataFrame(dict(zip(COLUMNS, changes, strict=True))).rename_axis("trial")
    return Changes(summary.assign(check=_verdicts(summary, ultimates.plan.model.economy.paths)), trials)


def changes_of(ultimates: Ultimates, level: float, threads: int, which: str = "") -> Changes:
    """Warns of each fit that fails its check. `which` tells these trials from a run's own."""
    by_suffix = means_of(ultimates, level, threads)
    summary, trials = _changes(ultimates, level, by_suffix, threads)
    shortfalls = _shortfalls(summary)
    if len(shortfalls) and not ultimates.plan.model.economy.paths:
        rankings = [trials[column].to_numpy() for column in shortfalls.index]
        nested = nesting.evidence_of(ultimates.plan, rankings, level, threads, again=shortfalls.max())
        summary, trials = _changes(ultimates, level, fitted(by_suffix, nested, threads), threads)
    for column, row in summary[summary.check == "failed"].iterrows():
        warnings.warn(
            f"The one-year fit of {column}{which} fails its check. Its VaR is {row['var']:,.0f}, but "
            f"the trials near it point to about {row.checked:,.0f}. The interval covers both; do not rely on "
            "its TVaR or its margin. More trials may help.",
            stacklevel=5,
        )
    return Changes(summary.drop(columns=["checked", "fit_error", "sampling_error"]), trials)
