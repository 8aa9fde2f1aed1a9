"""The claim listing."""

from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError
from ...model.calendar import Calendar, years_of, years_since
from ...settings import Settings
from ...settings.tables import Claims, Defaults
from ..memory import remembered
from ..sources import Source, Sources
from ..table import Field, Table, read_table
from . import consistency, endings, evidence
from .columns import (
    SHARED,
    Columns,
    amounts,
    first_given,
    required,
    shared_columns,
    with_default,
    with_others,
)
from .own_rules import are_dependants, beneficiaries
from .paid import paid_as_stated, paid_to_date
from .placeholders import clear_placeholders
from .states import reserved_fields, state_columns, state_fields

FIELDS = [
    Field("claim_id", "claim, claim #, id, claim ref, claim reference, file #, claim identifier", label=True),
    *endings.FIELDS,
    Field("age", "current age, attained age, claimant age, age at valuation", measures="years"),
    Field("birth_date", "dob, date of birth, born, claimant dob, birthday", label=True),
    Field("rated_age", "mortality age", measures="years"),
    Field(
        "injury_date",
        "doi, dol, date of injury, date of loss, loss date, accident date, date of accident",
        label=True,
    ),
    Field("accident_year", "ay, injury year, loss year, year of injury, year of loss, acc year"),
    Field(
        "paid_to_date",
        "total paid, paid, paid total, ptd paid, cumulative paid, total paid to date, paid loss",
        measures="money",
    ),
    Field(
        "paid_medical",
        "medical paid, med paid, paid med, total medical paid, medical paid to date",
        measures="money",
    ),
    Field(
        "paid_indemnity",
        "indemnity paid, ind paid, paid ind, total indemnity paid, indemnity paid to date",
        measures="money",
    ),
    Field(
        "paid_expense",
        "expense paid, expenses paid, paid expenses, alae paid, paid alae, expense paid to date, "
        "exp paid, paid exp, total expense paid",
        measures="money",
    ),
    Field(
        "case_reserve",
        "reserve, reserves, case reserves, outstanding, total reserve, outstanding reserve, total "
        "outstanding, case os",
        measures="money",
    ),
    Field("occurrence_id", "occurrence, occurrence #, event id, event, accident id, accident #", label=True),
    Field("report_date", "date reported, reported date, date of report, notice date", label=True),
    Field("report_year", "year reported"),
    *SHARED,
]
_OLDEST_AT_INJURY = 90


class Listing(NamedTuple):
    open_claims: pd.DataFrame
    closed_claims: pd.DataFrame
    table: Table  # the open claims' rows, on which the caller flags more and finishes
    closed_table: Table
    evidence: pd.DataFrame | None  # where costs are estimated: for the open claims, and then the closed


def _not_after(table: Table, field: str, dates: np.ndarray, day: date) -> np.ndarray:
    late = dates > np.datetime64(day)
    table.flag(late, field, f"is after the valuation date, {day}. Correct it")
    return np.where(late, np.datetime64("NaT"), dates)


def _past_dates(table: Table, field: str, day: date) -> np.ndarray:
    return _not_after(table, field, table.dates(field, day, optional=True), day)


def birth_dates(table: Table, since_injury: np.ndarray, day: date) -> np.ndarray:
    """A two-digit year is of the century that puts the birth before the injury, unless it is a child's."""
    born = table.dates("birth_date", day, optional=True)
    is_too_late = (years_since(born, day) < since_injury) & (beneficiaries(table) != "child")
    if is_too_late.any():
        # Four digits are read alike both times.
        earlier = born.copy()
        earlier[is_too_late] = table.where(is_too_late).dates("birth_date", date(day.year - 100, 12, 31))
        born = np.where(years_since(earlier, day) - since_injury < _OLDEST_AT_INJURY, earlier, born)
    return born


def _ages(table: Table, since_injury: np.ndarray, day: date, defaults: Defaults) -> np.ndarray:
    """From the most exact column that each row fills. The others must agree with it."""
    at_injury = table.numbers("age_at_injury", 0, limits.AGE, blank=np.nan)
    born = birth_dates(table, since_injury, day)
    from_birth = years_since(_not_after(table, "birth_date", born, day), day)
    stated = table.numbers("age", blank=np.nan)
    from_injury = at_injury + since_injury
    age = first_given(from_birth, stated, from_injury)

    def disagreement(field: str, i: int) -> str:
        return (
            f"disagrees with the age of {age[i]:.1f} from another column. "
            f'Correct it, or set claims.columns.{field} = ""'
        )

    table.flag(np.abs(stated - age) > 1.01, "age", partial(disagreement, "age"))
    table.flag(np.abs(from_injury - age) > 2.01, "age_at_injury", partial(disagreement, "age_at_injury"))
    badly_dated = table.flagged("injury_date") | table.flagged("accident_year")
    undated = np.isnan(age) & ~np.isnan(at_injury) & ~badly_dated
    table.flag(undated, "age_at_injury", "needs an injury date or accident year beside it. Add one")
    return with_default(table, age, ["birth_date", "age", "age_at_injury"], defaults, "age")


def _treaty_columns(table: Table, accident_year: np.ndarray, day: date) -> Columns:
    columns: Columns = {}
    if "occurrence_id" in table:
        ids = table.texts("occurrence_id")
        columns["occurrence_id"] = ids.array
        years = pd.Series(np.nan_to_num(accident_year))
        differs = (ids != "") & (years != years.groupby(ids).transform("first"))
        table.flag(
            differs,
            "occurrence_id",
            "is also on a claim of another accident year. Give each occurrence its own id, and its claims "
            "one accident_year",
        )
    if "report_date" in table or "report_year" in table:
        year = table.numbers("report_year", limits.FIRST_YEAR, day.year, whole=True, blank=np.nan)
        reported = _past_dates(table, "report_date", day)
        columns["report_year"] = first_given(year, years_of(reported))
    return columns


def _claim_ids(table: Table) -> pd.Series:
    ids = table.texts("claim_id")

    def duplicate(i: int) -> str:
        first_row = table.rows[(ids == ids[i]).argmax()]
        return f"is a duplicate of row {first_row}. Give every claim its own id"

    table.flag(table.blank("claim_id"), "claim_id", "is blank. Give every claim an id")
    rounded = table.column("claim_id").fullmatch(r"\d[.,]\d+E\+\d+")
    table.flag(rounded, "claim_id", "lost its digits in a spreadsheet. Export the ids as text")
    table.flag(ids.duplicated(), "claim_id", duplicate)
    return ids


def _accident_years(table: Table, injured: np.ndarray, day: date) -> np.ndarray:
    stated = table.numbers("accident_year", limits.FIRST_YEAR, day.year, whole=True, blank=np.nan)
    from_date = years_of(injured)
    table.flag(np.abs(stated - from_date) > 1, "accident_year", "disagrees with the injury date. Correct one")
    return first_given(stated, from_date)


def _open_columns(rows: Table, since_injury: np.ndarray, day: date, options: Claims) -> dict[str, np.ndarray]:
    """The columns that only open claims need."""
    defaults = options.defaults
    case_reserve = amounts(rows, "case_reserve")
    case_reserve = with_default(rows, case_reserve, ["case_reserve"], defaults, "case_reserve")
    columns = {
        "age": _ages(rows, since_injury, day, defaults),
        **shared_columns(rows, defaults, options.estimates_costs),
        "case_reserve": case_reserve,
        **state_columns(rows),
    }
    if "rated_age" in rows:
        columns["rated_age"] = rows.numbers("rated_age", blank=np.nan)
    return columns


def _in_rows(columns: Columns, rows: np.ndarray) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def listing_fields(settings: Settings) -> list[Field]:
    """Those that this scenario's listing is read for."""
    inverts_reserves = settings.claims and settings.claims.reserve_inflation is not None
    return [*FIELDS, *(evidence.RESERVES if inverts_reserves else []), *state_fields(settings)]


def read_listing(settings: Settings, sources: Sources) -> Listing:
    options, day, beneficiary = settings.claims, settings.valuation_date, settings.indemnity.beneficiary
    assert options
    source = sources.get(options.file, "claims.file")
    how = (
        options.model_dump_json(exclude_unset=True),
        day,
        beneficiary,
        settings.has_states,
        settings.has_reopening,
    )
    return remembered(source, how, partial(_read, source, options, settings))


def _read(source: Source, options: Claims, settings: Settings) -> Listing:
    day, fields = settings.valuation_date, listing_fields(settings)
    defaults = options.defaults
    needs = required(defaults, "age", "birth_date", "age_at_injury")
    if options.estimates_costs:
        needs = [choices for choices in needs if "annual_medical" not in choices]
    table = read_table(source, fields, endings.without_entry_date(options), "claims", ["claim_id", *needs])
    if len(table) > limits.CLAIMS:
        raise InputError(f"{table.name} has {len(table):,} claims; the limit is {limits.CLAIMS:,}. Split it.")
    clear_placeholders(table, defaults.age is not None)
    ids = _claim_ids(table)
    injured = _past_dates(table, "injury_date", day)
    year = _accident_years(table, injured, day)
    is_dependant = are_dependants(table, settings.indemnity.beneficiary)
    closed = endings.ended(table, options, day, injured, is_dependant)
    paid = paid_as_stated(table, closed) if options.payments else paid_to_date(table, closed, defaults)
    # Each frame is made once, as adding a column to one takes longer than reading it.
    columns = {
        "claim_id": ids.array,
        "accident_year": year,
        "paid_to_date": paid["paid_to_date"],
        "paid_expense": paid["paid_expense"],
        **_treaty_columns(table, year, day),
    }
    consistency.check_dates(table, columns, injured)

    if closed.any() and not settings.has_reopening:
        table.notes.append(f"{table.name}: {closed.sum():,} closed claim(s) are not projected.")
    causes = endings.causes(table.where(closed), options, day, is_dependant[closed])
    closed_claims = pd.DataFrame(_in_rows(columns, closed) | causes)

    open_rows = table.where(~closed)
    since_injury = first_given(years_since(injured, day), Calendar(day).since_injury(year))[~closed]
    of_open = _in_rows(columns, ~closed) | _open_columns(open_rows, since_injury, day, options)
    consistency.check_open_claims(open_rows, of_open, since_injury, is_dependant[~closed])
    leading = {name: of_open[name] for name in ("claim_id", "sex", "age")}
    facts = None
    if options.estimates_costs:
        facts = evidence.gather(table, pd.DataFrame(columns | paid), injured, closed, day)
    return Listing(
        with_others(leading | of_open, open_rows, [*fields, *reserved_fields(fields)]),
        closed_claims,
        open_rows,
        table.where(closed),
        facts,
    )
