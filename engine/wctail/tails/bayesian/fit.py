"""The run-off model after Schmid (2008), its priors, and its fit by reversible-jump MCMC.

A cell is paid with a chance that is logistic in age. The log of a payment is the sum of four parts. Schmid's
slides give no priors, so these are wctail's. The three SDs are estimated too.

    exposure       a random walk over accident years, with drift N(0, 0.1^2) and a yearly SD of about 0.1
    calendar year  the log of the price index, plus a random walk with a yearly SD of about 0.015
    run-off        a linear spline in age: Poisson(3) knots, slope N(0, 0.5^2), bends with an SD of about 0.1
    error          Student-t, with a scale that is log-linear in age; its degrees of freedom are given, or
                   else lognormal about 6

The sampler is in the kernels' `run_off_sampler`, and each chain has a thread.

References
----------
Green, P. J. (1995). Reversible jump Markov chain Monte Carlo computation and Bayesian model determination.
Biometrika 82.
"""

import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wctail_kernels.run_off_sampler import SCALARS, Data, RunOffPrior, sample

from ... import limits
from ...read.price_index import read_price_index
from ...reserving.inflation import fit_inflation
from ...wording import worded


@dataclass(frozen=True, eq=False)
class Draws:
    """The sampler's output by name. Each of its SCALARS is (...), and each effect is (..., positions)."""

    knots: np.ndarray
    growth: np.ndarray
    exposure_variance: np.ndarray
    calendar_variance: np.ndarray
    bend_variance: np.ndarray
    log_scale: np.ndarray
    log_scale_slope: np.ndarray
    log_degrees: np.ndarray
    payment_logit: np.ndarray
    payment_logit_slope: np.ndarray
    exposure: np.ndarray
    """By accident year."""
    calendar: np.ndarray
    """By calendar year."""
    spline: np.ndarray
    """By age."""

    def log_chance_of_payment(self, places: np.ndarray) -> np.ndarray:
        """(draws, ages): log expit(logit + slope * place)."""
        logits = self.payment_logit[:, None] + np.outer(self.payment_logit_slope, places)
        return -np.logaddexp(0, -logits)

    def error_scale(self, places: np.ndarray) -> np.ndarray:
        """(draws, ages): exp(log scale + slope * place)."""
        return np.exp(self.log_scale[:, None] + np.outer(self.log_scale_slope, places))


def prior_for(degrees: float | None) -> RunOffPrior:
    """For logs less their mean. Degrees of freedom of None are estimated."""
    return RunOffPrior(
        knots=3.0,
        most_knots=20,
        level_sd=5.0,
        slope_sd=0.5,
        growth_sd=0.1,
        shape=2.0,
        scales=2 * np.array([0.1, 0.015, 0.1]) ** 2,
        means=np.array([-1, 0, np.log(degrees or 6), 2, 0]),
        sds=np.array([1, 0.5, 0 if degrees else 0.7, 3, 3]),
    )


def run_chains(data: Data, prior: RunOffPrior, chains: int, warmup: int, draws: int, seed: int) -> np.ndarray:
    """(chains, draws, parameters): the SCALARS, then the exposure, calendar and spline effects."""
    parameters = len(SCALARS) + data.origins + data.calendars + len(data.places)
    sampled = np.empty((chains, draws, parameters))
    generators = np.random.default_rng(seed).spawn(chains)

    def run_chain(chain: int) -> None:
        sample(data, prior, warmup, generators[chain], sampled[chain])

    with ThreadPoolExecutor(chains) as pool:
        list(pool.map(run_chain, range(chains)))  # taking the results raises any error
    return sampled


def _log_index(index: pd.Series, years: np.ndarray, log_mean: float, is_users: bool) -> pd.Series:
    """From 0 in the first year. Beyond the index, prices grow at its long-run rate."""
    changes = np.log(index).diff().reindex(years[1:])  # type: ignore[attr-defined]
    name = worded(python="your index", command="--index") if is_users else "the medical CPI"
    rate = f"{np.expm1(log_mean):.1%} a year"
    if years[0] < limits.FIRST_YEAR:
        changes[:] = np.nan
        warnings.warn(
            f"The accident years are numbered, not dated, so the yearly values of {name} cannot be placed. "
            f"Past prices grow at its long-run rate, {rate}. Give calendar years to use those values.",
            stacklevel=5,
        )
    elif changes.isna().any():
        warnings.warn(
            f"The price index lacks {changes.isna().sum()} of the triangle's years: {name} runs from "
            f"{index.index[0]} to {index.index[-1]}. They take its long-run growth, {rate}.",
            stacklevel=5,
        )
    return pd.Series(np.r_[0, changes.fillna(log_mean).cumsum()], years)


def _lowest_to_highest(values: np.ndarray) -> np.ndarray:
    return np.arange(values.min(), values.max() + 1)


def _positions(values: np.ndarray) -> np.ndarray:
    return (values - values.min()).astype(np.int64)


class RunOffModel:
    """The known `cells`, by accident year and development year, of a triangle valued in `last_year`."""

    def __init__(self, cells: pd.Series, last_year: int, index: Any) -> None:
        amounts = cells.to_numpy()
        origin = cells.index.get_level_values(0).to_numpy()
        age = cells.index.get_level_values(1).to_numpy()
        calendar = origin + age - 1
        paid = amounts > 0
        years = np.arange(calendar.min(), last_year + 1)
        self.origins = _lowest_to_highest(origin)
        self.known_origins = np.unique(origin)
        self.ages = _lowest_to_highest(age)
        self.last_year = last_year
        prices = read_price_index(index)
        self.inflation = fit_inflation(None if index is None else prices)
        self.log_prices = _log_index(prices, years, self.inflation.log_mean, is_users=index is not None)
        logs = np.log(amounts[paid]) - self.log_prices.loc[calendar[paid]].to_numpy()
        self.centre = logs.mean()
        self.data = Data(
            origin=_positions(origin)[paid],
            calendar=_positions(calendar)[paid],
            age=_positions(age)[paid],
            logs=logs - self.centre,
            origins=len(self.origins),
            calendars=len(years),
            paid=np.bincount(_positions(age), paid).astype(float),
            known=np.bincount(_positions(age)).astype(float),
            places=self.place(self.ages),
        )

    def place(self, ages: np.ndarray) -> np.ndarray:
        """Ages on a scale that runs from -1 at the triangle's first to 1 at its last."""
        return 2 * (ages - self.ages[0]) / np.ptp(self.ages) - 1

    def named(self, sampled: np.ndarray) -> Draws:
        """`sampled` is (..., parameters)."""
        ends = np.cumsum([len(SCALARS), self.data.origins, self.data.calendars])
        scalars, exposure, calendar, spline = np.split(sampled, ends, axis=-1)
        by_name = dict(zip(SCALARS, np.moveaxis(scalars, -1, 0), strict=True))
        return Draws(**by_name, exposure=exposure, calendar=calendar, spline=spline)
