import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from wctail.cli.tail import fits
from wctail.errors import InputError
from wctail.read.factors import read_factors
from wctail.tails.curves import fit_curve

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
pytestmark = pytest.mark.filterwarnings("ignore:This curve falls too slowly")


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
def test_table_1_10_follows_from_the_first_and_last_factor(curve):
    # The tolerance is what rounding those two factors to three decimals can do.
    tails = [
        fit_curve(SAIF[[9, 14]] + np.array(errors), curve, horizon=65).factors[15]
        for errors in itertools.product([-0.0005, 0.0005], repeat=2)
    ]
    assert min(tails) < TABLE_1_10[curve] < max(tails)
    assert fit_curve(SAIF, curve, ages=(9, 14), horizon=65).factors[15] > TABLE_1_10[curve] + 0.02


@pytest.mark.parametrize(
    ("curve", "thousandths", "tolerance"),
    [
        ("linear", [9, 8, 7, 6, 5, 4, 3, 2, 1], 0.0005),
        ("exponential", [9, 9, 8, 7, 7, 6, 6, 5, 5, 5, 4, 4, 4, 3, 3, 3, 3, 3, 2, 2, 2, 2], 0.005),
        ("inverse_power", [10, 10, 9, 9, 8, 8, 7, 7, 7, 6, 6, 6, 5, 5, 5, 5, 4, 4, 4, 4, 4, 3], 0.005),
    ],
)
def test_published_tails_follow_from_the_projections_of_tables_1_2_and_1_3(curve, thousandths, tolerance):
    # The linear factors are exact, leaving the rounding of the tail. Each of the others has a rounding error
    # with SD 0.0003, so 22 of them and their extension move the tail by about 0.0025: allow twice that.
    factors = pd.Series(1 + np.array(thousandths) / 1000, range(15, 15 + len(thousandths)))
    table_1_4 = {"linear": 1.046, "exponential": 1.108, "inverse_power": 1.145}
    assert fit_curve(factors, curve, horizon=37).factors[15] == pytest.approx(table_1_4[curve], abs=tolerance)
    # Table 1.10's horizon is not stated, and decides the inverse power tail: 1.226 to year 65.
    if curve != "inverse_power":
        tail = fit_curve(factors, curve, horizon=65).factors[15]
        assert tail == pytest.approx(TABLE_1_10[curve], abs=tolerance)


@given(st.floats(0.1, 3), st.floats(1.1, 3), st.integers(2, 9), st.sampled_from([1, 0.98]))
def test_a_low_factor_is_named_and_shifts_no_age(a, b, age, low):
    exact = 1 + a * pd.Series(range(1, 40), range(1, 40)) ** -b
    with pytest.warns(UserWarning, match=rf"leaves out age\(s\) {age}\."):
        tail = fit_curve(exact.loc[:10].mask(lambda s: s.index == age, low), horizon=40)
    assert tail.factors[11] == pytest.approx(exact.loc[11:].prod())
    assert not tail.tables["age_to_age"].in_fit[age]


def test_ages_before_the_fit_keep_their_factors():
    factors = fit_curve(SAIF, ages=(9, 14)).factors
    assert factors[1] / factors[9] == pytest.approx(SAIF.loc[:8].prod())


def test_latest_takes_recent_diagonals():
    assert fit_curve(RAA, latest=1).tables["age_to_age"].observed[1] == pytest.approx(5395 / 3133)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (SAIF, {"curve": "weibull"}, "no curve"),
        (SAIF, {"ages": (20, 30)}, "ages 1 to 14"),
        (SAIF, {"horizon": 10}, "horizon = 10"),
        (SAIF, {"latest": 3}, "these are factors"),
        (pd.Series([1.2, 1.1]), {}, "below 1"),
        (pd.Series([1.001, 1.5], [1, 2]), {"curve": "exponential"}, "rise with age"),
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
