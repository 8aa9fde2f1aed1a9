"""Commands that show or derive assumptions."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import wctail

from .. import limits
from ..errors import InputError
from .options import (
    PATH,
    json_option,
    load_scenario,
    out_options,
    parse_settings,
    set_option,
    table_options,
    warn,
)

if TYPE_CHECKING:
    import pandas as pd


@click.command()
@click.argument("scenario", type=PATH, required=False)
@click.option("--group", help="Show a group's table.")
@set_option
@out_options("Export every rate to this .csv or .parquet file.")
@json_option
def mortality(
    scenario: Path | None,
    group: str | None,
    settings: tuple[str, ...],
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Show or export death rates and life expectancies.

    Without a scenario, shows the built-in table from this year, or the one given by --set
    mortality.table=FILE.
    """
    from ..reserving.death_rates import bare_table
    from ..store.files import write_frame
    from . import terminal

    if scenario:
        table = wctail.mortality(load_scenario(scenario, settings), group=group)
    elif group:
        raise InputError("--group needs a scenario. Name one.")
    else:
        table, notes = bare_table(parse_settings(settings))
        warn(notes)
    if out:
        write_frame(table, out, force)
    if as_json:
        return terminal.print_json({"mortality": table})
    _show_life_table(table)
    if out:
        terminal.say(f"Wrote {out}")


def _show_life_table(table: "pd.DataFrame") -> None:
    """For each sex: rates at some ages, every twentieth year, and the first year's life expectancies."""
    from . import terminal

    ages = list(table.age.unique())
    if len(ages) > 12:
        ages = [age for age in ages if age % 10 == 0]
    years = table.year.unique()
    shown = table[table.age.isin(ages)]
    for sex, of_sex in shown.groupby("sex", sort=False):
        rates = of_sex[of_sex.year.isin(years[:61:20])].pivot(index="age", columns="year", values="qx")
        now = of_sex[of_sex.year == years[0]]
        rows = []
        for age, period, cohort in zip(
            now.age, now.period_life_expectancy, now.cohort_life_expectancy, strict=True
        ):
            death_rates = [f"{q:.6f}" for q in rates.loc[age]]
            rows.append([str(age), *death_rates, f"{period:.2f}", f"{cohort:.2f}"])
        title = f"{'Male' if sex == 'M' else 'Female'} death rates, and life expectancy in {years[0]}"
        header = ["Age", *(f"q in {year}" for year in rates.columns), "Period", "Cohort"]
        terminal.print_table(title, header, rows)


@click.command()
@click.argument("index", type=PATH, required=False)
@click.option("--first-year", type=int, help="The first year of the index to use.")
@click.option("--last-year", type=int, help="The last year of the index to use.")
@table_options("index")
@json_option
def fit_inflation(index: Any, first_year: int | None, last_year: int | None, as_json: bool) -> None:
    """Fit random inflation to a price index.

    INDEX has the columns year and index, or is a monthly or quarterly file from FRED or the BLS. The default
    is the US medical care CPI. Fits an AR(1) by least squares, and prints lines for a scenario.
    """
    from . import terminal

    fit = wctail.fit_inflation(index, first_year=first_year, last_year=last_year)
    if as_json:
        return terminal.print_json(fit.to_dict())
    click.echo(
        f"# Fitted to {fit.first_year} to {fit.last_year}\n[medical]\ninflation = {fit.inflation:.5f}\n"
    )
    click.echo("[medical.stochastic]")
    for key in "persistence", "volatility", "current":
        click.echo(f"{key} = {fit[key]:.5f}")
    click.echo(f"\n[medical.uncertainty]\ntrend = {fit.trend:.5f}  # the standard error of the long-run rate")
    if fit.trend > limits.MEDICAL_TREND:
        note = f"A trend above {limits.MEDICAL_TREND:g} is refused: these years say too little. Fit more."
        warn([note])


@click.command()
def schema() -> None:
    """Print the scenario file's JSON Schema, for editors."""
    import json

    from ..settings.schema import json_schema

    click.echo(json.dumps(json_schema(), indent=1))
