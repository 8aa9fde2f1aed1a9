"""The risks that all claimants of a trial share, by year: a small economic scenario generator.

Medical inflation, wage growth and interest are correlated AR(1) processes in their log rates, as Schmid
(2008) has for medical inflation, or else the user's own paths. Parameter risk is lognormal factors of mean 1
on medical cost and on rates of death, closure and settlement, with a normal shift in the trends.
"""

from typing import NamedTuple

import numpy as np

from . import functions
from .arrays import Floats, Mask, Row, Vector, Whole, Words, WordVector
from .callees import inline, step
from .jit import kernel
from .memory import element, gather, load, load_or_gather, store
from .philox import CLOSURE, ECONOMY, MEDICAL_BASIS, MORTALITY, draw
from .tracing import formula
from .vectors import LANES, U, minimum, splat

# The rows of a block of trials, which is (ROWS, years, LANES). The first three multiply central values.
# COSTS is PRICES times the trial's level of medical cost, which expense and index clauses do not follow.
DEATHS, PRICES, COSTS, DISCOUNT, WAGE_GROWTH = range(5)
ROWS = 5
# The rows of the factors on rates of ending, which are (FACTORS, trials). DEATHS in year k is
# DEATH_LEVEL * (1 + DEATH_GROWTH)^k * exp(-(trend * k)^2 / 2). A shift is a factor less 1.
DEATH_LEVEL, DEATH_GROWTH, CLOSURE_SHIFT, SETTLEMENT_SHIFT = range(4)
FACTORS = 4
_RANKED_YEARS = 36  # most claims that reach a layer have done so by then


class Risks(NamedTuple):
    """Medical inflation, wage growth and interest (in that order) deviate from central log rates."""

    random: Mask  # (3,)
    persistence: Floats  # (3,)
    loadings: Floats  # (3, 3): each deviation's step, from three independent normals
    given: Floats  # (paths, 3, years): deviations that trials take in turn, or no paths
    wage_growth: Floats  # (years,), central, as a factor
    discount: Floats  # (years,), central
    timing: float
    mortality_level: float
    mortality_trend: float
    closure_level: float
    settlement_level: float
    medical_level: float
    medical_trend: float


@formula
def in_year(economy: Floats, row: int, k: int, place: Row = 0) -> Vector:
    """From one block; or from all, for the lanes whose `place_of` is given."""
    return load_or_gather(economy, place, (row * economy.shape[-2] + k) * LANES)


@formula
def place_of(economy: Floats, lane: Row) -> Row:
    """Where the values of a batch's lane start."""
    return (lane >> 4) * (ROWS * LANES * economy.shape[-2]) + (lane & (LANES - 1))


@formula
def in_own_year(economy: Floats, row: int, year: Row, place: Row) -> Row:
    """For one lane, or for a vector of lanes that each have their own year."""
    at = place + year * LANES
    shift = row * economy.shape[-2] * LANES
    return element(economy, at + shift) if np.ndim(at) == 0 else gather(economy, at, shift)


# Each is called in several places, and one copy compiles sooner.


@step
def _exp(x: Vector) -> Vector:
    return functions.exp(x)


@step
def _normals(seed: Whole, trial: WordVector, purpose: np.uint32, pair: int) -> tuple[Vector, Vector]:
    words = draw(seed, U(0), trial, purpose)
    return functions.normals(words[2] if pair else words[0], words[3] if pair else words[1])


@inline
def _factor(log: Vector, is_random: bool) -> Vector:
    return _exp(log) if is_random else splat(1.0)


@inline
def _medical_basis(seed: Whole, risks: Risks, trial: WordVector) -> tuple[Vector, Vector]:
    """The log of the level of cost, and each year's pull towards the trial's own long-run inflation."""
    level, trend = _normals(seed, trial, MEDICAL_BASIS, 0)
    log_level = (level - 0.5 * risks.medical_level) * risks.medical_level
    return log_level, trend * (risks.medical_trend * (1 - element(risks.persistence, 0)))


@inline
def _deviations(
    seed: Whole, risks: Risks, trial: WordVector, k: int, pull: Vector, before: tuple[Vector, Vector, Vector]
) -> tuple[Vector, Vector, Vector]:
    """Year k's, from those of the year before: three AR(1) processes, or the user's paths."""
    medical, wage, interest = before
    given, persistence, loadings = risks.given, risks.persistence, risks.loadings
    if len(given):
        years = given.shape[2]
        path = (trial % len(given)) * (3 * years)
        return gather(given, path, k), gather(given, path, years + k), gather(given, path, 2 * years + k)
    if k and (risks.random[0] or risks.random[1] or risks.random[2]):
        common, of_wages = _normals(seed, trial, np.uint32(ECONOMY + k), 0)
        medical = medical * persistence[0] + common * loadings[0, 0] + pull
        wage = wage * persistence[1] + (common * loadings[1, 0] + of_wages * loadings[1, 1])
        if risks.random[2]:
            of_interest = _normals(seed, trial, np.uint32(ECONOMY + k), 1)[0]
            interest = interest * persistence[2] + (common * loadings[2, 0] + of_interest * loadings[2, 2])
    return medical, wage, interest


@inline
def _fill_endings(
    seed: Whole, risks: Risks, trial: WordVector, rows: Floats, factors: Floats, at: int
) -> None:
    """A block's DEATHS, and the factors of the trials from `at`."""
    level, trend = _normals(seed, trial, MORTALITY, 0)
    has_mortality_risk = risks.mortality_level > 0 or risks.mortality_trend > 0
    for k in range(rows.shape[1]):
        drift = risks.mortality_trend * k
        centre = 0.5 * (risks.mortality_level * risks.mortality_level + drift * drift)
        log_deaths = level * risks.mortality_level + trend * drift - centre
        store(rows, (DEATHS * rows.shape[1] + k) * LANES, _factor(log_deaths, has_mortality_risk))
    trials = factors.shape[1]
    store(factors, DEATH_LEVEL * trials + at, in_year(rows, DEATHS, 0))
    store(factors, DEATH_GROWTH * trials + at, _exp(trend * risks.mortality_trend) - 1.0)
    closure, settlement = _normals(seed, trial, CLOSURE, 0)
    spread = risks.closure_level
    store(factors, CLOSURE_SHIFT * trials + at, _exp((closure - 0.5 * spread) * spread) - 1.0)
    spread = risks.settlement_level
    store(factors, SETTLEMENT_SHIFT * trials + at, _exp((settlement - 0.5 * spread) * spread) - 1.0)


@kernel
def fill_economy(seed: Whole, risks: Risks, trials: Words, out: Floats, factors: Floats) -> None:
    """Fill out (blocks, ROWS, years, LANES), and factors (FACTORS, trials)."""
    years = out.shape[2]
    for block in range(len(out)):
        trial = load(trials, block * LANES)
        rows = out[block]
        _fill_endings(seed, risks, trial, rows, factors, block * LANES)
        medical = wage = interest = log_prices = log_discount = splat(0.0)
        log_level, pull = _medical_basis(seed, risks, trial)
        cost_level = _factor(log_level, risks.medical_level > 0)
        for k in range(years):
            medical, wage, interest = _deviations(seed, risks, trial, k, pull, (medical, wage, interest))
            log_prices = log_prices + medical
            prices = _factor(log_prices, risks.random[0])
            store(rows, (PRICES * years + k) * LANES, prices)
            store(rows, (COSTS * years + k) * LANES, prices * cost_level)
            wage_growth = _factor(wage, risks.random[1]) * element(risks.wage_growth, k) - 1.0
            store(rows, (WAGE_GROWTH * years + k) * LANES, wage_growth)
            discount = _factor(log_discount - interest * risks.timing, risks.random[2])
            store(rows, (DISCOUNT * years + k) * LANES, discount * element(risks.discount, k))
            log_discount = log_discount - interest


@kernel
def price_levels(seed: Whole, risks: Risks, trials: Words, out: Floats) -> None:
    """Fill out (trials,) with a measure of how high each trial's prices run, to sort the trials by."""
    for at in range(0, len(trials), LANES):
        trial = load(trials, at)
        medical = wage = interest = level = splat(0.0)
        log_prices, pull = _medical_basis(seed, risks, trial)
        for k in range(minimum(_RANKED_YEARS, len(risks.discount))):
            medical, wage, interest = _deviations(seed, risks, trial, k, pull, (medical, wage, interest))
            log_prices = log_prices + medical
            level = level + log_prices
        store(out, at, level)
