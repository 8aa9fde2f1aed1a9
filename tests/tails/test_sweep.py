"""A sample of scripts/sweep_tails.py, and the commands at their defaults."""

import itertools
import json
import re

import pandas as pd
import pytest
from click.testing import CliRunner

from books import SCENARIOS
from wctail.cli import main

DATA = SCENARIOS / "tails"
TRIANGLE = DATA / "paid_triangle.csv"


@pytest.mark.slow
def test_schedule_p_gives_sensible_tails_or_names_the_cause():
    pytest.importorskip("chainladder")
    import sweep_tails

    sample = itertools.islice(sweep_tails.triangles(), 0, None, 44)
    results = sweep_tails.sweep(sample, sweep_tails.METHODS)
    assert set(results.outcome) == {"plain", "noted", "blank", "refused"}
    assert sweep_tails.faults(results).empty
    wild = pd.DataFrame({"outcome": ["plain", "noted", "blank"], "tail": [1.6, 11, None], "said": ""})
    assert len(sweep_tails.faults(wild)) == 3


@pytest.mark.parametrize(
    ("arguments", "table", "column"),
    [
        (["curve", TRIANGLE], "fit", "tail_factor"),
        (["mueller", TRIANGLE], "summary", "tail_factor"),
        (["life-expectancy", TRIANGLE, DATA / "listing_2012.toml"], "total", "reserve"),
        (["compare", TRIANGLE], "answer", "method"),
    ],
)
def test_commands_say_the_reading_and_lead_with_the_answer(arguments, table, column):
    done = CliRunner().invoke(main, ["tail", *map(str, arguments), "--json"], catch_exceptions=False)
    printed = json.loads(done.stdout)
    assert list(printed)[:3] == ["method", "reading", table]
    assert "read as cumulative" in printed["reading"]
    assert next(iter(printed[table][0])) == column


@pytest.mark.parametrize(
    "options",
    [
        "curve --horizon 3",
        "curve --latest 0",
        "curve --ages 3..5",
        "mueller --last-age 99",
        "mueller --weights=",
        "mueller --diagonals 3",
        "schmid --degrees-of-freedom 4,5",
        "compare --unit 1000",
        "compare --horizon 1",
    ],
)
def test_messages_name_the_flag(options):
    method, flag, *values = options.split()
    done = CliRunner().invoke(main, ["tail", method, str(TRIANGLE), flag, *values])
    assert done.exit_code == 2
    assert re.search(f"Error: {flag.rstrip('=')} ", done.stderr)
