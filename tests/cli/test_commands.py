import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

SCENARIOS = sorted((Path(__file__).parents[2] / "scenarios").glob("*/scenario.toml"))
RUN = ("--out", "run", "--trials", 2000)


def rows(text, label):
    return [line.split()[1:] for line in text.splitlines() if line.startswith(f"{label} ")]


def test_help_lists_commands_in_full(command):
    text = command("--help").stdout.split("Commands:\n")[1]
    assert [line.split()[0] for line in text.splitlines()][:5] == [
        "init",
        "check",
        "expect",
        "run",
        "explain",
    ]
    assert "..." not in text


def test_init_suggests_a_command_that_works(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command(*command("init", "book").stdout.splitlines()[-1].split()[1:], "--trials", 100)
    assert len(pd.read_parquet("book/run/trials.parquet")) == 100
    assert Path(command.json("init", "other")["scenario"]).is_file()


def test_init_overwrites_nothing(command, tmp_path):
    (tmp_path / "claims.csv").write_text("mine")
    assert "claims.csv" in command.refuses("init", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_check_shows_control_totals_and_layers(command, starter):
    listing = pd.read_csv("claims.csv")
    totals = {row["item"]: row["value"] for row in command.json("check", starter)["control_totals"]}
    assert (totals["claims"], totals["paid_to_date"]) == (len(listing), listing.paid_to_date.sum())
    text = command("check", starter, "--set", "medical.inflation=0.07").stdout
    assert rows(text, "medical.inflation") == [["0.07"]]
    assert rows(text, "first")[0][:6] == ["1,000,000", "1,000,000", "1", "1990", "to", "2025"]
    assert rows(text, "second")[0][:4] == ["2,000,000", "unlimited", "0.8", "all"]


def test_expect_table_shows_its_json(command, starter):
    claims = pd.DataFrame(command.json("expect", starter)["claims"])
    columns = ["case_reserve", "life_expectancy_flat", "life_expectancy_inflated", "expected"]
    shown = rows(command("expect", starter).stdout, "Total")
    assert shown == [[f"{claims[column].sum():,.0f}" for column in columns]]
    rounded = pd.DataFrame(command.json("expect", starter, "--whole-years")["claims"])
    assert rounded.life_expectancy.equals(claims.life_expectancy.round())


def test_run_table_shows_the_stored_trials(command, starter):
    text = command("run", starter, *RUN, "--levels", "90,99.5%", "--all").stdout
    assert rows(command("summary", "run").stdout, "net") == rows(text, "net")
    trials = pd.read_parquet("run/trials.parquet")
    unit = 1000 if "in thousands" in text else 1
    for name in "gross", "ceded_first", "ceded_second", "net":
        mean, var, mean_pv, _ = rows(text, name)
        assert mean[0] == f"{trials[name].mean() / unit:,.0f}"
        assert mean_pv[0] == f"{trials[name + '_pv'].mean() / unit:,.0f}"
        assert var == ["VaR", *(f"{x / unit:,.0f}" for x in trials[name].sort_values().iloc[[1799, 1989]])]


def test_a_run_answers_on_one_screen_and_says_which_risks_it_has(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command("init", "book")
    command("init", "plain", "--plain")
    text = command("run", "book/scenario.toml", *RUN).stdout
    assert len(text.splitlines()) <= 24
    assert max(map(len, text.splitlines())) <= 80
    gross = pd.read_parquet("run/trials.parquet").gross.sort_values()
    unit = 1e6 if "in millions" in text else 1e3
    mean, _, var, *_ = rows(text, "Gross")[0]
    assert (mean, var) == (f"{gross.mean() / unit:,.1f}", f"{gross.iloc[1989] / unit:,.1f}")
    included, left_out = " ".join(text.split()).split("Risks in the percentiles")[1].split("Not in them")
    assert "long-run medical inflation" in included
    assert "interest rates" in left_out
    assert "not fit for capital" not in text
    assert "Medical cost" in command("explain", "run", "--trial", 0).stdout
    assert "not fit for capital" in command("run", "plain/scenario.toml", *RUN, "--force").stdout


def test_cash_flows_have_one_unit(command, starter):
    large = "--set", "ibnr.0.expected_count=3000", "--set", "layers.*.share=0.001"
    command("run", starter, "--out", "run", "--trials", 50, *large)
    text = command("cashflows", "run").stdout
    assert text.count("payments, undiscounted, in thousands") == 3


def test_run_json_is_the_summary_file(command, starter):
    record = command.json("run", starter, *RUN, "--seed", 7, "--threads", 1, "--chunk-size", 300)
    assert record == json.loads(Path("run/summary.json").read_text())
    assert (record["trials"], record["seed"], record["timing"]["threads"]) == (2000, 7, 1)
    assert sorted({row["level"] for row in record["percentiles"]}) == [50, 75, 90, 95, 99, 99.5]


def test_one_trial_has_no_spread(command, starter):
    assert command.json("run", starter, "--out", "a", "--trials", 1)["statistics"][0]["sd"] is None
    assert "1 trial," in command("run", starter, "--out", "b", "--trials", 1).stdout


def example(path):
    is_large = path.parent.name in ("demo", "runoff", "shared_risks")
    return pytest.param(path, id=path.parent.name, marks=[pytest.mark.slow] * is_large)


@pytest.mark.parametrize("scenario", [example(path) for path in SCENARIOS if path.parent.name != "pricing"])
def test_every_example_passes_through_every_command(command, scenario, tmp_path):
    assert "is valid" in command("check", scenario).stdout
    assert "Reserves by layer" in command("expect", scenario).stdout
    assert "Exact mean" in command("run", scenario, "--out", tmp_path, "--trials", 100).stdout
    stored = pd.read_parquet(tmp_path / "trials.parquet").iloc[99].drop("trial")
    stored = stored[~stored.index.str.startswith("reinstatement_")]  # premiums are not split by claim
    assert rows(command("explain", tmp_path, "--trial", 99).stdout, "Total")[0][-1] == f"{stored.gross:,.0f}"
    # Net is a difference, so its rounding error scales with gross, even where it is 0.
    to_rounding = pytest.approx(stored.to_dict(), rel=0, abs=1e-12 * stored.gross)
    assert command.json("explain", tmp_path, "--trial", 99)["totals"] == to_rounding


def test_a_trial_with_no_claimants_is_explained(command, starter):
    command("run", starter, *RUN, "--set", "claims=")
    empty = pd.read_parquet("run/trials.parquet").query("ibnr_count == 0").trial.iloc[0]
    assert rows(command("explain", "run", "--trial", empty).stdout, "Total")[0][-1] == "0"
    assert command.json("explain", "run", "--trial", empty)["claims"] == []


def test_long_listings_are_cut_unless_all_is_asked(command, starter):
    listing = pd.concat([pd.read_csv("claims.csv")] * 3, ignore_index=True)
    listing.assign(claim_id=[f"Q{i}" for i in listing.index]).to_csv("claims.csv", index=False)
    command("run", starter, *RUN)
    for args in ("expect", starter), ("explain", "run", "--trial", 0):
        short, full = command(*args).stdout, command(*args, "--all").stdout
        assert (short.count("\nQ"), full.count("\nQ")) == (25, 36)
        assert "11 more" in short
        assert rows(short, "Total")[0][-1] == rows(full, "Total")[0][-1]


def test_users_text_stays_text(command, starter):
    listing = pd.read_csv("claims.csv")
    ids = ["[bold red]a[/]", "[/nothing]", "b\x1b[2Jc", "d\ne", ":smile:"]
    listing.loc[:4, "claim_id"] = ids
    listing.to_csv("claims.csv", index=False)
    named = command("run", starter, *RUN, "--set", "name=[b]\x1b]0;title\x07").stdout
    assert named.startswith(r"[b]\x1b]0;title\x07")
    for args in ("expect", starter), ("explain", "run", "--trial", 0):
        text = command(*args).stdout
        assert all(rows(text, shown) for shown in [*ids[:2], r"b\x1b[2Jc", r"d\ne", ":smile:"])
        assert [claim["claim_id"] for claim in command.json(*args)["claims"]][:5] == ids
    assert r"\x1b[2J" in command.refuses("check", starter, "--set", "\x1b[2J=1")


def on_a_terminal(*args):
    """What the command shows there. Its standard output goes to the file `stdout`."""
    screen, terminal = os.openpty()
    call = [sys.executable, "-m", "wctail", *args]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    with open("stdout", "w") as out, subprocess.Popen(call, stdout=out, stderr=terminal, env=environment):
        os.close(terminal)
        shown = b""
        try:
            while part := os.read(screen, 65536):
                shown += part
        except OSError:  # how Linux says that the other end has closed
            pass
    os.close(screen)
    return shown


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_goes_to_a_terminal_only(command, starter):
    assert "Simulating" not in command("run", starter, *RUN).output
    shown = on_a_terminal("run", starter, "--out", "again", "--json")
    assert b"Simulating" in shown
    assert b"100%" in shown
    assert json.loads(Path("stdout").read_text())["trials"] == 100_000


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_note_erases_the_progress_bar_from_its_line(command, starter):
    command("run", starter, *RUN)
    shown = on_a_terminal("export", "run", "--out", "tables")
    assert b"Replaying" in shown
    assert shown.count(b"\r\x1b[2KNote: ") == shown.count(b"Note: ") > 0
