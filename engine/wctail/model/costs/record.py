"""Open claims' payments and exposure, by year of the experience period.

A part year counts by its length, but under three months is no record. Monthly, quarterly or yearly totals
count as whole periods. A refund that reverses no payment lowers its own year, and then earlier ones.
"""

from dataclasses import dataclass

import numpy as np

from .span import ExtractSpan

KINDS = ("medical", "indemnity", "expense", "lump_sum", "recovery", "balance")
MEDICAL, INDEMNITY, EXPENSE, LUMP_SUM, RECOVERY, BALANCE = range(len(KINDS))
_SHORTEST_RECORD = 0.24  # years: a calendar quarter, below which a yearly rate would be a wild guess


@dataclass(frozen=True)
class Record:
    """Payments of one kind. A reversal has the date of the payment that it undoes."""

    claim: np.ndarray  # a position among the open claims
    date: np.ndarray
    amount: np.ndarray
    type: np.ndarray  # a number for each of the file's own types


def years_covered(starts: np.ndarray, span: ExtractSpan) -> np.ndarray:
    """For each claim, from the start of its day in `starts`, or of the extract, to the extract's end."""
    eve = np.minimum(np.fmax(starts, span.first) - 1, span.last)
    years = span.years_from(eve)
    if not span.months:
        return years
    # A month's total is a twelfth of a year, whatever its days.
    whole_months = np.round(12 * years) / 12
    return np.where(np.abs(years - whole_months) < 0.01, whole_months, years)


def usable_starts(starts: np.ndarray, span: ExtractSpan) -> np.ndarray:
    """A total cannot be split, so a record starts with a whole one. One that is too short is dropped."""
    starts = np.fmax(starts, span.first)
    if span.months:
        edges = span.period_starts(span.months)
        starts = edges[np.minimum(np.searchsorted(edges, starts - 3), len(edges) - 1)]
    return np.where(years_covered(starts, span) < _SHORTEST_RECORD, span.last + 1, starts)


def by_year(
    record: Record, starts: np.ndarray, span: ExtractSpan, years: int
) -> tuple[np.ndarray, np.ndarray]:
    """What was paid, and the share of the year that is covered: (claims, years), the latest year first."""
    starts = usable_starts(starts, span)
    exposure = np.clip(years_covered(starts, span)[:, None] - np.arange(years), 0, 1)
    days = np.arange(span.years_back(years), span.last + 1)
    year_of_day = span.years_from(days).astype(np.int64)
    first_days = np.fmax(starts, max(span.first, days[0]))
    counts = (record.date >= first_days[record.claim]) & (record.date <= span.last)
    year = year_of_day[(record.date[counts] - days[0]).astype(np.int64)]
    cells = record.claim[counts].astype(np.int64) * years + year
    paid = np.bincount(cells, record.amount[counts], exposure.size).astype(float).reshape(exposure.shape)
    # A refund beyond its year's payments is of earlier ones, which may be before all of these years.
    for later in range(years - 1):
        paid[:, later + 1] += np.minimum(paid[:, later], 0)
    return np.maximum(paid, 0), exposure


def first_period_share(record: Record, span: ExtractSpan, years: int) -> float:
    """The median claim's first total over its second, where totals are for a quarter or more and used."""
    edges = span.period_starts(max(span.months, 1))
    edges = edges[edges >= span.first - 3][:3]
    if span.months < 3 or len(edges) < 3 or edges[0] < span.years_back(years) - 3 or not len(record.claim):
        return 1.0
    period = np.searchsorted(edges, record.date, "right")
    first, second = (np.bincount(record.claim, record.amount * (period == number)) for number in (1, 2))
    in_both = (first > 0) & (second > 0)
    return float(np.median(first[in_both] / second[in_both])) if in_both.sum() >= 3 else 1.0


def thin_periods(record: Record, starts: np.ndarray, span: ExtractSpan, years: int) -> np.ndarray:
    """The first days of quarters, or of longer totals, in which far fewer claims were paid than usual."""
    edges = span.period_starts(max(span.months, 3))
    edges = edges[edges >= max(span.first, span.years_back(years)) - 3]
    if len(edges) < 3:
        return edges[:0]
    counts = (starts[record.claim] <= edges[0] + 3) & (record.amount > 0)
    counts &= (record.date >= edges[0]) & (record.date < edges[-1])
    is_paid = np.zeros((len(starts), len(edges) - 1), bool)
    is_paid[record.claim[counts], np.searchsorted(edges, record.date[counts], "right") - 1] = True
    claims_paid = is_paid.sum(axis=0)
    usual = np.quantile(claims_paid, 0.75)
    # Beyond chance, which is three Poisson standard errors.
    return edges[:-1][claims_paid < min(usual / 2, usual - 3 * usual**0.5)]
