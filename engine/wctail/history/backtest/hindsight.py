"""Where a back-test knows what nobody knew at its date."""

from collections.abc import Iterator, Sequence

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


def _rows(
    today: Inputs, rebuilt: Rebuilt, fitted: Inputs, refitted: Sequence[str]
) -> Iterator[tuple[str, str]]:
    columns = {simplified(str(name)) for name in fitted.as_read.book.listing.columns}
    for column in _selecting(fitted.settings):
        if simplified(column) not in columns:
            yield column, "Its value then is not known, so the groups that select by it are empty."
        elif column not in _FIXED:
            yield (
                column,
                "Claims are grouped by today's value. One that was regraded since starts in its later kind.",
            )
    for field, header in rebuilt.columns.items():
        if field not in _FIXED:
            yield header, "Today's value is used, and may rest on what happened since."
    if "death_date" in rebuilt.columns:
        yield (
            rebuilt.columns["death_date"],
            "A death counts from its date, though it may have been entered later.",
        )
    if "report_date" not in rebuilt.columns:
        yield "no report date", "Every claim that had been injured counts as known."
    if "reopened_date" not in rebuilt.columns:
        yield "no reopened date", "A claim that was closed then, and has reopened, counts as open."
    if today.as_read.book.payments is not None:
        yield "payments", "Their types and voids are today's."
    if refitted:
        yield "the scenario", "The keys that were not fitted are today's, and so is its life table."
    else:
        yield (
            "the scenario",
            "All its keys are today's. If they were fitted to later years, the test is too kind.",
        )


def hindsight(today: Inputs, rebuilt: Rebuilt, fitted: Inputs, refitted: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(_rows(today, rebuilt, fitted, refitted), columns=["source", "effect"])
