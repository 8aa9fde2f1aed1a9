"""The fit of transition probabilities between states: for the scenario's Markov chain, and each group's own.

A move by age or development year keeps its shape, and `markov.py` estimates its level. A stated chance stays
unless five moves were seen or expected, and a move that the scenario omits is added if the data show it.
"""

from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from ...model.model import Model
from ...model.states import is_ever_positive, reachable
from ...read.earlier_listings import UNSEEN, Sightings
from ...read.history import History
from ...settings import Settings
from ...settings.states import Move, State, most_in_a_year
from ..fitting.findings import MOST_LEFT_OUT, Findings, rounded
from ..fitting.intervals import binomial_limits
from ..fitting.kinds import SCENARIO, prefix_of
from ..fitting.owners import NOBODY, Owner, owners, place_of
from .markov import estimate, mean_shapes
from .move_cells import cells_by_gap, pairs_of, shape_of

COLUMNS = [
    "group",
    "from_state",
    "to_state",
    "exposure",
    "moves",
    "chance",
    "chance_low",
    "chance_high",
    "assumed",
    "fitted",
]
_FEWEST_MOVES = 5  # seen or expected, to replace a chance that the scenario states
_DIGITS = 4


def _key(prefix: str, states: Sequence[State], number: int) -> str:
    return f"{prefix}states.{place_of([state.name for state in states], number)}.to"


def _scaled(move: Move, level: float, digits: int | None = None) -> Any:
    """As a scenario file has it, and rounded if `digits` is given."""
    if isinstance(move, dict):
        return {age: _scaled(chance, level, digits) for age, chance in move.items()}
    if isinstance(move, tuple):
        return [_scaled(chance, level, digits) for chance in move]
    return rounded(move * level, digits) if digits else move * level


def with_every_move(settings: Settings) -> dict[str, Any]:
    """Dotted keys that name each move that the scenario lacks, with a chance of 0."""
    chains = {"": settings.states}
    chains |= {prefix_of(settings, i): group.states or () for i, group in enumerate(settings.groups)}
    return {
        _key(prefix, states, number): {other.name: 0.0 for other in states if other is not state} | state.to
        for prefix, states in chains.items()
        for number, state in enumerate(states)
    }


def _limits(
    chances: np.ndarray, variances: np.ndarray, exposure: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Clopper and Pearson's, on the number of claims that would give these variances in one year."""
    claims = np.broadcast_to(exposure[:, None], chances.shape).copy()
    is_inside = (np.minimum(chances, 1 - chances) * claims > 0.1) & (variances > 0)
    np.divide(chances * (1 - chances), variances, out=claims, where=is_inside)
    return binomial_limits(claims * chances, claims * np.maximum(1 - chances, 0))


class _ChainStudy:
    """Arrays are (from, to). A move's chance is its level times its shape."""

    def __init__(
        self, findings: Findings, history: History, owner: Owner, states: Sequence[State], pairs: pd.DataFrame
    ) -> None:
        self._findings = findings
        self._owner = owner
        self._states = states
        self._names = names = [state.name for state in states]
        self._shapes = [[shape_of(state, name) for name in names] for state in states]
        self._is_named = np.array([[name in state.to for name in names] for state in states])
        self._assumed = np.array([[_level(state.to.get(name, 0.0)) for name in names] for state in states])
        self._exposure = np.bincount(pairs.origin, pairs.gap, len(states))
        self._moves = np.zeros((len(states), len(states)), np.int64)
        np.add.at(self._moves, (pairs.origin, pairs.target), pairs.origin != pairs.target)
        panel = cells_by_gap(history, pairs, states)
        self._mean_shapes = mean_shapes(panel)
        self._estimate = estimate(panel, self._moves, self._exposure, self._assumed)
        self._levels = self._assumed.copy()

    def _listed(self, chosen: np.ndarray) -> str:
        return ", ".join(f"{self._names[i]!r} to {self._names[j]!r}" for i, j in np.argwhere(chosen))

    def _note(self, words: str) -> None:
        self._findings.notes.append(f"Moves{self._owner.in_notes}: {words}.")

    def _fit_levels(self) -> None:
        found = self._estimate.chances * self._exposure[:, None]
        expected = self._assumed * self._mean_shapes * self._exposure[:, None]
        is_stated = self._assumed > 0
        is_thin = is_stated & (np.maximum(found + 1e-3, expected) < _FEWEST_MOVES)
        # Over several years, a move that is seen may be two others in a row.
        is_fitted = np.where(is_stated, ~is_thin, found >= 0.5) & (self._mean_shapes > 0)
        np.divide(self._estimate.chances, self._mean_shapes, out=self._levels, where=is_fitted)
        if not self._moves.any():
            self._note(
                "no claim changed its state between the listings. Check that each has its date's states"
            )
        if is_thin.any():
            self._note(
                f"the scenario's chances stay for {self._listed(is_thin)}, with under {_FEWEST_MOVES} moves "
                "seen or expected"
            )
        is_new = is_fitted & ~self._is_named & self._is_named.any(axis=1, keepdims=True)
        if is_new.any():
            self._note(f"the listings show {self._listed(is_new)}, which the scenario lacks and the fit adds")
        for number in np.flatnonzero((self._exposure == 0) & ~is_stated.any(axis=1)):
            self._note(f"no claim was followed from {self._names[number]!r}, so none is taken to leave it")
        if count := self._estimate.unexplained:
            self._note(
                f"{count:,} were seen at ages or in development years where the scenario's chance is 0, and "
                "the fit leaves them out. Raise those chances"
            )

    def _cap_levels(self) -> None:
        for number in np.flatnonzero((self._levels != self._assumed).any(axis=1)):
            name = self._names[number]
            most = most_in_a_year(list(map(_scaled, self._shapes[number], self._levels[number])))
            if most > 1.001:
                self._note(
                    f"the chances of leaving {name!r} would add up to {most:.2f} in some year, so all are "
                    "scaled down, and expect too few moves. Flatten their shapes"
                )
            room = 1 - 10.0**-_DIGITS * len(self._names)  # for rounding
            self._levels[number] *= min(room / most, 1) if most > room else 1

    def fit(self, starts: set[int]) -> None:
        """`starts` are the states that open claims are in."""
        self._fit_levels()
        self._cap_levels()
        is_written = self._is_named | (self._levels > 0)
        named = [
            state.model_copy(update={"to": {self._names[j]: 0.0 for j in np.flatnonzero(row)}})
            for state, row in zip(self._states, is_written, strict=True)
        ]
        # A run refuses a state that no move names.
        for number in sorted({*range(len(named))} - reachable(named, starts)) if starts else ():
            is_written[min(starts), number] = True
            self._note(f"no open claim is in {self._names[number]!r} or can reach it, so its chance is 0")
        for i, row in enumerate(is_written):
            if (row == self._is_named[i]).all() and (self._levels[i] == self._assumed[i]).all():
                continue
            to = {
                self._names[j]: _scaled(self._shapes[i][j], self._levels[i, j], _DIGITS)
                for j in np.flatnonzero(row)
            }
            reason = (
                f"{self._moves[i].sum():,} move(s) from this state in {self._exposure[i]:,.0f} claim-years."
            )
            self._findings.fit(_key(self._owner.prefix, self._states, i), to, reason)

    def rows(self) -> list[list[Any]]:
        chances = self._estimate.chances
        low, high = _limits(chances, self._estimate.variances, self._exposure)
        assumed, fitted = self._assumed * self._mean_shapes, self._levels * self._mean_shapes
        is_shown = (self._is_named | (self._moves > 0) | (self._levels > 0)) & (self._exposure > 0)[:, None]
        return [
            [
                *(self._owner.name, self._names[i], self._names[j], self._exposure[i], self._moves[i, j]),
                *(values[i, j] for values in (chances, low, high, assumed, fitted)),
            ]
            for i, j in permutations(range(len(self._names)), 2)
            if is_shown[i, j]
        ]


def _level(move: Move) -> float:
    """What the scenario multiplies `shape_of` by."""
    return float(is_ever_positive(move)) if isinstance(move, dict | tuple) else move


def _lacks_details(pairs: pd.DataFrame, states: Sequence[State]) -> pd.Series:
    forms = {type(shape_of(state, target)) for state in states for target in state.to}
    return (pairs.age.isna() & (dict in forms)) | (pairs.elapsed.isna() & (tuple in forms))


def _study_chain(
    findings: Findings,
    history: History,
    sightings: Sightings,
    pairs: pd.DataFrame,
    owner: Owner,
    settings: Settings,
    obstacle: str,
) -> list[list[Any]]:
    """`pairs` are the whole book's."""
    states = (owner.group or settings).states or ()
    pairs = pairs[owner.lives[pairs.life]]
    is_lacking = _lacks_details(pairs, states)
    words = "lack the age or accident year that their moves go by, and are left out of that study"
    findings.note_claims(history, history.lives.index.isin(pairs.life[is_lacking]), words)
    if is_lacking.sum() > MOST_LEFT_OUT * len(pairs):
        obstacle = "too many claims lack an age or an accident year. Fill those in"
    pairs = pairs[~is_lacking]
    if pairs.empty:
        obstacle = obstacle or "no claim has a state in two listings in a row"
    if obstacle:
        findings.notes.append(f"Moves are not fitted{owner.in_notes}: {obstacle}.")
    if pairs.empty:
        return []
    study = _ChainStudy(findings, history, owner, states, pairs)
    if not (obstacle or findings.keeps("states")):
        study.fit(set(sightings.states[owner.lives, -1].tolist()) - {UNSEEN})
    return study.rows()


def _why_not(sightings: Sightings, pairs: pd.DataFrame) -> str:
    """Those that the listing has dropped had ended, and so were more often in the states that end claims."""
    if sightings.lost > MOST_LEFT_OUT * len(pairs):
        return (
            "too many claims of the earlier listings are not in the scenario's. Add the closed claims to it"
        )
    return ""


def fit_moves(findings: Findings, history: History, model: Model, sightings: Sightings | None) -> None:
    settings = model.settings

    def owner_of(chosen: Sequence[int]) -> int:
        position = max((i for i in chosen if settings.groups[i].states is not None), default=SCENARIO)
        states = settings.states if position == SCENARIO else settings.groups[position].states
        return position if len(states or ()) > 1 else NOBODY

    rows = []
    if sightings:
        findings.notes += sightings.notes
        pairs = pairs_of(history, sightings)
        obstacle = _why_not(sightings, pairs)
        for owner in owners(findings, history, settings, "states", owner_of):
            rows += _study_chain(findings, history, sightings, pairs, owner, settings, obstacle)
    findings.tables["moves"] = pd.DataFrame(rows, columns=COLUMNS)
