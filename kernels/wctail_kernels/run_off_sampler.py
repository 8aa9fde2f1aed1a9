"""Reversible-jump MCMC (Green, 1995) for the run-off model of Schmid (2008).

A positive log payment, net of the price index, is exposure[i] + calendar[t] + spline(j) plus a Student-t
error. Given the errors' weights and the variances, all those effects are jointly normal. So each sweep
integrates them out, moves the knots by reversible jump on what is left, and then draws them together.

References
----------
Green, P. J. (1995). Reversible jump Markov chain Monte Carlo computation and Bayesian model determination.
Biometrika, 82(4).
"""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers
from .jit import allocating

# The first columns of a draw. Exposure, calendar and spline effects follow.
SCALARS = (
    "knots", "growth", "exposure_variance", "calendar_variance", "bend_variance", "log_scale",
    "log_scale_slope", "log_degrees", "payment_logit", "payment_logit_slope",
)  # fmt: skip
_KNOTS, _GROWTH, _EXPOSURE, _CALENDAR, _BEND, _SCALE, _SCALE_SLOPE, _DEGREES, _LOGIT, _LOGIT_SLOPE = range(10)
_JUMPS = 10  # in each sweep


class Data(NamedTuple):
    """Positive cells by position, from 0; then counts by age."""

    origin: Integers
    calendar: Integers
    age: Integers
    logs: Floats
    origins: int
    calendars: int
    paid: Floats
    known: Floats
    places: Floats  # each age on a scale from -1 to 1


class RunOffPrior(NamedTuple):
    knots: float  # the Poisson mean
    most_knots: int
    level_sd: float
    slope_sd: float
    growth_sd: float
    shape: float  # of the three inverse gamma variances
    scales: Floats  # theirs
    means: Floats  # of the last five scalars, which are normal
    sds: Floats  # 0 holds one at its mean


@allocating
def _eliminate(matrix: Floats, count: int) -> None:
    """Cholesky on the first `count` columns of the lower triangle; the rest becomes their Schur
    complement."""
    for i in range(len(matrix)):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(min(j, count)):
                total -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = total if j >= count else math.sqrt(total) if i == j else total / matrix[j, j]


@allocating
def _draw_back(matrix: Floats, values: Floats, count: int, rng: np.random.Generator) -> None:
    """Draw the first `count` values given the rest. The matrix's last row is the eliminated right side."""
    for i in range(count - 1, -1, -1):
        total = matrix[-1, i] + rng.standard_normal()
        for j in range(i + 1, len(values)):
            total -= matrix[j, i] * values[j]
        values[i] = total / matrix[i, i]


@allocating
def _normal_equations(data: Data, weights: Floats, state: Floats, prior: RunOffPrior) -> Floats:
    """For growth, exposure, calendar and age effects, in that order, with the right side as a last row."""
    first_calendar, first_age = 1 + data.origins, 1 + data.origins + data.calendars
    matrix = np.zeros((first_age + len(data.places) + 1, first_age + len(data.places) + 1))
    for cell in range(len(weights)):
        places = (1 + data.origin[cell], first_calendar + data.calendar[cell], first_age + data.age[cell])
        for a in range(3):
            matrix[-1, places[a]] += weights[cell] * data.logs[cell]
            for b in range(a + 1):
                matrix[places[a], places[b]] += weights[cell]
    # Both random walks start at 0: the spline holds the level.
    matrix[0, 0], matrix[1, 1] = prior.growth_sd**-2, matrix[1, 1] + 1e8
    matrix[first_calendar, first_calendar] += 1e8
    for i in range(2, first_age):
        if i != first_calendar:
            precision = 1 / state[_EXPOSURE if i < first_calendar else _CALENDAR]
            matrix[i, i] += precision
            matrix[i - 1, i - 1] += precision
            matrix[i, i - 1] -= precision
            if i < first_calendar:
                matrix[0, 0] += precision
                matrix[i, 0] -= precision
                matrix[i - 1, 0] += precision
    return matrix


@allocating
def _to_hinges(columns: Floats) -> Floats:
    """Transposed, with each column's ages replaced by: their sum, then their sums against (age - m)+."""
    out = np.zeros((columns.shape[1], len(columns)))
    for j in range(columns.shape[1]):
        beyond = weighted = 0.0
        for m in range(len(columns) - 2, -1, -1):
            beyond += columns[m + 1, j]
            weighted += beyond
            out[j, m + 1] = weighted
        out[j, 0] = beyond + columns[0, j]
    return out


@allocating
def _evidence(
    gram: Floats, right: Floats, terms: Integers, count: int, state: Floats, prior: RunOffPrior
) -> tuple[float, Floats]:
    """The log marginal likelihood of the spline with these terms (level, slope, knots), and its factors."""
    matrix, evidence = np.zeros((count + 1, count + 1)), 0.0
    for i in range(count):
        variance = prior.level_sd**2 if i == 0 else prior.slope_sd**2 if i == 1 else state[_BEND]
        for j in range(i + 1):
            matrix[i, j] = gram[terms[i], terms[j]]
        matrix[i, i] += 1 / variance
        matrix[count, i] = right[terms[i]]
        evidence -= 0.5 * math.log(variance)
    _eliminate(matrix, count)
    for i in range(count):
        evidence -= math.log(matrix[i, i])
    return evidence - 0.5 * matrix[count, count], matrix


@allocating
def _jump(
    gram: Floats, right: Floats, terms: Integers, state: Floats, prior: RunOffPrior, rng: np.random.Generator
) -> Floats:
    """Add, drop or move knots. `terms` lists all hinges, those in use first."""
    count = int(state[_KNOTS]) + 2
    evidence, factors = _evidence(gram, right, terms, count, state, prior)
    for _ in range(_JUMPS):
        change = int(3 * rng.random()) - 1
        if (
            (change < 1 and count == 2)
            or (change > -1 and count == len(terms))
            or count + change - 2 > prior.most_knots
        ):
            continue
        used, unused = 2 + int((count - 2) * rng.random()), count + int((len(terms) - count) * rng.random())
        a, b = (count if change == 1 else used), (count - 1 if change == -1 else unused)
        terms[a], terms[b] = terms[b], terms[a]
        proposed, its_factors = _evidence(gram, right, terms, count + change, state, prior)
        # The uniform prior on places cancels the proposal's, leaving the Poisson ratio.
        odds = change * math.log(prior.knots / (max(count, count + change) - 2)) if change else 0.0
        if math.log(1 - rng.random()) < proposed - evidence + odds:
            count, evidence, factors = count + change, proposed, its_factors
        else:
            terms[a], terms[b] = terms[b], terms[a]
    state[_KNOTS] = count - 2
    return factors


@allocating
def _log_posterior(data: Data, residuals: Floats, state: Floats, prior: RunOffPrior, which: int) -> float:
    """As far as it depends on scalar `which`."""
    total = -0.5 * ((state[which] - prior.means[which - _SCALE]) / prior.sds[which - _SCALE]) ** 2
    if which >= _LOGIT:
        for age in range(len(data.places)):
            logit = state[_LOGIT] + state[_LOGIT_SLOPE] * data.places[age]
            total += data.paid[age] * logit - data.known[age] * (
                max(logit, 0) + math.log1p(math.exp(-abs(logit)))
            )
        return total
    degrees = math.exp(state[_DEGREES])
    total += len(residuals) * (
        math.lgamma((degrees + 1) / 2) - math.lgamma(degrees / 2) - 0.5 * state[_DEGREES]
    )
    for cell in range(len(residuals)):
        scale = state[_SCALE] + state[_SCALE_SLOPE] * data.places[data.age[cell]]
        total -= scale + (degrees + 1) / 2 * math.log1p(residuals[cell] ** 2 * math.exp(-2 * scale) / degrees)
    return total


@allocating
def _metropolis(
    data: Data,
    residuals: Floats,
    state: Floats,
    prior: RunOffPrior,
    steps: Floats,
    tuning: float,
    rng: np.random.Generator,
) -> None:
    for which in range(_SCALE, len(SCALARS)):
        if prior.sds[which - _SCALE] > 0:
            current = _log_posterior(data, residuals, state, prior, which)
            for _ in range(2):
                was = state[which]
                state[which] += steps[which] * rng.standard_normal()
                proposed = _log_posterior(data, residuals, state, prior, which)
                accepted = math.log(1 - rng.random()) < proposed - current
                state[which], current = (state[which], proposed) if accepted else (was, current)
                steps[which] *= math.exp(tuning * (accepted - 0.44))


@allocating
def sample(data: Data, prior: RunOffPrior, warmup: int, rng: np.random.Generator, out: Floats) -> None:
    """One chain, into out (draws, SCALARS + origins + calendars + ages). It starts from a draw of the
    prior."""
    ages, first_calendar = len(data.places), 1 + data.origins
    first_age = first_calendar + data.calendars
    state, steps, terms = np.zeros(len(SCALARS)), np.full(len(SCALARS), 0.2), np.arange(ages)
    for j in range(3):
        state[_EXPOSURE + j] = prior.scales[j] / rng.standard_gamma(prior.shape)
    for j in range(len(prior.means)):
        state[_SCALE + j] = prior.means[j] + prior.sds[j] * rng.standard_normal()
    weights, residuals, effects = (
        np.ones(len(data.logs)),
        np.zeros(len(data.logs)),
        np.zeros(first_age + ages),
    )
    for sweep in range(warmup + len(out)):
        matrix = _normal_equations(data, weights, state, prior)
        _eliminate(matrix, first_age)
        by_age = np.zeros((ages, ages + 1))
        for i in range(ages):
            by_age[i, ages] = matrix[-1, first_age + i]
            for j in range(ages):
                by_age[i, j] = matrix[first_age + max(i, j), first_age + min(i, j)]
        half = _to_hinges(by_age)
        factors = _jump(_to_hinges(half[:ages]), half[ages], terms, state, prior, rng)
        spline = np.zeros(len(factors) - 1)
        _draw_back(factors, spline, len(spline), rng)
        squares = np.zeros(3)
        for age in range(ages):
            effects[first_age + age] = spline[0]
            for i in range(1, len(spline)):
                effects[first_age + age] += spline[i] * max(age - terms[i] + 1, 0)
        _draw_back(matrix, effects, first_age, rng)

        state[_GROWTH] = effects[0]
        for i in range(2, first_age):
            if i != first_calendar:
                squares[int(i > first_calendar)] += (
                    effects[i] - effects[i - 1] - effects[0] * (i < first_calendar)
                ) ** 2
        for i in range(2, len(spline)):
            squares[2] += spline[i] ** 2
        for j, count in enumerate((data.origins - 1, data.calendars - 1, len(spline) - 2)):
            state[_EXPOSURE + j] = (prior.scales[j] + squares[j] / 2) / rng.standard_gamma(
                prior.shape + count / 2
            )

        for cell in range(len(residuals)):
            fitted = effects[1 + data.origin[cell]] + effects[first_calendar + data.calendar[cell]]
            residuals[cell] = data.logs[cell] - fitted - effects[first_age + data.age[cell]]
        _metropolis(data, residuals, state, prior, steps, 0.1 * (sweep < warmup), rng)
        degrees = math.exp(state[_DEGREES])
        for cell in range(len(residuals)):
            precision = math.exp(-2 * (state[_SCALE] + state[_SCALE_SLOPE] * data.places[data.age[cell]]))
            weights[cell] = (
                precision
                * 2
                * rng.standard_gamma((degrees + 1) / 2)
                / (degrees + residuals[cell] ** 2 * precision)
            )
        if sweep >= warmup:
            for j in range(out.shape[1]):
                out[sweep - warmup, j] = state[j] if j < len(state) else effects[1 + j - len(state)]
