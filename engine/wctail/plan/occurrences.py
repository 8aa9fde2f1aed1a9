"""What claims have paid to date, by occurrence, as each excess layer sees it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model import layers
from ..model.economy import MEDICAL, WAGES
from ..model.model import Model
from ..settings.layers import Layer


class IndexSoFar(NamedTuple):
    """For each claim."""

    level: np.ndarray  # in year 1
    deflator: np.ndarray  # of its payments to date


def report_delay(rows: pd.DataFrame) -> np.ndarray:
    """Years from the accident year to the year of report; 0 where a listing does not say."""
    if "report_year" not in rows:
        return np.zeros(len(rows))
    return np.nan_to_num(rows.report_year.to_numpy(float) - rows.accident_year.to_numpy(float))


def index_series(layer: Layer) -> int:
    assert layer.index
    return WAGES if layer.index.follows == "wages" else MEDICAL


def index_so_far(model: Model, layer: Layer, rows: pd.DataFrame) -> IndexSoFar:
    assert layer.index
    rate = layer.index.past_rate
    if rate is None:
        rate = model.economy.rates[index_series(layer), 0]
    elapsed = model.calendar.elapsed(rows.accident_year.to_numpy())
    return IndexSoFar((1 + rate) ** elapsed, layers.past_deflator(layer, rate, elapsed))


def is_covered(layer: Layer, rows: pd.DataFrame) -> np.ndarray:
    return report_delay(rows) <= (np.inf if layer.sunset is None else layer.sunset)


def paid_by_claim(model: Model, layer: Layer, rows: pd.DataFrame) -> np.ndarray:
    """(4, claims): the subject of the layer, expense, loss, and the subject deflated."""
    gross = rows.paid_to_date.to_numpy()
    expense = rows.paid_expense.to_numpy()
    subject = layers.subject_of(layer, gross, expense)
    deflated = subject * index_so_far(model, layer, rows).deflator if layer.index else subject
    return np.array([subject, expense, gross - expense, deflated]) * is_covered(layer, rows)


def numbered(rows: pd.DataFrame) -> np.ndarray:
    """Each claim's occurrence, numbered in order of appearance. A claim with no id is its own."""
    if "occurrence_id" not in rows:
        return np.arange(len(rows))
    named = pd.factorize(rows.occurrence_id)[0]
    return pd.factorize(np.where(rows.occurrence_id == "", -1 - np.arange(len(rows)), named))[0]


def _paid_by_occurrence(model: Model, layer: Layer, rows: pd.DataFrame) -> np.ndarray:
    numbers = numbered(rows)
    return np.array([np.bincount(numbers, amounts) for amounts in paid_by_claim(model, layer, rows)])


def paid_to_date(model: Model, excess: list[Layer], rows: pd.DataFrame) -> np.ndarray:
    """(occurrences, layers, 4) for the occurrences of these open claims, with their closed claims."""
    closed = model.book.closed
    if "occurrence_id" in rows and len(closed):
        related = closed[closed.occurrence_id.isin(set(rows.occurrence_id) - {""})]
        rows = pd.concat([rows, related.sort_values("claim_id")])
    by_layer = np.array([_paid_by_occurrence(model, layer, rows) for layer in excess])
    return by_layer.transpose(2, 0, 1).copy()


def loss_to_date(model: Model, layer: Layer, rows: pd.DataFrame) -> np.ndarray:
    """These claims' loss to the layer before aggregate terms, and their expense in addition."""
    paid = _paid_by_occurrence(model, layer, rows.sort_values("claim_id"))
    return np.sum(layers.in_layer(layer, *paid), axis=1)


def eroded(model: Model, layer: Layer, accident_year: float) -> np.ndarray:
    """An accident year's loss to the layer so far, and its expense in addition, closed claims included."""
    book = model.book
    frames = [rows[rows.accident_year == accident_year] for rows in (book.listing, book.closed) if len(rows)]
    if not any(map(len, frames)):
        return np.zeros(2)
    return loss_to_date(model, layer, pd.concat(frames))
