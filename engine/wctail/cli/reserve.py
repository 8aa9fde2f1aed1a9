"""The commands of the main job: init, check, expect, run, summary and explain."""

from pathlib import Path

import click

import wctail

from ..text import printable
from .costs import LAST_YEAR, show_last_year
from .options import (
    PATH,
    json_option,
    levels_option,
    load_scenario,
    open_run,
    parse_share,
    run_argument,
    run_options,
    scenario_argument,
    set_option,
    warn,
)


@click.command()
@click.argument("folder", type=PATH, metavar="DIR")
@click.option("--plain", is_flag=True, help="Leave out the shared risks, such as random inflation.")
@json_option
def init(folder: Path, plain: bool, as_json: bool) -> None:
    """Write a commented starter scenario that runs as it is."""
    import json
    import os
    import shlex
    import subprocess

    path = wctail.init(folder, plain=plain)
    if as_json:
        click.echo(json.dumps({"scenario": str(path)}))
    else:
        # shlex would put every Windows path in single quotes, which the Command Prompt does not take.
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        command = join(["wctail", "run", str(path), "--out", str(folder / "run")])
        click.echo(f"Wrote {printable(str(path))} and its synthetic data. Next:\n  {printable(command)}")


@click.command()
@scenario_argument
@set_option
@json_option
def check(scenario: Path, settings: tuple[str, ...], as_json: bool) -> None:
    """Validate a scenario and show how it was read."""
    from . import reserve_tables, terminal

    loaded = load_scenario(scenario, settings)
    tables = wctail.check(loaded)
    if as_json:
        return terminal.print_json({**tables, "warnings": loaded.warnings})
    terminal.say(f"{scenario} is valid.")
    for name, frame in tables.items():
        if name in LAST_YEAR or name == "covered_claims":
            continue
        if name == "layers":
            frame = reserve_tables.layer_terms(frame)
        elif name == "coverage":
            reserve_tables.show_coverage(frame, tables.get("covered_claims"))
            continue
        title = "IBNR" if name == "ibnr" else name.replace("_", " ").capitalize()
        terminal.print_frame(title, frame)
    show_last_year(tables)


@click.command()
@scenario_argument
@set_option
@click.option("--whole-years", is_flag=True, help="Round life expectancies to whole years of payments.")
@click.option("--all", "show_all", is_flag=True, help="List every claim, not only the largest 25.")
@json_option
def expect(
    scenario: Path, settings: tuple[str, ...], whole_years: bool, show_all: bool, as_json: bool
) -> None:
    """Show reserves by three methods, without simulating."""
    from . import pricing_tables, reserve_tables, terminal

    loaded = load_scenario(scenario, settings)
    expectation = wctail.expect(loaded, whole_years=whole_years)
    if as_json:
        return terminal.print_json({**vars(expectation), "warnings": loaded.warnings})
    if year := pricing_tables.priced_year(loaded):
        return pricing_tables.show_expected_year(expectation.totals, year)
    reserve_tables.show_expectation(expectation, show_all)


@click.command()
@scenario_argument
@click.option("--out", required=True, type=PATH, metavar="DIR", help="The run folder to write.")
@click.option("--force", is_flag=True, help="Replace an earlier run in that folder.")
@click.option("--resume", is_flag=True, help="Go on with an unfinished run, or refuse if its inputs changed.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster. Results do not depend on it.")
@run_options
@click.option("--chunk-size", type=int, help="Trials at a time. Results do not depend on it.")
@levels_option
@click.option(
    "--until", metavar="ERROR", help="Run until a percentile's 95% interval is within this, such as 0.5%."
)
@click.option("--until-level", type=float, help="That percentile.  [default: 99.5]")
@click.option("--until-column", help="Its output column.  [default: gross]")
@set_option
@click.option("--all", "show_all", is_flag=True, help="Show every layer and level, not only the answer.")
@json_option
def run(
    scenario: Path,
    out: Path,
    force: bool,
    resume: bool,
    scheduler: str | None,
    trials: int | None,
    seed: int | None,
    threads: int | None,
    chunk_size: int | None,
    levels: list[float] | None,
    until: str | None,
    until_level: float | None,
    until_column: str | None,
    settings: tuple[str, ...],
    show_all: bool,
    as_json: bool,
) -> None:
    """Simulate a scenario to Parquet and show percentiles."""
    from . import run_tables, terminal

    loaded = load_scenario(scenario, settings, trials=trials, seed=seed)
    with terminal.compile_notice(), terminal.progress_bar() as progress:
        results = wctail.simulate(
            loaded,
            out=out,
            force=force,
            resume=resume,
            executor=scheduler,
            threads=threads,
            chunk_size=chunk_size,
            levels=levels,
            trials=trials if until else None,
            until=None if until is None else parse_share(until, "--until"),
            until_level=until_level,
            until_column=until_column,
            progress=progress,
        )
    warn(results.warnings)
    if as_json:
        return terminal.print_json(results.to_dict())
    run_tables.show_answer(results, every_level=levels is not None or until_level is not None)
    if show_all:
        run_tables.show_in_full(results)
    terminal.say()
    terminal.say(f"Wrote {out} in {results.to_dict()['timing']['seconds']:.1f} s.")
    terminal.say("On that folder, `wctail summary` shows each layer, and `wctail report` the rest.")


@click.command()
@run_argument
@json_option
def summary(run: Path, as_json: bool) -> None:
    """Show a run's statistics for every layer and level."""
    from . import run_tables, terminal

    results = open_run(run)
    if as_json:
        return terminal.print_json({"statistics": results.summary(), "percentiles": results.percentiles()})
    run_tables.show_answer(results, every_level=False)
    run_tables.show_in_full(results)


@click.command()
@run_argument
@click.option("--trial", required=True, type=int, help="The trial's number, from 0.")
@click.option("--all", "show_all", is_flag=True, help="Show every claimant and every year.")
@json_option
def explain(run: Path, trial: int, show_all: bool, as_json: bool) -> None:
    """Replay one trial of a run, claim by year."""
    from . import reserve_tables, terminal

    with terminal.compile_notice():
        claims = open_run(run).explain(trial)
    if as_json:
        totals = reserve_tables.trial_totals(claims)
        return terminal.print_json(
            {"trial": trial, "claims": claims, "totals": totals, "risks": claims.attrs["risks"]}
        )
    reserve_tables.show_trial(claims, trial, show_all)
