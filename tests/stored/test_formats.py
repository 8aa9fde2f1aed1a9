"""A scenario and its run folder in each released format, which every later version must open whole."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import books
import wctail
from wctail.store.layout import FORMAT_VERSION


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request, tmp_path):
    folder = shutil.copytree(Path(__file__).with_name(f"version_{request.param}"), tmp_path / "stored")
    assert wctail.open_run(folder / "run").to_dict()["format_version"] == request.param
    return folder


@pytest.mark.parametrize("name", ["run", "run_with_checksums"])
def test_the_run_opens_whole_and_replays(stored, name):
    run = wctail.open_run(stored / name)
    mean = run.trials.gross.mean()
    assert run.summary()["mean"]["gross"] == pytest.approx(mean)
    assert run.percentiles()["var"]["gross", 50] == run.percentiles([50])["var"]["gross", 50]
    assert set(run.claims.claim_id) == set(run.scenario.claims.claim_id)
    is_simulated = "gross" in run.to_dict()["simulated_means"]["columns"]
    assert run.cashflows.gross.sum() == pytest.approx(
        mean if is_simulated else run.summary().exact_mean.gross
    )
    assert run.explain(63).gross.sum() == pytest.approx(run.trials.gross[63])


def test_the_scenario_file_gives_the_stored_trials(stored):
    before = wctail.open_run(stored / "run").trials
    with books.wandering_in_float64():
        now = wctail.simulate(stored / "scenario.toml").trials
    pd.testing.assert_frame_equal(now[before.columns], before, rtol=1e-9)
    now = wctail.simulate(stored / "scenario.toml").trials
    pd.testing.assert_frame_equal(now[before.columns], before, rtol=1e-6)


@pytest.mark.filterwarnings("ignore:.*too few to trust")
@pytest.mark.parametrize("name", ["run", "run_with_checksums"])
def test_every_analysis_accepts_the_run(stored, name):
    """Its cost wandered in float64, and each analysis checks its replay against the stored trials."""
    run = wctail.open_run(stored / name)
    assert "wandering_cost" in books.model(run.scenario).risks
    assert run.allocate(90).gross.sum() == pytest.approx(run.percentiles([90]).tvar["gross", 90])
    assert run.exhibit().gross.iloc[-1] == pytest.approx(run.trials.gross.mean())
    for trial in range(0, len(run.trials), 9):
        assert run.explain(trial).net.sum() == pytest.approx(run.trials.net[trial])
