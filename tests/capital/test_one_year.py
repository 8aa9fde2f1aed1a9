"""One-year risk under treaties: against nested simulation, bounds that must hold, and its own check."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import books
import nested
import wctail
from features import PROCESS, changed
from wctail.capital.one_year import terms

QUICK = [("limited account", "inflation", "at"), ("excess", "lifetimes", "in")]
ACCOUNT = {"name": "adc", "type": "aggregate"}


def one_year(book, trials=nested.TRIALS, **options):
    return wctail.simulate(books.build(book), trials=trials, levels=[50]).one_year(**options)


def assert_near(row, truth, error=0.0):
    """Within 5%, or inside the stated interval. `error` is the standard error of the truth."""
    reach = 0.05 * abs(truth)
    low, high = min(row.var_low, row["var"] - reach), max(row.var_high, row["var"] + reach)
    assert low - 3 * error <= truth <= high + 3 * error, row.name


@pytest.mark.filterwarnings("ignore:The one-year fit")
@pytest.mark.parametrize(
    ("treaty", "risk", "money"),
    [pytest.param(*case, marks=() if case in QUICK else pytest.mark.slow) for case in nested.CASES],
)
def test_var_against_nested_simulation(treaty, risk, money):
    summary = nested.compared(treaty, risk, money)
    for column, row in summary.iterrows():
        assert_near(row, row.truth, row.error)
        # A wide interval would pass anything, so it is allowed only where little is at stake.
        assert row.var_high - row.var_low < max(0.5 * row["var"], 0.03 * summary["var"]["gross"]), column


@pytest.mark.parametrize("share_of_mean", [0.85, 1.0, 1.4])
def test_an_account_cover_against_nested_simulation_without_the_engine(share_of_mean):
    """Five lives under random inflation. In the tail all survive year 1, so VaR is at a known shock."""
    ages, costs = np.array([60, 63, 66, 69, 72]), np.array([30e3, 10e3, 25e3, 40e3, 15e3])
    q = np.minimum(0.01 * 1.11 ** np.arange(60), 1) * (np.arange(60) < 30) + (np.arange(60) >= 30)
    generator, count = np.random.default_rng(5), 200_000
    lags = np.subtract.outer(np.arange(30), np.arange(30))
    to_prices = np.cumsum(np.where(lags >= 0, 0.03 * 0.8 ** np.abs(lags), 0), axis=0)
    shocks, exit_draws = generator.normal(size=(count, 30)), generator.random((count, 5))
    alive = np.array([np.r_[1, np.cumprod(1 - q[age - 60 : age - 30])] for age in ages])

    def payments(first_shock, all_survive):
        logs = np.c_[np.full(count, first_shock), shocks[:, 1:]] @ to_prices.T
        prices = np.c_[np.ones(count), np.exp(logs) * 1.05 ** np.arange(1, 31)]
        thresholds = exit_draws * (alive[:, 1] if all_survive else 1)
        return (
            sum(
                cost * (life >= own[:, None])
                for cost, life, own in zip(costs, alive, thresholds.T, strict=True)
            )
            * prices
        )

    today = payments(shocks[:, 0], False)
    attachment = share_of_mean * today.sum(axis=1).mean()
    # The few trials with a death that still reach the tail are left out, which lowers VaR a little.
    at_var = payments(stats.norm.isf(0.005 / alive[:, 1].prod()), True)
    book = books.plain(
        claims=[books.claim(f"C{i}", age=int(ages[i]), annual_medical=costs[i]) for i in range(5)],
        mortality={"table": [{"age": 60 + k, "qx": q[k]} for k in range(31)]},
        medical={"inflation": 0.05, "stochastic": {"persistence": 0.8, "volatility": 0.03}},
        discount={"rate": 0.04, "timing": "start"},
        layers=[ACCOUNT | {"attachment": attachment, "limit": 0.6 * attachment}],
    )
    summary = one_year(book, 50_000).summary
    for suffix, discount in ("", np.ones(31)), ("_pv", 1.04 ** -np.arange(31)):

        def totals(paid, discount=discount):
            ceded = np.diff(np.clip(paid.cumsum(axis=1) - attachment, 0, 0.6 * attachment), prepend=0)
            return np.array([ceded @ discount, (paid - ceded) @ discount])

        for total, rises in zip(["ceded", "net"], totals(at_var) - totals(today), strict=True):
            assert_near(summary.loc[total + suffix], rises.mean(), stats.sem(rises))


def test_an_unlimited_cover_caps_the_rise():
    claims = [
        books.claim(f"C{i}", sex="MF"[i % 2], age=35 + i % 40, annual_medical=20_000) for i in range(150)
    ]
    book = books.plain(claims=claims, medical={"inflation": 0.04, "uncertainty": {"level": 0.1}})
    cap = 0.93 * wctail.expect(books.build(book)).totals["mean"]["gross"]
    risk = one_year(book | {"layers": [ACCOUNT | {"attachment": cap}]})
    net = risk.summary.loc["net"]
    room = cap - net.best_estimate
    assert max(risk.trials.net.max(), net.var_high, net.tvar) <= room * (1 + 1e-9)
    assert net["var"] == pytest.approx(room, rel=0.05)
    assert risk.trials.ceded.min() >= -risk.summary.best_estimate["ceded"]


@pytest.mark.parametrize("q", [0, 1e-9, 1e-5])
@pytest.mark.parametrize("attachment", [10e6, 10.9e6, 12.8e6])
def test_a_risk_that_year_1_reveals_in_full_has_the_runs_own_var(q, attachment):
    """The second and third layers put a corner at the percentile itself."""
    book = books.plain(
        claims=[books.claim(age=40, annual_medical=250_000)],
        mortality={"table": [{"age": age, "qx": 1 if age == 79 else q} for age in range(40, 80)]},
        medical={"uncertainty": {"level": 0.1}},
        discount={"rate": 0.04},
        layers=[{"name": "xs", "attachment": attachment, "limit": 2e6}],
    )
    run = wctail.simulate(books.build(book), trials=20_000, levels=[99.5])
    summary = run.one_year().summary
    to_ultimate = run.percentiles()["var"].xs(99.5, level="level")[summary.index] - summary.best_estimate
    np.testing.assert_allclose(summary["var"], to_ultimate, rtol=0.02, atol=0.002 * summary["var"]["gross"])


@pytest.mark.filterwarnings("ignore:The one-year fit")
@pytest.mark.parametrize("seed", range(4))
def test_a_remote_cover_leaves_best_estimates_that_add_up(seed):
    """The sampling error of net's mean is larger than all that is ceded."""
    book = books.mixed(30, ibnr=[], layers=[], seed=seed)
    remote = np.quantile(wctail.simulate(books.build(book), trials=20_000).trials.gross, 0.999)
    summary = one_year(book | {"layers": [ACCOUNT | {"attachment": remote}]}).summary
    best = summary.best_estimate
    for suffix in "", "_pv":
        assert best["net" + suffix] + best["ceded" + suffix] == pytest.approx(best["gross" + suffix])
        assert 0 < best["ceded" + suffix] < 1e-3 * best["gross" + suffix]
    ceded = summary.loc["ceded_pv"]
    assert 0.06 / 1.04 < ceded.proportional_margin / ceded.capital < 0.06 * 90


@pytest.mark.slow
def test_the_fit_for_mortality_risk_in_a_large_book():
    book = books.mixed(400, ibnr=[], layers=[{"name": "x", "attachment": 1e6, "limit": 2e6}])
    book = changed(book, {"mortality.multiplier": 3, "mortality.uncertainty": {"level": 0.3, "trend": 0.01}})
    truth = nested.one_year_var(books.plan(books.build(book)), 10_000)
    for column, row in one_year(book, 10_000).summary.iterrows():
        assert_near(row, *truth.loc[column])


def test_too_few_trials_for_the_level_draw_a_warning():
    book = books.mixed(ibnr=[])
    with pytest.warns(UserWarning, match="200 trials are too few to trust a one-year VaR at 99.5%"):
        assert one_year(book, 200).summary.var_high.isna().all()
    assert one_year(book, 200, level=90).summary.var_high.notna().all()


def test_gross_is_net_plus_ceded_and_threads_change_nothing():
    run = wctail.simulate(books.build(nested.book_of("excess", "together", "at")), trials=3_000, levels=[50])
    risk, again = run.one_year(threads=1), run.one_year(threads=3)
    np.testing.assert_allclose(risk.trials.net + risk.trials.ceded, risk.trials.gross, atol=1e-3)
    for name, table in risk.tables.items():
        pd.testing.assert_frame_equal(table, again.tables[name], check_exact=True)


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.sampled_from([0.1, 0.35, 0.9]), st.sampled_from(["inflation", "mortality", "capped wages"]))
def test_a_quota_share_takes_its_share_of_every_figure(share, risk):
    book = nested.book_of("excess", risk, "at") | {
        "layers": [{"name": "q", "type": "quota_share", "share": share}]
    }
    found = one_year(book, 2_000)
    amounts = found.summary[["sd", "var", "tvar", "risk_margin", "proportional_margin"]]
    for table in amounts, found.longevity_shock:
        np.testing.assert_allclose(table.loc["ceded_pv"], share * table.loc["gross_pv"], rtol=5e-3)
        np.testing.assert_allclose(table.loc["net_pv"], (1 - share) * table.loc["gross_pv"], rtol=5e-3)


def test_a_small_change_of_attachment_makes_a_small_change():
    book = nested.book_of("unlimited account", "inflation", "at")
    moved = changed(book, {"layers.0.attachment": 1.001 * book["layers"][0]["attachment"]})
    before, after = (one_year(each, 5_000).summary[["var", "risk_margin"]] for each in (book, moved))
    assert not before.equals(after)
    np.testing.assert_allclose(after, before, rtol=0.02)


def test_a_fit_that_cannot_follow_the_treaty_says_so(monkeypatch):
    book = nested.book_of("unlimited account", "level", "at")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        sound = one_year(book).summary.loc["net"]
    assert sound.check == "passed"
    for name in "add_splines", "add_bends", "add_products":
        monkeypatch.setattr(terms.Terms, name, lambda *_: None)
    with pytest.warns(UserWarning, match="fails its check") as said:
        straight = one_year(book).summary
    failed = straight[straight.check == "failed"]
    assert len(failed) == len(said)
    assert abs(failed["var"]["net"] / sound["var"] - 1) > 0.05
    assert failed.var_low["net"] <= sound["var"] <= failed.var_high["net"]


def test_a_cover_on_the_users_own_paths_against_the_process_that_made_them():
    book = nested.book_of("limited account", "inflation", "at")
    shocks = np.random.default_rng(2).normal(0, PROCESS["volatility"], (10_000, 40))
    for year in range(1, 40):
        shocks[:, year] += PROCESS["persistence"] * shocks[:, year - 1]
    path, year = np.indices(shocks.shape).reshape(2, -1)
    paths = pd.DataFrame(
        {"path": path, "year": year + 1, "medical_inflation": 1.055 * np.exp(shocks.ravel()) - 1}
    )
    on_paths = one_year(book | {"medical": {}, "economy": {"paths": paths}}, 40_000).summary
    built_in = one_year(book, 40_000).summary
    for column, truth in built_in.iterrows():
        assert_near(on_paths.loc[column], truth["var"], (truth.var_high - truth.var_low) / 4)
    np.testing.assert_allclose(on_paths.risk_margin, built_in.risk_margin, rtol=0.05)
    assert "passed" not in set(on_paths.check)


def test_paths_of_interest_alone_leave_the_nominal_rise_as_it_is():
    book = books.mixed(30, ibnr=[], layers=[], medical={"inflation": 0.05})
    rates = 0.04 + np.random.default_rng(3).normal(0, 0.005, (2_000, 30)).cumsum(axis=1).clip(-0.04, 0.06)
    path, year = np.indices(rates.shape).reshape(2, -1)
    paths = pd.DataFrame({"path": path, "year": year + 1, "discount_rate": rates.ravel()})
    on_paths, fixed = one_year(book | {"discount": {}, "economy": {"paths": paths}}), one_year(book)
    assert on_paths.summary.method["gross"] == "exact"
    np.testing.assert_allclose(on_paths.trials.gross, fixed.trials.gross, atol=1e-3)
    assert on_paths.summary["var"]["gross_pv"] > 2 * fixed.summary["var"]["gross_pv"]
