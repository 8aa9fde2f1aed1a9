"""Actual to expected deaths (A/E, the standardised mortality ratio), with Poisson-gamma credibility.

A cell expects its exposure times the force of mortality, -ln(1 - q): half a year at q = 2% expects 0.0101
deaths (Breslow and Day, 1987). The ratio's prior is a gamma with mean 1 and SD 0.71, which puts 90% between
0.18 and 2.4. It is wide because a population table says little about injured lives. The posterior mean is
(actual + 2) / (expected + 2), which is Bühlmann credibility with Z = expected / (expected + 2) (Bühlmann and
Gisler, 2005). The multiplier that gives this ratio acts on q, not on the force.

References
----------
Breslow, N. E. and Day, N. E. (1987). Statistical Methods in Cancer Research, Volume II: The Design and
    Analysis of Cohort Studies. IARC.
Bühlmann, H. and Gisler, A. (2005). A Course in Credibility Theory and its Applications. Springer.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ..fitting.intervals import poisson_limits
from .exposure import DURATION_EDGES

HIGHEST_Q = 0.999  # a multiplier can take q to 1, where the force is infinite
PRIOR_DEATHS = 2.0  # the shape of the ratio's gamma prior, which has a mean of 1 and so an SD of 0.71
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
        low, high = poisson_limits(self.actual)
        return float(low), float(high)

    @property
    def credibility(self) -> float:
        """The weight of the observed ratio in the posterior mean."""
        return self.expected() / (self.expected() + PRIOR_DEATHS)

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


def ratio_row(deaths: Deaths, multiplier: float) -> dict[str, float]:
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
    rows = [{"by": "total", "group": "all", **ratio_row(Deaths.among(cells), multiplier)}]
    for name in by:
        for group, members in _groups(cells, labels, name):
            rows.append({"by": name, "group": group, **ratio_row(Deaths.among(members), multiplier)})
    return pd.DataFrame(rows)
