"""Total ceded has statistics like any column, and is stored in none of the tables."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import books
import wctail
from wctail.capital.stress.reruns import Reruns
from wctail.model.columns import TOTALS, with_ceded

CEDED = ["ceded", "ceded_pv"]
NAMED_PV = [{"name": "pv", "attachment": 250_000, "limit": 250_000}, books.TOWER[1]]


def recovered(trials, suffix=""):
    return sum(trials[f"ceded_{layer['name']}{suffix}"] for layer in books.TOWER)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return wctail.simulate(books.build(books.mixed()), trials=2_000, out=tmp_path_factory.mktemp("a") / "run")


@pytest.mark.parametrize("suffix", ["", "_pv"])
def test_its_statistics_are_those_of_the_layers_sum(run, suffix):
    values = np.sort(recovered(run.trials, suffix))
    row = run.summary().loc["ceded" + suffix]
    assert [row["mean"], row.sd] == pytest.approx([values.mean(), values.std(ddof=1)])
    assert row.exact_mean == pytest.approx(recovered(run.summary().exact_mean, suffix))
    assert row.exact_sd == pytest.approx(row.sd, rel=0.1)
    assert run.percentiles()["var"]["ceded" + suffix, 99.5] == pytest.approx(values[1_989])
    assert run.percentiles([80]).tvar["ceded" + suffix, 80] == pytest.approx(values[1_600:].mean())
    for table in run.trials, run.claims, run.cashflows, run.totals_by("sex"):
        assert "ceded" + suffix not in table


def test_two_layers_have_the_exact_moments_of_the_one_that_they_make_up():
    halves = [{"name": f"L{i}", "attachment": 300_000 * i, "limit": 300_000} for i in (1, 2)]
    whole = [{"name": "whole", "attachment": 300_000, "limit": 600_000}]
    apart, joined = (wctail.expect(books.build(books.mixed(layers=layers))) for layers in (halves, whole))
    for table in "totals", "methods":
        expected = getattr(joined, table).loc[["ceded_whole", "ceded_whole_pv"]]
        assert (expected > 0).all(axis=None)
        np.testing.assert_allclose(getattr(apart, table).loc[CEDED], expected)


def test_a_record_without_it_gains_it_from_the_trials(run, tmp_path):
    wctail.simulate(run.scenario, out=tmp_path / "run")
    path = tmp_path / "run" / "summary.json"
    record = json.loads(path.read_text())
    del record["checksums"]
    for key in "statistics", "percentiles":
        record[key] = [row for row in record[key] if row["column"] not in CEDED]
    path.write_text(json.dumps(record))
    expected = run.summary()
    expected.loc[CEDED, "exact_sd"] = np.nan
    opened = wctail.open_run(tmp_path / "run")
    pd.testing.assert_frame_equal(opened.summary(), expected)
    pd.testing.assert_frame_equal(opened.percentiles(), run.percentiles())


@pytest.mark.parametrize("name", ["model_1", "version_1"])
def test_stored_runs_have_it(name):
    run = wctail.open_run(Path(__file__).parents[1] / "stored" / name / "run")
    assert run.summary()["mean"]["ceded"] == pytest.approx((run.trials.gross - run.trials.net).mean())


def test_it_is_compared_rerun_plotted_and_run_until(run):
    bare = wctail.simulate(books.build(books.mixed(layers=[])), trials=2_000)
    assert bare.summary().loc[CEDED, ["mean", "sd", "exact_mean", "exact_sd"]].eq(0).all(axis=None)
    with pytest.warns(UserWarning, match="in one run only"):
        table = wctail.compare(bare, run).set_index(["column", "statistic"])
    assert table.difference["ceded", "mean"] == pytest.approx(recovered(run.trials).mean())
    columns = with_ceded(TOTALS)
    reruns = Reruns(books.plan(run.scenario), columns, 1, None)
    np.testing.assert_allclose(reruns.base[columns.index("ceded_pv")], recovered(run.trials, "_pv"))
    assert not reruns.of(books.model(bare.scenario), ["layers"])[columns.index("ceded")].any()
    assert run.plot_convergence("ceded_pv").axes[0].get_ylabel().lower().count("ceded, present value")
    precise = wctail.simulate(run.scenario, trials=200_000, until=0.01, until_level=90, until_column="ceded")
    tail = precise.percentiles().loc["ceded", 90]
    assert len(precise.trials) < 200_000
    assert tail.var_high - tail["var"] <= 0.01 * tail["var"]


def test_a_layer_named_pv_keeps_its_column(run):
    clashing = wctail.simulate(books.build(books.mixed(layers=NAMED_PV)), trials=2_000)
    summary = clashing.summary()
    assert "ceded" not in summary.index
    pd.testing.assert_series_equal(
        summary.loc["ceded_pv"], run.summary().loc["ceded_first"], check_names=False
    )
    assert any("Rename the layer" in warning for warning in clashing.warnings)
    with pytest.warns(UserWarning, match="in one run only"):
        assert not set(CEDED) & set(wctail.compare(run, clashing).column)
