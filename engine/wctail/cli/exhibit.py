"""The reserving actuary's exhibit, on a run folder."""

from pathlib import Path

import click

from .capital import table_out
from .options import json_option, level_with_help, open_run, run_argument, threads_option


@click.command()
@run_argument
@click.option(
    "--by",
    default="accident_year",
    show_default=True,
    metavar="COLUMN",
    help="Any column of the listing, or several with commas.",
)
@level_with_help("The percentile to show.")
@click.option("--trials", type=int, help="How many to replay for the groups' percentiles.  [default: 20000]")
@threads_option
@table_out
@json_option
def exhibit(
    run: Path,
    by: str,
    level: float,
    trials: int | None,
    threads: int | None,
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Reserves by accident year or group, beside case reserves."""
    from . import exhibit_tables, terminal
    from .capital_tables import make_table

    results = open_run(run)
    table = make_table(lambda: results.exhibit(by, level, trials=trials, threads=threads), out, force)
    if as_json:
        terminal.print_json({"exhibit": table})
    else:
        exhibit_tables.show(table)
