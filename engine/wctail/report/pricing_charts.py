"""The charts of a pricing report."""

from collections.abc import Mapping
from itertools import cycle, product

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from .charts import BLUE, GREY, ORANGE, money_axis, new_chart, plain

_COLOURS = (BLUE, ORANGE, "#2e7d4f", "#7a4fa3", GREY)
# Neighbours differ in their dashes too, for a page printed in grey.
_DASHES = ("-", "--", "-.", ":")
_STYLES = [(_COLOURS[j], _DASHES[(i + j) % 4]) for i, j in product(range(4), range(5))]


def _draw(axes: Axes, lines: Mapping[str, pd.Series], drawstyle: str) -> None:
    handles = []
    for line, (colour, dashes) in zip(lines.values(), cycle(_STYLES)):
        handles += axes.plot(line.index, line.to_numpy(), color=colour, linestyle=dashes, drawstyle=drawstyle)
    # Labels are given outright, or one that starts with an underscore would be dropped.
    labels = [plain(name) for name in lines]
    columns = 3 if max(map(len, labels)) <= 12 else 2
    axes.legend(
        handles, labels, frameon=False, ncols=columns, loc="lower left", bbox_to_anchor=(0, 1), fontsize=9
    )


def exceedance(curves: Mapping[str, pd.Series], x_label: str, trials: int) -> Figure:
    """Each curve has the chance of exceeding, by amount."""
    figure, axes = new_chart(x_label, "Chance of exceeding")
    axes.set_ylim(min(10 / trials, 0.1), 1.2)
    axes.set_yscale("log")
    _draw(axes, curves, "steps-post")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda chance, _: f"{chance * 100:g}%"))
    axes.tick_params(axis="y", which="minor", labelleft=False)
    money_axis(axes.xaxis)
    return figure


def payout(paid_by: pd.DataFrame) -> Figure:
    """`paid_by` has each layer's cumulative share, by calendar year."""
    figure, axes = new_chart("Calendar year", "Share paid by the year's end")
    _draw(axes, {str(name): shares for name, shares in paid_by.items()}, "default")
    axes.set_ylim(0, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.ticklabel_format(axis="x", useOffset=False)
    return figure
