"""The sensitivity of a proposed reserve to each thing that was fitted, for the delta method."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...model.programme import Programme
from ...plan.outcomes import Outcomes
from ...plan.parts import parts_of
from ...plan.projector import project
from ...read.inputs import Inputs
from ..endings.rates import RATE_KEYS
from ..fitting.kinds import Kind, Kinds
from .medical_error import ageing_weights
from .regression import AGES

_LONGEST = 300  # development years


def _projections(proposal: Inputs, kinds: Kinds) -> Iterator[tuple[Kind, Outcomes]]:
    model = proposal.as_read.with_programme(Programme([]))
    model = model.without("mortality", "closure", "impairment")
    kind_of = kinds.of_bases(proposal)
    for part in parts_of(model):
        for basis, rows in part.rows.groupby("basis") if not part.cohort else ():
            yield kind_of[int(str(basis))], Outcomes(project(model, rows))


class ReserveSensitivities:
    """By kind: the reserve, and what would be saved by a rise in the log of each year's rate of ending."""

    def __init__(self, proposal: Inputs, kinds: Kinds) -> None:
        self.reserves: dict[Kind, float] = defaultdict(float)
        self.medical = np.zeros(len(proposal.as_read.book.listing))  # each claim's reserve
        self.gross = np.zeros_like(self.medical)
        self.by_age = np.zeros(len(AGES) - 1)  # as `ageing_weights`
        self.by_year: dict[str, dict[Kind, np.ndarray]] = {
            ending: defaultdict(lambda: np.zeros(_LONGEST)) for ending in RATE_KEYS
        }
        for kind, outcomes in _projections(proposal, kinds):
            schedule = outcomes.projection.schedule
            paid = outcomes.expected("gross")
            self.reserves[kind] += paid.sum()
            rows = outcomes.projection.rows
            medical = outcomes.expected("medical")
            self.medical[rows.index] = medical.sum(axis=1)
            self.gross[rows.index] = paid.sum(axis=1)
            self.by_age += ageing_weights(rows.age.to_numpy(), medical)
            later = paid.sum(axis=1, keepdims=True) - np.cumsum(paid, axis=1)
            elapsed = proposal.as_read.calendar.elapsed(rows.accident_year.to_numpy())
            year = np.minimum(elapsed.astype(np.int64)[:, None] + np.arange(schedule.years), _LONGEST - 1)
            for ending, rates in ("closure", schedule.closes), ("settlement", schedule.settles):
                self.by_year[ending][kind] += np.bincount(year.ravel(), (rates * later).ravel(), _LONGEST)
