"""Where the path kernel records what lives cost."""

from typing import NamedTuple

from .arrays import Floats, Row, Vector
from .callees import inline
from .memory import add_at, load, store
from .rounding import NEGLIGIBLE
from .tracing import formula
from .vectors import BLOCKS, LANES, splat, sum_lanes, where

# The first rows of the totals, and of the flows by year.
MEDICAL, INDEMNITY, EXPENSE, OPEN, GROSS_PV, CENSUS_ROW = range(6)
TOTAL_ROWS, FLOW_ROWS = 6, 4
# Each layer's two rows of the totals, after those; then the further rows of `apply_aggregates`.
CEDED, CEDED_PV, REINSTATED, REINSTATED_PV, USED_UP = range(5)


class Output(NamedTuple):
    """Each life adds to a bucket of the totals, so one bucket gives sums and many give detail.

    An occurrence's recoveries go to its last life, unless its tower is staged. All but the totals have no
    rows or years unless wanted.
    """

    totals: Floats  # (blocks, buckets, rows, LANES)
    hits: Floats  # (blocks, layers, 2, LANES): occurrences that recover, and that exhaust the layer
    flows: Floats  # (blocks, rows, years, LANES)
    ceded: Floats  # (blocks, layers, 2, years, LANES): loss, and pro rata expense
    trace: Floats  # (buckets, years): the first trial's gross payments


@formula
def totals_at(out: Output, block: Row, bucket: int) -> Row:
    """The offset of a bucket's first row."""
    return (block * out.totals.shape[1] + bucket) * out.totals.shape[2] * LANES


@formula
def flows_at(out: Output, block: int, row: int, k: int) -> int:
    return ((block * FLOW_ROWS + row) * out.flows.shape[2] + k) * LANES


@formula
def ceded_at(out: Output, block: int, layer: int, k: int) -> int:
    return ((block * out.ceded.shape[1] + layer) * 2 * out.ceded.shape[3] + k) * LANES


@formula
def add(array: Floats, row: int, vector: Vector) -> None:
    add_at(array, row * LANES, vector)


@formula
def post_benefits(
    out: Output, totals: int, medical: Vector, indemnity: Vector, expense: Vector | None, present: Vector
) -> None:
    """To the bucket at the offset `totals`."""
    for row, amount in (MEDICAL, medical), (INDEMNITY, indemnity), (EXPENSE, expense), (GROSS_PV, present):
        if amount is not None:
            add_at(out.totals, totals + row * LANES, amount)


@formula
def post_flows(out: Output, at: int, medical: Vector, indemnity: Vector, expense: Vector | None) -> None:
    """One year's, where `at` is the offset of its first row. They are vectors, or one lane's scalars."""
    for row, amount in (MEDICAL, medical), (INDEMNITY, indemnity), (EXPENSE, expense):
        if amount is not None:
            add_at(out.flows, at + row * out.flows.shape[2] * LANES, amount)


@formula
def post_recoveries(out: Output, block: int, bucket: int, layer: int, ceded: Vector, present: Vector) -> None:
    rows = totals_at(out, block, bucket) + (TOTAL_ROWS + 2 * layer) * LANES
    add_at(out.totals, rows + CEDED * LANES, ceded)
    add_at(out.totals, rows + CEDED_PV * LANES, present)


@inline
def count_hits(out: Output, block: int, layer: int, ceded: Vector, unused: Vector) -> None:
    """`unused` is what the occurrence leaves of the limit."""
    if out.hits.shape[1]:
        hit = where(ceded > NEGLIGIBLE, 1.0, 0.0)
        row = 2 * (block * out.hits.shape[1] + layer)
        add(out.hits, row, hit)
        add(out.hits, row + 1, where(unused <= NEGLIGIBLE, hit, 0.0))


@inline
def post_layer(
    out: Output, block: int, bucket: int, layer: int, ceded: Vector, present: Vector, unused: Vector
) -> None:
    post_recoveries(out, block, bucket, layer, ceded, present)
    count_hits(out, block, layer, ceded, unused)


@inline
def weigh(out: Output, first_block: int, weights: Floats, sums: Floats, life: int) -> None:
    """Empty a visit's first bucket into sums (lives, rows, sets), with weights (sets, trials)."""
    rows = out.totals.shape[2]
    for row in range(rows):
        for number in range(len(weights)):
            weighted = splat(0.0)
            for block in range(first_block, first_block + BLOCKS):
                amount = load(out.totals, totals_at(out, block, 0) + row * LANES)
                weighted = weighted + amount * load(weights, number * weights.shape[1] + block * LANES)
            add_at(sums, (life * rows + row) * len(weights) + number, sum_lanes(weighted))
        for block in range(first_block, first_block + BLOCKS):
            store(out.totals, totals_at(out, block, 0) + row * LANES, splat(0.0))
