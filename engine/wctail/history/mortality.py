"""Actual deaths against expected, with intervals and credibility."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import gammaincinv, ndtri

from .exposure import DURATION_EDGES

HIGHEST_Q = 0.999  # a multiplier can take q to 1, where the force is infinite
_NORMAL = float(ndtri(0.975))
_FULL_CREDIBILITY = (_NORMAL / 0.05) ** 2  # 1,536.6 deaths: within 5%, 95% of the time
_AGE_EDGES = np.array([0, 40, 50, 60, 70, 80, 90])
_WIDEST_LOG_FACTOR = 20.0


@dataclass(frozen=True, eq=False)
class Deaths:
    """Some cells' years of exposure and assumed death rates, and the deaths in them."""

    exposure: np.ndarray
    q: np.ndarray
    actual: int

    @classmethod
    def among(cls, cells: pd.DataFrame) -> "Deaths":
        return cls(cells.exposure.to_numpy(), cells.q.to_numpy(), int(cells.died.sum()))

    def expected(self, factor: float = 1.0) -> float:
        """The sum of exposure * -ln(1 - factor * q)."""
        return float(np.sum(self.exposure * -np.log1p(-np.minimum(factor * self.q, HIGHEST_Q))))

    @property
    def interval(self) -> tuple[float, float]:
        """Garwood's exact 95% limits for the mean of a Poisson count."""
        low = gammaincinv(self.actual, 0.025) if self.actual else 0.0
        return float(low), float(gammaincinv(self.actual + 1, 0.975))

    @property
    def credibility(self) -> float:
        """Z = sqrt(deaths / (1,536.6 (1 - q))). The crude q is capped, or one early death would earn 1."""
        crude_rate = min(self.actual / self.exposure.sum(), 0.5)
        return min(1.0, math.sqrt(self.actual / (_FULL_CREDIBILITY * (1 - crude_rate))))

    @property
    def credible(self) -> float:
        return self.credibility * self.actual + (1 - self.credibility) * self.expected()

    def factor_for(self, deaths: float) -> float:
        """The factor on q under which so many deaths are expected. NaN if there is none."""

        def excess(log_factor: float) -> float:
            return self.expected(math.exp(log_factor)) - deaths

        if not excess(-_WIDEST_LOG_FACTOR) < 0 < excess(_WIDEST_LOG_FACTOR):
            return math.nan
        return math.exp(brentq(excess, -_WIDEST_LOG_FACTOR, _WIDEST_LOG_FACTOR, xtol=1e-10))

    def log_error(self) -> float:
        """The root mean square error of the log of the credible factor.

        It is the sampling error of the observed factor, and the distance that credibility moves it.
        """
        low, high = map(self.factor_for, self.interval)
        sampling = math.log(high / low) / (2 * _NORMAL)
        shrinkage = math.log(self.factor_for(self.actual) / self.factor_for(self.credible))
        return math.hypot(sampling, shrinkage)


def _row(deaths: Deaths, multiplier: float) -> dict[str, float]:
    expected = deaths.expected()
    per_expected = 1 / expected if expected else math.nan
    low, high = deaths.interval
    return {
        "exposure": float(deaths.exposure.sum()),
        "actual": deaths.actual,
        "expected": expected,
        "ratio": deaths.actual * per_expected,
        "ratio_low": low * per_expected,
        "ratio_high": high * per_expected,
        "credibility": deaths.credibility,
        "credible_ratio": deaths.credible * per_expected,
        "multiplier": multiplier * deaths.factor_for(deaths.credible),
    }


def _banded(values: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, list[str]]:
    names = [f"{low} to {high}" for low, high in pairwise(edges)]
    bands = np.maximum(np.searchsorted(edges, values, "right") - 1, 0)
    return np.where(np.isnan(values), len(edges), bands), [*names, f"{edges[-1]} and over", "(unknown)"]


def _groups(cells: pd.DataFrame, labels: pd.DataFrame, by: str) -> Iterator[tuple[str, pd.DataFrame]]:
    if by in labels:
        codes, texts = pd.factorize(labels[by], sort=True)
        codes = codes[cells.life.to_numpy()]
        names = [text or "(blank)" for text in texts]
    elif by == "calendar_year":
        codes, years = pd.factorize(cells.calendar_year, sort=True)
        names = [str(year) for year in years]
    else:
        codes, names = _banded(cells[by].to_numpy(), _AGE_EDGES if by == "age" else DURATION_EDGES)
    for code, positions in sorted(cells.groupby(codes).indices.items()):
        yield names[int(str(code))], cells.iloc[positions]


def mortality_table(
    cells: pd.DataFrame, labels: pd.DataFrame, by: Sequence[str], multiplier: float
) -> pd.DataFrame:
    """The total, then each of `by` in turn. `multiplier` is the scenario's, which the cells' q include."""
    rows = [{"by": "total", "group": "all", **_row(Deaths.among(cells), multiplier)}]
    for name in by:
        for group, members in _groups(cells, labels, name):
            rows.append({"by": name, "group": group, **_row(Deaths.among(members), multiplier)})
    return pd.DataFrame(rows)
