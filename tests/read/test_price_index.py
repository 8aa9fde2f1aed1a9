"""Price indices as their publishers lay them out. The values are invented."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

from wctail import InputError, fit_inflation
from wctail.cli import main
from wctail.read.price_index import read_price_index

MONTHS = pd.date_range("2000-01-01", periods=36, freq="MS")
LEVELS = 100.0 + np.arange(36)
AVERAGES = {2000: 105.5, 2001: 117.5, 2002: 129.5}


@pytest.fixture
def index(tmp_path):
    def read(lines, **options):
        (tmp_path / "index.csv").write_text("\n".join(lines))
        return read_price_index({"file": tmp_path / "index.csv", **options}).to_dict()

    return read


def dated(header="DATE,MEDINDEX", pattern="%Y-%m-%d"):
    return [header, *(f"{day:{pattern}},{level}" for day, level in zip(MONTHS, LEVELS, strict=True))]


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("DATE,MEDINDEX", "%Y-%m-%d"),
        ("observation_date,XX000", "%m/%d/%Y"),
        ("Date,Value", "%d/%m/%y"),
        ("Month,CPI", "%b-%y"),
        ("Period,Index", "%YM%m"),
        ("Year,Index", "%Y-%m"),
        ("Year,Month,Index", "%Y,%B"),
        ("Year,Month,Index", "%Y,%m"),
        ("Series ID,Year,Period,Label,Value", "XX0,%Y,M%m,%Y %b"),
    ],
)
@pytest.mark.filterwarnings("error::UserWarning")
def test_months_become_yearly_averages(index, header, pattern):
    assert index(dated(header, pattern)) == AVERAGES


def test_quarters_years_and_a_series_by_date(index):
    assert index(["DATE,X", *dated()[2::3]]) == {2000: 105.5, 2001: 117.5, 2002: 129.5}
    assert index(["DATE,X", *dated()[1::12]]) == {2000: 100, 2001: 112, 2002: 124}
    assert index(dated(pattern="%d|%Y|%m"), date_format="%d|%Y|%m") == AVERAGES
    assert read_price_index(pd.Series(LEVELS, MONTHS)).to_dict() == AVERAGES


def test_part_years_are_left_out(index):
    with pytest.warns(UserWarning, match="left out 2000, 2002, which the index covers only in part"):
        assert index(["DATE,X", *dated()[3:-1]]) == {2001: 117.5}


@pytest.mark.parametrize("missing", ["", ".", "-"])
def test_a_missing_month_is_interpolated(index, missing):
    lines = dated()
    lines[22] = f"2001-10-01,{missing}"
    with pytest.warns(UserWarning, match="missing in 2001"):
        assert index(lines)[2001] == pytest.approx(117.5 + (np.sqrt(120 * 122) - 121) / 12)


def test_the_flat_file_gives_its_own_average(index):
    lines = [
        f"XX0  \t{day.year}\tM{day:%m}\t {level:.3f}\t " for day, level in zip(MONTHS, LEVELS, strict=True)
    ]
    lines = ["series_id  \tyear\tperiod\t  value\tfootnote_codes", *lines, "XX0\t2001\tM13\t117.600\t"]
    assert index(lines) == AVERAGES | {2001: 117.6}
    with pytest.raises(InputError, match="2 series, such as 'XX0' and 'XX1'"):
        index([*lines, "XX1\t2001\tM13\t117.600\t"])


@pytest.mark.parametrize("has_annual", [False, True])
def test_a_sheet_with_months_across(tmp_path, has_annual):
    annual = ["Annual"] * has_annual
    rows = [["An index"], ["Series Id:", "XX0"], ["Years:", "2000 to 2003"], []]
    rows.append(["Year", *MONTHS[:12].strftime("%b"), *annual, "HALF1", "HALF2"])
    for year, levels in zip(AVERAGES, LEVELS.reshape(3, 12), strict=True):
        rows.append([year, *levels, *[levels.mean()] * has_annual, levels[:6].mean(), levels[6:].mean()])
    rows.append([2003, 136, 137])
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    workbook.save(tmp_path / "index.xlsx")
    with pytest.warns(UserWarning, match="left out 2003"):
        assert read_price_index(tmp_path / "index.xlsx").to_dict() == AVERAGES


def yearly(values, header="Year,Value"):
    return [header, *(f"{2000 + i},{value}" for i, value in enumerate(values))]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (yearly([6.1, 5.1, 5.6, 4.0, 3.2, 3.9]), "5.6 in 2002 and 4 in 2003 look like percentage changes"),
        (yearly([0.061, 0.051, 0.056, 0.04]), "look like percentage changes"),
        (yearly([3.1, 3.0, 3.1, 3.0], "DATE,XX0_PC1"), "look like percentage changes"),
        (yearly(["3%", "4%"]), "'3%' is a percentage. Give the index's levels"),
        (yearly([3, -1]), "'-1' should be above 0, and may be a change"),
        (yearly([100, "", 104]), "no index for 2001"),
        ([*dated(), "2000-01-01,5"], "is given twice"),
        ([*dated()[:5], "2000-13-45,5", *dated()[5:]], "row 6, column DATE: '2000-13-45' is not a date"),
        (dated()[:5], "no whole year"),
        (["DATE,A,B", "2000-01-01,1,2"], "name yours, as in index={'file': FILE, 'columns'"),
        (["a,b", "1,2"], "no column for year; index"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_refusals(index, lines, message):
    with pytest.raises(InputError, match=message):
        index(lines)


def test_the_command_names_its_flag_for_the_column(tmp_path):
    (tmp_path / "index.csv").write_text("DATE,A,B\n2000-01-01,1,2")
    printed = CliRunner().invoke(main, ["fit-inflation", str(tmp_path / "index.csv")]).output
    assert "name yours in --columns" in " ".join(printed.split())


def test_too_short_a_period_is_named_as_its_caller_wrote_it():
    with pytest.raises(InputError, match="6 years of the index with first_year=2000 and last_year=2005,"):
        fit_inflation(first_year=2000, last_year=2005)
    printed = CliRunner().invoke(main, ["fit-inflation", "--first-year", "2020"]).output
    assert "6 years of the index with --first-year 2020," in " ".join(printed.split())


def test_one_of_several_series_can_be_named(index):
    assert index(["DATE,A,B", "2000-01-01,100,200"], columns={"index": "B"}) == {2000: 200}


@pytest.mark.filterwarnings("error::UserWarning")
def test_what_could_be_levels_or_changes_draws_a_note(index):
    with pytest.warns(UserWarning, match="are read as levels, but may be rates of change"):
        assert index(yearly([103.1, 102.5, 104.0, 103.2]))[2001] == 102.5
    assert index(yearly([1.0, 1.1, 1.2, 1.19, 1.3, 1.4]))[2005] == 1.4
