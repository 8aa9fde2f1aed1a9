"""Open claims' payments, and the time that they cover."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from ..calendar import years_since

KINDS = ("medical", "indemnity", "expense", "lump_sum")
YEAR_DAYS = 365.25
_QUIET_DAYS = 31  # without a payment, before an extract is taken to have stopped
_SHORTEST_RECORD = 0.24  # years: a calendar quarter, below which a yearly rate would be a wild guess


class Span(NamedTuple):
    """The days that an extract covers, both included."""

    first: np.datetime64
    last: np.datetime64
    gap: int  # the usual days from one date of payment to the next

    @property
    def months(self) -> int:
        """That each amount stands for, where the extract holds totals. 0 where it holds single payments."""
        return min(round(self.gap / 30.4), 12) if self.gap >= 28 else 0

    def years_from(self, dates: np.ndarray) -> np.ndarray:
        """From the end of each of these days to the extract's end."""
        return years_since(dates, self.last.astype(date))


def months_later(dates: np.ndarray, months: int | np.ndarray) -> np.ndarray:
    month = dates.astype("datetime64[M]")
    return (month + months).astype("datetime64[D]") + (dates - month)


def _busy_days(dates: np.ndarray) -> np.ndarray:
    """The distinct dates, without those of the odd entry between two rounds of payments."""
    earliest = dates.min()
    counts = np.bincount((dates - earliest).astype(np.int64))
    recent = np.sort(counts[-3 * 366 :])
    usual = recent[np.searchsorted(recent.cumsum(), recent.sum() / 2)]
    return earliest + np.flatnonzero(counts > usual / 10)


def span_of(dates: np.ndarray, valuation: date, first: date | None, last: date | None) -> Span:
    """From the dates of payment, unless `first` or `last` is stated.

    Each date stands for the gap around it, so that twelve monthly totals, or one yearly total, cover a year.
    """
    today = np.datetime64(valuation)
    days = _busy_days(dates[dates <= today])
    gaps = np.diff(days).astype(np.int64)[-36:]
    gap = int(np.median(gaps)) if len(gaps) else 365
    if last:
        end = min(np.datetime64(last), today)
    elif (today - days[-1]).astype(np.int64) < max(_QUIET_DAYS, gaps.max(initial=gap)):
        end = today
    else:
        end = days[-1] + gap // 2
    if first:
        return Span(np.datetime64(first), end, gap)
    start = dates.min() - max(gap - 1 - max((end - days[-1]).astype(np.int64), 0), 0)
    month = (start + 3).astype("datetime64[M]").astype("datetime64[D]")
    if gap >= 28 and start - 3 <= month <= dates.min():  # months differ in length
        start = month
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
    return span.years_from(eve)


def _usable(starts: np.ndarray, span: Span) -> np.ndarray:
    """A total cannot be split, so a record starts with a whole one. One that is too short is dropped."""
    starts = np.fmax(starts, span.first)
    never = span.last + 1
    if span.months:
        periods = np.arange(-480 // span.months, 1) * span.months
        edges = months_later(np.array([never]), periods)
        starts = edges[np.minimum(np.searchsorted(edges, starts - 3), len(edges) - 1)]
    return np.where(years_covered(starts, span) < _SHORTEST_RECORD, never, starts)


def by_year(record: Record, starts: np.ndarray, span: Span, years: int) -> tuple[np.ndarray, np.ndarray]:
    """What was paid, and the share of the year that is covered: (claims, years), the latest year first."""
    starts = _usable(starts, span)
    exposure = np.clip(years_covered(starts, span)[:, None] - np.arange(years), 0, 1)
    days = np.arange(span.last - 366 * years, span.last + 1)
    year_of_day = span.years_from(days).astype(np.int64)
    first_days = np.fmax(starts, max(span.first, days[year_of_day < years][0]))
    counts = (record.date >= first_days[record.claim]) & (record.date <= span.last)
    year = year_of_day[(record.date[counts] - days[0]).astype(np.int64)]
    cells = record.claim[counts].astype(np.int64) * years + year
    paid = np.bincount(cells, record.amount[counts], exposure.size).astype(float).reshape(exposure.shape)
    # A refund beyond its year's payments is of earlier ones, which may be before all of these years.
    for later in range(years - 1):
        paid[:, later + 1] += np.minimum(paid[:, later], 0)
    return np.maximum(paid, 0), exposure
