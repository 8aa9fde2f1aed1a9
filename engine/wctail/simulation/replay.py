"""Trials run again, a batch at a time, for what a run does not store."""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ..plan.plan import Plan
from ..pool import in_order
from ..progress import counted
from .batch import Batch
from .details import weighted_details

# Trials at a time. Sums go batch by batch, so this fixes their rounding.
BATCH = 256
_LIVES_AT_A_TIME = 2**23  # over all the trials of a batch whose size changes no result


def spans(count: int, size: int = BATCH) -> Iterator[np.ndarray]:
    """The numbers 0 to count - 1, `size` at a time."""
    return (np.arange(start, min(start + size, count)) for start in range(0, count, size))


def claim_sums(batch: Batch, weights: dict[str, np.ndarray], cohorts_only: bool = False) -> np.ndarray:
    """(claims and then cohorts, columns of `weights`): each summed over the batch, with those weights."""
    plan = batch.plan
    book = plan.model.book
    numbers = range(len(book.cohorts) if cohorts_only else len(plan.parts))
    sums = np.zeros((len(book.listing) + len(book.cohorts), len(weights)))
    for number, amounts in zip(numbers, weighted_details(batch, weights, numbers), strict=True):
        rows = plan.rows_of(number)
        for j, column in enumerate(weights):
            sums[rows, j] = amounts.get(column, 0.0)
    return sums


def sums_by_claim(
    plan: Plan, trials: np.ndarray, weights: dict[str, np.ndarray], threads: int | None = None
) -> pd.DataFrame:
    """The same over any number of trials."""

    def batch_sums(span: np.ndarray) -> np.ndarray:
        return claim_sums(
            Batch(plan, trials[span]), {column: weight[span] for column, weight in weights.items()}
        )

    batches = list(spans(len(trials)))
    sums = sum(counted(in_order(batch_sums, batches, threads), len(batches)))
    return pd.DataFrame(sums, columns=list(weights))  # type: ignore[arg-type]


class Reader(Protocol):
    """An analysis of a run's first `count` trials."""

    count: int
    values_per_trial: int  # that a batch's piece holds

    def read(self, batch: Batch, trials: np.ndarray) -> Any:
        """What it needs of a batch. Threads call this."""

    def keep(self, trials: np.ndarray, piece: Any) -> None:
        """Take that, in the trials' order. The last may go past `count`."""


def replay(plan: Plan, readers: Sequence[Reader], threads: int) -> None:
    """Draw each of the first trials once, for all the readers that want it."""

    def read(trials: np.ndarray) -> list[tuple[Reader, Any]]:
        wanting = [reader for reader in readers if trials[0] < reader.count]
        batch = Batch(plan, trials, keeps_exits=len(wanting) > 1)
        return [(reader, reader.read(batch, trials)) for reader in wanting]

    largest = max(plan.lives_per_trial, *(8 * reader.values_per_trial for reader in readers))
    size = int(np.clip(_LIVES_AT_A_TIME / largest // BATCH, 1, 8)) * BATCH
    batches = list(spans(max(reader.count for reader in readers), size))
    for pieces, trials in zip(counted(in_order(read, batches, threads), len(batches)), batches, strict=True):
        for reader, piece in pieces:
            reader.keep(trials, piece)
