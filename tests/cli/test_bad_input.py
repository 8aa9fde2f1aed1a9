import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest


def refused_everywhere(command, scenario, *args):
    messages = {command.refuses(name, scenario, *args) for name in ("check", "expect")}
    messages.add(command.refuses("run", scenario, "--out", "run", *args))
    assert not list(Path().glob("*run*"))
    (message,) = messages
    return message


@pytest.mark.parametrize(
    ("setting", "facts"),
    [
        ("medical.inflaton=0.05", ["scenario.toml", "medical.inflaton", "'inflation'"]),
        ("claims.file=absent.csv", ["absent.csv", "claims.file"]),
        ("ibnr.0.census=absent.csv", ["absent.csv", "ibnr.0.census"]),
        ("mortality.table=absent.csv", ["absent.csv", "mortality.table"]),
        ("medical.inflation=5.5", ["550%", "0.055"]),
        ("layers.first.attachment=-1", ["attachment", "-1"]),
        ("layers.first.limit=0", ["limit", "unlimited"]),
        ("layers.second.attachment=1_500_000", ["'first'", "'second'", "180%", "1,500,000"]),
        ("layers.frist.share=0.5", ["frist", "'first'"]),
        ("ibnr.0.accident_year=2030", ["2030", "valuation"]),
        ("trials", ["KEY=VALUE"]),
    ],
)
def test_bad_settings(command, starter, setting, facts):
    message = refused_everywhere(command, starter, "--set", setting)
    assert all(fact in message for fact in facts), message


GOOD = {"claim_id": ["A1", "B2"], "sex": ["M", "F"], "age": [40, 50], "annual_medical": [100, 200]}


@pytest.mark.parametrize(
    ("change", "facts"),
    [
        ({"annual_medical": None}, ["annual_medical"]),
        ({"claim_id": ["A1", "A1"]}, ["row 3", "A1"]),
        ({"annual_medical": [100, -250]}, ["row 3", "annual_medical", "-250"]),
        ({"age": [40, 125]}, ["row 3", "age", "125", "119"]),
    ],
    ids=["missing column", "duplicate id", "negative amount", "age outside the table"],
)
def test_bad_listings(command, starter, change, facts):
    listing = pd.DataFrame(GOOD | change).dropna(axis=1).assign(accident_year=2020)
    listing.to_csv("claims.csv", index=False)
    message = refused_everywhere(command, starter)
    assert all(fact in message for fact in ["claims.csv", *facts]), message


@pytest.mark.parametrize(
    ("args", "fact"),
    [
        (["--trials", 0], "trials = 0"),
        (["--seed", -1], "seed = -1"),
        (["--threads", 0], "--threads 0"),
        (["--levels", "90,high"], "--levels"),
        (["--levels", "100"], "between 0 and 100"),
        (["--seed", 1, "--set", "seed=2"], "Keep one"),
    ],
)
def test_bad_flags(command, starter, args, fact):
    assert fact in command.refuses("run", starter, "--out", "run", *args)
    assert not list(Path().glob("*run*"))


def test_explain_needs_a_run_and_one_of_its_trials(command, starter):
    assert "not a run folder" in command.refuses("explain", ".", "--trial", 0)
    command("run", starter, "--out", "run", "--trials", 10)
    for trial in -1, 10:
        assert "0 to 9" in command.refuses("explain", "run", "--trial", trial)


def test_a_second_run_needs_force(command, starter):
    command("run", starter, "--out", "run", "--trials", 10)
    assert "--force" in command.refuses("run", starter, "--out", "run")
    assert command.json("run", starter, "--out", "run", "--trials", 20, "--force")["trials"] == 20


def test_a_real_process_exits_with_2_and_one_line(tmp_path):
    args = [sys.executable, "-m", "wctail", "check", "absent.toml"]
    done = subprocess.run(args, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "absent.toml" in done.stderr
