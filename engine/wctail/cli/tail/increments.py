"""The tail commands that work on increments, and the comparison of all methods."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...errors import InputError
from ..options import PATH, parse_numbers
from .reading import triangle_argument
from .shared import ages_option, horizon_option, shows_tail

if TYPE_CHECKING:
    from ...tails import Tail


def _factors(_: click.Context, __: click.Parameter, path: Path | None) -> Any:
    from ...read.factors import read_factors

    return None if path is None else read_factors(path).ratios


factors_option = click.option(
    "--factors",
    type=PATH,
    callback=_factors,
    help="A table of age and factor, in place of the triangle's own.",
)


@click.command()
@triangle_argument
@factors_option
@click.option(
    "--anchor", type=int, help="The age that the tail starts from.  [default: the last with a factor]"
)
@click.option("--anchors", default=5, show_default=True, help="How many ages, up to that one, to anchor on.")
@click.option(
    "--smoothing",
    type=click.Choice(["empirical", "centred", "weighted", "geometric"]),
    default="geometric",
    show_default=True,
    help="The decay ratios as observed, their five-year centred mean, the same weighted by payments, or the "
    "geometric mean of five weighted ones.",
)
@click.option(
    "--last-age", type=int, help="Pool the payments after this age.  [default: where they thin out]"
)
@click.option("--remaining", type=float, help="Those payments, as a multiple of that age's.")
@click.option(
    "--weights",
    metavar="A,B",
    help="For the stabilised factor, up to the anchor.  [default: 5,5,10,10,15,15,20,20]",
)
@click.option(
    "--cap", type=float, help="Cap increments at this many SDs above their mean, and spread the excess."
)
@click.option("--diagonals", type=int, help="Over this many of the latest.  [default: 8]")
@shows_tail
def mueller(weights: str | None, **options: Any) -> "Tail":
    """Mueller's tail, from the decay of increments."""
    from ... import tails

    given = {name: value for name, value in options.items() if value is not None}
    if weights is not None:
        given["weights"] = parse_numbers(weights, "--weights")
    return tails.mueller(**given)


@click.command()
@triangle_argument
@factors_option
@click.option("--index", type=PATH, help="A table of year and index.  [default: the medical CPI]")
@click.option("--degrees-of-freedom", default="4", show_default=True, help='Of the errors, or "estimate".')
@click.option("--horizon", type=int, help="The last development year.  [default: the triangle's]")
@click.option("--chains", default=4, show_default=True, help="How many Markov chains to run.")
@click.option("--draws", default=4_000, show_default=True, help="Kept from each chain.")
@click.option("--seed", default=1, show_default=True, help="Of the random numbers.")
@click.option(
    "--predictions", type=PATH, help="Write the predictive reserves and tails to this Parquet file."
)
@shows_tail
def schmid(degrees_of_freedom: str, **options: Any) -> "Tail":
    """Schmid's Bayesian model of the run-off."""
    from ... import tails
    from .. import terminal

    degrees = None
    if degrees_of_freedom != "estimate":
        degrees, *others = parse_numbers(degrees_of_freedom, "--degrees-of-freedom")
        if others:
            raise InputError(
                f'--degrees-of-freedom {degrees_of_freedom} should be one number, or "estimate".'
            )
    with terminal.compile_notice():
        return tails.schmid(degrees_of_freedom=degrees, **options)


@click.command()
@triangle_argument
@factors_option
@ages_option
@horizon_option
@click.option("--run", type=PATH, help="A run folder, for its implied tail and for life expectancies.")
@click.option(
    "--unit", type=float, help="Take the run's paid to date from the triangle, whose 1 is this much money."
)
@click.option("--medical", is_flag=True, help="With --unit: the triangle is of medical payments alone.")
@click.option("--open-counts", type=PATH, help="A triangle of open claims, for paid per prior open.")
@click.option("--development", type=PATH, help="With --census: the inputs of the mortality models.")
@click.option("--census", type=PATH, help="With --development: the ages at injury.")
@shows_tail
def compare(**options: Any) -> "Tail":
    """Every method that the data allows, beside a simulation."""
    from ... import tails
    from .. import terminal

    with terminal.compile_notice():
        return tails.compare(**options)


COMMANDS = [mueller, schmid, compare]
