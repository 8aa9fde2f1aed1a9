"""The path kernel's two ways of paying a life agree, and neither depends on the other lanes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import books
import naive
from features import FEATURES, changed, with_features
from random_draws import Addressed
from wctail.plan.parts import Part
from wctail.plan.plan import Form, usual_form
from wctail.simulation import lives
from wctail.simulation.batch import Batch

RISKS = ["random inflation", "random wages", "random interest", "mortality risk"]
SUMMABLE = [
    "injury profile",
    "age profile",
    "items",
    "year of death",
    "end age",
    "offset",
    "simple escalation",
    "yearly cap",
    "overall cap",
    "expense",
    "closure",
    "settlement",
    "fatal",
    "own terms",
    "mid-year",
    "wander",
    "medical level",
    "year of closure",
    "closure risk",
    "indemnity profile",
]
UNREPORTED = ["lag", "arrears", "acute cost", "cost spread", "unreported and paid", "frequency"]
AGGREGATED = [layer | {"aggregate_deductible": 50_000, "aggregate_limit": 900_000} for layer in books.TOWER]
ADVERSE = {"name": "cover", "type": "aggregate", "attachment": 2e7, "limit": 3e7, "inuring_order": 4}


def totals(book, trials):
    return Batch(books.plan(books.build(book)), np.array(trials)).totals().totals


def assert_literal(book, numbers):
    found = totals(book, numbers)
    for place, number in enumerate(numbers):
        for column, value in naive.trial(book, Addressed(1), number).items():
            assert found[column][place] == pytest.approx(value, rel=1e-9, abs=1e-6), column


def with_idle_benefits(book):
    """Some lives have no medical cost, and some no indemnity."""
    claims = books.claims(24)
    for rows in claims, *(cohort["census"] for cohort in book["ibnr"]):
        rows[1]["annual_medical"] = rows[2]["annual_indemnity"] = 0
    for claim in claims[12:]:
        claim |= (
            {"annual_medical": 0, "annual_indemnity": 60_000}
            if claim["sex"] == "M"
            else {"annual_indemnity": 0}
        )
    return book | {
        "claims": book["claims"] + [claim | {"claim_id": "I" + claim["claim_id"]} for claim in claims]
    }


@settings(max_examples=60)
@given(
    st.sets(st.sampled_from(RISKS)),
    st.sets(st.sampled_from(SUMMABLE), max_size=5),
    st.sets(st.sampled_from(UNREPORTED)),
    st.booleans(),
)
def test_summing_a_life_is_walking_it(risks, benefits, unreported, is_aggregated):
    if "expense" in benefits:  # a scale that leaves out annual expense is always walked
        unreported -= {"cost spread"}
    book = with_idle_benefits(with_features(*sorted(risks), *sorted(benefits), *sorted(unreported)))
    book["layers"] = AGGREGATED if is_aggregated else books.TOWER
    plan = books.plan(books.build(book))
    assert all(part.can_be_summed for part in plan.parts)
    batch = Batch(plan, np.arange(200), counts_hits=True)
    summed, summed_flows = batch.totals(), batch.flows()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Part, "can_be_summed", False)
        walked, walked_flows = batch.totals(), batch.flows()
    for column, values in walked.totals.items():
        np.testing.assert_allclose(summed.totals[column], values, rtol=1e-10, atol=1e-6, err_msg=column)
    for column, values in walked_flows.items():
        np.testing.assert_allclose(summed_flows[column], values, rtol=1e-10, atol=1e-6, err_msg=column)
    for name, hits in walked.reached.items():
        np.testing.assert_array_equal(summed.reached[name], hits)


@pytest.mark.parametrize(
    ("names", "layers"),
    [
        (["random inflation"], books.TOWER),
        (["random inflation"], AGGREGATED),
        (["closure"], AGGREGATED),
        ([*RISKS, "age profile", "settlement", "year of death"], AGGREGATED),
        (["wander", "survivor"], books.TOWER),
        (["wander", "settlement", "arrears", "acute cost", "frequency", "frailty"], AGGREGATED),
        (["random inflation", "lag"], [*books.TOWER, ADVERSE]),
    ],
)
def test_a_trial_has_the_same_bits_in_any_company(names, layers):
    book = with_idle_benefits(with_features(*names)) | {"layers": layers}
    among_all = totals(book, range(700))
    for chosen in [3], [699, 5, 64], list(range(0, 700, 9)), list(range(100, 300)):
        for column, values in totals(book, chosen).items():
            np.testing.assert_array_equal(values, among_all[column][chosen], err_msg=column)


@pytest.mark.parametrize("sharing", [0, 5, 137])
def test_many_lives_and_a_large_occurrence(sharing):
    claims = books.claims(148, (80, 95))
    for i, claim in enumerate(claims):
        claim["accident_year"] = 2020
        claim["occurrence_id"] = "Z" if i < sharing else f"pair{i // 2}" if sharing else f"own{i}"
    book = changed(books.mixed(claims=claims, ibnr=[]), FEATURES["random inflation"])
    assert_literal(book, [0, 70])


def test_a_death_rate_scaled_above_one_ends_the_life():
    book = books.mixed(claims=books.claims(6, (100, 112)), ibnr=[], survivor={"share": 0.5})
    for survivors in {}, {"survivor": None}:
        risky = changed(book, {"mortality.uncertainty": {"level": 0.5}, "mortality.multiplier": 3}, survivors)
        assert_literal(risky, list(range(12)))


@pytest.mark.parametrize("names", [[], ["random inflation", "arrears"], ["survivor", "mortality risk"]])
def test_claimants_drawn_a_few_at_a_time(names, monkeypatch):
    book = changed(with_features(*names), {"ibnr.0.expected_count": 9})
    at_once = books.run(book, 300)
    monkeypatch.setattr(lives, "MOST_CLAIMANTS", 128)
    pd.testing.assert_frame_equal(books.run(book, 300), at_once, check_exact=True)


def test_one_unusual_claim_is_walked_alone():
    plan = books.plan(books.build(with_features("groups", "random inflation")))
    assert [list(part.rows.claim_id) for part in plan.parts if usual_form(part) is Form.WALKED] == [["C3"]]


def test_a_last_year_that_pays_nothing_leaves_exactly_nothing():
    claim = books.claim(age=60, annual_medical=0)
    medical = {"items": [{"cost": 90_001, "first_year": 4}], "death_year_share": 0, "inflation": 0.05}
    book = changed(
        books.plain(claims=[claim], medical=medical, mortality=books.dies_at(63)),
        FEATURES["random inflation"],
    )
    found = totals(book, range(200))
    assert not found["gross"].any()
    assert not found["gross_pv"].any()


@pytest.mark.parametrize("risks", [{}, FEATURES["random inflation"]])
def test_expense_does_not_wait_for_an_item_beyond_the_last_age(risks):
    """Death is certain at 66, in year 7, so the item of year 4 is the last. A younger life adds years."""
    old, young = books.claim("A", age=60, annual_medical=0), books.claim("B", age=50, annual_expense=0)
    keys = {
        "medical": {"items": [{"cost": 90_000, "first_year": 4, "every": 7}]},
        "expense": {"annual": 500},
        "mortality": books.dies_at(66, first_age=50),
    }
    alone, together = (
        books.simulated(books.build(changed(books.plain(claims=claims, trials=50, **keys), risks))).expense
        for claims in ([old], [old, young])
    )
    np.testing.assert_allclose(together, alone, rtol=1e-12)
    assert risks or (alone == 4 * 500).all()
