"""A workbook's cells have the types that a spreadsheet's formulas need."""

import openpyxl
import pandas as pd
import pytest

import books
import wctail
from wctail.api.scenario import inputs_of
from wctail.read.listed_numbers import with_listed_numbers, with_numbered_groups
from wctail.report import export


def columns(sheet):
    return {header: values for header, *values in sheet.iter_cols(values_only=True)}


def listing(tmp_path, cells, delimiter=","):
    """Two open claims and a closed one."""
    known = {"claim_id": ["1", "2", "3"], "sex": "M", "age": 60, "annual_medical": 100, "accident_year": 2020}
    more = {"paid_to_date": 0, "case_reserve": 0, "status": ["open", "closed", "open"]}
    frame = pd.DataFrame(known | more | cells)
    frame.to_csv(tmp_path / "claims.csv", index=False, sep=delimiter)
    return wctail.Scenario(valuation_date="2025-12-31", claims=tmp_path / "claims.csv", trials=4_000)


def test_a_listings_numbers_are_numbers_and_its_codes_are_text(tmp_path):
    cells = {"Medical Reserve": ["7800", "1", ""], "Class": ["0042", "8810", "8810"], "gross": [1, 2, 3]}
    run = wctail.simulate(listing(tmp_path, cells), out=tmp_path / "run")
    book = openpyxl.load_workbook(wctail.open_run(run.folder).export(tmp_path / "a.xlsx"))
    claims = columns(book["claims"])
    assert claims["Medical Reserve"] == [7800, None]
    assert claims["gross_listed"] == [1, 3]
    assert claims["Class"] == ["0042", "8810"]
    assert claims["claim_id"] == ["1", "3"]
    assert columns(book["exhibit"])["accident_year"][0] == 2020
    assert {type(cell) for cell in columns(book["risks"])["shared"]} == {bool}


@pytest.mark.parametrize(
    ("delimiter", "written", "values"),
    [
        (",", ["$7,800.50", "", "(200)"], [7800.5, -200]),
        (",", ["7,800", "", "12,500"], [7800, 12_500]),
        (";", ["7.800", "1,5", "12.500"], [7800, 12_500]),  # the closed claim shows the decimal mark
        (";", ["7.800", "", "12.500"], ["7.800", "12.500"]),
        (",", ["1,2", "", "10,12"], ["1,2", "10,12"]),
        (",", ["5%", "", "0.25"], [0.05, 0.25]),
        (",", ["10", "", "N/A"], [10, "N/A"]),
        (",", ["10", "", "-"], [10, "-"]),
        (",", ["TRUE", "", "false"], [True, False]),
        (",", ["1234567890123456", "", "1"], ["1234567890123456", "1"]),
        (",", ["12E3", "", "+15550100"], ["12E3", "+15550100"]),
        (",", ["2020-01-31", "", "=1+1"], ["2020-01-31", "=1+1"]),
    ],
)
def test_a_column_is_read_as_the_listing_wrote_it(tmp_path, delimiter, written, values):
    scenario = listing(tmp_path, {"Own": written}, delimiter)
    assert with_listed_numbers(scenario.claims, inputs_of(scenario))["Own"].tolist() == values


def test_what_the_users_own_workbook_holds_as_text_stays_text(tmp_path):
    claims = pd.DataFrame([books.claim("A", Code="724.20", Amount=724.2)])
    claims.to_excel(tmp_path / "claims.xlsx", index=False)
    for source in claims, tmp_path / "claims.xlsx":
        scenario = wctail.Scenario(valuation_date="2025-12-31", claims=source)
        converted = with_listed_numbers(scenario.claims, inputs_of(scenario))
        assert converted.loc[0, ["Code", "Amount"]].tolist() == ["724.20", 724.2]


def test_groups_take_the_values_of_their_column():
    claims = pd.DataFrame({"Limit": ["$1,000", ""], "Class": ["0042", "8810"]})
    labels = [("$1,000", "0042"), ("(blank)", "8810"), ("Total", "")]
    groups = pd.DataFrame({"gross": 1}, pd.MultiIndex.from_tuples(labels, names=claims.columns))
    table = with_numbered_groups(groups, claims, claims.assign(Limit=[1_000, None]))
    assert table["Limit"].tolist() == [1_000, "(blank)", "Total"]
    assert table["Class"].tolist() == ["0042", "8810", ""]


def test_a_text_too_long_for_a_cell_is_cut_with_a_note(tmp_path):
    table = pd.DataFrame({"note": ["x" * 32_767, "y" * 32_768]})
    with pytest.warns(UserWarning, match=r"1 text\(s\) in the sheet claims, such as A3, are cut"):
        export.export({"claims": table}, tmp_path / "a.xlsx", force=False)
    assert list(map(len, columns(openpyxl.load_workbook(tmp_path / "a.xlsx").active)["note"])) == [32_767] * 2
