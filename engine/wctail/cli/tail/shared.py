"""What the tail commands share: how they take a triangle, and how they show a result."""

import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...errors import InputError
from ..options import PATH, json_option, table_options

if TYPE_CHECKING:
    import pandas as pd

    from ...tails import Tail

_LISTED = 30


def triangle_argument(command: Callable[..., Any]) -> Any:
    """Gives the command `triangle`, already read."""

    @click.argument("triangle", type=PATH)
    @click.option(
        "--cumulative/--incremental", default=None, help="What the values are, where that is not plain."
    )
    @click.option("--months/--years", default=None, help="What the ages are, where that is not plain.")
    @table_options("triangle")
    @functools.wraps(command)
    def with_triangle(triangle: Any, cumulative: bool | None, months: bool | None, **arguments: Any) -> Any:
        from ...tails import read_triangle

        return command(triangle=read_triangle(triangle, cumulative=cumulative, months=months), **arguments)

    return with_triangle


def span(_: click.Context, option: click.Parameter, text: str | None) -> tuple[int, int] | None:
    """A callback for an option such as --ages 10-15."""
    if text is None:
        return None
    first, _dash, last = text.partition("-")
    last = last or first
    if not (first.strip().isdigit() and last.strip().isdigit()):
        raise InputError(f"{option.opts[0]} {text} should be a first and a last whole number, such as 10-15.")
    return int(first), int(last)


def _print(name: str, frame: "pd.DataFrame", show_all: bool) -> None:
    from .. import terminal

    title = name.replace("_", " ").capitalize()
    rows, columns = frame.shape
    if not show_all and rows > _LISTED:
        step = 5 * math.ceil(rows / (5 * _LISTED))
        shown = {0, *range(step - 1, rows, step), rows - 1}
        frame = frame.iloc[sorted(shown)]
        title += ", some rows (--all shows all)"
    if not show_all and columns > 12:
        step = 5 * math.ceil(columns / 55)
        shown = {0, *range(4, columns, step)}
        frame = frame.iloc[:, sorted(shown)]
        title += ", some columns"
    terminal.print_frame(title, frame)


def shows_tail(command: Callable[..., "Tail"]) -> Any:
    """Prints, charts or saves the `Tail` that the command returns."""

    @click.option("--all", "show_all", is_flag=True, help="Show every row and column.")
    @click.option("--chart", type=PATH, help="Draw a chart in this .png, .svg or .pdf file.")
    @click.option(
        "--out", type=PATH, help="Write every table: to an .xlsx file, or to a folder of CSV files."
    )
    @click.option("--force", is_flag=True, help="Replace those files if they exist.")
    @json_option
    @functools.wraps(command)
    def showing(
        show_all: bool, chart: Path | None, out: Path | None, force: bool, as_json: bool, **arguments: Any
    ) -> None:
        from ...report import export
        from ...store.files import check_chart_target, write_chart
        from .. import terminal

        if chart:
            check_chart_target(chart, force)
        if out:
            export.check_target(out, force)
        result = command(**arguments)
        tables = dict(result.tables)
        if len(result.factors):
            factors = result.factors.rename("tail_factor").rename_axis("development_year")
            tables["tail_factors"] = factors.to_frame()
        if chart:
            write_chart(result.plot(), chart, force)
        if out:
            export.export(tables, out, force)
        if as_json:
            return terminal.print_json({"method": result.method, **tables})
        terminal.say(result.method[:1].upper() + result.method[1:])
        for name, frame in tables.items():
            if len(frame):
                _print(name, frame, show_all)

    return showing
