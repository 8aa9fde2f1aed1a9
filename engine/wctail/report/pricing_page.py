"""The report of a priced year: the slip, each layer's loss cost and premium, and how they can move."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..model.model import Model
from ..model.risks import scope_of
from ..settings.pricing import Pricing
from . import html, pricing_charts, pricing_slip, tower_chart
from .html import Table, labelled
from .money import short
from .pricing_review import PricingReview
from .review import LEVEL, Review

_LAYERS_ACROSS = 5  # as many as a printed page holds
_DASH = "\u2013"
_MONEY = ",.0f"
_PAID_AFTER = (1, 5, 10, 20, 30, 40, 50, 60)  # years

# A row's label, its column of the prices and its format.
_PREMIUM = [
    ("Expected loss, present value", "expected_loss_pv", _MONEY),
    ("Plus risk load", "risk_load", _MONEY),
    ("Plus brokerage and costs", "costs", _MONEY),
    ("Less reinstatement premium, present value", "reinstatement_premium_pv", _MONEY),
    ("Technical premium", "technical_premium", _MONEY),
    ("Simulation error", "standard_error_premium", _MONEY),
]
_QUOTE = [
    ("Quoted premium", "quote", _MONEY),
    ("Quote less technical premium", "margin", "+z,.0f"),
    ("Loss ratio, undiscounted", "loss_ratio", ".1%"),
    ("Loss ratio, present value", "loss_ratio_pv", ".1%"),
    ("Expected reinsurer deficit", "reinsurer_deficit", ".1%"),
]
_LOSS = [
    ("Expected loss, undiscounted", "expected_loss", _MONEY),
    ("Its standard deviation", "sd", _MONEY),
    ("Its simulation error", "standard_error", _MONEY),
    ("Expected loss, present value", "expected_loss_pv", _MONEY),
    ("Its standard deviation", "sd_pv", _MONEY),
    ("Its simulation error", "standard_error_pv", _MONEY),
    ("Chance of any recovery", "chance_of_attaching", ".2%"),
    ("Chance of using up the limit", "chance_of_exhausting", ".2%"),
    ("Expected occurrences in the layer", "expected_claims", ",.3f"),
    ("Duration, in years", "duration", ".1f"),
    ("Present loss over limit ceded", "loss_on_line", ".1%"),
]


def _cell(value: float, form: str) -> str:
    return _DASH if pd.isna(value) else format(value, form)


def _by_layer(names: list[str], rows: list[list[str]]) -> list[Table]:
    """Each row is a label and then a cell for each layer. Rows of dashes go, and many layers wrap."""
    tables = []
    for start in range(0, len(names), _LAYERS_ACROSS):
        across = slice(start, start + _LAYERS_ACROSS)
        shown = [[label, *cells[across]] for label, *cells in rows if set(cells[across]) != {_DASH}]
        if shown:
            tables.append(labelled(["Layer", *names[across]], shown))
    return tables


def _figures_by_layer(layers: pd.DataFrame, rows: list[tuple[str, str, str]]) -> list[Table]:
    cells = [[label, *(_cell(value, form) for value in layers[column])] for label, column, form in rows]
    return _by_layer(list(layers.index), cells)


def _slip(model: Model) -> list[Table]:
    layers = model.programme.layers
    has_stages = len({layer.inuring_order for layer in layers}) > 1
    terms = [pricing_slip.terms(layer, model.book.has_expense, has_stages) for layer in layers]
    rows = [[label, *(of_layer[label] or _DASH for of_layer in terms)] for label in terms[0]]
    return _by_layer([layer.name for layer in layers], rows)


def _percentiles(percentiles: pd.DataFrame, names: list[str], suffix: str) -> list[Table]:
    columns = [f"ceded_{name}{suffix}" for name in names]
    levels = percentiles.index.unique("level")
    shown = [("var", level) for level in levels]
    shown += [("tvar", level) for level in sorted({LEVEL, levels[-1]})]
    rows = []
    for statistic, level in shown:
        cells = [_cell(percentiles[statistic][column, level], _MONEY) for column in columns]
        rows.append([html.heading(f"{statistic}_{level:g}"), *cells])
    return _by_layer(names, rows)


def _payout(paid_by: pd.DataFrame) -> list[Table]:
    shown = paid_by.iloc[[years - 1 for years in _PAID_AFTER if years <= len(paid_by)]]
    rows = [[f"By {year}", *(_cell(share, ".1%") for share in shares)] for year, shares in shown.iterrows()]
    return _by_layer(list(paid_by.columns), rows)


def _sensitivities(changes: pd.DataFrame) -> Table:
    """One layer's, as shares of its base."""
    base = changes.base.where(changes.base > 0)
    changes = changes.assign(change=changes.difference / base, error=changes.standard_error / base)
    rows = []
    for (stress, case), of_case in changes.groupby(["stress", "case"], sort=False):
        cells = [_cell(change, "+z.1%") for change in of_case.change]
        rows.append([f"{stress} {case}".capitalize(), *cells, _cell(of_case.error.max(), ".1%")])
    return labelled(["Change", "Loss", "Present loss", "Premium", "Error"], rows)


def _load_in_words(pricing: Pricing) -> str:
    if pricing.cost_of_capital:
        return (
            f"The risk load is {pricing.cost_of_capital * 100:g}% a year on {pricing.capital_share * 100:g}% "
            f"of the capital that the layer would need alone: its {pricing.capital_level:g}% TVaR less its "
            "mean, held until the losses are paid."
        )
    if pricing.sd_load:
        return f"The risk load is {pricing.sd_load:g} times the standard deviation of the present loss."
    if pricing.proportional_hazards:
        return (
            "The risk load is what the expected present loss gains when each chance of exceeding an "
            f"amount is raised to the power 1/{pricing.proportional_hazards:g} (proportional hazards)."
        )
    return "No risk load is charged."


def _cards(pricing: PricingReview) -> dict[str, str]:
    means = pricing.run.statistics()["mean"]
    if not pricing.model.programme.layers:
        return {
            "Expected claims, undiscounted": short(means["gross"]),
            "Present value": short(means["gross_pv"]),
        }
    totals = pricing.costed.prices.layers.sum(skipna=False)
    cards = {
        "Technical premium": totals.technical_premium,
        "Quoted premium": totals.quote,
        "Expected loss, present value": totals.expected_loss_pv,
        "Expected loss, undiscounted": totals.expected_loss,
    }
    return {name: short(value) for name, value in cards.items() if pd.notna(value)}


def _layer_sections(pricing: PricingReview) -> dict[str, Any]:
    prices = pricing.costed.prices
    settings = pricing.model.settings.pricing
    layers = prices.layers
    names = list(layers.index)
    layers = layers.assign(
        costs=(layers.technical_premium + layers.reinstatement_premium_pv) * settings.expenses,
        margin=layers.quote - layers.technical_premium,
    )
    by_layer = pricing.sensitivities.groupby("layer", sort=False)
    return {
        "slip": _slip(pricing.model),
        "premium": _figures_by_layer(layers, _PREMIUM),
        "quote": _figures_by_layer(layers, _QUOTE),
        "loss": _figures_by_layer(layers, _LOSS),
        "load": _load_in_words(settings),
        "expenses": f"{settings.expenses * 100:g}%",
        "nominal": _percentiles(prices.percentiles, names, ""),
        "present": _percentiles(prices.percentiles, names, "_pv"),
        "payout": _payout(prices.payout.cumsum()),
        "sensitivities": {name: _sensitivities(changes) for name, changes in by_layer},
        "stress_trials": pricing.stress_trials,
    }


def _figures(pricing: PricingReview) -> dict[str, Figure]:
    points = pricing.exceedance.set_index("amount").groupby("column").chance_of_exceeding
    programme = pricing.model.programme
    year = pricing.model.book.priced_year or 0

    def curves(columns: dict[str, str], x_label: str) -> Figure:
        by_name = {name: points.get_group(column) for name, column in columns.items()}
        return pricing_charts.exceedance(by_name, x_label, pricing.run.trials.count)

    gross = {"Undiscounted": "gross", "Present value": "gross_pv"}
    figures = {"gross": curves(gross, "The year's claims, before reinsurance")}
    if not programme.layers:
        return figures
    nominal = {layer.name: layer.column for layer in programme.layers}
    present = {layer.name: f"{layer.column}_pv" for layer in programme.layers}
    figures["nominal"] = curves(nominal, "Loss to the layer, undiscounted")
    figures["present"] = curves(present, "Loss to the layer, present value")
    figures["payout"] = pricing_charts.payout(pricing.costed.prices.payout.cumsum())
    if excess := [layer for layer in programme.layers if layer.type == "excess"]:
        figures["tower"] = tower_chart.tower(
            excess, (year, year) if any(layer.period for layer in excess) else None
        )
    return figures


def render(review: Review) -> str:
    pricing = review.pricing
    model = pricing.model
    means = review.run.statistics()["mean"]
    return html.render(
        "pricing.html",
        _figures(pricing),
        title=review.run.record["name"] or "Pricing report",
        record=review.run.record,
        year=model.book.priced_year,
        claimants=sum(cohort.expected_count for cohort in model.book.cohorts),
        gross=short(means["gross"]),
        gross_pv=short(means["gross_pv"]),
        cards=_cards(pricing),
        scope=scope_of(model.risks),
        notes=pricing.notes,
        layers=_layer_sections(pricing) if model.programme.layers else None,
        assumptions=html.assumptions(pricing.provenance(review.provenance)),
    )
