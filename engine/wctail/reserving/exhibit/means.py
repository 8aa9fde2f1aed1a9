"""What each claim and cohort is expected to cost, apportioned so that its columns add up.

Frames have a row for each claim, and then for each cohort. Exact means add up as they are. Simulated ones
come from different trials, and are brought to the row's gross by two rules of wctail's own:

- A claim's simulated ceded share applies to its expected gross. If the trials cede 60% and expected gross is
  1,000,000, ceded is 600,000.
- Benefits with no exact mean share what is left of gross after those that have one, in proportion to their
  simulated means. For present values, those are discounted on the central economy, which has no shocks.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...model.columns import SUFFIXES
from ...model.model import Model
from ...model.programme import Programme
from ...model.risks import ECONOMIC_RISKS
from ...plan.means import gross_means
from ...plan.outcomes import Outcomes
from ...plan.parts import parts_of
from ...plan.projection import Projection
from ...plan.projector import project
from ...replays import Replays

# The amounts of a schedule that make up each benefit.
_AMOUNTS = {
    "medical": ("medical", "medical_lump", "acute"),
    "indemnity": ("indemnity", "indemnity_lump", "survivor"),
    "expense": ("expense", "expense_share"),
}


def ratio(part: pd.Series, whole: pd.Series) -> pd.Series:
    return (part / whole).where(whole != 0, 0.0)


def _present_value(projection: Projection, benefit: str) -> np.ndarray:
    """For each life: the mean of gross, were this benefit the only one paid."""
    schedule = projection.schedule
    others = [name for other, names in _AMOUNTS.items() if other != benefit for name in names]
    alone = replace(schedule, **{name: np.zeros_like(getattr(schedule, name)) for name in others})
    means, _ = gross_means(Outcomes(replace(projection, schedule=alone)))
    return means["gross_pv"].sum(axis=1)


def _exact_benefits(model: Model) -> pd.DataFrame:
    """Each benefit, nominal and in present value, or NaN where it has no closed form."""
    model = model.with_programme(Programme([]))  # gross does not depend on the layers
    claims = len(model.book.listing)
    columns = [benefit + suffix for benefit in _AMOUNTS for suffix in SUFFIXES]
    table = np.zeros((claims + len(model.book.cohorts), len(columns)))
    for number, part in enumerate(parts_of(model)):
        projection = project(model, part.rows)
        by_year, _ = gross_means(Outcomes(projection))
        means = {column: paid.sum(axis=1) for column, paid in by_year.items()}
        means["medical_pv"] = _present_value(projection, "medical")
        means["indemnity_pv"] = _present_value(projection, "indemnity")
        if "expense" in means:  # it may be a share of the others, so it cannot be paid alone
            rest = means["gross_pv"] - means["medical_pv"] - means["indemnity_pv"]
            means["expense_pv"] = np.where(means["expense"] == 0, 0, rest)
        by_life = np.column_stack([means.get(column, np.zeros(len(part.rows))) for column in columns])
        if part.cohort:  # cohorts come first
            table[claims + number] = part.expected_lives @ by_life
        else:
            table[part.rows.index] = by_life
    return pd.DataFrame(table, columns=columns)


def _adding_up(exact: pd.DataFrame, estimates: pd.DataFrame, gross: pd.Series) -> pd.DataFrame:
    """Benefits with no exact mean share what gross leaves, in proportion to their estimates."""
    unknown = estimates.where(exact.isna(), 0.0)
    left = (gross - exact.sum(axis=1)).clip(lower=0)
    benefits = exact.fillna(unknown.mul(ratio(left, unknown.sum(axis=1)), axis=0))
    # This moves them only if a simulated gross is at odds with the exact ones.
    return benefits.mul(ratio(gross, benefits.sum(axis=1)), axis=0)


def _benefits(model: Model, means: pd.DataFrame) -> pd.DataFrame:
    nominal = model.benefit_columns
    present = [f"{benefit}_pv" for benefit in nominal]
    exact = _exact_benefits(model)
    central = _exact_benefits(model.without(*ECONOMIC_RISKS)) if exact.isna().any(axis=None) else exact
    discounted = pd.DataFrame(
        {f"{name}_pv": means[name] * ratio(central[f"{name}_pv"], central[name]) for name in nominal}
    )
    benefits = _adding_up(exact[nominal], means[nominal], means.gross)
    return benefits.join(_adding_up(exact[present], discounted, means.gross_pv))


def _cohorts(replays: Replays) -> pd.DataFrame:
    model = replays.run.model
    means = replays.exact_cohort_means
    if not means.isna().any(axis=None):
        return means
    simulated = replays.simulated_cohort_means
    means = means.fillna(simulated.drop(columns=["net", "net_pv"]))
    for suffix in SUFFIXES:
        gross = means["gross" + suffix]
        drawn = simulated["gross" + suffix]
        net = gross * ratio(simulated["net" + suffix], drawn)
        # A cohort that never came up has only the recoveries that are exact.
        net = net.where(drawn != 0, gross - _recovered(model, means, suffix))
        means["net" + suffix] = means["net" + suffix].fillna(net)
    return means


def _recovered(model: Model, means: pd.DataFrame, suffix: str) -> pd.Series:
    return means[[f"ceded_{name}{suffix}" for name in model.programme.names]].sum(axis=1)


def expected_amounts(replays: Replays) -> pd.DataFrame:
    """Gross, ceded, net and each benefit, nominal and in present value, and `ibnr_count`."""
    model = replays.run.model
    claims = replays.run.claims[model.claim_columns].assign(ibnr_count=0.0)
    cohorts = _cohorts(replays)
    means = pd.concat([claims, cohorts], ignore_index=True).astype(float)
    amounts = means[["ibnr_count", "gross", "gross_pv"]].join(_benefits(model, means))
    is_claim = means.index < len(claims)
    for suffix in SUFFIXES:
        gross = means["gross" + suffix]
        net = means["net" + suffix]
        # An exact gross less a simulated net would give recoveries to a claim that reaches no layer.
        recovered = _recovered(model, means, suffix)
        ceded = (gross * ratio(recovered, recovered + net)).where(is_claim, gross - net)
        amounts["ceded" + suffix] = ceded
        amounts["net" + suffix] = gross - ceded
    return amounts
