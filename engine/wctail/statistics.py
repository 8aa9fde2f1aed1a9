"""Means, VaR and TVaR of simulated amounts, with their sampling error.

Trials are independent, unless they take the user's economic paths in turn. Then those that share a path
are one cluster, `paths` is the number of clusters, and errors grow by the design effect (Kish, 1965).
VaR is an order statistic, with an interval of ranks from the normal approximation to the binomial. TVaR
(expected shortfall, or CTE) has the standard error of Manistre and Hancock (2005).

References
----------
Kish, L. (1965). Survey Sampling. Wiley.
Manistre, B. J. and Hancock, G. H. (2005). Variance of the CTE estimator. North American Actuarial Journal.
"""

import math
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from wctail_kernels.rounding import NEGLIGIBLE

from .errors import InputError
from .wording import argument, worded

LEVELS = (50, 75, 90, 95, 99, 99.5)
Z = 1.959963984540054  # two-sided 95%
_TIES = 2_000
_FEWEST_HITS = 100
_FEWEST_PATHS_IN_TAIL = 10
_SLICE = 2**16
_SORTED_AT_ONCE = 2**25  # values


class TrialColumns(Protocol):
    """Simulated amounts, read a column at a time."""

    count: int
    columns: list[str]

    def column(self, name: str) -> np.ndarray: ...

    def ordered(self, name: str) -> np.ndarray: ...


class Spread(NamedTuple):
    mean: float
    sd: float
    standard_error: float


class TailMeasures(NamedTuple):
    """VaR and TVaR, each with the ends of its 95% interval. An open end is NaN."""

    var: float
    var_low: float
    var_high: float
    tvar: float
    tvar_low: float
    tvar_high: float


class Summary(NamedTuple):
    statistics: pd.DataFrame  # by column
    percentiles: pd.DataFrame  # by column and level


def _in_percent(levels: Iterable[float]) -> list[float]:
    """Rising, or none if any is not a level. Levels that are all below 1 are taken as fractions."""
    try:
        given = sorted({float(level) for level in levels})
    except (TypeError, ValueError):
        return []
    if all(0 < level < 1 for level in given):
        return [float(Fraction(str(level)) * 100) for level in given]
    return given if all(0 < level < 100 for level in given) else []


def check_levels(levels: Iterable[float] | None) -> list[float]:
    checked = _in_percent(LEVELS if levels is None else levels)
    if not checked:
        example = worded(python="[90, 99.5]", command="90,99.5")
        raise InputError(
            f"{argument('levels', levels)} should be percentages between 0 and 100, such as {example}."
        )
    return checked


def check_level(level: float, name: str = "level") -> float:
    """`name` is the argument that gave it."""
    checked = _in_percent([level])
    if not checked:
        raise InputError(f"{argument(name, level)} should be a percentage between 0 and 100, such as 99.5.")
    return checked[0]


def _sums_about(values: np.ndarray, centre: float) -> tuple[float, float]:
    """The sum and the sum of squares of values - centre, without a copy of the whole column."""
    total = squares = 0.0
    for start in range(0, len(values), _SLICE):
        part = values[start : start + _SLICE] - centre
        total += part.sum()
        squares += np.square(part, out=part).sum()
    return total, squares


def design_effect(values: np.ndarray, paths: int | None) -> float:
    """How many times the variance of a mean is that of independent trials, at least 1.

    It is P / (P - 1) * sum of squared path totals, over n / (n - 1) * sum of squares, about the mean.
    """
    if paths is None or paths >= len(values):
        return 1.0
    centred = values - values.mean()
    whole = len(values) - len(values) % paths
    totals = centred[:whole].reshape(-1, paths).sum(axis=0)
    totals[: len(values) - whole] += centred[whole:]
    squares = np.square(centred, out=centred).sum() * len(values) / (len(values) - 1)
    return max(1.0, paths / (paths - 1) * np.square(totals).sum() / squares) if squares else 1.0


def moments(values: np.ndarray, paths: int | None = None) -> Spread:
    """With `paths`, the values must be in the order of their trials."""
    n = len(values)
    mean = float(values.mean())
    sd = math.sqrt(_sums_about(values, mean)[1] / (n - 1)) if n > 1 else math.nan
    return Spread(mean, sd, sd / math.sqrt(n / design_effect(values, paths)))


def var_rank(n: int, level: float) -> int:
    """The position of VaR among n sorted values. Exact fractions keep 99.5% of 1,000 at 995."""
    return math.ceil(Fraction(str(level)) * n / 100) - 1


def tail(
    ordered: np.ndarray, level: float, by_trial: np.ndarray | None = None, paths: int | None = None
) -> TailMeasures:
    """At `level` percent, from sorted values. With `paths`, `by_trial` has them in the trials' order."""
    n = len(ordered)
    p = level / 100
    rank = var_rank(n, level)
    var = float(ordered[rank])
    var_effect = tvar_effect = 1.0
    if paths and by_trial is not None:
        # Ties can leave either side of VaR empty.
        var_effect = max(design_effect(by_trial > var, paths), design_effect(by_trial >= var, paths))
        tvar_effect = design_effect(np.maximum(by_trial, var), paths)
    # The number at or below the true percentile is binomial, in as many trials as count as independent.
    independent = n / var_effect
    reach = Z * math.sqrt(independent * p * (1 - p))
    low = math.floor((math.floor(independent * p - reach + 0.5) - 1) * var_effect)
    high = math.ceil(math.ceil(independent * p + reach - 0.5) * var_effect)
    # TVaR = VaR + E[(X - VaR)+] / (1 - p), and to first order only that mean adds error.
    total, squares = _sums_about(ordered[rank:], var)
    tvar = var + total / n / (1 - p)
    error = math.sqrt(max(0, squares - total**2 / n) * tvar_effect) / n / (1 - p) if high < n else math.nan
    return TailMeasures(
        var=var,
        var_low=float(ordered[low]) if low >= 0 else math.nan,
        var_high=float(ordered[high]) if high < n else math.nan,
        tvar=tvar,
        tvar_low=tvar - Z * error,
        tvar_high=tvar + Z * error,
    )


def tail_weights(values: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
    """The trials and the weights whose weighted sum is TVaR. Trials that tie with VaR share what is left."""
    rank = var_rank(len(values), level)
    size = len(values) * (1 - level / 100)
    var = np.partition(values, rank)[rank]
    above = np.flatnonzero(values > var)
    tied = np.flatnonzero(values == var)[: max(_TIES, math.ceil(size) - len(above))]
    weights = np.r_[np.ones(len(above)), np.full(len(tied), (size - len(above)) / len(tied))]
    return np.r_[above, tied], weights / size


def rare_layers(hits: pd.Series, exact_means: pd.Series, trials: int) -> list[str]:
    """Warnings for layers, given the number of trials in which each pays."""
    return [
        f"Layer {str(column).removeprefix('ceded_')!r} pays in {count:,.0f} of {trials:,} trials, too "
        "few to trust its simulated figures. Run more trials, unless it is out of reach or used up."
        for column, count in hits.items()
        if count < min(_FEWEST_HITS, trials) and exact_means[str(column)] != 0
    ]


def few_paths(paths: int | None, level: float) -> list[str]:
    """A warning, if the user's paths are too few for a percentile at this level."""
    needed = math.ceil(round(_FEWEST_PATHS_IN_TAIL * 100 / min(level, 100 - level), 6))
    if paths is None or paths >= needed:
        return []
    return [
        f"economy.paths has {paths:,} paths, and they are the sample of the economy however many trials are "
        f"run. That is too few to trust a {level:g}% figure. Give at least {needed:,}."
    ]


def running_mean(values: np.ndarray, paths: int | None = None) -> pd.DataFrame:
    """The mean and its standard error as the trials add up."""
    counts = np.unique(np.geomspace(min(30, len(values)), len(values), 120).round().astype(np.int64))
    centre = values.mean()
    steps = [_sums_about(piece, centre) for piece in np.split(values, counts[:-1])]
    offset, mean_square = np.cumsum(steps, axis=0).T / counts
    variance = np.maximum(mean_square - offset**2, 0)
    # Trials add nothing to what is known of the paths, once each has been taken.
    between_paths = (design_effect(values, paths) - 1) / max(len(values) / (paths or 1) - 1, 1)
    effect = 1 + between_paths * np.maximum(counts / (paths or 1) - 1, 0)
    columns = {"mean": centre + offset, "standard_error": np.sqrt(variance * effect / counts)}
    return pd.DataFrame(columns, pd.Index(counts, name="trials"))


def summarise(
    trials: TrialColumns,
    levels: list[float],
    threads: int,
    paths: int | None = None,
    columns: list[str] | None = None,
) -> Summary:
    """Of these `columns`, or else of all that are stored."""

    def measure(column: str) -> tuple[dict[str, object], list[dict[str, object]]]:
        values = trials.ordered(column)
        hits = len(values) - int(np.searchsorted(values, NEGLIGIBLE, "right"))
        by_trial = trials.column(column) if paths else values
        spread = {"column": column, **moments(by_trial, paths)._asdict(), "trials_above_zero": hits}
        tails = [
            {"column": column, "level": level, **tail(values, level, by_trial, paths)._asdict()}
            for level in levels
        ]
        return spread, tails

    with ThreadPoolExecutor(max(1, min(threads, _SORTED_AT_ONCE // trials.count))) as pool:
        measured = list(
            pool.map(measure, columns or [column for column in trials.columns if column != "trial"])
        )
    statistics = pd.DataFrame([spread for spread, _ in measured])
    percentiles = pd.DataFrame([row for _, tails in measured for row in tails])
    return Summary(statistics.set_index("column"), percentiles.set_index(["column", "level"]))
