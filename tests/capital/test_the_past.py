"""A stress changes the future alone, and an index clause has a future of its own."""

import numpy as np
import pytest

import books
import wctail


def book(index=None, **columns):
    claim = books.claim(age=50, annual_medical=60_000, accident_year=2005, paid_to_date=900_000) | columns
    return books.plain(
        trials=64,
        claims=[{name: value for name, value in claim.items() if value is not None}],
        mortality=books.dies_at(79, first_age=50),
        medical={"inflation": 0.05},
        discount={"rate": 0.04},
        layers=[{"name": "xs", "attachment": 1e6, "index": index}],
    )


def changes(stated, column, sweep=None):
    table = wctail.stress(books.build(stated), sweep)
    return (
        table[(table.column == column) & (table.statistic == "mean")].set_index(["stress", "case"]).difference
    )


@pytest.mark.filterwarnings("ignore:The stress")
def test_inflation_leaves_the_past_of_an_index_clause():
    assert changes(book({}), "ceded_xs")["medical inflation", "+1 point"] == pytest.approx(138_084, abs=0.5)


@pytest.mark.parametrize("key", ["medical.inflation", "groups.0.medical.inflation", "indemnity.escalation"])
def test_last_years_amounts_are_stressed_as_the_same_amounts_for_year_one(key):
    keys = {"indemnity": {"escalation": 0.03}}
    if key.startswith("groups"):
        keys["groups"] = [{"name": "men", "where": {"sex": "M"}, "medical": {"inflation": 0.05}}]
    by_last_year = book(annual_medical=None, last_year_medical=60_000, last_year_indemnity=20_000) | keys
    by_year_one = book(annual_medical=63_000, annual_indemnity=20_600) | keys
    moved = changes(by_year_one, "gross", {key: [0.08]})
    assert moved.item() > 0
    np.testing.assert_allclose(changes(by_last_year, "gross", {key: [0.08]}), moved)


def test_a_sweep_of_an_indexs_future_leaves_its_past():
    sweep = {"layers.xs.index.future_rate": [0.05]}
    stated = changes(book({"future_rate": 0.03, "past_rate": 0.03}), "net", sweep)
    np.testing.assert_allclose(changes(book({"future_rate": 0.03}), "net", sweep), stated)


@pytest.mark.parametrize(("escalation", "swept"), [(0, 1e-6), (1e-6, 0)])
def test_a_small_sweep_of_escalation_hardly_moves_a_wage_index(escalation, swept):
    stated = book({"follows": "wages", "past_rate": 0.035}) | {"indemnity": {"escalation": escalation}}
    assert abs(changes(stated, "net", {"indemnity.escalation": [swept]}).item()) < 100


def test_escalation_leaves_the_rises_that_a_benefit_has_had():
    """21 simple rises of 2% took an original 10,000 to 14,200. Each later point adds 100 a year."""
    stated = book(annual_indemnity=14_200) | {"indemnity": {"escalation": 0.02, "method": "simple"}}
    moved = changes(stated, "gross", {"indemnity.escalation": [0.03]})
    assert moved.item() == pytest.approx(100 * sum(range(30)))


@pytest.mark.parametrize(
    ("clause", "escalation"),
    [({"past_rate": 0.035}, 0), ({"future_rate": 0.035}, 0), ({"future_rate": 0.035}, 0.01)],
)
def test_a_wage_index_goes_on_though_benefits_do_not_follow_it(clause, escalation):
    scenario = books.build(book({"follows": "wages", **clause}) | {"indemnity": {"escalation": escalation}})
    assert wctail.expect(scenario).totals["mean"].ceded_xs == pytest.approx(2_073_455, abs=0.5)
    assert any("Set index.future_rate" in note for note in scenario.warnings) == ("past_rate" in clause)
