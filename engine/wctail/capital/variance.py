"""How the mean, the variance and a percentile build up, as the sources of risk are switched on in turn."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..model.columns import TOTALS
from ..model.model import Model
from ..plan.exact import Exact
from ..plan.plan import Plan
from ..simulation.chunking import run_columns
from ..statistics import var_rank
from ..store.trials import Trials
from .reruns import Reruns

SAMPLING = "sampling"  # the row that leads from the trials used here to a run's own figures


def _measures(columns: Iterable[np.ndarray], level: float) -> pd.DataFrame:
    """From the trials of each of TOTALS."""
    rows = []
    for values in columns:
        rank = var_rank(len(values), level)
        rows.append(
            {"mean": values.mean(), "var": np.partition(values, rank)[rank], "variance": values.var()}
        )
    return pd.DataFrame(rows, pd.Index(TOTALS, name="column"))


def _by_source(model: Model, level: float, threads: int, stored: Trials | None) -> pd.DataFrame:
    """By source and column: the measures with that source and those before it, and any exact mean."""
    sources = model.risks or ["ibnr"]
    steps = {}
    for i, source in enumerate(sources):
        later = sources[i + 1 :]
        so_far = model.without(*later)
        exact = Exact(so_far)
        plan = Plan(so_far).prepare(exact, threads)
        trials = run_columns(plan, TOTALS, threads) if later else Reruns(model, TOTALS, threads, stored).base
        steps[source] = _measures(trials, level).assign(exact_mean=exact.totals()["mean"])
    return pd.concat(steps, names=["source"])


def _added(so_far: pd.Series) -> pd.Series:
    return so_far.groupby("column").diff().fillna(so_far)


def build_up(model: Model, level: float, threads: int, stored: Trials | None) -> pd.DataFrame:
    """A row for each source and total. With `stored` trials, the last rows reach their mean and VaR."""
    steps = _by_source(model, level, threads, stored)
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


def variance_shares(steps: pd.DataFrame) -> pd.DataFrame:
    """From `build_up`: by source, the share of each total's variance that it adds to those before it."""
    sources = steps.source[steps.source != SAMPLING].unique()
    shares = steps.pivot(index="source", columns="column", values="variance_share")
    return shares.loc[sources, TOTALS].rename_axis(columns=None)
