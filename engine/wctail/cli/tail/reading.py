"""How the tail commands take a triangle or a table of factors."""

import functools
from collections.abc import Callable
from typing import Any

import click

from ...errors import InputError
from ..options import PATH, table_options

_FLAGS = {"cumulative": "--cumulative or --incremental", "value": "--value", "where": "--where"}


def parse_filters(_: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str] | None:
    filters: dict[str, str] = {}
    for text in texts:
        column, equals, wanted = (part.strip() for part in text.partition("="))
        if not (column and equals and wanted):
            raise InputError(f"{option.opts[0]} {text} should be a column and its value, such as LOB=wkcomp.")
        if column in filters:
            raise InputError(f"{option.opts[0]} names {column} twice. Give one value for each column.")
        filters[column] = wanted
    return filters or None


def _reading_options(command: Callable[..., Any]) -> Any:
    options = [
        click.option(
            "--cumulative/--incremental", default=None, help="What the values are, where that is not plain."
        ),
        click.option("--months/--years", default=None, help="What the ages are, where that is not plain."),
        click.option("--value", metavar="COLUMN", help="The column of a long file that holds the values."),
        click.option(
            "--where",
            multiple=True,
            metavar="COLUMN=VALUE",
            callback=parse_filters,
            help="Read only these rows, such as one company or line. Can be repeated.",
        ),
        table_options("triangle"),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def _take_choices(arguments: dict[str, Any]) -> dict[str, Any]:
    """Removes the reader's options from the command's own."""
    return {name: arguments.pop(name) for name in ("months", *_FLAGS)}


def triangle_argument(command: Callable[..., Any]) -> Any:
    """Gives the command `triangle`, already read."""

    @click.argument("triangle", type=PATH)
    @_reading_options
    @functools.wraps(command)
    def with_triangle(triangle: Any, **arguments: Any) -> Any:
        from ...tails.triangle import read_triangle

        choices = _take_choices(arguments)
        return command(triangle=read_triangle(triangle, **choices), **arguments)

    return with_triangle


def triangle_or_factors_argument(command: Callable[..., Any]) -> Any:
    """Gives the command `triangle`, already read as a `Triangle` or, with --factors, as `Factors`."""

    @click.argument("triangle", type=PATH)
    @click.option("--factors", is_flag=True, help="The file is a table of age and factor, not a triangle.")
    @_reading_options
    @functools.wraps(command)
    def with_either(triangle: Any, factors: bool, **arguments: Any) -> Any:
        from ...read.factors import read_factors
        from ...tails.triangle import read_triangle

        choices = _take_choices(arguments)
        if not factors:
            return command(triangle=read_triangle(triangle, **choices), **arguments)
        for name, flag in _FLAGS.items():
            if choices[name] is not None:
                raise InputError(f"{flag} is for a triangle. Drop that, or --factors.")
        return command(triangle=read_factors(triangle, choices["months"]), **arguments)

    return with_either
