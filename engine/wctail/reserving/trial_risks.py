"""What one trial drew for each risk, beyond who dies when."""

import numpy as np
import pandas as pd

from wctail_kernels import economy, philox

from ..model.economy import MEDICAL, index
from ..plan.plan import Plan
from ..simulation import draws, first_year
from ..simulation.batch import Batch
from ..simulation.details import Detail

AVERAGED_YEARS = 20


def _average_rates(batch: Batch) -> dict[str, float]:
    central = batch.plan.model.economy
    rows = batch.by_trial(batch.economy)[:, : AVERAGED_YEARS + 1, 0]
    years = rows.shape[1] - 1
    prices = rows[economy.PRICES] * index(central.rates[MEDICAL])[: years + 1]
    growth = {
        "medical_inflation": prices[-1],
        "wage_inflation": np.prod(1 + rows[economy.WAGE_GROWTH, 1:]),
        "interest": rows[economy.DISCOUNT, 0] / rows[economy.DISCOUNT, -1],
    }
    return {name: factor ** (1 / max(years, 1)) - 1 for name, factor in growth.items()}


def shared_draws(batch: Batch) -> dict[str, float]:
    """For a batch of one trial, by the names of the risks that the model has."""
    plan = batch.plan
    model = plan.model
    trial = batch.trials[:1]
    _, mortality_trend = model.settings.mortality_risk
    drawn = {
        "frequency": draws.frequencies(plan, trial)[0] if "frequency" in model.risks else 1.0,
        "mortality": first_year.death_factors(plan, trial)[0],
        "medical_level": first_year.cost_levels(plan, trial)[0],
        "medical_trend": model.economy.trend * draws.shared_normals(plan, trial, philox.MEDICAL_BASIS)[0, 1],
        **_average_rates(batch),
    }
    present = {name: float(drawn[name]) for name in model.risks if name in drawn}
    if mortality_trend:
        shock = draws.shared_normals(plan, trial, philox.MORTALITY)[0, 1]
        present["mortality_trend"] = float(mortality_trend * shock)
    factors = first_year.closure_factors(plan, trial)[0]
    for name, spread, factor in zip(
        ("closure", "settlement"), model.settings.closure_risk, factors, strict=True
    ):
        if spread:
            present[name] = float(factor)
    return present


def impairments(plan: Plan, trial: int, detail: Detail, rows: pd.DataFrame) -> np.ndarray:
    """The factor on the death rates of each of a part's claimants, which are `rows`."""
    by_basis = np.array([basis.mortality.impairment_uncertainty for basis in plan.model.book.bases])
    spreads = by_basis[rows.basis.to_numpy()]
    streams = detail.part.streams
    if detail.part.cohort:
        numbers = pd.Series(np.arange(len(rows)) if detail.occurrences is None else detail.occurrences)
        members = numbers.groupby(numbers).cumcount().to_numpy(np.uint64)
        streams = (
            streams + members * philox.MEMBER_STEP + (numbers.to_numpy(np.uint64) + 1) * philox.CLAIMANT_STEP
        )
    return draws.impairments(plan, streams, spreads, np.array([trial]))[:, 0]
