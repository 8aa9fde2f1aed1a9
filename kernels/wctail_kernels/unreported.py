"""A cohort's claimants on the path kernel: drawn from a census, and then walked like any claim."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Whole, Wholes, Words
from .exits import (
    TrialNumbers,
    impairment_of,
    luck_of,
    under_mortality_risk,
)
from .functions import exp, normals, to_float
from .inversion import bisect_many
from .jit import inline, kernel, step
from .layers import Covers
from .ledger import CENSUS_ROW, Output, add, ledger_of
from .payments import (
    WalkedLives,
)
from .philox import MEMBER_STEP, OCCURRENCE, UNREPORTED, U, claimant_stream, draw
from .vectors import (
    BLOCKS,
    LANES,
    VISIT,
    any_lane,
    load,
    splat,
    store,
    where,
)
from .walked import Visit, WalkedScratch, accrue_visit, add_visit_to_date, end_occurrence, pay_visit, visit_of


class Census(NamedTuple):
    rows: Words  # thresholds that pick a life
    sizes: Words  # thresholds that pick an occurrence's number of further claimants
    spread: float  # the SD of the log of each claimant's cost


@step
def _search(thresholds: Words, size: int, words: Wholes, found: Wholes, lasts: Wholes) -> None:
    """Move a visit's `found` from the start of rows of this size to the outcomes of their words."""
    for at in range(0, VISIT, LANES):
        store(lasts, at, load(found, at) + U(size - 1))
    bisect_many(thresholds, size, found, lasts, words, VISIT)


@inline
def _draw_sizes(visit: Visit, stream: Whole, number: int, sizes: Words, work: WalkedScratch) -> None:
    words, lasts, further = work.searches[0], work.searches[1], work.searches[2]
    for at in range(0, VISIT, LANES):
        store(further, at, splat(U(0)))
        if len(sizes) > 1:
            store(
                words, at, draw(visit.seed, stream, load(visit.trials, at), splat(OCCURRENCE + U(number)))[0]
            )
    _search(sizes, len(sizes), words, further, lasts)


@step
def _draw_claimants(
    visit: Visit, stream: Whole, number: int, census: Census, lives: WalkedLives, work: WalkedScratch
) -> None:
    """Each lane's census row, cost and outcome. The scale comes in as 1, or 0 where nobody is there."""
    lanes = work.lanes
    words, lasts, exit_words = work.searches[0], work.searches[1], work.searches[3]
    for at in range(0, VISIT, LANES):
        drawn = draw(visit.seed, stream, load(visit.trials, at), splat(UNREPORTED + U(number)))
        store(words, at, drawn[0])
        store(exit_words, at, drawn[1])
        store(lanes.row, at, splat(U(0)))
        if census.spread:
            cost = exp(normals(drawn[2], drawn[3])[0] * census.spread - 0.5 * census.spread**2)
            store(lanes.scale, at, load(lanes.scale, at) * cost)
    _search(census.rows, len(census.rows), words, lanes.row, lasts)
    if len(lives.exits.q):
        for block in range(BLOCKS):
            at = block * LANES
            luck = where(load(lanes.scale, at) > 0.0, luck_of(load(exit_words, at)), 2.0)
            row = load(lanes.row, at)
            own = claimant_stream(stream, number)
            impairment = impairment_of(visit.seed, own, load(visit.trials, at), lives.exits, row)
            outcome = under_mortality_risk(lives.exits, row, luck, impairment, visit.economy[block])
            store(lanes.outcome, at, outcome)
        return
    outcomes = lives.exits.thresholds.shape[1]
    for at in range(0, VISIT, LANES):
        store(lanes.outcome, at, load(lanes.row, at) * U(outcomes))
    _search(lives.exits.thresholds, outcomes, exit_words, lanes.outcome, lasts)
    for at in range(0, VISIT, LANES):
        store(lanes.outcome, at, load(lanes.outcome, at) - load(lanes.row, at) * U(outcomes))


@inline
def _mark_present(counts: Wholes, number: int, member: int, work: WalkedScratch) -> bool:
    """Whether any lane has this member of this occurrence."""
    anyone = False
    for at in range(0, VISIT, LANES):
        present = (load(counts, at) > U(number)) & (load(work.searches[2], at) >= U(member))
        store(work.lanes.scale, at, where(present, splat(1.0), 0.0))
        anyone |= any_lane(present)
    return anyone


@kernel
def add_unreported(
    seed: Whole,
    stream: Whole,
    counted: Wholes,
    census: Census,
    lives: WalkedLives,
    covers: Covers,
    trials: TrialNumbers,
    economy: Floats,
    work: WalkedScratch,
    out: Output,
) -> None:
    """`counted` occurrences in each trial, each of one claimant unless `census.sizes` allows more."""
    rows = work.lanes.row
    for visit_number in range(len(economy) // BLOCKS):
        visit = visit_of(seed, trials, economy, visit_number)
        counts = counted[visit_number * VISIT : (visit_number + 1) * VISIT]
        most = U(0)
        for count in counts:
            most = max(most, count)
        for number in range(np.int64(most)):
            _draw_sizes(visit, stream, number, census.sizes, work)
            member = np.int64(0)
            while _mark_present(counts, number, member, work):
                own = stream + U(member) * MEMBER_STEP
                _draw_claimants(visit, own, number, census, lives, work)
                for block in range(BLOCKS):
                    totals = ledger_of(out, visit.first_block + block, number).totals
                    add(totals, CENSUS_ROW, to_float(load(rows, block * LANES)))
                add_visit_to_date(covers.to_date, rows, work)
                accrue_visit(visit, claimant_stream(own, number), lives, rows, work)
                pay_visit(visit, lives, rows, covers, work, out, number)
                member += 1
            end_occurrence(visit, covers, covers.to_date, work, out, number)
