"""Annual amounts from case reserves."""

from datetime import date

import pandas as pd
import pytest

import wctail
from payment_rows import listing, medical, once, paid, scenario
from wctail import costs
from wctail.api.scenario import inputs_of
from wctail.capital.stress.stresses import standard_models

# Everyone lives exactly to the end of age 75, so life expectancy at 36 is known.
SURE_LIFE = pd.DataFrame({"age": range(76), "qx": [0.0] * 75 + [1.0]})


def from_reserves(claims, inflation=0.09, **keys):
    keys = {"mortality": {"table": SURE_LIFE}} | keys
    claims = {"file": claims, "reserve_inflation": inflation}
    return wctail.Scenario(valuation_date=date(2025, 12, 31), claims=claims, **keys)


def test_sherman_and_diss_second_method_is_inverted():
    """Their 40 payments from 5,000 make 1,689,412.23 at 9%, and 200,000 with no inflation."""
    claims = listing(age=36, medical_reserve=200_000)
    years = costs(from_reserves(claims, 0)).amounts.life_expectancy[0]
    assert years == 39.5  # the last year counts half
    assert from_reserves(claims.assign(medical_reserve=197_500), 0).claims.annual_medical[0] == 5000
    reserve = 1_689_412.23 - 2500 * 1.09**39
    assert from_reserves(claims.assign(medical_reserve=reserve)).claims.annual_medical[0] == pytest.approx(
        5000
    )


@pytest.mark.parametrize(
    ("columns", "reserve"),
    [
        ({}, 25_500),
        ({"rated_age": 66}, 9500),
        ({"indemnity_end_age": 60}, 10_000),
        ({"indemnity_end_age": 52, "indemnity_escalation": 0.1}, 2100),
        ({"offset_age": 60, "offset_share": 0.5, "offset_amount": 100}, 10_000 + 15.5 * 400),
        ({"offset_age": 60, "offset_amount": 5000}, 10_000),
    ],
)
def test_an_indemnity_reserve_follows_the_claims_rules(columns, reserve):
    claim = from_reserves(listing(medical_reserve=0, indemnity_reserve=reserve, **columns)).claims.iloc[0]
    assert (claim.annual_indemnity, claim.case_reserve) == pytest.approx((1000, reserve))


def test_reserves_that_cannot_be_inverted():
    with pytest.raises(wctail.InputError, match=r"indemnity_reserve.*past its end"):
        from_reserves(listing(medical_reserve=0, indemnity_reserve=5, indemnity_end_age=40))
    with pytest.raises(wctail.InputError, match=r"row 2, column medical_reserve.*blank"):
        from_reserves(listing("AB", medical_reserve=[1, None]))


def test_a_reserve_serves_a_claim_with_no_record():
    claims = listing("AB", medical_reserve=2550, injury_date=["2010-01-01", "2025-06-01"])
    keys = {"more": {"reserve_inflation": 0}, "mortality": {"table": SURE_LIFE}}
    assert medical(paid("A", 1) + once("B", "2025-07-01", 9), claims, **keys) == pytest.approx([12, 100])


def test_reserve_columns_pass_through_unless_asked_for():
    claims = listing(annual_medical=1, **{"Medical Reserve": "see file"})
    loaded = wctail.Scenario(valuation_date=date(2025, 12, 31), claims=claims)
    assert loaded.claims["Medical Reserve"][0] == "see file"
    assert "state claims.reserve_inflation" in " ".join(loaded.warnings)
    with pytest.raises(wctail.InputError, match=r"claims\.payments"):
        costs(loaded)


def test_a_stress_keeps_the_amounts_that_were_found():
    loaded = from_reserves(listing(medical_reserve=1e6), mortality={})
    stresses = {stress.case: model for stress, model in standard_models(inputs_of(loaded))}
    assert stresses["-20%"].book.listing.annual_medical[0] == loaded.claims.annual_medical[0]
    longer_lived = loaded.with_values({"mortality.multiplier": 0.8})
    assert longer_lived.claims.annual_medical[0] < loaded.claims.annual_medical[0]
    inputs = inputs_of(scenario(paid("A", 100)))
    claim = inputs.stressed({"medical.inflation": 0.1}).book.listing.iloc[0]
    assert (claim.annual_medical, claim.paid_to_date) == pytest.approx((1200, 6000))
    assert inputs.stressed({"claims.payments.inflation": 0.1}).book.listing.annual_medical[0] > 1300


def test_a_reserve_serves_a_claim_that_has_had_no_care():
    keys = {"more": {"reserve_inflation": 0}, "mortality": {"table": SURE_LIFE}}
    rows = paid("A", 1) + paid("B", 9, "Indemnity")
    assert medical(rows, listing("AB", medical_reserve=2550), **keys) == pytest.approx([12, 100])


@pytest.mark.parametrize(
    "keys",
    [
        {"medical": {"profile": "incomplete_paraplegic"}},
        {"medical": {"age_profile": {40: 1, 70: 0.3}}},
        {"medical": {"reduced_share": 0.2}},
        {"indemnity": {"profile": [4, 3, 2, 1]}},
    ],
)
def test_a_shape_moves_a_reserves_timing_and_not_its_total(keys):
    claims = listing(age=36, injury_date="2025-06-01", medical_reserve=340_000, indemnity_reserve=60_000)
    to_expectancy = wctail.expect(from_reserves(claims, 0, **keys)).claims.life_expectancy_flat
    assert to_expectancy[0] == pytest.approx(400_000)
