"""Optional benefits and shared risks: the kernels, the literal model and the exact means agree."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import books
import naive
import wctail
from features import EVERYTHING, FEATURES, PROCESS, changed, some_features, with_features
from random_draws import Addressed, CoinFlips
from wctail.simulation.batch import Batch

CASES = {name: [name] for name in FEATURES} | {f"mix {seed}": some_features(seed) for seed in range(12)}
CASES |= {"everything": EVERYTHING}
CASES |= {
    f"{rule} on random wages": [rule, "random wages", "random interest", "survivor"]
    for rule in ("simple escalation", "waiting")
}
CASES |= {"caps on own paths": ["own paths", "yearly cap", "overall cap", "settlement"]}
CASES |= {
    f"{name} in mid-year": ["mid-year", *names]
    for name, names in {
        "development years": ["injury profile", "closure", "settlement", "fatal", "ultimate count"],
        "steps by age": ["medicare", "offset", "term", "cost trend"],
        "compound rises": ["waiting", "random wages", "random interest"],
        "simple rises": ["waiting", "simple escalation", "random wages"],
        "capped rises": ["waiting", "overall cap", "yearly cap"],
    }.items()
}
CASES |= {
    f"arrears with {name}": ["arrears", "acute cost", "lag", *names]
    for name, names in {
        "endings": ["closure", "settlement", "year of death", "expense"],
        "a random economy": ["random wages", "random interest", "survivor", "cost spread"],
        "own paths": ["own paths"],
    }.items()
}
CASES |= {
    "level with what it must leave alone": ["medical level", "expense", "acute cost", "settlement"],
    "survivors under uncertain endings": [
        "closure risk",
        "settlement risk",
        "mortality risk",
        "survivor settled",
    ],
    "part years with random wages": [
        "settlement basis",
        "year of closure",
        "random wages",
        "indemnity profile",
    ],
    "uncertain endings in mid-year": [
        "mid-year",
        "closure risk",
        "dependants spared",
        "indemnity profile",
        "lag",
    ],
    "level on own paths": ["medical level", "own paths"],
    "trend with reversion": ["medical trend", "random wages", "random interest", "own terms"],
    "frequency with dispersion": ["frequency", "negative binomial", "frailty", "closure"],
    "survivors under uncertain rates": ["mortality risk", "frailty", "survivor", "settlement", "closure"],
}
BASE = books.run(with_features(), 64)


@pytest.mark.parametrize("case", CASES)
def test_three_things_agree(case):
    book = with_features(*CASES[case])
    scenario = books.build(book | {"trials": 16_000})
    trials = books.simulated(scenario)
    assert not trials.iloc[:64].equals(BASE), "the feature changes nothing"

    numbers = [0, 1, 17, 34, 63, 2_047, 2_048, 15_999]
    found = trials.iloc[numbers].drop(columns="trial")
    literal = pd.DataFrame([naive.trial(book, Addressed(1), number) for number in numbers])
    assert set(literal) <= set(found)
    literal = literal.reindex(columns=found.columns).fillna(0)
    in_float64 = found
    if "wandering_cost" in books.model(scenario).risks:
        np.testing.assert_allclose(found, literal, rtol=1e-6, atol=1e-6)
        with books.wandering_in_float64():
            in_float64 = pd.DataFrame(Batch(books.plan(scenario), np.array(numbers)).totals().totals)
    np.testing.assert_allclose(in_float64[found.columns], literal, rtol=1e-9, atol=1e-6)

    replayed = Batch(books.plan(scenario), np.array(numbers)).totals().totals
    for column in found:
        np.testing.assert_allclose(replayed[column], found[column], rtol=1e-11, atol=1e-6)

    exact = wctail.expect(scenario).totals
    trials = books.with_ceded(trials)
    capped = {"yearly cap", "overall cap"} & set(CASES[case]) and "random wages" in CASES[case]
    assert exact["mean"].notna()["gross_pv"] == (not capped)
    for column, mean in exact["mean"].dropna().items():
        assert abs(trials[column].mean() - mean) <= 4 * trials[column].sem() + 1e-6, column
    for column, sd in exact.sd.dropna().items():
        squares = (trials[column] - exact["mean"][column]) ** 2
        assert abs(squares.mean() - sd**2) <= 4 * squares.sem() + 1e-6, column


@pytest.mark.slow
def test_the_distribution_is_that_of_coin_flips():
    book = changed(with_features(*EVERYTHING), {"ibnr": [], "frequency": None}) | {
        "claims": [claim | {"paid_to_date": 0} for claim in books.claims(4, (85, 95))]
    }
    book = changed(book, {"indemnity.end_age": None, "indemnity.term_years": None})
    draws, fast = CoinFlips(1), books.simulated(books.build(book | {"trials": 50_000}))
    slow = pd.DataFrame([naive.trial(book, draws, number) for number in range(600)]).fillna(0)
    for column in slow:
        assert abs(fast[column].mean() - slow[column].mean()) <= 4 * np.hypot(
            fast[column].sem(), slow[column].sem()
        ), column


def test_zero_volatility_gives_the_fixed_inflation_trials():
    still = {
        f"{section}.stochastic": {"persistence": 0.8, "volatility": 0}
        for section in ("medical", "indemnity", "discount")
    }
    assert books.run(changed(with_features(), still), 64).equals(BASE)
    nearly = changed(with_features(), {"medical.stochastic": {"persistence": 0.8, "volatility": 1e-14}})
    np.testing.assert_allclose(books.run(nearly, 64), BASE, rtol=1e-9)


def test_what_is_fixed_in_advance_stays_on_the_table_kernel():
    fixed = [name for name in FEATURES if not books.plan(books.build(with_features(name))).path_lives]
    assert set(FEATURES) - set(fixed) == {
        "survivor",
        "survivor settled",
        "groups",
        "cost spread",
        "random inflation",
        "random wages",
        "random interest",
        "mortality risk",
        "wander",
        "medical level",
        "medical trend",
        "frailty",
        "closure risk",
        "settlement risk",
        "own paths",
        "matched curve",
    }
    assert books.plan(books.build(with_features("groups"))).path_lives == 1


@pytest.mark.parametrize("names", [EVERYTHING, ["groups", "cost spread", "settlement"]])
def test_identical_for_any_threads_chunks_and_row_order(names):
    book = with_features(*names)
    first = wctail.simulate(books.build(book), trials=2_500, threads=1)
    other = wctail.simulate(
        books.build(book | {"claims": book["claims"][::-1]}), trials=2_500, threads=3, chunk_size=333
    )
    assert first.trials.equals(other.trials)
    assert first.cashflows.equals(other.cashflows)
    assert books.run(book, 100).equals(first.trials[:100])


def test_explain_from_a_folder(tmp_path):
    book = with_features(*EVERYTHING)
    wctail.simulate(books.build(book), trials=50, out=tmp_path / "run")
    frame = wctail.open_run(tmp_path / "run").explain(7)
    assert frame.gross.sum() == pytest.approx(naive.trial(book, Addressed(1), 7)["gross"])
    assert frame.filter(regex=r"^\d{4}$").sum(axis=1).tolist() == pytest.approx(frame.gross.tolist())


def test_simulated_means_are_marked_and_add_up():
    results = wctail.simulate(books.build(with_features("random inflation")), trials=20_000)
    means, exact = results.summary()["mean"], wctail.expect(results.scenario)
    assert results.claims.simulated.all()
    assert results.claims.gross.equals(exact.claims.gross)
    assert results.cashflows.ceded_first.sum() == pytest.approx(means.ceded_first)
    assert "ceded_first" in results.to_dict()["simulated_means"]["columns"]
    assert not wctail.simulate(books.build(with_features("closure")), trials=10).claims.simulated.any()


def test_simulated_means_by_claim_and_year_are_those_of_the_literal_model():
    book = changed(with_features("mortality risk"), {"ibnr": []})
    by_claim, by_year = Counter(), Counter()
    for number in range(20):
        world = naive.World(book, Addressed(1), number)
        for life, years, _ in naive.claimants(book, Addressed(1), number):
            for k, flow in enumerate(naive.flows(book, world, life, years)):
                by_claim[life["claim_id"]] += flow["ceded_second_pv"] / 20
                by_year[k] += flow["ceded_second_pv"] / 20
    results = wctail.simulate(books.build(book), trials=20)
    assert results.claims.ceded_second_pv.tolist() == pytest.approx(list(by_claim.values()))
    assert results.cashflows.ceded_second_pv[: len(by_year)].tolist() == pytest.approx(list(by_year.values()))


def test_shared_risks_do_not_diversify():
    def spread(count, **keys):
        book = books.plain(claims=[books.claim(f"C{i}", age=75) for i in range(count)], **keys)
        gross = books.simulated(books.build(book | {"trials": 4_000})).gross
        return gross.std() / gross.mean()

    assert spread(1_600) == pytest.approx(spread(100) / 4, rel=4 / 4_000**0.5)
    shared = {"medical": {"stochastic": PROCESS}}
    assert spread(1_600, **shared) > 0.8 * spread(100, **shared)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"medical.reduced_age": 70}, "does nothing without medical.reduced_share"),
        ({"indemnity.offset_share": 0.5}, "offset_age"),
        ({"indemnity.escalation": 0, "indemnity.yearly_cap": 0.03}, "does nothing without escalation"),
        ({"closure.settlement_share": 0.5}, "settlement_rates"),
        ({"survivor.married": 0.5}, "survivor.share"),
        ({"medical.curve": [0.1]}, "inflation and curve"),
        ({"medical.profile": "paraplegik"}, "Did you mean"),
        ({"discount.stochastic": PROCESS | {"correlation": 0.5}}, "needs .medical.stochastic"),
        ({"economy.paths": FEATURES["own paths"]["economy.paths"]}, "would do nothing"),
        (
            FEATURES["own paths"] | {"economy.paths": FEATURES["own paths"]["economy.paths"][:-1]},
            "lacks a year",
        ),
        ({"ibnr.0.report_lag": [0.5]}, "add up to 1"),
        (
            {"groups": [{"name": "g", "where": {"sex": "M"}, "medical": {"stochastic": PROCESS}}]},
            "shared by all",
        ),
    ],
)
def test_refusals(change, said):
    with pytest.raises(wctail.InputError, match=said):
        books.build(changed(with_features(), change))
