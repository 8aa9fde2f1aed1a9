"""Columns that are not read, though their headers or their values look like ones that would matter."""

import re
from difflib import get_close_matches
from typing import NamedTuple

from ..table import Table, TextColumn
from ..table.dates import LIKE_A_DATE
from ..table.fields import Matcher, header_words
from .endings import ENTRY_DATE

_SAMPLED = 1_000


class Likeness(NamedTuple):
    """A header has a word from each of `words`, or the values all match `values`."""

    looks_like: str
    fields: tuple[str, ...]  # if any of these is read, nothing is missing; the first is the one to name
    words: tuple[str, ...]
    values: str = ""
    advice: str = ""  # where naming the column as it stands would be wrong
    unless: str = ""  # a word of the header that rules it out


_WHEN = "date|year|ay"
_INDEMNITY = ("annual_indemnity", "weekly_indemnity", "last_year_indemnity")
# The first that fits a column is the one reported.
_LIKENESSES = [
    Likeness(
        "an amount paid, which is not in paid to date",
        ("paid_to_date",),
        ("paid|pd|payments|spent",),
        advice="add a column of the total paid, headed Total Paid",
    ),
    Likeness(
        "part of a case reserve",
        ("case_reserve",),
        ("reserves?|outstanding|os", "medical|med|indemnity|ind"),
        advice="add a column of the whole, headed Case Reserve, or state claims.reserve_inflation to find "
        "annual amounts from it",
    ),
    Likeness("a case reserve", ("case_reserve",), ("reserves?|outstanding|os",)),
    Likeness(
        "a monthly benefit",
        _INDEMNITY,
        ("monthly|month", "indemnity|ind|benefits?|pension"),
        advice="multiply it by 12, and head it Annual Indemnity",
    ),
    Likeness(
        "a spouse's age",
        ("spouse_age",),
        ("spouses?|widow|widower|wife|husband",),
        advice="give a column of ages, headed Spouse Age",
    ),
    Likeness("a date of death", ("death_date",), ("death|died|deceased|dod", "date|dod|on")),
    Likeness(
        "a date of closure",
        ("closed_date", "status"),
        ("closed?|closure|closing|settled|settlement", "date|on"),
    ),
    Likeness(
        "a record of deaths",
        ("death_date",),
        ("death|died|dead|deceased|dod|alive|living",),
        "alive|living|dead|deceased|died",
        "give the dead a date of death or a status of closed",
    ),
    Likeness("a record of reopening", ("reopened_date",), ("reopen|reopened",)),
    Likeness(
        "a record of closures",
        ("status", "closed_date"),
        ("status|closed?|closure|closing|settled|settlement|finali[sz]ed|open",),
        "(re-?)?open(ed)?|closed|settled|[oc]",
    ),
    Likeness("a date of birth", ("birth_date", "age"), ("birth|dob|born|yob",)),
    Likeness("a date of report", ("report_date", "report_year"), ("report|reported|notified|notice", _WHEN)),
    Likeness(
        "a date of injury",
        ("injury_date", "accident_year"),
        ("injury|accident|loss|incident|inj|acc|occurrence|occ|event", _WHEN),
    ),
    Likeness("a rated age", ("rated_age",), ("rated|rating|impaired|underwritten", "age")),
    Likeness("an age", ("age", "birth_date", "age_at_injury"), ("age",)),
    Likeness(
        "an impairment", ("mortality_multiplier", "rated_age"), ("mortality|multiplier|smr|expectancy",)
    ),
    Likeness("a sex", ("sex",), ("sex|gender",), "[mfu]|male|female"),
    Likeness(
        "an occurrence",
        ("occurrence_id",),
        ("occurrence|occ|event|catastrophe|cat",),
        # As an id, any of these would join claims that have nothing in common.
        unless="type|kind|class|cause|desc(ription)?|state|city|location|place|time|month|limit|flag|count",
    ),
    Likeness("a rate of escalation", ("indemnity_escalation",), ("cola|escalation|escalator|indexation",)),
    Likeness("a rate of inflation", ("medical_inflation",), ("inflation",)),
    Likeness("an offset", ("offset_amount", "offset_share"), ("offset",)),
    Likeness("a beneficiary", ("beneficiary",), ("beneficiary|depend[ae]nts?|fatal|fatality",)),
    Likeness("an acute cost", ("acute_cost",), ("acute",)),
    Likeness(
        "a yearly expense", ("annual_expense", "expense_share"), ("expenses?|alae|exp", "annual|yearly|year")
    ),
    Likeness("a weekly benefit", ("weekly_indemnity", *_INDEMNITY), ("weekly",)),
    Likeness("a benefit", _INDEMNITY, ("indemnity|ind|benefits?|comp|compensation|pension",)),
    Likeness("a medical cost", ("annual_medical", "last_year_medical"), ("medical|med",)),
    Likeness(
        "a further yearly cost", (), ("annual|yearly|monthly", "cost|care|rx|drugs?|pharmacy|medical|med")
    ),
    Likeness("a weight", ("weight",), ("weights?|wt|counts?|probability|prob|mix",)),
    Likeness("a date, and no date of injury is read", ("injury_date", "accident_year"), (), LIKE_A_DATE),
]
# Shorter words are too often one letter from another word.
_LONG_WORDS = sorted({word for item in _LIKENESSES for word in re.findall("[a-z]{7,}", " ".join(item.words))})


def _respelt(word: str) -> str:
    return next(iter(get_close_matches(word, _LONG_WORDS, n=1, cutoff=0.85)), word)


def _fits(likeness: Likeness, words: list[str], values: TextColumn, are_dates: bool) -> bool:
    takes_dates = any(field.endswith("_date") and field != "paid_to_date" for field in likeness.fields)
    if any(re.fullmatch(likeness.unless, word) for word in words if word):
        return False
    if are_dates and not takes_dates:
        return False
    by_words = likeness.words and all(
        any(re.fullmatch(choices, word) for word in words) for choices in likeness.words
    )
    return bool(by_words or (likeness.values and values.fullmatch(likeness.values, case=False).all()))


def _likeness_of(words: list[str], values: TextColumn) -> Likeness | None:
    """By the header as it is written, or else with its spelling corrected."""
    are_dates = bool(values.fullmatch(LIKE_A_DATE, case=False).all())

    def first_to_fit(spelling: list[str]) -> Likeness | None:
        return next((item for item in _LIKENESSES if _fits(item, spelling, values, are_dates)), None)

    if likeness := first_to_fit(words):
        return likeness
    respelt = [_respelt(word) for word in words]
    return first_to_fit(respelt) if respelt != words else None


def note_lookalikes(table: Table, positions: list[int]) -> None:
    """These columns are unused. One draws a note if what it looks like is not read from another."""
    for position in positions:
        if table.key == "claims" and Matcher([ENTRY_DATE], {}).match([table.headers[position]]):
            continue  # an experience study reads it
        filled = ~table.blank(position)
        sample = table.column(position)[filled][:_SAMPLED]
        likeness = _likeness_of(header_words(table.headers[position]), sample)
        if likeness is None or any(table.is_settled(field) for field in likeness.fields):
            continue
        fields = [field for field in likeness.fields if table.can_read(field)]
        if likeness.fields and not fields:
            continue
        advice = f"name it in {table.key}.columns as {fields[0]}" if fields else "add it to a column that is"
        if likeness.advice:
            advice = f'{likeness.advice}; if not, set {table.key}.columns.{fields[0]} = ""'
        table.notes.append(
            f"{table.name}: column {table.headers[position]!r} is not used, but its {filled.sum():,} "
            f"value(s), such as {sample.at(0)[:40]!r}, look like {likeness.looks_like}. If it should be, "
            f"{advice}."
        )
