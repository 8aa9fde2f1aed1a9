"""Whether a stored run still replays, now that the model may have been corrected; and what replays share."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from .errors import InputError
from .model.columns import TOTALS
from .model.model import MODEL_VERSION, Model
from .plan.exact import Exact, cohort_means
from .plan.plan import Plan
from .simulation import sampling
from .simulation.chunking import run_chunks
from .store.run import Run

_CHECKED_TRIALS = 4_096
_CHECKED_LIVES = 2**24
_REASONS: WeakKeyDictionary[Run, str | None] = WeakKeyDictionary()

# What each version of the model corrected in the one before. "How tables are read" is a census's paid_to_date
# and acute_cost, dates of death and closure, placeholders, units and hidden sheets. In programme tables it is
# dates, selections and commutation terms.
_CORRECTIONS = {
    2: "to valuations away from 31 December, to amounts for last year, to when expense stops, and to how "
    "tables are read",
    3: "to how annual costs and paid to date are found from payments and case reserves, to closure rates "
    "away from 31 December, and to two-digit birth years",
    4: "to wage indices where benefits do not escalate, and to what is read from programme tables",
}


def replay_tolerance(model: Model) -> float:
    """How far a replay may be from its stored trial, as a share of gross.

    Wandering cost is drawn in float32, and a stored run may have drawn it in float64.
    """
    return 1e-6 if "wandering_cost" in model.risks else 1e-9


def _gives_the_stored_results(run: Run) -> bool:
    """Exact means show a change in rare outcomes, and trials one that has no exact mean."""
    exact = Exact(run.model)
    plan = Plan(run.model).prepare(exact)
    statistics = run.recorded.statistics
    # The ceded totals follow from the stored columns, and only some runs record them.
    stored_means = statistics.exact_mean[statistics.index.isin(run.trials.columns)].dropna()
    gross = statistics["mean"]["gross"]
    if not set(stored_means.index) <= {*plan.columns, "ibnr_count"}:
        return False
    if not np.allclose(
        exact.totals()["mean"][stored_means.index], stored_means, rtol=1e-9, atol=1e-9 * gross
    ):
        return False
    tolerance = replay_tolerance(run.model)
    count = min(run.trials.count, _CHECKED_TRIALS, max(64, int(_CHECKED_LIVES / (1 + plan.lives_per_trial))))
    (replayed,) = run_chunks(plan, count, threads=1, size=count)
    return replayed.schema.names == run.trials.columns and all(
        np.allclose(
            replayed[column], run.trials.column(column, count), rtol=tolerance, atol=tolerance * gross
        )
        for column in plan.columns
    )


def _reason(run: Run) -> str | None:
    version = run.model_version
    if run.refusal:
        return (
            f"This run was made by version {version} of the model, from inputs that are now refused. Its "
            "stored figures can be read, but not replayed. Mend the original inputs, and run again: "
            f"{run.refusal}"
        )
    if version == MODEL_VERSION or _gives_the_stored_results(run):
        return None
    if version > MODEL_VERSION:
        return (
            f"This run was made by a newer wctail, with version {version} of the model. Upgrade to replay it."
        )
    corrected = "; ".join(words for since, words in _CORRECTIONS.items() if since > version)
    return (
        f"This run was made by version {version} of the model, and corrections since then change its trials "
        f"(those {corrected}). Its stored figures can be read, but not replayed. Run its scenario again."
    )


def why_not_replayable(run: Run) -> str | None:
    if run not in _REASONS:
        _REASONS[run] = _reason(run)
    return _REASONS[run]


def priced_year(run: Run) -> int | None:
    """The accident year, if the run is of a year's new claims. Other runs' inputs are not read for this."""
    has_new_claims = run.record["stated"].get("pricing", {}).get("new_claims")
    return run.model.book.priced_year if has_new_claims and not run.refusal else None


def replayable(run: Run) -> Model:
    """The model that gives the run's own trials."""
    if reason := why_not_replayable(run):
        raise InputError(reason)
    return run.model


class Replays:
    """What the analyses of one run would otherwise each work out."""

    def __init__(self, run: Run, threads: int) -> None:
        self.run = run
        self.threads = threads

    @cached_property
    def plan(self) -> Plan:
        return Plan(replayable(self.run))

    @cached_property
    def exact_cohort_means(self) -> pd.DataFrame:
        """A row for each cohort, with NaN where there is no closed form."""
        model = self.run.model
        return cohort_means(model, [*model.claim_columns, "ibnr_count"]).reset_index(drop=True)

    @cached_property
    def simulated_cohort_means(self) -> pd.DataFrame:
        """The same for the totals and the benefits, from a replay of the cohorts alone."""
        model, trials = self.run.model, self.run.trials
        # Only trials with IBNR add to a cohort's mean.
        columns = [*TOTALS, *model.benefit_columns]
        sample = sampling.MeanSample.enough(
            trials.count, columns, lambda _, count: trials.column("ibnr", count)
        )
        question = sampling.by_claim(self.plan, sample, cohorts_only=True)
        (estimate,) = sampling.estimate(self.plan, [question], self.threads)
        return estimate.mean[len(model.book.listing) :].reset_index(drop=True)
