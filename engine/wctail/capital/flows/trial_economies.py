"""Each trial's path, prices, wages and discount factors, to line it up with another model's scenarios."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from wctail_kernels.economy import PRICES, WAGE_GROWTH

from ...model.economy import MEDICAL, index
from ...model.model import Model
from ...plan.plan import Plan
from ...pool import in_order
from ...read.economy import economy_on
from ...replays import replayable
from ...simulation.lanes import Lanes
from ...simulation.replay import spans
from ...store.run import Run

_TRIALS_AT_A_TIME = 2_048


def _a_year_longer(run: Run) -> Model:
    """Inflation during a year shows only in the next year's prices. Earlier years draw what they did."""
    model = replayable(run)
    years = model.years + 1
    economy = economy_on(run.inputs.own_paths, model.settings, years)
    return replace(model, book=replace(model.book, years=years), economy=economy)


def economies(run: Run, threads: int) -> Iterator[pd.DataFrame]:
    """A row for each trial and each projection year, a batch of trials at a time. No life is simulated."""
    plan = Plan(_a_year_longer(run))
    model = run.model
    own_paths = run.inputs.own_paths
    calendar_years = model.calendar.first_year + np.arange(model.years)
    central_prices = index(plan.model.economy.rates[MEDICAL])

    def table(trials: np.ndarray) -> pd.DataFrame:
        lanes = Lanes(plan, trials, plan.model.years)
        prices = lanes.by_trial(lanes.economy[:, PRICES]).T * central_prices
        wage_growth = lanes.by_trial(lanes.economy[:, WAGE_GROWTH]).T
        discount = lanes.by_trial(lanes.discount).T
        by_year = {
            "medical_inflation": prices[:, 1:] / prices[:, :-1] - 1,
            "medical_index": prices[:, :-1],
            "wage_index": index(wage_growth[:, :-1]),
            "discount_factor": discount[:, :-1],
        }
        keys = {"trial": np.repeat(trials, model.years)}
        if own_paths:
            keys["path"] = own_paths.labels_of(keys["trial"])
        keys["calendar_year"] = np.tile(calendar_years, len(trials))
        return pd.DataFrame(keys | {column: values.ravel() for column, values in by_year.items()})

    return in_order(table, spans(model.trials, _TRIALS_AT_A_TIME), threads)


def with_paths(run: Run, tables: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Tables that have a `trial` gain a last column, `path`, if the run is on the user's own paths."""
    own_paths = run.inputs.own_paths
    for table in tables:
        yield table.assign(path=own_paths.labels_of(table.trial.to_numpy())) if own_paths else table
