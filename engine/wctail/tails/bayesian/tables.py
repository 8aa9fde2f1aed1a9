"""The tables and chart of Schmid's model: posterior medians, with 90% credible intervals."""

import numpy as np
import pandas as pd

from ..ages import calendar_years
from ..decay import matched_sums
from ..prior_open import INFLATION
from .convergence import diagnose
from .fit import Draws, RunOffModel

_QUANTILES = {"_low": 0.05, "": 0.5, "_high": 0.95}  # by the suffix of their column
_CHART_TOP = 1.0  # a doubling; no fall can be larger


def quantiles(draws: pd.DataFrame, name: str, by: str) -> pd.DataFrame:
    columns = {name + suffix: draws.quantile(level) for suffix, level in _QUANTILES.items()}
    return pd.DataFrame(columns).rename_axis(by)


def with_mean(draws: pd.DataFrame, name: str, by: str) -> pd.DataFrame:
    return quantiles(draws, name, by).assign(**{f"{name}_mean": draws.mean()})


def answer(reserves: pd.DataFrame, tails: pd.DataFrame, age: float) -> pd.DataFrame:
    """From the tables of reserves and tails. The tail is NaN if they have none at that age."""
    rows = {
        "total reserve": reserves.loc["total"].to_numpy(),
        f"tail at age {age:g}": tails.reindex([age]).to_numpy()[0],
    }
    columns = ["percentile_5", "median", "percentile_95", "mean"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
    return table[["mean", "median", "percentile_5", "percentile_95"]].rename_axis("quantity")


def captions(horizon: int) -> dict[str, str]:
    return {
        "answer": f"Answer, to development year {horizon}",
        "tail_factors": "Tail factors: medians",
        "reserves": "Reserves: 5% (low), median, 95% (high) and mean",
        "tail_intervals": "Tail factors: 5% (low), median, 95% (high) and mean",
        "anchor": "The given factors, and the model's median",
        "parameters": "Parameters: 5% (low), median and 95% (high)",
        "run_off": "Decay net of prices: 5% (low), median and 95% (high)",
    }


def parameters(model: RunOffModel, chains: Draws) -> pd.DataFrame:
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
    table = quantiles(pooled, "value", "parameter")
    table[["r_hat", "effective_draws"]] = [diagnose(draws) for draws in watched.values()]
    return table


def knot_chances(knots: np.ndarray) -> pd.DataFrame:
    chances = pd.Series(knots.ravel().astype(int)).value_counts(normalize=True)
    return chances.sort_index().rename_axis("knots").to_frame("chance")


def _price_by_cell(incremental: pd.DataFrame, log_prices: pd.Series) -> np.ndarray:
    calendar = calendar_years(incremental)
    return np.exp(log_prices.reindex(calendar.ravel()).to_numpy().reshape(calendar.shape))


def elder_care(incremental: pd.DataFrame, log_prices: pd.Series) -> pd.DataFrame:
    """Baskets of care by age, for one at the first age, under three views of inflation."""
    years_on = calendar_years(incremental) - log_prices.index[0]
    deflators = {
        "price_index": _price_by_cell(incremental, log_prices),
        "nine_percent": (1 + INFLATION) ** years_on,
        "no_inflation": 1.0,
    }
    by_view = {}
    for view, deflator in deflators.items():
        sums = matched_sums(incremental / deflator)
        by_view[view] = sums.paid / sums.before.where(sums.before > 0)
    ratios = pd.DataFrame(by_view)
    if ratios.empty:  # as in a single diagonal
        return ratios.rename_axis("development_year")
    ages = range(ratios.index[0] - 1, ratios.index[-1] + 1)
    baskets = ratios.reindex(ages, fill_value=1.0).cumprod(skipna=False)
    return baskets.rename_axis("development_year")


def run_off(model: RunOffModel, draws: Draws, incremental: pd.DataFrame) -> pd.DataFrame:
    """The spline describes cells with a payment, so `observed` compares years that were paid at both ages."""
    rates = pd.DataFrame(np.expm1(np.diff(draws.spline)), columns=model.ages[1:])
    table = quantiles(rates, "decay_rate", "development_year")
    chance = np.exp(draws.log_chance_of_payment(model.data.places))
    table["chance_of_payment"] = np.median(chance, axis=0)[1:]
    deflated = incremental.where(incremental > 0) / _price_by_cell(incremental, model.log_prices)
    sums = matched_sums(deflated)
    table["observed"] = sums.paid / sums.before - 1
    return table


def chart(run_off: pd.DataFrame) -> pd.DataFrame:
    """Points so high that they would flatten the curve go at the top edge, under a label that says so."""
    frame = run_off.drop(columns="chance_of_payment")
    top = max(_CHART_TOP, frame.decay_rate_high.max())
    is_wild = frame.observed > top
    if is_wild.any():
        frame["observed"] = frame.observed.mask(is_wild)
        frame["observed, off the scale"] = np.where(is_wild, top, np.nan)
    return frame.rename_axis(columns="yearly change, net of prices")
