"""`wctail one-year`, and the options for margins that the report shares with it."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from .options import (
    json_option,
    level_with_help,
    open_run,
    out_options,
    parse_share,
    run_argument,
    threads_option,
)

_MARGINS = {
    "--cost-of-capital": ("6%", "The yearly charge on capital, for the risk margin."),
    "--taper": ("1", "A yearly factor on that charge, such as 0.96."),
    "--floor": ("0", "The least that the taper leaves of it, such as 50%. It needs --taper."),
    "--confidence": ("75%", "The percentile to ultimate, from 50%, for the IFRS 17 risk adjustment."),
}


def _as_share(_: click.Context, option: click.Parameter, text: str) -> float:
    return parse_share(text, option.opts[0])


def margin_options(command: Any) -> Any:
    """They give the keywords of `Results.one_year`, which also takes a confidence level as a share."""
    for flag, (default, description) in reversed(_MARGINS.items()):
        option = click.option(
            flag, default=default, show_default=True, metavar="X", callback=_as_share, help=description
        )
        command = option(command)
    return command


@click.command()
@run_argument
@level_with_help("The percentile that is held as capital.")
@margin_options
@click.option(
    "--trials", type=int, help="How many of the first trials to use, up to a million.  [default: 200000]"
)
@threads_option
@out_options("Write each trial's change to this .csv or .parquet file.")
@json_option
def one_year(
    run: Path,
    level: float,
    trials: int | None,
    threads: int | None,
    out: Path | None,
    force: bool,
    as_json: bool,
    **margins: Any,
) -> None:
    """How far the reserve can move in a year; risk margins."""
    from ..report.one_year_rows import sections
    from ..store.files import check_frame_target, write_frame
    from . import terminal

    results = open_run(run)
    if out:
        check_frame_target(out, force)
    with terminal.compile_notice():
        risk = results.one_year(level, trials=trials, threads=threads, **margins)
    if out:
        write_frame(risk.trials, out, force)
    if as_json:
        return terminal.print_json(risk.tables)
    unit, in_units = terminal.unit_for(risk.summary.best_estimate.max())
    for section in sections(risk, partial(terminal.money, unit=unit)):
        terminal.print_table(section.title + in_units, section.header, section.rows, section.labels)
        for note in section.notes:
            terminal.paragraph(note)
