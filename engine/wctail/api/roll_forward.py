"""Why the reserve moved between two valuations."""

import warnings
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import pandas as pd

from ..errors import InputError
from ..history.matching import VANISHED
from ..history.outturn import Outturn
from ..history.roll_forward import bridge_between
from ..pool import thread_count
from ..read.inputs import Inputs
from ..replays import replayable
from .capital import RunOrScenario, opened
from .reserving import simulate
from .results import Results, run_of
from .scenario import Scenario, inputs_of
from .tables import Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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


def _one_year(earlier: Results | Scenario, outturn: Outturn, threads: int) -> pd.DataFrame:
    if isinstance(earlier, Scenario):
        earlier = simulate(
            earlier, trials=min(earlier.trials, _ONE_YEAR_TRIALS), levels=[50], threads=threads
        )
    try:
        changes = earlier.one_year(threads=threads).trials
    except InputError as error:
        warnings.warn(f"The year's percentile is left out: {error}", stacklevel=3)
        return pd.DataFrame()
    if run_of(earlier).model.programme.account:  # the bridge's net is before those covers
        changes = changes[["gross", "gross_pv"]]
    return outturn.one_year(changes)


def roll_forward(
    earlier: RunOrScenario, later: RunOrScenario, *, trials: int | None = None, threads: int | None = None
) -> RollForward:
    """Explain the movement of the reserve between two runs or scenarios, matching claims by id.

    Means are exact where they can be. The rest are from `trials` paired trials, 16,384 by default.
    """
    first = opened(earlier)
    last = opened(later)
    threads = thread_count(threads)
    bridge = bridge_between(_inputs(first), _inputs(last), trials, threads)
    outturn = Outturn(bridge)
    claims = outturn.claims()
    return RollForward(
        earlier_date=bridge.earlier.model.calendar.valuation_date,
        later_date=bridge.later.model.calendar.valuation_date,
        bridge=bridge.table(bridge.steps, "step"),
        actual_vs_expected=outturn.actual_and_expected(),
        new_claims=outturn.new_claims(),
        claims=claims,
        vanished=claims.loc[claims.event == VANISHED, ["opening", "expected_payments"]],
        one_year=_one_year(first, outturn, threads) if bridge.gap == 1 else pd.DataFrame(),
    )
