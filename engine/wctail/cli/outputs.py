"""The files that a command with several tables and a chart can write."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from .options import PATH

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Outputs(NamedTuple):
    out: Path | None
    chart: Path | None
    force: bool

    def check_force(self, *others: Path | None) -> None:
        """`others` are further files that --force may be for."""
        if self.force and not any([self.out, self.chart, *others]):
            raise click.UsageError("--force replaces the files that are written, and none is asked for.")

    def check(self) -> None:
        """After the inputs are read, so that they are known, and before the work, so that none is wasted."""
        from ..report.export import check_target
        from ..store.files import check_chart_target

        if self.out:
            check_target(self.out, self.force)
        if self.chart:
            check_chart_target(self.chart, self.force)

    def write(
        self,
        tables: Mapping[str, "pd.DataFrame"],
        plot: Callable[[], "Figure"],
        other: Path | None = None,
        write_other: Callable[[Path], object] | None = None,
    ) -> None:
        """The tables come last, since the chart and any `other` file may be in their folder."""
        from ..report import export
        from ..store.files import write_chart
        from ..store.whole_files import together

        with together(self.chart, other, self.out):
            if other and write_other:
                write_other(other)
            if self.chart:
                write_chart(plot(), self.chart, self.force)
            if self.out:
                export.export(tables, self.out, self.force)


def output_options(chart: str) -> Callable[[Any], Any]:
    """`chart` says what is drawn."""
    out = click.option(
        "--out", type=PATH, help="Write every table to this .xlsx file, or folder of CSV files."
    )
    picture = click.option("--chart", type=PATH, help=f"Draw {chart} in this .png, .svg or .pdf file.")
    force = click.option("--force", is_flag=True, help="Replace those files if they exist.")
    return lambda command: out(picture(force(command)))
