"""Each uncertain assumption against a closed form, and what a year teaches of it."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import books
import naive
import wctail
from features import changed, with_features
from random_draws import Addressed

YEARS = np.arange(20)
# Twenty certain payments of 10,000, so that only the assumption under test is random.
CERTAIN = books.plain(claims=[books.claim()], mortality=books.dies_at(79), trials=40_000)
# Each unreported claimant costs 1.
UNIT = {
    "census": [{"age_at_injury": 60, "sex": "M", "weight": 1, "annual_medical": 1}],
    "accident_year": 2025,
}


def assert_mean(values, expected):
    assert abs(np.mean(values) - expected) <= 4 * stats.sem(values)


def assert_variance(values, expected):
    assert_mean((values - np.mean(values)) ** 2, expected)


def over_normal(function):
    return integrate.quad(lambda z: function(z) * stats.norm.pdf(z), -9, 9, limit=400, epsrel=1e-9)[0]


def test_the_level_is_lognormal_on_medical_alone_and_is_learnt_in_a_year():
    book = changed(
        CERTAIN, {"medical.uncertainty.level": 0.3, "claims.0.annual_indemnity": 7, "expense.annual": 500}
    )
    results = wctail.simulate(books.build(book))
    trials = results.trials
    assert stats.kstest(np.log(trials.medical / 200_000), stats.norm(-0.045, 0.3).cdf).pvalue > 1e-3
    np.testing.assert_allclose(trials[["indemnity", "expense"]], np.tile([140, 10_000], (40_000, 1)))
    np.testing.assert_allclose(results.one_year().trials.gross, trials.gross - 210_140, atol=1e-6)


@pytest.mark.parametrize(("persistence", "volatility"), [(0, 0), (0.8, 0.01)])
def test_the_trend_against_a_gaussian_sum(persistence, volatility):
    process = {"persistence": persistence, "volatility": volatility}
    book = changed(CERTAIN, {"medical.uncertainty.trend": 0.02, "medical.stochastic": process})
    # The covariance of the log rates of years 1 to 20, and then of the log prices.
    pull = 0.02 * (1 - persistence**YEARS)
    rates = np.outer(pull, pull)
    for year in YEARS[1:]:
        effect = volatility * np.r_[np.zeros(year), persistence ** YEARS[: 20 - year]]
        rates += np.outer(effect, effect)
    prices = rates.cumsum(axis=0).cumsum(axis=1)
    means = 10_000 * np.exp(prices.diagonal() / 2)
    results = wctail.simulate(books.build(book))
    assert results.summary().exact_mean["gross"] == pytest.approx(means.sum(), rel=1e-12)
    assert_mean(results.trials.gross, means.sum())
    assert_variance(results.trials.gross, means @ np.expm1(prices) @ means)

    # Only year 2's rate is seen, and each log price moves by its regression on that.
    with_seen = rates[1].cumsum()
    explained = np.outer(with_seen, with_seen) / rates[1, 1]
    risk = results.one_year()
    assert risk.summary.method["gross"] == "exact"
    assert_mean(risk.trials.gross, 0)
    assert_variance(risk.trials.gross, means @ np.expm1(explained) @ means)


def test_the_fitted_trend_is_the_scatter_of_fitted_long_run_rates():
    generator = np.random.default_rng(3)
    errors = []
    for _ in range(40):
        changes = [0.04]
        for shock in generator.normal(0, 0.01, 299):
            changes.append(0.04 + 0.6 * (changes[-1] - 0.04) + shock)
        fit = wctail.fit_inflation(
            pd.DataFrame({"year": range(1801, 2101), "index": 100 * np.exp(np.cumsum(changes))})
        )
        errors.append((fit.log_mean - 0.04) / fit.trend)
    assert_mean(np.square(errors), 1)


@pytest.mark.parametrize("keys", [{"impairment_uncertainty": 0.5}, {"uncertainty": {"level": 0.5}}])
def test_a_factor_on_death_rates_against_adaptive_integration(keys):
    book = books.plain(
        claims=[books.claim(age=55, mortality_multiplier=3)],
        medical={"inflation": 0.06},
        layers=[{"name": "high", "attachment": 1_500_000}],
    )
    rates = np.array(naive.death_rates(book, book["claims"][0]))
    paid = 10_000 * np.cumsum(1.06 ** np.arange(len(rates)))

    def mean_of(totals):
        def given(z):
            q = np.where(rates < 1, np.minimum(rates * naive.lognormal(0.5, z), 1), 1)
            return -np.diff(np.r_[1, np.cumprod(1 - q)]) @ totals

        return over_normal(given)

    uncertain = wctail.simulate(books.build(book | {"mortality": keys}), trials=100_000)
    exact = uncertain.summary().exact_mean
    high = mean_of(np.maximum(paid - 1_500_000, 0))
    assert exact["gross"] == pytest.approx(mean_of(paid), rel=1e-5)
    assert_mean(uncertain.trials.gross, mean_of(paid))
    assert_mean(uncertain.trials.ceded_high, high)
    if "impairment_uncertainty" in keys:  # lives stay independent, so layers are exact too
        assert exact["ceded_high"] == pytest.approx(high, rel=1e-4)
    central = wctail.expect(books.build(book)).totals["mean"]
    assert high / central["ceded_high"] > 2 * exact["gross"] / central["gross"] > 2


def test_a_survivor_shares_the_claimants_mortality_risk():
    table = [{"age": age, "qx": min(0.05 * 1.1 ** (age - 60), 1)} for age in range(60, 70)]
    life = books.claim(annual_medical=0.001, annual_indemnity=1_000, spouse_age=60)
    book = books.plain(claims=[life], survivor={"share": 1}, indemnity={"remarriage": "none"})
    book["mortality"] = {"table": table, "uncertainty": {"level": 0.3, "trend": 0.04}}
    rates = np.array([row["qx"] for row in table[:-1]])
    drift = 0.04 * np.arange(9)

    def last_survivor(level, trend):
        factors = np.exp(0.3 * level + drift * trend - (0.09 + drift**2) / 2)
        alive = np.r_[1, np.cumprod(1 - np.minimum(rates * factors, 1))]
        return 1_000 * (2 * alive - alive**2).sum()

    grid = np.linspace(-7, 7, 57)
    weights = stats.norm.pdf(grid) / 4
    expected = weights @ np.array([[last_survivor(a, b) for b in grid] for a in grid]) @ weights
    assert wctail.expect(books.build(book)).totals["mean"]["indemnity"] == pytest.approx(expected, rel=1e-6)


def test_a_groups_impairment_leaves_other_claims_as_they_were():
    group = {"name": "one", "where": {"claim_id": ["C3"]}, "mortality": {"impairment_uncertainty": 0.8}}
    book = with_features() | {"groups": [group], "trials": 64}
    scenario = books.build(book)
    assert books.plan(scenario).path_lives == 1
    literal = [naive.trial(book, Addressed(1), number)["gross"] for number in range(8)]
    assert books.simulated(scenario).gross[:8].tolist() == pytest.approx(literal)


def counted(*cohorts, spread=0.4):
    keys = {"mortality": books.dies_at(61), "frequency": {"uncertainty": {"level": spread}}, "trials": 40_000}
    return wctail.simulate(books.build(books.plain(ibnr=[UNIT | cohort for cohort in cohorts], **keys)))


def test_one_frequency_joins_all_cohorts():
    results = counted({"expected_count": 3}, {"expected_count": 40, "variance_to_mean": 2})
    variance = 3 + 80 + 43**2 * math.expm1(0.16)
    assert results.summary().exact_sd["ibnr_count"] == pytest.approx(variance**0.5)
    assert_mean(results.trials.ibnr_count, 43)
    assert_variance(results.trials.ibnr_count, variance)


@pytest.mark.parametrize("variance_to_mean", [1, 3])
def test_reports_teach_the_frequency(variance_to_mean):
    cohort = {"report_lag": [0.5, 0.5], "arrears": True, "variance_to_mean": variance_to_mean}
    results = counted(cohort | {"expected_count": 6}, cohort | {"expected_count": 20})
    risk = results.one_year()
    assert risk.summary.method["gross"] == "exact"
    # What a conditional mean leaves is uncorrelated with it. Ignoring the update would break that.
    change = risk.trials.gross.to_numpy()
    surprise = results.trials.gross.to_numpy() - 52 - change
    assert_mean(change, 0)
    assert_mean(surprise * change, 0)
    assert_mean(surprise * (change > 40), 0)


def test_a_year_of_survival_teaches_the_impairment():
    table = [{"age": age, "qx": 0.3} for age in range(60, 80)]
    book = books.plain(claims=[books.claim()], ibnr=[UNIT | {"expected_count": 1}], trials=40_000)
    book = changed(book, {"mortality.table": table, "mortality.impairment_uncertainty": 0.6})
    book = changed(book, {"ibnr.0.census.0.annual_medical": 10_000})
    results = wctail.simulate(books.build(book))
    change = results.one_year().trials.gross.to_numpy()
    surprise = results.trials.gross.to_numpy() - results.summary().exact_mean["gross"] - change
    assert_mean(surprise * change, 0)
    assert not surprise[change == change.min()].round(6).any()  # the claimant died, and nobody was reported


def test_the_one_year_interval_is_the_scatter_between_seeds():
    scenario = books.build(
        with_features("mortality risk", "medical level", "random inflation") | {"ibnr": []}
    )
    rows = [
        wctail.simulate(scenario, trials=2_000, seed=seed).one_year(90).summary.loc["net_pv"]
        for seed in range(8)
    ]
    risk = pd.DataFrame(rows)
    errors = (risk.var_high - risk.var_low) / 2 / 1.96
    spread = np.square((risk["var"] - risk["var"].mean()) / errors).sum()
    assert 0.0005 < stats.chi2(7).cdf(spread) < 0.9995


def test_a_book_with_no_medical_cost_has_no_medical_risk():
    book = changed(CERTAIN, {"medical.uncertainty.level": 0.3, "claims.0.annual_indemnity": 7})
    assert books.model(books.build(book)).risks == ["lifetimes", "medical_level"]
    assert books.model(books.build(changed(book, {"claims.0.annual_medical": 0}))).risks == ["lifetimes"]


def test_explain_shows_what_the_literal_model_drew():
    names = "frequency", "frailty", "mortality risk", "medical level", "medical trend", "random interest"
    book = changed(with_features(*names), {"ibnr": [books.cohort(2024, 5)]})
    frame = wctail.simulate(books.build(book), trials=8).explain(7)
    draws = Addressed(1)
    world = naive.World(book, draws, 7)
    drawn = frame.attrs["risks"]
    assert (drawn["frequency"], drawn["medical_level"], drawn["medical_trend"]) == pytest.approx(
        (world.frequency, world.cost_level, world.trend)
    )
    assert drawn["mortality"] == pytest.approx(world.deaths(0.01, 1) / 0.01)
    prices = math.prod(1 + world.rate("medical", k) for k in range(2, 22))
    assert (1 + drawn["medical_inflation"]) ** 20 == pytest.approx(prices)
    lives = [draws.life(7, claim["claim_id"]) for claim in book["claims"]]
    lives += [draws.life(7, "2024/0", number) for number in range((~frame.reported).sum())]
    assert len(lives) > len(book["claims"])
    assert frame.impairment_factor.tolist() == pytest.approx(
        [naive.lognormal(0.5, one.impairment()) for one in lives]
    )


def test_the_build_up_adds_up_to_the_run():
    names = "frequency", "frailty", "mortality risk", "medical level", "random inflation", "medical trend"
    results = wctail.simulate(books.build(with_features(*names)), trials=3_000)
    steps = wctail.build_up(results, trials=2_000)
    gross = steps[steps.column == "gross"].set_index("source")
    assert gross.index.tolist() == [
        "lifetimes", "ibnr", "frequency", "impairment", "mortality", "medical_level", "medical_inflation",
        "medical_trend", "sampling",
    ]  # fmt: skip
    added = steps.groupby("column")[["mean_added", "var_added", "variance_share"]].sum()
    for column, sums in added.iterrows():
        figures = results.summary()["mean"][column], results.percentiles()["var"][column, 99.5], 1
        assert tuple(sums) == pytest.approx(figures)
    still = changed(with_features("random inflation"), {"medical.stochastic.volatility": 0})
    plain = wctail.simulate(books.build(still), trials=2_000)
    assert gross["var"]["ibnr"] == pytest.approx(plain.percentiles()["var"]["gross", 99.5])
    assert gross["mean"]["ibnr"] == pytest.approx(plain.summary().exact_mean["gross"])
    assert gross.mean_added[["frequency", "medical_level"]].tolist() == pytest.approx([0, 0], abs=1e-6)
    assert (gross.mean_added[["impairment", "mortality", "medical_inflation", "medical_trend"]] > 0).all()


@pytest.mark.parametrize(
    ("features", "change", "said"),
    [
        (["own paths", "medical trend"], {}, "economy.paths and medical.uncertainty.trend"),
        (["medical trend"], {"medical.stochastic": {"persistence": 1, "volatility": 0.01}}, "no long-run"),
        (["frequency"], {"ibnr": []}, "does nothing without"),
        ([], {"frequency.uncertainty.level": 1, "ibnr.0.expected_count": 10**5}, "claimants in a trial"),
        ([], {"medical.uncertainty.trend": 0.5}, "trend"),
    ],
)
def test_refusals(features, change, said):
    with pytest.raises(wctail.InputError, match=said):
        books.build(changed(with_features(*features), change))
