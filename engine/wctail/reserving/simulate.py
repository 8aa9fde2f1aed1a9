"""The main job from end to end: plan, simulate, summarise and store."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..model.model import Model
from ..originals import protecting
from ..plan.exact import Exact
from ..plan.plan import Plan
from ..read.inputs import Inputs
from ..simulation import means
from ..simulation.chunk import trial_schema
from ..simulation.chunking import run_chunks, run_in_one_pass, suits_one_pass, work_per_trial
from ..simulation.sampling import FEWEST_TRIALS
from ..statistics import few_paths, rare_layers, summarise
from ..store import folder as stored
from ..store.arrow_files import to_parquet
from ..store.journal import Journal
from ..store.run import Run
from ..store.staging import staged
from ..store.trials import Trials, write_trials
from .precision import Precision
from .resources import check_fits

# With less work than this for each value, a chunk is made again as fast as it could be read back.
_WORTH_A_JOURNAL = 10


@dataclass(frozen=True)
class Destination:
    folder: Path
    force: bool
    resume: bool


@dataclass(frozen=True)
class Execution:
    """How the trials are made. None of it changes them."""

    threads: int
    chunk_size: int | None = None
    executor: Any = None
    progress: Callable[[int, int], None] | None = None


def _with_progress(
    chunks: Iterable[pa.RecordBatch], due: int, progress: Callable[[int, int], None] | None
) -> Iterator[pa.RecordBatch]:
    done = 0
    for chunk in chunks:
        done += len(chunk)
        if progress:
            progress(done, due)
        yield chunk


def _journal(plan: Plan, stage: Path | None) -> Journal | None:
    if stage is None or work_per_trial(plan) < _WORTH_A_JOURNAL * len(plan.columns):
        return None
    journal = Journal(stage, trial_schema(plan))
    if journal.trials:
        warnings.warn(f"Going on from {journal.trials:,} finished trials.", stacklevel=2)
    return journal


def _yearly_columns(model: Model) -> list[str]:
    return [*model.amount_columns, "open_claims"]


class _FreshRun(Run):
    """Its tables by claim and by year can take longer than its trials, so each is made when asked for."""

    def __init__(
        self,
        record: dict[str, Any],
        trials: Trials,
        inputs: Inputs,
        exact: Exact,
        run_means: pd.Series,
        threads: int,
    ) -> None:
        super().__init__(record, trials, None)
        self.inputs = inputs
        self.originals = inputs.sources.originals
        self._exact = exact
        self._means = run_means
        self._threads = threads

    def _values_of(self, column: str, count: int | None) -> np.ndarray | None:
        return self.trials.column(column, count) if column in self.trials.columns else None

    def _expected(self, plan: Plan, *tables: means.MeansTable) -> list[pd.DataFrame]:
        return means.expected(plan, list(tables), self._values_of, self._means, self._threads)

    def _by_year(self) -> means.MeansTable:
        return means.by_year(self._exact, _yearly_columns(self.model))

    @cached_property
    def claims(self) -> pd.DataFrame:
        return self._expected(Plan(self.model), means.by_claim(self.model, self._exact))[0]

    @cached_property
    def cashflows(self) -> pd.DataFrame:
        return self._expected(Plan(self.model), self._by_year())[0]

    def make_tables(self, plan: Plan) -> None:
        """Both now, from a plan that is already packed."""
        self.claims, self.cashflows = self._expected(
            plan, means.by_claim(self.model, self._exact), self._by_year()
        )


def _summarised(
    inputs: Inputs, plan: Plan, exact: Exact, trials: Trials, levels: list[float], threads: int
) -> _FreshRun:
    """The run in memory, with its record."""
    paths = plan.model.economy.paths
    statistics, percentiles = summarise(trials, levels, threads, paths, trials.measured)
    totals = exact.totals()
    simulated = means.unknown_columns(exact.cashflows(), _yearly_columns(plan.model))
    record = stored.describe(inputs)
    record["statistics"] = stored.records(statistics.join(totals.add_prefix("exact_")))
    record["percentiles"] = stored.records(percentiles)
    record["risks"] = plan.model.risks
    record["simulated_means"] = {
        "columns": simulated,
        "trials": min(trials.count, FEWEST_TRIALS) if simulated else 0,
    }
    hits = statistics.trials_above_zero[[f"ceded_{name}" for name in plan.model.programme.names]]
    record["warnings"] += rare_layers(hits, totals["mean"], trials.count)
    record["warnings"] += few_paths(paths, levels[-1])
    if "ceded" not in statistics.index:
        record["warnings"].append(
            "Layer 'pv' has the column ceded_pv, so the totals ceded and ceded_pv are left out. "
            "Rename the layer to have them."
        )

    return _FreshRun(record, trials, inputs, exact, statistics["mean"], threads)


def simulate(
    inputs: Inputs,
    levels: list[float],
    execution: Execution,
    destination: Destination | None = None,
    precision: Precision | None = None,
) -> Run:
    """With a `precision`, the model's number of trials is the most that may be run."""
    started = time.perf_counter()
    model = inputs.model
    threads = execution.threads
    with ExitStack() as stack:
        stage = client = None
        if destination:
            identity = stored.identity(inputs)
            stack.enter_context(protecting(inputs.sources.originals))
            stage = stack.enter_context(
                staged(destination.folder, destination.force, destination.resume, identity)
            )
        if execution.executor is not None:
            from ..simulation.cluster import connected

            client = stack.enter_context(connected(execution.executor))
        plan = Plan(model)
        journal = _journal(plan, stage)
        first = journal.trials if journal else 0
        check_fits(
            inputs, 0 if precision else model.trials, threads, stage, journal.size if journal else None
        )
        exact = Exact(model)
        if not (client or precision or execution.chunk_size) and suits_one_pass(plan, model.trials - first):
            fresh = run_in_one_pass(plan, exact, first, model.trials, threads)
        else:
            plan.prepare(exact, threads)
            fresh = run_chunks(plan, model.trials, threads, execution.chunk_size, first, client)

        with closing(fresh):
            chunks = stack.enter_context(closing(journal.then(fresh))) if journal else fresh
            due = _with_progress(
                precision.cut(chunks) if precision else chunks, model.trials, execution.progress
            )
            if stage:
                metadata = stored.parquet_metadata(inputs, open_ended=bool(precision))
                trials = write_trials(stage / "trials.parquet", due, metadata)
            else:
                trials = Trials(pa.Table.from_batches(list(due)))

        if precision:
            inputs = inputs.with_values({"trials": trials.count})
            plan.model = inputs.model
            levels = sorted({*levels, precision.level})
        run = _summarised(inputs, plan, exact, trials, levels, threads)
        if stage:
            run.make_tables(plan)
        if precision:
            run.record["warnings"] += precision.warnings(run.percentiles(), model.economy.paths)
        lives = round(plan.lives_per_trial * max(trials.count - first, 0))
        run.record["timing"] = {"seconds": time.perf_counter() - started, "threads": threads, "lives": lives}
        if stage and destination:
            run.record["originals"] = stored.describe_originals(inputs, destination.folder)
            to_parquet(run.claims, stage / "claims.parquet")
            to_parquet(run.cashflows, stage / "cashflows.parquet")
            stored.write_record(stage, run.record, inputs)
    if destination:
        in_folder = Run.open(destination.folder, verify=False)
        run.record, run.trials, run.folder = in_folder.record, in_folder.trials, in_folder.folder
    return run
