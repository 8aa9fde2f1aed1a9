"""Excess layers on a summed life, from the sums that `summed.py` describes and leaves in the scratch."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Vector, Wholes
from .economy import DISCOUNT, in_year
from .exits import ExitScratch, TrialNumbers, exit_scratch
from .jit import inline
from .layers import Covers
from .ledger import Output, add, ledger_of, post_layer
from .philox import U
from .prefix_sums import PrefixSums, padded, place, prefix_sums
from .vectors import (
    BLOCKS,
    LANES,
    VISIT,
    aligned,
    count_lanes,
    highest,
    load,
    maximum,
    minimum,
    splat,
    store,
    where,
)


class SummedScratch(NamedTuple):
    exits: ExitScratch
    prices: PrefixSums
    wages: PrefixSums
    outcome: Wholes  # (VISIT,), as are the next five
    year: Floats
    total: Floats
    present: Floats
    going_on: Floats  # the total, had the last year been paid like any other
    last_discount: Floats
    bounds: Floats  # (2, padded years): the most and the least of C in any lane
    windows: Integers  # (edges, 2): the first and last year in which a lane passes each
    up_to: Floats  # (edges, VISIT): the present value of the payments below each


def summed_scratch(trials: TrialNumbers, years: int, edges: int) -> SummedScratch:
    year, total, present, going_on, last_discount = aligned((5, VISIT))
    return SummedScratch(
        exit_scratch(trials), prefix_sums(years), prefix_sums(years), aligned((VISIT,), np.uint64),
        year, total, present, going_on, last_discount,
        aligned((2, padded(years))), np.zeros((edges, 2), np.int64), aligned((edges, VISIT)),
    )  # fmt: skip


class Payer(NamedTuple):
    """One life in one visit."""

    prices: PrefixSums
    wages: PrefixSums
    medical_scale: float
    indemnity_scale: float
    indemnity: Floats  # no years, where `wages` serves
    indemnity_pv: Floats


@inline
def _through(payer: Payer, k: int, block: int) -> tuple[Vector, Vector]:
    """C(k) and V(k)."""
    at = place(k, block)
    nominal = load(payer.prices.nominal, at) * payer.medical_scale
    present = load(payer.prices.present, at) * payer.medical_scale
    if len(payer.indemnity):
        return nominal + payer.indemnity[U(k)], present + payer.indemnity_pv[U(k)]
    nominal = nominal + load(payer.wages.nominal, at) * payer.indemnity_scale
    return nominal, present + load(payer.wages.present, at) * payer.indemnity_scale


@inline
def _find_windows(payer: Payer, edges: Floats, paid: float, years: int, work: SummedScratch) -> None:
    """C rises, so the years before a lane passes an amount are those in which C is at or below it."""
    most, least = work.bounds[0], work.bounds[1]
    for at in range(0, years, LANES):
        high = load(payer.prices.most, at) * payer.medical_scale
        low = load(payer.prices.least, at) * payer.medical_scale
        if len(payer.indemnity):
            high, low = high + load(payer.indemnity, at), low + load(payer.indemnity, at)
        else:
            high = high + load(payer.wages.most, at) * payer.indemnity_scale
            low = low + load(payer.wages.least, at) * payer.indemnity_scale
        store(most, at, high)
        store(least, at, low)
    for edge in range(len(edges)):
        amount = max(edges[edge] - paid, 0.0)
        first = last = 0
        for at in range(0, years, LANES):
            first += count_lanes(load(most, at) <= amount)
            last += count_lanes(load(least, at) <= amount)
        work.windows[edge, 0], work.windows[edge, 1] = first, min(last, years - 1)


@inline
def _value_up_to(
    payer: Payer, amount: float, edge: int, economy: Floats, work: SummedScratch, uneven: bool
) -> None:
    """The first `amount` is worth V(k) - (C(k) - amount) v(k), in the year k in which C passes it.

    That year is chosen by comparison, so the result does not depend on the window, or on the other lanes.
    """
    values = work.up_to[edge]
    for k in range(work.windows[edge, 1], work.windows[edge, 0] - 1, -1):
        for block in range(BLOCKS):
            nominal, present = _through(payer, k, block)
            worth = present - (nominal - amount) * in_year(economy[block], DISCOUNT, k)
            store(values, block * LANES, where(nominal > amount, worth, load(values, block * LANES)))
    for at in range(0, VISIT, LANES):
        value, total, whole = load(values, at), load(work.total, at), load(work.present, at)
        if uneven:  # a last year's lump may pass the amount by itself
            by_lump = whole - (total - amount) * load(work.last_discount, at)
            value = where(load(work.going_on, at) > amount, value, by_lump)
        store(values, at, where(total > amount, value, whole))


@inline
def _cede_by_year(
    payer: Payer, foot: float, width: float, years: range, block: int, work: SummedScratch, ceded: Floats
) -> None:
    last_year, total = load(work.year, block * LANES), load(work.total, block * LANES)
    before = splat(0.0)
    for k in years:
        paid = where(last_year > float(k), _through(payer, k, block)[0], total)
        after = minimum(maximum(paid - foot, 0.0), width)
        add(ceded, k, after - before)
        before = after


@inline
def _lanes_are_alike(work: SummedScratch, years: int) -> bool:
    differ = 0
    for at in range(0, years, LANES):
        differ += count_lanes(load(work.bounds[0], at) > load(work.bounds[1], at))
    return differ == 0


@inline
def _cede_alike(
    foot: float, width: float, years: range, work: SummedScratch, ceded: Floats, layer: int
) -> None:
    """The same for a whole visit, bit for bit, where every lane that is still open has paid the same."""
    before = 0.0
    for k in years:
        after = min(max(work.bounds[0, U(k)] - foot, 0.0), width)
        for block in range(BLOCKS):
            is_open = load(work.year, block * LANES) >= float(k)
            add(ceded[block, layer], k, where(is_open, splat(after - before), 0.0))
        before = after


@inline
def cede(
    payer: Payer, covers: Covers, paid: float, largest: float, economy: Floats, work: SummedScratch,
    years: int, uneven: bool, out: Output, first_block: int, position: int,
) -> None:  # fmt: skip
    """`largest` is the most that any lane pays."""
    _find_windows(payer, covers.edges, paid, years, work)
    alike = out.ceded.shape[1] > 0 and not uneven and _lanes_are_alike(work, years)
    for edge in range(len(covers.edges)):
        amount = covers.edges[edge] - paid
        if 0 < amount < largest:
            _value_up_to(payer, amount, edge, economy, work, uneven)
        else:
            for at in range(0, VISIT, LANES):
                store(work.up_to[edge], at, load(work.present, at) if amount > 0 else splat(0.0))
    for layer in range(len(covers.bounds)):
        lower, upper = covers.bounds[layer, 0], covers.bounds[layer, 1]
        foot = max(covers.edges[lower] - paid, 0.0)
        width = min(covers.edges[upper] - paid, covers.widths[layer])
        if foot >= largest or width <= 0:
            continue
        for block in range(BLOCKS):
            ledger = ledger_of(out, first_block + block, position)
            at = block * LANES
            ceded = minimum(maximum(load(work.total, at) - foot, 0.0), width)
            present = maximum(load(work.up_to[upper], at) - load(work.up_to[lower], at), 0.0)
            post_layer(ledger, layer, ceded, where(ceded > 0.0, present, 0.0), ceded >= width)
            if len(ledger.ceded) and not alike:
                stop = min(work.windows[upper, 1], int(highest(load(work.year, at)))) + 1
                paying = range(0 if uneven else work.windows[lower, 0], stop)
                _cede_by_year(payer, foot, width, paying, block, work, ledger.ceded[layer])
        if alike:
            paying = range(work.windows[lower, 0], work.windows[upper, 1] + 1)
            _cede_alike(foot, width, paying, work, out.ceded[first_block:], layer)
