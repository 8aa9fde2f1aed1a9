"""Kinds of claim: the segments of a study, which are the scenario's groups, each fitted apart.

A claim in several groups is fitted with the last. The scenario's own keys are fitted to the claims in no
group, or to the whole book if none of those is open. A group that selects by claim_id, age, an amount, or a
column that is blank on closed claims is not a kind, as its members were chosen with hindsight. Its claims are
left out of the study of any rate that it states.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.model import Model
from ...read.history import History
from ...read.inputs import Inputs
from ...settings import Settings
from ...settings.groups import Group

BOOK = "all"
UNGROUPED = "(none)"
SCENARIO = -1  # in place of a group's position, the scenario's own sections


@dataclass(frozen=True, eq=False)
class Kind:
    name: str
    prefix: str  # of its dotted keys
    group: Group | None  # None where the keys are the scenario's own
    position: int
    is_whole_book: bool = False

    @property
    def in_notes(self) -> str:
        return f" in group {self.name!r}" if self.group else ""

    def gives(self, key: str) -> bool:
        """Whether the kind is a group with its own value of a key such as "closure.rates"."""
        return self.group is not None and _gives(self.group, key)


def _gives(group: Group, key: str) -> bool:
    section, name = key.split(".")
    return getattr(group, section) is not None and getattr(group, section).gives(name)


def prefix_of(settings: Settings, position: int) -> str:
    """By name, unless a dotted key could not hold that or would find another group."""
    names = [group.name for group in settings.groups]
    name = names[position]
    is_usable = Counter(names)[name] == 1 and "." not in name and name != "*" and not name.isdigit()
    return f"groups.{name if is_usable else position}."


class Kinds:
    """The scenario's own sections come first. A life is of the last of the fitted groups that holds it."""

    def __init__(self, history: History, model: Model, positions: Sequence[int]) -> None:
        self._groups = groups = model.settings.groups
        self._combinations = history.combinations
        self._basis = history.lives.basis.to_numpy()
        self._positions = set(positions)
        self.of_life = self._last(self._positions)
        is_open = (history.spans.ending == "").to_numpy()
        self._all = [
            Kind(groups[position].name, prefix_of(model.settings, position), groups[position], position)
            for position in positions
            if (self.of_life == position).any()
        ]
        # With no open claim to themselves, the scenario's keys serve claims of any kind that come later.
        is_whole_book = not (self._all and (self.of_life[is_open] == SCENARIO).any())
        self._all.insert(0, Kind(BOOK if is_whole_book else UNGROUPED, "", None, SCENARIO, is_whole_book))

    def __iter__(self) -> Iterator[Kind]:
        return iter(self._all)

    @property
    def are_several(self) -> bool:
        return len(self._all) > 1

    def serves_open_claims(self, kind: Kind) -> bool:
        """The whole book's keys serve none where groups hold them all."""
        return not (kind.is_whole_book and self.are_several)

    def _last(self, positions: set[int]) -> np.ndarray:
        by_basis = [max(positions.intersection(chosen), default=SCENARIO) for chosen in self._combinations]
        return np.array(by_basis)[self._basis]

    def of_bases(self, inputs: Inputs) -> list[Kind]:
        """The kind of each of these inputs' bases."""
        return [
            [kind for kind in self._all if kind.group is None or kind.position in chosen][-1]
            for chosen in inputs.basis_reader.combinations
        ]

    def lives(self, kind: Kind) -> np.ndarray:
        """Those whose record the kind is fitted to."""
        return (self.of_life == kind.position) | kind.is_whole_book

    def members(self, kind: Kind) -> np.ndarray:
        """Those in the kind's group, whether or not a later one holds them too."""
        by_basis = [kind.group is None or kind.position in chosen for chosen in self._combinations]
        return np.array(by_basis)[self._basis]

    def take_own(self, key: str) -> np.ndarray:
        """The lives that have this key from a group that is not fitted."""
        stating = {position for position, group in enumerate(self._groups) if _gives(group, key)}
        return self._last(stating - self._positions) > self.of_life

    @property
    def overlapping(self) -> np.ndarray:
        by_basis = [len(self._positions.intersection(chosen)) > 1 for chosen in self._combinations]
        return np.array(by_basis)[self._basis]
