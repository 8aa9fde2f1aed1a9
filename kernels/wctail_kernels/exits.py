"""The first step of the path kernel: the year and the cause of each life's end.

An outcome is year * causes + cause. Within a year death comes first, then closure, then settlement.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Mask, Row, Vector, Whole, Wholes, WholeVector, Words
from .economy import CLOSURES, DEATHS, SETTLEMENTS, in_year
from .factors import lognormal
from .functions import to_whole, uniform
from .inversion import HIGHEST, INDEX_SIZE, build_index, invert
from .jit import inline, step
from .philox import IMPAIRMENT, SPAN, U, exits, fill_exits
from .vectors import (
    LANES,
    VISIT,
    aligned,
    any_lane,
    gather,
    load,
    minimum,
    own_registers,
    splat,
    store,
    where,
    widened,
)

GROUP = 128  # claims whose draws are made at a time, and stay in the second-level cache
STRIDE = 4  # years between tests of whether any lane is still open


class Exits(NamedTuple):
    """Thresholds; or where rates vary by trial, rates, each row padded to a multiple of STRIDE."""

    causes: int  # 1 where it does not matter why a claim ends, and otherwise 3
    thresholds: Words  # (lives, outcomes)
    q: Floats  # (lives, years), infinite where death is certain
    stays_open: Floats  # (lives, years), or no rows
    unsettled: Floats  # (lives, years), with three causes
    impairment_spread: Floats  # (lives,), or no rows: the SD of the log of a factor on each life's q
    follows_closure_risk: Floats  # (lives,), or no rows: 1 where the trial's factors move the two above


class TrialNumbers(NamedTuple):
    """A batch's trials, in the order of their lanes. They fill whole visits."""

    numbers: Wholes
    spans: Wholes  # the first trials of the runs of SPAN that hold them; none where they are scattered
    places: Wholes  # each one's position in those runs


class ExitScratch(NamedTuple):
    drawn: Words  # one claim's draws, in the trials' own order
    guide: Words
    by_visit: Words  # (visits, GROUP, VISIT): outcomes, or under mortality risk the draws


def exit_scratch(trials: TrialNumbers) -> ExitScratch:
    drawn = aligned((max(len(trials.spans) * SPAN, len(trials.numbers)),), np.uint32)
    by_visit = aligned((len(trials.numbers) // VISIT, GROUP, VISIT), np.uint32, zeroed=False)
    return ExitScratch(drawn, aligned((INDEX_SIZE,), np.uint32), by_visit)


@step
def draw_exits(
    seed: Whole, streams: Wholes, thresholds: Words, first: int, trials: TrialNumbers, work: ExitScratch
) -> None:
    """For the GROUP claims from `first`. A claim's trials are done together, to share its search index."""
    for claim in range(first, min(first + GROUP, len(streams))):
        for i in range(len(trials.spans)):
            fill_exits(seed, streams[claim], np.int64(trials.spans[i]), SPAN, work.drawn, i * SPAN)
        if not len(trials.spans):
            for at in range(0, len(trials.numbers), LANES):
                store(work.drawn, at, exits(seed, streams[claim], load(trials.numbers, at)))
        shift = np.uint32(0)
        if len(thresholds):
            row = thresholds[claim]
            build_index(row, 0, len(row), work.guide, 0)
            invert(row, 0, len(row), work.guide, 0, work.drawn, 0, len(work.drawn))
            shift = np.uint32(1)  # that gives twice the outcome
        for visit in range(len(work.by_visit)):
            in_lanes = work.by_visit[visit, claim - first]
            for lane in range(U(VISIT)):
                in_lanes[lane] = work.drawn[trials.places[U(visit * VISIT) + lane]] >> shift


@inline
def luck_of(word: WholeVector) -> Vector:
    """A life goes on while its chance of having done so is at least this."""
    return 1.0 - uniform(minimum(word, HIGHEST))


@inline
def impairment_of(seed: Whole, stream: Whole, trial: WholeVector, rates: Exits, life: Row) -> Vector:
    """The factor on one life's death rates."""
    if not len(rates.impairment_spread):
        return splat(1.0)
    return lognormal(seed, stream, trial, IMPAIRMENT, gather(rates.impairment_spread, life))


@inline
def survives(q: Floats, at: Row, impairment: Vector, economy: Floats, k: int) -> Vector:
    """Not above zero where death is certain. A caller must not let such a lane come back to life."""
    return 1.0 - gather(q, at + U(k)) * impairment * in_year(economy, DEATHS, k)


@inline
def _turn(chance: Vector, luck: Vector, is_open: Mask, turns: Vector) -> tuple[Vector, Mask, Vector]:
    is_open = is_open & (chance >= luck)
    return chance, is_open, where(is_open, turns + 1.0, turns)


@inline
def _stays(central: Floats, at: Row, shift: Vector, has_closure_risk: bool) -> Vector:
    """1 - c - shift * c * (1 - c), from the central 1 - c."""
    stays = gather(central, at)
    return stays * (1.0 - shift * (1.0 - stays)) if has_closure_risk else stays


@inline
def _count_turns(
    rates: Exits, life: Row, luck: Vector, impairment: Vector, economy: Floats, has_closure_risk: bool
) -> WholeVector:
    """The outcome is the number of turns, by year and cause, after which the claim is still open."""
    at = life * U(rates.q.shape[1])
    chance = splat(1.0)
    turns = splat(0.0)
    is_open = chance >= luck
    closures = settlements = splat(0.0)
    if has_closure_risk:
        follows = gather(rates.follows_closure_risk, life)
        closures = in_year(economy, CLOSURES, 0) * follows
        settlements = in_year(economy, SETTLEMENTS, 0) * follows
    start = np.int64(0)
    while any_lane(is_open):
        for offset in range(STRIDE):
            k = start + offset
            goes_on = survives(rates.q, at, impairment, economy, k)
            if rates.causes > 1:
                chance, is_open, turns = _turn(chance * goes_on, luck, is_open, turns)
                stays_open = _stays(rates.stays_open, at + U(k), closures, has_closure_risk)
                chance, is_open, turns = _turn(chance * stays_open, luck, is_open, turns)
                goes_on = _stays(rates.unsettled, at + U(k), settlements, has_closure_risk)
            elif len(rates.stays_open):
                goes_on = goes_on * _stays(rates.stays_open, at + U(k), closures, has_closure_risk)
            chance, is_open, turns = _turn(chance * goes_on, luck, is_open, turns)
        start += STRIDE
    return to_whole(turns)


@step
def _under_closure_risk(
    rates: Exits, life: Row, luck: Vector, impairment: Vector, economy: Floats
) -> WholeVector:
    """Apart, so that books without this risk keep a loop that fits in the registers."""
    own_registers()
    return _count_turns(rates, life, luck, impairment, economy, True)


@inline
def under_mortality_risk(
    rates: Exits, life: Row, luck: Vector, impairment: Vector, economy: Floats
) -> WholeVector:
    if len(rates.follows_closure_risk):
        return _under_closure_risk(rates, life, luck, impairment, economy)
    return _count_turns(rates, life, luck, impairment, economy, False)


@inline
def outcome_of(
    rates: Exits, claim: int, drawn: Words, at: int, impairment: Vector, economy: Floats
) -> WholeVector:
    """For one block, from what `draw_exits` left at drawn[at:]."""
    value = widened(load(drawn, at))
    return (
        under_mortality_risk(rates, U(claim), luck_of(value), impairment, economy) if len(rates.q) else value
    )


@inline
def year_of(outcome: WholeVector, causes: int) -> WholeVector:
    # A multiply and a shift divide small numbers by 3.
    return ((outcome & U(0xFFFF)) * U(43_691)) >> U(17) if causes > 1 else outcome
