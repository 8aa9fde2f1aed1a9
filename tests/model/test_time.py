"""Valuations at any date. These relations do not rest on naive.py."""

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import books
import wctail
from features import changed

ECONOMY = {"medical": {"inflation": 0.055}, "indemnity": {"escalation": 0.02}, "discount": {"rate": 0.045}}
CENSUS = [{"age_at_injury": 40, "sex": "M", "annual_medical": 30_000, "annual_indemnity": 30_000}]
PATTERN = {"accident_year": 2025, "ultimate_count": 100, "reporting_pattern": [0.5, 0.8, 0.95, 1]}
SELECT = {"beneficiary": "spouse", "sex": "F"}

# Each rule that counts from an accident year.
RULES = {
    "profile": {"medical.profile": [125, 60, 27]},
    "closure": {"closure.rates": [0.3, 0.2, 0.1, 0.01], "closure.settlement_rates": [0.2, 0.1, 0.0]},
    "waiting": {"indemnity.waiting_years": 2, "indemnity.escalation_years": 5, "indemnity.escalation": 0.06},
    "simple": {"indemnity.method": "simple", "indemnity.overall_cap": 1.6},
    "capped": {"indemnity.overall_cap": 1.3},
    "term": {"indemnity.term_years": 20},
    "index": {"layers.0.index": {"kind": "severe", "threshold": 0.1}},
    "steps": {"medical.reduced_share": 0.3, "indemnity.offset_age": 65, "indemnity.offset_share": 0.5},
}


def totals(book, valued):
    return wctail.expect(books.build(book | {"valuation_date": valued})).totals["mean"]


def dated_book(*rules):
    claim = {"claim_id": "A", "sex": "M", "birth_date": "1985-03-10", "injury_date": "2024-12-01"}
    amounts = {"annual_medical": 60_000, "annual_indemnity": 30_000, "paid_to_date": 400_000}
    book = books.plain(claims=[claim | amounts], layers=[{"name": "x", "attachment": 1e6}], **ECONOMY)
    return changed(book, *(RULES[rule] for rule in rules))


@pytest.mark.parametrize(
    ("valued", "unreported"),
    [
        (date(2025, 6, 30), 50 * 181 / 365),
        (date(2025, 7, 2), 50 * 183 / 365),
        (date(2025, 12, 31), 50),
        (date(2026, 6, 30), 50 - 30 * 181 / 365),
        (date(2026, 9, 30), 50 - 30 * 273 / 365),
        (date(2029, 3, 31), 0),
    ],
)
def test_the_unreported_are_what_has_occurred_less_what_is_reported(valued, unreported):
    book = books.plain(ibnr=[PATTERN | {"census": CENSUS}])
    assert totals(book, valued).ibnr_count == pytest.approx(unreported)


def test_a_profile_takes_each_development_year_for_its_part_of_a_projection_year():
    book = books.plain(
        claims=[books.claim(accident_year=2024, annual_medical=100)],
        medical={"profile": [125, 60, 27]},
        mortality=books.dies_at(62),
    )
    first_year = 60 * 184 / 365 + 27 * 181 / 365
    assert totals(book, date(2025, 6, 30)).gross == pytest.approx(100 + 2 * 100 * 27 / first_year)


def test_a_sunset_within_a_projection_year_covers_those_reported_before_it():
    cohort = {"accident_year": 2025, "expected_count": 1, "report_lag": [0, 1], "arrears": True}
    book = books.plain(
        ibnr=[cohort | {"census": CENSUS}], layers=[{"name": "x", "attachment": 0, "sunset": 1}]
    )
    found = totals(book, date(2025, 9, 30))
    assert found.ceded_x / found.gross == pytest.approx(92 / 365)


def test_paths_by_calendar_year_are_blended():
    paths = [{"path": 1, "year": 2025 + k, "discount_rate": rate} for k, rate in enumerate([0.02, 0.06])]
    book = books.plain(
        claims=[books.claim()],
        mortality=books.dies_at(60),
        economy={"paths": paths},
        discount={"timing": "end"},
    )
    assert totals(book, date(2025, 3, 31)).gross_pv == pytest.approx(10_000 / (1.02 + 0.04 * 90 / 365))


def assert_smooth(book, days):
    """No day's move stands out from its neighbours', as a step in any rule would."""
    values = np.array([totals(book, day)[["gross", "gross_pv", "ceded_x_pv"]] for day in days])
    moves = np.abs(np.diff(np.log(values), axis=0))
    assert moves.max() < 0.01
    neighbours = np.maximum(moves[:-2], moves[2:])
    assert (moves[1:-1] <= 1.5 * neighbours + 5e-5).all()


def days_around(day, reach):
    return [day + timedelta(days=k) for k in range(-reach, reach + 1)]


def with_cohorts(book):
    census = [*CENSUS, CENSUS[0] | {"age_at_injury": 63}]
    late = {"accident_year": 2023, "expected_count": 2, "cost_trend": 0.05, "report_lag": [0.5, 0.3, 0.2]}
    cohorts = [PATTERN | {"accident_year": 2024, "ultimate_count": 4, "arrears": True}, late]
    listed = {"accident_year": 2024, "expected_count": 1, "census_years": [2024, 2024]}
    undated = {
        "claim_id": "B",
        "age_at_injury": 45,
        "injury_date": None,
        "birth_date": None,
        "accident_year": 2022,
    }
    claims = [book["claims"][0], book["claims"][0] | undated]
    book = book | {"claims": claims, "ibnr": [*(cohort | {"census": census} for cohort in cohorts), listed]}
    return changed(book, {"layers.0.sunset": 3})


@pytest.mark.slow
def test_the_reserve_moves_smoothly_through_a_year_day_by_day():
    cohort = PATTERN | {"accident_year": 2024, "ultimate_count": 4, "census_years": [2024, 2024]}
    book = dated_book(*sorted(RULES.keys() - {"capped"})) | {"ibnr": [cohort | {"cost_trend": 0.05}]}
    assert_smooth(book, days_around(date(2025, 10, 1), 183))


@settings(max_examples=10)
@given(
    st.sets(st.sampled_from(sorted(RULES)), max_size=3),
    st.sampled_from([date(2025, 7, 1), date(2025, 12, 31), date(2026, 7, 2), date(2026, 12, 31)]),
    st.booleans(),
)
def test_no_rule_steps_at_mid_year_or_the_years_end(rules, day, has_cohorts):
    book = dated_book(*sorted(rules))
    assert_smooth(with_cohorts(book) if has_cohorts else book, days_around(day, 3))


@pytest.mark.parametrize("day", [date(2025, 7, 1), date(2025, 12, 31)])
def test_remarriage_by_years_since_the_death_does_not_step(day):
    book = dated_book()
    assert_smooth(book | {"claims": [book["claims"][0] | SELECT]}, days_around(day, 3))


@given(
    st.sets(st.sampled_from(["profile", "waiting", "simple", "capped", "term"]), max_size=3),
    st.dates(date(2025, 1, 1), date(2026, 12, 31)),
    st.sampled_from([[0.0], [0.3, 0.2, 0.1, 0.01]]),
)
def test_a_reserve_is_next_years_payments_and_the_expected_reserve_a_year_on(rules, day, closure):
    """The claim a year on is stated by what it paid last year, so this also checks each rule's step."""
    book = changed(dated_book(*sorted(rules)), {"closure.rates": closure, "discount.timing": "end"})
    book = changed(book, {"claims.0.birth_date": None, "claims.0.age": 40.3})  # a leap day would shift an age
    today = wctail.expect(books.build(book | {"valuation_date": day}))
    first, second = today.cashflows.iloc[0], today.cashflows.iloc[1]
    paid = {"last_year_medical": first.medical, "last_year_indemnity": first.indemnity}
    claim = {key: value for key, value in book["claims"][0].items() if not key.startswith("annual")}
    claim |= paid | {"age": 41.3, "paid_to_date": claim["paid_to_date"] + first.gross}
    later = totals(book | {"claims": [claim]}, day.replace(year=day.year + 1))
    for column in "gross", "ceded_x":
        assert today.totals["mean"][column] == pytest.approx(
            first[column] + second.open_claims * later[column]
        )
    present = (first.gross + second.open_claims * later.gross_pv) / 1.045
    assert today.totals["mean"].gross_pv == pytest.approx(present)


@given(st.dates(date(2026, 1, 1), date(2026, 12, 31)))
def test_those_unreported_a_year_on_are_those_that_the_year_does_not_report(day):
    book = books.plain(
        ibnr=[PATTERN | {"census": [CENSUS[0] | {"age_at_injury": 60}]}], mortality=books.dies_at(70)
    )
    today = wctail.expect(books.build(book | {"valuation_date": day}))
    a_year_on = totals(book, day.replace(year=2027)).ibnr_count
    assert today.totals["mean"].ibnr_count == pytest.approx(today.cashflows.open_claims[0] + a_year_on)
