"""What a path's times mean: years, quarters or months, from the valuation or on the calendar.

Steps with no unit are months if there are 240 or more and they make whole years, and otherwise years. A note
says which. Fractions of a year and dates are read too.
"""

import re
from collections.abc import Sequence
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from ... import limits
from ...errors import InputError
from ..periods import ends_month, month_count

STEP_NAMES = {1: "month", 2: "two-month step", 3: "quarter", 4: "four-month step", 6: "half-year", 12: "year"}
_FEWEST_MONTHS = 240  # so many steps with no unit are not years


class Steps(NamedTuple):
    """`starts` are in months, from the valuation or from the calendar's year 0."""

    starts: np.ndarray
    months: int  # in each step
    origin: Literal["valuation", "calendar years", "dates"]

    def label(self, start: int) -> str:
        if self.origin == "dates":
            return f"the {STEP_NAMES[self.months]} from {start // 12}-{start % 12 + 1:02}"
        return f"{STEP_NAMES[self.months]} {start // self.months + (self.origin == 'valuation')}"


def stated_months(words: str) -> int | None:
    """The length of a step, where a header says it."""
    for months, pattern in (1, "month|mth|^m$"), (3, "quarter|qtr|^q$"), (12, "year|yr|^y$"):
        if re.search(pattern, words.strip(), re.I):
            return months
    return None


def _spacing(months: np.ndarray, where: str) -> int:
    gaps = np.diff(np.unique(months))
    if len(gaps) and gaps.min() not in STEP_NAMES:
        raise InputError(f"{where}: the steps are {gaps.min()} months apart. Give months, quarters or years.")
    return int(gaps.min()) if len(gaps) else 12


def dated_steps(days: Sequence[date], where: str) -> Steps:
    """A month's last day ends its step, and any other day starts one."""
    months = np.array([month_count(day) for day in days])
    if len(set(months)) < len(set(days)):
        raise InputError(f"{where}: some dates share a month. Give months, quarters or years.")
    length = _spacing(months, where)
    if all(map(ends_month, days)):
        months += 1 - length
    return Steps(months, length, "dates")


def _fractional_steps(years: np.ndarray, where: str) -> Steps:
    months = np.rint(12 * years).astype(np.int64)
    is_uneven = np.abs(12 * years - months) > 0.07
    if is_uneven.any():
        raise InputError(
            f"{where}: {years[is_uneven][0]:g} years is not a whole number of months. "
            "Give months, quarters or years."
        )
    length = _spacing(months, where)
    if years.min() > 1000:
        return Steps(months, length, "dates")
    return Steps(months - length, length, "valuation")


def numbered_steps(times: np.ndarray, months: int | None, where: str, advice: str, notes: list[str]) -> Steps:
    """Step k ends k steps after the valuation. `months` is the stated step; `advice`, how to state it."""
    if (times % 1).any():
        return _fractional_steps(times * (months or 12) / 12, where)
    counts = times.astype(np.int64)
    if counts.min() > 1000 and months in (None, 12):
        return Steps(12 * counts, 12, "calendar years")
    last = int(counts.max())
    stride = int(np.gcd.reduce(counts))
    if months is None and last >= _FEWEST_MONTHS and last % 12 in (0, 11):
        months = 1
        notes.append(
            f"{where}: the steps run to {last:,}, too far for years, and are read as months. {advice}."
        )
    elif months is None or (months == 12 and last > limits.AGE):
        months = 12
        notes.append(f"{where}: the steps, up to {last:,}, are read as years. {advice}.")
    length = months * stride if months * stride in STEP_NAMES else months  # as in months 12, 24 and 36
    return Steps(months * counts - length, length, "valuation")
