"""Values from the papers and other implementations. Simulated means must be within 4 standard errors."""

import numpy as np
import pandas as pd
import pytest

import books
import wctail

CENT = 0.005


def assert_mean(results, column, mean):
    row = results.summary().loc[column]
    assert row.exact_mean == pytest.approx(mean, abs=CENT)
    assert abs(row["mean"] - mean) <= 4 * row.standard_error + CENT


def sherman_diss(claims, values=None):
    return books.example("sherman_diss", {"claims.file": pd.DataFrame(claims), **(values or {})})


def test_sherman_diss_table_8_1():
    results = wctail.simulate(books.example("sherman_diss"), levels=[50, 75, 90, 99])
    assert_mean(results, "gross", 2_879_482.12)
    assert results.summary().exact_sd["gross"] == pytest.approx(2_747_460.63, abs=CENT)
    assert results.percentiles().loc["gross"]["var"].tolist() == pytest.approx(
        [2_017_640.66, 4_075_417.78, 6_300_458.98, 12_609_201.56], abs=CENT
    )


def test_sherman_diss_three_methods_at_age_36():
    claim = wctail.expect(books.example("sherman_diss"), whole_years=True).claims.iloc[0]
    assert claim.life_expectancy == 40
    assert claim.life_expectancy_flat == 200_000
    assert claim.life_expectancy_inflated == pytest.approx(1_689_412.23, abs=CENT)
    assert claim.expected == pytest.approx(2_879_482.12, abs=CENT)


def test_sherman_diss_table_8_2_on_the_papers_life_table():
    men = [books.claim(f"M{age}", age=age, annual_medical=5_000) for age in (40, 50, 60, 70, 80)]
    claims = wctail.expect(sherman_diss(men)).claims
    assert (claims.expected / 1000).tolist() == pytest.approx([2_042.3, 864.0, 362.9, 153.2, 63.4], abs=0.05)
    assert (claims.life_expectancy_flat / 1000).tolist() == pytest.approx(
        [181.2, 137.3, 96.7, 62.9, 36.0], abs=0.1
    )


@pytest.mark.parametrize(
    ("sex", "thousands"),
    [
        ("M", [11_318.1, 4_816.3, 2_042.3, 864.0, 362.9, 153.2, 63.4]),
        ("F", [16_724.2, 7_069.1, 2_983.6, 1_254.5, 524.0, 217.3, 87.2]),
    ],
)
def test_sherman_diss_table_8_2_on_the_shipped_table_for_1999(sex, thousands):
    lives = [books.claim(f"A{age}", sex=sex, age=age, annual_medical=5_000) for age in range(20, 90, 10)]
    scenario = sherman_diss(lives, {"mortality.table": "ssa", "mortality.year": 1999})
    assert (wctail.expect(scenario).claims.expected / 1000).tolist() == pytest.approx(thousands, rel=0.022)


@pytest.mark.parametrize(
    ("retention", "year", "cumulative"),
    [(250_000, 8, 255.1), (500_000, 15, 521.8), (1_000_000, 25, 1_048.5), (2_000_000, 36, 2_080.6)],
)
def test_sherman_diss_table_7_1(retention, year, cumulative):
    claim = books.claim(age=36, annual_medical=5_000, annual_indemnity=25_000)
    scenario = sherman_diss([claim], {"layers": [{"name": "excess", "attachment": retention}]})
    flows = wctail.expect(scenario).cashflows
    first = flows[flows.ceded_excess > 0].iloc[0]
    assert first.year == year
    assert (retention + first.ceded_excess / first.open_claims) / 1000 == pytest.approx(cumulative, abs=0.05)


def test_sherman_diss_table_9_1_first_row():
    """Its first claimant dies in the third year, and is paid all of it."""
    claim = books.claim(sex="F", age=75, annual_medical=3_200)
    book = books.plain(claims=[claim], mortality=books.dies_at(77), medical={"inflation": 0.09})
    assert books.run(book, 1).gross[0] / 1000 == pytest.approx(10.5, abs=0.05)


@pytest.mark.parametrize(
    ("growth", "means"),
    [
        (0.0, [550_000, 190_000, 300_000, 60_000, 0]),
        (0.05, [641_357.43, 190_000, 318_401.69, 96_911.17, 36_044.57]),
    ],
)
def test_steeneck_layers(growth, means):
    results = wctail.simulate(books.example("steeneck", {"indemnity.escalation": growth}), trials=200_000)
    columns = ["gross", "ceded_retention", "ceded_reinsurer", "ceded_retrocession", "ceded_above", "net"]
    for column, mean in zip(columns, [*means, 0], strict=True):
        assert_mean(results, column, mean)
    assert results.trials.gross.max() == pytest.approx(1_257_789 if growth else 1_000_000, abs=0.5)


def test_compound_poisson_agrees_with_panjer_recursion():
    results = wctail.simulate(books.example("compound_poisson"), levels=[50, 90, 99, 99.5])
    assert_mean(results, "ceded_excess", 540)
    assert_mean(results, "gross", 1_260)
    assert results.summary().exact_sd["ceded_excess"] == pytest.approx((3 * 0.3 * (100**2 + 500**2)) ** 0.5)
    tails = results.percentiles().loc["ceded_excess"]
    assert tails["var"].tolist() == [500, 1_200, 2_000, 2_100]
    assert abs(tails.tvar[99] - 2_258.14) < 4 * (tails.tvar_high[99] - tails.tvar[99]) / 1.96
    # An aggregate of 1,500 excess of 300 checks the middle of the distribution too.
    aggregate = np.clip(results.trials.ceded_excess - 300, 0, 1_500)
    assert abs(aggregate.mean() - 320.686854) < 4 * aggregate.sem()


@pytest.mark.filterwarnings("ignore:.*cuts the tail")
def test_the_sick_sicker_model():
    assert_mean(wctail.simulate(books.example("sick_sicker")), "gross_pv", 152_983.17)


def test_the_sick_sicker_model_with_simpsons_weights():
    table = pd.DataFrame({"age": range(25, 101), "qx": [-np.expm1(-0.002)] * 75 + [1]})
    costs = wctail.expect(books.example("sick_sicker", {"mortality.table": table})).cashflows.gross_pv
    weights = np.r_[1, np.where(np.arange(1, 75) % 2, 2, 4), 1] / 3
    assert round(weights @ costs) == 151_580
