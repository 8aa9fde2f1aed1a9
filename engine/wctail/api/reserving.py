"""The verbs of the main job. Kernels are imported only by `simulate`, so that the others start quickly."""

from collections.abc import Callable, Iterable
from numbers import Integral
from os import PathLike
from typing import Any

import pandas as pd

from ..errors import InputError
from ..pool import thread_count
from ..reserving.check import how_it_was_read
from ..reserving.coverage import coverage
from ..reserving.death_rates import group_rates
from ..reserving.expect import Expectation, expectation
from ..reserving.precision import MOST_TRIALS, Precision
from ..statistics import check_levels
from ..text import user_path
from .results import Results
from .scenario import ScenarioOrFile, inputs_of


def check(scenario: ScenarioOrFile) -> dict[str, pd.DataFrame]:
    """Validate a scenario, and return tables by name that show how it was read."""
    inputs = inputs_of(scenario)
    return how_it_was_read(inputs) | coverage(inputs.model)


def mortality(scenario: ScenarioOrFile, *, group: str | None = None) -> pd.DataFrame:
    """A row per sex, calendar year and age, with `qx` and period and cohort life expectancies.

    The rates are ultimate ones, for the scenario or one of its groups, after `multiplier` and before
    impairment.
    """
    return group_rates(inputs_of(scenario), group)


def expect(scenario: ScenarioOrFile, *, whole_years: bool = False) -> Expectation:
    """Exact values, NaN where there is no closed form.

    `whole_years` rounds life expectancies, where the default pays part of the last year.
    """
    return expectation(inputs_of(scenario).model, whole_years)


def simulate(
    scenario: ScenarioOrFile,
    *,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    resume: bool = False,
    trials: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    chunk_size: int | None = None,
    executor: Any = None,
    levels: Iterable[float] | None = None,
    until: float | None = None,
    until_level: float | None = None,
    until_column: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Results:
    """Simulate a scenario, streaming to the folder `out` if given, and otherwise in memory.

    `force` replaces an earlier run in `out`, and `resume` goes on with an unfinished one. `trials` and `seed`
    override the scenario's. `threads`, `chunk_size` (trials at a time) and `executor` (a Dask client or a
    scheduler's address) affect only speed. `progress` is called with the trials done and due. With `until`,
    the run stops once the 95% interval on VaR at `until_level` of `until_column` is within that share of it,
    or at `trials` if given.
    """
    from ..reserving import simulate as job

    if trials is None and until is not None:
        trials = MOST_TRIALS
    overrides = {key: value for key, value in {"trials": trials, "seed": seed}.items() if value is not None}
    inputs = inputs_of(scenario).with_values(overrides)
    levels = check_levels(levels)
    execution = job.Execution(thread_count(threads), chunk_size, executor, progress)
    if chunk_size is not None and not (isinstance(chunk_size, Integral) and chunk_size >= 1):
        raise InputError(f"chunk_size = {chunk_size!r} should be a whole number, 1 or more.")
    if (force or resume) and out is None:
        raise InputError("force and resume are for a run folder, so they need out.")
    destination = None if out is None else job.Destination(user_path(out), force, resume)
    precision = Precision.asked(inputs.model, until, until_level, until_column)
    return Results(job.simulate(inputs, levels, execution, destination, precision))
