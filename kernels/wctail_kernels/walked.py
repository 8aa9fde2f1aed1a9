"""Lives whose years are walked: the steps of `payments` and `layers`, in order. Each lane keeps its trial."""

from typing import NamedTuple

import numpy as np

from .arrays import ByLane, Floats, Integers, Mask, Outcomes, Whole, Wholes, Words
from .callees import inline, step
from .exits import year_of
from .jit import kernel
from .layers import Claimant, Covers, Occurrence, add_to_date, cede, cede_occurrence, join_occurrence
from .ledger import CENSUS_ROW, Output, totals_at
from .members import Staging, commute, count_member, join, leave_out, members_in
from .memory import add_at, aligned, gather, lanes_of, load, store
from .payments import (
    Accrued,
    PaidSpan,
    PaidThrough,
    WalkedLives,
    accrue,
    accumulate,
    defer,
    escalate,
    is_paid_plainly,
    pay_plainly,
    survivor_until,
)
from .staged import cede_in_stages
from .state_paths import StatePaths, years_unseen
from .vectors import BLOCKS, LANES, VISIT, any_lane, converted, highest, maximum, splat, where
from .wander import WanderPaths, draw_wander


class WalkedScratch(NamedTuple):
    last_years: Words  # (VISIT,)
    ends: Integers  # (BLOCKS,): the most years that any of a block's lives is open
    occurrence_ends: Integers  # and that its occurrence is paid
    accrued: Accrued
    cumulative: PaidThrough
    to_date: Floats  # an Occurrence for each block
    yearly: Floats


def walked_scratch(years: int, layers: int) -> WalkedScratch:
    ends, occurrence_ends = np.zeros((2, BLOCKS), np.int64)
    return WalkedScratch(
        last_years=aligned((VISIT,), np.uint32),
        ends=ends,
        occurrence_ends=occurrence_ends,
        accrued=Accrued(*aligned((3, years, LANES))),
        cumulative=PaidThrough(*aligned((3, years, LANES))),
        to_date=aligned((BLOCKS, layers, 4, LANES)),
        yearly=aligned((BLOCKS, layers, 3, years, LANES)),
    )


class Visit(NamedTuple):
    """The life in each lane."""

    first_block: int
    trials: Words
    stream: ByLane
    rows: ByLane
    scales: ByLane  # 0 where nobody is there
    outcomes: Outcomes
    bucket: int


class Rounds(NamedTuple):
    """A cohort's claimants in their trials' lanes. A round is one member of one occurrence, in a visit."""

    visits: Integers  # (rounds,), as are the next three
    streams: Wholes  # or with states, (rounds, VISIT)
    buckets: Integers
    ends_occurrence: Mask
    rows: Words  # (rounds, VISIT), as are the rest
    scales: Floats
    outcomes: Outcomes


@inline
def _span(
    seed: Whole, visit: Visit, at: int, lives: WalkedLives, economy: Floats, last_years: Words
) -> PaidSpan:
    life, year = lanes_of(visit.rows, at), load(last_years, at)
    is_there = splat(lanes_of(visit.scales, at)) > 0.0
    years_open = years_paid = where(is_there, converted(year, np.float64) + 1.0, 0.0)
    if len(lives.spouses.married):
        died = converted(load(visit.outcomes, at), np.uint32) == year * lives.causes
        died_after, trial = where(died, years_open, 0.0), load(visit.trials, at)
        until = survivor_until(
            seed, lanes_of(visit.stream, at), trial, lives.spouses, life, died_after, economy
        )
        years_paid = maximum(years_open, until)
    last_arrears = where(is_there, gather(lives.years_deferred, life) + 1.0, 0.0)
    return PaidSpan(years_open, years_paid, int(highest(maximum(years_paid, last_arrears))))


# Numba drops a branch on whether an argument is None, so each kind of tower compiles only its own steps.


@step
def _walk(
    seed: Whole, visit: Visit, lives: WalkedLives, terms: Floats, to_date: Floats | None, economies: Floats,
    wander: WanderPaths | None, staging: Staging | None, paths: StatePaths | None, work: WalkedScratch,
    out: Output,
) -> None:  # fmt: skip
    """Pay a visit's lives; then cede them, or add them to their occurrence."""
    accrued, cumulative = work.accrued, work.cumulative
    for block in range(BLOCKS):
        year = year_of(converted(load(visit.outcomes, block * LANES), np.uint32), lives.causes)
        store(work.last_years, block * LANES, year)
        work.ends[block] = np.int64(highest(year)) + 1
    if wander is not None:
        draw_wander(seed, visit.stream, visit.trials, visit.rows, work.last_years, work.ends, wander)
    for block in range(BLOCKS):
        at, in_batch = block * LANES, visit.first_block + block
        life, economy = lanes_of(visit.rows, at), economies[in_batch]
        span = _span(seed, visit, at, lives, economy, work.last_years)
        if not span.end:
            if staging is not None:
                leave_out(members_in(staging, block), staging.joined[0])
            continue
        outcome, scale = converted(load(visit.outcomes, at), np.uint32), lanes_of(visit.scales, at)
        years_deferred = gather(lives.years_deferred, life)
        defers = any_lane(years_deferred > 0.0)
        if paths is not None and is_paid_plainly(lives, out) and not defers:
            totals = totals_at(out, in_batch, visit.bucket)
            pay_plainly(
                lives, life, outcome, scale, span, economy, wander, paths, at, cumulative, out, totals
            )
        else:
            accrue(lives, life, outcome, scale, span, economy, wander, paths, at, accrued)
            if len(lives.rules):
                escalate(lives.rules, life, span.end, economy, accrued.indemnity)
            for benefit in range((3 if len(lives.expense) else 2) if defers else 0):
                defer(years_deferred, span.end, accrued[benefit])
            unseen = years_unseen(gather(lives.years_unreported, life), paths, at)
            accumulate(lives, life, span, unseen, accrued, economy, cumulative, out, in_batch, visit.bucket)
        paid_to_date = gather(lives.paid_to_date, life)
        if staging is not None:
            members, member = members_in(staging, block), staging.joined[0]
            join(staging.stages, life, span.years_open > 0.0, cumulative, span.end, members, member)
            commute(
                staging.stages, lives, life, scale, span, economy, wander, paths, at, members.commuted[member]
            )
        elif to_date is None:
            cede(terms, paid_to_date, cumulative, span.end, economy, out, in_batch, visit.bucket)
        else:
            claimant = Claimant(
                paid_to_date, gather(lives.paid_expense, life), gather(lives.report_delay, life)
            )
            occurrence = Occurrence(work.to_date[block], work.yearly[block])
            join_occurrence(terms, claimant, cumulative, span.end, occurrence)
            work.occurrence_ends[block] = maximum(work.occurrence_ends[block], span.end)
    if staging is not None:
        count_member(staging, visit.bucket)


@inline
def _add_closed(staging: Staging | None, occurrence: int, bucket: int, work: WalkedScratch) -> None:
    if staging is not None:
        stages = staging.stages
        for row in range(stages.closed_starts[occurrence], stages.closed_starts[occurrence + 1]):
            for block in range(BLOCKS):
                join(
                    stages,
                    row,
                    splat(1.0) > 0.0,
                    work.cumulative,
                    0,
                    members_in(staging, block),
                    staging.joined[0],
                )
            count_member(staging, bucket)


@inline
def _add_to_date(to_date: Floats | None, rows: ByLane, scales: ByLane, work: WalkedScratch) -> None:
    if to_date is not None:
        for block in range(BLOCKS):
            is_there = splat(lanes_of(scales, block * LANES)) > 0.0
            occurrence = Occurrence(work.to_date[block], work.yearly[block])
            add_to_date(to_date, lanes_of(rows, block * LANES), is_there, occurrence)


@inline
def _end_occurrence(
    visit: Visit, covers: Covers, to_date: Floats | None, staging: Staging | None, economy: Floats,
    work: WalkedScratch, out: Output,
) -> None:  # fmt: skip
    if staging is not None:
        for block in range(visit.first_block, visit.first_block + BLOCKS):
            cede_in_stages(staging, covers, economy[block], out, block)
        staging.joined[0] = 0
    if to_date is not None:
        for block in range(BLOCKS):
            occurrence = Occurrence(work.to_date[block], work.yearly[block])
            in_batch, end = visit.first_block + block, work.occurrence_ends[block]
            cede_occurrence(
                covers.terms, covers.indices, occurrence, end, economy[in_batch], out, in_batch, visit.bucket
            )
            work.occurrence_ends[block] = 0


@inline
def walk_claim(
    seed: Whole, visit: Visit, lives: WalkedLives, occurrences: Integers, covers: Covers, economy: Floats,
    wander: WanderPaths | None, staging: Staging | None, paths: StatePaths | None, work: WalkedScratch,
    out: Output,
) -> None:  # fmt: skip
    life = visit.rows
    _walk(seed, visit, lives, covers.terms, covers.to_date, economy, wander, staging, paths, work, out)
    if life + 1 == len(occurrences) or occurrences[life + 1] > occurrences[life]:
        _add_to_date(covers.to_date, occurrences[life], 1.0, work)
        _add_closed(staging, occurrences[life], visit.bucket, work)
        _end_occurrence(visit, covers, covers.to_date, staging, economy, work, out)


@inline
def walk_round(
    seed: Whole, visit: Visit, ends_occurrence: bool, lives: WalkedLives, covers: Covers, economy: Floats,
    wander: WanderPaths | None, staging: Staging | None, paths: StatePaths | None, work: WalkedScratch,
    out: Output,
) -> None:  # fmt: skip
    for block in range(BLOCKS):
        at = totals_at(out, visit.first_block + block, visit.bucket) + CENSUS_ROW * LANES
        add_at(out.totals, at, converted(load(visit.rows, block * LANES), np.float64))
    _add_to_date(covers.to_date, visit.rows, visit.scales, work)
    _walk(seed, visit, lives, covers.terms, covers.to_date, economy, wander, staging, paths, work, out)
    if ends_occurrence:
        _end_occurrence(visit, covers, covers.to_date, staging, economy, work, out)


@kernel
def add_claims(
    seed: Whole, lives: WalkedLives, streams: Wholes, occurrences: Integers, buckets: Integers,
    covers: Covers, outcomes: Outcomes, trials: Words, economy: Floats, wander: WanderPaths | None,
    staging: Staging | None, work: WalkedScratch, out: Output,
) -> None:  # fmt: skip
    """`occurrences` numbers each life's, rising. `economy` has each block of `trials`."""
    for number in range(len(outcomes)):
        for life in range(len(streams)):
            own_trials, own_outcomes = trials[number * VISIT :], outcomes[number, life]
            visit = Visit(number * BLOCKS, own_trials, streams[life], life, 1.0, own_outcomes, buckets[life])
            walk_claim(seed, visit, lives, occurrences, covers, economy, wander, staging, None, work, out)


@kernel
def add_claimants(
    seed: Whole, lives: WalkedLives, rounds: Rounds, covers: Covers, trials: Words, economy: Floats,
    wander: WanderPaths | None, staging: Staging | None, work: WalkedScratch, out: Output,
) -> None:  # fmt: skip
    for i in range(len(rounds.visits)):
        number, rows, scales = rounds.visits[i], rounds.rows[i], rounds.scales[i]
        own_trials, bucket = trials[number * VISIT :], rounds.buckets[i]
        visit = Visit(
            number * BLOCKS, own_trials, rounds.streams[i], rows, scales, rounds.outcomes[i], bucket
        )
        is_last = rounds.ends_occurrence[i]
        walk_round(seed, visit, is_last, lives, covers, economy, wander, staging, None, work, out)
