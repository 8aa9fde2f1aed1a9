"""Excess-of-loss layers at 100% on walked lives: for one life, and for an occurrence."""

from typing import NamedTuple

from .arrays import Floats, Integers, Mask, Row, Vector
from .callees import inline, step
from .economy import DISCOUNT, PRICES, WAGE_GROWTH, in_year
from .ledger import Output, add, ceded_at, post_layer
from .memory import add_at, gather, load, store
from .payments import PaidThrough
from .tracing import formula
from .vectors import LANES, any_lane, maximum, minimum, splat, where

# An index clause acts on level / divisor, where that exceeds its trigger; `index` is its level in year 1.
TERMS = (
    "attachment", "width", "one_life", "expense_inside", "expense_pro_rata", "sunset", "index",
    "follows_wages", "trigger", "divisor", "deductible", "aggregate_limit",
)  # fmt: skip
(
    ATTACHMENT, WIDTH, ONE_LIFE, EXPENSE_INSIDE, EXPENSE_PRO_RATA, _SUNSET, INDEX,
    _FOLLOWS_WAGES, _TRIGGER, _DIVISOR, DEDUCTIBLE, AGGREGATE_LIMIT,
) = range(len(TERMS))  # fmt: skip

# What an occurrence has paid, as a layer sees it.
_SUBJECT, _EXPENSE, _LOSS, _DEFLATED = range(4)


class Covers(NamedTuple):
    terms: Floats  # (layers, TERMS)
    edges: Floats  # every attachment and top, rising
    bounds: Integers  # (layers, 2): each layer's two edges
    widths: Floats  # (layers,)
    to_date: (
        Floats | None
    )  # (occurrences or census rows, layers, 4); None for single lives under simple layers
    indices: Floats  # (layers, years): the factor on the trial's prices or wages that gives a clause's index


class Occurrence(NamedTuple):
    """What the lives that have joined one block's occurrence pay, as each layer sees it."""

    to_date: Floats  # (layers, 4, LANES)
    yearly: Floats  # (layers, 3, years, LANES)


class Claimant(NamedTuple):
    """In each lane."""

    paid_to_date: Vector
    paid_expense: Vector
    report_delay: Vector


@inline
def _present_up_to(
    amount: Vector, paid: PaidThrough, k: int, end: int, economy: Floats
) -> tuple[Vector, int]:
    """The present value of a life's payments up to `amount`, which none has passed before year k, and the
    year in which the first lane does. Only the few years in which lanes pass it need arithmetic.
    """
    present = load(paid.present, (end - 1) * LANES)
    below = load(paid.gross, (end - 1) * LANES) > amount
    if not any_lane(below):
        return present, end - 1
    while not any_lane(load(paid.gross, k * LANES) > amount):
        k += 1
    first = k
    while any_lane(below):
        over = load(paid.gross, k * LANES) - amount
        present = where(below, load(paid.present, k * LANES) - over * in_year(economy, DISCOUNT, k), present)
        below = below & (over <= 0.0)
        k += 1
    return present, first


@inline
def cede(
    terms: Floats,
    to_date: Vector,
    paid: PaidThrough,
    end: int,
    economy: Floats,
    out: Output,
    block: int,
    bucket: int,
) -> None:
    """Simple layers, on `end` years of one life's future payments."""
    total = load(paid.gross, (end - 1) * LANES)
    top, upper, k = 0.0, splat(0.0), 0  # of the layer before, which is often this one's foot
    for layer in range(len(terms)):
        attachment, width = terms[layer, ATTACHMENT], terms[layer, WIDTH]
        foot = maximum(attachment - to_date, 0.0)
        ceiling = maximum((attachment + width) - to_date, 0.0)
        remaining = minimum(ceiling, width)
        ceded = minimum(maximum(total - foot, 0.0), remaining)
        if not any_lane(ceded > 0.0):
            continue
        lower, first = upper, k
        if attachment != top:
            lower, first = _present_up_to(foot, paid, k if attachment > top else 0, end, economy)
        top = attachment + width
        upper, k = _present_up_to(ceiling, paid, first, end, economy)
        present = where(ceded > 0.0, maximum(upper - lower, 0.0), 0.0)
        post_layer(out, block, bucket, layer, ceded, present, remaining - ceded)
        before, year = splat(0.0), first
        while out.ceded.shape[1] and year < end and any_lane(before < ceded):
            after = minimum(maximum(load(paid.gross, year * LANES) - foot, 0.0), remaining)
            add_at(out.ceded, ceded_at(out, block, layer, year), after - before)
            before = after
            year += 1


@step
def join_occurrence(
    terms: Floats, claimant: Claimant, paid: PaidThrough, end: int, occurrence: Occurrence
) -> None:
    """Add the life just lived to its occurrence's yearly payments."""
    years = len(paid.gross)
    for layer in range(len(terms)):
        term, seen = terms[layer], occurrence.yearly[layer]
        counts = where(claimant.report_delay <= term[_SUNSET], splat(1.0), 0.0)
        outside = 1.0 - term[EXPENSE_INSIDE]
        subject_was = minimum(claimant.paid_to_date - claimant.paid_expense * outside, term[ONE_LIFE])
        gross_was = expense_was = splat(0.0)
        for k in range(end):
            gross, expense = load(paid.gross, k * LANES), load(paid.expense, k * LANES)
            subject = claimant.paid_to_date + gross - (claimant.paid_expense + expense) * outside
            subject = minimum(subject, term[ONE_LIFE])
            add(seen, _SUBJECT * years + k, (subject - subject_was) * counts)
            if term[EXPENSE_PRO_RATA]:
                add(seen, _EXPENSE * years + k, (expense - expense_was) * counts)
                add(seen, _LOSS * years + k, ((gross - gross_was) - (expense - expense_was)) * counts)
            subject_was, gross_was, expense_was = subject, gross, expense


@step
def add_to_date(to_date: Floats, row: Row, present: Mask, occurrence: Occurrence) -> None:
    """Add what these rows of `to_date` have paid, in the lanes where they are `present`."""
    size = to_date.shape[1] * to_date.shape[2]
    for item in range(size):
        add(occurrence.to_date, item, where(present, gather(to_date, row * size, item), 0.0))


@formula
def ratio(part: Vector, whole: Vector, otherwise: float) -> Vector:
    return where(whole > 0.0, part / maximum(whole, 1e-300), otherwise)


@inline
def in_layer(
    term: Floats, subject: Vector, expense: Vector, loss: Vector, deflated: Vector
) -> tuple[Vector, Vector, Vector]:
    """The cumulative loss to the layer, the expense in addition, and the indexed width."""
    factor = ratio(subject, deflated, 1.0) if term[INDEX] else splat(1.0)
    width = factor * term[WIDTH]
    inside = minimum(maximum(subject - factor * term[ATTACHMENT], 0.0), width)
    return inside, inside * ratio(expense, loss, 0.0) if term[EXPENSE_PRO_RATA] else splat(0.0), width


@inline
def index_in(term: Floats, indices: Floats, economy: Floats, k: int, wages: Vector) -> tuple[Vector, Vector]:
    """Year k's wages, from those of the year before; and what the clause deflates its payments by."""
    if k:
        wages = wages * (1.0 + in_year(economy, WAGE_GROWTH, k))
    level = (wages if term[_FOLLOWS_WAGES] else in_year(economy, PRICES, k)) * indices[k] * term[INDEX]
    return wages, where(level > term[_TRIGGER], level / term[_DIVISOR], 1.0)


@formula
def _take(array: Floats, row: int) -> Vector:
    value = load(array, row * LANES)
    store(array, row * LANES, splat(0.0))
    return value


@step
def cede_occurrence(
    terms: Floats,
    indices: Floats,
    occurrence: Occurrence,
    end: int,
    economy: Floats,
    out: Output,
    block: int,
    bucket: int,
) -> None:
    """Apply each layer to the lives that have joined, and clear them."""
    years = economy.shape[1]
    for layer in range(len(terms)):
        term, seen, to_date = terms[layer], occurrence.yearly[layer], occurrence.to_date[layer]
        subject, deflated = _take(to_date, _SUBJECT), _take(to_date, _DEFLATED)
        expense, loss = _take(to_date, _EXPENSE), _take(to_date, _LOSS)
        inside, added, width = in_layer(term, subject, expense, loss, deflated)
        start = inside + added
        present = splat(0.0)
        wages = splat(1.0)
        for k in range(end):
            payment = _take(seen, _SUBJECT * years + k)
            subject = subject + payment
            if term[EXPENSE_PRO_RATA]:
                expense = expense + _take(seen, _EXPENSE * years + k)
                loss = loss + _take(seen, _LOSS * years + k)
            if term[INDEX]:
                wages, level = index_in(term, indices[layer], economy, k, wages)
                deflated = deflated + payment / level
            now, now_added, width = in_layer(term, subject, expense, loss, deflated)
            present = present + ((now - inside) + (now_added - added)) * in_year(economy, DISCOUNT, k)
            if out.ceded.shape[1]:
                add_at(out.ceded, ceded_at(out, block, layer, k), now - inside)
                add_at(out.ceded, ceded_at(out, block, layer, years + k), now_added - added)
            inside, added = now, now_added
        post_layer(out, block, bucket, layer, (inside + added) - start, present, width - inside)
