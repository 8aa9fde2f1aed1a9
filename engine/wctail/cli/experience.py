"""The command `wctail experience`."""

from pathlib import Path
from typing import Any

import click

from .options import PATH, json_option, parse_settings, scenario_argument, set_option, warn
from .outputs import Outputs, output_options


def fit_options(command: Any) -> Any:
    fit_by = click.option(
        "--fit-by",
        multiple=True,
        metavar="COLUMN",
        help="Fit each value of this column as a kind of claim. Repeat it to cross columns.  "
        "[default: the scenario's groups]",
    )
    keep = click.option(
        "--keep",
        multiple=True,
        metavar="KEY",
        help="Do not fit this key or section, such as medical.inflation. Can be repeated.",
    )
    return fit_by(keep(command))


def _dated_files(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    files = {}
    for text in given:
        day, _equals, file = map(str.strip, text.partition("="))
        if not (day and file):
            raise click.BadParameter(f"{text!r} should be DATE=FILE, such as 2024-12-31=claims-2024.csv.")
        if day in files:
            raise click.BadParameter(f"two listings are dated {day}. Give one for each date.")
        files[day] = file
    return files


@click.command()
@scenario_argument
@click.option("--from", "start", required=True, metavar="DATE", help="Study from the end of this day.")
@click.option(
    "--by",
    multiple=True,
    metavar="COLUMN",
    help="Split the table of deaths by age, years_since_injury, calendar_year or any column of the "
    "listing. It changes no fit. Can be repeated.  [default: sex, age, years_since_injury]",
)
@fit_options
@click.option(
    "--listing",
    "listings",
    multiple=True,
    metavar="DATE=FILE",
    callback=_dated_files,
    help="A listing of an earlier date, with claim_state, to fit the moves between states. Can be repeated.",
)
@click.option("--write", type=PATH, help="Write a scenario with the fitted values to this .toml file.")
@set_option
@output_options("actual against expected")
@json_option
def experience(
    scenario: Path,
    start: str,
    by: tuple[str, ...],
    fit_by: tuple[str, ...],
    keep: tuple[str, ...],
    listings: dict[str, str],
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
    from ..history.experience.fitted_scenario import check_target
    from ..read.earlier_listings import protect_listings
    from . import experience_tables, terminal

    outputs = Outputs(out, chart, force)
    outputs.check_force(write)
    inputs = api.inputs_to_study(scenario, parse_settings(settings), fits_moves=bool(listings))
    warn(inputs.warnings)
    protect_listings(listings.values())
    outputs.check()
    if write:
        check_target(write, force)
    study = api.experience(
        scenario_of(inputs), start, by=by or None, fit_by=fit_by, keep=keep, listings=listings
    )
    warn(study.notes)
    for key in parse_settings(settings).keys() & study.fitted.keys():
        warn([f"The fit replaces the {key} that --set gave. To hold it, add --keep {key}."])
    outputs.write(tables_of(study), study.plot, write, lambda path: study.write(path, force=force))
    if as_json:
        dates = {"start": study.start, "valuation_date": study.valuation_date}
        notes = [*inputs.warnings, *study.notes]
        terminal.print_json({**dates, **tables_of(study), "fitted": study.fitted, "notes": notes})
        return
    experience_tables.show(study)
    for path in filter(None, [write, out, chart]):
        terminal.say(f"Wrote {path}")
