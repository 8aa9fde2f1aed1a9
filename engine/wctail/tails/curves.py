"""Tail factors from an inverse power, exponential or linear curve fitted to age-to-age factors (LDFs).

The curve is attached where the data end, and the factor to ultimate (CDF) is the product of the factors up to
the horizon. The inverse power curve is Sherman's (1984). Sherman and Diss (2004), section 1, compare
the three.

References
----------
Sherman, R. E. (1984). Extrapolating, smoothing and interpolating development factors. Proceedings of the
Casualty Actuarial Society 71.
"""

import warnings
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..argument_types import names_wrong_types
from ..errors import InputError
from ..read.factors import Factors, read_factors
from ..wording import argument, worded
from .ages import listed, range_argument, to_ultimate, yearly_ages
from .curve_checks import CurveFit, note_weaknesses, refuse_a_baseless_tail
from .curve_line import CURVES, least_squares
from .result import Tail
from .triangle import read_triangle

Ages = tuple[float, float] | Sequence[tuple[float, float]]
"""The first and last age to fit, in years, or several such ranges."""
_LONGEST = 1_000


class _Observed(NamedTuple):
    ratios: pd.Series
    reading: str


def _observed(triangle: Any, latest: int | None) -> _Observed:
    if isinstance(triangle, pd.Series):
        triangle = read_factors(triangle)
    if isinstance(triangle, Factors):
        if latest is not None:
            raise InputError(
                f"{argument('latest')} chooses a triangle's diagonals, and these are factors. Remove it."
            )
        return _Observed(triangle.ratios, "")
    triangle = read_triangle(triangle)
    ratios = triangle.link_ratios(latest)
    if ratios.empty and triangle.cumulative.isna().all(axis=None):
        raise InputError(
            "This triangle gives no age-to-age factors, as it has no cumulative history. "
            "Give selected factors, or use Mueller's method, which needs only increments."
        )
    if ratios.empty:
        raise InputError(
            "This triangle gives no age-to-age factors, as no losses above 0 are seen again a year later."
        )
    return _Observed(ratios, triangle.reading)


def _chosen(observed: pd.Series, ages: Ages | None) -> pd.Series:
    if ages is None or observed.empty:
        return observed
    ranges: Any = [ages] if all(isinstance(age, Real) for age in ages) else ages
    in_any = np.zeros(len(observed), bool)
    for first, last in ranges:
        # An age such as 7 months is printed, and so typed, to a few decimals.
        in_range = (observed.index > first - 0.005) & (observed.index < last + 0.005)
        if not in_range.any():
            raise InputError(
                f"{range_argument(first, last)} holds no factor. There are factors for ages "
                f"{observed.index[0]:g} to {observed.index[-1]:g}, in years."
            )
        if first % 12 == last % 12 == 0 and last > observed.index[-1] + 1:
            warnings.warn(f"{range_argument(first, last)} is taken as years, not months.", stacklevel=4)
        in_any |= in_range
    return observed[in_any]


def _usable(chosen: pd.Series, curve: str) -> pd.Series:
    used = chosen if curve == "linear" else chosen[chosen > 1]
    if len(used) >= 2:
        return used
    if len(chosen) < 2:
        raise InputError(f"A curve needs two factors, and has {len(chosen)} to fit. Give more ages.")
    linear = worded(python="curve='linear'", command="--curve linear")
    raise InputError(
        f"This curve needs two factors above 1, and {len(used)} of the {len(chosen)} are: these losses "
        f"do not grow with age. Use paid losses, or {linear}."
    )


def _by_age(observed: pd.Series, fit: CurveFit, all_ages: pd.Index) -> pd.DataFrame:
    """`to_ultimate` is on the observed factors as far as they go; `fitted_to_ultimate` on the curve's."""
    table = pd.DataFrame({"observed": observed}, all_ages)
    table["fitted"] = fit.line.factors(all_ages).loc[fit.used.index[0] :]
    table["in_fit"] = all_ages.isin(fit.used.index)
    gaps = table.observed.isna() & table.fitted.notna() & (all_ages < observed.index[-1])
    if gaps.any():
        warnings.warn(f"Age(s) {listed(all_ages[gaps])} have no factor, and take the curve's.", stacklevel=4)
    table.insert(0, "to_ultimate", to_ultimate(table.observed.fillna(table.fitted)))
    table["fitted_to_ultimate"] = to_ultimate(table.fitted.fillna(table.observed))
    return table


def _chart(by_age: pd.DataFrame, used: pd.Series, tail_from: float) -> pd.DataFrame:
    chart = (by_age[["observed", "fitted"]] - 1)[by_age.index <= max(3 * tail_from, 40)]
    chart.insert(1, "observed_not_fitted", chart.observed.drop(used.index, errors="ignore"))
    chart["observed"] = used - 1
    return chart.dropna(axis=1, how="all").rename_axis(columns="age-to-age factor less 1")


@names_wrong_types
def fit_curve(
    triangle: Any,
    curve: str = "inverse_power",
    *,
    ages: Ages | None = None,
    horizon: int = 100,
    latest: int | None = None,
) -> Tail:
    """Extend age-to-age factors (LDFs) with a fitted curve, for a factor to ultimate (CDF) at every age.

    The curve is a straight line on suitable axes, fitted by least squares. It is attached where the data end,
    so every observed factor stands, whether it was fitted or not.

    Parameters
    ----------
    triangle : triangle or pandas.Series
        Anything that `read_triangle` reads, or age-to-age factors by the earlier age, in years or months.
    curve : {"inverse_power", "exponential", "linear"}, default "inverse_power"
        With f as the factor and t as its earlier age in years, these are ln(f - 1) = a + b ln t;
        ln(f - 1) = a + b t; and f - 1 = a + b t, never below 0. The first two leave out factors at or below
        1.
    ages : (float, float) or list of such pairs, optional
        The first and last age to fit, in years, such as `(9, 14)` or `(5, math.inf)`. By default, all.
    horizon : int, default 100
        The last development year, at most 1,000. An inverse power tail is sensitive to it.
    latest : int, optional
        How many of the triangle's latest diagonals give its volume-weighted factors. By default, all.

    Returns
    -------
    Tail
        Its `factors` run from each age to the horizon. Its tables are:

        - `fit`, one row: the `tail_factor` from `tail_from_year`, where the data end, to `horizon`; the
          `curve`, with a as `intercept` and b as `slope`; `r_squared`; and the count of `factors_fitted`.
        - `age_to_age`, by `age`: the `observed` and `fitted` factors, and whether the age is `in_fit`.
          `to_ultimate` keeps the observed factors as far as they go, and `fitted_to_ultimate` takes the curve
          from the first fitted age on.

        Its chart has the factors less 1: `observed`, `observed_not_fitted` and `fitted`.

    Raises
    ------
    InputError
        If the line rises or is level; if the later half of the chosen factors shows no net development, yet
        the tail would be above 1.05; if the slope is not clearly negative (one-sided, at 95%) and the tail
        would be above 2; or if the tail would be above 10.

    Warns
    -----
    UserWarning
        Of factors that are left out; of ages without which the tail's logarithm would halve or double; of a
        tail above 1.5; of a slope that is not clearly negative, or too gentle to converge; and of a line that
        reaches 1 inside the data.

    See Also
    --------
    life_expectancy_tail : The same curve, cut off when the claimants have died.
    compare : Every method side by side.

    Examples
    --------
    These factors are 1 + 1 / t**2, so the tail from year 4 to year 6 is (1 + 1/16) (1 + 1/25).

    >>> import pandas as pd
    >>> from wctail import tails
    >>> tail = tails.fit_curve(pd.Series({1: 2, 2: 1 + 1 / 4, 3: 1 + 1 / 9}), horizon=6)
    >>> print(tail.tables["fit"][["tail_factor", "tail_from_year", "slope"]].round(3))
       tail_factor  tail_from_year  slope
    0        1.105               4   -2.0
    """
    if curve not in CURVES:
        raise InputError(f"There is no {argument('curve', curve)}. Choose from {', '.join(CURVES)}.")
    observed, reading = _observed(triangle, latest)
    chosen = _chosen(observed, ages)
    used = _usable(chosen, curve)
    if not used.index[-1] < horizon <= _LONGEST:
        raise InputError(
            f"{argument('horizon', horizon)} should be after the last fitted age, {used.index[-1]:g}, "
            f"and at most {_LONGEST:,}."
        )
    all_ages = yearly_ages(round(observed.index[0] % 1, 4) or 1, horizon)
    beyond = all_ages[all_ages > observed.index[-1] + 0.5]
    fit = CurveFit(least_squares(curve, used), chosen, used, beyond)
    refuse_a_baseless_tail(fit)
    note_weaknesses(fit, horizon)

    by_age = _by_age(observed, fit, all_ages)
    factors = to_ultimate(by_age.observed.fillna(by_age.fitted))
    tail_from = beyond[0] if len(beyond) else factors.index[-1]
    if beyond.empty:
        warnings.warn(
            f"{argument('horizon', horizon)} is not beyond the data, so there is no tail.", stacklevel=3
        )
        factors[tail_from] = np.nan
    summary = {
        "tail_factor": factors[tail_from],
        "tail_from_year": tail_from,
        "horizon": horizon,
        "curve": curve,
        "intercept": fit.line.intercept,
        "slope": fit.line.slope,
        "r_squared": fit.line.r_squared,
        "factors_fitted": len(used),
    }
    return Tail(
        f"{curve.replace('_', ' ')} curve",
        factors.rename("tail_factor").rename_axis("development_year"),
        {"fit": pd.DataFrame([summary]), "age_to_age": by_age},
        _chart(by_age, used, tail_from),
        reading=reading,
        captions={"fit": "The tail, and its fit"},
    )
