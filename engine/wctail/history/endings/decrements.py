"""Crude rates of closure and settlement by development year, as a multiple-decrement table.

The competing risks act in the model's order: a year's death comes first, then closure, then settlement. So a
claim that dies in a year is at risk of neither, and one that closes is not at risk of settling. Under a
constant force, a claim seen for a part f of a year ends in it with chance 1 - (1 - rate)^f.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ..fitting.intervals import binomial_limits

COLUMNS = [
    "development_year",
    "at_risk",
    "actual",
    "rate",
    "rate_low",
    "rate_high",
    "assumed",
    "fitted",
    "source",
]
_COMES_AFTER = {"closure": ["death"], "settlement": ["death", "closure"]}


@dataclass(frozen=True, eq=False)
class AtRisk:
    """For each claim and year, the part of it for which the claim would have been seen had it not ended."""

    parts: np.ndarray
    actual: int

    @property
    def rate(self) -> float:
        """Solves sum(1 - (1 - rate)^part) = actual. For whole years it is the share that ended."""
        if not len(self.parts):
            return math.nan
        if self.actual in (0, len(self.parts)):
            return self.actual / len(self.parts)
        return float(brentq(lambda rate: np.sum(1 - (1 - rate) ** self.parts) - self.actual, 0, 1))

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's 95% limits, on the number of whole years that would give this rate."""
        if not len(self.parts):
            return math.nan, math.nan
        trials = self.actual / self.rate if self.actual else self.parts.sum()
        low, high = binomial_limits(self.actual, trials - self.actual)
        return float(low), float(high)


def years_at_risk(
    spans: pd.DataFrame, accident_year: np.ndarray, valuation: float, ending: str
) -> pd.DataFrame:
    """A row for each `life`, a position, and each development year, of which `elapsed` have gone before.

    `part` is as in `AtRisk`, and `ended` says whether the claim ended that year in this way.
    """
    entry = spans.entry.to_numpy()
    left = spans.exit.to_numpy()
    lives = np.flatnonzero((left > entry) & (left > accident_year))
    first = np.maximum(np.floor(entry[lives]), accident_year[lives])
    counts = (np.ceil(left[lives]) - first).astype(np.int64)
    life = np.repeat(lives, counts)
    begins = np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(len(life))
    ends_now = left[life] <= begins + 1
    endings = spans.ending.to_numpy()[life]
    rows = {
        "life": life,
        "elapsed": (begins - accident_year[life]).astype(np.int64),
        "part": np.minimum(begins + 1, valuation) - np.maximum(begins, entry[life]),
        "ended": ends_now & (endings == ending),
    }
    return pd.DataFrame(rows)[~(ends_now & np.isin(endings, _COMES_AFTER[ending]))]


def by_development_year(rows: pd.DataFrame, years: int) -> list[AtRisk]:
    """From `years_at_risk`, for so many years from year 1, which is the accident year."""
    elapsed, parts, ended = (rows[column].to_numpy() for column in ("elapsed", "part", "ended"))
    return [AtRisk(parts[elapsed == k], int(ended[elapsed == k].sum())) for k in range(years)]


def rate_table(years: list[AtRisk], assumed: Sequence[float], curve: np.ndarray | None) -> pd.DataFrame:
    """`fitted` is the curve, or else the assumed rate; `source` says which.

    Rates that the scenario assumes for the years before any data are better than the curve's first level.
    """
    first_seen = next((elapsed for elapsed, year in enumerate(years) if len(year.parts)), 0)
    rows = []
    for elapsed, year in enumerate(years):
        own = assumed[min(elapsed, len(assumed) - 1)]
        choice = own, "scenario"
        if curve is not None and not (any(assumed) and elapsed < first_seen):
            choice = curve[elapsed], "curve"
        rows.append([elapsed + 1, year.parts.sum(), year.actual, year.rate, *year.interval, own, *choice])
    return pd.DataFrame(rows, columns=COLUMNS)
