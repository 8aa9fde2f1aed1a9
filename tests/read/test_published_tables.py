"""Life tables and scales in their publishers' layouts. Every value here is invented."""

import io
from pathlib import Path

import openpyxl
import pytest

from wctail import InputError
from wctail.read.mortality import read_rates
from wctail.read.sources import Source, Sources
from wctail.settings.mortality import RatesFile

MALE = [0.02, 0.05, 1]
FEMALE = [0.01, 0.04, 1]


class Read:
    def __init__(self, content, improvement=False, **options):
        data = content.encode() if isinstance(content, str) else content
        sources = Sources(Path(), {"t": Source("t", data)})
        self.rates = read_rates([RatesFile(file="t", **options)], "mortality.table", sources, improvement)
        self.q = {sex: pytest.approx(rates.q.ravel().tolist()) for sex, rates in self.rates.items()}
        self.notes = "\n".join(sources.notes)
        self.unused = sources.unused


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            cells = line.split(",")
            sheet.append([float(cell) if cell.replace(".", "").isdigit() else cell or None for cell in cells])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "header",
    [
        "Age (years),Chance of death,Number alive,Years lived\n,qx,lx,Lx",
        ",Chance of death,Number alive,Years lived\nAge (years),qx,lx,Lx",
        ",Chance of death,Number alive,Years lived\n,qx,lx,Lx",
        ",Chance,Number,Years\n,of death,alive,lived\nAge,q(x),l(x),L(x)\n,rate,no.,no.",
        "Age,Probability of dying between ages x and x + 1,Number surviving to age x,Person-years lived",
    ],
)
def test_cdc_workbooks(header):
    body = "0\u20131,0.02,1000,990\n1\u20132,0.05,980,955\n2 and over,1,931,2000"
    read = Read(workbook(one=f"Table 2. Invented males\n{header}\n{body}\n* A remark.\nSOURCE: made up."))
    assert read.q == {"M": MALE}
    assert read.rates["M"].first_age == 0
    assert "look like" not in read.notes


HMD = """Nowhere, Life tables (period 1x1), Females\tLast modified: 01 Jan 2025;  Methods: v0 (2000)

  Year     Age       mx       qx    ax      lx      Lx
  2019     108  0.02020  0.02000  0.50  100000   99000
  2019     109  0.05128  0.05000  0.50   98000   95550
  2019    110+  0.70000  1.00000  1.40   93100  130340
  2020     108  0.01005  0.01000  0.50  100000   99500
  2020     109  0.04082  0.04000  0.50   99000   97020
  2020    110+  0.70000  1.00000  1.40   95040  133056
"""


def test_columns_lined_up_with_spaces():
    read = Read(HMD)
    assert read.q == {"F": MALE + FEMALE}
    assert read.rates["F"].first_year == 2019
    assert read.unused == {"t": ["lx", "mx", "ax", "Lx"]}
    assert not read.notes


def test_an_empty_cell_among_spaces_moves_no_value():
    with pytest.raises(InputError, match=r"row 5.*one value for each header"):
        Read(HMD.replace("0.05128", "       "))


@pytest.mark.parametrize(
    "header",
    [
        "Invented: Males,,,,Invented: Females,,\nage,mx,qx,,age,mx,qx",
        "Males,,,,Females,,\nage,mx,qx,,age,mx,qx",
        "Males,,,,Females,,\n\nage,mx,qx,,age,mx,qx",
        ",Males,,,,Females,\nAge,,,,Age,,\nx,mx,qx,,x,mx,qx",
        ",,Males,,,,Females\nAge,mx,qx,,Age,mx,qx\nyears,rate,rate,,years,rate,rate",
    ],
)
def test_tables_side_by_side(header):
    body = "60,0.3,0.02,,61,0.3,0.01\n61,0.3,0.05,,62,0.3,0.04\n62,0.3,1,,63,0.3,1"
    read = Read(workbook(notes="About these tables", rates=f"Invented tables\n\n{header}\n{body}"))
    assert read.q == {"M": MALE, "F": FEMALE}
    assert (read.rates["M"].first_age, read.rates["F"].first_age) == (60, 61)
    assert not read.notes


@pytest.mark.parametrize(
    "header",
    [
        ",Males,,,Females,,\n,lx,qx,Lx,lx,qx,Lx\nAge,no.,rate,no.,no.,rate,no.",
        ",Males,Males,Males,Females,Females,Females\nAge,lx,qx,Lx,lx,qx,Lx\n,no.,rate,no.,no.,rate,no.",
        "Age,Males,,,Females,,\n,lx(a),qx(b),Lx(c),lx(a),qx(b),Lx(c)\nyears,no.,rate,no.,no.,rate,no.",
        "Age,Male lx,Male dx,Male Lx,Female lx,Female dx,Female Lx",
    ],
)
def test_sexes_that_share_their_ages(header):
    body = "0,1000,0.02,990,1000,0.01,995\n1,980,0.05,955,990,0.04,970\n2,931,1,400,950.4,1,450"
    read = Read(f"Invented tables\n{header}\n{body}\n(a) A remark on a column")
    assert read.q == {"M": MALE, "F": FEMALE}
    assert "look like" not in read.notes


def test_years_over_the_sexes():
    read = Read(",2020,,2021,\nAge,Male,Female,Male,Female\n60,0.1,0.2,0.3,0.4")
    assert read.q == {"M": [0.1, 0.3], "F": [0.2, 0.4]}


def test_a_chosen_column_keeps_its_own_ages():
    read = Read("Males,,Females,\nage,qx,age,qx\n60,0.1,61,0.2", columns={"qx": "D"}, sex="F")
    assert (read.q, read.rates["F"].first_age) == ({"F": [0.2]}, 61)


def test_a_last_age_in_words_is_no_footnote():
    assert Read("age,qx\n60,.02\n61,.05\n62 years and over,1").q["M"] == MALE


SCALE = "Invented scale\n,2019,2020+\n{first},0.01,{rate}\n21,0.02,-0.003"


@pytest.mark.parametrize("first", ["<= 20", "\u2264 20", "\u226420", "< 21", "20 and under", "20"])
def test_a_scale_with_an_empty_corner(first):
    read = Read(SCALE.format(first=first, rate=0.015), improvement=True)
    assert read.q["F"] == [0.01, 0.02, 0.015, -0.003]
    assert (read.rates["F"].first_age, read.rates["F"].last_year) == (20, 2020)


def test_a_sheet_for_each_sex():
    book = workbook(Female=SCALE.format(first=20, rate=0.011), Male=SCALE.format(first=20, rate=0.015))
    female = [0.01, 0.02, 0.011, -0.003]
    assert Read(book, improvement=True).q == {"M": [0.01, 0.02, 0.015, -0.003], "F": female}
    assert Read(book, improvement=True, sex="F").q == {"F": female}
    with pytest.raises(InputError, match="other sex"):
        Read(workbook(Male="Females\nage,qx\n60,1", Female="age,qx\n60,1"))


def test_a_scale_in_percent():
    assert Read("Improvement rates (%)\nage,rate\n60,0.4\n61,0.3", improvement=True).q["M"] == [0.004, 0.003]


SOA_TOP = "Table Name:,Invented \u2013 Male\nTable Identity:,99999\nContent Type:,Annuitant Mortality\n\n"
SOA_SELECT = "Table # ,1\nScaling Factor:,0\nRow->id:,Age,Duration\n\nRow\\Column,1,2\n60,0.001,0.002\n\n"
SOA_ULTIMATE = "Table # ,2\nScaling Factor:,0\nRow->id:,Age\n\nRow\\Column,1\n60,0.02\n61,0.05\n62,1\n"


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("Row->id:", '"Row, Column->id:"').encode("cp1252"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: workbook(one=text),
    ],
)
def test_soa_exports(saved):
    assert Read(saved(SOA_TOP + SOA_ULTIMATE)).q == {"M": MALE}
    both = saved(SOA_TOP + SOA_SELECT + SOA_ULTIMATE)
    assert Read(both).q == {"M": MALE}
    assert Read(both).rates["M"].select.tolist() == [[0.001, 0.002]]
    assert Read(both, part=2).rates["M"].select is None
    with pytest.raises(InputError, match="part = 1"):
        Read(saved(SOA_TOP + SOA_ULTIMATE * 2))


def test_an_soa_export_of_a_scale():
    text = "Content Type:,Projection Scale\nRow->id:,Age,Year\nRow\\Column,2019,2020\n60,0.01,-0.02\n"
    assert Read(text, improvement=True).q["M"] == [0.01, -0.02]
    with pytest.raises(InputError, match="is an improvement scale"):
        Read(text)


def two_year_select(description):
    def axes(low, high):
        limits = f"<MinScaleValue>{low}</MinScaleValue><MaxScaleValue>{high}</MaxScaleValue>"
        return f'<AxisDef id="Age"/><AxisDef id="Duration">{limits}</AxisDef>'

    return (
        f"<XTbML><Table><MetaData><TableDescription>{description}</TableDescription>{axes(1, 2)}</MetaData>"
        '<Values><Axis t="60"><Axis><Y t="1">0.001</Y><Y t="2">0.002</Y></Axis></Axis>'
        '<Axis t="61"><Axis><Y t="1">0.003</Y><Y t="2">0.004</Y></Axis></Axis></Values></Table>'
        f"<Table><MetaData>{axes(3, 3)}</MetaData>"
        '<Values><Axis><Y t="60">0.02</Y><Y t="61">0.05</Y><Y t="62">1</Y></Axis></Values></Table></XTbML>'
    )


def test_an_ultimate_table_with_one_duration():
    text = two_year_select("Select")
    assert Read(text).q["M"] == MALE
    assert Read(text).rates["M"].select[0].tolist() == [0.001, 0.002]
    assert Read(text, part=2).q["M"] == MALE


def test_select_rates_by_attained_age():
    assert Read(two_year_select("q[x-t]+t")).rates["M"].select[0].tolist() == [0.001, 0.004]


def test_person_years_are_not_survivors():
    text = "Age,Lx\n0,990\n1,495"
    with pytest.raises(InputError, match="person-years"):
        Read(text)
    with pytest.raises(InputError, match="person-years"):
        Read("Age,Male L(x),Female L(x)\n0,990,995\n1,495,500")
    assert Read(text.replace("Lx", "lx")).q["M"] == [0.5, 1]
    assert "person-years" in Read(text, columns={"lx": "Lx"}).notes
    assert Read("Age,Lx\n0,1000\n1,500").q["M"] == [0.5, 1]


@pytest.mark.parametrize(
    "text",
    [
        "age,mx\n60,0.5\n61+,0.6",
        "age,mx,Lx\n60,0.5,990\n61+,0.6,500",
        "age,Male m(x),Female m(x)\n60,0.5,0.1\n61+,0.6,0.1",
        "age,Central death rate per 1000\n60,500\n61+,600",
        "Central death rates\nage,rate\n60,0.5\n61+,0.6",
        "Nowhere, Death rates (period 1x1)\n\n Year Age Female Male\n 2020 60 0.1 0.5\n 2020 61+ 0.1 0.6",
    ],
)
def test_central_rates_are_converted(text):
    read = Read(text)
    assert read.q["M"] == [0.4, 1]
    assert "central rates" in read.notes


@pytest.mark.parametrize(("header", "columns"), [("death rate", {}), ("mx", {"qx": "mx"})])
def test_what_may_be_central_rates_draws_a_note(header, columns):
    read = Read(f"age,{header}\n60,0.5", columns=columns)
    assert read.q["M"] == [0.5]
    assert "central rates" in read.notes


@pytest.mark.parametrize(
    ("header", "per"),
    [
        ('age,"qx per 1,000"', 1e3),
        ("age,1000qx", 1e3),
        ("age,qx (\u2030)", 1e3),
        ("age,qx x 1000", 1e3),
        ("age,qx_per_100k", 1e5),
        ("age,Male qx (%)", 100),
        ("age,qx (%)", 100),
        ("age,qx\n,per 1000", 1e3),
        ("Rates per 1,000\nage,qx", 1e3),
        ("Deaths per thousand\nage,qx", 1e3),
        ('"Probability of dying (per 100,000)"\nage,male', 1e5),
        ("Mortality in percent\nage,qx", 100),
    ],
)
def test_stated_units(header, per):
    read = Read(f"{header}\n20,0.5\n21,2")
    assert read.q["M"] == [0.5 / per, 2 / per]
    assert "the unit is" in read.notes


@pytest.mark.parametrize(
    "text",
    [
        "At 2.3 percent interest\nage,qx\n20,0.02\n21,0.05",
        "Survivors per 100,000 born alive\nage,qx\n20,0.02\n21,0.05",
        "age,qx (%)\n20,2%\n21,5%",
        "age,qx (%)\n90,0.02\n91,0.05",
    ],
)
def test_units_that_do_not_apply(text):
    assert Read(text).q["M"] == [0.02, 0.05]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("age,qx\n60,0.01\n61,0.999\n62,0.02", "row 3.*placeholder"),
        ("age,qx\n60,0.01\n61,999", "row 3.*above 1"),
        ("age,qx\n60,0.01\n999,0.02", "row 3, column age"),
        ("age,qx\n60,n/a\n61,0.02", "row 2.*blank"),
        ("age,qx\n0,0.01\n1-4,0.02\n5-9,0.02", "abridged.*each year of age"),
        ("age,qx\n93,0.2\n94,0.3\n95-99,0.8", "abridged"),
        ("age,lx\n0,1000\n1,990\n5,980\n10,970\n15,960", "abridged"),
        (HMD.replace("period", "cohort"), "year of birth"),
    ],
)
def test_refusals(text, said):
    with pytest.raises(InputError, match=said):
        Read(text)


def test_a_rate_of_zero_draws_a_note():
    rows = "".join(f"{age},{0 if age == 65 else 0.01}\n" for age in range(60, 80))
    assert "1 value(s), such as '0' in row 7, mean that nobody dies" in Read(f"age,qx\n{rows}").notes


@pytest.mark.parametrize(
    ("header", "value", "like"),
    [
        ("Group", "F", "the sex"),
        ("Basis", 2020, "the year"),
        ("Issue age", 40, "the age"),
        ("B", 0.3, "rates"),
    ],
)
def test_unused_columns_that_look_as_if_they_matter(header, value, like):
    read = Read(f"age,qx,{header},Remark\n60,0.5,{value},checked")
    assert read.unused == {"t": [header, "Remark"]}
    assert f"column {header}: 1 value(s), such as '{value}' in row 2, look like {like}" in read.notes
    assert "Remark" not in read.notes


def test_naming_the_column_of_a_note():
    read = Read("age,qx,Group\n60,0.5,F", columns={"sex": "Group"})
    assert (read.q, read.notes) == ({"F": [0.5]}, "")
