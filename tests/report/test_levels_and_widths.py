"""Pages and exports keep to the stated level, put percentiles in order, and fit a window and paper."""

import html
import re

import numpy as np
import pandas as pd
import pytest

import books
import wctail
from browser import measured, needs_chromium
from features import changed, with_features
from wctail.report.html import labelled
from wctail.report.page_width import fitted

# Few trials keep these quick, and draw warnings.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MANY_LEVELS = [99.9, 1, 5, 10, 20, 25, 30, 40, 50, 60, 70, 75, 80, 85, 90, 95, 97.5, 98, 99, 99.6, 99.75]
LONG_NAMES = [
    "Consolidated Municipal Transportation and Warehousing Authority of the Northern District",
    "MANUFACTURING_WORKERS_WAREHOUSEMEN_AND_MAINTENANCE_1994_TO_2025",
    "WWWWWWWWWWWWWW",
    "1234567890123456789012345678901234567890",
    "Mammoth Mowers",
]
CLAUSES = {
    "aggregate_deductible": 2e9,
    "sunset": 30,
    "reinstatements": [1, 0.5, 0.25],
    "premium": 1e9,
}


def wide_layers(count):
    names = [f"{number}_{LONG_NAMES[1][:30]}" for number in range(count)]
    layers = [{"name": name, "attachment": 2e9 * i, "limit": 2e9} for i, name in enumerate(names, 1)]
    indexed = layers[-1] | {"index": {"kind": "severe", "threshold": 0.25}}
    return [layers[0] | CLAUSES, *layers[1:-1], indexed]


def wide_reserve():
    claims = [
        books.claim(name, employer=name, age=40, annual_medical=9e7, annual_indemnity=8e7, annual_expense=2e7)
        | {"accident_year": 2020, "paid_to_date": 1e9, "case_reserve": 9e9}
        for name in LONG_NAMES
    ]
    layers = wide_layers(4)
    layers[1]["where"] = {"employer": LONG_NAMES[:2]}
    return books.mixed(claims=claims, layers=layers, ibnr=[], name=LONG_NAMES[1] * 2)


def wide_price(layer_count):
    census = [{"age_at_injury": 30, "sex": "M", "annual_medical": 9e7, "annual_expense": 1e7}]
    layers = wide_layers(layer_count)
    pricing = {
        "accident_year": 2026,
        "new_claims": [{"expected_count": 30, "census": census}],
        "quotes": {layer["name"]: 5e10 for layer in layers},
    }
    return books.plain(medical={"inflation": 0.05}, discount={"rate": 0.01}, layers=layers, pricing=pricing)


@pytest.fixture(scope="module", params=["starter", "wide reserve", "pricing", "2 layers", "6 layers"])
def page(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    out = folder / "report.html"
    if request.param == "starter":
        return wctail.simulate(wctail.init(folder / "book"), trials=1_000).report(out)
    if request.param == "wide reserve":
        run = wctail.simulate(books.build(wide_reserve()), trials=1_000, levels=MANY_LEVELS)
        return run.report(out, by="employer", level=96.25, stresses=True)
    if request.param == "pricing":
        return wctail.simulate(books.example("pricing"), trials=300).report(out)
    scenario = books.build(wide_price(int(request.param[0])))
    return wctail.simulate(scenario, trials=100, levels=MANY_LEVELS).report(out)


@needs_chromium
def test_no_table_is_cut_off_in_a_window_or_in_print(page, tmp_path):
    views = measured(page, tmp_path)
    assert views["window"]["tables"] > 10
    assert views["window"]["cut_off"] == []
    assert views["print"]["cut_off"] == []
    assert [view["overflow"] for view in views.values()] == [0, 0, 0]


def tables_of(page):
    """Each as rows of text, with its header first."""
    return [
        [
            [html.unescape(cell) for cell in re.findall("<t[hd](?: [^>]*)?>(.*?)</t[hd]>", row)]
            for row in re.findall("<tr>(.*?)</tr>", table)
        ]
        for table in re.findall("<table.*?</table>", page.read_text(encoding="utf-8"), re.DOTALL)
    ]


def levels_in(texts, pattern):
    return [float(match[1]) for text in texts if (match := re.fullmatch(pattern, text))]


def test_percentiles_rise_across_and_down_every_table(page):
    ladders = [
        levels_in(labels, rf"{measure} ([\d.]+)%")
        for measure in ("VaR", "TVaR")
        for table in tables_of(page)
        for labels in (table[0], [row[0] for row in table])
    ]
    assert max(map(len, ladders)) >= 6
    assert ladders == [sorted(ladder) for ladder in ladders]


def test_a_wide_table_keeps_every_column_in_order_under_its_labels():
    header = ["Group", *(f"Amount {number}" for number in range(30))]
    row = ["Total", *(f"{10**9 + number:,}" for number in range(30))]
    parts = fitted(labelled(header, [row], ends_in_total=True), is_half=False)
    assert len(parts) == 5
    assert {(part["header"][0], part["rows"][0][0], part["ends_in_total"]) for part in parts} == {
        ("Group", "Total", True)
    }
    assert [name for part in parts for name in part["header"][1:]] == header[1:]
    assert [cell for part in parts for cell in part["rows"][0][1:]] == row[1:]


@pytest.fixture(scope="module")
def run():
    """With neither the usual level nor any that is asked for below."""
    book = changed(with_features(), {"layers": books.TOWER[:2]})
    return wctail.simulate(books.build(book), trials=1_000, levels=[99.9, 60, 90])


@pytest.mark.parametrize(("level", "bands"), [(99.5, "0.5-99.5 5-95 25-75"), (80, "20-80 25-75"), (50, "")])
def test_the_page_is_at_the_stated_level(run, level, bands, tmp_path):
    page = run.report(tmp_path / "report.html", level=level, stresses=True)
    text = page.read_text(encoding="utf-8")
    ladders = re.compile("<h3>Percentiles.*?</table>", re.DOTALL)
    assert len(ladders.findall(text)) == 2
    assert set(re.findall(r"VaR ([\d.]+)%", ladders.sub("", text))) == {f"{level:g}"}
    drawn = re.findall(r">([\d.]+)\u2013([\d.]+)%</text>", text)
    assert ["-".join(band) for band in drawn] == bands.split() * 2

    header, first, _ = next(table for table in tables_of(page) if table[0][0] == "Layer")
    shown = dict(zip(header, first, strict=True))
    tail = run.percentiles([level]).loc["ceded_first", level]
    assert shown[f"VaR {level:g}%"] == f"{tail['var'] / 1e3:,.1f}"
    assert shown[f"TVaR {level:g}%"] == f"{tail.tvar / 1e3:,.1f}"


def test_a_priced_year_has_the_usual_level_beside_its_own(tmp_path):
    run = wctail.simulate(books.example("pricing"), trials=300, levels=[99.9, 90])
    page = run.report(tmp_path / "report.html", level=99.5)
    table = next(table for table in tables_of(page) if table[1][0].startswith("VaR"))
    assert [row[0] for row in table[1:]] == ["VaR 90%", "VaR 99.5%", "VaR 99.9%", "TVaR 99.5%", "TVaR 99.9%"]
    folder = run.export(tmp_path / "tables", level=99.5)
    for name in "percentiles", "layer_percentiles":
        assert pd.read_csv(folder / f"{name}.csv").level.unique().tolist() == [90, 99.5, 99.9]


@needs_chromium
def test_a_phone_shows_the_mean_and_the_stated_level_first(run, tmp_path):
    phone = measured(run.report(tmp_path / "report.html"), tmp_path)["phone"]
    assert phone["first_headings_in_view"][1:4] == ["Mean", "VaR 99.5%", "TVaR 99.5%"]


@pytest.mark.parametrize("level", [99.5, 80])
def test_the_export_is_at_the_stated_level_and_its_percentiles_rise(run, level, tmp_path):
    folder = run.export(tmp_path / "tables", level=level, stresses=True)
    tables = {path.stem: pd.read_csv(path) for path in folder.glob("*.csv")}
    for name in "build_up", "stresses", "allocation", "one_year":
        assert set(tables[name].level.dropna()) == {level}
    tails = run.percentiles([level]).xs(level, level="level")
    layers = tables["layers"].filter(like="var_")
    assert list(layers) == [f"var_{level:g}", "var_99.9", f"tvar_{level:g}", "tvar_99.9"]
    layers = layers.iloc[:, ::2]
    np.testing.assert_allclose(layers, tails.loc[["ceded_first", "ceded_second"], ["var", "tvar"]])
    assert tables["exhibit"].var_gross.iloc[-1] == pytest.approx(tails["var"]["gross"])
    assert tables["headline"][f"tvar_{level:g}"][0] == pytest.approx(tails.tvar["gross"])
    np.testing.assert_allclose(tables["bands"][f"p{level:g}"], run.bands([level]).iloc[:, -1])

    assert levels_in(tables["headline"], r"var_([\d.]+)") == sorted([60, 90, 99.9, level])
    assert {0.5, 5, 25, 50, 75, 95, 99.5} <= set(levels_in(tables["bands"], r"p([\d.]+)"))
    for table in tables.values():
        for prefix in "var_", "tvar_", "p":
            levels = levels_in(table, rf"{prefix}([\d.]+)")
            assert levels == sorted(levels)
