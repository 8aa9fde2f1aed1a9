"""Exits that are decided in float32 are those of float64, even for draws that sit on a threshold."""

import numba
import numpy as np
import pytest

import books
from features import changed
from wctail.model.benefits import scaled_chances
from wctail.plan.plan import Form
from wctail.simulation import draws
from wctail.simulation.lanes import Lanes
from wctail.simulation.lives import fill_outcomes
from wctail_kernels import claimants, economy, float32, survival
from wctail_kernels.memory import load, store
from wctail_kernels.vectors import LANES

TRIALS = 4_096
RISKS = {"mortality.uncertainty": {"level": 0.08, "trend": 0.003}, "mortality.impairment_uncertainty": 0.3}
WIDEST = {"mortality.uncertainty": {"level": 1, "trend": 0.05}, "mortality.impairment_uncertainty": 1}
ENDINGS = {"closure.rates": [0.9, 0.3, 0.02, 0], "closure.settlement_rates": [0.999, 0.01]}
NEAR_ONE = [{"age": age, "qx": min(1e-4 * 1.3 ** max(age - 55, 0), 0.99)} for age in range(151)]
CASES = {
    "usual": RISKS,
    "level alone": {"mortality.uncertainty": {"level": 0.1}},
    "widest": WIDEST,
    "long lives": WIDEST | {"mortality.multiplier": 0.01},
    "rates near 1": RISKS | {"mortality.table": NEAR_ONE},
    "closures": RISKS | ENDINGS,
    "closure alone": RISKS | {"closure.rates": [0.01]},
    "closure risk": WIDEST | ENDINGS | {"closure.uncertainty": {"level": 1, "settlement_level": 1}},
}


@numba.njit
def _each(words, out):
    for i in range(0, words.shape[1], LANES):
        first, second = float32.normals(load(words[0], i), load(words[1], i))
        store(out[0], i, first)
        store(out[1], i, second)
        store(out[2], i, float32.exp(first * 10.0))


def test_float32_normals_and_exp_are_within_their_bounds():
    """Half the radius words are near an end, where the uniform is tiny or nearly 1."""
    random, count = np.random.default_rng(1), 2**20
    words = random.integers(0, 2**32, (2, count), np.uint32)
    words[0, ::2] >>= random.integers(0, 33, count // 2, np.uint32)
    words[0, ::4] = ~words[0, ::4]
    words[1, :9] = np.arange(9) * 2**29 - (np.arange(9) == 8)
    out = np.empty((3, count), np.float32)
    _each(words, out)
    exact = draws.normals(np.hstack([words.T, words.T]))[:, :2].T
    assert (abs(out[:2] - exact) <= 8 * float32.ROUNDING * np.hypot(*exact)).all()
    x = (out[0] * np.float32(10)).astype(float)
    assert (abs(out[2] / np.exp(x) - 1) <= (4 + 2 * abs(x)) * float32.ROUNDING).all()


def chances_of_going_on(lanes, rates, stream, row):
    """(trials, turns), in NumPy's float64."""
    years = lanes.years
    spreads = rates.impairment_spread[[row]]
    impairment = draws.impairments(lanes.plan, np.array([stream]), spreads, lanes.trials)[0]
    deaths = np.moveaxis(lanes.economy[:, economy.DEATHS], 1, 2).reshape(-1, years)
    ends = [np.minimum(rates.chances[row, 0, :years] * impairment[:, None] * deaths, 1)]
    for cause in range(1, rates.causes):
        factors = 1 + lanes.factors[economy.CLOSURE_SHIFT + cause - 1] * rates.follows_closure_risk[row]
        ends.append(scaled_chances(rates.chances[row, cause, :years], factors[:, None]))
    return np.cumprod(1 - np.stack(ends, axis=2).reshape(len(deaths), -1), axis=1)


@pytest.mark.parametrize("case", CASES)
def test_draws_beside_a_threshold(case):
    claims = [books.claim(f"C{age}", age=age, accident_year=2025 - age % 3) for age in (1, 30, 58, 85, 109)]
    plan = books.plan(books.build(changed(books.plain(claims=claims), CASES[case])))
    packed, lanes = plan.packed(0, Form.WALKED), Lanes(plan, np.arange(TRIALS))
    random = np.random.default_rng(2)
    for row, stream in enumerate(packed.streams):
        going_on = chances_of_going_on(lanes, packed.exits, stream, row)
        # From a word away from where a random life would end, to well outside the margin.
        ended = (going_on >= random.random((TRIALS, 1))).sum(axis=1)
        away = random.choice([-1, 1], TRIALS) * 2 ** random.uniform(0, 20, TRIALS)
        words = np.clip((1 - going_on[np.arange(TRIALS), ended]) * 2**32 + away, 0, 2**32 - 1).astype(
            np.uint32
        )
        survival_draw = 1 - draws.uniform(np.minimum(words, 2**32 - 2))

        drawn = claimants.first_of(claimants.room_for(TRIALS), TRIALS)
        drawn.lanes[:], drawn.trials[:], drawn.words[:] = np.arange(TRIALS), lanes.trials, words
        drawn.streams[:], drawn.rows[:] = stream, row
        fill_outcomes(lanes, packed.exits, drawn)
        np.testing.assert_array_equal(
            drawn.outcomes.ravel()[:TRIALS], (going_on >= survival_draw[:, None]).sum(axis=1)
        )


def test_the_margin_covers_the_error_of_an_impairment():
    """A normal is out by 8 times its radius, of at most 6.8, and so is the factor's log per unit of spread.
    That log, of at most 7.3 per unit, is rounded 3 times, and exp adds 4 and twice its argument.
    """
    assert survival._PER_SPREAD >= 8 * 6.8 + (3 + 2) * 7.3
    assert (
        survival._AT_FIRST >= 4 + 8
    )  # and the roundings of q, the level, their products and the survival_draw
