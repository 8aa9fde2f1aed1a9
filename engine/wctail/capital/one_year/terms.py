"""The basis functions of the regression on year 1: straight lines, products and linear splines."""

from collections.abc import Iterable

import numpy as np
from scipy import special

from .ridge import FREE, FULL

_WIDEST = 5  # SDs. A rare event's square would otherwise be a term to itself
_SCORES = np.array([-2.3, -1.5, -0.8, -0.2, 0.4, 0.9, 1.35, 1.75, 2.15, 2.6, 3.1])
_AROUND_VAR = 1.45 ** np.arange(-3.0, 4)  # times the share of trials beyond it
_COARSE = np.array([0.6, 0.2, 0.04, 0.008])
_FEWEST_BEYOND = 4  # trials, at the last knot


def standardised(rows: Iterable[np.ndarray]) -> list[np.ndarray]:
    """Those that vary and differ, with a mean of 0 and an SD of 1."""
    kept: list[np.ndarray] = []
    for row in rows:
        spread = row.std()
        if spread > 1e-10 * np.abs(row).max():
            row = (row - row.mean()) / spread
            if all(abs(row @ other) < (1 - 1e-12) * len(row) for other in kept):
                kept.append(row)
    return kept


def _knots(index: np.ndarray, level: float, offset: float) -> np.ndarray:
    """Closest together around the percentile, so that a treaty's corner there is followed."""
    return _at_shares(index, np.r_[special.ndtr(-_SCORES), (1 - level / 100) * _AROUND_VAR * 1.45**offset])


def _at_shares(index: np.ndarray, beyond: np.ndarray) -> np.ndarray:
    """The distinct values that have these shares of the trials above them, but for the two ends."""
    ranks = ((1 - beyond[beyond < 1]) * len(index)).astype(int)
    ordered = np.sort(index)
    knots = np.unique(ordered[ranks[ranks < len(index) - _FEWEST_BEYOND]].round(9))
    return knots[(knots > ordered[0] + 1e-9) & (knots < ordered[-1] - 1e-9)]


def _hinges(values: np.ndarray, knots: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """(knots, values). Each opens towards its knot's own tail."""
    out = np.subtract(values, knots[:, None], out=out)
    out[: np.searchsorted(knots, 0, "right")] *= -1
    return np.maximum(out, 0, out=out)


def _pairs(rows: np.ndarray) -> int:
    return len(rows) * (len(rows) + 1) // 2


class Terms:
    """Each is a function of standardised rows that have a value for every trial."""

    def __init__(self, constant: bool = True) -> None:
        self._constant = constant
        self._lines: list[tuple[np.ndarray, float]] = []
        self._products: list[np.ndarray] = []
        self._splines: list[tuple[np.ndarray, np.ndarray]] = []

    def add_lines(self, rows: Iterable[np.ndarray], weight: float) -> slice:
        """Returns their places among the terms."""
        first = self._constant + len(self._lines)
        self._lines += [(row, weight) for row in rows]
        return slice(first, self._constant + len(self._lines))

    def add_products(self, rows: list[np.ndarray]) -> None:
        """Of each pair of these, and each one's square."""
        if rows:
            self._products.append(np.clip(rows, -_WIDEST, _WIDEST))

    def add_splines(self, indices: list[np.ndarray], level: float) -> None:
        """Indices often move together, so each one's knots fall between the others'."""
        self._splines += [(index, _knots(index, level, i / len(indices))) for i, index in enumerate(indices)]

    def add_bends(self, rows: list[np.ndarray]) -> None:
        """A coarse spline in each."""
        self._splines += [(row, _at_shares(row, _COARSE)) for row in rows]

    @property
    def penalty_weights(self) -> np.ndarray:
        refinements = sum(map(_pairs, self._products)) + sum(len(knots) for _, knots in self._splines)
        return np.array(
            [FREE] * self._constant + [weight for _, weight in self._lines] + [FULL] * refinements
        )

    def fitted(self, coefficients: np.ndarray, count: int) -> np.ndarray:
        """For each of so many trials, without holding all their terms."""
        fitted = np.full(count, coefficients[0] if self._constant else 0.0)
        rest = coefficients[self._constant :]
        for (line, _), coefficient in zip(self._lines, rest, strict=False):
            fitted += coefficient * line
        rest = rest[len(self._lines) :]
        for rows in self._products:
            square = np.zeros((len(rows), len(rows)))
            square[np.triu_indices(len(rows))], rest = np.split(rest, [_pairs(rows)])
            fitted += np.einsum("it,it->t", rows, square @ rows)
        for index, knots in self._splines:  # straight between its knots, and out to the index's ends
            corners = np.r_[index.min(), knots, index.max()]
            slopes, rest = np.split(rest, [len(knots)])
            fitted += np.interp(index, corners, slopes @ _hinges(corners, knots))
        return fitted

    def at(self, trials: np.ndarray, spare: int = 0) -> np.ndarray:
        """(terms, trials), and then `spare` rows for the caller."""
        out = np.empty((len(self.penalty_weights) + spare, len(trials)))
        out[: self._constant] = 1
        done = int(self._constant)
        for line, _ in self._lines:
            out[done] = line[trials]
            done += 1
        for rows in self._products:
            values = rows.take(trials, axis=1)
            for i, first in enumerate(values):
                done += len(np.multiply(first, values[i:], out=out[done : done + len(values) - i]))
        for index, knots in self._splines:
            done += len(_hinges(index[trials], knots, out[done : done + len(knots)]))
        return out
