"""Scopes, inuring and commutation against the literal model, alone and in seeded combinations."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import books
import naive
import wctail
from programmes import OF_BOOK, OPTIONAL, RISKS, TERMS, book_with, some_terms
from random_draws import Addressed
from wctail.simulation.batch import Batch

ALONE = [*OPTIONAL, *TERMS, "july"]
CASES = {"inuring": [], "inuring in occurrences": ["occurrences"]}
CASES |= {name: [name] for name in ALONE} | {
    f"{name} in occurrences": [name, "occurrences"] for name in ALONE
}
CASES |= {f"commuted with {risk}": ["commuted", "commuted on its own basis", risk] for risk in RISKS}
CASES |= {"commuted with dependants": ["commuted on its own basis", "dependants"]}
CASES |= {f"mix {seed}": some_terms(seed) for seed in range(24)}
CASES |= {"everything": [*OPTIONAL, *TERMS, *OF_BOOK, *RISKS]}
CASES |= {
    f"a divided cohort with {' and '.join(names)}": ["july", "random wages", *names]
    for names in (
        ["first quota", "net quota"],
        ["adc", "arrears"],
        ["reinstatements", "first quota"],
        ["selected", "wander"],
    )
}
NUMBERS = [0, 1, 17, 34, 1_999]


def assert_literal(found, book):
    literal = pd.DataFrame([naive.trial(book, Addressed(1), number) for number in NUMBERS])
    assert set(literal) <= set(found)
    literal = literal.reindex(columns=found.columns).fillna(0)
    pd.testing.assert_frame_equal(
        found.reset_index(drop=True), literal, check_dtype=False, rtol=1e-9, atol=1e-5
    )


@pytest.mark.parametrize("case", CASES)
def test_three_things_agree(case):
    book = book_with(CASES[case])
    with books.wandering_in_float64():
        scenario = books.build(book | {"trials": 2_000})
        trials = books.simulated(scenario).drop(columns="trial")
        replayed = pd.DataFrame(Batch(books.plan(scenario), np.array(NUMBERS)).totals().totals)
    assert_literal(trials.iloc[NUMBERS], book)
    np.testing.assert_allclose(replayed[trials.columns], trials.iloc[NUMBERS], rtol=1e-10, atol=1e-6)
    trials = books.with_ceded(trials)
    for column, mean in wctail.expect(scenario).totals["mean"].dropna().items():
        assert abs(trials[column].mean() - mean) <= 4 * trials[column].sem() + 1e-6, column


@pytest.mark.parametrize("name", ALONE)
def test_each_term_changes_net_and_no_gross(name):
    before, after = (
        books.simulated(books.build(book_with([*names, "occurrences"]) | {"trials": 256}))
        for names in ([], [name])
    )
    assert not np.allclose(before.net, after.net) or name == "reinstatements"
    assert name != "reinstatements" or after.reinstatement_cat.any()
    np.testing.assert_allclose(before.gross, after.gross, rtol=1e-12)


@pytest.mark.parametrize(
    "case",
    [
        "everything",
        "july in occurrences",
        "a divided cohort with first quota and net quota",
        "mix 1",
        "mix 2",
        "mix 3",
    ],
)
def test_claims_years_and_groups_add_up(case):
    results = wctail.simulate(books.build(book_with(CASES[case])), trials=500, levels=[50])
    results.explain(17)  # refuses unless the lives add up to the stored row
    results.allocate(90, by="account")  # likewise
    for column, row in results.summary().drop(["ibnr_count", "ceded", "ceded_pv"]).iterrows():
        expected = results.cashflows[column].sum()
        assert abs(expected - row["mean"]) <= 4 * row.standard_error + 1e-6, column


def test_a_divided_cohort_is_summed_and_counts_its_hits_as_a_walked_one():
    plan = books.plan(books.build(book_with(["july", "first quota", "net quota", "random wages"])))
    assert all(part.divisions and part.can_be_summed for part in plan.parts if part.cohort)
    summed = Batch(plan, np.arange(300), counts_hits=True).totals()
    plan.parts = [replace(part, divisions=()) for part in plan.parts]
    walked = Batch(plan, np.arange(300), counts_hits=True).totals()
    assert summed.exhausted["work 2025"].any()
    for name in "totals", "reached", "exhausted":
        np.testing.assert_allclose(
            *(pd.DataFrame(getattr(sums, name)) for sums in (summed, walked)), atol=1e-6
        )


def test_identical_for_any_threads_chunks_and_row_order():
    book = book_with(CASES["everything"])
    other = books.run(book | {"claims": book["claims"][::-1]}, 700, threads=3, chunk_size=111)
    assert books.run(book, 700, threads=1).equals(other)


@pytest.mark.parametrize("seed", range(6))
def test_a_priced_year_whose_occurrences_have_several_claimants(seed):
    names = [name for name in some_terms(100 + seed) if name not in ("mid-year", "adc")]
    book = book_with([*names, "july", "per claimant"])
    cohort = book["ibnr"][0] | {"accident_year": 2026, "claimants_per_occurrence": [0.5, 0.3, 0.2]}
    for layer in book["layers"]:
        if "period" in layer:
            layer["period"] = [
                day.replace(year=day.year + 1 + 4 * (day < date(2023, 1, 1))) for day in layer["period"]
            ]
    book["layers"] = [
        layer for layer in book["layers"] if layer["name"] not in ("work 2019", "work 2025", "cat 2024")
    ]
    literal = {key: value for key, value in book.items() if key != "claims"} | {"ibnr": [cohort]}
    new_claims = {key: value for key, value in cohort.items() if key != "accident_year"}
    priced = literal | {"ibnr": [], "pricing": {"accident_year": 2026, "new_claims": [new_claims]}}
    with books.wandering_in_float64():
        results = wctail.simulate(books.build(priced), trials=2_000, levels=[50])
        results.explain(int(results.trials.gross.idxmax()))
    found = results.trials.iloc[NUMBERS].drop(columns=["trial", "ibnr_count"])
    rows = pd.DataFrame([naive.trial(literal, Addressed(1), number) for number in NUMBERS])
    np.testing.assert_allclose(found, rows.reindex(columns=found.columns).fillna(0), rtol=1e-9, atol=1e-5)
