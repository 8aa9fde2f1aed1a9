"""Excess of loss (XOL) recoveries: what one layer pays, at 100%. Amounts are cumulative; arrays broadcast.

The layer applies to a claim's cumulative nominal payments, as in Steeneck (1996), Appendix 1. Here too are
the usual treaty terms: the maximum any one life (MAOL); claim expense (ALAE) inside the loss, pro rata in
addition or excluded; the annual aggregate deductible and limit (AAD, AAL); and the index or stability clause,
in its full, franchise and severe inflation forms. That clause scales the attachment and the limit by the
payments so far, over the same payments deflated to the accident year.
"""

import math

import numpy as np

from ..settings.layers import Layer
from .economy import MEDICAL, WAGES, Economy


def recovered(layer: Layer, paid_to_date: np.ndarray | float, cumulative: np.ndarray) -> np.ndarray:
    """A simple layer's part of cumulative future payments C: L(paid + C) - L(paid), where
    L(x) = min(max(x - attachment, 0), width).
    """
    headroom = np.maximum(layer.attachment - paid_to_date, 0)
    remaining = np.clip(layer.attachment + layer.width - paid_to_date, 0, layer.width)
    return np.clip(cumulative - headroom, 0, remaining)


def subject_of(layer: Layer, gross: np.ndarray, expense: np.ndarray) -> np.ndarray:
    """What one life's payments count for."""
    counted = gross if layer.expense == "inside" else gross - expense
    return np.minimum(counted, layer.max_any_one_life or math.inf)


def index_series(layer: Layer) -> int:
    assert layer.index
    return WAGES if layer.index.follows == "wages" else MEDICAL


def _own_future_rate(layer: Layer, economy: Economy) -> float | None:
    """None where it follows the economy's. Benefits that do not escalate say nothing of wages."""
    assert layer.index
    if layer.index.future_rate is None and layer.index.follows == "wages" and not economy.rates[WAGES].any():
        return layer.index.past_rate
    return layer.index.future_rate


def index_growth(layer: Layer, economy: Economy) -> np.ndarray:
    """The index's central growth into each year."""
    followed, rate = economy.rates[index_series(layer)], _own_future_rate(layer, economy)
    return followed if rate is None else np.full_like(followed, rate)


def past_rate(layer: Layer, economy: Economy) -> float:
    assert layer.index
    return index_growth(layer, economy)[0] if layer.index.past_rate is None else layer.index.past_rate


def with_defaults_of(layer: Layer, economy: Economy, base: Layer, base_economy: Economy) -> Layer:
    """A stressed layer whose index has the past that it had, and a future of the same kind."""
    if not (layer.index and base.index) or layer.index.follows != base.index.follows:
        return layer
    rates: dict[str, float | None] = {}
    if layer.index.past_rate is None:
        rates["past_rate"] = past_rate(base, base_economy)
    if layer.index.future_rate is None and base.index.future_rate is None:
        rates["future_rate"] = _own_future_rate(base, base_economy)
        if rates["future_rate"] is None and not economy.rates[index_series(layer)].any():
            rates["future_rate"] = 0.0
    return layer.model_copy(update={"index": layer.index.model_copy(update=rates)})


def index_rule(layer: Layer) -> tuple[float, float]:
    """The level that the index must pass to count, and what it is then divided by."""
    assert layer.index
    start = 1 + (layer.index.threshold or 0)
    return {"full": (0.0, 1.0), "franchise": (start, 1.0), "severe": (start, start)}[layer.index.kind]


def index_applied(layer: Layer, level: np.ndarray) -> np.ndarray:
    trigger, divisor = index_rule(layer)
    return np.where(level > trigger, level / divisor, 1.0)


def past_deflator(layer: Layer, rate: float, elapsed: np.ndarray) -> np.ndarray:
    """For payments to date, taken as spread evenly over the `elapsed` years since the accident year began."""
    years = np.maximum(elapsed, 1)
    sums = np.cumsum(1 / index_applied(layer, (1 + rate) ** np.arange(math.ceil(years.max()))))
    return np.interp(years, np.arange(1, len(sums) + 1), sums) / years


def ratio(part: np.ndarray, whole: np.ndarray, otherwise: float) -> np.ndarray:
    return np.where(whole > 0, part / np.where(whole > 0, whole, 1), otherwise)


def share_after_aggregates(layer: Layer, loss: float) -> float:
    """What is paid of an accident year's or a period's loss to the layer. Expense in addition follows it."""
    return min(max(loss - layer.aggregate_deductible, 0), layer.year_limit) / loss if loss > 0 else 1.0


def with_expense(
    layer: Layer, inside: np.ndarray, added: np.ndarray, gross: np.ndarray, expense: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A claim's whole recovery, and the part of that which is for expense."""
    return inside + added, inside * ratio(expense, gross, 0) if layer.expense == "inside" else added


def in_layer(
    layer: Layer, subject: np.ndarray, expense: np.ndarray, loss: np.ndarray, deflated: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """An occurrence's loss to the layer, and its expense in addition.

    The loss is min(max(subject - f * attachment, 0), f * width), where f = subject / deflated under an index
    clause. Pro rata expense is that times expense / loss.
    """
    factor = ratio(subject, deflated, 1) if layer.index else 1.0
    inside = np.clip(subject - factor * layer.attachment, 0, factor * layer.width)
    return inside, inside * ratio(expense, loss, 0) * (layer.expense == "pro_rata")
