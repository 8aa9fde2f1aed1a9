"""Arrears, acute cost and what a census has already paid."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import books
import naive
import wctail
from features import FEATURES, changed
from random_draws import Addressed

ROW = {"age_at_injury": 60, "sex": "M", "annual_medical": 100}
LAYER = {"name": "x", "attachment": 250, "limit": 1_000}


def late(row=None, dies=62, layers=(LAYER,), **keys):
    cohort = {"accident_year": 2025, "expected_count": 1, "census": [ROW | (row or {})], **keys}
    discount = {"rate": 0.25, "timing": "start"}
    return books.plain(ibnr=[cohort], mortality=books.dies_at(dies), layers=list(layers), discount=discount)


def expected(book):
    return wctail.expect(books.build(book))


@pytest.mark.parametrize(
    ("book", "gross", "ceded"),
    [
        (late(report_lag=[0, 1]), [0, 100, 100], [0, 0, 0]),
        (late(report_lag=[0, 1], arrears=True), [0, 200, 100], [0, 0, 50]),
        (late(report_lag=[0, 0, 0, 0, 1], arrears=True), [0, 0, 0, 0, 300], [0, 0, 0, 0, 50]),
        (late({"acute_cost": 500}), [600, 100, 100], [350, 100, 100]),
        (late({"acute_cost": 500}, report_lag=[0, 1]), [0, 600, 100], [0, 350, 100]),
        (late({"acute_cost": 500}, dies=60, report_lag=[0, 0, 1]), [0, 0, 500], [0, 0, 250]),
        (late({"paid_to_date": 200}), [100, 100, 100], [50, 100, 100]),
        (late({"paid_to_date": 1_100}), [100, 100, 100], [100, 50, 0]),
    ],
)
def test_by_hand(book, gross, ceded):
    exact = expected(book)
    assert exact.cashflows.gross.tolist() == pytest.approx(gross)
    assert exact.cashflows.ceded_x.tolist() == pytest.approx(ceded)
    present = np.dot(ceded, 0.8 ** np.arange(len(ceded)))
    assert exact.totals["mean"].ceded_x_pv == pytest.approx(present)
    run = wctail.simulate(books.build(book), trials=20)
    assert run.trials.ceded_x_pv.tolist() == pytest.approx((present * run.trials.ibnr_count).tolist())
    flows = run.yearly_flows().groupby("calendar_year").gross.sum().reindex(exact.cashflows.calendar_year)
    assert (flows.fillna(0) / run.trials.ibnr_count.sum()).tolist() == pytest.approx(gross)


LAGGED = [
    "injury profile",
    "year of death",
    "expense",
    "closure",
    "settlement",
    "survivor",
    "items",
    "mid-year",
]


@given(
    st.sets(st.sampled_from(LAGGED)),
    st.lists(st.integers(0, 3), min_size=1, max_size=8),
    st.integers(0, 10**6),
)
def test_with_arrears_and_fixed_prices_a_lag_changes_no_nominal_total(names, weights, acute):
    census = [row | {"acute_cost": acute} for row in books.census(3, (50, 100))]
    book = books.plain(claims=books.claims(3), ibnr=[books.cohort(2024, 2, census)], layers=books.TOWER)
    book = changed(book, {"discount.rate": 0.04}, *(FEATURES[name] for name in sorted(names)))
    lag = np.array([*weights, 1]) / (sum(weights) + 1)
    lagged = changed(book, {"ibnr.0.report_lag": lag.tolist(), "ibnr.0.arrears": True})
    before, after = expected(book).totals, expected(lagged).totals
    nominal = [column for column in before.index if not column.endswith("_pv")]
    pd.testing.assert_frame_equal(after.loc[nominal], before.loc[nominal], rtol=1e-9)
    assert after["mean"].gross_pv < before["mean"].gross_pv


def test_a_lag_delays_a_severe_burn():
    census = [{"age_at_injury": 35, "sex": "M", "annual_medical": 1e6, "annual_indemnity": 30_000}]
    book = books.plain(
        valuation_date=date(2026, 12, 31),
        medical={"inflation": 0.055, "profile": "burns_two_thirds"},
        indemnity={"escalation": 0.02},
        discount={"rate": 0.045},
        pricing={"accident_year": 2027, "new_claims": [{"expected_count": 1, "census": census}]},
    )
    lagged = changed(book, {"pricing.new_claims.0.report_lag": [0.5, 0.25, 0.1, 0.05, 0.04, 0.03, 0.03]})
    in_arrears = changed(lagged, {"pricing.new_claims.0.arrears": True})
    prompt, dropped, delayed = (
        wctail.layer_grid(books.build(one), [1e6], [4e6]).iloc[0] for one in (book, lagged, in_arrears)
    )
    assert (prompt.expected_loss_pv, dropped.expected_loss_pv) == pytest.approx((1_063_629, 712_647), abs=1)
    assert delayed.expected_loss == pytest.approx(prompt.expected_loss)
    assert 0.98 * prompt.expected_loss_pv < delayed.expected_loss_pv < prompt.expected_loss_pv


@pytest.mark.parametrize(
    ("keys", "noted"),
    [
        ({}, False),
        ({"report_lag": [1]}, False),
        ({"report_lag": [0.5, 0.5]}, True),
        ({"reporting_pattern": "saif"}, True),
        ({"report_lag": [0.5, 0.5], "arrears": False}, False),
        ({"report_lag": [0.5, 0.5], "arrears": True}, False),
    ],
)
def test_a_lag_that_drops_loss_draws_a_note(keys, noted):
    assert any("arrears" in note for note in books.build(late(**keys)).warnings) == noted


def test_refusals():
    with pytest.raises(wctail.InputError, match="arrears does nothing without report_lag"):
        books.build(late(arrears=True))
    with pytest.raises(wctail.InputError, match="already be in layer 'x', which has aggregate terms"):
        books.build(late({"paid_to_date": 300}, layers=[LAYER | {"aggregate_limit": 2_000}]))


@pytest.mark.parametrize("economy", [[], ["random wages"]], ids=["table kernel", "path kernel"])
@pytest.mark.parametrize(
    "terms",
    [
        {"index": {"kind": "severe", "threshold": 0.2}, "sunset": 7},
        {"expense": "pro_rata", "max_any_one_life": 700_000},
        {"reinstatements": [1], "premium": 50_000},
    ],
)
def test_treaty_terms_agree_with_the_literal_model(terms, economy):
    names = ["mid-year", "arrears", "acute cost", "lag", "unreported and paid", "expense", *economy]
    layer = {"name": "x", "attachment": 300_000, "limit": 500_000, **terms}
    book = changed(books.mixed(2, layers=[layer]), *(FEATURES[name] for name in names))
    trials = books.simulated(books.build(book | {"trials": 24}))
    literal = pd.DataFrame([naive.trial(book, Addressed(1), number) for number in range(24)]).fillna(0)
    np.testing.assert_allclose(trials[literal.columns], literal, rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize("economy", [[], ["random inflation"]])
def test_one_year_changes_average_zero_with_arrears(economy):
    cohort = books.cohort(2025, 3) | {
        "report_lag": [0.3, 0, 0, 0, 0, 0.7],
        "arrears": True,
        "variance_to_mean": 2,
    }
    book = changed(books.mixed(1, ibnr=[cohort], layers=[]), *(FEATURES[name] for name in economy))
    risk = wctail.simulate(books.build(changed(book, {"discount.rate": 0.15})), trials=40_000).one_year()
    assert (risk.summary.method == "exact").all()
    assert (risk.trials.mean().abs() < 4 * risk.trials.sem()).all()
