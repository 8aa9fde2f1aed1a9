"""Transition probabilities of a Markov chain by maximum likelihood, from claims seen only on some dates.

This is the likelihood of panel data, after Kalbfleisch and Lawless (1985), given that a claim is open on both
dates. So it allows for moves between the dates, and for states that end claims sooner. Where all gaps are
whole years the chain steps once a year, as the model's does. Otherwise it steps daily, and its yearly chances
are those of a year of such steps. Their variances are by the delta method.

References
----------
Kalbfleisch, J. D. and Lawless, J. F. (1985). The analysis of panel data under a Markov assumption. Journal of
    the American Statistical Association 80.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import approx_fprime, least_squares
from scipy.special import kl_div

_DAYS = 360
_NEARLY_WHOLE = 0.02  # years
_LOG_BOUNDS = -18.0, 12.0
_LEAST = 1e-12


@dataclass(frozen=True, eq=False)
class PanelCells:
    """Claims that are alike, and started a gap of one length in one state."""

    gap: float  # years
    origin: np.ndarray  # (cells,)
    counts: np.ndarray  # (cells, states), by the state at the gap's end
    shapes: np.ndarray  # (cells, years, from, to): each move's chance in each year of the gap, up to a level
    stays_open: np.ndarray  # (cells, years, states)

    @property
    def claims(self) -> np.ndarray:
        return self.counts.sum(axis=1)

    @property
    def parts(self) -> np.ndarray:
        return parts_of_years(self.gap)


class TransitionEstimate(NamedTuple):
    """Arrays are (from, to). A chance is the mean over the claims that were in its first state."""

    chances: np.ndarray
    variances: np.ndarray
    unexplained: int  # moves that were seen where their shapes rule them out


def tidy_gap(gap: float) -> float:
    """Listings of 31 December and 2 January are a year apart."""
    is_whole = round(gap) > 0 and abs(gap - round(gap)) <= _NEARLY_WHOLE
    return float(round(gap)) if is_whole else max(round(gap * _DAYS), 1) / _DAYS


def parts_of_years(gap: float) -> np.ndarray:
    return np.minimum(gap - np.arange(np.ceil(gap)), 1)


def mean_by_origin(panel: list[PanelCells], values: list[np.ndarray]) -> np.ndarray:
    """Over the time of the claims that started in each state. `values` are (cells, years, to)."""
    states = panel[0].counts.shape[1]
    sums, time = np.zeros((states, states)), np.zeros(states)
    for cells, of_cells in zip(panel, values, strict=True):
        np.add.at(sums, cells.origin, np.einsum("c,y,cyj->cj", cells.claims, cells.parts, of_cells))
        np.add.at(time, cells.origin, cells.claims * cells.gap)
    return sums / np.maximum(time, _LEAST)[:, None]


def _from_origins(cells: PanelCells, matrices: np.ndarray) -> np.ndarray:
    return matrices[np.arange(len(cells.origin)), :, cells.origin]


def mean_shapes(panel: list[PanelCells]) -> np.ndarray:
    return mean_by_origin(panel, [_from_origins(cells, cells.shapes) for cells in panel])


def _given_open(chances: np.ndarray) -> np.ndarray:
    return chances / np.maximum(chances.sum(axis=-1, keepdims=True), 1e-300)


class _Chain:
    """Its parameters are the log odds, or with daily steps the log forces, of the moves that are `free`."""

    def __init__(self, panel: list[PanelCells], free: np.ndarray, fixed_levels: np.ndarray) -> None:
        self._panel = panel
        self._free = free
        self._fixed_levels = fixed_levels
        self._mean_shapes = np.maximum(mean_shapes(panel), _LEAST)
        self._steps = 1 if all(cells.gap.is_integer() for cells in panel) else _DAYS

    def _step(self, cells: PanelCells, logs: np.ndarray) -> np.ndarray:
        """(cells, years, from, to). Rows add up to the chance of staying open, which differs by state."""
        sizes = np.zeros(self._free.shape)
        sizes[self._free] = np.exp(logs)
        sizes /= self._steps + sizes.sum(axis=1, keepdims=True)
        levels = np.where(self._free, sizes / self._mean_shapes, self._fixed_levels / self._steps)
        moves = levels * cells.shapes
        moves /= np.maximum(moves.sum(axis=-1, keepdims=True), 1)
        stays = np.maximum(1 - moves.sum(axis=-1, keepdims=True), 0)
        return (moves + stays * np.eye(len(sizes))) * cells.stays_open[..., None] ** (1 / self._steps)

    def expected(self, logs: np.ndarray) -> np.ndarray:
        """Every cell's counts, in one row."""
        expected = []
        for cells in self._panel:
            step = self._step(cells, logs)
            chances = np.eye(len(self._free))[cells.origin, None]
            for year, part in enumerate(cells.parts):
                chances = chances @ np.linalg.matrix_power(step[:, year], round(part * self._steps))
            expected.append(cells.claims[:, None] * _given_open(chances[:, 0]))
        return np.maximum(np.concatenate(expected).ravel(), _LEAST)

    def yearly(self, logs: np.ndarray) -> np.ndarray:
        by_cell = []
        for cells in self._panel:
            year = np.linalg.matrix_power(self._step(cells, logs), self._steps)
            by_cell.append(_given_open(_from_origins(cells, year)))
        return mean_by_origin(self._panel, by_cell).ravel()


def estimate(
    panel: list[PanelCells], moves: np.ndarray, exposure: np.ndarray, assumed_levels: np.ndarray
) -> TransitionEstimate:
    """By maximum likelihood. A state in which no claim started a gap keeps its `assumed_levels`."""
    states = len(exposure)
    free = (moves > 0) & (mean_shapes(panel) > 0)
    chain = _Chain(panel, free, assumed_levels * (exposure == 0)[:, None])
    observed = np.concatenate([cells.counts for cells in panel]).ravel()

    def deviance_residuals(logs: np.ndarray) -> np.ndarray:
        expected = chain.expected(logs)
        return np.sign(observed - expected) * np.sqrt(2 * np.maximum(kl_div(observed, expected), 0))

    logs = np.log(moves / np.maximum(exposure, _LEAST)[:, None], where=free, out=np.zeros(free.shape))[free]
    variances = np.zeros(states**2)
    if free.any():
        first_guess = logs.clip(_LOG_BOUNDS[0] + 1, _LOG_BOUNDS[1] - 1)
        logs = least_squares(deviance_residuals, first_guess, bounds=_LOG_BOUNDS, ftol=1e-10).x
        slopes = approx_fprime(logs, chain.expected, 1e-6).reshape(-1, len(logs))
        information = slopes.T @ (slopes / chain.expected(logs)[:, None])
        gradient = approx_fprime(logs, chain.yearly, 1e-6).reshape(-1, len(logs))
        variances = np.einsum("ia,ab,ib->i", gradient, np.linalg.pinv(information, hermitian=True), gradient)
    unexplained = int(observed[chain.expected(logs) <= _LEAST].sum())
    return TransitionEstimate(
        chain.yearly(logs).reshape(states, states), variances.reshape(states, states), unexplained
    )
