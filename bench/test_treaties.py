"""The same book under a long programme, under programmes as they are placed, and under aggregate terms."""

import numpy as np
import pytest

import baselines
import books
import wctail
from harness import assert_same_mean, literal_arrays, measure_engine, model, scenario, tower
from wctail.plan.projector import project
from wctail.plan.to_date import to_date


@pytest.mark.parametrize(
    ("by_year", "name"), [(False, "30 treaty years"), (True, "30 treaty years, a column each")]
)
def test_treaty_years(measure, by_year, name):
    programme = {"file": books.TREATY_YEARS, "by_year": by_year}
    measure_engine(
        measure, name, scenario(1_000, books.PLAIN | {"layers": [], "programme": programme}), 400_000
    )


@pytest.mark.parametrize("name", books.PROGRAMMES)
def test_placed_programmes(measure, name):
    book = wctail.Scenario(claims=books.placed_listing(), **books.DEMO | books.PROGRAMMES[name])
    measure_engine(measure, f"demo, {name}", book, 8_192, rounds=3)


def test_aggregate_terms(measure):
    measure_engine(measure, "aggregate terms", scenario(1_000, books.AGGREGATES), 49_152)


def test_aggregate_terms_literal(measure):
    book, trials = scenario(1_000, books.AGGREGATES), 3_000
    rows, layers = model(book).book.listing.sort_values("accident_year"), model(book).programme.layers
    lives, (years, starts) = project(model(book), rows), np.unique(rows.accident_year, return_index=True)
    arrays = literal_arrays(lives)
    eroded = to_date(model(book), rows).eroded
    so_far = np.array([[eroded[position][year][0] for position in range(len(layers))] for year in years])
    terms = (
        *tower(layers),
        np.r_[starts, len(rows)],
        so_far,
        layers[0].aggregate_deductible,
        layers[0].aggregate_limit,
    )

    def run():
        out = baselines.literal_aggregates(*arrays, *terms, trials)
        return out[:, 2] - out[:, 4::2].sum(axis=1)

    slow = measure("aggregate terms, literal", run, trials * len(rows))
    fast = wctail.simulate(book, trials=trials).trials.net_pv
    assert_same_mean(slow, fast)
