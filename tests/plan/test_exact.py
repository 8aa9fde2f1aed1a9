from collections import Counter

import numpy as np
import pytest

import books
import naive
import wctail

BOOKS = {
    "mixed": books.mixed(),
    "many layers": books.mixed(layers=books.slices(13)),
    "only IBNR": books.plain(ibnr=[books.cohort(2020, 4)], layers=books.TOWER, medical={"inflation": 0.03}),
}


def raw_moment(book, life, power):
    total = Counter()
    for probability, amounts in naive.outcomes(book, life):
        amounts = books.with_ceded(amounts)
        total.update({column: probability * amount**power for column, amount in amounts.items()})
    return total


def literal_moments(book):
    mean, variance = Counter(), Counter()
    for claim in book.get("claims", []):
        first, second = raw_moment(book, claim, 1), raw_moment(book, claim, 2)
        mean.update(first)
        variance.update({column: second[column] - first[column] ** 2 for column in first})
    for cohort in book["ibnr"]:
        for row in cohort["census"]:
            count = cohort["expected_count"] * row["weight"] / sum(one["weight"] for one in cohort["census"])
            for power, total in (1, mean), (2, variance):
                moment = raw_moment(book, naive.unreported_life(book, cohort, row), power)
                moment.update(ibnr=moment["gross"], ibnr_count=1)
                total.update({column: count * value for column, value in moment.items()})
    return mean, variance


@pytest.mark.parametrize("name", BOOKS)
def test_moments_agree_with_literal_sums(name):
    totals = wctail.expect(books.build(BOOKS[name])).totals
    mean, variance = literal_moments(BOOKS[name])
    assert totals["mean"].to_dict() == pytest.approx(dict(mean), rel=1e-9)
    assert (totals.sd**2).to_dict() == pytest.approx(dict(variance), rel=1e-9, abs=1e-3)


@pytest.mark.parametrize("name", BOOKS)
def test_moments_agree_with_simulation(name):
    results = wctail.simulate(books.build(BOOKS[name]), trials=200_000)
    trials = books.with_ceded(results.trials)
    for column, row in results.summary().iterrows():
        squares = (trials[column] - row.exact_mean) ** 2
        assert abs(row["mean"] - row.exact_mean) <= 4 * row.standard_error + 1e-6, column
        assert abs(row.sd**2 - row.exact_sd**2) <= 4 * squares.sem() + 1e-6, column


def test_the_run_off_book_agrees_with_its_exact_means():
    summary = wctail.simulate(books.example("runoff"), trials=20_000).summary()
    assert ((summary["mean"] - summary.exact_mean).abs() < 4 * summary.standard_error).all()


def test_claims_keep_the_listings_order_and_their_own_means():
    book = BOOKS["mixed"]
    claims = wctail.simulate(books.build(book), trials=1).claims
    for claim, (_, row) in zip(book["claims"], claims.iterrows(), strict=True):
        mean = dict(raw_moment(book, claim, 1))
        del mean["ceded"], mean["ceded_pv"]
        assert row.claim_id == claim["claim_id"]
        assert row[list(mean)].to_dict() == pytest.approx(mean, rel=1e-9, abs=1e-6)


@pytest.mark.parametrize("name", BOOKS)
def test_cash_flows_add_up_to_the_means(name):
    book = BOOKS[name]
    expected = wctail.expect(books.build(book))
    flows, mean = books.with_ceded(expected.cashflows), expected.totals["mean"].drop("ibnr_count")
    np.testing.assert_allclose(flows[mean.index].sum(), mean, rtol=1e-10)
    assert flows.calendar_year[0] == 2026
    assert flows.open_claims[0] == pytest.approx(
        len(book.get("claims", [])) + expected.totals["mean"]["ibnr_count"]
    )
    assert flows.open_claims.is_monotonic_decreasing
