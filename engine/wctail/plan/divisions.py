"""A cohort whose census rows are under different covers, divided so that its claimants can be summed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.placement import distinct_places
from ..model.programme import Programme
from ..model.tower import Step, Tower

_MOST = 16  # each holds arrays by year


class Division(NamedTuple):
    rows: np.ndarray  # which of the census it has
    tower: Tower  # restated, and of simple layers
    # (steps of the cohort's staged tower, 1 + its own steps): each of those from its gross and its own.
    weights: np.ndarray
    is_excess: list[bool]  # for each of the cohort's steps


def _weights(programme: Programme, step: Step, tower: Tower) -> np.ndarray:
    gross, *by_step = np.eye(1 + len(tower.steps))
    layer = programme.layers[step.position]
    for own, amount in zip(tower.steps, by_step, strict=True):
        if own.position == step.position:
            return own.scale * amount
    subjects = [subject for quota, subject in tower.quota_shares if quota is layer]
    subjects += [tower.subject] if layer.type == "aggregate" and tower.subject else []
    return tower.weighted(subjects[0], gross, by_step) if subjects else 0 * gross


def divisions_of(programme: Programme, census: pd.DataFrame, staged: Tower) -> tuple[Division, ...]:
    """For claimants who are their own occurrences. There are none if any of them must be walked."""
    if not staged.is_staged or staged.limited:
        return ()
    codes, places = distinct_places(census)
    towers = [programme.tower([place]) for place in places]
    if len(towers) > _MOST or any(
        tower.is_staged or not all(layer.is_simple for layer in tower.layers) for tower in towers
    ):
        return ()
    is_excess = [layer.type == "excess" for layer in staged.layers]
    weights = [np.array([_weights(programme, step, tower) for step in staged.steps]) for tower in towers]
    return tuple(
        Division(codes == code, tower, weights[code], is_excess) for code, tower in enumerate(towers)
    )
