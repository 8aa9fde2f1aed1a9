"""Which of several overlapping sets each life is in."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np

Name = TypeVar("Name")


def memberships(
    count: int, sets: Iterable[tuple[Name, np.ndarray]]
) -> tuple[np.ndarray, list[tuple[Name, ...]]]:
    """From each set's name and which lives it holds: a code for each life, and each code's names."""
    combinations: list[tuple[Name, ...]] = [()]
    codes = np.zeros(count, np.int64)
    for name, is_inside in sets:
        before, positions = np.unique(codes[is_inside], return_inverse=True)
        codes[is_inside] = len(combinations) + positions
        combinations += [(*combinations[code], name) for code in before]
    used, codes = np.unique(codes, return_inverse=True)
    return codes, [combinations[code] for code in used]
