"""Sensitivity tests of a new year's loss cost and premium, on common random numbers.

The standard error of each change is that of the paired differences in the trials' influence values.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.model import Model
from ..statistics import moments
from .premium import premium_influence
from .prices import costing

MEASURES = ("expected_loss", "expected_loss_pv", "technical_premium")


class _Estimate(NamedTuple):
    value: float
    influence: np.ndarray  # of each trial on it


def _estimates(model: Model, threads: int) -> dict[tuple[str, str], _Estimate]:
    """By layer and measure."""
    pricing = model.settings.pricing
    costed = costing(model, False, [pricing.capital_level], threads, None)
    estimates = {}
    for name in costed.prices.layers.index:
        row = costed.prices.layers.loc[name]
        columns = [f"ceded_{name}", f"ceded_{name}_pv", f"reinstatement_{name}_pv"]
        nominal, present, reinstated = costed.amounts.reindex(columns=columns, fill_value=0.0).to_numpy().T
        premium = premium_influence(pricing, present, row.duration, reinstated, row.technical_premium)
        for measure, influence in zip(MEASURES, (nominal, present, premium), strict=True):
            estimates[name, measure] = _Estimate(row[measure], influence)
    return estimates


def sensitivities(model: Model, cases: Mapping[tuple[str, str], Model], threads: int) -> pd.DataFrame:
    """A row for each case, layer and measure. `cases` are by their stress and case, and are priced afresh."""
    base = _estimates(model, threads)
    rows = []
    for (stress, case), stressed in cases.items():
        for (layer, measure), after in _estimates(stressed, threads).items():
            before = base[layer, measure]
            error = moments(after.influence - before.influence, model.economy.paths).standard_error
            rows.append(
                {
                    "stress": stress,
                    "case": case,
                    "layer": layer,
                    "measure": measure,
                    "base": before.value,
                    "stressed": after.value,
                    "difference": after.value - before.value,
                    "standard_error": error,
                }
            )
    return pd.DataFrame(rows)
