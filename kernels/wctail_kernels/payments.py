"""Lives paid year by year, where prefix sums cannot serve. Each step is a short pass over the years."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Row, Vector, Whole, Wholes, WholeVector
from .benefits import LastYears, added_in_last_year, escalated, first_level
from .economy import COSTS, DISCOUNT, PRICES, WAGE_GROWTH, in_year
from .exits import Exits, luck_of, survives
from .functions import exp, normals
from .jit import inline, step
from .ledger import EXPENSE, INDEMNITY, MEDICAL, OPEN, Ledger, add, post_benefits
from .philox import SPOUSE, WANDER, U, draw
from .vectors import (
    BLOCKS,
    LANES,
    VISIT,
    aligned,
    any_lane,
    extract,
    gather,
    highest,
    load,
    maximum,
    own_registers,
    splat,
    store,
    where,
)


class Spouses(NamedTuple):
    """No rows, where nobody has one."""

    married: Floats  # (lives,)
    q: Floats  # (lives, years), infinite where death is certain
    stays_single: Floats
    benefit: Floats


class WalkedLives(NamedTuple):
    """Amounts are central, and (lives, years). An array that no life needs has no rows."""

    exits: Exits
    medical: Floats
    indemnity: Floats  # before the level, where there are rules
    expense: Floats  # the fixed part
    last_years: LastYears
    rules: Floats  # (lives, RULE)
    spouses: Spouses
    wander: Floats  # (lives, 2): volatility and persistence
    acute: Floats  # (lives,), as are the rest
    expense_share: Floats
    years_unreported: Floats
    years_deferred: Floats
    paid_to_date: Floats
    paid_expense: Floats
    report_delay: Floats


class Span(NamedTuple):
    """How long the life in each lane of a block is paid."""

    years_open: Vector  # 0 where nobody is there
    years_paid: Vector  # to the claimant or a survivor
    end: int  # the most years in any lane, until the last arrears are paid


class Accrued(NamedTuple):
    """One block's amounts in each year, (years, LANES)."""

    medical: Floats
    indemnity: Floats
    expense: Floats


class Cumulative(NamedTuple):
    """The same, through each year."""

    gross: Floats
    expense: Floats
    present: Floats


class WanderScratch(NamedTuple):
    counts: Integers  # (years + 2,)
    lanes: Wholes  # (VISIT,), by the years that they are open
    factors: Floats  # (4, LANES)


def wander_scratch(years: int) -> WanderScratch:
    return WanderScratch(np.zeros(years + 2, np.int64), aligned((VISIT,), np.uint64), aligned((4, LANES)))


@step
def survivor_until(
    seed: Whole,
    stream: Whole,
    trial: WholeVector,
    spouses: Spouses,
    life: Row,
    died_after: Vector,
    economy: Floats,
) -> Vector:
    """The years until a spouse dies or remarries. `died_after` is the claimant's years, or 0 if no death."""
    own_registers()
    luck = where(died_after > 0.0, luck_of(draw(seed, stream, trial, splat(SPOUSE))[0]), 2.0)
    at = life * U(spouses.q.shape[1])
    chance = gather(spouses.married, life)
    years = splat(0.0)
    k = np.int64(0)
    while any_lane(chance >= luck):
        years = where(chance >= luck, years + 1.0, years)
        stays_single = where(died_after <= float(k), gather(spouses.stays_single, at + U(k)), 1.0)
        chance = chance * (maximum(survives(spouses.q, at, splat(1.0), economy, k), 0.0) * stays_single)
        k += 1
    return years


@inline
def accrue(
    lives: WalkedLives,
    life: Row,
    outcome: WholeVector,
    scale: Vector,
    span: Span,
    economy: Floats,
    out: Accrued,
) -> None:
    """Benefits while the claim is open, at the trial's prices; then any survivor's."""
    at = life * U(lives.medical.shape[1])
    more_medical, more_indemnity = added_in_last_year(lives.last_years, life, outcome)
    for k in range(span.end):
        is_open = span.years_open > float(k)
        costs = where(is_open, in_year(economy, COSTS, k), 0.0)
        medical = gather(lives.medical, at + U(k))
        indemnity = gather(lives.indemnity, at + U(k))
        if len(lives.last_years.medical):
            goes_on = span.years_open > float(k + 1)
            medical = where(goes_on, medical, medical + more_medical)
            indemnity = where(goes_on, indemnity, indemnity + more_indemnity)
        to_survivor = splat(0.0)
        if len(lives.spouses.benefit):
            to_survivor = where(span.years_paid > float(k), gather(lives.spouses.benefit, at + U(k)), 0.0)
        store(out.medical, k * LANES, medical * costs * scale)
        store(out.indemnity, k * LANES, where(is_open, indemnity, to_survivor) * scale)
        if len(lives.expense):
            prices = where(is_open, in_year(economy, PRICES, k), 0.0)
            store(out.expense, k * LANES, gather(lives.expense, at + U(k)) * prices)
    if len(lives.acute):
        acute = gather(lives.acute, life) * scale * in_year(economy, COSTS, 0)
        add(out.medical, 0, where(span.years_open > 0.0, acute, 0.0))


@inline
def escalate(rules: Floats, life: Row, end: int, economy: Floats, indemnity: Floats) -> None:
    level = first_level(rules, life)
    for k in range(end):
        level = escalated(level, in_year(economy, WAGE_GROWTH, k), k, rules, life)
        store(indemnity, k * LANES, load(indemnity, k * LANES) * level)


@inline
def _sort_lanes(years_open: Floats, work: WanderScratch) -> None:
    """A counting sort."""
    latest = splat(0.0)
    for block in range(BLOCKS):
        latest = maximum(latest, load(years_open, block * LANES))
    longest = int(highest(latest))
    for years in range(longest + 2):
        work.counts[U(years)] = 0
    for lane in range(VISIT):
        work.counts[U(int(years_open[lane]) + 1)] += 1
    for years in range(longest):
        work.counts[U(years + 1)] += work.counts[U(years)]
    for lane in range(VISIT):
        own = U(int(years_open[lane]))
        work.lanes[U(work.counts[own])] = lane
        work.counts[own] += 1


@step
def wander(
    seed: Whole,
    stream: Whole,
    trials: Wholes,
    years_open: Floats,
    process: Floats,
    medical: Floats,
    work: WanderScratch,
) -> None:
    """Multiply a visit's medical, (BLOCKS, years, LANES), by exp(x(k) - variance(k) / 2).

    x(k) = persistence * x(k - 1) + volatility * normal, with those two by lane in `process`, (2, VISIT). The
    normals are dear, so lanes are regrouped by their years, and few are drawn for lives that have ended.
    """
    own_registers()
    _sort_lanes(years_open, work)
    for start in range(0, VISIT, LANES):
        lane = load(work.lanes, start)
        end = int(years_open[work.lanes[start + LANES - 1]])
        trial = gather(trials, lane)
        volatility, persistence = gather(process[0], lane), gather(process[1], lane)
        log = variance = splat(0.0)
        for first in range(1, end, 4):
            words = draw(seed, stream, trial, splat(WANDER + U(first // 4)))
            for pair in range(2):
                shocks = normals(words[0], words[1]) if pair == 0 else normals(words[2], words[3])
                store(work.factors, 2 * pair * LANES, shocks[0])
                store(work.factors, (2 * pair + 1) * LANES, shocks[1])
            count = min(4, end - first)
            for i in range(count):
                log = log * persistence + load(work.factors, i * LANES) * volatility
                variance = variance * (persistence * persistence) + volatility * volatility
                store(work.factors, i * LANES, exp(log - 0.5 * variance))
            for j in range(U(LANES)):
                own = work.lanes[U(start) + j]
                for i in range(U(count)):
                    medical[own // U(LANES), U(first) + i, own % U(LANES)] *= work.factors[i, j]


@inline
def defer(years_deferred: Vector, end: int, amounts: Floats) -> None:
    """What accrues in the first years is paid in the next."""
    owed = splat(0.0)
    for k in range(min(int(highest(years_deferred)) + 1, end)):
        owed = owed + load(amounts, k * LANES)
        waits = years_deferred > float(k)
        store(amounts, k * LANES, where(waits, 0.0, owed))
        owed = where(waits, owed, 0.0)


@inline
def accumulate(
    lives: WalkedLives,
    life: Row,
    span: Span,
    accrued: Accrued,
    economy: Floats,
    out: Cumulative,
    ledger: Ledger,
) -> None:
    """Add expense, and sum the years."""
    years = economy.shape[1]
    share = gather(lives.expense_share, life)
    has_expense = len(lives.expense) or any_lane(share > 0.0)
    unreported = gather(lives.years_unreported, life)
    all_medical = all_indemnity = all_expense = present = splat(0.0)
    for k in range(span.end):
        medical, indemnity = load(accrued.medical, k * LANES), load(accrued.indemnity, k * LANES)
        all_medical, all_indemnity = all_medical + medical, all_indemnity + indemnity
        paid, gross, expense = medical + indemnity, all_medical + all_indemnity, splat(0.0)
        if has_expense:
            expense = paid * share + load(accrued.expense, k * LANES) if len(lives.expense) else paid * share
            all_expense = all_expense + expense
            paid, gross = paid + expense, gross + all_expense
        present = present + paid * in_year(economy, DISCOUNT, k)
        store(out.gross, k * LANES, gross)
        store(out.expense, k * LANES, all_expense)
        store(out.present, k * LANES, present)
        if len(ledger.flows):
            add(ledger.flows, MEDICAL * years + k, medical)
            add(ledger.flows, INDEMNITY * years + k, indemnity)
            add(ledger.flows, EXPENSE * years + k, expense)
            is_open = (span.years_paid > float(k)) & (unreported <= float(k))
            add(ledger.flows, OPEN * years + k, where(is_open, splat(1.0), 0.0))
        if len(ledger.trace):
            ledger.trace[k] = extract(paid, 0)
    post_benefits(ledger, all_medical, all_indemnity, all_expense, present)
    add(ledger.totals, OPEN, maximum(span.years_paid - unreported, 0.0))
