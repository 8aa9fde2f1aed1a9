"""The kernel for listed claims that can be summed. A visit is one claim in VISIT trials."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Mask, Outcomes, Whole, Wholes, Words
from .callees import inline
from .economy import place_of
from .jit import kernel
from .layers import Covers
from .ledger import Output, weigh
from .memory import aligned, element, load, store
from .prefix_sums import Shapes, WageSums, find_bounds, find_gains, sum_with_prices, sum_with_wages, through
from .summed import (
    TOTAL,
    Payer,
    SummedLives,
    SummedScratch,
    columns,
    indemnity_sums,
    pay,
    post,
    read_outcomes,
)
from .summed_flows import add_claims_recoveries, note_endings, post_endings
from .summed_layers import list_searches, post_layers, search, value_after_search, value_in_window
from .survival import slot_of
from .tracing import formula
from .vectors import BLOCKS, LANES, VISIT, converted, highest, maximum, minimum, splat
from .wander import WanderPaths, draw_wander

_GROUP = 64  # claims with sums of their own, whose rows stay in the second-level cache while all visits pass


class Listed(NamedTuple):
    """The claims of one call, and where their results go."""

    streams: Wholes
    buckets: Integers
    is_fixed: bool  # whether their payments are the same in every trial
    is_like_next: Mask  # in its shapes and its share of expense
    weights: Floats  # (sets, trials); with any, the totals keep nothing, and
    weighted: Floats  # (buckets, rows, sets) takes their weighted sums


class ClaimScratch(NamedTuple):
    prices_summed: Integers  # (BLOCKS,): the years that each block's sums reach
    wages_summed: Integers
    endings: Floats  # as `note_endings` has them
    ends: Integers  # (BLOCKS,): the years that those reach


def claim_scratch(years: int) -> ClaimScratch:
    prices_summed, wages_summed, ends = np.zeros((3, BLOCKS), np.int64)
    return ClaimScratch(prices_summed, wages_summed, aligned((3, years + 1, VISIT)), ends)


@inline
def _years_kept(shapes: Shapes, life: int, is_new: bool, summed: Integers) -> int:
    """The first block's, of the claim before if it has the same shape."""
    is_same = not is_new and element(shapes.of_life, life) == element(shapes.of_life, life - 1)
    return element(summed, 0) if is_same else 0


@formula
def _shares_sums(lives: SummedLives) -> bool:
    """If so, every block's sums reach as far, and have the bounds and gains that windows need."""
    return lives.shares_prices & lives.shares_wages


@inline
def _extend_prices(
    lives: SummedLives, life: int, is_new: bool, years: int, economy: Floats, first_block: int,
    wander: WanderPaths | None, work: SummedScratch, summed: Integers,
) -> None:  # fmt: skip
    """As far as this claim needs. Unless `is_new`, the sums start as the claim before left them."""
    shapes, sums = lives.with_prices, work.prices
    shape = element(shapes.of_life, life)
    start = _years_kept(shapes, life, is_new or wander is not None, summed)
    for block in range(BLOCKS):
        at, place = block * LANES, place_of(economy, (first_block + block) * LANES)
        reached = element(summed, block) if start else 0
        needed = years if _shares_sums(lives) else element(work.ends, block)
        if reached < needed:
            sum_with_prices(shapes, shape, economy, place, wander, reached, needed, sums, at, work.wages)
            find_gains(sums, economy, place, reached, needed if _shares_sums(lives) else 0, at)
            store(summed, block, needed)
    if start < years and _shares_sums(lives):
        find_bounds(sums, start, years)


@inline
def _extend_wages(
    lives: SummedLives, life: int, is_new: bool, years: int, economy: Floats, first_block: int,
    sums: WageSums | None, ends: Integers, summed: Integers,
) -> None:  # fmt: skip
    """The same, where there are such sums."""
    if sums is None:
        return
    shapes = lives.with_wages
    shape = element(shapes.of_life, life)
    start = _years_kept(shapes, life, is_new, summed)
    for block in range(BLOCKS):
        at, place = block * LANES, place_of(economy, (first_block + block) * LANES)
        reached = element(summed, block) if start else 0
        needed = years if _shares_sums(lives) else element(ends, block)
        if reached < needed:
            sum_with_wages(shapes, shape, economy, place, reached, needed, sums, at)
            store(summed, block, needed)
    if start < years and _shares_sums(lives):
        find_bounds(sums, start, years)


@formula
def _payer(lives: SummedLives, life: int, work: SummedScratch) -> Payer:
    if work.wages is None:
        first = converted(element(lives.with_wages.of_life, life) * lives.indemnity.shape[1], np.uint32)
        for at in range(0, VISIT, LANES):
            store(work.indemnity_at, at, splat(first))
    medical_scale = element(lives.with_prices.scale, life)
    indemnity_scale = element(lives.with_wages.scale, life)
    paid_to_date = element(lives.paid_to_date, life)
    return Payer(life, 1.0, medical_scale, indemnity_scale, paid_to_date, *indemnity_sums(lives, work))


@inline
def _value_edges(
    lives: SummedLives,
    payer: Payer,
    edges: Floats,
    economy: Floats,
    first_block: int,
    work: SummedScratch,
    years: int,
) -> int:
    """Fill `up_to` and the windows of the edges that some lane passes. Returns how many those are."""
    totals = splat(0.0)
    for at in range(0, VISIT, LANES):
        totals = maximum(totals, load(work.paid, TOTAL + at))
    largest = highest(totals)
    is_uneven = len(lives.last_years.medical) > 0
    reached = count = 0
    for edge in range(len(edges)):
        amount = element(edges, edge) - payer.paid_to_date
        if amount >= largest:
            break
        reached = edge + 1
        store(work.windows, 2 * edge, years if amount > 0 else 0)
        store(work.windows, 2 * edge + 1, years)
        if not _shares_sums(lives):
            count = list_searches(payer, edge, element(edges, edge), work, count)
        elif amount > 0:
            value_in_window(payer, edge, amount, economy, first_block, work, years, is_uneven)
        else:
            for at in range(0, VISIT, LANES):
                store(work.up_to, edge * VISIT + at, splat(0.0))
    if not _shares_sums(lives):
        search(payer, edges, count, years, economy, work)
        for edge in range(reached):
            for at in range(0, VISIT, LANES):
                value = value_after_search(payer, edge, element(edges, edge), work, at, is_uneven)
                store(work.up_to, edge * VISIT + at, value)
    return reached


@formula
def _locate(first_lane: int, economy: Floats, work: SummedScratch) -> None:
    """Point each lane to its own trial."""
    for at in range(0, VISIT, LANES):
        store(work.places, at, place_of(economy, columns(first_lane + at)))
        store(work.prices_at, at, through(0, columns(at)))
        store(work.indemnity_at, at, through(0, columns(at)))


@inline
def _record(
    lives: SummedLives, listed: Listed, payer: Payer, covers: Covers, reached: int, years: int,
    work: SummedScratch, out: Output, first_block: int,
) -> None:  # fmt: skip
    """A visit's totals, and any recoveries by year."""
    own_bucket, is_weighted = element(listed.buckets, payer.row), len(listed.weights) > 0
    bucket = 0 if is_weighted else own_bucket
    post(lives, payer, work.paid, out, first_block, bucket)
    if reached:
        post_layers(payer.paid_to_date, covers, reached, work, out, first_block, bucket)
    if is_weighted:
        weigh(out, first_block, listed.weights, listed.weighted, own_bucket)
    if out.ceded.shape[1] and reached:
        is_uneven = len(lives.last_years.medical) > 0
        is_fixed = listed.is_fixed and _shares_sums(lives)
        add_claims_recoveries(payer, covers, reached, years, work, out, first_block, is_uneven, is_fixed)


@kernel
def add_claims(
    seed: Whole, lives: SummedLives, listed: Listed, covers: Covers, outcomes: Outcomes, trials: Words,
    economy: Floats, wander: WanderPaths | None, work: SummedScratch, own: ClaimScratch, out: Output,
) -> None:  # fmt: skip
    """`economy` has each block of `trials`."""
    claims = len(listed.streams)
    group = claims if _shares_sums(lives) else _GROUP
    for first in range(0, claims, group):
        stop = minimum(first + group, claims)
        for lane in range(0, len(trials), VISIT):
            block, own_trials = lane // LANES, trials[lane:]
            _locate(lane, economy, work)
            for life in range(first, stop):
                years = read_outcomes(outcomes, slot_of(outcomes, life, lane), lives.causes, work)
                if wander is not None:
                    stream = element(listed.streams, life)
                    draw_wander(seed, stream, own_trials, life, work.year, work.ends, wander)
                is_new = life == first
                _extend_prices(lives, life, is_new, years, economy, block, wander, work, own.prices_summed)
                _extend_wages(
                    lives, life, is_new, years, economy, block, work.wages, work.ends, own.wages_summed
                )
                payer = _payer(lives, life, work)
                pay(lives, payer, economy, wander, work)
                reached = _value_edges(lives, payer, covers.edges, economy, block, work, years)
                _record(lives, listed, payer, covers, reached, years, work, out, block)
                if out.flows.shape[1]:
                    note_endings(lives, payer, work, own.endings, own.ends, out, lane)
                    if life + 1 == stop or not listed.is_like_next[life]:
                        post_endings(lives, life, work, own.endings, own.ends, out, block)
