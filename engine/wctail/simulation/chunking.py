"""Cut the trials into chunks and hand them to threads or to a cluster."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np
import pyarrow as pa

from wctail_kernels.philox import SPAN
from wctail_kernels.table import TILE

from ..plan.exact import Exact
from ..plan.parts import Part
from ..plan.plan import Plan
from ..pool import in_order
from .chunk import PATH_TRIALS, run_chunk

CHUNK_VALUES = 2**20
_CHUNK_WORK = 2**25  # about 60 ms
_LONGEST_CALL = 2**28  # half a second; a kernel call cannot be interrupted
_PATH_COST = 12
_COHORT_COST = 10
LARGE_BOOK = 100_000  # claims; about as many as a plan keeps packed
_FEW_TRIALS = 4_096  # simulating these takes less than packing does


def _work(part: Part) -> float:
    """In a trial, where one claim on the table kernel is 1."""
    each = (_PATH_COST if part.on_path_kernel else 1) * (_COHORT_COST if part.cohort else 1)
    return part.expected_lives.sum() * each


def work_per_trial(plan: Plan) -> float:
    return max(1.0, sum(map(_work, plan.parts)))


def _chunk_size(plan: Plan, trials: int, threads: int, longer: int) -> int:
    mostly_paths = plan.path_lives * _PATH_COST > plan.lives_per_trial
    unit = PATH_TRIALS if mostly_paths else TILE
    size = max(unit, CHUNK_VALUES // len(plan.columns))
    if mostly_paths or not plan.repacks:
        size = min(size, int(longer * _CHUNK_WORK / work_per_trial(plan)))
    size = max(1, size // unit) * unit
    largest_cohort = max([1.0, *(_work(part) for part in plan.parts if part.cohort)])
    size = max(SPAN, min(size, int(_LONGEST_CALL / largest_cohort)))
    # Even out the last round, so that no thread ends long before another.
    rounds = math.ceil(trials / (size * threads))
    return math.ceil(trials / (rounds * threads * SPAN)) * SPAN


def run_chunks(
    plan: Plan, trials: int, threads: int, size: int | None = None, first: int = 0, client: Any = None
) -> Generator[pa.RecordBatch, None, None]:
    """Trials `first` to `trials` - 1, in order. Closing this early stops the chunks that are under way."""
    if client:
        from .cluster import run_on_cluster, threads_of

        threads = threads_of(client)
    # A scheduler spends milliseconds on each task, so its chunks are longer.
    step = size or _chunk_size(plan, max(trials - first, 1), max(threads, 1), 8 if client else 1)
    bounds = ((start, min(start + step, trials)) for start in range(first, trials, step))
    if client:
        yield from run_on_cluster(client, plan, bounds)
    else:
        running = plan.handle()
        try:
            yield from in_order(lambda span: run_chunk(running, *span), bounds, threads)
        finally:
            running.stopped = True


def suits_one_pass(plan: Plan, trials: int) -> bool:
    on_tables = not any(part.on_path_kernel for part in plan.parts)
    return len(plan.model.book.listing) >= LARGE_BOOK and 0 < trials <= _FEW_TRIALS and on_tables


def run_in_one_pass(
    plan: Plan, exact: Exact, first: int, trials: int, threads: int
) -> Generator[pa.RecordBatch, None, None]:
    """One chunk from a plan that is not yet prepared. The threads share the packing, and not the trials."""
    yield run_chunk(plan, first, trials, plan.pass_once(exact, threads))


def run_columns(plan: Plan, columns: list[str], threads: int) -> np.ndarray:
    """(columns, trials) in memory, for all of the model's trials."""
    chunks = run_chunks(plan, plan.model.trials, threads)
    return np.hstack([np.array([chunk[column] for column in columns]) for chunk in chunks])
