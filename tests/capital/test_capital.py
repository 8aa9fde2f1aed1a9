"""Allocation, cash flows, comparisons and precision."""

import shutil

import numpy as np
import pandas as pd
import pytest

import books
import naive
import wctail
from features import EVERYTHING, PROCESS, changed, with_features
from random_draws import Addressed
from wctail.capital.stress import reruns
from wctail.simulation.chunking import run_columns
from wctail.statistics import tail

TOTALS = ["gross", "gross_pv", "net", "net_pv"]
LINKED = [
    books.TOWER[0] | {"aggregate_deductible": 100_000},
    {"name": "adc", "type": "aggregate", "attachment": 5e6, "inuring_order": 2, "share": 0.5},
]
BOOKS = {"plain": books.mixed(), "linked": changed(with_features(*EVERYTHING), {"layers": LINKED})}


@pytest.fixture(scope="module", params=BOOKS)
def run(request, tmp_path_factory):
    """Reopened from a folder that has moved."""
    folder = tmp_path_factory.mktemp("run")
    wctail.simulate(books.build(BOOKS[request.param]), trials=1_030, out=folder / "a")
    return wctail.open_run(shutil.move(folder / "a", folder / "b"))


@pytest.mark.parametrize("by", ["claim_id", "Accident Year", "sex"])
def test_contributions_add_up_to_tvar(run, by):
    tvar = run.percentiles([97.5]).tvar.xs(97.5, level="level")
    table = run.allocate(97.5, by)
    assert table[TOTALS].sum().tolist() == pytest.approx(tvar[TOTALS].tolist())
    assert table.notna().all(axis=None)


def test_no_output_replaces_a_runs_own_file(run):
    with pytest.raises(wctail.InputError, match="part of a run"):
        run.yearly_flows(out=run.folder / "trials.parquet", force=True)


def test_a_contribution_is_the_literal_mean_in_the_worst_trials():
    book = books.mixed(4)
    results = wctail.simulate(books.build(book), trials=200)
    paid = pd.DataFrame(
        (
            life.get("claim_id", f"IBNR {life['accident_year']}"),
            sum(flow["net_pv"] for flow in naive.flows(book, naive.World(book), life, years)) / 10,
        )
        for number in results.trials.net_pv.nlargest(10).index
        for life, years, _ in naive.claimants(book, Addressed(1), number)
    )
    table = results.allocate(95)
    assert table.net_pv.to_dict() == pytest.approx(paid.groupby(0)[1].sum().to_dict(), rel=1e-9, abs=1e-6)
    assert table.mean_gross.sum() == pytest.approx(results.summary().exact_mean.gross)


def test_ties_at_var_are_shared():
    results = wctail.simulate(books.example("compound_poisson"), trials=5_000)
    assert results.allocate(90).net.sum() == pytest.approx(results.percentiles([90]).tvar["net", 90])


def test_totals_by_a_column_add_up_in_every_trial(run, tmp_path):
    run.totals_by("sex", out=tmp_path / "t.parquet")
    table = pd.read_parquet(tmp_path / "t.parquet")
    sums = table.drop(columns="group").groupby("trial").sum()
    np.testing.assert_allclose(sums, run.trials[sums.columns], rtol=1e-9, atol=1e-6)
    lives = run.explain(3)
    assert table.set_index(["trial", "group"]).net[3, "F"] == pytest.approx(
        lives.net[lives.reported & (lives.sex == "F")].sum()
    )


def test_yearly_flows_add_up_and_give_the_bands(run):
    flows = run.yearly_flows()
    sums = flows.drop(columns=["calendar_year", "open_claims"]).groupby("trial").sum()
    np.testing.assert_allclose(sums, run.trials[sums.columns], rtol=1e-9, atol=1e-6)
    year = flows[flows.calendar_year == 2036]
    bands = run.bands([50, 95])
    assert bands.p95["ceded", 2036] == pytest.approx(
        np.quantile(year.gross - year.net, 0.95, method="inverted_cdf")
    )
    assert bands["mean"]["open_claims", 2036] == pytest.approx(year.open_claims.mean())


def test_paired_errors_are_the_scatter_between_seeds():
    base = books.build(books.plain(claims=books.claims(30), medical={"inflation": 0.05}, trials=4_000))
    tables = [
        wctail.stress(base.with_values({"seed": seed}), {"mortality.multiplier": [0.8]}, level=90)[:3]
        for seed in range(40)
    ]
    differences, errors = (
        np.array([table[name] for table in tables]) for name in ("difference", "standard_error")
    )
    assert np.abs(differences.std(axis=0, ddof=1) / errors.mean(axis=0) - 1).max() < 4 / 78**0.5
    exact = [
        wctail.expect(base.with_values({"mortality.multiplier": m})).totals["mean"].gross for m in (1, 0.8)
    ]
    assert abs(differences[:, 0].mean() - (exact[1] - exact[0])) < 4 * errors[:, 0].mean() / 40**0.5


def test_compare_a_run_with_a_scenario(run):
    row = wctail.compare(run.folder, run.scenario.with_values({"medical.death_year_share": 3})).set_index(
        ["column", "statistic"]
    )
    assert row.difference["indemnity", "mean"] == pytest.approx(0, abs=1e-6)
    assert 0 < row.standard_error["gross", "mean"] < run.summary().standard_error.gross / 4


@pytest.mark.filterwarnings("ignore:Claims with their own medical_inflation")  # in the linked book
def test_the_standard_stresses_move_the_reserve_the_right_way(run):
    table = wctail.stress(run, trials=500)
    means = (
        table[(table.column == "gross_pv") & (table.statistic == "mean")]
        .set_index(["stress", "case"])
        .difference
    )
    of_endings = means.index.get_level_values("stress").isin(["closure rates", "settlement rates"])
    assert np.sign(means[~of_endings]).tolist() == [-1, 1, -1, 1, -1, 1, -1, -1, 1]
    assert np.sign(means[of_endings]).tolist() == [1, -1] * (of_endings.sum() // 2)
    assert len(wctail.plot_tornado(table).axes[0].patches) == len(means)


def test_variance_by_source_agrees_with_exact_variances():
    book = books.mixed(trials=100_000)
    whole, reported = (
        wctail.expect(books.build(one)).totals.sd.gross ** 2 for one in (book, book | {"ibnr": []})
    )
    assert wctail.variance_by_source(books.build(book)).gross["lifetimes"] == pytest.approx(
        reported / whole, abs=4 * (8 / 100_000) ** 0.5
    )
    shares = wctail.variance_by_source(books.build(with_features("random wages", "wander")), trials=500)
    assert shares.index.tolist() == [
        "lifetimes",
        "ibnr",
        "wandering_cost",
        "medical_inflation",
        "wage_inflation",
    ]
    assert shares.sum().tolist() == pytest.approx([1] * 4)


def test_intervals_cover_the_exact_var_and_tvar_95_times_in_100():
    """Whole-number payments make the exact distribution a convolution."""
    book = books.plain(
        claims=[books.claim(f"C{i}", age=50 + 2 * i, annual_medical=7 + 13 * i) for i in range(12)]
    )
    chances = np.ones(1)
    for claim in book["claims"]:
        outcomes = [(chance, round(totals["gross"])) for chance, totals in naive.outcomes(book, claim)]
        chances = np.convolve(
            chances, np.bincount([total for _, total in outcomes], [chance for chance, _ in outcomes])
        )
    runs = np.sort(
        books.simulated(books.build(book | {"trials": 5_000_000})).gross.to_numpy().reshape(500, -1)
    )
    for level in 90, 99:
        var = np.searchsorted(np.cumsum(chances), level / 100)
        tvar = var + (chances * np.maximum(np.arange(len(chances)) - var, 0)).sum() / (1 - level / 100)
        found = pd.DataFrame([tail(trials, level) for trials in runs])
        for name, exact in ("var", var), ("tvar", tvar):
            covered = ((found[f"{name}_low"] <= exact) & (exact <= found[f"{name}_high"])).mean()
            assert abs(covered - 0.95) < 3 * (0.95 * 0.05 / 500) ** 0.5, (name, level)


def test_until_stops_at_the_same_trial_for_any_chunks(tmp_path):
    scenario = books.build(books.mixed())
    first = wctail.simulate(scenario, until=0.004, until_level=99, out=tmp_path / "run")
    row = first.percentiles().loc["gross", 99]
    assert 0.003 < max(row.var_high - row["var"], row["var"] - row.var_low) / row["var"] <= 0.004
    assert first.trials.equals(
        wctail.simulate(scenario, until=0.004, until_level=99, chunk_size=7_001, threads=1).trials
    )
    assert wctail.open_run(tmp_path / "run").scenario.trials == len(first.trials)
    assert "not yet within" in wctail.simulate(scenario, until=0.0001, trials=20_000).warnings[-1]


def test_a_layer_that_is_rarely_hit_draws_a_warning():
    layers = [
        {"name": "low", "attachment": 0, "limit": 1e5},
        {"name": "high", "attachment": 430_000, "limit": 1e5},
        {"name": "never", "attachment": 1e9},
    ]
    warnings = wctail.simulate(
        books.build(books.plain(claims=[books.claim()], layers=layers)), trials=2_000
    ).warnings
    assert [warning.split("'")[1] for warning in warnings] == ["high"]


class TestOneYear:
    def test_by_hand(self):
        """Dies in year 1 or pays three years: the estimate of 2.5 falls to 1 or rises to 3."""
        table = {"table": [{"age": 60 + i, "qx": q} for i, q in enumerate([0.25, 0, 1])]}
        book = books.plain(
            claims=[books.claim(annual_medical=1)], mortality=table, layers=[{"name": "x", "attachment": 2}]
        )
        results = wctail.simulate(books.build(book), trials=1_000)
        risk = results.one_year(cost_of_capital=0.1)
        assert risk.trials.gross.tolist() == pytest.approx((results.trials.gross - 2.5).tolist())
        assert risk.summary["var"].tolist() == pytest.approx([0.5, 0.5, 0.25, 0.25, 0.25, 0.25])
        assert risk.summary.proportional_margin.gross_pv == pytest.approx(
            0.1 * 0.5 * (2.5 + 1.5 + 0.75) / 2.5
        )
        assert risk.summary.risk_margin.gross_pv == pytest.approx(0.1 * 0.5), (
            "nothing is unknown after year 1"
        )

    @pytest.mark.parametrize(
        "names",
        [
            [],
            ["closure", "settlement", "year of death", "expense", "lag", "negative binomial"],
            ["survivor", "cost spread", "wander", "lag"],
            pytest.param(["random wages", "random interest", "survivor", "expense"], marks=pytest.mark.slow),
        ],
    )
    def test_what_is_still_to_come_is_unrelated_to_what_is_known(self, names):
        results = wctail.simulate(books.build(with_features(*names)), trials=60_000, levels=[50])
        risk = results.one_year()
        assert (risk.summary.method[:2] == "exact").all()
        for column in risk.summary.index[risk.summary.method == "exact"]:
            known = risk.trials[column]
            surprise = books.with_ceded(results.trials)[column] - risk.summary.best_estimate[column] - known
            for test in known, surprise * np.sign(known), surprise * known:
                assert abs(test.mean()) < 4 * test.sem(), column

    def test_a_negative_binomial_count_learns_from_the_first_years_reports(self):
        ibnr = books.cohort(2025, 6, [{"age_at_injury": 60, "sex": "M", "annual_medical": 1}]) | {
            "variance_to_mean": 4,
            "report_lag": [0.5, 0.5],
        }
        moves = (
            wctail.simulate(books.build(books.plain(ibnr=[ibnr], mortality=books.dies_at(61))), trials=500)
            .one_year(level=90)
            .trials.gross
        )
        # Each report pays 2, and raises the 3 that are to pay 1 next year by a factor of (2 + reports) / 5.
        assert np.unique(moves.round(9))[:3].tolist() == pytest.approx(
            [2 * n + 3 * (2 + n) / 5 - 9 for n in range(3)]
        )

    @pytest.mark.slow
    def test_the_regression_agrees_with_nested_simulation(self):
        book = books.plain(
            claims=[books.claim()],
            mortality=books.dies_at(89),
            medical={"inflation": 0.05, "stochastic": PROCESS},
            layers=[{"name": "x", "attachment": 700_000}],
        )
        risk = wctail.simulate(books.build(book), trials=200_000, levels=[50]).one_year().summary
        shocks = np.random.default_rng(1).normal(size=(100_000, 29))
        lags = np.subtract.outer(np.arange(29), np.arange(29))

        def mean_net(first):
            gaps = np.c_[first, shocks[:, 1:]] @ np.where(lags >= 0, 0.015 * 0.8 ** np.abs(lags), 0).T
            return np.minimum(
                10_000 * (1 + np.exp(np.cumsum(np.log(1.05) + gaps, axis=1)).sum(axis=1)), 700_000
            ).mean()

        assert risk.method.net == "regression"
        assert risk["var"].net == pytest.approx(
            mean_net(np.full(len(shocks), 2.5758)) - mean_net(shocks[:, 0]), rel=0.05
        )


@pytest.mark.parametrize("name", ["plain", "linked"])
def test_an_ibnr_stress_reruns_only_what_it_can_change(name, monkeypatch):
    book = BOOKS[name] | {"trials": 300}
    results = wctail.simulate(books.build(book))
    whole = books.simulated(books.build(changed(book, {"ibnr.0.expected_count": 4})))
    claims_run = []

    def counting(plan, *arguments):
        claims_run.append(len(plan.model.book.listing))
        return run_columns(plan, *arguments)

    whole = whole.assign(ceded=whole.gross - whole.net, ceded_pv=whole.gross_pv - whole.net_pv)
    monkeypatch.setattr(reruns, "run_columns", counting)
    table = wctail.stress(results, {"ibnr.0.expected_count": [4]})
    means = table[table.statistic == "mean"].set_index("column").stressed
    assert means.tolist() == pytest.approx(whole[means.index].mean().tolist(), rel=1e-12)
    assert claims_run == ([0, 0] if name == "plain" else [len(book["claims"])])
