"""Look-ahead bias: where a back-test knows what nobody knew at its date."""

from collections.abc import Iterator

import pandas as pd

from ...read.inputs import Inputs
from ...read.table import simplified
from ...settings import Settings
from .rebuild import Rebuilt

_FIXED = {
    "claim_id", "sex", "age", "birth_date", "accident_year", "injury_date", "report_date", "report_year",
    "entry_date", "status", "closed_date", "reopened_date", "death_date", "paid_to_date", "beneficiary",
}  # fmt: skip


def _selecting(settings: Settings) -> list[str]:
    return list(dict.fromkeys(column for group in settings.groups for column in group.where))


def lost_columns(then: Inputs) -> list[str]:
    """Those that groups select by, but whose values at the date are not known."""
    known = {simplified(str(name)) for name in then.as_read.book.listing.dropna(axis=1, how="all").columns}
    return [column for column in _selecting(then.settings) if simplified(column) not in known]


def _of_columns(today: Inputs, rebuilt: Rebuilt, then: Inputs) -> Iterator[tuple[str, str]]:
    lost = lost_columns(then)
    for column in _selecting(then.settings):
        if column in lost:
            yield column, "Its value then is not known, so the groups that select by it are empty."
        elif column not in _FIXED:
            yield column, "Claims are grouped by today's value. One regraded since starts in its later kind."
    for column in (today.settings.claims and today.settings.claims.where) or ():
        yield (
            column,
            "claims.where chooses the rows by today's value, which biases the test if that has changed.",
        )
    for field, header in rebuilt.columns.items():
        if field not in _FIXED:
            yield header, "Today's value is used, and may rest on what happened since."


def _of_dates(rebuilt: Rebuilt, has_payments: bool) -> Iterator[tuple[str, str]]:
    if header := rebuilt.columns.get("death_date"):
        yield header, "A death counts from its date, though it may have been entered later."
    if "report_date" not in rebuilt.columns:
        yield "no report date", "A claim counts as known from its injury, where that is dated."
    if "reopened_date" not in rebuilt.columns:
        yield "no reopened date", "A claim that was closed then, and has reopened, counts as open."
    if rebuilt.guessed:
        taken = "are taken to have closed at a last payment" if has_payments else "count as open throughout"
        yield "lost dates of closure", f"{rebuilt.guessed:,} claim(s) {taken}."


def hindsight(today: Inputs, rebuilt: Rebuilt, then: Inputs, was_fitted: bool) -> pd.DataFrame:
    has_payments = today.as_read.book.payments is not None
    rows = [*_of_columns(today, rebuilt, then), *_of_dates(rebuilt, has_payments)]
    if has_payments:
        rows.append(("payments", "Their types and voids are today's."))
    of_keys = "All its keys are today's. If they were fitted to later years, the test is too kind."
    if was_fitted:
        of_keys = "The keys that were not fitted are today's, and so is its life table."
    return pd.DataFrame([*rows, ("the scenario", of_keys)], columns=["source", "effect"])
