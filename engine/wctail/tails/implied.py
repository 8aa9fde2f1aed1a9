"""The factor to ultimate (CDF) that a simulation implies: 1 plus the expected reserve over paid to date."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..model.model import Model
from ..plan.exact import moments_of
from ..plan.outcomes import Outcomes
from ..plan.parts import parts_of
from ..plan.projector import project
from .ages import age_at, to_ages
from .triangle import Triangle


def _reserves(model: Model, column: str, horizon: int) -> pd.Series:
    """By accident year: the expected payments, IBNR included, to the end of development year `horizon`."""
    valuation = model.calendar.start_to_the_month
    reserves: dict[int, float] = defaultdict(float)
    for part in parts_of(model):
        if part.cohort:
            by_year = {part.cohort.accident_year: part}
        else:
            groups = part.rows.groupby(part.rows.accident_year.astype(int))
            by_year = {year: replace(part, rows=rows) for year, rows in groups}  # type: ignore[misc]
        for year, lives in by_year.items():
            outcomes = Outcomes(project(model, lives.rows, lives.tower))
            payments = moments_of(model, lives, outcomes).by_year[column]
            within_horizon = np.clip(year + horizon - valuation - np.arange(len(payments)), 0, 1)
            reserves[year] += payments @ within_horizon
    return pd.Series(reserves).sort_index()


def implied_tail(
    model: Model, triangle: Triangle, unit: float | None, medical: bool, horizon: int
) -> pd.DataFrame:
    """By each accident year's age: the factor, and the reserve and paid to date that give it."""
    book = model.book
    if book.listing.empty or book.listing.accident_year.isna().any():
        raise InputError("It needs a listing with every claim's accident year.")
    reserve = _reserves(model, "medical" if medical else "gross", horizon)
    ages = age_at(model.calendar.start_to_the_month, reserve.index)
    if unit is None:
        every_claim = pd.concat([book.listing, book.closed])
        paid = every_claim.groupby("accident_year").paid_to_date.sum().reindex(reserve.index)
    else:
        by_age = triangle.cumulative.set_axis(
            to_ages(triangle.cumulative.columns, triangle.first_age), axis=1
        )
        known = by_age.stack().reindex(list(zip(reserve.index, ages, strict=True)))
        paid = pd.Series(unit * known.to_numpy(), reserve.index)
    table = pd.DataFrame({"accident_year": reserve.index, "paid": paid, "reserve": reserve})
    table.index = pd.Index(ages, name="development_year")
    table = table[(table.paid > 0) & table.reserve.notna() & (ages < horizon)].sort_index()
    if table.empty:
        raise InputError("No accident year has both payments at the valuation date and an expected reserve.")
    table.insert(0, "factor", 1 + table.reserve / table.paid)
    return table
