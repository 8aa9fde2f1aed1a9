"""One trial's new occurrences, claimant by claimant.

The kernel adds an occurrence's claimants into one row. Each has a stream of its own, so the nth claimants of
all occurrences are replayed as if they were alone.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wctail_kernels import ledger, philox
from wctail_kernels.inversion import HIGHEST

from ..plan.plan import Form, Packed
from .batch import Batch
from .draws import words_of


class Members(NamedTuple):
    rows: np.ndarray  # (the kernel's rows, claimants, 1); an occurrence's recoveries are with its first
    payments: np.ndarray  # (claimants, years)
    occurrences: np.ndarray  # (claimants,)


def _sizes(batch: Batch, packed: Packed, count: int) -> np.ndarray:
    """The claimants in each occurrence, from the kernel's own draws."""
    assert packed.census
    trial = np.full(count, batch.trials[0], np.uint64)
    purposes = philox.OCCURRENCE + np.arange(count, dtype=np.uint64)
    words = words_of(batch.plan, packed.streams[0], trial, purposes)
    return 1 + np.searchsorted(packed.census.sizes, np.minimum(words[:, 0], HIGHEST), "right")


def members_of(batch: Batch, number: int, by_occurrence: np.ndarray) -> Members:
    """`by_occurrence` is the cohort's (rows, occurrences, 1) in a batch of one trial."""
    packed = batch.plan.packed(number, Form.WALKED)
    assert packed.census
    counted = batch.counts(packed)
    sizes = _sizes(batch, packed, by_occurrence.shape[1])
    firsts = np.cumsum(sizes) - sizes
    rows = np.zeros((len(by_occurrence), sizes.sum(), 1))
    rows[ledger.TOTAL_ROWS :, firsts] = by_occurrence[ledger.TOTAL_ROWS :]
    payments = np.zeros((sizes.sum(), batch.years))
    one_each = packed.census._replace(sizes=packed.census.sizes[-1:].copy())
    streams = packed.streams[0] + np.arange(sizes.max(), dtype=np.uint64) * philox.MEMBER_STEP
    for member in range(sizes.max()):
        out = batch.output(batch.plan.parts[number].tower, len(sizes), trace=True)
        batch.run(replace(packed, streams=streams[[member]], census=one_each), counted, out)
        alone = batch.by_trial(out.totals.swapaxes(1, 2))
        is_present = sizes > member
        places = firsts[is_present] + member
        rows[: ledger.TOTAL_ROWS, places] = alone[: ledger.TOTAL_ROWS, is_present]
        payments[places] = out.trace[is_present]
    return Members(rows, payments, np.repeat(np.arange(len(sizes)), sizes))
