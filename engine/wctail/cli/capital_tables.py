"""How the capital answers look on the terminal."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from ..model.columns import REOPENED, state_column
from ..report.words import label, source_label
from ..store.files import check_frame_target, write_frame
from .terminal import compile_notice, formatted, money, print_table, unit_for

_LISTED = 50
_ROWS_PER_CASE = 3  # of a stress: the mean, VaR and TVaR


def make_table(work: Callable[[], pd.DataFrame], out: Path | None, force: bool) -> pd.DataFrame:
    """Do the work, and write its table to any `out`, which is checked first so that no work is wasted."""
    if out:
        check_frame_target(out, force)
    with compile_notice():
        table = work()
    if out:
        write_frame(table, out, force)
    return table


def _statistic(name: str, level: float) -> str:
    if name == "mean":
        return "Mean"
    measure = "VaR" if name == "var" else "TVaR"
    return f"{measure} {level:g}%"


def allocation(table: pd.DataFrame, level: float) -> None:
    columns = ["mean_gross", "gross", "net", "gross_pv", "net_pv"]
    total_gross = table.gross.sum()
    unit, in_units = unit_for(total_gross)

    def row(name: object, amounts: pd.Series) -> list[str]:
        cells = [money(amounts[column], unit) for column in columns]
        share = amounts.gross / (total_gross or 1)
        return [str(name), *cells, formatted(share, ".1%")]

    rows: list[list[str] | None] = [row(name, amounts) for name, amounts in table[:_LISTED].iterrows()]
    rest = table[_LISTED:]
    if len(rest):
        rows.append(row(f"{len(rest):,} more (--out)", rest.sum(skipna=False)))
    rows += [None, row("Total", table.sum(skipna=False))]
    header = [
        str(table.index.name),
        "Mean gross",
        "Gross in tail",
        "Net in tail",
        "Gross PV",
        "Net PV",
        "Share of gross",
    ]
    print_table(f"Contributions to TVaR {level:g}%{in_units}", header, rows)


def _is_shown(year: int) -> bool:
    """Counting from 1: the first five years, every fifth to the twentieth, then every tenth."""
    step = 5 if year <= 20 else 10
    return year <= 5 or year % step == 0


def counts_in(cashflows: pd.DataFrame) -> pd.DataFrame:
    """By calendar year, the columns of states and of reopened claims."""
    return cashflows.set_index("calendar_year").filter(regex=f"^({state_column('')}|{REOPENED}$)")


def expected_counts(counts: pd.DataFrame) -> None:
    if not counts.size:
        return
    names = [
        "Reopened" if name == REOPENED else name.removeprefix(state_column("")) for name in counts.columns
    ]
    shown = counts.iloc[[k for k in range(len(counts)) if _is_shown(k + 1)]]
    rows = ([str(year), *(formatted(value, ",.1f") for value in values)] for year, values in shown.iterrows())
    print_table("Expected open claims by state", ["Year", *names], rows)


def bands(table: pd.DataFrame) -> None:
    unit, in_units = unit_for(table.loc["gross"].to_numpy().max())
    for column, by_year in table.groupby("column", sort=False):
        by_year = by_year.droplevel("column")
        if not by_year.to_numpy().any():
            continue
        if column == "open_claims":
            title = "Open claims"
            form = ",.1f"
            divisor = 1.0
        else:
            title = f"{str(column).capitalize()} payments, undiscounted{in_units}"
            form = ",.0f"
            divisor = unit
        shown = by_year.iloc[[k for k in range(len(by_year)) if _is_shown(k + 1)]]
        header = ["Year", "Mean", *(f"{name[1:]}%" for name in by_year.columns[1:])]
        rows = []
        for year, values in shown.iterrows():
            rows.append([str(year), *(formatted(value / divisor, form) for value in values)])
        print_table(f"{title}, in some years (--out writes all)", header, rows)


def differences(table: pd.DataFrame) -> None:
    table = table[table.column != "ibnr_count"]
    unit, in_units = unit_for(table.base.max())
    rows = []
    for row in table.to_dict("records"):
        column = label(row["column"]) if row["statistic"] == "mean" else ""
        amounts = [money(row[name], unit) for name in ("base", "other", "difference", "standard_error")]
        rows.append([column, _statistic(row["statistic"], row["level"]), *amounts])
    header = ["", "", "Base", "Other", "Difference", "Standard error"]
    print_table(f"Other less base{in_units}", header, rows, labels=2)


def stresses(column: str, stresses: pd.DataFrame, steps: pd.DataFrame | None) -> None:
    table = stresses[stresses.column == column]
    unit, in_units = unit_for(table.base.max())
    first_case = table[:_ROWS_PER_CASE]
    header = ["Stress", "Case"]
    base_row = ["Before any stress", ""]
    for name, level, base in zip(first_case.statistic, first_case.level, first_case.base, strict=True):
        header += [_statistic(name, level), "Error"]
        base_row += [money(base, unit), ""]
    rows: list[list[str] | None] = [base_row, None]
    for start in range(0, len(table), _ROWS_PER_CASE):
        case = table[start : start + _ROWS_PER_CASE]
        row = [case.stress.iloc[0], case.case.iloc[0]]
        for change, error in zip(case.difference / unit, case.standard_error, strict=True):
            row += [f"{change:+z,.0f}", money(error, unit)]
        rows.append(row)
    print_table(
        f"{label(column)}: changes under each stress, with their standard errors{in_units}",
        header,
        rows,
        labels=2,
    )
    if steps is not None:
        _build_up(steps[steps.column == (column if column in set(steps.column) else "gross")])


def _build_up(steps: pd.DataFrame) -> None:
    last = steps.iloc[-1]
    unit, in_units = unit_for(last["var"])
    rows: list[list[str] | None] = []
    for step in steps.to_dict("records"):
        amounts = [money(step[name], unit) for name in ("mean_added", "var_added")]
        rows.append([source_label(step["source"]), *amounts, formatted(step["variance_share"], ".1%")])
    rows += [None, ["Total", money(last["mean"], unit), money(last["var"], unit), ""]]
    header = ["Risk", "Adds to mean", "Adds to " + _statistic("var", last.level), "Share of variance"]
    print_table(f"{label(last.column)}: what each risk adds to those above{in_units}", header, rows)
