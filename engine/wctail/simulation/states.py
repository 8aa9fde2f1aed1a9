"""Who reopens in each trial, and what year 1 shows of claims' states."""

import numpy as np

from wctail_kernels import moves
from wctail_kernels.claimants import DrawnClaimants, room_for
from wctail_kernels.exits import exit_scratch
from wctail_kernels.memory import aligned
from wctail_kernels.reopenings import Closed, Reopenings, list_reopenings
from wctail_kernels.vectors import VISIT

from ..plan.plan import Packed
from .lanes import Lanes
from .lives import claim_outcomes

_ROOM = 32  # reopenings for each lane that are listed at a time


def reopenings(lanes: Lanes, closed: Closed) -> Reopenings:
    work, places = exit_scratch(lanes.numbers), lanes.numbers.places
    by_place = np.argsort(places, kind="stable")
    starts = np.searchsorted(places[by_place], np.arange(len(work.drawn) + 1))
    pieces, claim = [], 0
    while claim < len(closed.rows):
        room = np.empty((3, _ROOM * len(places)), np.uint32)
        claim, count = list_reopenings(
            lanes.plan.seed, closed, claim, lanes.numbers, starts, by_place, work, Reopenings(*room)
        )
        pieces.append(room[:, :count])
    return Reopenings(*np.hstack(pieces))


def ranks_in_lanes(lanes: np.ndarray) -> np.ndarray:
    """For each item of a list, how many before it are in the same lane."""
    order = np.argsort(lanes.astype(np.min_scalar_type(lanes.max(initial=0))), kind="stable")
    sizes = np.bincount(lanes)
    ranks = np.empty(len(lanes), np.int64)
    ranks[order] = np.arange(len(lanes)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return ranks


def _open_claims_news(lanes: Lanes, packed: Packed) -> np.ndarray:
    assert packed.chains
    assert packed.exits
    causes, starts = packed.exits.causes, packed.chains.starts[:, None].astype(np.uint16)
    ended = claim_outcomes(lanes, packed.streams, packed.exits)
    moved = aligned(ended.shape, np.uint16, zeroed=False)
    moves.first_moves_of_claims(lanes.plan.seed, packed.chains, packed.streams, lanes.trials, moved)
    places = np.flatnonzero((ended < causes) | (moved != starts))
    visits, rows, within = np.unravel_index(places, ended.shape)
    return np.array(
        [visits * VISIT + within, rows, np.minimum(ended.ravel()[places], causes), moved.ravel()[places]]
    )


def first_year_news(lanes: Lanes, packed: Packed) -> np.ndarray:
    """(4, items) for the listed claims that end, move or reopen in year 1: the lane, the row, the cause of
    the end or else the number of causes, and the next state of one that goes on.
    """
    assert packed.chains
    assert packed.exits
    pieces = [] if packed.is_all_closed else [_open_claims_news(lanes, packed)]
    if packed.closed:
        in_first_year = packed.closed.thresholds[:, [0, -1]].copy()
        in_lanes, rows, _ = reopenings(lanes, packed.closed._replace(thresholds=in_first_year))
        pieces.append(
            np.array([in_lanes, rows, np.full(len(rows), packed.exits.causes), packed.chains.entries[rows]])
        )
    return np.hstack(pieces).astype(np.int64)


def next_states(lanes: Lanes, packed: Packed, drawn: DrawnClaimants) -> np.ndarray:
    """In which a cohort's claimants would start year 2."""
    states = aligned((len(drawn.rows),), np.uint32, zeroed=False)
    moves.first_moves_of_claimants(lanes.plan.seed, packed.chains, drawn, states)
    return states


def claims_with_news(lanes: Lanes, packed: Packed) -> tuple[DrawnClaimants, int]:
    """`first_year_news` as a list and its length, with the outcomes of `with_next_states`."""
    assert packed.exits
    in_lanes, rows, outcomes, states = first_year_news(lanes, packed)
    drawn, count = room_for(len(rows)), len(rows)
    drawn.lanes[:count], drawn.rows[:count] = in_lanes, rows
    drawn.outcomes.reshape(-1)[:count] = outcomes + states * (outcomes == packed.exits.causes)
    return drawn, count


def with_next_states(lanes: Lanes, packed: Packed, drawn: DrawnClaimants) -> DrawnClaimants:
    """With states, the outcome of one who outlasts year 1 is the number of causes plus its next state."""
    assert packed.exits
    if packed.chains:
        outcomes, causes = drawn.outcomes.reshape(-1), packed.exits.causes
        outcomes[:] = np.where(outcomes < causes, outcomes, causes + next_states(lanes, packed, drawn))
    return drawn
