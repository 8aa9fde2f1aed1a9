"""Headers, fillers, filters, and the choice between cumulative and incremental."""

import itertools
import warnings
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from wctail import InputError
from wctail.cli.tail.reading import triangle_or_factors_argument
from wctail.tails.triangle import read_counts, read_triangle

YEARS = range(2018, 2024)
AGES = range(12, 84, 12)
KNOWN = np.add.outer(range(6), range(6)) < 6
SQUARE = np.outer([10, 11, 12, 13, 14, 15], [50.0, 60, 30, 14, 6, 2])
INCREMENTS = np.where(KNOWN, SQUARE, np.nan)
TOTALS = INCREMENTS.cumsum(axis=1)

pytestmark = pytest.mark.filterwarnings("error")


def wide(values, headers=AGES, origins=YEARS, blank="", corner="AY"):
    rows = [[corner, *headers]]
    for origin, row in zip(origins, values, strict=True):
        rows.append([origin, *(blank if np.isnan(value) else f"{value:g}" for value in row)])
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def by_calendar_year(values):
    return np.array([np.roll(row, shift) for shift, row in enumerate(values)])


def long(values, column="value"):
    cells = [(2018 + i, j + 1, value) for (i, j), value in np.ndenumerate(values) if not np.isnan(value)]
    return pd.DataFrame(cells, columns=["AccidentYear", "DevelopmentLag", column])


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def reading(text, **options):
        (tmp_path / "t.csv").write_text(text)
        return read_triangle("t.csv", **options)

    return reading


@pytest.mark.parametrize(
    "text",
    [
        *(wide(TOTALS, blank=word) for word in ["NA", "N/A", "NaN", "#N/A", "XXX"]),
        wide(TOTALS, [f"DevYear{age}" for age in range(1, 7)]),
        wide(TOTALS, [f"X{age}" for age in AGES], corner=""),
        wide(INCREMENTS, [f"{age - 12}-{age}" for age in AGES]),
        wide(by_calendar_year(TOTALS), [f"12/31/{year}" for year in YEARS], blank="XXX"),
        wide(by_calendar_year(TOTALS), [f"Dec-{year % 100}" for year in YEARS]),
        wide(by_calendar_year(TOTALS), range(1, 7), range(1, 7)),
        wide(TOTALS, origins=range(6)),
        "Accident year,Age in months,,,,,\n" + wide(TOTALS, corner=""),
        long(TOTALS, "Paid Claims").assign(**{"Claim Count": 7}).to_csv(index=False, float_format="%.3E"),
    ],
)
def test_usual_files_read_with_no_note(read, text):
    np.testing.assert_array_equal(read(text).incremental, INCREMENTS)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (wide(INCREMENTS, blank="0"), "15 zeros or dashes beyond the last diagonal"),
        (wide(TOTALS, blank="-"), "15 zeros or dashes beyond the last diagonal"),
        (long(np.nan_to_num(TOTALS)).to_csv(index=False), "15 zeros or dashes beyond"),
        (wide(by_calendar_year(TOTALS), YEARS, blank="0"), "15 zeros or dashes from before"),
        (wide(np.nancumsum(INCREMENTS, axis=1)), "15 repeats of the latest value"),
        (wide([np.arange(6.0), *TOTALS], origins=["Prior", *YEARS]), "'Prior' in row 2"),
        (wide([np.arange(6.0), *TOTALS], origins=["2017 & prior", *YEARS]), "not one accident year"),
        (wide(np.c_[TOTALS, np.ones(6)], [*AGES, "Total"]), "left out: Total"),
        (wide(TOTALS, ["1st Report", "2nd Report", *(f"Report {n}" for n in range(3, 7))]), "18 months"),
        (pd.DataFrame(TOTALS, YEARS, AGES).reset_index(names="AY").to_csv(), "column 1 has no header"),
    ],
)
def test_what_is_left_out_or_assumed_has_a_note(read, text, note):
    with pytest.warns(UserWarning, match=note):
        np.testing.assert_array_equal(read(text).incremental, INCREMENTS)


def test_true_zeros_stay(read):
    inside = INCREMENTS.copy()
    inside[0, 5] = inside[1, 2] = inside[5, 0] = 0
    with pytest.warns(UserWarning, match="15 zeros"):
        np.testing.assert_array_equal(read(wide(inside, blank="0"), cumulative=False).incremental, inside)
    square = SQUARE.copy()
    square[4:, 5] = square[5, 4] = 0
    np.testing.assert_array_equal(read(wide(square), cumulative=False).incremental, square)


def test_zeros_around_a_band_are_not_known(read):
    band = np.where(np.add.outer(range(6), range(6)) >= 3, INCREMENTS, np.nan)
    with pytest.warns(UserWarning, match="zeros or dashes (beyond the last|before the first) diagonal"):
        np.testing.assert_array_equal(read(wide(band, blank="-"), cumulative=False).incremental, band)


def test_a_blank_among_increments_has_a_note(read):
    holed = INCREMENTS.copy()
    holed[1, 2] = np.nan
    with pytest.warns(UserWarning, match="2019 at 36 months, are blank before later increments"):
        read(wide(holed), cumulative=False)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (wide(TOTALS, [f"Stage {letter}" for letter in "ABCDEF"]), "'Stage A'.*'columns': {'development'"),
        (wide(TOTALS).split("\n", 1)[1], "it has no header"),
        (wide(TOTALS, [12, 24, "", 48, 60, 72]), "column 4: '1400' is in a column with no header"),
        (wide(TOTALS, [12, 24, 36, 48, 60, ""]), "column 7: '1620'"),
        (wide(TOTALS, [12, 24, "3G", 48, 60, 72]), "'3G' stands among the ages"),
        ("Months of development\n" + wide(TOTALS, range(1, 7)), "not a year"),
        (wide(TOTALS, [12, 24, 24, 48, 60, 72]), "both headed '24'"),
        (wide(TOTALS, [f"{age}-{age + 12}" for age in AGES]), "age-to-age factors"),
        (wide(TOTALS, origins=range(88, 94)), "'88' is not an accident year"),
        (wide(TOTALS, YEARS), "from before it began"),
        (long(TOTALS, "Count").assign(Paid="NA").to_csv(index=False), "has no values"),
        (long(TOTALS, "Zahlung").to_csv(index=False), "value='Zahlung'"),
    ],
)
def test_refusals_name_the_cause(read, text, said):
    with pytest.raises(InputError, match=said):
        read(text)


def test_drifting_incurred_losses_are_cumulative(read):
    incurred = np.where(KNOWN, np.outer(range(10, 16), [100, 105, 104, 103, 104, 102]), np.nan)
    triangle = read(wide(incurred))
    np.testing.assert_array_equal(triangle.cumulative, incurred)
    assert triangle.reading == (
        "t.csv was read as cumulative, since its rows rise or stay level: "
        "accident years 2018 to 2023, ages 12 to 72 months."
    )


@pytest.mark.parametrize(
    ("row", "ages"),
    [
        (100 * 0.98 ** np.arange(6), range(30, 36)),
        ([100, 101, 98, 99, 96, 97], range(30, 36)),
        ([10, 40, 90, 140, 200, 300], range(1, 7)),
        ([90, 90, 60, 60, 5, 0], range(1, 7)),
    ],
)
def test_values_in_doubt_are_asked_about(read, row, ages):
    with pytest.raises(InputError, match="cumulative=True or cumulative=False"):
        read(wide(np.where(KNOWN, np.outer(range(10, 16), row), np.nan), ages))


def test_the_shipped_increments_need_no_option():
    path = Path(__file__).parents[2] / "scenarios" / "tails" / "prior_open_paid.csv"
    assert "read as incremental" in read_triangle(path).reading


def test_a_reading_that_the_values_contradict_has_a_note_but_counts_do_not(read):
    with pytest.warns(UserWarning, match="as you asked, but its values look incremental"):
        read(wide(INCREMENTS), cumulative=True)
    np.testing.assert_array_equal(read_counts("t.csv").cumulative, INCREMENTS)


def test_a_long_file_of_several_triangles(read):
    one = long(TOTALS, "CumPaidLoss").assign(IncurLoss=2000)
    one["DevelopmentYear"] = one.AccidentYear + one.DevelopmentLag - 1
    books = [(7, "wc", 1), (7, "auto", 2), (9, "wc", 3)]
    parts = [one.assign(Co=co, Line=line, CumPaidLoss=one.CumPaidLoss * size) for co, line, size in books]
    text = pd.concat(parts).to_csv(index=False)
    triangle = read(text, value="cumpaidloss", where={"co": 9, "Line": "WC"})
    np.testing.assert_array_equal(triangle.cumulative, 3 * TOTALS)
    assert "column 'CumPaidLoss', rows where Co is '9'" in triangle.reading
    for options, said in [
        ({}, "'CumPaidLoss', 'IncurLoss'.*value='CumPaidLoss'"),
        ({"value": "IncurLoss"}, "where={'Co': '7', 'Line': 'wc'}"),
        ({"where": {"Co": 8}}, "one of '7', '9'"),
        ({"value": "Paid"}, "no column 'Paid'"),
    ]:
        with pytest.raises(InputError, match=said):
            read(text, **options)


def test_a_wide_file_of_several_triangles(read):
    origins = [f"{line},{year}" for line in ("wc", "auto") for year in YEARS]
    text = wide([*TOTALS, *2 * TOTALS], origins=origins, corner="Line,AY")
    np.testing.assert_array_equal(read(text, where={"Line": "auto"}).cumulative, 2 * TOTALS)
    with pytest.raises(InputError, match=r"where={'Line': 'wc'}"):
        read(text)


def test_options_that_do_not_apply_are_refused(read):
    with pytest.raises(InputError, match="so value does not apply"):
        read(wide(TOTALS), value="paid")
    with pytest.raises(InputError, match="Drop months=False"):
        read(wide(TOTALS, [f"{age} mo" for age in AGES]), months=False)
    with pytest.raises(InputError, match="already read"):
        read_triangle(read(wide(TOTALS)), value="paid")
    with pytest.warns(UserWarning, match="already read"):
        read_triangle(read(wide(TOTALS)), cumulative=True)


@pytest.mark.parametrize(
    ("headers", "cumulative"),
    [
        ("cumulative, cum paid, cumulative incurred, cumulative loss, cumulative paid", True),
        ("cumulative paid loss, cumulative reported", True),
        ("incremental, increment, incremental loss, incremental paid, incremental paid loss", False),
        ("incremental reported", False),
        ("value, values, amount, count, incurred, loss, losses, open, open claims, open count", None),
        ("paid, paid loss, reported", None),
    ],
)
def test_released_headers_still_read(headers, cumulative):
    """These are matched by pattern, so the pinned surface does not list them."""
    for header, age in zip(headers.split(", "), itertools.cycle(["lag", "development lag"]), strict=False):
        cells = pd.DataFrame({"origin": [2020, 2020, 2021], age: [1, 2, 1], header: [5, 8, 6], "other": 1})
        triangle = read_triangle(cells, cumulative=True if cumulative is None else None)
        assert triangle.cumulative.loc[2020, 2] == (13 if cumulative is False else 8)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--value", "paid", "--where", "co=9"], "rows where Co is '9'"),
        (["--where", "co"], "should be a column and its value"),
        (["--factors", "--value", "paid"], "--value is for a triangle"),
    ],
)
def test_flags(tmp_path, flags, said):
    @click.command()
    @triangle_or_factors_argument
    def command(triangle):
        click.echo(triangle.reading)

    pd.concat(long(TOTALS, "paid").assign(Co=co) for co in (7, 9)).to_csv(tmp_path / "t.csv", index=False)
    result = CliRunner().invoke(command, [str(tmp_path / "t.csv"), *flags])
    assert said in result.output + str(result.exception)


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.lists(st.integers(-20, 999).filter(bool), min_size=36, max_size=36), st.sampled_from([3, 6, 12]))
def test_wide_totals_by_age_agree_with_long_increments_by_date(amounts, first):
    increments = np.where(KNOWN, np.reshape(amounts, (6, 6)), np.nan)
    increments[:, 0] += 200
    totals = pd.DataFrame(increments.cumsum(axis=1), YEARS, range(first, first + 72, 12))
    cells = long(increments)
    cells["valuation"] = [f"{year + lag - 1}-{first:02}" for year, lag, _ in cells.itertuples(index=False)]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*but its values look")
        by_age = read_triangle(totals, cumulative=True)
        by_date = read_triangle(cells, cumulative=False)
    assert by_age.first_age == by_date.first_age == first / 12
    pd.testing.assert_frame_equal(by_age.cumulative, by_date.cumulative)


@pytest.mark.parametrize(
    ("corner", "origins"),
    [("AY", [f"{year - 1}/{year % 100}" for year in YEARS]), ("Fiscal Year", YEARS)],
)
def test_fiscal_years_are_aged_from_their_own_start(read, corner, origins):
    text = wide(by_calendar_year(TOTALS), [f"6/30/{year}" for year in YEARS], origins, corner=corner)
    with pytest.warns(UserWarning, match="end in month 6 of 2018"):
        triangle = read(text)
    assert triangle.first_age == 1
    np.testing.assert_array_equal(triangle.cumulative, TOTALS)


def test_split_years_under_the_years_in_which_they_end(read):
    origins = [f"{year - 1}/{year % 100}" for year in YEARS]
    np.testing.assert_array_equal(read(wide(by_calendar_year(TOTALS), YEARS, origins)).cumulative, TOTALS)


@pytest.mark.parametrize("label", ["Simple Avg", "Vol Wtd Avg", "3 Yr Avg", "Selected", "LDF"])
def test_rows_of_factors_under_a_triangle_are_left_out(read, label):
    with pytest.warns(UserWarning, match=label):
        triangle = read(wide(TOTALS) + f"{label},2.2,1.3,1.1,1.04,1.01,\n")
    np.testing.assert_array_equal(triangle.cumulative, TOTALS)
