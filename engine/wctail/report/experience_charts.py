"""The chart of an experience study."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from .charts import BLUE, GREY, ORANGE, in_house_style, new_figure, plain

_MOST_ROWS = 45
_COLOURS = (BLUE, ORANGE, "#2e8b57", "#8a4fa3", GREY, "#b8a000")
_RATE_TICKS = (0, 0.01, 0.05, 0.1, 0.25, 0.5, 1)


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


def _rates(axes: Axes, ending: str, table: pd.DataFrame, along: str = "development_year") -> None:
    years = table[along]
    axes.vlines(years, table.rate_low, table.rate_high, color=BLUE, linewidth=0.8, alpha=0.5)
    axes.plot(years, table.rate, "o", color=BLUE, markersize=3, label="observed")
    axes.step(years, table.fitted, where="mid", color=ORANGE, label="fitted")
    axes.step(years, table.assumed, where="mid", color=GREY, linestyle="--", linewidth=1, label="scenario")
    highest = max(2 * table.rate_high.median(), table.fitted.max(), table.assumed.max())
    if along != "development_year":  # most reopenings come at once, whether or not a curve is fitted
        highest = max(highest, table.rate.iloc[0])
    axes.set_ylim(-0.03 * highest, min(1, 1.2 * highest))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel=along.replace("_", " ").capitalize(), ylabel="Yearly chance")
    axes.set_title(ending[0].upper() + ending[1:], loc="left", pad=22)
    axes.legend(
        frameon=False, fontsize=9, ncols=3, loc="lower right", bbox_to_anchor=(1, 0.97), columnspacing=1
    )


def _by_group(axes: Axes, table: pd.DataFrame, observed: str | None, colours: Mapping[str, str]) -> None:
    for group, colour in colours.items():
        rows = table[table.group == group]
        axes.plot(rows.development_year, rows.fitted, color=colour)
        if observed:
            sizes = 2 + 16 * np.sqrt(rows.at_risk / rows.at_risk.max())
            axes.scatter(rows.development_year, rows[observed], sizes, colour, alpha=0.5, linewidths=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel("Development year")
    axes.legend(axes.lines, [plain(group) for group in colours], frameon=False, fontsize=9)


def _rates_by_group(axes: Axes, ending: str, table: pd.DataFrame, colours: Mapping[str, str]) -> None:
    """On a square-root scale, which shows a temporary claim's 90% and a permanent one's 1% together."""
    _by_group(axes, table, "rate", colours)
    highest = min(1, 2 * table.fitted.max())
    axes.set_yscale("function", functions=(lambda y: np.sqrt(np.maximum(y, 0)), np.square))
    axes.set_yticks([tick for tick in _RATE_TICKS if not 0 < tick < highest / 200])
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set(ylim=(0, highest), ylabel="Yearly chance")
    axes.set_title(f"{ending.capitalize()}: observed and fitted", loc="left")


def _indemnity(axes: Axes, table: pd.DataFrame, colours: Mapping[str, str]) -> None:
    starts = pd.DataFrame({"group": list(colours), "development_year": 1, "fitted": 1.0})
    _by_group(axes, pd.concat([starts, table[starts.columns]]), None, colours)
    axes.set(ylim=(0, None), ylabel="Relative benefit")
    axes.set_title("Indemnity, for each claim open", loc="left")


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
    mortality: pd.DataFrame,
    rates: Mapping[str, pd.DataFrame],
    profiles: Mapping[str, pd.DataFrame],
    rates_by_group: pd.DataFrame,
    indemnity: pd.DataFrame,
    reopening: pd.DataFrame,
) -> Figure:
    """`rates` has a table for each ending, and `profiles` for each column that cost goes by.

    An ending that was neither seen nor assumed is not drawn, nor is a profile of one point. Where groups were
    fitted, the largest stand in place of the book.
    """
    largest = rates_by_group.groupby("group").at_risk.sum().astype(float).nlargest(len(_COLOURS)).index
    colours = dict(zip(largest, _COLOURS, strict=False))
    endings: list[Callable[[Axes], None]] = []
    for ending, table in rates.items():
        if len(of_groups := rates_by_group[rates_by_group.ending == ending]):
            endings.append(partial(_rates_by_group, ending=ending, table=of_groups, colours=colours))
        elif table.actual.any() or table.assumed.any():
            endings.append(partial(_rates, ending=ending, table=table))
    if len(reopening) and reopening.actual.any():
        group = reopening.groupby("group").exposure.sum().idxmax()
        title = f"reopening: {plain(str(group))}" if reopening.group.nunique() > 1 else "reopening"
        of_group = reopening[reopening.group == group]
        endings.append(partial(_rates, ending=title, table=of_group, along="year_since_closure"))
    shapes: list[Callable[[Axes], None]] = [
        partial(_profile, along=along, table=table)
        for along, table in profiles.items()
        if len(table) and table.estimate.count() > 1
    ]
    if len(indemnity):
        paid = colours or dict(zip(indemnity.group.unique(), _COLOURS, strict=False))
        paid = {group: colour for group, colour in paid.items() if (indemnity.group == group).any()}
        shapes += [partial(_indemnity, table=indemnity, colours=paid)] * bool(paid)
    height = max(5.0, 2.3 * len(shapes), 2.3 * len(endings), 1.5 + 0.24 * min(len(mortality), _MOST_ROWS))
    widths = [6, *[5] * bool(endings), *[4.5] * bool(shapes)]
    figure = new_figure(sum(widths), height)
    grid = figure.add_gridspec(1, len(widths), width_ratios=widths)
    _deaths(figure.add_subplot(grid[0]), mortality)
    for column, panels in enumerate(filter(None, [endings, shapes]), start=1):
        places = grid[column].subgridspec(len(panels), 1)
        for row, draw in enumerate(panels):
            draw(figure.add_subplot(places[row]))
    for axes in figure.axes:
        in_house_style(axes)
    return figure
