from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy import stats

import books
import naive
from random_draws import Addressed, CoinFlips
from wctail.simulation.chunk import run_chunk

# 151 outcomes, with years in which nobody dies.
LONG_TABLE = [{"age": age, "qx": 0.0 if age % 7 == 0 else 0.01} for age in range(151)]

BOOKS = {
    "mixed": books.mixed(),
    "no layers": books.mixed(3, layers=[], discount={"rate": 0.03, "timing": "end"}),
    "4 layers": books.mixed(3, layers=books.slices(4), discount={"rate": -0.01, "timing": "start"}),
    "13 layers": books.mixed(9, layers=books.slices(13)),
    "static": books.mixed(3, mortality={"basis": "static", "year": 2000}, seed=2**64 - 1),
    "mid-year valuation": books.mixed(3, valuation_date=date(2026, 3, 31), seed=0),
    "long table": books.mixed(claims=books.claims(3, (0, 15)), mortality={"table": LONG_TABLE}),
    "oldest ages": books.mixed(claims=books.claims(8, (110, 119.4))),
    "only IBNR": books.plain(ibnr=[books.cohort(2010, 3, books.census(300))], layers=books.TOWER),
}


def literal(book, draws, numbers, columns):
    rows = pd.DataFrame([naive.trial(book, draws, number) for number in numbers])
    assert set(rows) <= set(columns)
    return rows.reindex(columns=columns).fillna(0.0)


def assert_replays(book, trials):
    found = trials.drop(columns="trial")
    expected = literal(book, Addressed(book["seed"]), trials.trial, found.columns)
    # A difference of large amounts, such as net, keeps only their absolute precision.
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-13 * expected.gross.max())


@pytest.mark.parametrize("name", BOOKS)
def test_trial_by_trial(name):
    trials = books.run(BOOKS[name], 8_300, threads=1, chunk_size=8_300)
    assert trials.trial.tolist() == list(range(8_300))
    # Both sides of each edge in the kernel: vectors, Philox words, blocks and tiles.
    assert_replays(
        BOOKS[name], trials.iloc[[*range(0, 70, 3), 16, 31, 32, 64, 255, 256, 8_191, 8_192, 8_299]]
    )


def test_the_last_trials_allowed():
    book = books.mixed()
    assert_replays(book, run_chunk(books.plan(books.build(book)), 10**9 - 5, 10**9).to_pandas())


@pytest.mark.slow
def test_more_claims_than_a_block_and_more_unreported_than_a_batch():
    old = books.cohort(2024, 600, books.census(9, (95, 105)))
    book = books.mixed(claims=books.claims(2_100, (100, 115)), ibnr=[old])
    assert_replays(book, books.run(book, 2))


@given(books.any_book())
def test_any_book(book):
    assert_replays(book, books.run(book, 3))


@pytest.mark.slow
def test_the_distribution_is_that_of_yearly_coin_flips():
    book = books.mixed(
        claims=books.claims(4, (70, 90)),
        ibnr=[books.cohort(2018, 1.2, books.census(4, (65, 80)))],
        mortality={"table": [{"age": age, "qx": 0.02 * 1.1 ** (age - 65)} for age in range(65, 105)]},
    )
    fast = books.run(book, 200_000).drop(columns="trial")
    slow = literal(book, CoinFlips(1), range(2_000), fast.columns)
    for column in fast:
        a, b = fast[column], slow[column]
        assert abs(a.mean() - b.mean()) <= 4 * np.hypot(a.sem(), b.sem()) + 1e-6, column
        # Rounding makes equal outcomes tie.
        assert stats.ks_2samp(a.round(3), b.round(3), method="asymp").pvalue > 1e-4, column
