"""The keys for a fit's own uncertainty. Each estimate's error counts as much as it moves the reserve."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...model.programme import Programme
from ...plan.outcomes import Outcomes
from ...plan.parts import parts_of
from ...plan.projector import project
from ...read.inputs import Inputs
from .deaths import DeathStudy
from .findings import Findings, rounded
from .kinds import Kind, Kinds
from .rates import RateStudy

_LEVEL_KEYS = {"closure": "level", "settlement": "settlement_level"}
_LONGEST = 300  # development years


def _projections(proposal: Inputs, kinds: Kinds) -> Iterator[tuple[Kind, Outcomes]]:
    model = proposal.as_read.with_programme(Programme([]))
    model = model.without("mortality", "closure", "impairment")
    kind_of = [kinds.of_groups(chosen) for chosen in proposal.basis_reader.combinations]
    for part in parts_of(model):
        for basis, rows in part.rows.groupby("basis") if not part.cohort else ():
            yield kind_of[int(str(basis))], Outcomes(project(model, rows))


class _Stakes:
    """By kind: the reserve, and what would be saved by a rise in the log of each year's rate of ending."""

    def __init__(self, proposal: Inputs, kinds: Kinds) -> None:
        self.reserves: dict[Kind, float] = defaultdict(float)
        self.by_year: dict[str, dict[Kind, np.ndarray]] = {
            ending: defaultdict(lambda: np.zeros(_LONGEST)) for ending in _LEVEL_KEYS
        }
        for kind, outcomes in _projections(proposal, kinds):
            schedule = outcomes.projection.schedule
            paid = outcomes.expected("gross")
            self.reserves[kind] += paid.sum()
            later = paid.sum(axis=1, keepdims=True) - np.cumsum(paid, axis=1)
            elapsed = proposal.as_read.calendar.elapsed(outcomes.projection.rows.accident_year.to_numpy())
            year = np.minimum(elapsed.astype(np.int64)[:, None] + np.arange(schedule.years), _LONGEST - 1)
            for ending, rates in ("closure", schedule.closes), ("settlement", schedule.settles):
                self.by_year[ending][kind] += np.bincount(year.ravel(), (rates * later).ravel(), _LONGEST)


def fit_uncertainty(
    findings: Findings, proposal: Inputs, kinds: Kinds, deaths: DeathStudy, rates: list[RateStudy]
) -> None:
    stakes = _Stakes(proposal, kinds)
    total = sum(stakes.reserves.values()) or 1.0
    if error := deaths.log_error({kind: reserve / total for kind, reserve in stakes.reserves.items()}):
        reason = "The posterior SD of the log of the multiplier."
        findings.fit("mortality.uncertainty.level", rounded(min(error, 1)), reason)
    for study in rates:
        if findings.has(study.key) and (error := study.log_error(stakes.by_year[study.ending])):
            reason = f"The posterior SD of the log of the {study.ending} rates, where they move the reserve."
            findings.fit(f"closure.uncertainty.{_LEVEL_KEYS[study.ending]}", rounded(min(error, 1)), reason)
