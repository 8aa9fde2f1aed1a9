"""Layers in turn on an occurrence, each on what the earlier ones leave of each of its claims."""

from .arrays import Floats, Integers, Vector
from .callees import inline, step
from .economy import DISCOUNT, in_year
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
from .members import (
    ABSENT,
    COMMUTATION,
    EXPENSE,
    GROSS,
    INURES,
    IS_ALONE,
    IS_QUOTA,
    LIMITED,
    MAY_SKIP,
    Members,
    Stages,
    Staging,
    Workings,
    amount_at,
    end_under,
    members_in,
    put,
    seen_under,
)
from .memory import add_at, load, store
from .tracing import formula
from .vectors import BLOCKS, LANES, any_lane, maximum, minimum, splat, where

_PER_BROUGHT, _PER_EXPENSE, _PER_PAID = range(3)


@step
def _find_left(stages: Stages, number: int, members: Members, member: int, work: Workings) -> None:
    """What the step applies to, of one claim."""
    commutation, left = stages.kinds[number, COMMUTATION], work.left[member]
    end = end_under(stages, commutation, members.ends[member])
    last = end
    for earlier in range(number):
        if stages.shares[number, earlier]:
            last = maximum(last, work.recovered_ends[earlier, member])
    covered = load(members.covered[member], number * LANES)
    for row in range(2):
        for k in range(last + 1):
            seen = seen_under(stages, commutation, members, member, row, minimum(k, end))
            store(left, (row * left.shape[1] + k) * LANES, seen * covered)
        for earlier in range(number):
            own_end = work.recovered_ends[earlier, member]
            if stages.shares[number, earlier] and own_end != ABSENT:
                share = covered * -stages.shares[number, earlier]
                for k in range(last + 1):
                    recovered = amount_at(work.recovered[earlier, member], row, minimum(k, own_end))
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
        if work.left_ends[member] != ABSENT:
            own_year = minimum(k, work.left_ends[member])
            gross, expense = (
                amount_at(work.left[member], GROSS, own_year),
                amount_at(work.left[member], EXPENSE, own_year),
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
    return kind[LIMITED] >= 0 or (not kind[IS_ALONE] and out.totals.shape[1] > 1)


@step
def _cede(
    stages: Stages, covers: Covers, number: int, work: Workings, first: int, stop: int, end: int,
    economy: Floats, out: Output, block: int,
) -> None:  # fmt: skip
    """Apply a step to the members from `first` to `stop` together, and note its rates."""
    term, years = covers.terms[number], economy.shape[1]
    kind = stages.kinds[number]
    is_quota, is_shared_out = kind[IS_QUOTA], _is_shared_out(kind, out)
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
        if kind[INURES] or is_shared_out:
            per_expense = per_paid = splat(0.0)
            if term[EXPENSE_PRO_RATA]:
                per_expense = ratio(now_added, expense, 0.0)
                per_paid = _per(now_added - added, (loss + expense) - paid_before)
            put(work.rates, k, _per(now - inside, subject - before), per_expense)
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
    paid_before = amount_at(left, GROSS, 0)
    before = _subject(term, paid_before, amount_at(left, EXPENSE, 0))
    ceded = present = splat(0.0)
    for k in range(1, work.left_ends[member] + 1):
        paid = amount_at(left, GROSS, k)
        subject = _subject(term, paid, amount_at(left, EXPENSE, k))
        own = (subject - before) * amount_at(work.rates, _PER_BROUGHT, k)
        own = own + (paid - paid_before) * amount_at(work.rates, _PER_PAID, k)
        if limited >= 0:
            own = own * amount_at(kept, limited, k)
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
        gross, expense = amount_at(left, GROSS, own_year), amount_at(left, EXPENSE, own_year)
        subject, now_added = _subject(term, gross, expense), expense * amount_at(work.rates, _PER_EXPENSE, k)
        share = splat(1.0) if limited < 0 else amount_at(kept, limited, k)
        inside = inside + (subject - before) * amount_at(work.rates, _PER_BROUGHT, k) * share
        added = added + (now_added - added_before) * share
        of_expense = inside * ratio(expense, gross, 0.0) if term[EXPENSE_INSIDE] else added
        put(recovered, k, inside + added, of_expense)
        before, added_before = subject, now_added
    work.recovered_ends[number, member] = end


@inline
def _can_attach(stages: Stages, term: Floats, number: int, members: Members, first: int, stop: int) -> bool:
    """Whether some members are covered, and pay enough before any layer to reach this one."""
    commutation = stages.kinds[number, COMMUTATION]
    most = covers = splat(0.0)
    for member in range(first, stop):
        if members.ends[member] != ABSENT:
            end = end_under(stages, commutation, members.ends[member])
            covered = load(members.covered[member], number * LANES)
            most = (
                most
                + minimum(seen_under(stages, commutation, members, member, GROSS, end), term[ONE_LIFE])
                * covered
            )
            covers = covers + covered
    return any_lane(most >= term[ATTACHMENT] * (1 - 1e-9) if stages.kinds[number, MAY_SKIP] else covers > 0.0)


@step
def cede_in_stages(staging: Staging, covers: Covers, economy: Floats, out: Output, block: int) -> None:
    """Apply each step to the claims that have joined this block of the batch."""
    stages, work, count = staging.stages, staging.work, staging.joined[0]
    members = members_in(staging, block % BLOCKS)
    for number in range(len(stages.kinds)):
        kind, term = stages.kinds[number], covers.terms[number]
        for member in range(count):
            work.recovered_ends[number, member] = work.left_ends[member] = ABSENT
        size = 1 if kind[IS_ALONE] else count
        for first in range(0, count, size):
            if not _can_attach(stages, term, number, members, first, first + size):
                continue
            end = 0
            for member in range(first, first + size):
                if members.ends[member] != ABSENT:
                    _find_left(stages, number, members, member, work)
                    end = maximum(end, work.left_ends[member])
            _cede(stages, covers, number, work, first, first + size, end, economy, out, block)
            for member in range(first, first + size):
                if members.ends[member] == ABSENT:
                    continue
                limited, kept = kind[LIMITED], staging.kept[block]
                if _is_shared_out(kind, out):
                    _post_share(term, number, limited, kept, member, work, economy, out, block)
                if kind[INURES]:
                    _note_recovered(term, number, limited, kept, member, end, work)
