"""States and reopening: the kernel, the literal model and the exact means agree."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import books
import naive
import programmes
import wctail
from features import EVERYTHING, FEATURES, changed, some_features, with_features
from random_draws import Addressed, CoinFlips, xoshiro
from states import CHAIN, closed_claims, with_reopening, with_states
from wctail.simulation.batch import Batch
from wctail.simulation.chunk import run_chunk

NUMBERS = [0, 1, 17, 34, 63, 1_999]
ALONE = [
    "items", "year of death", "offset", "expense", "closure", "settlement", "fatal", "survivor", "groups",
    "survivor settled", "cost spread", "lag", "arrears", "mid-year", "random wages", "mortality risk",
    "frailty", "wander", "settlement basis", "closure risk", "cost trend", "own paths", "age profile",
]  # fmt: skip
CASES = {"plain": [], "everything": EVERYTHING} | {name: [name] for name in ALONE}
CASES |= {f"mix {seed}": some_features(seed) for seed in range(6)}
CASES |= {"uncertain endings": ["closure risk", "settlement risk", "mortality risk", "frailty", "survivor"]}


def assert_three_things_agree(book, trials):
    with books.wandering_in_float64():
        scenario = books.build(book | {"trials": trials})
        rows = books.simulated(scenario).drop(columns="trial")
        replayed = pd.DataFrame(Batch(books.plan(scenario), np.array(NUMBERS)).totals().totals)
    literal = pd.DataFrame([naive.trial(book, Addressed(1), number) for number in NUMBERS])
    assert set(literal) <= set(rows)
    literal = literal.reindex(columns=rows.columns).fillna(0)
    np.testing.assert_allclose(rows.iloc[NUMBERS], literal, rtol=1e-9, atol=1e-5)
    np.testing.assert_allclose(replayed[rows.columns], rows.iloc[NUMBERS], rtol=1e-10, atol=1e-6)
    rows, exact = books.with_ceded(rows), wctail.expect(scenario).totals["mean"]
    assert exact.notna().medical
    for column, mean in exact.dropna().items():
        assert abs(rows[column].mean() - mean) <= 4 * rows[column].sem() + 1e-6, column


@pytest.mark.parametrize("case", CASES)
def test_with_benefits_and_risks(case):
    book = with_reopening(with_states(with_features(*CASES[case])))
    assert_three_things_agree(book, 16_000)


@pytest.mark.parametrize(
    "keys", [{}, {"closure_rate": 0.3}, {"rates": [1]}, {"state": "care", "closure_rate": 0.5}], ids=str
)
def test_reopening(keys):
    book = with_features("closure", "expense", "items", "mid-year")
    assert_three_things_agree(with_reopening(with_states(book) if "state" in keys else book, **keys), 16_000)


def test_the_most_states_and_a_closed_one():
    ring = [
        {
            "name": f"s{i}",
            "medical": 1 + i,
            "mortality": 1 + i / 4,
            "to": {f"s{(i + step) % 7}": 0.3 for step in (1, 3)},
        }
        for i in range(7)
    ]
    assert_three_things_agree(
        with_reopening(with_features("settlement") | {"states": ring}, state="s6"), 16_000
    )


def test_groups_have_their_own_states_or_none():
    temporary = [
        {"name": "temporary", "closure": 2, "to": {"permanent": [0.3, 0.2, 0.1]}},
        {"name": "permanent", "closure": 0, "indemnity": 0.7, "medical": 0.4},
    ]
    groups = [
        {"name": "women", "where": {"sex": ["F"]}, "states": temporary, "reopening": {"rates": [0.5]}},
        {"name": "one", "where": {"claim_id": ["C1", "R2"]}, "states": []},
    ]
    book = with_reopening(with_states(with_features("closure", "expense")), 8) | {"groups": groups}
    for row in [*book["claims"], *(row for cohort in book["ibnr"] for row in cohort["census"])]:
        if row["sex"] == "F" or row.get("claim_id") == "C1":
            row["claim_state"], row["annual_medical"] = "", row["annual_medical"] or 3_000
    book["ibnr"][0]["census"][1] |= {"sex": "F", "claim_state": "permanent"}
    book["ibnr"][0]["census"][2] |= {"sex": "M", "claim_state": "dormant", "annual_medical": 0}
    assert_three_things_agree(book, 16_000)


TREATIES = {name: [name, "occurrences"] for name in [*programmes.OPTIONAL, *programmes.TERMS]}
TREATIES |= {
    f"commuted with {risk}": ["commuted", "commuted on its own basis", risk] for risk in programmes.RISKS
}
TREATIES |= {f"mix {seed}": programmes.some_terms(seed) for seed in range(6)}


def under_treaties(names):
    book = with_states(programmes.book_with(names))
    open_claims = [row for row in book["claims"] if row.get("status") != "closed"]
    for row in book["claims"]:
        if row.get("status") == "closed":
            row |= {"closed_date": date(2025, 6, 30), "claim_state": ""}
    return with_reopening(book, like=open_claims[:4])


@pytest.mark.parametrize("case", TREATIES)
def test_under_treaties(case):
    assert_three_things_agree(under_treaties(TREATIES[case]), 2_000)


def test_the_distribution_is_that_of_coin_flips():
    book = with_features("closure", "settlement", "frailty") | {
        "ibnr": [],
        "claims": books.claims(4, (80, 92)),
    }
    book = with_reopening(with_states(book), 1, like=book["claims"])
    draws, fast = CoinFlips(1), books.simulated(books.build(book | {"trials": 50_000}))
    slow = pd.DataFrame([naive.trial(book, draws, number) for number in range(1_500)]).fillna(0)
    for column in "gross", "net_pv", "ceded_second":
        assert stats.ks_2samp(fast[column].round(), slow[column].round()).pvalue > 0.001, column


def test_xoshiro_gives_its_reference_words():
    words = xoshiro([1, 2, 3, 4])
    assert [next(words) for _ in range(4)] == [641, 1_573_767, 3_222_811_527, 3_517_856_514]


def test_a_long_path_has_the_law_of_the_chain():
    """The years spent in one of two states depend on every pair of years' words being independent."""
    chain = [{"name": "a", "to": {"b": 0.3}}, {"name": "b", "medical": 0, "to": {"a": 0.45}}]
    book = books.plain(claims=[books.claim(annual_medical=1)], mortality=books.dies_at(99), states=chain)
    years_in_a = books.simulated(books.build(book | {"trials": 400_000})).gross.astype(int)
    chances = np.zeros((2, 42))
    chances[0, 0] = 1
    for _ in range(40):
        chances = np.array([[0.7, 0.45], [0.3, 0.55]]) @ [np.roll(chances[0], 1), chances[1]]
    expected, found = 400_000 * chances.sum(axis=0), np.bincount(years_in_a, minlength=42)
    kept = expected > 20
    assert (
        stats.chisquare(found[kept], expected[kept] * found[kept].sum() / expected[kept].sum()).pvalue > 0.001
    )


@pytest.mark.parametrize(
    "names", [[], EVERYTHING, ["closure", "settlement"]], ids=["plain", "all", "endings"]
)
def test_states_with_equal_factors_give_the_trials_of_no_states(names):
    book = with_features(*names) | {"trials": 2_000}
    alike = [{"name": state["name"], "to": state["to"], "medical": 3, "indemnity": 0.5} for state in CHAIN]
    without, with_them = (books.build(each) for each in (book, book | {"states": alike}))
    pd.testing.assert_frame_equal(books.simulated(with_them), books.simulated(without), rtol=1e-6)
    before, after = (wctail.expect(each).totals["mean"] for each in (without, with_them))
    np.testing.assert_allclose(after[["medical", "gross_pv"]], before[["medical", "gross_pv"]], rtol=1e-5)


def test_claims_without_states_keep_their_trials_and_their_kernel():
    book = books.mixed(9, ibnr=[], trials=500)
    extra = books.claim(
        "moves", accident_year=2020, paid_to_date=0, annual_indemnity=0, mortality_multiplier=1
    )
    group = {
        "name": "g",
        "where": {"claim_id": ["moves"]},
        "states": [CHAIN[0], {"name": "care", "medical": 4}, {"name": "dormant"}],
    }
    together = books.build(book | {"claims": [*book["claims"], extra], "groups": [group]})
    assert [(len(part.rows), part.moves) for part in books.plan(together).parts if part.on_path_kernel] == [
        (1, True)
    ]
    apart = books.simulated(books.build(book)) + books.simulated(
        books.build(book | {"claims": [extra], "groups": [group]})
    )
    np.testing.assert_allclose(
        books.simulated(together).iloc[:, 1:], apart.iloc[:, 1:], rtol=1e-12, atol=1e-6
    )


def test_identical_for_any_chunks_and_row_order():
    book = with_reopening(with_states(with_features("random inflation", "closure")), 40) | {"trials": 700}
    whole = books.simulated(books.build(book))
    plan = books.plan(books.build(book | {"claims": book["claims"][::-1]}))
    pieces = pd.concat([run_chunk(plan, start, start + 100).to_pandas() for start in range(0, 700, 100)])
    pd.testing.assert_frame_equal(pieces.reset_index(drop=True), whole, check_exact=True)


def test_a_certain_reopening_pays_from_year_two_against_its_own_retention():
    closed = books.claim(status="closed", paid_to_date=950, annual_medical=7)
    book = books.plain(
        claims=[closed],
        mortality=books.dies_at(63),
        reopening={"rates": [1], "usual_medical": 100},
        layers=[{"name": "x", "attachment": 1_000}],
    )
    run = wctail.simulate(books.build(book), trials=64, levels=[50])
    assert set(run.trials.gross) == {300}
    assert run.cashflows.ceded_x.tolist() == pytest.approx([0, 50, 100, 100])
    assert run.cashflows.open_claims.tolist() == run.cashflows.reopened_claims.tolist() == [0, 1, 1, 1]


def test_the_count_of_reopenings_is_binomial():
    """Each pays 1 once. A Poisson count would have twice the variance."""
    closed = [books.claim(f"R{i}", status="closed", closed_date=date(2025, 12, 31)) for i in range(1_500)]
    reopening = {"rates": [0.5, 0], "usual_medical": 1, "closure_rate": 1}
    book = books.plain(claims=closed, mortality=books.dies_at(70), reopening=reopening, trials=2_000)
    counts = books.simulated(books.build(book)).gross
    assert abs(counts.mean() - 750) < 4 * counts.sem()
    assert abs(counts.var() / 375 - 1) < 4 * (2 / 2_000) ** 0.5


def _reserve(book):
    return wctail.expect(books.build(book)).totals["mean"]["gross_pv"]


CHANCES = st.floats(0.001, 0.45)
QUICK = settings(max_examples=15, derandomize=True, deadline=None)


@QUICK
@given(CHANCES, CHANCES, st.floats(0.1, 8), st.floats(0.2, 5))
def test_two_ways_of_stating_a_chain_agree(there, back, medical, scale):
    def chain(to_care, unit=1.0):
        stable = {"name": "stable", "medical": unit, "to": {"care": to_care}}
        return [stable, {"name": "care", "medical": unit * medical, "mortality": 2, "to": {"stable": back}}]

    book = with_features("settlement")
    halves = [
        {"name": "stable", "to": {"care": there / 3, "more care": there * 2 / 3}},
        *(chain(0)[1] | {"name": name} for name in ("care", "more care")),
    ]
    ways = chain([there, there]), chain({20: there, 90: there}), chain(there, scale), halves
    reserve = _reserve(book | {"states": chain(there)})
    assert [_reserve(book | {"states": way}) for way in ways] == pytest.approx([reserve] * 4, rel=1e-10)


@QUICK
@given(
    st.sampled_from(
        ["states.0.to.dormant", "states.2.medical", "states.1.mortality", "reopening.closure_rate"]
    ),
    st.sampled_from([0, 0.3, 0.7]),
)
def test_a_small_change_makes_a_small_change(key, value):
    book = with_reopening(with_states(with_features("settlement")))
    before, after = (_reserve(changed(book, {key: each})) for each in (value, value + 1e-6))
    assert 0 < abs(after / before - 1) < 1e-4


def test_a_state_that_nobody_leaves_is_a_multiplier():
    book = books.mixed(6, ibnr=[], mortality={}, claims=books.claims(6)[::2])
    with_state = book | {"states": [{"name": "ill", "mortality": 1.7}]}
    assert _reserve(with_state) == pytest.approx(
        _reserve(book | {"mortality": {"multiplier": 1.7}}), rel=1e-12
    )


def test_the_reserve_moves_smoothly_with_the_date():
    book = with_states(books.mixed(6)) | {"reopening": {"rates": [0.3, 0.1, 0], "usual_medical": 30_000}}
    book["claims"] = [{"status": "open"} | row for row in book["claims"]] + closed_claims(9)
    days = date(2025, 12, 30), date(2025, 12, 31), date(2026, 1, 1)
    reserves = [_reserve(book | {"valuation_date": day}) for day in days]
    assert np.ptp(reserves) < 0.002 * reserves[0]


@pytest.mark.parametrize("names", [[], ["mortality risk", "survivor", "lag", "closure"]])
def test_expected_counts_are_those_of_the_trials(names):
    book = with_reopening(with_states(changed(books.mixed(6), *(FEATURES[name] for name in names))))
    run = wctail.simulate(books.build(book), trials=8_000, levels=[50])
    flows = Batch(books.plan(run.scenario), np.arange(8_000)).flows(["open_claims"])["open_claims"]
    for year in 0, 1, 4, 20:
        error = 4 * stats.sem(flows[year]) + 1e-9
        assert abs(flows[year].mean() - run.cashflows.open_claims[year]) <= error
    in_states = run.cashflows[["in_stable", "in_care", "in_dormant"]].sum(axis=1)
    if not names:
        np.testing.assert_allclose(in_states, run.cashflows.open_claims, atol=1e-9)
