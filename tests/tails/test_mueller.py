"""Appendix A of Sherman and Diss, from the increments of its Tables A.1 to A.3."""

import numpy as np
import pandas as pd
import pytest

from books import SCENARIOS
from wctail import InputError
from wctail.tails import mueller, read_triangle
from wctail.tails.decay import capped

BAND = SCENARIOS / "tails" / "saif_incremental_paid.csv"
FACTORS = pd.read_csv(SCENARIOS / "tails" / "saif_late_factors.csv", skiprows=1, index_col=0).factor


@pytest.fixture(scope="module")
def tables():
    # The paper's ratio of 1.151 for ages 58 and over cannot be had from the printed ages, which end at 60.
    return mueller(BAND, FACTORS, last_age=57, remaining=1.151).tables


@pytest.mark.parametrize(
    ("age", "printed"),
    [
        (30, [0.930] * 4),
        (31, [0.795, 0.925, 0.916, 0.933]),
        (40, [1.108, 1.182, 1.169, 1.088]),
        (49, [1.579, 1.028, 1.016, 1.023]),
        (57, [0.744, 1.186, 1.108, 1.067]),
    ],
)
def test_table_a_4(tables, age, printed):
    """Increments are printed in whole thousands. Late ages sum to under 100, so rounding moves a ratio by
    2%."""
    assert tables["decay_ratios"].loc[age].tolist() == pytest.approx(printed, rel=0.02 if age > 50 else 0.003)


def test_the_tails(tables):
    """The same rounding, compounded, allows 0.5% on the decay; the factors are printed to three decimals."""
    assert tables["anchors"].cumulative_decay[37] == pytest.approx(30.071, rel=0.005)
    assert tables["anchors"]["tail"].tolist() == pytest.approx([1.964, 1.808, 1.496, 1.439, 1.369], abs=0.005)
    assert tables["summary"].selected[0] == pytest.approx(1.581, abs=0.005)


def test_the_stabilised_tail(tables):
    """The paper rounds the stabilised factor to 1.022 before using it."""
    factor = round(tables["summary"].stabilised_factor[0], 3)
    assert factor == 1.022
    assert 1 + tables["anchors"].cumulative_decay[37] * (factor - 1) / factor == pytest.approx(
        1.647, abs=0.003
    )


def test_the_published_stabilised_tail(tables):
    assert tables["summary"].stabilised[0] == pytest.approx(1.647, abs=0.003)


@pytest.mark.xfail(strict=True, reason="The paper has ages that it does not print. We get 0.970.")
def test_the_published_ratio_for_ages_58_and_over():
    ratios = mueller(BAND, FACTORS, last_age=57).tables["decay_ratios"]
    assert ratios.empirical[58] == pytest.approx(1.151, rel=0.02)


def test_thin_ages_are_pooled_by_default():
    with pytest.warns(UserWarning, match="after year 58 are pooled"):
        tail = mueller(BAND, FACTORS)
    assert tail.factors.equals(mueller(BAND, FACTORS, last_age=58).factors)
    assert tail.tables["summary"].tail_factor[0] == tail.factors[37]


@pytest.mark.parametrize("first_months", [12, 6])
def test_a_full_triangle_keeps_its_factors_and_has_no_tail(first_months):
    table = pd.read_csv(SCENARIOS / "tails" / "paid_triangle.csv", skiprows=1, index_col=0)
    table.columns = [int(months) + first_months - 12 for months in table.columns]
    triangle = read_triangle(table, cumulative=True)
    end = 19 + first_months / 12
    with pytest.warns(UserWarning, match=f"cannot see past age {end:g}"):
        tail = mueller(triangle)
    assert np.isnan(tail.factors[end])
    assert np.isnan(tail.tables["summary"].tail_factor[0])
    assert tail.factors[end - 15] == pytest.approx(triangle.link_ratios().loc[end - 15 :].prod())


def test_steady_decay_gives_the_true_tails():
    increments = 0.8 ** np.arange(12.0)
    cells = [
        (year, age + 1, value)
        for year in range(2000, 2020)
        for age, value in enumerate(increments)
        if year + age < 2020
    ]
    with pytest.warns(UserWarning, match="cannot see past age 12"):
        result = mueller(pd.DataFrame(cells, columns=["origin", "dy", "incremental"]), anchor=6, weights=[1])
    to_the_end = increments.sum() / increments.cumsum()
    assert result.factors.tolist() == pytest.approx([*to_the_end[:-1], np.nan], nan_ok=True)
    assert result.tables["anchors"]["tail"].tolist() == pytest.approx([result.factors[6]] * 5)


def test_capping_spreads_the_excess_over_the_latest_diagonals():
    row = pd.DataFrame([[900.0, 50, 225, 55]], [1961], [46, 47, 48, 49])
    cap = 110 + np.std([50, 225, 55], ddof=1)
    assert capped(row, 1, 3).loc[1961].tolist() == pytest.approx(
        [900, *(np.array([50, cap, 55]) + (225 - cap) / 3)]
    )
    with pytest.warns(UserWarning, match="cannot see past age 60"):
        with_cap, without = (mueller(BAND, FACTORS, last_age=57, cap=cap) for cap in (1, None))
    assert with_cap.factors[37] != without.factors[37]


@pytest.mark.filterwarnings("ignore:Development year 60")
@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, "the argument factors"),
        ({"factors": FACTORS, "anchor": 50}, "anchor should"),
        ({"factors": FACTORS, "last_age": 59, "smoothing": "geometric"}, "is not positive"),
        ({"factors": FACTORS, "weights": []}, "^weights"),
        ({"factors": 2 - FACTORS}, "losses fall"),
        ({"factors": FACTORS + 1}, "too erratic"),
    ],
)
def test_refusals(options, said):
    with pytest.raises(InputError, match=said):
        mueller(BAND, **options)


def geometric(decay, ages):
    rows = {year: {age + 1: 1.04**year * decay**age for age in range(ages - year)} for year in range(ages)}
    table = pd.DataFrame(rows).T.rename(lambda year: 1980 + year)
    return read_triangle(table, cumulative=False)


@pytest.mark.filterwarnings("ignore:Mueller's method cannot see")
@pytest.mark.parametrize("pooling", [{}, {"last_age": 20}, {"last_age": 30, "remaining": 9 * (1 - 0.9**10)}])
def test_pooling_leaves_an_exact_tail_as_it_is(pooling):
    true_tail = (1 - 0.9**40) / (1 - 0.9**15)
    with pytest.warns(UserWarning, match=f"Allowing for it gives {true_tail:.3f}"):
        summary = mueller(geometric(0.9, 40), anchor=15, **pooling).tables["summary"]
    assert summary.selected[0] == pytest.approx(true_tail)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("anchor", [None, 15])
@pytest.mark.parametrize("ages", [44, 45, 46])
def test_running_off_follows_the_last_ages_share(ages, anchor):
    share = 0.9 ** (ages - 1) * 0.1 / (1 - 0.9 ** (ages - 1))
    assert mueller(geometric(0.9, ages), anchor=anchor).tables["summary"].runs_off[0] == (share < 0.001)
