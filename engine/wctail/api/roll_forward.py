"""Why the reserve moved between two valuations."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import pandas as pd

from ..capital import one_year_risk
from ..capital.margins.cost_of_capital import MOST_TRIALS
from ..errors import InputError
from ..history.roll_forward.matching import VANISHED
from ..history.roll_forward.outturn import Outturn
from ..history.roll_forward.valuations import bridge_between
from ..pool import thread_count
from ..read.inputs import Inputs
from ..replays import Replays, replayable
from .capital import RunOrScenario, opened
from .reserving import simulate
from .results import Results, run_of
from .scenario import Scenario, inputs_of
from .tables import Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ONE_YEAR_LEVEL = 99.5  # near which the distribution is fitted most closely
_ONE_YEAR_TRIALS = 100_000


@dataclass(frozen=True, eq=False)
class RollForward(Tables):
    earlier_date: date
    later_date: date
    bridge: pd.DataFrame
    """By `step`, from the opening reserve to the closing one: gross and net, nominal and in present value."""
    actual_vs_expected: pd.DataFrame
    """Payments, and the numbers of deaths, closures and new claims."""
    new_claims: pd.DataFrame
    """The parts of that step."""
    claims: pd.DataFrame
    """Each claim's `event` and gross `movement`, the largest first."""
    vanished: pd.DataFrame
    """Open claims that the later listing lacks."""
    one_year: pd.DataFrame
    """For a gap of a year, the outcome's percentile in the earlier one-year distribution; otherwise empty."""

    def plot(self, column: str = "gross") -> "Figure":
        """The waterfall of gross, net, gross_pv or net_pv."""
        from ..report.waterfall import waterfall

        return waterfall(self.bridge, column, self.earlier_date, self.later_date)


def _inputs(side: Results | Scenario) -> Inputs:
    if isinstance(side, Scenario):
        return inputs_of(side)
    replayable(run_of(side))  # or the reserve would not be the run's
    return run_of(side).inputs


def _one_year(
    earlier: Results | Scenario,
    outturn: Outturn,
    trials: int | None,
    threads: int,
    progress: Callable[[int, int], None] | None,
) -> pd.DataFrame:
    if isinstance(earlier, Scenario):
        count = min(trials, MOST_TRIALS) if trials else min(earlier.trials, _ONE_YEAR_TRIALS)
        earlier = simulate(earlier, trials=count, levels=[50], threads=threads, progress=progress)
    most = trials and min(trials, run_of(earlier).trials.count, MOST_TRIALS)
    try:
        changes = one_year_risk.changes(Replays(run_of(earlier), threads), _ONE_YEAR_LEVEL, most).trials
    except InputError as error:
        warnings.warn(f"The year's percentile is left out: {error}", stacklevel=3)
        return pd.DataFrame()
    if run_of(earlier).model.programme.account:  # the bridge's net is before those covers
        changes = changes[["gross", "gross_pv"]]
    return outturn.one_year(changes)


def roll_forward(
    earlier: RunOrScenario,
    later: RunOrScenario,
    *,
    trials: int | None = None,
    threads: int | None = None,
    one_year: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> RollForward:
    """Explain the movement of the reserve between two runs or scenarios, matching claims by id.

    Parameters
    ----------
    earlier, later : Results, Scenario or path
        The two valuations.
    trials : int, optional
        The paired trials for means that have no closed form, 16,384 by default. It also sets those of the
        one-year distribution, for which an earlier scenario is otherwise simulated up to 100,000 times.
    threads : int, optional
        Every available core by default. Results do not depend on it.
    one_year : bool
        Whether to place the year's outcome in that distribution, if the valuations are a year apart.
    progress : callable, optional
        Called with the trials done and due, during each simulation.

    Returns
    -------
    RollForward
        The bridge from one reserve to the other, and the tables behind it.
    """
    first = opened(earlier)
    last = opened(later)
    threads = thread_count(threads)
    opening = _inputs(first)
    closing = _inputs(last)
    bridge = bridge_between(opening, closing, trials, threads, progress)
    outturn = Outturn(bridge)
    claims = outturn.claims()
    percentile = pd.DataFrame()
    if one_year and bridge.gap == 1:
        percentile = _one_year(first, outturn, trials, threads, progress)
    return RollForward(
        earlier_date=bridge.earlier.model.calendar.valuation_date,
        later_date=bridge.later.model.calendar.valuation_date,
        bridge=bridge.table(bridge.steps, "step"),
        actual_vs_expected=outturn.actual_and_expected(),
        new_claims=outturn.new_claims(),
        claims=claims,
        vanished=claims.loc[claims.event == VANISHED, ["opening", "expected_payments"]],
        one_year=percentile,
        _originals=opening.sources.originals | closing.sources.originals,
    )
