"""Random interest with the drift that reproduces the stated curve."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import books
import wctail
from features import changed, with_features

PROCESS = {"persistence": 0.9, "volatility": 0.008}
CERTAIN = books.plain(
    claims=[books.claim(age=40, annual_medical=100_000)],
    mortality=books.dies_at(79, first_age=40),
    medical={"inflation": 0.05},
    discount={"spot_curve": [0.04], "timing": "end"},
)
PRICE = sum(100_000 * 1.05**k / 1.04 ** (k + 1) for k in range(40))


def with_interest(book, **keys):
    return books.build(changed(book, {"discount.stochastic": PROCESS | keys}))


def notes_on_the_curve(scenario):
    return [note for note in wctail.simulate(scenario, trials=64).warnings if "match_curve" in note]


def test_certain_payments_are_worth_their_price_on_the_curve():
    summary = wctail.simulate(with_interest(CERTAIN, match_curve=True), trials=40_000).summary()
    present = summary.loc["gross_pv"]
    assert present.exact_mean == pytest.approx(PRICE, rel=1e-12)
    assert abs(present["mean"] - PRICE) < 4 * present.standard_error < 0.01 * PRICE


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(-1, 8), min_size=1, max_size=5),
    st.sampled_from(["start", "mid", "end"]),
    st.sampled_from([0, 0.7, 1]),
    st.sampled_from([[], ["arrears", "settlement"], ["random wages", "simple escalation"], ["survivor"]]),
)
def test_interest_that_is_unrelated_to_payments_leaves_each_years_mean(percents, timing, persistence, names):
    discount = {"spot_curve": [percent / 100 for percent in percents], "timing": timing}
    book = with_features(*names) | {"discount": discount, "layers": []}
    matched = with_interest(book, match_curve=True, persistence=persistence, volatility=0.003)
    fixed = wctail.expect(books.build(book)).cashflows.gross_pv
    np.testing.assert_allclose(wctail.expect(matched).cashflows.gross_pv, fixed, rtol=1e-10)


def test_the_drift_moves_no_payment_and_no_shock():
    plain, matched = (
        books.simulated(with_interest(CERTAIN | {"trials": 64}, match_curve=on)) for on in (False, True)
    )
    assert matched.gross.tolist() == plain.gross.tolist()
    assert ((matched.gross_pv / plain.gross_pv).between(0.94, 0.99)).all()


def test_a_scenario_that_does_not_ask_keeps_its_mean_and_is_told():
    silent = with_interest(CERTAIN)
    assert wctail.expect(silent).totals["mean"]["gross_pv"] == pytest.approx(4_825_006, abs=1)
    (note,) = notes_on_the_curve(silent)
    assert "by 5.29% in year 30" in note
    for answer in True, False:
        assert not notes_on_the_curve(with_interest(CERTAIN, match_curve=answer))


def test_a_second_rate_for_this_year_is_refused():
    with pytest.raises(wctail.InputError, match="Remove current"):
        with_interest(CERTAIN, match_curve=True, current=0.02)
