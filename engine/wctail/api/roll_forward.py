"""`roll_forward` and `RollForward`: why the reserve moved between two valuations."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import pandas as pd

from ..argument_types import names_wrong_types
from ..capital import one_year_risk
from ..capital.margins.cost_of_capital import MOST_TRIALS
from ..errors import InputError
from ..history.roll_forward.comparable import bridge_between
from ..history.roll_forward.matching import VANISHED
from ..history.roll_forward.outturn import Outturn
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
    """The movement of a reserve between two valuations, in steps, with actual against expected.

    `roll_forward` returns it. Net is before any aggregate layer, whose terms apply to one date's reserve.

    Attributes
    ----------
    earlier_date, later_date : datetime.date
        The two valuation dates.
    bridge : DataFrame
        The reserve's `gross`, `gross_pv`, `net` and `net_pv`, each with a `standard_error_COLUMN` that is 0
        where the mean is exact. Present values are at the earlier date in the opening, and at the later
        date in the closing. A positive step raises the reserve. The index is `step`:

        - "opening": the earlier reserve, IBNR included.
        - "unwind": interest on it, at the earlier rates.
        - "payments": less the payments that were expected.
        - "deaths", "closures": the reserve that they were expected to release, less what they did release.
          Settlements are closures.
        - "new_claims": the reserve on claims that were not open before, and the unexpected change in IBNR.
        - "costs": unexpected changes in continuing claims' own rows, such as their annual amounts.
        - "assumptions": every other change in the scenario, treaties included.
        - "closing": the later reserve, which is the sum of the rows above.
    actual_vs_expected : DataFrame
        `actual`, `expected`, their `difference` and their `ratio`, without accidents after the earlier date.
        The index is `item`: gross "payments", split into "payments_on_open_claims" and
        "payments_on_other_claims"; "net_payments"; and the numbers of "deaths", "closures" and "new_claims".
        Actual payments are NaN if no paid to date differs between the listings.
    new_claims : DataFrame
        That step, with the columns of `bridge`, by `part`: "reported", "reopened", "later_accidents" and
        "ibnr_released".
    claims : DataFrame
        By `claim_id`, gross and undiscounted, with the largest movement first.

        - `event`: "continued", "death", "closure", "settlement", "vanished", "new", "reopened" or
          "later accident".
        - `opening`, `closing`: its two reserves.
        - `expected_payments`, `paid`: between the dates. Where `paid` is unknown it is NaN, and the movement
          takes it as expected.
        - `movement`: paid plus closing, less opening.
    vanished : DataFrame
        The `opening` and `expected_payments` of the open claims that the later listing lacks, by `claim_id`.
        They count as closures that paid as expected.
    one_year : DataFrame
        How unusual the year was, for each `column` of the reserve. It is empty unless the valuations are a
        year apart, and gross only under an aggregate layer.

        - `change`: the claims development result, which is paid plus closing less opening, without later
          accidents. Present values are at the earlier date.
        - `percentile`: its place, from 0 to 100, in the earlier valuation's one-year distribution.
        - `change_before_assumptions`, `percentile_before_assumptions`: the same without that step.

    Examples
    --------
    >>> import pandas as pd
    >>> import wctail
    >>> old = pd.DataFrame({"claim_id": ["A", "B"], "sex": "M", "birth_date": "1954-12-31"})
    >>> old = old.assign(annual_indemnity=10_000, annual_medical=0, paid_to_date=0)
    >>> new = old.assign(paid_to_date=[10_000, 5_000], death_date=["", "2025-06-30"])
    >>> earlier = wctail.Scenario(valuation_date="2024-12-31", claims=old)
    >>> later = wctail.Scenario(valuation_date="2025-12-31", claims=new)
    >>> movement = wctail.roll_forward(earlier, later, one_year=False)
    >>> movement.claims[["event", "paid"]].to_dict("index")
    {'B': {'event': 'death', 'paid': 5000.0}, 'A': {'event': 'continued', 'paid': 10000.0}}
    """

    earlier_date: date
    later_date: date
    bridge: pd.DataFrame
    actual_vs_expected: pd.DataFrame
    new_claims: pd.DataFrame
    claims: pd.DataFrame
    vanished: pd.DataFrame
    one_year: pd.DataFrame

    @names_wrong_types
    def plot(self, column: str = "gross") -> "Figure":
        """Draw the bridge as a waterfall, from the opening reserve to the closing one.

        Parameters
        ----------
        column : {"gross", "net", "gross_pv", "net_pv"}, default "gross"
            The reserve to draw.

        Returns
        -------
        matplotlib.figure.Figure
            A bar for each step.

        Examples
        --------
        >>> import pandas as pd
        >>> import wctail
        >>> old = pd.DataFrame({"claim_id": ["A", "B"], "sex": "M", "birth_date": "1954-12-31"})
        >>> old = old.assign(annual_indemnity=10_000, annual_medical=0, paid_to_date=0)
        >>> new = old.assign(paid_to_date=[10_000, 5_000], death_date=["", "2025-06-30"])
        >>> earlier = wctail.Scenario(valuation_date="2024-12-31", claims=old)
        >>> later = wctail.Scenario(valuation_date="2025-12-31", claims=new)
        >>> movement = wctail.roll_forward(earlier, later, one_year=False)
        >>> movement.plot("net").axes[0].get_xlabel()
        'Reserve: net'
        """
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
        warnings.warn(f"The year's percentile is left out: {error}", stacklevel=4)
        return pd.DataFrame()
    if run_of(earlier).model.programme.account:  # the bridge's net is before those covers
        changes = changes[["gross", "gross_pv"]]
    return outturn.one_year(changes)


@names_wrong_types
def roll_forward(
    earlier: RunOrScenario,
    later: RunOrScenario,
    *,
    trials: int | None = None,
    threads: int | None = None,
    one_year: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> RollForward:
    """Why did the reserve move? Split the change between two valuations into steps, matching claims by id.

    Parameters
    ----------
    earlier, later : Results, Scenario or path
        The two valuations, any time apart. A path is a scenario file or a run folder. Neither can have
        states or reopening. Keep the claims that closed in the later listing, with a status or a date of
        death or closure, and give both a ``paid_to_date`` column or ``claims.payments``.
    trials : int, optional
        The paired trials for means that have no closed form: 16,384 by default, and at least 256. It also
        sets the trials of the one-year distribution, up to a run's own. By default that uses up to 200,000
        of an earlier run's, or simulates up to 100,000 of an earlier scenario's. Under 1,000, a book that
        needs a regression gets no percentile.
    threads : int, optional
        Every available core by default. Results do not depend on it.
    one_year : bool, default True
        Whether to place the year's outcome in that distribution, if the valuations are a year apart. It
        takes most of the time.
    progress : callable, optional
        Called with the trials done and due, during each simulation.

    Returns
    -------
    RollForward
        The `bridge` from one reserve to the other, and the tables behind it.
        ``help(wctail.RollForward)`` lists the columns.

    See Also
    --------
    Results.one_year : The distribution of the year's change, seen from the earlier date.
    backtest : Compare several years with a projection that is rebuilt from today's files.

    Examples
    --------
    Two synthetic claimants each draw 10,000 a year, and one dies. His death releases more than was expected.

    >>> import pandas as pd
    >>> import wctail
    >>> old = pd.DataFrame({"claim_id": ["A", "B"], "sex": "M", "birth_date": "1954-12-31"})
    >>> old = old.assign(annual_indemnity=10_000, annual_medical=0, paid_to_date=0)
    >>> new = old.assign(paid_to_date=[10_000, 5_000], death_date=["", "2025-06-30"])
    >>> earlier = wctail.Scenario(valuation_date="2024-12-31", claims=old)
    >>> later = wctail.Scenario(valuation_date="2025-12-31", claims=new)
    >>> movement = wctail.roll_forward(earlier, later, one_year=False)
    >>> steps = movement.bridge.gross.round(-3).astype(int)
    >>> steps[steps != 0].to_dict()
    {'opening': 320000, 'payments': -20000, 'deaths': -147000, 'closing': 153000}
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
