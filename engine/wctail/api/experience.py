"""A book's own experience, against its scenario."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import limits
from ..errors import InputError
from ..history.experience.fitted_scenario import write_scenario
from ..history.experience.key_effects import key_effects
from ..history.experience.study import study
from ..history.states.moves import with_every_move
from ..originals import protecting
from ..read.earlier_listings import open_listings
from ..read.inputs import Inputs, read_file
from ..text import user_path
from .scenario import Scenario, ScenarioOrFile, inputs_of
from .tables import Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Experience(Tables):
    """A study from `start` to the valuation. The tables of costs are empty without payments."""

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
    """As `mortality`, for each fitted group on its own."""
    rates_by_group: pd.DataFrame
    """As `closure` and `settlement`, for each `group` and `ending`."""
    cost_profile_by_group: pd.DataFrame
    """Each group's `fitted` medical profile."""
    indemnity_profile: pd.DataFrame
    """By group, the observed and fitted links into each development year, and the profile that they give."""
    settlement_share: pd.DataFrame
    """By group, the lump sums `paid` against the `value` of the benefits that they ended."""
    key_effects: pd.DataFrame
    """The exact gross reserve, with IBNR and reopening, as each fitted key joins the scenario in turn."""
    reopening: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    """By group, the yearly chance that a closed claim reopens, in each year since its closure."""
    moves: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    """By group, the yearly chance of each move between states. It is empty without earlier listings."""
    fitted: dict[str, Any]  # dotted keys, as `Scenario.with_values` takes them
    notes: list[str]
    _reasons: dict[str, str] = field(repr=False)
    _inputs: Inputs = field(repr=False)

    def plot(self) -> "Figure":
        """Actual over expected deaths, rates of closure, settlement and reopening, and profiles of cost."""
        from ..report.experience_charts import experience_chart

        rates = {"closure": self.closure, "settlement": self.settlement}
        profiles = {"development_year": self.cost_profile, "age": self.age_profile}
        return experience_chart(
            all_deaths(self), rates, profiles, self.rates_by_group, self.indemnity_profile, self.reopening
        )

    def write(self, path: str | PathLike[str], *, force: bool = False) -> Path:
        """Write a scenario that extends the one studied, with the fitted values."""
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


def past_date(start: date | str, latest: date, what: str, bound: str = "the valuation date") -> date:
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
    for given, listing in listings:
        day = past_date(given, valuation, "An earlier listing's date")
        if day < start:
            raise InputError(
                f"The listing of {day} is from before the study's start, {start}. Study from {day}, or "
                "leave that listing out."
            )
        if day in dated:
            raise InputError(f"Two listings are dated {day}. Give one for each date.")
        dated[day] = listing
    return dict(sorted(dated.items()))


def names(value: str | Sequence[str] | None) -> list[str]:
    return list(dict.fromkeys([value] if isinstance(value, str) else value or []))


def experience(
    scenario: ScenarioOrFile,
    start: date | str,
    *,
    by: str | Sequence[str] | None = None,
    fit_by: str | Sequence[str] | None = None,
    keep: str | Sequence[str] | None = None,
    listings: Mapping[Any, str | PathLike[str] | pd.DataFrame] | None = None,
) -> Experience:
    """Fit deaths, closures, settlements, reopening, moves and costs to the listing's past.

    Parameters
    ----------
    scenario : Scenario or path
        The book, closed claims included, and the assumptions to start from. Each group is fitted apart.
    start : date or str
        The study runs from the end of this day to the valuation.
    by : str or sequence of str, optional
        Splits the table of deaths by each of `age`, `years_since_injury`, `calendar_year` or the listing's
        columns. The default is sex, age and, where it is known, years since injury. It changes no fit.
    fit_by : str or sequence of str, optional
        Columns of the listing. Each of their values is fitted as a group, in place of the scenario's groups.
    keep : str or sequence of str, optional
        Keys or sections that keep the scenario's values, such as "medical.inflation".
    listings : mapping of date or str to path or DataFrame, optional
        Listings of earlier dates, from `start` on, each with `claim_id` and `claim_state`. The moves between
        the scenario's states are fitted to them.

    Returns
    -------
    Experience
        The tables, the fitted keys, and what each key does to the reserve.
    """
    if not isinstance(listings, Mapping | None):
        raise InputError('listings should give a table for each date, as {"2024-12-31": "claims-2024.csv"}.')
    if isinstance(scenario, Scenario):
        inputs = inputs_of(scenario)
    else:
        inputs = inputs_to_study(user_path(scenario), fits_moves=bool(listings))
    valuation = inputs.settings.valuation_date
    day = past_date(start, valuation, "The study's start")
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
