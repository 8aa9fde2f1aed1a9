"""Excess layers in the path kernel, at 100%: for one life, for an occurrence, and in the aggregate."""

from typing import Any, NamedTuple

import numpy as np

from .economy import DISCOUNT, PRICES, WAGE_GROWTH
from .jit import inline, kernel, step
from .life import FIXED, PAID, PAID_EXPENSE, REPORT_DELAY, TOTAL_ROWS, PathScratch, add
from .philox import U
from .vectors import LANES, any_lane, gather, load, maximum, minimum, splat, store, where

# An index clause acts on level / divisor, where that exceeds its trigger; `index` is its level in year 1.
TERMS = (
    "attachment", "width", "one_life", "expense_inside", "expense_pro_rata", "sunset", "index",
    "follows_wages", "trigger", "divisor", "deductible", "aggregate_limit",
)  # fmt: skip
(
    _ATTACHMENT, _WIDTH, _ONE_LIFE, _EXPENSE_INSIDE, _EXPENSE_PRO_RATA, _SUNSET, _INDEX,
    _FOLLOWS_WAGES, _TRIGGER, _DIVISOR, _DEDUCTIBLE, _AGGREGATE_LIMIT,
) = range(len(TERMS))  # fmt: skip

# What an occurrence has paid, as a layer sees it.
SUBJECT, EXPENSE, LOSS, DEFLATED = range(4)
# Each layer's two rows of the totals, after those of the life; then the further rows of `apply_aggregates`.
CEDED, CEDED_PV, REINSTATED, REINSTATED_PV, USED_UP = range(5)


class Covers(NamedTuple):
    terms: Any  # (layers, TERMS)
    to_date: Any  # (occurrences or census rows, layers, 4); None for single lives under simple layers
    prices: Any  # (years,): the central medical index


class Ledger(NamedTuple):
    """Where one block of trials records its layers."""

    totals: Any  # (rows, LANES)
    hits: Any  # (layers, 2, LANES): occurrences that recover, and that exhaust the layer
    by_year: Any  # (layers, 2, years, LANES): loss and pro rata expense, with no layers unless wanted


@inline
def _post(ledger: Ledger, layer: int, ceded: Any, present: Any, exhausted: Any) -> None:
    add(ledger.totals, TOTAL_ROWS + 2 * layer + CEDED, ceded)
    add(ledger.totals, TOTAL_ROWS + 2 * layer + CEDED_PV, present)
    hit = where(ceded > 0.0, splat(1.0), 0.0)
    add(ledger.hits, 2 * layer, hit)
    add(ledger.hits, 2 * layer + 1, where(exhausted, hit, 0.0))


@inline
def _present_up_to(amount: Any, work: PathScratch, k: int, end: int, economy: Any) -> Any:
    """The present value of a life's payments up to `amount`, which none has passed before year k, and the
    year in which the first lane does. Only the few years in which lanes pass it need arithmetic.
    """
    present, below = load(work.present, (end - 1) * LANES), load(work.gross, (end - 1) * LANES) > amount
    if not any_lane(below):
        return present, end - 1
    while not any_lane(load(work.gross, k * LANES) > amount):
        k += 1
    first = k
    while any_lane(below):
        over = load(work.gross, k * LANES) - amount
        discount = load(economy, (DISCOUNT * economy.shape[1] + k) * LANES)
        present = where(below, load(work.present, k * LANES) - over * discount, present)
        below, k = below & (over <= 0.0), k + 1
    return present, first


@inline
def cede(terms: Any, paid: Any, work: PathScratch, end: int, economy: Any, ledger: Ledger) -> None:
    """Simple layers, on `end` years of one life's future payments, which follow `paid`."""
    years, final = economy.shape[1], load(work.gross, (end - 1) * LANES)
    top, upper, k = 0.0, splat(0.0), np.int64(0)  # of the layer before, which is often this one's foot
    for layer in range(len(terms)):
        attachment, width = terms[layer, _ATTACHMENT], terms[layer, _WIDTH]
        headroom, ceiling = maximum(attachment - paid, 0.0), maximum((attachment + width) - paid, 0.0)
        remaining = minimum(ceiling, width)
        whole = minimum(maximum(final - headroom, 0.0), remaining)
        if not any_lane(whole > 0.0):
            continue
        lower, first = upper, k
        if attachment != top:
            lower, first = _present_up_to(headroom, work, k if attachment > top else 0, end, economy)
        top, (upper, k) = attachment + width, _present_up_to(ceiling, work, first, end, economy)
        _post(ledger, layer, whole, where(whole > 0.0, maximum(upper - lower, 0.0), 0.0), whole >= remaining)
        before, year = splat(0.0), first
        while len(ledger.by_year) and year < end and any_lane(before < whole):
            after = minimum(maximum(load(work.gross, year * LANES) - headroom, 0.0), remaining)
            add(ledger.by_year, 2 * layer * years + year, after - before)
            before, year = after, year + 1


@step
def join_occurrence(
    terms: Any, fixed: Any, life: Any, work: PathScratch, end: int, has_expense: bool
) -> None:
    """Add the life just lived to its occurrence's yearly payments, as each layer sees them."""
    years, own, zero = len(work.gross), life * U(len(FIXED)), splat(0.0)
    paid, paid_expense = gather(fixed, own + U(PAID)), gather(fixed, own + U(PAID_EXPENSE))
    for layer in range(len(terms)):
        term, seen = terms[layer], work.occurrence[layer]
        counts = where(gather(fixed, own + U(REPORT_DELAY)) <= term[_SUNSET], splat(1.0), 0.0)
        outside = 1.0 - term[_EXPENSE_INSIDE]
        subject_was, gross_was, expense_was = (
            minimum(paid - paid_expense * outside, term[_ONE_LIFE]),
            zero,
            zero,
        )
        for k in range(end):
            gross, expense = (
                load(work.gross, k * LANES),
                load(work.expense, k * LANES) if has_expense else zero,
            )
            subject = minimum(paid + gross - (paid_expense + expense) * outside, term[_ONE_LIFE])
            add(seen, SUBJECT * years + k, (subject - subject_was) * counts)
            if term[_EXPENSE_PRO_RATA]:
                add(seen, EXPENSE * years + k, (expense - expense_was) * counts)
                add(seen, LOSS * years + k, ((gross - gross_was) - (expense - expense_was)) * counts)
            subject_was, gross_was, expense_was = subject, gross, expense


@inline
def _ratio(part: Any, whole: Any, otherwise: float) -> Any:
    return where(whole > 0.0, part / maximum(whole, 1e-300), otherwise)


@inline
def _in_layer(term: Any, subject: Any, expense: Any, loss: Any, deflated: Any) -> Any:
    """The cumulative loss to the layer, the expense in addition, and the indexed width."""
    factor = _ratio(subject, deflated, 1.0) if term[_INDEX] else splat(1.0)
    width = factor * term[_WIDTH]
    inside = minimum(maximum(subject - factor * term[_ATTACHMENT], 0.0), width)
    return inside, inside * _ratio(expense, loss, 0.0) if term[_EXPENSE_PRO_RATA] else splat(0.0), width


@inline
def _take(array: Any, row: int) -> Any:
    value = load(array, row * LANES)
    store(array, row * LANES, splat(0.0))
    return value


@step
def open_occurrence(to_date: Any, row: Any, present: Any, work: PathScratch) -> None:
    """Add what these rows of `to_date` have paid, in the lanes where they are `present`."""
    size = to_date.shape[1] * to_date.shape[2]
    for item in range(size):
        add(work.opening, item, where(present, gather(to_date, row * U(size) + U(item)), 0.0))


@step
def cede_occurrence(covers: Covers, work: PathScratch, end: int, economy: Any, ledger: Ledger) -> None:
    """Apply each layer to the lives that have joined, and clear them."""
    years = economy.shape[1]
    for layer in range(len(covers.terms)):
        term, seen, paid = covers.terms[layer], work.occurrence[layer], work.opening[layer]
        subject, expense = _take(paid, SUBJECT), _take(paid, EXPENSE)
        loss, deflated = _take(paid, LOSS), _take(paid, DEFLATED)
        inside, added, width = _in_layer(term, subject, expense, loss, deflated)
        start, present, wages = inside + added, splat(0.0), splat(1.0)
        for k in range(end):
            payment = _take(seen, SUBJECT * years + k)
            subject = subject + payment
            if term[_EXPENSE_PRO_RATA]:
                expense, loss = (
                    expense + _take(seen, EXPENSE * years + k),
                    loss + _take(seen, LOSS * years + k),
                )
            if term[_INDEX]:
                if k:
                    wages = wages * (1.0 + load(economy, (WAGE_GROWTH * years + k) * LANES))
                prices = load(economy, (PRICES * years + k) * LANES) * covers.prices[k]
                level = (wages if term[_FOLLOWS_WAGES] else prices) * term[_INDEX]
                deflated = deflated + payment / where(level > term[_TRIGGER], level / term[_DIVISOR], 1.0)
            now, now_added, width = _in_layer(term, subject, expense, loss, deflated)
            present = present + ((now - inside) + (now_added - added)) * load(
                economy, (DISCOUNT * years + k) * LANES
            )
            if len(ledger.by_year):
                add(ledger.by_year, 2 * layer * years + k, now - inside)
                add(ledger.by_year, (2 * layer + 1) * years + k, now_added - added)
            inside, added = now, now_added
        _post(ledger, layer, (inside + added) - start, present, inside >= width)


@inline
def _after_aggregates(term: Any, rates: Any, loss: Any, expense: Any) -> Any:
    """Cumulative: the loss that counts, that with its share of expense, and the premiums for reinstating
    it."""
    counted = minimum(maximum(loss - term[_DEDUCTIBLE], 0.0), term[_AGGREGATE_LIMIT])
    premiums = splat(0.0)
    for number in range(len(rates)):
        if rates[number]:
            used = minimum(maximum(counted - number * term[_WIDTH], 0.0), term[_WIDTH])
            premiums = premiums + used * (rates[number] / term[_WIDTH])
    return (
        counted,
        counted + expense * _ratio(counted, loss, 0.0) if term[_EXPENSE_PRO_RATA] else counted,
        premiums,
    )


@kernel
def apply_aggregates(
    terms: Any, layer: int, rates: Any, eroded: Any, economy: Any, by_year: Any, keep: bool, out: Any
) -> None:
    """Limit one accident year of a layer, whose loss and expense to date are `eroded`.

    Its two rows of `by_year` become recoveries and reinstatement premiums per unit of premium, or without
    `keep` are cleared. out (blocks, 5, LANES) gets their totals.
    """
    term, years = terms[layer], economy.shape[2]
    for block in range(len(economy)):
        flows, loss, expense = by_year[block, layer], splat(eroded[0]), splat(eroded[1])
        counted, paid, premiums = _after_aggregates(term, rates, loss, expense)
        first_paid, first_premiums, present, premiums_present = paid, premiums, splat(0.0), splat(0.0)
        already = counted
        for k in range(years):
            more = load(flows, k * LANES)
            more_expense = load(flows, (years + k) * LANES) if term[_EXPENSE_PRO_RATA] else splat(0.0)
            if any_lane((more != 0.0) | (more_expense != 0.0)):
                loss, expense = loss + more, expense + more_expense
                counted, now, now_premiums = _after_aggregates(term, rates, loss, expense)
                discount = load(economy[block], (DISCOUNT * years + k) * LANES)
                store(flows, k * LANES, now - paid if keep else splat(0.0))
                if keep or term[_EXPENSE_PRO_RATA]:
                    store(flows, (years + k) * LANES, now_premiums - premiums if keep else splat(0.0))
                present = present + (now - paid) * discount
                premiums_present = premiums_present + (now_premiums - premiums) * discount
                paid, premiums = now, now_premiums
        store(out[block], CEDED * LANES, paid - first_paid)
        store(out[block], CEDED_PV * LANES, present)
        store(out[block], REINSTATED * LANES, premiums - first_premiums)
        store(out[block], REINSTATED_PV * LANES, premiums_present)
        used_up = (counted >= term[_AGGREGATE_LIMIT]) & (already < counted)
        store(out[block], USED_UP * LANES, where(used_up, splat(1.0), 0.0))
