"""A short tour, which `make test-lowest` takes on the lowest versions that pyproject.toml allows.

It needs only pytest and Hypothesis besides those, and compiles as few kernels as it can.
"""

import json
import os
from importlib.metadata import version

import pandas as pd
import pytest
from click.testing import CliRunner
from packaging.version import Version

import books
import wctail
from lowest_versions import minimums
from wctail.cli import main

TRIALS = 500


def command(*args):
    done = CliRunner().invoke(main, list(map(str, args)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    command("init", folder, "--plain")
    command("check", folder / "scenario.toml")
    command("run", folder / "scenario.toml", "--out", folder / "run", "--trials", TRIALS)
    return folder


@pytest.mark.skipif("WCTAIL_TEST_LOWEST" not in os.environ, reason="only under make test-lowest")
def test_the_versions_are_the_lowest():
    installed = {name: Version(version(name)) for name in minimums()}
    assert installed == {name: Version(lowest) for name, lowest in minimums().items()}


def test_the_report(book):
    command("report", book / "run")
    assert "<svg" in (book / "run" / "report.html").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore:The default load_merged_cells")  # from the call that pandas makes
def test_both_exports_open_again(book, tmp_path):
    command("export", book / "run", "--out", tmp_path / "tables.xlsx")
    command("export", book / "run", "--out", tmp_path / "tables")
    sheets = pd.read_excel(tmp_path / "tables.xlsx", sheet_name=None, engine="calamine")
    assert {*sheets, "contents"} == {path.stem for path in (tmp_path / "tables").glob("*.csv")}
    claims = wctail.open_run(book / "run").claims
    for table in sheets["claims"], pd.read_csv(tmp_path / "tables" / "claims.csv"):
        assert table.claim_id.tolist() == claims.claim_id.tolist()
        assert table.gross.tolist() == pytest.approx(claims.gross.tolist())


def test_a_listing_in_a_workbook_gives_the_same_trials(book):
    listing = pd.read_csv(book / "claims.csv", parse_dates=["birth_date"])
    listing.to_excel(book / "claims.xlsx", index=False, engine="xlsxwriter")
    scenario = wctail.load(book / "scenario.toml", {"claims.file": "claims.xlsx", "trials": TRIALS})
    assert wctail.simulate(scenario).trials.equals(wctail.open_run(book / "run").trials)


def test_price(book):
    layer = ["--attachments", "1m", "--limits", "1m"]
    assert "1,000,000" in command("price", book / "scenario.toml", *layer)


def test_costs_and_experience():
    scenario = books.SCENARIOS / "history" / "2025.toml"
    assert command("costs", scenario)
    study = json.loads(command("experience", scenario, "--from", "2004-12-31", "--json"))
    assert study["mortality"][0]["ratio"] > 0


def test_tail():
    assert command("tail", "curve", books.SCENARIOS / "tails" / "paid_triangle.csv")
