"""Which layers' `where` and `period` each life falls in. Periods are on a losses-occurring basis.

The reader notes that in one column, as the keys of those scopes. A key is a hash of the scope's own terms,
so it holds for any programme that has such a layer.
"""

import hashlib
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..settings.layers import Layer
from .membership import memberships

PLACEMENT = " placement"  # no header starts with a space


class Place(NamedTuple):
    """All that decides which layers cover a life."""

    accident_year: float  # 0 where it is unknown
    placement: str = ""


def scope_key(layer: Layer) -> str:
    """Empty for a layer that goes by accident year alone."""
    if not (layer.where or layer.period):
        return ""
    scope = sorted((layer.where or {}).items()), layer.period
    return hashlib.blake2b(repr(scope).encode(), digest_size=6).hexdigest()


def placements(count: int, inside: Iterable[tuple[str, np.ndarray]]) -> np.ndarray:
    """For so many lives, from each scope's key and which of them it holds."""
    codes, combinations = memberships(count, inside)
    return np.array([" ".join(scope_keys) for scope_keys in combinations], object)[codes]


def distinct_places(lives: pd.DataFrame) -> tuple[np.ndarray, list[Place]]:
    """A code for each life, and the place that each code stands for."""
    years = np.nan_to_num(lives.accident_year.to_numpy(float)).astype(np.int64)
    numbers, names = pd.factorize(lives[PLACEMENT]) if PLACEMENT in lives else (0, pd.Index([""]))
    codes, pairs = pd.factorize(years * len(names) + numbers)
    return codes, [Place(float(pair // len(names)), names[pair % len(names)]) for pair in pairs]


def places_of(lives: pd.DataFrame) -> list[Place]:
    return distinct_places(lives)[1]


def spans_of_year(year: int, last_day: date, layers: Iterable[Layer]) -> tuple[np.ndarray, np.ndarray]:
    """An accident year up to `last_day`, cut at the periods' ends: each span's first day and share."""
    first = np.datetime64(date(year, 1, 1))
    end = np.datetime64(min(date(year, 12, 31), last_day)) + 1
    periods = np.array([layer.period for layer in layers if layer.period], "datetime64[D]").reshape(-1, 2)
    cuts = np.unique(np.clip([first, end, *periods[:, 0], *(periods[:, 1] + 1)], first, end))
    return cuts[:-1], np.diff(cuts) / (end - first)
