"""Whether a stored run can still be replayed, now that the model may have been corrected."""

from weakref import WeakKeyDictionary

import numpy as np

from .errors import InputError
from .model.model import MODEL_VERSION, Model
from .plan.exact import Exact
from .plan.plan import Plan
from .simulation.chunking import run_chunks
from .store.run import Run

_CHECKED_TRIALS = 4_096
_CHECKED_LIVES = 2**24
_REASONS: WeakKeyDictionary[Run, str | None] = WeakKeyDictionary()

# What each version of the model corrected in the one before.
_CORRECTIONS = {
    2: "to valuations away from 31 December, to amounts for last year, to when expense stops, and to how "
    "tables are read",
    3: "to how annual costs and paid to date are found from payments and case reserves, to closure rates "
    "away from 31 December, and to two-digit birth years",
}


def _gives_the_stored_results(run: Run) -> bool:
    """Exact means show a change in rare outcomes, and trials one that has no exact mean."""
    exact = Exact(run.model)
    plan = Plan(run.model).prepare(exact)
    statistics = run.recorded.statistics
    # The ceded totals follow from the stored columns, and only some runs record them.
    stored_means = statistics.exact_mean[statistics.index.isin(run.trials.columns)].dropna()
    tolerance = 1e-9 * statistics["mean"]["gross"]
    if not set(stored_means.index) <= {*plan.columns, "ibnr_count"}:
        return False
    if not np.allclose(exact.totals()["mean"][stored_means.index], stored_means, rtol=1e-9, atol=tolerance):
        return False
    count = min(run.trials.count, _CHECKED_TRIALS, max(64, int(_CHECKED_LIVES / (1 + plan.lives_per_trial))))
    (replayed,) = run_chunks(plan, count, threads=1, size=count)
    return replayed.schema.names == run.trials.columns and all(
        np.allclose(replayed[column], run.trials.column(column, count), rtol=1e-9, atol=tolerance)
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
