"""Dates as people and spreadsheets write them."""

import re
from datetime import date, datetime, timedelta

from ...settings.tables import DATE_ORDERS

ORDERS = DATE_ORDERS
LIKE_A_DATE = r"\d{1,4}[-/. ](\d\d?|[A-Za-z]{3,9})[-/. ]\d{1,4}([T ].*)?"  # without reading it
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_TIME = re.compile(
    r"((T|,?\s+|(?<=\d{4}):)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?|(?<=[-/]\d\d) \d\d\.\d\d\.\d\d(\.\d+)?)"
    r"\s*([ap]\.?m\.?)?\s*(Z|UTC|[-+]\d\d:?\d\d)?$",
    re.I,
)
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
# The day that serial number 0 stands for, in a workbook's two date systems.
EPOCH_1900 = date(1899, 12, 30)
EPOCH_1904 = date(1904, 1, 1)

Readings = tuple[date | None, date | None]  # if days come first, and if months do


def _date(year: str, month: str, day: str, latest: date) -> date | None:
    try:
        if len(year) == 4:
            return date(int(year), int(month), int(day))
        if len(year) == 2:
            full_year = latest.year - (latest.year - int(year)) % 100
            if (full_year, int(month), int(day)) > (latest.year, latest.month, latest.day):
                full_year -= 100
            return date(full_year, int(month), int(day))
    except ValueError:
        pass
    return None


def _either_order(day: date | None) -> Readings:
    return day, day


def _from_serial(text: str, epoch: date) -> date | None:
    serial = int(re.split("[.,]", text)[0])
    # A number that could be a year is not taken for a day in 1905.
    if 60 < serial < 110_000 and not 1800 <= serial <= 2100:
        return epoch + timedelta(serial)
    return None


def _from_pattern(text: str, pattern: str, latest: date) -> date | None:
    parsed = datetime.strptime(text, pattern)
    year = f"{parsed.year % 100:02}" if "%y" in pattern else str(parsed.year)
    return _date(year, str(parsed.month), str(parsed.day), latest)


def _month_number(word: str) -> str:
    """Empty where the word does not start a month's name."""
    for number, name in enumerate(_MONTHS, start=1):
        if len(word) > 2 and name.startswith(word):
            return str(number)
    return ""


def _from_words(text: str, latest: date, stated: str | None) -> Readings:
    """A date in three parts, such as 30/6/70 or Tuesday 30th of June 1970."""
    bare = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b", "", text.lower())
    words = re.findall(r"[^\W\d_]+|\d+", bare)
    if words and words[0][:3] in _WEEKDAYS:
        words = words[1:]
    if len(words) != 3:
        return None, None
    year_first = stated == "ymd" or (len(words[0]) == 4 and words[0].isdigit())
    spelt_out = [i for i, word in enumerate(words) if not word.isdigit()]
    if spelt_out:
        month_name = words.pop(spelt_out[0])
        year, day = words if year_first else words[::-1]
        return _either_order(_date(year, _month_number(month_name), day, latest))
    if year_first:
        year, month, day = words
        return _either_order(_date(year, month, day, latest))
    first, second, year = words
    return _date(year, second, first, latest), _date(year, first, second, latest)


def readings(text: str, latest: date, stated: str | None, epoch: date = EPOCH_1900) -> Readings:
    """The date if days come first, and if months do. Two-digit years are never after `latest`."""
    if stated and stated not in ORDERS:
        try:
            return _either_order(_from_pattern(text, stated, latest))
        except (ValueError, re.error):
            if not re.fullmatch(r"\d{4}-\d\d-\d\d", text):
                return None, None
    text = _TIME.sub("", text)
    if re.fullmatch(r"\d{7,8}", text):
        if len(text) == 8 and 1800 <= int(text[:4]) <= 2300 and text[4:6] <= "12":
            return _either_order(_date(text[:4], text[4:6], text[6:], latest))
        century = text[-4:-2]
        if not "18" <= century <= "23":
            return None, None
        text = f"{text[:-6]}/{text[-6:-4]}/{text[-4:]}"  # a spreadsheet drops the leading zero
    elif re.fullmatch(r"\d{6}", text):
        # Neither a serial number nor a date that shows where its year is.
        if not stated:
            return None, None
        text = f"{text[:2]}/{text[2:4]}/{text[4:]}"
    elif re.fullmatch(r"\d{1,5}([.,]\d+)?", text):
        return _either_order(_from_serial(text, epoch))
    return _from_words(text, latest, stated)
