"""Each trial's totals by group of claims and cohorts."""

from collections.abc import Iterator

import numpy as np

from ..model.model import Model
from ..plan.plan import Plan
from ..pool import in_order
from ..simulation.batch import Batch
from ..simulation.chunk import run_chunk
from ..simulation.details import details
from ..simulation.replay import BATCH, spans

_MOST_PLANS = 1_000


def _plan_of(model: Model) -> Plan:
    """Other groups' cohorts stay in a model, empty, to name its own. Packing them again would be slow."""
    plan = Plan(model)
    plan.parts = [part for part in plan.parts if part.expected_lives.any()]
    return plan


def group_trials(
    model: Model, codes: np.ndarray, columns: list[str], count: int, threads: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Some trials' numbers and their sums, (columns, groups, trials), through the first `count` trials.

    `codes` has each claim's group and then each cohort's, numbered from 0 without gaps.
    """
    plan = Plan(model)
    groups = int(codes.max()) + 1
    claim_codes, cohort_codes = np.split(codes, [len(model.book.listing)])

    def life_by_life(trials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sums = np.zeros((len(columns), groups, len(trials)))
        for number, detail in enumerate(details(Batch(plan, trials))):
            rows = cohort_codes[[number]] if detail.part.cohort else claim_codes[detail.part.rows.index]
            cells = (rows[:, None] * len(trials) + np.arange(len(trials))).ravel()
            for j, column in enumerate(columns):
                if column in detail.amounts:  # ufunc.at is quick only on flat arrays
                    np.add.at(sums[j].reshape(-1), cells, detail.amounts[column].ravel())
        return trials, sums

    def group_by_group(trials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        chunks = [run_chunk(group_plan, trials[0], trials[-1] + 1) for group_plan in group_plans]
        return trials, np.array([[chunk[column] for chunk in chunks] for column in columns])

    if groups > _MOST_PLANS or any(part.is_linked for part in plan.parts):
        return in_order(life_by_life, spans(count), threads)
    # A claim lives the same life in any book, so groups that no treaty links can run alone.
    group_plans = [
        _plan_of(model.of_lives(claim_codes == code, list(cohort_codes == code))) for code in range(groups)
    ]
    size = max(BATCH, 2**20 // (groups * len(model.claim_columns)) // BATCH * BATCH)
    return in_order(group_by_group, spans(count, size), threads)
