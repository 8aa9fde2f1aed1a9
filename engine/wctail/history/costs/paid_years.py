"""What each studied claim was paid in each calendar year, and for how much of that year it was open."""

import numpy as np
import pandas as pd

from ...model.calendar import instants, years_of
from ...model.costs.reversals import original_dates
from ...read.history import History


class PaidYears:
    """Arrays are (lives, `years`), for the lives of a history.

    A year's exposure is 0 where its payments do not show a rate: where the extract or the study begins within
    it, where it holds arrears of earlier years, and where the claim had been closed. Late bills count in the
    year in which the claim ended.
    """

    def __init__(self, history: History, payments: pd.DataFrame, start: float) -> None:
        bounds = np.array([payments.attrs["first_date"], payments.attrs["last_date"]], "datetime64[D]")
        first, self.last = instants(bounds - np.array([1, 0]))
        first = np.ceil(max(first, start) - 0.02)  # an extract's first payment may be a few days in
        self.years = np.arange(first, max(np.ceil(self.last), first + 1))
        spans = history.spans
        lives = history.lives
        self._last_year = np.ceil(spans.exit.fillna(np.inf).to_numpy()) - 1
        self._payments = payments
        self._paid: dict[str, np.ndarray] = {}
        self._life = history.positions_of(payments)

        injured, entry, left, shut, reopened = (
            spans[name].to_numpy()[:, None] for name in ("injured", "entry", "exit", "shut", "reopened")
        )
        open_for = np.minimum(np.minimum(left, self.last), self.years + 1) - np.maximum(injured, self.years)
        has_arrears = (entry > self.years + 0.02) & ((injured < self.years) | (entry > self.years + 1))
        was_closed = (shut < self.years + 1) & (reopened > self.years)
        # A claim that the extract never mentions may have been left out of it.
        is_absent = np.bincount(self._life[self._life >= 0], minlength=len(lives))[:, None] == 0
        self.exposure = np.where(has_arrears | was_closed | is_absent, 0, np.nan_to_num(open_for).clip(0, 1))
        self.elapsed = self.years - lives.accident_year.to_numpy()[:, None]

    def paid(self, kind: str) -> np.ndarray:
        """Several fits share it: do not change it."""
        if kind not in self._paid:
            self._paid[kind] = self._by_year(kind)
        return self._paid[kind]

    def _by_year(self, kind: str) -> np.ndarray:
        rows = (self._payments.kind == kind).to_numpy() & (self._life >= 0)
        life = self._life[rows]
        amount = self._payments.amount.to_numpy(float)[rows]
        year = years_of(original_dates(life, self._payments.date.to_numpy()[rows], amount))
        column = (np.minimum(year, self._last_year[life]) - self.years[0]).astype(np.int64)
        is_inside = (column >= 0) & (column < len(self.years))
        paid = np.zeros(self.exposure.shape)
        np.add.at(paid, (life[is_inside], column[is_inside]), amount[is_inside])
        return paid
