"""The claims of an occurrence, held for a staged tower, and their values under its commutations.

Amounts are cumulative. Place 0 of a series is the amount to date, and place k is through year k. A series
stops at its end, and holds after it. Each has two rows: gross, and the part of it that is expense.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Mask, Row, Vector
from .benefits import escalated, first_level
from .callees import inline, step
from .economy import COSTS, PRICES, WAGE_GROWTH, in_year
from .memory import aligned, gather, load, store
from .payments import PaidSpan, PaidThrough, WalkedLives
from .state_paths import StatePaths, with_state
from .tracing import formula
from .vectors import BLOCKS, LANES, VISIT, maximum, minimum, splat, where
from .wander import WanderPaths, wandered

# A step's `commutation`, and its place among those that are `limited` by aggregate terms, are -1 for none.
KIND = ("is_alone", "is_quota", "inures", "may_skip", "commutation", "limited")
IS_ALONE, IS_QUOTA, INURES, MAY_SKIP, COMMUTATION, LIMITED = range(len(KIND))
GROSS, EXPENSE = range(2)
_MEDICAL, _INDEMNITY, _FIXED_EXPENSE, _SURVIVOR = range(4)
ABSENT = -1  # the end of a series that is 0 throughout


class Stages(NamedTuple):
    """Rows are the lives, and then the closed claims of their occurrences."""

    kinds: Integers  # (steps, KIND)
    shares: Floats  # (steps, steps): how much of each step is taken off before this one
    deflators: Floats  # (steps,): of payments to date
    covered: Floats  # (rows, steps)
    paid: Floats  # (rows, 2): to date
    closed_starts: Integers  # each occurrence's first row of a closed claim
    years: Integers  # (commutations,): the year of each from 0, or -1 where it has passed
    values: Floats  # (lives or each one's states, commutations, 4): central
    most_members: int


class Members(NamedTuple):
    """The claims that have joined one block's occurrence."""

    paid: Floats  # (members, 2, 1 + years, LANES)
    commuted: Floats  # (members, commutations, 2, LANES)
    covered: Floats  # (members, steps, LANES)
    ends: Integers  # (members,)


class Workings(NamedTuple):
    buckets: Integers  # (members,)
    left: Floats  # (members, 2, 1 + years, LANES): what the step in hand applies to
    left_ends: Integers  # (members,)
    # (3, 1 + years, LANES): that step's loss in a year for each dollar brought in it; its expense so far for
    # each dollar of expense; and its expense in a year for each dollar paid in it.
    rates: Floats
    recovered: Floats  # (steps, members, 2, 1 + years, LANES), for steps that inure
    recovered_ends: Integers  # (steps, members)


class Staging(NamedTuple):
    stages: Stages
    kept: Floats  # (blocks, limited steps, 1 + years, LANES): the share of each year's loss that is paid
    joined: Integers  # (1,): the members so far
    members: Members  # with a first axis of BLOCKS
    work: Workings


def staging_of(stages: Stages, kept: Floats, years: int) -> Staging:
    count, steps = stages.most_members, len(stages.kinds)
    series = 2, 1 + years, LANES
    members = Members(
        paid=aligned((BLOCKS, count, *series), zeroed=False),
        commuted=aligned((BLOCKS, count, len(stages.years), 2, LANES), zeroed=False),
        covered=aligned((BLOCKS, count, steps, LANES), zeroed=False),
        ends=np.zeros((BLOCKS, count), np.int64),
    )
    inuring = np.flatnonzero(stages.kinds[:, INURES]).max(initial=-1) + 1
    work = Workings(
        buckets=np.zeros(count, np.int64),
        left=aligned((count, *series), zeroed=False),
        left_ends=np.zeros(count, np.int64),
        rates=aligned((3, 1 + years, LANES), zeroed=False),
        recovered=aligned((inuring, count, *series), zeroed=False),
        recovered_ends=np.zeros((steps, count), np.int64),
    )
    return Staging(stages, kept, np.zeros(1, np.int64), members, work)


@formula
def amount_at(series: Floats, row: int, k: int) -> Vector:
    return load(series, (row * series.shape[1] + k) * LANES)


@formula
def put(series: Floats, k: int, gross: Vector, expense: Vector) -> None:
    store(series, k * LANES, gross)
    store(series, (series.shape[1] + k) * LANES, expense)


@inline
def members_in(staging: Staging, block: int) -> Members:
    members = staging.members
    return Members(members.paid[block], members.commuted[block], members.covered[block], members.ends[block])


@inline
def count_member(staging: Staging, bucket: int) -> None:
    """Once the claim has joined every block."""
    staging.work.buckets[staging.joined[0]] = bucket
    staging.joined[0] += 1


@inline
def leave_out(members: Members, member: int) -> None:
    members.ends[member] = ABSENT


@step
def join(
    stages: Stages, row: Row, is_there: Mask, paid: PaidThrough, end: int, members: Members, member: int
) -> None:
    """Add a claim, with `end` years of future payments, to its occurrence."""
    members.ends[member] = end
    steps = len(stages.kinds)
    for number in range(steps):
        covered = where(is_there, gather(stages.covered, row * steps, number), 0.0)
        store(members.covered[member], number * LANES, covered)
    gross, expense = gather(stages.paid, row * 2, GROSS), gather(stages.paid, row * 2, EXPENSE)
    series = members.paid[member]
    put(series, 0, gross, expense)
    for k in range(end):
        put(series, k + 1, gross + load(paid.gross, k * LANES), expense + load(paid.expense, k * LANES))


@inline
def _wage_level(rules: Floats, life: Row, year: int, economy: Floats) -> Vector:
    if not len(rules):
        return splat(1.0)
    level = first_level(rules, life)
    for k in range(year + 1):
        level = escalated(level, in_year(economy, WAGE_GROWTH, k), k, rules, life)
    return level


@inline
def commute(
    stages: Stages, lives: WalkedLives, life: Row, scale: Vector, span: PaidSpan, economy: Floats,
    wander: WanderPaths | None, paths: StatePaths | None, first_lane: int, out: Floats,
) -> None:  # fmt: skip
    """Fill out (commutations, 2, LANES) with the claim's value, at the level that the trial has reached."""
    values = stages.values
    for item in range(len(stages.years)):
        year = stages.years[item]
        if year < 0 or year >= span.end:
            continue
        row = with_state(life, year, span.years_open, paths, first_lane)
        at = row * (4 * len(stages.years)) + 4 * item
        is_open = span.years_open > float(year)
        costs = wandered(in_year(economy, COSTS, year), wander, year * VISIT + first_lane)
        medical = where(is_open, gather(values, at, _MEDICAL) * costs, 0.0)
        to_survivor = where(span.years_paid > float(year), gather(values, at, _SURVIVOR), 0.0)
        indemnity = where(is_open, gather(values, at, _INDEMNITY), to_survivor)
        benefits = (medical + indemnity * _wage_level(lives.rules, life, year, economy)) * scale
        fixed = where(is_open, gather(values, at, _FIXED_EXPENSE) * in_year(economy, PRICES, year), 0.0)
        expense = fixed + benefits * gather(lives.expense_share, life)
        store(out, (2 * item + GROSS) * LANES, benefits + expense)
        store(out, (2 * item + EXPENSE) * LANES, expense)


@inline
def end_under(stages: Stages, commutation: int, end: int) -> int:
    """The last year in which a claim that is paid for `end` years adds anything."""
    return end if commutation < 0 else minimum(end, stages.years[commutation] + 1)


@inline
def seen_under(stages: Stages, commutation: int, members: Members, member: int, row: int, k: int) -> Vector:
    """A claim's payments until the commutation, and then its value. k is not past `end_under`."""
    series = members.paid[member]
    if commutation < 0 or k <= maximum(stages.years[commutation], 0):
        return amount_at(series, row, k)
    return amount_at(series, row, k - 1) + load(members.commuted[member], (commutation * 2 + row) * LANES)
