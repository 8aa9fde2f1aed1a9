from datetime import date

import numpy as np
import pytest

import books
import naive
from wctail.model.mortality import life_expectancy, survival

SHORT = [{"age": age, "qx": q} for age, q in {60: 0.1, 61: 0.2, 62: 0.4, 63: 0.5}.items()]
# The digits of a rate tell where it came from: 0.SYA for sex, year and age.
DATED = [
    {"sex": sex, "year": 2025 + y, "age": 60 + a, "qx": s / 10 + y / 100 + a / 1000}
    for s, sex in enumerate("MF", 1)
    for y in range(3)
    for a in range(5)
]


def assert_rates(expected, mortality, valued=date(2025, 12, 31), **life):
    book = books.plain(claims=[books.claim(**life)], mortality=mortality, valuation_date=valued)
    scenario = books.build(book)
    assert books.schedule(scenario).q[0, : len(expected)].tolist() == pytest.approx(expected, rel=1e-12)
    assert naive.death_rates(book, book["claims"][0]) == pytest.approx(expected, rel=1e-12)


def test_nobody_survives_the_last_age():
    assert_rates([0.1, 0.2, 0.4, 1], {"table": SHORT})
    assert_rates([0, 0, 0, 1], {"table": SHORT}, mortality_multiplier=0)
    assert_rates([1], {"table": SHORT}, age=63.5)


def test_survivors_give_rates():
    table = [{"age": 60 + i, "lx": alive} for i, alive in enumerate([1000, 900, 720, 360])]
    assert_rates([0.1, 0.2, 0.5, 1], {"table": table})


def test_multipliers_multiply_and_stop_at_certainty():
    assert_rates([0.3, 0.6, 1], {"table": SHORT, "multiplier": 2}, mortality_multiplier=1.5)


def test_a_fractional_age_blends_multiplied_rates():
    expected = [1 - 0.8**0.75 * 0.6**0.25, 1 - 0.6**0.75 * 0.2**0.25, 1]
    assert_rates(expected, {"table": SHORT, "multiplier": 2}, age=60.25)


def test_trended_rates_follow_the_diagonal_and_then_hold():
    assert_rates([0.110, 0.121, 0.122, 0.123, 1], {"table": DATED})
    assert_rates([0.211, 0.222, 0.223, 1], {"table": DATED}, sex="F", age=61)


def test_static_rates_stay_in_one_year():
    assert_rates([0.100, 0.101, 0.102, 0.103, 1], {"table": DATED, "basis": "static", "year": 2025})


@pytest.mark.parametrize(
    ("valued", "first"),
    [(date(2025, 3, 31), 0.103 + 0.01 * 90 / 365), (date(2025, 9, 30), 0.103 + 0.01 * 273 / 365)],
)
def test_year_1_blends_the_calendar_years_that_it_spans(valued, first):
    assert_rates([first, 1], {"table": DATED}, valued, age=63)


@pytest.mark.parametrize(("age", "warned"), [(61, True), (62, True), (63, False)])
def test_a_run_past_the_last_year_says_so(age, warned):
    scenario = books.build(books.plain(claims=[books.claim(age=age)], mortality={"table": DATED}))
    assert any("2027" in warning for warning in scenario.warnings) == warned


def test_survival_and_life_expectancy():
    q = np.array([0.1, 0.5, 1])
    assert survival(q).tolist() == pytest.approx([1, 0.9, 0.45])
    assert life_expectancy(q) == pytest.approx(0.1 * 0.5 + 0.45 * 1.5 + 0.45 * 2.5)
