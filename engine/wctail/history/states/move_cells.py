"""Claims that were open on two dates in a row, gathered into the cells of a panel."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...model.benefits import chances_by_development_year
from ...model.rules import Rules
from ...model.states import is_ever_positive, yearly_chances
from ...read.earlier_listings import UNSEEN, Sightings
from ...read.history import History
from ...settings.states import Move, State
from ..endings.exposure import death_rates
from .markov import PanelCells, parts_of_years, tidy_gap

_AGE_BAND = 5  # years
_LEAST_OPEN = 1e-6


def shape_of(state: State, target: str) -> Move:
    """The move as stated if it goes by age or development year, and otherwise 1."""
    move = state.to.get(target, 0.0)
    return move if isinstance(move, dict | tuple) and is_ever_positive(move) else 1.0


def pairs_of(history: History, sightings: Sightings) -> pd.DataFrame:
    """A row for each `life` and each `gap` at both ends of which it was open, from the instant `start`."""
    states, instants = sightings.states, sightings.instants
    life, listing = np.nonzero((states[:, :-1] != UNSEEN) & (states[:, 1:] != UNSEEN))
    start = instants[listing]
    pairs = pd.DataFrame(
        {
            "life": life,
            "start": start,
            "gap": np.array([tidy_gap(gap) for gap in np.diff(instants).tolist()])[listing],
            "origin": states[life, listing],
            "target": states[life, listing + 1],
            "age": history.lives.age.to_numpy()[life] - (instants[-1] - start),
            "elapsed": np.maximum(start - history.lives.accident_year.to_numpy()[life], 0),
        }
    )
    # A claim that reopened was not open throughout.
    reopened = history.spans.reopened_on.to_numpy()[life]
    return pairs[~((start < reopened) & (reopened <= instants[listing + 1]))]


def _stays_open(history: History, pairs: pd.DataFrame, states: Sequence[State], year: int) -> np.ndarray:
    """(pairs, states), in that year of the gap. Only the differences between states matter."""
    life = pairs.life.to_numpy()
    middle = pairs.start.to_numpy() + year + parts_of_years(pairs.gap.iloc[0])[year] / 2
    rating = np.nan_to_num(Rules(history.bases[0], history.lives).mortality_age - history.lives.age)[life]
    age = np.nan_to_num(pairs.age + rating + middle - pairs.start, nan=-1)
    cells = pd.DataFrame({"life": life, "calendar_year": middle.astype(np.int64), "age": age})
    chances = {"mortality": np.nan_to_num(death_rates(cells, history.lives, history.bases))}
    chances |= {"closure": np.zeros(len(pairs)), "settlement": np.zeros(len(pairs))}
    basis_of_pair = history.lives.basis.to_numpy()[life]
    for number in np.unique(basis_of_pair):
        in_basis = basis_of_pair == number
        elapsed = np.nan_to_num(pairs.elapsed.to_numpy()[in_basis, None]) + year
        closure = history.bases[number].closure
        for ending, rates in ("closure", closure.rates), ("settlement", closure.settlement_rates):
            chances[ending][in_basis] = chances_by_development_year(rates, elapsed, 1)[:, 0]
    stays = np.ones((len(pairs), len(states)))
    for ending, chance in chances.items():
        factors = np.array([getattr(state, ending) for state in states])
        if np.ptp(factors):
            stays *= np.maximum(1 - np.outer(chance, factors), _LEAST_OPEN)
    return stays


def _cells(history: History, pairs: pd.DataFrame, states: Sequence[State]) -> PanelCells:
    """For gaps of one length. A cell has the mean of its claims' chances."""
    gap = float(pairs.gap.iloc[0])
    shapes = {
        (i, j): shape_of(state, other.name)
        for i, state in enumerate(states)
        for j, other in enumerate(states)
        if i != j
    }
    by_age = any(isinstance(shape, dict) for shape in shapes.values())
    longest = max((len(shape) for shape in shapes.values() if isinstance(shape, tuple)), default=1)
    age, elapsed = (np.nan_to_num(pairs[name].to_numpy()) for name in ("age", "elapsed"))
    keys = np.column_stack([pairs.origin, age // _AGE_BAND * by_age, np.minimum(elapsed // 1, longest - 1)])
    distinct, cell = np.unique(keys, axis=0, return_inverse=True)
    cell = cell.ravel()
    claims = np.bincount(cell)

    parts = parts_of_years(gap)
    mean_shapes = np.zeros((len(claims), len(parts), len(states), len(states)))
    stays_open = np.zeros(mean_shapes.shape[:-1])
    for year, part in enumerate(parts):
        later = year + (part - 1) / 2  # a part of a year takes the whole year that has the same middle
        for (i, j), shape in shapes.items():
            chances = yearly_chances(shape, age[:, None] + later, np.maximum(elapsed[:, None] + later, 0), 1)
            mean_shapes[:, year, i, j] = np.bincount(cell, chances[:, 0]) / claims
        np.add.at(stays_open[:, year], cell, _stays_open(history, pairs, states, year) / claims[cell, None])
    counts = np.zeros((len(claims), len(states)))
    np.add.at(counts, (cell, pairs.target.to_numpy()), 1)
    return PanelCells(gap, distinct[:, 0].astype(np.int64), counts, mean_shapes, stays_open)


def cells_by_gap(history: History, pairs: pd.DataFrame, states: Sequence[State]) -> list[PanelCells]:
    return [_cells(history, of_gap, states) for _, of_gap in pairs.groupby("gap")]
