"""The command that shows where annual amounts came from."""

from pathlib import Path

import click

from .options import json_option, load_scenario, notes_shown, scenario_argument, set_option
from .outputs import Outputs, output_options

_LISTED = 15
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
    """Show annual amounts found from payments or case reserves."""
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
