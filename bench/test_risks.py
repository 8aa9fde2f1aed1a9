"""The same book on the path kernel, beside literal loops of the same models."""

import numpy as np
import pytest

import baselines
import books
import wctail
from harness import assert_same_mean, literal_arrays, measure_engine, measure_literal, model, scenario, tower
from wctail.plan.plan import Form, Plan
from wctail.plan.projector import project


def test_random_inflation(measure):
    book = scenario(1_000, books.INFLATION)
    exact = wctail.expect(book).totals["mean"]["gross"]
    measure_literal(measure, "random inflation, literal", book, exact, *books.PROCESS.values())


def test_random_inflation_engine(measure):
    measure_engine(measure, "random inflation", scenario(1_000, books.INFLATION), 131_072)


CAPITAL_BOOKS = {"capital": books.CAPITAL, "capital, profile and closure": books.PROFILED}


@pytest.mark.parametrize("name", CAPITAL_BOOKS)
def test_capital(measure, name):
    book, trials = scenario(1_000, CAPITAL_BOOKS[name]), 3_000
    lives = project(model(book), model(book).book.listing)
    closes = np.broadcast_to(lives.schedule.closes, lives.schedule.q.shape)
    arguments = (
        *literal_arrays(lives),
        *tower(lives.tower.excess),
        closes.copy() if closes.any() else np.empty((0, 0)),
        tuple(books.PROCESS.values()),
        model(book).settings.mortality_risk,
    )

    def run():
        return baselines.literal_capital(*arguments, trials)[:, :2].sum(axis=1)

    slow = measure(f"{name}, literal", run, trials * 1_000)
    assert_same_mean(slow, wctail.simulate(book, trials=trials).trials.gross)


@pytest.mark.parametrize("name", CAPITAL_BOOKS)
def test_capital_engine(measure, name):
    measure_engine(measure, name, scenario(1_000, CAPITAL_BOOKS[name]), 65_536)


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
