"""Life tables in the forms that they are published in. Small tables here are synthetic."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import books
import wctail
from books import build, claim, plain
from wctail import InputError
from wctail.cli import main
from wctail.read.mortality import read_life_table
from wctail.read.mortality.xtbml import soa_bytes
from wctail.read.sources import Source, Sources
from wctail.settings.mortality import Mortality

DATA = Path(__file__).parents[3] / "shared" / "data"
published = pytest.mark.skipif(not DATA.exists(), reason="the published files are not beside the project")


def life(text=None, first_year=2026, notes=None, **keys):
    sources = Sources(DATA, {"t": Source("t", (text or "").encode())})
    table = read_life_table(Mortality(**{"table": "t"} | keys), first_year, sources)
    if notes is not None:
        notes += sources.notes
    return table


def q(table, sex, age, year=2026):
    return table.rates[sex].at(year, age)


def rates(one, years=4, **keys):
    scenario = build(plain(claims=[one], **keys))
    return books.schedule(scenario).q[0, :years].tolist()


def xtbml(*tables):
    def table(axes, values):
        definitions = "".join(f"<AxisDef><AxisName>{axis}</AxisName></AxisDef>" for axis in axes)
        cells = lambda row: "".join(f'<Y t="{key}">{value}</Y>' for key, value in row.items())  # noqa: E731
        body = (
            f"<Axis>{cells(values)}</Axis>"
            if len(axes) == 1
            else "".join(f'<Axis t="{age}"><Axis>{cells(row)}</Axis></Axis>' for age, row in values.items())
        )
        return f"<Table><MetaData>{definitions}</MetaData><Values>{body}</Values></Table>"

    return f"<XTbML>{''.join(table(*one) for one in tables)}</XTbML>"


@pytest.mark.parametrize(
    "text",
    [
        "sex,age,qx\nM,60,0.2\nM,61,0.5\nM,62,1\nF,60,0.1\nF,61,0.5\nF,62,1",
        "Age,Male q(x),Female q(x)\n60-61,20%,10%\n61-62,50%,50%\n62 and over,100%,100%",
        'x,Males,Females\n60,"1,000","1,000"\n61,800,900\n62,400,450\n63,0,0',
        "Gender,x,l(x)\nF,62,45\nF,61,90\nF,60,100\nM,60,10\nM,61,8\nM,62,4",
        "sex,age,2026,2027\nM,60,.2,.1\nM,61,.5,.4\nM,62,1,1\nF,60,.1,.1\nF,61,.5,.4\nF,62,1,1",
        "sex,year,60,61,62\nM,2026,.2,.5,1\nF,2026,.1,.5,1",
    ],
)
def test_layouts(text):
    table = life(text)
    assert [q(table, sex, age) for sex in "MF" for age in (60, 61, 62)] == pytest.approx(
        [0.2, 0.5, 1, 0.1, 0.5, 1]
    )


@published
def test_ssa_files_in_both_layouts():
    table = life(table=[f"ssa/DeathProbsE_{sex}_Alt2_TR2025.csv" for sex in "MF"])
    assert (q(table, "M", 0), q(table, "F", 1, 2027), table.last_age) == (0.005469, 0.000304, 119)
    table = life(
        first_year=2018,
        table=[
            "ssa/PerLifeTables_M_Hist_TR2020_2015-2017.csv",
            "ssa/PerLifeTables_F_Alt2_TR2020_2018-2020.csv",
        ],
    )
    shipped = life(table="ssa")
    assert (table.rates["M"].q == shipped.rates["M"].q[115:118]).all()
    assert (table.rates["F"].q == shipped.rates["F"].q[118:121]).all()


@published
def test_historical_and_projected_files_join():
    files = ["ssa/PerLifeTables_M_Hist_TR2020_2015-2017.csv", "ssa/DeathProbsE_M_Alt2_TR2025.csv"]
    with pytest.raises(InputError, match="between 2017 and 2023"):
        life(table=files)
    table = life(table=files, interpolation="linear")
    assert (q(table, "M", 0, 2015), q(table, "M", 0, 2026)) == (0.006383, 0.005469)


@published
def test_the_cdc_table_warns_and_extends():
    notes = []
    short = life(table="cdc_us_life_2004.csv", notes=notes)
    assert "stops at age 99" in notes[0]
    longer = life(table="cdc_us_life_2004.csv", extend_to=120).rates["M"].q[0]
    assert (longer[:100] == short.rates["M"].q[0]).all()
    assert (longer[100:] > longer[99:-1]).all()
    assert len(longer) == 121


def test_the_extension_continues_a_kannisto_table():
    true = -np.expm1(-1 / (1 + np.exp(-0.11 * (np.arange(80, 121) - 103))))
    text = "age,qx\n" + "".join(f"{age},{rate}\n" for age, rate in zip(range(80, 100), true, strict=False))
    assert life(text, extend_to=120).rates["F"].q[0] == pytest.approx(true)


def test_decennial_tables_are_interpolated():
    text = "age,2020,2040\n65,.01615,.01371\n66,1,1"  # Sherman and Diss, Table D.1
    assert q(life(text), "M", 65, 2025) == pytest.approx(0.75 * 0.01615 + 0.25 * 0.01371)
    assert q(life(text, interpolation="geometric"), "M", 65, 2030) == pytest.approx(
        (0.01615 * 0.01371) ** 0.5
    )


def test_a_blend_weights_the_rates():
    male, female = (rates(claim(sex=sex)) for sex in "MF")
    blend = [0.75 * m + 0.25 * f for m, f in zip(male, female, strict=True)]
    assert rates(claim(sex="F"), mortality={"male_share": 0.75}) == pytest.approx(blend)


def test_impairment_wears_off_and_the_multiplier_does_not():
    worn = rates(
        claim(mortality_multiplier=2),
        6,
        mortality={"impairment": 1.5, "impairment_ends": 64, "multiplier": 0.5},
    )
    assert worn == pytest.approx(
        [0.5 * m * one for m, one in zip([3, 2.5, 2, 1.5, 1, 1], rates(claim(), 6), strict=True)]
    )


def test_flat_improvement():
    table = life("age,qx\n60,.1\n61,1", improvement={"base_year": 2020, "rate": "1%"})
    assert q(table, "F", 60, 2100) == pytest.approx(0.1 * 0.99**80)


def test_a_select_table_runs_by_years_since_injury(tmp_path):
    select = ["Age", "Duration"], {59: {1: 0.5, 2: 0.4, 3: 0.3}}
    (tmp_path / "t.xml").write_text(xtbml(select, (["Age"], dict.fromkeys(range(59, 70), 0.1))))
    mortality = {"table": tmp_path / "t.xml"}
    assert rates(claim(accident_year=2025), mortality=mortality) == [0.4, 0.3, 0.1, 0.1]
    assert rates(claim(accident_year=2000), mortality=mortality) == [0.1] * 4
    with pytest.raises(InputError, match="select table"):
        rates(claim(), mortality=mortality)


def test_xtbml_by_age_and_year():
    table = life(xtbml((["Age", "Year"], {60: {2026: 0.2, 2027: 0.1}, 61: {2026: 1, 2027: 1}})))
    assert q(table, "M", 60, 2027) == 0.1


@pytest.mark.filterwarnings("ignore:::pymort")
class TestSocietyOfActuaries:
    @pytest.fixture(autouse=True)
    def _installed(self):
        self.pymort = pytest.importorskip("pymort")

    def values(self, number, part=0):
        return self.pymort.MortXML(soa_bytes(f"soa:{number}").decode("utf-8-sig")).Tables[part].Values.vals

    def test_one_of_several_tables(self):
        with pytest.raises(InputError, match=r"3: .*Disabled"):
            life(table="soa:3123")
        table = life(table=[{"file": f"soa:{number}", "part": 3} for number in (3123, 3124)])
        assert (q(table, "M", 50), q(table, "F", 50)) == (self.values(3123, 2)[50], self.values(3124, 2)[50])

    def test_am92_is_by_attained_age(self):
        male = life(table="soa:2360").rates["M"]
        printed = self.values(2360)
        assert male.select[60 - male.first_select_age].tolist() == [printed[60, 1], printed[61, 2]]

    def test_scale_aa(self):
        table = life(table="soa:833", improvement={"base_year": 1994, "scale": "soa:924"})
        assert q(table, "M", 65) == pytest.approx(self.values(833)[65] * (1 - self.values(924)[65]) ** 32)

    def test_mp_2020_holds_its_last_year(self):
        table = life(
            table={"file": "soa:3538", "part": 1}, improvement={"base_year": 2012, "scale": "soa:3610"}
        )
        assert q(table, "M", 70, 2061) / q(table, "M", 70, 2060) == pytest.approx(
            1 - self.values(3610)[70, 2036]
        )

    def test_the_published_factors_that_take_mp_2014_back_out(self):
        """Table 3139 gives the improvement from 2006 to 2014 at each age."""
        table = life(
            table={"file": "soa:3123", "part": 3},
            first_year=2000,
            improvement={"base_year": 2014, "scale": "soa:3135"},
        )
        factors = self.values(3139)
        made = [q(table, "M", age, 2006) / q(table, "M", age, 2014) for age in range(20, 120)]
        assert [1 / ratio for ratio in made] == pytest.approx(factors.loc[20:119].tolist(), abs=1e-9)


@pytest.mark.parametrize(
    ("text", "keys", "said"),
    [
        ("age,qx\n60,1.2\n61,1", {}, "row 2, column qx"),
        ("age,qx\n60,-0.1\n61,1", {}, "negative"),
        ("age,male\n60,11\n61,12", {}, "death rates from 0 to 1"),
        ("age,lx\n60,10\n61,11", {}, "row 3.*cannot rise"),
        ("age,qx\n60,.1\n62,1", {}, "no rate for age 61"),
        ("age,qx\n60,.1\n60,.2", {}, "second rate"),
        ("age,deaths\n60,1", {}, "qx or lx"),
        ("age,qx\n60,1", {"male_share": 0.5}, "one set"),
        ("age,qx\n60,1", {"interpolation": "linear"}, "does nothing"),
        ("", {"table": "ssa", "year": 2000}, "static"),
        ("age,2030\n60,1", {}, "starts in 2026"),
        ("", {"table": "ssa", "extend_to": 100}, "does nothing"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><XTbML>&a;</XTbML>', {}, "entities"),
        ("<XTbML><Table>", {}, "not valid XML"),
        (xtbml((["Age"], {60: 2})), {}, "outside 0 to 1"),
    ],
)
def test_refusals(text, keys, said):
    with pytest.raises(InputError, match=said):
        life(text, **keys)


def test_life_expectancies():
    scenario = build(plain(claims=[claim()]))
    row = wctail.mortality(scenario).set_index(["sex", "year", "age"]).loc["M", 2026, 60]
    static = scenario.with_values({"mortality.basis": "static", "mortality.year": 2026})
    assert row.cohort_life_expectancy == pytest.approx(wctail.expect(scenario).claims.life_expectancy[0])
    assert row.period_life_expectancy == pytest.approx(wctail.expect(static).claims.life_expectancy[0])


def test_an_exported_table_reads_back(tmp_path):
    arguments = ["mortality", "--set", "valuation_date=2025-12-31", "--out", str(tmp_path / "q.csv")]
    done = CliRunner().invoke(main, arguments)
    assert re.search(r"60 +0.010979", done.output)
    assert CliRunner().invoke(main, arguments).exit_code == 2
    assert rates(claim(), 50, mortality={"table": tmp_path / "q.csv"}) == rates(claim(), 50)
    assert len(pd.read_csv(tmp_path / "q.csv")) == 2 * 70 * 120


@pytest.mark.parametrize(
    "header",
    [
        ",Male,,Female,\nExact age,Death probability a,Lives b,Death probability a,Number of lives b",
        "Exact age,Male,,Female,\n,Death probability,Life expectancy,Death probability,Life expectancy",
        "age,qxM,exM,qxF,exF",
        "age,Male 2026,ex,Female 2026,ex",
    ],
)
def test_sexes_named_in_headers(header):
    table = life(header + "\n60,0.2,1000,0.1,1000\n61,0.3,800,0.2,900")
    assert (q(table, "M", 60), q(table, "F", 60)) == (0.2, 0.1)


def test_an_interest_rate_in_the_title_does_not_hide_the_sex():
    assert list(life("Males, 2.3% interest\nage,qx\n60,0.1").rates) == ["M"]
    assert list(life("50% male blend\nage,qx\n60,0.1").rates) == ["M", "F"]


@pytest.mark.parametrize(("name", "title"), [("female.csv", ""), ("t", "Males; females are overleaf\n")])
def test_rates_that_may_be_for_one_sex_draw_a_warning(name, title):
    sources = Sources(DATA, {name: Source(name, f"{title}age,qx\n60,1".encode())})
    read_life_table(Mortality(table=name), 2026, sources)
    assert any("serve both" in note for note in sources.notes)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("age,male,female\n60,21.5,24.5\n61,20.7,23.6", "above 1"),
        ("age,qx\n60,0.1\n61,-\n62,0.3", "blank"),
        ("age,male,female\n60,.1,.1\n61,-,.2\n62,.3,.3", "gap"),
        ("age,2020,2021\n60,1000,1000\n61,900,900\n62,,800", "2020 stops at age 61"),
        ("age,qx,male,female\n60,.1,.2,.05", "a column for each sex"),
        ("Cohort life table\nYear,x,q(x)\n2020,0,.1", "year of birth"),
        ("birth year,age,qx\n1960,60,.1", "year of birth"),
        ("age,male,female\n60,,\n61,,", "no rates"),
    ],
)
def test_tables_that_would_be_misread_are_refused(text, said):
    with pytest.raises(InputError, match=said):
        life(text)


def test_what_an_xtbml_file_says_of_itself():
    def described(about):
        text = xtbml((["Age"], {60: 0.5})).replace(
            "<MetaData>", "<MetaData><TableDescription>Male</TableDescription>"
        )
        return text.replace("<XTbML>", f"<XTbML><ContentClassification>{about}</ContentClassification>")

    with pytest.raises(InputError, match="Say which is right"):
        life(text := described("<TableName>Female</TableName>"))
    assert list(life(text, table={"file": "t", "sex": "F"}).rates) == ["F"]
    with pytest.raises(InputError, match="not of deaths"):
        life(described("<ContentType>Claim Incidence</ContentType>"))
