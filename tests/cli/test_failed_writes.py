"""A kill, a full disk or a second output leaves nothing damaged, and nothing that blocks the next try."""

import errno
import itertools
import os
import shutil
import signal
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

import books
import wctail
from wctail.report import export
from wctail.store.files import write_frame

POSIX_ONLY = pytest.mark.skipif(os.name != "posix", reason="needs signals, forks and resource limits")
TRIANGLE = books.SCENARIOS / "tails" / "paid_triangle.csv"
OLD = {"first": pd.DataFrame({"a": [1]}), "gone": pd.DataFrame({"b": [2]})}
NEW = {"first": pd.DataFrame({"a": [3]}), "added": pd.DataFrame({"c": [4]})}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents():
    return {path.as_posix(): path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def killed(work, owner, name, calls):
    """Whether `work` died, with no chance to tidy up, on coming to that call of the function."""
    if pid := os.fork():
        return os.WIFSIGNALED(os.waitpid(pid, 0)[1])
    function = getattr(owner, name)
    count = itertools.count()

    def fatal(*arguments):
        if next(count) == calls:
            os.kill(os.getpid(), signal.SIGKILL)
        return function(*arguments)

    try:
        setattr(owner, name, fatal)
        work()
    finally:
        os._exit(0)


@POSIX_ONLY
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("earlier", ["no folder", "an empty folder", "an export"])
@pytest.mark.parametrize(("owner", "name"), [(export, "write_csv"), (Path, "rename")], ids=["write", "move"])
def test_a_kill_at_any_step_of_an_export_is_undone_by_the_next(earlier, owner, name):
    out = Path("tables")
    if earlier != "no folder":
        out.mkdir()
    if earlier == "an export":
        export.export(OLD, out, force=False)
    before = contents()
    for calls in itertools.count():
        if not killed(lambda: export.export(NEW, out, force=True), owner, name, calls):
            break
        assert contents() != before
        if (out / "contents.csv").exists():  # it looks complete, so must be the earlier one whole
            assert before.items() <= contents().items()
        export.check_target(out, force=earlier == "an export")
        assert contents() == before
    assert calls > 0
    assert sorted(os.listdir(out)) == ["added.csv", "contents.csv", "first.csv"]


@POSIX_ONLY
@pytest.mark.filterwarnings("ignore:.*fork")
def test_what_a_kill_leaves_of_a_file_is_removed_by_the_next_try():
    assert killed(lambda: write_frame(OLD["first"], Path("a.csv"), False), os, "replace", 0)
    assert [name.endswith(".partial") for name in os.listdir()] == [True]
    write_frame(NEW["first"], Path("a.csv"), False)
    assert contents() == {"a.csv": b"a\n3\n"}


@POSIX_ONLY
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("calls", [0, 1, 2])
def test_a_killed_init_can_be_run_again(calls):
    assert killed(lambda: wctail.init("book"), os, "replace", calls)
    assert len(wctail.load(wctail.init("book")).claims) == 12
    assert sorted(os.listdir("book")) == ["census.csv", "claims.csv", "scenario.toml"]


@POSIX_ONLY
def test_any_command_tidies_up_when_it_is_told_to_stop(command, monkeypatch):
    Path("tables").mkdir()
    monkeypatch.setattr(export, "write_csv", lambda *_: signal.raise_signal(signal.SIGTERM))
    command("tail", "curve", TRIANGLE, "--out", "tables", "--chart", "c.svg", status=128 + signal.SIGTERM)
    assert contents() == {"tables": False}


@contextmanager
def no_room_beyond(most_bytes):
    import resource

    earlier = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, earlier[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, earlier)


@POSIX_ONLY
@pytest.mark.parametrize(
    ("arguments", "most_bytes", "status"),
    [
        *((["tail", "curve", TRIANGLE, "--chart", f"c.{kind}"], 2_000, 1) for kind in ("pdf", "png", "svg")),
        (["tail", "curve", TRIANGLE, "--out", "tables"], 500, 1),
        (["mortality", "--out", "q.parquet"], 2_000, 1),
        (["mortality", "--out", "q.csv"], 2_000, 1),
        (["init", "."], 2_000, 2),
    ],
)
def test_a_full_disk_gets_a_message_and_the_next_try_works(command, arguments, most_bytes, status):
    import matplotlib.font_manager  # noqa: F401  # on first use it writes a cache of its own

    with no_room_beyond(most_bytes):
        failed = command(*arguments, status=status)
    assert "Error: Cannot write" in failed.stderr
    assert contents() == {}
    command(*arguments)
    assert contents()


@POSIX_ONLY
def test_a_run_without_room_names_its_folder(command):
    scenario = wctail.init("book", plain=True)
    with no_room_beyond(20_000):
        failed = command("run", scenario, "--trials", 5_000, "--out", "run", status=1)
    assert "no room for run" in failed.stderr
    assert not Path("run").exists()


def test_a_disk_that_says_it_is_full_only_at_the_end_keeps_the_earlier_file(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("a.csv").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"Cannot write a\.csv: No space"):
        write_frame(NEW["first"], Path("a.csv"), force=True)
    assert contents() == {"a.csv": b"earlier"}


@pytest.fixture
def study(tmp_path_factory):
    return "experience", wctail.init(tmp_path_factory.mktemp("book"), plain=True), "--from", "2015-12-31"


def test_a_scenario_a_chart_and_tables_share_a_new_folder(command, study):
    command(*study, "--write", "fit/fitted.toml", "--chart", "fit/c.svg", "--out", "fit")
    assert {"fitted.toml", "c.svg", "contents.csv", "mortality.csv"} <= set(os.listdir("fit"))
    assert len(wctail.load("fit/fitted.toml").claims) == 12


def test_if_one_output_fails_the_others_do_not_block_the_next_try(command, study, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    line = [*study, "--write", "fit/fitted.toml", "--out", "fit"]
    with monkeypatch.context() as patched:
        patched.setattr(export, "write_csv", full)
        command(*line, status=1)
    command(*line)


@POSIX_ONLY
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_kill_after_the_first_of_several_outputs_does_not_block_the_next_try(command, study):
    line = [*study, "--write", "fit/fitted.toml", "--out", "fit"]
    command(*study)  # so that the fork has nothing left to load
    assert killed(lambda: command(*line), export, "write_csv", 1)
    command(*line)
    assert not [name for name in os.listdir("fit") if name.startswith(".")]


def test_two_outputs_cannot_have_one_name(command, study):
    assert "its own name" in command.refuses(*study, "--write", "a.toml", "--out", "a.toml")
    assert contents() == {}


@pytest.fixture
def latin(study):
    """A book in a folder whose name is not UTF-8, as from an old archive."""
    try:
        return Path(shutil.copytree(study[1].parent, os.fsdecode(b"caf\xe9")))
    except (OSError, UnicodeError):
        pytest.skip("every name here is Unicode")


def test_a_scenario_cannot_name_what_is_not_utf_8(command, study, latin):
    line = ["experience", latin / "scenario.toml", *study[2:], "--write"]
    assert "not UTF-8" in command.refuses(*line, "fitted.toml")
    assert "not UTF-8" in command.refuses("check", study[1], "--set", f"claims.file={latin}/claims.csv")
    assert os.listdir() == [latin.name]
    command(*line, latin / "fitted.toml")


def test_inputs_and_outputs_can_be_in_a_folder_that_is_not_utf_8(command, latin):
    for run in latin / "run", "run":
        command("run", latin / "scenario.toml", "--out", run, "--trials", 10)
        command("allocate", run, "--out", latin / "a.parquet", "--force")
        command("split", run, "--yearly", "--out", latin / "b.parquet", "--force")
        assert "one of the inputs" in command.refuses("allocate", run, "--out", latin / "claims.csv")
    command("tail", "curve", shutil.copy(TRIANGLE, latin), "--out", latin / "tables")
    assert "caf\\udce9" in (latin / "tables" / "notes.csv").read_text()
