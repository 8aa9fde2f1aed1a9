"""What each claim is worth to each layer, beside the value from assuming death at life expectancy."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..model.model import SHARED_RISKS, Model
from ..model.mortality import life_expectancy
from ..plan.exact import Exact
from ..plan.plan import Plan
from ..plan.projection import Projection, Schedule
from ..plan.projector import project
from ..simulation.means import expected_by_claim
from ..simulation.replay import means_by_claim


def _to_life_expectancy(model: Model, rows: pd.DataFrame) -> Projection:
    projection = project(model, rows)
    schedule = projection.schedule
    years_left = life_expectancy(schedule.q)[:, None] - np.arange(schedule.years)
    share_paid = np.clip(years_left, 0, 1)
    certain = Schedule(
        q=1.0 * (years_left <= 1),
        medical=schedule.medical * share_paid,
        indemnity=schedule.indemnity * share_paid,
        expense=schedule.expense * share_paid,
        expense_share=schedule.expense_share,
    )
    return replace(projection, schedule=certain)


def commutation_values(model: Model, threads: int) -> pd.DataFrame:
    if model.book.listing.empty or not model.programme.layers:
        raise InputError("Commutation values need open claims and layers. Add [claims] and [[layers]].")
    exact = Exact(model)
    plan = Plan(model).prepare(exact)
    expected = expected_by_claim(plan, exact, pd.Series(), threads)
    unknown = exact.claims().isna()
    certain_plan = Plan(model.without("ibnr", *SHARED_RISKS), projector=_to_life_expectancy)
    certain = means_by_claim(certain_plan, model.programme.columns, 1, threads)

    def values_to(name: str) -> pd.DataFrame:
        columns = {
            "claim_id": expected.claim_id,
            "layer": name,
            "expected": expected[f"ceded_{name}"],
            "expected_pv": expected[f"ceded_{name}_pv"],
            "at_life_expectancy": certain[f"ceded_{name}"],
            "at_life_expectancy_pv": certain[f"ceded_{name}_pv"],
            "simulated": unknown[f"ceded_{name}"],
        }
        return pd.DataFrame(columns)

    values = pd.concat(map(values_to, model.programme.names)).sort_index(kind="stable")
    return values[(values.expected != 0) | (values.at_life_expectancy != 0)].reset_index(drop=True)
