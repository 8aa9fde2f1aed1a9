"""Reserves without simulation, by the first three methods of Sherman and Diss (section 8)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..model.columns import Amounts, ceded_totals, with_ceded
from ..model.model import Model
from ..model.mortality import life_expectancy
from ..plan.exact import Exact, beyond_one_claim, with_listing
from ..plan.outcomes import Outcomes
from ..plan.parts import parts_of
from ..plan.payments import payments
from ..plan.projection import Projection
from ..plan.projector import project

METHODS = ("life_expectancy_flat", "life_expectancy_inflated", "expected")


@dataclass(frozen=True, eq=False)
class Expectation:
    """Expected future payments, as `expect` finds them. NaN marks a figure with no closed form.

    The *amounts* are those of `Results.trials`, such as `gross`, `net_pv` and `ceded_NAME`. The three methods
    are those of Sherman and Diss (2004, section 8): `life_expectancy_flat` pays year 1's cost for the life
    expectancy, `life_expectancy_inflated` lets it grow, and `expected` weights each year's payments by the
    chance of reaching them. The last is the mean of a simulation.

    Attributes
    ----------
    totals : DataFrame
        The exact `mean` and `sd` of each amount, IBNR included, with the amount's name as the index `column`.
    claims : DataFrame
        A row for each claim: `life_expectancy`, its gross reserve by the three methods, its expected amounts,
        and the columns of `Scenario.claims`.
    methods : DataFrame
        Each amount by the three methods, over reported claims, and the expected `ibnr` beside them.
    cashflows : DataFrame
        For each projection `year` and its `calendar_year`, the expected amounts, and the `open_claims` at its
        start.

    Examples
    --------
    >>> import wctail
    >>> expectation = wctail.expect(wctail.init("book", plain=True))
    >>> (expectation.methods.loc[["gross", "net"]] / 1e6).round(1)
            life_expectancy_flat  life_expectancy_inflated  expected  ibnr
    column
    gross                   15.2                      30.8      37.7   4.9
    net                      5.7                       9.1      10.3   1.9
    """

    totals: pd.DataFrame
    claims: pd.DataFrame
    methods: pd.DataFrame
    cashflows: pd.DataFrame


def _to_life_expectancy(projection: Projection, years: np.ndarray) -> Amounts:
    """Each life's totals if it is paid for exactly its `years`."""
    schedule = projection.schedule
    share = np.clip(years[:, None] - np.arange(schedule.years), 0, 1)
    paid = payments(projection, schedule.medical * share, schedule.indemnity * share, share)
    return {column: amounts.sum(axis=1) for column, amounts in paid.items()}


def expectation(model: Model, whole_years: bool) -> Expectation:
    exact = Exact(model)
    parts = parts_of(model)
    unchanging = model.without("states", "reopening")  # as an adjuster takes a claim
    columns = with_ceded(model.claim_columns)
    methods = pd.DataFrame(0.0, pd.Index(columns, name="column"), list(METHODS))
    by_claim = {name: np.zeros(len(model.book.listing)) for name in ("life_expectancy", *METHODS[:2])}
    for part in (part for part in parts if not part.cohort):
        inflated = project(unchanging, part.rows, part.tower)
        flat = project(unchanging, part.rows, part.tower, flat=True)
        exact.add(part, None if part.moves else Outcomes(inflated))
        years = life_expectancy(inflated.schedule.q)
        if whole_years:
            years = np.floor(years + 0.5)
        by_claim["life_expectancy"][part.rows.index] = years
        for method, projection in zip(METHODS[:2], (flat, inflated), strict=True):
            amounts = _to_life_expectancy(projection, years)
            amounts |= dict.fromkeys(beyond_one_claim(model, part), np.array(np.nan))
            for column, (gross, net) in ceded_totals(model.claim_columns).items():
                amounts[column] = amounts[gross] - amounts[net]
            by_claim[method][part.rows.index] = amounts["gross"]
            methods[method] += [amounts[column].sum() if column in amounts else 0 for column in columns]
    methods["expected"] = exact.totals()["mean"]
    for part in (part for part in parts if part.cohort):
        exact.add(part)
    totals = exact.totals()
    methods["ibnr"] = totals["mean"] - methods["expected"]

    claims = exact.claims()
    reserves = pd.DataFrame({"claim_id": claims.claim_id, **by_claim, "expected": claims.gross})
    return Expectation(totals, with_listing(reserves, claims), methods, exact.cashflows())
