"""Lives packed as multiples of shapes, whose prefix sums the path kernel makes."""

from typing import NamedTuple, TypeVar

import numpy as np

from wctail_kernels.prefix_sums import PriceShapes, Shapes, WageShapes, padded
from wctail_kernels.summed import SummedLives
from wctail_kernels.summed_claimants import CensusRows

from ..model.economy import INTEREST
from .exit_packing import causes_of
from .parts import Part
from .path_packing import NO_ROWS, before_wages, centred, last_years, rules, years_unreported
from .projection import Projection

Record = TypeVar("Record", bound=NamedTuple)

_SHAPE_BITS = 38  # of the mantissa. Amounts that are in proportion but for rounding nearly always share these
_CLAIMS_TO_SHARE = 4  # for each shape, at which its sums are worth making for every lane and year
_CLAIMANTS_TO_SHARE = 0.25  # the same in a cohort, where sums of one's own need gathers
_MOST_TABLES = 16
_BY_SHAPE = {
    (PriceShapes, "yearly"),
    (PriceShapes, "expense"),
    (WageShapes, "yearly"),
    (WageShapes, "rule"),
    (SummedLives, "indemnity"),
    (SummedLives, "indemnity_pv"),
}


def _rounded(values: np.ndarray) -> np.ndarray:
    dropped = np.uint64(52 - _SHAPE_BITS)
    half = np.uint64(1) << dropped - np.uint64(1)
    return values.view(np.uint64) + half >> dropped


def _shapes(*by_life: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each life's shape, and each shape's first life. Lives with the same rows in these share one."""
    rows = _rounded(np.hstack(by_life))
    as_bytes = rows.view(f"V{rows.itemsize * rows.shape[1]}")[:, 0]
    _, firsts, of_life = np.unique(as_bytes, return_index=True, return_inverse=True)
    return of_life, firsts


def _over(amounts: np.ndarray, scale: np.ndarray) -> np.ndarray:
    return amounts / np.where(scale > 0, scale, 1)[:, None]


def _is_shared(shapes: Shapes, part: Part) -> bool:
    count = len(shapes.yearly)
    if part.cohort:
        return count <= min(_MOST_TABLES, 1 + part.cohort.expected_count / _CLAIMANTS_TO_SHARE)
    return count * _CLAIMS_TO_SHARE <= len(part.rows)


def pack_summed(projection: Projection, part: Part) -> SummedLives:
    schedule = centred(projection.schedule)
    load = 1 + schedule.expense_share
    lives = len(schedule.q)
    medical = schedule.in_full(schedule.medical * load)
    expense = schedule.in_full(schedule.expense) if schedule.expense.any() else np.empty((lives, 0))
    scale = np.hstack([medical, expense]).max(axis=1)
    medical, expense = _over(medical, scale), _over(expense, scale)
    of_life, firsts = _shapes(medical, expense)
    with_prices = PriceShapes(of_life, medical[firsts], expense[firsts], scale)

    indemnity = before_wages(schedule.indemnity, schedule) * load
    scale = indemnity.max(axis=1)
    indemnity, rule = _over(indemnity, scale), rules(schedule)
    of_life, firsts = _shapes(indemnity, rule)
    with_wages = WageShapes(of_life, indemnity[firsts], rule[firsts], scale)
    nominal = present = NO_ROWS
    is_central = not (schedule.follows_wages.any() or projection.model.economy.random[INTEREST])
    if is_central:
        indemnity = np.pad(with_wages.yearly, [(0, 0), (0, padded(schedule.years) - schedule.years)])
        discount = np.resize(projection.model.economy.discount, indemnity.shape[1])
        nominal, present = np.cumsum(indemnity, axis=1), np.cumsum(indemnity * discount, axis=1)
    return SummedLives(
        causes=causes_of(projection),
        shares_prices=bool(_is_shared(with_prices, part) and not schedule.wander_volatility.any()),
        shares_wages=is_central or bool(_is_shared(with_wages, part)),
        with_prices=with_prices,
        with_wages=with_wages,
        indemnity=nominal,
        indemnity_pv=present,
        last_years=last_years(schedule, causes_of(projection), load),
        expense_share=schedule.by_life(schedule.expense_share) if schedule.has_expense else np.empty(0),
        paid_to_date=np.array(projection.rows.paid_to_date, float),
    )


def pack_unreported(projection: Projection) -> CensusRows:
    schedule = projection.schedule
    return CensusRows(
        acute=schedule.by_life(schedule.acute * (1 + schedule.expense_share)),
        years_deferred=schedule.by_life(schedule.years_deferred).astype(np.uint32),
        years_unreported=years_unreported(projection.rows).astype(np.int64),
    )


def summing_order(lives: SummedLives, first_year_q: np.ndarray) -> np.ndarray:
    """Claims by shape. Those of like age read the same rows of the sums, which then stay in cache."""
    of_wages = lives.with_wages.of_life
    is_common = np.bincount(of_wages)[of_wages] >= _CLAIMS_TO_SHARE
    return np.lexsort([first_year_q, np.where(is_common, of_wages, -1), lives.with_prices.of_life])


def is_like_next(lives: SummedLives, wanders: bool) -> np.ndarray:
    """For each claim, whether the next has the same payments by year, but for their scale."""
    marks = [lives.with_prices.of_life, lives.with_wages.of_life, lives.expense_share]
    differs = np.any([np.diff(values) != 0 for values in marks if len(values)], axis=0)
    return np.append(~differs, False) & (not wanders)


def in_order(record: Record, order: np.ndarray) -> Record:
    """A named tuple with its arrays by life in this order."""
    changes = {}
    for name, field in record._asdict().items():
        if isinstance(field, tuple):
            changes[name] = in_order(field, order)  # type: ignore[type-var]
        elif isinstance(field, np.ndarray) and len(field) and (type(record), name) not in _BY_SHAPE:
            changes[name] = field[order]
    return record._replace(**changes)
