"""Smooth curves of closure and settlement, on counts whose rates are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wctail.history.endings.decrements import AtRisk
from wctail.history.endings.rate_curves import graduate


def years(at_risk, actual, part=1.0):
    return [AtRisk(np.full(count, part), int(ended)) for count, ended in zip(at_risk, actual, strict=True)]


THINNING = np.linspace(90, 5, 35).astype(int)


def test_a_steady_rate_holds_through_the_thin_years_and_its_error_is_as_stated():
    rng = np.random.default_rng(1)
    curves = [graduate(years(THINNING, rng.binomial(THINNING, 0.025))) for _ in range(60)]
    last = np.array([curve.rates[-1] for curve in curves])
    assert abs(last.mean() - 0.025) < 3.5 * last.std() / np.sqrt(len(last))
    errors = np.sqrt([curve.log_force.covariance[-1, -1] for curve in curves])
    assert np.mean(np.abs(np.log(last / 0.025)) < 1.96 * errors) >= 0.85
    assert errors.mean() < 2 * np.log(last).std()


def test_a_sharp_fall_is_followed_and_does_not_leak_into_the_late_years():
    true = np.array([0.01, 0.1, 0.3, 0.3, 0.3, *[0.01] * 15])
    rates = graduate(years([1_000] * 20, 1_000 * true)).rates
    np.testing.assert_allclose(rates[1:5], true[1:5], rtol=0.1)
    assert rates[-1] == pytest.approx(0.01, rel=0.05)


def test_the_last_level_is_carried_past_the_data():
    rates = graduate(years([400, 200, 0, 0, 0], [200, 180, 0, 0, 0])).rates
    assert rates[1:] == pytest.approx([0.9] * 4, rel=0.01)


def test_a_thin_kind_borrows_and_a_plainly_different_one_does_not():
    rest = years([2_000] * 6, [1_000, 400, 200, 100, 100, 100])
    thin = graduate(years([2, 1, 1, 0, 0, 0], [1, 0, 0, 0, 0, 0]), rest).rates
    np.testing.assert_allclose(thin, [0.5, 0.2, 0.1, 0.05, 0.05, 0.05], rtol=0.2)
    assert graduate(years([40] * 6, [0] * 6), rest).rates.max() < 1 / 240


def test_half_years_compound_to_the_same_rate_as_whole_ones():
    whole = graduate(years([1_000] * 3, [360] * 3)).rates
    assert graduate(years([1_000] * 3, [200] * 3, part=0.5)).rates == pytest.approx(whole, rel=0.005)


@given(st.lists(st.integers(2, 30), min_size=3, max_size=12), st.integers(0, 11))
def test_one_more_ending_moves_the_expected_endings_by_about_one(actual, year):
    more = list(actual)
    more[year % len(actual)] += 1
    before, after = (300 * graduate(years([300] * len(actual), counts)).rates for counts in (actual, more))
    assert before.sum() == pytest.approx(sum(actual), abs=0.5)
    assert after.sum() - before.sum() == pytest.approx(1, abs=0.1)
    assert np.abs(after - before).max() < 2
