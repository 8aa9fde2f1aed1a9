"""What each layer has paid to date, on open and closed claims. It uses up the aggregate terms."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model import layers
from ..model.coverage import is_before_sunset
from ..model.model import Model
from ..model.placement import PLACEMENT
from ..model.tower import stages
from ..settings.layers import Layer
from .occurrences import index_so_far, numbered

# All that treaties need to know of a claim's past.
TREATY_COLUMNS = (
    "claim_id", "accident_year", "paid_to_date", "paid_expense", "occurrence_id", "report_year", PLACEMENT,
)  # fmt: skip

Eroded = dict[float, np.ndarray]  # by term: the loss to a layer before aggregate terms, and expense beside it


class ToDate(NamedTuple):
    eroded: dict[int, Eroded]  # by each excess layer's position in the programme
    net: float  # before the account covers


def _recovered(model: Model, layer: Layer, rows: pd.DataFrame, left: np.ndarray) -> tuple[np.ndarray, Eroded]:
    """Each claim's part of an excess layer at 100%. That and `left` are (gross and its expense, claims)."""
    gross, expense = left * is_before_sunset(layer, rows)
    subject = layers.subject_of(layer, gross, expense)
    deflated = subject * index_so_far(model, layer, rows).deflator if layer.index else subject
    units = numbered(rows) if layer.adds_up_claims else np.arange(len(rows))
    sums = [np.bincount(units, amounts) for amounts in (subject, expense, gross - expense, deflated)]
    inside, added = in_layer = np.array(layers.in_layer(layer, *sums))
    terms = np.zeros(len(inside))
    if not layer.period:
        terms[units] = np.nan_to_num(rows.accident_year.to_numpy(float))
    eroded = {}
    kept = np.ones(len(inside))
    for term in np.unique(terms):
        eroded[term] = np.array([amounts[terms == term].sum() for amounts in in_layer])
        kept[terms == term] = layers.share_after_aggregates(layer, eroded[term][0])
    own = subject * layers.ratio(kept * inside, sums[0], 0)[units]
    own_added = expense * layers.ratio(kept * added, sums[1], 0)[units]
    return np.array(layers.with_expense(layer, own, own_added, gross, expense)), eroded


def to_date(model: Model, claims: pd.DataFrame) -> ToDate:
    if claims.empty:
        return ToDate({}, 0.0)
    claims = claims.filter(TREATY_COLUMNS).sort_values("claim_id")
    left = np.array([claims.paid_to_date, claims.paid_expense], float)
    net = left[0].sum()
    eroded = {}
    for stage in stages(model.programme.below_account):
        before = left.copy()
        for (position, layer), in_scope in zip(
            stage.items(), model.programme.in_scope(claims, list(stage)).T, strict=True
        ):
            ceded = before[:, in_scope]
            if layer.type == "excess" and in_scope.any():
                ceded, eroded[position] = _recovered(model, layer, claims[in_scope], ceded)
            left[:, in_scope] -= layer.share * ceded
            net -= layer.share * layer.collectible * ceded[0].sum()
    return ToDate(eroded, float(net))
