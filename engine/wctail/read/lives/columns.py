"""The columns that listings and censuses share, and the forms that they come in."""

from typing import Any

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError
from ...model.cohort import COHORT_COLUMNS
from ...settings.tables import Defaults
from ..table import Field, Table
from . import own_rules

Columns = dict[str, Any]  # arrays by name, which are to be a frame

WEEKS = 52
SHARED = [
    Field("sex", "gender, claimant sex, claimant gender, m/f, sex code, gender code", label=True),
    Field(
        "age_at_injury",
        "injury age, age at accident, age at loss, age at doi, age at date of injury",
        measures="years",
    ),
    Field(
        "annual_medical",
        "medical per year, annual med, yearly medical, medical annual, annual medical cost, annual "
        "medical payments",
        measures="money",
        typical=30_000,
    ),
    Field(
        "last_year_medical",
        "prior year medical, medical last year, medical paid last year, last year medical paid, "
        "medical last 12 months, medical paid last 12 months",
        measures="money",
        typical=30_000,
    ),
    Field(
        "annual_indemnity",
        "indemnity per year, annual ind, yearly indemnity, indemnity annual, annual benefit, annual "
        "indemnity payments",
        measures="money",
        typical=30_000,
    ),
    Field(
        "weekly_indemnity",
        "weekly benefit, weekly rate, comp rate, compensation rate, weekly comp rate, indemnity per "
        "week, weekly indemnity rate",
        measures="money",
        typical=600,
    ),
    Field(
        "last_year_indemnity",
        "prior year indemnity, indemnity last year, indemnity paid last year, last year indemnity "
        "paid, indemnity last 12 months, indemnity paid last 12 months",
        measures="money",
        typical=30_000,
    ),
    Field(
        "mortality_multiplier",
        "multiplier, mortality multiple, mortality factor, mortality load, impairment multiplier",
        measures="ratio",
        typical=1.5,
    ),
    *own_rules.FIELDS,
]


def required(defaults: Defaults, *ages: str) -> list[tuple[str, ...]]:
    needs = {"male_share": ("sex",), "age": ages, "annual_medical": ("annual_medical", "last_year_medical")}
    return [fields for key, fields in needs.items() if getattr(defaults, key) is None]


def with_default(
    table: Table, values: np.ndarray, fields: list[str], defaults: Defaults, key: str
) -> np.ndarray:
    """Rows that leave all of `fields` blank take the stated default, or else are a problem."""
    blank = np.all([table.blank(field) for field in fields], axis=0)
    default = getattr(defaults, key)
    present = [field for field in fields if field in table]
    if default is None:
        if present:
            table.flag(blank, present[0], f"is blank. Fill it in, or state {table.key}.defaults.{key}")
        return values
    note_default(table, blank, key, default)
    return np.where(blank, default, values)


def note_default(table: Table, taken: np.ndarray, key: str, default: float) -> None:
    count = int(taken.sum())
    if count:
        rows = "rows" if count > 1 else "row"
        table.notes.append(f"{table.name}: {count:,} {rows} took the default {key} = {default:,.10g}.")


def amounts(table: Table, field: str) -> np.ndarray:
    """NaN where blank."""
    return table.numbers(field, 0, limits.AMOUNT, blank=np.nan)


def first_given(*columns: np.ndarray) -> np.ndarray:
    values = columns[0]
    for column in columns[1:]:
        values = np.where(np.isnan(values), column, values)
    return values


def _with_weekly(table: Table, annual: np.ndarray) -> np.ndarray:
    """Annual indemnity, from the weekly rate where it is blank. A row that gives both must agree."""
    from_weekly = amounts(table, "weekly_indemnity") * WEEKS

    def disagreement(i: int) -> str:
        return f"makes {from_weekly[i]:,.0f} a year, but the annual column has {annual[i]:,.0f}. Correct one"

    differ = np.abs(from_weekly - annual) > 0.01 * annual + WEEKS
    table.flag(differ, "weekly_indemnity", disagreement)
    return first_given(annual, from_weekly)


def _benefit(table: Table, kind: str, defaults: Defaults, keeps_blanks: bool) -> dict[str, np.ndarray]:
    """Year 1's amount, or else last year's, which the scenario later grows by a year."""
    annual_field = f"annual_{kind}"
    last_field = f"last_year_{kind}"
    fields = [annual_field, last_field]
    annual = amounts(table, annual_field)
    if kind == "indemnity":
        annual = _with_weekly(table, annual)
        fields.append("weekly_indemnity")
    if not keeps_blanks:
        annual = with_default(table, annual, fields, defaults, annual_field)
    if last_field not in table:
        return {annual_field: annual if keeps_blanks else np.nan_to_num(annual)}
    last = amounts(table, last_field)
    both = int((~np.isnan(annual) & ~np.isnan(last)).sum())
    if both:
        table.notes.append(f"{table.name}: {both:,} row(s) give year 1's {kind}, so last year's is not used.")
    return {annual_field: annual, last_field: last}


def shared_columns(table: Table, defaults: Defaults, keeps_blanks: bool = False) -> dict[str, np.ndarray]:
    """`keeps_blanks` leaves NaN for the annual amounts that are to be estimated."""
    sex = table.sexes("sex")
    unknown = (sex == "") & ~table.flagged("sex")
    if defaults.male_share is None:
        table.flag(unknown, "sex", f"gives no sex. Write M or F, or state {table.key}.defaults.male_share")
    else:
        note_default(table, unknown, "male_share", defaults.male_share)
    multiplier = table.numbers("mortality_multiplier", 0, limits.MULTIPLIER, ratio=True, blank=1.0)
    if "mortality_multiplier" in table:
        note_default(table, table.blank("mortality_multiplier"), "mortality_multiplier", 1)
    return {
        "sex": np.where(sex == "", "U", sex),
        "male_share": np.where(unknown, defaults.male_share or 0.0, sex == "M"),
        **_benefit(table, "medical", defaults, keeps_blanks),
        **_benefit(table, "indemnity", defaults, keeps_blanks),
        "mortality_multiplier": multiplier,
        **own_rules.rule_columns(table),
    }


def _refuse_if_benefit(table: Table, header: str) -> None:
    """Money that looks like a benefit and is not read would understate the reserve."""
    kind = header.strip().lower()
    if kind not in ("indemnity", "medical"):
        return
    already_read = any(name.endswith(kind) and not name.startswith("paid") for name in table.matched)
    if not already_read:
        raise InputError(
            f"{table.name}: column {header!r} could be a yearly amount or a total. In {table.key}.columns, "
            f'write annual_{kind} = "{header}" or paid_{kind} = "{header}", or rename it.'
        )


def with_others(lives: Columns, table: Table, reserved: list[Field]) -> pd.DataFrame:
    """Add the unmatched columns, under names that cannot be taken for ours."""
    taken = {*lives, *(field.name for field in reserved), "basis", "simulated", *COHORT_COLUMNS}
    others = table.others()
    columns = dict(lives)
    for header, texts in others.items():
        _refuse_if_benefit(table, header)
        name = header
        while name in taken or (name != header and name in others):
            name += "_listed"
        columns[name] = texts.array
    return pd.DataFrame(columns)
