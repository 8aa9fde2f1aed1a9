"""Payments and open claims by calendar year: in each trial, and as the percentile bands of a fan chart."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.model import Model
from ...plan.plan import Plan
from ...pool import in_order
from ...simulation.batch import Batch
from ...simulation.replay import replay, spans
from ...statistics import check_levels, var_rank
from ...wording import argument

LEVELS = (0.5, 5, 25, 50, 75, 95, 99.5)
_BANDED = ("gross", "ceded", "net", "open_claims")
_USUAL_TRIALS = 10_000
_MOST_TRIALS = 100_000


class Bands:
    """A reader of the first `count` trials, for the mean and percentiles in each year."""

    def __init__(self, model: Model, levels: list[float] | None = None, count: int | None = None) -> None:
        most = min(model.trials, _MOST_TRIALS)
        self.count = min(model.trials, _USUAL_TRIALS) if count is None else count
        if not 1 <= self.count <= most:
            raise InputError(
                f"Bands take 1 to {most:,} of this run's trials, not {argument('trials', count)}."
            )
        self.values_per_trial = model.years * len(model.claim_columns)
        self._levels = levels or check_levels(LEVELS)
        self._first_year = model.calendar.first_year
        self._values = np.empty((len(_BANDED), model.years, self.count))

    def read(self, batch: Batch, trials: np.ndarray) -> np.ndarray:
        flows = batch.flows(["gross", "net", "open_claims"])
        flows["ceded"] = flows["gross"] - flows["net"]
        return np.array([flows[column] for column in _BANDED])

    def keep(self, trials: np.ndarray, piece: np.ndarray) -> None:
        self._values[:, :, trials[0] : trials[-1] + 1] = piece[:, :, : self.count - trials[0]]

    def table(self) -> pd.DataFrame:
        years = np.flatnonzero(self._values.any(axis=(0, 2))).max(initial=0) + 1
        values = self._values.take(range(years), axis=1)
        values.sort()
        calendar_years = self._first_year + np.arange(years)
        index = pd.MultiIndex.from_product([_BANDED, calendar_years], names=["column", "calendar_year"])
        ranks = {f"p{level:g}": var_rank(self.count, level) for level in self._levels}
        percentiles = {name: values[:, :, rank].ravel() for name, rank in ranks.items()}
        return pd.DataFrame({"mean": values.mean(axis=2).ravel(), **percentiles}, index)


def bands(model: Model, levels: list[float] | None, count: int | None, threads: int) -> pd.DataFrame:
    reader = Bands(model, levels, count)
    replay(Plan(model), [reader], threads)
    return reader.table()


def every_trial(model: Model, threads: int) -> Iterator[pd.DataFrame]:
    """A row for each trial and each year in which anything is open or paid."""
    plan = Plan(model)

    def table(trials: np.ndarray) -> pd.DataFrame:
        flows = Batch(plan, trials).flows()
        trial, year = np.nonzero((flows["open_claims"] > 0).T | (flows["gross"] != 0).T)
        keys = {"trial": trials[trial], "calendar_year": model.calendar.first_year + year}
        return pd.DataFrame(keys | {column: paid[year, trial] for column, paid in flows.items()})

    return in_order(table, spans(model.trials, 1_024), threads)
