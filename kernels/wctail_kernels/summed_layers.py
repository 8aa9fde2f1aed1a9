"""Excess layers on summed lives.

A life's first `amount` is worth V(k) - (C(k) - amount) v(k), in the year k in which C passes it. Each lane
finds that year by comparison, in a window of years or by bisection, so its neighbours change no bit.
"""

from typing import NamedTuple

import numpy as np

from .arrays import ByLane, Floats, Mask, Vector, WordVector
from .callees import inline
from .economy import place_of
from .layers import Covers
from .ledger import Output, post_layer
from .memory import element, gather, lane_of, lanes_of, load, look_up, picked, store
from .prefix_sums import discount, own_discount, through
from .summed import (
    LAST_DISCOUNT,
    PRESENT,
    TOTAL,
    USUAL_INDEMNITY,
    USUAL_MEDICAL,
    Payer,
    SummedScratch,
    indemnity_step,
)
from .tracing import formula
from .vectors import (
    BLOCKS,
    LANES,
    VISIT,
    converted,
    count_lanes,
    first_bit,
    lane_bits,
    maximum,
    minimum,
    splat,
    where,
)


@formula
def paid_in_lane(payer: Payer, work: SummedScratch, lane: int, k: int) -> float:
    """C(k)."""
    in_prices = converted(element(work.prices_at, lane), np.int64) + k * VISIT
    in_indemnity = converted(element(work.indemnity_at, lane), np.int64) + k * indemnity_step(work)
    m, d = lane_of(payer.medical_scale, lane), lane_of(payer.indemnity_scale, lane)
    return element(work.prices.nominal, in_prices) * m + element(payer.indemnity, in_indemnity) * d


@formula
def claims_indemnity(payer: Payer, work: SummedScratch, at: int, k: int) -> tuple[Vector, ...]:
    """d B(k) and d Q(k), for a block of one listed claim."""
    first = converted(element(work.indemnity_at, at), np.int64) + k * indemnity_step(work)
    read = element if work.wages is None else load
    return tuple(
        read(table, first) * payer.indemnity_scale for table in (payer.indemnity, payer.indemnity_pv)
    )


@formula
def claims_paid(payer: Payer, work: SummedScratch, at: int, k: int) -> Vector:
    """C(k), for the same."""
    medical = load(work.prices.nominal, through(k, at)) * payer.medical_scale
    return medical + claims_indemnity(payer, work, at, k)[0]


@inline
def _unless_passed(
    value: Vector, is_passed: Mask, amount: Vector, paid: Floats, at: int, is_uneven: bool
) -> Vector:
    """`value` where the usual payments pass the amount. Else a last year's lump may, or nothing does."""
    whole = load(paid, PRESENT + at)
    if not is_uneven:
        return where(is_passed, value, whole)
    total = load(paid, TOTAL + at)
    by_lump = whole - (total - amount) * load(paid, LAST_DISCOUNT + at)
    return where(total > amount, where(is_passed, value, by_lump), whole)


@formula
def _is_past(medical: Vector, indemnity: Vector, amount: Vector) -> Mask:
    """Whether C is above the amount. Every test is this one, so that none differs by a rounding."""
    return medical > amount - indemnity


@formula
def _ever_passes(work: SummedScratch, at: int, amount: Vector) -> Mask:
    return _is_past(load(work.paid, USUAL_MEDICAL + at), load(work.paid, USUAL_INDEMNITY + at), amount)


@inline
def list_searches(payer: Payer, edge: int, height: float, work: SummedScratch, count: int) -> int:
    """To the first `count` searches, add one for each lane that passes an edge. Returns the new count."""
    passing = 0
    for at in range(0, VISIT, LANES):
        amount = splat(height - lanes_of(payer.paid_to_date, at))
        passing |= lane_bits((amount > 0.0) & _ever_passes(work, at, amount)) << at
    while passing:
        store(work.searches, count, edge * VISIT + first_bit(passing))
        passing, count = passing & (passing - 1), count + 1
    return count


class _Searches(NamedTuple):
    """Of any lanes and edges."""

    amount: Vector
    prices_at: WordVector
    indemnity_at: WordVector
    medical_scale: Vector
    indemnity_scale: Vector


@formula
def _searches(
    payer: Payer, edges: Floats, work: SummedScratch, lanes: WordVector, of_edge: WordVector
) -> _Searches:
    store(work.offsets, 0, lanes)
    paid_to_date = picked(payer.paid_to_date, work.offsets, 0)
    by_lane = work.prices_at, work.indemnity_at, payer.medical_scale, payer.indemnity_scale
    others = [picked(values, work.offsets, 0) for values in by_lane]
    return _Searches(gather(edges, of_edge) - paid_to_date, *others)


@formula
def _through(
    medical: Floats, indemnity: Floats, searches: _Searches, k: WordVector, work: SummedScratch
) -> tuple[Vector, Vector]:
    """m and d times a table of each benefit's, in each search's own year."""
    store(work.offsets, 0, searches.prices_at + k * VISIT)
    store(work.offsets, LANES, searches.indemnity_at + k * indemnity_step(work))
    (of_medical,) = look_up((medical,), work.offsets, 0)
    (of_indemnity,) = look_up((indemnity,), work.offsets, LANES)
    return of_medical * searches.medical_scale, of_indemnity * searches.indemnity_scale


@inline
def search(payer: Payer, edges: Floats, count: int, years: int, economy: Floats, work: SummedScratch) -> None:
    """Bisect the years of the listed lanes. That fills their `up_to`, and moves windows back to hold them."""
    store(work.searches, count, splat(np.uint32(0)))
    for first in range(0, count, LANES):
        listed = load(work.searches, first)
        lanes = listed & (VISIT - 1)
        searches = _searches(payer, edges, work, lanes, listed >> 6)
        k, size, longest = splat(np.uint32(0)), gather(work.year, lanes) + 1, years
        while longest > 1:
            medical, indemnity = _through(
                work.prices.nominal, payer.indemnity, searches, k + ((size - 1) >> 1), work
            )
            k = where(_is_past(medical, indemnity, searches.amount), k, k + (size >> 1))
            size, longest = size - (size >> 1), longest - (longest >> 1)
        medical, indemnity = _through(work.prices.nominal, payer.indemnity, searches, k, work)
        medical_pv, indemnity_pv = _through(work.prices.present, payer.indemnity_pv, searches, k, work)
        factor = own_discount(economy, k, gather(work.places, lanes), work.wages)
        store(work.found, 0, medical_pv + indemnity_pv - (medical + indemnity - searches.amount) * factor)
        store(work.offsets, 0, k)
        for i in range(minimum(count - first, LANES)):
            at = np.int64(element(work.searches, first + i))
            store(work.up_to, at, element(work.found, i))
            window = 2 * (at >> 6)
            store(work.windows, window, minimum(element(work.windows, window), element(work.offsets, i)))


@inline
def value_after_search(
    payer: Payer, edge: int, height: float, work: SummedScratch, at: int, is_uneven: bool
) -> Vector:
    """A block's `up_to`, for the lanes that had no search too."""
    amount = splat(height - lanes_of(payer.paid_to_date, at))
    value = load(work.up_to, edge * VISIT + at)
    value = _unless_passed(value, _ever_passes(work, at, amount), amount, work.paid, at, is_uneven)
    return where(amount > 0.0, value, 0.0)


@formula
def _years_before(payer: Payer, work: SummedScratch, amount: float, k: int) -> tuple[int, ...]:
    """Of LANES years from k, how many end with no lane past the amount, and how many with some lane short."""
    counts = []
    for at in work.prices.bounds.shape[1] + k, k:
        if work.wages is None:
            indemnity = load(payer.indemnity, converted(element(work.indemnity_at, 0), np.int64) + k)
        else:
            indemnity = load(work.wages.bounds, at)
        medical = load(work.prices.bounds, at) * payer.medical_scale
        counts.append(LANES - count_lanes(_is_past(medical, indemnity * payer.indemnity_scale, amount)))
    return tuple(counts)


@formula
def _if_passed_in(
    found: tuple[Vector, Vector], k: int, payer: Payer, work: SummedScratch, at: int, amount: float,
    economy: Floats, place: int,
) -> tuple[Vector, Vector]:  # fmt: skip
    """In the lanes that are past the amount in year k, its worth as m G + c, where G = P - A v."""
    indemnity, indemnity_pv = claims_indemnity(payer, work, at, k)
    is_past = _is_past(load(work.prices.nominal, through(k, at)) * payer.medical_scale, indemnity, amount)
    rest = indemnity_pv + (amount - indemnity) * discount(economy, k, place, work.wages)
    return where(is_past, load(work.prices.gains, through(k, at)), found[0]), where(is_past, rest, found[1])


@inline
def value_in_window(
    payer: Payer, edge: int, amount: float, economy: Floats, first_block: int, work: SummedScratch,
    years: int, is_uneven: bool,
) -> None:  # fmt: skip
    """Fill an edge's `up_to` and its window for one listed claim, all lanes at once.

    Alike trials pass an edge within a few years.
    """
    first = last = 0
    for k in range(0, years, LANES):
        for_all, for_some = _years_before(payer, work, amount, k)
        first, last = first + for_all, last + for_some
        if for_some < LANES:
            break
    last = minimum(last, years - 1)
    for block in range(BLOCKS):
        at, place = block * LANES, place_of(economy, (first_block + block) * LANES)
        found = splat(0.0), splat(0.0)
        for back in range(last - first + 1):
            found = _if_passed_in(found, last - back, payer, work, at, amount, economy, place)
        value = found[0] * payer.medical_scale + found[1]
        value = _unless_passed(value, _ever_passes(work, at, amount), splat(amount), work.paid, at, is_uneven)
        store(work.up_to, edge * VISIT + at, value)
    store(work.windows, 2 * edge, first)
    store(work.windows, 2 * edge + 1, last)


@formula
def terms_of(covers: Covers, layer: int) -> tuple[float, float, float]:
    """A layer's attachment, top and width."""
    attachment, top = (element(covers.edges, element(covers.bounds, 2 * layer + side)) for side in (0, 1))
    return attachment, top, element(covers.widths, layer)


@formula
def foot_and_width(terms: tuple[float, float, float], paid_to_date: Vector) -> tuple[Vector, Vector]:
    """What a life must still be paid to reach a layer, and what is left of the layer."""
    attachment, top, width = terms
    return maximum(attachment - paid_to_date, 0.0), maximum(minimum(top - paid_to_date, width), 0.0)


@formula
def in_layer(paid: Vector, foot: Vector, width: Vector) -> Vector:
    return minimum(maximum(paid - foot, 0.0), width)


@inline
def post_layers(
    paid_to_date: ByLane,
    covers: Covers,
    reached: int,
    work: SummedScratch,
    out: Output,
    first_block: int,
    bucket: int,
) -> None:
    """`up_to` is filled for the first edges, and no lane passes any after these `reached`."""
    for at in range(0, VISIT, LANES):
        store(work.up_to, reached * VISIT + at, load(work.paid, PRESENT + at))
    for layer in range(len(covers.widths)):
        lower, upper = element(covers.bounds, 2 * layer), element(covers.bounds, 2 * layer + 1)
        if lower >= reached:
            continue
        terms, upper = terms_of(covers, layer), minimum(upper, reached)
        for block in range(BLOCKS):
            at = block * LANES
            foot, width = foot_and_width(terms, lanes_of(paid_to_date, at))
            ceded = in_layer(load(work.paid, TOTAL + at), foot, width)
            present = load(work.up_to, upper * VISIT + at) - load(work.up_to, lower * VISIT + at)
            present = where(ceded > 0.0, maximum(present, 0.0), 0.0)
            post_layer(out, first_block + block, bucket, layer, ceded, present, width - ceded)
