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

# A step's `commutation`, and its place among those that are `limited` by aggregate terms, are -1 for none.
KIND = ("is_alone", "is_quota", "inures", "may_skip", "commutation", "limited")
_IS_ALONE, _IS_QUOTA, _INURES, _MAY_SKIP, _COMMUTATION, _LIMITED = range(len(KIND))
_GROSS, _EXPENSE = range(2)
_PER_BROUGHT, _PER_EXPENSE, _PER_PAID = range(3)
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
    years: Integers  # (commutations,): the year of each from 0, or -1 where it has passed
    values: Floats  # (lives, commutations, 4): central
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
    inuring = np.flatnonzero(stages.kinds[:, _INURES]).max(initial=-1) + 1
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
    """Fill out (commutations, 2, LANES) with the claim's value, at the level that the trial has reached."""
    values = stages.values
    for item in range(len(stages.years)):
        year = stages.years[item]
        if year < 0 or year >= span.end:
            continue
        at = life * (4 * len(stages.years)) + 4 * item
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
def _end_under(stages: Stages, commutation: int, end: int) -> int:
    """The last year in which a claim that is paid for `end` years adds anything."""
    return end if commutation < 0 else minimum(end, stages.years[commutation] + 1)


@inline
def _seen(stages: Stages, commutation: int, members: Members, member: int, row: int, k: int) -> Vector:
    """A claim's payments until the commutation, and then its value. k is not past `_end_under`."""
    series = members.paid[member]
    if commutation < 0 or k <= maximum(stages.years[commutation], 0):
        return _at(series, row, k)
    return _at(series, row, k - 1) + load(members.commuted[member], (commutation * 2 + row) * LANES)


@step
def _find_left(stages: Stages, number: int, members: Members, member: int, work: Workings) -> None:
    """What the step applies to, of one claim."""
    commutation, left = stages.kinds[number, _COMMUTATION], work.left[member]
    end = _end_under(stages, commutation, members.ends[member])
    last = end
    for earlier in range(number):
        if stages.shares[number, earlier]:
            last = maximum(last, work.recovered_ends[earlier, member])
    covered = load(members.covered[member], number * LANES)
    for row in range(2):
        for k in range(last + 1):
            seen = _seen(stages, commutation, members, member, row, minimum(k, end))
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


@formula
def _per(amount: Vector, change: Vector) -> Vector:
    return where(change != 0.0, amount / where(change != 0.0, change, 1.0), 0.0)


@inline
def _is_shared_out(kind: Integers, out: Output) -> bool:
    """Whether a step's recoveries are posted claim by claim and year by year."""
    return kind[_LIMITED] >= 0 or (not kind[_IS_ALONE] and out.totals.shape[1] > 1)


@step
def _cede(
    stages: Stages, covers: Covers, number: int, work: Workings, first: int, stop: int, end: int,
    economy: Floats, out: Output, block: int,
) -> None:  # fmt: skip
    """Apply a step to the members from `first` to `stop` together, and note its rates."""
    term, years = covers.terms[number], economy.shape[1]
    kind = stages.kinds[number]
    is_quota, is_shared_out = kind[_IS_QUOTA], _is_shared_out(kind, out)
    before = paid_before = deflated = inside = added = start = present = splat(0.0)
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
        if kind[_INURES] or is_shared_out:
            per_expense = per_paid = splat(0.0)
            if term[EXPENSE_PRO_RATA]:
                per_expense = ratio(now_added, expense, 0.0)
                per_paid = _per(now_added - added, (loss + expense) - paid_before)
            _put(work.rates, k, _per(now - inside, subject - before), per_expense)
            store(work.rates, (_PER_PAID * work.rates.shape[1] + k) * LANES, per_paid)
        if not k:
            start = now + now_added
        else:
            present = present + ((now - inside) + (now_added - added)) * in_year(economy, DISCOUNT, k - 1)
            if out.ceded.shape[1]:
                add_at(out.ceded, ceded_at(out, block, number, k - 1), now - inside)
                add_at(out.ceded, ceded_at(out, block, number, years + k - 1), now_added - added)
        before, paid_before, inside, added = subject, loss + expense, now, now_added
    ceded = (inside + added) - start
    if not is_shared_out:
        post_recoveries(out, block, work.buckets[first], number, ceded, present)
    if not is_quota:
        count_hits(out, block, number, ceded, width - inside)


@step
def _post_share(
    term: Floats, number: int, limited: int, kept: Floats, member: int, work: Workings, economy: Floats,
    out: Output, block: int,
) -> None:  # fmt: skip
    """One claim's part of the step just ceded: of each future year's loss, by what it brought then."""
    left = work.left[member]
    paid_before = _at(left, _GROSS, 0)
    before = _subject(term, paid_before, _at(left, _EXPENSE, 0))
    ceded = present = splat(0.0)
    for k in range(1, work.left_ends[member] + 1):
        paid = _at(left, _GROSS, k)
        subject = _subject(term, paid, _at(left, _EXPENSE, k))
        own = (subject - before) * _at(work.rates, _PER_BROUGHT, k)
        own = own + (paid - paid_before) * _at(work.rates, _PER_PAID, k)
        if limited >= 0:
            own = own * _at(kept, limited, k)
        ceded, present = ceded + own, present + own * in_year(economy, DISCOUNT, k - 1)
        before, paid_before = subject, paid
    post_recoveries(out, block, work.buckets[member], number, ceded, present)


@step
def _note_recovered(
    term: Floats, number: int, limited: int, kept: Floats, member: int, end: int, work: Workings
) -> None:
    """The same as a series, for the later steps. Expense in addition comes off the claim that paid it."""
    left, recovered = work.left[member], work.recovered[number, member]
    before = added_before = inside = added = splat(0.0)
    for k in range(end + 1):
        own_year = minimum(k, work.left_ends[member])
        gross, expense = _at(left, _GROSS, own_year), _at(left, _EXPENSE, own_year)
        subject, now_added = _subject(term, gross, expense), expense * _at(work.rates, _PER_EXPENSE, k)
        share = splat(1.0) if limited < 0 else _at(kept, limited, k)
        inside = inside + (subject - before) * _at(work.rates, _PER_BROUGHT, k) * share
        added = added + (now_added - added_before) * share
        of_expense = inside * ratio(expense, gross, 0.0) if term[EXPENSE_INSIDE] else added
        _put(recovered, k, inside + added, of_expense)
        before, added_before = subject, now_added
    work.recovered_ends[number, member] = end


@inline
def _can_attach(stages: Stages, term: Floats, number: int, members: Members, first: int, stop: int) -> bool:
    """Whether some members are covered, and pay enough before any layer to reach this one."""
    commutation = stages.kinds[number, _COMMUTATION]
    most = covers = splat(0.0)
    for member in range(first, stop):
        if members.ends[member] != _ABSENT:
            end = _end_under(stages, commutation, members.ends[member])
            covered = load(members.covered[member], number * LANES)
            most = (
                most
                + minimum(_seen(stages, commutation, members, member, _GROSS, end), term[ONE_LIFE]) * covered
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
                if members.ends[member] == _ABSENT:
                    continue
                limited, kept = kind[_LIMITED], staging.kept[block]
                if _is_shared_out(kind, out):
                    _post_share(term, number, limited, kept, member, work, economy, out, block)
                if kind[_INURES]:
                    _note_recovered(term, number, limited, kept, member, end, work)
