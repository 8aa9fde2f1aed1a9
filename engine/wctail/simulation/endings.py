"""How many listed claims end in each of the first years, and why."""

import numpy as np

from ..plan.exit_packing import pack_first_exits
from ..plan.outcomes import CAUSES
from ..plan.plan import Plan
from ..plan.projector import project
from .lanes import Lanes
from .lives import claim_outcomes


class Endings:
    """The claims are projected once, for any number of batches."""

    def __init__(self, plan: Plan, years: int) -> None:
        self._years = years
        self._parts = [
            (part.streams, pack_first_exits(project(plan.model, part.rows), years))
            for part in plan.parts
            if not part.cohort
        ]

    def by_year(self, batch: Lanes) -> np.ndarray:
        """(CAUSES, years, trials)"""
        counts = np.zeros((len(CAUSES), self._years + 1, batch.count))
        for streams, chances in self._parts:
            year, cause = np.divmod(batch.by_trial(claim_outcomes(batch, streams, chances)), chances.causes)
            np.add.at(counts, (cause, year, np.arange(batch.count)), 1)
        return counts[:, :-1]
