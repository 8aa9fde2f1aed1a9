"""A scenario as it could have been written at an earlier date, from today's listing and payments.

- A claim with a later injury, report or entry is left out. One with no date of injury or report, or only the
  year then in progress, was known if it had been paid by then.
- A claim with a later death, closure or settlement is open.
- One that reopened later is closed from its earlier closure. If that date is lost, the last payment before
  the reopening stands for it.
- An ending with no date is put at the claim's last payment, or else the claim is left out with a note.
- Dependants and survivors' benefits are left out.
- Ages go back to the date, and annual amounts are found from the payments up to then.
"""

import re
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.calendar import Calendar, days_of, instants
from ...read.document import Document
from ...read.frames import frame_source
from ...read.history import History, listing_table, read_history
from ...read.inputs import Inputs, read_inputs
from ...read.lives import endings, listing
from ...read.lives.own_rules import rule_columns
from ...read.settlements import BENEFITS, last_paid
from ...read.table import Table, simplified
from ...wording import argument
from ..experience.completeness import why_not_whole

_STATUSES = {"": "open", "death": "deceased", "closure": "closed", "settlement": "settled"}
_LEFT_OUT = ("layers", "programme", "ibnr", "frequency", "pricing", "survivor")
_UNUSED = ["annual_expense", "survivor_share", "spouse_age", "spouse_sex"]  # today's amounts, and survivors
_KEPT = ("sex", "accident_year", "report_year", "mortality_multiplier")
_AGES = ["age", "rated_age"]


class Rebuilt(NamedTuple):
    inputs: Inputs
    outcomes: pd.DataFrame  # by id, for the claims then open: their next `ending`, and the instant `exit`
    columns: dict[str, str]  # today's header, for each of our columns that the rebuilt listing has
    guessed: int  # the claims that lack a date of closure
    notes: list[str]


def without_advice(message: str) -> str:
    """A back-test takes no stated amounts and no IBNR, so advice to give those would not help."""
    message = re.sub(r" Give it annual_\w+, or state \S+", "", message)
    return re.sub(r"(?<=\.) (State annual_|State its end|If they are dormant|Regrade the).*", "", message)


def our_name(column: str, headers: dict[str, str]) -> str:
    """The rebuilt listing's name for a column, where `headers` has today's for each of ours."""
    return {simplified(header): field for field, header in headers.items()}.get(simplified(column), column)


def _endings_then(history: History, table: Table, inputs: Inputs, now: float) -> pd.DataFrame:
    """Each claim's first `ending` that was not undone by `now`, with its `exit`, and any earlier reopening.

    Where the listing has lost a date of closure, the last payment stands for it.
    """
    spans = history.spans
    payments = inputs.as_read.book.payments
    reopened = instants(endings.event_dates(table, inputs.settings.valuation_date)[2])
    reopened = np.where(reopened > spans.exit, np.nan, reopened)
    shut, left = spans.shut, spans.exit
    if payments is not None:
        ids = history.lives.claim_id
        shut = shut.fillna(pd.Series(last_paid(ids, payments, BENEFITS, before=reopened)))
        left = left.fillna(pd.Series(last_paid(ids, payments, BENEFITS)))
    reopens_later = (reopened > now) & shut.notna()
    columns = {
        "ending": spans.ending.mask(reopens_later, "closure"),
        "exit": left.mask(reopens_later, shut),
        "shut": spans.shut.where(reopened <= now),
        "reopened": np.where(reopened <= now, reopened, np.nan),
        "is_guessed": spans.exit.isna() | ((reopened > now) & spans.shut.isna()),
    }
    return pd.DataFrame(columns)


def _facts(history: History, table: Table, today: date, gap: float) -> pd.DataFrame:
    """The columns that a claim keeps, and its ages as they were."""
    lives = history.lives
    facts = lives.filter(["claim_id", *_KEPT]).assign(**rule_columns(table))
    facts = facts.drop(columns=_UNUSED, errors="ignore")
    facts["sex"] = facts.sex.replace("U", "")
    facts = facts.drop(columns=[name for name in _KEPT if name in facts and name not in table])
    for field in "injury_date", "report_date", "entry_date":
        if field in table:
            facts[field] = table.dates(field, today, optional=True)
    since_injury = Calendar(today).start - history.spans.injured.to_numpy()
    facts["birth_date"] = listing.birth_dates(table, since_injury, today)
    facts["age"] = lives.age.where(facts.birth_date.isna())
    facts["rated_age"] = lives.get("rated_age", np.nan)
    for column in facts.columns.intersection(_AGES):
        facts[column] = (facts[column] - gap).clip(lower=0)
    return facts.dropna(axis=1, how="all")


def _listing(facts: pd.DataFrame, ends: pd.DataFrame, now: float) -> pd.DataFrame:
    has_ended = (ends.ending != "") & (ends.exit <= now)
    has_died = has_ended & (ends.ending == "death")
    return facts.assign(
        status=ends.ending.where(has_ended, "").map(_STATUSES),
        death_date=days_of(ends.exit.where(has_died).to_numpy()),
        closed_date=days_of(ends.exit.where(has_ended, ends.shut).to_numpy()),
        reopened_date=days_of(ends.reopened.to_numpy()),
    )


def _paid_by(day: date, history: History, payments: pd.DataFrame) -> pd.Series:
    life = history.positions_of(payments)
    is_later = (life >= 0) & (payments.date > np.datetime64(day)).to_numpy()
    since = np.bincount(life[is_later], payments.amount[is_later], len(history.lives))
    return (history.lives.paid_to_date - since).clip(lower=0).round(2)


def _claims_section(inputs: Inputs, day: date, name: str, columns: list[str]) -> dict[str, Any]:
    options = inputs.settings.claims
    assert options
    fields = [field.name for field in (*listing.FIELDS, endings.ENTRY_DATE)]
    defaults = options.defaults.model_dump(include={"male_share", "annual_indemnity"}, exclude_none=True)
    section = {"file": name, "columns": {field: field if field in columns else "" for field in fields}}
    if options.payments is None:
        return section | {"defaults": defaults | {"annual_medical": 0, "annual_indemnity": 0}}
    payments = options.payments.model_dump(exclude_unset=True)
    if payments.get("last_date", day) > day:
        payments["last_date"] = day
    return section | {"defaults": defaults, "payments": payments}


def _group(group: Document, headers: dict[str, str]) -> Document:
    """It selects by our names for today's headers. Without a survivor, it may need something else to set."""
    where = {our_name(column, headers): value for column, value in group["where"].items()}
    kept = {key: value for key, value in group.items() if key not in _LEFT_OUT}
    return kept | {"where": where, "mortality": {"multiplier": 1.0} | group.get("mortality", {})}


def _document(inputs: Inputs, day: date, claims: dict[str, Any], headers: dict[str, str]) -> Document:
    document = {key: value for key, value in inputs.document.items() if key not in _LEFT_OUT}
    groups = [_group(group, headers) for group in document.get("groups", [])]
    return document | {"valuation_date": day, "claims": claims, "groups": groups}


def _were_known(history: History, table: Table, inputs: Inputs, day: date) -> tuple[pd.Series, list[str]]:
    """By their dates; or where a claim has none, or only a year, by its first payment."""
    now = Calendar(day).start
    by_dates = history.spans.entry <= now
    lives = history.lives
    has_no_day = np.all(
        [table.blank(field) for field in ("injury_date", "report_date", "entry_date")], axis=0
    )
    years = lives.filter(["accident_year", "report_year"]).max(axis=1)
    is_unsure = (has_no_day & years.isna()) | (has_no_day & (years < now) & (now < years + 1))
    payments = inputs.as_read.book.payments
    if not is_unsure.any():
        return by_dates, []
    note = f"{is_unsure.sum():,} claim(s) have no date that shows whether they were known on {day}. "
    if payments is None:
        return by_dates, [
            note + "Those with a year are left out, and the rest count. Add their report dates."
        ]
    was_paid = lives.claim_id.isin(payments.claim_id[payments.date <= np.datetime64(day)])
    return by_dates.mask(is_unsure, was_paid), [note + "Those count that had been paid by then."]


def _note_left_out(history: History, whole: Table, is_unusable: pd.Series) -> list[str]:
    notes = []
    if obstacle := why_not_whole(history, missing_endings=6):
        notes.append(f"The test may be biased: {obstacle}.")
    if dependants := len(whole) - len(history.lives):
        notes.append(
            f"{dependants:,} dependants' row(s) are left out. If any was a worker's claim at the date, that "
            "claim and its death are missed: give the worker a row too."
        )
    if is_unusable.any():
        example = history.lives.claim_id[is_unusable].iloc[0]
        notes.append(
            f"{is_unusable.sum():,} closed claim(s), such as {example!r}, "
            "lack an age, a sex or the date of their end, and are left out. If they ended after the date, "
            "too few endings are counted: fill those in."
        )
    return notes


def rebuild(inputs: Inputs, day: date) -> Rebuilt:
    """Workers' claims alone, with no reinsurance. Amounts come from the payments up to that day."""
    model = inputs.as_read
    now = Calendar(day).start
    history = read_history(inputs, day)
    whole = listing_table(inputs)
    table = whole.where(whole.texts("claim_id").isin(history.lives.claim_id).to_numpy())
    ends = _endings_then(history, table, inputs, now)
    facts = _facts(history, table, model.calendar.valuation_date, model.calendar.start - now)
    if model.book.payments is not None:
        facts["paid_to_date"] = _paid_by(day, history, model.book.payments)
    rows = _listing(facts, ends, now)

    is_known, notes = _were_known(history, table, inputs, day)
    is_open = rows.status == "open"
    is_unusable = ends.exit.isna() | (is_open & history.lives[["age", "male_share"]].isna().any(axis=1))
    notes += _note_left_out(history, whole, is_known & is_unusable)
    is_kept = is_known & ~is_unusable
    if not (is_kept & is_open).any():
        raise InputError(
            f"No worker's claim in {table.name} was open on {day}. Choose a later date ({argument('at')})."
        )

    name = f"the listing at {day}"
    others = history.others.loc[:, ~history.others.columns.isin(rows.columns)]
    source = frame_source(name, rows.join(others)[is_kept])
    document = _document(inputs, day, _claims_section(inputs, day, name, list(rows.columns)), whole.matched)
    sources = inputs.sources.holding(inputs.sources.used | {name: source})
    try:
        then = read_inputs(document, sources, inputs.where, allows_idle=True)
    except InputError as error:
        reason = without_advice(str(error))
        raise InputError(
            f"The book cannot be valued at {day}. Choose a later date ({argument('at')}), or mend this: "
            f"{reason}"
        ) from None
    outcomes = ends.set_index(rows.claim_id).loc[then.as_read.book.listing.claim_id, ["ending", "exit"]]
    columns = {field: header for field, header in whole.matched.items() if field in rows}
    return Rebuilt(then, outcomes, columns, int((ends.is_guessed & is_kept).sum()), notes)
