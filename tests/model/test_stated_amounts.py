"""Two ways of stating one claim agree."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import books
import wctail
from features import changed

RULES = {
    "profile": {"medical.profile": [450, 90, 30, 2]},
    "age profile": {"medical.age_profile": {60: 1, 70: 3}},
    "medicare": {"medical.reduced_share": 0.3},
    "offset": {"indemnity.offset_age": 65, "indemnity.offset_share": 0.3},
    "end age": {"indemnity.end_age": 66},
    "waiting": {"indemnity.waiting_years": 2, "indemnity.escalation_years": 2},
    "simple": {"indemnity.method": "simple", "indemnity.yearly_cap": 0.015},
}
GROWTH = {"medical": {"inflation": 0.055}, "indemnity": {"escalation": 0.02}}


def expected(book):
    return wctail.expect(books.build(book))


def last_year(medical, indemnity=0, **columns):
    return {
        "claim_id": "A",
        "sex": "M",
        "last_year_medical": medical,
        "last_year_indemnity": indemnity,
        **columns,
    }


def test_last_years_acute_cost_is_not_paid_for_life():
    claims = [last_year(60_000, age=35, accident_year=2024)]
    book = books.plain(claims=claims, medical={"inflation": 0.055, "profile": "complete_paraplegic"})
    found = expected(book)
    assert found.cashflows.medical[0] == pytest.approx(60_000 * 27 / 60 * 1.055)
    assert found.totals["mean"].gross == pytest.approx(7_770_338, abs=1)


def test_an_offset_that_began_last_year_is_taken_for_all_of_this_one():
    """A benefit of 30,000 fell to 0.7 * 30,000 - 4,000 = 17,000 a quarter of the way through last year."""
    claims = [last_year(0, 0.25 * 30_000 + 0.75 * 17_000, age=65.75)]
    book = books.plain(
        claims=claims, indemnity={"offset_age": 65, "offset_share": 0.3, "offset_amount": 4_000}
    )
    assert expected(book).cashflows.indemnity[0] == pytest.approx(17_000)


@pytest.mark.slow
@settings(max_examples=30)
@given(
    st.sets(st.sampled_from(sorted(RULES)), min_size=1),
    st.sampled_from([62, 63.5, 64, 64.25, 64.9]),
    st.integers(2022, 2025),
    st.sampled_from([date(2025, 4, 30), date(2025, 12, 31)]),
)
def test_last_years_payments_give_the_claim_that_the_year_before_foretold(rules, age, accident_year, day):
    claim = books.claim(age=age, accident_year=accident_year, annual_indemnity=30_000)
    book = books.plain(claims=[claim], mortality=books.dies_at(75), valuation_date=day, **GROWTH)
    book = changed(book, *(RULES[rule] for rule in sorted(rules)))
    foretold = expected(book).cashflows
    a_year_on = last_year(
        foretold.medical[0], foretold.indemnity[0], age=age + 1, accident_year=accident_year
    )
    restated = expected(book | {"claims": [a_year_on], "valuation_date": day.replace(year=2026)}).cashflows
    for benefit in "medical", "indemnity":
        assert restated[benefit].tolist() == pytest.approx(foretold[benefit][1:].tolist())


@pytest.mark.parametrize("accident_year", [2021, 2025])
def test_a_cohort_drawn_from_the_listing_does_not_depend_on_how_its_claims_are_stated(accident_year):
    cohort = {"accident_year": accident_year, "expected_count": 1, "census_years": [2024, 2024]}
    book = changed(
        books.plain(ibnr=[cohort], **GROWTH), RULES["profile"], RULES["age profile"], RULES["medicare"]
    )
    by_last_year = expected(book | {"claims": [last_year(90_000, age=65.5, accident_year=2024)]})
    first_year = expected(book | {"claims": [last_year(90_000, age=65.5, accident_year=2024)], "ibnr": []})
    stated = books.claim(age=65.5, accident_year=2024, annual_medical=first_year.cashflows.medical[0])
    assert expected(book | {"claims": [stated]}).totals["mean"].ibnr == pytest.approx(
        by_last_year.totals["mean"].ibnr
    )


def priced(accident_year, **keys):
    claims = [books.claim(age=60, accident_year=2025, annual_medical=100_000)]
    new_claims = [{"expected_count": 1, "census_years": [2025, 2025], **keys}]
    pricing = {"accident_year": accident_year, "new_claims": new_claims}
    return books.build(books.plain(claims=claims, mortality=books.dies_at(60), pricing=pricing))


@pytest.mark.parametrize(("accident_year", "cost"), [(2026, 100_000), (2028, 100_000 * 1.05**2)])
def test_listed_amounts_are_trended_from_the_year_that_they_are_for(accident_year, cost):
    grid = wctail.layer_grid(priced(accident_year, cost_trend=0.05), [0], [1e9])
    assert grid.expected_loss[0] == pytest.approx(cost)


@pytest.mark.parametrize(
    ("accident_year", "keys", "noted"),
    [
        (2026, {}, False),
        (2027, {}, True),
        (2030, {"cost_trend": 0.05}, False),
        (2030, {"cost_trend": 0}, False),
    ],
)
def test_a_later_priced_year_with_no_trend_draws_a_note(accident_year, keys, noted):
    assert any("cost_trend" in note for note in priced(accident_year, **keys).warnings) == noted


def test_a_full_settlement_that_includes_the_survivor_keeps_the_present_value():
    claims = [books.claim(age=70, annual_indemnity=30_000)]
    book = books.plain(
        claims=claims, survivor={"share": 0.6, "married": 0.8}, discount={"rate": 0.04}, **GROWTH
    )
    unsettled = expected(book).totals["mean"].gross_pv
    forfeited = changed(book, {"closure.settlement_rates": 0.1})
    included = changed(forfeited, {"closure.settlement_includes_survivor": True})
    assert expected(included).totals["mean"].gross_pv == pytest.approx(unsettled)
    unmarried = expected(changed(book, {"survivor": None})).totals["mean"].gross_pv
    assert unmarried < expected(forfeited).totals["mean"].gross_pv < unsettled
    assert any("settlement_includes_survivor" in note for note in books.build(forfeited).warnings)
    assert not any("survivor" in note for note in books.build(included).warnings)
    with pytest.raises(wctail.InputError, match="does nothing without"):
        books.build(changed(included, {"survivor": None}))


@pytest.mark.parametrize(("accident_year", "noted"), [(2024, False), (2025, True)])
def test_last_years_amount_on_a_claim_under_a_year_old_draws_a_note(accident_year, noted):
    scenario = books.build(books.plain(claims=[last_year(1_000, age=50, accident_year=accident_year)]))
    assert any("part of a year" in note for note in scenario.warnings) == noted
