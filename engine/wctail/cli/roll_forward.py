"""The command `wctail roll-forward`."""

from pathlib import Path

import click

import wctail

from .options import PATH, json_option, notes_shown, open_run_or_scenario, threads_option
from .outputs import Outputs, output_options


@click.command()
@click.argument("earlier", type=PATH)
@click.argument("later", type=PATH)
@click.option(
    "--trials",
    type=int,
    help="256 or more, for means with no closed form [default: 16384]. Also for the year's percentile.",
)
@click.option("--no-one-year", is_flag=True, help="Leave out the year's percentile, which takes longest.")
@click.option(
    "--column",
    type=click.Choice(["gross", "net", "gross_pv", "net_pv"]),
    help="The reserve that --chart draws.  [default: gross]",
)
@threads_option
@output_options("the waterfall")
@json_option
def roll_forward(
    earlier: Path,
    later: Path,
    trials: int | None,
    no_one_year: bool,
    column: str | None,
    threads: int | None,
    out: Path | None,
    chart: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Explain why the reserve moved between two valuations."""
    from ..api.tables import public_fields, tables_of
    from . import roll_forward_tables, terminal

    if column and not chart:
        raise click.UsageError("--column chooses what --chart draws, so it needs that.")
    outputs = Outputs(out, chart, force)
    outputs.check_force()
    sides = [open_run_or_scenario(path) for path in (earlier, later)]
    outputs.check()
    with terminal.compile_notice(), terminal.progress_bar() as progress:
        movement = wctail.roll_forward(
            *sides, trials=trials, threads=threads, one_year=not no_one_year, progress=progress
        )
    outputs.write(tables_of(movement), lambda: movement.plot(column or "gross"))
    if as_json:
        terminal.print_json({**public_fields(movement), "warnings": notes_shown()})
    else:
        roll_forward_tables.show(movement)
