"""Closed claims' ages, sexes and other columns, which a run reads only for open claims."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from .. import limits
from ..model.calendar import Calendar, years_since
from ..settings import Settings
from ..settings.groups import Group
from ..settings.tables import Defaults
from .lives import listing
from .lives.columns import WEEKS, amounts, first_given, with_others
from .lives.own_rules import beneficiaries
from .lives.states import reserved_fields, state_columns, state_fields
from .table import Table, simplified


def _ages(rows: Table, accident_year: np.ndarray, calendar: Calendar, defaults: Defaults) -> np.ndarray:
    """At the valuation, had each lived. `age` comes last, as a claim system may stop it at the closure."""
    day = calendar.valuation_date
    by_date = years_since(rows.dates("injury_date", day, optional=True), day)
    since_injury = first_given(by_date, calendar.since_injury(accident_year))
    from_birth = years_since(listing.birth_dates(rows, since_injury, day), day)
    rows.flag(from_birth < np.nan_to_num(since_injury), "birth_date", "is after the injury. Correct one")
    age = first_given(from_birth, rows.numbers("age_at_injury", 0, limits.AGE, blank=np.nan) + since_injury)

    stated = np.full(len(rows), np.nan)
    stated[np.isnan(age)] = rows.where(np.isnan(age)).numbers("age", blank=np.nan)
    rows.note(
        np.isfinite(stated),
        "age",
        f"are on closed claims, and are read as the age on {day} had the claimant lived. If they are ages "
        "at death or closure, too few deaths are expected: give birth dates",
    )
    age = first_given(age, stated)
    if defaults.age is not None and (count := np.isnan(age).sum()):
        rows.notes.append(f"{rows.name}: {count:,} closed claim(s) took the default age = {defaults.age:g}.")
        age = np.nan_to_num(age, nan=defaults.age)
    return age


def _mortality_columns(rows: Table, defaults: Defaults) -> dict[str, np.ndarray]:
    sex = rows.sexes("sex")
    usual_share = np.nan if defaults.male_share is None else defaults.male_share
    if defaults.male_share is not None and (count := (sex == "").sum()):
        rows.notes.append(
            f"{rows.name}: {count:,} closed claim(s) took the default male_share = {usual_share:g}."
        )
    columns = {
        "sex": np.where(sex == "", "U", sex),
        "male_share": np.where(sex == "", usual_share, sex == "M"),
        "mortality_multiplier": rows.numbers(
            "mortality_multiplier", 0, limits.MULTIPLIER, ratio=True, blank=1.0
        ),
    }
    if "rated_age" in rows:
        columns["rated_age"] = rows.numbers("rated_age", blank=np.nan)
    if "beneficiary" in rows:
        columns["beneficiary"] = beneficiaries(rows)
        unknown = (columns["beneficiary"] == "") & ~rows.blank("beneficiary")
        rows.flag(unknown, "beneficiary", "should be worker, spouse or child")
    return columns


def selecting_columns(rows: Table, columns: Iterable[str], groups: Sequence[Group]) -> list[str]:
    """The listing's columns that these groups select by."""
    wanted = {simplified(column) for group in groups for column in group.where}
    spellings = {name: {simplified(name), simplified(rows.matched.get(name, name))} for name in columns}
    return [str(name) for name in spellings if spellings[name] & wanted]


def _further_column(rows: Table, name: str, defaults: Defaults) -> np.ndarray:
    """One that a closed claim needs only to find its groups."""
    if name == "spouse_sex":
        return rows.sexes(name)
    values = rows.numbers(name, -np.inf, ratio=True, blank=np.nan)
    if name == "annual_indemnity":
        values = first_given(values, amounts(rows, "weekly_indemnity") * WEEKS)
    default = getattr(defaults, name, None)
    return values if default is None else np.nan_to_num(values, nan=default)


def closed_lives(
    rows: Table, closed: pd.DataFrame, of_open: Iterable[str], settings: Settings
) -> pd.DataFrame:
    """Those of a book's `closed` claims that are in `rows`. `of_open` are the open claims' columns."""
    assert settings.claims
    defaults = settings.claims.defaults
    closed = closed.set_index("claim_id").loc[rows.texts("claim_id")].reset_index()
    closed["age"] = _ages(rows, closed.accident_year.to_numpy(), Calendar(settings.valuation_date), defaults)
    columns = {str(name): values for name, values in closed.items()}
    fields = [*listing.FIELDS, *reserved_fields(state_fields(settings))]
    closed = with_others(columns | _mortality_columns(rows, defaults) | state_columns(rows), rows, fields)
    if "entry_date" in rows:
        closed[rows.matched["entry_date"]] = rows.texts("entry_date")
    for name in selecting_columns(rows, of_open, settings.groups):
        if name not in closed:
            closed[name] = _further_column(rows, name, defaults)
    return closed
