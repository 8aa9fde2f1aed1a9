"""A book's own experience, against its scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import limits
from ..errors import InputError
from ..history.fitted_scenario import write_scenario
from ..history.study import study
from ..read.history import read_history
from ..read.inputs import Inputs, read_file
from ..text import user_path
from .scenario import Scenario, ScenarioOrFile, inputs_of
from .tables import Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Experience(Tables):
    """A study from `start` to the valuation. The four tables of costs are empty without payments."""

    start: date
    valuation_date: date
    mortality: pd.DataFrame
    closure: pd.DataFrame
    settlement: pd.DataFrame
    cost_trend: pd.DataFrame
    cost_profile: pd.DataFrame
    age_profile: pd.DataFrame
    wander: pd.DataFrame
    fitted: dict[str, Any]  # dotted keys, as `Scenario.with_values` takes them
    notes: list[str]
    _reasons: dict[str, str] = field(repr=False)
    _inputs: Inputs = field(repr=False)

    def plot(self) -> "Figure":
        """Actual over expected deaths, rates of closure and settlement, and profiles of cost."""
        from ..report.experience_charts import experience_chart

        rates = {"closure": self.closure, "settlement": self.settlement}
        profiles = {"development_year": self.cost_profile, "age": self.age_profile}
        return experience_chart(self.mortality, rates, profiles)

    def write(self, path: str | PathLike[str], *, force: bool = False) -> Path:
        """Write a scenario that extends the one studied, with the fitted values."""
        title = f"Fitted by `wctail experience` to the claims from {self.start} to {self.valuation_date}."
        preamble = [title if self.fitted else f"{title} No value could be fitted.", *self.notes]
        write_scenario(self._inputs, self.fitted, self._reasons, preamble, user_path(path), force)
        return user_path(path)

    def __repr__(self) -> str:
        total = self.mortality.iloc[0]
        return f"<Experience from {self.start}: {total.actual:,} deaths, {total.expected:,.1f} expected>"


def inputs_to_study(path: Path, values: Mapping[str, Any] | None = None) -> Inputs:
    """As for a run, except that every claim may be closed."""
    try:
        return read_file(path, values)
    except InputError:
        inputs = read_file(path, values, allows_idle=True)
        if not inputs.as_read.book.is_empty:
            raise
        return inputs


def _start_date(start: date | str, valuation: date) -> date:
    try:
        day = start if isinstance(start, date) else date.fromisoformat(start)
    except (TypeError, ValueError):
        raise InputError(f"The study's start, {start!r}, should be a date such as 2015-12-31.") from None
    day = day.date() if isinstance(day, datetime) else day
    if not date(limits.FIRST_YEAR, 1, 1) <= day < valuation:
        raise InputError(
            f"The study cannot start on {day}. Choose a date from {limits.FIRST_YEAR} that is before the "
            f"valuation date, {valuation}."
        )
    return day


def experience(
    scenario: ScenarioOrFile, start: date | str, *, by: str | Sequence[str] | None = None
) -> Experience:
    """Study the listing, closed claims included, from the end of the day `start` to the valuation.

    `by` splits the deaths by each of `age`, `years_since_injury`, `calendar_year` or the listing's columns.
    The default is sex, age and, where it is known, years since injury.
    """
    inputs = inputs_of(scenario) if isinstance(scenario, Scenario) else inputs_to_study(user_path(scenario))
    model = inputs.as_read
    valuation = model.calendar.valuation_date
    day = _start_date(start, valuation)
    splits = ["sex", "age"] if by is None else list(dict.fromkeys([by] if isinstance(by, str) else by))
    history = read_history(inputs, day, splits)
    if history.spans.injured.notna().any():
        splits += ["years_since_injury"] if by is None else []
    elif "years_since_injury" in splits:
        raise InputError("A study by years_since_injury needs an injury_date or accident_year. Add one.")
    findings = study(history, model, day, splits)
    return Experience(
        start=day,
        valuation_date=valuation,
        **findings.tables,
        fitted=findings.fitted,
        notes=[note for note in dict.fromkeys(findings.notes) if note not in inputs.warnings],
        _reasons=findings.reasons,
        _inputs=inputs,
        _originals=inputs.sources.originals,
    )
