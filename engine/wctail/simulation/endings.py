"""How many listed claims end in each of the first years, and why, from the same draws as the kernels."""

import numpy as np

from wctail_kernels import economy, philox

from ..model.benefits import scaled_chances
from ..model.economy import held
from ..plan.outcomes import CAUSES, NEVER
from ..plan.projector import project
from . import draws, first_year
from .batch import Batch


def endings_by_year(batch: Batch, trials: np.ndarray, years: int) -> np.ndarray:
    """(CAUSES, years, trials), for a batch of consecutive `trials` from a multiple of 64."""
    plan = batch.plan
    deaths = held(batch.by_trial(batch.economy[:, economy.DEATHS]).T, years).T
    factors = first_year.closure_factors(plan, trials).T
    counts = np.zeros((len(CAUSES), years, len(trials)))
    for part in (part for part in plan.parts if not part.cohort):
        schedule = project(plan.model, part.rows).schedule
        words = np.empty((len(part.rows), len(trials) + -len(trials) % philox.SPAN), np.uint32)
        philox.exit_draws(plan.seed, part.streams, int(trials[0]), words)
        luck = 1 - draws.uniform(np.minimum(words[:, : len(trials)], NEVER - 1))
        impairment = draws.impairments(plan, part.streams, schedule.impairment_spreads, trials)
        q, *others = (held(rates, years) for rates in (schedule.q, schedule.closes, schedule.settles))
        moved = [np.where(schedule.follows_closure_risk, factor, 1) for factor in factors]
        still_open = np.ones(luck.shape)
        for k in range(years):
            dies = np.where(q[:, [k]] < 1, np.minimum(q[:, [k]] * impairment * deaths[k], 1), 1)
            ends = [
                scaled_chances(rates[:, [k]], factor) for rates, factor in zip(others, moved, strict=True)
            ]
            for cause, chance in enumerate([dies, *ends]):
                was_open = (still_open >= luck).sum(axis=0)
                still_open *= 1 - chance
                counts[cause, k] += was_open - (still_open >= luck).sum(axis=0)
    return counts
