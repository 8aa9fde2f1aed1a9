"""The vector code has three forms: for this CPU, for any CPU, and in plain NumPy. All give the same bits."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from llvmlite.binding import get_host_cpu_features

import books
from features import with_features
from programmes import book_with
from states import with_reopening, with_states

SUMMED = ["random wages", "random interest", "mortality risk", "age profile", "settlement", "expense"]
DRAWN = ["random inflation", "mortality risk", "frailty", "wander", "closure risk", "settlement"]
AGGREGATED = [layer | {"aggregate_deductible": 50_000} for layer in books.TOWER]
BOOKS = {
    "table": books.mixed(layers=books.slices(6)),
    "summed": with_features(*SUMMED) | {"ibnr": []},
    "aggregated": with_features() | {"ibnr": [], "layers": AGGREGATED},
    "unreported": with_features(*DRAWN, "arrears", "acute cost", "frequency"),
    "walked": with_features("random wages", "wander", "survivor", "cost spread"),
    "staged": book_with(["occurrences", "commuted", "aggregates that inure", "index", "net quota", "wander"]),
    "states": with_reopening(with_states(with_features(*DRAWN))),
    "a few states": with_reopening(
        with_states(with_features("settlement") | {"ibnr": [books.cohort(2025, 1)]}), 2
    ),
}
HAS_AVX2 = pytest.mark.skipif(not get_host_cpu_features().get("avx2"), reason="no AVX2 here")
SCRIPT = """
import pickle, sys, books
books.simulated(books.build(pickle.load(sys.stdin.buffer))).to_parquet(sys.argv[1])
"""


@pytest.mark.parametrize(
    ("variable", "value", "name", "trials"),
    [
        ("NUMBA_DISABLE_JIT", "1", "table", 300),
        ("NUMBA_DISABLE_JIT", "1", "summed", 100),
        ("NUMBA_DISABLE_JIT", "1", "aggregated", 100),
        pytest.param("NUMBA_DISABLE_JIT", "1", "walked", 40, marks=pytest.mark.slow),
        pytest.param("NUMBA_DISABLE_JIT", "1", "staged", 40, marks=pytest.mark.slow),
        pytest.param("NUMBA_DISABLE_JIT", "1", "unreported", 64, marks=pytest.mark.slow),
        pytest.param("NUMBA_DISABLE_JIT", "1", "a few states", 40, marks=pytest.mark.slow),
        pytest.param("NUMBA_CPU_NAME", "generic", "states", 5_000, marks=pytest.mark.slow),
        pytest.param(
            "NUMBA_CPU_FEATURES", "+avx,+avx2,-avx512f", "states", 5_000, marks=[pytest.mark.slow, HAS_AVX2]
        ),
        pytest.param("NUMBA_CPU_NAME", "generic", "table", 20_000, marks=pytest.mark.slow),
        # This one has no fused multiply-add, which the first pass of the exits uses where it can.
        pytest.param("NUMBA_CPU_NAME", "generic", "unreported", 50_000, marks=pytest.mark.slow),
    ],
)
def test_same_bits(variable, value, name, trials, tmp_path):
    book = BOOKS[name] | {"trials": trials}
    path = tmp_path / "trials.parquet"
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, path],
        input=pickle.dumps(book),
        cwd=Path(books.__file__).parent,
        env=os.environ | {variable: value},
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr.decode()
    here = books.simulated(books.build(book))
    pd.testing.assert_frame_equal(pd.read_parquet(path), here, check_exact=True)
