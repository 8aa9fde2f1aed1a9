"""The kernel for a cohort's claimants who can be summed. A visit is the next VISIT of their list.

Where a census has few shapes, each has its sums made for VISIT trials, and a claimant reads their trial's.
Otherwise each claimant has their own.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Whole, Words
from .callees import inline
from .claimants import DrawnClaimants
from .economy import COSTS, in_year, place_of
from .jit import kernel
from .layers import Covers
from .ledger import EXPENSE, GROSS_PV, INDEMNITY, TOTAL_ROWS, Output, totals_at
from .ledger import MEDICAL as MEDICAL_ROW
from .memory import add_at, aligned, element, gather, load, look_up, store
from .prefix_sums import PriceSums, Shapes, WageSums, own_discount, sum_with_prices, sum_with_wages, through
from .summed import (
    MEDICAL,
    PRESENT,
    TOTAL,
    Payer,
    SummedLives,
    SummedScratch,
    columns,
    indemnity_step,
    indemnity_sums,
    pay,
    post,
    read_outcomes,
)
from .summed_flows import add_claimants_flows, add_claimants_recoveries
from .summed_layers import list_searches, post_layers, search, value_after_search
from .tracing import formula
from .vectors import BLOCKS, LANES, VISIT, any_lane, converted, maximum, minimum, splat, where
from .wander import WanderPaths, draw_wander


class CensusRows(NamedTuple):
    """What only a census has, by row."""

    acute: Floats  # medical that accrues at once, with its share of expense
    years_deferred: Words  # what accrues in the first so many years is paid in the next
    years_unreported: Integers


class ClaimantScratch(NamedTuple):
    """Each is (VISIT,)."""

    medical_scale: Floats
    indemnity_scale: Floats
    paid_to_date: Floats
    acute: Floats
    paid_at_once: Floats  # those two together
    arrears: Floats  # what the first payment covers
    gain: Floats  # what that adds to the present value of the sums
    first_discount: Floats


def claimant_scratch() -> ClaimantScratch:
    return ClaimantScratch(*aligned((len(ClaimantScratch._fields), VISIT)))


def tables_of(lives: SummedLives) -> int:
    """How many the scratch needs."""
    with_wages = 0 if len(lives.indemnity) else len(lives.with_wages.yearly)
    return max(1, len(lives.with_prices.yearly) * lives.shares_prices, with_wages * lives.shares_wages)


@inline
def _extend_shared_sums(
    lives: SummedLives,
    economy: Floats,
    first_lane: int,
    start: int,
    stop: int,
    prices: PriceSums,
    wages: WageSums | None,
) -> None:
    """A table for each shape, over the VISIT trials from `first_lane`."""
    table = through(economy.shape[2], 0)
    for at in range(0, VISIT, LANES):
        place = place_of(economy, first_lane + at)
        for shape in range(len(lives.with_prices.yearly) if lives.shares_prices else 0):
            column = shape * table + at
            sum_with_prices(
                lives.with_prices, shape, economy, place, None, start, stop, prices, column, wages
            )
        if wages is not None:
            for shape in range(len(lives.with_wages.yearly) if lives.shares_wages else 0):
                sum_with_wages(
                    lives.with_wages, shape, economy, place, start, stop, wages, shape * table + at
                )


@formula
def _in_shared_sums(shapes: Shapes, row: Words, trial_lane: Words, economy: Floats) -> Words:
    shape = converted(gather(shapes.of_life, row), np.uint32)
    return through(0, shape * through(economy.shape[2], 0) + (trial_lane & (VISIT - 1)))


@inline
def _find_sums(
    lives: SummedLives,
    drawn: DrawnClaimants,
    first: int,
    economy: Floats,
    wander: WanderPaths | None,
    work: SummedScratch,
    wages: WageSums | None,
) -> None:
    """Point each lane to its sums, making those that are its own."""
    for block in range(BLOCKS):
        at, end = block * LANES, element(work.ends, block)
        row, trial_lane = load(drawn.rows, first + at), load(drawn.lanes, first + at)
        place = place_of(economy, trial_lane)
        store(work.places, at, place)
        if lives.shares_prices:
            store(work.prices_at, at, _in_shared_sums(lives.with_prices, row, trial_lane, economy))
        else:
            shape = gather(lives.with_prices.of_life, row)
            sum_with_prices(lives.with_prices, shape, economy, place, wander, 0, end, work.prices, at, wages)
            store(work.prices_at, at, through(0, columns(at)))
        if wages is None:
            store(work.indemnity_at, at, gather(lives.with_wages.of_life, row) * lives.indemnity.shape[1])
        elif lives.shares_wages:
            store(work.indemnity_at, at, _in_shared_sums(lives.with_wages, row, trial_lane, economy))
        else:
            sum_with_wages(
                lives.with_wages, gather(lives.with_wages.of_life, row), economy, place, 0, end, wages, at
            )
            store(work.indemnity_at, at, through(0, columns(at)))


@inline
def _payer(
    lives: SummedLives, census: CensusRows, drawn: DrawnClaimants, first: int, economy: Floats,
    work: SummedScratch, own: ClaimantScratch,
) -> Payer:  # fmt: skip
    """The sums leave out acute cost, so to them it is as if it had been paid already."""
    rows, scales = drawn.rows[first:], drawn.scales[first:]
    for at in range(0, VISIT, LANES):
        scale = load(scales, at)
        medical, acute, paid = look_up((lives.with_prices.scale, census.acute, lives.paid_to_date), rows, at)
        acute = acute * scale * in_year(economy, COSTS, 0, load(work.places, at))
        store(own.medical_scale, at, medical * scale)
        store(own.acute, at, acute)
        store(own.paid_to_date, at, paid)
        store(own.paid_at_once, at, paid + acute)
        store(own.indemnity_scale, at, scale * look_up((lives.with_wages.scale,), rows, at)[0])
    indemnity, indemnity_pv = indemnity_sums(lives, work)
    return Payer(
        rows, scales, own.medical_scale, own.indemnity_scale, own.paid_at_once, indemnity, indemnity_pv
    )


@inline
def _find_arrears(
    census: CensusRows, payer: Payer, economy: Floats, work: SummedScratch, own: ClaimantScratch
) -> None:
    """The first payment covers the acute cost, and all that has accrued by its year."""
    for at in range(0, VISIT, LANES):
        deferred, last_year = look_up((census.years_deferred,), payer.row, at)[0], load(work.year, at)
        year = minimum(deferred, last_year)
        store(work.offsets, 0, load(work.prices_at, at) + year * VISIT)
        store(work.offsets, LANES, load(work.indemnity_at, at) + year * indemnity_step(work))
        medical, medical_pv = look_up((work.prices.nominal, work.prices.present), work.offsets, 0)
        indemnity, indemnity_pv = look_up((payer.indemnity, payer.indemnity_pv), work.offsets, LANES)
        m, d = load(own.medical_scale, at), load(own.indemnity_scale, at)
        goes_on = last_year > deferred
        accrued = where(goes_on, medical * m + indemnity * d, load(work.paid, TOTAL + at))
        present = where(goes_on, medical_pv * m + indemnity_pv * d, load(work.paid, PRESENT + at))
        arrears = accrued + load(own.acute, at)
        discount = own_discount(economy, deferred, load(work.places, at), work.wages)
        store(own.arrears, at, arrears)
        store(own.gain, at, arrears * discount - present)
        store(own.first_discount, at, discount)


@inline
def _value_edges(
    lives: SummedLives,
    payer: Payer,
    edges: Floats,
    economy: Floats,
    work: SummedScratch,
    own: ClaimantScratch,
    years: int,
) -> int:
    """Fill `up_to` for the edges that some lane passes, allowing for arrears. Returns how many those are."""
    reached = count = 0
    for edge in range(len(edges)):
        height, is_passed = element(edges, edge), False
        for at in range(0, VISIT, LANES):
            total = load(work.paid, TOTAL + at) + load(own.acute, at)
            is_passed |= any_lane(total > height - load(own.paid_to_date, at))
        if not is_passed:
            break
        reached, count = edge + 1, list_searches(payer, edge, height, work, count)
    search(payer, edges, count, years, economy, work)
    is_uneven = len(lives.last_years.medical) > 0
    for edge in range(reached):
        for at in range(0, VISIT, LANES):
            height, gain = element(edges, edge), load(own.gain, at)
            later = value_after_search(payer, edge, height, work, at, is_uneven) + gain
            amount = maximum(height - load(own.paid_to_date, at), 0.0)
            value = where(amount < load(own.arrears, at), amount * load(own.first_discount, at), later)
            total, whole = (
                load(work.paid, TOTAL + at) + load(own.acute, at),
                load(work.paid, PRESENT + at) + gain,
            )
            store(work.up_to, edge * VISIT + at, where(total > amount, value, whole))
    return reached


@formula
def _add_arrears(paid: Floats, own: ClaimantScratch) -> None:
    for at in range(0, VISIT, LANES):
        add_at(paid, MEDICAL + at, load(own.acute, at))
        add_at(paid, TOTAL + at, load(own.acute, at))
        add_at(paid, PRESENT + at, load(own.gain, at))


@inline
def _carry(own: Output, trial_lanes: Words, count: int, has_expense: bool, out: Output) -> None:
    """Move the first claimants' results from their own lanes to their trials'."""
    rows, hits = own.totals.shape[2], 2 * own.hits.shape[1]
    for lane in range(count):
        trial_lane = np.int64(element(trial_lanes, lane))
        source = totals_at(own, lane >> 4, 0) + (lane & (LANES - 1))
        target = totals_at(out, trial_lane >> 4, 0) + (trial_lane & (LANES - 1))
        for row in (MEDICAL_ROW, INDEMNITY, GROSS_PV):
            add_at(out.totals, target + row * LANES, element(own.totals, source + row * LANES))
        if has_expense:
            add_at(out.totals, target + EXPENSE * LANES, element(own.totals, source + EXPENSE * LANES))
        for row in range(TOTAL_ROWS, rows):
            add_at(out.totals, target + row * LANES, element(own.totals, source + row * LANES))
        for row in range(hits):
            hit = element(own.hits, ((lane >> 4) * hits + row) * LANES + (lane & (LANES - 1)))
            add_at(out.hits, ((trial_lane >> 4) * hits + row) * LANES + (trial_lane & (LANES - 1)), hit)
    for row in range(BLOCKS * rows):
        store(own.totals, row * LANES, splat(0.0))
    for row in range(BLOCKS * hits):
        store(own.hits, row * LANES, splat(0.0))


@inline
def _add_years(
    lives: SummedLives, census: CensusRows, payer: Payer, covers: Covers, trial_lanes: Words, count: int,
    work: SummedScratch, own: ClaimantScratch, out: Output,
) -> None:  # fmt: skip
    """The first claimants' flows and recoveries by year, as far as they are wanted."""
    for lane in range(count):
        row, to_lane = element(payer.row, lane), np.int64(element(trial_lanes, lane))
        acute, deferred = element(own.acute, lane), np.int64(element(census.years_deferred, row))
        if out.flows.shape[1]:
            unreported = element(census.years_unreported, row)
            add_claimants_flows(lives, payer, lane, acute, deferred, unreported, work, out, to_lane)
        if out.ceded.shape[1]:
            paid = element(own.paid_to_date, lane)
            add_claimants_recoveries(payer, lane, acute, deferred, paid, covers, work, out, to_lane)


@kernel
def add_claimants(
    seed: Whole, lives: SummedLives, census: CensusRows, covers: Covers, drawn: DrawnClaimants,
    starts: Integers, economy: Floats, wander: WanderPaths | None, work: SummedScratch, own: ClaimantScratch,
    own_out: Output, out: Output,
) -> None:  # fmt: skip
    """The trials of the batch's visit v have the claimants from starts[v] to starts[v + 1].

    `own_out` is scratch: zeros for one visit.
    """
    for visit in range(len(starts) - 1):
        summed, stop = 0, element(starts, visit + 1)
        for first in range(element(starts, visit), stop, VISIT):
            count = minimum(stop - first, VISIT)
            years = read_outcomes(drawn.outcomes, first, lives.causes, work)
            if wander is not None:
                streams, trials, rows = drawn.streams[first:], drawn.trials[first:], drawn.rows[first:]
                draw_wander(seed, streams, trials, rows, work.year, work.ends, wander)
            if summed < years:
                _extend_shared_sums(lives, economy, visit * VISIT, summed, years, work.prices, work.wages)
                summed = years
            _find_sums(lives, drawn, first, economy, wander, work, work.wages)
            payer = _payer(lives, census, drawn, first, economy, work, own)
            pay(lives, payer, economy, wander, work)
            _find_arrears(census, payer, economy, work, own)
            reached = _value_edges(lives, payer, covers.edges, economy, work, own, years)
            _add_arrears(work.paid, own)

            post(lives, payer, work.paid, own_out, 0, 0)
            post_layers(own.paid_to_date, covers, reached, work, own_out, 0, 0)
            _carry(own_out, drawn.lanes[first:], count, len(lives.expense_share) > 0, out)
            if out.flows.shape[1] or out.ceded.shape[1]:
                _add_years(lives, census, payer, covers, drawn.lanes[first:], count, work, own, out)
