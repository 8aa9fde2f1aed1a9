"""The chart of a tail method, such as fitted and observed age-to-age factors (LDFs) by development year."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from .charts import new_chart, plain


def _axis_label(name: object, default: str) -> str:
    return str(name or default).replace("_", " ").capitalize()


def _label(name: str, names: pd.Index) -> str:
    """A column with `_low` and `_high` beside it is a median, between the 5th and 95th percentiles."""
    if name.endswith(("_low", "_high")):
        return "5th percentile" if name.endswith("_low") else "95th percentile"
    median = ", median" if f"{name}_low" in names else ""
    return plain(name.removesuffix("_points").replace("_", " ")) + median


def _ranges_widely(frame: pd.DataFrame) -> bool:
    """Whether nearly all values are positive, and the largest dwarfs the small ones."""
    values = pd.Series(frame.to_numpy().ravel()).dropna()
    nearly_all_positive = (values <= 0).sum() <= len(values) / 10
    return nearly_all_positive and values.max() > 30 * values[values > 0].quantile(0.1)


def lines(frame: pd.DataFrame, title: str) -> Figure:
    """The index's name and the columns' name label the axes. Wide-ranging values take a log scale."""
    x_label = _axis_label(frame.index.name, "development year")
    y_label = _axis_label(frame.columns.name, "factor")
    figure, axes = new_chart(x_label, y_label, height=4.4, width=7.5)
    for name, values in frame.items():
        values = values.dropna()
        label = _label(str(name), frame.columns)
        if str(name).startswith("observed") or str(name).endswith("_points"):
            axes.plot(values.index, values, "o", markersize=3.5, alpha=0.7, label=label)
        elif str(name).endswith(("_low", "_high")):
            axes.plot(values.index, values, ":", color="grey", label=label)
        else:
            axes.plot(values.index, values, marker="o" if len(values) < 3 else "", label=label)
    if _ranges_widely(frame):
        axes.set_yscale("log", nonpositive="mask")
        axes.yaxis.set(major_locator=LogLocator(subs=(1, 3)), minor_formatter=NullFormatter())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.7g}"))
    if pd.api.types.is_integer_dtype(frame.index):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_title(title[:1].upper() + title[1:], loc="left")
    axes.legend(frameon=False, fontsize=9)
    return figure
