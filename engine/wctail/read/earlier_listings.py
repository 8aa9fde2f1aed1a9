"""Listings of earlier dates: which claims were then open, and in what state."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise
from os import PathLike, fspath
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..model.calendar import Calendar
from ..originals import Originals, protect
from ..settings.tables import Claims
from ..text import as_unicode
from ..wording import worded
from .frames import frame_source, is_frame
from .history import History, listing_headers, listing_table
from .inputs import Inputs
from .lives import endings, listing
from .lives.placeholders import clear_placeholders
from .lives.states import read_state_cells
from .sources import Source, path_from, read_bytes
from .table import Field, Table, read_table, simplified

UNSEEN = -1  # in place of a state's number
_NEEDED = ("claim_id", "claim_state")
_READ = (*_NEEDED, *(field.name for field in endings.FIELDS))


class EarlierListing(NamedTuple):
    day: date
    source: Source


class Sightings(NamedTuple):
    """The scenario's own listing is the last."""

    instants: np.ndarray
    states: np.ndarray  # (lives, listings): the number of each open claim's state, or UNSEEN
    lost: int  # how often a claim that the last listing lacks was open at two dates in a row
    notes: list[str]


def _argument() -> str:
    return worded(python="the argument listings", command="--listing")


def _path(file: str | PathLike[str]) -> Path:
    return path_from(Path(), fspath(file))


def protect_listings(files: Iterable[Any]) -> Originals:
    """So that no output replaces them."""
    originals = Originals.of(_path(file) for file in files if isinstance(file, str | PathLike))
    protect(originals)
    return originals


def _source(day: date, given: Any) -> Source:
    if is_frame(given):
        return frame_source(f"<the listing of {day}>", given)
    if not isinstance(given, str | PathLike):
        raise InputError(f"In {_argument()}, the listing of {day} should be a file's name or a DataFrame.")
    advice = f"Check the listing of {day} in {_argument()}. Its path starts from the working folder."
    data = read_bytes(_path(given), advice)
    return Source(as_unicode(fspath(given)), data)


def open_listings(inputs: Inputs, given: Mapping[date, Any]) -> tuple[list[EarlierListing], Originals]:
    settings = inputs.settings
    if given and not settings.has_states:
        raise InputError(
            f"Earlier listings are for fitting the moves between states, and {inputs.where} has none. Add a "
            f"[[states]] section with the name of each, or leave out {_argument()}."
        )
    listings = [EarlierListing(day, _source(day, file)) for day, file in given.items()]
    days = {}
    if listings and settings.claims:
        days[inputs.sources.used[settings.claims.file].sha256] = settings.valuation_date
    for day, source in listings:
        if (other := days.setdefault(source.sha256, day)) != day:
            raise InputError(
                f"{source.name}, given for {day}, is the same as the listing of {other}. Give each its own."
            )
    return listings, protect_listings(given.values())


def _layout(source: Source, options: Claims, id_headers: str) -> tuple[Claims, list[str] | None]:
    """The scenario's sheet, header row and encoding if they suit this file; and its headers, if found."""
    own = options.model_copy(update={"columns": {}, "where": None})
    bare = own.model_copy(update={"sheet": None, "header_row": None, "encoding": None})
    any_id = Field("any_claim_id", label=True, fallbacks=id_headers)
    for layout in own, bare:
        with suppress(InputError):
            return layout, read_table(source, [any_id], layout, "claims", [any_id.name]).headers
    return own, None


def _table(source: Source, inputs: Inputs) -> tuple[Table, Claims]:
    """The scenario's choices of columns and rows hold where this file has those headers."""
    options = inputs.settings.claims
    assert options
    fields = [field for field in listing.listing_fields(inputs.settings) if field.name in _READ]
    found = listing_headers(inputs)
    id_headers = f"{simplified(found['claim_id'])},claim_id,{fields[0].synonyms}"
    layout, headers = _layout(source, options, id_headers)

    def has(header: str) -> bool:
        return headers is None or simplified(header) in map(simplified, headers)

    chosen = {name: found.get(name, "") for name in options.columns if name in _READ}
    columns = {name: header for name, header in chosen.items() if not header or has(header)}
    where = {found.get(column, column): wanted for column, wanted in (options.where or {}).items()}
    where = {header: wanted for header, wanted in where.items() if has(header)}
    layout = layout.model_copy(update={"columns": columns, "where": where or None})
    table = read_table(source, fields, layout, "claims", _NEEDED)
    if "status" not in table:
        layout = layout.model_copy(
            update={"open_statuses": (), "closed_statuses": (), "settled_statuses": ()}
        )
    return table, layout


def _states_of_lives(table: Table, life: np.ndarray, history: History, blank: int) -> np.ndarray:
    """`life` is each row's position in the history."""
    states = np.full(len(history.lives), UNSEEN)
    basis_of_row = history.lives.basis.to_numpy()[life]
    has_states = np.zeros(len(table), bool)
    for number in np.unique(basis_of_row):
        if names := [state.name for state in history.bases[number].states]:
            in_basis = basis_of_row == number
            rows = table.where(in_basis)
            states[life[in_basis]] = read_state_cells(
                rows, rows.texts("claim_state").to_numpy(), names, blank
            )
            has_states |= in_basis
    is_blank = table.blank("claim_state") & has_states
    if is_blank.sum() == has_states.sum():
        raise InputError(
            f"{table.name} gives no claim_state for any open claim of the scenario's listing. Check that "
            "both write the claim ids alike, fill the states in, or leave that listing out."
        )
    meaning = "are left out, as the scenario's listing has no blanks" if blank else "mean the first state"
    table.note(is_blank, "claim_state", meaning)
    return states


def _refuse_bad_cells(table: Table) -> None:
    """With none, `finish` would still refuse the scenario's date_format, which this listing need not use."""
    if any(table.flagged(position).any() for position in range(len(table.headers))):
        table.finish()


def _read_one(
    earlier: EarlierListing, inputs: Inputs, history: History, known: pd.Series, blank: int
) -> tuple[np.ndarray, set[str], list[str]]:
    """Each life's state, the ids of the open claims that are not `known`, and notes."""
    table, options = _table(earlier.source, inputs)
    clear_placeholders(table, has_default_age=False)
    ids = table.texts("claim_id")
    table.flag(table.blank("claim_id"), "claim_id", "is blank. Give every claim an id")
    table.flag(ids.duplicated(), "claim_id", "is on an earlier row too. List each claim once")
    undated = np.full(len(table), "NaT", "datetime64[D]")
    is_open = ~endings.ended(table, options, earlier.day, undated, np.zeros(len(table), bool))
    life = pd.Index(history.lives.claim_id).get_indexer(ids)
    is_used = is_open & (life >= 0)

    # A listing with no status may still hold claims that had ended.
    spans = history.spans.iloc[life]
    instant = Calendar(earlier.day).start
    had_ended = is_used & (spans.exit <= instant).to_numpy()
    table.note(
        had_ended,
        "claim_id",
        f"had ended by {earlier.day} in the scenario's listing, and are left out. If this "
        "one shows them as open, check its date",
    )
    is_to_come = is_used & (spans.injured > instant + 0.5).to_numpy()  # an accident year gives its middle
    table.note(is_to_come, "claim_id", f"were injured after {earlier.day}. Check the date of this listing")
    is_used &= ~had_ended & ~is_to_come

    _refuse_bad_cells(table)
    states = _states_of_lives(table.where(is_used), life[is_used], history, blank)
    _refuse_bad_cells(table)
    is_stranger = is_open & ~ids.isin(known).to_numpy()
    table.note(is_stranger, "claim_id", "are open claims that the scenario's listing lacks, and are left out")
    return states, set(ids[is_stranger]), list(table.notes)


def read_sightings(inputs: Inputs, history: History, listings: Sequence[EarlierListing]) -> Sightings:
    """`listings` are in order of date."""
    latest = listing_table(inputs)
    if latest.blank("claim_state").all():
        raise InputError(
            f"{latest.name} has no claim_state, so the moves up to the valuation are unknown. Fill it in, or "
            "name it in claims.columns."
        )
    known = latest.texts("claim_id")
    life = pd.Index(history.lives.claim_id).get_indexer(known)
    is_open = known.isin(inputs.as_read.book.listing.claim_id).to_numpy() & (life >= 0)
    is_open &= (history.spans.ending == "").to_numpy()[life]
    has_states = np.array([bool(basis.states) for basis in history.bases])[history.lives.basis][life]
    # A run takes a blank for the first state. But where none is blank today, a blank was not yet coded.
    blank = 0 if latest.blank("claim_state")[is_open & has_states].any() else UNSEEN
    today = np.full(len(history.lives), UNSEEN)
    if is_open.any():
        today = _states_of_lives(latest.where(is_open), life[is_open], history, blank)
    states, strangers, notes = zip(
        *(_read_one(earlier, inputs, history, known, blank) for earlier in listings), strict=True
    )
    days = [*(earlier.day for earlier in listings), inputs.settings.valuation_date]
    return Sightings(
        instants=np.array([Calendar(day).start for day in days]),
        states=np.column_stack([*states, today]),
        lost=sum(len(before & after) for before, after in pairwise(strangers)),
        notes=[note for of_listing in notes for note in of_listing],
    )
