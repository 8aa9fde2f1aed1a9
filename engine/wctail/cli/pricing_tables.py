"""How prices look on the terminal."""

from typing import Any

import numpy as np
import pandas as pd

from ..api.scenario import Scenario, inputs_of
from .terminal import count, formatted, money, print_table, say

_LISTED = 25
_ROWS: list[tuple[str, str, str] | None] = [
    ("Expected loss", "expected_loss", ",.0f"),
    ("  standard error", "standard_error", ",.0f"),
    ("  exact", "exact_loss", ",.0f"),
    ("  SD", "sd", ",.0f"),
    ("Present value", "expected_loss_pv", ",.0f"),
    ("  standard error", "standard_error_pv", ",.0f"),
    ("  exact", "exact_loss_pv", ",.0f"),
    ("  SD", "sd_pv", ",.0f"),
    None,
    ("Chance of attaching", "chance_of_attaching", ".2%"),
    ("Chance of exhausting", "chance_of_exhausting", ".2%"),
    ("Expected claims", "expected_claims", ",.3f"),
    ("Duration, years", "duration", ".1f"),
    ("Loss on line", "loss_on_line", ".1%"),
    ("Balance", "balance", ".2f"),
    None,
    ("Risk load", "risk_load", ",.0f"),
    ("Reinstatement premium, PV", "reinstatement_premium_pv", ",.0f"),
    ("Technical premium", "technical_premium", ",.0f"),
    ("  standard error", "standard_error_premium", ",.0f"),
    None,
    ("Quote", "quote", ",.0f"),
    ("Loss ratio", "loss_ratio", ".1%"),
    ("  in present value", "loss_ratio_pv", ".1%"),
    ("Expected reinsurer deficit", "reinsurer_deficit", ".1%"),
]


def show_prices(
    layers: pd.DataFrame,
    percentiles: pd.DataFrame,
    payout: pd.DataFrame,
    accident_year: int | None,
    trials: int,
) -> None:
    subject = f"Accident year {accident_year}" if accident_year else "The open book"
    say(f"{subject}: {count(trials, 'trial')}")
    header = ["", *layers.index]
    print_table("Loss cost and premium, for the share ceded", header, _cost_rows(layers))
    for suffix, basis in ("", "Undiscounted"), ("_pv", "Present value"):
        by_layer = [percentiles.loc[f"ceded_{name}{suffix}"] for name in layers.index]
        print_table(f"{basis} percentiles", header, _percentile_rows(by_layer))
    print_table("Share paid", header, _payout_rows(payout))


def _cost_rows(layers: pd.DataFrame) -> list[list[str] | None]:
    rows: list[list[str] | None] = []
    for row in _ROWS:
        if row is None:
            rows.append(None)
            continue
        label, column, form = row
        if layers[column].notna().any():
            rows.append([label, *(formatted(value, form) for value in layers[column])])
    return rows


def _percentile_rows(by_layer: list[Any]) -> list[list[str]]:
    """`by_layer` has each layer's percentiles, by level."""
    rows = []
    for statistic, label in ("var", "VaR"), ("tvar", "TVaR"):
        for level in by_layer[0].index:
            amounts = [money(layer[statistic][level]) for layer in by_layer]
            rows.append([f"{label} {level:g}%", *amounts])
    return rows


def _payout_rows(payout: pd.DataFrame) -> list[list[str]]:
    paid = payout.cumsum()
    rows = []
    for years in 1, 5, 10, 20, 30, 40, 50, 60:
        if years <= len(paid):
            shares = [formatted(share, ".1%") for share in paid.iloc[years - 1]]
            rows.append([f"by {paid.index[years - 1]}", *shares])
    return rows


def priced_year(scenario: Scenario) -> int | None:
    """The accident year, if a run of the scenario takes its new claims."""
    return inputs_of(scenario).model.book.priced_year


def show_expected_year(totals: pd.DataFrame, year: int) -> None:
    amounts = totals.drop(index=["ibnr", "ibnr_count"])
    rows = ([str(column), *map(money, values)] for column, values in amounts.iterrows())
    title = f"The new claims of accident year {year}, with present values at its start"
    print_table(title, ["", "Expected", "SD"], rows)
    if amounts["mean"].isna().any():
        say()
        say("A dash has no closed form. `wctail price` and `wctail run` simulate it.")


def show_grid(grid: pd.DataFrame) -> None:
    simulated = grid.simulated.any()
    columns = {
        "expected_loss": ("Expected loss", ",.0f"),
        "standard_error": ("Standard error", ",.0f"),
        "expected_loss_pv": ("Present value", ",.0f"),
        "excess_ratio": ("Excess ratio", ".4f"),
        "increased_limit_factor": ("ILF", ".3f"),
    }
    if not simulated:
        del columns["standard_error"]
    header = ["Attachment", "Limit", *(label for label, _ in columns.values())]
    rows = []
    for layer in grid.to_dict("records"):
        limit = "unlimited" if np.isinf(layer["limit"]) else money(layer["limit"])
        figures = [formatted(layer[column], form) for column, (_, form) in columns.items()]
        rows.append([money(layer["attachment"]), limit, *figures])
    print_table(f"Plain layers, {'simulated' if simulated else 'exact'}", header, rows, labels=0)


def show_commutation(commutation: pd.DataFrame) -> None:
    columns = ["expected", "at_life_expectancy", "expected_pv", "at_life_expectancy_pv"]
    header = ["Expected", "At life exp.", "Expected PV", "At life exp. PV"]
    if commutation.simulated.any():
        columns.append("standard_error_pv")
        header.append("Error of PV")
    largest = commutation.nlargest(_LISTED, "expected_pv")
    title = "By claim"
    if len(largest) < len(commutation):
        title = f"The largest {len(largest)} of {len(commutation):,} values (--out writes all)"
    claim_rows = []
    for row in largest.to_dict("records"):
        amounts = [money(row[column]) for column in columns]
        claim_rows.append([row["claim_id"], row["layer"], *amounts])
    print_table(title, ["Claim", "Layer", *header], claim_rows, labels=2)

    totals = commutation.groupby("layer", sort=False)[columns].sum()
    note = (
        ", partly simulated (the claims' errors are added, which overstates the total's)"
        if commutation.simulated.any()
        else ""
    )
    layer_rows = ([str(name), *map(money, sums)] for name, sums in totals.iterrows())
    print_table(f"By layer, for reported claims{note}", ["Layer", *header], layer_rows)
