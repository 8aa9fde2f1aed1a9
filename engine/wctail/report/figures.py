"""A run's figures: which of its numbers go on which chart."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..errors import InputError, suggestion
from ..model.model import Model
from ..statistics import running_mean, var_rank
from ..store.run import Run
from . import charts, tower_chart
from .review import LEADERS, LEVEL, Review

_INNER_BANDS = (5, 25, 75, 95)


def _column(run: Run, column: str) -> np.ndarray:
    amounts = run.trials.measured
    if column not in amounts:
        raise InputError(f"There is no column {column!r}. {suggestion(column, amounts)}")
    return run.trials.column(column)


def distribution(run: Run, column: str, level: float = LEVEL) -> Figure:
    values = _column(run, column)
    values.sort()
    marks = {"Mean": values.mean(), f"VaR {level:g}%": values[var_rank(len(values), level)]}
    return charts.distribution(values, column, marks)


def exceedance(run: Run, column: str, other: str | None) -> Figure:
    names = [column, other] if other else [column]
    return charts.exceedance({name: charts.exceedance_points(np.sort(_column(run, name))) for name in names})


def runoff(bands: pd.DataFrame, column: str) -> Figure:
    names = bands.index.unique("column")
    if column not in names:
        raise InputError(f"There are no bands for the column {column!r}. {suggestion(column, names)}")
    return charts.fan(bands.xs(column), column)  # type: ignore[arg-type]


def _charted_bands(review: Review) -> pd.DataFrame:
    """The band at the review's level, and those of 90% and 50% where they lie within it."""
    outer = review.outer_band
    inner = [level for level in _INNER_BANDS if outer[0] < level < outer[-1]]
    levels = sorted([*outer, *inner])
    return review.bands[["mean", *dict.fromkeys(f"p{level:g}" for level in levels)]]


def convergence(run: Run, column: str) -> Figure:
    running = running_mean(_column(run, column), run.paths)
    return charts.convergence(running, run.statistics().exact_mean[column], column)


def _accident_years(model: Model) -> tuple[int, int] | None:
    """The first and last of the book, where layers depend on them."""
    if not any(layer.accident_years or layer.period for layer in model.programme.layers):
        return None
    years = [*model.book.listing.get("accident_year", ()), *(c.accident_year for c in model.book.cohorts)]
    return int(min(years)), int(max(years))


def for_report(review: Review) -> dict[str, Figure]:
    """By their names in the page."""
    run = review.run
    figures = {
        "distribution": distribution(run, "gross", review.level),
        "exceedance": exceedance(run, "gross", "net" if review.layer_names else None),
        "convergence": convergence(run, "gross"),
    }
    if not review.left_out:
        bands = _charted_bands(review)
        figures["payments"] = runoff(bands, "gross")
        figures["open_claims"] = runoff(bands, "open_claims")
        figures["contributors"] = charts.contributors(review.allocation.head(LEADERS), "gross", review.level)
        for column in review.leading_totals:
            figures[f"build_up_{column}"] = charts.build_up(review.build_up[review.build_up.column == column])
    if review.with_stresses:
        figures["tornado"] = charts.plot_tornado(review.stresses, review.leading_totals[-1])
    if excess := [layer for layer in review.layer_terms if layer.type == "excess"]:
        figures["tower"] = tower_chart.tower(excess, _accident_years(run.model))
    return figures
