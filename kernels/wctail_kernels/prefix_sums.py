"""Payments of one shape, summed over the years once for all the lives that share it."""

from typing import NamedTuple

from .arrays import Floats, Integers, Row, Vector
from .benefits import escalated, first_level
from .callees import inline
from .economy import COSTS, DISCOUNT, PRICES, WAGE_GROWTH, in_own_year, in_year
from .memory import aligned, gather, load, store
from .tracing import formula
from .vectors import LANES, VISIT, highest, lowest, maximum, minimum, splat
from .wander import WanderPaths, wandered

_UNSUMMED = 1e300  # not infinite, since a scale of 0 must make it 0


class PriceShapes(NamedTuple):
    """Each life's amounts that follow prices, by year, as a multiple of a shape."""

    of_life: Integers  # (lives,): a row of the next two
    yearly: Floats  # (shapes, years)
    expense: Floats  # the fixed expense by year, or no years
    scale: Floats  # (lives,)


class WageShapes(NamedTuple):
    """The same of the amounts that follow wages."""

    of_life: Integers
    yearly: Floats
    rule: Floats  # of escalation, as `benefits.escalated` reads it
    scale: Floats


Shapes = PriceShapes | WageShapes


class PriceSums(NamedTuple):
    """Tables of (years + 1, VISIT), one after another. Row k + 1 is through year k, and row 0 is zero."""

    nominal: Floats
    present: Floats
    expense: Floats  # the part of nominal that is fixed expense
    gains: Floats  # of the first table, where claims share it: present less nominal at that year's discount
    bounds: Floats  # (2, padded years): the least and the most of nominal; _UNSUMMED in years to come


class WageSums(NamedTuple):
    """The same of the amounts that follow wages."""

    nominal: Floats
    present: Floats
    level: Floats  # of the benefit in each year, which is not a sum
    bounds: Floats


def padded(years: int) -> int:
    """Rows by year are also read a vector of years at a time."""
    return years + -years % LANES


def price_sums(years: int, tables: int) -> PriceSums:
    nominal, present, expense = aligned((3, tables * (years + 1), VISIT))
    return PriceSums(nominal, present, expense, aligned((years + 1, VISIT)), aligned((2, padded(years))))


def wage_sums(years: int, tables: int) -> WageSums:
    nominal, present, level = aligned((3, tables * (years + 1), VISIT))
    return WageSums(nominal, present, level, aligned((2, padded(years))))


@formula
def through(k: int, column: int) -> int:
    """The offset of the sums through year k, for the lane whose row 0 is at `column`."""
    return (k + 1) * VISIT + column


@formula
def discount(economy: Floats, k: int, place: Row, wages: WageSums | None) -> Vector:
    """Without sums for wages, interest is not random either, and one lane's factor serves all."""
    if wages is None:
        return in_own_year(economy, DISCOUNT, k, 0)
    return in_year(economy, DISCOUNT, k, place)


@formula
def own_discount(economy: Floats, year: Row, place: Row, wages: WageSums | None) -> Row:
    """The same in each lane's own year."""
    return in_own_year(economy, DISCOUNT, year, 0 if wages is None else place)


@inline
def sum_with_prices(
    shapes: PriceShapes, shape: Row, economy: Floats, place: Row, wander: WanderPaths | None,
    start: int, stop: int, sums: PriceSums, column: int, wages: WageSums | None,
) -> None:  # fmt: skip
    """A(k) = A(k - 1) + shape(k) * costs(k), in one block of columns, for years start to stop - 1."""
    first = shape * shapes.yearly.shape[1]
    before = through(start - 1, column)
    nominal, present = load(sums.nominal, before), load(sums.present, before)
    for k in range(start, stop):
        costs = wandered(in_year(economy, COSTS, k, place), wander, k * VISIT + column)
        paid = costs * gather(shapes.yearly, first, k)
        if shapes.expense.shape[1]:
            expense = in_year(economy, PRICES, k, place) * gather(shapes.expense, first, k)
            store(sums.expense, through(k, column), load(sums.expense, through(k - 1, column)) + expense)
            paid = paid + expense
        nominal = nominal + paid
        present = present + paid * discount(economy, k, place, wages)
        store(sums.nominal, through(k, column), nominal)
        store(sums.present, through(k, column), present)


@inline
def sum_with_wages(
    shapes: WageShapes,
    shape: Row,
    economy: Floats,
    place: Row,
    start: int,
    stop: int,
    sums: WageSums,
    column: int,
) -> None:
    """B(k) = B(k - 1) + shape(k) * level(k), where the level follows the trial's wages under the rule."""
    first = shape * shapes.yearly.shape[1]
    before = through(start - 1, column)
    nominal, present = load(sums.nominal, before), load(sums.present, before)
    level = load(sums.level, before) if start else first_level(shapes.rule, shape)
    for k in range(start, stop):
        level = escalated(level, in_year(economy, WAGE_GROWTH, k, place), k, shapes.rule, shape)
        paid = level * gather(shapes.yearly, first, k)
        nominal = nominal + paid
        present = present + paid * in_year(economy, DISCOUNT, k, place)
        store(sums.level, through(k, column), level)
        store(sums.nominal, through(k, column), nominal)
        store(sums.present, through(k, column), present)


@inline
def find_gains(sums: PriceSums, economy: Floats, place: int, start: int, stop: int, column: int) -> None:
    for k in range(start, stop):
        at = through(k, column)
        store(
            sums.gains,
            at,
            load(sums.present, at) - load(sums.nominal, at) * in_year(economy, DISCOUNT, k, place),
        )


@inline
def find_bounds(sums: PriceSums | WageSums, start: int, stop: int) -> None:
    """Of the first table, whose years start to stop - 1 have just been summed in every block."""
    years = sums.bounds.shape[1]
    for at in range(0, 0 if start else 2 * years, LANES):
        store(sums.bounds, at, splat(_UNSUMMED))
    for k in range(start, stop):
        least = most = load(sums.nominal, through(k, 0))
        for column in range(LANES, VISIT, LANES):
            nominal = load(sums.nominal, through(k, column))
            least, most = minimum(least, nominal), maximum(most, nominal)
        store(sums.bounds, k, lowest(least))
        store(sums.bounds, years + k, highest(most))
