"""The engine on each book, beside the literal loop of the same model."""

import time

import numpy as np
import pytest

import baselines
import books
import wctail
from harness import THREADS, assert_same_mean, measure_engine, model, scenario, tower
from wctail.benchmark.literal import LiteralLoop
from wctail.plan.plan import Form, Plan
from wctail.plan.projector import project
from wctail.simulation.chunk import PATH_TRIALS, run_chunk

BOOKS = {
    "demo": (books.DEMO, 65_536),
    "fitted": (books.FITTED, 16_384),
    "plain": (books.PLAIN, 1_000_000),
    "random inflation": (books.INFLATION, 131_072),
    "capital": (books.CAPITAL, 65_536),
    "capital, profile and closure": (books.PROFILED, 65_536),
    "three states": (books.STATES, 65_536),
    "demo, three states": (books.DEMO | {"states": books.STATES["states"]}, 32_768),
}


@pytest.mark.parametrize("name", BOOKS)
@pytest.mark.parametrize("method", ["engine", "literal"])
def test_book(measure, name, method):
    keys, trials = BOOKS[name]
    book = scenario(1_000, keys)
    if method == "engine":
        measure_engine(measure, name, book, trials)
        return
    plan = Plan(model(book))
    loop, trials = LiteralLoop(plan), 2_048

    def run():
        return loop.run(trials, THREADS).eval("medical + indemnity")

    measure(
        f"{name}, literal", run, trials * plan.lives_per_trial, wctail.expect(book).totals["mean"]["gross"]
    )


@pytest.mark.parametrize("name", ["demo", "fitted", "random inflation", "plain"])
def test_an_unreported_claimant(benchmark, figures, lines, name):
    """What the demo's 57 add to a book of one claim, against what 1,999 more listed claims do."""
    ibnr = [cohort | {"expected_count": 2 * cohort["expected_count"]} for cohort in books.DEMO["ibnr"]]
    whole = model(scenario(2_000, BOOKS[name][0] | {"ibnr": ibnr}))
    chosen = [(1, False), (2_000, False), (1, True)]
    plans = [Plan(whole.of_lives(np.arange(2_000) < claims, [kept] * len(ibnr))) for claims, kept in chosen]
    trials, seconds = PATH_TRIALS * (1 if plans[0].path_lives else 8), []

    def in_turn():
        for plan in plans:
            started = time.thread_time()
            run_chunk(plan, 0, trials)
            seconds.append(time.thread_time() - started)

    benchmark.pedantic(in_turn, rounds=9, warmup_rounds=1)
    alone, *more = np.median(np.reshape(seconds, (-1, 3))[1:], axis=0)
    listed, unreported = (
        (took - alone) / (plan.lives_per_trial - 1) / trials
        for took, plan in zip(more, plans[1:], strict=True)
    )
    figures[f"{name}: an unreported claimant over a listed one"] = unreported / listed
    lines.append(
        f"{name}: a listed claimant {listed * 1e9:.1f} ns, an unreported one {unreported * 1e9:.1f} ns"
    )


def as_records(fields, shape):
    records = np.empty(shape, [(name, float) for name in fields])
    for name, values in fields.items():
        records[name] = values
    return records


def records(projection):
    """Each life's values by year, and its constants. Indemnity is before the rises that follow wages."""
    schedule, rule = projection.schedule, projection.schedule.escalation
    decay = schedule.wander_persistence**2
    variance = schedule.wander_volatility**2 * (1 - decay ** np.arange(schedule.years)) / (1 - decay)
    yearly = {name: getattr(schedule, name) for name in ("medical", "expense", "medical_lump")} | {
        "wander_centre": variance / 2,
        "survives": 1 - schedule.q,
        "stays_open": 1 - schedule.closes,
        "unsettled": 1 - schedule.settles,
        "spouse_survives": 1 - schedule.spouse_q,
        "stays_single": 1 - schedule.remarries,
    }
    for name in "indemnity", "indemnity_lump", "survivor":
        yearly[name] = getattr(schedule, name) / schedule.central_levels
    shares = "medical_death_share", "indemnity_death_share", "expense_share", "married"
    fixed = {name: getattr(schedule, name) for name in (*shares, "wander_volatility", "wander_persistence")}
    fixed |= {name: getattr(rule, name) for name in ("yearly_cap", "overall_cap", "simple")}
    fixed |= {"escalated": rule.level, "first_rise": rule.first, "last_rise": rule.last}
    fixed["paid_to_date"] = projection.rows[["paid_to_date"]].to_numpy()
    return as_records(yearly, schedule.q.shape), as_records(fixed, (len(schedule.q), 1))[:, 0]


def test_everything_on(measure):
    book, trials = scenario(1_000, books.EVERYTHING), 2_000
    plan = Plan(model(book))
    census = plan.packed(0, Form.WALKED).census
    ibnr = plan.model.settings.ibnr[0]
    count = ibnr.expected_count / (ibnr.variance_to_mean - 1), 1 / ibnr.variance_to_mean
    arguments = (
        records(project(plan.model, plan.model.book.listing)),
        records(project(plan.model, plan.parts[0].rows)),
        (census.rows + 1.0) / 2**32,
        count,
        census.spread,
        plan.risks,
        *tower(plan.model.programme.layers),
    )

    def run():
        return baselines.literal_in_full(*arguments, trials)[:, :2].sum(axis=1)

    slow = measure("everything on, literal", run, trials * plan.lives_per_trial)
    assert_same_mean(slow, wctail.simulate(book, trials=trials).trials.gross)


def test_everything_on_engine(measure):
    measure_engine(measure, "everything on", scenario(1_000, books.EVERYTHING), 12_288)


def test_a_closed_claim(benchmark, figures, lines):
    """Of 5,000 that may reopen, 2% do. Each is set against an open claim with three states."""
    closed = books.listing(5_000).assign(status="closed", closed_date="2025-12-31")
    reopening = {"rates": [0.01, 0.005, 0.005, 0], "usual_medical": 20_000, "closure_rate": 0.3}
    scenarios = (
        wctail.Scenario(claims=closed, reopening=reopening, **books.PLAIN),
        scenario(1_000, books.STATES),
    )
    plans, seconds = [Plan(model(each)) for each in scenarios], []

    def in_turn():
        for plan in plans:
            started = time.thread_time()
            run_chunk(plan, 0, PATH_TRIALS)
            seconds.append((time.thread_time() - started) / plan.lives_per_trial / PATH_TRIALS)

    benchmark.pedantic(in_turn, rounds=9, warmup_rounds=1)
    of_closed, of_open = np.median(np.reshape(seconds, (-1, 2))[1:], axis=0)
    figures["a closed claim over an open one with states"] = of_closed / of_open
    lines.append(f"a closed claim {of_closed * 1e9:.1f} ns, an open one with states {of_open * 1e9:.1f} ns")
