"""The chart of annual amounts that were found from payments or reserves."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from .charts import BLUE, GREY, ORANGE, money_axis, new_chart
from .money import short

_COLOURS = {"medical": BLUE, "indemnity": ORANGE, "expense": GREY}
_MOST_POINTS = 5_000


def _totals(axes: Axes, sources: pd.DataFrame) -> None:
    rows = sources[sources.amount.notna()]
    names = rows.benefit.str.capitalize() + ": " + rows.source
    bars = axes.barh(names, rows.amount, color=list(rows.benefit.map(_COLOURS)))
    counts = [f"{count:,} claim{'s' * (count != 1)}" for count in rows.claims]
    axes.bar_label(bars, counts, padding=3, fontsize=8)
    axes.invert_yaxis()
    axes.margins(x=0.25)
    axes.grid(visible=False, axis="y")
    money_axis(axes.xaxis)


def _blending(axes: Axes, claims: pd.DataFrame) -> None:
    claims = claims[:: len(claims) // _MOST_POINTS + 1]
    ends = [claims.medical_own.min(), claims.medical_own.max()]
    axes.plot(ends, ends, color=GREY, linewidth=0.8, label="Unchanged")
    is_thin = claims.medical_years < claims.medical_years.max()
    for rows, colour, label in (~is_thin, BLUE, "Full record"), (is_thin, ORANGE, "Shorter record"):
        if rows.any():
            some = claims[rows]
            axes.scatter(some.medical_own, some.annual_medical, s=9, color=colour, alpha=0.6, label=label)
    axes.set(xscale="log", yscale="log", xlabel="Claim's own average", ylabel="Year 1's medical cost")
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_formatter(FuncFormatter(lambda value, _: short(value)))
        if ends[1] > 10 * ends[0]:
            axis.set_minor_formatter(NullFormatter())
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize=8)


def costs_chart(sources: pd.DataFrame, amounts: pd.DataFrame) -> Figure:
    blended = amounts[amounts.medical_source == "payments"]
    if len(blended):
        blended = blended[blended.medical_own > 0]
    figure, axes = new_chart("Total in year 1", "", height=3.6, width=9.5 if len(blended) else 5.5)
    _totals(axes, sources)
    if len(blended):
        grid = figure.add_gridspec(1, 2)
        axes.set_subplotspec(grid[0])
        _blending(figure.add_subplot(grid[1]), blended)
    return figure
