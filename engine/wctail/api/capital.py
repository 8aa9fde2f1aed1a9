"""The capital modeller's verbs, which take a run or a scenario."""

import tempfile
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..capital.stress import differences, variance
from ..capital.stress.stresses import USUAL_TRIALS, stress_table
from ..errors import InputError
from ..pool import thread_count
from ..read.inputs import Inputs
from ..replays import priced_year, replayable, why_not_replayable
from ..statistics import check_levels
from ..store.run import Run
from ..store.trials import Trials
from ..text import user_path
from .reserving import simulate
from .results import Results, open_run, run_of
from .scenario import Scenario, ScenarioOrFile, inputs_of, load

RunOrScenario = Results | ScenarioOrFile


def opened(subject: RunOrScenario) -> Results | Scenario:
    if isinstance(subject, Results | Scenario):
        return subject
    return open_run(subject) if user_path(subject).is_dir() else load(subject)


def _to_stress(subject: RunOrScenario, trials: int | None) -> tuple[Inputs, Trials | None]:
    """The inputs, and a run's own trials."""
    side = opened(subject)
    stored = None
    if isinstance(side, Results):
        replayable(run_of(side))  # or the base would not be the run's
        stored = run_of(side).trials
        side = side.scenario
    inputs = inputs_of(side)
    if trials is None:
        trials = min(inputs.model.trials, USUAL_TRIALS)
    return inputs.with_values({"trials": trials}), stored


def _run_of(side: Results | Scenario, count: int, folder: Path, threads: int | None) -> Run:
    if isinstance(side, Scenario):
        side = simulate(side, out=folder, trials=count, threads=threads)
    return run_of(side)


def _check_one_model(sides: list[Results | Scenario]) -> None:
    runs = [run_of(side) for side in sides if isinstance(side, Results)]
    if len(runs) == 1:  # the other side is about to be simulated
        replayable(runs[0])
    elif len({run.model_version for run in runs}) > 1 and any(map(why_not_replayable, runs)):
        warnings.warn(
            "The runs were made by different versions of the model, so the differences include its "
            "corrections.",
            stacklevel=3,
        )


def _check_like_for_like(sides: list[Results | Scenario]) -> None:
    base, other = (
        priced_year(run_of(side)) if isinstance(side, Results) else inputs_of(side).model.book.priced_year
        for side in sides
    )
    if (base is None) != (other is None):
        raise InputError(
            f"One side is a reserve, and the other is the new claims of {base or other}. Compare two "
            "reserves, or two priced years."
        )
    if base != other:
        warnings.warn(
            f"The priced years are {base} and {other}. Each has its own random claims, and present values "
            "at its own start.",
            stacklevel=3,
        )


def compare(
    base: RunOrScenario,
    other: RunOrScenario,
    *,
    levels: Iterable[float] = (99.5,),
    trials: int | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """The mean, VaR and TVaR of each column that both have: `other` less `base`, with its standard error.

    Each is a run or a scenario. Trials are paired by number, over as many as both have, or `trials`.
    """
    levels = check_levels(levels)
    sides = [opened(base), opened(other)]
    stored_counts = [side.to_dict()["trials"] for side in sides if isinstance(side, Results)]
    if trials is not None and not 1 <= trials <= min(stored_counts, default=trials):
        raise InputError(f"trials = {trials} should be 1 or more, and no more than a stored run has.")
    count = trials or min(side.to_dict()["trials"] for side in sides)
    if len({side.to_dict()["seed"] for side in sides}) > 1:
        warnings.warn("The seeds differ, so the differences are noisier than they need be.", stacklevel=2)
    _check_one_model(sides)
    _check_like_for_like(sides)
    with tempfile.TemporaryDirectory() as folder:
        base_run = _run_of(sides[0], count, Path(folder) / "base", threads)
        other_run = _run_of(sides[1], count, Path(folder) / "other", threads)
        return differences.compare(base_run, other_run, count, levels)


def stress(
    subject: RunOrScenario,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    *,
    level: float = 99.5,
    trials: int | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """How each stress moves the mean, VaR and TVaR of gross, net and each layer, nominal and in present
    value.

    `sweep` gives values to try for any dotted keys, one key at a time; the default is the standard set.
    `trials` defaults to the run's, up to 100,000.
    """
    inputs, stored = _to_stress(subject, trials)
    return stress_table(inputs, sweep, check_levels([level]), thread_count(threads), stored)


def variance_by_source(
    subject: RunOrScenario, *, trials: int | None = None, threads: int | None = None
) -> pd.DataFrame:
    """The share of each total's variance that each source of risk adds to those listed before it."""
    return variance.variance_shares(build_up(subject, trials=trials, threads=threads))


def build_up(
    subject: RunOrScenario, *, level: float = 99.5, trials: int | None = None, threads: int | None = None
) -> pd.DataFrame:
    """The mean and VaR of gross and net as each source of risk is switched on, and what each adds.

    `trials` defaults to the run's, up to 100,000. A last source, "sampling", leads to a run's figures.
    """
    inputs, stored = _to_stress(subject, trials)
    return variance.build_up(inputs.model, check_levels([level])[0], thread_count(threads), stored)
