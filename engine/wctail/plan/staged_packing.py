"""A staged tower packed for the path kernel."""

import numpy as np
import pandas as pd

from wctail_kernels.members import KIND, Stages

from ..model.tower import Step
from .commuted import CommutedValues, values_by_state, year_of
from .occurrences import closed_in_occurrences, covered, index_so_far, numbered
from .parts import Part
from .path_packing import wander_centres
from .projection import Projection


def _is_alone(part: Part, step: Step) -> bool:
    return not (part.shares_occurrences and step.layer.adds_up_claims)


def _kind(part: Part, number: int) -> list[int]:
    tower = part.tower
    step = tower.steps[number]
    inputs = [tower.steps[earlier] for earlier in step.inputs]
    # Where a claim has only a share of an earlier recovery, that share could be negative.
    sees_no_more = all(_is_alone(part, other) and not other.layer.is_aggregated for other in inputs)
    kind = {
        "is_alone": _is_alone(part, step),
        "is_quota": step.layer.type == "quota_share",
        "inures": number in tower.inuring,
        "may_skip": step.layer.type == "excess" and not step.layer.index and sees_no_more,
        "commutation": tower.commutations.index(step.commutation) if step.commutation else -1,
        "limited": tower.limited.index(number) if number in tower.limited else -1,
    }
    return [kind[name] for name in KIND]


def _values(projection: Projection) -> np.ndarray:
    """(lives or their states, commutations, Values), before the kernel applies wages and wandering cost."""
    schedule = projection.chain.schedule if projection.chain else projection.schedule
    commutations = projection.tower.commutations
    levels = schedule.in_full(np.where(schedule.follows_wages, schedule.central_levels, 1))
    centres = schedule.in_full(wander_centres(schedule))
    packed = np.zeros((len(schedule.q), len(commutations), 4))
    for number, commutation in enumerate(commutations):
        year = year_of(projection, commutation)
        if 0 <= year < schedule.years:
            values = CommutedValues(
                *values_by_state(projection, commutation.clause, year).reshape(
                    len(CommutedValues._fields), -1
                )
            )
            medical = values.medical * centres[:, year]
            indemnity, survivor = values.indemnity / levels[:, year], values.survivor / levels[:, year]
            packed[:, number] = np.column_stack([medical, indemnity, values.expense, survivor])
    return packed


def pack_stages(projection: Projection, part: Part) -> Stages:
    model, tower, rows = projection.model, part.tower, part.rows
    closed = rows[:0] if part.cohort or not part.shares_occurrences else closed_in_occurrences(model, rows)
    claims = pd.concat([rows, closed]) if len(closed) else rows
    numbers = numbered(claims) if part.shares_occurrences and not part.cohort else np.arange(len(rows))
    by_occurrence = np.argsort(numbers[len(rows) :], kind="stable")
    claims = claims.take(np.r_[np.arange(len(rows)), len(rows) + by_occurrence])
    closed_counts = np.bincount(numbers[len(rows) :], minlength=len(rows))
    shares = np.zeros((len(tower.steps), len(tower.steps)))
    for number, step in enumerate(tower.steps):
        shares[number, list(step.inputs)] = step.input_shares
    deflators = [
        index_so_far(model, layer, rows[:1]).deflator[0] if layer.index else 1 for layer in tower.layers
    ]
    return Stages(
        kinds=np.array([_kind(part, number) for number in range(len(tower.steps))], np.int64),
        shares=shares,
        deflators=np.array(deflators, float),
        covered=np.array(covered(model, tower, claims), float, order="C"),
        paid=np.array(claims[["paid_to_date", "paid_expense"]], float, order="C"),
        closed_starts=len(rows) + np.r_[0, np.cumsum(closed_counts)],
        years=np.array([year_of(projection, own) for own in tower.commutations], np.int64),
        values=_values(projection),
        most_members=len(part.cohort.sizes) if part.cohort else int(np.bincount(numbers).max()),
    )
