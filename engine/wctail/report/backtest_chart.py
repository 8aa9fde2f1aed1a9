"""The chart of a back-test."""

from datetime import date

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .charts import BLUE, ORANGE, in_house_style, money_axis, new_figure, plain

_MOST_ROWS = 6


def _panel(axes: Axes, rows: pd.DataFrame) -> None:
    heights = rows.high - rows.low
    axes.bar(rows.year, heights, 0.6, rows.low, color=BLUE, alpha=0.2, label="projected, 5% to 95%")
    axes.hlines(rows.expected, rows.year - 0.3, rows.year + 0.3, color=BLUE, label="expected")
    axes.plot(rows.year, rows.actual, "o", color=ORANGE, markersize=5, label="actual", clip_on=False)
    axes.set_ylim(
        min(0, rows.actual.min()), 1.08 * max(rows.high.max(), rows.actual.max(), rows.expected.max(), 1)
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    in_house_style(axes)


def backtest_chart(by_year: pd.DataFrame, at: date) -> Figure:
    """A row for the book and for each of its largest groups, and a column for each measure."""
    measures = list(by_year.measure.unique())
    sizes = by_year[by_year.measure == measures[0]].groupby("group", sort=False).expected.sum()
    groups = sizes.nlargest(_MOST_ROWS).index
    figure = new_figure(3.1 * len(measures), 1.0 + 1.9 * len(groups))
    grid = figure.subplots(len(groups), len(measures), sharex=True, squeeze=False)
    for row, group in zip(grid, groups, strict=True):
        row[0].set_ylabel(plain(group))
        for axes, measure in zip(row, measures, strict=True):
            _panel(axes, by_year[(by_year.group == group) & (by_year.measure == measure)])
            if measure == "payments":
                money_axis(axes.yaxis)
    for top, bottom, measure in zip(grid[0], grid[-1], measures, strict=True):
        top.set_title(measure.capitalize(), loc="left")
        bottom.set_xlabel(f"Year after {at}")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), frameon=False, ncols=3, loc="outside lower center")
    return figure
