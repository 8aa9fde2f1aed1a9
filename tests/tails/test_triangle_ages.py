"""Part of a year is never taken for a whole one."""

import warnings

import numpy as np
import pandas as pd
import pytest

from wctail import InputError
from wctail.tails.triangle import read_counts, read_triangle

YEARS = range(2019, 2024)

pytestmark = pytest.mark.filterwarnings("error::UserWarning:wctail")


def paid(year, months):
    return (year - 2000) * 1000 * (1 - 0.9 ** (months / 3))


def cells(valuations):
    """Valued at each (year, month)."""
    rows = [
        (origin, age, f"{year}-{month:02}", paid(origin, age))
        for origin in YEARS
        for year, month in valuations
        if (age := 12 * (year - origin) + month) > 0
    ]
    frame = pd.DataFrame(rows, columns=["origin", "age", "valuation", "cumulative"])
    frame["valuation"] = pd.to_datetime(frame.valuation) + pd.offsets.MonthEnd()
    return frame.assign(incremental=frame.groupby("origin").cumulative.diff().fillna(frame.cumulative))


def expect(triangle, first, diagonals=5):
    right = [
        [paid(year, first + 12 * j) if i + j < diagonals else np.nan for j in range(diagonals)]
        for i, year in enumerate(YEARS[:diagonals])
    ]
    assert triangle.first_age == first / 12
    np.testing.assert_allclose(triangle.cumulative, right)


QUARTERS = [(year, month) for year in YEARS for month in (3, 6, 9, 12)]
LAYOUTS = pytest.mark.parametrize(
    "columns", [["origin", "age", "cumulative"], ["origin", "valuation", "incremental"]]
)


@LAYOUTS
def test_mid_year_valuations(columns):
    triangle = read_triangle(cells([(year, 6) for year in YEARS])[columns])
    expect(triangle, 6)
    assert list(triangle.link_ratios().index) == [0.5, 1.5, 2.5, 3.5]
    assert triangle.to_frame().development.max() == 2023


def test_a_first_age_of_15_months():
    frame = cells([(year, 3) for year in range(2020, 2025)]).query("age > 12")
    triangle = read_triangle(frame.pivot(index="origin", columns="age", values="cumulative"))
    expect(triangle, 15)
    assert triangle.to_frame().development.tolist() == frame.valuation.dt.year.tolist()


def test_a_late_band_starts_within_the_first_year():
    band = read_triangle(pd.DataFrame({"origin": 1990, "months": [366, 378], "incremental": [5, 4]}))
    assert band.first_age == 0.5
    assert band.incremental.loc[1990, 31] == 5


@LAYOUTS
def test_quarters_become_years_that_end_on_the_latest_diagonal(columns):
    with pytest.warns(UserWarning, match="yearly steps"):
        expect(read_triangle(cells(QUARTERS[:-1])[columns]), 9)


@pytest.mark.parametrize("header", ["Development Quarter", "lag"])
def test_numbered_quarters_are_not_years(header):
    frame = cells(QUARTERS)
    with pytest.warns(UserWarning, match="yearly steps|read as quarters"):
        expect(read_triangle(frame[["origin", "cumulative"]].assign(**{header: frame.age // 3})), 12)


@LAYOUTS
@pytest.mark.parametrize("months", [[6], [3, 6]])
def test_a_last_diagonal_of_part_of_a_year_is_left_out(columns, months):
    frame = cells([*((year, 12) for year in YEARS[:-1]), *((2023, month) for month in months)])
    with pytest.warns(UserWarning, match="only 6 months after"):
        expect(read_triangle(frame[columns]), 12, diagonals=4)


def test_a_short_last_age_marks_the_whole_diagonal():
    frame = cells([*((year, 12) for year in YEARS[:-1]), (2023, 6)])
    frame.loc[(frame.age % 12 > 0) & (frame.age < 54), "age"] += 6
    with pytest.warns(UserWarning, match="only 6 months after"):
        expect(
            read_triangle(frame.pivot(index="origin", columns="age", values="cumulative")), 12, diagonals=4
        )


def test_a_year_that_lacks_a_quarter_is_not_known():
    frame = cells(QUARTERS).query("not (origin == 2019 and age == 57)")
    with pytest.warns(UserWarning, match="yearly steps"):
        triangle = read_triangle(frame[["origin", "age", "incremental"]])
    assert triangle.incremental.loc[2019].count() == 4


def test_years_that_start_in_july():
    frame = cells([(year, 12) for year in YEARS])
    frame["valuation"] += pd.offsets.MonthEnd(6)
    frame["origin"] = frame.origin.astype(str) + "-07-01"
    expect(read_triangle(frame[["origin", "valuation", "cumulative"]]), 12)


@pytest.mark.parametrize(
    "origins", [["2020Q1", "2020Q2", "2020Q3"], ["2020-01-01", "2020-04-01", "2020-07-01"], [1, 2, 3]]
)
def test_quarterly_origins_are_refused(origins):
    frame = pd.DataFrame([[5, 8, 9], [5, 8, None], [5, None, None]], origins, ["3 mo", "6 mo", "9 mo"])
    with pytest.raises(InputError, match="Add them up into accident years"):
        read_triangle(frame, cumulative=True)


def test_chainladder_keeps_zero_increments_and_quarters():
    chainladder = pytest.importorskip("chainladder")
    frame = cells(QUARTERS[:-2]).assign(start=lambda rows: pd.to_datetime(rows.origin.astype(str)))
    frame.loc[(frame.origin == 2019) & frame.age.between(19, 30), "incremental"] = 0
    theirs = chainladder.Triangle(frame, "start", "valuation", "incremental", cumulative=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*yearly steps")
        through = read_triangle(theirs)
        direct = read_triangle(frame[["origin", "age", "incremental"]])
        counts = read_counts(theirs)
    assert through.first_age == 0.5
    assert through.incremental.loc[2019, 3] == counts.cumulative.loc[2019, 3] == 0
    np.testing.assert_allclose(through.cumulative, direct.cumulative)
