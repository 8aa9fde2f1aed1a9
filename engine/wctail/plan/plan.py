"""The plan: all that a thread needs to run any chunk of trials."""

import copy
import hashlib
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wctail_kernels.claimants import Census
from wctail_kernels.counts import Counts
from wctail_kernels.exits import Thresholds
from wctail_kernels.layers import Covers
from wctail_kernels.members import Stages
from wctail_kernels.moves import Chains
from wctail_kernels.payments import WalkedLives
from wctail_kernels.reopenings import Closed
from wctail_kernels.summed import SummedLives
from wctail_kernels.summed_claimants import CensusRows
from wctail_kernels.survival import ExitRates
from wctail_kernels.table import OutcomeTable

from ..model.economy import MEDICAL
from ..model.model import Model
from ..model.tower import Pool, Tower
from ..pool import in_order
from . import state_packing, summed_packing
from .cohort_packing import pack_census, pack_counts
from .divisions import Division
from .exact import Exact, PartMoments, moments_of
from .exit_packing import pack_exits, pack_first_exits
from .occurrences import numbered
from .outcomes import Outcomes
from .parts import Part, parts_of
from .path_packing import pack_covers, pack_risks, pack_walked, pack_wander
from .pools import shared_pools
from .projection import Projection
from .projector import project
from .staged_packing import pack_stages
from .table_packing import pack_table, realigned
from .to_date import TREATY_COLUMNS, Eroded, to_date

# Parts beyond this much memory are packed again for each chunk.
KEPT_BYTES = 2**29
_PLANNING_THREADS = 8  # each holds tens of megabytes, and part of its time the interpreter's lock


class Form(Enum):
    """What a part is packed as. Any part can be walked."""

    TABLE = "outcomes, for the table kernel"
    SUMMED = "multiples of prefix sums, for the path kernel"
    WALKED = "yearly amounts, for the path kernel"
    STAGED = "the same, as if its tower were staged"


def path_form(part: Part) -> Form:
    """The quickest for the path kernel."""
    return Form.SUMMED if part.can_be_summed else Form.WALKED


def by_life_form(part: Part) -> Form:
    """Walked, so that each life has its own share of an occurrence's recoveries."""
    needs_stages = part.shares_occurrences and part.tower.steps and not part.tower.is_staged
    return Form.STAGED if needs_stages else Form.WALKED


def usual_form(part: Part) -> Form:
    return path_form(part) if part.on_path_kernel else Form.TABLE


def _bytes(value: object) -> int:
    return sum(map(_bytes, value)) if isinstance(value, tuple) else getattr(value, "nbytes", 0)


@dataclass(frozen=True, eq=False)
class Packed:
    """A part as one kernel takes it."""

    streams: np.ndarray
    lives: OutcomeTable | SummedLives | WalkedLives
    exits: Thresholds | ExitRates | None = None  # for the path kernel, as are the next four
    covers: Covers | None = None
    wander: np.ndarray | None = None
    occurrences: np.ndarray | None = None  # of walked lives
    order: np.ndarray | None = None  # of summed claims: the row of the part that each is
    is_like_next: np.ndarray | None = None
    counts: Counts | None = None  # for a cohort
    census: Census | None = None
    unreported: CensusRows | None = None
    divisions: tuple[tuple[Division, Covers], ...] = ()
    stages: Stages | None = None  # for a staged tower
    inuring_pools: tuple[Pool, ...] = ()  # of its steps that have aggregate terms and inure to others
    chains: Chains | None = None  # for lives with states, whose `exits` are then those of year 1 alone
    closed: Closed | None = None  # those of them that may reopen
    can_skip_closed: bool = False  # all are closed and alone, so those that stay closed need not be run

    @property
    def is_all_closed(self) -> bool:
        return self.closed is not None and len(self.closed.rows) == len(self.streams)

    @cached_property
    def lives_digest(self) -> bytes:
        """Of who its lives are, and their chances of ending."""
        digest = hashlib.sha256()
        for value in self.streams, *(self.exits or ()), *(self.counts or ()), *(self.census or ()):
            digest.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
        return digest.digest()


@dataclass
class _Kept:
    """Packed parts, by their number and form."""

    parts: dict[tuple[int, Form], Packed] = field(default_factory=dict)
    size: int = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for key, packed in self.parts.items():
            if isinstance(packed.lives, OutcomeTable):
                self.parts[key] = replace(packed, lives=realigned(packed.lives))


class Plan:
    def __init__(
        self, model: Model, projector: Callable[[Model, pd.DataFrame, Tower], Projection] = project
    ) -> None:
        self.model = model
        self.seed = np.uint64(model.settings.seed)
        self.columns = model.amount_columns
        self.parts = parts_of(model)
        self.shared_pools = shared_pools(self.parts)
        self.risks = pack_risks(model)
        self.costs_vary = bool(self.risks.random[MEDICAL] or self.risks.medical_level)
        self.lives_per_trial = sum(part.expected_lives.sum() for part in self.parts)
        self.path_lives = sum(part.expected_lives.sum() for part in self.parts if part.on_path_kernel)
        self.stopped = False
        self._project = projector
        self._kept = _Kept()
        self._eroded: dict[int, Eroded] = {}

    def prepare(self, exact: Exact, threads: int = 1) -> "Plan":
        """Pack each part now rather than on first use, and collect its moments in `exact`."""
        for _ in self._prepared(exact, threads, keep=True):
            pass
        return self

    def pass_once(self, exact: Exact, threads: int) -> Iterator[Packed]:
        """The same for a single chunk, which takes each part as it comes. None is kept."""
        return filter(None, self._prepared(exact, threads, keep=False))

    def _prepared(self, exact: Exact, threads: int, keep: bool) -> Iterator[Packed | None]:
        def prepare_part(number: int) -> tuple[PartMoments, Packed | None]:
            part = self.parts[number]
            outcomes = Outcomes(self._project(self.model, part.rows, part.tower))
            packed = None
            if not keep:
                packed = self._pack(part, usual_form(part), outcomes)
            elif not self.repacks:
                packed = self.packed(number, usual_form(part), outcomes)
            return moments_of(self.model, part, outcomes), packed

        numbers = range(len(self.parts))
        for moments, packed in in_order(prepare_part, numbers, min(threads, _PLANNING_THREADS)):
            exact.collect(moments)
            yield packed

    def rows_of(self, number: int) -> np.ndarray:
        """A part's, in a table with a row for each claim and then each cohort."""
        part = self.parts[number]  # cohorts come first
        return (
            np.array([len(self.model.book.listing) + number]) if part.cohort else part.rows.index.to_numpy()
        )

    def exits_key(self, packed: Packed) -> bytes:
        """The same for parts, of any plans, whose lives end alike in every trial."""
        settings = self.model.settings
        shared = self.seed, settings.mortality_risk, settings.closure_risk, settings.frequency_risk
        return packed.lives_digest + repr(shared).encode()

    def handle(self) -> "Plan":
        """The same plan, which can be stopped on its own."""
        return copy.copy(self)

    @property
    def repacks(self) -> bool:
        return self._kept.size >= KEPT_BYTES

    def packed(self, number: int, form: Form, outcomes: Outcomes | None = None) -> Packed:
        if self.stopped:
            raise CancelledError
        packed = self._kept.parts.get((number, form))
        if packed is None:
            packed = self._pack(self.parts[number], form, outcomes)
            if not self.repacks:
                self._kept.parts[number, form] = packed
                self._kept.size += _bytes((packed.lives, packed.exits, packed.chains))
        return packed

    def _pack(self, part: Part, form: Form, outcomes: Outcomes | None) -> Packed:
        projection = outcomes.projection if outcomes else self._project(self.model, part.rows, part.tower)
        if form is Form.TABLE:
            packed = Packed(part.streams, pack_table(outcomes or Outcomes(projection), self.columns))
        else:
            packed = _for_path_kernel(part, projection, form)
        if not part.cohort:
            return packed
        counts = pack_counts(part.cohort.expected_occurrences, part.cohort.settings.variance_to_mean)
        return replace(packed, counts=counts, census=pack_census(part.cohort, part.rows.weight.to_numpy()))

    def eroded(self, pool: Pool) -> np.ndarray:
        """Its loss to the layer so far, and its expense in addition, closed claims included."""
        if not self._eroded:
            book = self.model.book
            claims = [rows.filter(TREATY_COLUMNS) for rows in (book.listing, book.closed) if len(rows)]
            found = to_date(self.model, pd.concat(claims)).eroded if claims else {}
            self._eroded.update({i: found.get(i, {}) for i in range(len(self.model.programme.layers))})
        return self._eroded[pool.position].get(pool.term, np.zeros(2))


def _to_walk(part: Part, projection: Projection, form: Form) -> Packed:
    if projection.chain:
        packed = Packed(
            part.streams,
            state_packing.pack_lives(projection),
            pack_first_exits(projection, 1),
            chains=state_packing.pack_chains(projection),
            closed=state_packing.pack_closed(projection),
        )
        packed = replace(packed, can_skip_closed=packed.is_all_closed and not part.shares_occurrences)
    else:
        packed = Packed(part.streams, pack_walked(projection), pack_exits(projection))
    covers = pack_covers(projection.model, part)
    occurrences = numbered(part.rows) if part.shares_occurrences else np.arange(len(part.rows))
    packed = replace(packed, covers=covers, wander=pack_wander(projection.schedule), occurrences=occurrences)
    if not part.tower.is_staged and form is Form.WALKED:
        return packed
    return replace(
        packed,
        covers=covers._replace(to_date=None),
        stages=pack_stages(projection, part),
        inuring_pools=tuple(part.pools[number] for number in part.tower.limited),
    )


def _for_path_kernel(part: Part, projection: Projection, form: Form) -> Packed:
    if form is not Form.SUMMED:
        return _to_walk(part, projection, form)
    streams, exits, wander = part.streams, pack_exits(projection), pack_wander(projection.schedule)
    covers = pack_covers(projection.model, part)
    lives = summed_packing.pack_summed(projection, part)
    if part.cohort:
        unreported = summed_packing.pack_unreported(projection)
        divisions = tuple(
            (division, pack_covers(projection.model, replace(part, tower=division.tower)))
            for division in part.divisions
        )
        return Packed(streams, lives, exits, covers, wander, unreported=unreported, divisions=divisions)
    order = summed_packing.summing_order(lives, projection.schedule.q[:, 0])
    lives, exits = summed_packing.in_order(lives, order), summed_packing.in_order(exits, order)
    wander = None if wander is None else wander[order]
    alike = summed_packing.is_like_next(lives, wander is not None)
    return Packed(streams[order], lives, exits, covers, wander, order=order, is_like_next=alike)
