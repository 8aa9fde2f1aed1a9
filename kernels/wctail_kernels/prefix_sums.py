"""Payments of one shape, summed over the years once for all the lives that share it."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Vector
from .benefits import escalated, first_level
from .economy import COSTS, DISCOUNT, PRICES, WAGE_GROWTH, in_year
from .jit import inline, step
from .philox import U
from .vectors import (
    BLOCKS,
    LANES,
    aligned,
    highest,
    load,
    lowest,
    maximum,
    minimum,
    own_registers,
    splat,
    store,
)


class PrefixSums(NamedTuple):
    """For one visit. Row k + 1 of (years + 1, BLOCKS, LANES) is through year k, and row 0 is zero."""

    nominal: Floats
    present: Floats
    beside: Floats  # with prices, the part of nominal that is fixed expense; with wages, the year's level
    least: Floats  # (years, padded): the least of nominal in any lane; infinite in years not yet summed
    most: Floats


def padded(years: int) -> int:
    """Rows by year are also read a vector of years at a time."""
    return years + -years % LANES


def prefix_sums(years: int) -> PrefixSums:
    nominal, present, beside = aligned((3, years + 1, BLOCKS, LANES))
    least, most = aligned((2, padded(years)))
    return PrefixSums(nominal, present, beside, least, most)


@inline
def place(k: int, block: int) -> int:
    """Of the sums through year k."""
    return ((k + 1) * BLOCKS + block) * LANES


@inline
def forget(sums: PrefixSums) -> None:
    for at in range(0, len(sums.least), LANES):
        store(sums.least, at, splat(np.inf))
        store(sums.most, at, splat(np.inf))


@inline
def _add_year(sums: PrefixSums, k: int, block: int, paid: Vector, economy: Floats) -> Vector:
    nominal = load(sums.nominal, place(k - 1, block)) + paid
    present = load(sums.present, place(k - 1, block)) + paid * in_year(economy, DISCOUNT, k)
    store(sums.nominal, place(k, block), nominal)
    store(sums.present, place(k, block), present)
    return nominal


@step
def sum_with_prices(
    shape: Floats, expense: Floats, economy: Floats, start: int, stop: int, sums: PrefixSums
) -> None:
    """A(k) = A(k - 1) + shape(k) * costs(k), for years start to stop - 1. `economy` is the visit's."""
    own_registers()
    for k in range(start, stop):
        least, most = splat(np.inf), splat(0.0)
        for block in range(BLOCKS):
            costs = in_year(economy[block], COSTS, k)
            paid = costs * shape[U(k)]
            if len(expense):  # that part of the shape follows prices alone
                prices = in_year(economy[block], PRICES, k)
                paid = paid + (prices - costs) * expense[U(k)]
                spent = load(sums.beside, place(k - 1, block)) + prices * expense[U(k)]
                store(sums.beside, place(k, block), spent)
            nominal = _add_year(sums, k, block, paid, economy[block])
            least, most = minimum(least, nominal), maximum(most, nominal)
        sums.least[U(k)], sums.most[U(k)] = lowest(least), highest(most)


@step
def sum_with_wages(
    shape: Floats, rule: Floats, economy: Floats, start: int, stop: int, sums: PrefixSums
) -> None:
    """B(k) = B(k - 1) + shape(k) * level(k), where the level follows the trial's wages under `rule`."""
    own_registers()
    for k in range(start, stop):
        least, most = splat(np.inf), splat(0.0)
        for block in range(BLOCKS):
            level = load(sums.beside, place(k - 1, block)) if k else first_level(rule, U(0))
            level = escalated(level, in_year(economy[block], WAGE_GROWTH, k), k, rule, U(0))
            store(sums.beside, place(k, block), level)
            nominal = _add_year(sums, k, block, level * shape[U(k)], economy[block])
            least, most = minimum(least, nominal), maximum(most, nominal)
        sums.least[U(k)], sums.most[U(k)] = lowest(least), highest(most)
