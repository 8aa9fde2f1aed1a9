import csv
import json
from html.parser import HTMLParser

import openpyxl
import pytest
from click.testing import CliRunner

import books
import wctail
from browser import measured, needs_chromium
from wctail.cli import main

IDS = ["=1+1", "<b>x</b>", "$a_{b$", "</svg><script>alert(1)</script>"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    claims = [
        claim | {"claim_id": name, "case_reserve": 1e5}
        for claim, name in zip(books.claims(4), IDS, strict=True)
    ]
    book = books.mixed(claims=claims, name="<i>Book</i>", layers=[books.TOWER[0] | {"name": "<u>=xs"}])
    return wctail.simulate(books.build(book), trials=2_000, out=tmp_path_factory.mktemp("report") / "run")


@pytest.fixture(scope="module")
def page(run):
    with pytest.warns(UserWarning, match="2,000 trials are too few to trust the exhibit"):
        return run.report()


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_the_page_is_whole_needs_no_network_and_keeps_text_as_text(run, page):
    parsed = Parsed(page.read_text(encoding="utf-8"))
    assert parsed.tags.count("svg") == 9
    assert not {"script", "i", "u", "link", "img"} & set(parsed.tags)
    assert all(link.startswith("#") for link in parsed.links)
    assert {*IDS, "<i>Book</i>", run.to_dict()["inputs"][0]["sha256"], *run.warnings} <= set(parsed.texts)
    assert f"{run.summary()['mean'].gross / 1e3:,.1f}" in parsed.texts


@needs_chromium
def test_in_a_browser_the_page_fits_a_phone(page, tmp_path):
    phone = measured(page, tmp_path)["phone"]
    assert phone["overflow"] == 0
    assert len(phone["chart_heights"]) == 9
    assert min(phone["chart_heights"]) > 100


@pytest.mark.parametrize("example", ["sherman_diss", "compound_poisson"])
@pytest.mark.filterwarnings("error", "ignore:.*the exhibit", "ignore:300 trials are too few")
def test_a_single_claim_and_ibnr_alone(example, tmp_path):
    page = wctail.simulate(books.example(example), trials=300).report(tmp_path / "r.html")
    assert "nan" not in Parsed(page.read_text(encoding="utf-8")).texts


def test_the_page_says_what_its_figures_are_and_takes_options(run, page, tmp_path):
    assert "not fit for capital" in page.read_text(encoding="utf-8")
    parsed = Parsed(run.report(tmp_path / "r.html", by="sex", level=80, stresses=True).read_text("utf-8"))
    assert parsed.tags.count("svg") == 10
    assert {"Sex", "Gross VaR 80%", "Medical inflation +1 point"} <= set(parsed.texts)
    women = run.exhibit("sex", 80).loc["F"]
    assert {f"{women.gross / 1e3:,.1f}", f"{women.var_net_pv / 1e3:,.1f}"} <= set(parsed.texts)


def test_the_workbook(run, tmp_path):
    book = openpyxl.load_workbook(run.export(tmp_path / "run.xlsx"))
    assert [(cell.value, cell.data_type) for cell in book["claims"]["A"][1:]] == [(name, "s") for name in IDS]
    assert book["summary"]["B2"].value == pytest.approx(run.summary()["mean"].gross)
    assert book["summary"]["B2"].number_format == "#,##0"
    heading, *_, last = book["exhibit"].rows
    total = {name.value: cell for name, cell in zip(heading, last, strict=True)}
    assert total["net"].value == pytest.approx(run.trials.net.mean())
    assert [total[name].number_format for name in ("net", "ibnr_count")] == ["#,##0", "#,##0.00"]
    with pytest.raises(wctail.InputError, match="force=True"):
        run.export(tmp_path / "run.xlsx")


def test_csv_never_starts_a_formula(run, tmp_path):
    run.export(tmp_path / "tables")
    with (run.export(tmp_path / "tables", force=True) / "claims.csv").open(encoding="utf-8-sig") as file:
        assert [row["claim_id"] for row in csv.DictReader(file)] == ["'=1+1", *IDS[1:]]


def test_in_a_notebook(run):
    assert not {"i", "u"} & set(Parsed(run._repr_html_()).tags)
    assert run.plot_distribution("ceded_<u>=xs")._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(wctail.InputError, match="Did you mean 'gross'"):
        run.plot_exceedance("gros")


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        ("allocate RUN --by accident_year", "Contributions to TVaR 99.5%"),
        ("cashflows RUN --levels 5,95", "Open claims"),
        ("one-year RUN --cost-of-capital 4%", "Risk margin"),
        ("compare RUN RUN", "Standard error"),
        ("stress RUN --chart OUT.png --force", "Lifetimes of reported claims"),
        ("stress RUN --sweep medical.inflation=4%,0.07 --sweep discount.timing=start,end", "discount.timing"),
        ("split RUN --yearly --out OUT.parquet --force", "Wrote"),
        ("split RUN --by sex --out OUT.parquet --force", "Wrote"),
        ("split RUN --economy --out OUT.parquet --force", "Wrote"),
        ("export RUN --out OUT.xlsx --force", "Wrote"),
    ],
)
def test_commands(run, tmp_path, arguments, shown):
    words = [
        word.replace("RUN", str(run.folder)).replace("OUT", str(tmp_path / "out"))
        for word in arguments.split()
    ]
    assert shown in CliRunner().invoke(main, words, catch_exceptions=False).stdout
    assert json.loads(CliRunner().invoke(main, [*words, "--json"], catch_exceptions=False).stdout)


@pytest.mark.parametrize(
    "arguments",
    [
        "allocate --by colour",
        "stress --sweep medical.inflaton=1%",
        "split --out x.parquet",
        "cashflows --trials 9999",
    ],
)
def test_bad_arguments(run, arguments):
    name, *options = arguments.split()
    assert CliRunner().invoke(main, [name, str(run.folder), *options]).exit_code == 2
