"""What a careful programmer would write without wctail, for books beyond `wctail bench`'s own literal loop.

Each gives the same columns as the engine.
"""

from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np


@numba.njit(inline="always")
def add_year(row, medical, indemnity, expense, paid, discount, attachment, limit):
    payment = medical + indemnity + expense
    row[0] += medical + expense
    row[1] += indemnity
    row[2] += payment * discount
    for layer in range(len(attachment)):
        before = min(max(paid - attachment[layer], 0.0), limit[layer])
        after = min(max(paid + payment - attachment[layer], 0.0), limit[layer])
        row[3 + 2 * layer] += after - before
        row[4 + 2 * layer] += (after - before) * discount
    return paid + payment


@numba.njit(cache=True)
def _world(risks):
    years = len(risks.discount)
    prices, wages, discount, deaths = np.ones(years), np.empty(years), np.empty(years), np.empty(years)
    gaps, level, trend, accrued = np.zeros(3), np.random.normal(), np.random.normal(), 0.0
    for k in range(years):
        if k:
            common = np.random.normal()
            for j in range(3):
                own = risks.loadings[j, j] * np.random.normal() if j else 0.0
                gaps[j] = risks.persistence[j] * gaps[j] + risks.loadings[j, 0] * common + own
            prices[k] = prices[k - 1] * np.exp(gaps[0])
        wages[k] = risks.wage_growth[k] * np.exp(gaps[1]) - 1
        discount[k] = risks.discount[k] * np.exp(-accrued - risks.timing * gaps[2])
        accrued += gaps[2]
        a, b = risks.mortality_level, risks.mortality_trend * k
        deaths[k] = np.exp(a * level + b * trend - (a * a + b * b) / 2)
    return prices, wages, discount, deaths


@numba.njit(inline="always")
def _dies(survives, deaths):
    return survives == 0 or np.random.random() < (1 - survives) * deaths


@numba.njit(cache=True)
def _full_life(row, years, own, scale, world, attachment, limit):
    prices, wages, discount, deaths = world
    paid, level, wander = own.paid_to_date, own.escalated, 0.0
    is_open, died, spouse = True, False, np.random.random() < own.married
    for k in range(len(years)):
        year, medical, expense = years[k], 0.0, 0.0
        if own.first_rise <= k <= own.last_rise:
            level = min(level + min(wages[k], own.yearly_cap) * (1 if own.simple else level), own.overall_cap)
        if is_open:
            medical, indemnity, expense = year.medical, year.indemnity, year.expense * prices[k]
            if _dies(year.survives, deaths[k]):
                medical, indemnity = medical * own.medical_death_share, indemnity * own.indemnity_death_share
                is_open, died = False, True
            elif np.random.random() > year.stays_open:
                is_open = False
            elif np.random.random() > year.unsettled:
                medical, indemnity, is_open = (
                    medical + year.medical_lump,
                    indemnity + year.indemnity_lump,
                    False,
                )
            if k:
                wander = own.wander_persistence * wander + own.wander_volatility * np.random.normal()
            medical *= prices[k] * scale * np.exp(wander - year.wander_centre)
        else:
            indemnity, spouse = year.survivor, np.random.random() < year.stays_single
        indemnity *= level * scale
        expense += own.expense_share * (medical + indemnity)
        paid = add_year(row, medical, indemnity, expense, paid, discount[k], attachment, limit)
        spouse = spouse and not _dies(year.spouse_survives, deaths[k])
        if not (is_open or (died and spouse)):
            return


@numba.njit(parallel=True, cache=True)
def literal_in_full(claims, census, weights, count, spread, risks, attachment, limit, trials):
    """The yearly loop with every feature. Lives are records of values by year, and of constants."""
    out = np.zeros((trials, 3 + 2 * len(attachment)))
    for trial in numba.prange(trials):
        row, world = np.zeros(out.shape[1]), _world(risks)
        for claim in range(len(claims[0])):
            _full_life(row, claims[0][claim], claims[1][claim], 1.0, world, attachment, limit)
        for _ in range(np.random.negative_binomial(count[0], count[1])):
            life, scale = (
                np.searchsorted(weights, np.random.random()),
                np.random.lognormal(-(spread**2) / 2, spread),
            )
            _full_life(row, census[0][life], census[1][life], scale, world, attachment, limit)
        out[trial] = row
    return out


@numba.njit(parallel=True, cache=True)
def literal_aggregates(
    q, medical, indemnity, paid_to_date, discount, attachment, limit, starts, eroded, deductible, most, trials
):
    """The yearly loop with aggregate terms. Accident year i has the claims starts[i]:starts[i + 1]."""
    out = np.zeros((trials, 3 + 2 * len(attachment)))
    for trial in numba.prange(trials):
        row, ceded = np.zeros(out.shape[1]), np.zeros((q.shape[1], len(attachment)))
        for cell in range(len(starts) - 1):
            longest = 0
            for claim in range(starts[cell], starts[cell + 1]):
                paid = paid_to_date[claim]
                for year in range(q.shape[1]):
                    payment = medical[claim, year] + indemnity[claim, year]
                    row[0] += medical[claim, year]
                    row[1] += indemnity[claim, year]
                    row[2] += payment * discount[year]
                    for layer in range(len(attachment)):
                        before = min(max(paid - attachment[layer], 0.0), limit[layer])
                        ceded[year, layer] += (
                            min(max(paid + payment - attachment[layer], 0.0), limit[layer]) - before
                        )
                    paid, longest = paid + payment, max(longest, year + 1)
                    if np.random.random() < q[claim, year]:
                        break
            for layer in range(len(attachment)):
                loss = eroded[cell, layer] - deductible
                for year in range(longest):
                    recovery = min(max(loss + ceded[year, layer], 0.0), most) - min(max(loss, 0.0), most)
                    row[3 + 2 * layer] += recovery
                    row[4 + 2 * layer] += recovery * discount[year]
                    loss, ceded[year, layer] = loss + ceded[year, layer], 0.0
        out[trial] = row
    return out


def vectorised(cumulative, rows, trials, threads, chunk=8192):
    """NumPy with the engine's own idea, a table of outcomes, in chunks that fit the cache, on threads."""

    def run(start):
        rng = np.random.default_rng(start)
        size = min(chunk, trials - start)
        out, taken, uniforms = (
            np.zeros((size, rows.shape[2])),
            np.empty((size, rows.shape[2])),
            np.empty(size),
        )
        for claim in range(len(rows)):
            outcomes = cumulative[claim].searchsorted(rng.random(out=uniforms), "right")
            out += rows[claim].take(outcomes, axis=0, out=taken, mode="clip")
        return out

    with ThreadPoolExecutor(threads) as pool:
        return np.concatenate(list(pool.map(run, range(0, trials, chunk))))
