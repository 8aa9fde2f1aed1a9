"""What `check` shows of each layer's claims, and the notes on claims that are left bare."""

from datetime import date

import pandas as pd
import pytest

import books
import wctail

JULY = [date(2018, 7, 1), date(2019, 6, 30)]


def scenario(*layers, **keys):
    """Each claim pays 100, 200 or 400 a year for five years."""
    days = date(2018, 3, 17), date(2019, 2, 20), date(2024, 5, 1)
    claims = [
        books.claim(name, annual_medical=100 * 2**i, injury_date=day, account=1001 + i % 2, report_year=2024)
        for i, (name, day) in enumerate(zip("ABC", days, strict=True))
    ]
    named = [
        {"name": name, "attachment": 0, "share": 0.1} | layer
        for name, layer in zip("xyz", layers, strict=False)
    ]
    return books.build(books.plain(claims=claims, mortality=books.dies_at(64), layers=named) | keys)


def notes(*layers, **keys):
    return "\n".join(
        note for note in scenario(*layers, **keys).warnings if "many are still alive" not in note
    )


def table(*rows):
    return pd.DataFrame(rows, columns=["treaty_year", "name", "attachment"])


def test_each_layers_claims_and_reserve():
    census = [{"age_at_injury": 60, "sex": "M", "annual_medical": 10, "account": 1002}]
    ibnr = [books.cohort(2025, 2, census)]
    tables = wctail.check(scenario({"period": JULY}, {"where": {"account": 1002}}, {"sunset": 2}, ibnr=ibnr))
    coverage = tables["coverage"].set_index("layer")
    assert coverage.scope.tolist() == ["2018-07-01 to 2019-06-30", "account = 1002", "all", ""]
    assert coverage.open_claims.tolist() == [1, 1, 1, 1]
    assert coverage.unlisted.tolist() == [0, 2, 2, 0]
    assert coverage.gross_reserve.tolist() == pytest.approx([1_000, 1_100, 2_100, 500])
    assert tables["covered_claims"].layers.tolist() == ["(no layer)", "x, y", "z"]
    assert "unused_columns" not in tables


def test_a_programme_that_fits_its_book_draws_no_note():
    assert notes({"period": JULY}, {"where": {"account": 1002}}) == ""
    assert (
        notes(programme=table((2012, "a", 1e6), (2018, "a", 1e6), (2019, "a", 1e6), (2024, "a", 1e6))) == ""
    )


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (
            [(2015, "a", 1e6), (2020, "a", 1e6)],
            "covers none of the claims, which are of accident years 2018 to 2024",
        ),
        (
            [(2018, "a", 1e6), (2024, "b", 1e6)],
            "No treaty covers the accidents of 2019 to 2023, which have 1 open",
        ),
        (
            [(2018, "a", 1e6), (2019, "a", 1e6)],
            "No treaty covers the accidents of 2020 to 2025, which have 1 open",
        ),
        (
            [(2018, "a", 1e6), (2019, "b", 1e6), (2024, "a", 1e6)],
            "Layer 'a' skips the accidents of 2019 to 2023",
        ),
    ],
)
def test_bare_years(rows, said):
    assert said in notes(programme=table(*rows))


@pytest.mark.parametrize(
    ("layer", "said"),
    [
        ({"where": {"account": 9}}, "Layer(s) 'y' cover no claim"),
        (
            {"where": {"account": 1001}},
            "has no column 'account', so layer(s) 'y' cover none of the claimants",
        ),
        ({"where": {"account": [1001, 1020]}}, "selects 'account' of 1020, which no claim has"),
        ({"where": {"age": {"max": 70}}}, "can pass in or out of its cover"),
        ({"per": "claimant"}, "no claims share an occurrence"),
        ({"sunset": 84}, "If those are months"),
        (
            {"commutation": {"years": 6, "discount_rate": 0}},
            "commuted before the valuation for 1 open claim(s)",
        ),
        (
            {"commutation": {"years": 0, "discount_rate": 0}},
            "2 expected unlisted claimant(s) that will be reported",
        ),
        (
            {"commutation": {"years": 9, "discount_rate": 0, "indemnity_escalation": 0.02}},
            "no indemnity escalates",
        ),
        ({"period": [JULY[0], date(2021, 6, 30)], "aggregate_limit": 9}, "has one aggregate for all of"),
        ({"index": {"kind": "severe", "threshold": 1.1, "future_rate": 0.03}}, "threshold of 110%"),
    ],
)
def test_terms_that_may_not_do_what_is_meant(layer, said):
    census = [{"age_at_injury": 60, "sex": "M", "annual_medical": 10}]
    assert said in notes({}, layer, ibnr=[books.cohort(2025, 2, census)])


def test_a_priced_year_that_outlasts_its_treaty():
    census = [{"age_at_injury": 60, "sex": "M", "annual_medical": 10}]
    pricing = {"accident_year": 2026, "new_claims": [{"expected_count": 365, "census": census}]}
    said = notes({"period": [JULY[0], date(2026, 6, 30)]}, pricing=pricing)
    assert "accidents of 2026-07-01 to 2026-12-31, which have 184 expected unlisted" in said


def test_a_claim_with_a_blank_where_a_layer_selects():
    claims = [books.claim("A", account="mill"), books.claim("B", account="")]
    assert "1 claim(s), such as 'B', have no usable 'account'" in notes(
        {"where": {"account": "mill"}}, claims=claims
    )


def test_dates_that_stand_for_a_year_draw_a_note():
    claims = [books.claim(str(year), injury_date=date(year, 1, 1)) for year in range(2016, 2022)]
    assert "6 of 6 injury dates fall on 1 January" in notes({"period": JULY}, claims=claims)


def test_a_census_from_the_listing_is_not_of_its_named_claims():
    ibnr = [{"accident_year": 2025, "expected_count": 1, "census_years": [2024, 2024]}]
    claims = [books.claim("C", age=62, accident_year=2024)]
    coverage = wctail.check(scenario({"where": {"claim_id": "C"}}, claims=claims, ibnr=ibnr))["coverage"]
    assert (coverage.open_claims[0], coverage.unlisted[0]) == (1, 0)
