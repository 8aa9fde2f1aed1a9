"""No output replaces a file that was read, or that a scenario names, by any path or link."""

import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import books
import wctail

REFUSAL = "is one of the inputs"


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A book whose tables are of every kind that we also write, and its run."""
    folder = tmp_path_factory.mktemp("made")
    wctail.init(folder / "book", plain=True)
    book = folder / "book"
    listing = pd.read_csv(book / "claims.csv").drop(columns="case_reserve")
    listing = listing.assign(medical_reserve=200_000, indemnity_reserve=100_000)
    listing.loc[0, "annual_medical"] = None
    listing.to_excel(book / "book.xlsx", index=False)
    pd.read_csv(book / "census.csv").to_parquet(book / "census.parquet")
    ages = range(111)
    table = pd.DataFrame({"age": ages, "qx": [min(1, 1e-4 * 1.09**age) for age in ages]})
    table.to_csv(book / "mortality.csv", index=False)
    (book / "own.toml").write_text(
        'extends = "scenario.toml"\ntrials = 64\n'
        '[claims]\nfile = "book.xlsx"\nreserve_inflation = 0.0\n'
        '[mortality]\ntable = "mortality.csv"\nbasis = "static"\n'
        '[[ibnr]]\naccident_year = 2025\nexpected_count = 1\ncensus = "census.parquet"\n'
    )
    wctail.simulate(book / "own.toml", out=folder / "runs" / "run")
    shutil.copy(books.SCENARIOS / "tails" / "saif_incremental_paid.csv", folder / "saif.csv")
    triangle = pd.read_csv(books.SCENARIOS / "tails" / "paid_triangle.csv", skiprows=1)
    triangle.to_excel(folder / "paid.xlsx", index=False)
    return folder


@pytest.fixture(autouse=True)
def folder(made, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(made, tmp_path / "moved"))


@pytest.mark.parametrize("force", [[], ["--force"]], ids=["plain", "forced"])
@pytest.mark.parametrize(
    "line",
    [
        "costs book/own.toml --out book/book.xlsx",
        "mortality book/own.toml --out book/mortality.csv",
        "mortality --set mortality.table=book/mortality.csv --out book/mortality.csv",
        "price book/own.toml --out book/census.parquet",
        "stress book/own.toml --out book/mortality.csv",
        "compare book/scenario.toml book/own.toml --out book/mortality.csv",
        "experience book/own.toml --from 2015-12-31 --out book/book.xlsx",
        "experience book/own.toml --from 2015-12-31 --write book/own.toml",
        "experience book/own.toml --from 2015-12-31 --write book/scenario.toml",
        "roll-forward book/scenario.toml book/own.toml --out book/book.xlsx",
        "tail curve paid.xlsx --out paid.xlsx",
        "tail schmid saif.csv --predictions saif.csv",
        # Named by the scenario that is extended, or by this one, though never read.
        "mortality book/own.toml --out book/claims.csv",
        "mortality book/own.toml --set mortality= --out book/mortality.csv",
        # A run reads only its own copies.
        "exhibit runs/run --out book/mortality.csv",
        "allocate runs/run --out book/claims.csv",
        "cashflows runs/run --out book/census.parquet",
        "one-year runs/run --out book/mortality.csv",
        "split runs/run --yearly --out book/census.parquet",
        "report runs/run --out book/own.toml",
        "report runs/run --out book/scenario.toml",
        "export runs/run --out book/book.xlsx",
    ],
)
def test_commands(command, line, force):
    before = contents()
    assert REFUSAL in command.refuses(*line.split(), *force)
    assert contents() == before


def test_a_tail_command_keeps_the_tables_of_its_scenario(command):
    line = "tail restate book/own.toml --adjuster-inflation 3% --out book/book.xlsx --force"
    assert REFUSAL in command.refuses(*line.split())


CALLS = {
    "costs": lambda: wctail.costs("book/own.toml").export("book/book.xlsx", force=True),
    "changed": lambda: wctail.costs(
        wctail.load("book/own.toml").with_values({"medical.inflation": 0.01})
    ).export("book/book.xlsx", force=True),
    "keys": lambda: wctail.costs(
        wctail.Scenario(
            valuation_date="2025-12-31", claims={"file": "book/book.xlsx", "reserve_inflation": 0}
        )
    ).export("book/book.xlsx", force=True),
    "a run's scenario": lambda: wctail.costs(wctail.open_run("runs/run").scenario).export(
        "book/book.xlsx", force=True
    ),
    "study": lambda: wctail.experience("book/own.toml", "2015-12-31").export("book", force=True),
    "fitted": lambda: wctail.experience("book/own.toml", "2015-12-31").write("book/own.toml", force=True),
    "in memory": lambda: wctail.simulate("book/own.toml").export("book/book.xlsx", force=True),
    "report": lambda: wctail.open_run("runs/run").report("book/own.toml", force=True),
    "totals": lambda: wctail.open_run("runs/run").totals_by("sex", out="book/census.parquet", force=True),
}


@pytest.mark.parametrize("call", CALLS)
def test_python_calls(call):
    before = contents()
    with pytest.raises(wctail.InputError, match=REFUSAL):
        CALLS[call]()
    assert contents() == before


def test_a_roll_forward_keeps_the_inputs_of_both_sides():
    later = wctail.load("book/own.toml", {"valuation_date": "2026-06-30"})
    with pytest.warns(UserWarning, match="paid to date|ages"):
        movement = wctail.roll_forward("book/scenario.toml", later, trials=256)
    with pytest.raises(wctail.InputError, match=REFUSAL):
        movement.export("book/book.xlsx", force=True)


def link(make, *arguments):
    try:
        make(*arguments)
    except OSError:
        pytest.skip("links need a privilege here")
    if not os.path.exists(arguments[1]):
        pytest.skip("links do nothing here")
    return arguments[1]


WAYS = {
    "absolute": lambda: Path("book/mortality.csv").absolute(),
    "up and down": lambda: "runs/../book/mortality.csv",
    "through a folder that is not there": lambda: "new/../book/mortality.csv",
    "symbolic link": lambda: link(os.symlink, "book/mortality.csv", "link.csv"),
    "linked folder": lambda: link(os.symlink, "book", "linked") + "/mortality.csv",
    "hard link": lambda: link(os.link, "book/mortality.csv", "hard.csv"),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("line", ["mortality book/own.toml", "exhibit runs/run"])
def test_by_any_path_or_link(command, line, way):
    out = WAYS[way]()
    before = contents()
    assert REFUSAL in command.refuses(*line.split(), "--out", out, "--force")
    assert contents() == before


def test_a_folder_that_is_not_there_does_not_hide_any_file(command):
    assert "exists" in command.refuses("mortality", "--out", "new/../saif.csv")


def test_a_link_to_a_missing_file_is_replaced_only_by_force(command):
    link(os.symlink, "saif.csv", "link.csv")
    os.remove("saif.csv")
    assert "--force" in command.refuses("mortality", "--out", "link.csv")
    assert Path("link.csv").is_symlink()


def test_a_link_is_replaced_with_a_note_and_its_file_stays(command):
    link(os.symlink, "saif.csv", "link.csv")
    before = Path("saif.csv").read_bytes()
    assert "link.csv is a link" in command("mortality", "--out", "link.csv", "--force").stderr
    assert not Path("link.csv").is_symlink()
    assert Path("saif.csv").read_bytes() == before


@pytest.mark.parametrize("line", ["mortality", "run book/own.toml", "tail curve paid.xlsx"])
@pytest.mark.parametrize("name", ["loop", "long" * 75], ids=["a link to itself", "too long"])
def test_a_name_that_cannot_be_written_is_refused(command, line, name):
    if os.name != "posix":
        pytest.skip("links and long names differ here")
    ending = ".csv" if line == "mortality" else ""
    os.symlink(f"loop{ending}", f"loop{ending}")
    assert name in command.refuses(*line.split(), "--out", name + ending)


def test_an_input_that_is_a_link_keeps_its_target(command):
    os.rename("book/mortality.csv", "real.csv")
    link(os.symlink, "../real.csv", "book/mortality.csv")
    assert REFUSAL in command.refuses("mortality", "book/own.toml", "--out", "real.csv", "--force")


def test_a_run_knows_its_table_after_an_edit_or_a_move(command):
    shutil.copy("book/mortality.csv", "elsewhere.csv")
    Path("book/mortality.csv").write_text("edited since")
    for out in "book/mortality.csv", "elsewhere.csv":
        assert REFUSAL in command.refuses("exhibit", "runs/run", "--out", out, "--force")


def test_a_run_that_is_moved_away_knows_its_table_after_an_edit(command):
    run = wctail.simulate("book/own.toml", out="book/run").folder.rename("runs/archived")
    Path("book/mortality.csv").write_text("edited since")
    assert REFUSAL in command.refuses("allocate", run, "--out", "book/mortality.csv", "--force")
    assert Path.cwd().name not in (run / "summary.json").read_text()


def test_a_run_that_recorded_no_paths_still_keeps_its_inputs(command):
    books.edit_record(Path("runs/run"), lambda record: record.pop("originals"))
    Path("runs/mortality.csv").write_text("beside the run, under the name in its scenario")
    before = contents()
    for out in "book/mortality.csv", "runs/mortality.csv":
        assert REFUSAL in command.refuses("exhibit", "runs/run", "--out", out, "--force")
    assert "not a web page" in command.refuses("report", "runs/run", "--out", "book/own.toml", "--force")
    assert contents() == before


def test_a_run_is_not_replaced_by_one_that_reads_from_it(command):
    (copy,) = Path("runs/run/inputs").glob("*mortality.csv")
    before = contents()
    table = f"mortality.table=../{copy.as_posix()}"
    assert REFUSAL in command.refuses("run", "book/own.toml", "--set", table, "--out", "runs/run", "--force")
    assert contents() == before


def test_a_run_can_be_replaced_by_its_own_scenario_and_hands_on_its_originals():
    first = wctail.open_run("runs/run")
    again = wctail.simulate(first.scenario, out="runs/run", force=True, trials=10)
    assert again.to_dict()["originals"] == first.to_dict()["originals"]
    assert "../../book/book.xlsx" in again.to_dict()["originals"]["paths"]


def test_what_an_earlier_call_read_can_be_written_by_another(command):
    study = wctail.experience("book/own.toml", "2015-12-31")
    wctail.load(study.write("fitted.toml"))
    command("check", "fitted.toml")
    Path("fitted.toml").write_text("earlier")
    assert "extends" in study.write("fitted.toml", force=True).read_text(encoding="utf-8")
    command("mortality", "--out", "book/mortality.csv", "--force")
    assert "cohort_life_expectancy" in pd.read_csv("book/mortality.csv")


def test_the_users_folder_is_not_taken_for_an_export(command):
    Path("mine").mkdir()
    for name in "mortality", "closure", "settlement":
        Path(f"mine/{name}.csv").write_text("claim,agreed\nH003,120000\n")
    before = contents()
    study = "experience book/own.toml --from 2015-12-31 --write fitted.toml --force --out"
    assert "not from an export" in command.refuses(*study.split(), "mine")
    assert REFUSAL in command.refuses(*study.split(), "book")
    assert contents() == before


def test_an_exported_table_that_is_now_an_input_is_not_removed(command):
    command("costs", "book/own.toml", "--out", "tables")
    shutil.copy("book/mortality.csv", "tables/sources.csv")
    table = "mortality.table=../tables/sources.csv"
    assert REFUSAL in command.refuses("costs", "book/own.toml", "--set", table, "--out", "tables", "--force")
    study = "experience book/own.toml --from 2015-12-31 --out tables --force --set"
    assert "also holds sources.csv" in command(*study.split(), table).stderr
    assert Path("tables/sources.csv").read_bytes() == Path("book/mortality.csv").read_bytes()
    assert not Path("tables/amounts.csv").exists()
