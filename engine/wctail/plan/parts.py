"""The book cut into parts, each under one tower and for one kernel.

A plain claim stays on the table kernel unless a treaty links it to others, and a cohort moves as a whole. On
the path kernel, lives are summed unless they must be walked: those with states or a survivor, in a shared
occurrence, under a staged tower, or under a layer with an index, a sunset or terms on expense or on one life;
and a cohort with both `cost_cv` and an annual expense. Walked lives form parts of their own, so that they do
not slow the rest. Closed claims are run one by one only in a shared occurrence, and in `explain`.

Each trial adds the table kernel's parts, then the path kernel's, in this module's order. A part's claims go
by accident year and id, or if summed by shape and death rate. So the book alone fixes the order of a sum.
"""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from ..model.book import shares_occurrence
from ..model.cohort import Cohort
from ..model.economy import INTEREST, MEDICAL, WAGES
from ..model.model import Model
from ..model.ordering import order_by
from ..model.placement import PLACEMENT, Place, distinct_places, places_of
from ..model.rules import by_basis, marked
from ..model.tower import Pool, Tower
from .divisions import Division, divisions_of
from .occurrences import closed_in_occurrences, numbered

BLOCK = 1024
_NARROW = 0.75


@dataclass(frozen=True, eq=False)
class Part:
    """A block of claims, or an IBNR cohort with its census as rows."""

    rows: pd.DataFrame
    tower: Tower
    varies: bool  # its payments, or all its rates of ending together, depend on the trial
    shares_occurrences: bool
    cohort: Cohort | None = None
    name: str = ""  # a cohort's accident year, and its rank among the cohorts of that year
    walks: bool = False  # it has states, survivors or an unscaled expense, which no prefix sum gives
    has_frailty: bool = False  # each life has its own factor on death rates, which links it to no other
    divisions: tuple[Division, ...] = ()  # by which a cohort under a staged tower can still be summed
    moves: bool = False  # some of its lives can change state or reopen

    @property
    def has_simple_layers(self) -> bool:
        """Whether each life's loss to each layer follows from its own total payments."""
        excess = self.tower.layers
        if self.tower.is_staged:
            return False
        return not excess or (not self.shares_occurrences and all(layer.is_simple for layer in excess))

    @property
    def can_be_summed(self) -> bool:
        return (self.has_simple_layers or bool(self.divisions)) and not self.walks

    @property
    def on_path_kernel(self) -> bool:
        return self.varies or self.has_frailty or self.is_linked

    @property
    def is_linked(self) -> bool:
        """Whether a treaty makes one claim's recoveries depend on another's."""
        return self.shares_occurrences or self.tower.is_aggregated or self.tower.subject is not None

    @cached_property
    def accident_year(self) -> float:
        """Of all its lives, where the tower is dated."""
        return self.rows.accident_year.iloc[0]

    @cached_property
    def pools(self) -> dict[int, Pool]:
        """For each step that has aggregate terms."""
        return self.tower.pools(self.accident_year) if self.tower.is_aggregated else {}

    @property
    def streams(self) -> np.ndarray:
        return streams([self.name], b"ibnr") if self.cohort else streams(self.rows.claim_id.tolist())

    @cached_property
    def waits(self) -> np.ndarray:
        """Whether each row is still unreported after year 1."""
        return self.rows.years_unreported.to_numpy() > 0 if self.cohort else np.zeros(len(self.rows), bool)

    @cached_property
    def expected_lives(self) -> np.ndarray:
        """How many of each row a trial has, on average."""
        if self.cohort is None:
            return np.ones(len(self.rows))
        return self.cohort.expected_count * self.rows.weight.to_numpy() / self.rows.weight.sum()


def streams(names: Iterable[str], kind: bytes = b"claim") -> np.ndarray:
    """The 64-bit hashes that address random numbers. `kind` keeps claims and cohorts apart."""
    digests = (hashlib.blake2b(name.encode(), digest_size=8, person=kind).digest() for name in names)
    return np.frombuffer(b"".join(digests), "<u8").astype(np.uint64)


def _has_survivor(model: Model, lives: pd.DataFrame) -> np.ndarray:
    return marked(model.book.bases, lives, lambda rules: rules.married > 0)


def _cohort_walks(model: Model, cohort: Cohort) -> bool:
    has_annual_expense = any(
        rules.in_force("annual_expense").any() for _, rules in by_basis(model.book.bases, cohort.census)
    )
    return bool(_has_survivor(model, cohort.census).any() or (cohort.settings.cost_cv and has_annual_expense))


def is_narrow(volatility: np.ndarray | float, persistence: np.ndarray | float) -> np.ndarray:
    """Whether float32 can follow this wandering cost. Its error grows as volatility / (1 - persistence^2)."""
    return np.less_equal(volatility, _NARROW * (1 - np.square(persistence)))


def _wander_bits(model: Model, lives: pd.DataFrame) -> np.ndarray:
    """The precision of each life's wandering cost, or 0 for none."""
    by_number = np.zeros(len(model.book.bases), np.int64)
    for number, basis in enumerate(model.book.bases):
        if (wander := basis.medical.wander) and basis.wanders:
            by_number[number] = 32 if is_narrow(wander.volatility, wander.persistence) else 64
    return by_number[lives.basis.to_numpy()]


def _has_frailty(model: Model, lives: pd.DataFrame) -> np.ndarray:
    by_number = np.array([basis.mortality.impairment_uncertainty > 0 for basis in model.book.bases])
    return by_number[lives.basis.to_numpy()]


def _can_move(model: Model, lives: pd.DataFrame) -> np.ndarray:
    if not any(basis.has_states for basis in model.book.bases):
        return np.zeros(len(lives), bool)
    return marked(model.book.bases, lives, lambda rules: rules.can_move)


def _varies(model: Model, lives: pd.DataFrame) -> np.ndarray:
    random = model.economy.random
    exits_vary = model.has_mortality_risk or model.has_closure_risk
    varies_for_all = random[MEDICAL] or random[INTEREST] or exits_vary or model.medical_level
    varies = _has_survivor(model, lives) | (_wander_bits(model, lives) > 0) | bool(varies_for_all)
    for in_basis, rules in by_basis(model.book.bases, lives) if random[WAGES] else ():
        varies[in_basis] |= ~rules.has_own_rate("indemnity_escalation") & rules.has_indemnity
    for position, layer in enumerate(model.programme.layers):
        if layer.index and layer.index.follows == "wages" and random[WAGES]:
            varies |= model.programme.in_scope(lives, [position])[:, 0]
    return varies


def _shares_occurrence(model: Model) -> np.ndarray:
    listing = model.book.listing
    if not any(layer.adds_up_claims for layer in model.programme.layers):
        return np.zeros(len(listing), bool)
    return shares_occurrence(listing, model.book.closed)[: len(listing)]


def _placements(model: Model, listing: pd.DataFrame, sharing: bool) -> pd.Series:
    """Each claim's, or all those of its occurrence with commas between."""
    if not sharing:
        return listing[PLACEMENT]
    claims = pd.concat([listing, closed_in_occurrences(model, listing)])[["occurrence_id", PLACEMENT]]
    distinct = claims.drop_duplicates().sort_values(PLACEMENT)
    return listing.occurrence_id.map(distinct.groupby("occurrence_id")[PLACEMENT].agg(",".join))


def _blocks(model: Model, listing: pd.DataFrame, sharing: bool) -> Iterator[tuple[pd.DataFrame, Tower]]:
    """Claims by accident year, scope and id, with each occurrence kept together. Rows keep their index."""
    keys = listing[
        ["accident_year", "occurrence_id", "claim_id"] if sharing else ["accident_year", "claim_id"]
    ]
    if PLACEMENT in listing:
        keys.insert(1, PLACEMENT, _placements(model, listing, sharing))
    order = order_by(keys, list(keys.columns))
    listing = listing.take(order)
    codes, places = distinct_places(keys.filter(["accident_year", PLACEMENT]).take(order))
    first_rows = np.unique(codes, return_index=True)[1]
    towers = [
        model.programme.tower(
            [Place(year, placement) for placement in joined.split(",")], sharing, model.calendar.to_year_end
        )
        for year, joined in places
    ]
    # A block may run on over accident years while their tower stays the same.
    changes = [i for i, tower in enumerate(towers) if i == 0 or tower is not towers[i - 1] or tower.is_dated]
    occurrence = numbered(listing) if sharing else np.arange(len(listing))
    for i, stop in zip(changes, [*first_rows[changes[1:]], len(listing)], strict=True):
        start = first_rows[i]
        while start < stop:
            last_occurrence = occurrence[min(start + BLOCK, stop) - 1]
            end = np.searchsorted(occurrence, last_occurrence, "right")
            yield listing.iloc[start:end], towers[i]
            start = end


def _cohort_parts(model: Model) -> Iterator[Part]:
    earlier: Counter[int] = Counter()
    for cohort in model.book.cohorts:
        year = cohort.accident_year
        moves = bool(_can_move(model, cohort.census).any())
        varies = bool(moves or cohort.settings.cost_cv or _varies(model, cohort.census).any())
        name = f"{year}/{earlier[year]}"
        earlier[year] += 1
        has_frailty = bool(_has_frailty(model, cohort.census).any())
        sharing = len(cohort.sizes) > 1
        tower = model.programme.tower(places_of(cohort.census), sharing, model.calendar.to_year_end)
        walks = moves or _cohort_walks(model, cohort)
        divisions = () if sharing else divisions_of(model.programme, cohort.census, tower)
        yield Part(cohort.census, tower, varies, sharing, cohort, name, walks, has_frailty, divisions, moves)


def _claim_parts(model: Model) -> Iterator[Part]:
    listing = model.book.listing
    if listing.empty:
        return
    varies = _varies(model, listing)
    walks = _has_survivor(model, listing)
    wander_bits = _wander_bits(model, listing)
    has_frailty = _has_frailty(model, listing)
    shares = _shares_occurrence(model)
    moves = _can_move(model, listing)
    varies, walks = varies | moves, walks | moves
    # An occurrence stays together, so one claim that moves takes the others with it.
    with_states = moves
    if (moves & shares).any():
        with_states = moves | (shares & listing.occurrence_id.isin(listing.occurrence_id[moves]).to_numpy())

    is_closed = model.book.is_closed
    # Without reopening, as in a step of the build-up, these cost nothing. A plan needs some part, though.
    stays_closed = is_closed & ~moves & ~shares & (not is_closed.all())

    def parts(chosen: np.ndarray, sharing: bool, has_states: bool = False) -> Iterator[Part]:
        chosen = chosen & (with_states == has_states) & ~stays_closed
        if chosen.any():
            for rows, tower in _blocks(model, listing if chosen.all() else listing[chosen], sharing):
                yield Part(
                    rows,
                    tower,
                    bool(varies[rows.index].any()),
                    sharing,
                    walks=bool(walks[rows.index].any()),
                    has_frailty=bool(has_frailty[rows.index].any()),
                    moves=bool(moves[rows.index].any()),
                )

    yield from parts(~varies & ~has_frailty & ~shares, sharing=False)
    yield from parts(~varies & has_frailty & ~shares, sharing=False)
    for is_walked, bits in product([False, True], [0, 32, 64]):
        yield from parts(varies & (walks == is_walked) & (wander_bits == bits) & ~shares, sharing=False)
    yield from parts(shares, sharing=True)
    for closed, bits in product([False, True], [0, 32, 64]):
        yield from parts(
            (is_closed == closed) & (wander_bits == bits) & ~shares, sharing=False, has_states=True
        )
    yield from parts(shares, sharing=True, has_states=True)


def parts_of(model: Model) -> list[Part]:
    """In the order of summation within each kernel: cohorts, then claims."""
    return [*_cohort_parts(model), *_claim_parts(model)]
