"""The build-up: a sequential attribution of the mean, the variance and VaR to the sources of risk.

Each step switches on one more source, in the order of `model.risks`, on common random numbers. So an
interaction goes to the later of its two sources, which a Shapley attribution would share. The order is
wctail's own.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...model.columns import TOTALS
from ...model.model import Model
from ...plan.exact import Exact
from ...plan.plan import Plan
from ...progress import counted
from ...simulation.batch import Batch
from ...simulation.chunking import run_columns
from ...simulation.replay import Reader, replay
from ...statistics import var_rank
from ...store.trials import Trials
from .reruns import Reruns

SAMPLING = "sampling"  # the row that leads from the trials used here to a run's own figures
_MOST_CLAIMS_TOGETHER = 20_000


def _measures(columns: Iterable[np.ndarray], level: float) -> pd.DataFrame:
    """From the trials of each of TOTALS."""
    rows = []
    for values in columns:
        rank = var_rank(len(values), level)
        rows.append(
            {"mean": values.mean(), "var": np.partition(values, rank)[rank], "variance": values.var()}
        )
    return pd.DataFrame(rows, pd.Index(TOTALS, name="column"))


class _Step:
    """The model with some of its sources. It is also a reader of the whole model's trials, whose exits it
    shares where no later source changes them.
    """

    values_per_trial = len(TOTALS)

    def __init__(self, model: Model, threads: int) -> None:
        self.count = model.trials
        self.exact = Exact(model)
        self.plan = Plan(model).prepare(self.exact, threads)
        self.trials = np.empty((len(TOTALS), self.count))

    def read(self, batch: Batch, trials: np.ndarray) -> np.ndarray:
        totals = Batch(self.plan, trials, keeps_exits=True, like=batch).totals().totals
        return np.array([totals[column] for column in TOTALS])

    def keep(self, trials: np.ndarray, piece: np.ndarray) -> None:
        self.trials[:, trials[0] : trials[-1] + 1] = piece[:, : self.count - trials[0]]


class BuildUp:
    """Replay its `readers` first. With `stored` trials, the table's last rows reach their mean and VaR."""

    def __init__(self, model: Model, level: float, threads: int, stored: Trials | None) -> None:
        self._level, self._stored = level, stored
        self._steps: dict[str, _Step] = {}
        self.readers: list[Reader] = []
        sources = model.risks or ["ibnr"]
        for i, source in enumerate(counted(sources, len(sources))):
            later = sources[i + 1 :]
            step = self._steps[source] = _Step(model.without(*later), threads)
            if not later:
                step.trials = Reruns(step.plan, TOTALS, threads, stored).base
                self.plan = step.plan
            elif all(part.on_path_kernel for part in step.plan.parts) and not _is_large(step.plan):
                self.readers.append(step)
                continue
            else:
                step.trials = run_columns(step.plan, TOTALS, threads)
            del step.plan

    def table(self) -> pd.DataFrame:
        """A row for each source and total."""
        steps = {
            source: _measures(step.trials, self._level).assign(exact_mean=step.exact.totals()["mean"])
            for source, step in self._steps.items()
        }
        return _built_up(pd.concat(steps, names=["source"]), self._level, self._stored)


def _is_large(plan: Plan) -> bool:
    """Whether several such plans would take too much memory together."""
    return len(plan.model.book.listing) > _MOST_CLAIMS_TOGETHER


def _added(so_far: pd.Series) -> pd.Series:
    return so_far.groupby("column").diff().fillna(so_far)


def _built_up(steps: pd.DataFrame, level: float, stored: Trials | None) -> pd.DataFrame:
    """From the measures, by source and column, with that source and those before it."""
    # Exact means serve only where every step has one, so that no step mixes the two kinds.
    is_exact = steps.exact_mean.notna().groupby("column").transform("all")
    steps["mean"] = steps.exact_mean.where(is_exact, steps["mean"])
    shares = _added(steps.variance) / steps.variance.groupby("column").transform("last")
    if stored is not None:
        whole = _measures(map(stored.column, TOTALS), level)
        steps = pd.concat([steps, pd.concat({SAMPLING: whole}, names=["source"])])
    table = {
        "mean": steps["mean"],
        "mean_added": _added(steps["mean"]),
        "level": level,
        "var": steps["var"],
        "var_added": _added(steps["var"]),
        "variance_share": shares,
    }
    return pd.DataFrame(table, steps.index).reset_index()


def build_up(model: Model, level: float, threads: int, stored: Trials | None) -> pd.DataFrame:
    steps = BuildUp(model, level, threads, stored)
    if steps.readers:
        replay(steps.plan, steps.readers, threads)
    return steps.table()


def variance_shares(steps: pd.DataFrame) -> pd.DataFrame:
    """From `build_up`: by source, the share of each total's variance that it adds to those before it."""
    sources = steps.source[steps.source != SAMPLING].unique()
    shares = steps.pivot(index="source", columns="column", values="variance_share")
    return shares.loc[sources, TOTALS].rename_axis(columns=None)
