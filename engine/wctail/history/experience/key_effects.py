"""An analysis of change from the scenario's reserve to the fitted one, a key at a time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...model.model import Model
from ...model.programme import Programme
from ...plan.exact import Exact
from ...plan.parts import parts_of
from ...read.inputs import Inputs
from ..fitting.findings import KEYS, heading_of

COLUMNS = ["step", "gross", "change", "gross_pv", "change_pv"]
# These leave the annual amounts that the payments give as they were, which saves finding them again.
_OF_THE_FUTURE = (
    "mortality", "closure", "reopening", "medical.wander", "medical.uncertainty", "death_year_share",
)  # fmt: skip


def _reserve(model: Model) -> tuple[float, float]:
    model = model.with_reopenable().with_programme(Programme([]))
    exact = Exact(model)
    for part in parts_of(model):
        exact.add(part)
    means = exact.totals()["mean"]
    return means["gross"], means["gross_pv"]


def key_effects(inputs: Inputs, fitted: Mapping[str, Any]) -> pd.DataFrame:
    """Exact means with IBNR and reopening. Each step adds a key, for the scenario and all its groups."""
    if inputs.as_read.book.is_empty or not fitted:
        return pd.DataFrame(columns=COLUMNS)
    model = inputs.as_read
    reserves = {"scenario": _reserve(model)}
    values: dict[str, Any] = {}
    uses_reserves = inputs.settings.claims and inputs.settings.claims.reserve_inflation is not None
    for step in "groups", *KEYS:
        if added := {key: value for key, value in fitted.items() if heading_of(key) == step}:
            values |= added
            keeps_costs = not uses_reserves and any(part in step for part in _OF_THE_FUTURE)
            model = inputs.proposed(values, costs_of=model.book if keeps_costs else None).as_read
            reserves[step] = _reserve(model)
    gross, present = np.transpose(list(reserves.values()))
    columns = [
        list(reserves),
        gross,
        np.diff(gross, prepend=np.nan),
        present,
        np.diff(present, prepend=np.nan),
    ]
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
