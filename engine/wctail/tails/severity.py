"""A quasi-Poisson GLM, with a log link, of on-level medical severity by age at injury and development year.

The question is from Sherman's slides, which give no formula. Here the effects multiply, because the
simulation takes a claimant's cost times a profile.

References
----------
Wedderburn, R. W. M. (1974). Quasi-likelihood functions, generalized linear models, and the Gauss-Newton
method. Biometrika 61.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from .. import limits
from ..argument_types import names_wrong_types
from ..errors import InputError
from ..fixed_effects import poisson
from ..read.arguments import table_argument
from ..read.table import Field
from ..wording import argument
from .prior_open import check_inflation
from .result import Tail

_PREDICTORS = ["age_at_injury", "development_year"]
_FIELDS = [
    Field("age_at_injury", "injury age, age at accident, age at loss"),
    Field("development_year", "dy, dev, development, dev year, lag"),
    Field("severity", "on level severity, on level paid, average paid, incremental paid, paid"),
    Field("weight", "count, claims, open claims, number of claims"),
    Field("calendar_year", "cy, payment year"),
]


def _read(source: Any, inflation: float | None) -> pd.DataFrame:
    needed = [*_PREDICTORS, "severity"]
    if inflation is not None:
        needed.append("calendar_year")
    table = table_argument(source, "severities", _FIELDS, [(name,) for name in needed])
    if "calendar_year" in table and inflation is None:
        raise InputError(
            f"{table.name} has calendar years. Give the {argument('inflation')} that puts its amounts on "
            "level, or 0 if they are already."
        )
    data = pd.DataFrame(
        {
            "age_at_injury": table.numbers("age_at_injury", 0, limits.AGE),
            "development_year": table.numbers("development_year", 1, limits.AGE),
            "severity": table.numbers("severity", -limits.AMOUNT, limits.AMOUNT),
            "weight": table.numbers("weight", 0, limits.AMOUNT) if "weight" in table else 1.0,
        }
    )
    years = table.numbers("calendar_year", limits.FIRST_YEAR, limits.LAST_YEAR, whole=True)
    table.finish()
    if inflation is not None:
        data["severity"] *= (1 + inflation) ** (years.max() - years)
    return data[data.weight > 0]


def _regress(x: np.ndarray, y: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Quasi-Poisson coefficients and standard errors. Unlike a fit to logs, it keeps zeros and the mean.

    `x` is (rows, 3) and starts with a column of ones, whose coefficient is a single fixed effect.
    """
    if len(y) <= x.shape[1] or np.linalg.matrix_rank(x) < x.shape[1]:
        raise InputError(
            "The regression needs four rows or more, in which age at injury and development year "
            "vary separately. Add rows."
        )
    unsettled = InputError(
        "Too few severities are above 0 for the regression to settle. Add rows, or group them."
    )
    if not weight @ y > 0:
        raise unsettled
    predictors = x[:, 1:]
    ranges = np.ptp(predictors, axis=0)
    terms = (predictors - predictors.mean(axis=0)) / ranges  # the solver's steps suit terms of about 1
    fit = poisson(weight * y, terms, np.zeros(len(y), int), 1, np.log(weight))
    if not fit.is_known.all():
        raise unsettled
    slopes = fit.coefficients / ranges
    intercept = np.log(weight @ y) - logsumexp(predictors @ slopes, b=weight)
    beta = np.array([intercept, *slopes])
    fitted = np.exp(x @ beta)
    information = x.T @ (x * (weight * fitted)[:, None])
    dispersion = (weight * (y - fitted) ** 2 / fitted).sum() / (len(y) - len(beta))
    return beta, np.sqrt(dispersion * np.diag(np.linalg.inv(information)))


@names_wrong_types
def severity_regression(
    table: Any, *, development_year: int = 1, male_share: float = 0.75, inflation: float | None = None
) -> Tail:
    """How does the yearly cost of an open claim depend on the age at injury, and on the time since?

    It fits mean severity = exp(a + b * age at injury + c * development year) by quasi-Poisson regression,
    which can use severities of zero. The fit splits into a census and a profile that a scenario takes as they
    are.

    Parameters
    ----------
    table : path, DataFrame or dict
        Four rows or more, with `age_at_injury`, `development_year` and `severity`, the yearly cost per open
        claim at one year's prices. It may have `weight`, the number of claims, and `calendar_year`, if prices
        differ. A dict has the table as `file`, with options such as `sheet` and `columns`.
    development_year : int, default 1
        The year whose costs the census has. Give the one that the unreported claims are in during the first
        year of the projection.
    male_share : float, default 0.75
        Splits the census between the sexes.
    inflation : float, optional
        The yearly rate that first brings amounts to the level of the last `calendar_year`. It is given if,
        and only if, the table has that column.

    Returns
    -------
    Tail
        It has no `factors`. Its tables are:

        - `coefficients`, by `term`: the `estimate` and `standard_error` of a, b and c.
        - `census`, for a scenario's `ibnr`: `age_at_injury`, `sex`, `weight` (from your table's) and
          `annual_medical`.
        - `profile`, by `development_year`: the `relative_cost`, flat before and after the years in the data.
        - `scenario`: the same as a list to paste, with `medical.profile` as the `key` and the list as
          `value`.

        Its chart has `observed, injured at AGES` and `fitted, AGES` for up to three bands of age.

    Examples
    --------
    Cost halves with ten years of age at injury, and doubles with each development year.

    >>> import pandas as pd
    >>> from wctail import tails
    >>> costs = pd.DataFrame(
    ...     [[30, 1, 20], [30, 2, 40], [40, 1, 10], [40, 2, 20]],
    ...     columns=["age_at_injury", "development_year", "severity"],
    ... )
    >>> tables = tails.severity_regression(costs, male_share=1).tables
    >>> tables["profile"].relative_cost.round(2).to_dict()
    {1: 1.0, 2: 2.0}
    >>> tables["census"].annual_medical.round(2).tolist()
    [20.0, 10.0]
    """
    if not 1 <= development_year <= limits.AGE:
        raise InputError(
            f"{argument('development_year', development_year)} should be from 1 to {limits.AGE}."
        )
    if not 0 <= male_share <= 1:
        raise InputError(f"{argument('male_share', male_share)} should be from 0 to 1.")
    if inflation is not None:
        check_inflation(inflation)
    data = _read(table, inflation)
    x = np.column_stack([np.ones(len(data)), data[_PREDICTORS]])
    beta, errors = _regress(x, data.severity.to_numpy(), data.weight.to_numpy())

    profile = _profile(data, beta)
    listed = ", ".join(f"{value:.6g}" for value in profile)
    names = pd.Index(["intercept", *_PREDICTORS], name="term")
    tables = {
        "coefficients": pd.DataFrame({"estimate": beta, "standard_error": errors}, names),
        "census": _census(data, beta, development_year, male_share),
        "profile": profile.to_frame(),
        "scenario": pd.DataFrame({"key": ["medical.profile"], "value": [f"[{listed}]"]}),
    }
    no_factors = pd.Series(name="tail_factor", dtype=float)
    return Tail("severity by age at injury and development year", no_factors, tables, _chart(data, beta))


def _profile(data: pd.DataFrame, beta: np.ndarray) -> pd.Series:
    """By development year: exp(beta[2] * (year - first year seen))."""
    first = data.development_year.min()
    last = data.development_year.max()
    years = pd.RangeIndex(1, int(np.ceil(last)) + 1, name="development_year")
    # The trend is not carried beyond the development years that were seen.
    years_of_trend = np.clip(years, first, last) - first
    return pd.Series(np.exp(beta[2] * years_of_trend), years, name="relative_cost")


def _census(data: pd.DataFrame, beta: np.ndarray, development_year: int, male_share: float) -> pd.DataFrame:
    """By sex and age at injury: a weight, and the cost exp(beta[0] + beta[1] * age + beta[2] * year)."""
    year = np.clip(development_year, data.development_year.min(), data.development_year.max())
    age_shares = data.groupby("age_at_injury").weight.sum() / data.weight.sum()
    cost = np.exp(beta[0] + beta[1] * age_shares.index + beta[2] * year)
    by_sex = []
    for sex, share in ("M", male_share), ("F", 1 - male_share):
        if share:
            rows = pd.DataFrame({"sex": sex, "weight": age_shares * share, "annual_medical": cost})
            by_sex.append(rows.reset_index())
    return pd.concat(by_sex, ignore_index=True)


def _chart(data: pd.DataFrame, beta: np.ndarray) -> pd.DataFrame:
    """Observed and fitted means, for up to three bands of age at injury."""
    data = data.assign(fitted=np.exp(beta[0] + data[_PREDICTORS] @ beta[1:]))
    rank = data.age_at_injury.rank(method="dense") - 1
    columns: dict[str, pd.Series] = {}
    for _, band in data.groupby(3 * rank // (rank.max() + 1)):
        ages = " to ".join(f"{age:.3g}" for age in band.age_at_injury.agg(["min", "max"]).unique())
        sums = band[["severity", "fitted"]].mul(band.weight, axis=0).groupby(band.development_year).sum()
        means = sums.div(band.groupby("development_year").weight.sum(), axis=0)
        columns |= {f"observed, injured at {ages}": means.severity, f"fitted, {ages}": means.fitted}
    return pd.DataFrame(columns).sort_index().rename_axis(columns="on-level severity")
