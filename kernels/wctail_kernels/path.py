"""The path kernel: lives whose payments depend on the trial, sixteen trials at a time.

It takes any trial numbers, and the same exit draws as the table kernel, so it can also replay any run.
"""

from typing import Any, NamedTuple

import numpy as np

from .functions import exp, normals, to_float, uniform
from .inversion import HIGHEST, bisect_many
from .jit import inline, kernel
from .layers import Covers, Ledger, cede, cede_occurrence, join_occurrence, open_occurrence
from .life import CENSUS_ROW, FIXED, PAID, PLAIN, Lives, PathScratch, add, live_in_full, live_plain
from .philox import OCCURRENCE, UNREPORTED, U, claimant_stream, draw, exits
from .table import Counts, draw_count
from .vectors import LANES, any_lane, gather, load, minimum, splat, store, where

_MEMBER_STEP = U(0xD1B54A32D192ED03)  # between the streams of an occurrence's first and further claimants


class Output(NamedTuple):
    """Life i adds to bucket min(i, buckets - 1), so one bucket gives sums and many give detail.

    An occurrence's recoveries go to its last life. The last three have no rows or years unless wanted.
    """

    totals: Any  # (blocks, buckets, rows, LANES)
    hits: Any  # (blocks, layers, 2, LANES)
    flows: Any  # (blocks, rows, years, LANES)
    ceded: Any  # (blocks, layers, 2, years, LANES)
    trace: Any  # (buckets, years): the first trial's gross payments


class Census(NamedTuple):
    rows: Any  # thresholds that pick a life
    sizes: Any  # thresholds that pick an occurrence's number of further claimants
    spread: float  # the SD of the log of each claimant's cost


@inline
def _luck(word: Any) -> Any:
    return 1.0 - uniform(minimum(word, HIGHEST))


# Numba drops a branch on whether an argument is None, so a book compiles only the features that it has.


@inline
def _live(
    seed: Any,
    stream: Any,
    trial: Any,
    lives: Lives,
    features: Any,
    life: Any,
    luck: Any,
    scale: Any,
    economy: Any,
    work: PathScratch,
    totals: Any,
    flows: Any,
    trace: Any,
) -> Any:
    if features is not None:
        return live_in_full(
            seed, stream, trial, lives, features, life, luck, scale, economy, work, totals, flows, trace
        )
    return live_plain(lives, life, luck, scale, economy, work, totals, flows, trace)


@inline
def _cede_life(
    covers: Covers,
    to_date: Any,
    lives: Lives,
    life: Any,
    end: int,
    economy: Any,
    work: PathScratch,
    ledger: Ledger,
) -> None:
    if to_date is not None:
        join_occurrence(covers.terms, lives.fixed, life, work, end, lives.yearly.shape[2] > PLAIN)
    else:
        cede(
            covers.terms,
            gather(lives.fixed, life * U(len(FIXED)) + U(PAID)),
            work,
            end,
            economy,
            ledger,
        )


@inline
def _add_to_date(to_date: Any, row: Any, present: Any, work: PathScratch) -> None:
    if to_date is not None:
        open_occurrence(to_date, row, present, work)


@inline
def _end_occurrence(
    covers: Covers, to_date: Any, work: PathScratch, end: int, economy: Any, ledger: Ledger
) -> None:
    if to_date is not None:
        cede_occurrence(covers, work, end, economy, ledger)


@inline
def _add_life(
    seed: Any,
    stream: Any,
    trial: Any,
    lives: Lives,
    life: Any,
    luck: Any,
    scale: Any,
    covers: Covers,
    economy: Any,
    work: PathScratch,
    ledger: Ledger,
    flows: Any,
    trace: Any,
) -> Any:
    """Returns the years that it lasted."""
    end = _live(
        seed,
        stream,
        trial,
        lives,
        lives.features,
        life,
        luck,
        scale,
        economy,
        work,
        ledger.totals,
        flows,
        trace,
    )
    _cede_life(covers, covers.to_date, lives, life, end, economy, work, ledger)
    return end


@kernel
def add_claims(
    seed: Any,
    streams: Any,
    occurrences: Any,
    lives: Lives,
    covers: Covers,
    trials: Any,
    economy: Any,
    work: PathScratch,
    out: Output,
) -> None:
    """`occurrences` numbers each life's, rising. `trials` fills whole blocks, and `economy` has each
    block."""
    for block in range(len(economy)):
        trial, longest = load(trials, block * LANES), np.int64(0)
        for life in range(len(streams)):
            luck, bucket = _luck(exits(seed, streams[life], trial)), min(life, len(out.trace) - 1)
            ledger = Ledger(out.totals[block, bucket], out.hits[block], out.ceded[block])
            end = _add_life(
                seed,
                streams[life],
                trial,
                lives,
                U(life),
                luck,
                1.0,
                covers,
                economy[block],
                work,
                ledger,
                out.flows[block],
                out.trace[bucket],
            )
            longest = max(longest, end)
            if life + 1 == len(streams) or occurrences[life + 1] > occurrences[life]:
                _add_to_date(covers.to_date, U(occurrences[life]), luck < 2.0, work)
                _end_occurrence(covers, covers.to_date, work, longest, economy[block], ledger)
                longest = np.int64(0)


@kernel
def draw_counts(seed: Any, stream: Any, counts: Counts, trials: Any, out: Any) -> None:
    for i in range(len(trials)):
        out[i] = draw_count(seed, stream, trials[i], counts)


@inline
def _pick(thresholds: Any, words: Any, work: PathScratch) -> Any:
    store(work.words[0], 0, splat(U(0)))
    store(work.words[1], 0, splat(U(len(thresholds) - 1)))
    store(work.words[2], 0, words)
    bisect_many(thresholds, len(thresholds), work.words[0], work.words[1], work.words[2], LANES)
    return load(work.words[0], 0)


@kernel
def add_unreported(
    seed: Any,
    stream: Any,
    counted: Any,
    census: Census,
    lives: Lives,
    covers: Covers,
    trials: Any,
    economy: Any,
    work: PathScratch,
    out: Output,
) -> None:
    """`counted` occurrences in each trial, each of one claimant unless `census.sizes` allows more."""
    for block in range(len(economy)):
        trial, count, number = load(trials, block * LANES), load(counted, block * LANES), np.int64(0)
        while any_lane(count > U(number)):
            bucket, further = min(number, len(out.trace) - 1), splat(U(0))
            ledger = Ledger(out.totals[block, bucket], out.hits[block], out.ceded[block])
            if len(census.sizes) > 1:
                further = _pick(
                    census.sizes, draw(seed, stream, trial, splat(OCCURRENCE + U(number)))[0], work
                )
            member, own, longest, present = U(0), splat(stream), np.int64(0), count > U(number)
            while any_lane(present):
                words = draw(seed, own, trial, splat(UNREPORTED + U(number)))
                life, scale = _pick(census.rows, words[0], work), splat(1.0)
                luck = where(present, _luck(words[1]), 2.0)  # no chance reaches 2, so nobody is there
                if census.spread:
                    scale = exp(normals(words[2], words[3])[0] * census.spread - 0.5 * census.spread**2)
                _add_to_date(covers.to_date, life, present, work)
                add(ledger.totals, CENSUS_ROW, to_float(life))
                end = _add_life(
                    seed,
                    claimant_stream(own, number),
                    trial,
                    lives,
                    life,
                    luck,
                    scale,
                    covers,
                    economy[block],
                    work,
                    ledger,
                    out.flows[block],
                    out.trace[bucket],
                )
                member, own, longest = member + U(1), own + _MEMBER_STEP, max(longest, end)
                present = present & (further >= member)
            _end_occurrence(covers, covers.to_date, work, longest, economy[block], ledger)
            number += 1
