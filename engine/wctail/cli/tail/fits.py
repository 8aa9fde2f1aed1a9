"""`wctail tail curve`, `life-expectancy`, `restate` and `severity`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...errors import InputError
from ..options import PATH, load_scenario, parse_share, scenario_argument, set_option, table_options
from .reading import triangle_or_factors_argument
from .shared import ages_option, horizon_option, shows_tail

if TYPE_CHECKING:
    from ...tails import Tail


def _share(_: click.Context, option: click.Parameter, text: str | None) -> float | None:
    return None if text is None else parse_share(text, option.opts[0])


def _selections(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[int, float]:
    try:
        pairs = (text.split("=") for text in texts)
        return {int(first_year): float(years) for first_year, years in pairs}
    except ValueError:
        raise InputError("--select should be a cohort's first year and its years, such as 1993=25.") from None


def _curve_arguments(command: Callable[..., Any]) -> Any:
    """Gives the command `triangle`, read as a triangle or as factors, and the options of a fit."""
    curve = click.option(
        "--curve",
        type=click.Choice(["inverse_power", "exponential", "linear"]),
        default="inverse_power",
        show_default=True,
        help="The shape of the age-to-age factors less 1, against age.",
    )
    latest = click.option("--latest", type=int, help="Weight the factors by volume over this many diagonals.")
    return triangle_or_factors_argument(curve(ages_option(horizon_option(latest(command)))))


@click.command()
@shows_tail
@_curve_arguments
def curve(**arguments: Any) -> "Tail":
    """Fit an inverse power, exponential or linear curve."""
    from ...tails.curves import fit_curve

    return fit_curve(**arguments)


@click.command("life-expectancy")
@shows_tail
@_curve_arguments
@scenario_argument
@click.option("--percentile", default=75.0, show_default=True, help="Of each claimant's remaining life.")
@click.option(
    "--weights",
    type=click.Choice(["paid", "case_reserve"]),
    default="paid",
    show_default=True,
    help="Weight each claim by its yearly medical and indemnity, or by its case reserve.",
)
@click.option("--reported", is_flag=True, help="The losses are reported, not paid.")
@click.option("--shorten", type=float, help="Reported losses stop this many years sooner.  [default: 10]")
@click.option(
    "--cohort-years",
    default=5,
    show_default=True,
    help="Accident years in each cohort, counted from the oldest.",
)
@click.option(
    "--select",
    "selected",
    multiple=True,
    metavar="YEAR=YEARS",
    callback=_selections,
    help="Your own life expectancy for the cohort that starts in YEAR. Can be repeated.",
)
@set_option
def life_expectancy(scenario: Path, settings: tuple[str, ...], **arguments: Any) -> "Tail":
    """Cut off a fitted tail by the claimants' life expectancy."""
    from ...tails.life_expectancy import life_expectancy_tail

    return life_expectancy_tail(scenario=load_scenario(scenario, settings), **arguments)


@click.command()
@shows_tail
@scenario_argument
@click.option(
    "--adjuster-inflation", required=True, metavar="RATE", callback=_share, help="The rate in the reserves."
)
@click.option("--inflation", metavar="RATE", callback=_share, help="The new rate. Default: the scenario's.")
@click.option(
    "--medical-share", metavar="SHARE", callback=_share, help="Of each reserve. Default: by its payments."
)
@set_option
def restate(scenario: Path, settings: tuple[str, ...], **arguments: Any) -> "Tail":
    """Restate case reserves at another medical inflation rate."""
    from ...tails.case_reserves import restate_case_reserves

    return restate_case_reserves(load_scenario(scenario, settings), **arguments)


@click.command()
@shows_tail
@click.argument("table", type=PATH)
@click.option("--development-year", default=1, show_default=True, help="The year of the census's costs.")
@click.option(
    "--male-share", default="0.75", show_default=True, metavar="SHARE", callback=_share, help="Of the census."
)
@click.option(
    "--inflation",
    metavar="RATE",
    callback=_share,
    help="Brings amounts to the level of the last calendar_year.",
)
@table_options("table")
def severity(**arguments: Any) -> "Tail":
    """Regress severity on age at injury and development year.

    TABLE has age_at_injury, development_year and severity, and may have weight and calendar_year.
    """
    from ...tails.severity import severity_regression

    return severity_regression(**arguments)


COMMANDS = [curve, life_expectancy, restate, severity]
