"""The benchmark's baseline: pay each year, then flip a coin, as in section 9 of Sherman and Diss (2004).

It is what a careful programmer would write in plain Numba. Rates and central payments come precomputed, and
Numba leaves out the steps of whatever is None.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers
from .economy import Risks
from .jit import allocating


class LiteralLives(NamedTuple):
    """Listed claims, and then census rows. With states, each has a row for every state."""

    q: Floats  # (lives, years), as are the next two
    medical: Floats
    indemnity: Floats
    paid_to_date: Floats  # (lives,), as are the rest
    acute: Floats
    years_deferred: Integers


class LiteralEndings(NamedTuple):
    """(lives, years)"""

    closes: Floats
    settles: Floats
    medical_lump: Floats
    indemnity_lump: Floats


class LiteralCohort(NamedTuple):
    expected_count: float
    frequency_spread: float
    cumulative_weights: Floats  # of the census rows, up to 1


@allocating
def _lognormal(spread: float) -> float:
    return np.exp(spread * np.random.normal() - spread * spread / 2) if spread else 1.0


@allocating
def _draw_world(risks: Risks, costs: Floats, deaths: Floats) -> None:
    """One trial's factors on medical cost and on death rates, by year."""
    persistence, volatility = risks.persistence[0], risks.loadings[0, 0]
    pull = np.random.normal() * risks.medical_trend * (1 - persistence)
    level, trend, gap = _lognormal(risks.mortality_level), np.random.normal(), 0.0
    costs[0], deaths[0] = _lognormal(risks.medical_level), level
    for k in range(1, len(costs)):
        if volatility:
            gap = persistence * gap + volatility * np.random.normal() + pull
        costs[k] = costs[k - 1] * np.exp(gap) if gap else costs[k - 1]
        drift = risks.mortality_trend * k
        deaths[k] = level * np.exp(trend * drift - drift * drift / 2) if drift else level


@allocating
def run_trials(
    seed: int, lives: LiteralLives, listed: int, unreported: LiteralCohort, risks: Risks,
    impairment_spread: float, endings: LiteralEndings | None, wander: Floats | None, moves: Floats | None,
    attachments: Floats, widths: Floats, out: Floats,
) -> None:  # fmt: skip
    """Fill out (trials, 3 + 2 * layers): medical, indemnity, present value, and each layer with its own.

    `wander` is (2 + years,): volatility, persistence, and half the variance of each year's log. `moves` is
    (states, states): from each, the cumulative chances of the next. Lives start in the first.
    """
    np.random.seed(seed)
    costs, deaths = np.empty(len(risks.discount)), np.empty(len(risks.discount))
    for trial in range(len(out)):
        row = np.zeros(out.shape[1])
        _draw_world(risks, costs, deaths)
        count = np.random.poisson(unreported.expected_count * _lognormal(unreported.frequency_spread))
        for number in range(listed + count):
            life = number
            if number >= listed:
                life = listed + int(np.searchsorted(unreported.cumulative_weights, np.random.random()))
            state = 0
            if moves is not None:
                life *= len(moves)
            impairment, paid, log_cost = _lognormal(impairment_spread), lives.paid_to_date[life], 0.0
            owed, deferred = lives.acute[life] * costs[0], lives.years_deferred[life]
            row[0] += owed
            for k in range(lives.q.shape[1]):
                if moves is not None and k:
                    draw, moved = np.random.random(), 0
                    while draw >= moves[state, moved]:
                        moved += 1
                    life, state = life + moved - state, moved
                medical, indemnity, q = lives.medical[life, k], lives.indemnity[life, k], lives.q[life, k]
                has_ended = q == 1 or np.random.random() < q * impairment * deaths[k]
                if endings is not None and not has_ended:
                    closes, settles = endings.closes[life, k], endings.settles[life, k]
                    has_ended = closes > 0 and np.random.random() < closes
                    if not has_ended and settles > 0 and np.random.random() < settles:
                        medical += endings.medical_lump[life, k]
                        indemnity += endings.indemnity_lump[life, k]
                        has_ended = True
                if wander is not None and k:
                    log_cost = wander[1] * log_cost + wander[0] * np.random.normal()
                    medical *= np.exp(log_cost - wander[2 + k])
                medical *= costs[k]
                row[0] += medical
                row[1] += indemnity
                owed += medical + indemnity
                if k < deferred and not has_ended:
                    continue
                discount = risks.discount[max(k, deferred)]
                row[2] += owed * discount
                for layer in range(len(attachments)):
                    before = min(max(paid - attachments[layer], 0.0), widths[layer])
                    ceded = min(max(paid + owed - attachments[layer], 0.0), widths[layer]) - before
                    row[3 + 2 * layer] += ceded
                    row[4 + 2 * layer] += ceded * discount
                paid, owed = paid + owed, 0.0
                if has_ended:
                    break
        for column in range(len(row)):
            out[trial, column] = row[column]
