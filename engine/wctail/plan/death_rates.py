"""Death rates, kept for reuse: a report projects the same lives under a dozen models, and most share them."""

from functools import lru_cache

import numpy as np

from ..model.mortality import LifeTable

_KEPT_PARTS = 24  # of about 1 MB each


@lru_cache(_KEPT_PARTS)
def _kept(table: LifeTable, packed: bytes, width: int, start: float, years: int) -> np.ndarray:
    lives = np.frombuffer(packed).reshape(-1, width)
    male, age, duration = lives[:, :3].T
    return table.death_rates(male, age, start, years, lives[:, 3:], duration)


def death_rates(
    table: LifeTable,
    male: np.ndarray,
    age: np.ndarray,
    start: float,
    years: int,
    multiplier: np.ndarray,
    duration: np.ndarray,
) -> np.ndarray:
    """As `LifeTable.death_rates`."""
    lives = np.column_stack([male, age, duration, multiplier])
    return _kept(table, lives.tobytes(), lives.shape[1], start, years).copy()
