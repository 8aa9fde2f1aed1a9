"""Excess ratios and increased limit factors (ILFs) for many attachments and limits at once.

One tower of thin layers lies between all the grid's edges. Its running sum is the limited expected value
(LEV) at each edge, and a layer's expected loss is the difference of two of those. Where trials share the
user's economic paths, standard errors are by sectioning (batch means) over the paths.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .. import limits as most
from ..errors import InputError
from ..model.columns import SUFFIXES
from ..model.model import Model
from ..model.programme import Programme
from ..plan.exact import Exact
from ..plan.plan import Plan
from ..settings.layers import Layer
from ..simulation.chunking import run_chunks
from ..wording import argument, worded

_SECTIONS = 100


def _pairs(attachments: Sequence[float], limits: Sequence[float]) -> pd.DataFrame:
    starts = sorted(set(map(float, np.atleast_1d(attachments))))
    widths = sorted(set(map(float, np.atleast_1d(limits))))
    if not (starts and all(0 <= start < most.AMOUNT for start in starts)):
        raise InputError(
            f"{argument('attachments')} should be one or more amounts from 0, and below {most.AMOUNT:g}."
        )
    if not (widths and all(width > 0 for width in widths)):
        unlimited = worded(python="math.inf", command="unlimited")
        raise InputError(f"{argument('limits')} should be one or more amounts above 0, or {unlimited}.")
    return pd.DataFrame(
        [(start, width) for start in starts for width in widths], columns=["attachment", "limit"]
    )


def _slices(edges: np.ndarray) -> Programme:
    if len(edges) > most.LAYERS:
        raise InputError(
            f"The grid has {len(edges):,} distinct edges; the limit is {most.LAYERS:,}. Give fewer "
            f"{argument('attachments')} or {argument('limits')}."
        )
    layers = [
        Layer(name=str(i), attachment=edges[i], limit=None if np.isinf(width) else width)
        for i, width in enumerate(np.diff(edges))
    ]
    return Programme(layers)


def _limited_losses(amounts: np.ndarray) -> np.ndarray:
    """Losses capped at each edge, as (edges, nominal and present, trials), from the slices along axis 0."""
    sums = np.cumsum(amounts.reshape(len(amounts) // 2, 2, -1), axis=0)
    return np.concatenate([np.zeros_like(sums[:1]), sums])


def _simulated(plan: Plan, low: np.ndarray, high: np.ndarray, threads: int) -> tuple[np.ndarray, np.ndarray]:
    """The limited expected value at each edge, (edges, 2), and each layer's standard error, (layers, 2)."""
    count = plan.model.trials
    columns = plan.model.programme.columns
    paths = plan.model.economy.paths or 1
    sections = min(paths, count, _SECTIONS)
    by_section = np.zeros((len(columns) // 2 + 1, 2, sections))
    sizes = np.zeros(sections)
    squares = np.zeros((len(low), 2))
    for chunk in run_chunks(plan, count, threads, size=2_048):
        amounts = _limited_losses(np.array([chunk[column] for column in columns]))
        squares += np.square(amounts[high] - amounts[low]).sum(axis=2) / count
        section_of = chunk["trial"].to_numpy() % paths % sections
        sizes += np.bincount(section_of, minlength=sections)
        for section in range(sections):
            by_section[..., section] += amounts[..., section_of == section].sum(axis=2) / count
    limited = by_section.sum(axis=2)
    means = limited[high] - limited[low]
    variances = np.maximum(squares - means**2, 0) / max(count - 1, 1)
    if sections > 1:  # trials that share one of the user's paths are not independent
        scatter = np.square(by_section[high] - by_section[low] - means[..., None] * sizes / count).sum(axis=2)
        variances = np.maximum(variances, scatter * sections / (sections - 1))
    return limited, np.sqrt(variances)


def layer_grid(
    model: Model, attachments: Sequence[float], limits: Sequence[float], threads: int
) -> pd.DataFrame:
    grid = _pairs(attachments, limits)
    tops = grid.attachment + grid.limit
    edges = np.unique([0, *grid.attachment, *tops, np.inf])
    low = np.searchsorted(edges, grid.attachment)
    high = np.searchsorted(edges, tops)
    model = model.with_programme(_slices(edges))
    columns = model.programme.columns

    exact = Exact(model)
    plan = Plan(model).prepare(exact)
    limited = _limited_losses(exact.totals()["mean"][columns].to_numpy())[..., 0]
    errors = np.zeros((len(grid), 2))
    simulated = bool(np.isnan(limited).any())
    if simulated:
        limited, errors = _simulated(plan, low, high, threads)

    for j, suffix in enumerate(SUFFIXES):
        grid[f"expected_loss{suffix}"] = limited[high, j] - limited[low, j]
        grid[f"standard_error{suffix}"] = errors[:, j]
        grid[f"excess_ratio{suffix}"] = 1 - limited[low, j] / (limited[-1, j] or np.nan)
        grid[f"increased_limit_factor{suffix}"] = limited[high, j] / (limited[1, j] or np.nan)
    return grid.assign(simulated=simulated)
