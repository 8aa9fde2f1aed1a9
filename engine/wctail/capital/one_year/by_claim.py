"""Regressors for ceded: sums over lives of what the treaties would recover on each claim alone."""

import numpy as np
import pandas as pd

from wctail_kernels.claimants import DrawnClaimants

from ...plan.first_year import by_claim
from ...plan.outcomes import Outcomes
from ...plan.parts import Part
from ...plan.plan import Plan
from ...plan.projection import Projection, broadcast
from ...simulation.draws import lognormal

_NET, _CEDED, _GROSS = np.array([[1, 0], [0, 1], [1, 1]])
_LARGEST, _LEAST_SHARE = 10, 0.01
_AMOUNTS = ["annual_medical", "annual_indemnity", "last_year_medical", "last_year_indemnity"]
_COST_NORMALS = np.array([-3.0, -1.5, -0.5, 0.3, 1, 1.7, 2.4, 3.2, 4.2, 6.8])


def _is_pooled(part: Part) -> bool:
    return part.shares_occurrences or part.tower.is_aggregated


def _largest_linked(plan: Plan) -> list[int]:
    """The rows of the few claims whose own fate may matter beyond the other sums: those that are linked to
    others, or may leave a survivor.
    """
    costs = plan.model.book.listing.filter(_AMOUNTS).sum(axis=1)
    linked = [
        costs[part.rows.index] for part in plan.parts if (part.is_linked or part.walks) and not part.cohort
    ]
    if not linked:
        return []
    largest = pd.concat(linked).nlargest(_LARGEST)
    return largest.index[largest > _LEAST_SHARE * costs.sum()].tolist()


class SumsByClaim:
    """The first two are net and ceded. Then, where only some lives have them, come the net under an account
    cover, the gross that is pooled with other claims', and the ceded of unreported claims. Last, each of the
    `largest` claims has its gross to itself.
    """

    def __init__(self, plan: Plan) -> None:
        self._programme = programme = plan.model.programme
        first = programme.first_aggregate.items()
        self._account = [i for i, layer in first if layer.accident_years or layer.period or layer.where]
        self._some_are_pooled = len(set(map(_is_pooled, plan.parts))) > 1
        self._some_are_unreported = len({bool(part.cohort) for part in plan.parts}) > 1
        self.largest = _largest_linked(plan)

    def mixes(self, part: Part) -> np.ndarray:
        """(lives, sums, net and ceded): each life's weights in them."""
        each = np.ones((len(part.rows), 1))
        mixes = [each * _NET, each * _CEDED]
        if self._account:
            mixes.append(self._programme.in_scope(part.rows, self._account) * _NET)
        if self._some_are_pooled:
            mixes.append(each * _GROSS * _is_pooled(part))
        if self._some_are_unreported:
            mixes.append(each * _CEDED * bool(part.cohort))
        rows = part.rows.index.to_numpy()[:, None]
        mixes += [(rows == row) * _GROSS * (not part.cohort) for row in self.largest]
        return np.stack(mixes, axis=1)


def mixed(amounts: np.ndarray, mixes: np.ndarray) -> np.ndarray:
    """From `by_claim`, to (lives, outcomes, each sum's nominal and present value)."""
    return np.einsum("iocj,isc->iosj", amounts, mixes).reshape(*amounts.shape[:2], -1)


class CostCurves:
    """What a claimant's own factor on cost does to the sums, beyond scaling their `central` values."""

    def __init__(self, projection: Projection, spread: float, mixes: np.ndarray, central: np.ndarray) -> None:
        self._scales = lognormal(_COST_NORMALS, spread)
        gaps = []
        for scale in self._scales:
            scaled = projection.times(broadcast(scale), broadcast(scale), broadcast(1))
            gaps.append(mixed(by_claim(Outcomes(scaled)), mixes) - scale * central)
        self._moved = np.flatnonzero(np.any(gaps, axis=(0, 1, 2)))
        self._gaps = np.array(gaps)[..., self._moved]

    def add(self, drawn: DrawnClaimants, chosen: np.ndarray, outcomes: np.ndarray, sums: np.ndarray) -> None:
        """For the chosen claimants, whose outcomes are places in `Conditional`."""
        place = np.interp(drawn.scales[chosen], self._scales, np.arange(len(self._scales)))
        below = np.minimum(place.astype(int), len(self._scales) - 2)
        lower, upper = (self._gaps[node, drawn.rows[chosen], outcomes] for node in (below, below + 1))
        for j, gaps in zip(self._moved, lower.T + (upper - lower).T * (place - below), strict=True):
            sums[:, j] += np.bincount(drawn.lanes[chosen], gaps, len(sums))
