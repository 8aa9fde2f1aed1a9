"""Which claims had ended by the valuation, and whether by death, settlement or closure.

A status, a date of death or a date of closure ends a claim. A file closed as of up to 45 days before a death
ended by that death, unless it was settled; where the claimant is said to be deceased, that is a year. A
column such as Close Reason can also say death or settlement.
"""

import re
from datetime import date, timedelta

import numpy as np

from ...errors import InputError
from ...settings.tables import Claims
from ..table import Field, Table, TextColumn, simplified

FIELDS = [
    Field("status", "claim status, open/closed, o/c, status code", label=True),
    Field("death_date", "date of death, dod, date died, deceased date, date deceased, died on", label=True),
    Field(
        "closed_date",
        "date closed, close date, closure date, date of closure, closing date, claim closed date, closed on",
        label=True,
    ),
    Field("reopened_date", "date reopened, reopen date, reopened on", label=True),
]
ENTRY_DATE = Field("entry_date", "date of entry", label=True)
_REOPENED = r"r|ro|.*reopen.*"
_OPEN = ("open", "o", "op", "opened", "active", "reopen", "reopened", "r", "ro")
_DIED = ("deceased", "dead", "died", "death")
_CLOSED = ("closed", "c", "cl", "close", "reclosed", "settled", "final", "finalized", "finalised", *_DIED)
_SAYS_DEAD = r"\b(deceased|dead|died|death)\b"
_SAYS_SETTLED = "settle|commut"
_DENIED = r"\b((no|non|not|without|w/o)[ -]|un)(settle|commut|death|dead|deceased)"
_REASON = r"reason|disposition|outcome|resolution|clos(e|ed|ing|ure)"  # in the header of an unread column
# A file is often closed as of the last day or month that was paid for, which is before the death.
_BACKDATED = np.timedelta64(45, "D")
_BACKDATED_IF_SAID = np.timedelta64(366, "D")
_EXTRACTED_WITHIN = timedelta(days=3_650)  # so that a two-digit year may be after the valuation


def said_reopened(table: Table) -> np.ndarray:
    if "status" not in table:
        return np.zeros(len(table), bool)
    return table.column("status").map(simplified).fullmatch(_REOPENED)


def _by_status(table: Table, options: Claims) -> np.ndarray:
    """Which claims are closed."""
    if "status" not in table:
        if options.open_statuses or options.closed_statuses or options.settled_statuses:
            raise InputError(
                f"{table.name} has no status column for the statuses given. Name it in claims.columns."
            )
        return np.zeros(len(table), bool)
    # The user's lists come last, so that they override ours.
    is_closed = dict.fromkeys(map(simplified, _OPEN), False)
    is_closed |= dict.fromkeys(map(simplified, _CLOSED), True)
    is_closed |= dict.fromkeys(map(simplified, options.open_statuses), False)
    is_closed |= dict.fromkeys(map(simplified, [*options.closed_statuses, *options.settled_statuses]), True)
    codes, texts = table.column("status").factorize()
    statuses = [simplified(text) for text in texts.tolist()]
    unknown = np.array([status not in is_closed for status in statuses])[codes]
    table.flag(unknown, "status", "is not a known status. List it in claims.open_statuses or closed_statuses")
    closed = np.array([is_closed.get(status, True) for status in statuses])
    return closed[codes]


def event_dates(table: Table, day: date) -> list[np.ndarray]:
    """The dates of death, closure and reopening, which may be after the valuation."""
    fields = "death_date", "closed_date", "reopened_date"
    return [table.dates(field, day + _EXTRACTED_WITHIN, optional=True) for field in fields]


def _by_reason(table: Table, pattern: str, ending: str) -> np.ndarray:
    """Where the status says only closed, another column often says why."""
    is_said = np.zeros(len(table), bool)
    for position in table.unmatched():
        if re.search(_REASON, simplified(table.headers[position])):
            says_so = table.column(position).lower().sub(_DENIED, "").contains(pattern)
            table.note(says_so, position, f"are read as {ending}s")
            is_said |= says_so
    return is_said


def causes(table: Table, options: Claims, day: date, is_dependant: np.ndarray) -> dict[str, np.ndarray]:
    """For claims that have ended: `ending`, which is death, settlement or closure, and any `end_date`."""
    death, closure, reopening = event_dates(table, day)
    valuation = np.datetime64(day)
    status = table.column("status").lower() if "status" in table else TextColumn.of([""] * len(table))
    is_undated = said_reopened(table) & np.isnat(reopening)
    was_undone = ((reopening > closure) & (reopening <= valuation)) | is_undated
    closure = np.where(was_undone, np.datetime64("NaT"), closure)
    is_listed_as_settled = status.map(simplified).isin(
        [simplified(word) for word in options.settled_statuses]
    )
    status = status.sub(_DENIED, "")
    said_dead = status.contains("|".join(_DIED)) | _by_reason(table, _SAYS_DEAD, "death")
    said_settled = status.contains(_SAYS_SETTLED) | _by_reason(table, _SAYS_SETTLED, "settlement")
    said_settled |= is_listed_as_settled
    # A death long after the closure ended nothing.
    is_backdated = death - closure <= np.where(said_dead, _BACKDATED_IF_SAID, _BACKDATED)
    is_backdated &= (closure < death) & (death <= valuation) & ~said_settled & ~is_dependant
    table.note(
        is_backdated, "closed_date", "are just before the death, which is taken to have ended the claim"
    )
    closed_alive = (closure < death) & ~is_backdated
    has_died = (death <= valuation) & ~closed_alive & ~is_dependant
    ending = np.select(
        [has_died | (said_dead & ~closed_alive), said_settled], ["death", "settlement"], "closure"
    )
    return {"ending": ending, "end_date": np.where(has_died, death, closure)}


def without_entry_date(options: Claims) -> Claims:
    """Only an experience study reads that column. For a run it passes through as text."""
    columns = {name: header for name, header in options.columns.items() if name != ENTRY_DATE.name}
    return options.model_copy(update={"columns": columns})


def ended(
    table: Table, options: Claims, day: date, injured: np.ndarray, is_dependant: np.ndarray
) -> np.ndarray:
    closed = _by_status(table, options)
    if not any(field.name in table for field in FIELDS[1:]):
        return closed
    valuation = np.datetime64(day)
    death, closure, reopening = event_dates(table, day)
    for field, dates in ("death_date", death), ("closed_date", closure):
        table.flag(
            (dates < injured) & ~closed,
            field,
            f'is before the date of injury. Correct one, or set claims.columns.{field} = ""',
        )
        table.note((dates > valuation) & ~closed, field, "are after the valuation date, and end no claim")
    ends_later = (closure > valuation) | ((death > valuation) & np.isnat(closure))
    table.note(closed & ends_later, "status", "say closed, which holds though the date is later")

    # A dependant's row describes the dependant, but a claim system's date of death is the worker's.
    died = (death <= valuation) & ~closed
    table.note(died & is_dependant, "death_date", "are taken as the worker's, so the dependant is still paid")
    died &= ~is_dependant
    table.note(died, "death_date", "end their claims. If a dependant is paid, give that person a row")

    was_closed = (closure <= valuation) & ~closed & ~died
    is_reopened = np.where(
        np.isnat(reopening), said_reopened(table), (reopening >= closure) & (reopening <= valuation)
    )
    table.note(was_closed & is_reopened, "closed_date", "are on reopened claims, which stay open")
    was_closed &= ~is_reopened
    if "status" in table:
        table.note(
            was_closed,
            "closed_date",
            'end claims whose status is open. If they were reopened, set claims.columns.closed_date = ""',
        )
    return closed | died | was_closed
