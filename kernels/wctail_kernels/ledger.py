"""Where the path kernel records what lives cost."""

from typing import NamedTuple

from .arrays import Floats, Mask, Vector
from .jit import inline
from .vectors import LANES, load, splat, store, where

# The first rows of the totals, and of the flows by year.
MEDICAL, INDEMNITY, EXPENSE, OPEN, GROSS_PV, CENSUS_ROW = range(6)
TOTAL_ROWS, FLOW_ROWS = 6, 4
# Each layer's two rows of the totals, after those; then the further rows of `apply_aggregates`.
CEDED, CEDED_PV, REINSTATED, REINSTATED_PV, USED_UP = range(5)


class Output(NamedTuple):
    """Life i adds to bucket min(i, buckets - 1), so one bucket gives sums and many give detail.

    An occurrence's recoveries go to its last life. All but the totals have no rows or years unless wanted.
    """

    totals: Floats  # (blocks, buckets, rows, LANES)
    hits: Floats  # (blocks, layers, 2, LANES): occurrences that recover, and that exhaust the layer
    flows: Floats  # (blocks, rows, years, LANES)
    ceded: Floats  # (blocks, layers, 2, years, LANES): loss, and pro rata expense
    trace: Floats  # (buckets, years): the first trial's gross payments


class Ledger(NamedTuple):
    """The output of one block and one bucket."""

    totals: Floats
    hits: Floats
    flows: Floats
    ceded: Floats
    trace: Floats


@inline
def ledger_of(out: Output, block: int, life: int) -> Ledger:
    bucket = min(life, len(out.trace) - 1)
    return Ledger(
        out.totals[block, bucket], out.hits[block], out.flows[block], out.ceded[block], out.trace[bucket]
    )


@inline
def add(array: Floats, row: int, vector: Vector) -> None:
    store(array, row * LANES, load(array, row * LANES) + vector)


@inline
def post_benefits(
    ledger: Ledger, medical: Vector, indemnity: Vector, expense: Vector, present: Vector
) -> None:
    add(ledger.totals, MEDICAL, medical)
    add(ledger.totals, INDEMNITY, indemnity)
    add(ledger.totals, EXPENSE, expense)
    add(ledger.totals, GROSS_PV, present)


@inline
def post_layer(ledger: Ledger, layer: int, ceded: Vector, present: Vector, exhausted: Mask) -> None:
    add(ledger.totals, TOTAL_ROWS + 2 * layer + CEDED, ceded)
    add(ledger.totals, TOTAL_ROWS + 2 * layer + CEDED_PV, present)
    if len(ledger.hits):
        hit = where(ceded > 0.0, splat(1.0), 0.0)
        add(ledger.hits, 2 * layer, hit)
        add(ledger.hits, 2 * layer + 1, where(exhausted, hit, 0.0))
