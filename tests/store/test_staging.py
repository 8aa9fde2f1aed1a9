import errno
import itertools
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import warnings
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


def failing_renames(monkeypatch, fails, error=PermissionError):
    def rename(source, target):
        if fails(source, Path(target)):
            raise error
        os.rename(source, target)
        return Path(target)

    monkeypatch.setattr(Path, "rename", rename)


def kept_in(error):
    return Path(re.search("whole in (.*): use it", error.value.__notes__[-1])[1])


@pytest.mark.parametrize(
    ("fails", "name"),
    [
        (lambda source, _: source.name == "run", "run.new"),  # as when one of its files is open on Windows
        (lambda source, target: source.suffix == ".partial" and target.name == "run", "run.new"),
        (lambda source, _: source.suffix == ".partial", ".run.partial"),
    ],
)
def test_a_failed_swap_keeps_both_runs(starter, run, monkeypatch, fails, name):
    before = contents(run)
    with monkeypatch.context() as patched, pytest.raises(PermissionError) as error:  # noqa: PT012
        failing_renames(patched, fails)
        wctail.simulate(starter, out=run, force=True, trials=10)
    assert contents(run) == before
    assert kept_in(error) == run.with_name(name)
    assert len(wctail.open_run(kept_in(error)).trials) == 10
    with warnings.catch_warnings(action="ignore"):
        wctail.simulate(starter, out=run, force=True, trials=20)
    trials = {path.name: len(wctail.open_run(path).trials) for path in run.parent.iterdir()}
    assert trials == {"run": 20, "run.new": 10}


def test_a_file_added_during_the_run_costs_neither_it_nor_the_run(starter, run):
    with pytest.raises(wctail.InputError, match="would delete mine") as error:
        wctail.simulate(starter, out=run, force=True, trials=10, progress=lambda *_: (run / "mine").touch())
    assert (run / "mine").exists()
    assert len(wctail.open_run(kept_in(error)).trials) == 10


@pytest.fixture
def volume(run, monkeypatch):
    """The run's folder as a mount point, which cannot be renamed."""
    monkeypatch.setattr(os.path, "ismount", lambda path: path == run)
    (run / "lost+found").mkdir()
    (run / "report.html").write_text("of the earlier run")
    return run


RUN = {"trials.parquet", "claims.parquet", "cashflows.parquet", "summary.json", "inputs", "lost+found"}


@pytest.mark.parametrize("step", [0, 3, 6, 10])
def test_a_failure_at_a_mount_point_keeps_both_runs(starter, volume, monkeypatch, step):
    before = contents(volume)
    count = itertools.count()
    failing_renames(monkeypatch, lambda *_: next(count) == step)
    with pytest.raises(PermissionError) as error:
        wctail.simulate(starter, out=volume, force=True, trials=10)
    assert before.items() <= contents(volume).items()
    assert len(wctail.open_run(kept_in(error)).trials) == 10
    assert len(wctail.simulate(starter, out=volume, force=True, trials=20).trials) == 20


@pytest.mark.parametrize("step", [1, 6, 10])
def test_a_swap_cut_short_at_a_mount_point_is_finished_by_the_next_run(starter, volume, monkeypatch, step):
    count = itertools.count()
    with monkeypatch.context() as patched, pytest.raises(PermissionError):  # noqa: PT012
        failing_renames(patched, lambda *_: next(count) >= step)  # as a kill, it cannot be undone
        wctail.simulate(starter, out=volume, force=True, trials=10)
    with pytest.raises(wctail.InputError):
        wctail.open_run(volume)
    with pytest.raises(wctail.InputError, match="already holds a run"):
        wctail.simulate(starter, out=volume)
    assert len(wctail.open_run(volume).trials) == 10
    assert {path.name for path in volume.iterdir()} == RUN


@pytest.mark.skipif(not shutil.which("unshare"), reason="needs Linux's private mounts")
def test_a_real_mount_point(starter, tmp_path):
    """Mounted from the same disk, as a container's volume often is, and seen only by this test's shell."""
    for name in "volume", "out":
        (tmp_path / name).mkdir()
    shell = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    if subprocess.run([*shell, "mount --bind volume out"], cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("private mounts are not allowed here")
    runs = f"[wctail.simulate({str(starter)!r}, out='out', force=True, trials=n) for n in (5, 10)]"
    script = ['mount --bind volume out && "$0" -c "$1"', sys.executable, f"import wctail; {runs}"]
    subprocess.run([*shell, *script], cwd=tmp_path, check=True)
    assert len(wctail.open_run(tmp_path / "volume").trials) == 10
    assert {path.name for path in (tmp_path / "volume").iterdir()} == RUN - {"lost+found"}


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
    with pytest.raises(wctail.InputError, match="force=True"):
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


def test_a_folder_whose_parent_is_closed_though_the_system_says_otherwise(starter, run, monkeypatch):
    """On Windows, os.access is true of every folder."""
    mkdir = os.mkdir

    def denied_beside(path, *mode):
        if Path(path).parent == run.parent and not Path(path).exists():
            raise PermissionError(errno.EACCES, "Access is denied")
        mkdir(path, *mode)

    monkeypatch.setattr(os, "mkdir", denied_beside)
    assert len(wctail.simulate(starter, out=run, force=True, trials=10).trials) == 10
    assert list(run.parent.iterdir()) == [run]


@pytest.mark.parametrize("code", ["ENOSYS", "ENOLCK", "EOPNOTSUPP"])
def test_a_disk_without_locks_still_takes_one_run_at_a_time(starter, run, monkeypatch, code):
    def unsupported(*_):
        raise OSError(getattr(errno, code), os.strerror(getattr(errno, code)))

    def second_run(*_):
        with pytest.raises(
            wctail.InputError, match=r"Another run is writing.*delete .*\.run\.lock"
        ) as refusal:
            wctail.simulate(starter, out=run, force=True, trials=20)
        refusals.append(refusal)

    refusals = []
    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", unsupported)
    assert len(wctail.simulate(starter, out=run, force=True, trials=10, progress=second_run).trials) == 10
    assert refusals
    assert list(run.parent.iterdir()) == [run]
