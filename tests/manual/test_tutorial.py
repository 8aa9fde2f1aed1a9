"""The tutorial runs as written, and shows what its commands print."""

import re
import shlex
import shutil
from itertools import takewhile
from pathlib import Path

import pytest

import wctail
from make_mixed_book import MixedBook

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
FEWER_TRIALS = {"run": ["--trials", 200], "roll-forward": ["--trials", 256]}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The book, with the scenarios that the reader is asked to save."""
    monkeypatch.chdir(shutil.copytree(ROOT / "scenarios/mixed", tmp_path / "mixed"))
    for name, text in re.findall(r"Save this\s+as `(\S+)`.*?```toml\n(.*?)```", PAGE, re.DOTALL):
        Path(name).write_text(text)


def words(line):
    return " ".join(line.split())


STEPS = re.findall(r"```sh\n(.*?)```\n\n(?:```text\n(.*?)```)?", PAGE, re.DOTALL)


def follow(command, steps):
    """What each command printed, once it is checked against the page."""
    printed = {}
    for lines, shown in steps:
        for line in lines.splitlines():
            name, *arguments = shlex.split(line)[1:]
            printed[name] = command(name, *arguments, *FEWER_TRIALS.get(name, [])).stdout
        if name != "run":  # its other figures depend on the number of trials
            output = [words(line) for line in printed[name].splitlines()]
            for line in filter(None, map(words, shown.splitlines())):
                assert any(f"{real} ".startswith(f"{line} ") for real in output), line
    return printed


def test_the_steps_before_the_first_run_are_current(command, folder):
    steps = takewhile(lambda step: "wctail backtest" not in step[0], STEPS)
    assert " ".join(follow(command, steps)) == "check costs expect experience"
    fitted = wctail.expect("fitted.toml").claims.groupby("Claim Type").gross.sum() / 1e6
    true = MixedBook(1).true_reserve() / 1e6
    for kind in "PT", "PP", "TT":
        assert f"| {kind} | {fitted[kind]:.1f} | {true[kind]:.1f} |" in PAGE
    assert f"| all | {fitted.sum():.1f} | {true.sum():.1f} |" in PAGE


def test_the_shipped_book_is_what_the_script_writes(tmp_path):
    MixedBook(1).write(tmp_path)
    shipped_files = {path.name: path.read_bytes() for path in (ROOT / "scenarios/mixed").glob("*.*")}
    assert shipped_files == {path.name: path.read_bytes() for path in tmp_path.iterdir()}


@pytest.mark.slow
def test_the_tutorial_runs_and_its_figures_are_current(command, folder):
    printed = follow(command, STEPS)
    assert " ".join(printed) == "check costs expect experience backtest run report export roll-forward"
    exact_mean = r"(?m)^Gross +\S+ +(\S+)"
    assert re.search(exact_mean, printed["run"])[1] == re.search(exact_mean, PAGE)[1]
    for name in (
        "costs.xlsx",
        "study.png",
        "backtest.png",
        "run_2024/report.html",
        "reserve_2024.xlsx",
        "bridge.png",
    ):
        assert Path(name).stat().st_size
