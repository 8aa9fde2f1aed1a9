"""Reading the labels of a time series, such as 1990, Q1 1990, Mar-90 or M03, as months and dates."""

import calendar
import re
from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from .table import Table
from .table.cells import Column
from .table.dates import readings

_MONTH_NAMES = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_MONTHS_IN = {"m": 1, "month": 1, "q": 3, "qtr": 3, "quarter": 3, "s": 6, "h": 6, "half": 6, "a": 12}
_YEAR = r"(?:1[89]|2[0-3])\d\d"
_SHORT_MONTH = r"(?i)[a-z]{3,9}[- ]\d\d"  # as a spreadsheet shows a month
_PART = r"[a-z]+ ?\d{0,2}|\d\d?"


def part_of_year(text: str, months: int = 1) -> tuple[int, int] | None:
    """The first month, from 0, and the length of "Mar", "M03" or "Q1". A bare number counts in `months`."""
    text = text.lower().rstrip(".")
    if re.fullmatch(r"annual( average)?|m13|q0?5|s03|an01", text):  # the BLS's codes for a year's average
        return 0, 12
    if text[:3] in _MONTH_NAMES and re.fullmatch(r"[a-z]{3}(t|e|y|ch|il|ust|[a-z]+(ary|ber))?", text):
        return _MONTH_NAMES.index(text[:3]), 1
    match = re.fullmatch(r"([a-z]*) ?(\d\d?)", text)
    if not match or (match[1] and match[1] not in _MONTHS_IN):
        return None
    length = _MONTHS_IN.get(match[1], months)
    first = (int(match[2]) - 1) * length
    return (first, length) if 0 <= first < 12 else None


def _period(text: str) -> tuple[int, int, int] | None:
    """The year, the first month from 0 and the length of a period such as 1990, 199003 or Q1 1990."""
    if re.fullmatch(_YEAR, text):
        return int(text), 0, 12
    year_first = rf"(?P<year>{_YEAR})(?:[-/: ]|(?=[a-z]|\d\d))(?P<part>{_PART})"
    year_last = rf"(?P<part>{_PART})[-/ ](?P<year>{_YEAR})"
    match = re.fullmatch(year_first, text, re.I) or re.fullmatch(year_last, text, re.I)
    if match and (part := part_of_year(match["part"])):
        return int(match["year"]), *part
    return None


def _as_day(text: str) -> str:
    """A month, a quarter or a year as its first day. Other text stays."""
    if re.fullmatch(_SHORT_MONTH, text):
        return f"1 {text}"
    period = _period(text)
    return f"{period[0]}-{period[1] + 1:02}-01" if period else text


def as_last_day(text: str, latest: date) -> str:
    """A month, a quarter or a year as its last day. Other text stays."""
    if re.fullmatch(_SHORT_MONTH, text) and (day := readings(f"1 {text}", latest, None)[0]):
        text = f"{day.year}-{day.month}"
    if period := _period(text):
        year, first, length = period
        return f"{year}-{first + length:02}-{calendar.monthrange(year, first + length)[1]}"
    return text


def days_of(texts: Sequence[str], latest: date) -> list[date | None]:
    """A series moves by months, so 1/2/1990 and 1/3/1990 show which of the day and the month is first."""
    both = [readings(_as_day(text), latest, None) for text in texts]

    def merit(days: list[date | None]) -> tuple[int, int]:
        return sum(map(bool, days)), len({month_count(day) for day in days if day})

    return max([pair[0] for pair in both], [pair[1] for pair in both], key=merit)


def month_count(day: date) -> int:
    return 12 * day.year + day.month - 1


def ends_month(day: date) -> bool:
    """Or nearly, as the last working day does."""
    return day.day >= calendar.monthrange(day.year, day.month)[1] - 3


def looks_dated(texts: pd.Series) -> bool:
    """Whether these are mostly dates, months or quarters, and not plain numbers."""
    sample = texts.head(50)
    plain = sample.str.fullmatch(r"[-+]?\d{1,4}([.,]\d*)?")
    days = days_of(sample[~plain].tolist(), date(2099, 12, 31))
    return sum(map(bool, days)) > len(sample) / 2


def read_days(table: Table, column: Column, latest: date, has_format: bool) -> tuple[np.ndarray, list[date]]:
    """Each row's place among the column's distinct days, and those days."""
    if has_format:
        codes, stamps = pd.factorize(table.dates(column, latest))
        table.finish()
        return codes, stamps.astype("datetime64[D]").tolist()
    codes, texts = pd.factorize(table.texts(column))
    days = days_of(texts.tolist(), latest)
    is_unread = np.array([day is None for day in days])
    table.flag(is_unread[codes], column, "is not a date. Write it as 1990-06-30")
    table.finish()
    return codes, [day for day in days if day]
