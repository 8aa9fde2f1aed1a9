"""Long runs: stopping, going on, and what cannot fit."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

import books
import wctail
from wctail import machine
from wctail.reserving import simulate as runner
from wctail.store import journal

POSIX_ONLY = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")
TRIALS = 40_000
SCENARIO = books.SCENARIOS / "runoff" / "scenario.toml"


@pytest.fixture(scope="module")
def book():
    return books.build(books.mixed(300, trials=TRIALS))


def interrupted(book, out, error=KeyboardInterrupt):
    def progress(done, due):
        if done >= due / 2:
            raise error

    with pytest.raises(error, match="resume=True"):
        wctail.simulate(book, out=out, chunk_size=4_000, progress=progress)
    assert not out.exists()
    return out.with_name(f".{out.name}.partial") / journal.NAME


def resumed(book, out, monkeypatch):
    """The trial that the simulation took up from."""
    firsts, run_chunks = [], runner.run_chunks
    monkeypatch.setattr(
        runner, "run_chunks", lambda *arguments: firsts.append(arguments[4]) or run_chunks(*arguments)
    )
    with pytest.warns(UserWarning, match="Going on"):
        assert wctail.simulate(book, out=out, resume=True, chunk_size=777).trials.equals(
            books.simulated(book)
        )
    assert [path.name for path in out.parent.iterdir()] == [out.name]
    return firsts[0]


def test_only_the_missing_trials_are_made(book, tmp_path, monkeypatch):
    interrupted(book, tmp_path / "run")
    assert resumed(book, tmp_path / "run", monkeypatch) == 20_000


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:-9],
        lambda data: data[:-9] + bytes(9) + b"torn",
        lambda data: data[:-5000] + b"\xff" + data[-4999:],
    ],
)
def test_a_torn_last_chunk_is_made_again(book, tmp_path, monkeypatch, damage):
    path = interrupted(book, tmp_path / "run")
    path.write_bytes(damage(path.read_bytes()))
    assert resumed(book, tmp_path / "run", monkeypatch) == 16_000


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 2}, "seed"),
        ({"claims": books.claims(301)}, "claims.file"),
        ({"discount": {"rate": 0.01}}, "discount"),
    ],
)
def test_changed_inputs_are_refused_and_the_chunks_kept(book, tmp_path, change, named):
    path = interrupted(book, tmp_path / "run")
    with pytest.raises(wctail.InputError, match=f"Cannot resume.*{named}"):
        wctail.simulate(
            books.build(books.mixed(300, trials=TRIALS) | change), out=tmp_path / "run", resume=True
        )
    assert path.exists()


def command(out, trials, *options):
    return [sys.executable, "-m", "wctail", "run", SCENARIO, "--out", out, "--trials", str(trials), *options]


def assert_resumes(out, trials):
    done = subprocess.run(command(out, trials, "--resume"), capture_output=True, text=True, check=True)
    assert "Going on from" in done.stderr
    assert wctail.open_run(out).trials.equals(wctail.simulate(SCENARIO, trials=trials).trials)


@pytest.mark.slow
@POSIX_ONLY
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_stopped_command_resumes_and_no_other_can_mix_with_it(tmp_path, stop):
    out, path = tmp_path / "run", tmp_path / ".run.partial" / journal.NAME
    default = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    with subprocess.Popen(
        command(out, 400_000, "--threads", "1"), stderr=subprocess.PIPE, text=True, preexec_fn=default
    ) as running:
        while running.poll() is None and not (path.exists() and path.stat().st_size > 2e6):
            time.sleep(0.01)
        running.send_signal(signal.SIGSTOP)
        try:
            with pytest.raises(wctail.InputError, match="Another run is writing"):
                wctail.simulate(books.build(books.mixed(1)), out=out)
        finally:
            running.send_signal(getattr(signal, stop))
            running.send_signal(signal.SIGCONT)
        assert "Traceback" not in running.communicate()[1]
    assert running.returncode != 0
    assert not out.exists()
    assert_resumes(out, 400_000)


@pytest.mark.slow
@POSIX_ONLY
def test_a_write_that_fails_for_want_of_room_resumes(tmp_path):
    import resource

    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5_000_000, 5_000_000))

    failed = subprocess.run(
        command(tmp_path / "run", 100_000), capture_output=True, text=True, preexec_fn=small_files
    )
    assert failed.returncode == 1
    assert "--resume" in failed.stderr
    assert "Traceback" not in failed.stderr
    assert_resumes(tmp_path / "run", 100_000)


def test_a_run_killed_while_replacing_another_gives_it_back(book, tmp_path):
    wctail.simulate(book, out=tmp_path / "run", trials=5)
    (tmp_path / "run").rename(tmp_path / ".run.replaced")
    with pytest.raises(wctail.InputError, match="already holds a run"):
        wctail.simulate(book, out=tmp_path / "run")
    assert len(wctail.open_run(tmp_path / "run").trials) == 5


def test_what_cannot_fit_is_refused_at_once(book, tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "memory", lambda: 4e9)
    with pytest.raises(wctail.InputError, match=r"12\.\d GB of memory"):
        wctail.simulate(book, trials=100_000_000)
    usage = shutil.disk_usage(tmp_path)._replace(free=2e10)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(wctail.InputError, match=r"24\.0 GB of disk"):
        wctail.simulate(book, trials=100_000_000, out=tmp_path / "run")
    assert not list(tmp_path.iterdir())
