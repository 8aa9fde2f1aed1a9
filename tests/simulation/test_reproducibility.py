"""What must not change a single bit of the results."""

import random

import numpy as np
import pandas as pd
import pytest

import books
import wctail
from wctail.plan import parts, plan
from wctail.simulation import chunking

BOOK = books.mixed(45, layers=books.slices(6))
TRIALS = 17_001


@pytest.fixture(scope="module")
def baseline():
    return books.run(BOOK, TRIALS, threads=1, chunk_size=TRIALS)


def assert_identical(left, right):
    pd.testing.assert_frame_equal(left, right, check_exact=True)


def shuffled(rows):
    return random.Random(1).sample(rows, len(rows))


@pytest.mark.parametrize("threads", [1, 2, 3, 7])
def test_threads(baseline, threads):
    assert_identical(books.run(BOOK, TRIALS, threads=threads), baseline)


@pytest.mark.parametrize("size", [1, 7, 63, 64, 65, 257, 1_001, 8_191, 8_193, 10**6])
def test_chunk_sizes(baseline, size):
    trials = min(TRIALS, 130 * size)
    assert_identical(books.run(BOOK, trials, threads=2, chunk_size=size), baseline[:trials])


@pytest.mark.parametrize("trials", [1, 63, 1_000])
def test_a_longer_run_starts_with_the_shorter(baseline, trials):
    assert_identical(books.run(BOOK, trials), baseline[:trials])


def test_streaming_to_a_folder(baseline, tmp_path):
    assert_identical(books.run(BOOK, TRIALS, out=tmp_path / "run", chunk_size=999), baseline)


def test_row_order_of_the_listing_and_censuses(baseline):
    ibnr = [cohort | {"census": cohort["census"][::-1]} for cohort in BOOK["ibnr"]]
    book = BOOK | {"claims": shuffled(BOOK["claims"]), "ibnr": ibnr}
    assert_identical(books.run(book, TRIALS), baseline)
    assert_identical(wctail.expect(books.build(book)).totals, wctail.expect(books.build(BOOK)).totals)


def test_row_order_without_accident_years():
    claims = [books.claim(f"C{i}", age=30 + i, annual_medical=1_000.1 * i) for i in range(30)]
    book = books.plain(claims=claims, medical={"inflation": 0.05})
    assert_identical(books.run(book | {"claims": shuffled(claims)}, 500), books.run(book, 500))


def test_block_size(baseline, monkeypatch):
    monkeypatch.setattr(parts, "BLOCK", 3)
    assert_identical(books.run(BOOK, TRIALS), baseline)


@pytest.mark.parametrize("kept", [0, 1])
def test_blocks_packed_again_for_each_chunk(baseline, monkeypatch, kept):
    monkeypatch.setattr(plan, "KEPT_BYTES", kept)
    scenario = books.build(BOOK)
    assert books.plan(scenario).prepare(plan.Exact(books.model(scenario))).repacks
    assert_identical(books.run(BOOK, TRIALS, threads=2, chunk_size=5_001), baseline)


def test_a_large_book_in_one_pass(monkeypatch, tmp_path):
    usual = wctail.simulate(books.build(BOOK), trials=1_001)
    monkeypatch.setattr(parts, "BLOCK", 7)
    monkeypatch.setattr(chunking, "LARGE_BOOK", 10)
    monkeypatch.delattr(plan.Plan, "prepare")
    once = wctail.simulate(books.build(BOOK), trials=1_001, out=tmp_path / "run")
    assert_identical(once.trials, usual.trials)
    pd.testing.assert_frame_equal(once.summary(), usual.summary(), rtol=1e-12)
    assert_identical(once.claims, usual.claims)


def test_layers_leave_gross_alone(baseline):
    gross = ["gross", "gross_pv", "medical", "indemnity", "ibnr", "ibnr_count"]
    assert_identical(books.run(BOOK | {"layers": []}, TRIALS)[gross], baseline[gross])


def test_a_claim_draws_the_same_life_in_any_portfolio():
    """Only this claim has indemnity, so that column shows its life."""
    claim = books.claims(1)[0] | {"claim_id": "C20a", "age": 40}
    others = [row | {"annual_indemnity": 0} for row in BOOK["claims"]]
    alone = books.run(BOOK | {"claims": [claim], "ibnr": []}, 2_000).indemnity
    among = books.run(BOOK | {"claims": [*others, claim], "ibnr": []}, 2_000).indemnity
    assert alone.nunique() > 20
    np.testing.assert_array_equal(among, alone)


def test_a_cohort_draws_the_same_claimants_in_any_portfolio(baseline):
    parts = [BOOK["ibnr"][:1], BOOK["ibnr"][1:]]
    rows = sum(books.run(BOOK | {"claims": None, "ibnr": ibnr}, 2_000) for ibnr in parts)
    np.testing.assert_array_equal(rows.ibnr_count, baseline.ibnr_count[:2_000])
    np.testing.assert_allclose(rows.gross, baseline.ibnr[:2_000], rtol=1e-12)
