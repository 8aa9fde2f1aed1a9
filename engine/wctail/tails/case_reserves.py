"""Case reserves restated from the adjuster's rate of medical inflation to another, after Sherman's slides.

Each medical reserve is divided by an annuity-certain over the claimant's life expectancy, which gives a
yearly cost on level. That is projected again: to life expectancy, and as a life annuity with closures.
"""

import numpy as np
import pandas as pd

from ..api.scenario import ScenarioOrFile, inputs_of
from ..argument_types import names_wrong_types
from ..errors import InputError
from ..model.mortality import life_expectancy, survival
from ..plan.projection import Projection
from ..plan.projector import project
from ..wording import argument
from .life_expectancy import open_claims
from .prior_open import check_inflation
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
                f"Give them, or give {argument('medical_share')}."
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


@names_wrong_types
def restate_case_reserves(
    scenario: ScenarioOrFile,
    *,
    adjuster_inflation: float,
    inflation: float | None = None,
    medical_share: float | None = None,
) -> Tail:
    """What would the case reserves be if the adjusters had assumed your rate of medical inflation?

    The medical part of each reserve is divided by the sum of (1 + `adjuster_inflation`) ** k over the
    claimant's life expectancy, from k = 0. With three years to live at 3%, that is 1 + 1.03 + 1.03 ** 2 =
    3.09. The result is a yearly cost at today's prices, which then grows at `inflation`. The rest of the
    reserve is unchanged. Medical profiles and settlements play no part.

    Parameters
    ----------
    scenario : Scenario or path
        Gives the open claims, each with a `case_reserve`, and their mortality and closure.
    adjuster_inflation : float
        The yearly rate in the reserves, such as 0.03.
    inflation : float, optional
        The new yearly rate. By default, the scenario's.
    medical_share : float, optional
        How much of each reserve is medical, above 0 and at most 1. By default, medical's share of the claim's
        payments to life expectancy, at the adjuster's rate.

    Returns
    -------
    Tail
        It has no `factors`. Reserves are on three bases: `case_reserve` is as listed; `restated` pays to life
        expectancy, as the adjuster did; and `expected` weights every year by the chance that the claimant is
        alive and the claim has not closed. Its tables are:

        - `totals`, by `basis`: the `reserve`, and its `ratio_to_case`.
        - `accident_years`, by `accident_year`: the three reserves.
        - `claims`, by `claim_id`: the same, with `accident_year`, `age`, `life_expectancy` in years, the
          `medical_reserve`, and the yearly cost that it implies, `on_level_medical`.

        Its chart has the medical payments on each basis, by `calendar_year`.

    Examples
    --------
    A claimant with 2.5 years to live has a reserve of 250, or 100 a year without inflation. At 10% that
    becomes 100 + 110 + 121 / 2.

    >>> import pandas as pd
    >>> import wctail
    >>> life_table = pd.DataFrame({"age": [78, 79, 80], "qx": [0, 0, 1]})
    >>> claim = {"claim_id": "A", "sex": "M", "age": 78, "accident_year": 2022, "annual_medical": 100}
    >>> scenario = wctail.Scenario(
    ...     valuation_date="2025-12-31",
    ...     claims=pd.DataFrame([claim | {"case_reserve": 250}]),
    ...     mortality={"table": {"file": life_table, "sex": "M"}, "basis": "static"},
    ...     medical={"inflation": 0.05},
    ... )
    >>> tail = wctail.tails.restate_case_reserves(scenario, adjuster_inflation=0, inflation=0.1)
    >>> print(round(tail.tables["totals"].reserve["restated"], 2))
    270.5
    """
    for name, rate in ("adjuster_inflation", adjuster_inflation), ("inflation", inflation):
        if rate is not None:
            check_inflation(rate, name, example=0.05)
    if medical_share is not None and not 0 < medical_share <= 1:
        raise InputError(f"{argument('medical_share', medical_share)} should be above 0 and at most 1.")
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
