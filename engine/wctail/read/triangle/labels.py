"""What the label of a row or column means: an origin, an age or a valuation date."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from ... import limits
from ..table.dates import readings

MONTHS_IN = {"months": 1, "quarters": 3, "half-years": 6, "years": 12}
CALENDAR = ("calendar year", "date", "first day")
REPORTS_AS_YEARS = (
    "numbers its reports, which are read as ages of 12, 24 and more months. "
    "NCCI's 1st report is at 18 months: if yours is, write the ages as 18, 30 and on."
)

_NUMBER = r"(\d{1,4}(?:[.,]\d+)?(?:e\+0\d)?)"
_UNITS = {
    "months": r"m|mos?|mths?|months?",
    "quarters": r"q|qtrs?|quarters?",
    "half-years": r"h|half ?years?",
    "years": r"y|yrs?|years?",
    "reports": r"reports?|rpt",
}
_BEFORE_AGE = r"(?:(?:at|dy|dev|development|age|lag|period|maturity|x) ?)*"
_BEFORE_DATE = r"^(?:cy|cal(?:endar)? ?(?:year)?|ye|year end|as (?:of|at)|at|x) ?(?=\d)"
_BEFORE_ORIGIN = r"^(?:ay|py|uy|fy|(?:accident |policy )?year|origin) ?(?=\d)"
_SPAN = r"(.*?\d.*?) ?(?:-|\u2013|\u2014|to|:|/) ?(.+)"


class Period(NamedTuple):
    kind: str
    """A key of MONTHS_IN, "reports", one of CALENDAR, or "" for an age with no unit."""
    number: float
    """An age in its unit, or for a valuation the months since the start of year 0."""


class Origin(NamedTuple):
    year: int
    start: int
    """In months since the start of year 0."""
    is_part: bool = False
    """Whether the label names a quarter or half of the year."""
    is_split: bool = False
    """Whether it names two calendar years, as 2015/16 does."""


def _plain(text: str) -> str:
    return re.sub(r"[\s_]+", " ", text[:60].lower()).strip()


def _is_year(number: float) -> bool:
    return limits.FIRST_YEAR <= number <= limits.LAST_YEAR and number % 1 == 0


def _is_month_end(day: date) -> bool:
    return (day + timedelta(1)).day == 1


def _days(text: str) -> list[date]:
    """The dates that it could be. Where one is the first or last of a month, that is the one."""
    if re.fullmatch(r"\d{1,6}([.,]\d+)?", text):
        return []
    either = readings(text, date(date.today().year + 10, 12, 31), None)
    days = sorted({day for day in either if day and _is_year(day.year)})
    return [day for day in days if day.day == 1 or _is_month_end(day)] or days


def _month_end(text: str) -> int | None:
    """For a month with no day, such as 2015-06, 201506, 6/2015 or Jun-15."""
    if match := re.fullmatch(r"(\d{4})[-/]?(\d\d)", text):
        year, month = match.groups()
    elif match := re.fullmatch(r"(\d\d?(?=[-/]\d{4})|[a-z]{3,9})[-/ ]?(\d{4}|\d\d)", text):
        month, year = match.groups()
    else:
        return None
    days = _days(f"{year}-{month}-01" if month.isdigit() else f"1 {month} {year}")
    return 12 * days[0].year + days[0].month if days else None


def _part_end(text: str) -> int | None:
    """For a quarter or half-year, such as 2015Q2 or H1 2015."""
    year = re.search(r"\d{4}", text)
    part = re.fullmatch(r"([qh])([1-4])|([1-4])([qh])", re.sub(r"\d{4}|[-/ ]", "", text))
    if not (year and part):
        return None
    length = 3 if "q" in part[0] else 6
    return 12 * int(year[0]) + length * int(part[2] or part[3])


def _valuation(text: str) -> Period | None:
    text = re.sub(_BEFORE_DATE, "", text)
    if re.fullmatch(r"\d{4}(\.0)?", text) and _is_year(float(text)):
        return Period("calendar year", 12 * float(text) + 12)
    if end := _part_end(text) or _month_end(text):
        return Period("date", end)
    days = _days(text)
    if len(days) != 1:
        return None
    (day,) = days
    end = 12 * day.year + day.month
    # 1 December stands for December, as in a monthly index, but 1 January is the end of the year before.
    if day.day == 1 and day.month % 3:
        return Period("first day", end - 1)
    return Period("date", end - 1 if 1 < day.day < 15 else end)


def age(text: str) -> Period | None:
    """Such as 12, 12 mo, DevYear1, Q3 or 1st Report."""
    text = _plain(text)
    # Before a number, "year" is often only a name for the column, as in "Dev Year 12".
    if match := re.fullmatch(rf"{_BEFORE_AGE}(?:(?:{_UNITS['years']}) ?)?{_NUMBER}(?:st|nd|rd|th)?", text):
        return Period("", float(match[1].replace(",", ".")))
    for unit, words in _UNITS.items():
        after = rf"{_NUMBER}(?:st|nd|rd|th)?[- ]?\(?(?:{words})[.)]?"
        if match := re.fullmatch(rf"{_BEFORE_AGE}(?:{after}|(?:{words}) ?{_NUMBER})", text):
            return Period(unit, float((match[1] or match[2]).replace(",", ".")))
    return None


@lru_cache(maxsize=4_096)
def period(text: str) -> Period | None:
    """An age or a valuation."""
    found = _valuation(_plain(text)) or age(text)
    if found and found.kind == "" and _is_year(found.number):
        return Period("calendar year", 12 * found.number + 12)
    return found


def span(text: str) -> tuple[Period, Period | None] | None:
    """The two ages of 12-24 or 12 to 24. The second is None in 120-Ult."""
    text = _plain(text)
    match = re.fullmatch(_SPAN, text)
    first = age(match[1] if match else text.removesuffix("+"))
    if first is None:
        return None
    if match is None:
        return (first, None) if text.endswith("+") else None
    if is_ultimate(match[2]):
        return first, None
    last = age(match[2])
    return (first, last) if last and last.number > first.number else None


def is_ultimate(text: str) -> bool:
    return bool(re.fullmatch(r"(to )?(u|ult\.?|ultimate|inf|tail( factor)?)", _plain(text)))


def origin(text: str) -> Origin | None:
    """A year, a date in it, a year such as 2015/16, or a number that counts the rows."""
    text = re.sub(_BEFORE_ORIGIN, "", _plain(text))
    if re.fullmatch(r"\d{1,4}(\.0)?", text):
        year = int(float(text))
        return Origin(year, 12 * year)
    if end := _part_end(text):
        return Origin((end - 1) // 12, end, is_part=True)
    match = re.fullmatch(r"(\d{4})[-/](\d\d|\d{4})", text)
    if match and int(match[2]) % 100 == (int(match[1]) + 1) % 100 and int(match[2]) > 12:
        return Origin(int(match[1]), 12 * int(match[1]), is_split=True)
    if end := _month_end(text):
        year, month = divmod(end - 1, 12)
        return Origin(year, 12 * year if month == 11 else end - 1)
    days = _days(text)
    if not days:
        return None
    day = days[0]
    end = 12 * day.year + day.month
    if day.day == 1 and day.month < 12:
        return Origin(day.year, end - 1)
    return Origin(day.year, end - 12 if _is_month_end(day) else 12 * day.year)


def is_summary(text: str) -> bool:
    """Whether a row holds all the earlier years together, a total, or averages of factors."""
    earlier = r".*\b(prior|earlier|before|older)\b.*|pre[- ]?\d{4}|<=? ?\d{4}"
    averages = r".*\b(avg|average|mean|median|selected|selections?|ldfs?|cdfs?|factors?|ratios?)\b.*"
    return bool(re.fullmatch(rf"{earlier}|{averages}|(grand )?totals?\b.*|sum|all( years)?", _plain(text)))


def unit_in(words: str) -> str:
    """The unit shorter than a year that a header or title names, if any."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", words).lower()
    patterns = {
        "months": r"\b(month|mths?\b|mos\b)",
        "quarters": r"\b(quarter|qtr)",
        "half-years": r"\b(half[- ]?year|semi[- ]?annual)",
    }
    return next((unit for unit, pattern in patterns.items() if re.search(pattern, words)), "")
