"""One trial's new occurrences, claimant by claimant.

The kernel adds an occurrence's claimants into one row. Each has a stream of its own, so the nth claimants of
all occurrences are replayed as if they were alone.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wctail_kernels import ledger, philox

from ..plan.plan import Form
from .batch import Batch
from .lives import occurrence_sizes


class Members(NamedTuple):
    rows: np.ndarray  # (the kernel's rows, claimants, 1); an occurrence's recoveries are with its first
    payments: np.ndarray  # (claimants, years)
    occurrences: np.ndarray  # (claimants,)


def members_of(batch: Batch, number: int, by_occurrence: np.ndarray) -> Members:
    """`by_occurrence` is the cohort's (rows, occurrences, 1) in a batch of one trial."""
    packed = batch.plan.packed(number, Form.WALKED)
    assert packed.census
    counted = batch.counts(packed)
    numbers = np.arange(by_occurrence.shape[1])
    sizes = occurrence_sizes(batch.plan, packed, np.full(len(numbers), batch.trials[0]), numbers)
    firsts = np.cumsum(sizes) - sizes
    rows = np.zeros((len(by_occurrence), sizes.sum(), 1))
    rows[ledger.TOTAL_ROWS :, firsts] = by_occurrence[ledger.TOTAL_ROWS :]
    payments = np.zeros((sizes.sum(), batch.years))
    one_each = packed.census._replace(sizes=packed.census.sizes[-1:].copy())
    streams = packed.streams[0] + np.arange(sizes.max(), dtype=np.uint64) * philox.MEMBER_STEP
    for member in range(sizes.max()):
        out = batch.output(batch.plan.parts[number].tower, len(sizes), trace=True)
        batch.run_cohort(replace(packed, streams=streams[[member]], census=one_each), counted, out)
        alone = batch.by_trial(out.totals.swapaxes(1, 2))
        is_present = sizes > member
        places = firsts[is_present] + member
        rows[: ledger.TOTAL_ROWS, places] = alone[: ledger.TOTAL_ROWS, is_present]
        payments[places] = out.trace[is_present]
    return Members(rows, payments, np.repeat(np.arange(len(sizes)), sizes))
