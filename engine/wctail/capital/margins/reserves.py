"""Each life's prospective reserve in every future year, and how far that year's events can move it.

This splits a life's loss into uncorrelated yearly changes, as in Hattendorff's theorem (Gerber, 1997). The
longevity shock is the rise in the same reserves under lower death rates.

Amounts are present values at the valuation date, with each claim on its own under the layers and prices at
their means. They come in pairs along a first axis: net, and then ceded.

References
----------
Gerber, H. U. (1997). Life Insurance Mathematics. Springer.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ...model.layers import ratio
from ...model.model import Model
from ...plan.means import mean_factors, widowed
from ...plan.outcomes import CAUSES, DEATH, Outcomes
from ...plan.parts import Part
from ...plan.path_packing import wander_centres, years_unreported
from ...plan.payments import payments, shifted
from ...plan.projection import Projection
from ...plan.projector import project
from ...simulation.draws import lognormal
from ..one_year.given_news import compounds_freely
from .moves import cumulants_of_moves
from .releases import BINS, SUMS, by_size

LONGEVITY = 0.8  # the factor on death rates in Article 138 of Delegated Regulation (EU) 2015/35
_COST_NODES = 7
_DEATH_YEARS = (0, 12, 36)
_LEAST_SURVIVAL = 0.2  # a higher rate is soon held at 1, and then says no more


def _pair(gross: np.ndarray, net: np.ndarray) -> np.ndarray:
    return np.array([net, gross - net])


def from_each_year(amounts: np.ndarray) -> np.ndarray:
    """Sums along the last axis, from each year to the end."""
    return np.cumsum(amounts[..., ::-1], axis=-1)[..., ::-1]


def next_year(values: np.ndarray) -> np.ndarray:
    return np.concatenate([values[..., 1:], np.zeros_like(values[..., :1])], axis=-1)


def _annuity(paid: np.ndarray, continues: np.ndarray) -> np.ndarray:
    """value(k) = paid(k) + continues(k) * value(k + 1)"""
    value = np.array(paid)
    continues = np.broadcast_to(continues, paid.shape)
    for k in range(paid.shape[-1] - 2, -1, -1):
        value[..., k] += continues[..., k] * value[..., k + 1]
    return value


def _kept_for_spouse(projection: Projection, death_year: int) -> np.ndarray:
    """Net's share of each year's payments, where the claimant dies in this year and a spouse lives on."""
    schedule = projection.schedule
    is_alive = np.arange(schedule.years) <= death_year
    indemnity = np.where(is_alive, schedule.indemnity, schedule.survivor)
    paid = payments(projection, schedule.medical * is_alive, indemnity, open_share=1.0 * is_alive)
    return schedule.in_full(ratio(paid["net"], paid["gross"], 1))


def _pensions(outcomes: Outcomes, stays_paid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The value of a spouse's benefit that is being paid, and of one that starts after a death in the year.

    An early death leaves the claim further below the layers, so the split is interpolated by year of death.
    """
    projection = outcomes.projection
    schedule = projection.schedule
    death_years = _DEATH_YEARS if projection.tower.steps else _DEATH_YEARS[:1]
    benefit = schedule.survivor * (1 + schedule.expense_share) * projection.discount
    being_paid = starting = widows = np.zeros(1)
    for year, is_this in zip(death_years, np.eye(len(death_years)), strict=True):
        kept = _kept_for_spouse(projection, year)
        value = _annuity(np.array([kept, 1 - kept]) * benefit, stays_paid)
        weights = np.interp(np.arange(schedule.years), death_years, is_this)
        chance = widowed(outcomes, weights * outcomes.death.chance)
        being_paid, widows = being_paid + chance * value, widows + chance
        starting = starting + weights * next_year(value)
    return ratio(being_paid, widows, 0), starting


class Event(NamedTuple):
    """Something that may happen to a life in a year."""

    chance: np.ndarray  # (lives, years)
    change: np.ndarray  # (2, lives, years), in its best estimate


class _Reserves:
    """Arrays are by life and year. Values are at a year's start, for a claim that is then open."""

    def __init__(self, projection: Projection, scale: float) -> None:
        prices, wages = mean_factors(projection.schedule, projection.model.economy)
        wages = np.nan_to_num(wages[0], nan=1.0)  # under a cap, the central path serves
        projection = projection.times(scale * prices[0], scale * wages, prices[0])
        self.schedule = schedule = projection.schedule
        self.outcomes = outcomes = Outcomes(projection)
        self.open = outcomes.open
        self.discount = projection.discount
        self.paid = _pair(outcomes.going_on["gross_pv"], outcomes.going_on["net_pv"])
        expected = _pair(outcomes.expected("gross_pv"), outcomes.expected("net_pv"))
        self.own = ratio(from_each_year(expected), self.open, 0)
        self.widowed = widowed(outcomes)
        self.has_spouses = bool(schedule.married.any())
        self.pension = self.left_on_death = self.for_spouse = np.zeros((2, 1, 1))
        self.spouse_alive = np.ones((1, 1))
        if self.has_spouses:
            self.stays_paid = (1 - schedule.spouse_q) * (1 - schedule.remarries)
            self.pension, on_death = _pensions(outcomes, self.stays_paid)
            alive_after = np.cumprod(1 - schedule.spouse_q, axis=1)
            self.spouse_alive = shifted(alive_after, 1)
            self.left_on_death = schedule.married * alive_after * on_death
            self.for_spouse = ratio(from_each_year(outcomes.death.chance * self.left_on_death), self.open, 0)
        self.value = self.own + self.for_spouse

    def of_claims(self) -> list[Event]:
        """Each cause of ending, and then going on."""
        events = []
        for ending in self.outcomes.endings:
            last = _pair(ending.last_year["gross_pv"], ending.last_year["net_pv"])
            left = self.left_on_death if ending is self.outcomes.death else 0
            events.append(Event(ending.chance, last + left - self.value))
        return [*events, Event(next_year(self.open), self.paid + next_year(self.value) - self.value)]

    def of_survivors(self) -> list[Event]:
        if not self.has_spouses:
            return []
        later = next_year(self.pension)
        return [
            Event(self.widowed * self.stays_paid, later * (1 - self.stays_paid)),
            Event(self.widowed * (1 - self.stays_paid), -later * self.stays_paid),
        ]

    def rise_to(self, other: "_Reserves") -> np.ndarray:
        """The expected rise in the reserve, if `other`'s death rates held from each year on."""
        for_spouse = other.for_spouse * ratio(self.spouse_alive, other.spouse_alive, 0)
        of_claims = self.open * (other.own + for_spouse - self.value)
        return of_claims + self.widowed * (other.pension - self.pension)


class Cumulants(NamedTuple):
    """Of a sum of independent changes, by year. Any mix of net and ceded follows from them."""

    second: np.ndarray  # (2, 2, years)
    third: np.ndarray  # (2, 2, 2, years)

    @classmethod
    def of(cls, events: list[Event], counts: np.ndarray) -> "Cumulants":
        second = third = np.zeros(1)
        for chance, change in events:
            squares = change[:, None] * (change * (counts * chance))
            second = second + squares.sum(axis=2)
            third = third + np.einsum("abik,cik->abck", squares, change)
        return cls(second, third)

    def mixed(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        second = np.einsum("a,b,abk->k", weights, weights, self.second)
        return np.maximum(second, 0), np.einsum("a,b,c,abck->k", weights, weights, weights, self.third)


class YearlySums(NamedTuple):
    """Over some lives, with years along the last axis."""

    reserve: np.ndarray  # (2, years), expected
    shock: np.ndarray  # (2, years): `rise_to` lower death rates
    # Of claims that are known at the year's start:
    releases: np.ndarray  # (causes and then spouses, net and ceded and gross, ...): `by_size`
    largest_rise: np.ndarray  # (2, years)
    endings: np.ndarray  # (causes, years): Fisher's information on the log rates; about the expected count
    released: np.ndarray  # (causes, 2, years): what a unit of that log takes off the reserve
    forgone: np.ndarray  # and the later releases that they rule out
    # Of the claimants who are reported in the year, as a compound Poisson sum:
    reports: np.ndarray
    report_first: np.ndarray  # (2, years)
    report_second: np.ndarray
    report_third: np.ndarray
    # Gross alone:
    with_costs: np.ndarray  # the payments that follow the level of medical cost
    with_prices: np.ndarray  # those, and annual expense
    with_wages: np.ndarray
    wander_variance: np.ndarray
    of_moves: np.ndarray  # (2, years): `cumulants_of_moves`


def added(first: YearlySums, second: YearlySums) -> YearlySums:
    return YearlySums(*map(np.add, first, second))


def _releases(reserves: _Reserves, of_claims: list[Event], counts: np.ndarray, unit: float) -> np.ndarray:
    causes = [ending.cause for ending in reserves.outcomes.endings]
    kinds = [(cause, event, of_claims[-1]) for cause, event in zip(causes, of_claims, strict=False)]
    if of_survivors := reserves.of_survivors():
        kinds.append((len(CAUSES), of_survivors[1], of_survivors[0]))
    releases = np.zeros((len(CAUSES) + 1, 3, SUMS, BINS, reserves.schedule.years))
    for kind, (chance, change), going_on in kinds:
        release = going_on.change - change
        totals = zip([*release, release.sum(axis=0)], [*change, change.sum(axis=0)], strict=True)
        releases[kind] = [by_size(counts * chance, *total, unit) for total in totals]
    return releases


def _largest_rise(events: list[Event], counts: np.ndarray) -> np.ndarray:
    if not events:
        return np.zeros((2, 1))
    largest = np.max([np.where(chance > 0, change, 0) for chance, change in events], axis=0)
    return (largest * sum(chance for chance, _ in events) * counts).sum(axis=1)


def _wander_variance(reserves: _Reserves, with_costs: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """A year's shock to a claim's cost fades at its persistence. Earlier ones have spread the costs out."""
    schedule = reserves.schedule
    if not schedule.wander_volatility.any():
        return np.zeros(schedule.years)
    exposed = ratio(_annuity(with_costs, schedule.wander_persistence), reserves.open, 0)
    mean_square = shifted(wander_centres(schedule) ** (-2 * schedule.wander_persistence**2), 0)
    shocks = np.expm1(schedule.wander_volatility**2) * mean_square
    return (counts * reserves.open * shocks * np.square(exposed)).sum(axis=0)


def _of_rates(reserves: _Reserves, of_claims: list[Event], counts: np.ndarray) -> tuple[np.ndarray, ...]:
    """What an uncertain factor on each cause's rates does: `endings`, `released` and `forgone`."""
    schedule = reserves.schedule
    endings = np.zeros((len(CAUSES), schedule.years))
    released, forgone = np.zeros((2, len(CAUSES), 2, schedule.years))
    for ending, (chance, change) in zip(reserves.outcomes.endings, of_claims, strict=False):
        elasticity = (1 - ending.rate) * schedule.follows_closure_risk
        if ending.cause == DEATH:
            elasticity = 1.0 * (schedule.q < 1)
        moves = chance * elasticity
        releases = moves * (of_claims[-1].change - change)
        later = ratio(next_year(from_each_year(releases)), next_year(reserves.open), 0)
        information = moves * elasticity / np.maximum(1 - ending.rate, _LEAST_SURVIVAL)
        endings[ending.cause] = (counts * information).sum(axis=0)
        released[ending.cause] = (counts * releases).sum(axis=1)
        forgone[ending.cause] = (counts * moves * later).sum(axis=1)
    return endings, released, forgone


def _sums(
    reserves: _Reserves, shocked: _Reserves, counts: np.ndarray, waits: np.ndarray, unit: float
) -> YearlySums:
    """`waits` are the years before each row's report, or -1 for a listed claim."""
    schedule, outcomes = reserves.schedule, reserves.outcomes
    years = np.arange(schedule.years)
    known, reported = counts * (years > waits), counts * (years == waits)
    of_claims, of_survivors = reserves.of_claims(), reserves.of_survivors()
    of_reports = Cumulants(np.zeros((2, 2, len(years))), np.zeros((2, 2, 2, len(years))))
    whole = np.broadcast_to(reserves.value[:, :, :1], reserves.value.shape)
    if reported.any():  # a report also shows whether the claim has ended by then
        of_reports = Cumulants.of([Event(np.ones(1), whole)], reported)
        so_far = sum(np.cumsum(change[:, None] * change * chance, axis=3) for chance, change in of_claims)
        of_reports = of_reports._replace(second=of_reports.second + (so_far * reported).sum(axis=2))
    load = (1 + schedule.expense_share) * reserves.discount
    with_costs = outcomes.expected("medical") * load
    indemnity = outcomes.expected("indemnity") + reserves.widowed * schedule.survivor
    endings, released, forgone = _of_rates(reserves, of_claims, known)
    reserve = reserves.open * reserves.value + reserves.widowed * reserves.pension
    expense = reserves.open * schedule.expense * reserves.discount
    return YearlySums(
        reserve=(counts * reserve).sum(axis=1),
        shock=(counts * reserves.rise_to(shocked)).sum(axis=1),
        releases=_releases(reserves, of_claims, known, unit),
        largest_rise=_largest_rise(of_claims, known) + _largest_rise(of_survivors, known),
        endings=endings,
        released=released,
        forgone=forgone,
        reports=reported.sum(axis=0),
        report_first=(reported * whole).sum(axis=1),
        report_second=of_reports.second,
        report_third=of_reports.third,
        with_costs=(counts * with_costs).sum(axis=0),
        with_prices=(counts * (with_costs + expense)).sum(axis=0),
        with_wages=(counts * indemnity * load * schedule.follows_wages).sum(axis=0),
        wander_variance=_wander_variance(reserves, with_costs, counts),
        of_moves=cumulants_of_moves(outcomes.projection, known),
    )


def sums_of(model: Model, shocked: Model, unit: float, part: Part) -> tuple[YearlySums, bool]:
    """Over the model's years; and whether its indemnity `compounds_freely`. `unit` is the book's size."""
    projections = [project(each, part.rows, part.tower) for each in (model, shocked)]
    waits = years_unreported(part.rows)[:, None] if part.cohort else np.full((1, 1), -1)
    spread = part.cohort.cost_spread if part.cohort else 0.0
    normals, weights = np.polynomial.hermite_e.hermegauss(_COST_NODES if spread else 1)
    by_scale = []
    for scale, weight in zip(lognormal(normals, spread), weights / weights.sum(), strict=True):
        before, after = (_Reserves(projection, scale) for projection in projections)
        by_scale.append(_sums(before, after, weight * part.expected_lives[:, None], waits, unit))
    later = model.years - projections[0].schedule.years
    padded = (np.pad(sums, [(0, 0)] * (sums.ndim - 1) + [(0, later)]) for sums in reduce(added, by_scale))
    return YearlySums(*padded), compounds_freely(projections[0].schedule)
