"""The public functions that compare and stress a run or a scenario."""

import tempfile
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..argument_types import names_wrong_types
from ..capital.stress import differences, variance
from ..capital.stress.stresses import USUAL_TRIALS, stress_table
from ..errors import InputError
from ..pool import thread_count
from ..read.inputs import Inputs
from ..replays import priced_year, replayable, why_not_replayable
from ..statistics import check_level, check_levels
from ..store.run import Run
from ..store.trials import Trials
from ..text import user_path
from ..wording import argument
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
            stacklevel=4,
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
            stacklevel=4,
        )


@names_wrong_types
def compare(
    base: RunOrScenario,
    other: RunOrScenario,
    *,
    levels: Iterable[float] = (99.5,),
    trials: int | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """How far the mean, VaR and TVaR differ between two runs or scenarios, with standard errors.

    With the same seed, a claim draws the same random numbers in any scenario. So trials are paired by
    number, and a difference has far less sampling error than either side.

    Parameters
    ----------
    base, other : Results, Scenario, str or path
        Each is a run or its folder, or a scenario or its file, which is then simulated. Both are
        reserves, or both are priced years.
    levels : list of float, default (99.5,)
        For VaR and TVaR, in percent.
    trials : int, optional
        How many of the first trials to pair: by default as many as both have.
    threads : int, optional
        By default one for each core. Results do not depend on it.

    Returns
    -------
    DataFrame
        A row for each statistic of each column that both sides have.

        - `column`: one of `Results.trials`, or `ceded` or `ceded_pv` for all layers.
        - `statistic`, `level`: "mean", "var" or "tvar", and the level of the last two.
        - `base`, `other`, `difference`: its value on each side, and other less base.
        - `standard_error`: of the difference. It is NaN with fewer than 20 trials beyond the level.

    See Also
    --------
    stress : Many such comparisons with one base.

    Examples
    --------
    >>> import wctail
    >>> base = wctail.load(wctail.init("book"))
    >>> table = wctail.compare(base, base.with_values({"medical.inflation": 0.06}), trials=5_000)
    >>> gross = table[table.column == "gross"].set_index("statistic")
    >>> print((gross[["base", "other", "difference", "standard_error"]] / 1e6).round(1))
                base  other  difference  standard_error
    statistic
    mean        46.7   52.1         5.3             0.1
    var        145.1  170.3        25.2             1.7
    tvar       183.8  220.5        36.7             2.9
    """
    levels = check_levels(levels)
    sides = [opened(base), opened(other)]
    stored_counts = [side.to_dict()["trials"] for side in sides if isinstance(side, Results)]
    if trials is not None and not 1 <= trials <= min(stored_counts, default=trials):
        raise InputError(
            f"{argument('trials', trials)} should be 1 or more, and no more than a stored run has."
        )
    count = trials or min(side.to_dict()["trials"] for side in sides)
    if len({side.to_dict()["seed"] for side in sides}) > 1:
        warnings.warn("The seeds differ, so the differences are noisier than they need be.", stacklevel=3)
    _check_one_model(sides)
    _check_like_for_like(sides)
    with tempfile.TemporaryDirectory() as folder:
        base_run = _run_of(sides[0], count, Path(folder) / "base", threads)
        other_run = _run_of(sides[1], count, Path(folder) / "other", threads)
        return differences.compare(base_run, other_run, count, levels)


@names_wrong_types
def stress(
    subject: RunOrScenario,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    *,
    level: float = 99.5,
    trials: int | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """How far other assumptions move the mean, VaR and TVaR, on the same random numbers.

    The standard cases are medical inflation and the discount rate one point down and up; the other
    mortality basis, static or trended; death rates down and up 20%; and any closure rates, settlement
    rates and IBNR counts down and up 25%. A priced year has its claim frequency down and up 25%, and its
    cost 10%. A case that does not apply is left out, with a warning. Each changes only the future.

    Parameters
    ----------
    subject : Results, Scenario, str or path
        A run or its folder, or a scenario or its file. A run's own trials are the base.
    sweep : dict, optional
        Values to try in place of the standard cases, one key at a time, such as
        ``{"medical.inflation": [0.04, 0.07]}``. Any dotted key but `trials` will do.
    level : float, default 99.5
        For VaR and TVaR, in percent.
    trials : int, optional
        How many trials each case runs: by default the subject's own number, up to 100,000.
    threads : int, optional
        By default one for each core. Results do not depend on it.

    Returns
    -------
    DataFrame
        A row for each case, column and statistic.

        - `stress`, `case`: what is changed, and how. In a sweep they are the key, and its value as text.
        - `column`: gross, ceded, net or one layer's recoveries, undiscounted or in present value,
          named as in `Results.trials`.
        - `statistic`, `level`: "mean", "var" or "tvar", and the level of the last two.
        - `base`, `stressed`, `difference`: its value before and after, and the change.
        - `standard_error`: of the change. It is NaN with fewer than 20 trials beyond the level.

    See Also
    --------
    plot_tornado : This table as a chart.
    build_up : What each source of risk adds.

    Examples
    --------
    >>> import wctail
    >>> table = wctail.stress(wctail.init("book"), {"medical.inflation": [0.04, 0.07]}, trials=5_000)
    >>> means = table.query("column == 'gross' and statistic == 'mean'").set_index("case")
    >>> (means.difference / 1e6).round(1).to_dict()
    {'0.04': -11.4, '0.07': 19.5}
    """
    inputs, stored = _to_stress(subject, trials)
    return stress_table(inputs, sweep, [check_level(level)], thread_count(threads), stored)


@names_wrong_types
def variance_by_source(
    subject: RunOrScenario, *, trials: int | None = None, threads: int | None = None
) -> pd.DataFrame:
    """The share of each total's variance that each source of risk adds to those listed before it.

    Parameters
    ----------
    subject : Results, Scenario, str or path
        A run or its folder, or a scenario or its file.
    trials : int, optional
        How many trials each step runs: by default the subject's own number, up to 100,000.
    threads : int, optional
        By default one for each core. Results do not depend on it.

    Returns
    -------
    DataFrame
        Indexed by `source`, with the columns `gross`, `gross_pv`, `net` and `net_pv`. Each adds up to 1.
        Where two risks interact, the later one has their joint effect, and a share can be negative.

    See Also
    --------
    build_up : The same steps, with the mean and VaR.

    Examples
    --------
    >>> import wctail
    >>> shares = wctail.variance_by_source(wctail.init("book"), trials=5_000)
    >>> shares.gross.nlargest(3).round(2).to_dict()
    {'medical_inflation': 0.35, 'medical_trend': 0.26, 'lifetimes': 0.25}
    """
    return variance.variance_shares(build_up(subject, trials=trials, threads=threads))


@names_wrong_types
def build_up(
    subject: RunOrScenario, *, level: float = 99.5, trials: int | None = None, threads: int | None = None
) -> pd.DataFrame:
    """What each source of risk adds to the mean and to VaR, as they are switched on in turn.

    It starts from the lifetimes of reported claims, adds unreported claims, and then the scenario's other
    risks, on the same random numbers. Where two risks interact, the later one has their joint effect.

    Parameters
    ----------
    subject : Results, Scenario, str or path
        A run or its folder, or a scenario or its file.
    level : float, default 99.5
        For VaR, in percent.
    trials : int, optional
        How many trials each step runs: by default the subject's own number, up to 100,000.
    threads : int, optional
        By default one for each core. Results do not depend on it.

    Returns
    -------
    DataFrame
        A row for each `source` of risk and each `column`: gross, gross_pv, net and net_pv. For a run, a
        last source, "sampling", closes the gap to the figures from all its trials.

        - `mean`, `var`: the mean, and VaR at `level`, with that source and those before it. A column's
          means are exact if every step has a formula for them.
        - `mean_added`, `var_added`: what the source adds, which can be negative.
        - `variance_share`: the share of the whole variance that it adds.

    See Also
    --------
    variance_by_source : The shares alone.

    Examples
    --------
    >>> import wctail
    >>> steps = wctail.build_up(wctail.init("book"), trials=5_000)
    >>> gross = steps[steps.column == "gross"].set_index("source")
    >>> print((gross[["mean_added", "var_added"]] / 1e6).round(1).head(2))
               mean_added  var_added
    source
    lifetimes        37.7       70.2
    ibnr              4.9       23.7
    """
    inputs, stored = _to_stress(subject, trials)
    return variance.build_up(inputs.model, check_level(level), thread_count(threads), stored)
