"""The days that an extract of payments covers, found from where they are dense.

That is the stretch in which at least 30% of the usual share of the open claims are paid each month. So a
backdated row does not lengthen it, and a growing book keeps its early years. Earlier rows count only in paid
to date, as do last totals whose dates show them to be for part of a period.
"""

from datetime import date
from typing import NamedTuple

import numpy as np

from ..calendar import years_since

YEAR_DAYS = 365.25
_QUIET_DAYS = 31  # without a payment, before an extract is taken to have stopped
_THIN = 0.3  # of the usual share of claims that are paid in a month


class ExtractSpan(NamedTuple):
    """The days that an extract covers, both included."""

    first: np.datetime64
    last: np.datetime64
    gap: int  # the usual days from one date of payment to the next
    ends_in_part: bool  # later totals are for part of a period, and are not in it

    @property
    def months(self) -> int:
        """That each amount stands for, where the extract holds totals. 0 where it holds single payments."""
        return min(round(self.gap / 30.4), 12) if self.gap >= 28 else 0

    def years_from(self, dates: np.ndarray) -> np.ndarray:
        """From the end of each of these days to the extract's end."""
        return years_since(dates, self.last.astype(date))

    def years_back(self, years: int) -> np.datetime64:
        """The first day of the last so many years, whether or not the extract covers it."""
        days = np.arange(self.last - 366 * years, self.last + 1)
        return days[self.years_from(days) < years][0]

    def days_in_last(self, months: int) -> int:
        return int((self.last + 1 - self.period_starts(months)[-2]).astype(np.int64))

    def period_starts(self, months: int) -> np.ndarray:
        """The first days of periods that end with the extract, for 300 years, and then the day after it."""
        return months_later(np.array([self.last + 1]), np.arange(-3_600 // months, 1) * months)


def months_later(dates: np.ndarray, months: int | np.ndarray) -> np.ndarray:
    month = dates.astype("datetime64[M]")
    return (month + months).astype("datetime64[D]") + (dates - month)


def month_numbers(dates: np.ndarray) -> np.ndarray:
    """Months since 1970. Each distinct day is converted once, which is far quicker for a long ledger."""
    first = dates.min()
    by_day = np.arange(first, dates.max() + 1).astype("datetime64[M]").astype(np.int32)
    return by_day[(dates - first).view(np.int64)]


def dense_rows(claim: np.ndarray, dates: np.ndarray, opened: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    """The payments of the stretch in which the usual share of the open claims are paid each month.

    For each claim, `opened` is when it could first have been paid, or NaT for the day that it first was,
    and `is_open` says whether it could have been after its last payment. The stretch is that with the
    most claims paid beyond a thin share of those open, so no one row moves it, and a book may grow.
    """
    month = month_numbers(dates)
    earliest = month.min()
    month -= earliest
    months = int(month.max()) + 1
    pairs = np.sort(claim.astype(np.int64) * months + month)
    pairs = pairs[np.append(True, np.diff(pairs) > 0)]  # np.unique hashes, which takes ten times as long
    paid_claim, paid_month = np.divmod(pairs, months)
    claims, firsts, counts = np.unique(paid_claim, return_index=True, return_counts=True)
    could_pay = opened[claims].astype("datetime64[M]").astype(np.int64) - earliest
    starts = paid_month[firsts]
    starts = np.where(np.isnat(opened[claims]), starts, np.clip(could_pay, 0, starts))
    ends = np.where(is_open[claims], months, paid_month[firsts + counts - 1] + 1)
    at_risk = np.cumsum(np.bincount(starts, minlength=months + 1) - np.bincount(ends, minlength=months + 1))
    paid = np.bincount(paid_month, minlength=months)

    low, high = np.searchsorted(paid.cumsum(), [len(pairs) / 4, 3 * len(pairs) / 4])
    middle = slice(max(min(low, high - 11), 0), high + 1)  # a year at least, as totals may be yearly
    usual = paid[middle].sum() / at_risk[middle].sum()
    gain = np.append(0, np.cumsum(paid - _THIN * usual * at_risk[:months]))
    stop = int((gain - np.minimum.accumulate(gain)).argmax())
    start = int(gain[:stop].argmin())
    return (month >= start) & (month < stop)


def _busy_days(dates: np.ndarray) -> np.ndarray:
    """The distinct dates, without those of the odd entry between two rounds of payments."""
    earliest = dates.min()
    counts = np.bincount((dates - earliest).astype(np.int64))
    recent = np.sort(counts[-3 * 366 :])
    usual = recent[np.searchsorted(recent.cumsum(), recent.sum() / 2)]
    return earliest + np.flatnonzero(counts > usual / 10)


def _first_day(dates: np.ndarray, gap: int) -> np.datetime64:
    """Passing over one lone entry long before the rest, which a book of a claim or two cannot outweigh."""
    first, second = np.partition(dates, 1)[:2] if len(dates) > 1 else (dates[0], dates[0])
    return second if second - first > max(2 * _QUIET_DAYS, 3 * gap) else first


def _before_a_part_period(days: np.ndarray, gaps: np.ndarray, today: np.datetime64) -> np.datetime64 | None:
    """The end of the last whole period, where the last totals are for only part of theirs."""
    if not len(gaps):
        return None
    month = days[-2:].astype("datetime64[M]")
    usual = np.median(gaps[:-1]) if len(gaps) > 1 else 0
    if usual >= 28 and abs(gaps[-2] / usual - 1) < 0.1 and gaps[-1] < 0.85 * usual:
        month_end = (month[0] + 1).astype("datetime64[D]") - 1
        # A month's cheques may simply go out early.
        is_cut_short = (usual > 31 or today - days[-1] <= 3) and days[-1] > month_end + 3
        return month_end if is_cut_short and month_end - days[-2] <= 3 else None
    # Totals that are dated by the start of a calendar quarter, half or year.
    months = round(gaps[-1] / 30.4)
    is_start = months in (3, 6, 12) and (month == days[-2:]).all() and month[1].astype(int) % months == 0
    return days[-1] - 1 if is_start and today < (month[1] + months).astype("datetime64[D]") - 5 else None


def span_of(
    dates: np.ndarray, valuation: date, first: date | None, last: date | None, lone_gap: int
) -> ExtractSpan:
    """From the dates of payment, which are not after the valuation, unless `first` or `last` is stated.

    Each date stands for the gap around it, so that twelve monthly totals, or one yearly total, cover a year.
    Where there is only one date, it stands for `lone_gap` days.
    """
    today = np.datetime64(valuation)
    days = _busy_days(dates)
    gaps = np.diff(days).astype(np.int64)[-36:]
    whole = _before_a_part_period(days, gaps, today)
    gaps = gaps[:-1] if whole is not None and len(gaps) > 1 else gaps
    gap = int(np.median(gaps)) if len(gaps) else lone_gap
    if whole is not None:
        end = min(np.datetime64(last), whole) if last else whole
    elif last:
        end = min(np.datetime64(last), today)
    elif (today - days[-1]).astype(np.int64) < max(_QUIET_DAYS, gaps.max(initial=gap)):
        end = today
    else:
        end = days[-1] + gap // 2
    if first:
        return ExtractSpan(np.datetime64(first), end, gap, whole is not None)
    span = ExtractSpan(_first_day(dates, gap), end, gap, whole is not None)
    if span.months:
        starts = span.period_starts(span.months)
        return span._replace(first=starts[starts <= span.first][-1])
    return span._replace(first=span.first - max(gap - 1 - max((end - days[-1]).astype(np.int64), 0), 0))
