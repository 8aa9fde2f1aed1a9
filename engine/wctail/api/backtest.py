"""How well the method would have done on this book, at an earlier date."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..errors import InputError
from ..history.backtest import backtest as job
from ..pool import thread_count
from ..text import user_path
from .experience import inputs_to_study, names, past_date
from .scenario import Scenario, ScenarioOrFile, inputs_of
from .tables import Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TRIALS = 4_000
_FEWEST_TRIALS, _MOST_TRIALS = 100, 100_000


@dataclass(frozen=True, eq=False)
class Backtest(Tables):
    """The claims that were open `at` a date, projected from a fit that began at `start`.

    `low` and `high` are the projection's 5th and 95th percentiles, and `percentile` is that of the actual.
    """

    at: date
    start: date | None
    totals: pd.DataFrame
    """By `group` and `measure`, in all: `actual`, `expected`, `low`, `high`, `ratio` and `percentile`."""
    by_year: pd.DataFrame
    """The same for each `year`, of which the first is the twelve months after the date."""
    hindsight: pd.DataFrame
    """Each `source` of later knowledge, and its `effect`."""
    fitted: dict[str, Any]
    """The keys as they were fitted then."""
    notes: list[str]

    def plot(self) -> "Figure":
        """Each year's actual figures against the projection's range, for the book and its largest groups."""
        from ..report.backtest_chart import backtest_chart

        return backtest_chart(self.by_year, self.at)

    def __repr__(self) -> str:
        years = self.by_year.year.max()
        return f"<Backtest at {self.at}: {self.totals.claims[0]:,} claims over {years} year(s)>"


def backtest(
    scenario: ScenarioOrFile,
    at: date | str,
    *,
    start: date | str | None = None,
    fit_by: str | Sequence[str] | None = None,
    keep: str | Sequence[str] | None = None,
    fit: bool = True,
    trials: int = _TRIALS,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Backtest:
    """Rebuild the book at an earlier date, fit what was known, and compare the projection with what followed.

    Parameters
    ----------
    scenario : Scenario or path
        Today's book, with its closed claims. Payments are tested if it has `claims.payments`.
    at : date or str
        The earlier date, at least a year before the valuation.
    start : date or str, optional
        Where the fit begins. By default that is where the payments do, or else the year of the first ending.
    fit_by, keep : str or sequence of str, optional
        As for `experience`.
    fit : bool
        False tests the scenario's own assumptions.
    trials : int
        For the range, from 100 to 100,000.
    threads : int, optional
        Every available core by default. Results do not depend on it.
    progress : callable, optional
        Called with the trials done and due.

    Returns
    -------
    Backtest
        Actual and projected payments, deaths, closures and settlements, by group and year.
    """
    inputs = inputs_of(scenario) if isinstance(scenario, Scenario) else inputs_to_study(user_path(scenario))
    day = past_date(at, inputs.settings.valuation_date, "The back-test's date")
    if not isinstance(trials, int) or not _FEWEST_TRIALS <= trials <= _MOST_TRIALS:
        raise InputError(f"trials = {trials!r} should be from {_FEWEST_TRIALS} to {_MOST_TRIALS:,}.")
    if not fit and (start or fit_by or keep):
        raise InputError("With no fit, its start, its groups and its kept keys do nothing. Leave them out.")
    first = past_date(start, day, "The fit's start", "the back-test's") if start else None
    fitting = job.Fitting(first, names(fit_by), names(keep)) if fit else None
    tested = job.backtest(inputs, day, fitting, trials, thread_count(threads), progress)
    return Backtest(
        at=day,
        start=tested.start,
        **tested.tables,
        fitted=tested.fitted,
        notes=tested.notes,
        _originals=inputs.sources.originals,
    )
