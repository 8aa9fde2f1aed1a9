"""Nested simulation keeps all that year 1 revealed, and nothing more."""

import numpy as np
import pytest
from scipy import stats

import books
import nested
import programmes
import wctail
from features import EVERYTHING, changed, with_features
from states import with_reopening, with_states

ENDINGS = ["closure", "settlement", "year of death"]
REPORTS = ["lag", "arrears", "negative binomial", "frequency", "acute cost"]
PRICES = ["random wages", "random interest", "matched curve", "medical level", "medical trend"]


def assert_no_mean(values, label=""):
    assert abs(np.mean(values)) <= 4 * stats.sem(values) + 1e-9, label


@pytest.mark.parametrize(
    "names",
    [
        [*ENDINGS, "frailty", "expense"],
        [*REPORTS, "cost spread", "closure"],
        [*PRICES, "survivor", "wander", "lag"],
    ],
)
@pytest.mark.parametrize("has_states", [False, True])
def test_a_trials_futures_average_its_exact_mean(names, has_states):
    book = with_features(*names) | {"layers": []}
    scenario = books.build(with_reopening(with_states(book)) if has_states else book)
    risk = wctail.simulate(scenario, trials=1_024, levels=[50]).one_year()
    assert risk.summary.method["gross"] == "exact"
    means = risk.trials + risk.summary.best_estimate
    trials = means.gross.argsort().to_numpy()[[0, 100, 512, 923, 1_023]]
    costs = nested.futures(books.plan(scenario), trials[:, None], np.arange(8_192))
    for j, column in enumerate(["gross", "gross_pv"]):
        for trial, of_trial in zip(trials, costs[j], strict=True):
            assert_no_mean(of_trial - means[column][trial], column)
    assert np.ptp(means.gross[trials]) > 40 * stats.sem(costs[0], axis=1).max()


BOOKS = {
    "everything": with_features(*EVERYTHING),
    "uncertain rates": changed(
        with_features(*ENDINGS, "lag", "frailty"),
        {"mortality.multiplier": 8, "mortality.uncertainty.level": 0.8},
        {"closure.uncertainty": {"level": 0.9, "settlement_level": 0.9}},
    ),
    "a placed programme": programmes.book_with(
        [
            "occurrences",
            "july",
            "fac",
            "adc",
            "aggregates that inure",
            "commuted above",
            "lag",
            "medical level",
        ]
    ),
}
BOOKS |= {f"{name}, with states": with_reopening(with_states(BOOKS[name])) for name in list(BOOKS)[:2]}


@pytest.mark.parametrize("name", BOOKS)
def test_a_trials_own_future_is_like_any_other(name):
    """So the gap between its own and a second is unrelated to a third, which shares only year 1 with them."""
    scenario = books.build(BOOKS[name] | {"trials": 8_192})
    own = books.with_ceded(books.simulated(scenario))
    trials = np.arange(8_192)
    others = nested.futures(books.plan(scenario), trials, np.array([trials, 8_192 + trials]))
    for column, (second, third) in zip(nested.COLUMNS, others, strict=True):
        ranks = stats.rankdata([own[column], second, third]).reshape(3, -1) / (3 * 8_192) - 0.5
        assert_no_mean(ranks[0] - ranks[1], column)
        assert_no_mean(ranks[0] ** 2 - ranks[1] ** 2, column)
        assert_no_mean((ranks[0] - ranks[1]) * ranks[2], column)
        assert 3 / 8_192**0.5 < np.corrcoef(ranks)[1, 2] < 0.98, column


@pytest.mark.parametrize("cause", ["death", "closure"])
def test_endings_teach_their_rates_by_bayess_rule(cause):
    """Twelve like claims are paid 1 a year for up to three years, and each ends with a chance of 0.2 F."""
    keys = {
        "death": {"mortality.table": [{"age": 60 + k, "qx": q} for k, q in enumerate([0.2, 0.2, 1])]}
        | {"mortality.uncertainty.level": 0.6},
        "closure": {"closure.rates": [0.2], "closure.uncertainty.level": 0.6},
    }
    claims = [books.claim(f"C{i}", annual_medical=1, accident_year=2020) for i in range(12)]
    scenario = books.build(changed(books.plain(claims=claims, mortality=books.dies_at(62)), keys[cause]))
    flows = wctail.simulate(scenario, trials=512).yearly_flows()
    survivors = flows[flows.calendar_year == 2027].set_index("trial").open_claims
    normals = np.linspace(-8, 8, 4_001)
    factors = np.exp(0.6 * normals - 0.18)
    stays = 1 - np.minimum(0.2 * factors if cause == "death" else 0.2 + (factors - 1) * 0.16, 1)
    for left in 6, 9, 12:
        weights = stats.norm.pdf(normals) * stats.binom.pmf(left, 12, stays)
        trial = survivors.index[survivors == left][0]
        gross = nested.futures(books.plan(scenario), trial, np.arange(8_192))[0]
        assert_no_mean(gross - (12 + left + left * np.average(stays, weights=weights)))


def test_a_future_does_not_depend_on_the_rest_of_its_batch():
    plan = books.plan(books.build(with_features(*ENDINGS, *REPORTS, *PRICES, "frailty")))
    trials, numbers = np.arange(200) % 7, np.arange(200) // 3
    together = nested.futures(plan, trials, numbers)
    np.testing.assert_allclose(nested.futures(plan, trials[:40:-1], numbers[:40:-1]), together[:, :40:-1])


def test_a_survivor_of_all_but_certain_death_goes_on():
    table = [{"age": 60 + k, "qx": q} for k, q in enumerate([0.998, 0, 0, 1])]
    scenario = books.build(books.plain(claims=[books.claim()], mortality={"table": table}, trials=4_096))
    (trial, *_) = np.flatnonzero(books.simulated(scenario).gross > 10_000)
    assert set(nested.futures(books.plan(scenario), trial, np.arange(256))[0]) == {40_000}
