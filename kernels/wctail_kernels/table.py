"""The table kernel: a life is one draw, one look-up and one vector add.

Each outcome of each life has a row of results, split so that every part is one aligned vector:
`narrow` (outcomes, 2) and `wide` (strips, outcomes, 8). Life i owns outcomes starts[i]:starts[i + 1].
Result j of a row (narrow first) is added to out[columns[j]], or dropped where that is -1.
Every trial adds its lives in order, whatever the tiling.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Whole, Wholes, Words
from .inversion import INDEX_SIZE, bisect_many, build_index, invert
from .jit import inline, kernel, step
from .philox import UNREPORTED, U, draw, fill_exits
from .vectors import LANES, aligned, load, splat, store

NARROW = 2
WIDE = 8
TILE = 8192  # trials whose sums stay in the second-level cache while all lives pass
_BLOCK = 256  # trials drawn at a time
_GROUP = 8  # lives whose rows stay in the first-level cache, added in registers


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
    waiting: Wholes


def scratch(strips: int) -> TableScratch:
    """Working memory for one thread."""
    return TableScratch(
        aligned((TILE, NARROW)),
        aligned((strips, TILE, WIDE)),
        aligned((_GROUP * _BLOCK,), np.uint32),
        aligned((_GROUP * INDEX_SIZE,), np.uint32),
        aligned((6, _BLOCK), np.uint64),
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
            for t in range(U(begin), U(min(begin + _BLOCK, trials))):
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
        size = min(TILE, out.shape[1] - tile)
        _exchange(table.columns, work, out, tile, size, np.bool_(False))
        for group in range(0, len(streams), _GROUP):
            lives = min(_GROUP, len(streams) - group)
            for life in range(lives):
                claim = group + life
                build_index(thresholds, starts[claim], starts[claim + 1], work.guides, life * INDEX_SIZE)
            for begin in range(0, size, _BLOCK):
                trials = min(_BLOCK, size - begin)
                for life in range(lives):
                    claim, at = group + life, life * _BLOCK
                    fill_exits(seed, streams[claim], first_trial + tile + begin, trials, work.words, at)
                    start, stop = starts[claim], starts[claim + 1]
                    invert(thresholds, start, stop, work.guides, life * INDEX_SIZE, work.words, at, trials)
                if lives == _GROUP:
                    _add_rows(table, work, begin, trials, _GROUP)  # a constant count unrolls
                else:
                    _add_rows(table, work, begin, trials, lives)
        _exchange(table.columns, work, out, tile, size, np.bool_(True))


@step
def _add_waiting(
    seed: Whole, stream: Whole, census: Words, table: OutcomeTable, work: TableScratch, first: int, n: int
) -> None:
    """Draw and add n waiting claimants, a step at a time, so that their searches overlap."""
    places, numbers, picks, exits, rows, lasts = (
        work.waiting[0], work.waiting[1], work.waiting[2], work.waiting[3], work.waiting[4], work.waiting[5]
    )  # fmt: skip
    for i in range(0, n, LANES):
        drawn = draw(seed, stream, load(places, i) + U(first), load(numbers, i) + UNREPORTED)
        store(picks, i, drawn[0])
        store(exits, i, drawn[1])
        store(rows, i, splat(U(0)))
        store(lasts, i, splat(U(len(census) - 1)))
    bisect_many(census, len(census), rows, lasts, picks, n)
    longest = 1
    for i in range(n + -n % LANES):
        start, stop = table.starts[rows[i]], table.starts[rows[i] + U(1)]
        rows[i], lasts[i], longest = start, stop - 1, max(longest, stop - start)
    bisect_many(table.thresholds, longest, rows, lasts, exits, n)
    for i in range(n):
        at, row = np.int64(places[i]) * NARROW, np.int64(rows[i])
        store(work.narrow, at, load(work.narrow, at, NARROW) + load(table.narrow, row * NARROW, NARROW))
        for strip in range(len(table.wide)):
            at = (strip * TILE + np.int64(places[i])) * WIDE
            store(work.wide, at, load(work.wide, at, WIDE) + load(table.wide[strip], row * WIDE, WIDE))


@kernel
def add_unreported(
    seed: Whole,
    stream: Whole,
    counted: Wholes,
    census: Words,
    table: OutcomeTable,
    first_trial: int,
    work: TableScratch,
    out: Floats,
) -> None:
    """Add a cohort's claimants, `counted` in each trial, to out (columns, trials).

    `census` holds the thresholds that pick a life of `table`.
    """
    for tile in range(0, out.shape[1], TILE):
        size, waiting = min(TILE, out.shape[1] - tile), np.int64(0)
        _exchange(table.columns, work, out, tile, size, np.bool_(False))
        for t in range(size):
            for claimant in range(np.int64(counted[tile + t])):
                work.waiting[0, waiting], work.waiting[1, waiting] = t, claimant
                waiting += 1
                if waiting == _BLOCK:
                    _add_waiting(seed, stream, census, table, work, first_trial + tile, waiting)
                    waiting = np.int64(0)
        _add_waiting(seed, stream, census, table, work, first_trial + tile, waiting)
        _exchange(table.columns, work, out, tile, size, np.bool_(True))
