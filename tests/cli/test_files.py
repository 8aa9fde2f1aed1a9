"""Paths, and the files that commands write."""

import codecs
import os
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import books
import wctail
from wctail.cli import main
from wctail.report import export
from wctail.store.files import write_frame

TABLES = {"first": pd.DataFrame({"a": [1]}), "second": pd.DataFrame({"b": [2]})}


@pytest.fixture
def home(tmp_path, monkeypatch):
    import matplotlib.font_manager  # noqa: F401  # on first use it makes its own folders at home

    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(tmp_path / "home"))
    for name in "home", "work":
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "home"


def test_every_path_can_start_from_the_home_folder(command, home):
    command("init", "~/book", "--plain")
    command("run", "~/book/scenario.toml", "--out=~/run", "--trials", 50)
    command("exhibit", "~/run", "--out=~/a.csv")
    command("tail", "curve", books.SCENARIOS / "tails/paid_triangle.csv", "--out=~/t", "--chart=~/c.png")
    scenario = wctail.load(wctail.init("~/python", plain=True))
    run = wctail.simulate("~/python/scenario.toml", out="~/python/run", trials=50)
    wctail.compare("~/python/run", scenario)
    wctail.open_run("~/python/run").totals_by("sex", out="~/b.parquet")
    assert run.folder == home / "python/run"
    assert {path.name for path in home.iterdir()} == {
        "book",
        "run",
        "a.csv",
        "t",
        "c.png",
        "python",
        "b.parquet",
    }
    assert len(pd.read_csv(home / "a.csv"))
    assert not list(Path().iterdir())


def test_a_folder_really_named_tilde_is_written_whole(command, home):
    command("mortality", "--out=./~/a.csv")
    assert len(pd.read_csv(Path("~/a.csv").absolute()))
    assert not list(home.iterdir())


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_forced_export_leaves_none_of_the_earlier_tables(tmp_path):
    claims = [books.claim("A", accident_year=2020)]
    covered = books.plain(claims=claims, layers=books.TOWER, trials=64)
    out = wctail.simulate(books.build(covered)).export(tmp_path / "tables")
    earlier = {path.stem for path in out.iterdir()}
    assert {"layers", "layer_terms"} <= earlier
    (out / "stresses.csv").write_text("mine, though an export can have such a table")
    bare = wctail.simulate(books.build(books.plain(claims=claims, trials=64)))
    with pytest.warns(UserWarning, match=r"also holds stresses\.csv,"):
        bare.export(out, force=True)
    fresh = {path.name for path in bare.export(tmp_path / "fresh").iterdir()}
    assert {path.name for path in out.iterdir()} == fresh | {"stresses.csv"}


def test_another_commands_export_goes_whole(tmp_path):
    export.export(TABLES, tmp_path, force=False)
    with pytest.warns(UserWarning, match=r"Removed the earlier export's second\.csv"):
        export.export({"first": TABLES["second"]}, tmp_path, force=True)
    assert {path.name for path in tmp_path.iterdir()} == {"first.csv", "contents.csv"}


def test_an_export_never_replaces_the_users_own_file(tmp_path):
    (tmp_path / "first.csv").write_text("my listing")
    with pytest.raises(wctail.InputError, match=r"first\.csv, which is not from an export"):
        export.export(TABLES, tmp_path, force=True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"first.csv": "my listing"}


def test_an_export_by_an_earlier_release_is_replaced_and_what_is_left_is_named(tmp_path):
    for name, header in ("first", "a"), ("second", "b"), ("layers", "layer"):
        (tmp_path / f"{name}.csv").write_text(f"{header}\nearlier\n")
    with pytest.warns(UserWarning, match=r"also holds layers\.csv"):
        export.export(TABLES, tmp_path, force=True)
    assert pd.read_csv(tmp_path / "second.csv").equals(TABLES["second"])


@pytest.mark.parametrize("header", ["a,mine", "mine", ""])
def test_a_file_among_an_older_exports_must_have_our_header(tmp_path, header):
    for name, text in ("first", header), ("second", "b"), ("third", "b"):
        (tmp_path / f"{name}.csv").write_text(text)
    with pytest.raises(wctail.InputError, match=r"holds first\.csv, which is not from an export"):
        export.export(TABLES | {"third": TABLES["second"]}, tmp_path, force=True)
    assert (tmp_path / "first.csv").read_text() == header


def test_a_name_outside_the_terminals_code_page_is_spelt_out(tmp_path):
    """As on Windows, when the output is piped."""
    done = CliRunner(charset="cp1252").invoke(main, ["init", str(tmp_path / "\u0141\u00f3d\u017a")])
    assert done.exit_code == 0
    assert "\\u0141\u00f3d\\u017a" in done.stdout


def test_a_table_that_is_open_leaves_the_earlier_export_whole(tmp_path, monkeypatch):
    def rename(source, target):
        if source == tmp_path / "out" / "second.csv":
            raise PermissionError(13, "Access is denied")
        os.rename(source, target)

    export.export(TABLES, tmp_path / "out", force=False)
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(PermissionError, match="Close it if it is open"):
        export.export({name: frame + 1 for name, frame in TABLES.items()}, tmp_path / "out", force=True)
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_exports_are_not_staged_in_a_private_folder(tmp_path, monkeypatch):
    """On Windows, a file keeps the permissions of the folder in which it was made."""
    modes = []
    mkdir = os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: modes.append(mode) or mkdir(path, mode))
    for force in False, True:
        export.export(TABLES, tmp_path / "out", force)
    assert set(modes) == {0o777}


def test_csv_with_accents_is_marked_for_excel_and_plain_csv_is_not(tmp_path):
    for number, (header, cell) in enumerate([("id", "Zo\u00eb"), ("r\u00e9f", "A"), ("id", "A")]):
        path = tmp_path / f"{number}.csv"
        write_frame(pd.DataFrame({header: [cell], "amount": 1.5}), path, force=False)
        assert path.read_bytes().startswith(codecs.BOM_UTF8) == (number < 2)
        assert pd.read_csv(path)[header][0] == cell


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_control_characters_are_spelt_out_in_every_output(tmp_path):
    text = "a\x1b[2J\x07\x9b\u202eb"
    claims = [books.claim(text, accident_year=2020, **{f"note {text}": text})]
    run = wctail.simulate(books.build(books.plain(claims=claims, name=text, trials=64)))
    written = [run.report(tmp_path / "report.html"), *run.export(tmp_path / "tables").iterdir()]
    outputs = {path.name: path.read_text(encoding="utf-8") for path in written}
    sheet = openpyxl.load_workbook(run.export(tmp_path / "tables.xlsx"))["claims"]
    outputs["sheet"] = " ".join(str(cell) for row in sheet.values for cell in row)
    outputs["notebook"] = run._repr_html_()
    assert [name for name, output in outputs.items() if re.search("[\x1b\x07\x9b\u202e]", output)] == []
    for name in "report.html", "claims.csv", "sheet", "notebook":
        assert r"a\x1b[2J\x07\x9b\u202eb" in outputs[name]


def test_long_table_names_fit_their_sheets(tmp_path):
    tables = {f"retained_incremental_paid_by_accident_year_{name}": frame for name, frame in TABLES.items()}
    export.export(tables, tmp_path / "a.xlsx", force=False)
    assert [sheet["A2"].value for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx")] == [1, 2]


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file sizes")
@pytest.mark.parametrize("most_bytes", [500, 20_000])
def test_a_workbook_that_cannot_be_written_gets_a_message(tmp_path, most_bytes):
    import resource

    out = tmp_path / "a.xlsx"
    out.write_text("earlier")
    arguments = ["tail", "curve", books.SCENARIOS / "tails/paid_triangle.csv", "--horizon", "1000"]
    done = subprocess.run(
        [sys.executable, "-B", "-m", "wctail", *arguments, "--out", out, "--force"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1].startswith(f"Error: Cannot write {out}")
    assert "Traceback" not in done.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.xlsx": "earlier"}


def test_a_file_that_ends_too_soon_is_not_taken_for_ctrl_c(command, monkeypatch):
    def cut_short(*_, **__):
        raise EOFError("No data left in file")

    monkeypatch.setattr("wctail.read.shipped._arrays", cut_short)
    assert "ends too soon" in command("fit-inflation", status=1).stderr
