"""What each trial has revealed by the end of year 1, and what the book is then expected to cost."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..model.benefits import scaled_chances
from ..model.economy import INTEREST, WAGES, Economy
from ..model.model import Model
from ..plan.first_year import DRIVERS, conditional
from ..plan.outcomes import Outcomes
from ..plan.parts import Part
from ..plan.plan import Form, Plan
from ..plan.projection import Schedule
from ..plan.projector import project
from ..pool import in_order
from ..simulation import first_year
from ..simulation.replay import spans
from .learning import Reports, mean_frequency


@dataclass(frozen=True)
class YearEnd:
    """Arrays have a row for each trial. Means are given year 1, nominal and in present value."""

    gross: np.ndarray  # (trials, 2)
    central_net: np.ndarray  # (trials, 2): on the central economy, each claim on its own
    news: np.ndarray  # (trials, n): the economy's shocks, and any in the level of medical cost
    endings: np.ndarray  # (trials, 3): year 1's deaths, closures and settlements
    has_closed_form: bool  # for gross, but for what those say of the rates that all claims share


def _has_closed_form(model: Model, part: Part, schedule: Schedule) -> bool:
    """Whether gross has a closed-form mean given year 1."""
    given = model.economy.given
    if given.any() or (len(given) and model.medical_level):
        return False
    if part.cohort and part.cohort.settings.cost_cv and schedule.expense.any():
        return False
    if model.economy.random[INTEREST] and schedule.years_deferred.any():
        return False
    rule = schedule.escalation
    is_unlimited = np.isinf(rule.last) & np.isinf(rule.yearly_cap) & np.isinf(rule.overall_cap)
    compounds_freely = (rule.first == 1) & (rule.simple == 0) & is_unlimited
    return bool((compounds_freely | (schedule.follows_wages == 0)).all())


class _Seen(NamedTuple):
    """Of one part, in each trial."""

    values: np.ndarray  # less those of the unseen
    endings: np.ndarray
    reports: Reports | None


class _PartValues:
    """A part's values, (lives, outcomes of year 1, values): net and its present value, then gross flows."""

    def __init__(self, plan: Plan, number: int, by_year: bool) -> None:
        model = plan.model
        self.plan = plan
        self.part = part = plan.parts[number]
        self.streams = part.streams
        projection = project(model, part.rows)
        self.has_closed_form = _has_closed_form(model, part, projection.schedule)
        given = conditional(Outcomes(projection), model.years)
        years_deferred = projection.schedule.years_deferred.astype(np.int64)
        discount = model.economy.discount[np.maximum(np.arange(model.years), years_deferred)]
        # By driver and year, what waiting for the report takes off the flows that are to be discounted.
        self.lost_by_waiting = np.zeros(DRIVERS * model.years)
        if by_year:
            gross = given.flows.reshape(*given.net.shape[:2], -1)
        else:
            yearly = given.flows.sum(axis=2)
            gross = np.stack([yearly.sum(axis=2), (yearly * discount[:, None]).sum(axis=2)], axis=2)
        self.causes = given.causes
        self.rates = given.rates
        self.follows_closure_risk = np.broadcast_to(
            projection.schedule.follows_closure_risk, (len(part.rows), 1)
        )
        self.spreads = projection.schedule.impairment_spreads
        self.values = np.concatenate([given.net, gross], axis=2)
        # `unseen` is the value of the lives about which year 1 brings no news.
        if part.cohort:
            self.packed = plan.packed(number, Form.WALKED)
            self.waits = part.rows.years_unreported.to_numpy() > 0
            chances = given.chances
            waiting = part.expected_lives * self.waits
            self.unseen = np.einsum("i,io,iov->v", waiting, chances, self.values)
            lost = (1 - discount / model.economy.discount)[:, None] * np.einsum(
                "io,iodk->idk", chances, given.flows
            )
            self.lost_by_waiting = np.einsum("i,idk->dk", waiting, lost).ravel()
        else:  # few claims end in a year, so start from none and take those off
            self.unseen = self.values[:, -1].sum(axis=0)
            self.values = self.values - self.values[:, -1:]

    def sums(self, trials: np.ndarray, deaths: np.ndarray, closures: np.ndarray) -> _Seen:
        """`deaths` is each trial's factor on death rates, and `closures` has those on the other two."""
        cohort = self.part.cohort
        reports = None
        if cohort:
            events = first_year.claimants(self.plan, self.packed, self.spreads, trials)
            seen = ~self.waits[events.life]
            reports = Reports(
                seen=np.bincount(events.trial, seen, len(trials)),
                expected=self.part.expected_lives[~self.waits].sum(),
                expected_count=cohort.expected_count,
                dispersion=cohort.settings.variance_to_mean - 1,
            )
        else:
            events = first_year.exits(self.plan, self.streams, self.rates, self.spreads, trials)
            seen = np.ones(len(events.life), bool)
        rates = self.rates[events.life]
        factors = deaths[events.trial] * events.impairment
        rates[:, 0] = np.where(rates[:, 0] < 1, np.minimum(rates[:, 0] * factors, 1), 1)
        follows = self.follows_closure_risk[events.life]
        rates[:, 1:] = scaled_chances(rates[:, 1:], np.where(follows, closures[events.trial], 1))
        outcome = (1 - np.cumprod(1 - rates[:, self.causes], axis=1) <= events.uniform[:, None]).sum(axis=1)
        lives, outcomes, _ = self.values.shape
        places = events.trial, events.life * outcomes + outcome
        picks = sparse.csr_array((events.scale * seen, places), (len(trials), lives * outcomes))
        endings = np.zeros((len(trials), 3))
        for position, cause in enumerate(self.causes):
            endings[:, cause] = np.bincount(events.trial, seen & (outcome == position), len(trials))
        return _Seen(picks @ self.values.reshape(lives * outcomes, -1), endings, reports)


def _of_first_year(economy: Economy, logs: np.ndarray) -> np.ndarray:
    """From weights on all normals, (rows, 4): those on the normals of `economic_news`."""
    weights = np.zeros((len(logs), 4))
    if economy.rates.shape[1] > 1:
        weights[:, :3] = logs[:, :3]
    if economy.trend:
        weights[:, 3] = logs[:, -1]
    return np.einsum("kn,mn->km", weights, first_year.revealed_by_rates(economy))


def _gross_given_news(
    economy: Economy, flows: np.ndarray, to_discount: np.ndarray, news: np.ndarray, levels: np.ndarray
) -> np.ndarray:
    """(trials, 2), from central flows (trials, DRIVERS * years) and each trial's level of medical cost.

    Each log factor is a weighted sum of normals, of which a part is now known. So the factor's mean is
    exp(that part + half the variance of the rest).
    """
    years = economy.rates.shape[1]
    log_wages = np.cumsum(economy.deviations[WAGES], axis=0)
    nominal = np.vstack([economy.log_prices, economy.log_prices, log_wages, np.zeros_like(log_wages)])
    present = nominal + np.tile(economy.log_discount, (DRIVERS, 1))

    def total(central: np.ndarray, logs: np.ndarray, discount: np.ndarray | float) -> np.ndarray:
        weights = _of_first_year(economy, logs)
        variance_left = np.square(logs).sum(axis=1) - np.square(weights).sum(axis=1)
        factors = np.exp(np.einsum("tn,kn->tk", news, weights) + 0.5 * variance_left)
        factors[:, :years] *= levels[:, None]
        return np.einsum("tk,tk->t", central, factors * discount)

    discount = np.tile(economy.discount, DRIVERS)
    return np.column_stack([total(flows, nominal, 1.0), total(to_discount, present, discount)])


def year_end(plan: Plan, count: int, threads: int) -> YearEnd:
    """For the first `count` trials."""
    model = plan.model
    economy = model.economy
    by_year = bool(economy.random.any() or model.medical_level) and not len(economy.given)
    parts = [_PartValues(plan, number, by_year) for number in range(len(plan.parts))]

    def revealed(trials: np.ndarray) -> tuple[np.ndarray, ...]:
        news = first_year.economic_news(plan, trials)
        levels = first_year.cost_levels(plan, trials)
        deaths = first_year.death_factors(plan, trials)
        closures = first_year.closure_factors(plan, trials)
        by_part, endings, reports = zip(*(part.sums(trials, deaths, closures) for part in parts), strict=True)
        frequency = mean_frequency(list(filter(None, reports)), model.settings.frequency_risk, len(trials))
        unseen = [cohort.still_to_come(frequency) if cohort else np.ones(len(trials)) for cohort in reports]
        sums = np.sum(by_part, axis=0) + np.einsum("pt,pv->tv", unseen, [part.unseen for part in parts])
        gross = sums[:, 2:]
        if by_year:
            lost = np.einsum("pt,pk->tk", unseen, [part.lost_by_waiting for part in parts])
            gross = _gross_given_news(economy, gross, gross - lost, news, levels)
        if not (economy.trend or len(economy.given)):
            news = news[:, :3]
        news = news * economy.random.any()
        if model.medical_level:
            news = np.column_stack([news, np.log(levels)])
        return gross, sums[:, :2], news, np.sum(endings, axis=0)

    batches = in_order(revealed, spans(count, 2_048), threads)
    gross, net, news, endings = map(np.concatenate, zip(*batches, strict=True))
    has_layers = bool(model.programme.layers)
    has_closed_form = all(part.has_closed_form for part in parts)
    return YearEnd(gross, net if has_layers else gross, news, endings, has_closed_form)
