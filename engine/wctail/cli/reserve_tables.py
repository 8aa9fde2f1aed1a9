"""How a run, an expectation and a trial look on the terminal."""

from collections.abc import Sequence

import pandas as pd

from ..api.results import Results
from ..reserving.expect import METHODS, Expectation
from .terminal import cell, count, money, print_table, say, unit_for

_LISTED = 25
_METHOD_NAMES = ["Life exp. flat", "Life exp. inflated", "Expected value"]


def layer_terms(layers: pd.DataFrame) -> pd.DataFrame:
    """The layers of `check`, with words where a key was left out."""
    terms = layers.reindex(columns=["name", "attachment", "limit", "share", "accident_years"])
    terms = terms.join(layers.drop(columns=terms.columns, errors="ignore"))
    limits = ["unlimited" if pd.isna(limit) else cell(limit) for limit in terms.limit]
    spans = [
        f"{years[0]} to {years[1]}" if isinstance(years, list) else "all" for years in terms.accident_years
    ]
    return terms.assign(limit=limits, accident_years=spans)


def show_run(results: Results) -> None:
    record = results.to_dict()
    summary = results.summary()
    percentiles = results.percentiles()
    timing = record["timing"]
    say(f"{record['name'] or 'Run'}: {count(record['trials'], 'trial')}, seed {record['seed']}")
    say(f"{timing['lives']:,} lives in {timing['seconds']:.2f} s on {count(timing['threads'], 'thread')}")
    columns = [column for column in summary.index if f"{column}_pv" in summary.index]
    bases = {"": "Nominal"}
    if summary["mean"]["gross_pv"] != summary["mean"]["gross"]:
        bases["_pv"] = "Present value"
    unit, in_units = unit_for(percentiles.tvar.max())

    for suffix, basis in bases.items():
        _show_moments(f"{basis} mean and spread{in_units}", summary, columns, suffix, unit)
        title = f"{basis} percentiles{in_units} (+/- is the 95% confidence interval)"
        _show_percentiles(title, percentiles, columns, suffix, unit)


def _show_moments(title: str, summary: pd.DataFrame, columns: list[str], suffix: str, unit: float) -> None:
    statistics = ["mean", "exact_mean", "standard_error", "sd", "exact_sd"]
    rows = []
    for column in columns:
        amounts = [money(summary[name][column + suffix], unit) for name in statistics]
        rows.append([column, *amounts])
    print_table(title, ["", "Mean", "Exact mean", "Standard error", "SD", "Exact SD"], rows)


def _show_percentiles(
    title: str, percentiles: pd.DataFrame, columns: list[str], suffix: str, unit: float
) -> None:
    rows: list[Sequence[str] | None] = []
    for column in columns:
        by_level = percentiles.loc[column + suffix]
        above = by_level.var_high - by_level["var"]
        below = by_level["var"] - by_level.var_low
        var_error = pd.concat([above, below], axis=1).max(axis=1, skipna=False)
        tvar_error = by_level.tvar_high - by_level.tvar
        rows += [
            [column, "VaR", *(money(value, unit) for value in by_level["var"])],
            ["", "  +/-", *(money(value, unit) for value in var_error)],
            ["", "TVaR", *(money(value, unit) for value in by_level.tvar)],
            ["", "  +/-", *(money(value, unit) for value in tvar_error)],
            None,
        ]
    header = ["", "", *(f"{level:g}%" for level in by_level.index)]
    print_table(title, header, rows, labels=2)


def _largest(frame: pd.DataFrame, show_all: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows to list, and the rest."""
    shown = frame if show_all or len(frame) <= _LISTED else frame.nlargest(_LISTED, "gross")
    return shown, frame.drop(index=shown.index)


def _sum_rows(frame: pd.DataFrame, rest: pd.DataFrame, columns: list[str]) -> list[list[str] | None]:
    """The rows that end a list of claims: the sum of those not listed, a rule and the total."""

    def sum_row(label: str, claims: pd.DataFrame) -> list[str]:
        sums = claims[columns].sum(min_count=min(1, len(claims)))
        return [label, "", "", "", *map(money, sums)]

    rows: list[list[str] | None] = []
    if len(rest):
        rows.append(sum_row(f"{len(rest):,} more (--all)", rest))
    return [*rows, None, sum_row("Total", frame)]


def show_expectation(expectation: Expectation, show_all: bool) -> None:
    if len(expectation.claims):
        _show_claim_reserves(expectation.claims, show_all)
    _show_layer_reserves(expectation)


def _show_claim_reserves(claims: pd.DataFrame, show_all: bool) -> None:
    columns = ["case_reserve", *METHODS]
    shown, rest = _largest(claims, show_all)
    rows: list[list[str] | None] = []
    for claim in shown.to_dict("records"):
        details = [claim["claim_id"], claim["sex"], f"{claim['age']:.1f}", f"{claim['life_expectancy']:.1f}"]
        amounts = [money(claim[column]) for column in columns]
        rows.append(details + amounts)
    rows += _sum_rows(claims, rest, columns)
    header = ["Claim", "Sex", "Age", "Life exp.", "Case reserve", *_METHOD_NAMES]
    print_table("Gross nominal reserves by claim", header, rows, labels=2)


def _show_layer_reserves(expectation: Expectation) -> None:
    table = expectation.methods.join(expectation.totals)
    table.columns = pd.Index([*_METHOD_NAMES, "IBNR", "With IBNR", "SD"])
    title = "Reserves by layer"
    if not len(expectation.claims):
        table = table[["IBNR", "SD"]]
    elif not table["IBNR"].any():
        table = table[[*_METHOD_NAMES, "SD"]]
    else:
        title += " (the three methods cover reported claims)"
    rows = ([str(column), *map(money, amounts)] for column, amounts in table.iterrows())
    print_table(title, ["", *table.columns], rows)


def trial_totals(frame: pd.DataFrame) -> dict[str, float]:
    """The trial's row of trials.parquet, added up from its claimants."""
    amounts = frame.loc[:, "gross":"net_pv"].sum()  # type: ignore[misc]
    totals = {str(column): value for column, value in amounts.items()}
    totals["ibnr_count"] = frame.get("occurrence_id", frame.claim_id)[~frame.reported].nunique()
    return totals


def _summed_over_spans(frame: pd.DataFrame, years: list[str]) -> dict[str, pd.Series]:
    """Payments in each of the first three years, then in ever longer spans, by heading."""
    payments = {}
    for span in years[:1], years[1:2], years[2:3], years[3:10], years[10:25], years[25:]:
        if span:
            heading = f"{span[0]}-{span[-1]}" if len(span) > 1 else span[0]
            payments[heading] = frame[span].sum(axis=1)
    return payments


def show_trial(frame: pd.DataFrame, trial: int, show_all: bool) -> None:
    years = [column for column in frame.columns if column.isdigit()]
    if not show_all and len(years) > 6:
        by_span = _summed_over_spans(frame, years)
        frame = frame.drop(columns=years).assign(**by_span)
        years = list(by_span)
    columns = [*years, "gross"]
    rows: list[list[str] | None] = []
    hidden = []
    for _, claimants in frame.groupby(~frame.reported):  # reported claims come before IBNR
        shown, rest = _largest(claimants, show_all)
        hidden += list(rest.index)
        for life in shown.to_dict("records"):
            details = [life["claim_id"], life["sex"], f"{life['age']:.1f}", str(life["years_paid"])]
            amounts = [money(life[column]) for column in columns]
            rows.append(details + amounts)
    rows += _sum_rows(frame, frame.loc[hidden], columns)
    header = ["Claim", "Sex", "Age", "Years", *years, "Total"]
    print_table(f"Trial {trial}: gross payments by calendar year", header, rows, labels=2)
    totals = ([str(column), money(value)] for column, value in trial_totals(frame).items())
    print_table("Totals, which agree with the stored row", ["", "Amount"], totals)
