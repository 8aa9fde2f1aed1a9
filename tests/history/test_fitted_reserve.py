"""The figure that a user takes away: the fitted reserve, against books whose truth is known.

This is a small sample of the study in docs/validation.md, on seeds of its own.
"""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import binom

from validate_fit import history_book, judged, mixed_book, written_book

MAKE_BOOK = Path(__file__).parents[3] / "shared" / "make_book.py"
SPREAD = 0.1  # the SD of one book's ratio, from that study


def outside_book(seed, folder, changes, inflation):
    command = [sys.executable, MAKE_BOOK, "--seed", str(seed), "--futures", "10", "--out", folder]
    subprocess.run(command, check=True, capture_output=True)
    return written_book(folder, inflation, 0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("maker", "books"),
    [
        (history_book, 8),
        (mixed_book, 8),
        pytest.param(
            outside_book, 4, marks=pytest.mark.skipif(not MAKE_BOOK.exists(), reason="it is absent")
        ),
    ],
)
def test_fitted_reserves_land_on_the_truth(maker, books, tmp_path):
    totals = pd.DataFrame(judged(maker(900 + seed, tmp_path, {}, 0.04)).loc["all"] for seed in range(books))
    assert abs(totals.ratio.mean() - 1) < 3 * SPREAD / books**0.5
    assert totals.percentile.between(5, 95).sum() >= binom.ppf(0.01, books, 0.9)
