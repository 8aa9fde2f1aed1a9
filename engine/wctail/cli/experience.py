"""The experience study."""

from pathlib import Path

import click

from .options import PATH, json_option, parse_settings, scenario_argument, set_option, warn
from .outputs import Outputs, output_options


@click.command()
@scenario_argument
@click.option("--from", "start", required=True, metavar="DATE", help="Study from the end of this day.")
@click.option(
    "--by",
    multiple=True,
    metavar="COLUMN",
    help="Split deaths by age, years_since_injury, calendar_year or any column of the listing. Can be "
    "repeated.  [default: sex, age, years_since_injury]",
)
@click.option("--write", type=PATH, help="Write a scenario with the fitted values to this .toml file.")
@set_option
@output_options("actual against expected")
@json_option
def experience(
    scenario: Path,
    start: str,
    by: tuple[str, ...],
    write: Path | None,
    settings: tuple[str, ...],
    out: Path | None,
    chart: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Fit deaths, closures and costs to the listing's past."""
    from ..api import experience as api
    from ..api.scenario import scenario_of
    from ..api.tables import tables_of
    from ..history.fitted_scenario import check_target
    from . import experience_tables, terminal

    outputs = Outputs(out, chart, force)
    outputs.check_force(write)
    inputs = api.inputs_to_study(scenario, parse_settings(settings))
    warn(inputs.warnings)
    outputs.check()
    if write:
        check_target(write, force)
    study = api.experience(scenario_of(inputs), start, by=by or None)
    warn(study.notes)
    outputs.write(tables_of(study), study.plot, write, lambda path: study.write(path, force=force))
    if as_json:
        dates = {"start": study.start, "valuation_date": study.valuation_date}
        notes = [*inputs.warnings, *study.notes]
        terminal.print_json({**dates, **tables_of(study), "fitted": study.fitted, "notes": notes})
        return
    experience_tables.show(study)
    for path in filter(None, [write, out, chart]):
        terminal.say(f"Wrote {path}")
