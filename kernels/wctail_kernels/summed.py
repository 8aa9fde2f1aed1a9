"""Lives whose payments are multiples of prefix sums, so that no year of a life need be walked.

Through year k a life has paid C(k) = m A(k) + d B(k), worth V(k) = m P(k) + d Q(k). A and P follow the
trial's prices. B and Q are central sums of indemnity, or under random wages or interest, the trial's.
These steps serve listed claims (`summed_claims`) and a cohort's claimants (`summed_claimants`) alike.
"""

from typing import NamedTuple

import numpy as np

from .arrays import ByLane, Floats, Integers, Outcomes, Vector, Words
from .benefits import LastYearPayments, added_in_last_year
from .callees import inline
from .economy import COSTS, in_own_year
from .exits import year_of
from .ledger import Output, post_benefits, totals_at
from .memory import aligned, gather, lanes_of, load, look_up, store
from .prefix_sums import PriceShapes, PriceSums, WageShapes, WageSums, own_discount, price_sums, wage_sums
from .tracing import formula
from .vectors import BLOCKS, LANES, VISIT, converted, highest, lane_numbers, maximum, splat, where
from .wander import WanderPaths, wandered

# Where each row of a visit's `paid` starts. MEDICAL includes FIXED_EXPENSE. The usual amounts are those had
# the last year been paid like any other.
MEDICAL, FIXED_EXPENSE, INDEMNITY, TOTAL, PRESENT, USUAL_MEDICAL, USUAL_INDEMNITY, LAST_DISCOUNT = range(
    0, 8 * VISIT, VISIT
)


class SummedLives(NamedTuple):
    """Amounts include their share of expense. Listed claims of one shape are next to each other."""

    causes: int
    shares_prices: bool  # whether enough lives have each shape for its sums to be made once for all
    shares_wages: bool
    with_prices: PriceShapes
    with_wages: WageShapes
    indemnity: Floats  # (shapes, padded years): B; or no rows, where the trial's sums serve
    indemnity_pv: Floats  # Q
    last_years: LastYearPayments
    expense_share: Floats  # (lives,), or no rows where there is no expense of either kind
    paid_to_date: Floats


class SummedScratch(NamedTuple):
    """For one visit."""

    prices: PriceSums
    wages: WageSums | None  # only under random wages or interest, so that other books do not compile them
    outcome: Words  # (VISIT,), as are the next five
    year: Words  # the last
    places: Words  # in the economy
    prices_at: Words  # the offset of A(0)
    indemnity_at: Words  # and of B(0)
    offsets: Words  # of either, in the last year
    ends: Integers  # (BLOCKS,): the most years in any lane
    paid: Floats  # (8, VISIT)
    up_to: Floats  # (edges + 1, VISIT): the present value of the payments below each
    windows: Integers  # (edges, 2): years that hold all those in which a lane passes each
    searches: Words  # offsets in `up_to` whose years are to be found
    found: Floats  # a block's values, or one for each year


def summed_scratch(years: int, edges: int, tables: int, with_wages: bool) -> SummedScratch:
    outcome, year, places, prices_at, indemnity_at, offsets = aligned((6, VISIT), np.uint32)
    return SummedScratch(
        prices=price_sums(years, tables),
        wages=wage_sums(years, tables) if with_wages else None,
        outcome=outcome,
        year=year,
        places=places,
        prices_at=prices_at,
        indemnity_at=indemnity_at,
        offsets=offsets,
        ends=np.zeros(BLOCKS, np.int64),
        paid=aligned((8, VISIT)),
        up_to=aligned((edges + 1, VISIT)),
        windows=np.zeros((edges, 2), np.int64),
        searches=aligned((edges * VISIT + LANES,), np.uint32),
        found=aligned((max(LANES, years),)),
    )


class Payer(NamedTuple):
    """The life in each lane of a visit."""

    row: ByLane
    cost_scale: ByLane
    medical_scale: ByLane  # m
    indemnity_scale: ByLane  # d
    paid_to_date: ByLane
    indemnity: Floats  # B, whether central or the trials'
    indemnity_pv: Floats


@formula
def indemnity_sums(lives: SummedLives, work: SummedScratch) -> tuple[Floats, Floats]:
    """B and Q, for a Payer."""
    return (lives.indemnity, lives.indemnity_pv) if work.wages is None else work.wages[:2]


@formula
def indemnity_step(work: SummedScratch) -> int:
    """From one year's B to the next."""
    return 1 if work.wages is None else VISIT


@formula
def columns(at: int) -> Words:
    return lane_numbers() + at


@inline
def read_outcomes(outcomes: Outcomes, first: int, causes: int, work: SummedScratch) -> int:
    """Those of a visit, from the offset `first`. Returns the most years in any lane."""
    years = 0
    for block in range(BLOCKS):
        outcome = converted(load(outcomes, first + block * LANES), np.uint32)
        year = year_of(outcome, causes)
        store(work.outcome, block * LANES, outcome)
        store(work.year, block * LANES, year)
        end = np.int64(highest(year)) + 1
        store(work.ends, block, end)
        years = maximum(years, end)
    return years


@formula
def adjusted(amount: Vector, change: Vector) -> Vector:
    """A change that takes back the whole amount leaves nothing, and not the rounding of a shape."""
    return where(amount + change > 1e-12 * amount, amount + change, 0.0)


@formula
def _wage_levels(work: SummedScratch) -> Vector | float:
    return 1.0 if work.wages is None else look_up((work.wages.level,), work.offsets, 0)[0]


@inline
def _pay_last_year(
    lives: SummedLives,
    payer: Payer,
    economy: Floats,
    wander: WanderPaths | None,
    work: SummedScratch,
    at: int,
) -> None:
    """Add what a block's last years pay beyond any other year, which may be less than nothing."""
    year, place, paid = load(work.year, at), load(work.places, at), work.paid
    medical, indemnity = added_in_last_year(lives.last_years, lanes_of(payer.row, at), load(work.outcome, at))
    costs = wandered(in_own_year(economy, COSTS, year, place), wander, year * VISIT + columns(at))
    medical = medical * costs * lanes_of(payer.cost_scale, at)
    indemnity = indemnity * lanes_of(payer.cost_scale, at) * _wage_levels(work)
    discount = own_discount(economy, year, place, work.wages)
    store(paid, LAST_DISCOUNT + at, discount)
    store(paid, PRESENT + at, adjusted(load(paid, PRESENT + at), (medical + indemnity) * discount))
    medical = adjusted(load(paid, MEDICAL + at), medical)
    indemnity = adjusted(load(paid, INDEMNITY + at), indemnity)
    store(paid, MEDICAL + at, medical)
    store(paid, INDEMNITY + at, indemnity)
    store(paid, TOTAL + at, medical + indemnity)


@inline
def pay(
    lives: SummedLives, payer: Payer, economy: Floats, wander: WanderPaths | None, work: SummedScratch
) -> None:
    """Fill a visit's `paid`, from the sums at each lane's last year."""
    prices, paid = work.prices, work.paid
    for at in range(0, VISIT, LANES):
        year = load(work.year, at)
        scale = lanes_of(payer.medical_scale, at)
        store(work.offsets, 0, load(work.prices_at, at) + year * VISIT)
        medical, medical_pv = look_up((prices.nominal, prices.present), work.offsets, 0)
        medical, medical_pv = medical * scale, medical_pv * scale
        if lives.with_prices.expense.shape[1]:
            store(paid, FIXED_EXPENSE + at, look_up((prices.expense,), work.offsets, 0)[0] * scale)
        store(paid, MEDICAL + at, medical)
        store(paid, USUAL_MEDICAL + at, medical)

        scale = lanes_of(payer.indemnity_scale, at)
        store(work.offsets, 0, load(work.indemnity_at, at) + year * indemnity_step(work))
        indemnity, indemnity_pv = look_up((payer.indemnity, payer.indemnity_pv), work.offsets, 0)
        indemnity = indemnity * scale
        store(paid, INDEMNITY + at, indemnity)
        store(paid, TOTAL + at, medical + indemnity)
        store(paid, USUAL_INDEMNITY + at, indemnity)
        store(paid, PRESENT + at, medical_pv + indemnity_pv * scale)
        if len(lives.last_years.medical):
            _pay_last_year(lives, payer, economy, wander, work, at)


@formula
def by_benefit(
    medical: Vector, fixed_expense: Vector, indemnity: Vector, expense_share: Vector
) -> tuple[Vector, Vector, Vector]:
    """Medical, indemnity and expense, from amounts as `paid` has them."""
    unloaded = 1.0 / (1.0 + expense_share)
    medical = adjusted(medical, 0.0 - fixed_expense) * unloaded
    indemnity = indemnity * unloaded
    return medical, indemnity, fixed_expense + (medical + indemnity) * expense_share


@inline
def post(lives: SummedLives, payer: Payer, paid: Floats, out: Output, first_block: int, bucket: int) -> None:
    """Add a visit's benefits to the totals."""
    has_fixed_expense = lives.with_prices.expense.shape[1] > 0
    for block in range(BLOCKS):
        at = block * LANES
        medical, indemnity, present = (
            load(paid, MEDICAL + at),
            load(paid, INDEMNITY + at),
            load(paid, PRESENT + at),
        )
        totals = totals_at(out, first_block + block, bucket)
        if len(lives.expense_share):
            fixed = load(paid, FIXED_EXPENSE + at) if has_fixed_expense else splat(0.0)
            share = gather(lives.expense_share, lanes_of(payer.row, at))
            medical, indemnity, expense = by_benefit(medical, fixed, indemnity, share)
            post_benefits(out, totals, medical, indemnity, expense, present)
        else:
            post_benefits(out, totals, medical, indemnity, None, present)
