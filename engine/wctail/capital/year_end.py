"""What each trial has revealed by the end of year 1, and what the book is then expected to cost."""

from dataclasses import dataclass, replace

import numpy as np

from wctail_kernels.first_year import add_values
from wctail_kernels.vectors import LANES, VISIT

from ..model.economy import INTEREST, WAGES, Economy
from ..model.model import Model
from ..plan.exit_packing import pack_first_exits
from ..plan.first_year import DRIVERS, conditional
from ..plan.outcomes import CAUSES, Outcomes
from ..plan.parts import Part
from ..plan.plan import Plan, path_form
from ..plan.projection import Schedule
from ..plan.projector import project
from ..pool import in_order
from ..progress import counted
from ..simulation import first_year
from ..simulation.draws import occurrence_counts
from ..simulation.lanes import Lanes
from ..simulation.lives import claimant_outcomes
from ..simulation.replay import spans
from .learning import Reports, mean_frequency

_BATCH = 2_048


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


class _PartValues:
    """A part's values, (lives, outcomes of year 1, values): net and its present value, then gross flows."""

    def __init__(self, plan: Plan, number: int, by_year: bool) -> None:
        model = plan.model
        self.part = part = plan.parts[number]
        self.streams = part.streams
        projection = project(model, part.rows, part.tower)
        self.exits = pack_first_exits(projection, 1)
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
        values = np.concatenate([given.net, gross], axis=2)
        self.waits = np.zeros(len(part.rows), bool)
        # `unseen` is the value of the lives about which year 1 brings no news.
        if part.cohort:
            self.packed = replace(plan.packed(number, path_form(part)), exits=self.exits)
            self.waits = part.rows.years_unreported.to_numpy() > 0
            chances = given.chances
            waiting = part.expected_lives * self.waits
            self.unseen = np.einsum("i,io,iov->v", waiting, chances, values)
            lost = (1 - discount / model.economy.discount)[:, None] * np.einsum(
                "io,iodk->idk", chances, given.flows
            )
            self.lost_by_waiting = np.einsum("i,idk->dk", waiting, lost).ravel()
        else:  # few claims end in a year, so start from none and take those off
            self.unseen = values[:, -1].sum(axis=0)
            values = values - values[:, -1:]
        # The kernel has a row for each of its causes, whether or not that can end these claims.
        self.values = np.zeros((len(values), self.exits.causes + 1, values.shape[2]))
        self.values[:, [*given.causes, -1]] = values

    def add(self, lanes: Lanes, sums: np.ndarray, endings: np.ndarray) -> Reports | None:
        """To each trial's sums, less those of the unseen, and to its count of each cause of ending."""
        cohort, causes = self.part.cohort, self.exits.causes
        if cohort:
            slabs = claimant_outcomes(
                lanes, self.packed, occurrence_counts(lanes.plan, self.packed, lanes.trials)
            )
            lists = ((slab.drawn, int(slab.starts[-1])) for slab in slabs)
        outcomes = np.zeros((len(sums), causes + 1))
        is_seen = (~self.waits).astype(np.int64)
        for drawn, count in lists if cohort else first_year.may_end(lanes, self.streams, self.exits):
            add_values(drawn, count, causes, is_seen, not cohort, self.values, sums, outcomes)
        endings[:, :causes] += outcomes[:, :causes]
        if not cohort:
            return None
        return Reports(
            seen=outcomes.sum(axis=1),
            expected=self.part.expected_lives[~self.waits].sum(),
            expected_count=cohort.expected_count,
            dispersion=cohort.settings.variance_to_mean - 1,
        )


def _of_first_year(economy: Economy, logs: np.ndarray) -> np.ndarray:
    """From weights on all normals, (rows, 4): those on the normals of `economic_news`."""
    weights = np.zeros((len(logs), 4))
    if economy.rates.shape[1] > 1:
        weights[:, :3] = logs[:, :3]
    if economy.trend:
        weights[:, 3] = logs[:, -1]
    return np.einsum("kn,mn->km", weights, first_year.revealed_by_rates(economy))


class _GrossGivenNews:
    """The mean of gross and of its present value, from central flows by driver and year.

    Each log factor is a weighted sum of normals, of which a part is now known. So the factor's mean is
    exp(that part + half the variance of the rest).
    """

    def __init__(self, economy: Economy, is_paid: np.ndarray) -> None:
        log_wages = np.cumsum(economy.deviations[WAGES], axis=0)
        nominal = np.vstack([economy.log_prices, economy.log_prices, log_wages, np.zeros_like(log_wages)])
        logs = nominal, nominal + np.tile(economy.log_discount, (DRIVERS, 1))
        weights = np.array([_of_first_year(economy, of_total) for of_total in logs])
        variance_left = np.square(logs).sum(axis=2) - np.square(weights).sum(axis=2)
        factors = np.exp(0.5 * variance_left)
        factors[1] *= np.tile(economy.discount * economy.drift[1], DRIVERS)
        follows_costs = np.arange(len(nominal)) < economy.rates.shape[1]
        self._moves = is_paid & (follows_costs | weights.any(axis=(0, 2)))
        self._factors = factors
        self._weights = weights[:, self._moves]
        self._with_costs = int(follows_costs[self._moves].sum())

    def condensed(self, flows: np.ndarray) -> np.ndarray:
        """Along the last axis: the two totals of the flows that no news moves, and then the other flows."""
        fixed = np.einsum("...k,jk->...j", flows, self._factors * ~self._moves)
        return np.concatenate([fixed, flows[..., self._moves]], axis=-1)

    def totals(self, flows: np.ndarray, lost: np.ndarray, news: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """(trials, 2), from condensed flows, those `lost` to discounting, and each trial's level of cost."""
        totals = []
        for j, amounts in enumerate([flows, flows - lost]):
            if j == 0 or not np.array_equal(*self._weights):
                moved = np.exp(np.einsum("tn,nk->tk", news, self._weights[j].T.copy()))
                moved[:, : self._with_costs] *= levels[:, None]
            moving = amounts[:, 2 : 2 + moved.shape[1]] * self._factors[j, self._moves]
            totals.append(amounts[:, j] + np.einsum("tk,tk->t", moving, moved))
        return np.column_stack(totals)


def _condense(parts: list[_PartValues], economy: Economy) -> _GrossGivenNews:
    is_paid = np.any([part.values.any(axis=(0, 1)) | (part.unseen != 0) for part in parts], axis=0)
    given_news = _GrossGivenNews(economy, is_paid[2:])
    for part in parts:
        part.values, part.unseen = (
            np.concatenate([values[..., :2], given_news.condensed(values[..., 2:])], axis=-1)
            for values in (part.values, part.unseen)
        )
        part.lost_by_waiting = given_news.condensed(part.lost_by_waiting)
    return given_news


def year_end(plan: Plan, count: int, threads: int) -> YearEnd:
    """For the first `count` trials."""
    model = plan.model
    economy = model.economy
    by_year = bool(economy.random.any() or model.medical_level) and not len(economy.given)
    parts = [_PartValues(plan, number, by_year) for number in range(len(plan.parts))]
    given_news = _condense(parts, economy) if by_year else None
    width = len(parts[0].unseen)
    for part in parts:
        part.values = np.pad(part.values, [(0, 0), (0, 0), (0, -width % LANES)])

    def revealed(trials: np.ndarray) -> tuple[np.ndarray, ...]:
        news = first_year.economic_news(plan, trials)
        levels = first_year.cost_levels(plan, trials)
        lanes = Lanes(plan, trials, years=1)
        sums = np.zeros((len(trials), width + -width % LANES))
        endings = np.zeros((len(trials), len(CAUSES)))
        reports = [part.add(lanes, sums, endings) for part in parts]
        frequency = mean_frequency(list(filter(None, reports)), model.settings.frequency_risk, len(trials))
        unseen = [cohort.still_to_come(frequency) if cohort else np.ones(len(trials)) for cohort in reports]
        sums = sums[:, :width] + np.einsum("pt,pv->tv", unseen, [part.unseen for part in parts])
        gross = sums[:, 2:]
        if given_news:
            lost = np.einsum("pt,pk->tk", unseen, [part.lost_by_waiting for part in parts])
            gross = given_news.totals(gross, lost, news, levels)
        if not (economy.trend or len(economy.given)):
            news = news[:, :3]
        news = news * economy.random.any()
        if model.medical_level:
            news = np.column_stack([news, np.log(levels)])
        return gross.copy(), sums[:, :2].copy(), news, endings

    # Whole visits, so that each lane has a trial of its own.
    batches = list(spans(count + -count % VISIT, _BATCH))
    done = counted(in_order(revealed, batches, threads), len(batches))
    gross, net, news, endings = (np.concatenate(pieces)[:count] for pieces in zip(*done, strict=True))
    has_layers = bool(model.programme.layers)
    has_closed_form = all(part.has_closed_form for part in parts)
    return YearEnd(gross, net if has_layers else gross, news, endings, has_closed_form)
