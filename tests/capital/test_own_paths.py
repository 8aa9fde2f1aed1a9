"""On the user's economic paths, the sample of the economy is the paths and not the trials."""

import numpy as np
import pandas as pd
import pytest

import books
import wctail
from wctail.statistics import moments, tail

pytestmark = pytest.mark.filterwarnings("ignore:economy.paths has")

MEDICAL = {"persistence": 0.8, "volatility": 0.014}
BOOK = books.plain(
    claims=[books.claim(f"C{i}", age=70, annual_medical=50_000) for i in range(100)],
    discount={"rate": 0.04},
    trials=20_000,
)


def on_paths(count, seed, **keys):
    """Draws of the built-in process, with a long-run rate of 5%."""
    shocks = np.random.default_rng(seed).normal(0, MEDICAL["volatility"], (count, 50))
    for year in range(1, 50):
        shocks[:, year] += MEDICAL["persistence"] * shocks[:, year - 1]
    path, year = np.indices(shocks.shape)
    rates = {
        "path": path.ravel(),
        "year": year.ravel() + 1,
        "medical_inflation": 1.05 * np.exp(shocks.ravel()) - 1,
    }
    return books.build(BOOK | keys | {"economy": {"paths": pd.DataFrame(rates)}})


@pytest.mark.parametrize(("paths", "level"), [(100, 50), (100, 90), (1_000, 99)])
def test_intervals_hold_the_truth_when_trials_share_paths(paths, level):
    generator, repeats = np.random.default_rng(1), 400
    true_var = {50: 0, 90: 1.2815516, 99: 2.3263479}[level] * np.hypot(1, 0.5)
    var_held = mean_held = 0
    for _ in range(repeats):
        values = np.tile(generator.normal(size=paths), 20) + generator.normal(0, 0.5, 20 * paths)
        risk, spread = tail(np.sort(values), level, values, paths), moments(values, paths)
        var_held += not (true_var < risk.var_low or true_var > risk.var_high)
        mean_held += abs(spread.mean) < 1.96 * spread.standard_error
    reach = 4 * (0.95 * 0.05 / repeats) ** 0.5
    assert abs(var_held / repeats - 0.95) < reach
    assert abs(mean_held / repeats - 0.95) < reach


def test_every_error_counts_the_paths():
    scenario = on_paths(50, 1, layers=[{"name": "x", "attachment": 1e6}])
    run = wctail.simulate(scenario)
    assert any("50 paths" in note and "2,000" in note for note in run.warnings)
    by_path = run.trials.groupby(run.trials.trial % 50).mean()
    error = by_path.ceded_x.sem()
    assert error > 5 * run.trials.ceded_x.sem()
    assert run.summary().standard_error["ceded_x"] == pytest.approx(error)
    assert np.isnan(run.percentiles().var_high["gross", 99.5])
    assert run.percentiles([90]).var_low["gross", 90] == run.percentiles().var_low["gross", 90]
    assert wctail.price(scenario).layers.standard_error["x"] == pytest.approx(error)
    assert wctail.layer_grid(scenario, [1e6], [np.inf]).standard_error[0] == pytest.approx(error)
    assert wctail.commutation(scenario).standard_error.sum() > 0.9 * error
    other = wctail.simulate(scenario.with_values({"mortality.multiplier": 2}))
    change = wctail.compare(run, other).query("column == 'gross' and statistic == 'mean'").iloc[0]
    gaps = (other.trials.gross - run.trials.gross).groupby(run.trials.trial % 50).mean()
    assert change.standard_error == pytest.approx(gaps.sem())


def test_enough_paths_draw_no_warning():
    assert not any("too few" in note for note in wctail.simulate(on_paths(2_000, 1), trials=2_000).warnings)


def test_a_precision_that_the_paths_cannot_give_is_not_claimed():
    run = wctail.simulate(on_paths(100, 1), until=0.01, until_level=90)
    assert any("Give more paths" in note for note in run.warnings)


@pytest.mark.slow
def test_one_year_risk_on_few_paths_is_unbiased_and_its_interval_holds():
    built_in = books.build(BOOK | {"medical": {"inflation": 0.05, "stochastic": MEDICAL}})
    exact = wctail.simulate(built_in).one_year(95).summary.loc["gross_pv"]
    assert exact.method == "exact"
    sets = 24
    risks = pd.DataFrame(
        [
            wctail.simulate(on_paths(100, seed), trials=5_000).one_year(95).summary.loc["gross_pv"]
            for seed in range(sets)
        ]
    )
    assert abs((risks.sd**2).mean() - exact.sd**2) < 3 * (risks.sd**2).sem()
    missed = (risks.var_low > exact["var"]) | (risks.var_high < exact["var"])
    assert missed.sum() <= 0.05 * sets + 3 * (0.05 * 0.95 * sets) ** 0.5
    assert risks.var_high.notna().all()
    with pytest.warns(UserWarning, match="100 paths"):
        wctail.simulate(on_paths(100, 0), trials=1_000).one_year()
