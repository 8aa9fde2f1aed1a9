"""`experience` and `Experience`: a study of the book's own past, and the assumptions fitted to it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import limits
from ..argument_types import names_wrong_types
from ..errors import InputError
from ..history.experience.fitted_scenario import write_scenario
from ..history.experience.key_effects import key_effects
from ..history.experience.study import study
from ..history.states.moves import with_every_move
from ..originals import protecting
from ..read.earlier_listings import open_listings
from ..read.inputs import Inputs, read_file
from ..text import user_path
from ..wording import worded
from .scenario import Scenario, ScenarioOrFile, inputs_of
from .tables import Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Experience(Tables):
    """An experience study: what the book's past shows, and the assumptions that were fitted to it.

    `experience` returns it. Every interval is a 95% one, and development year 1 is the accident year. The
    tables of costs are empty without ``claims.payments``. A `group` is a fitted group's name, "all" for the
    whole book, or "(none)" for the claims in no group.

    Attributes
    ----------
    start, valuation_date : datetime.date
        The study runs from the end of the first day to the end of the second.
    mortality : DataFrame
        Actual against expected deaths: the total first, and then each value (`group`) of each split (`by`).
        A band holds its lower edge, so age 60 is in "60 to 70".

        - `exposure`, `actual`, `expected`: years observed, deaths, and the deaths that the scenario expects.
        - `ratio`, `ratio_low`, `ratio_high`: actual over expected, and its exact Poisson interval.
        - `credibility`: Z = expected / (expected + 2).
        - `credible_ratio`: the posterior mean, Z * ratio + 1 - Z, which is (actual + 2) / (expected + 2).
        - `multiplier`: the ``mortality.multiplier`` under which the scenario would expect credible_ratio *
          expected deaths. It includes the scenario's own multiplier, and so replaces it.
    closure, settlement : DataFrame
        The book's yearly chance of that ending, by `development_year`.

        - `at_risk`, `actual`: claim-years at risk, and the endings among them.
        - `rate`, `rate_low`, `rate_high`: the observed chance, and its Clopper-Pearson interval.
        - `assumed`, `fitted`: the scenario's rate, and the graduated one.
        - `source`: "curve", or "scenario" where `fitted` is the scenario's own rate. That is so where
          nothing could be fitted, and for rates that it states for the years before any data.
    cost_trend : DataFrame
        Yearly rates of growth, by `measure`: "medical_cost"; "medical_cpi" over the same years; "gap", the
        growth above the CPI; "gap_by_amount", which gives large claims more weight; and "gap_with_ageing",
        which counts ageing as trend. This table and the next three have an `estimate`, its interval from
        `low` to `high`, and the `claims` and `claim_years` behind it. An estimate is NaN with under 10
        claims, or where the data cannot separate it from the others.
    cost_profile : DataFrame
        Medical cost in each `development_year`, relative to the last row, which holds all later years.
    age_profile : DataFrame
        Medical cost at the `age` that ends each `age_band`, relative to age 60.
    wander : DataFrame
        The AR(1) drift of a claim's log cost, by `parameter`: "volatility", "persistence" and "noise".
    mortality_by_group : DataFrame
        As `mortality`, for each fitted group on its own.
    rates_by_group : DataFrame
        As `closure` and `settlement`, for each `group` and `ending`.
    cost_profile_by_group : DataFrame
        The `fitted` medical profile, by `group` and `development_year`.
    indemnity_profile : DataFrame
        By `group`, the observed `link` ratio into each `development_year`, the `claims` paid in the year
        before, the smoothed `fitted_link`, and the `fitted` profile that those give.
    settlement_share : DataFrame
        By `group`: the number of `settlements`, the lump sums `paid`, the `value` of the benefits that they
        ended, paid over value as `share`, and the `fitted` share.
    key_effects : DataFrame
        The exact gross reserve, with IBNR and reopening, as each fitted key joins the scenario: `step`,
        `gross`, its `change`, and the present values `gross_pv` and `change_pv`. Each row adds its key to
        those above, so its size depends on that order. The first step is "scenario", and "groups" is the
        effect of giving each new group its own mean annual cost.
    reopening : DataFrame
        The yearly chance that a closed claim reopens, by `group` and `year_since_closure`.

        - `exposure`, `actual`: years spent closed within the study, and reopenings.
        - `undated`: the part of `actual` whose date of closure is lost, and so is shared between years.
        - `rate`, `rate_low`, `rate_high`: 1 - exp(-actual / exposure), and its Poisson interval.
        - `assumed`, `fitted`: the scenario's rate, and the graduated one.
    moves : DataFrame
        The yearly chance of each move, by `group`, `from_state` and `to_state`, among claims that were open
        on two dates in a row. It is empty without earlier listings.

        - `exposure`, `moves`: claim-years that began in the first state, and the moves seen.
        - `chance`, `chance_low`, `chance_high`: the chance of greatest likelihood, and its Clopper-Pearson
          interval. With yearly listings it is moves over exposure.
        - `assumed`, `fitted`: the scenario's chance, and the fitted one. For a move by age or development
          year, each chance is the mean over the claims.
    fitted : dict
        The fitted values by dotted key, as `Scenario.with_values` takes them. None removes a key.
    notes : list of str
        What was not fitted and why, and any signs that the data are biased. Read them before using the fit.

    Examples
    --------
    >>> import pandas as pd
    >>> import wctail
    >>> claims = pd.DataFrame({"claim_id": range(100), "death_date": ["2025-12-31"] * 10 + [""] * 90})
    >>> claims = claims.assign(sex="M", age=70, injury_date="2000-06-30", annual_medical=10_000)
    >>> scenario = wctail.Scenario(valuation_date="2025-12-31", claims=claims)
    >>> study = wctail.experience(scenario, "2024-12-31")
    >>> study.mortality[["by", "group", "exposure", "actual"]].head(2).values.tolist()
    [['total', 'all', 100.0, 10], ['sex', 'M', 100.0, 10]]
    >>> study.key_effects.step.tolist()
    ['scenario', 'mortality.multiplier', 'mortality.uncertainty.level']
    """

    start: date
    valuation_date: date
    mortality: pd.DataFrame
    closure: pd.DataFrame
    settlement: pd.DataFrame
    cost_trend: pd.DataFrame
    cost_profile: pd.DataFrame
    age_profile: pd.DataFrame
    wander: pd.DataFrame
    mortality_by_group: pd.DataFrame
    rates_by_group: pd.DataFrame
    cost_profile_by_group: pd.DataFrame
    indemnity_profile: pd.DataFrame
    settlement_share: pd.DataFrame
    key_effects: pd.DataFrame
    reopening: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    moves: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    fitted: dict[str, Any]
    notes: list[str]
    _reasons: dict[str, str] = field(repr=False)
    _inputs: Inputs = field(repr=False)

    def plot(self) -> "Figure":
        """Draw the study: deaths against expected, the rates of ending and reopening, and profiles of cost.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each thing that the data show. Where groups were fitted, the rates are those of the
            six largest.

        Examples
        --------
        >>> import pandas as pd
        >>> import wctail
        >>> claims = pd.DataFrame({"claim_id": range(100), "death_date": ["2025-12-31"] * 10 + [""] * 90})
        >>> claims = claims.assign(sex="M", age=70, injury_date="2000-06-30", annual_medical=10_000)
        >>> scenario = wctail.Scenario(valuation_date="2025-12-31", claims=claims)
        >>> study = wctail.experience(scenario, "2024-12-31")
        >>> [axes.get_title("left") for axes in study.plot().axes]
        ['Deaths']
        """
        from ..report.experience_charts import experience_chart

        rates = {"closure": self.closure, "settlement": self.settlement}
        profiles = {"development_year": self.cost_profile, "age": self.age_profile}
        return experience_chart(
            all_deaths(self), rates, profiles, self.rates_by_group, self.indemnity_profile, self.reopening
        )

    @names_wrong_types
    def write(self, path: str | PathLike[str], *, force: bool = False) -> Path:
        """Write a scenario file that extends the one studied, with each fitted value explained in a comment.

        The study must be of a scenario whose tables are files. For one with DataFrames, use
        ``scenario.with_values(study.fitted)`` instead.

        Parameters
        ----------
        path : str or path
            The file to write, ending in .toml. The paths inside it are relative to itself.
        force : bool, default False
            Whether to replace a file that exists. An input of the study is never replaced.

        Returns
        -------
        pathlib.Path
            The file written.

        Examples
        --------
        >>> import pandas as pd
        >>> import wctail
        >>> claims = pd.DataFrame({"claim_id": range(100), "death_date": ["2025-12-31"] * 10 + [""] * 90})
        >>> claims = claims.assign(sex="M", age=70, injury_date="2000-06-30", annual_medical=10_000)
        >>> claims.to_csv("claims.csv", index=False)
        >>> scenario = wctail.Scenario(valuation_date="2025-12-31", claims="claims.csv")
        >>> path = wctail.experience(scenario, "2024-12-31").write("fitted.toml")
        >>> "10 deaths against" in path.read_text(encoding="utf-8")
        True
        """
        title = f"Fitted by `wctail experience` to the claims from {self.start} to {self.valuation_date}."
        preamble = [title if self.fitted else f"{title} No value could be fitted.", *self.notes]
        with protecting(self._originals):
            write_scenario(self._inputs, self.fitted, self._reasons, preamble, user_path(path), force)
        return user_path(path)

    def __repr__(self) -> str:
        total = self.mortality.iloc[0]
        return f"<Experience from {self.start}: {total.actual:,} deaths, {total.expected:,.1f} expected>"


def all_deaths(study: Experience) -> pd.DataFrame:
    tables = study.mortality, study.mortality_by_group
    return pd.concat([table for table in tables if len(table)], ignore_index=True)


def inputs_to_study(path: Path, values: Mapping[str, Any] | None = None, fits_moves: bool = False) -> Inputs:
    """As for a run, except that every claim may be closed, and moves that are to be fitted may be missing."""
    try:
        return read_file(path, values)
    except InputError:
        inputs = read_file(path, values, allows_idle=True)
        if inputs.as_read.book.is_empty:
            return inputs
        moves = with_every_move(inputs.settings) if fits_moves else {}
        if not moves:
            raise
    inputs.with_values(moves)  # refuses whatever else is idle
    return inputs


def start_argument() -> str:
    return worded(python="start", command="--from")


def past_date(start: date | str, latest: date, what: str, bound: str = "the valuation date") -> date:
    """`what` names the date and its argument, and `bound` names `latest`."""
    try:
        day = start if isinstance(start, date) else date.fromisoformat(start)
    except (TypeError, ValueError):
        raise InputError(f"{what}, {start!r}, should be a date such as 2015-12-31.") from None
    day = day.date() if isinstance(day, datetime) else day
    if not date(limits.FIRST_YEAR, 1, 1) <= day < latest:
        raise InputError(
            f"{what} cannot be {day}. Choose a date from {limits.FIRST_YEAR} that is before "
            f"{bound}, {latest}."
        )
    return day


def dated_listings(listings: Iterable[tuple[Any, Any]], start: date, valuation: date) -> dict[date, Any]:
    dated = {}
    name = worded(python="listings", command="--listing")
    for given, listing in listings:
        day = past_date(given, valuation, f"An earlier listing's date ({name})")
        if day < start:
            raise InputError(
                f"The listing of {day} is from before the study's start, {start}. Set {start_argument()} "
                f"to {day}, or leave out that listing ({name})."
            )
        if day in dated:
            raise InputError(f"Two listings are dated {day}. Give {name} one for each date.")
        dated[day] = listing
    return dict(sorted(dated.items()))


def names(value: str | Sequence[str] | None) -> list[str]:
    return list(dict.fromkeys([value] if isinstance(value, str) else value or []))


@names_wrong_types
def experience(
    scenario: ScenarioOrFile,
    start: date | str,
    *,
    by: str | Sequence[str] | None = None,
    fit_by: str | Sequence[str] | None = None,
    keep: str | Sequence[str] | None = None,
    listings: Mapping[Any, str | PathLike[str] | pd.DataFrame] | None = None,
) -> Experience:
    """Fit deaths, closures, settlements, reopening, moves and costs to the listing's own past.

    Parameters
    ----------
    scenario : Scenario or path
        The book, and the assumptions to start from. Its listing must hold every claim that was open during
        the study, with the sex, the birth date, and the date of death or closure of those that ended.
        Costs are studied if it has ``claims.payments``. Each of its groups is fitted apart. Give a first
        guess, since a fitted scenario would count the same deaths twice. A listing with only closed claims
        must come as a scenario file.
    start : datetime.date or str
        The study runs from the end of this day, such as "2015-12-31", to the valuation.
    by : str or sequence of str, optional
        Splits the table of deaths by each of "age" (rated, where there is one), "years_since_injury",
        "calendar_year" or any column of the listing. The default is sex, age and, where it is known, years
        since injury. It changes no fit.
    fit_by : str or sequence of str, optional
        Columns of the listing. Each value, or each combination of values, is fitted as a kind of claim, in
        place of the scenario's groups.
    keep : str or sequence of str, optional
        Keys or sections that keep the scenario's values, such as "medical.inflation" or "mortality".
    listings : mapping of date or str to path or DataFrame, optional
        Listings of earlier dates, from `start` on, each with ``claim_id`` and ``claim_state``. The moves
        between the scenario's states are fitted to them. A `Scenario` must name each move, which may have
        a chance of 0; a scenario file need not.

    Returns
    -------
    Experience
        The tables, the `fitted` keys, what each key does to the reserve, and `notes` on the data.
        ``help(wctail.Experience)`` lists the columns.

    See Also
    --------
    backtest : Test such a fit on the years that followed an earlier date.
    Scenario.with_values : Put the fitted keys into a scenario.

    Examples
    --------
    In this synthetic book, 100 men are seen for a year in which 10 die. A death rate of 5% expects
    100 * -ln(0.95) = 5.13 deaths, so the credible ratio is (10 + 2) / (5.13 + 2).

    >>> import pandas as pd
    >>> import wctail
    >>> claims = pd.DataFrame({"claim_id": range(100), "death_date": ["2025-12-31"] * 10 + [""] * 90})
    >>> claims = claims.assign(sex="M", age=70, injury_date="2000-06-30", annual_medical=10_000)
    >>> table = pd.DataFrame({"age": range(121), "qx": [0.05] * 120 + [1]})
    >>> scenario = wctail.Scenario(valuation_date="2025-12-31", claims=claims, mortality={"table": table})
    >>> study = wctail.experience(scenario, "2024-12-31")
    >>> study.mortality[["actual", "expected", "credible_ratio"]].round(2).to_dict("records")[0]
    {'actual': 10, 'expected': 5.13, 'credible_ratio': 1.68}
    >>> round(study.fitted["mortality.multiplier"], 2)
    1.65
    >>> fitted = scenario.with_values(study.fitted)
    """
    if not isinstance(listings, Mapping | None):
        raise InputError('listings should give a table for each date, as {"2024-12-31": "claims-2024.csv"}.')
    if isinstance(scenario, Scenario):
        inputs = inputs_of(scenario)
    else:
        inputs = inputs_to_study(user_path(scenario), fits_moves=bool(listings))
    valuation = inputs.settings.valuation_date
    day = past_date(start, valuation, f"The date to study from ({start_argument()})")
    earlier, originals = open_listings(inputs, dated_listings((listings or {}).items(), day, valuation))
    findings = study(inputs, day, None if by is None else names(by), names(fit_by), names(keep), earlier)
    return Experience(
        start=day,
        valuation_date=valuation,
        **findings.tables,
        key_effects=key_effects(inputs, findings.fitted),
        fitted=findings.fitted,
        notes=[note for note in dict.fromkeys(findings.notes) if note not in inputs.warnings],
        _reasons=findings.reasons,
        _inputs=inputs,
        _originals=inputs.sources.originals | originals,
    )
