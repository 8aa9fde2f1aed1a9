"""Expected amounts by claim and by year: exact where they can be, and otherwise simulated."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from ..model.model import Model
from ..plan.exact import Exact
from ..plan.plan import Plan
from . import sampling
from .sampling import MeanEstimate, MeanSample, ValuesOf

_NOTHING = MeanEstimate(pd.DataFrame(), pd.DataFrame())


def unknown_columns(exact: pd.DataFrame, columns: list[str]) -> list[str]:
    return [column for column in columns if exact[column].isna().any()]


def _filled(exact: pd.DataFrame, simulated: MeanEstimate, run_means: pd.Series) -> pd.DataFrame:
    """`simulated` may have further rows, for IBNR."""
    filled = exact.copy()
    unknown = exact[simulated.mean.columns].isna()
    added = {"simulated": unknown.any(axis=1)}
    for column in simulated.mean.columns:
        means = simulated.mean[column]
        known_part = exact[column].fillna(0).any() or means[: len(exact)][~unknown[column]].any()
        # Where a whole column is simulated, the run's own mean is the better total.
        scale = (
            run_means[column] / means.sum() if column in run_means and means.any() and not known_part else 1
        )
        filled[column] = exact[column].fillna(means * scale)
        errors = simulated.standard_error[column][: len(exact)] * scale
        added[f"standard_error_{column}"] = errors.where(unknown[column], 0.0)
    place = list(exact.columns).index("net_pv") + 1
    rest = filled.iloc[:, place:].rename(columns={name: f"{name}_listed" for name in added})
    return pd.concat([filled.iloc[:, :place], pd.DataFrame(added), rest], axis=1)


class MeansTable(NamedTuple):
    """Exact means, and how to simulate those of `columns` that have none."""

    exact: pd.DataFrame
    columns: list[str]
    question: Callable[[Plan, MeanSample], sampling.Question]


def by_claim(model: Model, exact: Exact) -> MeansTable:
    return MeansTable(exact.claims(), model.claim_columns, sampling.by_claim)


def by_year(exact: Exact, columns: list[str]) -> MeansTable:
    return MeansTable(exact.cashflows(), columns, sampling.by_year)


def expected(
    plan: Plan, tables: list[MeansTable], values_of: ValuesOf, run_means: pd.Series, threads: int
) -> list[pd.DataFrame]:
    questions = {
        i: table.question(plan, MeanSample.enough(plan.model.trials, columns, values_of))
        for i, table in enumerate(tables)
        if (columns := unknown_columns(table.exact, table.columns))
    }
    simulated = dict(zip(questions, sampling.estimate(plan, list(questions.values()), threads), strict=True))
    return [_filled(table.exact, simulated.get(i, _NOTHING), run_means) for i, table in enumerate(tables)]
