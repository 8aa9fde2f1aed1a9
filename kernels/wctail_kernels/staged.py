"""Layers in turn on an occurrence, each on what the earlier ones leave of each of its claims.

Amounts are cumulative. Place 0 of a series is the amount to date, and place k is through year k. A series
stops at its end, and holds after it. Each has two rows: gross, and the part of it that is expense.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Mask, Row, Vector
from .benefits import escalated, first_level
from .callees import inline, step
from .economy import COSTS, DISCOUNT, PRICES, WAGE_GROWTH, in_year
from .layers import (
    ATTACHMENT,
    EXPENSE_INSIDE,
    EXPENSE_PRO_RATA,
    INDEX,
    ONE_LIFE,
    Covers,
    in_layer,
    index_in,
    ratio,
)
from .ledger import Output, add, ceded_at, count_hits, post_recoveries
from .memory import add_at, aligned, gather, load, store
from .payments import Cumulative, Span, WalkedLives
from .tracing import formula
from .vectors import BLOCKS, LANES, VISIT, any_lane, maximum, minimum, splat, where
from .wander import Wander, wandered

# A step's `clause`, and its place among those that are `limited` by aggregate terms, are -1 for none.
KIND = ("is_alone", "is_quota", "inures", "may_skip", "clause", "limited")
_IS_ALONE, _IS_QUOTA, _INURES, _MAY_SKIP, _CLAUSE, _LIMITED = range(len(KIND))
_GROSS, _EXPENSE = range(2)
_MEDICAL, _INDEMNITY, _FIXED_EXPENSE, _SURVIVOR = range(4)
_ABSENT = -1  # the end of a series that is 0 throughout


class Stages(NamedTuple):
    """Rows are the lives, and then the closed claims of their occurrences."""

    kinds: Integers  # (steps, KIND)
    shares: Floats  # (steps, steps): how much of each step is taken off before this one
    deflators: Floats  # (steps,): of payments to date
    covered: Floats  # (rows, steps)
    paid: Floats  # (rows, 2): to date
    closed_starts: Integers  # each occurrence's first row of a closed claim
    times: Floats  # (clauses,): years to the commutation
    values: Floats  # (lives, clauses, 2, 4): central, for the year in which that falls and the next
    most_members: int


class Members(NamedTuple):
    """The claims that have joined one block's occurrence."""

    paid: Floats  # (members, 2, 1 + years, LANES)
    commuted: Floats  # (members, clauses, 2, 2, LANES): for each of the two years
    covered: Floats  # (members, steps, LANES)
    ends: Integers  # (members,)


class Workings(NamedTuple):
    buckets: Integers  # (members,)
    left: Floats  # (members, 2, 1 + years, LANES): what the step in hand applies to
    left_ends: Integers  # (members,)
    brought: Floats  # (members, 2, LANES): to that step in future, and paid in future
    rates: Floats  # (2, 1 + years, LANES): its loss per dollar brought in a year; its expense per dollar
    recovered: Floats  # (steps, members, 2, 1 + years, LANES), for steps that inure
    recovered_ends: Integers  # (steps, members)


class Staging(NamedTuple):
    stages: Stages
    kept: Floats  # (blocks, limited steps, 1 + years, LANES): the share of each year's loss that is paid
    joined: Integers  # (1,): the members so far
    members: Members  # with a first axis of BLOCKS
    work: Workings


def staging_of(stages: Stages, kept: Floats, years: int) -> Staging:
    count, steps, clauses = stages.most_members, len(stages.kinds), len(stages.times)
    series = 2, 1 + years, LANES
    members = Members(
        paid=aligned((BLOCKS, count, *series), zeroed=False),
        commuted=aligned((BLOCKS, count, clauses, 2, 2, LANES), zeroed=False),
        covered=aligned((BLOCKS, count, steps, LANES), zeroed=False),
        ends=np.zeros((BLOCKS, count), np.int64),
    )
    inuring = np.flatnonzero(stages.kinds[:, _INURES]).max(initial=-1) + 1
    work = Workings(
        buckets=np.zeros(count, np.int64),
        left=aligned((count, *series), zeroed=False),
        left_ends=np.zeros(count, np.int64),
        brought=aligned((count, 2, LANES), zeroed=False),
        rates=aligned(series, zeroed=False),
        recovered=aligned((inuring, count, *series), zeroed=False),
        recovered_ends=np.zeros((steps, count), np.int64),
    )
    return Staging(stages, kept, np.zeros(1, np.int64), members, work)


@formula
def _at(series: Floats, row: int, k: int) -> Vector:
    return load(series, (row * series.shape[1] + k) * LANES)


@formula
def _put(series: Floats, k: int, gross: Vector, expense: Vector) -> None:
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
    members.ends[member] = _ABSENT


@step
def join(
    stages: Stages, row: Row, is_there: Mask, paid: Cumulative, end: int, members: Members, member: int
) -> None:
    """Add a claim, with `end` years of future payments, to its occurrence."""
    members.ends[member] = end
    steps = len(stages.kinds)
    for number in range(steps):
        covered = where(is_there, gather(stages.covered, row * steps, number), 0.0)
        store(members.covered[member], number * LANES, covered)
    gross, expense = gather(stages.paid, row * 2, _GROSS), gather(stages.paid, row * 2, _EXPENSE)
    series = members.paid[member]
    _put(series, 0, gross, expense)
    for k in range(end):
        _put(series, k + 1, gross + load(paid.gross, k * LANES), expense + load(paid.expense, k * LANES))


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
    stages: Stages, lives: WalkedLives, life: Row, scale: Vector, span: Span, economy: Floats,
    wander: Wander | None, first_lane: int, out: Floats,
) -> None:  # fmt: skip
    """Fill out (clauses, 2, 2, LANES) with what each clause adds, at the level that the trial has reached."""
    values = stages.values
    for item in range(2 * len(stages.times)):
        time = stages.times[item // 2]
        year = int(time) + item % 2
        if time < 0.0 or year >= span.end:
            continue
        at = life * (8 * len(stages.times)) + 4 * item
        is_open = span.years_open > float(year)
        costs = wandered(in_year(economy, COSTS, year), wander, year * VISIT + first_lane)
        medical = where(is_open, gather(values, at, _MEDICAL) * costs, 0.0)
        to_survivor = where(span.years_paid > float(year), gather(values, at, _SURVIVOR), 0.0)
        indemnity = where(is_open, gather(values, at, _INDEMNITY), to_survivor)
        benefits = (medical + indemnity * _wage_level(lives.rules, life, year, economy)) * scale
        fixed = where(is_open, gather(values, at, _FIXED_EXPENSE) * in_year(economy, PRICES, year), 0.0)
        expense = fixed + benefits * gather(lives.expense_share, life)
        store(out, (2 * item + _GROSS) * LANES, benefits + expense)
        store(out, (2 * item + _EXPENSE) * LANES, expense)


@inline
def _end_under(stages: Stages, clause: int, end: int) -> int:
    """The last year in which a claim that is paid for `end` years adds anything."""
    if clause < 0:
        return end
    time = stages.times[clause]
    return 0 if time < 0.0 else minimum(end, int(time) + 1 + (time > int(time)))


@inline
def _seen(stages: Stages, clause: int, members: Members, member: int, row: int, k: int) -> Vector:
    """A claim's payments until the commutation, and then its value. k is not past `_end_under`."""
    series = members.paid[member]
    if clause < 0 or k <= maximum(stages.times[clause], 0.0):
        return _at(series, row, k)
    year = int(stages.times[clause])
    before = _at(series, row, year)
    seen = before + (_at(series, row, year + 1) - before) * (stages.times[clause] - year)
    for which in range(k - year):
        seen = seen + load(members.commuted[member], ((clause * 2 + which) * 2 + row) * LANES)
    return seen


@step
def _find_left(stages: Stages, number: int, members: Members, member: int, work: Workings) -> None:
    """What the step applies to, of one claim."""
    clause, left = stages.kinds[number, _CLAUSE], work.left[member]
    end = _end_under(stages, clause, members.ends[member])
    last = end
    for earlier in range(number):
        if stages.shares[number, earlier]:
            last = maximum(last, work.recovered_ends[earlier, member])
    covered = load(members.covered[member], number * LANES)
    for row in range(2):
        for k in range(last + 1):
            seen = _seen(stages, clause, members, member, row, minimum(k, end))
            store(left, (row * left.shape[1] + k) * LANES, seen * covered)
        for earlier in range(number):
            own_end = work.recovered_ends[earlier, member]
            if stages.shares[number, earlier] and own_end != _ABSENT:
                share = covered * -stages.shares[number, earlier]
                for k in range(last + 1):
                    recovered = _at(work.recovered[earlier, member], row, minimum(k, own_end))
                    add(left, row * left.shape[1] + k, recovered * share)
    work.left_ends[member] = last


@inline
def _subject(term: Floats, gross: Vector, expense: Vector) -> Vector:
    return minimum(gross - expense * (1.0 - term[EXPENSE_INSIDE]), term[ONE_LIFE])


@inline
def _added_up(term: Floats, work: Workings, first: int, stop: int, k: int) -> tuple[Vector, Vector, Vector]:
    """The subject, expense and loss of some members."""
    subject = all_expense = loss = splat(0.0)
    for member in range(first, stop):
        if work.left_ends[member] != _ABSENT:
            own_year = minimum(k, work.left_ends[member])
            gross, expense = (
                _at(work.left[member], _GROSS, own_year),
                _at(work.left[member], _EXPENSE, own_year),
            )
            subject = subject + _subject(term, gross, expense)
            all_expense, loss = all_expense + expense, loss + (gross - expense)
    return subject, all_expense, loss


@inline
def _post_shares(
    term: Floats, number: int, work: Workings, first: int, stop: int, ceded: Vector, present: Vector,
    out: Output, block: int,
) -> None:  # fmt: skip
    """Share future recoveries by what each claim brings in future; if none brings any, by what it pays."""
    all_brought = all_paid = splat(0.0)
    for member in range(first, stop):
        brought = paid = splat(0.0)
        if work.left_ends[member] != _ABSENT:
            left, end = work.left[member], work.left_ends[member]
            at_end = _subject(term, _at(left, _GROSS, end), _at(left, _EXPENSE, end))
            brought = maximum(at_end - _subject(term, _at(left, _GROSS, 0), _at(left, _EXPENSE, 0)), 0.0)
            paid = maximum(_at(left, _GROSS, end) - _at(left, _GROSS, 0), 0.0)
        store(work.brought[member], 0, brought)
        store(work.brought[member], LANES, paid)
        all_brought, all_paid = all_brought + brought, all_paid + paid
    for member in range(first, stop):
        by_paid = ratio(load(work.brought[member], LANES), all_paid, 1.0 if member == first else 0.0)
        share = where(all_brought > 0.0, ratio(load(work.brought[member], 0), all_brought, 0.0), by_paid)
        post_recoveries(out, block, work.buckets[member], number, ceded * share, present * share)


@step
def _cede(
    stages: Stages, covers: Covers, number: int, work: Workings, first: int, stop: int, end: int,
    economy: Floats, out: Output, block: int,
) -> None:  # fmt: skip
    """Apply a step to the members from `first` to `stop` together, and note its rates."""
    term, years = covers.terms[number], economy.shape[1]
    is_quota, inures = stages.kinds[number, _IS_QUOTA], stages.kinds[number, _INURES]
    before = deflated = inside = added = start = present = splat(0.0)
    wages = width = splat(1.0)
    for k in range(end + 1):
        subject, expense, loss = _added_up(term, work, first, stop, k)
        if term[INDEX] and k:
            wages, level = index_in(term, covers.indices[number], economy, k - 1, wages)
            deflated = deflated + (subject - before) / level
        elif not k:
            deflated = subject * stages.deflators[number]
        now, now_added = subject, splat(0.0)
        if not is_quota:  # rounding can leave less than nothing
            now, now_added, width = in_layer(
                term, maximum(subject, 0.0), maximum(expense, 0.0), loss, where(subject > 0.0, deflated, 0.0)
            )
        if inures:
            has_moved = subject != before
            rate = where(has_moved, (now - inside) / where(has_moved, subject - before, 1.0), 0.0)
            _put(work.rates, k, rate, ratio(now_added, expense, 0.0) if term[EXPENSE_PRO_RATA] else now_added)
        if not k:
            start = now + now_added
        else:
            present = present + ((now - inside) + (now_added - added)) * in_year(economy, DISCOUNT, k - 1)
            if out.ceded.shape[1]:
                add_at(out.ceded, ceded_at(out, block, number, k - 1), now - inside)
                add_at(out.ceded, ceded_at(out, block, number, years + k - 1), now_added - added)
        before, inside, added = subject, now, now_added
    ceded = (inside + added) - start
    _post_shares(term, number, work, first, stop, ceded, present, out, block)
    if not is_quota:
        count_hits(out, block, number, ceded, width - inside)


@step
def _note_recovered(
    term: Floats, number: int, limited: int, kept: Floats, member: int, end: int, work: Workings
) -> None:
    """One claim's part of the step just ceded: of each year's loss, by what it brought in that year."""
    left, recovered = work.left[member], work.recovered[number, member]
    before = added_before = inside = added = splat(0.0)
    for k in range(end + 1):
        own_year = minimum(k, work.left_ends[member])
        gross, expense = _at(left, _GROSS, own_year), _at(left, _EXPENSE, own_year)
        subject, now_added = _subject(term, gross, expense), expense * _at(work.rates, 1, k)
        share = splat(1.0) if limited < 0 else _at(kept, limited, k)
        inside = inside + (subject - before) * _at(work.rates, 0, k) * share
        added = added + (now_added - added_before) * share
        of_expense = inside * ratio(expense, gross, 0.0) if term[EXPENSE_INSIDE] else added
        _put(recovered, k, inside + added, of_expense)
        before, added_before = subject, now_added
    work.recovered_ends[number, member] = end


@inline
def _can_attach(stages: Stages, term: Floats, number: int, members: Members, first: int, stop: int) -> bool:
    """Whether some members are covered, and pay enough before any layer to reach this one."""
    clause = stages.kinds[number, _CLAUSE]
    most = covers = splat(0.0)
    for member in range(first, stop):
        if members.ends[member] != _ABSENT:
            end = _end_under(stages, clause, members.ends[member])
            covered = load(members.covered[member], number * LANES)
            most = (
                most + minimum(_seen(stages, clause, members, member, _GROSS, end), term[ONE_LIFE]) * covered
            )
            covers = covers + covered
    return any_lane(
        most >= term[ATTACHMENT] * (1 - 1e-9) if stages.kinds[number, _MAY_SKIP] else covers > 0.0
    )


@step
def cede_in_stages(staging: Staging, covers: Covers, economy: Floats, out: Output, block: int) -> None:
    """Apply each step to the claims that have joined this block of the batch."""
    stages, work, count = staging.stages, staging.work, staging.joined[0]
    members = members_in(staging, block % BLOCKS)
    for number in range(len(stages.kinds)):
        kind, term = stages.kinds[number], covers.terms[number]
        for member in range(count):
            work.recovered_ends[number, member] = work.left_ends[member] = _ABSENT
        size = 1 if kind[_IS_ALONE] else count
        for first in range(0, count, size):
            if not _can_attach(stages, term, number, members, first, first + size):
                continue
            end = 0
            for member in range(first, first + size):
                if members.ends[member] != _ABSENT:
                    _find_left(stages, number, members, member, work)
                    end = maximum(end, work.left_ends[member])
            _cede(stages, covers, number, work, first, first + size, end, economy, out, block)
            for member in range(first, first + size):
                if kind[_INURES] and members.ends[member] != _ABSENT:
                    _note_recovered(term, number, kind[_LIMITED], staging.kept[block], member, end, work)
