"""What the headers and age labels of a table of rates say."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from ... import limits
from ..table import Field, TextColumn, simplified
from .cells import sex_named

AGE = Field("age", "x, ages, attained age, exact age, age years, age x")
KEYS = [AGE, Field("year", "calendar year, period, table year"), Field("sex", "gender", label=True)]
DEATHS = [
    Field(
        "qx",
        "q, rate, mortality rate, death rate, death probability, probability of death, probability of dying",
    ),
    Field("lx", "l, survivors, lives, number of lives, number surviving"),
]
CHANGES = [Field("rate", "improvement, improvement rate, scale, value")]

# Each kind of value by the words of its header, run together. "other" is a function that we never read.
_KINDS = {
    simplified(word): field.name
    for field in [AGE, *DEATHS]
    for word in [field.name, *field.synonyms.split(",")]
}
_LONGER_KINDS = {
    "": "(improvement(rates?)?)?",
    "qx": "nqx|(death|mortality)rates|deathprobabilities|probabilityofdying(between|within).*",
    "lx": "number(of)?surviv(ing|ors)(to|at)(exact)?agex?",
    "mx": "n?mx|central(death|mortality)?rates?(of(death|mortality))?",
    "other": "n?[adeptsn]x|nlx|e[o]x|lifeexpectancy.*|expectationoflife.*|.*personyears.*",
}
_POWER = r"10{2,6}|10{0,2}[, ]000"
_PER = rf"\bper[ _]?(?:{_POWER}|thousand|mille|mil|100k)\b(?![,.]\d)|\u2030"
_TIMES_Q = rf"\b(?:{_POWER}) ?[x*\u00d7\u00b7]? ?(?=q)"
_HEADER_UNIT = rf"{_PER}|{_TIMES_Q}|(?:\bx|[*\u00d7]) ?(?:{_POWER})\b|(?:\bin )?(?:%|\bper ?cent\b|\bpct\b)"
# A title may also give a rate of interest, or survivors per 100,000 born.
_OF_RATES = r"\b(?:rates?|deaths?|dying|mortality|probabilit\w+|improvements?|qx?|values|figures)"
_TITLE_UNIT = (
    rf"(?:{_OF_RATES},?(?: are| is| shown| expressed| given| as| in)* |[(\[] ?(?:in )?|^|[,;:] |\bin )"
    rf"((?:{_PER})(?! (?:born|live|births))|%|per ?cent(?:ages?)?\b)|({_TIMES_Q})"
)
_DASH = "[-\u2010-\u2015]"
_AGE_LABEL = re.compile(
    rf"(?:ages? )?(?P<below>\u2264|<=?|under)? ?(?P<age>\d{{1,3}})(?:\.0)?(?: years?)?"
    rf"(?: ?(?:{_DASH}|to) ?(?P<to>\d+)|(?P<open> ?\+| (?:and|&|or) (?:over|older|above|more))"
    r"| (?:and|&|or) (?:under|younger|below))?(?: years?)?[ *\u2020\u2026]*(?:\.[ .]+)?",
    re.I,
)


class RateUnit(NamedTuple):
    per: int
    words: str


@dataclass(frozen=True)
class Heading:
    kind: str | None  # "age", "qx", "lx", "mx" or "other"; "" if it does not say, None if it is not known
    sex: str
    year: int | None
    capital_l: bool  # L(x) is person-years, and l(x) is survivors


def _unit(words: str) -> RateUnit:
    digits = re.sub(r"\D", "", words.lower().replace("k", "000"))
    if digits:
        return RateUnit(int(digits), words.strip())
    return RateUnit(100 if re.search("%|cent|pct", words, re.I) else 1000, words.strip())


def unit_in_header(header: str) -> RateUnit | None:
    stated = re.search(_HEADER_UNIT, header.replace("_", " "), re.I)
    return _unit(stated[0]) if stated else None


def unit_in_title(title: str) -> RateUnit | None:
    stated = re.search(_TITLE_UNIT, title, re.I)
    return _unit(stated[1] or stated[2]) if stated else None


def _kind(words: str) -> str | None:
    longer = (kind for kind, pattern in _LONGER_KINDS.items() if re.fullmatch(pattern, words))
    return _KINDS.get(words) or next(longer, None)


def heading(header: str) -> Heading:
    """From a header such as "Male q(x)", "Female 2020" or "mx per 1,000"."""
    text = unicodedata.normalize("NFKC", header[:200]).replace("_", " ").replace("(x)", "x")
    text = re.sub(_HEADER_UNIT, " ", text, flags=re.I)
    text = re.sub(r"x ?\+ ?1\b", "", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    text = re.sub(r"(?<=[a-z]{3}) [a-e]$| ?\([a-e]\)", "", text)  # a footnote's mark
    text = re.sub(r"\b([mM]) x\b", r"\1x", text)
    words = re.findall("[A-Za-z]+", text)
    sex = sex_named(text) or next((word.upper() for word in words if word.upper() in ("M", "F")), "")
    rest = "".join(word for word in words if not sex_named(word) and word.upper() not in ("M", "F"))
    years = [year_named(digits) for digits in re.findall(r"\d+", text)]
    if len(years) > 1 or None in years:
        return Heading(None, sex, None, False)
    return Heading(_kind(rest.lower()), sex, years[0] if years else None, rest in ("L", "Lx", "LX"))


def year_named(header: str) -> int | None:
    match = re.fullmatch(r"(\d{4})(\.0)?( ?\+| (and|&|or) (later|after|beyond))?", header, re.I)
    if match and limits.FIRST_YEAR <= int(match[1]) <= limits.LAST_YEAR:
        return int(match[1])
    return None


def age_named(label: str) -> int | None:
    """From a label such as "40", "40-41", "110+", "100 and over" or "<= 20"."""
    match = _AGE_LABEL.fullmatch(label)
    if not match:
        return None
    age = int(match["age"])
    if (match["below"] or "").lower() in ("<", "under"):
        age -= 1
    return age if 0 <= age <= limits.AGE else None


def plain_ages(labels: TextColumn) -> TextColumn:
    """Each label as its age, where it has one."""
    return labels.map(lambda label: label if (age := age_named(label)) is None else str(age))


def spans_years(label: str) -> bool:
    """Whether a label is a band, such as "60-64". "60-61" runs from one birthday to the next."""
    match = _AGE_LABEL.fullmatch(label)
    return bool(match and match["to"] and int(match["to"]) - int(match["age"]) > 1)


def is_open_ended(label: str) -> bool:
    match = _AGE_LABEL.fullmatch(label)
    return bool(match and match["open"])
