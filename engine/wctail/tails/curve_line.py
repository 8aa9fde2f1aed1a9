"""The least-squares line behind each curve of age-to-age factors (LDFs).

A factor's age is the earlier of its two, in years.

inverse_power: log(factor - 1) = intercept + slope * log(age)
exponential: log(factor - 1) = intercept + slope * age
linear: factor - 1 = intercept + slope * age, and never below 0
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

CURVES = ("inverse_power", "exponential", "linear")


def _abscissa(curve: str, ages: pd.Index) -> np.ndarray:
    years = ages.to_numpy(float)
    return np.log(years) if curve == "inverse_power" else years


def straightened(curve: str, factors: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """The factors, by age, on the axes that make this curve a straight line."""
    growth = factors.to_numpy() - 1
    return _abscissa(curve, factors.index), growth if curve == "linear" else np.log(growth)


@dataclass(frozen=True)
class Line:
    curve: str
    intercept: float
    slope: float
    r_squared: float
    highest_slope: float
    """The slope's one-sided 95% bound. Two points give none, and it is infinite."""

    def factors(self, ages: pd.Index) -> pd.Series:
        height = self.intercept + self.slope * _abscissa(self.curve, ages)
        with np.errstate(over="ignore"):
            growth = np.maximum(height, 0) if self.curve == "linear" else np.exp(height)
        return pd.Series(1 + growth, ages)

    def log_development(self, ages: pd.Index) -> float:
        """The log of the product of the factors at these ages, which itself might overflow."""
        return float(np.log(self.factors(ages).to_numpy()).sum())


def least_squares(curve: str, factors: pd.Series) -> Line:
    x, y = straightened(curve, factors)
    if not np.ptp(y):
        return Line(curve, y[0], 0.0, np.nan, 0.0)
    slope, intercept = np.polyfit(x, y, 1)
    unexplained = ((y - intercept - slope * x) ** 2).sum()
    r_squared = 1 - unexplained / ((y - y.mean()) ** 2).sum()
    degrees = len(x) - 2
    if not degrees:
        return Line(curve, intercept, slope, r_squared, np.inf)
    slope_error = np.sqrt(unexplained / degrees / ((x - x.mean()) ** 2).sum())
    return Line(curve, intercept, slope, r_squared, slope + special.stdtrit(degrees, 0.95) * slope_error)
