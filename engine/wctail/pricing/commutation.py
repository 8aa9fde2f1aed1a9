"""Commutation values: each claim's expected payments in each layer, as a life annuity cut into layers.

Beside them are the values from an annuity certain for the life expectancy. Steeneck (1996), Appendices 1 and
2, shows how that shortcut puts too much in low layers and too little in high ones.
"""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..model.model import Model
from ..model.mortality import life_expectancy
from ..model.risks import RISKS
from ..model.tower import Tower
from ..plan.exact import Exact
from ..plan.plan import Plan
from ..plan.projection import Projection, Schedule
from ..plan.projector import project
from ..simulation.means import unknown_columns
from ..simulation.sampling import MeanSample, by_claim, estimate
from ..statistics import few_paths

_ROUGH = 0.1  # a standard error, as a share of its value


def _to_life_expectancy(model: Model, rows: pd.DataFrame, tower: Tower) -> Projection:
    projection = project(model, rows, tower)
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
    model = model.owed_in_full()
    columns = model.programme.columns
    exact = Exact(model)
    plan = Plan(model).prepare(exact)
    claims = exact.claims()
    expected = claims[columns]
    is_simulated = expected.isna()
    errors = pd.DataFrame(0.0, expected.index, columns)
    if unknown := unknown_columns(claims, columns):
        # IBNR matters only where a treaty links it to the claims.
        if not any(part.is_linked for part in plan.parts):
            plan = Plan(model.without("ibnr"))
        (simulated,) = estimate(plan, [by_claim(plan, MeanSample.first(model.trials, unknown))], threads)
        for warning in few_paths(model.economy.paths, 99):
            warnings.warn(warning, stacklevel=2)
        expected = expected.fillna(simulated.mean)
        errors = errors.mask(is_simulated, simulated.standard_error)
    certain_plan = Plan(model.without(*RISKS), projector=_to_life_expectancy)
    certain = estimate(certain_plan, [by_claim(certain_plan, MeanSample.first(1, columns))], threads)[0].mean

    def values_to(name: str) -> pd.DataFrame:
        column = f"ceded_{name}"
        if is_simulated[column].any() and not errors[column].sum() < _ROUGH * expected[column].sum():
            warnings.warn(
                f"Too few of {model.trials:,} trials reach layer {name!r} to value each claim within about "
                f"{_ROUGH:.0%}. Run more trials or paths, unless it is out of reach or used up.",
                stacklevel=2,
            )
        table = {
            "claim_id": claims.claim_id,
            "layer": name,
            "expected": expected[column],
            "expected_pv": expected[f"{column}_pv"],
            "at_life_expectancy": certain[column],
            "at_life_expectancy_pv": certain[f"{column}_pv"],
            "simulated": is_simulated[column],
            "standard_error": errors[column],
            "standard_error_pv": errors[f"{column}_pv"],
        }
        return pd.DataFrame(table, claims.index)

    values = pd.concat(map(values_to, model.programme.names)).sort_index(kind="stable")
    return values[(values.expected != 0) | (values.at_life_expectancy != 0)].reset_index(drop=True)
