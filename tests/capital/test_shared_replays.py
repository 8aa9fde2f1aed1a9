"""Analyses that share a replay give what they give alone, and draw each life once."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import books
import wctail
from features import changed, with_features
from wctail.api.results import run_of
from wctail.plan.exit_packing import pack_first_exits
from wctail.plan.plan import Plan
from wctail.plan.projector import project
from wctail.report.review import Review
from wctail.simulation import first_year, part_runner
from wctail.simulation.chunking import run_columns
from wctail.simulation.lanes import Lanes
from wctail.simulation.lives import claim_outcomes
from wctail.statistics import var_rank

pytestmark = pytest.mark.filterwarnings("ignore:The listing has no case reserves")

RISKS = ["frailty", "mortality risk", "medical level", "random inflation", "medical trend", "frequency"]


@pytest.fixture(scope="module")
def run():
    return wctail.simulate(books.build(with_features(*RISKS, "arrears")), trials=4_500)


@pytest.fixture
def drawn(monkeypatch):
    """How often each trial's listed lives are drawn."""
    counts = Counter()

    def counting(lanes, streams, chances):
        counts.update(
            (stream, trial) for stream in streams[:1].tolist() for trial in set(lanes.trials.tolist())
        )
        return claim_outcomes(lanes, streams, chances)

    monkeypatch.setattr(part_runner, "claim_outcomes", counting)
    return counts


def test_the_reports_tables_are_the_commands(run):
    review = Review(run_of(run))
    review.work_out(None)
    pd.testing.assert_frame_equal(review.exhibit, run.exhibit(), check_exact=True)
    pd.testing.assert_frame_equal(review.bands, run.bands(), check_exact=True)
    pd.testing.assert_frame_equal(review.build_up, wctail.build_up(run), check_exact=True)
    pd.testing.assert_frame_equal(review.allocation, run.allocate(), check_exact=True)


def test_each_step_of_the_build_up_is_its_own_model(run):
    steps = wctail.build_up(run).set_index(["source", "column"])["var"]
    model = books.model(run.scenario)
    for i, source in enumerate(model.risks, start=1):
        alone = run_columns(Plan(model.without(*model.risks[i:])), ["gross", "net_pv"], threads=1)
        expected = np.sort(alone)[:, var_rank(4_500, 99.5)]
        assert [steps[source, "gross"], steps[source, "net_pv"]] == pytest.approx(expected, rel=1e-12), source


def test_the_first_trials_are_drawn_once_for_each_set_of_death_rates(run, drawn):
    """The exhibit, the bands and three steps share one. The step before mortality risk has the other."""
    review = Review(run_of(run))
    assert len(review.exhibit)
    assert len(review.bands)
    assert {count for (_, trial), count in drawn.items() if trial >= 64} == {2}


def test_a_runs_tables_by_claim_and_by_year_share_a_replay(drawn, tmp_path):
    scenario = books.build(with_features(*RISKS))
    stored = wctail.simulate(scenario, trials=1_024, out=tmp_path / "run")
    assert set(drawn.values()) == {2}
    in_memory = wctail.simulate(scenario, trials=1_024)
    pd.testing.assert_frame_equal(stored.claims, in_memory.claims, check_exact=True)
    pd.testing.assert_frame_equal(stored.cashflows, in_memory.cashflows, check_exact=True)


@pytest.mark.parametrize(
    "names", [[], ["settlement"], ["frailty"], [*RISKS, "closure risk", "settlement risk"]]
)
def test_the_bound_on_year_ones_draws_misses_no_ending(names):
    book = changed(
        with_features(*names), {"ibnr": [], "frequency": None, "claims": books.claims(40, (20, 115))}
    )
    plan = books.plan(books.build(book))
    lanes = Lanes(plan, np.arange(8_192), years=1)
    listed = 0
    for part in plan.parts:
        chances = pack_first_exits(project(plan.model, part.rows), 1)
        every = np.minimum(lanes.by_trial(claim_outcomes(lanes, part.streams, chances)), chances.causes)
        found = np.full_like(every, chances.causes)
        for drawn, count in first_year.may_end(lanes, part.streams, chances):
            outcomes = np.minimum(drawn.outcomes.ravel()[:count], chances.causes)
            found[drawn.rows[:count], drawn.lanes[:count]] = outcomes
            listed += count
        np.testing.assert_array_equal(found, every)
    assert listed < 40 * lanes.count


@pytest.mark.parametrize("verb", ["report", "export"])
def test_progress_rises_to_the_end(run, verb, tmp_path):
    seen = []
    fresh = wctail.Results(run_of(run))
    getattr(fresh, verb)(tmp_path / "out", progress=lambda done, due: seen.append((done, due)))
    done, due = map(list, zip(*seen, strict=True))
    assert done == sorted(set(done))
    assert set(due) == {done[-1]}
    assert len(done) > 12
