"""A workload on the literal yearly loop, which the engine's speed is measured against."""

import numpy as np
import pandas as pd

from wctail_kernels.literal_loop import LiteralCohort, LiteralEndings, LiteralLives, run_trials

from ..model.columns import SUFFIXES
from ..plan.plan import Plan
from ..plan.projection import Schedule
from ..plan.projector import project
from ..pool import in_order

_CHUNK = 64


class LiteralLoop:
    """For the workloads' features only, with one basis and the same layers on every claim."""

    def __init__(self, plan: Plan) -> None:
        model = plan.model
        tables = [model.book.listing, *(cohort.census for cohort in model.book.cohorts)]
        projections = [project(model, rows) for rows in tables]
        chain = projections[0].chain
        if chain:
            projections = [projection.in_every_state for projection in projections]
        self._schedules = [projection.schedule for projection in projections]
        self._years = model.years
        first = self._schedules[0]
        lives = LiteralLives(
            q=self._by_year("q"),
            medical=self._by_year("medical"),
            indemnity=self._by_year("indemnity"),
            paid_to_date=np.concatenate([each.rows.paid_to_date.to_numpy(float) for each in projections]),
            acute=self._by_year("acute")[:, 0].copy(),
            years_deferred=self._by_year("years_deferred")[:, 0].astype(np.int64),
        )
        endings = LiteralEndings(*map(self._by_year, LiteralEndings._fields)) if first.can_end_alive else None
        weights = np.cumsum(
            np.concatenate([[], *(part.expected_lives for part in plan.parts if part.cohort)])
        )
        count = float(weights.max(initial=0))
        unreported = LiteralCohort(count, float(model.settings.frequency_risk), weights / (count or 1))
        layers = model.programme.layers
        self._inputs = (
            lives,
            len(model.book.listing),
            unreported,
            plan.risks,
            float(first.impairment_spread.item()),
            endings,
            _wander(first, model.years),
            np.cumsum(chain.moves[0, 0], axis=1) if chain else None,
            np.array([layer.attachment for layer in layers], float),
            np.array([layer.width for layer in layers], float),
        )
        self._columns = ["medical", "indemnity", "gross_pv"]
        self._columns += [layer.column + suffix for layer in layers for suffix in SUFFIXES]

    def _by_year(self, name: str) -> np.ndarray:
        """(lives, years), over the listing and each census."""
        tables = (schedule.in_full(getattr(schedule, name)) for schedule in self._schedules)
        return np.vstack([np.pad(table, [(0, 0), (0, self._years - table.shape[1])]) for table in tables])

    def run(self, trials: int, threads: int) -> pd.DataFrame:
        """A row for each trial. They have the engine's distribution, but not its draws."""
        out = np.empty((trials, len(self._columns)))
        starts = range(0, trials, _CHUNK)
        for _ in in_order(lambda at: run_trials(at, *self._inputs, out[at : at + _CHUNK]), starts, threads):
            pass
        return pd.DataFrame(out, columns=self._columns)


def _wander(schedule: Schedule, years: int) -> np.ndarray | None:
    volatility, persistence = schedule.wander_volatility.item(), schedule.wander_persistence.item()
    variance = np.cumsum(volatility**2 * persistence ** (2 * np.arange(years - 1)))
    return np.r_[volatility, persistence, 0, variance / 2] if volatility else None
