import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import books
import wctail
from wctail.statistics import check_levels, moments, tail


@pytest.mark.parametrize(
    ("values", "level", "var", "tvar"),
    [
        (range(1, 11), 50, 5, 8),
        (range(1, 11), 90, 9, 10),
        (range(1, 11), 91, 10, 10),
        (range(1, 11), 75, 8, (0.5 * 8 + 9 + 10) / 2.5),  # half of a trial is among the worst quarter
        (range(1, 11), 1, 1, (55 - 0.1) / 9.9),
        (range(1, 101), 7, 7, 54),  # 0.07 * 100 is above 7 in floating point
        (range(1, 1_001), 99.5, 995, 998),
        ([0] * 9 + [100], 50, 0, 20),  # not the mean of those above VaR, nor of those at or above it
        ([7], 99, 7, 7),
    ],
)
def test_var_and_tvar_by_hand(values, level, var, tvar):
    found = tail(np.array(values, float), level)
    assert found.var == var
    assert found.tvar == pytest.approx(tvar)


@given(st.lists(st.integers(0, 50), min_size=1, max_size=40), st.integers(1, 99))
def test_var_and_tvar_follow_their_definitions(values, level):
    found, n = tail(np.sort(np.array(values, float)), level), len(values)
    assert found.var == min(x for x in values if 100 * sum(y <= x for y in values) >= level * n)
    assert found.tvar == pytest.approx(np.mean(sorted(values * 100)[level * n :]))


def test_moments_keep_their_precision_far_from_zero():
    found = moments(1e12 + np.array([1.0, 2, 3, 6]))
    assert found.mean == 1e12 + 3
    assert found.sd == pytest.approx((14 / 3) ** 0.5)
    assert found.standard_error == pytest.approx((14 / 3) ** 0.5 / 2)


def test_too_few_trials_leave_intervals_open():
    found = tail(np.arange(20.0), 99)
    assert math.isnan(found.var_high)
    assert math.isnan(found.tvar_high)
    assert math.isnan(moments(np.ones(1)).sd)


@pytest.mark.parametrize("level", [50, 95])
def test_intervals_hold_the_true_value_95_times_in_100(level):
    samples = np.sort(np.random.default_rng(1).exponential(size=(1_000, 4_000)))
    tails = [tail(sample, level)._asdict() for sample in samples]
    var = -math.log(1 - level / 100)
    for name, true in ("var", var), ("tvar", var + 1):
        held = np.mean([found[f"{name}_low"] <= true <= found[f"{name}_high"] for found in tails])
        assert abs(held - 0.95) < 4 * (0.95 * 0.05 / len(tails)) ** 0.5


def test_levels_may_be_percentages_or_fractions():
    assert check_levels([99.5, 7, 7]) == check_levels([0.995, 0.07]) == [7, 99.5]


def test_a_runs_statistics_are_those_of_its_trials():
    results = wctail.simulate(books.build(books.mixed()), trials=70_000)
    trials = books.with_ceded(results.trials)[results.summary().index]
    np.testing.assert_allclose(results.summary()["mean"], trials.mean(), rtol=1e-12)
    np.testing.assert_allclose(results.summary().sd, trials.std(), rtol=1e-12)
    for tails, level, beyond in (results.percentiles(), 99.5, 350), (results.percentiles([80]), 80, 14_000):
        for column in trials:
            ordered = np.sort(trials[column])
            assert tails["var"][column, level] == ordered[-beyond - 1]
            assert tails.tvar[column, level] == pytest.approx(ordered[-beyond:].mean(), rel=1e-12)
