"""Units that a header or a title states.

Either can state thousands, millions or percent, and a header can also state cents, basis points or months.
A header's unit, even ($), overrides the title's. `Table` converts the values, with a note, unless they are
already of the usual size, such as 0.85 under Placed %. A triangle keeps its own unit.
"""

import re
import unicodedata
from typing import NamedTuple

_SYMBOL = r"(?:us\$|usd|eur|gbp|cad|[$€£])"
_OPEN = r"(?:[(\[]\s*|,?\s*\bin\s+|[\s,_/-]+|^)"
_CLOSE = r"(?:\s*[)\]]|(?![^\W_]))"
_OF_MONEY = rf"(?:\s+(?:of\s+)?(?:{_SYMBOL}|dollars))?"


class Unit(NamedTuple):
    kind: str  # what it can measure: "money", "ratio" or "years"
    power_of_ten: int
    divisor: int = 1
    words: str = ""  # as they were written


def _in_header(words: str) -> re.Pattern[str]:
    return re.compile(rf"{_OPEN}(?:in\s+)?(?:{words}){_CLOSE}", re.I)


def _bracketed(letters: str) -> str:
    """A letter alone is a unit only in brackets or beside a currency."""
    return rf"{_SYMBOL}\s?(?:{letters})|(?<=[(\[])(?:{letters})(?=\s*[)\]])"


_THOUSANDS = rf"{_SYMBOL}?\s?(?:thousands?|['\u2019]?000['\u2019]?s?){_OF_MONEY}"
_MILLIONS = rf"{_SYMBOL}?\s?millions?{_OF_MONEY}"
_HEADER_UNITS = [
    (_in_header(rf"{_THOUSANDS}|{_bracketed('k')}"), Unit("money", 3)),
    (_in_header(rf"{_MILLIONS}|{_bracketed('mm|mn|m')}"), Unit("money", 6)),
    (_in_header(r"cents"), Unit("money", -2)),
    (re.compile(rf"[(\[]\s*(?:in\s+)?(?:{_SYMBOL}|dollars)\s*[)\]]|\bin dollars", re.I), Unit("money", 0)),
    (_in_header(r"per ?cent(?:age)?|pct"), Unit("ratio", -2)),
    (re.compile(r"[(\[]?\s*(?:in\s+)?%\s*(?:p\.?\s?a\.?)?\s*[)\]]?", re.I), Unit("ratio", -2)),
    (_in_header(r"bps?|basis points"), Unit("ratio", -4)),
    (re.compile(r"(?:[(\[]\s*(?:in\s+)?|\bin\s+|_)months?\s*[)\]]?$", re.I), Unit("years", 0, 12)),
    (re.compile(r"(?:[(\[]\s*(?:in\s+)?|\bin\s+)(?:years|yrs)\s*[)\]]?$", re.I), Unit("years", 0)),
]
# A title says more than its units, so only these phrases count there.
_ALL_OF = r"(?:\bin\s+|[(\[]\s*|\b(?:amounts|figures|values)\s+)"
_TITLE_UNITS = [
    (
        re.compile(rf"{_ALL_OF}{_THOUSANDS}(?![\w,.]\w)|{_SYMBOL}\s?'?000'?s?\b|\b000'?s\b", re.I),
        Unit("money", 3),
    ),
    (re.compile(rf"{_ALL_OF}(?:{_MILLIONS}|{_SYMBOL}\s?(?:mm|mn|m)\b)", re.I), Unit("money", 6)),
    (re.compile(rf"{_ALL_OF}(?:per ?cent\b|%)", re.I), Unit("ratio", -2)),
]
_PARTICULAR = "payroll|premium|paid|incurred|reserve|medical|indemnity|expense|limit|retention|exposure"


def _first(patterns: list[tuple[re.Pattern[str], Unit]], text: str, kind: str) -> Unit | None:
    text = unicodedata.normalize("NFKC", text)
    for pattern, unit in patterns:
        if unit.kind == kind and (stated := pattern.search(text)):
            return unit._replace(words=stated[0].strip(" ,_/-()[]"))
    return None


def unit_in_header(header: str, kind: str) -> Unit | None:
    return _first(_HEADER_UNITS, header, kind)


def unit_in_title(title: str, kind: str) -> Unit | None:
    return _first(_TITLE_UNITS, title, kind)


def title_covers(title: str, unit: Unit, header: str) -> bool:
    """Not where the title makes exceptions, or gives the unit for something other than this column."""
    title = unicodedata.normalize("NFKC", title).lower()
    before = title[: title.find(unit.words.lower())].split()[-3:]
    named = re.findall(_PARTICULAR, " ".join(before))
    is_named = not named or any(word in header.lower() for word in named)
    return is_named and not re.search(r"\b(except|excluding|other than|unless)\b", title)


def without_unit(header: str) -> tuple[str, str | None]:
    """The header less any unit that it states, and what that unit can measure."""
    header = unicodedata.normalize("NFKC", header)
    for pattern, unit in _HEADER_UNITS:
        if pattern.search(header):
            return pattern.sub(" ", header), unit.kind
    return header, None
