"""Payments and open claims by calendar year, trial by trial."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..errors import InputError
from ..model.model import Model
from ..plan.plan import Plan
from ..pool import in_order
from ..simulation.batch import Batch
from ..simulation.replay import spans
from ..statistics import check_levels, var_rank

_LEVELS = (0.5, 5, 25, 50, 75, 95, 99.5)
_BANDED = ("gross", "ceded", "net", "open_claims")
_USUAL_TRIALS = 10_000
_MOST_TRIALS = 100_000


def bands(model: Model, levels: list[float] | None, count: int | None, threads: int) -> pd.DataFrame:
    """The mean and percentiles in each year, over the first `count` trials."""
    levels = levels or check_levels(_LEVELS)
    most = min(model.trials, _MOST_TRIALS)
    if count is None:
        count = min(model.trials, _USUAL_TRIALS)
    if not 1 <= count <= most:
        raise InputError(f"Bands take 1 to {most:,} of this run's trials, not {count:,}.")
    plan = Plan(model)

    def banded_flows(trials: np.ndarray) -> list[np.ndarray]:
        flows = Batch(plan, trials).flows()
        flows["ceded"] = flows["gross"] - flows["net"]
        return [flows[column] for column in _BANDED]

    values = np.empty((len(_BANDED), model.years, count))
    for trials, flows in zip(spans(count), in_order(banded_flows, spans(count), threads), strict=True):
        values[:, :, trials[0] : trials[-1] + 1] = flows
    years = np.flatnonzero(values.any(axis=(0, 2))).max(initial=0) + 1
    values = values.take(range(years), axis=1)
    values.sort()
    calendar_years = model.calendar.first_year + np.arange(years)
    index = pd.MultiIndex.from_product([_BANDED, calendar_years], names=["column", "calendar_year"])
    percentiles = {f"p{level:g}": values[:, :, var_rank(count, level)].ravel() for level in levels}
    return pd.DataFrame({"mean": values.mean(axis=2).ravel(), **percentiles}, index)


def every_trial(model: Model, threads: int) -> Iterator[pd.DataFrame]:
    """A row for each trial and each year in which anything is open or paid."""
    plan = Plan(model)

    def table(trials: np.ndarray) -> pd.DataFrame:
        flows = Batch(plan, trials).flows()
        trial, year = np.nonzero((flows["open_claims"] > 0).T | (flows["gross"] != 0).T)
        keys = {"trial": trials[trial], "calendar_year": model.calendar.first_year + year}
        return pd.DataFrame(keys | {column: paid[year, trial] for column, paid in flows.items()})

    return in_order(table, spans(model.trials, 1_024), threads)
