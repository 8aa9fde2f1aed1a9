"""Claims whose payments are multiples of prefix sums, so that no year of a life need be walked.

Through year k a claim has paid C(k) = m A(k) + D(k), worth V(k) = m P(k) + E(k). A and P follow the trial's
prices. D and E are the claim's own sums of indemnity, or under random wages or interest d B(k) and d Q(k).
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Vector, Whole, Wholes, WholeVector
from .benefits import LastYears, added_in_last_year
from .economy import COSTS, DISCOUNT
from .exits import GROUP, Exits, TrialNumbers, draw_exits, impairment_of, outcome_of, year_of
from .functions import to_float
from .jit import inline, kernel
from .layers import Covers
from .ledger import Ledger, Output, ledger_of, post_benefits
from .philox import U
from .prefix_sums import forget, place, sum_with_prices, sum_with_wages
from .summed_layers import Payer, SummedScratch, cede
from .vectors import (
    BLOCKS,
    LANES,
    VISIT,
    gather,
    highest,
    lane_numbers,
    load,
    maximum,
    splat,
    store,
    where,
)


class Shapes(NamedTuple):
    """Lives of one shape are next to each other."""

    of_life: Integers  # (lives,): a row of the next two
    yearly: Floats  # (shapes, years)
    beside: Floats  # with prices, the fixed expense in `yearly`, or no years; with wages, the RULE
    scale: Floats  # (lives,)


class SummedLives(NamedTuple):
    """Amounts include their share of expense."""

    streams: Wholes
    positions: Integers  # each life's place in its part
    exits: Exits
    with_prices: Shapes
    with_wages: Shapes  # no lives, where the next two serve
    indemnity: Floats  # (lives, padded years): D
    indemnity_pv: Floats  # E
    last_years: LastYears
    expense_share: Floats
    paid_to_date: Floats


@inline
def _payer(lives: SummedLives, life: int, work: SummedScratch) -> Payer:
    scale = lives.with_wages.scale[life] if len(lives.with_wages.scale) else 0.0
    medical = lives.with_prices.scale[life]
    return Payer(work.prices, work.wages, medical, scale, lives.indemnity[life], lives.indemnity_pv[life])


@inline
def _find_exits(
    seed: Whole,
    lives: SummedLives,
    life: int,
    trials: Wholes,
    visit: int,
    economy: Floats,
    work: SummedScratch,
) -> int:
    """Returns the most years that any lane is open."""
    drawn = work.exits.by_visit[visit, life % GROUP]
    latest = splat(0.0)
    for block in range(BLOCKS):
        trial = load(trials, visit * VISIT + block * LANES)
        impairment = impairment_of(seed, lives.streams[life], trial, lives.exits, U(life))
        outcome = outcome_of(lives.exits, life, drawn, block * LANES, impairment, economy[block])
        year = to_float(year_of(outcome, lives.exits.causes))
        store(work.outcome, block * LANES, outcome)
        store(work.year, block * LANES, year)
        latest = maximum(latest, year)
    return int(highest(latest)) + 1


@inline
def _in_last_year(economy: Floats, row: int, year: WholeVector) -> Vector:
    return gather(economy, (year + U(row * economy.shape[1])) * U(LANES) + lane_numbers())


@inline
def _adjusted(amount: Vector, change: Vector) -> Vector:
    """A change that takes back the whole amount leaves nothing, and not the rounding of a shape."""
    return where(amount + change > 1e-12 * amount, amount + change, 0.0)


@inline
def _pay(
    lives: SummedLives,
    life: int,
    payer: Payer,
    block: int,
    economy: Floats,
    work: SummedScratch,
    ledger: Ledger,
) -> Vector:
    """One block's totals: the sums at each lane's last year."""
    outcome = load(work.outcome, block * LANES)
    year = year_of(outcome, lives.exits.causes)
    at = year * U(VISIT) + (lane_numbers() + U(place(0, block)))
    medical = gather(payer.prices.nominal, at) * payer.medical_scale
    present = gather(payer.prices.present, at) * payer.medical_scale
    if len(payer.indemnity):
        indemnity = gather(payer.indemnity, year)
        present = present + gather(payer.indemnity_pv, year)
    else:
        indemnity = gather(payer.wages.nominal, at) * payer.indemnity_scale
        present = present + gather(payer.wages.present, at) * payer.indemnity_scale
    if len(lives.last_years.medical):
        more_medical, more_indemnity = added_in_last_year(lives.last_years, U(life), outcome)
        more_medical = more_medical * _in_last_year(economy, COSTS, year)
        if not len(payer.indemnity):
            more_indemnity = more_indemnity * gather(payer.wages.beside, at)
        discount = _in_last_year(economy, DISCOUNT, year)
        store(work.going_on, block * LANES, medical + indemnity)
        store(work.last_discount, block * LANES, discount)
        medical = _adjusted(medical, more_medical)
        indemnity = _adjusted(indemnity, more_indemnity)
        present = _adjusted(present, (more_medical + more_indemnity) * discount)
    total = medical + indemnity
    store(work.total, block * LANES, total)
    store(work.present, block * LANES, present)

    expense = splat(0.0)
    if lives.with_prices.beside.shape[1]:
        expense = gather(payer.prices.beside, at) * payer.medical_scale
        medical = _adjusted(medical, 0.0 - expense)
    if lives.expense_share[life]:
        unloaded = 1 / (1 + lives.expense_share[life])
        medical, indemnity = medical * unloaded, indemnity * unloaded
        expense = expense + (medical + indemnity) * lives.expense_share[life]
    post_benefits(ledger, medical, indemnity, expense, present)
    return total


@kernel
def add_summed(
    seed: Whole,
    lives: SummedLives,
    covers: Covers,
    trials: TrialNumbers,
    economy: Floats,
    work: SummedScratch,
    out: Output,
) -> None:
    """`economy` has each block of `trials`."""
    with_prices, with_wages = lives.with_prices, lives.with_wages
    uneven = len(lives.last_years.medical) > 0
    for first in range(0, len(lives.streams), GROUP):
        draw_exits(seed, lives.streams, lives.exits.thresholds, first, trials, work.exits)
        for visit in range(len(economy) // BLOCKS):
            blocks = economy[visit * BLOCKS : (visit + 1) * BLOCKS]
            prices_summed = wages_summed = np.int64(0)  # years, for the shapes of the life before
            for life in range(first, min(first + GROUP, len(lives.streams))):
                years = _find_exits(seed, lives, life, trials.numbers, visit, blocks, work)

                shape = with_prices.of_life[life]
                if life == first or shape != with_prices.of_life[life - 1]:
                    forget(work.prices)
                    prices_summed = np.int64(0)
                if prices_summed < years:
                    yearly, expense = with_prices.yearly[shape], with_prices.beside[shape]
                    sum_with_prices(yearly, expense, blocks, prices_summed, years, work.prices)
                    prices_summed = years
                if len(with_wages.scale):
                    shape = with_wages.of_life[life]
                    if life == first or shape != with_wages.of_life[life - 1]:
                        forget(work.wages)
                        wages_summed = np.int64(0)
                    if wages_summed < years:
                        yearly, rule = with_wages.yearly[shape], with_wages.beside[shape]
                        sum_with_wages(yearly, rule, blocks, wages_summed, years, work.wages)
                        wages_summed = years

                payer = _payer(lives, life, work)
                position = lives.positions[life]
                largest = splat(0.0)
                for block in range(BLOCKS):
                    ledger = ledger_of(out, visit * BLOCKS + block, position)
                    largest = maximum(largest, _pay(lives, life, payer, block, blocks[block], work, ledger))

                if len(covers.edges):
                    paid = lives.paid_to_date[life]
                    cede(
                        payer, covers, paid, highest(largest), blocks, work,
                        years, uneven, out, visit * BLOCKS, position,
                    )  # fmt: skip
