"""Which claims each layer covers, and how much of the gross reserve they are."""

import numpy as np
import pandas as pd

from ..model.coverage import is_before_commutation, is_before_sunset
from ..model.model import Model
from ..model.placement import PLACEMENT
from ..model.programme import Programme
from ..model.risks import ECONOMIC_RISKS
from ..plan.means import gross_means
from ..plan.outcomes import Outcomes
from ..plan.parts import parts_of
from ..plan.projector import project
from ..pool import in_order
from ..settings.layers import Layer
from ..settings.where import in_words

NO_LAYER = "(no layer)"


def scope_in_words(layer: Layer) -> str:
    first, last = layer.accident_years or layer.period or ("", "")
    when = str(first) if first == last else f"{first} to {last}"
    return "; ".join(filter(None, [when, in_words(layer.where or {})])) or "all"


def _reserves(model: Model, rows: pd.DataFrame) -> np.ndarray:
    """Exact means, or on the central economy where there is no closed form."""
    means = gross_means(Outcomes(project(model, rows)))[0]["gross"].sum(axis=1)
    if np.isnan(means).any():
        central = gross_means(Outcomes(project(model.without(*ECONOMIC_RISKS), rows)))[0]["gross"]
        means = np.where(np.isnan(means), central.sum(axis=1), means)
    return means


def _lives(model: Model) -> pd.DataFrame:
    """The open claims in their order, and then each census row, with its count and its whole reserve."""
    parts = parts_of(model.with_programme(Programme([])))
    frames = []
    for part, reserves in zip(
        parts, in_order(lambda part: _reserves(model, part.rows), parts, None), strict=True
    ):
        rows = part.rows.filter(["claim_id", "accident_year", "report_year", PLACEMENT])
        waits = part.rows.years_unreported if part.cohort else -1
        frames.append(
            rows.assign(
                years_unreported=waits, count=part.expected_lives, reserve=part.expected_lives * reserves
            )
        )
    cohorts = len(model.book.cohorts)  # they come first
    listed = [pd.concat(frames[cohorts:]).sort_index()] if frames[cohorts:] else []
    return pd.concat([*listed, *frames[:cohorts]], ignore_index=True)


def coverage(model: Model) -> dict[str, pd.DataFrame]:
    """By layer, and by claim. A layer does not cover what its sunset bars, or what it has commuted."""
    if not model.programme.layers or model.book.is_empty:
        return {}
    lives = _lives(model)
    is_listed = lives.years_unreported.to_numpy() < 0
    is_open = is_listed.copy()
    is_open[is_listed] = ~model.book.is_closed
    count, reserve = lives["count"].to_numpy(), lives.reserve.to_numpy()
    names = np.full(len(lives), "", object)

    def row(name: str, scope: str, covered: np.ndarray) -> dict[str, object]:
        return {
            "layer": name,
            "scope": scope,
            "open_claims": int((covered & is_open).sum()),
            "unlisted": count[covered & ~is_listed].sum(),
            "gross_reserve": reserve[covered].sum(),
            "share_of_gross": reserve[covered].sum() / (reserve.sum() or np.nan),
        }

    rows = []
    layers = model.programme.layers
    for layer, in_scope in zip(layers, model.programme.in_scope(lives, range(len(layers))).T, strict=True):
        covered = (
            in_scope & is_before_sunset(layer, lives) & is_before_commutation(layer, lives, model.calendar)
        )
        rows.append(row(layer.name, scope_in_words(layer), covered))
        names[covered] += f", {layer.name}"
    rows.append(row(NO_LAYER, "", names == ""))
    by_claim = lives[is_open].reindex(columns=["claim_id", "accident_year"])
    by_claim["gross_reserve"] = reserve[is_open]
    by_claim["layers"] = [joined[2:] or NO_LAYER for joined in names[is_open]]
    return {"coverage": pd.DataFrame(rows)} | ({"covered_claims": by_claim} if len(by_claim) else {})
