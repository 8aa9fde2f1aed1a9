"""Curves fitted to age-to-age factors. A factor's age is the earlier of its two."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..read.factors import Factors, read_factors
from .result import Tail
from .triangle import read_triangle

CURVES = ("inverse_power", "exponential", "linear")
_LONGEST = 1_000


def _observed(triangle: Any, latest: int | None) -> pd.Series:
    if isinstance(triangle, pd.Series):
        triangle = read_factors(pd.DataFrame({"age": triangle.index, "factor": triangle.to_numpy()}))
    if isinstance(triangle, Factors):
        if latest is not None:
            raise InputError("latest chooses a triangle's diagonals, and these are factors. Remove it.")
        return triangle.ratios
    if latest is not None and latest < 1:
        raise InputError(f"latest = {latest} should be 1 or more.")
    ratios = read_triangle(triangle).link_ratios(latest)
    if ratios.empty:
        raise InputError(
            "This triangle gives no age-to-age factors, as it has no cumulative history. "
            "Give selected factors, or use Mueller's method, which needs only increments."
        )
    return ratios


def _usable(observed: pd.Series, curve: str, ages: tuple[int, int] | None) -> pd.Series:
    first, last = ages or (1, _LONGEST)
    chosen = observed.loc[first:last]
    low = chosen.index[chosen <= 1]
    if curve != "linear" and len(low):
        warnings.warn(
            f"Factors at or below 1 cannot be on this curve, so the fit leaves out age(s) "
            f"{', '.join(map(str, low))}. That tends to raise the tail; the linear curve keeps them.",
            stacklevel=3,
        )
        chosen = chosen.drop(low)
    if len(chosen) < 2:
        needed = "two factors" if curve == "linear" else "two factors above 1"
        source = f"ages {first} to {last}" if ages else "the data"
        advice = "Give more."
        if ages and len(observed):
            advice = f"There are factors for ages {observed.index[0]} to {observed.index[-1]}."
        raise InputError(f"A curve needs {needed}, and {source} have {len(chosen)}. {advice}")
    return chosen


class _FittedCurve(NamedTuple):
    intercept: float
    slope: float
    r_squared: float
    ratios: pd.Series
    """Age-to-age factors by age, NaN before the first that was fitted."""


def _least_squares(used: pd.Series, curve: str, all_ages: pd.RangeIndex) -> _FittedCurve:
    """Fit a straight line to the factors `used`, and read it at `all_ages`, which run from 1.

    inverse_power: log(factor - 1) = intercept + slope * log(age)
    exponential: log(factor - 1) = intercept + slope * age
    linear: factor - 1 = intercept + slope * age, and never below 0
    """
    x = np.log(all_ages.to_numpy()) if curve == "inverse_power" else all_ages.to_numpy(float)
    y = used.to_numpy() - 1 if curve == "linear" else np.log(used.to_numpy() - 1)
    slope, intercept = np.polyfit(x[used.index - 1], y, 1)
    line = intercept + slope * x
    with np.errstate(over="ignore"):
        growth = np.maximum(line, 0) if curve == "linear" else np.exp(line)
    ratios = pd.Series(1 + growth, all_ages).loc[used.index[0] :].reindex(all_ages)
    residual = y - line[used.index - 1]
    spread = ((y - y.mean()) ** 2).sum()
    r_squared = 1 - (residual**2).sum() / spread if np.ptp(y) else np.nan
    return _FittedCurve(intercept, slope, r_squared, ratios)


def _chart(by_age: pd.DataFrame, used: pd.Series, tail_from: int) -> pd.DataFrame:
    chart = (by_age - 1).loc[: max(3 * tail_from, 40)]
    chart.insert(1, "observed_not_fitted", chart.observed.drop(used.index, errors="ignore"))
    chart["observed"] = used - 1
    return chart.dropna(axis=1, how="all").rename_axis(columns="age-to-age factor less 1")


def fit_curve(
    triangle: Any,
    curve: str = "inverse_power",
    *,
    ages: tuple[int, int] | None = None,
    horizon: int = 100,
    latest: int | None = None,
) -> Tail:
    """`triangle` may be a Series of age-to-age factors by the earlier age.

    `ages` are the first and last to fit. Development stops at the end of year `horizon`. `latest` takes the
    factors from that many diagonals. Ages before the fitted ones keep their observed factors.
    """
    if curve not in CURVES:
        raise InputError(f"There is no curve {curve!r}. Choose from {', '.join(CURVES)}.")
    observed = _observed(triangle, latest)
    used = _usable(observed, curve, ages)
    if not used.index[-1] < horizon <= _LONGEST:
        raise InputError(
            f"horizon = {horizon} should be after the last fitted age, {used.index[-1]}, "
            f"and at most {_LONGEST:,}."
        )
    all_ages = pd.RangeIndex(1, horizon, name="age")
    fitted = _least_squares(used, curve, all_ages)
    selected = fitted.ratios.fillna(observed)
    selected[horizon] = 1.0
    with np.errstate(over="ignore"):
        factors = selected[::-1].cumprod(skipna=False)[::-1].dropna()
    if not np.isfinite(factors).all():
        raise InputError("The fitted factors rise with age, without limit. Choose ages over which they fall.")
    diverging_slope = -1 if curve == "inverse_power" else 0
    if fitted.slope >= diverging_slope and fitted.ratios.iloc[-1] > 1:
        warnings.warn(
            f"This curve falls too slowly to converge, so its tail depends on the horizon, year {horizon}.",
            stacklevel=2,
        )
    tail_from = min(int(observed.index[-1]) + 1, horizon)
    fit = {
        "curve": curve,
        "intercept": fitted.intercept,
        "slope": fitted.slope,
        "r_squared": fitted.r_squared,
        "factors_fitted": len(used),
        "horizon": horizon,
        "tail_from_year": tail_from,
        "tail_factor": factors[tail_from],
    }
    by_age = pd.DataFrame({"observed": observed, "fitted": fitted.ratios}, all_ages)
    return Tail(
        f"{curve.replace('_', ' ')} curve",
        factors.rename("tail_factor").rename_axis("development_year"),
        {"fit": pd.DataFrame([fit]), "age_to_age": by_age.assign(in_fit=all_ages.isin(used.index))},
        _chart(by_age, used, tail_from),
    )
