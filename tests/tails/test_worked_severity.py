"""The severity regression where it has a closed form."""

import math

import pandas as pd
import pytest

from wctail.tails.severity import severity_regression


def test_two_ages_by_two_years_is_a_contingency_table():
    """A fitted cell is row total * column total / total, and one degree of freedom is left.

    Each slope is the log of a ratio of totals, whose variance is the dispersion * the sum of their inverses.
    """
    table = pd.DataFrame(
        {"age_at_injury": [30, 30, 40, 40], "development_year": [1, 3, 1, 3], "severity": [10, 20, 30, 40]}
    )
    dispersion = sum(2**2 / fitted for fitted in (12, 18, 28, 42))
    fit = severity_regression(table).tables["coefficients"]
    for term, low, high, step in ("age_at_injury", 30, 70, 10), ("development_year", 40, 60, 2):
        assert fit.estimate[term] == pytest.approx(math.log(high / low) / step)
        assert fit.standard_error[term] == pytest.approx(math.sqrt(dispersion * (1 / low + 1 / high)) / step)
