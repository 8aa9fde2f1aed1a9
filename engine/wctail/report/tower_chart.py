"""The tower chart: a programme's excess layers, by amount and date of accident."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..model.calendar import instants
from ..settings.layers import Layer
from .charts import in_house_style, money_axis, new_figure, plain

_COLOURS = ("#b0cbe9", "#f2c9a6", "#b9ddc2", "#d9c6e8", "#e8e0a6")
_MOST_PANELS = 6


def _label(layer: Layer) -> str:
    words = plain(layer.name)
    if layer.share < 1:
        words += f", {layer.share:.0%}"
    if layer.limit is None:
        words += ", unlimited"
    return words


def _span(layer: Layer, first: int, last: int) -> tuple[float, float]:
    """In years, within these accident years."""
    days = [min(max(day, date(first, 1, 1)), date(last + 1, 1, 1)) for day in layer.days]
    start, end = instants(np.array(days, "datetime64[D]") - np.array([1, 0]))
    return start, min(end, last + 1)


def _draw(axes: Axes, layers: list[Layer], years: tuple[int, int] | None, names: list[str]) -> None:
    first, last = years or (2000, 2000)
    top = 1.15 * max(1.0, *(layer.attachment + (layer.limit or 0.3 * layer.attachment) for layer in layers))
    labels: list[tuple[tuple[str, float, float], float, float]] = []  # renewals on the same terms share one
    for layer in sorted(layers, key=lambda layer: (layer.name, layer.days)):
        start, end = _span(layer, first, last) if years else (first, last + 1)
        if end - start < 0.003:
            continue
        height = layer.limit or top - layer.attachment
        colour = _COLOURS[names.index(layer.name) % len(_COLOURS)]
        axes.bar(
            start,
            height,
            end - start,
            layer.attachment,
            align="edge",
            color=colour,
            edgecolor="white",
            alpha=0.9,
        )
        terms = _label(layer), layer.attachment, height
        if labels and labels[-1][0] == terms and start < labels[-1][2] + 0.01:
            start = labels.pop()[1]
        labels.append((terms, start, end))
    for (words, attachment, height), start, end in labels:
        if end - start > (last - first + 1) / 5 and height > top / 25:
            axes.text(
                (start + end) / 2, attachment + height / 2, words, ha="center", va="center", fontsize=8.5
            )
    axes.set(ylim=(0, top), xlim=(first, last + 1))
    money_axis(axes.yaxis)
    if not years:
        axes.set_xticks([])
    elif first == last:
        axes.set_xticks([first, first + 0.5, first + 1], [f"Jan {first}", "Jul", f"Jan {first + 1}"])
    else:
        ticks = MaxNLocator(6, integer=True, min_n_ticks=1).tick_values(first, last)
        ticks = [int(tick) for tick in ticks if first <= tick <= last]
        axes.set_xticks(np.add(ticks, 0.5), list(map(str, ticks)))


def tower(layers: Sequence[Layer], years: tuple[int, int] | None) -> Figure:
    """Each layer is as wide as its accidents, and unlimited ones run off the top.

    Layers that apply to different amounts have their own panels, with the one that applies first lowest.
    """
    panels: dict[tuple[int, bool, str], list[Layer]] = {}
    for layer in layers:
        panels.setdefault((layer.inuring_order, not layer.where, layer.per), []).append(layer)
    shown = sorted(panels, reverse=True)[:_MOST_PANELS]
    names = list(dict.fromkeys(layer.name for layer in layers))
    figure = new_figure(4.9, 3.2 if len(shown) == 1 else 0.5 + 1.6 * len(shown))
    first_order = min(order for order, _, _ in panels)
    for axes, (order, is_general, per) in zip(
        figure.subplots(len(shown), squeeze=False)[:, 0], shown, strict=True
    ):
        in_house_style(axes)
        _draw(axes, panels[order, is_general, per], years, names)
        subject = f"Each {per}{'' if is_general else ' of chosen claims'}, "
        subject += "from the ground up" if order == first_order else "after the layers below"
        if len(shown) == 1:
            axes.set_ylabel(subject)
        else:
            axes.set_title(subject, loc="left", fontsize=9)
    if years:
        axes.set_xlabel("Date of accident" if years[0] == years[1] else "Accident year")
    return figure
