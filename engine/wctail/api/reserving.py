"""The verbs of the main job. Kernels are imported only by `simulate`, so that the others start quickly."""

from collections.abc import Callable, Iterable
from numbers import Integral
from os import PathLike
from typing import Any

import pandas as pd

from ..argument_types import names_wrong_types
from ..errors import InputError
from ..pool import thread_count
from ..reserving.check import how_it_was_read
from ..reserving.coverage import coverage
from ..reserving.death_rates import group_rates
from ..reserving.expect import Expectation, expectation
from ..reserving.precision import MOST_TRIALS, Precision
from ..statistics import check_levels
from ..text import user_path
from ..wording import argument
from .results import Results
from .scenario import ScenarioOrFile, inputs_of


@names_wrong_types
def check(scenario: ScenarioOrFile) -> dict[str, pd.DataFrame]:
    """How was the scenario understood? Tables to agree with your own records, before any run.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, or its file.

    Returns
    -------
    dict of DataFrame
        Each of these that applies:

        - `settings`: each main or stated `key`, and its `value`.
        - `mortality`: each life `table`, with the `groups` that take it, and its `sexes`, `ages` and `years`.
        - `columns`: for each `table`, a `header` and what it was `read_as`. `unused_columns` has the others.
        - `control_totals`: the `value` of each `item`, such as the number of claims and the total paid.
        - `states`: the `claims` that start in each `state`, with their amounts.
        - `groups`: each one's `name`, `keys` and number of `rows`.
        - `ibnr` and `new_claims`: each cohort's `accident_year` and `expected_count`, and its `census`, with
          that one's `rows` and `mean_age`.
        - `layers`: each one's `name`, `attachment`, `limit`, `share`, `accident_years` and other stated
          terms.
        - `coverage`: for each `layer`, its `scope`, the `open_claims` and expected `unlisted` claimants that
          it covers, their `gross_reserve` and its `share_of_gross`.
        - `covered_claims`: for each `claim_id`, its `accident_year`, `gross_reserve` and `layers`.
        - The tables of `Costs`, where annual amounts come from payments or case reserves.

    Examples
    --------
    >>> import wctail
    >>> tables = wctail.check(wctail.init("book"))
    >>> tables["control_totals"].head(3)
         item value
    0  claims    12
    1    male     7
    2  female     5
    """
    inputs = inputs_of(scenario)
    return how_it_was_read(inputs) | coverage(inputs.model)


@names_wrong_types
def mortality(scenario: ScenarioOrFile, *, group: str | None = None) -> pd.DataFrame:
    """The death rates that a scenario uses, and the life expectancies that follow.

    The rates are ultimate ones, after ``mortality.multiplier`` and before any impairment.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, or its file.
    group : str, optional
        The name of one of its groups, for that group's rates.

    Returns
    -------
    DataFrame
        A row for each `sex`, calendar `year` and `age`. `qx` is the chance of dying within a year.
        `period_life_expectancy` holds that year's rates for life, and `cohort_life_expectancy` moves on
        through the later years'. Both are complete, with deaths at mid-year.

    Examples
    --------
    >>> import wctail
    >>> rates = wctail.mortality(wctail.init("book"))
    >>> rates.query("year == 2026 and age == 65").round(3).set_index("sex")
         year  age     qx  period_life_expectancy  cohort_life_expectancy
    sex
    M    2026   65  0.015                  18.532                  19.367
    F    2026   65  0.009                  21.015                  21.878
    """
    return group_rates(inputs_of(scenario), group)


@names_wrong_types
def expect(scenario: ScenarioOrFile, *, whole_years: bool = False) -> Expectation:
    """Expected future payments by claim, layer and year, without simulation.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, or its file.
    whole_years : bool, default False
        Whether the two life-expectancy methods round to whole years of payments, or pay part of the last one.

    Returns
    -------
    Expectation
        Its figures are exact. One with no closed form, such as a layer's mean under random inflation, is NaN:
        `simulate` gives those.

    Examples
    --------
    Paying each claimant for a life expectancy falls short of the expected cost, as inflation compounds.

    >>> import pandas as pd
    >>> import wctail
    >>> claims = pd.DataFrame(
    ...     {"claim_id": ["A", "B"], "sex": ["F", "M"], "age": [52, 67], "annual_medical": [40_000, 15_000]}
    ... )
    >>> scenario = wctail.Scenario(valuation_date="2025-12-31", claims=claims, medical={"inflation": 0.055})
    >>> by_claim = wctail.expect(scenario).claims.set_index("claim_id")
    >>> by_claim[["life_expectancy", "life_expectancy_inflated", "expected"]].round()
              life_expectancy  life_expectancy_inflated   expected
    claim_id
    A                    34.0                 3693540.0  4614405.0
    B                    18.0                  435205.0   534557.0
    """
    return expectation(inputs_of(scenario).model, whole_years)


@names_wrong_types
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
    """Simulate every claimant's life many times, for the reserve's percentiles and each layer's recoveries.

    The first call on a machine compiles the engine, which takes some seconds.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, or its file.
    out : str or path, optional
        A folder to stream the trials to, for `open_run`. Without it, they all stay in memory.
    force : bool, default False
        Whether to replace an earlier run in `out`.
    resume : bool, default False
        Whether to go on with an unfinished run in `out`. It ends with the trials of an unbroken one.
    trials, seed : int, optional
        In place of the scenario's.
    threads : int, optional
        By default one for each core. Like the next two, it never changes a result.
    chunk_size : int, optional
        The trials that a thread takes at a time.
    executor : dask.distributed.Client or str, optional
        A Dask cluster to run on, or its scheduler's address.
    levels : list of float, optional
        The percentages for VaR and TVaR, or fractions if all are below 1. By default 50, 75, 90, 95, 99 and
        99.5.
    until : float, optional
        Stop once the 95% interval on VaR is within this share of VaR, such as 0.005. `trials` is then the
        most that may run, by default 100 million.
    until_level : float, default 99.5
        The level of that VaR.
    until_column : str, default "gross"
        The amount that it is of.
    progress : callable, optional
        Called now and then with the trials done and the trials due.

    Returns
    -------
    Results
        Start with its `summary` and `percentiles`. Its `warnings` say which figures rest on too few trials.

    Examples
    --------
    >>> import pandas as pd
    >>> import wctail
    >>> claims = pd.DataFrame(
    ...     {"claim_id": ["A", "B"], "sex": ["F", "M"], "age": [52, 67], "annual_medical": [40_000, 15_000]}
    ... )
    >>> scenario = wctail.Scenario(valuation_date="2025-12-31", claims=claims, medical={"inflation": 0.055})
    >>> results = wctail.simulate(scenario, trials=10_000)
    >>> results.percentiles([50, 99.5]).loc["gross", ["var", "tvar"]].round(-3)
                  var        tvar
    level
    50.0    4850000.0   7387000.0
    99.5   15027000.0  16947000.0
    """
    from ..reserving import simulate as job

    if trials is None and until is not None:
        trials = MOST_TRIALS
    overrides = {key: value for key, value in {"trials": trials, "seed": seed}.items() if value is not None}
    inputs = inputs_of(scenario).with_values(overrides)
    levels = check_levels(levels)
    execution = job.Execution(thread_count(threads), chunk_size, executor, progress)
    if chunk_size is not None and not (isinstance(chunk_size, Integral) and chunk_size >= 1):
        raise InputError(f"{argument('chunk_size', chunk_size)} should be a whole number, 1 or more.")
    if (force or resume) and out is None:
        raise InputError("force and resume are for a run folder, so they need out.")
    destination = None if out is None else job.Destination(user_path(out), force, resume)
    precision = Precision.asked(inputs.model, until, until_level, until_column)
    return Results(job.simulate(inputs, levels, execution, destination, precision))
