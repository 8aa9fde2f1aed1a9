"""Open claims' payments, and the time that they cover."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from ..calendar import years_since

KINDS = ("medical", "indemnity", "expense", "lump_sum")
YEAR_DAYS = 365.25
_QUIET_DAYS = 31  # without a payment, before an extract is taken to have stopped


class Span(NamedTuple):
    """The days that an extract covers, both included."""

    first: np.datetime64
    last: np.datetime64
    gap: int  # the usual days from one date of payment to the next


def span_of(days: np.ndarray, valuation: date, first: date | None, last: date | None) -> Span:
    """From the distinct dates of payment, in order, unless `first` or `last` is stated.

    Each date stands for the gap around it, so that twelve monthly totals, or one yearly total, cover a year.
    """
    today = np.datetime64(valuation)
    gaps = np.diff(days[days <= today]).astype(np.int64)[-36:]
    gap = int(np.median(gaps)) if len(gaps) else 365
    latest = days[days <= today][-1]
    quiet = max(_QUIET_DAYS, gaps.max(initial=gap))
    if last:
        end = min(np.datetime64(last), today)
    elif days[-1] > today or (today - latest).astype(np.int64) < quiet:
        end = today
    else:
        end = latest + gap // 2
    if first:
        return Span(np.datetime64(first), end, gap)
    lead = max(gap - 1 - max((end - latest).astype(np.int64), 0), 0)
    start = days[0] - lead
    if gap >= 28:  # months differ in length, and totals are for whole ones
        month = (start + 3).astype("datetime64[M]").astype("datetime64[D]")
        start = month if month >= start - 3 and month <= days[0] else start
    return Span(start, end, gap)


@dataclass(frozen=True)
class Record:
    """Payments of one kind. A reversal has the date of the payment that it undoes."""

    claim: np.ndarray  # a position among the open claims
    date: np.ndarray
    amount: np.ndarray


def years_covered(starts: np.ndarray, span: Span) -> np.ndarray:
    """For each claim, from the start of its day in `starts`, or of the extract, to the extract's end."""
    eve = np.minimum(np.fmax(starts, span.first) - 1, span.last)
    return years_since(eve, span.last.item())


def by_year(record: Record, starts: np.ndarray, span: Span, years: int) -> tuple[np.ndarray, np.ndarray]:
    """What was paid, and the share of the year that is covered: (claims, years), the latest year first."""
    exposure = np.clip(years_covered(starts, span)[:, None] - np.arange(years), 0, 1)
    days = np.arange(span.last - 366 * years, span.last + 1)
    year_of_day = years_since(days, span.last.item()).astype(np.int64)
    first_days = np.fmax(starts, max(span.first, days[year_of_day < years][0]))
    counts = (record.date >= first_days[record.claim]) & (record.date <= span.last)
    year = year_of_day[(record.date[counts] - days[0]).astype(np.int64)]
    cells = record.claim[counts].astype(np.int64) * years + year
    paid = np.bincount(cells, record.amount[counts], exposure.size).astype(float).reshape(exposure.shape)
    # A refund beyond its year's payments is of earlier ones, which may be before all of these years.
    for later in range(years - 1):
        paid[:, later + 1] += np.minimum(paid[:, later], 0)
    return np.maximum(paid, 0), exposure
