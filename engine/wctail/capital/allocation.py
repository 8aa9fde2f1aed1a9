"""Who drives the tail, and each trial's totals by group."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..errors import InputError, suggestion
from ..model.columns import TOTALS
from ..plan.exact import cohort_means
from ..plan.plan import Plan
from ..pool import in_order
from ..read.inputs import Inputs
from ..read.table import simplified
from ..replays import replayable
from ..simulation import sampling
from ..simulation.batch import Batch
from ..simulation.chunk import run_chunk
from ..simulation.details import details
from ..simulation.replay import BATCH, spans, sums_by_claim
from ..statistics import tail_weights
from ..store.run import Run

_MOST_GROUPS = 1_000


def _listing_column(inputs: Inputs, by: str) -> str:
    """Our name for the column, which the user may give by its header."""
    columns = inputs.model.book.claims.columns
    names: dict[str, str] = {}
    for headers in inputs.headers.values():
        names |= {simplified(header): name for name, header in headers.items() if name in columns}
    names |= {simplified(name): name for name in [*columns, "accident_year"]}
    if simplified(str(by)) not in names:
        raise InputError(f"The listing has no column {by!r}. {suggestion(by, dict.fromkeys(names.values()))}")
    return names[simplified(str(by))]


def labels(inputs: Inputs, by: str) -> pd.Series:
    """Each claim's group, then each cohort's. IBNR has an accident year, and otherwise stands apart."""
    book = inputs.model.book
    column = _listing_column(inputs, by)
    values = book.claims.get(column, pd.Series())
    if pd.api.types.is_numeric_dtype(values):
        values = values.map("{:.10g}".format, na_action="ignore")
    form = {"accident_year": "{}", "claim_id": "IBNR {}"}.get(column, "IBNR")
    unreported = [form.format(cohort.accident_year) for cohort in book.cohorts]
    return pd.Series([*values.fillna("").replace("", "(blank)"), *unreported], name=column, dtype=str)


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
    if not np.allclose(contributions.sum(), list(tvar.values()), rtol=1e-8, atol=1e-9 * tvar["gross"]):
        raise InputError(
            "Replaying the tail does not give the stored trials. The run was changed; run it again."
        )
    return contributions


def allocate(run: Run, level: float, by: str, threads: int) -> pd.DataFrame:
    groups = labels(run.inputs, by)
    plan = Plan(replayable(run))
    contributions = _contributions(run, plan, level, threads)
    means = pd.concat([run.claims[TOTALS], cohort_means(run.model, TOTALS)], ignore_index=True)
    if means.isna().any(axis=None):
        # Only cohorts lack a stored mean, and only trials with IBNR add to theirs.
        sample = sampling.Sample.enough(
            run.trials.count, TOTALS, lambda _, count: run.trials.column("ibnr", count)
        )
        means = means.fillna(sampling.by_claim(plan, sample, threads).mean)
    table = contributions.join(means.add_prefix("mean_")).groupby(groups).sum(skipna=False)
    if groups.name == "accident_year":
        return table
    return table.sort_values("gross", ascending=False, kind="stable")


def totals_by(run: Run, by: str, threads: int) -> Iterator[pd.DataFrame]:
    """A row per trial and group, a batch of trials at a time."""
    model = replayable(run)
    groups = labels(run.inputs, by)
    plan = Plan(model)
    columns = model.claim_columns
    codes, names = pd.factorize(groups, sort=True)
    if len(names) > _MOST_GROUPS:
        raise InputError(
            f"{groups.name} has {len(names):,} values; the limit is {_MOST_GROUPS:,}. "
            "Choose a coarser column."
        )
    claim_codes, cohort_codes = np.split(codes, [len(model.book.listing)])

    def life_by_life(trials: np.ndarray) -> np.ndarray:
        sums = np.zeros((len(columns), len(names), len(trials)))
        for number, detail in enumerate(details(Batch(plan, trials))):
            rows = cohort_codes[[number]] if detail.part.cohort else claim_codes[detail.part.rows.index]
            for j, column in enumerate(columns):
                np.add.at(sums[j], rows, detail.amounts.get(column, 0.0))
        return sums

    def group_by_group(trials: np.ndarray) -> np.ndarray:
        chunks = [run_chunk(group_plan, trials[0], trials[-1] + 1) for group_plan in group_plans]
        return np.array([[chunk[column] for chunk in chunks] for column in columns])

    def table(trials: np.ndarray) -> pd.DataFrame:
        sums = life_by_life(trials) if linked else group_by_group(trials)  # (columns, groups, trials)
        keys = {"trial": np.repeat(trials, len(names)), "group": np.tile(names, len(trials))}
        return pd.DataFrame(keys | {column: sums[j].T.ravel() for j, column in enumerate(columns)})

    linked = any(part.is_linked for part in plan.parts)
    size = BATCH
    if not linked:
        # A claim lives the same life in any book, so groups that no treaty links can run alone.
        group_plans = [
            Plan(model.of_lives(claim_codes == code, list(cohort_codes == code)))
            for code in range(len(names))
        ]
        size = max(BATCH, 2**20 // (len(names) * len(columns)) // BATCH * BATCH)
    return in_order(table, spans(model.trials, size), threads)
