"""The listing's whole past, closed claims included, for an experience study: each claim's entry and exit.

A claim enters at the latest of its injury, its report, any entry date and the study's start (left
truncation). One that is still open at the valuation is right-censored there.

Times are instants, in years. A date is the end of its day, as the valuation date is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError, suggestion
from ..model.basis import Basis
from ..model.calendar import Calendar, instants
from ..model.rules import are_workers
from ..wording import argument
from .bases import BasisReader
from .history_lives import all_lives, shifting_groups, wiped_columns
from .inputs import Inputs
from .lives import endings, listing
from .lives.columns import first_given
from .lives.placeholders import NO_DATE, clear_placeholders
from .settlements import positions_among, with_lump_sums
from .table import Table, read_table, simplified

TIME_SCALES = ("age", "years_since_injury", "calendar_year")  # what a life moves along, unlike a column


@dataclass(frozen=True, eq=False)
class History:
    """`lives`, `spans` and `labels` have a row for each worker's claim.

    `spans` has the instants `injured`, `entry` and `exit`, and the `ending` at the exit: death, closure,
    settlement, or "" for a claim that was open at the valuation. An ending with no date has no exit. A
    reopened claim was closed from `shut` to `reopened`. `is_by_lump_sum` marks a settlement that only the
    payments show. `closed_on`, `reopened_on` and `died_on` are the listing's own dates, whatever they ended,
    and `is_said_reopened` is from its status.
    """

    lives: pd.DataFrame  # the columns of a book's listing
    spans: pd.DataFrame
    labels: pd.DataFrame  # as text, the columns to study by
    others: pd.DataFrame  # as text, the columns that we do not read
    bases: list[Basis]
    combinations: list[tuple[int, ...]]  # the positions of each basis's groups
    wiped: list[str]  # columns that decide rates, and that closed claims seem to have lost
    shifting_groups: dict[int, str]  # by position, a column of each that does not stay as it was at injury
    notes: list[str]

    def positions_of(self, payments: pd.DataFrame) -> np.ndarray:
        """Each payment's life, or -1."""
        return positions_among(self.lives.claim_id, payments)


def listing_headers(inputs: Inputs) -> dict[str, str]:
    """The header that each of our columns of the listing was read from."""
    return next(headers for headers in inputs.headers.values() if "claim_id" in headers)


def listing_table(inputs: Inputs) -> Table:
    """Every row of the listing, read afresh."""
    sources = inputs.sources.holding(inputs.sources.used)
    options = inputs.settings.claims
    if options is None:
        raise InputError(f"{inputs.where} has no listing to study. Add [claims] with a file.")
    source = sources.get(options.file, "claims.file")
    # Asking for the columns that the first reading found leads to the same sheet and header.
    found = listing_headers(inputs)
    fields = [*listing.listing_fields(inputs.settings), endings.ENTRY_DATE]
    table = read_table(source, fields, options, "claims", list(found))
    clear_placeholders(table, options.defaults.age is not None)
    if "entry_date" in table:
        is_placeholder = table.column("entry_date").fullmatch(NO_DATE, case=False)
        table.read_as_blank(is_placeholder, "entry_date")
    return table


def _entries(table: Table, lives: pd.DataFrame, start: date, day: date) -> dict[str, np.ndarray]:
    """An event known only by its year has surely happened by that year's end."""
    injured, reported, entered = (
        instants(table.dates(field, day, optional=True))
        for field in ("injury_date", "report_date", "entry_date")
    )
    accident_year = lives.accident_year.to_numpy()
    report_year = lives.report_year.to_numpy() if "report_year" in lives else np.full(len(lives), np.nan)
    surely_injured = first_given(injured, accident_year + 1)
    surely_reported = first_given(reported, report_year + 1)
    study_start = np.full(len(lives), Calendar(start).start)
    entry = np.nanmax([study_start, surely_injured, surely_reported, entered], axis=0)

    by_year = (np.isnan(injured) & (entry == surely_injured)) | (
        np.isnan(reported) & (entry == surely_reported)
    )
    if count := (by_year & (entry > study_start)).sum():
        table.notes.append(
            f"{count:,} claim(s) give a year of injury or report but no date, and are studied from that "
            "year's end."
        )
    if count := np.isnan([surely_injured, surely_reported, entered]).all(axis=0).sum():
        table.notes.append(
            f"{count:,} claim(s) have no date of injury, report or entry, and are taken to have been open "
            f"on {start}. If they came later, the rates found are too low: add an entry_date."
        )
    return {"injured": first_given(injured, accident_year + 0.5), "entry": entry}


def _exits(table: Table, lives: pd.DataFrame, day: date, valuation: float) -> dict[str, np.ndarray]:
    death, closure, reopening = map(instants, endings.event_dates(table, day))
    ending = lives.ending.fillna("").to_numpy(str)
    # With no other date, a death after the valuation is what ended the claim.
    ended = first_given(instants(lives.end_date.to_numpy()), np.where(death > valuation, death, np.nan))
    ending = np.where(ended > valuation, "", ending)
    left = np.where(ending == "", valuation, ended)

    table.note(
        (ending != "death") & (death > left) & (death <= valuation),
        "death_date",
        "are after the claim closed, so they are not counted as deaths",
    )
    table.note(
        (ending == "death") & np.isnan(death) & np.isfinite(left),
        "closed_date",
        "stand for a missing date of death",
    )
    has_gap = (closure < reopening) & (reopening <= left)
    table.note(
        has_gap,
        "reopened_date",
        "undo a closure, which is not counted. The time spent closed is left out of the study of deaths",
    )
    # A file that was closed as of just before the death was never shut.
    was_shut = closure < left - 1.0 * (ending == "death")
    is_gap_unknown = ((reopening <= left) | (was_shut & np.isnan(reopening))) & ~has_gap
    if count := is_gap_unknown.sum():
        table.notes.append(
            f"{count:,} reopened claim(s) do not show when they were closed, and count as open throughout."
        )
    return {
        "exit": left,
        "ending": ending,
        "shut": np.where(has_gap, closure, np.nan),
        "reopened": np.where(has_gap, reopening, np.nan),
        "is_by_lump_sum": np.zeros(len(lives), bool),
        "closed_on": closure,
        "reopened_on": reopening,
        "died_on": death,
        "is_said_reopened": endings.said_reopened(table),
    }


def _check_order(
    table: Table, spans: pd.DataFrame, accident_year: np.ndarray, start: date, day: date
) -> None:
    left = spans.exit.to_numpy()
    injured = instants(table.dates("injury_date", day, optional=True))
    # An accident year may be a policy's or a fiscal one, and begin in the calendar year before.
    is_too_soon = left < first_given(injured, accident_year - 1)
    by_death = (spans.ending == "death").to_numpy() & ~table.blank("death_date")
    table.flag(is_too_soon & by_death, "death_date", "is before the injury. Correct one")
    table.flag(is_too_soon & ~by_death, "closed_date", "is before the injury. Correct one")
    is_unseen = (left <= spans.entry) & (left > Calendar(start).start) & (spans.ending != "")
    if count := is_unseen.sum():
        table.notes.append(
            f"{count:,} claim(s) ended on or before their injury, report or entry, and are left out."
        )


def _labels(table: Table, lives: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Each column under the name that it was asked for by."""
    columns: dict[str, str | int] = {table.headers[position]: position for position in table.unmatched()}
    columns |= {header: field for field, header in table.matched.items()}
    columns |= {field: field for field in [*table.matched, "sex", "accident_year"]}
    loosely = {simplified(name): column for name, column in columns.items()}
    labels = pd.DataFrame(index=lives.index)
    for name in by:
        if name in TIME_SCALES:
            continue
        column = columns.get(name, loosely.get(simplified(name)))
        if column is None:
            advice = suggestion(name, dict.fromkeys([*TIME_SCALES, *columns]))
            raise InputError(
                f"{table.name} has no column {name!r} to study by. {advice} Correct the argument "
                f"{argument('by')} or {argument('fit_by')}."
            )
        if column == "sex":
            labels[name] = lives.sex
        elif column == "accident_year":
            years = lives.accident_year.astype("Int64")
            labels[name] = years.astype(str).where(years.notna(), "")  # pandas 2 would write "<NA>"
        else:
            labels[name] = table.texts(column)
    return labels


def read_history(inputs: Inputs, start: date, by: Sequence[str] = ()) -> History:
    model = inputs.as_read
    calendar = model.calendar
    day = calendar.valuation_date
    sources = inputs.sources.holding(inputs.sources.used)
    table = listing_table(inputs)
    lives = all_lives(table, model)
    labels = _labels(table, lives, by)

    reader = BasisReader(model.settings, calendar, sources, max(start.year, day.year - limits.AGE))
    lives["basis"] = reader.assign(lives, table)
    if model.book.is_empty:  # nothing has yet checked the groups
        reader.check_all_used()
    is_worker = are_workers(reader.bases, lives)
    if count := (~is_worker).sum():
        table.notes.append(
            f"{count:,} dependants' row(s) are left out of the study, as their dates of death are the "
            "workers'. A worker who died on claim needs a row too, or that death is missed."
        )

    rows = table.where(is_worker)
    lives = lives[is_worker].reset_index(drop=True)
    spans = pd.DataFrame(_entries(rows, lives, start, day) | _exits(rows, lives, day, calendar.start))
    _check_order(rows, spans, lives.accident_year.to_numpy(), start, day)
    table.finish()
    if model.book.payments is not None:
        spans = with_lump_sums(spans, lives, model.book.payments)
    labels = labels[is_worker].reset_index(drop=True)
    seen = lives[~(spans.exit <= spans.entry)]
    return History(
        lives=lives,
        spans=spans,
        labels=labels,
        others=pd.DataFrame(rows.others(), lives.index),
        bases=reader.bases,
        combinations=reader.combinations,
        wiped=wiped_columns(table, seen, model),
        shifting_groups=shifting_groups(table, seen, model),
        notes=list(table.notes),
    )
