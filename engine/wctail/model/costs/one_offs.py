"""Outliers in a ledger, found by their size: opening balances, lump sums and recoveries.

An account is one claim's payments of one kind, and a payday is one day of an account. An entry that
`decides` a cost is set apart. One that only `moves` it still counts, and is named in a note.

- Opening balances: in a month of over three times the usual amount, at least a quarter of the older claims
  that are first paid then have a day with over a year's cost. Those claims' records start after it.
- A credit that exceeds every payment of its account in the years used is a recovery if it is over half their
  total. If it is over a fifth, it moves the cost as a refund.
- A medical or expense entry is a lump sum if it is over ten years of its claim's other bills, of which there
  are six or more, and a quarter of all that is averaged. It moves the cost if it is over two years of them
  and a tenth of all that is averaged; or if, alone or with a second instalment, it is over ten years of them
  and twenty of the mean claim's cost, and such entries add up to 2%.
- One day moves the cost if it holds a tenth of all that is averaged, and three times any other day.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .span import YEAR_DAYS, month_numbers

_HEAVY = 3  # times the usual month, or the usual payment
_LARGE = 10  # times the median payment; smaller ones are never looked at
_DECIDES = 0.25  # of all that is averaged
_MOVES = 0.1
_ADDS_UP = 0.02
_YEARS_OF_ITS_CLAIM = 10
_YEARS_OF_ANY_CLAIM = 20
_FEWEST_OTHERS = 6  # payments, to show what a claim usually costs


class Entries(NamedTuple):
    """Arrays have a value for each row."""

    claim: np.ndarray
    account: np.ndarray
    date: np.ndarray
    amount: np.ndarray

    def where(self, kept: np.ndarray) -> "Entries":
        return Entries(*(values[kept] for values in self))

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._asdict() | {"date": self.date.view(np.int64)})


def _heavy_months(month: np.ndarray, amount: np.ndarray) -> list[int]:
    earliest = month.min()
    totals = np.bincount(month - earliest, amount)
    rows = np.bincount(month - earliest)
    heavy = []
    for number in np.flatnonzero(rows)[:-1]:
        later = slice(number + 1, number + 25)
        is_busy = rows[later] > rows[later].max() / 10  # totals leave most months empty, or nearly so
        if is_busy.any() and totals[number] > _HEAVY * np.sort(totals[later][is_busy])[is_busy.sum() // 4]:
            heavy.append(earliest + number)
    return heavy


def _balances_in(entries: Entries, month: np.ndarray, chosen: int, may_vote_from: np.ndarray) -> np.ndarray:
    """The rows of one month that are balances. It has some if many older claims start then with one."""
    rows = np.flatnonzero(month == chosen)
    paydays = entries.where(rows).frame()
    paydays["total"] = paydays.groupby(["account", "date"]).amount.transform("sum")
    later = entries.where((month > chosen) & (month <= chosen + 36))
    accounts = entries.account.max() + 1
    later_total = np.bincount(later.account, later.amount, accounts)[paydays.account]
    later_rows = np.bincount(later.account, minlength=accounts)[paydays.account]
    years = (later.date.view(np.int64).max(initial=0) - paydays.date).clip(lower=30) / YEAR_DAYS
    is_heavy = (paydays.total > later_total / years) & (paydays.total * later_rows > _HEAVY * later_total)

    was_paid = np.bincount(entries.claim[month < chosen], minlength=len(may_vote_from)) > 0
    is_newcomer = ~was_paid[paydays.claim]
    is_first = (paydays.date == paydays.groupby("account").date.transform("min")) & is_newcomer
    votes = is_newcomer & (later_rows > 0) & (entries.date[rows] >= may_vote_from[paydays.claim])
    has_balance = is_heavy[votes].groupby(paydays.claim).any()
    # One claim's heavy payday may be a surgery, unless nothing came before it.
    is_shown = has_balance.sum() > 1 or (is_heavy & is_first & votes).any()
    if later_rows[votes & is_first].sum() < _FEWEST_OTHERS or has_balance.mean() < 0.25 or not is_shown:
        return rows[:0]
    # Where most claims bring one, a small first payment on the same day is a balance too.
    is_balance = is_heavy | (is_first & (has_balance.mean() > 0.5))
    return rows[paydays.date.isin(paydays.date[votes & is_heavy]) & is_balance]


def opening_balances(entries: Entries, opened: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    """Which rows carry a claim's earlier payments over from another system. They hold a year's cost or more.

    `opened` and `is_open` are for each claim.
    """
    is_balance = np.zeros(len(entries.amount), bool)
    of_open = is_open[entries.claim] & (entries.amount > 0)
    if not of_open.any():
        return is_balance
    month = month_numbers(entries.date)
    # A recent claim's first payment is large for other reasons, and a closed claim soon stops.
    may_vote_from = np.where(is_open, opened + 365, np.datetime64("NaT"))
    for chosen in _heavy_months(month[of_open], entries.amount[of_open]):
        is_balance[_balances_in(entries, month, chosen, may_vote_from)] = True
    return is_balance


def _paydays(entries: Entries, rows: np.ndarray) -> pd.DataFrame:
    """For these rows: the net amount of those on their payday, and the rest of their account."""
    chosen = entries.where(rows).frame().set_axis(np.flatnonzero(rows))
    days = chosen.groupby(["account", "date"]).amount
    chosen["net"] = days.transform("sum")
    chosen["others"] = np.bincount(entries.account, entries.amount)[chosen.account] - chosen.net
    chosen["other_rows"] = np.bincount(entries.account)[chosen.account] - days.transform("size")
    return chosen


class Outsized(NamedTuple):
    """Rows, as masks."""

    decides: np.ndarray  # it would set a cost by itself, and its claim's other payments belie it
    moves: np.ndarray  # it moves a cost, but may be what it seems


def credits(entries: Entries) -> Outsized:
    """Those that are larger than any one payment of their account, and so undo none."""
    decides = np.zeros(len(entries.amount), bool)
    moves = decides.copy()
    if (entries.amount < 0).any():
        largest = np.zeros(entries.account.max() + 1)
        np.maximum.at(largest, entries.account, entries.amount)
        largest[largest == 0] = np.inf  # there is no cost to lose
        large = _paydays(entries, -entries.amount > largest[entries.account])
        decides[large.index] = -large.net > large.others / 2
        moves[large.index] = -large.net > large.others / 5
    return Outsized(decides, moves & ~decides)


def _with_corrections(entries: Entries, rows: np.ndarray) -> Entries:
    """Among these rows, a credit that reverses no payment is moved to the largest of its account."""
    chosen = _paydays(entries, rows)
    largest = chosen.sort_values("net").groupby("account").date.last()
    corrections = chosen[chosen.net < 0]
    dates = entries.date.copy()
    dates.view(np.int64)[corrections.index] = largest[corrections.account]
    return entries._replace(date=dates)


def outsized(entries: Entries, years: np.ndarray) -> Outsized:
    """Among the payments that are averaged. `years` is the length of each claim's record."""
    decides = np.zeros(len(entries.amount), bool)
    moves = decides.copy()
    paid = entries.amount[entries.amount > 0]
    if not len(paid):
        return Outsized(decides, moves)
    is_large = np.abs(entries.amount) > _LARGE * np.median(paid)
    large = _paydays(_with_corrections(entries, is_large), is_large)
    share = large.net / max(entries.amount.sum(), np.median(paid))
    own_year = large.others.clip(lower=0) / years[large.claim]
    is_years_worth = large.net > _YEARS_OF_ITS_CLAIM * own_year
    decides[large.index] = is_years_worth & (share >= _DECIDES) & (large.other_rows >= _FEWEST_OTHERS)

    # A settlement may be paid in two instalments.
    paydays = large.drop_duplicates(["account", "date"]).sort_values("net").groupby("account").tail(2)
    pair = paydays.groupby("account").net.sum()[large.account].to_numpy()
    rest = (large.others + large.net - pair).clip(lower=0) / years[large.claim]
    is_of_pair = (large.net >= pair / 4) & (pair > _YEARS_OF_ITS_CLAIM * rest)
    mean_year = (entries.amount.sum() - large.amount[is_of_pair].sum()) / years.sum()
    is_like_lump_sum = is_of_pair & (pair > _YEARS_OF_ANY_CLAIM * mean_year)
    is_like_lump_sum &= large.amount[is_like_lump_sum].sum() >= _ADDS_UP * entries.amount.sum()
    moves[large.index] = is_like_lump_sum | ((large.net > 2 * own_year) & (share >= _MOVES))
    return Outsized(decides, moves & ~decides)


def outsized_day(entries: Entries) -> np.ndarray:
    """The rows of a day that holds much of the record on several claims, and dwarfs every other day."""
    if not len(entries.amount):
        return np.zeros(0, bool)
    day = (entries.date - entries.date.min()).view(np.int64)
    totals = np.bincount(day, entries.amount, 2)
    second, first = np.sort(totals)[-2:]
    on_that_day = day == totals.argmax()
    is_outsized = first > max(_HEAVY * second, _MOVES * totals.sum()) and (totals > 0).sum() > 2
    if not is_outsized or entries.amount[on_that_day].max() > first / 2:
        return np.zeros(len(day), bool)
    return on_that_day
