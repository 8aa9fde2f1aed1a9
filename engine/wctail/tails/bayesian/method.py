"""The steps from a triangle to its `Posterior`."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..ages import to_ages
from ..result import Tail
from ..triangle import read_triangle
from . import checks, tables
from .anchor import anchored, to_horizon, usable_factors
from .fit import RunOffModel, prior_for, run_chains
from .projection import RunOffProjection

_PREDICTIONS = 4_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Posterior(Tail):
    draws: pd.DataFrame
    """A row per predictive draw: `reserve`, `reserve_YEAR` by accident year, and `tail_AGE`."""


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
        "Give age-to-age factors with --factors.",
        stacklevel=3,
    )
    return pd.DataFrame(index=range(len(projection.scale)), columns=projection.ages[:0], dtype=float), None


def _by_age(table: pd.DataFrame, first_age: float) -> pd.DataFrame:
    return table.set_axis(to_ages(table.index, first_age))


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
    """Fit the model by reversible-jump MCMC, and predict to development year `horizon` (the triangle's last).

    `index` is a price index, by default the medical CPI. `degrees_of_freedom=None` estimates them. A band has
    no cumulative payments, so its tail factors need age-to-age `factors`, which anchor it together.
    Each chain keeps `draws` after a quarter as many for warm-up. Intervals run from 5% to 95%. The result's
    `factors` are medians, and NaN at the horizon.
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
            stacklevel=2,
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
