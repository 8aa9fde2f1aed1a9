"""Co-TVaR, the Euler allocation of TVaR to claims; and each trial's totals by group.

A claim's contribution is its mean cost in the trials that make up the total's TVaR, so the contributions add
up to it (Kreps, 2005; Tasche, 2008). Only those trials are replayed.

References
----------
Kreps, R. (2005). Riskiness leverage models. Proceedings of the Casualty Actuarial Society.
Tasche, D. (2008). Capital allocation to business units and sub-portfolios: the Euler principle. In Pillar II
    in the New Basel Accord. Risk Books.
"""

from collections.abc import Iterator
from itertools import starmap

import numpy as np
import pandas as pd

from ...errors import InputError
from ...grouping import labels, sums_by_group
from ...model.columns import TOTALS
from ...plan.plan import Plan
from ...replays import Replays, replay_tolerance, replayable
from ...simulation.replay import sums_by_claim
from ...statistics import tail_weights
from ...store.run import Run
from ...wording import argument
from .group_trials import group_trials

_MOST_GROUPS = 1_000


def _contributions(run: Run, plan: Plan, level: float, threads: int) -> pd.DataFrame:
    """Each claim's and cohort's mean over each total's own worst trials. Only those are replayed."""
    tails = {}
    tvar = {}
    for column in TOTALS:
        values = run.trials.column(column)
        trials, weights = tails[column] = tail_weights(values, level)
        tvar[column] = (values[trials] * weights).sum()
    replayed = np.unique(np.concatenate([trials for trials, _ in tails.values()]))
    replay_weights = {
        column: np.bincount(np.searchsorted(replayed, trials), weights, len(replayed))
        for column, (trials, weights) in tails.items()
    }
    contributions = sums_by_claim(plan, replayed, replay_weights, threads)
    tolerance = replay_tolerance(run.model)
    if not np.allclose(contributions.sum(), list(tvar.values()), rtol=1e-8, atol=tolerance * tvar["gross"]):
        raise InputError(
            "Replaying the tail does not give the stored trials. The run was changed; run it again."
        )
    return contributions


def allocate(replays: Replays, level: float, by: str) -> pd.DataFrame:
    run = replays.run
    groups = labels(run.inputs, by)
    contributions = _contributions(run, replays.plan, level, replays.threads)
    of_cohorts = replays.exact_cohort_means[TOTALS]
    if of_cohorts.isna().any(axis=None):
        of_cohorts = of_cohorts.fillna(replays.simulated_cohort_means)
    means = pd.concat([run.claims[TOTALS], of_cohorts], ignore_index=True)
    table = sums_by_group(contributions.join(means.add_prefix("mean_")), groups)
    if groups.name == "accident_year":
        return table
    return table.sort_values("gross", ascending=False, kind="stable")


def totals_by(run: Run, by: str, threads: int) -> Iterator[pd.DataFrame]:
    """A row per trial and group, a batch of trials at a time."""
    model = replayable(run)
    groups = labels(run.inputs, by)
    columns = model.claim_columns
    codes, names = pd.factorize(groups, sort=True)
    if len(names) > _MOST_GROUPS:
        raise InputError(
            f"{groups.name} has {len(names):,} values; the limit is {_MOST_GROUPS:,}. "
            f"Choose a coarser column for {argument('by')}."
        )

    def table(trials: np.ndarray, sums: np.ndarray) -> pd.DataFrame:
        keys = {"trial": np.repeat(trials, len(names)), "group": np.tile(names, len(trials))}
        return pd.DataFrame(keys | {column: sums[j].T.ravel() for j, column in enumerate(columns)})

    return starmap(table, group_trials(model, codes, columns, threads))
