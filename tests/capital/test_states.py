"""Every analysis takes states and reopening, or refuses them by name."""

import runpy
from datetime import date

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import books
import naive
import nested
import wctail
from features import changed, with_features
from random_draws import Addressed
from states import with_reopening, with_states
from wctail.cli import main
from wctail.simulation.batch import Batch
from wctail.simulation.replay import claim_sums

BOOK = with_reopening(with_states(with_features("closure", "settlement", "random inflation", "lag")), 6)
pytestmark = pytest.mark.filterwarnings("ignore:The listing has no case reserves")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("states") / "run"
    wctail.simulate(books.build(BOOK), trials=4_000, out=folder)
    return folder


@pytest.fixture(scope="module")
def run(folder):
    return wctail.open_run(folder)


@pytest.mark.parametrize("trial", [0, 5, 3_999])
def test_explain_shows_each_years_state(run, trial):
    frame = run.explain(trial)
    states = frame.filter(regex=r"^state_\d+$")
    lives = [years for _, years, _ in naive.claimants(BOOK, Addressed(1), trial) if years]
    literal = sorted([year.state for year in years] for years in lives)
    assert sorted([name for name in row if name] for row in states.to_numpy()) == literal
    assert list(states) == [f"state_{year}" for year in frame.columns if year.isdigit()]


def printed(*arguments):
    done = CliRunner().invoke(main, [str(argument) for argument in arguments])
    assert done.exit_code == 0
    return done.stdout


def test_the_commands_show_states(folder):
    assert "The state in which each year starts" in printed("explain", folder, "--trial", 0)
    counts = printed("cashflows", folder).partition("Expected open claims by state")[2]
    assert counts.split()[:5] == ["Year", "stable", "care", "dormant", "Reopened"]


def test_the_build_up_shows_what_each_adds(run):
    steps = wctail.build_up(run).query("column == 'gross'").set_index("source")
    assert list(steps.index[:4]) == ["lifetimes", "ibnr", "states", "reopening"]
    fixed = changed(BOOK, {"medical.stochastic.volatility": 0})
    with_all, without_reopening = (
        wctail.expect(books.build(changed(fixed, change))).totals["mean"].gross
        for change in ({}, {"reopening.rates": [0]})
    )
    assert steps["mean"].states == pytest.approx(without_reopening)
    assert steps.mean_added.reopening == pytest.approx(with_all - without_reopening)
    assert steps.mean_added.states > 0


def test_a_run_says_whether_reopened_claims_are_in_it(folder):
    included, _, left_out = " ".join(printed("summary", folder).split()).partition("Not in them")
    assert "changes in claims' states; reopened claims" in included
    assert "reopened" not in left_out


def test_closed_claims_have_reserves_but_are_not_counted_as_open(run):
    claims = run.claims.set_index("claim_id")
    assert (claims.gross[claims.claim_state == "closed"] > 0).sum() == 6
    total = run.exhibit().loc["Total"]
    assert total.open_claims == 6
    assert total.paid_to_date == pytest.approx(sum(row["paid_to_date"] for row in BOOK["claims"]))
    by_state = run.allocate(by="claim_state")
    assert set(by_state.index) == {"stable", "care", "dormant", "closed", "IBNR"}


def test_sums_by_claim_are_those_of_each_trial_in_detail(run):
    trials, weights = np.arange(20), np.linspace(1, 2, 20)
    columns = ["gross", "ceded_second_pv"]
    sums = claim_sums(Batch(books.plan(run.scenario), trials), dict.fromkeys(columns, weights))
    detail = sum(
        weight * run.explain(trial).set_index("claim_id")[columns].reindex(run.claims.claim_id, fill_value=0)
        for trial, weight in zip(trials.tolist(), weights, strict=True)
    )
    np.testing.assert_allclose(sums[: len(detail)], detail, rtol=1e-10, atol=1e-6)
    assert detail.filter(like="R", axis=0).gross.any()
    by_claim = run.totals_by("claim_id").query("trial < 20").set_index(["trial", "group"])[columns]
    weighted = by_claim.mul(weights[by_claim.index.get_level_values("trial")], axis=0).groupby("group").sum()
    np.testing.assert_allclose(weighted.loc[detail.index], detail, rtol=1e-10, atol=1e-6)


def test_the_report_and_the_workbook(run, tmp_path):
    page = run.report(tmp_path / "report.html").read_text(encoding="utf-8")
    assert "6 open claims, 6 closed that may reopen" in page
    sheets = pd.read_excel(run.export(tmp_path / "run.xlsx"), sheet_name=None, engine="openpyxl")
    assert len(sheets["claims"]) == 12
    assert "in_care" in sheets["cashflows"]


def test_pricing_and_commutation_see_moves_and_reopenings(run):
    prices = wctail.price(run.scenario).layers.reset_index().set_index("layer")
    means = run.summary()["mean"]
    assert prices.expected_loss["second"] == pytest.approx(means["ceded_second"])
    values = wctail.commutation(run.scenario).set_index(["claim_id", "layer"])
    assert values.expected["R0"].sum() > 0 == values.at_life_expectancy["R0"].sum()


def test_a_priced_year_has_states():
    census = [{"age_at_injury": 60, "sex": "M", "annual_medical": 100}]
    pricing = {"accident_year": 2026, "new_claims": [{"expected_count": 3, "census": census}]}
    states = [{"name": "a", "to": {"b": 0.5}}, {"name": "b", "medical": 9}]
    layers = [{"name": "x", "attachment": 500}]
    book = books.plain(
        pricing=pricing, states=states, mortality=books.dies_at(61), layers=layers, trials=20_000
    )
    ceded = wctail.simulate(books.build(book)).trials.ceded_x
    assert abs(ceded.mean() - 3 * 0.5 * 500) < 4 * ceded.sem()


def test_a_move_can_be_swept(run):
    table = wctail.stress(run, {"states.0.to.dormant": [0.08, 0.3]}).query(
        "column == 'gross' and statistic == 'mean'"
    )
    assert table.difference.iloc[0] == 0 > table.difference.iloc[1]


@pytest.mark.parametrize("key", ["states", "reopening"])
def test_comparisons_with_an_earlier_date_refuse_them(key):
    book = with_features()
    scenario = books.build(with_states(book) if key == "states" else with_reopening(book))
    with pytest.raises(wctail.InputError, match=rf"roll-forward does not work with \[+{key}"):
        wctail.roll_forward(scenario, scenario)
    with pytest.raises(wctail.InputError, match=rf"back-test does not work with \[+{key}"):
        wctail.backtest(scenario, date(2023, 12, 31))


def test_year_one_reveals_the_state():
    """One claim in ten moves, and then costs 9 more in each of four years."""
    states = [{"name": "a", "to": {"b": [0.1, 0.1, 0]}}, {"name": "b", "medical": 10}]
    claims = [books.claim(annual_medical=1, accident_year=2025)]
    scenario = books.build(books.plain(claims=claims, states=states, mortality=books.dies_at(64)))
    results = wctail.simulate(scenario, trials=4_096)
    risk = results.one_year()
    np.testing.assert_allclose(risk.trials.gross, results.trials.gross - 8.6, atol=1e-9)
    assert risk.summary["var"].gross == pytest.approx(41 - 8.6)


@pytest.mark.parametrize("kind", ["states", "reopening"])
def test_each_years_capital_for_moves_is_that_of_a_binomial_count(kind):
    """Of 400 claims that have not moved, 5% do each year, and then pay 1 more until year 10."""
    claims = [books.claim(f"C{i}", annual_medical=1, status="open") for i in range(400)]
    keys = {"states": [{"name": "a", "to": {"b": 0.05}}, {"name": "b", "medical": 2}]}
    if kind == "reopening":
        claims = [claim | {"status": "closed"} for claim in claims]
        keys = {"reopening": {"rates": 0.05, "usual_medical": 1}}
    scenario = books.build(books.plain(claims=claims, mortality=books.dies_at(69), **keys))
    risk = wctail.simulate(scenario, trials=20_000).one_year()
    for k in 0, 3, 6:
        at_stake = (0.95 ** np.arange(9 - k)).sum()
        waiting = round(400 * 0.95**k)
        literal = at_stake * (stats.binom.ppf(0.995, waiting, 0.05) - 0.05 * waiting)
        assert risk.capital.loc["gross_pv"].capital.iloc[k] == pytest.approx(literal, abs=0.6 * at_stake)


@pytest.mark.slow
@pytest.mark.parametrize("case", nested.CASES[:3], ids=" ".join)
def test_one_year_var_is_that_of_nested_simulation(case):
    fits = nested.compared(*case, has_states=True)
    allowed = 3 * fits.error
    is_near = (fits["var"] - fits.truth).abs() <= 0.05 * fits.truth.abs() + allowed
    assert (is_near | fits.truth.between(fits.var_low - allowed, fits.var_high + allowed)).all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*its last rates hold")
def test_the_manuals_table_of_elder_care(capsys):
    runpy.run_path(str(books.SCENARIOS / "elder_care" / "same_mean.py"))
    assert capsys.readouterr().out in (books.SCENARIOS.parent / "docs" / "states.md").read_text(
        encoding="utf-8"
    )
