"""Where the variance comes from: the sources of risk, switched on one at a time."""

from collections.abc import Iterator

import pandas as pd

from ..model.columns import TOTALS
from ..model.model import ECONOMIC_RISKS, Model
from ..plan.plan import Plan
from ..read.inputs import Inputs
from ..simulation.chunking import run_columns
from ..store.trials import Trials
from .reruns import Reruns
from .stresses import sections


def _sources(inputs: Inputs) -> Iterator[tuple[str, Model]]:
    """Each source of risk that the scenario has, with a model that has it and those before it."""
    model = inputs.model
    wandering = [key for key, medical in sections(model, "medical").items() if medical.wander]
    present = {
        "lifetimes": len(model.book.listing) > 0,
        "ibnr": bool(model.book.cohorts),
        "wandering_cost": bool(wandering),
        "mortality": model.has_mortality_risk,
        **dict(zip(ECONOMIC_RISKS, model.economy.random, strict=True)),
    }
    names = [name for name, is_present in present.items() if is_present]
    steady = inputs.with_values({f"{key}.wander.volatility": 0 for key in wandering}).model
    for i, name in enumerate(names):
        later = names[i + 1 :]
        yield name, (steady if "wandering_cost" in later else model).without(*later)


def variance_shares(inputs: Inputs, threads: int, stored: Trials | None) -> pd.DataFrame:
    """The share of each total's variance that each source adds to those before it."""
    reruns = Reruns(inputs.model, TOTALS, threads, stored)
    *earlier, (last, _) = _sources(inputs)
    variances = {name: run_columns(Plan(model), TOTALS, threads).var(axis=1) for name, model in earlier}
    variances[last] = reruns.base.var(axis=1)
    so_far = pd.DataFrame(variances, TOTALS).T
    added = so_far.diff().fillna(so_far)
    if inputs.model.book.priced_year:
        added = added.rename({"ibnr": "new_claims"})
    return (added / so_far.iloc[-1]).rename_axis("source")
