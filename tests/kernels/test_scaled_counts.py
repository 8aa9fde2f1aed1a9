"""Counts whose mean differs by trial, on both sides of the mean at which the chance of none underflows."""

import numpy as np
import pytest

import books
from random_draws import COUNT, Addressed, count_law, stream_of
from wctail.plan.plan import Form
from wctail.simulation import draws


@pytest.mark.parametrize("variance_to_mean", [1, 1.001, 2.5, 40])
@pytest.mark.parametrize("mean", [0.01, 28, 600, 5_000])
def test_against_scipy(mean, variance_to_mean):
    cohort = books.cohort(2025, mean) | {"variance_to_mean": variance_to_mean}
    plan = books.plan(books.build(books.plain(ibnr=[cohort], frequency={"uncertainty": {"level": 0.4}})))
    trials = np.arange(160, dtype=np.uint32)
    counted = draws.occurrence_counts(plan, plan.packed(0, Form.SUMMED), trials)
    for trial, factor in enumerate(draws.frequencies(plan, trials)):
        uniform = Addressed(1).uniforms(stream_of(b"ibnr", "2025/0"), trial, COUNT)[0]
        law = count_law(mean * factor, variance_to_mean)
        assert law.cdf(counted[trial] - 1) <= uniform < law.cdf(counted[trial])
