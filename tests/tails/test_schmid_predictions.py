"""The predictive distribution and the anchor, against sums that do not use them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from wctail.errors import InputError
from wctail.tails.bayesian.anchor import anchored, to_horizon
from wctail.tails.bayesian.fit import Draws, RunOffModel
from wctail.tails.bayesian.projection import RunOffProjection
from wctail.tails.bayesian.truncated_t import draw_errors, mean_multiple

DRAWS = 4_000


def integrated_mean(scale, degrees):
    law, bound = stats.t(degrees, scale=scale), np.log(20)
    total = integrate.quad(lambda x: np.exp(x) * law.pdf(x), -bound, bound, points=[-scale, 0, scale])[0]
    return total / (law.cdf(bound) - law.cdf(-bound))


@pytest.mark.parametrize(("scale", "degrees"), [(0.01, 4), (0.3, 1), (0.7, 4), (1.5, 30), (10, 4)])
def test_the_laws_mean_and_its_draws_match_an_integral(scale, degrees):
    expected = integrated_mean(scale, degrees)
    assert mean_multiple(np.array([scale]), np.array([degrees])) == pytest.approx(expected, rel=1e-6)
    errors = draw_errors(np.full(100_000, scale), np.array(degrees), np.random.default_rng(1))
    assert np.abs(errors).max() <= np.log(20)
    assert abs(np.exp(errors).mean() - expected) < 4 * stats.sem(np.exp(errors))


def projection_of(slope, horizon, logit_slope=0.0, has_zero=False):
    """Known parameters: payments of 100 at age 1, a scale of 0.8, and prices that grow 3% for certain."""
    cells = pd.Series({(2020 + i, age): 100.0 for i in range(5) for age in range(1, 6 - i)})
    cells[2020, 2] = 0.0 if has_zero else 100.0
    model = RunOffModel(cells, 2024, None)
    model.inflation = pd.Series({"log_mean": 0.03, "persistence": 0.0, "volatility": 0.0})
    model.centre = np.log(100) - model.log_prices.iloc[-1]
    zeros, effects = np.zeros(DRAWS), np.zeros((DRAWS, 5))
    draws = replace(
        Draws(*[zeros] * 10, effects, effects, effects + slope * np.arange(5)),
        log_scale=zeros + np.log(0.8),
        log_degrees=zeros + np.log(4),
        payment_logit=zeros + np.log(3),
        payment_logit_slope=zeros + logit_slope,
    )
    return RunOffProjection(model, draws, horizon, np.random.default_rng(1))


def test_reserves_and_tails_follow_the_same_mean():
    projection = projection_of(slope=-0.2, horizon=12)
    by_age = 100 * 0.75 * integrated_mean(0.8, 4) * np.exp((0.03 - 0.2) * np.arange(12))
    assert projection.pattern(1).iloc[0].to_numpy() * 100 == pytest.approx(by_age)
    reserve = projection.reserves(np.random.default_rng(2))["2024"]
    assert abs(reserve.mean() - by_age[1:].sum()) < 4 * reserve.sem()


def test_payments_never_grow_after_the_triangle():
    projection = projection_of(slope=0.1, horizon=100)
    pattern = projection.pattern(1).iloc[0]
    assert pattern[5] / pattern[4] == pytest.approx(np.exp(0.13))
    assert pattern.loc[5:].to_numpy() == pytest.approx(pattern[5])
    assert projection.is_level.all()


def test_the_chance_of_payment_falls_after_the_triangle_only_if_a_cell_was_unpaid():
    def last_chance(has_zero):
        return np.exp(projection_of(-0.2, 9, logit_slope=-1.0, has_zero=has_zero).log_chance[0, -1])

    assert last_chance(has_zero=False) == pytest.approx(3 / (3 + np.exp(1)))
    assert last_chance(has_zero=True) == pytest.approx(3 / (3 + np.exp(3)))


def tails_from(factors, scale=0.0):
    """Payments are 40, 30, 20, 10 and 5 at ages 11 to 15."""
    pattern = pd.DataFrame(np.tile([40.0, 30, 20, 10, 5], (DRAWS, 1)), columns=range(11, 16))
    cumulative, fit = anchored(pattern, pd.Series(factors), 0 * pattern + scale, np.random.default_rng(1))
    return to_horizon(cumulative), fit


@pytest.mark.parametrize("ages", [[10, 11, 12], [10, 12], [12]])
def test_an_anchor_by_hand(ages):
    exact = {10: 1040 / 1000, 11: 1070 / 1040, 12: 1090 / 1070}
    tails, fit = tails_from({age: exact[age] for age in ages})
    assert tails.columns.tolist() == [13, 14, 15]
    assert tails[13].to_numpy() == pytest.approx(1105 / 1090)
    assert fit.fitted.tolist() == pytest.approx(fit.factor.tolist())


def test_every_factor_counts_and_their_scatter_is_carried():
    given = np.array([1.05, 0.999, 1.04])
    earlier = 90 / (given.prod() - 1)
    paid = earlier + np.array([0, 40, 70, 90])
    error = np.sqrt((np.log(given * paid[:-1] / paid[1:]) ** 2).sum()) / np.log(given).sum()
    tails, _ = tails_from(dict(zip([10, 11, 12], given, strict=True)))
    # The tail is 1 + 15 / 90 * (1 - 1 / product), so each draw gives back its product.
    development = -np.log(1 - (tails[13] - 1) * 90 / 15)
    assert abs(development.mean() - np.log(given).sum()) < 4 * development.sem()
    assert abs(np.log(development).std() - error) < 4 * error / (2 * DRAWS) ** 0.5


def test_one_factor_is_as_uncertain_as_one_cell():
    tails, _ = tails_from({12: 1.02}, scale=0.3)
    development = -np.log(1 - (tails[13] - 1) * 20 / 15)
    assert abs(np.log(development).std() - 0.3) < 4 * 0.3 / (2 * DRAWS) ** 0.5


def test_factors_that_cancel_out_are_refused():
    with pytest.raises(InputError, match=r"^factors cannot anchor"):
        tails_from({10: 1.05, 11: 0.95, 12: 1.01})
