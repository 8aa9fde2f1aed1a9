import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from wctail import Scenario
from wctail.cli.tail import fits
from wctail.errors import InputError
from wctail.read.factors import Factors, read_factors
from wctail.tails.curves import fit_curve
from wctail.tails.life_expectancy import life_expectancy_tail

ROOT = Path(__file__).parents[2]
EXAMPLES, CDC = ROOT / "scenarios" / "tails", ROOT.parent / "shared" / "data" / "cdc_us_life_2004.csv"
LISTING, AGES = EXAMPLES / "listing_2012.toml", np.arange(1, 20)
CURVE = pd.Series(1 + np.exp(0.539573651269289) * AGES**-2.28223156047852, AGES)  # the paper's fit
SELECTED = {1993: 25, 1998: 28, 2003: 33, 2008: 36}


def book(table=None, **columns):
    """By default everyone dies at 80."""
    certain = pd.DataFrame({"age": range(81), "qx": [0] * 80 + [1]})
    return Scenario(
        valuation_date="2012-12-31",
        claims=pd.DataFrame({"claim_id": range(len(columns["age"])), "sex": "M", **columns}),
        mortality={"table": table or {"file": certain, "sex": "M"}, "basis": "static"},
        medical={"inflation": 0.05},
    )


def two():
    return book(age=[41, 61], accident_year=2000, annual_medical=[3, 1], case_reserve=[1, 3])


@pytest.mark.skipif(not CDC.exists(), reason="needs the CDC's table for 2004")
@pytest.mark.parametrize(
    ("percentile", "years"), [(60, [43, 34, 24]), (75, [48, 38, 29]), (90, [53, 43, 34])]
)
def test_published_percentiles(percentile, years):
    scenario = book(CDC, age=[40, 50, 60], accident_year=[2000, 2001, 2002], annual_medical=1)
    tail = life_expectancy_tail(CURVE, scenario, percentile=percentile, cohort_years=1)
    assert tail.tables["cohorts"].selected.tolist() == years  # whole years, so exact


def test_published_factors_and_reserve():
    paid = read_factors(EXAMPLES / "shane_morelli_factors.csv").to_date
    tail = life_expectancy_tail(Factors(CURVE, paid), LISTING, selected=SELECTED)
    printed = [5.365, 1.977, 1.462, 1.283, 1.197, 1.146, 1.115, 1.093, 1.077, 1.065]
    printed += [1.054, 1.047, 1.042, 1.037, 1.033, 1.029, 1.026, 1.023, 1.021, 1.020]
    assert tail.factors.tolist() == pytest.approx(printed, abs=0.0005)  # printed to three decimals
    assert tail.tables["accident_years"].adjusted.tolist() == pytest.approx(printed[::-1], abs=0.0005)
    # The paper rounds the factors, and then each of 20 reserves by up to a half.
    assert (paid * (tail.factors.round(3) - 1)).sum() == pytest.approx(445_290, abs=10)
    assert tail.tables["accident_years"].reserve.sum() == pytest.approx(445_570, abs=0.5)


@pytest.mark.parametrize(
    ("options", "years"),
    [
        ({}, 35),
        ({"weights": "case_reserve"}, 25),
        ({"reported": True}, 25),
        ({"reported": True, "shorten": 4}, 31),
        ({"reported": True, "shorten": 50}, 0),
    ],
)
def test_development_ends_after_the_weighted_years(options, years):
    fitted = fit_curve(CURVE).factors
    tail = life_expectancy_tail(CURVE, two(), **options)
    assert tail.factors.to_dict() == pytest.approx({13: fitted[13] / fitted[13 + years]})


def test_observed_factors_stand_and_the_papers_are_beside_them():
    observed = CURVE.mask(CURVE.index == 15, 1.02)
    fit = fit_curve(observed)
    row = life_expectancy_tail(observed, two()).tables["accident_years"].loc[2000]
    curve = fit.tables["age_to_age"].fitted
    assert row.tail_factor == pytest.approx(observed.loc[13:].prod() * curve.loc[20:47].prod())
    assert row.adjusted == pytest.approx(curve.loc[13:47].prod())


def test_a_mid_year_listing_takes_the_mid_year_diagonal():
    ages = AGES - 0.5
    ratios = pd.Series(1 + ages**-2, ages)
    scenario = two().with_values({"valuation_date": "2012-06-30"})
    row = life_expectancy_tail(Factors(ratios, pd.Series({12.5: 100.0})), scenario, selected={2000: 20})
    row = row.tables["accident_years"].loc[2000]
    assert row.age == 12.5
    assert row.reserve == pytest.approx(100 * (np.prod(1 + np.arange(12.5, 32) ** -2.0) - 1))


def test_a_triangle_gives_reserves_and_empty_cohorts_are_named():
    pattern = 100 * np.cumprod([1, *CURVE])
    triangle = pd.DataFrame([dict(enumerate(pattern[:n])) for n in range(13, 0, -1)], range(2000, 2013))
    with pytest.warns(UserWarning, match="2005, 2010 have no open claim"):
        tail = life_expectancy_tail(triangle.set_axis(range(1, 14), axis=1), two())
    fitted = fit_curve(CURVE).factors
    assert tail.tables["accident_years"].reserve[2012] == pytest.approx(100 * (fitted[1] / fitted[36] - 1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"percentile": 0.75}, "such as 75"),
        ({"shorten": 5}, "for reported"),
        ({"selected": {2001: 20}}, "first year: 2000"),
        ({"weights": "case_reserve"}, "No open claim has"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        life_expectancy_tail(CURVE, book(age=[50], accident_year=2000, annual_medical=1), **options)


def test_claims_need_accident_years():
    with pytest.raises(InputError, match="no accident year"):
        life_expectancy_tail(CURVE, book(age=[50], annual_medical=1))


def test_command():
    files = [str(EXAMPLES / "shane_morelli_factors.csv"), str(LISTING)]
    done = CliRunner().invoke(
        fits.life_expectancy, [*files, "--factors", "--select", "1993=25", "--reported", "--json"]
    )
    assert json.loads(done.stdout)["accident_years"][0]["years_left"] == 15
