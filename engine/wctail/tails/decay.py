"""Decay ratios, or incremental age-to-age factors: each age's payments over those of the age before.

The four smoothings are those of Sherman and Diss (2004), Table A.4. Capping large increments follows
Sherman's slides.
"""

import warnings

import numpy as np
import pandas as pd

from ..errors import InputError
from ..wording import argument
from .ages import calendar_years

SMOOTHINGS = ("empirical", "centred", "weighted", "geometric")


def matched_sums(incremental: pd.DataFrame) -> pd.DataFrame:
    """By age: what was `paid`, and paid the year `before`, in the accident years that have both."""
    before = incremental.shift(1, axis=1)
    both = incremental.notna() & before.notna()
    return pd.DataFrame({"paid": incremental[both].sum(), "before": before[both].sum()})[both.any()]


def capped(incremental: pd.DataFrame, deviations: float, diagonals: int) -> pd.DataFrame:
    """Within each accident year's latest diagonals, cap increments and spread the excess evenly over them."""
    years = calendar_years(incremental)
    calendar = pd.DataFrame(years, incremental.index, incremental.columns).where(incremental.notna())
    recent = incremental.where(calendar > calendar.max().max() - diagonals)
    caps = recent.mean(axis=1) + deviations * recent.std(axis=1)
    kept = recent.clip(upper=caps.fillna(np.inf), axis=0)
    mean_excess = (recent - kept).mean(axis=1)
    return kept.add(mean_excess, axis=0).fillna(incremental)


def _centred(values: pd.Series) -> pd.Series:
    """The mean of five years about each, or near the ends of three or one."""
    means = []
    for i in range(len(values)):
        reach = min(2, i, len(values) - 1 - i)
        means.append(values.iloc[i - reach : i + reach + 1].mean(skipna=False))
    return pd.Series(means, values.index)


def relative_payments(incremental: pd.DataFrame, base: int) -> pd.Series:
    """By each age from `base` on: its payments over those at `base`, in the accident years that have both.

    Where a narrow band has no such years, the age is reached from the one before.
    """
    steps = matched_sums(incremental)
    relative = {base: 1.0}
    for age in steps.index[steps.index > base]:
        both = incremental[[base, age]].dropna().sum()
        if both[base] > 0:
            relative[age] = both[age] / both[base]
        else:
            step = steps.paid[age] / steps.before[age] if steps.before[age] > 0 else 0
            relative[age] = relative[age - 1] * step
    return pd.Series(relative)


def _smoothed(sums: pd.DataFrame) -> pd.DataFrame:
    with np.errstate(all="ignore"):
        empirical = sums.paid / sums.before.where(sums.before > 0)
        centred_before = _centred(sums.before)
        weighted = _centred(sums.paid) / centred_before.where(centred_before > 0)
        geometric = np.exp(_centred(np.log(weighted)))  # type: ignore[arg-type]
    smoothed = empirical, _centred(empirical), weighted, geometric
    return pd.DataFrame(dict(zip(SMOOTHINGS, smoothed, strict=True)))


def decay_ratios(
    incremental: pd.DataFrame, last_age: int | None, remaining: float | None = None
) -> pd.DataFrame:
    """Table A.4, by the later age. After `last_age` one ratio stands for all the payments that remain."""
    sums = matched_sums(incremental)
    if len(sums) < 2 or np.diff(sums.index).max() > 1:
        raise InputError(
            "Decay ratios need payments at three or more consecutive ages, with no gap. Check the triangle."
        )
    if last_age is None:
        return _smoothed(sums)
    if not sums.index[0] <= last_age < sums.index[-1]:
        raise InputError(f"{argument('last_age')} should be from {sums.index[0]} to {sums.index[-1] - 1}.")
    if remaining is None:
        remaining = relative_payments(incremental, last_age).iloc[1:].sum()
    ratios = _smoothed(sums.loc[:last_age])
    # The paper smooths the pooled ratio with the yearly ones. One above them all would inflate them.
    if remaining > ratios.empirical.max():
        ratios.loc[last_age + 1] = remaining
        return ratios
    sums = sums.loc[: last_age + 1].copy()
    sums.loc[last_age + 1, "paid"] = remaining * sums.before[last_age + 1]
    return _smoothed(sums)


def last_sound_age(incremental: pd.DataFrame, smoothing: str) -> int | None:
    """Where ages with no net payments spoil the ratios: the last age before them that can stand alone."""
    decay = decay_ratios(incremental, None)[smoothing]
    if (decay.iloc[:-1] > 0).all() and decay.iloc[-1] >= 0:
        return None
    sums = matched_sums(incremental)
    first_thin = int(sums.index[(sums <= 0).any(axis=1)][0])
    last_age = first_thin - 2
    if last_age < sums.index[0]:
        return None
    warnings.warn(
        f"Development year {first_thin} has no net payments, so those after year {last_age} are pooled. "
        f"Choose another year with {argument('last_age')}.",
        stacklevel=4,
    )
    return last_age
