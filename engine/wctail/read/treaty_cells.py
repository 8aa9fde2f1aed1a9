"""Years, limits, shares and selections as a programme's table words them.

Systems that need a number write a placeholder for "no limit". All nines from 999,999,999 up are read as
unlimited; a limit of 0, 999 or 9999 is refused; and other runs of nines are read as amounts, with a note.
"""

import csv
import re
from typing import Any

import numpy as np

from .. import limits
from .table import Table, TextColumn

_CAPS = ("limit", "aggregate_limit", "max_any_one_life")
_UNLIMITED = (
    r"(unlimited|unltd|unl|statutory|stat|full statutory|to statutory|no limit|infinite|inf|∞)( limits?)?\.?"
)
_NOTHING = r"none|nil"
_NOT_PLACED = r"not placed|unplaced|none|nil|retained|0+([.,]0+)? ?%?"
_ONGOING = r"present|current|date|ongoing|open|continuous|onwards?|9999"
_YEARS = re.compile(
    r"(?:[a-z]{1,2}y ?)?(?P<first>\d{4})"
    rf"(?:(?: ?[-/\u2013\u2014] ?| to | through | )(?P<last>{_ONGOING}|\d{{4}}|\d\d)|(?P<plus> ?\+))?"
)
_SELECTION = re.compile(r"\s*(\w[^=<>!~^\u2260]*?)\s*(=|>=|<=)\s*([^=<>!\s][^=\r\n]*?)\s*")
_NUMBER = r"-?[\d.]*\d"
_SURELY_UNLIMITED = 999_999_999
_LEAST_AMOUNT = 10_000  # no excess layer is so low or so narrow


def _says(table: Table, column: str, pattern: str) -> np.ndarray:
    if column not in table:
        return np.zeros(len(table), bool)
    return table.column(column).lower().fullmatch(pattern)


def _span(text: str) -> tuple[float, float]:
    """The two years of "2001-02" or "1990 to 1999". NaN for those that it does not give."""
    match = _YEARS.fullmatch(text.lower())
    if not match:
        return np.nan, np.nan
    first = int(match["first"])
    last = match["last"]
    if match["plus"] or re.fullmatch(_ONGOING, last or ""):
        return first, limits.LAST_YEAR
    if not last:
        return first, np.nan
    if len(last) == 4:
        return first, int(last)
    ahead = (int(last) - first) % 100
    return (first, first + ahead) if ahead <= 50 else (np.nan, np.nan)


def _spans(table: Table, column: str, blank: float | None) -> tuple[np.ndarray, np.ndarray]:
    def first_years(cells: TextColumn) -> TextColumn:
        return cells.map(lambda text: text if np.isnan(_span(text)[0]) else f"{_span(text)[0]:.0f}")

    first = table.numbers(
        column, limits.FIRST_YEAR, limits.LAST_YEAR, whole=True, blank=blank, clean=first_years
    )
    return first, np.array([_span(text)[1] for text in table.texts(column)])


def is_ongoing(table: Table, column: str) -> np.ndarray:
    return _says(table, column, _ONGOING)


def last_years(table: Table) -> np.ndarray:
    """NaN where none is stated."""
    stated = np.full(len(table), np.nan)
    if "last_year" in table:
        has_no_end = is_ongoing(table, "last_year")
        stated[has_no_end] = limits.LAST_YEAR
        if not has_no_end.all():
            stated[~has_no_end] = _spans(table.where(~has_no_end), "last_year", np.nan)[0]
    return stated


def treaty_years(table: Table, is_dated: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's first and last accident year. Two years running are one treaty year that spans them."""
    first, second = _spans(table, "treaty_year", None)
    is_backward = (second < first) | (second > limits.LAST_YEAR)
    table.flag(is_backward, "treaty_year", "is not a range of years. Write it as 1990-1999")
    is_range = second > first + 1
    last = np.where(is_range, second, first)
    stated = last_years(table)
    if "last_year" in table:
        table.note(
            is_ongoing(table, "last_year"), "last_year", "are read as covering every later accident year"
        )
        table.flag(stated < first, "last_year", "is before the treaty year. Correct it")
        differs = is_range & np.isfinite(stated) & (stated != last)
        table.flag(differs, "last_year", "differs from the end of the treaty years. Leave it blank")
    table.note(
        (second == first + 1) & np.isnan(stated) & ~is_dated,
        "treaty_year",
        "are each read as one accident year, the first. Give an Inception date, or to cover both years a "
        "Last Year",
    )
    table.note(
        is_range & ~is_dated, "treaty_year", "are read as ranges of accident years, with both ends covered"
    )
    return first, np.where(np.isnan(stated), last, stated)


def placed_rows(table: Table) -> Table:
    """Without the rows that say that they are not placed."""
    is_unplaced = _says(table, "share", _NOT_PLACED)
    if is_unplaced.all():
        table.flag(is_unplaced, "share", "cedes nothing, and so does every row. Give a share")
        table.finish()
    table.note(is_unplaced, "share", "cede nothing, so their rows are left out")
    placed = table.where(~is_unplaced)
    if "share" in table:
        placed.note(
            placed.blank("share"),
            "share",
            "state no share, so their rows cede 100%. Write 100% if that is meant, or 0% if not placed",
        )
    return placed


def _check_placeholders(table: Table, column: str, values: np.ndarray) -> None:
    """Systems that need a number write 0 or all nines for "no limit"."""
    is_nines = _says(table, column, r"\D*9([, .']?9){2,}([.,]00?)?")
    if column in _CAPS:
        is_impossible = (values == 0) | (is_nines & (values < _LEAST_AMOUNT))
        table.flag(is_impossible, column, 'looks like a placeholder. Give the amount, or write "unlimited"')
        # Reinstatements need a limit that is a number.
        needs_number = ~table.blank("reinstatements") & (column == "limit")
        is_unlimited = is_nines & (values >= _SURELY_UNLIMITED) & ~needs_number
        table.note(is_unlimited, column, "are read as unlimited")
        values[is_unlimited] = np.nan
    table.note(is_nines & (values > 0), column, "look like placeholders, but are read as amounts")


def _wanted(sign: str, text: str) -> object:
    """None where it is not understood."""
    if sign != "=":
        return {"min" if sign == ">=" else "max": text} if re.fullmatch(_NUMBER, text) else None
    if found := re.fullmatch(f"({_NUMBER}) to ({_NUMBER})", text):
        return {"min": found[1], "max": found[2]}
    if re.match(r"(all )?(not|except|but|excl\w*|other than)\b", text.lower()):
        return None
    return [value.strip() for value in next(csv.reader([text], skipinitialspace=True))]


def selections(table: Table) -> list[dict[str, Any] | None]:
    """Each row's `where`, from such as "state = CA, NV; age = 18 to 40"."""

    def selection(text: str) -> dict[str, Any] | None:
        parts = [_SELECTION.fullmatch(part) for part in text.split(";")]
        wanted = {found[1]: _wanted(found[2], found[3]) for found in parts if found}
        return wanted if len(wanted) == len(parts) and all(wanted.values()) else None

    chosen = [selection(text.rstrip(";")) for text in table.texts("where")]
    is_unread = np.array([wanted is None for wanted in chosen]) & ~table.blank("where")
    advice = 'should name each column once with the values covered, such as "state = CA, NV"'
    table.flag(is_unread & ~_says(table, "where", "all|n/a|-"), "where", advice)
    return chosen


def _without_years(cells: TextColumn) -> TextColumn:
    return cells.lower().sub(r" ?(years?|yrs?)$", "")


def amounts(table: Table, column: str) -> np.ndarray:
    """NaN where blank, unlimited or none."""
    is_absent = np.zeros(len(table), bool)
    if column in _CAPS:
        is_absent |= _says(table, column, _UNLIMITED)
    if column not in ("limit", "attachment"):  # there it could mean no cover
        is_absent |= _says(table, column, "none" if column in _CAPS else _NOTHING)
    values = np.full(len(table), np.nan)
    clean = _without_years if column in ("sunset", "commutation_years") else None
    values[~is_absent] = table.where(~is_absent).numbers(column, 0, limits.AMOUNT, blank=np.nan, clean=clean)
    if clean and column in table:
        is_a_year = (values >= limits.FIRST_YEAR) & (values <= limits.LAST_YEAR)
        advice = "looks like a calendar year. Give the number of years after the accident year"
        table.flag(is_a_year, column, advice)
    if column == "sunset":
        words = "shut out all claims reported after their accident year. Leave blank for no sunset"
        table.note(values == 0, column, words)
    elif column not in ("inuring_order", "commutation_years"):
        _check_placeholders(table, column, values)
    if column in ("attachment", *_CAPS):
        words = "are small for a treaty, but are read as they stand. Write 500K or 1.5M if that is meant"
        table.note((values > 0) & (values < _LEAST_AMOUNT), column, words)
    return values
