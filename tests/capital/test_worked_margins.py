"""One-year risk and its margin in present value, worked by hand."""

import numpy as np
import pytest

import books
import wctail


def test_the_risk_margin_is_each_years_charge_discounted_from_its_end():
    """Dies in year 1, or else is paid 100 at the start of three years."""
    table = [{"age": 60 + i, "qx": q} for i, q in enumerate([0.25, 0, 1])]
    book = books.plain(
        claims=[books.claim(annual_medical=100)],
        mortality={"table": table},
        discount={"curve": [0.25, 0.5, 0.2], "timing": "start"},
    )
    risk = wctail.simulate(books.build(book), trials=1_000).one_year(cost_of_capital=0.1).summary
    # The expected payments are 100, 75 and 75. These are the reserves at the start of each year.
    reserves = np.array([100 + (75 + 75 / 1.5) / 1.25, 75 + 75 / 1.5, 75])
    var = 100 + (100 + 100 / 1.5) / 1.25 - reserves[0]
    charges = 0.1 * var * reserves / reserves[0]
    assert risk["var"].gross_pv == pytest.approx(var)
    assert risk.proportional_margin.gross_pv == pytest.approx((charges / np.cumprod([1.25, 1.5, 1.2])).sum())
    assert risk.risk_margin.gross_pv == pytest.approx(charges[0] / 1.25), "nothing is unknown after year 1"


def test_arrears_still_unreported_are_discounted_from_their_report():
    """Two claimants are expected. Each accrues 100 in years 1 and 2, and is paid it all in year 3."""
    census = [{"age_at_injury": 60, "sex": "M", "annual_medical": 100}]
    book = books.plain(
        ibnr=[books.cohort(2025, 2, census) | {"report_lag": [0, 0, 1], "arrears": True}],
        mortality=books.dies_at(61),
        medical={"inflation": 0, "stochastic": {"persistence": 0, "volatility": 0.1}},
        discount={"rate": 0.25, "timing": "start"},
    )
    risk = wctail.simulate(books.build(book), trials=200).one_year(90)
    assert risk.summary.best_estimate.gross_pv == pytest.approx(2 * 100 * (1 + np.exp(0.1**2 / 2)) * 0.8**2)
    # Whatever year 1 shows of prices, the whole change falls two years on.
    assert risk.trials.gross.std() > 0
    assert risk.trials.gross_pv.tolist() == pytest.approx((risk.trials.gross * 0.8**2).tolist())
