"""The capital modeller's commands, on a run folder."""

from pathlib import Path
from typing import Any

import click

import wctail

from ..errors import InputError, suggestion
from .one_year import margin_options, one_year
from .options import (
    PATH,
    json_option,
    level_option,
    levels_with_help,
    open_run,
    open_run_or_scenario,
    out_options,
    parse_numbers,
    run_argument,
    threads_option,
    trials_option,
)


def review_options(command: Any) -> Any:
    by = click.option(
        "--by",
        default="accident_year",
        show_default=True,
        help="The listing's column, or columns, for the exhibit.",
    )
    stresses = click.option(
        "--stresses", is_flag=True, help="Add the standard stresses, which rerun the trials."
    )
    return by(level_option(stresses(margin_options(command))))


table_out = out_options("Write the table, in full, to this .csv or .parquet file.")


@click.command()
@run_argument
@level_option
@click.option(
    "--by", default="claim_id", show_default=True, help="accident_year, or any column of the listing."
)
@threads_option
@table_out
@json_option
def allocate(
    run: Path, level: float, by: str, threads: int | None, out: Path | None, force: bool, as_json: bool
) -> None:
    """Split TVaR among claims, or groups of them."""
    from . import capital_tables as show
    from . import terminal

    results = open_run(run)
    table = show.make_table(lambda: results.allocate(level, by, threads=threads), out, force)
    if as_json:
        terminal.print_json({"allocation": table})
    else:
        show.allocation(table, level)


@click.command()
@run_argument
@click.option("--by", help="Totals by accident_year, or by any column of the listing.")
@click.option("--yearly", is_flag=True, help="Payments by calendar year.")
@click.option("--economy", is_flag=True, help="Inflation, wages and discount factors by calendar year.")
@click.option("--out", required=True, type=PATH, help="The Parquet file to write.")
@click.option("--force", is_flag=True, help="Replace that file if it exists.")
@threads_option
@json_option
def split(
    run: Path,
    by: str | None,
    yearly: bool,
    economy: bool,
    out: Path,
    force: bool,
    threads: int | None,
    as_json: bool,
) -> None:
    """Write every trial by group or by year, for a capital model."""
    from . import terminal

    if [by is not None, yearly, economy].count(True) != 1:
        raise click.UsageError("Give just one of --by COLUMN, --yearly and --economy. Each has its own file.")
    with terminal.compile_notice():
        results = open_run(run)
        if economy:
            results.economy(out, force, threads)
        elif by is None:
            results.yearly_flows(out=out, force=force, threads=threads)
        else:
            results.totals_by(by, out=out, force=force, threads=threads)
    terminal.wrote(out, as_json)


@click.command()
@run_argument
@levels_with_help("Percentages for the bands.  [default: 0.5,5,25,50,75,95,99.5]")
@click.option("--trials", type=int, help="How many of the first trials, up to 100000.  [default: 10000]")
@threads_option
@table_out
@json_option
def cashflows(
    run: Path,
    levels: list[float] | None,
    trials: int | None,
    threads: int | None,
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Percentile bands of payments and open claims by year.

    The expected counts in any states are exact.
    """
    from . import capital_tables as show
    from . import terminal

    results = open_run(run)
    table = show.make_table(lambda: results.bands(levels, trials=trials, threads=threads), out, force)
    counts = show.counts_in(results.cashflows)
    if as_json:
        terminal.print_json({"bands": table} | ({"states": counts} if counts.size else {}))
    else:
        show.bands(table)
        show.expected_counts(counts)


@click.command()
@click.argument("base", type=PATH)
@click.argument("other", type=PATH)
@click.option(
    "--levels", default="99.5", show_default=True, metavar="P,Q", help="Percentages for VaR and TVaR."
)
@trials_option
@threads_option
@table_out
@json_option
def compare(
    base: Path,
    other: Path,
    levels: str,
    trials: int | None,
    threads: int | None,
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Differences between two runs or scenarios, with errors."""
    from . import capital_tables as show
    from . import terminal

    percentages = parse_numbers(levels, "--levels")
    sides = [open_run_or_scenario(path) for path in (base, other)]
    table = show.make_table(
        lambda: wctail.compare(*sides, levels=percentages, trials=trials, threads=threads), out, force
    )
    if as_json:
        terminal.print_json({"differences": table})
    else:
        show.differences(table)


def _sweeps(texts: tuple[str, ...]) -> dict[str, list[object]] | None:
    from ..read.document import parse_value

    sweeps: dict[str, list[object]] = {}
    for text in texts:
        key, equals, values = text.partition("=")
        if not (key and equals and values):
            raise InputError(f"--sweep {text} should be KEY=A,B, such as medical.inflation=0.04,0.07.")
        parsed = parse_value(f"[{values}]")
        if not isinstance(parsed, list):  # words without quotes are not a list
            parsed = [parse_value(value) for value in values.split(",")]
        sweeps.setdefault(key, []).extend(parsed)
    return sweeps or None


@click.command()
@click.argument("subject", type=PATH, metavar="RUN_OR_SCENARIO")
@click.option(
    "--sweep", multiple=True, metavar="KEY=A,B", help="Values to try, in place of the standard set."
)
@level_option
@click.option(
    "--column",
    default="net_pv",
    show_default=True,
    help="The gross, ceded or net column to show.",
)
@click.option("--chart", type=PATH, help="Draw a tornado of VaR in this .png, .svg or .pdf file.")
@trials_option
@threads_option
@click.option("--out", type=PATH, help="Write the table, in full, to this .csv or .parquet file.")
@click.option("--force", is_flag=True, help="Replace those files if they exist.")
@json_option
def stress(
    subject: Path,
    sweep: tuple[str, ...],
    level: float,
    column: str,
    chart: Path | None,
    trials: int | None,
    threads: int | None,
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Stress the assumptions, and show what each risk adds."""
    from ..capital.stress.variance import variance_shares
    from ..store.files import check_chart_target, check_frame_target, write_chart, write_frame
    from ..store.whole_files import together
    from . import capital_tables as show
    from . import terminal

    opened = open_run_or_scenario(subject)
    if out:
        check_frame_target(out, force)
    if chart:
        check_chart_target(chart, force)
    steps = None
    with terminal.compile_notice():
        table = wctail.stress(opened, _sweeps(sweep), level=level, trials=trials, threads=threads)
        if not sweep:
            steps = wctail.build_up(opened, level=level, trials=trials, threads=threads)
    if column not in set(table.column):
        advice = suggestion(column, table.column.unique())
        raise InputError(f"There is no column {column!r} for --column. {advice}")
    with together(out, chart):
        if out:
            write_frame(table, out, force)
        if chart:
            write_chart(wctail.plot_tornado(table, column), chart, force)
    if not as_json:
        show.stresses(column, table, steps)
    elif steps is None:
        terminal.print_json({"stresses": table})
    else:
        terminal.print_json({"stresses": table, "variance": variance_shares(steps), "build_up": steps})


@click.command()
@run_argument
@out_options("The page to write.  [default: RUN/report.html]")
@review_options
@json_option
def report(run: Path, out: Path | None, force: bool, as_json: bool, **review: Any) -> None:
    """Write a self-contained HTML report."""
    from . import terminal

    with terminal.compile_notice(), terminal.progress_bar("Replaying") as progress:
        open_run(run).report(out, force=force, progress=progress, **review)
    terminal.wrote(out or run / "report.html", as_json)


@click.command()
@run_argument
@click.option("--out", required=True, type=PATH, help="An .xlsx file, or a folder for CSV files.")
@click.option("--force", is_flag=True, help="Replace an earlier export.")
@review_options
@json_option
def export(run: Path, out: Path, force: bool, as_json: bool, **review: Any) -> None:
    """Write the report's tables to a workbook or to CSV."""
    from . import terminal

    with terminal.compile_notice(), terminal.progress_bar("Replaying") as progress:
        written = open_run(run).export(out, force=force, progress=progress, **review)
    terminal.wrote(written, as_json)


COMMANDS = [report, export, allocate, cashflows, one_year, split, compare, stress]
