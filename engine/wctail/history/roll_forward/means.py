"""Expected amounts for a bridge: exact where they can be, and otherwise by common random numbers.

Arrays start with an axis of sections of the trials, of length 1 where all is exact, and end with TOTALS. Any
sum of them then carries its own paired error, as the scatter between sections (the method of batch means).
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.columns import TOTALS
from ...model.model import Model
from ...plan.exact import Exact, cohort_means
from ...plan.parts import parts_of
from ...plan.plan import Plan
from ...pool import in_order
from ...simulation.batch import Batch
from ...simulation.replay import BATCH, claim_sums, spans

SECTIONS = 16
GROSS, NET = slice(0, 2), slice(2, 4)
NOMINAL, PRESENT = slice(0, 4, 2), slice(1, 4, 2)
_FLOW_TRIALS = 2_048  # the next few years' payments vary little


Progress = Callable[[int, int], None] | None  # called with the trials done and due


class Work(NamedTuple):
    threads: int
    progress: Progress = None


def error_of(amounts: np.ndarray) -> np.ndarray:
    """The standard error of the mean over sections."""
    if len(amounts) == 1:
        return np.zeros(amounts.shape[1:])
    return (amounts - amounts[0]).std(axis=0, ddof=1) / len(amounts) ** 0.5


def _filled(exact: np.ndarray, simulated: np.ndarray) -> np.ndarray:
    """Only what has no closed form is taken from the trials: for net, that is what is ceded."""
    gross = np.where(np.isnan(exact[..., GROSS]), simulated[..., GROSS], exact[..., GROSS])
    ceded = simulated[..., GROSS] - simulated[..., NET]
    return np.concatenate(
        [gross, np.where(np.isnan(exact[..., NET]), gross - ceded, exact[..., NET])], axis=-1
    )


class Valuation:
    """Of one model, on its own number of trials."""

    def __init__(self, model: Model, work: Work) -> None:
        self.model = model
        self.work = work
        self.parts = parts_of(model)

    @property
    def is_linked(self) -> bool:
        return any(part.is_linked for part in self.parts)

    @cached_property
    def _exact(self) -> Exact:
        exact = Exact(self.model)
        for part in self.parts:
            exact.add(part)
        return exact

    def _by_section(self, count: int, sums: Callable[[Plan, np.ndarray], np.ndarray]) -> np.ndarray:
        """Means, from `sums` over some trials. Trials that share one of the user's paths stay together."""
        plan = Plan(self.model)
        trials = np.arange(count)
        paths = self.model.economy.paths
        section_of = trials % paths % SECTIONS if paths and paths >= SECTIONS else trials * SECTIONS // count
        size = BATCH if plan.lives_per_trial > BATCH else 8 * BATCH
        sections = [trials[section_of == section] for section in range(SECTIONS)]

        def mean(section: np.ndarray) -> np.ndarray:
            return sum(sums(plan, section[span]) for span in spans(len(section), size)) / len(section)  # type: ignore[return-value]

        means = []
        for section_mean in in_order(mean, sections, self.work.threads):
            means.append(section_mean)
            if self.work.progress:
                self.work.progress(count * len(means) // SECTIONS, count)
        return np.array(means)

    @cached_property
    def by_life(self) -> np.ndarray:
        """(sections, claims and then cohorts, TOTALS)"""
        exact = np.vstack([self._exact.claims()[TOTALS], cohort_means(self.model, TOTALS)]).astype(float)
        if not np.isnan(exact).any():
            return exact[None]

        def sums(plan: Plan, trials: np.ndarray) -> np.ndarray:
            return claim_sums(Batch(plan, trials), dict.fromkeys(TOTALS, np.ones(len(trials))))

        return _filled(exact, self._by_section(self.model.trials, sums))

    @property
    def by_claim(self) -> np.ndarray:
        return self.by_life[:, : len(self.model.book.listing)]

    @property
    def total(self) -> np.ndarray:
        return self.by_life.sum(axis=1)

    def first_years(self, years: int) -> np.ndarray:
        """(sections, years, TOTALS): expected payments."""
        exact = self._exact.cashflows()[TOTALS].reindex(range(years), fill_value=0.0).to_numpy()
        if not np.isnan(exact).any():
            return exact[None]

        def sums(plan: Plan, trials: np.ndarray) -> np.ndarray:
            flows = Batch(plan, trials).flows()
            by_year = pd.DataFrame({column: flows[column].sum(axis=1) for column in TOTALS})
            return by_year.reindex(range(years), fill_value=0.0).to_numpy()

        count = min(self.model.trials, max(_FLOW_TRIALS, self.model.economy.paths or 0))
        return _filled(exact, self._by_section(count, sums))

    def total_of(self, kept: np.ndarray, ended: np.ndarray | None = None) -> np.ndarray:
        """The `kept` claims alone. What `ended` ones have paid still erodes the treaties."""
        book = self.model.book
        if not self.is_linked or (kept.all() and not book.cohorts):
            return self.by_claim[:, kept].sum(axis=1)
        closed = book.closed
        if ended is not None and ended.any():
            closed = pd.concat([closed, book.listing[ended].filter(closed.columns)], ignore_index=True)
        book = replace(book.with_claims(kept), closed=closed, cohorts=[])
        return Valuation(replace(self.model, book=book), self.work).total
