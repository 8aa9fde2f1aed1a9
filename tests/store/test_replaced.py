"""Results whose folder has since been given to another run."""

import shutil

import pandas as pd
import pytest

import books
import wctail

REFUSAL = "no longer holds this run"
READINGS = {
    "trials": lambda results: results.trials,
    "percentiles": lambda results: results.percentiles([90]),
    "explain": lambda results: results.explain(3),
    "compare": lambda results: wctail.compare(results, results),
}
LATE_TABLES = {"claims": lambda results: results.claims, "cashflows": lambda results: results.cashflows}


def run_again(starter, folder, changes):
    scenario = wctail.load(starter, {"trials": 500, "seed": 9, **changes})
    return wctail.simulate(scenario, out=folder, force=True)


@pytest.mark.parametrize("changes", [{"medical.inflation": 0.08}, {"seed": 10}, {"trials": 2}])
def test_they_never_give_the_other_runs_figures(starter, run, changes):
    simulated = run_again(starter, run, {})
    opened = wctail.open_run(run)
    own = opened.summary()
    run_again(starter, run, changes)
    for results, readings in (simulated, READINGS), (opened, READINGS | LATE_TABLES):
        for read in readings.values():
            with pytest.raises(wctail.InputError, match=REFUSAL):
                read(results)
        pd.testing.assert_frame_equal(results.summary(), own)


def test_a_run_that_is_repeated_exactly_still_reads(starter, run):
    opened = wctail.open_run(run)
    again = run_again(starter, run, {})
    for read in (READINGS | LATE_TABLES).values():
        pd.testing.assert_frame_equal(read(opened), read(again))


def test_runs_without_checksums_are_told_apart(starter, run):
    books.edit_record(run, lambda record: record.pop("checksums", None))
    opened = wctail.open_run(run)
    run_again(starter, run, {"seed": 10})
    books.edit_record(run, lambda record: record.pop("checksums", None))
    with pytest.raises(wctail.InputError, match=REFUSAL):
        _ = opened.trials


def test_a_deleted_run_says_so(run):
    opened = wctail.open_run(run)
    shutil.rmtree(run)
    with pytest.raises(wctail.InputError, match=REFUSAL):
        _ = opened.trials


@pytest.mark.filterwarnings("ignore:.*too few to trust")
def test_a_report_does_not_land_in_the_other_runs_folder(starter, run, monkeypatch):
    def render(review):
        run_again(starter, run, {"seed": 10})
        return "the earlier run's page"

    monkeypatch.setattr("wctail.report.page._render", render)
    with pytest.raises(wctail.InputError, match=REFUSAL):
        wctail.open_run(run).report()
    assert not (run / "report.html").exists()
