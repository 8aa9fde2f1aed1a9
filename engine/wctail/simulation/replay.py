"""Sums over replayed trials, by claim."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..plan.plan import Plan
from ..pool import in_order
from .batch import Batch
from .details import weighted_details

# Trials at a time. Sums go batch by batch, so this fixes their rounding.
BATCH = 256


def spans(count: int, size: int = BATCH) -> Iterator[np.ndarray]:
    """The numbers 0 to count - 1, `size` at a time."""
    return (np.arange(start, min(start + size, count)) for start in range(0, count, size))


def claim_sums(plan: Plan, trials: np.ndarray, weights: dict[str, np.ndarray]) -> np.ndarray:
    """(claims and then cohorts, columns of `weights`): each summed over one batch, with those weights."""
    claims = len(plan.model.book.listing)
    sums = np.zeros((claims + len(plan.model.book.cohorts), len(weights)))
    for number, amounts in enumerate(weighted_details(Batch(plan, trials), weights)):
        part = plan.parts[number]
        rows = [claims + number] if part.cohort else part.rows.index  # cohorts come first
        for j, column in enumerate(weights):
            sums[rows, j] = amounts.get(column, 0.0)
    return sums


def sums_by_claim(
    plan: Plan, trials: np.ndarray, weights: dict[str, np.ndarray], threads: int | None = None
) -> pd.DataFrame:
    """The same over any number of trials."""

    def batch_sums(span: np.ndarray) -> np.ndarray:
        return claim_sums(plan, trials[span], {column: weight[span] for column, weight in weights.items()})

    return pd.DataFrame(sum(in_order(batch_sums, spans(len(trials)), threads)), columns=list(weights))  # type: ignore[arg-type]
