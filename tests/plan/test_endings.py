"""Closure, settlement and indemnity that ends, by hand and by their relations."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import books
import wctail
from features import changed

# Ten certain years of 1,000 medical and 2,000 indemnity, from development year 2.
CLAIM = books.claim(annual_medical=1_000, annual_indemnity=2_000, accident_year=2025)
CERTAIN = books.plain(claims=[CLAIM], mortality=books.dies_at(69), trials=40_000)
SHARES = st.floats(0, 1).map(lambda share: round(share, 3))


def gross(*changes):
    return wctail.expect(books.build(changed(CERTAIN, *changes))).totals["mean"]["gross"]


def notes(*changes):
    return " ".join(books.build(changed(CERTAIN, *changes)).warnings)


def test_away_from_the_years_end_the_chances_of_staying_open_compound():
    mid_year = {"valuation_date": date(2024, 7, 1), "claims.0.accident_year": 2024}
    schedule = books.schedule(
        books.build(changed(CERTAIN, mid_year, {"closure.rates": [0.91, 0.7, 0.14, 0]}))
    )
    assert np.prod(1 - schedule.closes[0]) == pytest.approx(0.09**0.5 * 0.3 * 0.86)
    assert gross(mid_year, {"closure.rates": [0, 1, 0]}) == pytest.approx(3_000)


def test_an_indemnity_profile_by_hand():
    assert gross({"indemnity.profile": [8, 4, 2, 1, 0]}) == pytest.approx(10_000 + 2_000 * 1.75)
    assert gross({"indemnity.profile": [1, 0]}) == pytest.approx(10_000)
    assert "has fallen to 0" in notes({"indemnity.profile": [1, 0]})
    last_year = {"claims.0.annual_indemnity": None, "claims.0.last_year_indemnity": 4_000}
    assert gross(last_year, {"indemnity.profile": [8, 4, 2, 1, 0]}) == pytest.approx(10_000 + 2_000 * 1.75)


@given(st.integers(2, 9))
def test_a_profile_that_stops_is_a_term(years):
    assert gross({"indemnity.profile": [1] * years + [0]}) == pytest.approx(
        gross({"indemnity.term_years": years})
    )


def test_the_closing_year_by_hand():
    assert gross({"closure.rates": [0, 0, 1], "closure.year_share": 0.25}) == pytest.approx(3_000 * 1.25)


@given(SHARES, SHARES, SHARES)
def test_a_settlement_at_full_value_and_no_interest_changes_no_mean(closing, settling, share):
    closure = {"closure.rates": [closing, 0.01], "closure.year_share": share}
    assert gross(closure, {"closure.settlement_rates": settling}) == pytest.approx(gross(closure))


def test_a_settlements_own_basis_by_hand_and_apart_from_the_reserves():
    settles = {"closure.settlement_rates": 1, "closure.settlement_share": 0.8, "closure.year_share": 0.5}
    basis = {"closure.settlement_discount_rate": 0.1, "closure.settlement_inflation": 0.03}
    later = np.arange(1, 10)
    value = 1_500 + ((1_000 * 1.03**later + 2_000) / 1.1**later).sum()
    for rates in {}, {"discount.rate": 0.04, "medical.inflation": 0.07}:
        assert gross(settles, basis, rates) == pytest.approx(1_500 + 0.8 * value)
    assert "moves even the undiscounted reserve" in notes(settles)
    assert "undiscounted" not in notes(settles, basis)


def test_rates_that_end_a_pension_are_noted_until_the_scenario_says_which():
    child = {"claims.0.beneficiary": "child", "indemnity.child_end_age": 99, "closure.rates": 0.5}
    assert "end dependants' pensions" in notes(child)
    assert "dependants" not in notes(child, {"closure.workers_only": False})
    assert gross(child, {"closure.workers_only": True}) == pytest.approx(30_000)


@pytest.mark.parametrize(("rates", "level"), [("rates", "level"), ("settlement_rates", "settlement_level")])
def test_uncertain_rates_against_adaptive_integration_and_what_a_year_teaches(rates, level):
    keys = {f"closure.{rates}": 0.1, f"closure.uncertainty.{level}": 0.5}
    keys |= {"closure.settlement_share": 0} if rates != "rates" else {}

    def moment(power):
        def at(z):
            stays = max(0.9 - 0.09 * (np.exp(0.5 * z - 0.125) - 1), 0)
            return (3_000 * (stays ** np.arange(10)).sum()) ** power * stats.norm.pdf(z)

        return integrate.quad(at, -9, 9, limit=200)[0]

    assert gross(keys) == pytest.approx(moment(1), rel=1e-6)

    # In a large book the shared factor is nearly all the risk, and a year of endings shows much of it.
    many = {"claims": [CLAIM | {"claim_id": f"C{i}"} for i in range(400)], "trials": 4_000}
    run = wctail.simulate(books.build(changed(CERTAIN, keys, many)))
    shared = np.sqrt(moment(2) - moment(1) ** 2)
    alone = wctail.expect(books.build(changed(CERTAIN, keys, {"closure.uncertainty": None}))).totals.sd[
        "gross"
    ]
    assert run.trials.gross.std() / 400 == pytest.approx(np.hypot(shared, alone / 20), rel=4 / np.sqrt(8_000))
    change = run.one_year().trials.gross
    assert np.corrcoef(change, run.trials.gross)[0, 1] > 0.85
    assert np.polyfit(change, run.trials.gross, 1)[0] == pytest.approx(1, abs=0.05)
    assert wctail.variance_by_source(run).gross["closure"] > 0.95
    assert run.explain(0).attrs["risks"].keys() == {"closure" if rates == "rates" else "settlement"}


def test_the_standard_stresses_move_every_groups_rates_and_dependants_deaths():
    group = {"name": "all", "where": {"claim_id": ["A"]}, "closure": {"rates": 0.1, "settlement_rates": 0.2}}
    keys = {"groups": [group], "closure.settlement_share": 0.5}
    table = wctail.stress(books.build(changed(CERTAIN, keys | {"mortality": {}})), trials=2_000)
    means = table.query("column == 'gross' and statistic == 'mean'").set_index(["stress", "case"]).difference
    for stress in "closure rates", "settlement rates":
        assert means[stress, "-25%"] > 0 > means[stress, "+25%"]
    widow = {"claims.0.beneficiary": "spouse", "mortality": {"dependants_multiplier": 1.0}}
    table = wctail.stress(books.build(changed(CERTAIN, widow)), trials=2_000)
    assert table.query("stress == 'mortality' and column == 'gross' and statistic == 'mean'").difference.all()


@pytest.mark.parametrize(
    "change",
    [
        {"closure.year_share": 0.5},
        {"closure.workers_only": True},
        {"closure.settlement_discount_rate": 0.03, "closure.rates": 0.1},
        {"closure.settlement_inflation": 0.03, "closure.rates": 0.1},
        {"closure.uncertainty.level": 0.1, "closure.settlement_rates": 0.1},
        {"closure.uncertainty.settlement_level": 0.1, "closure.rates": 0.1},
        {"indemnity.profile": [1, 0.5], "claims.0.beneficiary": "spouse"},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_key_that_does_nothing_is_refused(change):
    with pytest.raises(wctail.InputError, match=f"{next(iter(change))} does nothing"):
        gross(change)


def test_a_census_of_claims_whose_benefits_ran_out_still_gives_new_claimants_theirs():
    paying = CLAIM | {"annual_medical": 0, "accident_year": 2024, "age": 61, "annual_indemnity": 1_000}
    ran_out = paying | {"claim_id": "B", "accident_year": 2019, "age": 66, "annual_indemnity": 0}
    cohort = {"accident_year": 2025, "expected_count": 1, "census_years": [2019, 2024]}
    book = changed(
        CERTAIN, {"claims": [paying, ran_out], "ibnr": [cohort], "indemnity.profile": [4, 2, 1, 0]}
    )
    assert wctail.expect(books.build(book)).totals["mean"]["ibnr"] == pytest.approx(2_000 + 1_000)
