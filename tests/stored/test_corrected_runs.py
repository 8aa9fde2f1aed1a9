"""A run whose trials a later correction would change keeps its figures, and is never replayed."""

import hashlib
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import wctail
from books import edit_record
from wctail.cli import main


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("model_1"), tmp_path / "stored")


def test_it_reports_and_exports_its_stored_figures(folder):
    run = wctail.open_run(folder / "run")
    assert run.summary().exact_mean["ibnr_count"] == 4  # the whole year's, as version 1 had it
    with pytest.warns(UserWarning, match="left out.*version 1 of the model"):
        page = run.report().read_text(encoding="utf-8")
    assert "4.0 expected unreported" in page
    assert "are left out" in page
    assert "Who drives the tail" not in page
    tables = {path.stem: pd.read_csv(path) for path in run.export(folder / "tables").iterdir()}
    assert not tables.keys() & {"allocation", "bands", "one_year", "ibnr"}
    assert tables["claims"].gross.tolist() == pytest.approx(run.claims.gross.tolist())
    assert tables["control_totals"].set_index("item").value["oldest"] == run.claims.age.max() == 58
    assert "left out" in tables["warnings"].warning[0]


@pytest.mark.parametrize(
    "command",
    [
        "explain run --trial 0",
        "allocate run",
        "cashflows run",
        "one-year run",
        "split run --yearly --out a.parquet",
        "split run --by sex --out a.parquet",
        "split run --economy --out a.parquet",
        "stress run",
        "compare run scenario.toml",
    ],
)
def test_whatever_needs_a_replay_is_refused_with_the_reason(folder, command, monkeypatch):
    monkeypatch.chdir(folder)
    done = CliRunner().invoke(main, command.split(), catch_exceptions=False)
    assert done.exit_code == 2
    assert "version 1 of the model" in done.stderr
    assert not (folder / "a.parquet").exists()


def test_comparing_it_with_a_new_run_says_that_the_model_differs(folder):
    new = wctail.simulate(folder / "scenario.toml")
    assert new.to_dict()["model_version"] == 4
    with pytest.warns(UserWarning, match="different versions of the model"):
        wctail.compare(folder / "run", new)


def test_a_run_from_a_newer_model_replays_only_if_it_gives_the_same_trials(folder):
    wctail.simulate(folder / "scenario.toml", out=folder / "new")
    for name in "run", "new":
        edit_record(folder / name, lambda record: record.update(model_version=99))
    assert len(wctail.open_run(folder / "new").explain(0))
    with pytest.raises(wctail.InputError, match="newer wctail"):
        wctail.open_run(folder / "run").explain(0)


def test_a_run_whose_inputs_are_now_refused_still_reports(folder):
    """Version 1 did not read a census's paid_to_date, so it let any text stand there."""
    census = folder / "run" / "inputs" / "2-census.csv"
    census.write_bytes(b"age_at_injury,sex,annual_medical,paid_to_date\n40,M,30000,some\n")
    with pytest.raises(wctail.InputError, match="has changed since the run"):
        wctail.open_run(folder / "run").report()
    record = json.loads((folder / "run" / "summary.json").read_text())
    record["inputs"][1]["sha256"] = hashlib.sha256(census.read_bytes()).hexdigest()
    (folder / "run" / "summary.json").write_text(json.dumps(record))
    run = wctail.open_run(folder / "run")
    with pytest.warns(UserWarning, match="now refused.*'some' is not a number"):
        assert "Layer first" in run.report().read_text(encoding="utf-8")
    layers = pd.read_csv(run.export(folder / "tables") / "layers.csv")
    assert layers["mean"][0] == pytest.approx(run.trials.ceded_first.mean())
