"""Reading a small listing and a triangle, with every check, against pandas' bare reading of the same file."""

import timeit
from pathlib import Path

import pandas as pd
import pytest

import wctail
from wctail.read import memory

ROOT = Path(__file__).parents[1]
LISTING = ROOT / "engine" / "wctail" / "data" / "starter" / "claims.csv"
TRIANGLE = ROOT / "scenarios" / "tails" / "paid_triangle.csv"
# Each with our reading, and pandas' of the same twelve claims or twenty accident years.
TABLES = {
    "a small listing": (
        lambda: wctail.Scenario(valuation_date="2025-12-31", claims=LISTING).claims,
        lambda: pd.read_csv(LISTING),
    ),
    "a triangle": (
        lambda: wctail.tails.read_triangle(TRIANGLE).cumulative,
        lambda: pd.read_csv(TRIANGLE, skiprows=1),
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_small_table(benchmark, lines, monkeypatch, name):
    monkeypatch.setattr(memory, "_MOST_TABLES", 0)  # or it would be read only once
    ours, bare = TABLES[name]
    table = benchmark.pedantic(ours, rounds=30, warmup_rounds=1)
    seconds = benchmark.stats.stats.min
    baseline = min(timeit.repeat(bare, number=1, repeat=30))
    lines.append(f"{name}: {seconds * 1e3:.1f} ms, {seconds / baseline:.0f} times pandas.read_csv")
    assert len(table) == len(bare())
