"""Trials of a scenario and of its variants, without simulating again what is already known.

A run's own trials are the base. A change to IBNR alone reruns only the unreported claims, unless a treaty
links them to the reported ones.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ...model.columns import CEDED
from ...model.model import Model
from ...plan.plan import Plan
from ...simulation.chunk import run_chunk
from ...simulation.chunking import run_columns
from ...store.trials import Trials

_CHECKED_TRIALS = 64


class Reruns:
    """Arrays are (columns, trials). `stored` has the trials of a run of the same scenario."""

    def __init__(self, plan: Plan, columns: list[str], threads: int, stored: Trials | None) -> None:
        self._plan = plan
        self._asked = columns
        # Without `ceded` beside it, `ceded_pv` is a layer's own column.
        self._ceded = CEDED if "ceded" in columns else {}
        simulated = [name for column in columns for name in self._ceded.get(column, [column])]
        self._columns = list(dict.fromkeys(simulated))
        self._threads = threads
        self._stored = stored

    def _as_asked(self, simulated: np.ndarray) -> np.ndarray:
        if not self._ceded:
            return simulated
        amounts = dict(zip(self._columns, simulated, strict=True))
        for column, (gross, net) in self._ceded.items():
            amounts[column] = amounts[gross] - amounts[net]
        return np.array([amounts[column] for column in self._asked])

    @cached_property
    def base(self) -> np.ndarray:
        return self._as_asked(self._base)

    @cached_property
    def _base(self) -> np.ndarray:
        count = self._plan.model.trials
        if self._stored is not None and self._stored.count >= count:
            stored = np.array([self._stored.column(column, count) for column in self._columns])
            # Another release may round otherwise, and then what a variant leaves alone would seem to move.
            first = run_chunk(self._plan, 0, min(count, _CHECKED_TRIALS))
            if np.array_equal([first[column] for column in self._columns], stored[:, : len(first)]):
                return stored
        return run_columns(self._plan, self._columns, self._threads)

    def _unreported(self, model: Model) -> np.ndarray:
        no_claims = np.zeros(len(model.book.listing), bool)
        cohorts = model.of_lives(no_claims, [True] * len(model.book.cohorts))
        return run_columns(Plan(cohorts), self._columns, self._threads)

    @cached_property
    def _base_unreported(self) -> np.ndarray:
        return self._unreported(self._plan.model)

    def of(self, model: Model, changed_keys: Iterable[str]) -> np.ndarray:
        """A variant's trials. A change to IBNR alone leaves the claims, unless a treaty links the two."""
        plan = Plan(model)
        is_linked = any(part.is_linked for part in [*self._plan.parts, *plan.parts] if part.cohort)
        both_have_ibnr = self._plan.model.book.cohorts and model.book.cohorts
        if both_have_ibnr and not is_linked and all(key.startswith("ibnr.") for key in changed_keys):
            return self._as_asked(self._base + (self._unreported(model) - self._base_unreported))
        return self._as_asked(run_columns(plan, self._columns, self._threads))
