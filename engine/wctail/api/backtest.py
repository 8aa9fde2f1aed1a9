"""`backtest` and `Backtest`: how well the fit would have done on this book, at an earlier date."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..argument_types import names_wrong_types
from ..errors import InputError
from ..history.backtest import steps
from ..pool import thread_count
from ..text import user_path
from ..wording import argument, worded
from .experience import inputs_to_study, names, past_date, start_argument
from .scenario import Scenario, ScenarioOrFile, inputs_of
from .tables import Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TRIALS = 4_000
_FEWEST_TRIALS, _MOST_TRIALS = 100, 100_000


@dataclass(frozen=True, eq=False)
class Backtest(Tables):
    """A back-test: a projection of the claims that were open at an earlier date, beside what they then did.

    `backtest` returns it. The range holds the scenario's risks and the fit's uncertainty, but not the passing
    noise of bills and of single lump sums.

    Attributes
    ----------
    at : datetime.date
        The earlier date.
    start : datetime.date or None
        Where the fit began, or None if the scenario's own assumptions were tested.
    totals : DataFrame
        Sums over the years tested. There is a row for each `group`, of which "all" is the book, and each
        `measure`: "payments" (gross, if the scenario has them), "deaths", "closures" and "settlements".

        - `claims`: how many were open at the date.
        - `actual`, `expected`, `ratio`: what happened, the projection's mean, and the one over the other.
        - `low`, `high`: the projection's 5th and 95th percentiles.
        - `percentile`: where the actual falls among the trials, from 0 to 100. Ties count half.
    by_year : DataFrame
        The same without `claims`, for each `year`. Year 1 is the twelve months after the date.
    hindsight : DataFrame
        Each `source` of later knowledge that the test uses, and its `effect`.
    fitted : dict
        The values as they were fitted then, by dotted key.
    notes : list of str
        What the test leaves out, and the notes of the study made at that date.

    Examples
    --------
    >>> import pandas as pd
    >>> import wctail
    >>> deaths = [f"{year}-06-30" for year in range(2016, 2026)] * 5
    >>> claims = pd.DataFrame({"claim_id": range(200), "death_date": deaths + [""] * 150})
    >>> claims = claims.assign(sex="M", age=70, injury_date="2000-06-30", annual_medical=10_000)
    >>> scenario = wctail.Scenario(valuation_date="2025-12-31", claims=claims)
    >>> test = wctail.backtest(scenario, "2022-12-31", trials=1_000)
    >>> test
    <Backtest at 2022-12-31: 165 claims over 3 year(s)>
    >>> test.by_year.query("measure == 'deaths'").actual.tolist()
    [5.0, 5.0, 5.0]
    """

    at: date
    start: date | None
    totals: pd.DataFrame
    by_year: pd.DataFrame
    hindsight: pd.DataFrame
    fitted: dict[str, Any]
    notes: list[str]

    def plot(self) -> "Figure":
        """Draw each year's actual figures against the projection's range.

        Returns
        -------
        matplotlib.figure.Figure
            A column for each measure, and a row for the book and each of its five largest groups.

        Examples
        --------
        >>> import pandas as pd
        >>> import wctail
        >>> deaths = [f"{year}-06-30" for year in range(2016, 2026)] * 5
        >>> claims = pd.DataFrame({"claim_id": range(200), "death_date": deaths + [""] * 150})
        >>> claims = claims.assign(sex="M", age=70, injury_date="2000-06-30", annual_medical=10_000)
        >>> scenario = wctail.Scenario(valuation_date="2025-12-31", claims=claims)
        >>> test = wctail.backtest(scenario, "2022-12-31", trials=1_000)
        >>> [axes.get_title("left") for axes in test.plot().axes]
        ['Deaths', 'Closures', 'Settlements']
        """
        from ..report.backtest_chart import backtest_chart

        return backtest_chart(self.by_year, self.at)

    def __repr__(self) -> str:
        years = self.by_year.year.max()
        return f"<Backtest at {self.at}: {self.totals.claims[0]:,} claims over {years} year(s)>"


@names_wrong_types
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
    """Would a fitted reserve have been right? Fit at an earlier date, and compare with what followed.

    The test covers the workers' claims that were open at that date, gross, for each whole year since.

    Parameters
    ----------
    scenario : Scenario or path
        Today's book, with its closed claims, as for `experience`. Without ``claims.payments``, only the
        numbers of deaths, closures and settlements are tested. It cannot have states or reopening. Give a
        first guess, since a fitted scenario has seen the later years.
    at : datetime.date or str
        The earlier date, such as "2019-12-31", at least a year before the data end.
    start : datetime.date or str, optional
        The fit runs from the end of this day. By default it begins where the payments do, or else with the
        year of the first ending.
    fit_by : str or sequence of str, optional
        Columns of the listing, each of whose values is fitted as a kind of claim.
    keep : str or sequence of str, optional
        Keys or sections that keep the scenario's values, such as "medical.inflation".
    fit : bool, default True
        False tests the scenario's own assumptions, and takes no `start`, `fit_by` or `keep`.
    trials : int, default 4,000
        The trials behind the mean and the range, from 100 to 100,000.
    threads : int, optional
        Every available core by default. Results do not depend on it.
    progress : callable, optional
        Called with the trials done and due.

    Returns
    -------
    Backtest
        Actual and projected payments, deaths, closures and settlements, by group and year.
        ``help(wctail.Backtest)`` lists the columns.

    See Also
    --------
    experience : The fit that is tested.
    roll_forward : Explain the movement between two valuations that you already have.

    Examples
    --------
    In this synthetic book, 5 of 200 men die in each year. The seven years to 2022 are fitted, and the next
    three are tested.

    >>> import pandas as pd
    >>> import wctail
    >>> deaths = [f"{year}-06-30" for year in range(2016, 2026)] * 5
    >>> claims = pd.DataFrame({"claim_id": range(200), "death_date": deaths + [""] * 150})
    >>> claims = claims.assign(sex="M", age=70, injury_date="2000-06-30", annual_medical=10_000)
    >>> scenario = wctail.Scenario(valuation_date="2025-12-31", claims=claims)
    >>> test = wctail.backtest(scenario, "2022-12-31", trials=1_000)
    >>> row = test.totals.set_index("measure").loc["deaths"]
    >>> print(f"{row.actual:.0f} died, {row.expected:.0f} expected, range {row.low:.0f} to {row.high:.0f}")
    15 died, 17 expected, range 10 to 25
    """
    inputs = inputs_of(scenario) if isinstance(scenario, Scenario) else inputs_to_study(user_path(scenario))
    day = past_date(at, inputs.settings.valuation_date, f"The back-test's date ({argument('at')})")
    if not isinstance(trials, int) or not _FEWEST_TRIALS <= trials <= _MOST_TRIALS:
        raise InputError(f"{argument('trials', trials)} should be from {_FEWEST_TRIALS} to {_MOST_TRIALS:,}.")
    if not fit and (start or fit_by or keep):
        no_fit = worded(python="fit=False", command="--no-fit")
        idle = f"{start_argument()}, {argument('fit_by')} and {argument('keep')}"
        raise InputError(f"With {no_fit}, {idle} do nothing. Leave them out.")
    first = (
        past_date(start, day, f"The fit's start ({start_argument()})", "the back-test's") if start else None
    )
    fitting = steps.FitOptions(first, names(fit_by), names(keep)) if fit else None
    tested = steps.backtest(inputs, day, fitting, trials, thread_count(threads), progress)
    return Backtest(
        at=day,
        start=tested.start,
        **tested.tables,
        fitted=tested.fitted,
        notes=tested.notes,
        _originals=inputs.sources.originals,
    )
