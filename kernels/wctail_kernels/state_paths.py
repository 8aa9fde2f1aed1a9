"""The states that a visit's lives pass through, as the steps that pay them read them."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Row, Vector, Words
from .memory import aligned, gather, load
from .picking import pick
from .tracing import formula
from .vectors import VISIT, converted, maximum, where


class StatePaths(NamedTuple):
    """With these, an array of amounts by year has each year's for every state, side by side."""

    width: int  # the number of states
    states: Words  # (years, VISIT): in which each year starts. Those after a life's end mean nothing
    last: Words  # (VISIT,): in which each ends
    years_closed: Floats  # (VISIT,): before each reopens
    trace: Integers  # (buckets, years), or no years: the first lane's states, and -1 after its end


def state_paths(width: int, years: int, trace: Integers) -> StatePaths:
    states, last = aligned((years, VISIT), np.uint32), aligned((VISIT,), np.uint32)
    return StatePaths(width, states, last, aligned((VISIT,)), trace)


@formula
def in_state(amounts: Floats, at: Row, k: int, paths: StatePaths | None, lane: int) -> Vector:
    """Year k's, of the lives whose rows start `at`, in the block from this lane of the visit."""
    if paths is None:
        return gather(amounts, at, k)
    return pick(amounts, at + k * paths.width, load(paths.states, k * VISIT + lane))


@formula
def in_last_state(amounts: Floats, at: Row, k: int, paths: StatePaths | None, lane: int) -> Vector:
    if paths is None:
        return gather(amounts, at, k)
    return pick(amounts, at + k * paths.width, load(paths.last, lane))


@formula
def with_last_state(index: Row, paths: StatePaths | None, lane: int) -> Row:
    """Where each index has a place for every state."""
    return index if paths is None else load(paths.last, lane) + index * paths.width


@formula
def with_state(index: Row, k: int, years_open: Vector, paths: StatePaths | None, lane: int) -> Row:
    """The same for year k's state, or the last if that is earlier."""
    if paths is None:
        return index
    state = where(
        years_open > converted(k, np.float64), load(paths.states, k * VISIT + lane), load(paths.last, lane)
    )
    return state + index * paths.width


@formula
def years_unseen(years_unreported: Vector, paths: StatePaths | None, lane: int) -> Vector:
    """Before a claim counts as open."""
    return years_unreported if paths is None else maximum(years_unreported, load(paths.years_closed, lane))
