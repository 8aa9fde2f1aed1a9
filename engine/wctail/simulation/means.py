"""Expected amounts by claim and by year: exact where they can be, and otherwise simulated."""

import pandas as pd

from ..plan.exact import Exact
from ..plan.plan import Plan
from . import sampling
from .sampling import Estimate, Sample, ValuesOf

_NOTHING = Estimate(pd.DataFrame(), pd.DataFrame())


def unknown_columns(exact: pd.DataFrame, columns: list[str]) -> list[str]:
    return [column for column in columns if exact[column].isna().any()]


def _filled(exact: pd.DataFrame, simulated: Estimate, run_means: pd.Series) -> pd.DataFrame:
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


def expected_by_claim(
    plan: Plan, exact: Exact, values_of: ValuesOf, run_means: pd.Series, threads: int
) -> pd.DataFrame:
    claims = exact.claims()
    simulated = _NOTHING
    if columns := unknown_columns(claims, plan.model.claim_columns):
        simulated = sampling.by_claim(plan, Sample.enough(plan.model.trials, columns, values_of), threads)
    return _filled(claims, simulated, run_means)


def expected_by_year(
    plan: Plan, exact: Exact, columns: list[str], values_of: ValuesOf, run_means: pd.Series, threads: int
) -> pd.DataFrame:
    """Only these `columns` are filled."""
    flows = exact.cashflows()
    simulated = _NOTHING
    if columns := unknown_columns(flows, columns):
        simulated = sampling.by_year(plan, Sample.enough(plan.model.trials, columns, values_of), threads)
    return _filled(flows, simulated, run_means)
