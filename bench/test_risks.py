"""The same book on the path kernel, beside literal loops of the same models."""

import numpy as np

import baselines
import books
import wctail
from harness import measure_engine, measure_literal, model, scenario, tower
from wctail.plan.plan import Plan
from wctail_kernels import life


def test_random_inflation(measure):
    book = scenario(1_000, books.INFLATION)
    exact = wctail.expect(book).totals["mean"]["gross"]
    measure_literal(measure, "random inflation, literal", book, exact, *books.PROCESS.values())


def test_random_inflation_engine(measure):
    measure_engine(measure, "random inflation", scenario(1_000, books.INFLATION), 65_536)


def records(lives):
    named = zip(lives[:2], (life.YEARLY, life.FIXED), strict=True)
    return tuple(array.view([(name, float) for name in names])[..., 0] for array, names in named)


def test_everything_on(measure):
    book, trials = scenario(1_000, books.EVERYTHING), 2_000
    plan = Plan(model(book))
    cohort, claims = (plan.packed(number, on_path_kernel=True) for number in range(len(plan.parts)))
    ibnr = plan.model.settings.ibnr[0]
    count = ibnr.expected_count / (ibnr.variance_to_mean - 1), 1 / ibnr.variance_to_mean
    arguments = (
        records(claims.lives),
        records(cohort.lives),
        (cohort.census.rows + 1.0) / 2**32,
        count,
        cohort.census.spread,
        plan.risks,
    )

    def run():
        return baselines.literal_in_full(*arguments, *tower(plan.model.programme.layers), trials)[:, :2].sum(
            axis=1
        )

    slow = measure("everything on, literal", run, trials * plan.lives_per_trial)
    fast = wctail.simulate(book, trials=trials).trials.gross
    assert abs(slow.mean() - fast.mean()) < 5 * np.hypot(slow.std(), fast.std()) / trials**0.5


def test_everything_on_engine(measure):
    measure_engine(measure, "everything on", scenario(1_000, books.EVERYTHING), 12_288)
