"""A staged tower on lives that are their own occurrences, on the central economy and before aggregate terms.

Cumulative arrays are (2, lives, 1 + years), and start with the amount to date. The first of the two is for a
claim that goes on, and the second for one that ends in each year.
"""

import numpy as np

from ..model import layers
from ..model.tower import Commutation
from ..settings.layers import Layer
from .commuted import values_at, year_of
from .occurrences import covered, index_levels, index_so_far
from .projection import Projection, broadcast


def _cumulative(to_date: np.ndarray, yearly: np.ndarray) -> np.ndarray:
    going_on = np.cumsum(np.column_stack([to_date, yearly[0]]), axis=1)
    return np.array([going_on, np.column_stack([to_date, going_on[:, :-1] + yearly[1]])])


def _yearly(cumulative: np.ndarray) -> np.ndarray:
    return cumulative[:, :, 1:] - cumulative[0, :, :-1]


def _seen_under(
    projection: Projection, commutation: Commutation | None, paid: np.ndarray, is_open: np.ndarray
) -> np.ndarray:
    """Cumulative gross and its expense, along a first axis, from the same by year."""
    schedule, rows = projection.schedule, projection.rows
    if commutation:
        year = year_of(projection, commutation)
        paid = paid * (schedule.payment_years < year)
        if 0 <= year < schedule.years:
            values = values_at(projection, commutation.clause, year)
            benefits = values.medical + values.indemnity
            expense = values.expense + benefits * schedule.by_life(schedule.expense_share)
            paid[..., year] += np.array([benefits + expense, expense])[:, None] * is_open[:, year]
    to_date = rows.paid_to_date.to_numpy(), rows.paid_expense.to_numpy()
    return np.array([_cumulative(*amounts) for amounts in zip(to_date, paid, strict=True)])


def _recovered(projection: Projection, layer: Layer, left: np.ndarray) -> np.ndarray:
    if layer.type == "quota_share":
        return left
    gross, expense = left
    subject = deflated = layers.subject_of(layer, gross, expense)
    if layer.index:
        to_date = subject[0, :, 0] * index_so_far(projection.model, layer, projection.rows).deflator
        deflated = _cumulative(to_date, _yearly(subject) / index_levels(projection, layer))
    subject, deflated = np.maximum(subject, 0), np.where(subject > 0, deflated, 0)
    inside, added = layers.in_layer(layer, subject, np.maximum(expense, 0), gross - expense, deflated)
    return np.array(layers.with_expense(layer, inside, added, gross, expense))


def staged_recoveries(projection: Projection, paid: np.ndarray, is_open: np.ndarray) -> list[np.ndarray]:
    """Each step's payment at 100%, (lives, years), in the year that a claim ends.

    `paid` is (gross and its expense, going on and ending, lives, years), and `is_open` is (lives, years).
    """
    tower = projection.tower
    seen = {own: _seen_under(projection, own, paid, is_open) for own in [None, *tower.commutations]}
    recovered: list[np.ndarray] = []
    for step, is_covered in zip(
        tower.steps, covered(projection.model, tower, projection.rows).T, strict=True
    ):
        left = step.left_of(seen[step.commutation], recovered) * is_covered[:, None]
        recovered.append(_recovered(projection, step.layer, left))
    return [_yearly(gross)[1] for gross, _ in recovered]


def shares_of_gross(projection: Projection) -> list[np.ndarray]:
    """(lives, 1) for each step at 100%. NaN unless it and all before it are quota shares."""
    tower = projection.tower
    if not tower.is_staged:
        return [broadcast(np.nan)] * len(tower.steps)
    shares: list[np.ndarray] = []
    for step, is_covered in zip(
        tower.steps, covered(projection.model, tower, projection.rows).T, strict=True
    ):
        left = step.left_of(1.0, shares)
        shares.append(np.where(is_covered[:, None], left if step.layer.type == "quota_share" else np.nan, 0))
    return shares
