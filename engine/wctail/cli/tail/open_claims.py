"""The tail commands that project open claims."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...errors import InputError
from ..options import PATH, parse_numbers, parse_settings, parse_share, table_options
from .reading import parse_filters, triangle_argument
from .shared import shows_tail, span

if TYPE_CHECKING:
    from ...tails import Tail, Triangle

_inflation_option = click.option(
    "--inflation",
    default="9%",
    show_default=True,
    metavar="RATE",
    callback=lambda _, __, text: parse_share(text, "--inflation"),
    help="The yearly growth of medical costs, past and future.",
)


def _amount(_: click.Context, option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    amount, *others = parse_numbers(text, option.opts[0])
    if others:
        raise InputError(f"{option.opts[0]} {text} should be one amount, such as 500k.")
    return amount


@click.command("prior-open")
@triangle_argument
@click.argument("open_counts", type=PATH)
@click.option("--counts-sheet", help="The sheet of a workbook that holds the open counts.")
@click.option("--counts-value", metavar="COLUMN", help="As --value, for the open counts.")
@click.option(
    "--counts-where",
    multiple=True,
    metavar="COLUMN=VALUE",
    callback=parse_filters,
    help="As --where, for the open counts.",
)
@_inflation_option
@click.option("--latest", default=3, show_default=True, help="How many accident years each average takes.")
@click.option("--extend-to", type=int, help="Hold the last selections up to this development year.")
@click.option("--open-ratio", type=float, help="The share that stays open each year beyond the triangle.")
@shows_tail
def prior_open(
    triangle: "Triangle",
    open_counts: Path,
    counts_sheet: str | None,
    counts_value: str | None,
    counts_where: dict[str, str] | None,
    **options: Any,
) -> "Tail":
    """Project payments per claim open a year before.

    TRIANGLE holds the payments, and OPEN_COUNTS the claims open at each year end.
    """
    from ...tails.prior_open import paid_per_prior_open
    from ...tails.triangle import read_counts

    try:
        counts = read_counts(
            {"file": open_counts, "sheet": counts_sheet}, value=counts_value, where=counts_where
        )
    except InputError as error:
        raise InputError(re.sub(r"--(value|where|sheet)\b", r"--counts-\1", str(error))) from None
    return paid_per_prior_open(triangle, counts, **options)


@click.command("mortality-model")
@click.argument("development", type=PATH)
@click.argument("census", type=PATH)
@table_options("development")
@click.option("--census-sheet", help="The sheet of a workbook that holds the census.")
@click.option(
    "--accident-years", required=True, callback=span, metavar="FIRST-LAST", help="Such as 2002 or 1970-2002."
)
@click.option("--static", type=int, metavar="YEAR", help="Use this year's death rates throughout.")
@click.option(
    "--mortality",
    multiple=True,
    metavar="KEY=VALUE",
    help="A key of a scenario's [mortality] section, such as multiplier=1.2. Can be repeated.",
)
@_inflation_option
@click.option(
    "--cost-year", type=int, help="The year of the table's prices.  [default: the last accident year + 1]"
)
@click.option("--retention", callback=_amount, metavar="AMOUNT", help="Cap each claim, such as at 500k.")
@click.option(
    "--severity-cv",
    default=0.0,
    help="How much claims' costs vary, for the retention: a lognormal's coefficient of variation.",
)
@shows_tail
def mortality_model(
    development: Any,
    census: Path,
    census_sheet: str | None,
    accident_years: tuple[int, int],
    static: int | None,
    mortality: tuple[str, ...],
    **options: Any,
) -> "Tail":
    """Run open claims off by static or trended mortality.

    DEVELOPMENT holds counts and average payments by development year, and CENSUS the ages at injury.
    """
    from ...read.document import with_values
    from ...tails.mortality_model import mortality_model as model

    keys = parse_settings(mortality)
    first, last = accident_years
    if first > last:
        raise InputError(f"--accident-years {first}-{last} runs backwards. Put the earlier year first.")
    if static is not None:
        if keys.keys() & {"basis", "year"}:
            raise InputError("--static sets the mortality basis and year. Remove them from --mortality.")
        keys |= {"basis": "static", "year": static}
    return model(
        development,
        {"file": census, "sheet": census_sheet},
        accident_years=range(first, last + 1),
        mortality=with_values({}, keys),
        **options,
    )


COMMANDS = [prior_open, mortality_model]
