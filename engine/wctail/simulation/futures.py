"""Nested simulation: trials that keep what their first year revealed, and draw all the rest again.

These are the inner scenarios of a one-year view (Bauer, Reuss and Singer, 2012).

References
----------
Bauer, D., Reuss, A. and Singer, D. (2012). On the calculation of the solvency capital requirement based on
nested simulations. ASTIN Bulletin, 42(2).
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from wctail_kernels import claimants, counts, philox
from wctail_kernels.claimants import GUIDE_BITS, Census
from wctail_kernels.moves import ENDED, NOTHING, WENT_ON, Chains
from wctail_kernels.reopenings import Reopenings
from wctail_kernels.survival import ExitRates
from wctail_kernels.vectors import VISIT

from ..plan.cohort_packing import pack_census, pack_counts
from ..plan.outcomes import NEVER
from ..plan.parts import Part
from ..plan.plan import Packed, Plan, path_form
from ..plan.state_packing import after_first_year
from . import first_year, shocks, states
from .batch import Batch
from .draws import lognormal, occurrence_counts, shared_normals
from .lanes import Lanes
from .learning import FactorPosterior, Reports, Seen, frequency_given, grid, log_likelihood_of_endings
from .lives import MOST_CLAIMANTS, Slab, claim_outcomes, claimant_outcomes, fill_outcomes, slabs

FIRST_FUTURE = 2**30  # futures take the draws of trials that no run reaches
_MOST_TRIES = 2**18
_RATE_FACTORS = (
    (philox.MORTALITY, 0),
    (philox.CLOSURE, 0),
    (philox.CLOSURE, 1),
)  # purpose and normal, by cause
_ONE_ROW = np.array([NEVER], np.uint32)
_ANYONE = Census(_ONE_ROW, np.zeros(2**GUIDE_BITS, np.uint32), _ONE_ROW, _ONE_ROW, 0.0)


def _seen(lanes: Lanes, part: Part, packed: Packed) -> Seen:
    assert packed.exits
    causes = packed.exits.causes
    if packed.chains and not part.cohort:
        news = states.first_year_news(lanes, packed)
        trials, rows, outcomes, moved = news[
            :, np.argsort(news[0], kind="stable")[: (news[0] < lanes.count).sum()]
        ]
        return Seen(trials, rows, outcomes, np.ones(len(rows)), moved)
    if not part.cohort:
        outcomes = lanes.by_trial(claim_outcomes(lanes, packed.streams, packed.exits)).T
        trials, rows = np.nonzero(outcomes < causes)
        return Seen(trials, rows, outcomes[trials, rows], np.ones(len(rows)), np.zeros_like(rows))
    pieces = [(np.zeros(0, int),) * 5]
    for drawn, starts in claimant_outcomes(
        lanes, packed, occurrence_counts(lanes.plan, packed, lanes.trials)
    ):
        chosen = np.flatnonzero(~part.waits[drawn.rows[: starts[lanes.count]]])
        outcomes = np.minimum(drawn.outcomes.ravel()[chosen], causes)
        moved = states.next_states(lanes, packed, drawn)[chosen] if packed.chains else np.zeros_like(chosen)
        pieces.append((drawn.lanes[chosen], drawn.rows[chosen], outcomes, drawn.scales[chosen], moved))
    columns = [np.concatenate(column) for column in zip(*pieces, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return Seen(*(column[order] for column in columns))


def _as_given(seen: Seen, places: np.ndarray, packed: Packed) -> np.ndarray:
    """For the kernel that follows states."""
    assert packed.exits
    outcomes = seen.outcomes[places]
    return np.where(outcomes < packed.exits.causes, ENDED + outcomes, WENT_ON + seen.states[places])


class _FirstYears:
    """What some trials revealed. Lists go by part."""

    def __init__(self, plan: Plan, trials: np.ndarray) -> None:
        self._plan, self._count = plan, len(trials)
        lanes = Lanes(plan, trials, years=1)
        self.news = first_year.economic_news(plan, trials)
        self.cost_levels = first_year.cost_levels(plan, trials)
        self.numbers: dict[bytes, int] = {}  # of the parts, by their streams
        self.seen: list[Seen] = []
        self.reports: dict[int, Reports] = {}
        for number, part in enumerate(plan.parts):
            packed = plan.packed(number, path_form(part))
            self.numbers[packed.streams.tobytes()] = number
            self.seen.append(_seen(lanes, part, packed))
            if part.cohort:
                self.reports[number] = Reports.of(part, np.bincount(self.seen[-1].trials, None, len(trials)))

    def rate_factor(self, cause: int, spread: float) -> FactorPosterior:
        ended = np.concatenate([seen.trials[seen.outcomes == cause] for seen in self.seen])
        normals = grid(spread, np.bincount(ended, minlength=1).max())
        logs = np.zeros((self._count, len(normals)))
        for number, part in enumerate(self._plan.parts):
            rates = self._plan.packed(number, path_form(part)).exits
            if isinstance(rates, ExitRates) and cause < rates.causes:
                logs += log_likelihood_of_endings(
                    rates, self.seen[number], not part.cohort, cause, lognormal(normals, spread), self._count
                )
        return FactorPosterior.on_grid(normals, spread, logs)


class Futures(Batch):
    """Each of `trials` with the future of that number. Either may repeat: a future has the same draws after
    any first year, so the difference between two trials in one future has little noise.

    It is for `totals` alone, and not for the user's own paths, which have no law after year 1.
    """

    def __init__(self, plan: Plan, trials: np.ndarray, futures: np.ndarray) -> None:
        distinct, self._of_future = np.unique(trials, return_inverse=True)
        self._known = _FirstYears(plan, distinct)
        super().__init__(plan, FIRST_FUTURE + futures, adjust=self._draw_shared_risks)

    def _uniform(self, purpose: np.uint32, normal: int) -> np.ndarray:
        """The percentile that each lane drew of a shared factor, which it keeps in the posterior."""
        return special.ndtr(shared_normals(self.plan, self.trials, purpose)[:, normal])

    def _draw_shared_risks(self, _: Lanes) -> None:
        plan, known = self.plan, self._known
        model = plan.model
        self._of_lane = self._of_future[self.order]
        if model.economy.random.any():
            gaps = known.news[self._of_lane] - first_year.economic_news(plan, self.trials)
            shocks.shift_rates(
                self, first_year.weights_of_news(model.economy, model.economy.deviations), gaps
            )
        if model.medical_level:
            shocks.set_cost_level(self, known.cost_levels[self._of_lane])
        for cause, spread in enumerate(model.rate_spreads):
            if spread:
                uniform = self._uniform(*_RATE_FACTORS[cause])
                shocks.set_rate_factor(
                    self, cause, known.rate_factor(cause, spread).drawn(self._of_lane, uniform)
                )
        self._frequency = np.ones(len(self.trials))
        if spread := model.settings.frequency_risk:
            frequency = frequency_given([*known.reports.values()], spread, len(known.news))
            self._frequency = frequency.drawn(self._of_lane, self._uniform(philox.FREQUENCY, 0))

    def _going_on(
        self, packed: Packed, lanes: np.ndarray, rows: np.ndarray, numbers: np.ndarray
    ) -> np.ndarray:
        """Outcomes for a part's numbered lives that are known to outlast year 1. Each is drawn again, with a
        new impairment, until it does. Any that never do end at their next turn.
        """
        chances = packed.exits
        assert chances
        outcomes = np.full(len(rows), chances.causes)
        left, tried = np.arange(len(rows)), 0
        while len(left) and tried < _MOST_TRIES:
            copies = min(1 + 3 * tried, max(MOST_CLAIMANTS // len(left), 1))
            drawn = claimants.room_for(copies * len(left))
            chosen = np.resize(left, len(drawn.rows))
            drawn.lanes[:], drawn.numbers[:] = lanes[chosen], numbers[chosen]
            drawn.members[:] = tried + np.arange(len(chosen)) // len(left)
            claimants.draw_claimants(self.plan.seed, ~packed.streams[0], _ANYONE, self.trials, drawn)
            drawn.rows[:] = rows[chosen]
            fill_outcomes(self, chances, drawn)
            tries = drawn.outcomes.ravel()[: copies * len(left)].reshape(copies, -1)
            first_to_last = tries[(tries >= chances.causes).argmax(axis=0), np.arange(len(left))]
            lasts = first_to_last >= chances.causes
            outcomes[left[lasts]] = first_to_last[lasts]
            left, tried = left[~lasts], tried + copies
        return outcomes

    def _seen_of(self, packed: Packed) -> Seen:
        return self._known.seen[self._known.numbers[packed.streams.tobytes()]]

    def _chains(self, packed: Packed) -> Chains:
        return super()._chains(packed)._replace(has_forced_moves=True)

    def _given(self, packed: Packed) -> np.ndarray:
        assert packed.chains
        seen, starts = self._seen_of(packed), packed.chains.starts
        is_open = starts != packed.chains.closed
        given = np.empty((len(self.trials) // VISIT, len(starts), VISIT), np.uint16)
        given[:] = np.where(is_open, WENT_ON + starts, NOTHING)[:, None]
        lanes, places = self._by_lane(seen)
        given[lanes // VISIT, seen.rows[places], lanes % VISIT] = _as_given(seen, places, packed)
        return given

    def reopenings(self, packed: Packed) -> Reopenings:
        """Those of year 1, and then any of the others."""
        assert packed.closed
        seen = self._seen_of(packed)
        lanes, places = self._by_lane(seen)
        was_closed = np.isin(seen.rows[places], packed.closed.rows)
        known = np.array([lanes, seen.rows[places], np.ones_like(lanes)])[:, was_closed]
        later = np.array(states.reopenings(self, after_first_year(packed.closed)), np.int64)
        known_keys, later_keys = (each[0] * len(packed.streams) + each[1] for each in (known, later))
        return Reopenings(*np.hstack([known, later[:, ~np.isin(later_keys, known_keys)]]).astype(np.uint32))

    def _claim_outcomes(self, packed: Packed) -> np.ndarray:
        assert packed.exits
        seen = self._seen_of(packed)
        outcomes = claim_outcomes(self, packed.streams, packed.exits)
        visits, rows, within = np.unravel_index(
            np.flatnonzero(outcomes < packed.exits.causes), outcomes.shape
        )
        lanes = visits * VISIT + within
        # A claim that did end needs no later outcome, and may be unable to have one.
        ended = seen.trials * len(packed.streams) + seen.rows
        redrawn = ~np.isin(self._of_lane[lanes] * len(packed.streams) + rows, ended)
        lanes, rows = lanes[redrawn], rows[redrawn]
        outcomes[lanes // VISIT, rows, lanes % VISIT] = self._going_on(packed, lanes, rows, rows)
        lanes, places = self._by_lane(seen)
        outcomes[lanes // VISIT, seen.rows[places], lanes % VISIT] = seen.outcomes[places]
        return outcomes

    def _extent(self, seen: Seen) -> tuple[np.ndarray, np.ndarray]:
        """For each lane, where its trial's lives start in `seen`, and how many they are."""
        starts = np.searchsorted(seen.trials, self._of_lane)
        return starts, np.searchsorted(seen.trials, self._of_lane, "right") - starts

    def _by_lane(self, seen: Seen) -> tuple[np.ndarray, np.ndarray]:
        """Each lane, once for each of its trial's lives, and those lives' places in `seen`."""
        starts, sizes = self._extent(seen)
        lanes = np.repeat(np.arange(len(sizes)), sizes)
        return lanes, np.arange(len(lanes)) + (starts + sizes - np.cumsum(sizes))[lanes]

    def counts(self, packed: Packed) -> np.ndarray:
        number = self._known.numbers[packed.streams.tobytes()]
        part, reports = self.plan.parts[number], self._known.reports[number]
        reports = reports._replace(seen=reports.seen[self._of_lane])
        waiting = part.expected_lives[part.waits].sum()
        later = np.zeros(len(self.trials), np.int64)
        if waiting:
            law = pack_counts(waiting, reports.variance_to_mean(waiting))
            factors = reports.still_to_come(self._frequency)
            counts.draw_scaled_counts(self.plan.seed, packed.streams[0], law, factors, self.trials, later)
        return reports.seen + later

    def _with_reported(
        self, packed: Packed, counted: np.ndarray
    ) -> Iterator[tuple[Slab, np.ndarray, np.ndarray]]:
        """In each lane, the reported claimants come first, in the places of some of those drawn. With each
        slab come their places in it, and in what was seen.
        """
        number = self._known.numbers[packed.streams.tobytes()]
        part, seen = self.plan.parts[number], self._known.seen[number]
        if part.cohort and part.expected_lives[part.waits].any():
            packed = replace(packed, census=pack_census(part.cohort, part.expected_lives * part.waits))
        starts, sizes = self._extent(seen)
        for slab in slabs(self.plan, packed, self.trials, counted):
            drawn, count = slab.drawn, slab.starts[-1]
            reported = np.flatnonzero(drawn.numbers[:count] < sizes[drawn.lanes[:count]])
            places = starts[drawn.lanes[reported]] + drawn.numbers[reported]
            drawn.rows[reported] = seen.rows[places]
            drawn.scales[reported] = seen.scales[places]
            yield slab, reported, places

    def _slabs_with_states(self, packed: Packed, counted: np.ndarray) -> Iterator[Slab]:
        for slab, reported, places in self._with_reported(packed, counted):
            slab.drawn.outcomes[:] = NOTHING
            slab.drawn.outcomes.reshape(-1)[reported] = _as_given(self._seen_of(packed), places, packed)
            yield slab

    def _slabs(self, packed: Packed, counted: np.ndarray) -> Iterator[Slab]:
        assert packed.exits
        seen, causes = self._seen_of(packed), packed.exits.causes
        for slab, reported, places in self._with_reported(packed, counted):
            drawn = slab.drawn
            fill_outcomes(self, packed.exits, drawn)
            outcomes = drawn.outcomes.reshape(-1)
            ended = seen.outcomes[places] < causes
            redrawn = reported[~ended & (outcomes[reported] < causes)]
            outcomes[redrawn] = self._going_on(
                packed, drawn.lanes[redrawn], drawn.rows[redrawn], drawn.numbers[redrawn]
            )
            outcomes[reported[ended]] = seen.outcomes[places[ended]]
            yield slab
