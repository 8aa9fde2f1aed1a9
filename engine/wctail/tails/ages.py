"""Development years count a triangle's columns from 1. Their ages are a year apart, but need not be whole."""

import numpy as np
import pandas as pd

from ..errors import InputError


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
