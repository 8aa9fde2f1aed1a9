"""Ages, development years, and factors to ultimate (CDFs) from age-to-age factors (LDFs).

Development years count a triangle's columns from 1. Their ages are a year apart, but need not be whole.
"""

import math

import numpy as np
import pandas as pd

from ..errors import InputError
from ..wording import worded


def to_ages(development_years: pd.Index, first_age: float) -> pd.Index:
    """Their ages in years, which stay integers where they are whole."""
    if first_age == 1:
        return development_years
    # Rounded, so that one age reached in two ways is one label.
    ages = np.round(development_years.to_numpy(float) + first_age - 1, 4)
    return pd.Index(ages, name=development_years.name)


def by_development_year(factors: pd.Series, first_age: float) -> pd.Series:
    """Age-to-age `factors` by age, put on the columns of a triangle that starts at `first_age`."""
    years = factors.index.to_numpy(float) - first_age + 1
    if (np.abs(years - years.round()) > 1e-3).any():
        raise InputError(
            f"The factors start at {12 * factors.index.min():.0f} months, and the triangle's ages are "
            f"{12 * first_age:.0f}, {12 * first_age + 12:.0f} and on. Give both at the same ages."
        )
    return factors.set_axis(years.round().astype(np.int64)).sort_index()


def calendar_years(frame: pd.DataFrame) -> np.ndarray:
    """(accident years, development years): each cell's calendar year."""
    return frame.index.to_numpy()[:, None] + frame.columns.to_numpy() - 1


def yearly_ages(first: float, before: float) -> pd.Index:
    """A year apart from `first`, and less than `before`."""
    count = max(0, math.ceil(before - first - 1e-6))
    if first == int(first):
        return pd.RangeIndex(int(first), int(first) + count, name="age")
    return to_ages(pd.RangeIndex(1, count + 1, name="age"), first)


def listed(ages: pd.Index) -> str:
    return ", ".join(f"{age:g}" for age in ages)


def range_argument(first: float, last: float) -> str:
    """One range of ages to fit, as the user gave it."""
    return worded(python=f"ages=({first:g}, {last:g})", command=f"--ages {first:g}-{last:g}")


def ages_argument(ages: pd.Index) -> str:
    """What fits just these ages, such as `ages=[(1, 8), (10, 10)]` or `--ages 1-8,10`."""
    runs = np.split(ages.to_numpy(), np.flatnonzero(np.diff(ages) > 1.5) + 1)
    pairs = ", ".join(f"({run[0]:g}, {run[-1]:g})" for run in runs)
    spans = ",".join(f"{run[0]:g}-{run[-1]:g}" if len(run) > 1 else f"{run[0]:g}" for run in runs)
    return worded(python=f"ages=[{pairs}]", command=f"--ages {spans}")


def advice_to_give_factors() -> str:
    how = worded(python="in the argument factors", command="with --factors")
    return f"Give age-to-age factors {how}."


def age_at(valuation: float, accident_years: pd.Index) -> np.ndarray:
    """Ages in years, which stay integers at a year's end."""
    if valuation == int(valuation):
        return int(valuation) - accident_years.to_numpy()
    return np.round(valuation - accident_years.to_numpy(), 4)


def to_ultimate(ratios: pd.Series) -> pd.Series:
    """CDFs from age-to-age `ratios`: at each age and one more, as far back as no ratio is missing."""
    ages = yearly_ages(ratios.index[0], ratios.index[-1] + 2)
    factors = pd.Series([*ratios.where(ratios > 0).reindex(ages[:-1]), 1.0], ages)
    with np.errstate(over="ignore"):
        return factors[::-1].cumprod(skipna=False)[::-1].dropna()
