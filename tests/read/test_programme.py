"""Programmes as treaty summaries word them."""

import pytest
import xlsxwriter

from wctail import InputError
from wctail.read.document import check_document
from wctail.read.programme import read_programme
from wctail.read.sources import Sources

HEADER = "Treaty Year,Layer,Retention,Limit,Placed"


@pytest.fixture
def programme(tmp_path):
    """The programme, its notes as one text, and the unused columns."""

    def read(*lines, **keys):
        (tmp_path / "p.csv").write_text("\n".join(lines), encoding="utf-8")
        document = {"valuation_date": "2025-12-31", "claims": {"file": "none.csv"}, "programme": "p.csv"}
        sources = Sources(tmp_path)
        layers = read_programme(check_document(document | keys, "Scenario"), sources)
        return layers, "\n".join(sources.notes), sources.unused

    return read


@pytest.mark.parametrize(
    "lines",
    [
        [HEADER, "2001-02,a,$500K,1.5M,85%"],
        ["Year,Layer,Retention ($000),Limit ($m),Placed %", "2001/2002,a,500,1.5,85"],
        ["Amounts in thousands", "Year,Layer,Retention,Limit,% Placed", "TY 2001,a,500,1500,0.85"],
    ],
)
def test_amounts_and_shares(programme, lines):
    (layer,) = programme(*lines)[0].layers
    assert (layer.attachment, layer.limit, layer.share) == (500e3, 1.5e6, 0.85)
    assert layer.accident_years == (2001, 2001)


@pytest.mark.parametrize(
    "limit", ["Statutory", "STAT.", "Statutory limits", "No limit", "Unlimited", "", "999999999"]
)
def test_no_limit(programme, limit):
    assert programme(HEADER, f"2001,a,500000,{limit},85%")[0].layers[0].limit is None


@pytest.mark.parametrize(
    ("years", "last", "covered", "note"),
    [
        ("1999-00", "", (1999, 1999), "read as one accident year"),
        ("1999-00", "2000", (1999, 2000), ""),
        ("1990-1999", "", (1990, 1999), "ranges"),
        ("1995\u201304", "", (1995, 2004), "ranges"),
        ("1990 to 1999", "1999", (1990, 1999), "ranges"),
        ("2010-present", "", (2010, 2300), "ranges"),
        ("2010", "9999", (2010, 2300), "every later accident year"),
        ("2001/02", "2004/05", (2001, 2004), ""),
    ],
)
def test_years(programme, years, last, covered, note):
    read, notes, _ = programme("Year,Last Year,Layer,Retention", f"{years},{last},a,500000")
    assert read.layers[0].accident_years == covered
    assert note in notes
    assert bool(note) == bool(notes)


@pytest.mark.parametrize("share", ["n/a", ""])
def test_a_missing_share_draws_a_note(programme, share):
    read, notes, _ = programme(HEADER, f"2001,a,500000,500000,{share}", "2002,a,500000,500000,85%")
    assert [layer.share for layer in read.layers] == [1, 0.85]
    assert "column Placed: 1 value(s), such as the blank in row 2, state no share" in notes


@pytest.mark.parametrize("share", ["0%", "Not placed"])
def test_an_unplaced_row_is_left_out(programme, share):
    read, notes, _ = programme(HEADER, f"2001,a,500000,500000,{share}", "2002,a,500000,500000,85%")
    assert [layer.accident_years for layer in read.layers] == [(2002, 2002)]
    assert "in row 2, cede nothing" in notes


def test_names_in_any_case_or_spacing_are_one_layer(programme):
    lines = [HEADER, "2001,First XS,500000,,85%", "2002,first  xs,500000,,85%"]
    read, notes, _ = programme(*lines)
    assert read.names == ["First XS"]
    assert "'first  xs' in row 3" in notes
    section = {"name": "FirstXS", "attachment": 1e6}
    assert programme(*lines, layers=[section | {"accident_years": [2003, 2009]}])[0].names == ["FirstXS"]
    with pytest.raises(InputError, match="'FirstXS' is given twice for accident year 2001"):
        programme(*lines, layers=[section])


def test_doubtful_amounts_and_unused_columns(programme):
    header = "Year,Layer,Retention,Limit,AAD,MAOL,Broker,Empty"
    read, notes, unused = programme(header, "2001,a,500,9999999,nil,none,Someone,")
    assert (read.layers[0].limit, read.layers[0].aggregate_deductible) == (9_999_999, 0)
    assert "'9999999' in row 2, look like placeholders" in notes
    assert "'500' in row 2, are small for a treaty" in notes
    assert unused == {"p.csv": ["Broker"]}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2001,a,500000,0,85%", "row 2, column Limit: '0' looks like a placeholder"),
        ("2001,a,500000,9999,85%", "'9999' looks like a placeholder"),
        ("2001,a,500000,none,85%", "'none' is not a number"),
        ("2001,a,500000,,85", "write 85%"),
        ("2001,a,500000,,0", "so does every row"),
        ("1999-1990,a,500000,,85%", "is not a range of years"),
        ("9999,a,500000,,85%", "is above 2300"),
    ],
)
def test_refusals(programme, row, message):
    with pytest.raises(InputError, match=message):
        programme(HEADER, row)


def test_unknown_quotes_are_named_in_order(programme):
    with pytest.raises(InputError, match="names 'x', 'y', 'z', which are not layers"):
        programme(HEADER, "2001,a,500000,,85%", pricing={"quotes": {"z": 1, "x": 1, "y": 1}})


def days(read):
    return [tuple(map(str, layer.period or layer.accident_years)) for layer in read.layers]


JULY_2018 = ("2018-07-01", "2019-06-30")


@pytest.mark.parametrize(
    ("header", "cells", "covered"),
    [
        ("Treaty Year", "2018-01-01", [("2018", "2018")]),
        ("Treaty Year", "1 July 2018", [JULY_2018]),
        ("Inception", "2018-07-01", [JULY_2018]),
        ("Inception,Expiry", "01/07/2018,30/06/2019", [JULY_2018]),
        ("Effective Date,Expiration Date", "7/1/18,6/30/19", [JULY_2018]),
        ("Inception,Expiry", "2018-07-01,2019-07-01", [JULY_2018]),
        ("Inception,Expiry", "2018-07-01,2018-12-31", [("2018-07-01", "2018-12-31")]),
        ("Inception,Expiry", "2018-07-01,continuous", [("2018-07-01", "2300-12-31")]),
        ("Inception,Expiry", "2018-07-01,9999-12-31", [("2018-07-01", "2300-12-31")]),
        ("Treaty Year,Inception", "2018/19,2018-07-01", [JULY_2018]),
        ("Treaty Year,Inception,Expiry", "2018,,", [("2018", "2018")]),
        ("Inception,Last Year", "2018-07-01,2019", [JULY_2018, ("2019-07-01", "2020-06-30")]),
        ("Inception,Last Year", "2025-07-01,9999", [("2025-07-01", "2026-06-30")]),
        ("Inception,Last Year", "2018-01-01,2021", [("2018", "2021")]),
    ],
)
def test_inception_and_expiry(programme, header, cells, covered):
    assert days(programme(f"Layer,Retention,{header}", f"a,500000,{cells}")[0]) == covered


def test_a_treaty_that_expires_as_the_next_begins_does_not_overlap_it(programme):
    lines = ["Layer,Retention,Inception,Expiry", "a,5e5,2018-04-01,2018-07-01", "a,5e5,2018-07-01,2019-06-30"]
    read, notes, _ = programme(*lines)
    assert days(read) == [("2018-04-01", "2018-06-30"), JULY_2018]
    assert "their last day is the one before" in notes


def test_a_brokers_words(programme):
    lines = [
        "Year,Layer,Retention,Type,Per,Where",
        "2018,a,5e5,XOL,Each and every loss,class >= 8000",
        "2019,a,5e5,Excess of Loss,per claim,",
    ]
    first, second = programme(*lines)[0].layers
    assert (first.type, first.per, first.where["class"].min, second.per) == (
        "excess",
        "occurrence",
        8000,
        "claimant",
    )


def test_a_merged_cell_applies_to_each_of_its_rows(programme, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "p.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.merge_range("A1:D1", "Facultative")
        sheet.write_row("A2", ["Layer", "Retention", "Year", "Where"])
        sheet.write_column("A3", ["a", "b", "c"])
        sheet.write_column("B3", [1e6, 2e6, 3e6])
        sheet.merge_range("C3:C5", 2018)
        sheet.merge_range("D3:D4", "account = Mill")
    read, notes, _ = programme("", programme="p.xlsx")
    assert [layer.where for layer in read.layers] == [{"account": ("Mill",)}] * 2 + [None]
    assert days(read) == [("2018", "2018")] * 3
    assert "2 merged cell(s), such as C3" in notes


def test_selections_and_clauses(programme):
    header = (
        "Year,Layer,Retention,Where,Per,Commutation,Commutation Discount Rate,Index,Index Future Rate,Sunset"
    )
    row = '2018,a,5e5,"account = ""Mill, East"", Dock; age = 18 to 40",Each employee,7 years,4%,full,3%,5 yrs'
    mortality = {"file": "p.csv", "commutation_mortality": {"multiplier": 0.8}}
    (layer,) = programme(header, row, programme=mortality)[0].layers
    assert layer.model_dump(exclude_unset=True, exclude={"name", "attachment", "accident_years"}) == {
        "where": {"account": ("Mill, East", "Dock"), "age": {"min": 18, "max": 40}},
        "per": "claimant",
        "sunset": 5,
        "index": {"kind": "full", "future_rate": 0.03},
        "commutation": {"years": 7, "discount_rate": 0.04, "mortality": {"multiplier": 0.8}},
    }


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        (
            "Year,Index,index_threshold",
            ["2005,severe,10"],
            "column index_threshold: '10' means a rise of 1,000%",
        ),
        ("Year,Sunset", ["2005,2012"], "column Sunset: '2012' looks like a calendar year"),
        ("Year,Where", ["2005,Foundry"], "column Where: 'Foundry' should name each column"),
        ("Year,Where", ["2005,state != CA"], "should name each column"),
        ("Year,Where", ["2005,state = all except CA"], "should name each column"),
        ("Year,Where", ["2005,age > 60"], "should name each column"),
        ("Year,Commutation,Discount", ["2005,7,4%"], "These columns are not read: Discount"),
        ("Year,Commutation", ["2005,7"], "row 2: commutation.discount_rate is missing"),
        ("Inception", ["01/07/2018"], "could have the day or the month first"),
        ("Inception,Expiry", ["2018-07-01,2018-06-30"], "is before the inception"),
        ("Inception,Expiry", [",2018-06-30"], "Give the treaty's first day"),
        ("Year,Expiry", ["2018,2019-06-30"], "needs an inception date"),
        ("Year,Inception", ["2011,2018-07-01"], "disagrees with the treaty year"),
        ("Inception", ["2018-07-01", "2019-04-01"], "'a' is given twice for accidents on 2019-04-01"),
    ],
)
def test_refusals_of_dates_and_clauses(programme, header, rows, message):
    with pytest.raises(InputError, match=message):
        programme(f"Layer,Retention,{header}", *(f"a,500000,{row}" for row in rows))
