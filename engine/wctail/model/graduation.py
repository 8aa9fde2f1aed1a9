"""Filling out a life table: q(x) from l(x), interpolation between years, improvement scales and old ages.

An improvement scale, by age like Scale AA or by age and year like MP-2020, makes a base table generational.

Old ages are extrapolated by Kannisto's logistic law, after Thatcher, Kannisto and Vaupel (1998). Any closing
rate of 1 is dropped. The log odds of the force of mortality then go on in a straight line from the last
rate, at the least-squares slope of the last 15 ages. Published rates are never smoothed.

References
----------
Thatcher, A. R., Kannisto, V. and Vaupel, J. W. (1998). The Force of Mortality at Ages 80 to 120. Odense
University Press.
"""

from dataclasses import replace

import numpy as np

from .mortality import Rates, survival

_FITTED_AGES = 15


def qx_from_lx(lx: np.ndarray) -> np.ndarray:
    """Rates from l(x) along the last axis. Nobody is alive after the last age."""
    later = np.concatenate([lx[..., 1:], np.zeros_like(lx[..., :1])], axis=-1)
    return 1 - later / np.where(lx == 0, 1, lx)


def interpolate_years(q: np.ndarray, years: np.ndarray, geometric: bool) -> np.ndarray:
    """A row for every year, from rows for `years`."""
    every = np.arange(years[0], years[-1] + 1)
    before = np.minimum(np.searchsorted(years, every, "right") - 1, len(years) - 2)
    weight = ((every - years[before]) / (years[before + 1] - years[before]))[:, None]
    if geometric:
        return q[before] ** (1 - weight) * q[before + 1] ** weight
    return q[before] * (1 - weight) + q[before + 1] * weight


def with_improvement(base: Rates, base_year: int, scale: Rates, first_year: int, last_year: int) -> Rates:
    """q(x, y) = q(x, y - 1) * (1 - scale(x, y)), both ways from the base year."""
    years = np.arange(min(first_year, base_year), max(last_year, base_year) + 1)
    trend = np.cumprod(1 - scale.at(years[:, None], np.arange(base.first_age, base.last_age + 1)), axis=0)
    trend /= trend[base_year - years[0]]
    q = np.where(base.q == 1, 1, np.minimum(1, base.q * trend))
    return replace(base, q=q, first_year=int(years[0]), trend=trend)


def alive_when_cut(rates: Rates) -> float:
    """The share of lives that reach the last age, if the table stops short rather than running out."""
    q = rates.q[-1]
    runs_out = q[-1] == 1 and (len(q) == 1 or q[-2] >= 0.45)
    return 0.0 if runs_out else float(survival(q)[-1])


def kannisto_extension(rates: Rates, last_age: int) -> Rates | None:
    """Kannisto's law: the log odds of the force of mortality go on rising at the slope of the last ages.

    None where those ages give no rising slope.
    """
    q = rates.q[:, :-1] if (rates.q[:, -1] == 1).all() else rates.q  # a closing 1 is not a rate
    with np.errstate(all="ignore"):
        force = -np.log1p(-q[:, -_FITTED_AGES:])
        odds = np.log(force / (1 - force))
    if odds.shape[1] < 3 or not np.isfinite(odds).all():
        return None
    slope = np.polyfit(np.arange(odds.shape[1]), odds.T, 1)[0]
    if (slope <= 0).any():
        return None
    beyond = odds[:, -1:] + np.outer(slope, np.arange(1, last_age - rates.first_age - q.shape[1] + 2))
    return replace(rates, q=np.hstack([q, -np.expm1(-1 / (1 + np.exp(-beyond)))]))
