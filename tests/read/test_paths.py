"""Economic paths in the layouts that scenario generators write."""

import numpy as np
import pandas as pd
import pytest

from wctail import InputError
from wctail.model.calendar import Calendar
from wctail.model.economy import INTEREST, MEDICAL
from wctail.read.document import check_document
from wctail.read.economy import read_economy
from wctail.read.sources import Sources


@pytest.fixture
def paths(tmp_path):
    """The central rates of three years, and the sources with their notes."""

    def read(lines, name="paths.csv", day="2025-12-31", columns=None, **keys):
        (tmp_path / name).write_text("\n".join(lines))
        economy = {"paths": {"file": name, "columns": columns or {}}}
        document = {"valuation_date": day, "claims": {"file": "none.csv"}, "economy": economy}
        settings = check_document(document | keys, "Scenario")
        sources = Sources(tmp_path)
        return read_economy(settings, Calendar(settings.valuation_date), sources, 3).rates, sources

    return read


def rows(header, times, value):
    return [header, *(f"1,{time},{value}" for time in times)]


def notes(sources):
    return "\n".join(sources.notes)


@pytest.mark.parametrize("at_zero", ["0.09", ""])
def test_time_zero_is_skipped(paths, at_zero):
    rates, sources = paths(["Scenario,Year,discount_rate", f"1,0,{at_zero}", "1,1,0.02", "1,2,0.03"])
    assert rates[INTEREST] == pytest.approx([0.02, 0.03, 0.03])
    assert "'0' in row 2, are the valuation date itself" in notes(sources)


def test_plain_years_draw_no_note(paths):
    _, sources = paths(rows("path,year,month,discount_rate", [1, 2, 3], "12,0.03"))
    assert (sources.notes, sources.unused) == ([], {"paths.csv": ["month"]})


MONTH_ENDS = pd.date_range("2025-12-31", periods=37, freq="ME")


@pytest.mark.parametrize(
    ("header", "times", "per_year"),
    [
        ("Time", range(1, 361), 12),
        ("Month", range(37), 12),
        ("Time (months)", range(1, 31), 12),
        ("Quarter", range(1, 13), 4),
        ("Time", [f"{k / 12:.3f}" for k in range(37)], 12),
        ("Year", [k / 4 for k in range(1, 13)], 4),
        ("Date", MONTH_ENDS.strftime("%m/%d/%Y"), 12),
        ("Month", MONTH_ENDS.strftime("%Y%m"), 12),
        ("Month", MONTH_ENDS.strftime("%b-%y"), 12),
        ("Period", [f"{year}Q{q}" for year in (2026, 2027) for q in range(1, 5)], 4),
        ("Year,Month", [f"{year},{month}" for year in (2026, 2027) for month in range(1, 13)], 12),
        ("Year,Quarter", [f"{year},Q{q}" for year in (1, 2) for q in range(1, 5)], 4),
    ],
)
def test_short_steps_become_years(paths, header, times, per_year):
    rates, sources = paths(rows(f"Scenario,{header},medical_inflation,discount_rate", times, "0.004,0.03"))
    assert rates[MEDICAL] == pytest.approx(1.004**per_year - 1)
    assert rates[INTEREST] == pytest.approx(0.03)
    assert "such as 0.004, are read as rates per" in notes(sources)
    assert "such as 0.03, are read as annualised rates" in notes(sources)


@pytest.mark.parametrize(
    ("header", "value", "yearly"),
    [
        ("discount_rate annualised", 0.004, 0.004),
        ("discount_rate per step", 0.01, 1.01**12 - 1),
        ("Monthly interest (%)", 0.25, 1.0025**12 - 1),
        ("Interest (%) annualised", 0.5, 0.005),
    ],
)
def test_a_header_says_what_period_a_rate_is_for(paths, header, value, yearly):
    rates, _ = paths(rows(f"path,month,{header}", range(1, 13), value))
    assert rates[INTEREST] == pytest.approx(yearly)


def test_dated_months_count_from_the_valuation(paths):
    lines = [f"1,{day:%Y-%m-%d},{0.02 if day.year < 2027 else 0.06}" for day in MONTH_ENDS]
    rates, _ = paths(["path,date,interest", *lines], day="2026-09-30")
    assert rates[INTEREST] == pytest.approx([1.02**0.25 * 1.06**0.75 - 1, 0.06, 0.06])


def test_steps_with_no_unit_are_not_years_in_silence(paths):
    lines = rows("path,Time,interest", range(1, 121), 0.0025)
    assert "the steps, up to 120, are read as years" in notes(paths(lines)[1])
    assert not paths(lines, columns={"year": "Time"})[1].notes
    assert paths(lines, columns={"month": "Time"})[0][INTEREST] == pytest.approx(1.0025**12 - 1)


@pytest.mark.parametrize(
    "header", ["0,1,2", "2025,2026,2027", "Year 0,Year 1,Year 2", "2025-12-31,2026-12-31,2027-12-31"]
)
def test_a_row_for_each_path(paths, header):
    rates, sources = paths([f"Scenario,{header}", "1,0.09,0.02,0.03", "2,0.09,0.02,0.05"])
    assert rates[INTEREST, :2] == pytest.approx([0.02, np.sqrt(1.03 * 1.05) - 1])
    assert "is read as discount_rate" in notes(sources)


def test_a_title_or_file_name_says_which_rate_runs_across(paths):
    rates, _ = paths(["Medical inflation (in percent)", "Scenario,1,2", "1,5,5"])
    assert rates[MEDICAL] == pytest.approx(0.05)
    rates, _ = paths(["Scenario,1,2", "1,0.05,0.05"], name="medical_cpi.csv")
    assert rates[MEDICAL] == pytest.approx(0.05)
    with pytest.raises(InputError, match="does not say which rate it holds"):
        paths(["Scenario,1,2", "1,0.05,0.05"], discount={"rate": 0.03})


def test_a_column_names_each_rows_variable(paths):
    lines = [
        "Trial,Variable,Q1,Q2,Q3,Q4",
        "1,Medical CPI,1%,1%,1%,1%",
        "1,Interest (%),3,3,3,3",
        "1,Equity,9,9,9,9",
    ]
    rates, sources = paths(lines)
    assert rates[MEDICAL] == pytest.approx(1.01**4 - 1)
    assert rates[INTEREST] == pytest.approx(0.03)
    assert "'Equity' in row 4, are not read (wages do not grow)" in notes(sources)


def test_an_unknown_rate_draws_a_note(paths):
    lines = rows("Scenario,Year,medical_inflation,UST_1y,Run", [1, 2, 3], "0.05,0.03,base")
    _, sources = paths(lines)
    (note,) = sources.notes
    assert "column UST_1y: 3 value(s), such as '0.03'" in note
    assert "nothing is discounted" in note
    assert sources.unused == {"paths.csv": ["UST_1y", "Run"]}
    assert paths(lines, columns={"discount_rate": "UST_1y"})[0][INTEREST] == pytest.approx(0.03)


@pytest.mark.parametrize(
    ("header", "value"), [("interest (%)", 3), ("Interest bps", 300), ("interest %", 0.03)]
)
def test_units(paths, header, value):
    assert paths(rows(f"path,year,{header}", [1, 2], value))[0][INTEREST] == pytest.approx(0.03)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["path,year,discount", "1,1,0.97", "1,2,0.94"], "0.97 look like index levels"),
        (["path,year,medical cpi", "1,0,100", "1,1,104"], "104 look like index levels"),
        (["path,1,2", "1,1.03,1.06"], "1.03 look like index levels"),
        (["path,year,interest", "1,0,0.03"], "has only time 0"),
        (["path,month,interest", "1,1,0.03", "1,3,0.03"], "path 1 lacks a month: month 2"),
        (["path,year,interest", "1,0.3,0.03"], "not a whole number of months"),
        (["path,date,interest", "1,2030-12-31,0.03"], "lacks a year: the year from 2026-01"),
        (["path,year,interest", "1,x,0.03"], "row 2, column year: 'x' is not a number"),
        (["path,1,2", "1,0.03,0.03", "1,0.05,0.05"], "add a column Variable"),
        (["path,1,2,3", "1,0.03,,0.03"], "row 2, column 2: the cell is blank"),
        (["path,variable,1,2", "1,wages,0,0", "1,interest,0,0", "2,wages,0,0"], "path 2 lacks a variable"),
        (["path,variable,1,2", "1,equity,0,0"], "no variable is known"),
        (["path,year,UST", "1,1,0.03"], "no column for medical_inflation"),
    ],
)
def test_refusals(paths, lines, message):
    with pytest.raises(InputError, match=message):
        paths(lines)
