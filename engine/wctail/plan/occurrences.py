"""Claims by occurrence, and how each excess layer sees them: its cover, its index, and their past."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model import layers
from ..model.coverage import is_before_sunset
from ..model.economy import index
from ..model.model import Model
from ..model.tower import Tower
from ..settings.layers import Layer
from .projection import Projection


class IndexSoFar(NamedTuple):
    """For each claim."""

    level: np.ndarray  # in year 1
    deflator: np.ndarray  # of its payments to date


def index_so_far(model: Model, layer: Layer, rows: pd.DataFrame) -> IndexSoFar:
    rate = layers.past_rate(layer, model.economy)
    elapsed = model.calendar.elapsed(rows.accident_year.to_numpy())
    return IndexSoFar((1 + rate) ** elapsed, layers.past_deflator(layer, rate, elapsed))


def index_levels(projection: Projection, layer: Layer) -> np.ndarray:
    """(lives, years): what the clause deflates each year's accruals by, on the central economy."""
    model, schedule = projection.model, projection.schedule
    when_paid = index(layers.index_growth(layer, model.economy)[: schedule.years])[schedule.payment_years]
    return layers.index_applied(layer, index_so_far(model, layer, projection.rows).level[:, None] * when_paid)


def covered(model: Model, tower: Tower, rows: pd.DataFrame) -> np.ndarray:
    """(claims, steps): whether each is in the layer's scope, and reported before any sunset."""
    in_scope = model.programme.in_scope(rows, [step.position for step in tower.steps])
    return in_scope & np.column_stack([is_before_sunset(layer, rows) for layer in tower.layers])


def paid_by_claim(model: Model, layer: Layer, rows: pd.DataFrame) -> np.ndarray:
    """(4, claims): the subject of the layer, expense, loss, and the subject deflated."""
    gross = rows.paid_to_date.to_numpy()
    expense = rows.paid_expense.to_numpy()
    subject = layers.subject_of(layer, gross, expense)
    deflated = subject * index_so_far(model, layer, rows).deflator if layer.index else subject
    return np.array([subject, expense, gross - expense, deflated]) * is_before_sunset(layer, rows)


def numbered(rows: pd.DataFrame) -> np.ndarray:
    """Each claim's occurrence, numbered in order of appearance. A claim with no id is its own."""
    if "occurrence_id" not in rows:
        return np.arange(len(rows))
    named = pd.factorize(rows.occurrence_id)[0]
    return pd.factorize(np.where(rows.occurrence_id == "", -1 - np.arange(len(rows)), named))[0]


def _paid_by_occurrence(model: Model, layer: Layer, rows: pd.DataFrame) -> np.ndarray:
    numbers = numbered(rows)
    return np.array([np.bincount(numbers, amounts) for amounts in paid_by_claim(model, layer, rows)])


def closed_in_occurrences(model: Model, rows: pd.DataFrame) -> pd.DataFrame:
    """The closed claims of these open claims' occurrences."""
    closed = model.book.closed
    if "occurrence_id" not in rows or closed.empty:
        return closed[:0]
    return closed[closed.occurrence_id.isin(set(rows.occurrence_id) - {""})].sort_values("claim_id")


def paid_to_date(model: Model, excess: list[Layer], rows: pd.DataFrame) -> np.ndarray:
    """(occurrences, layers, 4) for the occurrences of these open claims, with their closed claims."""
    if len(closed := closed_in_occurrences(model, rows)):
        rows = pd.concat([rows, closed])
    by_layer = np.array([_paid_by_occurrence(model, layer, rows) for layer in excess])
    return by_layer.transpose(2, 0, 1).copy()
