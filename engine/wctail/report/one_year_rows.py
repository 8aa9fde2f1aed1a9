"""One-year risk and its margins, as both the terminal and the page show them."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from ..capital.one_year_risk import OneYear
from .words import label

Money = Callable[[float], str]

_YEARS = [0, 1, 4, 9, 19, 29, 49]
_RISKS = {
    "lifetimes": "Lifetimes",
    "ibnr": "IBNR",
    "wandering_cost": "Cost drift",
    "medical_level": "Cost level",
    "inflation": "Inflation",
    "states": "States",
}
_CHECKS = {
    "failed": "Failed: nested simulation disagrees with that fit by over 5%. Rely on its interval alone.",
    "not made": "Not made: that fit is on your own paths, or too few trials lie near VaR to check it.",
}
_OPEN_ENDED = (
    "Where To is missing, the trials or paths are too few, and VaR and the margins may be far too low."
)
_OF_THE_RISE = (
    "SD, VaR and TVaR are of the rise alone; From and To give VaR's 95% interval. A fit is checked on "
    "futures that it did not see."
)
_OF_CEDED = " Ceded is the reinsurers' own view, so the VaRs do not add up."
_OF_MARGINS = (
    "The risk margin holds each risk's capital until that risk is revealed. The proportional margin runs "
    "today's capital off with the best estimate."
)
_OF_THE_SHOCK = (
    "The shock cuts every death rate by 20%, at once and for good. The model's capital for lifetimes allows "
    "only for one year's deaths and closures, and the little that they teach about the rates."
)
_OF_ADJUSTMENTS = (
    "Present values to ultimate, without interest risk. Each adjustment is the amount above the best "
    "estimate."
)
_OF_TRANSFERS = " Ceded is gross less net: the risk that is transferred."


class TitledTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int  # the leading columns that are words
    notes: list[str]


def _rows(table: pd.DataFrame, totals: list[str], columns: list[str], money: Money) -> list[list[str]]:
    """For a table of present values."""
    return [[label(total), *(money(table[column][f"{total}_pv"]) for column in columns)] for total in totals]


def _development(summary: pd.DataFrame, totals: list[str], money: Money) -> TitledTable:
    shown = summary.loc[[total + suffix for total in totals for suffix in ("", "_pv")]]
    amounts = ["best_estimate", "sd", "var", "var_low", "var_high", "tvar"]
    rows = []
    for column, row in shown.iterrows():
        method = "exact" if row.method == "exact" else f"fit: {row.check}"
        rows.append([label(str(column)), method, *map(money, row[amounts])])
    note = _OF_THE_RISE + _OF_CEDED * ("ceded" in totals)
    notes = [note, *(words for verdict, words in _CHECKS.items() if verdict in set(shown.check))]
    notes += [_OPEN_ENDED] * bool(shown.var_high.isna().any())
    header = ["", "Method", "Best estimate", "SD", f"VaR {summary.level.iloc[0]:g}%", "From", "To", "TVaR"]
    return TitledTable(
        "Claims development result: the rise in the best estimate over one year", header, rows, 2, notes
    )


def _margins(summary: pd.DataFrame, totals: list[str], money: Money) -> TitledTable:
    basis = summary.iloc[0]
    charge = f"{100 * basis.cost_of_capital:g}% a year"
    if basis.taper < 1:
        charge += f", tapered by {basis.taper:g} a year" + f" to a floor of {100 * basis.floor:g}%" * bool(
            basis.floor
        )
    note = f"Capital is the present value's VaR without interest risk, and costs {charge}. {_OF_MARGINS}"
    rows = _rows(summary, totals, ["capital", "risk_margin", "proportional_margin"], money)
    return TitledTable(
        "Solvency II risk margin", ["", "Capital", "Risk margin", "Proportional margin"], rows, 1, [note]
    )


def _run_off(capital: pd.DataFrame, total: str, money: Money) -> TitledTable:
    by_year = capital.loc[f"{total}_pv"]
    risks = {column: name for column, name in _RISKS.items() if by_year[column].any()}
    shown = by_year.iloc[[year for year in _YEARS if year < len(by_year)]]
    rows = [[str(year), *map(money, row[["capital", *risks]])] for year, row in shown.iterrows()]
    note = "Each risk stands alone, so they do not add up. Amounts are in the money of each year's start."
    return TitledTable(
        f"{label(total)} capital in some years", ["Year", "Capital", *risks.values()], rows, 1, [note]
    )


def _longevity(shock: pd.DataFrame, totals: list[str], money: Money) -> TitledTable:
    columns = {
        "capital": "Shock",
        "risk_margin": "Its margin",
        "proportional_margin": "Proportional",
        "model_lifetimes": "Model: lifetimes",
        "model_capital": "Model: all risks",
    }
    rows = _rows(shock, totals, list(columns), money)
    return TitledTable(
        "The standard formula's longevity shock", ["", *columns.values()], rows, 1, [_OF_THE_SHOCK]
    )


def _adjustment(table: pd.DataFrame, totals: list[str], money: Money) -> TitledTable:
    rows = _rows(table, totals, ["best_estimate", "risk_adjustment", "risk_margin"], money)
    for row, total in zip(rows, totals, strict=True):
        level = table.implied_confidence[f"{total}_pv"]
        row.append("-" if pd.isna(level) else f"{level:.1f}%")
    header = [
        "",
        "Best estimate",
        f"At {table.confidence.iloc[0]:g}%",
        "By cost of capital",
        "Its confidence",
    ]
    note = _OF_ADJUSTMENTS + _OF_TRANSFERS * ("ceded" in totals)
    return TitledTable("IFRS 17 risk adjustment", header, rows, 1, [note])


def sections(risk: OneYear, money: Money) -> list[TitledTable]:
    totals = ["gross", "ceded", "net"] if "ceded" in risk.summary.index else ["gross"]
    return [
        _development(risk.summary, totals, money),
        _margins(risk.summary, totals, money),
        _run_off(risk.capital, totals[-1], money),
        _longevity(risk.longevity_shock, totals, money),
        _adjustment(risk.risk_adjustment, totals, money),
    ]
