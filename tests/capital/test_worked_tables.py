"""The exhibit's total, the bands and the error of a difference, each worked another way."""

import numpy as np
import pytest
from scipy import stats

import books
import wctail
from wctail.capital.stress.differences import paired


def test_each_benefit_in_the_exhibits_total_is_discounted_by_its_own_timing():
    """Medical is paid for three years, and indemnity only in the first."""
    claim = books.claim(
        annual_medical=100, annual_indemnity=100, accident_year=2020, paid_to_date=50, case_reserve=400
    )
    book = books.plain(
        claims=[claim],
        mortality=books.dies_at(62),
        indemnity={"end_age": 61},
        discount={"rate": 0.25, "timing": "start"},
    )
    total = wctail.simulate(books.build(book), trials=40).exhibit(level=50).loc["Total"]
    assert (total.medical, total.indemnity) == pytest.approx((300, 100))
    assert (total.medical_pv, total.indemnity_pv) == pytest.approx((100 + 80 + 64, 100))


def test_a_band_is_the_least_payment_that_its_share_of_trials_do_not_exceed():
    """Only year 2's payment is random, so a trial's gross gives it."""
    book = books.plain(
        claims=[books.claim(annual_medical=100)],
        mortality=books.dies_at(61),
        medical={"inflation": 0, "stochastic": {"persistence": 0, "volatility": 0.1}},
    )
    run = wctail.simulate(books.build(book), trials=20)
    ordered = np.sort(run.trials.gross - 100)
    bands = run.bands([5, 50, 52, 95]).loc["gross", 2027]
    assert bands[["p5", "p50", "p52", "p95"]].tolist() == pytest.approx(ordered[[0, 9, 10, 18]].tolist())


@pytest.mark.parametrize("repeats", [1, 5])
def test_taking_the_same_paths_again_leaves_the_error_of_a_change_in_tvar(repeats):
    """Forty paths cost 1 to 40, and then twice that. So VaR goes from 20 to 40."""
    costs = np.arange(1.0, 41)
    _, _, tvar = paired(np.tile(costs, repeats), np.tile(2 * costs, repeats), [50], paths=40)
    # TVaR is VaR + the mean excess over it / 0.5, and each path's excess doubles.
    assert tvar["difference"] == pytest.approx(30.5)
    assert tvar["standard_error"] == pytest.approx(stats.sem(np.maximum(costs - 20, 0)) / 0.5)
