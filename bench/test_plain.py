"""1,000 claimants and three layers: NumPy's way, the floor, and how the engine scales."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import baselines
import wctail
from harness import THREADS, measure_engine, model, scenario
from wctail.model.placement import places_of
from wctail.plan.outcomes import Outcomes
from wctail.plan.parts import streams
from wctail.plan.projector import project
from wctail_kernels.memory import aligned
from wctail_kernels.philox import exit_draws

CLAIMS = 1_000


@pytest.fixture(scope="module")
def book():
    return scenario(CLAIMS)


@pytest.fixture(scope="module")
def exact(book):
    return wctail.expect(book).totals["mean"]["gross"]


def test_numpy(measure, book, exact):
    listing = model(book).book.listing
    tower = model(book).programme.tower(places_of(listing))
    outcomes, trials = Outcomes(project(model(book), listing, tower)), 8192 * THREADS
    ceded = [column for column in outcomes.totals if column.startswith("ceded")]
    rows = np.stack([outcomes.totals[name] for name in ["medical", "indemnity", "gross_pv", *ceded]], axis=2)
    cumulative = [np.unique(row) for row in outcomes.probability.cumsum(axis=1)]

    def run():
        return baselines.vectorised(cumulative, rows, trials, THREADS)[:, :2].sum(axis=1)

    measure("NumPy", run, trials * CLAIMS, exact)


def test_random_numbers_alone(measure, book):
    hashes, chunks, size = streams(book.claims.claim_id), 5_000, 8_192

    def fill(thread):
        block = aligned((20, size), np.uint32)
        for chunk in range(thread, chunks, THREADS):
            exit_draws(np.uint64(1), hashes[chunk % 50 * 20 :][:20], chunk // 50 * size, block)
        return block[:, :256].ravel() / 2**32

    def run():
        with ThreadPoolExecutor(THREADS) as pool:
            return np.concatenate(list(pool.map(fill, range(THREADS))))

    measure("random numbers alone", run, chunks * 20 * size, 0.5)


@pytest.mark.parametrize(("threads", "name"), [(1, "engine, 1 thread"), (2, "engine, 2 threads")])
def test_threads(measure, book, threads, name):
    measure_engine(measure, name, book, 500_000, threads)


def test_large_book(measure):
    measure_engine(measure, "engine, 50,000 claims", scenario(50_000), 32_768, rounds=3)
