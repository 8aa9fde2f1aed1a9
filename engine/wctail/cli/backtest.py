"""The command `wctail backtest`."""

import re
from pathlib import Path

import click

from .experience import fit_options
from .options import json_option, parse_settings, scenario_argument, set_option, threads_option, warn
from .outputs import Outputs, output_options

_OF_TODAYS_AMOUNTS = r" open claim\(s\), such as |^Year 1|are not projected"


@click.command()
@scenario_argument
@click.option("--at", required=True, metavar="DATE", help="Stand at the end of this earlier day.")
@click.option(
    "--from",
    "start",
    metavar="DATE",
    help="Fit from the end of this day.  [default: where the payments begin, or else the year of the first "
    "ending]",
)
@fit_options
@click.option("--no-fit", is_flag=True, help="Test the scenario's own assumptions.")
@click.option(
    "--trials", type=int, default=4_000, show_default=True, help="For the range, from 100 to 100000."
)
@threads_option
@set_option
@output_options("actual against projected")
@json_option
def backtest(
    scenario: Path,
    at: str,
    start: str | None,
    fit_by: tuple[str, ...],
    keep: tuple[str, ...],
    no_fit: bool,
    trials: int,
    threads: int | None,
    settings: tuple[str, ...],
    out: Path | None,
    chart: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Fit at an earlier date, and compare with what followed."""
    from ..api import backtest as api
    from ..api.experience import inputs_to_study
    from ..api.scenario import scenario_of
    from ..api.tables import public_fields, tables_of
    from . import backtest_tables, terminal

    outputs = Outputs(out, chart, force)
    outputs.check_force()
    inputs = inputs_to_study(scenario, parse_settings(settings))
    outputs.check()
    with terminal.compile_notice(), terminal.progress_bar() as progress:
        test = api.backtest(
            scenario_of(inputs),
            at,
            start=start,
            fit_by=fit_by,
            keep=keep,
            fit=not no_fit,
            trials=trials,
            threads=threads,
            progress=progress,
        )
    # Today's annual amounts play no part, so the notes on them would only bury the rest.
    notes = [*test.notes, *(note for note in inputs.warnings if not re.search(_OF_TODAYS_AMOUNTS, note))]
    warn(notes)
    outputs.write(tables_of(test), test.plot)
    if as_json:
        terminal.print_json({**public_fields(test), "notes": notes})
        return
    backtest_tables.show(test)
    for path in filter(None, [out, chart]):
        terminal.say(f"Wrote {path}")
