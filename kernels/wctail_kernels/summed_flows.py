"""Summed lives' payments by year.

For listed claims of one shape, a year's benefits are the scales of those still open, times that year's step
in the sums. So each claim only notes when it ends. Layers, and a cohort's claimants, are stepped one by one.
"""

import numpy as np

from .arrays import Floats, Integers, Vector
from .callees import inline
from .layers import Covers
from .ledger import OPEN, Output, ceded_at, flows_at, post_flows
from .memory import add_at, element, lane_of, load, store
from .prefix_sums import through
from .summed import (
    FIXED_EXPENSE,
    INDEMNITY,
    MEDICAL,
    TOTAL,
    Payer,
    SummedLives,
    SummedScratch,
    adjusted,
    by_benefit,
    indemnity_step,
)
from .summed_layers import claims_paid, foot_and_width, in_layer, paid_in_lane, terms_of
from .tracing import formula
from .vectors import BLOCKS, LANES, VISIT, converted, maximum, minimum, splat, viewed, where

Amounts = tuple[float, float, float]  # medical, fixed expense and indemnity, as `paid` has them


@inline
def _expense_share(lives: SummedLives, row: int) -> float:
    return element(lives.expense_share, row) if len(lives.expense_share) else 0.0


@formula
def _amounts_through(payer: Payer, work: SummedScratch, lane: int, k: int) -> Amounts:
    in_prices = converted(element(work.prices_at, lane), np.int64) + k * VISIT
    in_indemnity = converted(element(work.indemnity_at, lane), np.int64) + k * indemnity_step(work)
    m, d = lane_of(payer.medical_scale, lane), lane_of(payer.indemnity_scale, lane)
    medical, fixed = (element(sums, in_prices) * m for sums in (work.prices.nominal, work.prices.expense))
    return medical, fixed, element(payer.indemnity, in_indemnity) * d


@formula
def _amounts_in_all(work: SummedScratch, lane: int) -> Amounts:
    medical, fixed, indemnity = (
        element(work.paid, row + lane) for row in (MEDICAL, FIXED_EXPENSE, INDEMNITY)
    )
    return medical, fixed, indemnity


@inline
def _post_year(
    lives: SummedLives, share: float, now: Amounts, before: Amounts, out: Output, flows: int
) -> None:
    """One lane's payments in a year, from those through it and through the year before."""
    medical, indemnity = adjusted(now[0], -before[0]), adjusted(now[2], -before[2])
    if len(lives.expense_share):
        fixed = now[1] - before[1] if lives.with_prices.expense.shape[1] else 0.0
        medical, indemnity, expense = by_benefit(medical, fixed, indemnity, share)
        post_flows(out, flows, medical, indemnity, expense)
    else:
        post_flows(out, flows, medical, indemnity, None)


@formula
def _flows_of_lane(out: Output, lane: int) -> int:
    return flows_at(out, lane >> 4, 0, 0) + (lane & (LANES - 1))


@inline
def note_endings(
    lives: SummedLives,
    payer: Payer,
    work: SummedScratch,
    endings: Floats,
    ends: Integers,
    out: Output,
    first_lane: int,
) -> None:
    """Add a claim to `endings`, (3, years + 1, VISIT): by the last year that each lane is paid as usual, its
    two scales; and by its last year, 1. A last year unlike the rest is posted at once.
    """
    size, is_uneven = endings.shape[1] * VISIT, len(lives.last_years.medical) > 0
    for lane in range(VISIT):
        last = through(np.int64(element(work.year, lane)), lane)
        usual = last - VISIT if is_uneven else last
        add_at(endings, usual, payer.medical_scale)
        add_at(endings, size + usual, payer.indemnity_scale)
        add_at(endings, 2 * size + last, 1.0)
    for lane in range(VISIT if is_uneven else 0):
        k = np.int64(element(work.year, lane))
        before = _amounts_through(payer, work, lane, k - 1) if k else (0.0, 0.0, 0.0)
        flows = _flows_of_lane(out, first_lane + lane) + k * LANES
        _post_year(lives, _expense_share(lives, payer.row), _amounts_in_all(work, lane), before, out, flows)
    for block in range(BLOCKS):
        store(ends, block, maximum(element(ends, block), element(work.ends, block)))


@formula
def _step_of(sums: Floats, k: int, at: int) -> Vector:
    return load(sums, through(k, at)) - load(sums, through(k - 1, at))


@formula
def _indemnity_in(lives: SummedLives, life: int, work: SummedScratch, k: int, at: int) -> Vector:
    """At a scale of 1."""
    if work.wages is None:
        shapes = lives.with_wages
        return element(shapes.yearly, element(shapes.of_life, life) * shapes.yearly.shape[1] + k)
    return _step_of(work.wages.nominal, k, at)


@formula
def _taken(array: Floats, at: int) -> Vector:
    value = load(array, at)
    store(array, at, splat(0.0))
    return value


@inline
def post_endings(
    lives: SummedLives,
    life: int,
    work: SummedScratch,
    endings: Floats,
    ends: Integers,
    out: Output,
    first_block: int,
) -> None:
    """Empty `endings` into the flows. Its claims have this one's shapes and share of expense."""
    size, share = endings.shape[1] * VISIT, _expense_share(lives, life)
    for block in range(BLOCKS):
        at = block * LANES
        medical_scales = indemnity_scales = count = fixed = splat(0.0)
        for k in range(element(ends, block) - 1, -1, -1):
            medical_scales = medical_scales + _taken(endings, through(k, at))
            indemnity_scales = indemnity_scales + _taken(endings, size + through(k, at))
            count = count + _taken(endings, 2 * size + through(k, at))
            medical = medical_scales * _step_of(work.prices.nominal, k, at)
            indemnity = indemnity_scales * _indemnity_in(lives, life, work, k, at)
            add_at(out.flows, flows_at(out, first_block + block, OPEN, k), count)
            flows = flows_at(out, first_block + block, 0, k)
            if len(lives.expense_share):
                if lives.with_prices.expense.shape[1]:
                    fixed = medical_scales * _step_of(work.prices.expense, k, at)
                medical, indemnity, expense = by_benefit(medical, fixed, indemnity, share)
                post_flows(out, flows, medical, indemnity, expense)
            else:
                post_flows(out, flows, medical, indemnity, None)
        store(ends, block, 0)


@formula
def _last_years(work: SummedScratch, at: int) -> Vector:
    return converted(viewed(load(work.year, at), np.int32), np.float64)


@inline
def _add_layers_years(
    payer: Payer, foot: float, width: float, first: int, stop: int, work: SummedScratch, out: Output,
    first_block: int, layer: int,
) -> None:  # fmt: skip
    for block in range(BLOCKS):
        at, ceded = block * LANES, ceded_at(out, first_block + block, layer, 0)
        last_year, total, before = _last_years(work, at), load(work.paid, TOTAL + at), splat(0.0)
        for k in range(first, minimum(stop, element(work.ends, block))):
            paid = where(last_year > float(k), claims_paid(payer, work, at, k), total)
            after = in_layer(paid, foot, width)
            add_at(out.ceded, ceded + k * LANES, after - before)
            before = after


@inline
def _add_fixed_years(
    payer: Payer, foot: float, width: float, first: int, stop: int, work: SummedScratch, out: Output,
    first_block: int, layer: int,
) -> None:  # fmt: skip
    """The same, where every lane that is still open has been paid what the first has."""
    before = 0.0
    for k in range(first, stop):
        after = in_layer(paid_in_lane(payer, work, 0, k), foot, width)
        store(work.found, k, after - before)
        before = after
    for block in range(BLOCKS):
        ceded, last_year = ceded_at(out, first_block + block, layer, 0), _last_years(work, block * LANES)
        for k in range(first, minimum(stop, element(work.ends, block))):
            add_at(out.ceded, ceded + k * LANES, where(last_year >= float(k), element(work.found, k), 0.0))


@inline
def add_claims_recoveries(
    payer: Payer, covers: Covers, reached: int, years: int, work: SummedScratch, out: Output,
    first_block: int, is_uneven: bool, is_fixed: bool,
) -> None:  # fmt: skip
    """A visit to one listed claim. Windows gain a year each side, as their test rounds another way."""
    for layer in range(len(covers.widths)):
        lower, upper = element(covers.bounds, 2 * layer), element(covers.bounds, 2 * layer + 1)
        foot, width = foot_and_width(terms_of(covers, layer), payer.paid_to_date)
        if lower >= reached or width == 0:
            continue
        first = 0 if is_uneven else maximum(element(work.windows, 2 * lower) - 1, 0)  # a lump may come sooner
        stop = minimum(element(work.windows, 2 * upper + 1) + 2, years) if upper < reached else years
        if is_fixed and not is_uneven:
            _add_fixed_years(payer, foot, width, first, stop, work, out, first_block, layer)
        else:
            _add_layers_years(payer, foot, width, first, stop, work, out, first_block, layer)


@inline
def add_claimants_flows(
    lives: SummedLives, payer: Payer, lane: int, acute: float, years_deferred: int, years_unreported: int,
    work: SummedScratch, out: Output, trial_lane: int,
) -> None:  # fmt: skip
    """One lane's claimant, whose trial has the batch's `trial_lane`."""
    last_year, flows = np.int64(element(work.year, lane)), _flows_of_lane(out, trial_lane)
    share = _expense_share(lives, element(payer.row, lane))
    before = 0.0, 0.0, 0.0
    for k in range(years_deferred, last_year):
        medical, fixed, indemnity = _amounts_through(payer, work, lane, k)
        _post_year(lives, share, (medical + acute, fixed, indemnity), before, out, flows + k * LANES)
        before = medical + acute, fixed, indemnity
    last_payment = flows + maximum(last_year, years_deferred) * LANES
    _post_year(lives, share, _amounts_in_all(work, lane), before, out, last_payment)
    for k in range(years_unreported, last_year + 1):
        add_at(out.flows, flows + (OPEN * out.flows.shape[2] + k) * LANES, 1.0)


@inline
def add_claimants_recoveries(
    payer: Payer, lane: int, acute: float, years_deferred: int, paid_to_date: float, covers: Covers,
    work: SummedScratch, out: Output, trial_lane: int,
) -> None:  # fmt: skip
    last_year, total = np.int64(element(work.year, lane)), element(work.paid, TOTAL + lane)
    for layer in range(len(covers.widths)):
        foot, width = foot_and_width(terms_of(covers, layer), paid_to_date)
        ceded = ceded_at(out, trial_lane >> 4, layer, 0) + (trial_lane & (LANES - 1))
        k, before, in_all = years_deferred, 0.0, in_layer(total, foot, width)
        while before < in_all:
            after = (
                in_layer(paid_in_lane(payer, work, lane, k) + acute, foot, width) if k < last_year else in_all
            )
            add_at(out.ceded, ceded + k * LANES, after - before)
            k, before = k + 1, after
