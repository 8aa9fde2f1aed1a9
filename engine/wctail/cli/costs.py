"""The command that shows where annual amounts came from."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .options import json_option, load_scenario, notes_shown, scenario_argument, set_option
from .outputs import Outputs, output_options

if TYPE_CHECKING:
    import pandas as pd

LAST_YEAR = {
    "expected_and_paid": "Year 1's expected payments, and the same claims' in the last twelve months",
    "largest_differences": "The claims that differ most",
}
_LISTED = 15
_DIFFERENCES = 10
_TITLES = {
    "payment_types": "Types of payment",
    "reconciliation": "From the payments to paid to date",
    "paid_columns": "The listing's paid columns against the payments",
    "sources": "Year 1's amounts, by source",
}


@click.command()
@scenario_argument
@set_option
@output_options("the amounts by source")
@json_option
def costs(
    scenario: Path,
    settings: tuple[str, ...],
    out: Path | None,
    chart: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Show annual amounts found from payments or case reserves.

    SCENARIO needs claims.payments or claims.reserve_inflation. With payments, also reconciles the file to
    paid to date, and sets year 1 against the last twelve months. --out has every claim's workings.
    """
    from ..api.costs import costs as find_costs
    from ..api.tables import tables_of
    from . import terminal

    outputs = Outputs(out, chart, force)
    outputs.check_force()
    loaded = load_scenario(scenario, settings)
    outputs.check()
    result = find_costs(loaded)
    tables = tables_of(result)
    outputs.write(tables, result.plot)
    if as_json:
        terminal.print_json({**tables, "warnings": notes_shown()})
        return
    for name, title in _TITLES.items():
        if name in tables and len(tables[name]):
            terminal.print_frame(title, tables[name].round())
    amounts = result.amounts
    largest = amounts.sort_values("annual_medical", ascending=False, kind="stable").head(_LISTED)
    shown = largest.filter(regex="^(claim_id|(annual_)?(medical|indemnity)(_source)?|paid_to_date)$").round()
    title = "Open claims"
    if len(amounts) > _LISTED:
        title = f"The {_LISTED} highest medical costs of {len(amounts):,} open claims; --out writes them all"
    terminal.print_frame(title, shown)
    show_last_year(tables)


def show_last_year(tables: Mapping[str, "pd.DataFrame"]) -> None:
    """Those of LAST_YEAR that there are, in whole amounts."""
    from . import terminal

    for name, title in LAST_YEAR.items():
        if name in tables and len(frame := tables[name]):
            frame = frame.head(_DIFFERENCES) if name == "largest_differences" else frame
            if frame.group.isin(["all", "(none)"]).all():
                frame = frame.drop(columns="group")
            rounded = frame.round(dict.fromkeys(frame.columns.difference(["ratio"]), 0))
            if "ratio" in frame:
                rounded["ratio"] = [terminal.formatted(ratio, ".2f") for ratio in frame.ratio]
            terminal.print_frame(title, rounded)
