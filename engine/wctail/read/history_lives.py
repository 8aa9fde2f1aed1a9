"""Closed claims with the columns that a run reads only for open ones."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .. import limits
from ..model.calendar import years_since
from ..model.model import Model
from ..settings.groups import Group
from ..settings.tables import Defaults
from .lives import listing
from .lives.columns import WEEKS, amounts, first_given, with_others
from .lives.own_rules import beneficiaries
from .table import Table, simplified

# Columns that move as a claim runs, or that name single claims.
SHIFTING = r"claim_id|status|(rated_|spouse_)?age|case_reserve|(paid|annual|last_year|weekly)_\w+|\w+_date"


def _ages(rows: Table, accident_year: np.ndarray, model: Model, defaults: Defaults) -> np.ndarray:
    """At the valuation, had each lived. `age` comes last, as a claim system may stop it at the closure."""
    day = model.calendar.valuation_date
    by_date = years_since(rows.dates("injury_date", day, optional=True), day)
    since_injury = first_given(by_date, model.calendar.since_injury(accident_year))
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


def _selecting_columns(rows: Table, model: Model, groups: Sequence[Group]) -> list[str]:
    """The listing's columns that these groups select by."""
    wanted = {simplified(column) for group in groups for column in group.where}
    spellings = {
        name: {simplified(name), simplified(rows.matched.get(name, name))}
        for name in model.book.listing.columns
    }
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


def _closed_lives(rows: Table, model: Model) -> pd.DataFrame:
    assert model.settings.claims
    defaults = model.settings.claims.defaults
    closed = model.book.closed.set_index("claim_id").loc[rows.texts("claim_id")].reset_index()
    closed["age"] = _ages(rows, closed.accident_year.to_numpy(), model, defaults)
    columns = {str(name): values for name, values in closed.items()}
    closed = with_others(columns | _mortality_columns(rows, defaults), rows, listing.FIELDS)
    if "entry_date" in rows:
        closed[rows.matched["entry_date"]] = rows.texts("entry_date")
    for name in _selecting_columns(rows, model, model.settings.groups):
        if name not in closed:
            closed[name] = _further_column(rows, name, defaults)
    return closed


def _is_mostly_wiped(closed: pd.Series, still_open: pd.Series) -> bool:
    empty = [1] if closed.name == "mortality_multiplier" else ["", 0]
    is_filled = [values.notna() & ~values.isin(empty) for values in (closed, still_open)]
    due = is_filled[1].mean() * len(closed)
    return bool(due >= 5 and is_filled[0].sum() < due / 4)


def wiped_columns(table: Table, lives: pd.DataFrame, model: Model) -> list[str]:
    """Those that decide a life's rates, and seem to be cleared when a claim closes."""
    groups = [group for group in model.settings.groups if group.mortality or group.closure]
    deciding = dict.fromkeys([*_selecting_columns(table, model, groups), "mortality_multiplier", "rated_age"])
    is_closed = lives.claim_id.isin(model.book.closed.claim_id)
    columns = [lives[name] for name in deciding if name in lives]
    return [str(cells.name) for cells in columns if _is_mostly_wiped(cells[is_closed], cells[~is_closed])]


def shifting_groups(table: Table, lives: pd.DataFrame, model: Model) -> dict[int, str]:
    """Groups whose members were chosen with hindsight, so that their record says nothing of their rates."""
    is_closed = lives.claim_id.isin(model.book.closed.claim_id)
    shifting = {}
    for position, group in enumerate(model.settings.groups):
        for name in _selecting_columns(table, model, [group]):
            is_wiped = name in lives and _is_mostly_wiped(lives[name][is_closed], lives[name][~is_closed])
            if is_wiped or re.fullmatch(SHIFTING, name):
                shifting[position] = name
    return shifting


def all_lives(table: Table, model: Model) -> pd.DataFrame:
    """A row for each of the table's. Open claims are as the run has them, with no `ending` or `end_date`."""
    ids = table.texts("claim_id")
    is_closed = ids.isin(model.book.closed.claim_id).to_numpy()
    parts = [model.book.claims] if not is_closed.all() else []
    if is_closed.any():
        parts.append(_closed_lives(table.where(is_closed), model))
    lives = pd.concat(parts).set_index("claim_id").loc[ids].reset_index(names="claim_id")
    if not is_closed.any():
        lives["ending"] = ""
        lives["end_date"] = pd.NaT
    return lives
