"""The chart of an experience study."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from .charts import BLUE, GREY, ORANGE, in_house_style, new_figure, plain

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


def _profile(axes: Axes, along: str, table: pd.DataFrame) -> None:
    known = table[table.estimate.notna()]
    axes.vlines(known[along], known.low, known.high, color=BLUE, linewidth=0.8, alpha=0.5)
    axes.plot(known[along], known.estimate, "o-", color=BLUE, markersize=3, linewidth=1)
    axes.axhline(1, color=GREY, linewidth=0.8)
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    name = along.replace("_", " ")
    axes.set(xlabel=name.capitalize(), ylabel="Relative cost")
    axes.set_title(f"Medical cost by {name}", loc="left")


def experience_chart(
    mortality: pd.DataFrame, rates: Mapping[str, pd.DataFrame], profiles: Mapping[str, pd.DataFrame]
) -> Figure:
    """`rates` has a table for each ending, and `profiles` for each column that cost goes by.

    An ending that was neither seen nor assumed is not drawn, nor is a profile of one point.
    """
    shapes = {along: table for along, table in profiles.items() if len(table) and table.estimate.count() > 1}
    drawn = {name: table for name, table in rates.items() if table.actual.any() or table.assumed.any()}
    height = max(5.0, 1.5 + 0.24 * min(len(mortality), _MOST_ROWS))
    widths = [7, *[5] * bool(drawn), *[4] * bool(shapes)]
    figure = new_figure(sum(widths), height)
    grid = figure.add_gridspec(max(len(drawn), len(shapes), 1), len(widths), width_ratios=widths)
    _deaths(figure.add_subplot(grid[:, 0]), mortality)
    for row, (ending, table) in enumerate(drawn.items()):
        _rates(figure.add_subplot(grid[row, 1]), ending, table)
    for row, (along, table) in enumerate(shapes.items()):
        _profile(figure.add_subplot(grid[row, -1]), along, table)
    for axes in figure.axes:
        in_house_style(axes)
    return figure
