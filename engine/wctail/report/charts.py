"""Charts as matplotlib figures, made without pyplot so that they need no display."""

import io
import textwrap
import threading
import warnings
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from ..argument_types import names_wrong_types
from ..errors import InputError
from .money import short
from .words import label, source_label

BLUE, ORANGE, GREY = "#1f5fa8", "#c85a10", "#5c6670"
_SETTINGS_LOCK = threading.Lock()  # matplotlib's settings are global
_SVG_SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "wctail",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
_MONEY = FuncFormatter(lambda value, _: short(value))


class Chart(Figure):
    def _repr_png_(self) -> bytes:
        """Notebooks show it, whether or not pyplot is in use."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


def plain(text: str) -> str:
    """Users' text, with nothing for matplotlib to read as mathematics."""
    text = "".join(c if c.isprintable() else "?" for c in text)
    if len(text) > 28:
        text = text[:27] + "\u2026"
    return text.replace("$", r"\$")


def new_figure(width: float, height: float) -> Figure:
    figure = Chart((width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def in_house_style(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e3e7eb", linewidth=0.7)
    axes.set_axisbelow(True)


def new_chart(x: str, y: str, height: float = 3.2, width: float = 4.9) -> tuple[Figure, Axes]:
    figure = new_figure(width, height)
    axes = figure.subplots()
    axes.set(xlabel=x, ylabel=y)
    in_house_style(axes)
    return figure, axes


def money_axis(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(5))
    axis.set_major_formatter(_MONEY)


def _legend_above(axes: Axes, columns: int, left: float = 0, **spacing: float) -> None:
    axes.legend(
        frameon=False, ncols=columns, loc="lower left", bbox_to_anchor=(left, 1), borderaxespad=0, **spacing
    )


def distribution(ordered: np.ndarray, column: str, marks: dict[str, float]) -> Figure:
    figure, axes = new_chart(plain(label(column)), "Share of trials")
    # The far tail belongs to the exceedance curve.
    low = ordered[len(ordered) // 10_000]
    high = max(ordered[-1 - len(ordered) // 1_000], *marks.values())
    if not high > low:
        high = low + max(abs(low), 1) * 0.01
    edges = np.linspace(low, high, 51)
    starts = np.searchsorted(ordered, edges[:-1])
    end = np.searchsorted(ordered, edges[-1], "right")
    counts = np.diff(np.r_[starts, end])
    axes.stairs(counts / len(ordered), edges, fill=True, color=BLUE, alpha=0.55)
    for (name, value), colour, style in zip(marks.items(), ("black", ORANGE), ("-", "--"), strict=False):
        axes.axvline(value, color=colour, linestyle=style, linewidth=1.3, label=f"{name} {short(value)}")
    _legend_above(axes, columns=2)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    money_axis(axes.xaxis)
    return figure


def exceedance_points(ordered: np.ndarray) -> pd.Series:
    """Amounts by their chance of being exceeded, down to ten trials."""
    above = np.unique(np.geomspace(min(10, len(ordered)), len(ordered), 300).astype(np.int64))
    return pd.Series(ordered[len(ordered) - above], above / len(ordered))


def _small_percentage(chance: float, _: int) -> str:
    return f"{chance * 100:.6f}".rstrip("0").rstrip(".") + "%"


def exceedance(curves: dict[str, pd.Series]) -> Figure:
    figure, axes = new_chart("Future payments", "Chance of exceeding")
    for (column, points), colour in zip(curves.items(), (BLUE, ORANGE), strict=False):
        axes.plot(points.to_numpy(), points.index, color=colour, label=plain(label(column)))
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(FuncFormatter(_small_percentage))
    _legend_above(axes, columns=2)
    money_axis(axes.xaxis)
    return figure


def fan(bands: pd.DataFrame, column: str) -> Figure:
    """`bands` has the mean and rising percentiles, by calendar year."""
    y_label = "Open claims" if column == "open_claims" else f"{label(column)} payments"
    figure, axes = new_chart("Calendar year", y_label)
    if len(bands) == 1:  # a single year needs a width
        bands = pd.concat([bands, bands]).set_axis(bands.index[0] + np.array([-0.4, 0.4]))
    levels = [name for name in bands.columns if name != "mean"]
    for i in range(len(levels) // 2):
        low = levels[i]
        high = levels[-1 - i]
        shade = ("#dbe7f5", "#b0cbe9", "#7ea9d8")[min(i, 2)]
        words = f"{low[1:]}\u2013{high[1:]}%"
        axes.fill_between(bands.index, bands[low], bands[high], color=shade, linewidth=0, label=words)
    if len(levels) == 1:  # the median alone has no band
        axes.plot(bands.index, bands[levels[0]], color="#7ea9d8", label=f"{levels[0][1:]}%")
    axes.plot(bands.index, bands["mean"], color="#12365f", linewidth=1.4, label="Mean")
    _legend_above(axes, columns=4, left=-0.02, columnspacing=0.8, handlelength=1, handletextpad=0.4)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.set_ylim(bottom=min(0, bands.min(axis=None)))  # type: ignore[type-var, arg-type]
    money_axis(axes.yaxis)
    return figure


def convergence(running: pd.DataFrame, exact: float, column: str) -> Figure:
    """`running` has the `mean` and its `standard_error` by the number of trials."""
    figure, axes = new_chart("Trials", f"Mean {plain(label(column)).lower()}")
    half_width = 1.96 * running.standard_error
    low = running["mean"] - half_width
    high = running["mean"] + half_width
    axes.fill_between(running.index, low, high, color="#b0cbe9", linewidth=0, label="95% interval")
    axes.plot(running.index, running["mean"], color=BLUE, label="Simulated")
    if not np.isnan(exact):
        axes.axhline(exact, color=ORANGE, linestyle="--", linewidth=1.3, label="Exact")
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(_MONEY)
    _legend_above(axes, columns=3, columnspacing=1, handlelength=1.4)
    money_axis(axes.yaxis)
    return figure


def contributors(rows: pd.DataFrame, column: str, level: float) -> Figure:
    figure, axes = new_chart(label(column), "", height=1.1 + 0.24 * len(rows))
    places = np.arange(len(rows))
    axes.barh(places, rows[column], 0.7, color="#7ea9d8", label=f"In TVaR {level:g}%")
    means = rows[f"mean_{column}"]
    axes.plot(means, places, "|", color="black", markersize=11, markeredgewidth=1.6, label="Mean")
    axes.set_yticks(places, [plain(str(name)) for name in rows.index])
    axes.invert_yaxis()
    _legend_above(axes, columns=2)
    money_axis(axes.xaxis)
    return figure


def build_up(steps: pd.DataFrame) -> Figure:
    """One total's rows of the build-up: a floating bar for what each source adds to the mean and to VaR."""
    figure, axes = new_chart(label(steps.column.iloc[0]), "", height=1.2 + 0.3 * (len(steps) + 1))
    places = np.arange(len(steps) + 1)
    measures = ("mean", "Mean", BLUE, -0.19), ("var", f"VaR {steps.level.iloc[0]:g}%", ORANGE, 0.19)
    for measure, name, colour, offset in measures:
        added = np.r_[steps[f"{measure}_added"], steps[measure].iloc[-1]]
        starts = np.r_[steps[measure], added[-1]] - added
        axes.barh(places + offset, added, 0.36, starts, color=colour, edgecolor=colour, lw=0.5, label=name)
    names = [textwrap.fill(source_label(source), 22) for source in steps.source]
    axes.set_yticks(places, [*names, "Total"], fontsize=8.5)
    axes.use_sticky_edges = False
    axes.set_xlim(left=0)
    axes.invert_yaxis()
    _legend_above(axes, columns=2)
    money_axis(axes.xaxis)
    return figure


def _tornado_bars(axes: Axes, place: int, cases: pd.DataFrame) -> None:
    """One stress's cases. Those on the same side of zero share the height of a bar."""
    for rises, side in cases.groupby(cases.difference >= 0):
        height = 0.7 / len(side)
        colour = ORANGE if rises else BLUE
        for i, (case, change) in enumerate(zip(side.case, side.difference, strict=True)):
            middle = place - 0.35 + (i + 0.5) * height
            bars = axes.barh(middle, change, height * 0.95, color=colour)
            axes.bar_label(bars, [plain(case)], padding=3, fontsize=8.5)


@names_wrong_types
def plot_tornado(stresses: pd.DataFrame, column: str = "net_pv", statistic: str = "var") -> Figure:
    """A tornado chart of stresses: a bar for each case, with the largest effect at the top.

    Parameters
    ----------
    stresses : DataFrame
        The table from `wctail.stress`.
    column : str, default "net_pv"
        Which of its amounts to show, such as "gross" or "ceded_pv".
    statistic : {"mean", "var", "tvar"}, default "var"
        The statistic whose change is drawn.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it. Elsewhere, save it with its `savefig`.

    Examples
    --------
    >>> import wctail
    >>> figure = wctail.plot_tornado(wctail.stress(wctail.init("book"), trials=2_000), "gross", "mean")
    >>> figure.savefig("tornado.png")
    >>> figure.axes[0].get_yticklabels()[-1].get_text()
    'medical inflation'
    """
    rows = stresses[(stresses.column == column) & (stresses.statistic == statistic)]
    if rows.empty:
        raise InputError(
            f"The stresses have no {statistic!r} of {column!r}. "
            "Choose a statistic and a column that they have."
        )
    largest_changes = rows.difference.abs().groupby(rows.stress).max().sort_values()
    name = "mean"
    if statistic != "mean":
        measure = "VaR" if statistic == "var" else "TVaR"
        name = f"{measure} {rows.level.iloc[0]:g}%"
    x_label = f"Change in the {name} of {label(column).lower()}, from {short(rows.base.iloc[0])}"
    figure, axes = new_chart(x_label, "", height=1.2 + 0.5 * len(largest_changes), width=7.5)
    for place, stress in enumerate(largest_changes.index):
        _tornado_bars(axes, place, rows[rows.stress == stress])
    axes.set_yticks(range(len(largest_changes)), [plain(stress) for stress in largest_changes.index])
    half_width = 1.35 * (largest_changes.max() or 1)
    axes.set_xlim(-half_width, half_width)
    axes.axvline(0, color=GREY, linewidth=1)
    money_axis(axes.xaxis)
    return figure


def as_svg(figure: Figure) -> str:
    """This fixes the figure's layout."""
    buffer = io.StringIO()
    no_metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    with (
        _SETTINGS_LOCK,
        rc_context(_SVG_SETTINGS),
        warnings.catch_warnings(),
    ):
        # The browser draws the text, in its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        # Left to `savefig`, the layout would cost a second drawing of the whole figure.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        figure.savefig(buffer, format="svg", metadata=no_metadata)
    document = buffer.getvalue()
    return document[document.index("<svg") :]
