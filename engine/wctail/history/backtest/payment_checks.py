"""Whether the payments can be cut at a back-test's date, and hold all the years after it."""

from datetime import date

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.costs.span import month_numbers, months_later
from ...wording import argument

_THIN = 0.5  # of the usual number of claims paid in a period
_FEWEST_USUAL = 10


def _period_starts(payments: pd.DataFrame, months: int, since: date) -> np.ndarray:
    """The first days of periods that end with the extract, from before `since`, and then the day after it."""
    after = np.array([payments.attrs["last_date"]], "datetime64[D]") + 1
    count = (month_numbers(after)[0] - month_numbers(np.array([since], "datetime64[D]"))[0]) // months + 1
    return months_later(after, np.arange(-count, 1) * months)


def check_cut(payments: pd.DataFrame, day: date) -> None:
    """A total for a quarter or more cannot be shared between the past and the future."""
    months = payments.attrs["months"]
    if months not in (3, 6, 12):  # any other gap is that of a sparse ledger
        return
    ends = _period_starts(payments, months, day) - 1
    nearest = ends[np.abs(ends - np.datetime64(day)).argmin()]
    if abs(nearest - np.datetime64(day)) > np.timedelta64(3, "D"):
        raise InputError(
            f"The payments are totals for {months} months each, and {day} falls within such a period. "
            f"Back-test at the end of one, such as {nearest} ({argument('at')})."
        )


def note_holes(payments: pd.DataFrame, day: date, years: int) -> list[str]:
    """By quarter, or by the extract's own longer period."""
    starts = _period_starts(payments, max(payments.attrs["months"], 3), day)
    period = starts.searchsorted(payments.date.to_numpy("datetime64[D]"), "right") - 1
    paid = payments.claim_id.groupby(period).nunique().reindex(range(len(starts) - 1), fill_value=0)
    usual = paid[paid > 0].median()
    end = months_later(np.array([day], "datetime64[D]"), 12 * years)[0]
    is_thin = (paid < _THIN * usual).to_numpy() & (starts[1:] > np.datetime64(day) + 1) & (starts[:-1] <= end)
    if not (usual >= _FEWEST_USUAL and is_thin.any()):
        return []
    return [
        f"Under half the usual number of claims are paid in {is_thin.sum():,} of the periods tested, such as "
        f"the one from {starts[is_thin.argmax()]}. If the extract lacks some, actual payments are too low."
    ]
