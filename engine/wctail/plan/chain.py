"""Lives in every state of a Markov chain, and the two-state schedule with the same expected payments.

That *collapsed* schedule is right for all that is linear in a life's payments.
"""

import math
from dataclasses import replace
from functools import reduce

import numpy as np

from wctail_kernels import occupancy
from wctail_kernels.memory import aligned
from wctail_kernels.vectors import LANES

from ..model.layers import ratio
from ..model.quadrature import Nodes, certain_as_infinite, lognormal_nodes, own_nodes, shared_nodes
from .projection import Chain, Projection, Schedule, broadcast, of_lives

_NEGLIGIBLE = 1e-9  # a node's weight
_NODES_PER_SPREAD = 12  # for closure and settlement, whose chances seldom reach the kink at 1


def by_year_and_state(chain: Chain, values: np.ndarray) -> np.ndarray:
    """(lives, years, states), from an array of the chain's schedule."""
    in_full = np.broadcast_to(values, chain.schedule.q.shape)
    return in_full.reshape(-1, chain.width, chain.schedule.years).swapaxes(1, 2)


def chances_by_state(chain: Chain) -> np.ndarray:
    """(lives, years, causes, states), with q infinite where death is certain."""
    schedule = chain.schedule
    by_cause = certain_as_infinite(schedule.q), schedule.closes, schedule.settles
    return np.ascontiguousarray(np.stack([by_year_and_state(chain, rates) for rates in by_cause], axis=2))


def _in_blocks(values: np.ndarray, fill: float) -> np.ndarray:
    """From (nodes, ...) to (blocks, ..., LANES)."""
    padded = np.pad(values, [(0, -len(values) % LANES)] + [(0, 0)] * (values.ndim - 1), constant_values=fill)
    return np.ascontiguousarray(np.moveaxis(padded.reshape(-1, LANES, *values.shape[1:]), 1, -1))


def _nodes(projection: Projection, schedule: Schedule, spread: float) -> occupancy.NodeBlocks:
    """A state's rates tie the causes together, so every factor on them is a dimension of one grid."""
    settings = projection.model.settings
    level, trend = settings.mortality_risk
    if not schedule.married.any():  # to one life, the shared level and its own are a single factor
        level, spread = 0.0, math.hypot(level, spread)
    dimensions: list[Nodes] = [shared_nodes(level, trend, schedule.years), own_nodes(spread)]
    for width, rates in zip(settings.closure_risk, (schedule.closes, schedule.settles), strict=True):
        is_uncertain = width and rates.any()
        dimensions.append(
            lognormal_nodes(width, 2 + math.ceil(_NODES_PER_SPREAD * width))
            if is_uncertain
            else own_nodes(0.0)
        )
    weights = reduce(np.multiply.outer, [nodes.weights for nodes in dimensions])
    kept = np.nonzero(weights > _NEGLIGIBLE)
    shared, own, closure, settlement = (
        nodes.factors[places] for nodes, places in zip(dimensions, kept, strict=True)
    )
    return occupancy.NodeBlocks(
        weights=_in_blocks(weights[kept] / weights[kept].sum(), 0),
        deaths=_in_blocks(shared * own[:, None], 1),
        spouse_deaths=_in_blocks(shared, 1),
        shifts=_in_blocks(np.column_stack([closure, settlement]) - 1, 0),
    )


def _fates(projection: Projection, chain: Chain, schedule: Schedule) -> np.ndarray:
    """(lives, years, states, FATES), over all trials. `schedule` has what is the same in every state."""
    rates = occupancy.ChainRates(
        starts=chain.starts,
        chances=chances_by_state(chain),
        moves=chain.moves,
        follows_closure_risk=schedule.by_life(schedule.follows_closure_risk),
        married=schedule.by_life(schedule.married),
        spouse_q=schedule.in_full(certain_as_infinite(schedule.spouse_q)),
        stays_single=schedule.in_full(1 - schedule.remarries),
    )
    fates = np.empty((*chain.moves.shape[:3], occupancy.FATES))
    work, sums = aligned((3, chain.width, LANES)), aligned((*fates.shape[1:], LANES))
    spreads = schedule.impairment_spreads
    for spread in np.unique(spreads).tolist():
        nodes = _nodes(projection, chain.schedule, spread)
        occupancy.fill_fates(rates, np.flatnonzero(spreads == spread), nodes, work, sums, fates)
    return fates


def collapsed(projection: Projection, chain: Chain) -> Projection:
    """With the mean rates of the claims still open, and the amounts that then give the exact mean payments.

    Whatever is linear in a life's payments is exact. A layer is not.
    """
    each = chain.schedule
    schedule = of_lives(each, np.arange(len(chain.starts)) * chain.width)
    dies, closes, settles, goes_on, widowed = np.moveaxis(_fates(projection, chain, schedule), -1, 0)
    starts = dies + closes + settles + goes_on

    def mean(amounts: np.ndarray, weights: np.ndarray) -> np.ndarray:
        if not amounts.any():
            return broadcast(0)
        return ratio((by_year_and_state(chain, amounts) * weights).sum(axis=2), weights.sum(axis=2), 0)

    def mean_benefit(amounts: np.ndarray, death_share: np.ndarray) -> np.ndarray:
        parts = dies * death_share[..., None] + (closes + settles) * schedule.closing_share[..., None]
        return mean(amounts, goes_on + parts)

    def rate(ends: np.ndarray, passes: np.ndarray, otherwise: float) -> np.ndarray:
        return ratio(ends.sum(axis=2), (ends + passes).sum(axis=2), otherwise)

    schedule = replace(
        schedule,
        q=rate(dies, closes + settles + goes_on, 1),
        closes=rate(closes, settles + goes_on, 0),
        settles=rate(settles, goes_on, 0),
        medical=mean_benefit(each.medical, schedule.medical_death_share),
        indemnity=mean_benefit(each.indemnity, schedule.indemnity_death_share),
        expense=mean(each.expense, starts),
        medical_lump=mean(each.medical_lump, settles),
        indemnity_lump=mean(each.indemnity_lump, settles),
        survivor=mean(each.survivor, widowed),
    )
    return replace(
        projection,
        schedule=schedule,
        chain=replace(
            chain, occupied=starts, goes_on=goes_on, widowed=widowed[..., : chain.closed].sum(axis=2)
        ),
    )


def moved_to(projection: Projection, state: int) -> Projection:
    """Given that each claim that outlasts year 1 starts the next in this state."""
    assert projection.chain
    moves = projection.chain.moves.copy()
    moves[:, 0] = np.arange(projection.chain.width) == state
    moved = collapsed(projection, replace(projection.chain, moves=moves))
    return moved.times(*projection.factors) if projection.factors else moved
