"""From each year's benefits to each output column, for lives that are their own occurrences.

Arrays are (lives, years).
"""

from typing import NamedTuple

import numpy as np

from ..model import layers
from ..model.columns import Amounts
from ..model.coverage import is_before_sunset
from ..settings.layers import Layer
from .occurrences import index_levels, paid_by_claim
from .projection import Projection
from .staged import staged_recoveries


class Cumulative(NamedTuple):
    """Future payments through each year."""

    gross: np.ndarray
    expense: np.ndarray  # the part of that


def shifted(cumulative: np.ndarray, first: np.ndarray | float = 0) -> np.ndarray:
    """What each year starts with."""
    return np.hstack([np.broadcast_to(first, (len(cumulative), 1)), cumulative[:, :-1]])


def _simple_recoveries(
    projection: Projection, layer: Layer, going_on: Cumulative, last_year: Cumulative
) -> np.ndarray:
    paid = projection.rows.paid_to_date.to_numpy()[:, None]
    so_far = layers.recovered(layer, paid, going_on.gross)
    at_end = so_far if last_year is going_on else layers.recovered(layer, paid, last_year.gross)
    return at_end - shifted(so_far)


def _recoveries(
    projection: Projection, layer: Layer, going_on: Cumulative, last_year: Cumulative
) -> np.ndarray:
    """A layer's payment at 100% in year k: L(last_year(k)) - L(going_on(k - 1)), for its cumulative loss L.

    `going_on` is for a claim that stays open, and `last_year` for one that ends in year k.
    """
    if layer.is_simple:
        return _simple_recoveries(projection, layer, going_on, last_year)
    model = projection.model
    rows = projection.rows
    paid = rows.paid_to_date.to_numpy()[:, None]
    paid_expense = rows.paid_expense.to_numpy()[:, None]
    to_date = paid_by_claim(model, layer, rows)[:, :, None]
    subject_to_date, _, _, deflated_to_date = to_date

    def subject_of(future: Cumulative) -> np.ndarray:
        return layers.subject_of(layer, paid + future.gross, paid_expense + future.expense)

    def loss_to_layer(future: Cumulative, subject: np.ndarray, deflated: np.ndarray) -> np.ndarray:
        loss = paid + future.gross - paid_expense - future.expense
        return np.add(*layers.in_layer(layer, subject, paid_expense + future.expense, loss, deflated))

    subject = deflated = subject_of(going_on)
    last_subject = last_deflated = subject_of(last_year)
    if layer.index:
        applied = index_levels(projection, layer)
        at_start = shifted(subject, subject_to_date)
        deflated = deflated_to_date + np.cumsum((subject - at_start) / applied, axis=1)
        last_deflated = shifted(deflated, deflated_to_date) + (last_subject - at_start) / applied
    before = shifted(loss_to_layer(going_on, subject, deflated), np.add(*layers.in_layer(layer, *to_date)))
    after = loss_to_layer(last_year, last_subject, last_deflated)
    return (after - before) * is_before_sunset(layer, rows)[:, None]


def payments(
    projection: Projection,
    medical: np.ndarray,
    indemnity: np.ndarray,
    open_share: np.ndarray | float = 1.0,
    earlier: Amounts | None = None,
) -> Amounts:
    """Each output column's amount as it accrues in each year, before any aggregate terms.

    The years before are these same payments, or else those in `earlier`.
    """
    schedule = projection.schedule
    if schedule.acute.any():
        medical = medical + schedule.acute * (np.arange(schedule.years) == 0)
    paid = {"medical": medical, "indemnity": indemnity}
    gross = medical + indemnity
    if schedule.has_expense:
        paid["expense"] = schedule.expense * open_share + gross * schedule.expense_share
        gross = gross + paid["expense"]
    paid["gross"] = gross
    paid["gross_pv"] = gross * projection.discount

    no_expense = np.zeros((len(gross), 1))
    history = earlier or paid
    going_on = last_year = Cumulative(
        np.cumsum(history["gross"], axis=1), np.cumsum(history.get("expense", no_expense), axis=1)
    )
    if earlier:
        expense = paid.get("expense", no_expense)
        last_year = Cumulative(shifted(going_on.gross) + gross, shifted(going_on.expense) + expense)
    tower = projection.tower
    if tower.is_staged:
        yearly = [
            [amounts.get(column, 0 * gross) for amounts in (history, paid)] for column in Cumulative._fields
        ]
        by_step = staged_recoveries(
            projection, np.array(yearly), np.broadcast_to(open_share, gross.shape) > 0
        )
    else:
        by_step = [_recoveries(projection, layer, going_on, last_year) for layer in tower.layers]
    for column, amount in tower.collected(gross, by_step).items():
        paid[column] = amount
        paid[f"{column}_pv"] = amount * projection.discount
    return paid
