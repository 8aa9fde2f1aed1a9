"""The life expectancy tail of Shane and Morelli (2013), sections 3 to 5.

A curve is fitted to the age-to-age factors (LDFs). Its factor to ultimate (CDF) is then cut off at the age by
which a percentile of the open claimants have died.
"""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..api.scenario import ScenarioOrFile, inputs_of
from ..argument_types import names_wrong_types
from ..errors import InputError
from ..model.model import Model
from ..plan.parts import BLOCK
from ..plan.projection import Projection
from ..plan.projector import project
from ..read.factors import Factors
from ..wording import argument, worded
from .ages import age_at, to_ages
from .curves import Ages, fit_curve
from .result import Tail
from .triangle import read_triangle

WEIGHTS = ("paid", "case_reserve")
_REPORTED_SOONER = 10  # the paper's example


def open_claims(model: Model) -> Iterator[Projection]:
    """The listing in its own order, a block at a time."""
    listing = model.book.listing
    if listing.empty:
        raise InputError("This method needs open claims. Give the scenario a [claims] listing.")
    for start in range(0, len(listing), BLOCK):
        yield project(model, listing.iloc[start : start + BLOCK])


def years_to_percentile(q: np.ndarray, percentile: float) -> np.ndarray:
    """The first whole number of years after which that share of such lives has died (formula 4.1)."""
    alive = np.cumprod(1 - q, axis=1)
    return 1 + (alive > 1 - percentile / 100 + 1e-12).sum(axis=1)


def _claims(model: Model, percentile: float) -> pd.DataFrame:
    blocks = []
    for projection in open_claims(model):
        schedule = projection.schedule
        block = projection.rows[["claim_id", "accident_year", "age", "case_reserve"]]
        paid = (schedule.medical + schedule.indemnity)[:, 0]
        blocks.append(block.assign(paid=paid, years=years_to_percentile(schedule.q, percentile)))
    claims = pd.concat(blocks)
    if (undated := claims.claim_id[claims.accident_year.isna()]).size:
        raise InputError(
            f"{len(undated):,} claim(s), such as {undated.iloc[0]!r}, have no accident year. "
            "Give the listing an accident_year or injury_date for each."
        )
    return claims.astype({"accident_year": np.int64})


def _to_date(triangle: Any, valuation: float) -> pd.Series:
    """By accident year, for every year that the data cover: losses at the `valuation` instant, or NaN."""
    nothing = pd.Series(index=pd.Index([], dtype=np.int64), dtype=float)
    if isinstance(triangle, pd.Series):
        return nothing
    if isinstance(triangle, Factors):
        years = valuation - triangle.to_date.index.to_numpy(float)
        if np.allclose(years, years.round(), rtol=0, atol=0.01):
            return triangle.to_date.set_axis(years.round().astype(np.int64))
        warnings.warn("The losses to date are not at the listing's month, and give no reserve.", stacklevel=4)
        return nothing
    if triangle.cumulative.index[0] < limits.FIRST_YEAR:
        warnings.warn("The triangle's origins are not years, so it gives no reserve.", stacklevel=4)
        return nothing
    cells = triangle.cumulative.stack().dropna()
    origins = cells.index.get_level_values(0)
    instants = origins + to_ages(cells.index.get_level_values(1), triangle.first_age)
    if abs(months := round(12 * (valuation - instants.max()))):
        warnings.warn(
            f"The triangle ends {abs(months)} months {'before' if months > 0 else 'after'} the listing's "
            "valuation. Ages and losses to date are taken at the listing's date.",
            stacklevel=4,
        )
    diagonal = cells[np.abs(instants - valuation) < 0.01].droplevel(1)
    years = triangle.cumulative.index
    return diagonal.reindex(years[years < valuation])


def _interpolated(factors: pd.Series, ages: Any) -> np.ndarray:
    """Factors to ultimate at any ages, with their logs straight between years."""
    known = factors.dropna()
    return np.exp(np.interp(ages, known.index, np.log(known), left=np.nan))


def _accident_years(fit: Tail, age: pd.Series, left: pd.Series) -> pd.DataFrame:
    """Each year's factor is F(age) / F(age + years left), where F is the factor to ultimate."""
    fitted = fit.tables["age_to_age"].fitted_to_ultimate.reindex(fit.factors.index, fill_value=1.0)
    table = pd.DataFrame({"age": age, "years_left": left})
    table["fitted"] = _interpolated(fitted, age)
    table["fitted_at_end"] = _interpolated(fitted, age + left)
    table["adjusted"] = table.fitted / table.fitted_at_end
    table.insert(0, "tail_factor", _interpolated(fit.factors, age) / _interpolated(fit.factors, age + left))
    return table


def _cohorts(
    claims: pd.DataFrame, starts: pd.Series, weights: str, selected: Mapping[int, float]
) -> pd.DataFrame:
    """`starts` gives each accident year the first year of its cohort."""
    cohort = claims.accident_year.map(starts)
    table = starts.index.to_series().groupby(starts).max().to_frame("last_year").rename_axis("first_year")
    table["open_claims"] = cohort.value_counts().reindex(table.index, fill_value=0)
    for name in WEIGHTS:
        total = claims[name].groupby(cohort).sum()
        table[f"{name}_weighted"] = (claims[name] * claims.years).groupby(cohort).sum() / total[total > 0]
    table["selected"] = table[f"{weights}_weighted"]
    for year, years in selected.items():
        if year not in table.index or not 0 <= years < np.inf:
            given = worded(python=f"selected={{{year}: {years:g}}}", command=f"--select {year}={years:g}")
            raise InputError(
                f"{given} should give 0 or more years to a cohort's first year: "
                f"{', '.join(map(str, table.index))}."
            )
        table.loc[year, "selected"] = years
    known = table.selected.dropna()
    if known.empty:
        raise InputError(
            f"No open claim has a {weights} weight above 0. Add them, or use the other {argument('weights')}."
        )
    if (empty := table.index.difference(known.index)).size:
        warnings.warn(
            f"The cohort(s) from {', '.join(map(str, empty))} have no open claim with a {weights} weight, "
            "and take the nearest cohort's life expectancy.",
            stacklevel=4,
        )
    return table.assign(selected=known.reindex(table.index, method="nearest"))


@names_wrong_types
def life_expectancy_tail(
    triangle: Any,
    scenario: ScenarioOrFile,
    *,
    percentile: float = 75,
    weights: str = "paid",
    reported: bool = False,
    shorten: float | None = None,
    cohort_years: int = 5,
    selected: Mapping[int, float] | None = None,
    curve: str = "inverse_power",
    ages: Ages | None = None,
    horizon: int = 100,
    latest: int | None = None,
) -> Tail:
    """Shane and Morelli's tail: a fitted curve, cut off when most of the open claimants have died.

    For each open claim, it finds the whole years until `percentile` per cent of such lives have died. Their
    weighted average over a cohort, or band of accident years, is L. An accident year now at age t gets the
    factor F(t) / F(t + L), where F is the factor to ultimate, and ln F is interpolated between whole years.

    Parameters
    ----------
    triangle : triangle or pandas.Series
        Anything that `read_triangle` reads, or age-to-age factors by the earlier age. Reserves need a
        triangle, whose diagonal at the valuation date gives the losses to date.
    scenario : Scenario or path
        Gives the open claims, each with an accident year, and their mortality.
    percentile : float, default 75
        Of each claimant's remaining life, from 1 to below 100.
    weights : {"paid", "case_reserve"}, default "paid"
        Weights each claim by its yearly medical and indemnity, or by its case reserve.
    reported : bool, default False
        Whether the losses are reported, and not paid.
    shorten : float, optional
        How many years sooner reported losses stop developing; 10 by default.
    cohort_years : int, default 5
        The accident years in a cohort, counted from the oldest. An empty cohort takes the nearest one's L.
    selected : dict of int to float, optional
        Your own L for some cohorts, by their first year, such as `{1993: 25}`.
    curve, ages, horizon, latest
        As in `fit_curve`: by default, an inverse power curve through all the factors, to year 100.

    Returns
    -------
    Tail
        Its `factors` hold each accident year's factor, by its present age. Its tables are:

        - `total`, if there are losses to date: the sums of `reserve`, `adjusted_reserve` and `to_date`.
        - `accident_years`, by `accident_year`: its `age`, and L as `years_left`. `tail_factor` and `reserve`
          keep the observed factors as far as they go. The paper uses the curve at every age: F(t) is then
          `fitted`, F(t + L) is `fitted_at_end`, and their ratio is `adjusted`, which gives
          `adjusted_reserve`. The losses are `to_date`. With `reported`, the reserves are named `ibnr` and
          `adjusted_ibnr`.
        - `cohorts`, by `first_year`: `last_year`, the count of `open_claims`, and L as `paid_weighted`, as
          `case_reserve_weighted`, and as `selected` for use.
        - `fit`, the curve before it is cut off, as in `fit_curve`: `tail_factor`, `tail_from_year`,
          `horizon`, `curve`, `intercept`, `slope`, `r_squared` and `factors_fitted`.

    Examples
    --------
    The only claimant dies in the third year. The curve is 1 + 1 / t**2, so the tail of an accident year at
    age 4 is (1 + 1/16) (1 + 1/25) (1 + 1/36).

    >>> import pandas as pd
    >>> import wctail
    >>> life_table = pd.DataFrame({"age": [78, 79, 80], "qx": [0, 0, 1]})
    >>> claim = {"claim_id": "A", "sex": "M", "age": 78, "accident_year": 2022, "annual_medical": 100}
    >>> scenario = wctail.Scenario(
    ...     valuation_date="2025-12-31",
    ...     claims=pd.DataFrame([claim]),
    ...     mortality={"table": {"file": life_table, "sex": "M"}, "basis": "static"},
    ...     medical={"inflation": 0.05},
    ... )
    >>> factors = pd.Series({1: 2, 2: 1 + 1 / 4, 3: 1 + 1 / 9})
    >>> tail = wctail.tails.life_expectancy_tail(factors, scenario)
    >>> tail.tables["accident_years"].loc[2022, ["age", "years_left", "tail_factor"]].round(3).to_dict()
    {'age': 4.0, 'years_left': 3.0, 'tail_factor': 1.136}
    """
    if not 1 <= percentile < 100:
        raise InputError(f"{argument('percentile', percentile)} should be from 1 to below 100, such as 75.")
    if weights not in WEIGHTS:
        raise InputError(f"{argument('weights', weights)} should be {' or '.join(WEIGHTS)}.")
    if cohort_years < 1:
        raise InputError(f"{argument('cohort_years', cohort_years)} should be 1 or more.")
    if shorten is not None and not (reported and 0 <= shorten < np.inf):
        raise InputError(
            f"{argument('shorten')} is for reported losses, and is 0 or more. "
            f"Add {argument('reported', True)}, or remove it."
        )
    if not isinstance(triangle, Factors | pd.Series):
        triangle = read_triangle(triangle)
    model = inputs_of(scenario).as_read
    fit = fit_curve(triangle, curve, ages=ages, horizon=horizon, latest=latest)
    claims = _claims(model, percentile)
    if np.isnan(fit.factors.iloc[-1]):
        raise InputError(
            f"{argument('horizon', horizon)} leaves no tail to cut off. Give a year beyond the data."
        )
    valuation = model.calendar.start_to_the_month
    to_date = _to_date(triangle, valuation)
    oldest = int(min([claims.accident_year.min(), *to_date.index]))
    newest = int(max([claims.accident_year.max(), *to_date.index]))
    years = pd.RangeIndex(oldest, newest + 1, name="accident_year")
    starts = pd.Series(years - (years - oldest) % cohort_years, years)
    cohorts = _cohorts(claims, starts, weights, selected or {})

    sooner = reported * (_REPORTED_SOONER if shorten is None else shorten)
    age = pd.Series(age_at(valuation, years), years)
    left = (starts.map(cohorts.selected) - sooner).clip(lower=0)
    table = _accident_years(fit, age, left)
    tables = {"accident_years": table, "cohorts": cohorts, "fit": fit.tables["fit"]}
    if to_date.notna().any():
        amount = "ibnr" if reported else "reserve"
        table["to_date"] = to_date
        table.insert(1, amount, table.to_date * (table.tail_factor - 1))
        table[f"adjusted_{amount}"] = table.to_date * (table.adjusted - 1)
        tables = {"total": table[[amount, f"adjusted_{amount}", "to_date"]].sum().to_frame().T, **tables}
    by_age = table.set_index("age").sort_index().rename_axis("development_year")
    return Tail(
        f"life expectancy, percentile {percentile:g}, {'reported' if reported else 'paid'}",
        by_age.tail_factor.dropna(),
        tables,
        (by_age[["tail_factor", "fitted", "adjusted"]] - 1).rename_axis(columns="factor to ultimate less 1"),
        reading=fit.reading,
        captions={
            "accident_years": "Accident years (fitted and adjusted use the curve at every age)",
            "fit": "The curve, before it is cut off",
        },
    )
