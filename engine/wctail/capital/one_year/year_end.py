"""What each trial has revealed by the end of year 1, and what the book is then expected to cost.

These are the state variables of the regression, and are the whole re-estimate where a formula holds. The
number of claims still to be reported is a posterior mean, by Bayes's rule over all cohorts.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from wctail_kernels.claimants import DrawnClaimants
from wctail_kernels.first_year import add_values
from wctail_kernels.survival import ExitRates
from wctail_kernels.vectors import LANES, VISIT

from ...model.columns import SUFFIXES
from ...model.economy import INTEREST, Economy
from ...model.model import Model
from ...plan.exit_packing import pack_first_exits
from ...plan.first_year import DRIVERS, conditional
from ...plan.outcomes import CAUSES, Outcomes
from ...plan.plan import Plan, path_form
from ...plan.projector import project
from ...pool import in_order
from ...progress import counted
from ...simulation import first_year
from ...simulation.draws import occurrence_counts
from ...simulation.lanes import Lanes
from ...simulation.learning import Reports, frequency_given, scores_of_endings
from ...simulation.lives import claimant_outcomes
from ...simulation.replay import spans
from ...simulation.states import claims_with_news, with_next_states
from .by_claim import CostCurves, SumsByClaim, mixed
from .given_news import GrossGivenNews, GrossOnPaths, Revealed, has_closed_form
from .regression import Known

_BATCH = 2_048


def _scores(model: Model, rates: ExitRates, states: int) -> np.ndarray:
    """(lives, outcomes, a vector that starts with CAUSES), against going on."""
    scores = np.zeros((len(rates.chances), rates.causes + 1, LANES))
    for cause, spread in enumerate(model.rate_spreads[: rates.causes]):
        if spread:
            scores[:, :, cause] = scores_of_endings(rates, cause, spread)
    return np.pad(scores - scores[:, -1:], [(0, 0), (0, states), (0, 0)])


class _PartValues:
    """A part's values, (lives, outcomes of year 1, values): the sums by claim, and then gross flows."""

    def __init__(self, plan: Plan, number: int, sums: SumsByClaim, by_year: bool) -> None:
        model = plan.model
        self.part = part = plan.parts[number]
        self.streams = part.streams
        projection = project(model, part.rows, part.tower)
        self.exits = pack_first_exits(projection, 1)
        self.has_closed_form = has_closed_form(model, part, projection.schedule)
        given = conditional(Outcomes(projection), model.years)
        years_deferred = projection.schedule.years_deferred.astype(np.int64)
        discount = model.economy.discount[np.maximum(np.arange(model.years), years_deferred)]
        # By driver and year, what waiting for the report takes off the flows that are to be discounted.
        self.lost_by_waiting = np.zeros(DRIVERS * model.years)
        if by_year:
            gross = given.flows.reshape(*given.chances.shape, -1)
        else:
            yearly = given.flows.sum(axis=2)
            gross = np.stack([yearly.sum(axis=2), (yearly * discount[:, None]).sum(axis=2)], axis=2)
        mixes = sums.mixes(part)
        central = mixed(given.by_claim, mixes)
        self.sums_by_claim = central.shape[2]
        values = np.concatenate([central, gross], axis=2)
        self._curves = self._scores = None
        # `unseen` is the value of the lives about which year 1 brings no news.
        states = projection.chain.width if projection.chain else 0
        if part.cohort or states:
            self.packed = replace(plan.packed(number, path_form(part)), exits=self.exits)
        if part.cohort:
            chances = given.chances
            waiting = part.expected_lives * part.waits
            self.unseen = np.einsum("i,io,iov->v", waiting, chances, values)
            lost = (1 - discount / model.economy.discount)[:, None] * np.einsum(
                "io,iodk->idk", chances, given.flows
            )
            self.lost_by_waiting = np.einsum("i,idk->dk", waiting, lost).ravel()
            if part.cohort.settings.cost_cv and part.tower.steps:
                self._curves = CostCurves(projection, part.cohort.cost_spread, mixes, central)
        else:  # few claims end in a year, so start from none and take those off
            self.unseen = values[:, -1].sum(axis=0)
            values = values - values[:, -1:]
            if isinstance(self.exits, ExitRates) and any(model.rate_spreads):
                self._scores = _scores(model, self.exits, states)
        # The kernel has a row for each of its causes, whether or not that can end these claims.
        of_causes = np.zeros(len(CAUSES), int)
        of_causes[given.causes] = np.arange(len(given.causes))
        self._places = np.r_[of_causes[: self.exits.causes], len(given.causes) : values.shape[1]]
        self.values = values[:, self._places]

    def _lists(self, lanes: Lanes) -> Iterator[tuple[DrawnClaimants, int]]:
        """Lives with their outcomes of year 1, and how many. No listed claim is left out that has news."""
        if self.part.cohort:
            counts = occurrence_counts(lanes.plan, self.packed, lanes.trials)
            for drawn, starts in claimant_outcomes(lanes, self.packed, counts):
                yield with_next_states(lanes, self.packed, drawn), int(starts[-1])
        elif self.part.moves:
            yield claims_with_news(lanes, self.packed)
        else:
            yield from first_year.may_end(lanes, self.streams, self.exits)

    def add(self, lanes: Lanes, sums: np.ndarray, endings: np.ndarray) -> Reports | None:
        """To each trial's sums, less those of the unseen, and to its count of each cause of ending.

        A listed claim's ending counts by what it says of the rates.
        """
        cohort, causes = self.part.cohort, self.exits.causes
        last = len(self._places) - 1
        outcomes = np.zeros((len(sums), last + 1))
        is_seen = (~self.part.waits).astype(np.int64)
        for drawn, count in self._lists(lanes):
            add_values(drawn, count, last, is_seen, not cohort, self.values, sums, outcomes)
            if self._scores is not None:
                add_values(drawn, count, last, is_seen, True, self._scores, endings, outcomes)
            if self._curves:
                chosen = np.flatnonzero(is_seen[drawn.rows[:count]])
                places = self._places[np.minimum(drawn.outcomes.ravel()[chosen], last)]
                self._curves.add(drawn, chosen, places, sums)
        if self._scores is None:
            endings[:, :causes] += outcomes[:, :causes]
        return Reports.of(self.part, outcomes.sum(axis=1)) if cohort else None


def _condense(parts: list[_PartValues], economy: Economy) -> GrossGivenNews | GrossOnPaths:
    first = parts[0].sums_by_claim
    is_paid = np.any([part.values.any(axis=(0, 1)) | (part.unseen != 0) for part in parts], axis=0)
    if economy.paths:
        given_news: GrossGivenNews | GrossOnPaths = GrossOnPaths(economy, is_paid[first:])
    else:  # any paths are all alike
        given_news = GrossGivenNews(replace(economy, given=economy.given[:0]), is_paid[first:])
    for part in parts:
        part.values, part.unseen = (
            np.concatenate([values[..., :first], given_news.condensed(values[..., first:])], axis=-1)
            for values in (part.values, part.unseen)
        )
        part.lost_by_waiting = given_news.condensed(part.lost_by_waiting)
    return given_news


def _real_news(economy: Economy) -> np.ndarray:
    """The places in `economic_news` of all that moves anything."""
    if len(economy.given):
        return np.arange(4)
    return np.flatnonzero(first_year.weights_of_news(economy, economy.deviations).any(axis=(0, 1)))


def year_end(plan: Plan, count: int, threads: int) -> tuple[list[Known], np.ndarray]:
    """For the first `count` trials, nominal and in present value: what is known, and the mean of net on the
    central economy, with each claim on its own.
    """
    model = plan.model
    economy = model.economy
    by_year = bool(economy.random.any() or model.medical_level)
    by_claim = SumsByClaim(plan)
    values_of = partial(_PartValues, plan, sums=by_claim, by_year=by_year)
    parts = list(in_order(values_of, range(len(plan.parts)), threads))
    given_news = _condense(parts, economy) if by_year else None
    first, width = parts[0].sums_by_claim, len(parts[0].unseen)
    for part in parts:
        part.values = np.ascontiguousarray(np.pad(part.values, [(0, 0), (0, 0), (0, -width % LANES)]))

    def revealed(trials: np.ndarray) -> tuple[np.ndarray, ...]:
        news = first_year.economic_news(plan, trials)
        levels = first_year.cost_levels(plan, trials)
        lanes = Lanes(plan, trials, years=1)
        sums = np.zeros((len(trials), width + -width % LANES))
        endings = np.zeros((len(trials), LANES))
        reports = [part.add(lanes, sums, endings) for part in parts]
        frequency = frequency_given([*filter(None, reports)], model.settings.frequency_risk, len(trials)).mean
        unseen = [cohort.still_to_come(frequency) if cohort else np.ones(len(trials)) for cohort in reports]
        sums = sums[:, :width] + np.einsum("pt,pv->tv", unseen, [part.unseen for part in parts])
        gross = without_news = on_path = sums[:, first:]
        if given_news:
            lost = np.einsum("pt,pk->tk", unseen, [part.lost_by_waiting for part in parts])
            gross, without_news, on_path = given_news.totals(gross, lost, Revealed(trials, news, levels))
        rises = np.divide(gross, without_news, out=np.ones_like(gross), where=without_news > 0)
        return (
            gross.T.copy(),
            on_path.T,
            rises.T,
            sums[:, :first].T.copy(),
            news.T,
            levels,
            endings.T[: len(CAUSES)],
        )

    # Whole visits, so that each lane has a trial of its own.
    batches = list(spans(count + -count % VISIT, _BATCH))
    done = counted(in_order(revealed, batches, threads), len(batches))
    gross, on_path, rises, central, news, levels, endings = (
        np.concatenate(pieces, axis=-1)[..., :count] for pieces in zip(*done, strict=True)
    )
    is_uncertain = [model.has_mortality_risk, *model.settings.closure_risk]
    shared = len(central) - 2 * len(by_claim.largest)
    # Pooled terms act on nominal amounts, so the present value of what they pay depends on both.
    nominal = [gross[0]] * any(part.is_linked for part in plan.parts)
    is_random = [economy.random[:INTEREST].any(), economy.random.any()]
    is_closed = all(part.has_closed_form for part in parts)
    known = [
        Known(
            gross=gross[j],
            has_closed_form=is_closed and not (economy.paths and is_random[j]),
            on_path=on_path[j] if economy.paths and is_closed and not any(is_uncertain) else None,
            endings=[endings[cause] for cause in np.flatnonzero(is_uncertain)],
            by_claim=[*(central[2 + j : shared : 2] * rises[j]), rises[j], *nominal[:j]],
            largest_claims=list(central[shared + j :: 2] * rises[j]),
            news=[news[n] for n in _real_news(economy) if is_random[j]],
            cost_level=levels,
        )
        for j in range(len(SUFFIXES))
    ]
    return known, central[:2]
