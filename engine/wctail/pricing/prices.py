"""Loss costs and technical premiums for each layer, for a future accident year or for the open book.

This is frequency-severity pricing by Monte Carlo: each trial's claims are run off for life and put through
the treaty terms. `premium.py` adds the risk load. Duration is Macaulay's. "Balance" follows Steeneck (1996),
with expected loss standing for his net premium.
"""

import warnings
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
from ..progress import Progress
from ..settings.layers import Layer
from ..simulation.batch import Batch, Sums
from ..simulation.chunk import path_batch_size
from ..simulation.means import by_year, expected
from ..simulation.replay import spans
from ..statistics import few_paths, moments, rare_layers, summarise
from ..store.trials import Trials
from ..wording import argument
from .part_years import earned_in_year
from .premium import excessive_load_notes, premium_error, premiums, risk_load


@dataclass(frozen=True, eq=False)
class Prices:
    """Each layer's expected loss, premium, percentiles and payout, as `wctail.price` returns them.

    Amounts are for the share ceded. They ignore `collectible`, since the reinsurer owes them in full. A
    column that ends in `_pv` is a present value, and a figure that does not apply is NaN.

    Attributes
    ----------
    layers : DataFrame
        A row for each `layer`, by its name. The loss:

        - `expected_loss`, `expected_loss_pv`: the expected loss, as the mean of the trials.
        - `standard_error`, `standard_error_pv`: the sampling error of that mean.
        - `exact_loss`, `exact_loss_pv`: the exact mean, where a formula gives one.
        - `sd`, `sd_pv`: the standard deviation of the loss.
        - `chance_of_attaching`: the chance of any recovery.
        - `chance_of_exhausting`: the chance that an accident year or period uses up the aggregate limit;
          without one, that an occurrence uses up the limit.
        - `expected_claims`: the mean number of occurrences that reach an excess layer, before aggregate
          terms. Under `per = "claimant"` it counts claimants.
        - `duration`: the mean years to payment, weighted by present value.
        - `line`: share times limit, where the layer has one limit.
        - `loss_on_line`: `expected_loss_pv` over `line`.
        - `balance`: `expected_loss` over `line`. Above 5, Steeneck (1996) would rate a year's layer on its
          own experience; below 3, across a portfolio.

        The premium:

        - `technical_premium`: the premium that the layer needs. It is (`expected_loss_pv` + `risk_load`) /
          (1 - `pricing.expenses`), less `reinstatement_premium_pv`.
        - `risk_load`: the charge for uncertainty. It, and so the premium, is NaN if the scenario sets a
          load and no trial reaches a layer that could be reached.
        - `reinstatement_premium_pv`: the expected reinstatement premium. For a new year it is charged on
          the technical premium itself; on the open book, on the layer's own `premium`.
        - `standard_error_premium`: the sampling error of `expected_loss_pv` plus `risk_load`, grossed up
          for expenses.

        Against a quote:

        - `quote`: the premium in `pricing.quotes`, or else for a new year the layer's own `premium`.
        - `loss_ratio`, `loss_ratio_pv`: expected loss over the quote plus expected reinstatement premium.
        - `reinsurer_deficit`: the expected reinsurer deficit (ERD), or mean shortfall over mean premium. A
          trial's shortfall is its present loss less its present premium, before expenses, or 0 if that is
          negative.
    percentiles : DataFrame
        A row for each `column` (`ceded_NAME` and `ceded_NAME_pv` for the layer NAME) and `level`, in
        percent. `var` is the loss at that percentile, and `tvar` the mean of the trials beyond it.
        `var_low`, `var_high`, `tvar_low` and `tvar_high` are the ends of their 95% intervals.
    payout : DataFrame
        A row for each `calendar_year` and a column for each layer, under its name, such as `xs`: the share
        of its expected undiscounted loss that is paid in that year. This and `duration` are exact where a
        formula exists, and otherwise simulated.
    accident_year : int or None
        The year that was priced, or None for the open book.
    trials : int
        The number of trials.

    See Also
    --------
    price : Makes these, for the open book or for a new accident year.

    Examples
    --------
    An open claim is paid 100,000 a year for 1, 2, 3 or 4 years, each as likely. So a layer above 200,000
    pays 0, 0, 100,000 or 200,000, and needs 75,000 / 0.75 to cover expenses of 25%:

    >>> import pandas as pd
    >>> import wctail
    >>> claim = {"claim_id": "A", "sex": "M", "age": 90, "annual_medical": 100_000, "paid_to_date": 0}
    >>> scenario = wctail.Scenario(
    ...     valuation_date="2025-12-31",
    ...     claims=pd.DataFrame([claim]),
    ...     mortality={"table": pd.DataFrame({"age": [90, 91, 92, 93], "qx": [1 / 4, 1 / 3, 1 / 2, 1]})},
    ...     layers=[{"name": "xs", "attachment": 200_000}],
    ...     pricing={"expenses": 0.25, "quotes": {"xs": 125_000}},
    ... )
    >>> prices = wctail.price(scenario)
    >>> layer = prices.layers.loc["xs"]
    >>> layer[["expected_loss", "technical_premium"]].round(-3).to_dict()
    {'expected_loss': 75000.0, 'technical_premium': 100000.0}
    >>> layer[["chance_of_attaching", "loss_ratio"]].round(2).to_dict()
    {'chance_of_attaching': 0.5, 'loss_ratio': 0.6}
    >>> print(prices.percentiles.loc[("ceded_xs", 99.5), "var"])
    200000.0
    >>> prices.payout["xs"].loc[2027:2029].round(2).to_dict()
    {2027: 0.0, 2028: 0.67, 2029: 0.33}
    """

    layers: pd.DataFrame
    percentiles: pd.DataFrame
    payout: pd.DataFrame
    accident_year: int | None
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


def claims_to_price(model: Model, open_book: bool) -> tuple[Model, int | None]:
    """The claims to price, and their accident year unless they are the open book."""
    year = model.settings.pricing.accident_year
    if open_book and year is None:
        raise InputError(
            "The open book is priced anyway, as there is no pricing.accident_year. "
            f"Drop {argument('open_book', True)}."
        )
    if open_book and model.book.is_empty:
        raise InputError(
            f"There is no open book, only the new claims of {year}. Drop {argument('open_book', True)}, "
            "or add [claims] or [[ibnr]]."
        )
    return (model.with_reopenable(), None) if open_book or year is None else (model.new_business(), year)


def _simulate(plan: Plan, threads: int, progress: Progress | None) -> _Simulated:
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


def costing(
    model: Model, open_book: bool, levels: list[float], threads: int, progress: Progress | None
) -> Costing:
    model, year = claims_to_price(model, open_book)
    pricing = model.settings.pricing
    layers = _layers_to_price(model, year)
    quotes = dict(pricing.quotes)
    notes: list[str] = []
    if year:
        layers, quotes, notes = earned_in_year(layers, year, quotes)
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
        notes += excessive_load_notes(pricing, name, loss[1], load)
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


def price(
    model: Model, open_book: bool, levels: list[float], threads: int, progress: Progress | None
) -> Prices:
    costed = costing(model, open_book, levels, threads, progress)
    for note in costed.notes:
        warnings.warn(note, stacklevel=2)
    return costed.prices
