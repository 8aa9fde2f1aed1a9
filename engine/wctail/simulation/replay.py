"""Sums over replayed trials, by claim and by year."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..plan.plan import Plan
from ..pool import in_order
from .batch import Batch
from .details import details

# Trials at a time. Sums go batch by batch, so this fixes their rounding.
BATCH = 256


def spans(count: int, size: int = BATCH) -> Iterator[np.ndarray]:
    """The numbers 0 to count - 1, `size` at a time."""
    return (np.arange(start, min(start + size, count)) for start in range(0, count, size))


def sums_by_claim(
    plan: Plan, trials: np.ndarray, weights: dict[str, np.ndarray], threads: int | None = None
) -> pd.DataFrame:
    """Each column of `weights`, summed over the trials with those weights: a row per claim, then per
    cohort."""
    claims = len(plan.model.book.listing)

    def batch_sums(span: np.ndarray) -> np.ndarray:
        sums = np.zeros((claims + len(plan.model.book.cohorts), len(weights)))
        for number, detail in enumerate(details(Batch(plan, trials[span]))):
            rows = [claims + number] if detail.part.cohort else detail.part.rows.index  # cohorts come first
            for j, (column, weight) in enumerate(weights.items()):
                if column in detail.amounts:
                    sums[rows, j] = np.einsum("ij,j->i", detail.amounts[column], weight[span])
        return sums

    return pd.DataFrame(sum(in_order(batch_sums, spans(len(trials)), threads)), columns=list(weights))  # type: ignore[arg-type]


def means_by_claim(plan: Plan, columns: list[str], count: int, threads: int | None = None) -> pd.DataFrame:
    """Over the first `count` trials: a row per claim, then per cohort."""
    return sums_by_claim(plan, np.arange(count), dict.fromkeys(columns, np.full(count, 1 / count)), threads)


def mean_flows(plan: Plan, count: int, threads: int | None = None) -> pd.DataFrame:
    """Mean payments and open claims by year, over the first `count` trials."""

    def batch_sums(span: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame({column: paid.sum(axis=1) for column, paid in Batch(plan, span).flows().items()})

    return sum(in_order(batch_sums, spans(count), threads)) / count  # type: ignore[return-value]
