"""Fixed-effects regression, by least squares or Poisson quasi-likelihood, with cluster-robust errors.

Each group of rows, such as the years of one claim, has its own level. The within transformation sweeps those
levels out, so the coefficients rest only on changes within groups. With a single group, its level is an
ordinary intercept. Errors are sandwich estimates clustered by group, which allow any correlation between a
group's rows (Wooldridge, 2010). Each estimate keeps its influence function, so the difference between two
fits to the same groups has an error too.

References
----------
Wooldridge, J. M. (2010). Econometric Analysis of Cross Section and Panel Data, 2nd edition. MIT Press.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

_SINGULAR = 1e-10
_MOST_STEPS = 30


@dataclass(frozen=True, eq=False)
class ClusteredEstimate:
    """NaN where the data cannot give it."""

    value: float
    influence: np.ndarray  # each group's part of the error

    def __sub__(self, other: "ClusteredEstimate") -> "ClusteredEstimate":
        return ClusteredEstimate(self.value - other.value, self.influence - other.influence)

    @property
    def error(self) -> float:
        return float(np.sqrt(np.square(self.influence).sum()))

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """Student's t, with Satterthwaite-style degrees of freedom, as a few groups may carry the error."""
        if not self.error > 0:
            return self.value - self.error, self.value + self.error
        shares = np.square(self.influence / self.error)
        freedom = max(2 / np.square(shares).sum() - 1, 1)
        margin = float(stdtrit(freedom, (1 + level) / 2)) * self.error
        return self.value - margin, self.value + margin

    def is_clear_of_zero(self, level: float) -> bool:
        low, high = self.interval(level)
        return low > 1e-9 or high < -1e-9


@dataclass(frozen=True, eq=False)
class FixedEffectsFit:
    coefficients: np.ndarray
    influence: np.ndarray  # (groups, terms)
    is_known: np.ndarray  # false for a term that cannot be told from the others, or from groups' levels

    def __add__(self, other: "FixedEffectsFit") -> "FixedEffectsFit":
        """Of the product of two things that were fitted in logs."""
        coefficients = self.coefficients + other.coefficients
        return FixedEffectsFit(coefficients, self.influence + other.influence, self.is_known & other.is_known)

    def term(self, position: int) -> ClusteredEstimate:
        blank = 1 if self.is_known[position] else np.nan
        return ClusteredEstimate(
            float(blank * self.coefficients[position]), blank * self.influence[:, position]
        )


class _RowGroups:
    """Sums over the rows of each group. Rows are in order of group."""

    def __init__(self, group: np.ndarray, count: int) -> None:
        self.numbers, self._starts, self.of_row = np.unique(group, return_index=True, return_inverse=True)
        self.count = count

    def sums(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self._starts, axis=0)

    def centred(self, terms: np.ndarray, weights: np.ndarray) -> np.ndarray:
        means = self.sums(terms * weights[:, None]) / self.sums(weights)[:, None]
        return np.asarray(terms - means[self.of_row])


class _NewtonStep:
    """One Newton-Raphson step, with the groups' levels swept out by the within transformation."""

    def __init__(self, groups: _RowGroups, terms: np.ndarray, weights: np.ndarray) -> None:
        self._groups = groups
        self.centred = groups.centred(terms, weights)
        self._weighted = self.centred * weights[:, None]
        information = self.centred.T @ self._weighted
        self._inverse = np.linalg.pinv(information, _SINGULAR, hermitian=True)
        self.is_known = np.diag(self._inverse @ information) > 1 - 1e-4

    def change(self, residuals: np.ndarray) -> np.ndarray:
        return np.asarray(self._inverse @ (residuals @ self.centred))

    def influence(self, residuals: np.ndarray) -> np.ndarray:
        """Nearly the jackknife's change from leaving each group out. Raw residuals are too small."""
        groups = self._groups
        first_order = groups.sums(self.centred * residuals[:, None]) @ self._inverse
        unfitted = residuals + np.einsum("rt,rt->r", self._weighted, first_order[groups.of_row])
        influence = np.zeros((groups.count, len(self._inverse)))
        influence[groups.numbers] = groups.sums(self.centred * unfitted[:, None]) @ self._inverse
        return influence


def least_squares(values: np.ndarray, terms: np.ndarray, group: np.ndarray, count: int) -> FixedEffectsFit:
    """values = the group's level + terms @ coefficients. Groups are numbered below `count`."""
    groups = _RowGroups(group, count)
    weights = np.ones(len(values))
    centred = groups.centred(values[:, None], weights)[:, 0]
    step = _NewtonStep(groups, terms, weights)
    coefficients = step.change(centred)
    return FixedEffectsFit(coefficients, step.influence(centred - step.centred @ coefficients), step.is_known)


def poisson(
    values: np.ndarray, terms: np.ndarray, group: np.ndarray, count: int, offset: np.ndarray
) -> FixedEffectsFit:
    """Mean of values = the group's level * exp(offset + terms @ coefficients), for any distribution.

    Each group needs a value above 0. A term that does not settle, as where its rows are all 0, is unknown.
    """
    groups = _RowGroups(group, count)
    coefficients = np.zeros(terms.shape[1])
    for _ in range(_MOST_STEPS):
        shape = np.exp(offset + terms @ coefficients)
        means = shape * (groups.sums(values) / groups.sums(shape))[groups.of_row]
        step = _NewtonStep(groups, terms, means)
        change = step.change(values - means)
        has_settled = np.abs(change) < 1e-6
        coefficients = coefficients + change / max(np.abs(change).max(), 1)
        if has_settled.all():
            break
    return FixedEffectsFit(coefficients, step.influence(values - means), step.is_known & has_settled)
