"""The terminal, the page and the workbook show the margins that were asked for."""

import json

import pandas as pd
import pytest
from click.testing import CliRunner

import books
import wctail
from wctail.capital.one_year import changes
from wctail.cli import main
from wctail.report.money import in_unit, unit_of

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*trials are too few to trust", "ignore:The listing has no case"
)

FLAGS = ["--cost-of-capital", "4.75%", "--taper", "0.96", "--floor", "50%", "--confidence", "85"]
KEYWORDS = {"cost_of_capital": 0.0475, "taper": 0.96, "floor": 0.5, "confidence": 85}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    book = books.mixed(medical={"inflation": 0.05, "uncertainty": {"level": 0.1}})
    return wctail.simulate(books.build(book), trials=2_000, out=tmp_path_factory.mktemp("margins") / "run")


@pytest.fixture(scope="module")
def risk(run):
    return run.one_year(**KEYWORDS)


def command(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def figures_of(risk):
    adjustment, summary = risk.risk_adjustment, risk.summary
    return [
        summary["var"]["ceded"],
        *summary.loc["net_pv", ["risk_margin", "proportional_margin"]],
        risk.longevity_shock.capital["gross_pv"],
        *adjustment.risk_adjustment,
    ]


def test_every_option_moves_its_figure(run, risk):
    for name in KEYWORDS:
        left_out = {name, "floor"} if name == "taper" else {name}
        other = run.one_year(**{key: value for key, value in KEYWORDS.items() if key not in left_out})
        column = "risk_adjustment" if name == "confidence" else "risk_margin"
        assert (other.risk_adjustment[column] != risk.risk_adjustment[column]).all(), name


def test_the_terminal(run, risk):
    shown = command("one-year", run.folder, *FLAGS).stdout
    for words in "Claims development result", "Solvency II", "IFRS 17", "At 85%", "to a floor of 50%":
        assert words in " ".join(shown.split())
    for figure in figures_of(risk):
        assert f"{figure:,.0f}" in shown
    printed = json.loads(command("one-year", run.folder, *FLAGS, "--json").stdout)
    assert list(printed) == ["one_year", "capital_run_off", "longevity_shock", "risk_adjustment"]
    assert [
        row["risk_adjustment"] for row in printed["risk_adjustment"]
    ] == risk.risk_adjustment.risk_adjustment.tolist()


def test_the_page(run, risk, tmp_path):
    command("report", run.folder, "--out", tmp_path / "page.html", *FLAGS)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    section = page[page.index("One-year risk and margins") : page.index("<h2>Convergence")]
    unit, units = unit_of(risk.summary["var"].max())
    assert f"over one year, in {units}<" in section
    for figure in figures_of(risk):
        assert f">{in_unit(figure, unit)}<" in section
    assert f">{risk.risk_adjustment.implied_confidence['net_pv']:.1f}%<" in section
    assert "4.75% a year" in section


def test_the_workbook(run, risk, tmp_path):
    command("export", run.folder, "--out", tmp_path / "book.xlsx", *FLAGS)
    sheets = pd.read_excel(tmp_path / "book.xlsx", sheet_name=None, engine="openpyxl")
    for name, table in risk.tables.items():
        pd.testing.assert_frame_equal(sheets[name], table.reset_index(), check_dtype=False)


def test_a_failed_check_is_on_the_page(run, tmp_path, monkeypatch):
    monkeypatch.setattr(changes, "_checked_var", lambda *_: 1e12)
    with pytest.warns(UserWarning, match="fails its check"):
        page = wctail.open_run(run.folder).report(tmp_path / "page.html").read_text(encoding="utf-8")
    assert "fit: failed" in page
    assert "Rely on its interval alone" in page


@pytest.mark.parametrize(
    ("trials", "keys", "said"),
    [
        (200, {}, "Where To is missing"),
        (500, {"mortality": {"uncertainty": {"level": 0.1}}}, "at least 1,000 trials"),
    ],
)
@pytest.mark.filterwarnings("ignore:One-year risk needs a regression")
def test_the_page_says_when_the_trials_are_too_few(tmp_path, trials, keys, said):
    few = wctail.simulate(books.build(books.mixed(ibnr=[], **keys)), trials=trials, levels=[50])
    page = few.report(tmp_path / "page.html", level=99.5).read_text(encoding="utf-8")
    assert said in page[page.index("One-year risk and margins") :]


def test_three_ways_to_write_a_level(run):
    for name in "one-year", "exhibit":
        words = name, run.folder, "--json", "--level"
        usual, *same, other = (command(*words, level).stdout for level in ("90", "90%", "0.9", "95"))
        assert same == [usual, usual]
        assert other != usual


@pytest.mark.parametrize("flags", [["--floor", "50%"], ["--taper", "x"], ["--confidence", "100"]])
def test_a_bad_basis_is_refused_before_any_file_is_written(run, tmp_path, flags):
    for name in "one-year", "report", "export":
        assert command(name, run.folder, "--out", tmp_path / "out.parquet", *flags).exit_code == 2
    assert not list(tmp_path.iterdir())


def test_a_priced_year_refuses_a_reserves_margins(tmp_path):
    priced = wctail.simulate(books.example("pricing"), trials=200)
    with pytest.raises(wctail.InputError, match="a reserve's margins"):
        priced.report(tmp_path / "page.html", confidence=80)
