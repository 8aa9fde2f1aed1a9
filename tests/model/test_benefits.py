"""Benefit rules, worked by hand or against published values."""

import numpy as np
import pytest

import books
import wctail


def by_year(column, life=None, **keys):
    """A claimant of 60 who lives five years."""
    claim = books.claim(annual_medical=100, annual_indemnity=100, accident_year=2025) | (life or {})
    book = books.plain(claims=[claim], mortality=books.dies_at(64), **keys)
    return wctail.expect(books.build(book)).cashflows[column].tolist()


@pytest.mark.parametrize(
    ("keys", "paid"),
    [
        ({"profile": "complete_paraplegic"}, [100, 45, 45, 45, 45]),
        ({"age_profile": {61: 1, 63: 2}}, [100, 100, 150, 200, 200]),
        ({"reduced_share": 0.2, "reduced_age": 62.5}, [100, 100, 60, 20, 20]),
        ({"death_year_share": 0.5}, [100, 100, 100, 100, 50]),
        ({"curve": [0.1, 0]}, [100, 110, 110, 110, 110]),
    ],
)
def test_medical(keys, paid):
    assert by_year("medical", medical=keys) == pytest.approx(paid)


@pytest.mark.parametrize(
    ("keys", "paid"),
    [
        ({"end_age": 62.25}, [100, 100, 25, 0, 0]),
        ({"term_years": 3}, [100, 100, 0, 0, 0]),
        ({"offset_age": 63, "offset_amount": 30}, [100, 100, 100, 70, 70]),
        ({"escalation": 0.25, "method": "simple"}, [100, 120, 140, 160, 180]),
        ({"escalation": 0.1, "waiting_years": 2, "escalation_years": 2}, [100, 100, 110, 121, 121]),
        ({"escalation": 0.5, "yearly_cap": 0.25, "overall_cap": 2}, [100, 125, 156.25, 160, 160]),
    ],
)
def test_indemnity(keys, paid):
    assert by_year("indemnity", indemnity=keys) == pytest.approx(paid)


def test_expense():
    assert by_year("expense", expense={"share": 0.1, "annual": 5}) == pytest.approx([25] * 5)


def test_a_settlement_at_full_value_leaves_the_present_value_alone():
    keys = {"discount": {"rate": 0.05}, "medical": {"inflation": 0.07}}
    settled = by_year("gross_pv", closure={"settlement_rates": 0.3}, **keys)
    assert sum(settled) == pytest.approx(sum(by_year("gross_pv", **keys)))
    assert settled[0] > 400


def test_closure_follows_table_3_4():
    """Of 2,397 claims in development year 3, 17.3 die and 1,366 stay open."""
    is_open = by_year("open_claims", {"accident_year": 2024}, closure={"rates": "saif"})
    assert is_open[1] == pytest.approx(1366 / (2397 - 17.3))


def test_a_survivor_is_paid_from_the_year_after_the_death():
    keys = {"survivor": {"share": 0.5}, "indemnity": {"remarriage": "none"}}
    assert by_year("indemnity", {"age": 63, "spouse_age": 60}, **keys) == pytest.approx(
        [100, 100, 50, 50, 50]
    )


def test_a_widow_remarries_at_the_railroad_rates():
    widow = books.claim(sex="F", age=21, accident_year=2025, beneficiary="Widow", mortality_multiplier=0)
    is_open = wctail.expect(books.build(books.plain(claims=[widow]))).cashflows.open_claims
    assert is_open[1] == pytest.approx(1 - 0.05657)


@pytest.mark.parametrize(("factor", "expected"), [(2, 2_500), (4, 7_000)])
def test_the_prosthesis_of_shermans_slides(factor, expected):
    table = [{"age": age, "qx": {60: 0.25, 75: 2 / 3, 90: 1}.get(age, 0)} for age in range(55, 91)]
    medical = {"inflation": factor ** (1 / 15) - 1, "items": [{"cost": 1_000, "first_year": 16, "every": 15}]}
    book = books.plain(
        claims=[books.claim(age=55, annual_medical=0)], mortality={"table": table}, medical=medical
    )
    gross = wctail.simulate(books.build(book)).summary().loc["gross"]
    assert gross.exact_mean == pytest.approx(expected)
    assert abs(gross["mean"] - expected) < 4 * gross.standard_error


def test_ibnr_from_table_c_5_1_and_the_listings_own_claims():
    claims = [books.claim("A", age=42, accident_year=2023), books.claim("B", accident_year=2001)]
    ibnr = {"accident_year": 2024, "ultimate_count": 5_000, "reporting_pattern": "saif"}
    own = wctail.expect(books.build(books.plain(claims=claims, ibnr=[ibnr | {"census_years": [2020, 2025]}])))
    census = [{"age_at_injury": 40, "sex": "M", "annual_medical": 10_000}]
    assert own.totals["mean"].ibnr_count == pytest.approx(5_000 - 3_716)
    assert own.totals.equals(
        wctail.expect(books.build(books.plain(claims=claims, ibnr=[ibnr | {"census": census}]))).totals
    )


@pytest.mark.parametrize(
    ("last_year", "published"), [(2025, (0.8255, 0.04691, 0.01404)), (2007, (0.8325, 0.05287, 0.01396))]
)
def test_the_fit_to_the_medical_cpi(last_year, published):
    fit = wctail.fit_inflation(last_year=last_year)
    assert (round(fit.persistence, 4), round(fit.log_mean, 5), round(fit.volatility, 5)) == published


def test_fit_inflation_reads_a_file_and_prints_keys_that_load(tmp_path):
    from click.testing import CliRunner

    from wctail.cli import main

    gaps = 0.05 * 0.5 ** np.arange(15)
    rows = [f"{2000 + i};{level}".replace(".", ",") for i, level in enumerate(np.exp(np.cumsum(0.03 + gaps)))]
    (tmp_path / "cpi.csv").write_text("\n".join(["Year;CPI", *rows]))
    printed = CliRunner().invoke(main, ["fit-inflation", str(tmp_path / "cpi.csv")]).output
    scenario = wctail.init(tmp_path / "book", plain=True)
    scenario.with_name("fitted.toml").write_text(f'extends = "scenario.toml"\n{printed}')
    medical = wctail.load(scenario.with_name("fitted.toml")).to_dict()["medical"]
    assert (medical["inflation"], medical["stochastic"]["persistence"]) == (0.03045, 0.5)


def test_recent_claims_as_a_census_move_along_their_profile():
    keys = {
        "medical": {"profile": [90, 10, 1]},
        "ibnr": [{"accident_year": 2025, "expected_count": 1, "census_years": [2020, 2020]}],
    }
    book = books.plain(claims=[books.claim(age=65, annual_medical=100, accident_year=2020)], **keys)
    assert wctail.expect(books.build(book)).cashflows.ibnr[0] == pytest.approx(1_000)


def test_expense_stops_with_a_dependants_benefit_and_items_pass_them_by():
    keys = {
        "indemnity": {"end_age": 62, "remarriage": "none"},
        "expense": {"annual": 5},
        "medical": {"items": [{"cost": 9}]},
    }
    assert by_year("gross", {"annual_medical": 0, "beneficiary": "spouse"}, **keys) == [105, 105, 0, 0, 0]


def test_a_term_counts_from_a_mid_year_valuation():
    assert by_year("indemnity", valuation_date="2026-07-02", indemnity={"term_years": 3}) == pytest.approx(
        [100, 100 * 182 / 365, 0, 0, 0]
    )


def test_what_will_not_be_paid_draws_a_note():
    claim = books.claim(annual_indemnity=1, spouse_age=50, offset_age=65, accident_year=2020)
    layers = [{"name": "x", "attachment": 0, "limit": 5, "expense": "excluded", "reinstatements": [1]}]
    notes = " ".join(
        books.build(books.plain(claims=[claim], indemnity={"end_age": 55}, layers=layers)).warnings
    )
    assert all(
        words in notes for words in ("past its end", "no survivor", "no offset", "have none", "no premium")
    )
