"""Figures that need a replay rest on enough trials, or show their error."""

import numpy as np
import pytest

import books
import wctail
from features import changed

CLAIM = books.claim(age=55, annual_medical=40_000, paid_to_date=500_000)
REMOTE = books.plain(
    seed=2,
    trials=200_000,
    claims=[CLAIM],
    medical={"inflation": 0.05, "stochastic": {"persistence": 0.83, "volatility": 0.014}},
    discount={"rate": 0.04},
    layers=[{"name": "x", "attachment": 10e6, "limit": 10e6}],
)


def new_year(seed, trials):
    census = [{"age_at_injury": 50, "sex": "M", "annual_medical": 10_000, "annual_indemnity": 30_000}]
    new_claims = [{"expected_count": 0.05, "census": census, "cost_cv": 0.8}]
    return books.plain(
        seed=seed,
        trials=trials,
        medical={"inflation": 0.05},
        discount={"rate": 0.04},
        pricing={"accident_year": 2026, "cost_of_capital": 0.06, "new_claims": new_claims},
        layers=[{"name": "x", "attachment": 20e6, "limit": 10e6}],
    )


@pytest.mark.filterwarnings("ignore:Layer 'x' pays in")
def test_a_remote_layer_takes_its_duration_from_every_trial_that_reaches_it():
    """With this seed, none of the first 16,384 trials does."""
    with pytest.warns(UserWarning, match="above the 99.5% TVaR"):
        prices = wctail.price(books.build(new_year(1, 1_000_000)))
    layer = prices.layers.loc["x"]
    assert 30 < layer.duration < 50
    assert layer.risk_load == pytest.approx(0.06 * 199 * layer.expected_loss_pv * layer.duration)
    assert layer.standard_error_premium / layer.technical_premium == pytest.approx(
        layer.standard_error_pv / layer.expected_loss_pv
    )
    years = np.arange(len(prices.payout)) + 0.5
    assert (prices.payout.x / 1.04**years).sum() == pytest.approx(
        layer.expected_loss_pv / layer.expected_loss
    )


def test_a_layer_that_no_trial_reaches_has_no_load_rather_than_none():
    with pytest.warns(UserWarning, match="pays in 0 of"):
        layer = wctail.price(books.build(new_year(1, 1_000))).layers.loc["x"]
    assert layer[["duration", "risk_load", "technical_premium"]].isna().all()


def test_commutation_uses_every_trial_and_shows_its_error():
    value = wctail.commutation(books.build(REMOTE)).iloc[0]
    layer = wctail.price(books.build(REMOTE)).layers.loc["x"]
    assert value.expected_pv == pytest.approx(layer.expected_loss_pv)
    # An error from 128 sections is itself within 1 / sqrt(2 * 127) of the truth.
    assert value.standard_error_pv == pytest.approx(layer.standard_error_pv, rel=4 / 254**0.5)
    with pytest.warns(UserWarning, match="Too few of 500 trials"):
        wctail.commutation(books.build(REMOTE | {"trials": 500}))


def test_commutation_is_in_full_whatever_is_collectible():
    book = books.plain(
        claims=[books.claim(age=45, annual_medical=60_000, paid_to_date=500_000)],
        medical={"inflation": 0.055},
        discount={"rate": 0.045},
        layers=[{"name": "x", "attachment": 1e6, "limit": 4e6, "collectible": 0.5}],
    )
    value = wctail.commutation(books.build(book)).iloc[0]
    assert (value.expected_pv, value.standard_error_pv) == (pytest.approx(1_442_935, abs=1), 0)


def test_a_runs_tables_take_a_rare_layer_from_all_its_hits():
    book = changed(REMOTE | {"claims": [CLAIM, CLAIM | {"claim_id": "B"}]}, {"layers.0.attachment": 25e6})
    run = wctail.simulate(books.build(book))
    assert 0 < run.summary().trials_above_zero["ceded_x"] < 4_096
    by_claim = run.totals_by("claim_id").groupby("group").ceded_x_pv
    assert run.claims.ceded_x_pv.tolist() == pytest.approx(by_claim.mean().tolist())
    assert run.claims.standard_error_ceded_x_pv.tolist() == pytest.approx(
        by_claim.sem().tolist(), rel=4 / 126**0.5
    )
    assert run.cashflows.ceded_x.sum() == pytest.approx(run.trials.ceded_x.mean())
    assert "standard_error_gross" not in run.claims


def test_a_rare_cohorts_mean_in_an_allocation_comes_from_all_its_claimants():
    book = changed(
        REMOTE | {"trials": 50_000, "ibnr": [books.cohort(2025, 0.001)]}, {"layers.0.attachment": 1e6}
    )
    run = wctail.simulate(books.build(book))
    unreported = run.totals_by("claim_id").query("group != 'A'")
    assert run.allocate().mean_net["IBNR 2025"] == pytest.approx(unreported.net.mean())
