import numpy as np
import pytest

import books
import naive
import wctail
from random_draws import Addressed

BOOK = books.mixed(
    ibnr=[books.cohort(2025, 2), books.cohort(2020, 4), books.cohort(2020, 3, books.census(3))]
)


@pytest.fixture(scope="module")
def results():
    return wctail.simulate(books.build(BOOK), trials=9_000)


def assert_adds_up(results, trial):
    frame, stored = results.explain(trial), results.trials.iloc[trial]
    amounts = stored.drop(["trial", "ibnr_count"])
    np.testing.assert_allclose(frame[amounts.index].sum(), amounts, rtol=1e-12)
    assert (~frame.reported).sum() == stored.ibnr_count
    np.testing.assert_allclose(frame.filter(regex=r"^\d+$").sum(axis=1), frame.gross, rtol=1e-12)


@pytest.mark.parametrize("trial", [0, 17, 64, 8_999])
def test_claimants_add_up_to_the_stored_row(results, trial):
    assert_adds_up(results, trial)


def test_each_row_is_the_literal_life(results):
    frame = results.explain(100)
    by_year = frame.filter(regex=r"^\d+$")
    assert by_year.columns.tolist() == [str(2026 + k) for k in range(frame.years_paid.max())]
    lives = list(naive.claimants(BOOK, Addressed(BOOK["seed"]), 100))
    assert len(frame) == len(lives)
    for i, (life, years, reported) in enumerate(lives):
        row = frame.iloc[i]
        assert (row.sex, row.years_paid, row.reported) == (life["sex"], len(years), reported)
        assert row.age == pytest.approx(life["age"])
        paid = [flow["gross"] for flow in naive.flows(BOOK, naive.World(BOOK), life, years)]
        assert by_year.iloc[i].tolist() == pytest.approx(
            paid + [0] * (by_year.shape[1] - len(years)), rel=1e-9
        )


def test_cohorts_of_one_accident_year_share_no_ids(results):
    for trial in range(3):
        assert results.explain(trial).claim_id.is_unique


def test_trials_with_and_without_claimants():
    results = wctail.simulate(books.build(books.plain(ibnr=[books.cohort(2025, 0.7)])), trials=50)
    counts = results.trials.ibnr_count
    assert counts.min() == 0 < counts.max()
    for trial in counts.idxmin(), counts.idxmax():
        assert_adds_up(results, trial)
