"""Lives whose years are walked: the steps of `payments` and `layers`, in order."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Whole, Wholes
from .exits import (
    GROUP,
    ExitScratch,
    TrialNumbers,
    draw_exits,
    exit_scratch,
    impairment_of,
    outcome_of,
    year_of,
)
from .functions import to_float
from .jit import inline, kernel, step
from .layers import Claimant, Covers, Occurrence, add_to_date, cede, cede_occurrence, join_occurrence
from .ledger import Ledger, Output, ledger_of
from .payments import (
    Accrued,
    Cumulative,
    Span,
    WalkedLives,
    WanderScratch,
    accrue,
    accumulate,
    defer,
    escalate,
    survivor_until,
    wander,
    wander_scratch,
)
from .philox import U
from .vectors import (
    BLOCKS,
    LANES,
    VISIT,
    aligned,
    any_lane,
    gather,
    highest,
    lanes_of,
    load,
    maximum,
    splat,
    store,
    where,
)


class Lanes(NamedTuple):
    """The life in each lane of a visit."""

    row: Wholes  # of a census
    outcome: Wholes
    scale: Floats
    years_open: Floats  # 0 where nobody is there
    years_paid: Floats
    wander: Floats  # (2, VISIT)
    ends: Integers  # (BLOCKS,): the years that each block's life lasts
    occurrence_ends: Integers  # and its occurrence


class WalkedScratch(NamedTuple):
    exits: ExitScratch
    lanes: Lanes
    accrued: Floats  # (3, BLOCKS, years, LANES)
    cumulative: Cumulative
    wander: WanderScratch
    to_date: Floats  # an Occurrence for each block
    yearly: Floats
    searches: Wholes  # (4, VISIT): words, the ends of their searches, further claimants, and exit words


def walked_scratch(trials: TrialNumbers, years: int, layers: int) -> WalkedScratch:
    row, outcome = aligned((2, VISIT), np.uint64)
    scale, years_open, years_paid = aligned((3, VISIT))
    ends, occurrence_ends = np.zeros((2, BLOCKS), np.int64)
    return WalkedScratch(
        exits=exit_scratch(trials),
        lanes=Lanes(row, outcome, scale, years_open, years_paid, aligned((2, VISIT)), ends, occurrence_ends),
        accrued=aligned((3, BLOCKS, years, LANES)),
        cumulative=Cumulative(*aligned((3, years, LANES))),
        wander=wander_scratch(years),
        to_date=aligned((BLOCKS, layers, 4, LANES)),
        yearly=aligned((BLOCKS, layers, 3, years, LANES)),
        searches=aligned((4, VISIT), np.uint64),
    )


class Visit(NamedTuple):
    seed: Whole
    trials: Wholes  # (VISIT,)
    economy: Floats  # (BLOCKS, ROWS, years, LANES)
    first_block: int


@inline
def visit_of(seed: Whole, trials: TrialNumbers, economy: Floats, number: int) -> Visit:
    first = number * BLOCKS
    return Visit(
        seed, trials.numbers[number * VISIT : (number + 1) * VISIT], economy[first : first + BLOCKS], first
    )


@inline
def _accrued(work: WalkedScratch, block: int) -> Accrued:
    return Accrued(work.accrued[0, block], work.accrued[1, block], work.accrued[2, block])


@inline
def _span(lanes: Lanes, block: int) -> Span:
    return Span(
        load(lanes.years_open, block * LANES), load(lanes.years_paid, block * LANES), lanes.ends[block]
    )


@step
def accrue_visit(
    visit: Visit, stream: Whole, lives: WalkedLives, rows: Whole | Wholes, work: WalkedScratch
) -> None:
    """From each lane's outcome and scale to what accrues in each year. At a scale of 0, nobody is there."""
    lanes = work.lanes
    wanders = False
    for block in range(BLOCKS):
        at = block * LANES
        life, outcome, scale = lanes_of(rows, at), load(lanes.outcome, at), load(lanes.scale, at)
        year = year_of(outcome, lives.exits.causes)
        years_open = years_paid = where(scale > 0.0, to_float(year) + 1.0, 0.0)
        if len(lives.spouses.married):
            died_after = where(outcome == year * U(lives.exits.causes), years_open, 0.0)
            trial = load(visit.trials, at)
            until = survivor_until(
                visit.seed, stream, trial, lives.spouses, life, died_after, visit.economy[block]
            )
            years_paid = maximum(years_open, until)
        last_arrears = where(scale > 0.0, gather(lives.years_deferred, life) + 1.0, 0.0)
        store(lanes.years_open, at, years_open)
        store(lanes.years_paid, at, years_paid)
        lanes.ends[block] = int(highest(maximum(years_paid, last_arrears)))
        accrue(lives, life, outcome, scale, _span(lanes, block), visit.economy[block], _accrued(work, block))
        if len(lives.wander):
            volatility = gather(lives.wander, life * U(2))
            store(lanes.wander[0], at, volatility)
            store(lanes.wander[1], at, gather(lives.wander, life * U(2) + U(1)))
            wanders |= any_lane(volatility > 0.0)
    if wanders:
        wander(visit.seed, stream, visit.trials, lanes.years_open, lanes.wander, work.accrued[0], work.wander)


# Numba drops a branch on whether an argument is None, so simple layers compile no occurrences.


@inline
def _cede_life(
    terms: Floats,
    to_date: Floats | None,
    claimant: Claimant,
    block: int,
    economy: Floats,
    work: WalkedScratch,
    ledger: Ledger,
) -> None:
    end = work.lanes.ends[block]
    if to_date is not None:
        join_occurrence(
            terms, claimant, work.cumulative, end, Occurrence(work.to_date[block], work.yearly[block])
        )
        work.lanes.occurrence_ends[block] = max(work.lanes.occurrence_ends[block], end)
    else:
        cede(terms, claimant.paid_to_date, work.cumulative, end, economy, ledger)


@step
def pay_visit(
    visit: Visit,
    lives: WalkedLives,
    rows: Whole | Wholes,
    covers: Covers,
    work: WalkedScratch,
    out: Output,
    position: int,
) -> None:
    for block in range(BLOCKS):
        span = _span(work.lanes, block)
        if not span.end:
            continue
        life = lanes_of(rows, block * LANES)
        economy, accrued = visit.economy[block], _accrued(work, block)
        if len(lives.rules):
            escalate(lives.rules, life, span.end, economy, accrued.indemnity)
        years_deferred = gather(lives.years_deferred, life)
        if any_lane(years_deferred > 0.0):
            for benefit in range(3 if len(lives.expense) else 2):
                defer(years_deferred, span.end, work.accrued[benefit, block])
        ledger = ledger_of(out, visit.first_block + block, position)
        accumulate(lives, life, span, accrued, economy, work.cumulative, ledger)
        claimant = Claimant(
            gather(lives.paid_to_date, life),
            gather(lives.paid_expense, life),
            gather(lives.report_delay, life),
        )
        _cede_life(covers.terms, covers.to_date, claimant, block, economy, work, ledger)


@inline
def add_visit_to_date(to_date: Floats | None, rows: Whole | Wholes, work: WalkedScratch) -> None:
    if to_date is not None:
        for block in range(BLOCKS):
            present = load(work.lanes.scale, block * LANES) > 0.0
            add_to_date(
                to_date,
                lanes_of(rows, block * LANES),
                present,
                Occurrence(work.to_date[block], work.yearly[block]),
            )


@inline
def end_occurrence(
    visit: Visit, covers: Covers, to_date: Floats | None, work: WalkedScratch, out: Output, position: int
) -> None:
    if to_date is not None:
        for block in range(BLOCKS):
            occurrence = Occurrence(work.to_date[block], work.yearly[block])
            ledger = ledger_of(out, visit.first_block + block, position)
            end = work.lanes.occurrence_ends[block]
            cede_occurrence(covers.terms, covers.prices, occurrence, end, visit.economy[block], ledger)
            work.lanes.occurrence_ends[block] = 0


@kernel
def add_claims(
    seed: Whole,
    streams: Wholes,
    occurrences: Integers,
    lives: WalkedLives,
    covers: Covers,
    trials: TrialNumbers,
    economy: Floats,
    work: WalkedScratch,
    out: Output,
) -> None:
    """`occurrences` numbers each life's, rising. `economy` has each block of `trials`."""
    for at in range(0, VISIT, LANES):
        store(work.lanes.scale, at, splat(1.0))
    visits = len(economy) // BLOCKS
    first = 0
    while first < len(streams):
        # An occurrence's lives must all pass before the next visit, so a long one is drawn again for each.
        stop = min(first + GROUP, len(streams))
        while stop < len(streams) and stop > first and occurrences[stop] == occurrences[stop - 1]:
            stop -= 1
        if stop == first:
            while stop < len(streams) and occurrences[stop] == occurrences[first]:
                stop += 1
        for number in range(visits):
            visit = visit_of(seed, trials, economy, number)
            for life in range(first, stop):
                slot = (life - first) % GROUP
                if slot == 0 and (number == 0 or stop - first > GROUP):
                    draw_exits(seed, streams, lives.exits.thresholds, life, trials, work.exits)
                drawn = work.exits.by_visit[number, slot]
                for block in range(BLOCKS):
                    at = block * LANES
                    impairment = impairment_of(
                        seed, streams[life], load(visit.trials, at), lives.exits, U(life)
                    )
                    outcome = outcome_of(lives.exits, life, drawn, at, impairment, visit.economy[block])
                    store(work.lanes.outcome, at, outcome)
                accrue_visit(visit, streams[life], lives, U(life), work)
                pay_visit(visit, lives, U(life), covers, work, out, life)
                if life + 1 == stop or occurrences[life + 1] > occurrences[life]:
                    add_visit_to_date(covers.to_date, U(occurrences[life]), work)
                    end_occurrence(visit, covers, covers.to_date, work, out, life)
        first = stop
