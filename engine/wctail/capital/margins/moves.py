"""How far each future year's changes of state, and its reopenings, can move the gross reserve.

In the multi-state (Markov) model, a move changes the reserve by the difference between two states' reserves.
The cumulants of these sums at risk go to a translated gamma approximation.
"""

import numpy as np

from ...model.benefits import remaining_value
from ...plan.chain import by_year_and_state
from ...plan.projection import Projection


def _values(each: Projection, moves: np.ndarray) -> np.ndarray:
    """For lives in every state: the present value of their own payments from each year's start."""
    schedule = each.schedule
    stays_open = (1 - schedule.q) * (1 - schedule.closes)
    medical, indemnity = schedule.allowing_for_part_years(1 - (1 - schedule.closes) * (1 - schedule.settles))
    lump_sum = stays_open * schedule.settles * (schedule.medical_lump + schedule.indemnity_lump)
    benefits = medical + indemnity + lump_sum
    paid = schedule.in_full((benefits * (1 + schedule.expense_share) + schedule.expense) * each.discount)
    continues = schedule.in_full(stays_open * (1 - schedule.settles))
    return paid + continues * remaining_value(paid, continues, np.ones(schedule.years), moves)


def cumulants_of_moves(projection: Projection, counts: np.ndarray) -> np.ndarray:
    """(2, years): the second and third, of the change that each year's moves make to so many lives."""
    cumulants = np.zeros((2, projection.schedule.years))
    chain = projection.chain
    if not chain:
        return cumulants
    each = projection.in_every_state
    if projection.factors:
        each = each.times(
            *(of.repeat(chain.width, axis=0) if len(of) > 1 else of for of in projection.factors)
        )
    later = by_year_and_state(chain, _values(each, chain.moves))[:, 1:, None, :]
    moves = chain.moves[:, :-1]
    change = later - (moves * later).sum(axis=3, keepdims=True)
    chances = (counts[..., None] * chain.goes_on)[:, :-1, :, None] * moves
    cumulants[:, :-1] = [(chances * change**power).sum(axis=(0, 2, 3)) for power in (2, 3)]
    return cumulants
