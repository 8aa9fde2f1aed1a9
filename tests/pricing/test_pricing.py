import json
import math

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.stats import poisson

import books
import naive
import wctail
from random_draws import Addressed
from wctail.cli import main

SIZES = [
    {"age_at_injury": 40, "sex": "M", "annual_medical": size, "weight": weight}
    for size, weight in ((100, 4), (300, 3), (700, 2), (1500, 1))
]


def one_year(pricing=None, **layer):
    """The compound Poisson case: three claims a year, each paid once, half a year in."""
    claims = [{"frequency": 0.03, "census": SIZES}]
    return books.build(
        books.plain(
            mortality=books.dies_at(40, 40),
            discount={"rate": 0.21},
            layers=[{"name": "x", "attachment": 200, "limit": 500, **layer}],
            pricing={"accident_year": 2030, "exposure": 100, "new_claims": claims, **(pricing or {})},
        )
    )


def near(found, expected, sd, trials=100_000):
    return abs(found - expected) < 4 * sd / trials**0.5


def test_the_loss_cost_of_the_compound_poisson_layer():
    prices = wctail.price(one_year({"sd_load": 0.2, "expenses": 0.1, "quotes": {"x": 600}}))
    row = prices.layers.loc["x"]
    assert (row.exact_loss, row.exact_loss_pv, row.duration) == pytest.approx((540, 540 / 1.1, 0.5))
    assert near(row.expected_loss, 540, row.sd)
    assert near(row.chance_of_attaching, 1 - math.exp(-1.8), 0.38)
    assert near(row.chance_of_exhausting, 1 - math.exp(-0.9), 0.5)
    assert near(row.expected_claims, 1.8, 1.8**0.5)
    tails = prices.percentiles.loc["ceded_x"]
    assert tails["var"][[50, 99]].tolist() == [500, 2_000]
    assert tails.var_low[90] <= 1_200 <= tails.var_high[90]  # 89.97% of years are at or below 1,100
    assert prices.payout.x.to_dict() == {2030: 1}
    assert row.balance == row.expected_loss / 500
    assert row.technical_premium == pytest.approx((row.expected_loss_pv + 0.2 * row.sd_pv) / 0.9)
    assert row.loss_ratio == pytest.approx(row.expected_loss / 600)
    small, large = np.meshgrid(range(30), range(30))
    deficit = (
        np.maximum((100 * small + 500 * large) / 1.1 - 600, 0)
        * poisson.pmf(small, 0.9)
        * poisson.pmf(large, 0.9)
    )
    assert near(row.reinsurer_deficit, deficit.sum() / 600, row.sd_pv / 600)


def test_the_reinsurer_owes_what_the_cedant_may_not_collect():
    assert wctail.price(one_year(collectible=0.5)).layers.exact_loss.x == pytest.approx(540)


def test_cost_of_capital():
    prices = wctail.price(one_year({"cost_of_capital": 0.06, "capital_level": 99}))
    row = prices.layers.loc["x"]
    assert row.risk_load == pytest.approx(
        0.06 * 0.5 * (prices.percentiles.tvar["ceded_x_pv", 99] - row.expected_loss_pv)
    )


def test_the_technical_premium_with_reinstatements_breaks_even():
    technical = wctail.price(one_year(reinstatements=[1, 0.5])).layers.loc["x"]
    assert technical.technical_premium < 0.7 * technical.expected_loss_pv
    quoted = wctail.price(one_year(reinstatements=[1, 0.5], premium=technical.technical_premium)).layers.loc[
        "x"
    ]
    assert quoted.loss_ratio_pv == pytest.approx(1)


def test_new_claims_with_several_claimants_agree_with_the_literal_model():
    claims = {
        "expected_count": 4,
        "census": books.census(5),
        "claimants_per_occurrence": [0.5, 0.3, 0.2],
        "cost_cv": 0.5,
    }
    layer = {
        "name": "x",
        "attachment": 1e6,
        "limit": 2e6,
        "max_any_one_life": 1.5e6,
        "aggregate_deductible": 1e5,
    }
    keys = {
        "layers": [layer],
        "medical": {"inflation": 0.05, "wander": {"volatility": 0.1, "persistence": 0.5}},
        "trials": 20,
    }
    year = books.plain(pricing={"accident_year": 2026, "new_claims": [claims]}, **keys)
    with pytest.warns(UserWarning, match="pays in 17 of 20 trials"):
        row = wctail.price(books.build(year)).layers.loc["x"]
    book = books.plain(ibnr=[claims | {"accident_year": 2026}], **keys)
    assert row.expected_loss == pytest.approx(
        np.mean([naive.trial(book, Addressed(1), t)["ceded_x"] for t in range(20)])
    )


def test_the_open_book_is_priced_on_the_runs_trials():
    scenario = books.build(books.mixed(trials=500))
    means = wctail.simulate(scenario).summary()["mean"]
    assert wctail.price(scenario).layers.expected_loss_pv["second"] == pytest.approx(means.ceded_second_pv)


def test_a_grid_is_exact_on_tables():
    grid = wctail.layer_grid(one_year(), [100, 200], [500, math.inf]).set_index(["attachment", "limit"])
    assert grid.expected_loss[200, 500] == pytest.approx(540)
    assert grid.excess_ratio[200, 500] == pytest.approx(260 / 420)
    assert grid.increased_limit_factor[200, 500] == pytest.approx(340 / 100)
    assert not grid.simulated.any()


def test_a_simulated_grid_is_the_run_of_each_layer():
    book = books.mixed(medical={"stochastic": {"persistence": 0.5, "volatility": 0.02}}, trials=3_000)
    cell = wctail.layer_grid(books.build(book), [1e5, 250_000], [250_000]).iloc[1]
    trials = books.simulated(books.build(book))
    assert cell.simulated
    assert (cell.expected_loss_pv, cell.standard_error) == pytest.approx(
        (trials.ceded_first_pv.mean(), trials.ceded_first.sem())
    )


def test_commutation_shows_steenecks_point():
    """Death at life expectancy gives the retrocessionaire nothing, where the true value is 60,000."""
    values = wctail.commutation(books.example("steeneck", {"indemnity.escalation": 0})).set_index("layer")
    assert values.expected.tolist() == pytest.approx([190_000, 300_000, 60_000])
    assert values.at_life_expectancy.tolist() == pytest.approx([200_000, 300_000, 0])


def test_commutation_at_life_expectancy_agrees_with_expect():
    scenario = books.build(books.mixed(expense={"annual": 500, "share": 0.1}))
    by_layer = wctail.commutation(scenario).groupby("layer").at_life_expectancy_pv.sum()
    assert by_layer.second == pytest.approx(
        wctail.expect(scenario).methods.life_expectancy_inflated.ceded_second_pv
    )


@pytest.mark.parametrize(
    ("example", "options", "shown"),
    [
        ("pricing", [], "Technical premium"),
        ("pricing", ["--attachments", "1m,2m", "--limits", "500k,unlimited"], "Excess ratio"),
        ("steeneck", ["--commutation"], "96,911"),
    ],
)
def test_the_command(tmp_path, example, options, shown):
    arguments = ["price", str(books.SCENARIOS / example / "scenario.toml"), "--trials", "500", *options]
    assert shown in CliRunner().invoke(main, arguments).stdout
    printed = json.loads(CliRunner().invoke(main, [*arguments, "--json", "--out", tmp_path / "t.csv"]).stdout)
    assert len(next(iter(printed.values()))) == len(pd.read_csv(tmp_path / "t.csv"))


@pytest.mark.parametrize("terms", [{}, {"aggregate_limit": 5e5}, {"max_any_one_life": 1e9}])
@pytest.mark.parametrize("medical", [12_345.67, 50_000 / 3, 16_666.67, 8_333.3])
def test_payments_that_land_on_an_edge_count_the_same_however_they_are_split(medical, terms):
    """50,000 a year uses up the first layer in twenty years, and has not yet reached the second."""

    def counts(medical):
        claim = {"claim_id": "A", "age": 80, "sex": "M", "accident_year": 2020}
        claim |= {"annual_medical": medical, "annual_indemnity": 50_000 - medical}
        layers = [{"name": "a", "attachment": 5e5, "limit": 5e5, **terms}, {"name": "b", "attachment": 1e6}]
        book = wctail.Scenario(
            valuation_date="2025-12-31", trials=20_000, claims=pd.DataFrame([claim]), layers=layers
        )
        found = wctail.price(book).layers[["expected_claims", "chance_of_attaching", "chance_of_exhausting"]]
        paying = wctail.simulate(book).summary().trials_above_zero[["ceded_a", "ceded_b"]]
        assert (paying / 20_000).tolist() == found.chance_of_attaching.tolist()
        return found

    split = counts(medical)
    pd.testing.assert_frame_equal(split, counts(50_000))
    assert split.expected_claims.tolist() == split.chance_of_attaching.tolist()
    assert split.chance_of_exhausting["a"] > split.chance_of_attaching["b"] > 0
