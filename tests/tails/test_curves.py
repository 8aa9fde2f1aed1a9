import json
import math
import statistics
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from wctail.cli.tail import fits
from wctail.errors import InputError
from wctail.read.factors import read_factors
from wctail.tails.curves import fit_curve
from wctail.wording import command_line

EXAMPLES = Path(__file__).parents[2] / "scenarios" / "tails"
SAIF = read_factors(EXAMPLES / "saif_factors.csv").ratios
TABLE_1_10 = {"linear": 1.046, "exponential": 1.128, "inverse_power": 1.234}
# Reinsurance Association of America, Historical Loss Development Study, 1991.
RAA = pd.DataFrame(
    [
        dict(enumerate(row, 1))
        for row in [
            [5012, 8269, 10907, 11805, 13539, 16181, 18009, 18608, 18662, 18834],
            [106, 4285, 5396, 10666, 13782, 15599, 15496, 16169, 16704],
            [3410, 8992, 13873, 16141, 18735, 22214, 22863, 23466],
            [5655, 11555, 15766, 21266, 23425, 26083, 27067],
            [1092, 9565, 15836, 22169, 25955, 26180],
            [1513, 6445, 11702, 12935, 15852],
            [557, 4020, 10946, 12314],
            [1351, 6947, 13112],
            [3133, 5395],
            [2063],
        ]
    ],
    range(1981, 1991),
)
SMOOTH = pd.Series([2.2, 1.35, 1.16, 1.09, 1.055, 1.038, 1.027, 1.02, 1.016], range(1, 10))
pytestmark = pytest.mark.filterwarnings("ignore:This curve falls too slowly")


def literal_tail(factors, curve, first, horizon):
    """The standard library's regression, and a loop."""
    across = math.log if curve == "inverse_power" else float
    up, back = (float, lambda y: max(y, 0)) if curve == "linear" else (math.log, math.exp)
    slope, intercept = statistics.linear_regression(
        [across(age) for age in factors.index], [up(factor - 1) for factor in factors]
    )
    tail = 1
    age = first
    while age < horizon:
        tail *= 1 + back(intercept + slope * across(age))
        age += 1
    return tail


def missed(*values, ours):
    return pytest.param(*values, marks=pytest.mark.xfail(strict=True, reason=f"We get {ours}."))


def test_raa_agrees_with_chainladder():
    fit = fit_curve(RAA, horizon=110).tables["fit"].iloc[0]
    # chainladder 0.10.1 over 100 periods, to half of the last decimal recorded.
    assert [fit.slope, fit.intercept, fit.tail_factor] == pytest.approx(
        [-2.37400485, 1.11410162, 1.10148212], abs=5e-9
    )


def test_shane_and_morelli_fit():
    logs = [0.293, -0.974, -1.748, -2.420, -2.978, -3.466, -3.799, -4.321, -4.681, -4.893]
    logs += [-5.078, -5.290, -5.358, -5.603, -5.783, -5.702, -5.659, -5.963, -6.107]
    printed = read_factors(EXAMPLES / "shane_morelli_factors.csv")
    from_logs = pd.Series(1 + np.exp(logs), range(1, 20))
    for factors, expected in (printed, [2.2935, 0.5480]), (from_logs, [2.2823, 0.5398]):
        fit = fit_curve(factors).tables["fit"].iloc[0]
        assert [-fit.slope, fit.intercept] == pytest.approx(expected, abs=5e-5)  # recorded to four decimals


@pytest.mark.parametrize("curve", TABLE_1_10)
def test_least_squares_on_saif_agrees_with_a_literal_calculation(curve):
    tail = fit_curve(SAIF, curve, ages=(9, 14), horizon=65).factors[15]
    assert tail == pytest.approx(literal_tail(SAIF.loc[9:14], curve, 15, 65), rel=1e-12)


@pytest.mark.parametrize(
    "curve",
    [missed("linear", ours=1.069), missed("exponential", ours=1.170), missed("inverse_power", ours=1.328)],
)
def test_table_1_10(curve):
    # The paper states no horizon; its other tails run to year 65. The tolerance is as in the next test.
    tail = fit_curve(SAIF, curve, ages=(9, 14), horizon=65).factors[15]
    assert tail == pytest.approx(TABLE_1_10[curve], abs=0.005)


# The paper's projected factors from age 15, in thousandths above 1 (Tables 1.2 and 1.3).
PROJECTED = {
    "linear": [9, 8, 7, 6, 5, 4, 3, 2, 1],
    "exponential": [9, 9, 8, 7, 7, 6, 6, 5, 5, 5, 4, 4, 4, 3, 3, 3, 3, 3, 2, 2, 2, 2],
    "inverse_power": [10, 10, 9, 9, 8, 8, 7, 7, 7, 6, 6, 6, 5, 5, 5, 5, 4, 4, 4, 4, 4, 3],
}


@pytest.mark.filterwarnings("ignore:horizon=37 is not beyond", "ignore:The line reaches 1 at age 24")
@pytest.mark.parametrize(
    ("curve", "horizon", "published"),
    [
        ("linear", 37, 1.046),  # Table 1.4
        ("exponential", 37, 1.108),
        ("inverse_power", 37, 1.145),
        ("linear", 65, TABLE_1_10["linear"]),
        ("exponential", 65, TABLE_1_10["exponential"]),
        missed("inverse_power", 65, TABLE_1_10["inverse_power"], ours=1.226),
    ],
)
def test_published_tails_follow_from_the_papers_projections(curve, horizon, published):
    # The linear factors are exact, leaving the rounding of the tail. Each of the others has a rounding error
    # with SD 0.0003, so 22 of them and their extension move the tail by about 0.0025: allow twice that.
    tolerance = 0.0005 if curve == "linear" else 0.005
    factors = pd.Series(1 + np.array(PROJECTED[curve]) / 1000, range(15, 15 + len(PROJECTED[curve])))
    assert fit_curve(factors, curve, horizon=horizon).factors[15] == pytest.approx(published, abs=tolerance)


@pytest.mark.filterwarnings("ignore:.* of the ultimate lies beyond the data")  # for the slower curves
@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(0.1, 3), st.floats(1.1, 3), st.integers(2, 9), st.sampled_from([1, 0.98]))
def test_a_low_factor_is_named_and_shifts_no_age(a, b, age, low):
    exact = 1 + a * pd.Series(range(1, 40), range(1, 40)) ** -b
    with pytest.warns(UserWarning, match=rf"leaves out age\(s\) {age}\."):
        tail = fit_curve(exact.loc[:10].mask(lambda s: s.index == age, low), horizon=40)
    assert tail.factors[11] == pytest.approx(exact.loc[11:].prod())
    assert not tail.tables["age_to_age"].in_fit[age]


@pytest.mark.filterwarnings("ignore:The line reaches 1", "ignore:The tail of .* hangs on")
@pytest.mark.parametrize("curve", TABLE_1_10)
@pytest.mark.parametrize("ages", [None, (9, 12)])
def test_the_curve_is_attached_where_the_data_end(curve, ages):
    tail = fit_curve(SAIF, curve, ages=ages)
    fitted = SAIF.loc[9:12] if ages else SAIF
    assert tail.factors[15] == pytest.approx(literal_tail(fitted, curve, 15, 100))
    for age in 1, 10, 14:
        assert tail.factors[age] == pytest.approx(SAIF.loc[age:].prod() * tail.factors[15])
    on_the_curve = tail.tables["age_to_age"].fitted_to_ultimate
    assert on_the_curve[10] == pytest.approx(literal_tail(fitted, curve, 10, 100))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("curve", ["inverse_power", "exponential"])
def test_every_factor_to_ultimate_agrees_with_chainladder(curve):
    chainladder = pytest.importorskip("chainladder")
    theirs = chainladder.TailCurve(curve, extrap_periods=100).fit(chainladder.load_sample("raa")).cdf_
    ours = fit_curve(RAA, curve, horizon=110).factors
    assert ours.loc[:10].tolist() == pytest.approx(theirs.values.ravel()[:10], rel=1e-9)


@pytest.mark.parametrize("first_age", [0.5, 1.25])
def test_ages_that_are_not_whole_are_fitted_as_they_are(first_age):
    factors = SMOOTH.set_axis(SMOOTH.index + first_age - 1)
    tail = fit_curve(factors)
    assert tail.tables["fit"].tail_from_year[0] == first_age + 9
    assert tail.factors[first_age + 9] == pytest.approx(
        literal_tail(factors, "inverse_power", first_age + 9, 100)
    )
    assert tail.factors[first_age] == pytest.approx(SMOOTH.prod() * tail.factors[first_age + 9])


@pytest.mark.parametrize(("near_one", "ages"), [([9], "1-8"), ([6], "1-5,7-9"), ([8, 9], "1-7")])
def test_influential_factors_are_named_and_can_be_skipped(near_one, ages, tmp_path):
    factors = SMOOTH.mask(SMOOTH.index.isin(near_one), 1.00002)
    named = ", ".join(map(str, near_one))
    with command_line(), pytest.warns(UserWarning, match=rf"at age\(s\) {named}\. With --ages {ages},"):
        fit_curve(factors)
    factors.rename_axis("age").rename("factor").to_csv(tmp_path / "f.csv")
    done = CliRunner().invoke(fits.curve, [str(tmp_path / "f.csv"), "--factors", "--ages", ages, "--json"])
    tail = json.loads(done.stdout)["fit"][0]["tail_factor"]
    assert tail == pytest.approx(literal_tail(SMOOTH.drop(near_one), "inverse_power", 10, 100))


@pytest.mark.filterwarnings("error")
def test_a_smooth_pattern_draws_no_note():
    assert fit_curve(SMOOTH).factors[10] == pytest.approx(literal_tail(SMOOTH, "inverse_power", 10, 100))


def test_a_horizon_inside_the_data_gives_no_tail():
    with pytest.warns(UserWarning, match="no tail"):
        tail = fit_curve(SMOOTH, horizon=10)
    assert np.isnan(tail.tables["fit"].tail_factor[0])
    assert tail.factors[1] == pytest.approx(SMOOTH.prod())


def test_a_missing_age_takes_the_curve():
    with pytest.warns(UserWarning, match=r"Age\(s\) 5 have no factor"):
        tail = fit_curve(SMOOTH.drop(5))
    assert tail.factors[5] / tail.factors[6] == pytest.approx(tail.tables["age_to_age"].fitted[5])


def test_latest_takes_recent_diagonals():
    assert fit_curve(RAA, latest=1).tables["age_to_age"].observed[1] == pytest.approx(5395 / 3133)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (SAIF, {"curve": "weibull"}, "no curve='weibull'"),
        (SAIF, {"ages": (20, 30)}, "ages 1 to 14"),
        (SAIF, {"horizon": 10}, "horizon=10"),
        (SAIF, {"latest": 3}, "these are factors"),
        (pd.Series([1.2, 1.1], [-1, 1]), {}, "is not an age"),
        (pd.Series([1.001, 1.5], [1, 2]), {"curve": "exponential"}, "rise with age"),
        (pd.Series([1.001, 0.99, 1.002, 0.998, 1.004], range(1, 6)), {}, "rise with age"),
        (pd.Series([1.01, 1.02, 1.03], range(1, 4)), {"curve": "linear"}, "rise with age"),
        (pd.Series(1.01, range(1, 6)), {}, "stay level"),
        (pd.Series([1.02, 0.94, 1.015, 0.97, 0.99, 0.98], range(1, 7)), {}, "Development has stopped"),
        (pd.Series([1.6, 1.05, 1.5, 1.1, 1.3], range(1, 6)), {}, "too scattered"),
        (pd.Series([1.5, 1.49, 1.48, 1.47], range(1, 5)), {"curve": "exponential"}, "fall so slowly"),
        (pd.Series([1.1, 0.99, 0.98], range(1, 4)), {}, "do not grow"),
        (SAIF, {"ages": [(1, 5), (20, 30)]}, r"ages=\(20, 30\) holds no factor"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(InputError, match=message):
        fit_curve(data, **options)


def test_command_takes_a_triangle_or_factors_in_months(tmp_path):
    RAA.rename_axis("accident_year").to_csv(tmp_path / "raa.csv")
    SAIF.set_axis(SAIF.index * 12).rename_axis("age").rename("LDF").to_csv(tmp_path / "ldf.csv")
    for name, flags, data in ("raa.csv", [], RAA), ("ldf.csv", ["--factors"], SAIF):
        done = CliRunner().invoke(
            fits.curve, [str(tmp_path / name), *flags, "--json"], catch_exceptions=False
        )
        assert json.loads(done.stdout)["fit"][0]["tail_factor"] == pytest.approx(
            fit_curve(data).tables["fit"].tail_factor[0]
        )
