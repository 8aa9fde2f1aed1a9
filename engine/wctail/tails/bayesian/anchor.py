"""From a pattern of increments to factors to ultimate (CDFs), anchored on given age-to-age factors (LDFs).

A tail factor needs what was paid before the pattern starts. That is solved for, so that the pattern's factors
have the same product as the given ones. Each factor therefore counts once, and the last has no special
weight. The rule is wctail's own.
"""

import warnings

import numpy as np
import pandas as pd

from ...errors import InputError
from ...wording import argument
from ..ages import by_development_year, listed, to_ages
from .truncated_t import BOUND

_LARGEST_ERROR = 1.0  # of the factors' development, as a share of it
_LOG_RANGE = 40.0  # earlier payments are sought within exp(this) of the pattern's sum, either way
_HALVINGS = 45


def _listed(years: pd.Index, first_age: float) -> str:
    ages = to_ages(years, first_age)
    if len(ages) > 2 and np.ptp(years) == len(years) - 1:
        return f"ages {ages[0]:g} to {ages[-1]:g}"
    return ("age " if len(ages) == 1 else "ages ") + listed(ages)


def usable_factors(factors: pd.Series, first_age: float, first_year: int, horizon: int) -> pd.Series:
    """By development year, those of the `factors` that end from `first_year` to the horizon."""
    factors = factors.dropna()
    if factors.empty or not (np.isfinite(factors) & (factors > 0)).all():
        raise InputError(f"{argument('factors')} should hold one or more age-to-age factors, each above 0.")
    factors = by_development_year(factors.astype(float), first_age)
    years = factors.index
    earliest = max(first_year - 1, 1)
    usable = factors[(years >= earliest) & (years < horizon)]
    if usable.empty:
        wanted = _listed(pd.RangeIndex(earliest, horizon), first_age)
        raise InputError(
            f"{argument('factors')} has {_listed(years, first_age)}, where the model has no payments to "
            f"match them. Give factors at some of {wanted}."
        )
    development = np.log(usable.to_numpy()).sum()
    if development <= 0:
        raise InputError(
            f"{argument('factors')} at {_listed(usable.index, first_age)} multiply to "
            f"{np.exp(development):.4g}, so they show no payments to anchor on. "
            "Give paid factors whose product is above 1."
        )
    for unused, reason in (
        (years[years < earliest], "they end before the triangle's first age"),
        (years[years >= horizon], f"they end after year {horizon}, where {argument('horizon')} stops"),
    ):
        if len(unused):
            warnings.warn(
                f"The factors at {_listed(unused, first_age)} are not used: {reason}.", stacklevel=4
            )
    return usable


def _log_factors(paid_since: np.ndarray, earlier: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """(draws, steps): the log age-to-age factors that follow if `earlier` (draws,) was paid before."""
    base = earlier[:, None]
    return np.log((base + paid_since[:, steps + 1]) / (base + paid_since[:, steps]))


def _paid_earlier(paid_since: np.ndarray, steps: np.ndarray, development: np.ndarray) -> np.ndarray:
    """(draws,): the earlier payments at which the log factors sum to `development`, by bisection."""
    middle = np.log(paid_since[:, -1])
    reach = _LOG_RANGE
    for _ in range(_HALVINGS):
        reach /= 2
        implied = _log_factors(paid_since, np.exp(middle), steps).sum(axis=1)
        middle = middle + np.where(implied > development, reach, -reach)
    return np.exp(middle)


def anchored(
    pattern: pd.DataFrame, factors: pd.Series, scale: pd.DataFrame, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Cumulative payments (draws, ages) from the end of the last factor; and a table of the factors' fit.

    Earlier payments are such that the pattern's factors have the same product as the given ones. The log of
    that product has a lognormal error, whose variance is

        sum((log factor - log fitted)^2) + mean((scale * log fitted)^2)

    The second term, one cell's noise, stands for the residual that fitting uses up. So one factor alone is
    as uncertain as one cell.
    """
    first = int(factors.index[0])
    start = int(factors.index[-1]) + 1
    increments = pattern.loc[:, first + 1 : start].to_numpy()
    paid_since = np.pad(increments.cumsum(axis=1), ((0, 0), (1, 0)))
    steps = factors.index.to_numpy() - first
    observed = np.log(factors.to_numpy(float))
    development = np.full(len(pattern), observed.sum())

    fitted = _log_factors(paid_since, _paid_earlier(paid_since, steps, development), steps)
    scatter = ((observed - fitted) ** 2).sum(axis=1)
    one_cell = ((scale[factors.index + 1].to_numpy() * fitted) ** 2).mean(axis=1)
    error = np.sqrt(scatter + one_cell) / development
    if np.median(error) > _LARGEST_ERROR:
        raise InputError(
            f"{argument('factors')} cannot anchor the tail: the error of their development is "
            f"{np.median(error):.0%} of it. Give more paid factors, "
            "or factors at ages where payments are steadier."
        )
    shocks = error * rng.standard_normal(len(error)) - error**2 / 2  # so that exp(shock) has a mean of 1
    shocked = development * np.exp(np.clip(shocks, -BOUND, BOUND))
    earlier = _paid_earlier(paid_since, steps, shocked)

    cumulative = pattern.loc[:, first + 1 :].cumsum(axis=1).add(earlier, axis=0)
    fit = pd.DataFrame({"factor": factors, "fitted": np.exp(np.median(fitted, axis=0))})
    return cumulative.loc[:, start:], fit.rename_axis("development_year")


def to_horizon(cumulative: pd.DataFrame) -> pd.DataFrame:
    """(draws, ages): paid by the last age / paid by each age."""
    return cumulative.rdiv(cumulative.iloc[:, -1], axis=0)
