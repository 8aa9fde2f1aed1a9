"""A claim of 1 a year is a life annuity, so published annuity values test the whole engine.

Each must match to its last printed digit, and a simulation to within 4 standard errors.
"""

import numpy as np
import pytest

import books
import wctail

SSA_2017 = {"basis": "static", "year": 2017}


def annuity_due(claim, rate, mortality, **keys):
    discount = {"rate": rate, "timing": "start"}
    return books.build(books.plain(claims=[claim], mortality=mortality, discount=discount, **keys))


def check(scenario, printed):
    value, decimals = float(printed), len(printed.partition(".")[2])
    row = wctail.simulate(scenario, trials=50_000).summary().loc["gross_pv"]
    assert round(row.exact_mean, decimals) == value
    assert abs(row["mean"] - value) < 4 * row.standard_error


def on_the_standard_table(age):
    return annuity_due(books.claim(age=age, annual_medical=1), 0.05, books.standard_table(20))


@pytest.mark.parametrize(("age", "printed"), [(20, "19.966"), (65, "13.5498"), (80, "8.548")])
def test_an_annuity_due_on_the_standard_table(age, printed):
    check(on_the_standard_table(age), printed)


@pytest.fixture
def sd_at_65():
    return wctail.expect(on_the_standard_table(65)).totals.sd["gross_pv"]


@pytest.mark.xfail(
    strict=True, reason="We get 3.53515. Insurance values rounded to five decimals give 3.53513."
)
def test_the_quoted_standard_deviation_at_65(sd_at_65):
    assert round(sd_at_65, 4) == 3.5351


def test_the_standard_deviation_by_the_textbook_formula(sd_at_65):
    years = np.arange(67)
    alive = np.exp(-0.00022 * years - 2.7e-6 * 1.124**65 * (1.124**years - 1) / np.log(1.124))
    insurance, second_moment = (-np.diff(alive) @ 1.05 ** (-power * years[1:]) for power in (1, 2))
    assert sd_at_65 == pytest.approx(np.sqrt(second_moment - insurance**2) / (0.05 / 1.05), rel=1e-9)


@pytest.mark.parametrize(("age", "spouse_age"), [(60, 70), (70, 60)])
def test_a_last_survivor_annuity(age, spouse_age):
    claim = books.claim(age=age, annual_medical=0, annual_indemnity=1, spouse_age=spouse_age)
    for_life = {"survivor": {"share": 1}, "indemnity": {"remarriage": "none"}}
    check(annuity_due(claim, 0.05, books.standard_table(20), **for_life), "15.6904")


@pytest.mark.parametrize(("age", "printed"), [(40, "25.3195"), (65, "14.6344"), (80, "7.7997")])
def test_ssas_annuities_on_the_shipped_table(age, printed):
    check(annuity_due(books.claim(age=age, annual_medical=1), 0.023, SSA_2017), printed)


@pytest.mark.parametrize(
    ("age", "monthly", "percent"), [(40, 24.8608, 0.7), (65, 14.1758, 2.1), (80, 7.3417, 5.0)]
)
def test_paying_the_year_of_death_in_full_is_prudent(age, monthly, percent):
    """Against SSA's value of the same amount paid monthly in advance."""
    claims = [books.claim(age=age, annual_medical=1)]
    by_default = books.build(books.plain(claims=claims, mortality=SSA_2017, discount={"rate": 0.023}))
    value = wctail.expect(by_default).totals["mean"]["gross_pv"]
    assert round(100 * (value / monthly - 1), 1) == percent
