"""Schmid's (2008) Bayesian model, from a triangle to posterior reserves and factors to ultimate (CDFs).

`fit` has the model and its priors, `projection` the posterior predictive distribution, and `anchor` the link
to age-to-age factors (LDFs).
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...argument_types import names_wrong_types
from ..ages import advice_to_give_factors, to_ages
from ..result import Tail
from ..triangle import read_triangle
from . import checks, tables
from .anchor import anchored, to_horizon, usable_factors
from .fit import RunOffModel, prior_for, run_chains
from .projection import RunOffProjection

_PREDICTIONS = 4_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Posterior(Tail):
    """The result of `schmid`: a `Tail` whose factors are medians, with the predictive draws behind them.

    Attributes
    ----------
    method, factors, tables, chart, reading, captions
        As in `Tail`. `schmid` lists the tables.
    draws : pandas.DataFrame
        A row for each `draw`, of which there are about 4,000 (or all, if fewer were sampled). `reserve` is
        the total, `reserve_YEAR` is each accident year's, and `tail_AGE` is the factor from each age to the
        horizon. At the horizon that is 1.

    Examples
    --------
    Synthetic payments that fall by about 30% a year leave some 8,000 to pay.

    >>> import warnings
    >>> import numpy as np
    >>> import pandas as pd
    >>> from wctail import tails
    >>> year, age = np.indices((10, 10))
    >>> noise = 1 + 0.05 * np.sin(7 * year + 3 * age)
    >>> payments = np.where(year + age < 10, 1000 * 0.7**age * noise, np.nan)
    >>> triangle = tails.read_triangle(pd.DataFrame(payments, range(2011, 2021), range(1, 11)))
    >>> with warnings.catch_warnings(action="ignore"):  # which ask for more draws
    ...     posterior = tails.schmid(triangle, horizon=30, chains=2, draws=500)
    >>> posterior.draws[["reserve", "reserve_2020", "tail_10"]].shape
    (1000, 3)
    >>> posterior.draws.reserve.quantile([0.05, 0.5, 0.95]).round(-3).tolist()
    [7000.0, 8000.0, 9000.0]
    """

    draws: pd.DataFrame


def _tail_draws(
    projection: RunOffProjection, factors: pd.Series | None, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """(draws, development years), with none if earlier payments are not known; and the factors' fit."""
    if factors is not None:
        pattern = projection.pattern(age_now=int(factors.index[-1]) + 1)
        scale = pd.DataFrame(projection.scale, columns=projection.ages)
        cumulative, fit = anchored(pattern, factors, scale, rng)
        return to_horizon(cumulative), fit
    if projection.ages[0] == 1:
        return to_horizon(projection.pattern(age_now=1).cumsum(axis=1)), None
    warnings.warn(
        "The triangle lacks the payments of its early years, so there are reserves but no tail factors. "
        + advice_to_give_factors(),
        stacklevel=4,
    )
    return pd.DataFrame(index=range(len(projection.scale)), columns=projection.ages[:0], dtype=float), None


def _by_age(table: pd.DataFrame, first_age: float) -> pd.DataFrame:
    return table.set_axis(to_ages(table.index, first_age))


@names_wrong_types
def schmid(
    triangle: Any,
    factors: pd.Series | None = None,
    *,
    index: Any = None,
    degrees_of_freedom: float | None = 4,
    horizon: int | None = None,
    chains: int = 4,
    draws: int = 4_000,
    seed: int = 1,
) -> Posterior:
    """Schmid's Bayesian model: reserves and tail factors, with intervals, from incremental payments.

    A cell is paid with a chance that is logistic in age; zero and negative cells count as unpaid. The log of
    a payment is the sum of an accident year's exposure, a calendar year's prices, a linear spline in age and
    a Student-t error. Only the price index separates inflation from decay and growth, so the decay is net of
    it. In a back-test the 90% intervals covered 70% of outcomes, so read them as the least uncertainty that
    there is.

    Reserves are sums of drawn payments, each within a factor of 20 of its typical size. Tail factors are
    ratios of mean payments under simulated prices, so their intervals leave out the noise of single future
    payments.

    Parameters
    ----------
    triangle : triangle
        Payments, not incurred losses, in any form that `read_triangle` reads. A band of recent diagonals will
        do.
    factors : pandas.Series, optional
        Age-to-age factors (LDFs) by the earlier age in years, whose product fixes what was paid earlier.
        Without them a band has reserves only, and a full triangle has the tail factors of its newest accident
        year.
    index : path, DataFrame or Series, optional
        A price index by year; by default, the medical CPI. Future prices follow its mean-reverting AR(1) fit.
        Years that it lacks take its long-run growth, and so do all years if the origins are only numbered.
    degrees_of_freedom : float or None, default 4
        Of the Student-t errors. None estimates them.
    horizon : int, optional
        The development year at which everything stops. By default, the triangle's last.
    chains : int, default 4
        How many Markov chains run, from 2 to 64.
    draws : int, default 4000
        How many draws each chain keeps, from 100 to 100,000, after a quarter as many for warm-up.
    seed : int, default 1
        Of the random numbers.

    Returns
    -------
    Posterior
        Its `factors` are medians, and NaN at the horizon. In its tables, `NAME_low` is the 5th percentile,
        `NAME_high` is the 95th, `NAME_mean` is the mean, and the bare name is the median.

        - `answer`, by `quantity`: the `mean`, `median`, `percentile_5` and `percentile_95` of the total
          reserve and of the tail. That starts where the last given factor ends, or else at the triangle's
          last age.
        - `reserves`, by `accident_year` and in total: the `reserve`.
        - `tail_intervals`, by `development_year`: the `tail`.
        - `anchor`, with `factors`: each given `factor` that was used, beside the model's, `fitted`.
        - `parameters`, by `parameter`: the `value`, with `r_hat` and `effective_draws`.
        - `knots`: the `chance` of each number of knots in the spline.
        - `run_off`, which the chart draws: the yearly `decay_rate` net of prices, and the
          `chance_of_payment`. `observed` compares accident years that were paid at both ages. On the chart,
          points that would flatten the curve are put at the top edge, as `observed, off the scale`.
        - `elder_care`, Schmid's check for a late bulge: the baskets of care used at each age, for one at the
          first, when payments are deflated by the `price_index`, by `nine_percent` a year, and by
          `no_inflation`.

    Raises
    ------
    InputError
        If negative increments are over 20% of the positive ones after the first year, or over a quarter of
        those cells. If the horizon is over ten years beyond the triangle, and payments are not falling in
        most draws.

    Warns
    -----
    UserWarning
        - If any R-hat is above 1.02, or any effective sample size is below 400. Ask for more `draws`.
        - If the answer rests on the horizon: the last ten years (or the later half of a short extension) hold
          over 5% of the tail's mean payments, or over 5% of the draws would grow and are held level.
        - Of negative increments. Above 2% of the positive ones after the first year, the answer is too high.
        - If the mean rests on a few draws, or the fitted means are more than a factor of 1.25 from what was
          paid.
        - Of accident years in which nothing was ever paid, which are left out and have no reserve.
        - Of factors that are not used, as they end before the triangle's first age or after the horizon.
        - If the first age is under a year, as the latest year's reserve then includes accidents yet to
          happen.

    See Also
    --------
    mueller : A simpler method for the same data.

    Examples
    --------
    These synthetic payments fall by about 30% a year, which leaves some 8,000 to pay and a tail of 3% or 4%.

    >>> import warnings
    >>> import numpy as np
    >>> import pandas as pd
    >>> from wctail import tails
    >>> year, age = np.indices((10, 10))
    >>> noise = 1 + 0.05 * np.sin(7 * year + 3 * age)
    >>> payments = np.where(year + age < 10, 1000 * 0.7**age * noise, np.nan)
    >>> triangle = tails.read_triangle(pd.DataFrame(payments, range(2011, 2021), range(1, 11)))
    >>> with warnings.catch_warnings(action="ignore"):  # which ask for more draws
    ...     posterior = tails.schmid(triangle, horizon=30, chains=2, draws=500)
    >>> print(round(posterior.tables["answer"].loc["total reserve", "median"], -3))
    8000.0
    >>> print(1.03 < posterior.factors[10] < 1.04)
    True
    """
    checks.check_options(chains, draws, seed, degrees_of_freedom)
    triangle = read_triangle(triangle)
    first_age = triangle.first_age
    cells, last_year = checks.cells_to_fit(triangle.incremental)
    model = RunOffModel(cells, last_year, index)
    horizon = int(model.ages[-1]) if horizon is None else horizon
    checks.check_horizon(model, horizon)
    if factors is not None:
        factors = usable_factors(factors, first_age, int(model.ages[0]), horizon)
    if first_age < 1 and model.origins[-1] == last_year:
        warnings.warn(
            f"Accident year {last_year} is only {12 * first_age:.0f} months old, so its reserve includes "
            "accidents that are yet to happen.",
            stacklevel=3,
        )

    sampled = run_chains(model.data, prior_for(degrees_of_freedom), chains, draws // 4, draws, seed)
    checks.check_finite(sampled)
    by_chain = model.named(sampled)
    thinning = max(1, chains * draws // _PREDICTIONS)
    kept = model.named(sampled.reshape(-1, sampled.shape[2])[::thinning])
    parameters = tables.parameters(model, by_chain)

    rng = np.random.default_rng([seed, 1])
    projection = RunOffProjection(model, kept, horizon, rng)
    answer_year = int(model.ages[-1] if factors is None else factors.index[-1] + 1)
    checks.check_run_off(projection, answer_year)
    reserves = projection.reserves(rng)
    total = reserves.sum(axis=1)
    tails, anchor = _tail_draws(projection, factors, rng)
    checks.check_fit(projection)
    checks.check_means(total, tails.get(answer_year))
    checks.check_convergence(parameters)

    reserve_table = tables.with_mean(reserves.assign(total=total), "reserve", "accident_year")
    tail_table = tables.with_mean(tails, "tail", "development_year")
    tail_table.loc[tail_table.index == horizon] = np.nan  # it is 1 only because the sums stop there
    tail_table = _by_age(tail_table, first_age)
    answer_age = to_ages(pd.Index([answer_year]), first_age)[0]
    run_off = _by_age(tables.run_off(model, kept, triangle.incremental), first_age)
    shown = {
        "answer": tables.answer(reserve_table, tail_table, answer_age),
        "reserves": reserve_table,
        "tail_intervals": tail_table,
        **({} if anchor is None else {"anchor": _by_age(anchor, first_age)}),
        "parameters": parameters,
        "knots": tables.knot_chances(by_chain.knots),
        "run_off": run_off,
        "elder_care": _by_age(tables.elder_care(triangle.incremental, model.log_prices), first_age),
    }
    tail_columns = tails.set_axis([f"tail_{age:g}" for age in tail_table.index], axis=1)
    predictive = reserves.add_prefix("reserve_").assign(reserve=total).join(tail_columns)
    return Posterior(
        "Schmid's Bayesian model",
        tail_table["tail"].rename(None),
        shown,
        tables.chart(run_off),
        reading=triangle.reading,
        captions=tables.captions(horizon),
        draws=predictive.rename_axis("draw"),
    )
