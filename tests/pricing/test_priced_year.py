"""A priced year as a run."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import books
import wctail
from wctail.cli import main

# Each claimant is paid once, half a year in.
ONCE = [
    {"age_at_injury": 40, "sex": "M", "annual_medical": size, "weight": weight}
    for size, weight in ((100, 4), (300, 3), (700, 2), (1500, 1))
]
LAYER = {"name": "x", "attachment": 200, "limit": 500}


def paid_once(claims=None, pricing=None, **keys):
    new_claims = [{"expected_count": 3, "census": ONCE, "cost_trend": 0, **(claims or {})}]
    book = {
        "trials": 2_000,
        "mortality": books.dies_at(40, 40),
        "discount": {"rate": 0.21},
        "layers": [LAYER],
        "pricing": {"accident_year": 2030, "new_claims": new_claims, **(pricing or {})},
    }
    return books.build(books.plain(**book | keys))


def with_a_book(**pricing):
    claims = [books.claim(age=40, annual_medical=900, accident_year=2020)]
    return books.build(
        books.plain(
            trials=500,
            claims=claims,
            layers=[LAYER],
            pricing={
                "accident_year": 2030,
                "new_claims": [{"expected_count": 2, "census_years": [2020, 2020], "cost_trend": 0}],
                **pricing,
            },
        )
    )


@pytest.fixture(scope="module")
def example():
    values = {
        "trials": 500,
        "layers.first.collectible": 0.5,
        "pricing.new_claims.0.claimants_per_occurrence": [0.5, 0.3, 0.2],
    }
    return wctail.simulate(books.example("pricing", values))


def test_a_run_has_the_trials_of_the_price_as_collected(example):
    prices = wctail.price(example.scenario)
    for name, collectible in ("first", 0.5), ("second", 1):
        for column in f"ceded_{name}", f"ceded_{name}_pv":
            expected = collectible * prices.percentiles.loc[column, ["var", "tvar"]]
            assert np.allclose(example.percentiles().loc[column, ["var", "tvar"]], expected, rtol=1e-12)
    second = prices.layers.loc["second"]
    rate = second.reinstatement_premium_pv / second.technical_premium
    assert example.trials.reinstatement_second_pv.mean() == pytest.approx(260_000 * rate)


def test_values_are_at_the_years_start_under_the_layers_that_cover_it():
    old = {"name": "old", "attachment": 0, "accident_years": [2000, 2029]}
    scenario = paid_once(layers=[LAYER | {"accident_years": [2030, 2030]}, old])
    expectation = wctail.expect(scenario)
    means = expectation.totals["mean"]
    assert (means.gross, means.ceded_x, means.ceded_x_pv) == pytest.approx((1_260, 540, 540 / 1.1))
    assert "ceded_old" not in means
    assert expectation.cashflows.calendar_year.tolist() == [2030]
    tables = wctail.check(scenario)
    assert "ibnr" not in tables
    assert (len(tables["new_claims"]), len(tables["layers"])) == (1, 2)


def test_the_count_is_of_occurrences_both_simulated_and_exact(example):
    count = example.summary().loc["ibnr_count"]
    assert count.exact_mean == pytest.approx(4 / 1.7 + 0.15)
    assert abs(count["mean"] - count.exact_mean) < 4 * count.standard_error


def test_explain_shows_each_claimant_of_an_occurrence():
    run = wctail.simulate(paid_once({"claimants_per_occurrence": [0.4, 0.3, 0.3]}), trials=25)
    claimants = pd.concat({trial: run.explain(trial) for trial in range(25)}, names=["trial", None])
    assert set(claimants.gross) == {100, 300, 700, 1500}
    assert set(claimants.age) == {40}
    assert claimants["2030"].equals(claimants.gross)
    by_occurrence = claimants.groupby(["trial", "occurrence_id"])
    assert set(by_occurrence.size()) == {1, 2, 3}
    whole = by_occurrence.gross.transform("sum")
    assert np.allclose(claimants.ceded_x, np.clip(whole - 200, 0, 500) * claimants.gross / whole)
    suffixes = ("." + (by_occurrence.cumcount() + 1).astype(str)).where(whole > claimants.gross, "")
    assert (claimants.claim_id == claimants.occurrence_id + suffixes).all()
    assert set(claimants.occurrence_id) >= {"NEW-2030-1", "NEW-2030-2"}


def test_explain_adds_up_under_lags_and_aggregate_terms(example):
    stored = example.trials
    for trial in stored.gross.idxmin(), *stored.ceded_second.nlargest(3).index:
        claimants = example.explain(trial)
        for column in "gross", "ceded_first", "ceded_second_pv", "net":
            assert claimants[column].sum() == pytest.approx(stored[column][trial])
        assert np.allclose(claimants.filter(regex=r"^\d+$").sum(axis=1), claimants.gross)
        assert claimants.occurrence_id.nunique() == stored.ibnr_count[trial]
        assert claimants.claim_id.is_unique


def test_the_standard_stresses_move_frequency_and_cost():
    trend = {"cost_trend": 0.3}
    with pytest.warns(UserWarning, match="mortality"):  # a table without years has no other basis
        stresses = wctail.stress(paid_once(trend))
    means = stresses.query("column == 'gross' and statistic == 'mean'").set_index(["stress", "case"])
    assert "IBNR count" not in means.index
    assert (means.stressed / means.base)["claim cost"].tolist() == pytest.approx([0.9, 1.1])
    more = means.loc["claim frequency", "+25%"]
    assert (
        abs(more.difference - 0.25 * wctail.expect(paid_once(trend)).totals["mean"].gross)
        < 4 * more.standard_error
    )


def test_the_static_basis_is_that_of_the_priced_year():
    scenario = with_a_book(run_new_claims=True)
    means = wctail.stress(scenario).query("column == 'gross' and case == 'static' and statistic == 'mean'")
    static = scenario.with_values({"mortality.basis": "static", "mortality.year": 2030})
    assert means.stressed.item() == pytest.approx(wctail.simulate(static).trials.gross.mean(), rel=1e-12)


def test_a_scenario_with_a_book_runs_it_unless_told_otherwise():
    def is_noted(scenario):
        return any("run_new_claims" in note for note in scenario.warnings)

    assert is_noted(with_a_book())
    assert not is_noted(with_a_book(run_new_claims=False))
    assert not wctail.simulate(with_a_book()).trials.ibnr.any()
    year = with_a_book(run_new_claims=True)
    run = wctail.simulate(year)
    assert run.claims.empty
    assert run.trials.ceded_x_pv.mean() == pytest.approx(
        wctail.price(with_a_book()).layers.expected_loss_pv.x
    )
    assert wctail.price(year, open_book=True).layers.equals(
        wctail.price(with_a_book(), open_book=True).layers
    )
    with pytest.raises(wctail.InputError, match="run_new_claims does nothing"):
        paid_once(pricing={"run_new_claims": True})


def test_other_analyses_add_up(example):
    assert example.allocate(90).gross.sum() == pytest.approx(example.percentiles().tvar["gross", 90])
    assert np.allclose(example.totals_by("accident_year").net, example.trials.net)
    assert example.bands().loc["gross", "mean"].sum() == pytest.approx(example.trials.gross.mean())
    assert wctail.variance_by_source(example).index.tolist() == ["new_claims", "medical_inflation"]


def test_what_needs_a_reserve_is_refused(example):
    triangle = pd.DataFrame(
        {"accident_year": [2020, 2020, 2021], "development": [1, 2, 1], "paid": [1, 2, 1]}
    )
    refused = {
        "One-year risk": example.one_year,
        "One side is a reserve": lambda: wctail.compare(example, with_a_book()),
        "There is no open book": lambda: wctail.price(example.scenario, open_book=True),
        "need open claims": lambda: wctail.commutation(example.scenario),
        "imply no tail": lambda: wctail.tails.compare(triangle, example),
    }
    for words, ask in refused.items():
        with pytest.raises(wctail.InputError, match=words):
            ask()


def test_the_commands(tmp_path):
    scenario = str(books.SCENARIOS / "pricing" / "scenario.toml")

    def shown(*arguments):
        return CliRunner().invoke(main, [str(argument) for argument in arguments]).stdout

    assert "new claims of accident year 2026" in shown("expect", scenario)
    assert "new claims of 2026" in shown("run", scenario, "--trials", 64, "--out", tmp_path / "run")
    run = wctail.open_run(tmp_path / "run")
    claimants = run.explain(2)
    assert len(claimants) > claimants.occurrence_id.nunique()
    lines = [line.split() for line in shown("explain", tmp_path / "run", "--trial", 2).splitlines() if line]
    assert [line[0] for line in lines if line[0].startswith("NEW")] == claimants.claim_id.tolist()
    assert ["ibnr_count", str(run.trials.ibnr_count[2])] in lines
