"""Means by claim and by year from replayed trials, each with its standard error."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..plan.plan import Plan
from ..pool import in_order
from .batch import Batch
from .replay import BATCH, claim_sums, spans

FEWEST_TRIALS = 16_384
FEWEST_HITS = 4_096  # trials in which a column is not zero
_MOST_SECTIONS = 128
_RUN = 64  # consecutive trials share their random words, so they replay faster together

# A column's first values in the run, or all of them; None if the run has no such column.
ValuesOf = Callable[[str, int | None], np.ndarray | None]


@dataclass(frozen=True)
class Sample:
    """Each column's mean is over the first `sizes[column]` trials. Only `trials` add anything to them."""

    trials: np.ndarray
    sizes: dict[str, int]

    @classmethod
    def first(cls, count: int, columns: list[str]) -> "Sample":
        return cls(np.arange(count), dict.fromkeys(columns, count))

    @classmethod
    def enough(cls, count: int, columns: list[str], values_of: ValuesOf) -> "Sample":
        """A column that is seldom paid goes on through the run until it has enough hits, or all there are.
        The trials between its hits add nothing, so they are not replayed.
        """
        least = min(count, FEWEST_TRIALS)
        chosen = []
        sizes = {}
        for column in columns:
            values = values_of(column, least)
            hits = np.arange(least) if values is None else np.flatnonzero(values)
            sizes[column] = least
            if len(hits) < FEWEST_HITS and least < count:
                hits = np.flatnonzero(values_of(column, None))[:FEWEST_HITS]  # type: ignore[arg-type]
                sizes[column] = int(hits[-1]) + 1 if len(hits) == FEWEST_HITS else count
            chosen.append(hits)
        return cls(np.unique(np.concatenate(chosen)), sizes)

    def weights(self, trials: np.ndarray) -> dict[str, np.ndarray]:
        return {column: (trials < size) / size for column, size in self.sizes.items()}


class Estimate(NamedTuple):
    mean: pd.DataFrame
    standard_error: pd.DataFrame


class _Sections:
    """Independent sets of trials. Trials that share one of the user's paths fall in one section."""

    def __init__(self, sample: Sample, paths: int | None) -> None:
        fewest = min(sample.sizes.values())
        self.count = min(paths or max(len(sample.trials) // BATCH, 16), _MOST_SECTIONS, fewest)
        self._run = 1 if paths or fewest < _RUN * self.count else _RUN
        self._cycle = paths or self._run * self.count

    def of(self, trials: np.ndarray) -> np.ndarray:
        return trials % self._cycle // self._run % self.count

    def shares(self, size: int) -> np.ndarray:
        """Each section's share of the first `size` trials."""
        cycles, rest = divmod(size, self._cycle)
        places = np.arange(self._cycle)
        return np.bincount(self.of(places), cycles + (places < rest), self.count) / size


def _estimate(
    plan: Plan, sample: Sample, rows: int, weighted_sums: Callable[[np.ndarray], np.ndarray], threads: int
) -> Estimate:
    """With section totals T, shares w of the trials and mean m, the error^2 is S / (S - 1) sum (T - w m)^2.

    `weighted_sums` gives (rows, columns) for some trials.
    """
    sections = _Sections(sample, plan.model.economy.paths)
    shares = np.array([sections.shares(size) for size in sample.sizes.values()]).T  # (sections, columns)
    batch_size = BATCH if plan.lives_per_trial > BATCH else 8 * BATCH

    def batches() -> Iterator[tuple[int, np.ndarray]]:
        section_of = sections.of(sample.trials)
        for section in range(sections.count):
            trials = sample.trials[section_of == section]
            yield from ((section, trials[span]) for span in spans(len(trials), batch_size))

    mean, squares, products = np.zeros((3, rows, len(sample.sizes)))
    done = in_order(lambda batch: (batch[0], weighted_sums(batch[1])), batches(), threads)
    for section, pieces in groupby(done, lambda piece: piece[0]):
        total = sum(sums for _, sums in pieces)
        mean += total
        squares += np.square(total)
        products += total * shares[section]
    scatter = np.maximum(squares - 2 * mean * products + mean**2 * np.square(shares).sum(axis=0), 0)
    error = np.sqrt(scatter * sections.count / (sections.count - 1 or np.nan))
    return Estimate(pd.DataFrame(mean, columns=[*sample.sizes]), pd.DataFrame(error, columns=[*sample.sizes]))


def by_claim(plan: Plan, sample: Sample, threads: int) -> Estimate:
    """A row per claim, then per cohort."""
    rows = len(plan.model.book.listing) + len(plan.model.book.cohorts)
    return _estimate(
        plan, sample, rows, lambda trials: claim_sums(plan, trials, sample.weights(trials)), threads
    )


def by_year(plan: Plan, sample: Sample, threads: int) -> Estimate:
    def weighted_sums(trials: np.ndarray) -> np.ndarray:
        flows = Batch(plan, trials).flows()
        weights = sample.weights(trials)
        return np.column_stack([np.einsum("kt,t->k", flows[column], weights[column]) for column in weights])

    return _estimate(plan, sample, plan.model.years, weighted_sums, threads)
