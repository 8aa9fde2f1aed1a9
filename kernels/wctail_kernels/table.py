"""The table kernel: a life is one draw, one look-up and one vector add.

It has the distribution of the yearly coin flips of Sherman and Diss (2004, section 9), by inversion.
Each outcome of each life has a row of results, split so that every part is one aligned vector:
`narrow` (outcomes, 2) and `wide` (strips, outcomes, 8). Life i owns outcomes starts[i]:starts[i + 1].
Result j of a row (narrow first) is added to out[columns[j]], or dropped where that is -1.
Every trial adds its lives in order, whatever the tiling.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Whole, Wholes, Words
from .callees import inline, step
from .claimants import DrawnClaimants
from .inversion import INDEX_SIZE, build_index, invert
from .jit import kernel
from .memory import aligned, element, load, prefetch, store
from .philox import fill_exits
from .tracing import formula
from .vectors import U, converted, minimum

NARROW = 2
WIDE = 8
TILE = 8192  # trials whose sums stay in the second-level cache while all lives pass
_BLOCK = 256  # trials drawn at a time
_GROUP = 8  # lives whose rows stay in the first-level cache, added in registers
_AHEAD = 16  # claimants whose rows are on their way to the cache


class OutcomeTable(NamedTuple):
    starts: Integers
    thresholds: Words
    narrow: Floats
    wide: Floats
    columns: Integers


class TableScratch(NamedTuple):
    narrow: Floats
    wide: Floats
    words: Words
    guides: Words


def scratch(strips: int) -> TableScratch:
    """Working memory for one thread."""
    return TableScratch(
        aligned((TILE, NARROW)),
        aligned((strips, TILE, WIDE)),
        aligned((_GROUP * _BLOCK,), np.uint32),
        aligned((_GROUP * INDEX_SIZE,), np.uint32),
    )


@step
def _exchange(
    columns: Integers, work: TableScratch, out: Floats, first: int, trials: int, save: bool
) -> None:
    """Copy a tile's sums from the output's columns to rows, or back."""
    for begin in range(0, trials, _BLOCK):
        for j in range(len(columns)):
            if columns[j] < 0:
                continue
            if j < NARROW:
                rows, place = work.narrow, U(j)
            else:
                rows, place = work.wide[(j - NARROW) // WIDE], U((j - NARROW) % WIDE)
            column = out[columns[j]]
            for t in range(U(begin), U(minimum(begin + _BLOCK, trials))):
                if save:
                    column[U(first) + t] = rows[t, place]
                else:
                    rows[t, place] = column[U(first) + t]


@inline
def _add_rows(table: OutcomeTable, work: TableScratch, begin: int, trials: int, lives: int) -> None:
    for t in range(trials):
        narrow = load(work.narrow, (begin + t) * NARROW, NARROW)
        wide = load(work.wide, (begin + t) * WIDE, WIDE)
        for life in range(lives):
            twice = np.int64(work.words[U(life * _BLOCK + t)])
            narrow = narrow + load(table.narrow, twice, NARROW)
            wide = wide + load(table.wide, twice * 4, WIDE)
        store(work.narrow, (begin + t) * NARROW, narrow)
        store(work.wide, (begin + t) * WIDE, wide)
    for strip in range(1, len(table.wide)):
        rows, sums = table.wide[strip], work.wide[strip]
        for t in range(trials):
            wide = load(sums, (begin + t) * WIDE, WIDE)
            for life in range(lives):
                wide = wide + load(rows, np.int64(work.words[U(life * _BLOCK + t)]) * 4, WIDE)
            store(sums, (begin + t) * WIDE, wide)


@kernel
def add_claims(
    seed: Whole, streams: Wholes, table: OutcomeTable, first_trial: int, work: TableScratch, out: Floats
) -> None:
    """Add every claim's life to out (columns, trials). Trial numbers and counts are multiples of 64."""
    starts, thresholds = table.starts, table.thresholds
    for tile in range(0, out.shape[1], TILE):
        size = minimum(TILE, out.shape[1] - tile)
        _exchange(table.columns, work, out, tile, size, False)
        for group in range(0, len(streams), _GROUP):
            lives = minimum(_GROUP, len(streams) - group)
            for life in range(lives):
                claim = group + life
                build_index(thresholds, starts[claim], starts[claim + 1], work.guides, life * INDEX_SIZE)
            for begin in range(0, size, _BLOCK):
                trials = minimum(_BLOCK, size - begin)
                for life in range(lives):
                    claim, at = group + life, life * _BLOCK
                    fill_exits(seed, streams[claim], first_trial + tile + begin, trials, work.words, at)
                    start, stop = starts[claim], starts[claim + 1]
                    invert(thresholds, start, stop, work.guides, life * INDEX_SIZE, work.words, at, trials)
                if lives == _GROUP:
                    _add_rows(table, work, begin, trials, _GROUP)  # a constant count unrolls
                else:
                    _add_rows(table, work, begin, trials, lives)
        _exchange(table.columns, work, out, tile, size, True)


@formula
def _row_of(table: OutcomeTable, drawn: DrawnClaimants, i: int) -> int:
    return element(table.starts, element(drawn.rows, i)) + converted(element(drawn.outcomes, i), np.int64)


@kernel
def add_claimants(
    table: OutcomeTable, drawn: DrawnClaimants, starts: Integers, first: int, work: TableScratch, out: Floats
) -> None:
    """Add a cohort's claimants to out (columns, trials). Those of trial first + i start at starts[i]."""
    for tile in range(0, len(starts) - 1, _BLOCK):
        size = minimum(_BLOCK, len(starts) - 1 - tile)
        _exchange(table.columns, work, out, first + tile, size, False)
        for i in range(element(starts, tile), element(starts, tile + size)):
            t = np.int64(element(drawn.lanes, i)) - tile
            row, later = _row_of(table, drawn, i), _row_of(table, drawn, i + _AHEAD)
            prefetch(table.narrow, later * NARROW)
            prefetch(table.wide, later * WIDE)
            narrow = load(work.narrow, t * NARROW, NARROW) + load(table.narrow, row * NARROW, NARROW)
            store(work.narrow, t * NARROW, narrow)
            for strip in range(len(table.wide)):
                at = (strip * TILE + t) * WIDE
                added = load(table.wide, (strip * table.wide.shape[1] + row) * WIDE, WIDE)
                store(work.wide, at, load(work.wide, at, WIDE) + added)
        _exchange(table.columns, work, out, first + tile, size, True)
