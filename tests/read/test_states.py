"""How states, and closed claims that may reopen, are read."""

import re
import tomllib
from datetime import date

import pandas as pd
import pytest

import books
import wctail
from features import changed

TWO = [{"name": "Stable", "to": {"home care": 0.5}}, {"name": "home care", "medical": 4}]
ASLEEP = [{"name": "active"}, {"name": "dormant", "medical": 0, "to": {"active": 0.5}}]
REOPENING = {"rates": [0.5, 0.25, 0], "usual_medical": 100}


def book(*claims, **keys):
    """Everyone is paid for three years."""
    return books.plain(claims=list(claims) or [books.claim()], mortality=books.dies_at(62), **keys)


def closed(claim_id="R", **columns):
    return books.claim(claim_id, **{"status": "closed", "closed_date": date(2025, 12, 31)} | columns)


def reserves(keys):
    return wctail.expect(books.build(keys)).claims.set_index("claim_id").expected.to_dict()


def notes(keys):
    return "\n".join(books.build(keys).warnings)


def test_stated_amounts_are_those_of_the_state_now():
    chain = changed({"states": TWO}, {"states.1.to": {"Stable": 1}})
    found = reserves(book(books.claim("A", annual_medical=400, claim_state="HOME_CARE"), **chain))
    assert found == {"A": 400 + 100 + 250}


def test_a_spelling_that_fits_two_states_is_refused():
    alike = [{"name": "Level 1", "to": {"Level 1+": 0.1}}, {"name": "Level 1+", "medical": 4}]
    claims = [books.claim("A", claim_state="level 1"), books.claim("B", claim_state="LEVEL 1+")]
    assert books.build(book(*claims, states=alike)).claims.claim_state.tolist() == ["Level 1", "Level 1+"]
    with pytest.raises(wctail.InputError, match="'LEVEL_1' is not one of this claim's states"):
        books.build(book(books.claim(claim_state="LEVEL_1"), states=alike))


def test_a_claim_with_no_cost_takes_its_own_usual_amount_or_its_states():
    asleep = {"annual_medical": 0, "claim_state": "dormant"}
    claims = books.claim("own", usual_medical=1_000, **asleep), books.claim("state's", **asleep)
    keys = changed(book(*claims, states=ASLEEP), {"states.1.usual_medical": 80})
    assert reserves(keys) == {"own": 1_250, "state's": 100}


def test_a_column_of_another_name_can_give_the_state():
    claims = pd.DataFrame([books.claim(annual_medical=1, Condition="stable")])
    scenario = books.build(
        book(states=TWO) | {"claims": {"file": claims, "columns": {"claim_state": "Condition"}}}
    )
    assert scenario.claims.claim_state.tolist() == ["Stable"]


def test_without_states_their_columns_pass_through_as_text():
    claim = books.claim(**{"Claim State": "TX", "usual_medical": "ask"}, accident_year=2024)
    ibnr = [{"accident_year": 2024, "expected_count": 1, "census_years": [2024, 2024], "cost_trend": 0.1}]
    claims = wctail.expect(books.build(book(claim, ibnr=ibnr))).claims
    assert claims[["Claim State", "usual_medical"]].to_numpy().tolist() == [["TX", "ask"]]


def test_dependants_take_no_states():
    ill = [{"name": "well", "mortality": 3, "to": {"ill": 0.5}}, {"name": "ill", "indemnity": 9}]
    claims = [books.claim(name, beneficiary=name, annual_indemnity=5) for name in ("worker", "spouse")]
    before, after = (reserves(books.plain(claims=claims, **keys)) for keys in ({}, {"states": ill}))
    assert after["spouse"] == pytest.approx(before["spouse"], rel=1e-12)
    assert after["worker"] < 0.99 * before["worker"] or after["worker"] > 1.01 * before["worker"]


def test_only_living_workers_who_closed_lately_without_settling_reopen():
    claims = [
        closed("new"),
        closed("a year ago", closed_date=date(2024, 12, 31)),
        closed("long ago", closed_date=date(2023, 12, 31), age=None, sex=None),
        closed("settled", status="settled"),
        closed("dead", status="deceased"),
        closed("died since", closed_date=date(2025, 1, 31), death_date=date(2025, 11, 30)),
        closed("widow", beneficiary="spouse"),
        closed("too old", age=70),
    ]
    keys = book(*claims, reopening=REOPENING)
    assert reserves(keys) == pytest.approx({"new": 100 + 12.5, "a year ago": 50})
    assert "2 of 8 closed claim(s) may reopen" in notes(keys)
    assert "not projected" not in notes(keys)


def test_a_settlement_shows_in_a_reason_a_status_or_the_payments():
    claims = [
        closed("plain"),
        closed("reason", **{"Close Reason": "Settlement"}),
        closed("C&R", status="C&R"),
    ]
    claims += [closed("lump"), closed("part"), closed("denied", status="Denied")]
    paid = [
        ("lump", "2024-01-10", "settlement"),
        ("part", "2024-01-10", "settlement"),
        ("part", "2025-12-10", "medical"),
    ]
    payments = pd.DataFrame(paid, columns=["claim_id", "date", "type"]).assign(amount=50_000)
    statuses = {"settled_statuses": ["c&r"], "closed_statuses": ["Denied"]}
    keys = book(reopening=REOPENING) | {
        "claims": {"file": pd.DataFrame(claims), "payments": payments, **statuses}
    }
    assert list(reserves(keys)) == ["plain", "part", "denied"]
    assert "Their statuses are 2 'closed', 1 'Denied'" in notes(keys)


def test_amounts_from_payments_follow_each_claims_state():
    """Each state has claims with steady payments, and one that the payments never mention."""
    chain = [TWO[0] | {"to": {"home care": 0.1, "dormant": 0.1}}, TWO[1], ASLEEP[1] | {"to": {}}]
    monthly = {"stable": 100, "home care": 4_000, "dormant": 7}
    claims = [
        books.claim(f"{state} {i}", claim_state=state, annual_medical=None, accident_year=2010)
        for state in monthly
        for i in range(6)
    ]
    payments = pd.DataFrame(
        {"claim_id": f"{state} {i}", "date": day, "type": "medical", "amount": amount}
        for state, amount in monthly.items()
        for i in range(5)
        for day in pd.date_range("2023-01-31", periods=36, freq="ME")
    )
    scenario = books.build(
        book(states=chain) | {"claims": {"file": pd.DataFrame(claims), "payments": payments}}
    )
    amounts = scenario.claims.groupby("claim_state").annual_medical.agg(["min", "max"])
    assert amounts.loc[["Stable", "home care", "dormant"]].to_numpy().ravel() == pytest.approx(
        [1_200, 1_200, 48_000, 48_000, 0, 0], rel=0.02
    )


def test_the_programme_is_checked_against_claims_that_may_reopen():
    layers = [{"name": "x", "attachment": 0, "accident_years": [2010, 2010]}]
    old = closed(accident_year=2010)
    for claims in [old], [old, books.claim(status="open", accident_year=2022)]:
        keys = book(*claims, reopening=REOPENING, layers=layers)
        assert "covers none" not in notes(keys)
        tables = wctail.check(books.build(keys))
        assert (
            tables["coverage"].open_claims.sum() == len(tables.get("covered_claims", ())) == len(claims) - 1
        )


def test_a_group_alone_can_reopen():
    group = {"name": "g", "where": {"kind": ["back"]}, "reopening": REOPENING}
    assert list(reserves(book(closed("A", kind="back"), closed("B", kind="hand"), groups=[group]))) == ["A"]


def test_check_counts_the_claims_in_each_state():
    claims = (
        books.claim("A", status="open"),
        books.claim("B", status="open", claim_state="home care"),
        closed(),
    )
    tables = wctail.check(books.build(book(*claims, states=TWO, reopening=REOPENING)))
    assert tables["states"].set_index("state").claims.to_dict() == {"Stable": 1, "home care": 1, "closed": 1}
    assert tables["control_totals"].set_index("item").value["claims"] == 2


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (
            book(books.claim("A", claim_state=""), books.claim("B", claim_state="stable"), states=TWO),
            "1 row(s) have no claim_state",
        ),
        (book(books.claim(annual_medical=0), states=TWO), "have none in any state"),
        (book(states=TWO), "has no claim_state, so every claim starts in the first"),
        (book(books.claim(claim_state="N/A"), states=TWO), "1 row(s) have no claim_state"),
        (book(books.claim(usual_medical=0), states=TWO), "are 0, so those claims have no medical"),
        (book(closed(usual_medical=0), reopening=REOPENING), "are 0, so those claims have no medical"),
        (
            changed(book(states=TWO), {"states.0.to.home care": {1: 0.1, 5: 0.2}}),
            "For development years, give a list",
        ),
        (
            book(books.claim(claim_state="dormant", usual_medical=5), states=ASLEEP),
            "in a state whose factor is 0",
        ),
        (
            book(books.claim("A"), books.claim("B", beneficiary="spouse", claim_state="x"), states=TWO),
            "are on dependants",
        ),
    ],
)
def test_notes(keys, said):
    assert said in notes(keys)


def with_two(change):
    return changed(book(states=TWO), change)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (with_two({"states.0.to": {"home car": 0.1}}), "no state. Did you mean 'home care'"),
        (with_two({"states.0.to": {"Stable": 0.1}}), "Scenario: states: state 'Stable' moves to itself"),
        (with_two({"claims.0.Condition": "Home Care"}), "'Condition' names states, but is not read"),
        (with_two({"states.0.to": {"home care": 4}}), "yearly chance from 0 to 1"),
        (with_two({"states.0.to": {"home care": {60: 0.1}}}), "two or more ages"),
        (with_two({"states.0.to": {"home care": [0.1, 0.2]}}), "no accident_year or injury_date"),
        (with_two({"states.0.to": {}}), "no claim starts in state 'home care' or can move to it"),
        (with_two({"states.1.name": "stable"}), "two states of one name"),
        (with_two({"states.1.name": "Closed"}), "kept for the listing's closed claims"),
        (with_two({"states.1.medical": -1}), "states.1.medical"),
        (with_two({"states.1.closure": 2}), "states.1.closure does nothing without closure.rates"),
        (with_two({"states.1.settlement": 2}), "states.1.settlement does nothing"),
        (with_two({"states.1.indemnity": 2}), "states.1.indemnity does nothing"),
        (with_two({"states.1.usual_medical": 2}), "states.1.usual_medical does nothing"),
        (with_two({"claims.0.claim_state": "TX"}), "row 1, column claim_state: 'TX' is not one of"),
        (book(states=[{"name": "only", "medical": 2}]), "states.0.medical does nothing without a move"),
        (book(states=[{"name": f"s{i}"} for i in range(8)]), "the limit is 7"),
        (
            book(
                states=[
                    {"name": "a", "to": {"b": {50: 0, 80: 0.6}, "c": [0.5, 0]}},
                    {"name": "b"},
                    {"name": "c"},
                ]
            ),
            "add up to 1.1",
        ),
        (book(books.claim(claim_state="dormant"), states=ASLEEP), "Give state 'dormant' a usual_medical"),
        (
            book(
                closed(),
                books.claim("B", status="open"),
                reopening=REOPENING,
                groups=[{"name": "g", "where": {"claim_id": "B"}, "reopening": {"rates": 1}}],
            ),
            "matches no closed claim",
        ),
        (book(reopening=REOPENING), "reopening does nothing"),
        (book(closed(), reopening={"usual_medical": 1}), "reopening.rates is missing"),
        (book(closed(), reopening={"rates": 0.1}), "state reopening.usual_medical"),
        (book(closed(), reopening=REOPENING | {"state": "care"}), "is not one of the states"),
        (book(closed(), closed("S", closed_date=None), reopening=REOPENING), "row 2, column closed_date"),
        (book(books.claim(status="closed"), reopening=REOPENING), "has no closed_date"),
        (book(closed(), closed("S", age=None), reopening=REOPENING), "row 2, column age"),
        (book(closed(), closed("S", sex=None), reopening=REOPENING), "row 2, column sex"),
    ],
)
def test_refusals(keys, said):
    with pytest.raises(wctail.InputError) as error:
        books.build(keys)
    assert said in str(error.value)


def test_the_manuals_blocks_make_a_scenario():
    page = (books.SCENARIOS.parent / "docs" / "states.md").read_text(encoding="utf-8")
    keys = tomllib.loads("\n".join(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)))
    shared = {"status": "open", "accident_year": 2024, "annual_indemnity": 5_000}
    claims = [
        books.claim("care", claim_state="care", **shared),
        books.claim("dormant", claim_state="dormant", annual_medical=0, **shared),
        books.claim("temporary", claim_type="TT", **shared),
        closed(**shared | {"status": "closed"}),
    ]
    found = reserves(books.plain(claims=claims, **keys))
    assert len(found) == 4
    assert min(found.values()) > 0
