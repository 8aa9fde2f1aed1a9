"""Sherman's slides: case reserves restated from the adjuster's medical inflation to another rate."""

import numpy as np
import pandas as pd

from ..api.scenario import ScenarioOrFile, inputs_of
from ..errors import InputError
from ..model.mortality import life_expectancy, survival
from ..plan.projection import Projection
from ..plan.projector import project
from .life_expectancy import open_claims
from .result import Tail

_RESERVES = ["case_reserve", "restated", "expected"]


def _prices(projection: Projection) -> np.ndarray:
    """The scenario's medical price index for each claim, with any rate of its own or its group's."""
    rows = projection.rows.assign(annual_medical=1.0)
    inflated = project(projection.model, rows).schedule.medical
    flat = project(projection.model, rows, flat=True).schedule.medical
    return np.divide(inflated, flat, out=np.zeros(np.broadcast(inflated, flat).shape), where=flat > 0)


def _restated(
    projection: Projection, adjuster_inflation: float, inflation: float | None, medical_share: float | None
) -> tuple[pd.DataFrame, np.ndarray]:
    """The claims, and their medical payments by year in the order of _RESERVES."""
    rows = projection.rows
    schedule = projection.schedule
    k = np.arange(schedule.years)
    years = life_expectancy(schedule.q)
    share_paid = np.clip(years[:, None] - k, 0, 1)
    assumed = share_paid * (1 + adjuster_inflation) ** k
    prices = _prices(projection) if inflation is None else (1 + inflation) ** k
    case = rows.case_reserve.to_numpy()
    if medical_share is None:
        medical = schedule.medical[:, 0] * assumed.sum(axis=1)
        both = medical + (schedule.indemnity * share_paid).sum(axis=1)
        if (unknown := (both == 0) & (case > 0)).any():
            raise InputError(
                f"Claim {rows.claim_id[unknown].iloc[0]!r} has no yearly payments to split its reserve by. "
                "Give them, or give --medical-share."
            )
        reserve = case * medical / np.where(both > 0, both, 1)
    else:
        reserve = case * medical_share
    on_level = reserve / assumed.sum(axis=1)
    still_open = survival(1 - (1 - schedule.q) * (1 - schedule.closes))
    paid = still_open * (1 - schedule.q * (1 - schedule.medical_death_share))
    flows = on_level[:, None] * np.array([assumed, share_paid * prices, paid * prices])
    claims = rows[["claim_id", "accident_year", "age", "case_reserve"]].assign(
        life_expectancy=years,
        medical_reserve=reserve,
        on_level_medical=on_level,
        restated=case - reserve + flows[1].sum(axis=1),
        expected=case - reserve + flows[2].sum(axis=1),
    )
    return claims, flows.sum(axis=1).T


def restate_case_reserves(
    scenario: ScenarioOrFile,
    *,
    adjuster_inflation: float,
    inflation: float | None = None,
    medical_share: float | None = None,
) -> Tail:
    """`restated` pays to life expectancy, as the adjuster did; `expected` allows for death and closure in
    every year. Only the medical part of a reserve changes.

    `inflation` defaults to the scenario's. `medical_share` of each reserve defaults to the share of the
    claim's payments to life expectancy, at the adjuster's rate.
    """
    for name, rate in ("--adjuster-inflation", adjuster_inflation), ("--inflation", inflation):
        if rate is not None and not -0.5 <= rate <= 0.5:
            raise InputError(f"{name} {rate:g} should be from -0.5 to 0.5. Write 5% as 0.05.")
    if medical_share is not None and not 0 < medical_share <= 1:
        raise InputError(f"--medical-share {medical_share:g} should be above 0 and at most 1.")
    model = inputs_of(scenario).as_read
    if len(model.book.listing) and model.book.listing.case_reserve.isna().any():
        raise InputError("The listing has no case reserves. Add a case_reserve column.")
    parts = [_restated(block, adjuster_inflation, inflation, medical_share) for block in open_claims(model)]
    claims = pd.concat(part for part, _ in parts).astype({"accident_year": "Int64"})
    flows = pd.concat(pd.DataFrame(part, columns=_RESERVES) for _, part in parts).groupby(level=0).sum()
    flows = flows.set_axis(pd.Index(flows.index + model.calendar.first_year, name="calendar_year"))
    totals = claims[_RESERVES].sum().to_frame("reserve").rename_axis("basis")
    totals["ratio_to_case"] = totals.reserve / totals.reserve["case_reserve"]
    return Tail(
        f"case reserves restated from {100 * adjuster_inflation:g}% inflation to "
        + ("the scenario's" if inflation is None else f"{100 * inflation:g}%"),
        pd.Series(name="tail_factor", dtype=float),
        {
            "totals": totals,
            "accident_years": claims.groupby("accident_year")[_RESERVES].sum(),
            "claims": claims.set_index("claim_id"),
        },
        flows[flows.max(axis=1) >= flows.to_numpy().max() / 100].rename_axis(columns="medical payments"),
    )
