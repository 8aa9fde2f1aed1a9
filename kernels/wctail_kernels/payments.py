"""Lives paid year by year, where prefix sums cannot serve. Each step is a short pass over the years."""

from typing import NamedTuple

from .arrays import Floats, Row, Vector, Whole, WordVector
from .benefits import LastYearPayments, added_in_last_year, escalated, first_level
from .callees import inline, step
from .economy import COSTS, DEATHS, DISCOUNT, PRICES, WAGE_GROWTH, in_year
from .ledger import OPEN, Output, add, flows_at, post_benefits, post_flows, totals_at
from .memory import add_at, gather, load, store
from .philox import SPOUSE, draw
from .state_paths import StatePaths, in_last_state, in_state, with_last_state
from .survival import survival_draw_of
from .vectors import LANES, VISIT, any_lane, extract, highest, maximum, minimum, splat, where
from .wander import WanderPaths, wandered


class Spouses(NamedTuple):
    """No rows, where nobody has one."""

    married: Floats  # (lives,)
    q: Floats  # (lives, years), infinite where death is certain
    stays_single: Floats
    benefit: Floats


class WalkedLives(NamedTuple):
    """Amounts are central, and (lives, years). An array that no life needs has no rows."""

    causes: int
    medical: Floats
    indemnity: Floats  # before the level, where there are rules
    expense: Floats  # the fixed part
    last_years: LastYearPayments
    rules: Floats  # (lives, RULE)
    spouses: Spouses
    acute: Floats  # (lives,), as are the rest
    expense_share: Floats
    years_unreported: Floats
    years_deferred: Floats
    paid_to_date: Floats
    paid_expense: Floats
    report_delay: Floats


class PaidSpan(NamedTuple):
    """How long the life in each lane of a block is paid."""

    years_open: Vector  # 0 where nobody is there
    years_paid: Vector  # to the claimant or a survivor
    end: int  # the most years in any lane, until the last arrears are paid


class Accrued(NamedTuple):
    """One block's amounts in each year, (years, LANES)."""

    medical: Floats
    indemnity: Floats
    expense: Floats


class PaidThrough(NamedTuple):
    """The same, through each year."""

    gross: Floats
    expense: Floats
    present: Floats


@step
def survivor_until(
    seed: Whole,
    stream: Row,
    trial: WordVector,
    spouses: Spouses,
    life: Row,
    died_after: Vector,
    economy: Floats,
) -> Vector:
    """The years until a spouse dies or remarries. `died_after` is the claimant's years, or 0 if no death."""
    survival_draw = where(died_after > 0.0, survival_draw_of(draw(seed, stream, trial, SPOUSE)[0]), 2.0)
    at = life * spouses.q.shape[1]
    chance = gather(spouses.married, life)
    years = splat(0.0)
    k = 0
    while any_lane(chance >= survival_draw):
        years = where(chance >= survival_draw, years + 1.0, years)
        stays_single = where(died_after <= float(k), gather(spouses.stays_single, at, k), 1.0)
        survives = 1.0 - gather(spouses.q, at, k) * in_year(economy, DEATHS, k)
        chance = chance * (maximum(survives, 0.0) * stays_single)
        k += 1
    return years


@inline
def accrue(
    lives: WalkedLives,
    life: Row,
    outcome: Row,
    scale: Vector,
    span: PaidSpan,
    economy: Floats,
    wander: WanderPaths | None,
    paths: StatePaths | None,
    first_lane: int,
    out: Accrued,
) -> None:
    """Benefits while the claim is open, at the trial's prices; then any survivor's."""
    at = life * lives.medical.shape[1]
    more_medical = more_indemnity = splat(0.0)
    if len(lives.last_years.medical):
        more_medical, more_indemnity = added_in_last_year(
            lives.last_years, life, with_last_state(outcome, paths, first_lane)
        )
    for k in range(span.end):
        is_open = span.years_open > float(k)
        costs = where(is_open, wandered(in_year(economy, COSTS, k), wander, k * VISIT + first_lane), 0.0)
        medical = in_state(lives.medical, at, k, paths, first_lane)
        indemnity = in_state(lives.indemnity, at, k, paths, first_lane)
        if len(lives.last_years.medical):
            goes_on = span.years_open > float(k + 1)
            medical = where(goes_on, medical, medical + more_medical)
            indemnity = where(goes_on, indemnity, indemnity + more_indemnity)
        to_survivor = splat(0.0)
        if len(lives.spouses.benefit):
            benefit = in_last_state(lives.spouses.benefit, at, k, paths, first_lane)
            to_survivor = where(span.years_paid > float(k), benefit, 0.0)
        store(out.medical, k * LANES, medical * costs * scale)
        store(out.indemnity, k * LANES, where(is_open, indemnity, to_survivor) * scale)
        if len(lives.expense):
            prices = where(is_open, in_year(economy, PRICES, k), 0.0)
            store(out.expense, k * LANES, in_state(lives.expense, at, k, paths, first_lane) * prices)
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
def defer(years_deferred: Vector, end: int, amounts: Floats) -> None:
    """What accrues in the first years is paid in the next."""
    owed = splat(0.0)
    for k in range(minimum(int(highest(years_deferred)) + 1, end)):
        owed = owed + load(amounts, k * LANES)
        waits = years_deferred > float(k)
        store(amounts, k * LANES, where(waits, 0.0, owed))
        owed = where(waits, owed, 0.0)


@inline
def accumulate(
    lives: WalkedLives,
    life: Row,
    span: PaidSpan,
    unreported: Vector,
    accrued: Accrued,
    economy: Floats,
    cumulative: PaidThrough,
    out: Output,
    block: int,
    bucket: int,
) -> None:
    """Add expense, and sum the years. A claim is not counted as open for its first `unreported`."""
    share = gather(lives.expense_share, life)
    has_expense = len(lives.expense) or any_lane(share > 0.0)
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
        store(cumulative.gross, k * LANES, gross)
        store(cumulative.expense, k * LANES, all_expense)
        store(cumulative.present, k * LANES, present)
        if out.flows.shape[1]:
            is_open = (span.years_paid > float(k)) & (unreported <= float(k))
            post_flows(out, flows_at(out, block, 0, k), medical, indemnity, expense)
            add_at(out.flows, flows_at(out, block, OPEN, k), where(is_open, 1.0, 0.0))
        if out.trace.shape[1]:
            out.trace[bucket, k] = extract(paid, 0)
    totals = totals_at(out, block, bucket)
    post_benefits(out, totals, all_medical, all_indemnity, all_expense, present)
    add_at(out.totals, totals + OPEN * LANES, maximum(span.years_paid - unreported, 0.0))


@inline
def is_paid_plainly(lives: WalkedLives, out: Output) -> bool:
    """Whether `pay_plainly` can stand for `accrue` and `accumulate`, unless some payments are deferred."""
    has_others = len(lives.spouses.benefit) or len(lives.rules) or len(lives.expense) or len(lives.acute)
    return not (has_others or out.flows.shape[1] or out.trace.shape[1])


@inline
def pay_plainly(
    lives: WalkedLives, life: Row, outcome: Row, scale: Vector, span: PaidSpan, economy: Floats,
    wander: WanderPaths | None, paths: StatePaths, first_lane: int, cumulative: PaidThrough, out: Output,
    totals: int,
) -> None:  # fmt: skip
    """The same sums in one pass, to the bucket at the offset `totals`."""
    at, share = life * lives.medical.shape[1], gather(lives.expense_share, life)
    has_expense, is_uneven = any_lane(share > 0.0), len(lives.last_years.medical) > 0
    all_medical = all_indemnity = all_expense = present = more_medical = more_indemnity = splat(0.0)
    if is_uneven:
        last = with_last_state(outcome, paths, first_lane)
        more_medical, more_indemnity = added_in_last_year(lives.last_years, life, last)
    years_left = span.years_open
    for k in range(span.end):
        is_open, years_left = years_left > 0.0, years_left - 1.0
        medical = in_state(lives.medical, at, k, paths, first_lane)
        indemnity = in_state(lives.indemnity, at, k, paths, first_lane)
        if is_uneven:
            medical = where(years_left > 0.0, medical, medical + more_medical)
            indemnity = where(years_left > 0.0, indemnity, indemnity + more_indemnity)
        costs = wandered(in_year(economy, COSTS, k), wander, k * VISIT + first_lane)
        medical, indemnity = (
            where(is_open, medical * costs * scale, 0.0),
            where(is_open, indemnity * scale, 0.0),
        )
        all_medical, all_indemnity = all_medical + medical, all_indemnity + indemnity
        paid, gross = medical + indemnity, all_medical + all_indemnity
        if has_expense:
            all_expense = all_expense + paid * share
            paid, gross = paid + paid * share, gross + all_expense
        present = present + paid * in_year(economy, DISCOUNT, k)
        store(cumulative.gross, k * LANES, gross)
        store(cumulative.expense, k * LANES, all_expense)
        store(cumulative.present, k * LANES, present)
    post_benefits(out, totals, all_medical, all_indemnity, all_expense, present)
