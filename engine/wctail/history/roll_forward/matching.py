"""What became of each claim between two listings, by its id."""

import warnings

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.book import Book
from ...model.calendar import Calendar
from ...model.model import Model
from ...model.rules import are_workers
from ...plan.to_date import TREATY_COLUMNS

CONTINUED, DEATH, VANISHED = "continued", "death", "vanished"
NEW, REOPENED, LATER_ACCIDENT = "new", "reopened", "later accident"
_MOST_VANISHED = 0.5  # of the open claims; more suggests that the ids have changed
_SURE_BIRTHDAYS = 20  # expected; fewer could be halved by chance


def _dependants(book: Book) -> pd.Series:
    """The ids of open claims that pay a spouse or child."""
    if book.listing.empty:  # it may have no columns
        return book.listing.claim_id
    return book.listing.claim_id[~are_workers(book.bases, book.listing)]


def all_claims(book: Book) -> pd.DataFrame:
    """Open and closed, by id."""
    claims = pd.concat(
        [rows.filter(TREATY_COLUMNS) for rows in (book.listing, book.closed)], ignore_index=True
    )
    lacking = [column for column in TREATY_COLUMNS[:4] if column not in claims]  # there is no listing
    return claims.assign(**dict.fromkeys(lacking, 0.0)).set_index("claim_id", drop=False).rename_axis(None)


def _warn(events: pd.Series, later: Book) -> None:
    vanished = events.index[events == VANISHED]
    if len(vanished):
        doubt = " Check that both listings write ids alike." * (len(vanished) > _MOST_VANISHED * len(events))
        warnings.warn(
            f"{len(vanished):,} open claim(s), such as {vanished[0]!r}, are missing from the later listing. "
            f"They count as closures: list them as closed, with any date of death.{doubt}",
            stacklevel=2,
        )
    if "seems_dead" in later.closed:
        closures = events.index[events == "closure"]
        if len(seem_dead := closures.intersection(pd.Index(later.closed.claim_id[later.closed.seems_dead]))):
            warnings.warn(
                f"{len(seem_dead):,} closure(s), such as {seem_dead[0]!r}, paid for a funeral or ended a "
                "life pension with no lump sum. If they are deaths, give them a death_date.",
                stacklevel=2,
            )
    if (events == "closure").any() and not (later.closed.ending == DEATH).any():
        warnings.warn(
            "No claim of the later listing ended by death. If some did, give a death_date column, or they "
            "count as closures.",
            stacklevel=2,
        )


def of_earlier_claims(earlier: Book, later: Book) -> pd.Series:
    """By id, in the earlier listing's order: continued, death, closure, settlement or vanished."""
    ids = pd.Index(earlier.listing.claim_id)
    events = pd.Series(VANISHED, ids, dtype=object)
    if len(later.closed):
        events.update(later.closed.set_index("claim_id").ending)
    events[ids.isin(later.listing.claim_id)] = CONTINUED
    # A worker's claim that now pays a dependant has had its death.
    events[ids.isin(_dependants(later)) & ~ids.isin(_dependants(earlier))] = DEATH
    if len(ids) > 1 and (events == VANISHED).all():
        raise InputError(
            f"No open claim of the earlier listing, such as {ids[0]!r}, is in the later one. Write their ids "
            "alike, leading zeros included, and list the claims that have closed."
        )
    _warn(events, later)
    return events


def warn_of_stale_ages(earlier: Book, later: Book, events: pd.Series, gap: float) -> None:
    """An age column that was copied from the earlier listing gives every claimant the gap again."""
    if earlier.listing.empty or later.listing.empty:
        return
    for column in "age", "rated_age", "spouse_age":
        then, now = (
            book.listing.set_index("claim_id").reindex(columns=[column]) for book in (earlier, later)
        )
        older_by = (now[column] - then[column])[events.index[events == CONTINUED]].dropna()
        # Whole ages move on birthdays, so in part of a year most of them rightly stand still.
        is_expected = gap >= 1 or len(older_by) * gap >= _SURE_BIRTHDAYS
        if is_expected and len(older_by) and older_by.mean() < gap / 2:
            warnings.warn(
                f"The valuations are {gap:.2f} year(s) apart, but {column} rose by {older_by.mean():.2f} on "
                "average. If the later listing's is out of date, its reserve is too high, and that shows in "
                "costs.",
                stacklevel=2,
            )


def _known_by(calendar: Calendar, book: Book) -> np.ndarray:
    """Of `all_claims`, those whose dates show that they were reported by then."""
    claims = all_claims(book)
    is_known = (claims.get("report_year", np.nan * claims.accident_year) + 1 <= calendar.start).to_numpy()
    if not len(book.closed):
        return is_known
    had_ended = book.closed.claim_id[book.closed.end_date <= np.datetime64(calendar.valuation_date)]
    return is_known | claims.index.isin(had_ended)


def of_other_claims(earlier: Model, later: Book, injured: pd.Series) -> pd.Series:
    """By id, for the later listing's claims that were not open: new, reopened or of a later accident."""
    claims = all_claims(later)
    was_closed = claims.index.isin(earlier.book.closed.claim_id) | _known_by(earlier.calendar, later)
    start = earlier.calendar.start
    dates = injured.reindex(claims.index)
    is_later = dates > pd.Timestamp(earlier.calendar.valuation_date)
    is_later |= dates.isna() & (claims.accident_year >= start)
    events = pd.Series(np.select([was_closed, is_later], [REOPENED, LATER_ACCIDENT], NEW), claims.index)
    stayed_closed = was_closed & ~claims.index.isin(later.listing.claim_id)
    events = events[~claims.index.isin(earlier.book.listing.claim_id) & ~stayed_closed]
    is_unsure = dates.isna() & (claims.accident_year < start) & (start < claims.accident_year + 1)
    if count := (events[events.index.isin(claims.index[is_unsure])] == NEW).sum():
        warnings.warn(
            f"{count:,} new claim(s) of accident year {int(start)} have no injury_date, and count as "
            "injured by the earlier valuation. Any injured since overstate development: give their dates.",
            stacklevel=2,
        )
    return events
