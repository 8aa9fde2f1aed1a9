"""Means by claim and by year from replayed trials, each with a standard error by batch means (sectioning).

The trials are split into 16 to 128 sections, and the error comes from the scatter of the sections' means.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial, reduce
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
class MeanSample:
    """Each column's mean is over the first `sizes[column]` trials. Only `trials` add anything to them."""

    trials: np.ndarray
    sizes: dict[str, int]

    @classmethod
    def first(cls, count: int, columns: list[str]) -> "MeanSample":
        return cls(np.arange(count), dict.fromkeys(columns, count))

    @classmethod
    def enough(cls, count: int, columns: list[str], values_of: ValuesOf) -> "MeanSample":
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


class MeanEstimate(NamedTuple):
    mean: pd.DataFrame
    standard_error: pd.DataFrame


class _Sections:
    """Independent sets of trials. Trials that share one of the user's paths fall in one section."""

    def __init__(self, sample: MeanSample, paths: int | None) -> None:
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


class Question(NamedTuple):
    """Means over a sample. `sums` takes a batch and its trials' weights, and gives (rows, columns)."""

    sample: MeanSample
    rows: int
    sums: Callable[[Batch, dict[str, np.ndarray]], np.ndarray]


def by_claim(plan: Plan, sample: MeanSample, cohorts_only: bool = False) -> Question:
    """A row per claim, then per cohort."""
    rows = len(plan.model.book.listing) + len(plan.model.book.cohorts)
    return Question(sample, rows, partial(claim_sums, cohorts_only=cohorts_only))


def by_year(plan: Plan, sample: MeanSample) -> Question:
    return Question(sample, plan.model.years, Batch.weighted_flows)


class _Scatter:
    """With section totals T, shares w of the trials and mean m, error^2 = S / (S - 1) sum (T - w m)^2."""

    def __init__(self, question: Question, sections: _Sections) -> None:
        self._columns = list(question.sample.sizes)
        self._shares = np.array([sections.shares(size) for size in question.sample.sizes.values()]).T
        self._mean, self._squares, self._products = np.zeros((3, question.rows, len(self._columns)))

    def add(self, section: int, total: np.ndarray) -> None:
        self._mean += total
        self._squares += np.square(total)
        self._products += total * self._shares[section]

    def estimate(self) -> MeanEstimate:
        mean, count = self._mean, len(self._shares)
        scatter = self._squares - 2 * mean * self._products + mean**2 * np.square(self._shares).sum(axis=0)
        error = np.sqrt(np.maximum(scatter, 0) * count / (count - 1 or np.nan))
        return MeanEstimate(
            pd.DataFrame(mean, columns=self._columns), pd.DataFrame(error, columns=self._columns)
        )


def _in_one_replay(plan: Plan, questions: list[Question], threads: int) -> list[MeanEstimate]:
    sample = questions[0].sample
    sections = _Sections(sample, plan.model.economy.paths)
    batch_size = BATCH if plan.lives_per_trial > BATCH else 8 * BATCH

    def batches() -> Iterator[tuple[int, np.ndarray]]:
        section_of = sections.of(sample.trials)
        for section in range(sections.count):
            trials = sample.trials[section_of == section]
            yield from ((section, trials[span]) for span in spans(len(trials), batch_size))

    def answered(numbered: tuple[int, np.ndarray]) -> tuple[int, list[np.ndarray]]:
        section, trials = numbered
        batch = Batch(plan, trials, keeps_exits=len(questions) > 1)
        return section, [question.sums(batch, question.sample.weights(trials)) for question in questions]

    scatters = [_Scatter(question, sections) for question in questions]
    for section, pieces in groupby(in_order(answered, batches(), threads), lambda piece: piece[0]):
        by_question = zip(*(sums for _, sums in pieces), strict=True)
        for scatter, sums in zip(scatters, by_question, strict=True):
            scatter.add(section, reduce(np.add, sums))
    return [scatter.estimate() for scatter in scatters]


def estimate(plan: Plan, questions: list[Question], threads: int) -> list[MeanEstimate]:
    """Questions that need the same trials in the same sections share a replay."""
    needs = {(sample.trials.tobytes(), min(sample.sizes.values())) for sample, _, _ in questions}
    if len(needs) == 1:
        return _in_one_replay(plan, questions, threads)
    return [_in_one_replay(plan, [question], threads)[0] for question in questions]
