"""A layer's line, and the standard errors of its prices, by hand or from the trials' own moments."""

import numpy as np
import pytest
from scipy import stats

import books
import wctail
from features import changed
from wctail.pricing.sensitivities import sensitivities

TRIALS = 400
# Each claimant is paid 100 at the end of year 1, which is worth 80.
NEW_YEAR = books.plain(
    trials=TRIALS,
    mortality=books.dies_at(40, 40),
    discount={"rate": 0.25, "timing": "end"},
    layers=[{"name": "x", "attachment": 0}],
    pricing={
        "accident_year": 2026,
        "new_claims": [
            {"expected_count": 1, "census": [{"age_at_injury": 40, "sex": "M", "annual_medical": 100}]}
        ],
    },
)
# One claim is paid 100 at the start of years 1 and 2. The layer has the second payment.
TWO_YEARS = books.plain(
    claims=[books.claim(annual_medical=100, paid_to_date=0)],
    mortality=books.dies_at(61),
    discount={"rate": 0.25, "timing": "start"},
    layers=[{"name": "x", "attachment": 100}],
)


def claimants(book):
    return wctail.simulate(books.build(book), levels=[50]).trials.ibnr_count.to_numpy()


def test_the_line_is_the_share_of_the_limit():
    layer = {"name": "x", "attachment": 100, "limit": 500, "share": 0.4}
    row = wctail.price(books.build(TWO_YEARS | {"layers": [layer], "trials": 100})).layers.loc["x"]
    assert (row.line, row.balance, row.loss_on_line) == pytest.approx((200, 40 / 200, 32 / 200))


def test_a_premiums_error_includes_that_of_its_sd_load():
    """By the delta method, n Var(mean + k SD) = m2 + k m3 / SD + k^2 (m4 - m2^2) / (4 m2)."""
    k = 0.5
    book = changed(NEW_YEAR, {"pricing.sd_load": k, "pricing.expenses": 0.2})
    m2, m3, m4 = stats.moment(80.0 * claimants(book), [2, 3, 4])
    variance = (m2 + k * m3 / m2**0.5 + k**2 * (m4 - m2**2) / (4 * m2)) / (TRIALS - 1)
    row = wctail.price(books.build(book)).layers.loc["x"]
    assert row.standard_error_premium == pytest.approx(variance**0.5 / (1 - 0.2))


def test_the_error_of_a_change_in_premium_is_in_present_value():
    """Each added claimant costs 100, is worth 80, and needs 80 / 0.5 of premium."""
    book = changed(NEW_YEAR, {"pricing.expenses": 0.5})
    more = changed(book, {"pricing.new_claims.0.expected_count": 2})
    base, stressed = (books.model(books.build(side)) for side in (book, more))
    table = sensitivities(base, {("claim frequency", "doubled"): stressed}, 1).set_index("measure")
    added = claimants(more) - claimants(book)
    for measure, each in ("expected_loss", 100), ("expected_loss_pv", 80), ("technical_premium", 160):
        assert table.difference[measure] == pytest.approx(each * added.mean())
        assert table.standard_error[measure] == pytest.approx(each * stats.sem(added))


def test_a_grids_error_on_the_users_paths_is_that_of_their_mean():
    rates = [0, 0.1, 0.2, 0.5]
    paths = [
        {"path": path, "year": year, "medical_inflation": rate}
        for path, rate in enumerate(rates)
        for year in (1, 2)
    ]
    scenario = books.build(TWO_YEARS | {"economy": {"paths": paths}, "trials": 40})
    cell = wctail.layer_grid(scenario, [100], [np.inf]).iloc[0]
    # The layer pays 100, 110, 120 or 150, however often each path is taken.
    error = ((20**2 + 10**2 + 0 + 30**2) / 3 / 4) ** 0.5
    assert (cell.expected_loss, cell.standard_error) == pytest.approx((120, error))
    assert (cell.expected_loss_pv, cell.standard_error_pv) == pytest.approx((0.8 * 120, 0.8 * error))


def test_the_error_of_a_commutations_present_value_is_discounted_with_it():
    medical = {"inflation": 0, "stochastic": {"persistence": 0, "volatility": 0.1}}
    value = wctail.commutation(books.build(TWO_YEARS | {"medical": medical, "trials": TRIALS})).iloc[0]
    assert value.standard_error > 0
    assert value.expected_pv == pytest.approx(0.8 * value.expected)
    assert value.standard_error_pv == pytest.approx(0.8 * value.standard_error)
