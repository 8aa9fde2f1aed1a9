"""Each trial's totals by group of claims and cohorts."""

from collections.abc import Iterator

import numpy as np

from ...model.model import Model
from ...plan.plan import Plan
from ...pool import in_order
from ...simulation.batch import Batch
from ...simulation.chunk import run_chunk
from ...simulation.details import group_sums
from ...simulation.replay import BATCH, spans

_MOST_PLANS = 1_000


def _plan_of(model: Model) -> Plan:
    """Other groups' cohorts stay in a model, empty, to name its own. Packing them again would be slow."""
    plan = Plan(model)
    plan.parts = [part for part in plan.parts if part.expected_lives.any()]
    return plan


def group_trials(
    model: Model, codes: np.ndarray, columns: list[str], threads: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Some trials' numbers and their sums, (columns, groups, trials), through all the model's trials.

    `codes` has each claim's group and then each cohort's, numbered from 0 without gaps.
    """
    plan = Plan(model)
    groups = int(codes.max()) + 1
    claim_codes, cohort_codes = np.split(codes, [len(model.book.listing)])

    def together(trials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return trials, group_sums(Batch(plan, trials), codes, columns)

    def group_by_group(trials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        chunks = [run_chunk(group_plan, trials[0], trials[-1] + 1) for group_plan in group_plans]
        return trials, np.array([[chunk[column] for chunk in chunks] for column in columns])

    if groups > _MOST_PLANS or plan.path_lives:
        return in_order(together, spans(model.trials), threads)
    # A claim lives the same life in any book, so each group can run alone on the quicker table kernel.
    group_plans = [
        _plan_of(model.of_lives(claim_codes == code, list(cohort_codes == code))) for code in range(groups)
    ]
    size = max(BATCH, 2**20 // (groups * len(model.claim_columns)) // BATCH * BATCH)
    return in_order(group_by_group, spans(model.trials, size), threads)
