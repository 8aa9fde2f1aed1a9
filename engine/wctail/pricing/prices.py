"""Loss costs and premiums for each layer, for a future accident year or for the open book."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from wctail_kernels.rounding import NEGLIGIBLE

from ..errors import InputError
from ..model.columns import SUFFIXES
from ..model.model import Model
from ..model.programme import Programme
from ..plan.exact import Exact
from ..plan.plan import Plan
from ..pool import in_order
from ..settings.layers import Layer
from ..simulation.batch import Batch, Sums
from ..simulation.chunk import path_batch_size
from ..simulation.means import by_year, expected
from ..simulation.replay import spans
from ..statistics import few_paths, moments, rare_layers, summarise
from ..store.trials import Trials
from .part_years import for_the_year
from .premium import out_of_proportion, premium_error, premiums, risk_load

Progress = Callable[[int, int], None] | None


@dataclass(frozen=True, eq=False)
class Prices:
    layers: pd.DataFrame
    """A row per layer: its loss cost, risk measures and premium."""
    percentiles: pd.DataFrame
    """VaR and TVaR of each layer's columns, with 95% intervals."""
    payout: pd.DataFrame
    """The share of each layer's expected loss that falls in each year."""
    accident_year: int | None
    """None for the open book."""
    trials: int


@dataclass(frozen=True, eq=False)
class Costing:
    """Prices, with what lies behind them."""

    prices: Prices
    amounts: pd.DataFrame  # each trial's recoveries in full, and its reinstatement premiums
    notes: list[str]


@dataclass(frozen=True)
class _Simulated:
    amounts: pd.DataFrame  # each trial's recoveries and reinstatement premiums
    reaching: pd.Series  # by layer, the mean number of occurrences that recover
    exhausting: pd.Series  # by layer, the chance that it is used up


def to_price(model: Model, open_book: bool) -> tuple[Model, int | None]:
    """The claims to price, and their accident year unless they are the open book."""
    year = model.settings.pricing.accident_year
    if open_book and year is None:
        raise InputError(
            "The open book is priced anyway, as there is no pricing.accident_year. Drop the option."
        )
    if open_book and model.book.is_empty:
        raise InputError(
            f"There is no open book, only the new claims of {year}. Drop the option, or add [claims] or "
            "[[ibnr]]."
        )
    return (model.with_reopenable(), None) if open_book or year is None else (model.new_business(), year)


def _simulate(plan: Plan, threads: int, progress: Progress) -> _Simulated:
    programme = plan.model.programme
    count = plan.model.trials
    columns = [*programme.columns, *programme.premium_columns]
    values = np.empty((len(columns), count))
    reached = pd.Series(0.0, programme.names)
    exhausted = pd.Series(0.0, programme.names)

    def batch_sums(trials: np.ndarray) -> tuple[np.ndarray, Sums]:
        return trials, Batch(plan, trials, counts_hits=True).totals()

    for trials, sums in in_order(batch_sums, spans(count, path_batch_size(plan)), threads):
        values[:, trials] = [sums.totals[column] for column in columns]
        reached += [sums.reached[name].sum() for name in programme.names]
        exhausted += [np.count_nonzero(sums.exhausted[name]) for name in programme.names]
        if progress:
            progress(int(trials[-1]) + 1, count)
    return _Simulated(pd.DataFrame(values.T, columns=columns, copy=False), reached / count, exhausted / count)


def _duration(present: np.ndarray, timing: float) -> float:
    """The mean time to payment, weighted by each year's present value."""
    times = np.arange(len(present)) + timing
    return (present * times).sum() / present.sum() if present.any() else np.nan


def _loss_cost(
    same_name: list[Layer], simulated: _Simulated, exact_means: pd.Series, duration: float, paths: int | None
) -> dict[str, float]:
    layer = same_name[0]
    row = {}
    for suffix in SUFFIXES:
        spread = moments(simulated.amounts[layer.column + suffix].to_numpy(), paths)
        row[f"expected_loss{suffix}"] = spread.mean
        row[f"standard_error{suffix}"] = spread.standard_error
        row[f"exact_loss{suffix}"] = exact_means[layer.column + suffix]
        row[f"sd{suffix}"] = spread.sd
    lines = {year_layer.share * year_layer.width for year_layer in same_name}
    line = lines.pop() if len(lines) == 1 and np.isfinite(layer.width) else np.nan
    return row | {
        "chance_of_attaching": (simulated.amounts[layer.column] > NEGLIGIBLE).mean(),
        "chance_of_exhausting": simulated.exhausting[layer.name],
        "expected_claims": simulated.reaching[layer.name] if layer.type == "excess" else np.nan,
        "duration": duration,
        "line": line,
        "loss_on_line": row["expected_loss_pv"] / line,
        "balance": row["expected_loss"] / line,
    }


def _layers_to_price(model: Model, year: int | None) -> list[Layer]:
    layers = [layer for layer in model.programme.layers if year is None or layer.covers(year)]
    if not layers:
        raise InputError(
            f"There is no layer to price{f' for accident year {year}' if year else ''}. Add one."
        )
    if absent := model.settings.pricing.quotes.keys() - {layer.name for layer in layers}:
        raise InputError(f"pricing.quotes names {min(absent)!r}, which does not cover {year}. Remove it.")
    return layers


def costing(model: Model, open_book: bool, levels: list[float], threads: int, progress: Progress) -> Costing:
    model, year = to_price(model, open_book)
    pricing = model.settings.pricing
    layers = _layers_to_price(model, year)
    quotes = dict(pricing.quotes)
    notes: list[str] = []
    if year:
        layers, quotes, notes = for_the_year(layers, year, quotes)
    model = model.with_programme(Programme(layers))
    model = model.owed_in_full()
    paths = model.economy.paths
    columns = model.programme.columns
    names = model.programme.names

    exact = Exact(model)
    plan = Plan(model).prepare(exact)
    exact_means = exact.totals()["mean"]
    simulated = _simulate(plan, threads, progress)
    amounts = simulated.amounts

    def values_of(column: str, count: int | None) -> np.ndarray:
        return amounts[column].to_numpy()[:count]

    (flows,) = expected(plan, [by_year(exact, columns)], values_of, amounts[columns].mean(), threads)
    hits = (amounts[[f"ceded_{name}" for name in names]] > NEGLIGIBLE).sum()
    notes += rare_layers(hits, exact_means, model.trials) + few_paths(paths, levels[-1])

    def nominal_and_present(column: str) -> np.ndarray:
        return amounts.reindex(columns=[column, f"{column}_pv"], fill_value=0.0).to_numpy().T

    rows = {}
    for name in names:
        duration = _duration(flows[f"ceded_{name}_pv"].to_numpy(), model.economy.timing)
        loss = nominal_and_present(f"ceded_{name}")
        reinstated = nominal_and_present(f"reinstatement_{name}")
        row = _loss_cost(
            [layer for layer in layers if layer.name == name], simulated, exact_means, duration, paths
        )
        load = risk_load(pricing, loss[1], duration, exact_means[f"ceded_{name}_pv"])
        rows[name] = row | premiums(pricing, quotes.get(name), loss, reinstated, bool(year), load)
        rows[name]["standard_error_premium"] = premium_error(pricing, loss[1], duration, paths)
        notes += out_of_proportion(pricing, name, loss[1], load)
        if rows[name]["technical_premium"] < 0:
            notes.append(
                f"Layer {name!r} expects more in reinstatement premium than it needs, so its price is "
                "negative."
            )
    payout = {name: flows[f"ceded_{name}"] / (flows[f"ceded_{name}"].sum() or np.nan) for name in names}
    prices = Prices(
        layers=pd.DataFrame(rows).T.rename_axis("layer"),
        percentiles=summarise(Trials(pa.table(amounts[columns])), levels, threads, paths).percentiles,
        payout=pd.DataFrame(payout).set_axis(pd.Index(flows.calendar_year, name="calendar_year")),
        accident_year=year,
        trials=model.trials,
    )
    return Costing(prices, amounts, notes)


def price(model: Model, open_book: bool, levels: list[float], threads: int, progress: Progress) -> Prices:
    costed = costing(model, open_book, levels, threads, progress)
    for note in costed.notes:
        warnings.warn(note, stacklevel=2)
    return costed.prices
