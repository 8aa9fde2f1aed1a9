"""What a workbook hides, its failed formulas, its date system and its stray cells."""

import io
import re
import zipfile
from datetime import date

import pytest
import xlsxwriter
import xlwt

from wctail import InputError
from wctail.read.sources import Source
from wctail.read.table import Field, read_table
from wctail.read.table.workbook import sheet_cells
from wctail.settings.tables import TableFile

FIELDS = [Field("id", label=True), Field("age"), Field("cost"), Field("extra"), Field("birth_date")]
ROWS = [["id", "age", "cost", "extra", "remark"], ["A", 50, 100, 1, "x"], ["B", 60, 200, 2, "y"]]
OLD = [ROWS[0], ["Z", 70, 900, 9, "z"]]


def places(rows):
    """Cells by their place, from rows or from such a dict."""
    if isinstance(rows, dict):
        return rows
    return {(r, c): value for r, row in enumerate(rows) for c, value in enumerate(row)}


def xlsx(sheets, hidden=(), rows=(), columns=(), is_1904=False):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "date_1904": is_1904}) as book:
        as_date = book.add_format({"num_format": "yyyy-mm-dd"})
        for title, cells in sheets.items():
            sheet = book.add_worksheet(title)
            for (r, c), value in places(cells).items():
                if str(value).startswith("#"):
                    sheet.write_formula(r, c, "=NA()", None, value)
                else:
                    sheet.write(r, c, value, as_date if isinstance(value, date) else None)
            for r in rows:
                sheet.set_row(r, options={"hidden": True})
            for c in columns:
                sheet.set_column(c, c, options={"hidden": True})
            if title in hidden:
                sheet.hide()
            else:
                sheet.activate()
    return out.getvalue()


def xls(sheets, hidden=(), rows=(), columns=(), is_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = is_1904
    as_date = xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for title, cells in sheets.items():
        sheet = book.add_sheet(title)
        sheet.visibility = int(title in hidden)
        for (r, c), value in places(cells).items():
            if str(value).startswith("#"):
                sheet.row(r).set_cell_error(c, {"#N/A": 0x2A, "#DIV/0!": 0x07}[value])
            else:
                sheet.write(r, c, value, as_date if isinstance(value, date) else xlwt.Style.default_style)
        for r in rows:
            sheet.row(r).hidden = True
        for c in columns:
            sheet.col(c).hidden = True
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def rewritten(data, change, part="xl/worksheets/sheet1.xml"):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name == part else old.read(name))
    return out.getvalue()


def prefixed(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


SPELLINGS = {
    "usual": lambda xml: xml,
    "prefixed": prefixed,
    "type first": lambda xml: re.sub(r'<c (r="\w+") (t="\w+")', r"<c \2 \1", xml),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "indented": lambda xml: xml.replace("><", ">\n  <"),
    "no addresses": lambda xml: re.sub(r' r="\w+"', "", xml),
    "no formula": lambda xml: xml.replace("<f>NA()</f>", ""),
    "shared formula": lambda xml: xml.replace("<f>NA()</f>", '<f t="shared" si="0"/>'),
    "true": lambda xml: xml.replace('hidden="1"', 'hidden="true"'),
}
each_format = pytest.mark.parametrize("write", [xlsx, xls])
each_spelling = pytest.mark.parametrize("spelling", SPELLINGS)


def read(data, **options):
    return read_table(Source("b", data), FIELDS, TableFile(file="b", **options), "t", ["id", "age", "cost"])


def numbers(table, column="cost"):
    values = table.numbers(column, blank=0).tolist()
    table.finish()
    return values


@each_format
def test_a_visible_sheet_is_preferred(write):
    table = read(write({"Old": OLD, "New": ROWS}, hidden=["Old"]))
    assert numbers(table) == [100, 200]
    assert table.notes == [
        "b, sheet 'New': this sheet is read, and not the hidden 'Old', which would also fit."
    ]


@each_format
def test_a_hidden_sheet_does_not_stand_in_for_one_that_nearly_fits(write):
    data = write({"Old": OLD, "New": [["id", "age", "per yr", "extra"], ["A", 50, 100, 1]]}, hidden=["Old"])
    with pytest.raises(InputError, match=r"'Old' fits but is hidden.*visible sheet 'New'.*t\.sheet"):
        read(data)
    assert numbers(read(data, sheet="New", columns={"cost": "per yr"})) == [100]
    assert numbers(read(data, sheet="Old")) == [900]


@each_format
@pytest.mark.parametrize("options", [{}, {"sheet": "data"}])
def test_a_hidden_sheet_is_read_with_a_note(write, options):
    table = read(write({"Cover": [["Our claims"]], "Data": ROWS}, hidden=["Data"]), **options)
    assert numbers(table) == [100, 200]
    assert table.notes == ["b, sheet 'Data': this sheet is read, though it is hidden."]


@each_format
def test_hidden_rows_and_columns_that_are_read_draw_a_note(write):
    table = read(write({"S": ROWS}, rows=[2, 7], columns=[3, 4, 9]))
    assert numbers(table) == [100, 200]
    rows, columns = table.notes
    assert "1 hidden or filtered row(s), such as row 3," in rows
    assert columns.endswith("1 hidden column(s) are read with the rest: D ('extra').")


@each_format
def test_what_is_hidden_and_unread_draws_none(write):
    assert read(write({"S": ROWS, "Lists": [["M"]]}, hidden=["Lists"], rows=[7], columns=[4])).notes == []


def test_a_hidden_column_that_is_named_by_its_letter():
    table = read(xlsx({"S": ROWS}, columns=[4]), columns={"id": "E"})
    assert "E ('remark')" in table.notes[0]


@each_spelling
def test_hidden_rows_in_any_spelling(spelling):
    table = read(rewritten(xlsx({"S": ROWS}, rows=[1]), SPELLINGS[spelling]))
    assert "such as row 2," in table.notes[0]


@each_format
@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!"])
def test_an_error_cell_takes_no_default(write, error):
    with pytest.raises(InputError, match=f"row 3, column extra: '{error}' is not a number"):
        numbers(read(write({"S": places(ROWS) | {(2, 3): error}})), "extra")


@each_spelling
@pytest.mark.parametrize(("saved", "said"), [("#N/A", "#N/A"), ("#SPILL!", "#SPILL!"), ("", "#ERROR!")])
def test_an_error_cell_in_any_spelling(spelling, saved, said):
    data = rewritten(xlsx({"S": places(ROWS) | {(1, 2): "#N/A"}}), lambda xml: xml.replace("#N/A", saved))
    table = read(rewritten(data, SPELLINGS[spelling]))
    assert numbers(table, "extra") == [1, 2]
    with pytest.raises(InputError, match=f"row 2, column cost: '{said}' is not a number"):
        numbers(table)


@pytest.mark.parametrize("spelling", ["prefixed", "single quotes", "indented", "no addresses"])
@pytest.mark.parametrize("saved", ["", "<v/>", "<v></v>"])
def test_a_formula_never_calculated(spelling, saved):
    data = rewritten(xlsx({"S": ROWS}), lambda xml: xml.replace("<v>100</v>", f"<f>1+1</f>{saved}"))
    with pytest.raises(InputError, match="row 2, column cost: 'a formula never calculated'"):
        numbers(read(rewritten(data, SPELLINGS[spelling])))


@each_spelling
def test_a_calculated_formula_is_its_value(spelling):
    data = rewritten(xlsx({"S": ROWS}), lambda xml: xml.replace("<v>100</v>", "<f>99+1</f><v>100</v>"))
    assert numbers(read(rewritten(data, SPELLINGS[spelling]))) == [100, 200]


@each_format
def test_an_error_cell_is_noted_among_ids_and_passed_over_among_remarks(write):
    table = read(write({"S": places(ROWS) | {(1, 0): "#N/A", (2, 4): "#N/A"}}))
    assert table.notes == ["b, sheet 'S': 1 cell(s) hold a failed formula, such as '#N/A' in A2."]


def born(data):
    return read(data).dates("birth_date", date(2025, 12, 31)).tolist()


def births(serial):
    return {"S": [["id", "age", "cost", "birth_date"], ["A", 1, 1, date(1970, 6, 30)], ["B", 1, 1, serial]]}


@each_format
@pytest.mark.parametrize(("is_1904", "serial"), [(False, 25749), (True, 24287), (True, "24287")])
def test_dates_follow_the_date_system(write, is_1904, serial):
    assert born(write(births(serial), is_1904=is_1904)) == [date(1970, 6, 30)] * 2


@pytest.mark.parametrize("change", [prefixed, lambda xml: xml.replace('date1904="1"', 'date1904="true"')])
def test_the_date_system_in_any_spelling(change):
    data = rewritten(xlsx(births(24287), is_1904=True), change, "xl/workbook.xml")
    assert born(data) == [date(1970, 6, 30)] * 2


@pytest.mark.parametrize(
    ("write", "place", "address"),
    [
        (xlsx, (1_048_575, 25), "Z1048576"),
        (xlsx, (1_048_575, 0), "A1048576"),
        (xlsx, (1_048_575, 16_383), "XFD1048576"),
        (xlsx, (1, 16_383), "XFD2"),
        (xls, (65_535, 255), "IV65536"),
    ],
)
def test_a_stray_cell_is_left_out_cheaply(write, place, address):
    data = write({"S": places(ROWS) | {place: "x"}, "Other": {place: "x"}})
    assert all(len(raw) * len(raw.columns) <= 15 for _, raw in sheet_cells("b", data, None))
    table = read(data)
    assert numbers(table) == [100, 200]
    assert table.notes == [f"b, sheet 'S': left out 1 stray cell(s) far from the rest, such as {address}."]


def test_a_record_far_below_is_read_or_refused_and_never_left_out():
    def with_record(row):
        return xlsx({"S": places(ROWS) | {(row, 0): "C", (row, 1): 70, (row, 2): 300}})

    table = read(with_record(45_000))
    assert numbers(table) == [100, 200, 300]
    assert table.rows.tolist() == [2, 3, 45_001]
    with pytest.raises(InputError, match="sheet 'S' has cells as far out as C1048576"):
        read(with_record(1_048_575))


def test_a_sheet_too_wide_to_read_still_counts_as_a_rival():
    far = {(9, 16_382): 1, (9, 16_383): 2}
    with pytest.raises(InputError, match="several sheets that fit"):
        read(xlsx({"Old": OLD, "New": places(ROWS) | far}))


@pytest.mark.parametrize(
    "data",
    [
        xls({"S": ROWS})[:900],
        xlsx({"S": ROWS})[:900],
        rewritten(xlsx({"S": ROWS}), lambda xml: xml[:-60]),
        rewritten(xlsx({"S": ROWS}), lambda xml: xml.replace('r="B2"', 'r="B0"')),
        rewritten(xlsx({"S": ROWS}), lambda xml: xml.replace('r="B2"', 'r="B99999999999"')),
        rewritten(
            xlsx({"S": ROWS}), lambda xml: xml.replace('Count="', 'Count="9999999999'), "xl/sharedStrings.xml"
        ),
    ],
    ids=range(6),
)
def test_a_damaged_workbook_is_refused(data):
    with pytest.raises(InputError, match="Cannot open b as a workbook"):
        read(data)
