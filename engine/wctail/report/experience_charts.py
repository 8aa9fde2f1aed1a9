"""The chart of an experience study."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from .charts import BLUE, GREY, ORANGE, Chart, plain

_MOST_ROWS = 45


def _deaths(axes: Axes, table: pd.DataFrame) -> None:
    shown = table.loc[table.expected.nlargest(_MOST_ROWS).index.sort_values()]
    places = np.arange(len(shown)) + 0.6 * (shown.by != shown.by.shift()).cumsum().to_numpy()
    axes.hlines(places, shown.ratio_low, shown.ratio_high, color=BLUE, linewidth=1.2)
    axes.plot(shown.ratio, places, "o", color=BLUE, markersize=4.5, label="observed, 95% interval")
    axes.plot(shown.credible_ratio, places, "|", color=ORANGE, markersize=9, mew=2, label="credible")
    axes.axvline(1, color=GREY, linestyle="--", linewidth=1, label="scenario")
    names = [
        "total" if position == 0 else f"{plain(by.replace('_', ' '))}: {plain(group)}"
        for position, (by, group) in enumerate(zip(shown.by, shown.group, strict=True))
    ]
    axes.set_yticks(places, names, fontsize=9)
    axes.invert_yaxis()
    # A thin group's interval would squeeze all the others.
    widest = min(shown.ratio_high.max(), 2 * shown.ratio_high.median())
    axes.set_xlim(0, 1.05 * np.nanmax([widest, shown.ratio.max(), 1.2]))
    axes.set_xlabel("Actual / expected")
    part = f": the {len(shown)} largest of {len(table)} groups" if len(shown) < len(table) else ""
    axes.set_title(f"Deaths{part}", loc="left")
    axes.legend(frameon=False, fontsize=9, ncols=3, loc="upper right", bbox_to_anchor=(1, -0.1))


def _rates(axes: Axes, ending: str, table: pd.DataFrame) -> None:
    years = table.development_year
    axes.vlines(years, table.rate_low, table.rate_high, color=BLUE, linewidth=0.8, alpha=0.5)
    axes.plot(years, table.rate, "o", color=BLUE, markersize=3, label="observed")
    axes.step(years, table.fitted, where="mid", color=ORANGE, label="fitted")
    axes.step(years, table.assumed, where="mid", color=GREY, linestyle="--", linewidth=1, label="scenario")
    highest = max(2 * table.rate_high.median(), table.fitted.max(), table.assumed.max())
    axes.set_ylim(-0.03 * highest, min(1, 1.2 * highest))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Development year", ylabel="Yearly chance")
    axes.set_title(ending.capitalize(), loc="left")
    axes.legend(
        frameon=False, fontsize=9, ncols=3, loc="lower right", bbox_to_anchor=(1, 0.97), columnspacing=1
    )


def experience_chart(mortality: pd.DataFrame, rates: Mapping[str, pd.DataFrame]) -> Figure:
    """`rates` has a table for each ending. One that was neither seen nor assumed is not drawn."""
    drawn = {name: table for name, table in rates.items() if table.actual.any() or table.assumed.any()}
    height = max(5.0, 1.5 + 0.24 * min(len(mortality), _MOST_ROWS))
    figure = Chart((12 if drawn else 7, height), layout="constrained")
    FigureCanvasAgg(figure)
    grid = figure.add_gridspec(max(len(drawn), 1), 2 if drawn else 1)
    _deaths(figure.add_subplot(grid[:, 0]), mortality)
    for row, (ending, table) in enumerate(drawn.items()):
        _rates(figure.add_subplot(grid[row, 1]), ending, table)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e3e7eb", linewidth=0.7)
        axes.set_axisbelow(True)
    return figure
