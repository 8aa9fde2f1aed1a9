"""Whose value of a key each life takes: the scenario's, or that of one of its groups."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...read.history import History
from ...settings import Settings
from ...settings.groups import Group
from .findings import Findings
from .kinds import BOOK, SCENARIO, UNGROUPED, prefix_of

NOBODY = -2  # in place of a group's position, as is SCENARIO


class Owner(NamedTuple):
    name: str
    prefix: str  # of its dotted keys
    group: Group | None
    lives: np.ndarray  # a mark for each of the history's

    @property
    def in_notes(self) -> str:
        return f" in group {self.name!r}" if self.group else ""


def place_of(names: Sequence[str], position: int) -> str:
    """A state in a dotted key: by name, unless a key could not hold that."""
    name = names[position]
    return str(position) if "." in name or name == "*" else name


def owners(
    findings: Findings,
    history: History,
    settings: Settings,
    key: str,
    owner_of: Callable[[Sequence[int]], int],
) -> Iterator[Owner]:
    """`owner_of` takes the positions of a life's groups. One chosen with hindsight is left out."""
    of_life = np.array([owner_of(chosen) for chosen in history.combinations])[history.lives.basis]
    for position in np.unique(of_life[of_life != NOBODY]).tolist():
        lives = of_life == position
        if position == SCENARIO:
            yield Owner(BOOK if lives.all() else UNGROUPED, "", None, lives)
            continue
        group = settings.groups[position]
        if position in history.shifting_groups:
            findings.notes.append(
                f"Group {group.name!r} keeps its own {key}, and its claims are left out of that study: it "
                f"selects by {history.shifting_groups[position]}, so they were chosen with hindsight."
            )
        else:
            yield Owner(group.name, prefix_of(settings, position), group, lives)
