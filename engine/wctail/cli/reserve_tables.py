"""How an expectation and a trial look on the terminal."""

from itertools import groupby

import pandas as pd

from ..reserving.expect import METHODS, Expectation
from .terminal import cell, formatted, money, print_table

_LISTED = 25
_EXAMPLES = 3
_METHOD_NAMES = ["Life exp. flat", "Life exp. inflated", "Expected value"]
_DRAWS = {
    "frequency": ("Expected claim counts", "x {:.3f}"),
    "mortality": ("Death rates in year 1", "x {:.3f}"),
    "mortality_trend": ("Yearly drift in death rates", "{:+.2%}"),
    "closure": ("Closure rates", "x {:.3f}"),
    "settlement": ("Settlement rates", "x {:.3f}"),
    "medical_level": ("Medical cost", "x {:.3f}"),
    "medical_trend": ("Long-run medical inflation, against the assumed", "{:+.2%}"),
    "medical_inflation": ("Medical inflation, average of the first 20 years", "{:.2%}"),
    "wage_inflation": ("Wage inflation, average of the first 20 years", "{:.2%}"),
    "interest": ("Interest, average of the first 20 years", "{:.2%}"),
}


def layer_terms(layers: pd.DataFrame) -> pd.DataFrame:
    """The layers of `check`, with words where a key was left out."""
    terms = layers.reindex(columns=["name", "attachment", "limit", "share", "accident_years"])
    terms = terms.join(layers.drop(columns=terms.columns, errors="ignore"))
    limits = ["unlimited" if pd.isna(limit) else cell(limit) for limit in terms.limit]
    spans = [
        f"{years[0]} to {years[1]}" if isinstance(years, list) else "all" for years in terms.accident_years
    ]
    terms = terms.assign(limit=limits, accident_years=spans)
    if "period" in terms:
        is_dated = terms.period.notna()
        terms.loc[is_dated, "accident_years"] = terms.period[is_dated].map(" to ".join)
        terms = terms.drop(columns="period").rename(columns={"accident_years": "accidents"})
    return terms


def show_coverage(by_layer: pd.DataFrame, by_claim: pd.DataFrame | None) -> None:
    rows = [
        [name, scope, f"{listed:,}", f"{unlisted:,.1f}", money(reserve), formatted(share, ".1%")]
        for name, scope, listed, unlisted, reserve, share in by_layer.itertuples(index=False)
    ]
    header = ["Layer", "Scope", "Open claims", "Unlisted", "Gross reserve", "Of gross"]
    print_table("What each layer covers", header, rows, labels=2)
    if by_claim is None:
        return
    rows = []
    for layers, claims in by_claim.sort_values("gross_reserve", ascending=False).groupby(
        "layers", sort=False
    ):
        largest = ", ".join(claims.claim_id[:_EXAMPLES]) + ", ..." * (len(claims) > _EXAMPLES)
        rows.append([str(layers), largest, f"{len(claims):,}", money(claims.gross_reserve.sum())])
    header = ["Layers", "Largest claims", "Open claims", "Gross reserve"]
    print_table("Open claims by their layers (--json lists every claim)", header, rows, labels=2)


def _largest(frame: pd.DataFrame, show_all: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows to list, and the rest."""
    shown = frame if show_all or len(frame) <= _LISTED else frame.nlargest(_LISTED, "gross")
    return shown, frame.drop(index=shown.index)


def _sum_rows(
    frame: pd.DataFrame, rest: pd.DataFrame, columns: list[str], blanks: int = 3
) -> list[list[str] | None]:
    """The rows that end a list of claims: the sum of those not listed, a rule and the total."""

    def sum_row(label: str, claims: pd.DataFrame) -> list[str]:
        sums = claims[columns].sum(min_count=min(1, len(claims)))
        return [label, *[""] * blanks, *map(money, sums)]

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
    print_table("Gross undiscounted reserves by claim", header, rows, labels=2)


def _show_layer_reserves(expectation: Expectation) -> None:
    table = expectation.methods.join(expectation.totals)
    table.columns = pd.Index([*_METHOD_NAMES, "IBNR", "With IBNR", "SD"])
    title = "Reserves by layer"
    if len(table.filter(like="ceded_", axis=0)) <= 1:  # there are no layers
        table = table.drop(index=["ceded", "ceded_pv"], errors="ignore")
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


def _spells(states: pd.Series) -> str:
    """Such as "stable 2026-2030, care 2031", from states by year."""
    spells = []
    for state, pairs in groupby(states.items(), lambda pair: pair[1]):
        years = [str(year) for year, _ in pairs]
        if state:
            spells.append(f"{state} {'-'.join(dict.fromkeys([years[0], years[-1]]))}")
    return ", ".join(spells)


def _show_states(frame: pd.DataFrame) -> None:
    states = frame.filter(regex=r"^state_\d+$").rename(columns=lambda name: name.removeprefix("state_"))
    rows = [[frame.claim_id[i], spells] for i in frame.index if (spells := _spells(states.loc[i]))]
    if rows:
        print_table("The state in which each year starts", ["Claim", "States"], rows, labels=2)


def show_trial(frame: pd.DataFrame, trial: int, show_all: bool) -> None:
    drawn = frame.attrs["risks"]
    has_frailty = "impairment_factor" in frame
    years = [column for column in frame.columns if column.isdigit()]
    if not show_all and len(years) > 6:
        by_span = _summed_over_spans(frame, years)
        frame = frame.drop(columns=years).assign(**by_span)
        years = list(by_span)
    columns = [*years, "gross"]
    rows: list[list[str] | None] = []
    visible, hidden = [], []
    for _, claimants in frame.groupby(~frame.reported):  # reported claims come before IBNR
        shown, rest = _largest(claimants, show_all)
        visible += list(shown.index)
        hidden += list(rest.index)
        for life in shown.to_dict("records"):
            details = [life["claim_id"], life["sex"], f"{life['age']:.1f}"]
            if has_frailty:
                details.append(f"x {life['impairment_factor']:.2f}")
            details.append(str(life["years_paid"]))
            amounts = [money(life[column]) for column in columns]
            rows.append(details + amounts)
    rows += _sum_rows(frame, frame.loc[hidden], columns, blanks=3 + has_frailty)
    header = ["Claim", "Sex", "Age", *["Death rates"] * has_frailty, "Years", *years, "Total"]
    print_table(
        f"Trial {trial}: gross payments in each twelve months from the valuation", header, rows, labels=2
    )
    _show_states(frame.loc[visible])
    if drawn:
        draws = ([words, form.format(drawn[name])] for name, (words, form) in _DRAWS.items() if name in drawn)
        print_table("What this trial drew for all claims", ["", "Value"], draws)
    totals = ([str(column), money(value)] for column, value in trial_totals(frame).items())
    print_table("Totals, which agree with the stored row", ["", "Amount"], totals)
