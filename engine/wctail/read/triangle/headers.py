"""Which row is a triangle's header, and whether the table is wide or long."""

import re
from collections.abc import Sequence

import numpy as np

from ..table import Field, Table
from . import labels
from .labels import Period

FIELDS = [
    Field(
        "accident_year",
        "origin, ay, year, origin year, injury year, loss year, accident period, policy year, origin period, "
        "acc year, underwriting year, accident quarter, accident month, origin quarter",
        label=True,
    ),
    Field(
        "development",
        "development year, dy, dev, age, development period, maturity, dev year, dev period, "
        "development age, age years, age in years",
        label=True,
    ),
    Field("lag", "development lag, dev lag, report, report number", label=True),
    Field(
        "months",
        "development months, age months, months of development, age in months, development month, "
        "dev month, dev months, lag months, maturity months, months of maturity",
        label=True,
    ),
    Field(
        "quarters",
        "development quarter, development quarters, dev quarter, dev qtr, age quarters, lag quarters",
        label=True,
    ),
    Field(
        "calendar_year",
        "valuation, valuation year, cy, evaluation year, valuation date, evaluation date, eval date, as of, "
        "as of date, payment year, calendar quarter",
        label=True,
    ),
    # Other headers of values are judged in columns.py, where several may be on offer.
    Field("value"),
    Field("incremental"),
    Field("cumulative"),
]
AGES = ("months", "quarters", "development", "lag", "calendar_year")
VALUES = ("cumulative", "incremental", "value")
AMOUNT = r"\b(paid|payments?|incur\w*|reported|loss(es)?|amounts?|values?|cum|cumul\w+|incr|increment\w*)\b"
COUNT = r"\b(counts?|open|number|claims)\b"
_USUAL_STEPS = (0.25, 0.5, 1, 3, 6, 12)


def words(header: str) -> str:
    """In lower case, with CumPaidLoss and cum_paid taken apart."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header).lower().replace("#", " number ")


def says_cumulative(text: str) -> bool | None:
    text = re.sub(r"\b(non|not|de)[- ]?cumulative", "incremental", words(text))
    cumulative = bool(re.search(r"\b(cum|cumul|cumulative|cumulated|itd)\b|\bcum(paid|loss|inc)", text))
    incremental = bool(re.search(r"\b(incr|increments?)\b|\bincremental", text))
    return None if cumulative == incremental else cumulative


def position_of(table: Table, field: str) -> int:
    return table.headers.index(table.matched[field])


def periods_across(headers: Sequence[str]) -> dict[int, Period]:
    """By position. Headers such as 0-12 and 12-24 stand for their ends."""
    periods = {i: found for i, header in enumerate(headers) if (found := labels.period(header))}
    spans = {i: span for i, header in enumerate(headers) if (span := labels.span(header))}
    if len(periods) < 2 and any(first.number == 0 for first, _ in spans.values()):
        return {i: last for i, (_, last) in spans.items() if last}
    return periods


def is_wide(headers: Sequence[str], names_origin: bool) -> bool:
    """A row of amounts can be read as ages too, but does not rise in even steps."""
    periods = periods_across(headers).values()
    if len(periods) < 2:
        return False
    if names_origin:
        return True
    steps = np.abs(np.diff([period.number for period in periods]))
    one_kind = len({period.kind in labels.CALENDAR for period in periods}) == 1
    return one_kind and bool(np.isin(steps, _USUAL_STEPS).mean() > 0.5)


def fits(headers: list[str], matched: set[str]) -> bool:
    if is_wide(headers, "accident_year" in matched):
        return True
    filled = [position for position, header in enumerate(headers) if header]
    if len(filled) < 3 or not matched.intersection(AGES):
        return False
    # "Accident year" and "Age in months" may stand over a row of ages, with gaps beside them.
    unbroken = filled[-1] - filled[0] + 1 == len(filled)
    names_values = any(re.search(f"{AMOUNT}|{COUNT}", words(header)) for header in headers)
    return unbroken or names_values
