"""An index on past payments, account covers in turn, and random interest, worked by hand."""

import numpy as np
import pytest

import books
import wctail


def test_an_index_clause_deflates_each_past_year_by_its_own_level():
    """300 was paid evenly over two years, with the index at 1 and 1.5. Then 450 is paid, at 2.25."""
    book = books.plain(
        claims=[books.claim(annual_medical=450, accident_year=2024, paid_to_date=300)],
        mortality=books.dies_at(60),
        layers=[{"name": "x", "attachment": 360, "index": {"past_rate": 0.5}}],
    )
    attachment = 360 * 750 / (150 + 150 / 1.5 + 450 / 2.25)
    assert wctail.expect(books.build(book)).totals["mean"].ceded_x == pytest.approx(750 - attachment)


def test_only_the_placed_share_of_an_account_cover_inures_to_the_next():
    """Of 100 a year, the first cover leaves 100, 200, 260, 320 and 380 to date."""
    layers = [
        {"name": "first", "type": "aggregate", "attachment": 200, "share": 0.4, "inuring_order": 1},
        {"name": "second", "type": "aggregate", "attachment": 300, "inuring_order": 2},
    ]
    book = books.plain(claims=[books.claim(annual_medical=100)], mortality=books.dies_at(64), layers=layers)
    run = wctail.simulate(books.build(book), trials=1)
    assert run.cashflows.ceded_first.tolist() == pytest.approx([0, 0, 40, 40, 40])
    assert run.cashflows.ceded_second.tolist() == pytest.approx([0, 0, 0, 20, 60])
    assert run.trials.net[0] == pytest.approx(300)


@pytest.mark.parametrize(("timing", "part"), [("start", 0), ("mid", 0.5), ("end", 1)])
def test_random_interest_counts_for_the_part_of_a_year_before_its_payment(timing, part):
    """Year 1's rate is known. Each later log rate has its own shock, and E[exp(X)] = exp(Var(X) / 2)."""
    discount = {"rate": 0.25, "timing": timing, "stochastic": {"persistence": 0, "volatility": 0.2}}
    book = books.plain(
        claims=[books.claim(annual_medical=100)], mortality=books.dies_at(62), discount=discount
    )
    variances = 0.2**2 * np.array([0, part**2, 1 + part**2])
    present = 100 * 0.8 ** (np.arange(3) + part) * np.exp(variances / 2)
    assert wctail.expect(books.build(book)).cashflows.gross_pv.tolist() == pytest.approx(present.tolist())
