"""The waterfall chart of a roll-forward, from the opening reserve to the closing one."""

from datetime import date

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..errors import InputError, suggestion
from ..model.columns import TOTALS
from .charts import BLUE, GREY, ORANGE, money_axis, new_chart
from .money import short
from .words import STEPS, label


def waterfall(bridge: pd.DataFrame, column: str, earlier: date, later: date) -> Figure:
    """Steps are small beside a reserve, so the axis need not start at 0, and the two reserves are marks."""
    if column not in TOTALS:
        raise InputError(f"There is no column {column!r}. {suggestion(column, TOTALS)}")
    amounts = bridge[column].to_numpy()
    levels = np.cumsum(amounts[:-1])
    changes = amounts[1:-1]
    places = np.arange(len(amounts))
    figure, axes = new_chart(f"Reserve: {label(column).lower()}", "", height=4.2, width=7.5)
    colours = np.where(changes > 0, ORANGE, BLUE)
    axes.barh(places[1:-1], changes, 0.6, levels[:-1], color=colours)
    axes.vlines(levels, places[:-1] - 0.3, places[1:] + 0.3, color=GREY, linewidth=0.7)
    axes.plot(amounts[[0, -1]], places[[0, -1]], "D", color="#12365f")
    texts = [
        short(amounts[0]),
        *("+" * int(change > 0) + short(change) for change in changes),
        short(amounts[-1]),
    ]
    right_ends = [amounts[0], *np.maximum(levels[:-1], levels[1:]), amounts[-1]]
    for text, right_end, place in zip(texts, right_ends, places, strict=True):
        axes.annotate(text, (right_end, place), (7, 0), textcoords="offset points", va="center", fontsize=9)
    names = [STEPS[step] for step in bridge.index]
    axes.set_yticks(places, [f"Reserve at {earlier}", *names[1:-1], f"Reserve at {later}"])
    reach = np.ptp(levels) or abs(levels[0]) * 0.01 or 1
    axes.set_xlim(levels.min() - 0.06 * reach, levels.max() + 0.22 * reach)
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    money_axis(axes.xaxis)
    return figure
