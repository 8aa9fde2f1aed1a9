"""How many listed claims end in each of the first years, and why, from the same draws as the kernels."""

import numpy as np

from wctail_kernels import economy

from ..model.benefits import scaled_chances
from ..model.economy import held
from ..plan.outcomes import CAUSES, NEVER
from ..plan.plan import Plan
from ..plan.projector import project
from . import draws, first_year
from .batch import Batch


class Endings:
    """The claims are projected once, for any number of batches."""

    def __init__(self, plan: Plan, years: int) -> None:
        self._plan = plan
        self._years = years
        self._parts = []
        for part in (part for part in plan.parts if not part.cohort):
            schedule = project(plan.model, part.rows).schedule
            rates = [held(chances, years) for chances in (schedule.q, schedule.closes, schedule.settles)]
            self._parts.append(
                (part.streams, rates, schedule.impairment_spreads, schedule.follows_closure_risk)
            )

    def by_year(self, batch: Batch, trials: np.ndarray) -> np.ndarray:
        """(CAUSES, years, trials), for a batch of consecutive `trials` from a multiple of 64."""
        plan = self._plan
        deaths = held(batch.by_trial(batch.economy[:, economy.DEATHS]).T, self._years).T
        factors = first_year.closure_factors(plan, trials).T
        counts = np.zeros((len(CAUSES), self._years, len(trials)))
        for streams, (q, *others), spreads, follows_closure_risk in self._parts:
            luck = 1 - draws.uniform(np.minimum(draws.exit_words(plan, streams, trials), NEVER - 1))
            impairment = draws.impairments(plan, streams, spreads, trials)
            moved = [np.where(follows_closure_risk, factor, 1) for factor in factors]
            still_open = np.ones(luck.shape)
            for k in range(self._years):
                dies = np.where(q[:, [k]] < 1, np.minimum(q[:, [k]] * impairment * deaths[k], 1), 1)
                ends = [scaled_chances(rates[:, [k]], by) for rates, by in zip(others, moved, strict=True)]
                for cause, chance in enumerate([dies, *ends]):
                    was_open = (still_open >= luck).sum(axis=0)
                    still_open *= 1 - chance
                    counts[cause, k] += was_open - (still_open >= luck).sum(axis=0)
        return counts
