import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import wctail


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
@pytest.mark.parametrize("name", ["run", "new"])
def test_a_failure_mid_run_changes_nothing(starter, run, error, name):
    def fail(done, due):
        if done > due / 2:
            raise error

    before = contents(run.parent)
    with pytest.raises(error):
        wctail.simulate(starter, out=run.with_name(name), force=True, chunk_size=10_000, progress=fail)
    assert contents(run.parent) == before


def test_a_failed_swap_puts_the_earlier_run_back(starter, run, monkeypatch):
    def rename(source, target):
        if source.suffix == ".partial":
            raise PermissionError
        os.rename(source, target)

    before = contents(run.parent)
    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(PermissionError):
        wctail.simulate(starter, out=run, force=True, trials=10)
    assert contents(run.parent) == before


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "stop"), [("run", "SIGKILL"), ("new", "SIGKILL"), ("run", "SIGTERM")])
def test_a_killed_command_leaves_nothing_that_looks_complete(starter, run, name, stop):
    before = contents(run)
    args = ["run", starter, "--out", run.with_name(name), "--force", "--trials", "20000000"]
    with subprocess.Popen([sys.executable, "-m", "wctail", *args], stderr=subprocess.DEVNULL) as process:
        while not any(path.stat().st_size > 1000 for path in run.parent.glob(".*/trials.parquet")):
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(getattr(signal, stop))
    assert process.returncode != 0
    assert contents(run) == before
    left = set(run.parent.iterdir()) - {run}
    assert sorted(path.suffix for path in left) == ([".lock", ".partial"] if stop == "SIGKILL" else [])
    for path in left:
        with pytest.raises(wctail.InputError, match="not a run folder"):
            wctail.open_run(path)
    assert len(wctail.simulate(starter, out=run.with_name(name), force=True, trials=10).trials) == 10


def test_force_replaces_a_run_and_leaves_no_litter(starter, run):
    with pytest.raises(wctail.InputError, match="--force"):
        wctail.simulate(starter, out=run)
    wctail.simulate(starter, out=run, force=True, trials=10)
    assert len(wctail.open_run(run).trials) == 10
    assert list(run.parent.iterdir()) == [run]


@pytest.mark.parametrize("target", [".", "claims.csv"])
@pytest.mark.parametrize("summary", ['{"format": "other"}', "[]", "not json"])
def test_force_never_replaces_what_is_not_a_run(starter, target, summary):
    (starter.parent / "summary.json").write_text(summary)
    before = contents(starter.parent)
    with pytest.raises(wctail.InputError, match="not a run folder"):
        wctail.simulate(starter, out=starter.parent / target, force=True)
    assert contents(starter.parent) == before


@pytest.mark.parametrize("name", ["notes.txt", "inputs/notes.txt"])
def test_force_keeps_files_added_to_a_run(starter, run, name):
    (run / name).write_text("mine")
    with pytest.raises(wctail.InputError, match=f"would delete {name}"):
        wctail.simulate(starter, out=run, force=True)
    assert (run / name).read_text() == "mine"
