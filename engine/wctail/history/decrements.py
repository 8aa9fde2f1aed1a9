"""Yearly chances of closure and settlement, by development year.

In the model a year's death comes first, then closure, then settlement. So a claim that dies in a year is at
risk of neither, and one that closes is not at risk of settling.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import betaincinv

FEWEST_EVENTS = 10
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
_FEWEST_AT_RISK = 100
_LONGEST_POOL = 5  # development years


@dataclass(frozen=True, eq=False)
class AtRisk:
    """For each claim and year, the part of it for which the claim would have been seen had it not ended."""

    parts: np.ndarray
    actual: int

    @classmethod
    def pooled(cls, years: Sequence["AtRisk"]) -> "AtRisk":
        return cls(np.concatenate([year.parts for year in years]), sum(year.actual for year in years))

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
        rate = self.rate
        trials = self.actual / rate if self.actual else self.parts.sum()
        others = trials - self.actual
        low = betaincinv(self.actual, others + 1, 0.025) if self.actual else 0.0
        high = betaincinv(self.actual + 1, others, 0.975) if rate < 1 else 1.0
        return float(low), float(high)


def by_development_year(
    spans: pd.DataFrame, accident_year: np.ndarray, valuation: float, ending: str
) -> list[AtRisk]:
    """From development year 1, which is the accident year, to the last in which any claim was seen."""
    entry = spans.entry.to_numpy()
    left = spans.exit.to_numpy()
    is_event = (spans.ending == ending).to_numpy()
    is_forestalled = spans.ending.isin(_COMES_AFTER[ending]).to_numpy()
    is_seen = (left > entry) & np.isfinite(accident_year)
    years = []
    for elapsed in range(math.ceil(np.max((left - accident_year)[is_seen], initial=0))):
        begins = accident_year + elapsed
        ends_now = left <= begins + 1
        at_risk = is_seen & (entry < begins + 1) & (left > begins) & ~(ends_now & is_forestalled)
        parts = np.minimum(begins + 1, valuation) - np.maximum(begins, entry)
        years.append(AtRisk(parts[at_risk], int(np.sum(at_risk & ends_now & is_event))))
    return years


def _pools(years: list[AtRisk]) -> Iterator[range]:
    """Runs of years with enough at risk. Choosing them by their own events would favour high rates."""
    sizes = np.array([year.parts.sum() for year in years])
    events = sum(year.actual for year in years)
    if events < FEWEST_EVENTS:
        return
    enough = max(_FEWEST_AT_RISK, FEWEST_EVENTS * sizes.sum() / events)
    first = 0
    while first < len(years):
        is_enough = np.cumsum(sizes[first : first + _LONGEST_POOL]) >= enough
        if sizes[first] and is_enough.any():
            pool = range(first, first + int(is_enough.argmax()) + 1)
            yield pool
            first = pool.stop
        else:
            first += 1


def rate_table(years: list[AtRisk], assumed: Sequence[float], may_fit: bool) -> pd.DataFrame:
    """`fitted` is the rate of a year's pool, or else the assumed one; `source` says which."""
    pools = {elapsed: pool for pool in _pools(years) for elapsed in pool} if may_fit else {}
    rows = []
    for elapsed, year in enumerate(years):
        own = assumed[min(elapsed, len(assumed) - 1)]
        fitted = own
        source = "scenario"
        if pool := pools.get(elapsed):
            fitted = AtRisk.pooled(years[pool.start : pool.stop]).rate
            source = f"years {pool.start + 1} to {pool.stop}" if len(pool) > 1 else f"year {pool.stop}"
        rows.append(
            [elapsed + 1, year.parts.sum(), year.actual, year.rate, *year.interval, own, fitted, source]
        )
    return pd.DataFrame(rows, columns=COLUMNS)


def fitted_rates(table: pd.DataFrame, assumed: Sequence[float]) -> list[float]:
    """The scenario's key. It ends with the scenario's own rates, as the last holds beyond the data."""
    beyond = assumed[min(len(table), len(assumed) - 1) :]
    rates = [float(f"{rate:.5g}") for rate in [*table.fitted, *beyond]]
    while len(rates) > 1 and rates[-1] == rates[-2]:
        rates.pop()
    return rates
