import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import books
import wctail
from wctail.cli import main

DATA = books.SCENARIOS / "tails"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def triangle():
    noise = np.random.default_rng(1).lognormal(0, 0.05, (12, 12))
    cells = [(2014 + i, j + 1, 10 * 0.8**j * noise[i, j]) for i in range(12) for j in range(12 - i)]
    return wctail.tails.read_triangle(pd.DataFrame(cells, columns=["origin", "dy", "incremental"]))


def test_the_implied_tail_is_the_reserve_over_what_is_paid(triangle):
    claims = [
        books.claim("A", accident_year=2020, paid_to_date=30_000, status="open"),
        books.claim("B", accident_year=2020, paid_to_date=20_000, status="closed"),
    ]
    ibnr = books.cohort(2020, 2, [{"age_at_injury": 55, "sex": "M", "annual_medical": 1_000}])
    run = wctail.simulate(
        books.build(books.plain(claims=claims, ibnr=[ibnr], mortality=books.dies_at(64))), trials=10
    )
    tails = wctail.tails.compare(triangle, run).tables["tails"]
    assert set(tails) == {
        "inverse_power",
        "exponential",
        "linear",
        "mueller",
        "schmid",
        "life_expectancy",
        "simulation",
    }
    assert tails.simulation.dropna().to_dict() == pytest.approx({6: 1 + 60_000 / 50_000})
    assert tails.exponential.dropna().equals(
        wctail.tails.fit_curve(triangle, "exponential").factors.rename("exponential")
    )
    in_thousands = wctail.tails.compare(triangle, run, unit=1_000).tables["tails"]
    assert in_thousands.simulation[6] == pytest.approx(1 + 60 / triangle.cumulative.loc[2020, 6])


def test_every_method_stops_at_one_horizon(triangle):
    claims = [books.claim("A", accident_year=2020, paid_to_date=30_000)]
    run = wctail.simulate(books.build(books.plain(claims=claims, mortality=books.dies_at(64))), trials=10)
    inputs = {"development": DATA / "mortality_development.csv", "census": DATA / "mortality_census.csv"}
    near = wctail.tails.compare(triangle, run, horizon=8, ages=(1, 7), **inputs).tables["tails"]
    observed = triangle.link_ratios().loc[6:7].prod()
    assert near.loc[6, ["inverse_power", "linear", "mueller"]].tolist() == pytest.approx([observed] * 3)
    assert near.schmid[6] == pytest.approx(observed, rel=0.02)  # the noise is 5% of two increments
    to_life = wctail.tails.mortality_model(*inputs.values(), accident_years=2025).factors
    assert near.trended_mortality[6] == pytest.approx(to_life[6] / to_life[8])
    assert near.simulation[6] == pytest.approx(1 + run.cashflows.gross[:2].sum() / 30_000)
    assert near.loc[8:].isna().all(axis=None)


def test_a_method_that_stops_short_is_blank_with_the_reason(triangle):
    tables = wctail.tails.compare(triangle).tables
    assert tables["tails"].mueller.isna().all()
    assert "cannot see past year 12" in tables["left_out"].set_index("method").reason["mueller"]
    true_tail = 1 / (1 - 0.8**12)
    assert tables["answer"].tail_factor["schmid"] == pytest.approx(true_tail, abs=0.03)


@pytest.mark.slow
def test_a_band_says_what_it_cannot_do():
    arguments = ["tail", "compare", str(DATA / "saif_incremental_paid.csv")]
    refused = CliRunner().invoke(main, arguments)
    assert refused.exit_code == 2
    assert "no cumulative history" in refused.stderr
    printed = json.loads(
        CliRunner().invoke(main, [*arguments, "--factors", DATA / "saif_late_factors.csv", "--json"]).stdout
    )
    assert {"mueller", "schmid"} <= printed["tails"][0].keys()


@pytest.mark.filterwarnings("ignore:::chainladder")  # its own use of pandas
def test_chainladder_exchanges_triangles(triangle):
    chainladder = pytest.importorskip("chainladder")
    theirs = chainladder.Triangle(
        triangle.to_frame(cumulative=True), "origin", "development", "value", cumulative=True
    )
    np.testing.assert_allclose(wctail.tails.read_triangle(theirs).cumulative, triangle.cumulative)
    raa = wctail.tails.read_triangle(chainladder.load_sample("raa"))
    assert raa.link_ratios().tolist() == pytest.approx(
        chainladder.Development().fit(chainladder.load_sample("raa")).ldf_.values.ravel()[:9]
    )
