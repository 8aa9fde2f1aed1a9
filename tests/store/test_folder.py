import hashlib
import json
import shutil

import pandas as pd
import pyarrow.parquet as pq
import pytest

import wctail
from books import edit_record
from wctail.store import trials


def test_parquet_says_how_it_was_made(starter, run):
    schema = pq.read_schema(run / "trials.parquet")
    assert " ".join(schema.names) == (
        "trial gross gross_pv medical indemnity ibnr ibnr_count "
        "ceded_first ceded_first_pv ceded_second ceded_second_pv net net_pv"
    )
    metadata = schema.metadata
    assert metadata[b"wctail.version"].decode() == wctail.__version__
    assert (metadata[b"wctail.seed"], metadata[b"wctail.format_version"]) == (b"9", b"1")
    assert (
        json.loads(metadata[b"wctail.scenario"]) == wctail.load(starter, {"trials": 500, "seed": 9}).to_dict()
    )
    assert {entry["name"]: entry["sha256"] for entry in json.loads(metadata[b"wctail.inputs"])} == {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in starter.parent.glob("*.csv")
    }


def test_a_moved_run_reopens_and_explains_without_its_inputs(starter, run, tmp_path):
    fresh = wctail.simulate(starter, trials=500, seed=9)
    shutil.rmtree(starter.parent)
    reopened = wctail.open_run(run.rename(tmp_path / "moved"))
    for view in (
        lambda results: results.trials,
        lambda results: results.cashflows,
        lambda results: results.claims.set_index("claim_id").gross.to_frame(),
        lambda results: results.summary(),
        lambda results: results.percentiles([80, 99.9]),
        lambda results: results.explain(499),
    ):
        pd.testing.assert_frame_equal(view(reopened), view(fresh), check_exact=True)


def test_row_groups_do_not_depend_on_chunks(starter, tmp_path, monkeypatch):
    monkeypatch.setattr(trials, "_GROUP_VALUES", 1500)
    a, b = (wctail.simulate(starter, out=tmp_path / str(n), trials=500, chunk_size=n) for n in (37, 500))
    assert pq.read_metadata(a.folder / "trials.parquet").num_row_groups > 2
    assert (a.folder / "trials.parquet").read_bytes() == (b.folder / "trials.parquet").read_bytes()
    assert a.trials.trial.tolist() == list(range(500))
    assert a.summary()["mean"]["gross"] == pytest.approx(a.trials.gross.mean())
    assert a.explain(400).gross.sum() == pytest.approx(a.trials.gross[400])


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("trials.parquet", lambda data: data[:-100], "damaged"),
        ("inputs/1-claims.csv", lambda data: data + b"\n", "has changed"),
        (
            "summary.json",
            lambda data: data.replace(b'"format_version": 1', b'"format_version": 99'),
            "Upgrade",
        ),
        ("summary.json", lambda data: data.replace(b'"stated"', b'"lost"'), "damaged"),
        ("summary.json", lambda data: data.replace(b'"seed": 9', b'"seed": 8'), "its checksum"),
    ],
)
def test_a_damaged_run_is_refused(run, name, damage, message):
    (run / name).write_bytes(damage((run / name).read_bytes()))
    with pytest.raises(wctail.InputError, match=message):
        wctail.open_run(run).explain(0)


def test_a_replay_that_differs_from_an_older_run_is_refused(run):
    edit_record(run, lambda record: record["stated"].update(seed=8))
    with pytest.raises(wctail.InputError, match="Replaying"):
        wctail.open_run(run).explain(0)
