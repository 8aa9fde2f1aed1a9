"""One life year by year, with a trial in each lane: the core of the path kernel."""

from typing import Any, NamedTuple

import numpy as np

from .economy import DEATHS, DISCOUNT, PRICES, WAGE_GROWTH
from .functions import exp, normals, uniform
from .inversion import HIGHEST
from .jit import inline, step
from .philox import SPOUSE, WANDER, U, draw
from .vectors import (
    LANES,
    aligned,
    any_lane,
    extract,
    gather,
    load,
    maximum,
    minimum,
    own_registers,
    splat,
    store,
    where,
)

# Each life's values by year. Lives with no feature have only the first three, with
# "survives" multiplied out from year 1.
YEARLY = (
    "survives", "medical", "indemnity", "expense", "stays_open", "unsettled", "medical_lump",
    "indemnity_lump", "survivor", "spouse_survives", "stays_single", "wander_centre", "reported",
)  # fmt: skip
(
    _SURVIVES, _MEDICAL, _INDEMNITY, _EXPENSE, _STAYS_OPEN, _UNSETTLED, _MEDICAL_LUMP,
    _INDEMNITY_LUMP, _SURVIVOR, _SPOUSE_SURVIVES, _STAYS_SINGLE, _WANDER_CENTRE, _REPORTED,
) = range(len(YEARLY))  # fmt: skip
PLAIN = 3

# Each life's constants.
FIXED = (
    "paid_to_date", "medical_death_share", "indemnity_death_share", "expense_share", "married",
    "wander_volatility", "wander_persistence", "escalated", "first_rise", "last_rise", "yearly_cap",
    "overall_cap", "simple", "paid_expense", "report_delay", "acute",
)  # fmt: skip
(
    PAID, _MEDICAL_DEATH_SHARE, _INDEMNITY_DEATH_SHARE, _EXPENSE_SHARE, _MARRIED,
    _WANDER_VOLATILITY, _WANDER_PERSISTENCE, _ESCALATED, _FIRST_RISE, _LAST_RISE, _YEARLY_CAP,
    _OVERALL_CAP, _SIMPLE, PAID_EXPENSE, REPORT_DELAY, _ACUTE,
) = range(len(FIXED))  # fmt: skip

# Work that only some blocks of lives need.
ENDINGS, WAGES, WANDERS, SURVIVORS, SHOCKED, DEFERS = (1 << bit for bit in range(6))

# The first rows of the totals, and of the flows by year.
MEDICAL, INDEMNITY, EXPENSE, OPEN, GROSS_PV, CENSUS_ROW = range(6)
TOTAL_ROWS, FLOW_ROWS = 6, 4


class Lives(NamedTuple):
    yearly: Any  # (lives, years, PLAIN or all of YEARLY)
    fixed: Any  # (lives, FIXED)
    features: int | None  # None for plain lives


class PathScratch(NamedTuple):
    gross: Any  # (years, LANES), cumulative
    expense: Any  # the part of that
    present: Any  # and its present value
    occurrence: Any  # (layers, 3, years, LANES)
    opening: Any  # (layers, 4, LANES): what the occurrence has paid to date
    words: Any  # (4, LANES)
    noise: Any  # (4, LANES)


def scratch(years: int, layers: int) -> PathScratch:
    gross, expense, present = aligned((3, years, LANES))
    occurrence = aligned((layers, 3, years, LANES))
    return PathScratch(
        gross,
        expense,
        present,
        occurrence,
        aligned((layers, 4, LANES)),
        aligned((4, LANES), np.uint64),
        aligned((4, LANES)),
    )


@inline
def add(array: Any, row: Any, vector: Any) -> None:
    store(array, row * LANES, load(array, row * LANES) + vector)


@inline
def _record(
    flows: Any, trace: Any, k: int, years: int, medical: Any, indemnity: Any, expense: Any, is_open: Any
) -> None:
    if len(flows):
        add(flows, MEDICAL * years + k, medical)
        add(flows, INDEMNITY * years + k, indemnity)
        add(flows, EXPENSE * years + k, expense)
        add(flows, OPEN * years + k, is_open)
    if len(trace):
        trace[k] = extract(medical + indemnity + expense, 0)


@step
def live_plain(
    lives: Lives,
    life: Any,
    luck: Any,
    scale: Any,
    economy: Any,
    work: PathScratch,
    totals: Any,
    flows: Any,
    trace: Any,
) -> Any:
    """A life that ends only at death. It is alive while its chance of being so is at least `luck`."""
    own_registers()
    years, zero = economy.shape[1], splat(0.0)
    at, k = life * U(lives.yearly.shape[1] * PLAIN), np.int64(0)
    medical_sum, gross, present, open_years, alive = zero, zero, zero, zero, luck <= 1.0
    while any_lane(alive):
        prices = load(economy, (PRICES * years + k) * LANES)
        medical = gather(lives.yearly, at + U(_MEDICAL)) * scale * prices
        indemnity = gather(lives.yearly, at + U(_INDEMNITY)) * scale
        payment = where(alive, medical + indemnity, 0.0)
        medical_sum, gross = where(alive, medical_sum + medical, medical_sum), gross + payment
        present = present + payment * load(economy, (DISCOUNT * years + k) * LANES)
        store(work.gross, k * LANES, gross)
        store(work.present, k * LANES, present)
        if len(flows) or len(trace):
            is_open = where(alive, splat(1.0), 0.0)
            open_years = open_years + is_open
            _record(flows, trace, k, years, medical * is_open, indemnity * is_open, zero, is_open)
        alive, at, k = gather(lives.yearly, at + U(_SURVIVES)) >= luck, at + U(PLAIN), k + 1
    add(totals, MEDICAL, medical_sum)
    add(totals, INDEMNITY, gross - medical_sum)
    add(totals, OPEN, open_years)
    add(totals, GROSS_PV, present)
    return k


@inline
def _shocked(survives: Any, deaths: Any) -> Any:
    """Certain death stays certain."""
    return where(survives > 0.0, 1.0 - minimum((1.0 - survives) * deaths, 1.0), 0.0)


@inline
def _escalate(level: Any, growth: Any, k: int, fixed: Any, at: Any) -> Any:
    rise = minimum(growth, gather(fixed, at + U(_YEARLY_CAP)))
    rise = where(gather(fixed, at + U(_SIMPLE)) > 0.0, rise, rise * level)
    first, last = gather(fixed, at + U(_FIRST_RISE)), gather(fixed, at + U(_LAST_RISE))
    due = minimum(minimum(last, float(k)) - maximum(first, float(k)) + 1.0, 1.0)
    return where(due > 0.0, minimum(level + due * rise, gather(fixed, at + U(_OVERALL_CAP))), level)


@inline
def _due_and_owed(accrued: Any, reported: Any) -> Any:
    return accrued * reported, accrued * (1.0 - reported)


@step
def live_in_full(
    seed: Any,
    stream: Any,
    trial: Any,
    lives: Lives,
    features: int,
    life: Any,
    luck: Any,
    scale: Any,
    economy: Any,
    work: PathScratch,
    totals: Any,
    flows: Any,
    trace: Any,
) -> Any:
    """A life with any feature. Within a year, death comes first, then closure, then settlement."""
    own_registers()
    yearly, fixed = lives.yearly, lives.fixed
    years, zero, one = economy.shape[1], splat(0.0), splat(1.0)
    at, own, k = life * U(yearly.shape[1] * len(YEARLY)), life * U(len(FIXED)), np.int64(0)
    medical_death_share = gather(fixed, own + U(_MEDICAL_DEATH_SHARE))
    indemnity_death_share = gather(fixed, own + U(_INDEMNITY_DEATH_SHARE))
    expense_share, level = gather(fixed, own + U(_EXPENSE_SHARE)), gather(fixed, own + U(_ESCALATED))
    spouse_survival, spouse_luck = gather(fixed, own + U(_MARRIED)), one
    if features & SURVIVORS:
        spouse_luck = 1.0 - uniform(minimum(draw(seed, stream, trial, splat(SPOUSE))[0], HIGHEST))
    survival, wander, medical_sum, indemnity_sum, expense_sum, present, open_years = (
        one,
        zero,
        zero,
        zero,
        zero,
        zero,
        zero,
    )
    alive, bereaved, widowed = survival >= luck, zero > one, zero > one
    medical_owed, indemnity_owed, expense_owed = zero, zero, zero
    while any_lane(alive | widowed | (medical_owed + indemnity_owed + expense_owed > 0.0)):
        prices, deaths = (
            load(economy, (PRICES * years + k) * LANES),
            load(economy, (DEATHS * years + k) * LANES),
        )
        survives = gather(yearly, at + U(_SURVIVES))
        survival = survival * (_shocked(survives, deaths) if features & SHOCKED else survives)
        dies = survival < luck
        medical = gather(yearly, at + U(_MEDICAL)) * where(dies, medical_death_share, 1.0)
        indemnity = gather(yearly, at + U(_INDEMNITY)) * where(dies, indemnity_death_share, 1.0)
        if not k:
            medical = medical + gather(fixed, own + U(_ACUTE))
        if features & ENDINGS:
            still_open = survival * gather(yearly, at + U(_STAYS_OPEN))
            survival = still_open * gather(yearly, at + U(_UNSETTLED))
            settles = (still_open >= luck) & (survival < luck)
            medical = where(settles, medical + gather(yearly, at + U(_MEDICAL_LUMP)), medical)
            indemnity = where(settles, indemnity + gather(yearly, at + U(_INDEMNITY_LUMP)), indemnity)
        medical, indemnity = where(alive, medical * prices * scale, 0.0), where(alive, indemnity, 0.0)
        is_open = where(alive | widowed, gather(yearly, at + U(_REPORTED)), 0.0)
        if features & WANDERS and k and any_lane(alive):
            if k % 4 == 1:
                words = draw(seed, stream, trial, splat(WANDER + U(k // 4)))
                for pair in (0, 2):
                    first, second = normals(words[pair], words[pair + 1])
                    store(work.noise, pair * LANES, first)
                    store(work.noise, (pair + 1) * LANES, second)
            step = load(work.noise, (k - 1) % 4 * LANES) * gather(fixed, own + U(_WANDER_VOLATILITY))
            wander = wander * gather(fixed, own + U(_WANDER_PERSISTENCE)) + step
            medical = medical * exp(wander - gather(yearly, at + U(_WANDER_CENTRE)))
        if features & SURVIVORS:
            indemnity = where(widowed, gather(yearly, at + U(_SURVIVOR)), indemnity)
            survives = gather(yearly, at + U(_SPOUSE_SURVIVES))
            spouse_survival = spouse_survival * (
                _shocked(survives, deaths) if features & SHOCKED else survives
            )
            spouse_survival = where(
                bereaved, spouse_survival * gather(yearly, at + U(_STAYS_SINGLE)), spouse_survival
            )
            bereaved = bereaved | (alive & dies)
            widowed = bereaved & (spouse_survival >= spouse_luck)
        if features & WAGES:
            level = _escalate(level, load(economy, (WAGE_GROWTH * years + k) * LANES), k, fixed, own)
        indemnity = indemnity * level * scale
        expense = (
            where(alive, gather(yearly, at + U(_EXPENSE)) * prices, 0.0)
            + (medical + indemnity) * expense_share
        )
        if features & DEFERS:
            due = gather(yearly, at + U(_REPORTED))
            medical, medical_owed = _due_and_owed(medical_owed + medical, due)
            indemnity, indemnity_owed = _due_and_owed(indemnity_owed + indemnity, due)
            expense, expense_owed = _due_and_owed(expense_owed + expense, due)
        medical_sum, indemnity_sum, expense_sum = (
            medical_sum + medical,
            indemnity_sum + indemnity,
            expense_sum + expense,
        )
        present = present + (medical + indemnity + expense) * load(economy, (DISCOUNT * years + k) * LANES)
        open_years = open_years + is_open
        store(work.gross, k * LANES, medical_sum + indemnity_sum + expense_sum)
        store(work.expense, k * LANES, expense_sum)
        store(work.present, k * LANES, present)
        _record(flows, trace, k, years, medical, indemnity, expense, is_open)
        alive, at, k = survival >= luck, at + U(len(YEARLY)), k + 1
    add(totals, MEDICAL, medical_sum)
    add(totals, INDEMNITY, indemnity_sum)
    add(totals, EXPENSE, expense_sum)
    add(totals, OPEN, open_years)
    add(totals, GROSS_PV, present)
    return k
