"""Schmid's (2008) Bayesian model of the run-off of incremental payments."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from wctail_kernels.run_off_sampler import SCALARS, Data, Prior, sample

from ..errors import InputError
from ..read.price_index import read_price_index
from ..reserving.inflation import fit_inflation
from .diagnostics import diagnose
from .incremental import matched_sums
from .result import Tail
from .triangle import read_triangle

_QUANTILES = {"_low": 0.05, "": 0.5, "_high": 0.95}  # by the suffix of their column
_SHERMAN_DISS_INFLATION = 0.09
_PREDICTIONS = 4_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Posterior(Tail):
    draws: pd.DataFrame
    """A row per predictive draw: `reserve`, `reserve_YEAR` by accident year, and `tail_AGE`."""


@dataclass(frozen=True, eq=False)
class _PosteriorDraws:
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

    def chance_of_payment(self, places: np.ndarray) -> np.ndarray:
        """(draws, ages): expit(logit + slope * place)."""
        return expit(self.payment_logit[:, None] + np.outer(self.payment_logit_slope, places))

    def error_scale(self, places: np.ndarray) -> np.ndarray:
        """(draws, ages): exp(log scale + slope * place), held level after the triangle's last age."""
        return np.exp(self.log_scale[:, None] + np.outer(self.log_scale_slope, np.minimum(places, 1)))


def prior_for(degrees: float | None) -> Prior:
    """For logs less their mean. Degrees of freedom of None are estimated."""
    return Prior(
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


def run_chains(data: Data, prior: Prior, chains: int, warmup: int, draws: int, seed: int) -> np.ndarray:
    """(chains, draws, parameters): the SCALARS, then the exposure, calendar and spline effects."""
    parameters = len(SCALARS) + data.origins + data.calendars + len(data.places)
    sampled = np.empty((chains, draws, parameters))
    generators = np.random.default_rng(seed).spawn(chains)

    def run_chain(chain: int) -> None:
        sample(data, prior, warmup, generators[chain], sampled[chain])

    with ThreadPoolExecutor(chains) as pool:
        list(pool.map(run_chain, range(chains)))  # taking the results raises any error
    return sampled


def _log_index(index: pd.Series, years: np.ndarray, fit: pd.Series) -> pd.Series:
    """From 0 in the first year. Beyond the index, prices grow at its long-run rate."""
    changes = np.log(index).diff().reindex(years[1:])  # type: ignore[attr-defined]
    if changes.isna().any():
        warnings.warn(
            f"The price index lacks {changes.isna().sum()} of the triangle's years; they take its "
            "mean growth.",
            stacklevel=3,
        )
    return pd.Series(np.r_[0, changes.fillna(fit.log_mean).cumsum()], years)


def elder_care(incremental: pd.DataFrame, log_prices: pd.Series) -> pd.DataFrame:
    """Baskets of care by age, for one at the first age, under three views of inflation."""
    calendar = np.add.outer(incremental.index, incremental.columns) - 1
    log_price_by_cell = log_prices.reindex(calendar.ravel()).to_numpy().reshape(calendar.shape)
    deflators = {
        "price_index": np.exp(log_price_by_cell),
        "nine_percent": (1 + _SHERMAN_DISS_INFLATION) ** (calendar - log_prices.index[0]),
        "no_inflation": 1.0,
    }
    by_view = {}
    for view, deflator in deflators.items():
        sums = matched_sums(incremental / deflator)
        by_view[view] = sums.paid / sums.before.where(sums.before > 0)
    ratios = pd.DataFrame(by_view)
    ages = range(ratios.index[0] - 1, ratios.index[-1] + 1)
    baskets = ratios.reindex(ages, fill_value=1.0).cumprod(skipna=False)
    return baskets.rename_axis("development_year")


def _lowest_to_highest(values: np.ndarray) -> np.ndarray:
    return np.arange(values.min(), values.max() + 1)


def _positions(values: np.ndarray) -> np.ndarray:
    return (values - values.min()).astype(np.int64)


class _Model:
    """A triangle's known cells, as the sampler takes them, and predictions from its draws."""

    def __init__(self, incremental: pd.DataFrame, index: pd.Series) -> None:
        cells = incremental.stack().dropna()
        amounts = cells.to_numpy()
        origin = cells.index.get_level_values(0).to_numpy()
        age = cells.index.get_level_values(1).to_numpy()
        calendar = origin + age - 1
        paid = amounts > 0
        if paid.sum() < 10 or np.ptp(age) < 2:
            raise InputError(
                "The model needs ten positive increments over three or more ages. Give a larger triangle."
            )
        negative = int((amounts < 0).sum())
        if negative:
            warnings.warn(f"{negative} negative increment(s) count as years with no payment.", stacklevel=3)
        years = _lowest_to_highest(calendar)
        self.origins = _lowest_to_highest(origin)
        self.ages = _lowest_to_highest(age)
        self.last_year = int(years[-1])
        self.inflation = fit_inflation(index)
        self.log_prices = _log_index(index, years, self.inflation)
        logs = np.log(amounts[paid]) - self.log_prices[calendar[paid]].to_numpy()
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

    def named(self, sampled: np.ndarray) -> _PosteriorDraws:
        """`sampled` is (..., parameters)."""
        ends = np.cumsum([len(SCALARS), self.data.origins, self.data.calendars])
        scalars, exposure, calendar, spline = np.split(sampled, ends, axis=-1)
        by_name = dict(zip(SCALARS, np.moveaxis(scalars, -1, 0), strict=True))
        return _PosteriorDraws(**by_name, exposure=exposure, calendar=calendar, spline=spline)

    def future_prices(self, variance: np.ndarray, years: int, rng: np.random.Generator) -> np.ndarray:
        """(draws, years + 1): the calendar effect from the last year on, about a mean-reverting index.

        With `variance` (draws,) and independent standard normals z and z', it is the running sum of

            step[k] = log mean + gap[k] + sqrt(variance) * z'
            gap[k] = persistence * gap[k - 1] + volatility * z
        """
        fit = self.inflation
        draws = len(variance)
        last_change = self.log_prices.diff().fillna(fit.log_mean).iloc[-1]
        gap = np.full(draws, last_change - fit.log_mean)
        steps = np.zeros((draws, years + 1))
        for k in range(1, years + 1):
            gap = fit.persistence * gap + fit.volatility * rng.standard_normal(draws)
            steps[:, k] = fit.log_mean + gap + np.sqrt(variance) * rng.standard_normal(draws)
        return steps.cumsum(axis=1)

    def extended_spline(self, spline: np.ndarray, ages: np.ndarray) -> np.ndarray:
        """(draws, ages): after the triangle's last age, it goes on at its last slope."""
        years_beyond = ages[len(self.ages) :] - self.ages[-1]
        last_slope = np.diff(spline[:, -2:])
        return np.hstack([spline, spline[:, -1:] + last_slope * years_beyond])

    def predict(
        self, draws: _PosteriorDraws, horizon: int, start: int, rng: np.random.Generator
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Reserves by accident year; and the payments from age `start` on of a year now at that age.

        Both have a row per draw. A future cell is paid with its age's chance, and then

            log payment = today's level + exposure[accident year] + spline[age] + prices[years ahead]
                          + scale[age] * Student's t

        The pattern is chance * exp(spline + scale^2 / 2 + prices), up to a factor that tails do not need.
        """
        ages = np.arange(self.ages[0], horizon + 1)
        spline = self.extended_spline(draws.spline, ages)
        chance = draws.chance_of_payment(self.place(ages))
        scale = draws.error_scale(self.place(ages))
        degrees = np.exp(draws.log_degrees)[:, None]
        prices = self.future_prices(draws.calendar_variance, horizon, rng)
        today = self.centre + self.log_prices.iloc[-1] + draws.calendar[:, -1:]
        reserves = {}
        for i, origin in enumerate(self.origins):
            ahead = origin + ages - 1 - self.last_year
            due = ahead > 0
            errors = scale[:, due] * rng.standard_t(degrees, scale[:, due].shape)
            logs = today + draws.exposure[:, [i]] + spline[:, due] + prices[:, ahead[due]] + errors
            logs = np.minimum(logs, 600)  # a heavy-tailed error could overflow
            paid = rng.random(logs.shape) < chance[:, due]
            payments = np.exp(logs) * paid
            reserves[origin] = payments.sum(axis=1)
        later = ages >= start
        at_level_prices = chance * np.exp(spline + scale**2 / 2)
        pattern = at_level_prices[:, later] * np.exp(prices[:, : later.sum()])
        return pd.DataFrame(reserves), pd.DataFrame(pattern, columns=ages[later])


def _quantiles(draws: pd.DataFrame, name: str, by: str) -> pd.DataFrame:
    columns = {name + suffix: draws.quantile(level) for suffix, level in _QUANTILES.items()}
    return pd.DataFrame(columns).rename_axis(by)


def _parameters(model: _Model, chains: _PosteriorDraws) -> pd.DataFrame:
    spline = chains.spline
    watched = {
        "final_decay_rate": np.expm1(spline[..., -1] - spline[..., -2]),
        "mean_decay_rate": np.expm1((spline[..., -1] - spline[..., 0]) / np.ptp(model.ages)),
        "knots": chains.knots,
        "exposure_growth": np.expm1(chains.growth),
        "exposure_sd": np.sqrt(chains.exposure_variance),
        "calendar_sd": np.sqrt(chains.calendar_variance),
        "bend_sd": np.sqrt(chains.bend_variance),
        "error_scale": np.exp(chains.log_scale),
        "degrees_of_freedom": np.exp(chains.log_degrees),
        "log_scale_slope": chains.log_scale_slope,
        "payment_logit": chains.payment_logit,
        "payment_logit_slope": chains.payment_logit_slope,
    }
    pooled = pd.DataFrame({name: draws.ravel() for name, draws in watched.items()})
    table = _quantiles(pooled, "value", "parameter")
    table[["r_hat", "effective_draws"]] = [diagnose(draws) for draws in watched.values()]
    if table.r_hat.max() > 1.02 or table.effective_draws.min() < 400:
        warnings.warn(
            "The chains have not converged: see r_hat and effective_draws. Ask for more draws.", stacklevel=3
        )
    return table


def _knot_chances(knots: np.ndarray) -> pd.DataFrame:
    chances = pd.Series(knots.ravel().astype(int)).value_counts(normalize=True)
    return chances.sort_index().rename_axis("knots").to_frame("chance")


def _check_options(
    model: _Model, horizon: int, chains: int, draws: int, seed: int, degrees: float | None
) -> None:
    in_range = (
        model.ages[-1] <= horizon <= 150
        and 2 <= chains <= 64
        and 100 <= draws <= 100_000
        and seed >= 0
        and (degrees is None or degrees >= 1)
    )
    if not in_range:
        raise InputError(
            f"Use a horizon of {model.ages[-1]} to 150, 2 to 64 chains, 100 to 100,000 draws, a seed "
            "of 0 or more, and 1 or more degrees of freedom."
        )


def _starting_age(model: _Model, factors: pd.Series | None, horizon: int) -> int:
    """The age at which the last of the `factors` ends, or else the triangle's first."""
    start = int(model.ages[0] if factors is None else factors.index.max() + 1)
    if not model.ages[0] <= start < horizon or (factors is not None and factors[start - 1] <= 1):
        raise InputError(
            f"The last factor should be above 1, and end at an age from {model.ages[0]} to {horizon - 1}."
        )
    return start


def _tail_factors(pattern: pd.DataFrame, factors: pd.Series | None, start: int, horizon: int) -> pd.DataFrame:
    """(draws, ages): paid by the horizon / paid by each age. No ages if earlier payments are not known."""
    # Payments before `start` are nothing at age 1, and otherwise follow from the factor that ends there.
    earlier = 0 if factors is None else pattern[start].to_numpy()[:, None] / (factors[start - 1] - 1)
    cumulative = pattern.cumsum(axis=1) + earlier
    if factors is None and start != 1:
        return cumulative.iloc[:, :0]
    return cumulative.rdiv(cumulative[horizon], axis=0)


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
    no cumulative payments, so its tail factors need age-to-age `factors`, of which the last is the anchor.
    Each chain keeps `draws` after a quarter as many for warm-up. Intervals run from 5% to 95%.
    """
    incremental = read_triangle(triangle).incremental
    model = _Model(incremental, read_price_index(index))
    horizon = int(model.ages[-1]) if horizon is None else horizon
    _check_options(model, horizon, chains, draws, seed, degrees_of_freedom)
    start = _starting_age(model, factors, horizon)

    sampled = run_chains(model.data, prior_for(degrees_of_freedom), chains, draws // 4, draws, seed)
    by_chain = model.named(sampled)
    thinning = max(1, chains * draws // _PREDICTIONS)
    kept = model.named(sampled.reshape(-1, sampled.shape[2])[::thinning])
    reserves, pattern = model.predict(kept, horizon, start, np.random.default_rng([seed, 1]))
    tails = _tail_factors(pattern, factors, start, horizon)

    decay_rates = pd.DataFrame(np.expm1(np.diff(kept.spline)), columns=model.ages[1:])
    decay = _quantiles(decay_rates, "decay_rate", "development_year")
    chance = kept.chance_of_payment(model.data.places)
    total = reserves.sum(axis=1)
    reserves = reserves.loc[:, reserves.any()].rename(columns=str).assign(total=total)
    tables = {
        "parameters": _parameters(model, by_chain),
        "knots": _knot_chances(by_chain.knots),
        "run_off": decay.assign(chance_of_payment=np.median(chance, axis=0)[1:]),
        "elder_care": elder_care(incremental, model.log_prices),
        "reserves": _quantiles(reserves, "reserve", "accident_year"),
        "tail_intervals": _quantiles(tails, "tail", "development_year"),
    }
    predictive = reserves.add_prefix("reserve_").rename(columns={"reserve_total": "reserve"})
    predictive = predictive.join(tails.add_prefix("tail_"))
    chart = decay.rename_axis(columns="yearly change, net of prices")
    return Posterior(
        "Schmid's Bayesian model",
        tails.median().rename_axis("development_year"),
        tables,
        chart,
        draws=predictive.rename_axis("draw"),
    )
