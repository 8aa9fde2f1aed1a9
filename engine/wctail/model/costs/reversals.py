"""Voids and reversals, matched to the payments that they undo.

A negative entry cancels the latest payment of the same size, on that payment's date. So reversing a payment
from before the experience period leaves the annual cost alone. An account is one claim's payments of one
kind.
"""

import numpy as np
import pandas as pd


def _of_same_size(
    account: np.ndarray, amount: np.ndarray, sought: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rows with the account and size of a `sought` row, and a number for each such pair."""
    cents = np.rint(np.abs(amount) * 100).astype(np.int64)
    sizes = pd.Index(np.unique(cents[sought]))
    size = sizes.get_indexer(cents)
    pair = account * len(sizes) + size
    number = pd.Index(np.unique(pair[sought])).get_indexer(pair)
    rows = np.flatnonzero((size >= 0) & (number >= 0))
    return rows, number[rows]


def unreversed(is_marked: np.ndarray, account: np.ndarray, amount: np.ndarray) -> np.ndarray:
    """Of payments marked void, those that no negative entry takes back. Systems do one, or both."""
    is_marked = is_marked & (amount > 0)
    is_void = np.zeros(len(amount), bool)
    if is_marked.any():
        rows, number = _of_same_size(account, amount, is_marked)
        entries = np.bincount(number, amount[rows] < 0)
        marked_so_far = pd.Series(is_marked[rows]).groupby(number).cumsum().to_numpy()
        is_void[rows] = is_marked[rows] & (marked_so_far > entries[number])
    return is_void


def without_original(is_marked: np.ndarray, account: np.ndarray, amount: np.ndarray) -> np.ndarray:
    """Of the marked negative entries, those that have no payment of their size to reverse."""
    is_marked = is_marked & (amount < 0)
    is_lone = np.zeros(len(amount), bool)
    if is_marked.any():
        rows, number = _of_same_size(account, amount, is_marked)
        is_lone[rows] = is_marked[rows] & (np.bincount(number, amount[rows] > 0) == 0)[number]
    return is_lone


def original_dates(account: np.ndarray, dates: np.ndarray, amount: np.ndarray) -> np.ndarray:
    """The dates, with each reversal moved to that of the latest equal payment that is not yet reversed."""
    if not (amount < 0).any():
        return dates
    rows, number = _of_same_size(account, amount, amount < 0)
    in_time = np.lexsort((amount[rows] < 0, dates[rows], number))
    rows = rows[in_time]
    number = number[in_time]
    # As with brackets: a reversal closes the last payment that opened at its depth.
    is_reversal = amount[rows] < 0
    depth = np.cumsum(np.where(is_reversal, -1, 1)) + is_reversal
    by_depth = np.lexsort((depth, number))
    first = by_depth[:-1]
    second = by_depth[1:]
    is_pair = (number[first] == number[second]) & (depth[first] == depth[second])
    is_pair &= ~is_reversal[first] & is_reversal[second]
    moved = dates.copy()
    moved[rows[second[is_pair]]] = dates[rows[first[is_pair]]]
    return moved
