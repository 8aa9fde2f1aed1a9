"""Paired differences between two sets of trials with common random numbers, and their standard errors.

The errors of the mean and of TVaR come from the trial-by-trial differences. That of VaR comes from
sectioning: the scatter of the difference between 20 sections of the trials (Asmussen and Glynn, 2007). With
fewer than 20 trials beyond a level, its VaR and TVaR are given no error.

References
----------
Asmussen, S. and Glynn, P. W. (2007). Stochastic Simulation: Algorithms and Analysis. Springer.
"""

import warnings

import numpy as np
import pandas as pd

from ...model.columns import with_ceded
from ...statistics import TailMeasures, design_effect, few_paths, tail
from ...store.run import Run

_SECTIONS = 20

Row = dict[str, object]


def _error(values: np.ndarray, paths: int | None = None) -> float:
    independent = len(values) / design_effect(values, paths)
    return float(values.std(ddof=1) / independent**0.5) if len(values) > 1 else np.nan


def _row(statistic: str, level: float, base: float, other: float, error: float) -> Row:
    return {
        "statistic": statistic,
        "level": level,
        "base": base,
        "other": other,
        "difference": other - base,
        "standard_error": error,
    }


def _tails(values: np.ndarray, levels: list[float]) -> list[TailMeasures]:
    ordered = np.sort(values)
    return [tail(ordered, level) for level in levels]


def _var_by_section(values: np.ndarray, levels: list[float], paths: int | None) -> np.ndarray:
    """(levels, sections). Trials that share one of the user's paths stay together."""
    if paths:
        values = values[np.argsort(np.arange(len(values)) % paths, kind="stable")]
    sections = np.array_split(values, min(_SECTIONS, len(values)))
    return np.array([[measures.var for measures in _tails(section, levels)] for section in sections]).T


def paired(base: np.ndarray, other: np.ndarray, levels: list[float], paths: int | None) -> list[Row]:
    """A row each for the mean, and for VaR and TVaR at each level. Trial i of one goes with trial i of the
    other."""
    rows = [_row("mean", np.nan, base.mean(), other.mean(), _error(other - base, paths))]
    # VaR's error needs a density, so it comes from the scatter between sections of the trials.
    gaps = _var_by_section(other, levels, paths) - _var_by_section(base, levels, paths)
    for level, before, after, gap in zip(
        levels, _tails(base, levels), _tails(other, levels), gaps, strict=True
    ):
        var_error = tvar_error = np.nan
        if min(len(base), paths or len(base)) * (1 - level / 100) >= _SECTIONS:
            var_error = _error(gap)
            excess = np.maximum(other, after.var) - np.maximum(base, before.var)
            tvar_error = _error(excess, paths) / (1 - level / 100)
        rows.append(_row("var", level, before.var, after.var, var_error))
        rows.append(_row("tvar", level, before.tvar, after.tvar, tvar_error))
    return rows


def fewest_paths(counts: list[int | None], levels: list[float]) -> int | None:
    """Of the user's paths behind any of the sets of trials, with a warning if they are too few."""
    paths = min(filter(None, counts), default=None)
    for warning in few_paths(paths, levels[-1]):
        warnings.warn(warning, stacklevel=3)
    return paths


def compare(base_run: Run, other_run: Run, count: int, levels: list[float]) -> pd.DataFrame:
    """Each column that both have, over their first `count` trials."""
    base = base_run.trials
    other = other_run.trials
    paths = fewest_paths([base_run.paths, other_run.paths], levels)
    if lone := sorted({*base.columns} ^ {*other.columns}):
        warnings.warn(
            f"These columns are in one run only, and are not compared: {', '.join(lone)}.", stacklevel=2
        )
    shared = [column for column in base.columns[1:] if column in other.columns]
    if "ceded" in base.measured and "ceded" in other.measured:
        shared = with_ceded(shared)
    return pd.DataFrame(
        {"column": column} | row
        for column in shared
        for row in paired(base.column(column, count), other.column(column, count), levels, paths)
    )
