"""The files that a command with several tables and a chart can write."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import click

from .options import PATH


class Outputs(NamedTuple):
    out: Path | None
    chart: Path | None
    force: bool

    def check(self, *others: Path | None) -> None:
        """Before the work, so that none is wasted. `others` are further files that --force may be for."""
        from ..report.export import check_target
        from ..store.files import check_chart_target

        if self.force and not any([self.out, self.chart, *others]):
            raise click.UsageError("--force replaces the files that are written, and none is asked for.")
        if self.out:
            check_target(self.out, self.force)
        if self.chart:
            check_chart_target(self.chart, self.force)

    def write(self, result: Any, *plotted: str) -> None:
        """`result` has `export`, and `plot` which takes `plotted`."""
        from ..store.files import write_chart

        if self.out:
            result.export(self.out, force=self.force)
        if self.chart:
            write_chart(result.plot(*plotted), self.chart, self.force)


def output_options(chart: str) -> Callable[[Any], Any]:
    """`chart` says what is drawn."""
    out = click.option(
        "--out", type=PATH, help="Write every table to this .xlsx file, or folder of CSV files."
    )
    picture = click.option("--chart", type=PATH, help=f"Draw {chart} in this .png, .svg or .pdf file.")
    force = click.option("--force", is_flag=True, help="Replace those files if they exist.")
    return lambda command: out(picture(force(command)))
