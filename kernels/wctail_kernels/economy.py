"""The risks that all claimants of a trial share, by year."""

from typing import NamedTuple

from .arrays import Floats, Mask, Vector, Whole, Wholes, WholeVector
from .functions import exp, normals
from .jit import inline, kernel
from .philox import CLOSURE, ECONOMY, MEDICAL_BASIS, MORTALITY, U, draw
from .vectors import LANES, gather, load, splat, store

# The rows of a block of trials, which is (ROWS, years, LANES). DEATHS is first, as it is read past its end.
# COSTS is PRICES times the trial's level of medical cost, which expense and index clauses do not follow.
# CLOSURES and SETTLEMENTS hold only a first year: the trial's factor on those rates, less 1.
DEATHS, PRICES, COSTS, DISCOUNT, WAGE_GROWTH, CLOSURES, SETTLEMENTS = range(7)
ROWS = 7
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


@inline
def in_year(economy: Floats, row: int, k: int) -> Vector:
    """From one block."""
    return load(economy, (row * economy.shape[1] + k) * LANES)


@inline
def _medical_basis(seed: Whole, risks: Risks, trial: WholeVector) -> tuple[Vector, Vector]:
    """The log of the level of cost, and each year's pull towards the trial's own long-run inflation."""
    words = draw(seed, U(0), trial, splat(MEDICAL_BASIS))
    level, trend = normals(words[0], words[1])
    log_level = (level - 0.5 * risks.medical_level) * risks.medical_level
    return log_level, trend * (risks.medical_trend * (1 - risks.persistence[0]))


@inline
def _deviations(
    seed: Whole,
    risks: Risks,
    trial: WholeVector,
    k: int,
    pull: Vector,
    medical: Vector,
    wage: Vector,
    interest: Vector,
) -> tuple[Vector, Vector, Vector]:
    """Year k's, from those of the year before."""
    if len(risks.given):
        years = risks.given.shape[2]
        place = (trial % U(len(risks.given))) * U(3 * years) + U(k)
        medical, wage = gather(risks.given, place), gather(risks.given, place + U(years))
        return medical, wage, gather(risks.given, place + U(2 * years))
    if k and (risks.random[0] or risks.random[1] or risks.random[2]):
        words = draw(seed, U(0), trial, splat(ECONOMY + U(k)))
        common, of_wages = normals(words[0], words[1])
        medical = medical * risks.persistence[0] + common * risks.loadings[0, 0] + pull
        wage = wage * risks.persistence[1] + (common * risks.loadings[1, 0] + of_wages * risks.loadings[1, 1])
        if risks.random[2]:
            shock = common * risks.loadings[2, 0] + normals(words[2], words[3])[0] * risks.loadings[2, 2]
            interest = interest * risks.persistence[2] + shock
    return medical, wage, interest


@inline
def _factor(log: Vector, is_random: bool) -> Vector:
    return exp(log) if is_random else splat(1.0)


@inline
def _fill_closures(seed: Whole, risks: Risks, trial: WholeVector, rows: Floats) -> None:
    words = draw(seed, U(0), trial, splat(CLOSURE))
    closure, settlement = normals(words[0], words[1])
    store(rows[CLOSURES], 0, exp((closure - 0.5 * risks.closure_level) * risks.closure_level) - 1.0)
    spread = risks.settlement_level
    store(rows[SETTLEMENTS], 0, exp((settlement - 0.5 * spread) * spread) - 1.0)


@kernel
def fill_economy(seed: Whole, risks: Risks, trials: Wholes, out: Floats) -> None:
    """Fill out (blocks, ROWS, years, LANES). The first three rows multiply central values."""
    has_mortality_risk = risks.mortality_level > 0 or risks.mortality_trend > 0
    for block in range(len(out)):
        trial = load(trials, block * LANES)
        rows = out[block]
        if risks.closure_level > 0 or risks.settlement_level > 0:
            _fill_closures(seed, risks, trial, rows)
        medical = wage = interest = log_prices = log_discount = splat(0.0)
        words = draw(seed, U(0), trial, splat(MORTALITY))
        level, trend = normals(words[0], words[1])
        log_level, pull = _medical_basis(seed, risks, trial)
        cost_level = _factor(log_level, risks.medical_level > 0)
        for k in range(out.shape[2]):
            medical, wage, interest = _deviations(seed, risks, trial, k, pull, medical, wage, interest)
            log_prices = log_prices + medical
            prices = _factor(log_prices, risks.random[0])
            store(rows[PRICES], k * LANES, prices)
            store(rows[COSTS], k * LANES, prices * cost_level)
            store(rows[WAGE_GROWTH], k * LANES, _factor(wage, risks.random[1]) * risks.wage_growth[k] - 1.0)
            discount = _factor(log_discount - interest * risks.timing, risks.random[2])
            store(rows[DISCOUNT], k * LANES, discount * risks.discount[k])
            log_discount = log_discount - interest
            drift = risks.mortality_trend * k
            centre = 0.5 * (risks.mortality_level**2 + drift * drift)
            log_deaths = level * risks.mortality_level + trend * drift - centre
            store(rows[DEATHS], k * LANES, _factor(log_deaths, has_mortality_risk))


@kernel
def price_levels(seed: Whole, risks: Risks, trials: Wholes, out: Floats) -> None:
    """Fill out (trials,) with a measure of how high each trial's prices run, to sort the trials by."""
    for at in range(0, len(trials), LANES):
        trial = load(trials, at)
        medical = wage = interest = level = splat(0.0)
        log_prices, pull = _medical_basis(seed, risks, trial)
        for k in range(min(_RANKED_YEARS, len(risks.discount))):
            medical, wage, interest = _deviations(seed, risks, trial, k, pull, medical, wage, interest)
            log_prices = log_prices + medical
            level = level + log_prices
        store(out, at, level)
