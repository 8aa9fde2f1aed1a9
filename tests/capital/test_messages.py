"""The same fault names an argument in Python, and a flag on the command line."""

import re

import pytest

import books
import wctail
from command_line import Command


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("messages")
    return wctail.simulate(wctail.init(folder, plain=True), trials=1_000, out=folder / "run")


@pytest.fixture(scope="module")
def priced(tmp_path_factory):
    return wctail.simulate(books.example("pricing"), trials=200, out=tmp_path_factory.mktemp("year") / "run")


def refusal(function, *arguments, **keywords):
    with pytest.raises(wctail.InputError) as error:
        function(*arguments, **keywords)
    assert not re.search(r"--[a-z]|`wctail [a-z]", str(error.value))
    return str(error.value)


@pytest.mark.parametrize(
    ("method", "command", "name", "value"),
    [
        ("explain", "explain", "trial", 1_000),
        ("allocate", "allocate", "level", 100),
        ("exhibit", "exhibit", "trials", 1_001),
        ("bands", "cashflows", "trials", 1_001),
        ("one_year", "one-year", "trials", 0),
        ("one_year", "one-year", "cost_of_capital", 6),
        ("one_year", "one-year", "taper", 96),
        ("one_year", "one-year", "floor", 0.5),
        ("report", "report", "confidence", 7.5),
    ],
)
def test_a_bad_value(run, method, command, name, value):
    flag = "--" + name.replace("_", "-")
    assert f"{name}={value}" in refusal(getattr(run, method), **{name: value})
    assert f"{flag} {value}" in Command().refuses(command, run.folder, flag, value)


def test_a_column_that_the_listing_lacks(run):
    assert "'state' for by." in refusal(run.allocate, by="state")
    assert "'state' for --by." in Command().refuses("allocate", run.folder, "--by", "state")


def test_a_comparison_of_more_trials_than_a_run_has(run):
    assert "trials=1001" in refusal(wctail.compare, run, run, trials=1_001)
    assert "--trials 1001" in Command().refuses("compare", run.folder, run.folder, "--trials", 1_001)


def test_a_folder_that_is_in_use(run, tmp_path):
    (tmp_path / "notes.txt").touch()
    assert "force=True" in refusal(run.export, tmp_path)
    assert "--force" in Command().refuses("export", run.folder, "--out", tmp_path)


@pytest.mark.parametrize("command", ["exhibit", "one-year"])
def test_a_priced_year_is_sent_to_its_report(priced, command):
    assert "`Results.report`" in refusal(getattr(priced, command.replace("-", "_")))
    assert "`wctail report`" in Command().refuses(command, priced.folder)


def test_a_priced_years_report_takes_no_level(priced):
    assert "by, level and stresses" in refusal(priced.report, level=90)
    assert "--by, --level and --stresses" in Command().refuses("report", priced.folder, "--level", 90)
