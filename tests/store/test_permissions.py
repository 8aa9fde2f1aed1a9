"""What replaces a file is as private as that file was."""

import os
import stat

import pandas as pd
import pytest

import wctail
from wctail.report import export
from wctail.store.files import write_frame
from wctail.store.whole_files import whole_file

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
TABLE = pd.DataFrame({"a": [1]})


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("kept", [0o600, 0o664, 0o400])
@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.csv", lambda path: write_frame(TABLE, path, True)),
        ("a.xlsx", lambda path: export.export({"a": TABLE}, path, True)),
        ("tables/a.csv", lambda path: export.export({"a": TABLE}, path.parent, True)),
    ],
)
def test_a_replaced_file_keeps_its_mode(tmp_path, name, write, kept):
    path = tmp_path / name
    write(path)
    first = path.stat()
    path.chmod(kept)
    os.utime(path, (0, 0))
    write(path)
    assert mode(path) == kept
    assert path.stat().st_mtime >= first.st_mtime


def test_it_is_private_while_it_is_written(tmp_path):
    path = tmp_path / "a.csv"
    path.touch(0o600)
    with whole_file(path, force=True) as partial:
        assert mode(partial) == 0o600


def test_a_replaced_run_keeps_its_folders_and_its_files(starter, run):
    modes = {run: 0o700, run / "inputs": 0o750, run / "claims.parquet": 0o400}
    for path, kept in modes.items():
        path.chmod(kept)
    assert len(wctail.simulate(starter, out=run, force=True, trials=10).trials) == 10
    assert {path: mode(path) for path in modes} == modes


@pytest.fixture
def anothers(tmp_path):
    path = tmp_path / "a.csv"
    path.touch()
    path.chmod(0o640)
    try:
        os.chown(path, 1234, 5678)
    except OSError:
        pytest.skip("only root gives a file away")
    return path


def test_it_keeps_its_owner_and_group(anothers):
    write_frame(TABLE, anothers, force=True)
    assert (anothers.stat().st_uid, anothers.stat().st_gid) == (1234, 5678)
    assert mode(anothers) == 0o640


def test_a_groups_rights_never_pass_to_another_group(anothers, monkeypatch):
    def not_a_member(*_):
        raise PermissionError

    monkeypatch.setattr(os, "chown", not_a_member)
    write_frame(TABLE, anothers, force=True)
    assert mode(anothers) == 0o600
