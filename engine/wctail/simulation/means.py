"""Expected amounts by claim and by year: exact where they can be, and otherwise simulated."""

import pandas as pd

from ..plan.exact import Exact
from ..plan.plan import Plan
from .replay import mean_flows, means_by_claim

REPLAYED = 16_384


def _filled(exact: pd.DataFrame, simulated: pd.DataFrame, run_means: pd.Series) -> pd.DataFrame:
    """`simulated` may have further rows, for IBNR."""
    filled = exact.copy()
    unknown = exact[simulated.columns].isna()
    for column in simulated.columns:
        values = simulated[column]
        known_part = exact[column].fillna(0).any() or values[: len(exact)][~unknown[column]].any()
        # Where a whole column is simulated, the run's own mean is the better total.
        if column in run_means and values.any() and not known_part:
            values = values * (run_means[column] / values.sum())
        filled[column] = exact[column].fillna(values)
    filled.insert(list(exact.columns).index("net_pv") + 1, "simulated", unknown.any(axis=1))
    return filled


def _unknown(exact: pd.DataFrame, columns: list[str]) -> list[str]:
    return [column for column in columns if exact[column].isna().any()]


def replayed_trials(plan: Plan) -> int:
    return min(plan.model.trials, REPLAYED)


def simulated_columns(plan: Plan, exact: Exact) -> list[str]:
    return _unknown(exact.cashflows(), [*plan.columns, "open_claims"])


def expected_by_claim(plan: Plan, exact: Exact, run_means: pd.Series, threads: int) -> pd.DataFrame:
    claims = exact.claims()
    columns = _unknown(claims, plan.model.claim_columns)
    simulated = means_by_claim(plan, columns, replayed_trials(plan), threads) if columns else pd.DataFrame()
    return _filled(claims, simulated, run_means)


def expected_by_year(plan: Plan, exact: Exact, run_means: pd.Series, threads: int) -> pd.DataFrame:
    columns = simulated_columns(plan, exact)
    simulated = mean_flows(plan, replayed_trials(plan), threads)[columns] if columns else pd.DataFrame()
    return _filled(exact.cashflows(), simulated, run_means)
