"""Whether values are cumulative or incremental, where they leave no doubt.

Totals rise or stay level, and settle down. Increments die away, and never settle. The rule is wctail's own.
Its thresholds were set on Schedule P's triangles, of workers' compensation and the other lines, so as to
ask rather than guess. On those other lines it misread 1 of 4,768: a small book whose incurred losses fall
almost to nothing. It misread none of 198 other triangles from chainladder's samples, on which it was not set,
and asked about 35. On the workers' compensation triangles in `clrd` and `clrd2025` that are not all zero:

                          read rightly  asked about  misread
    cumulative paid                201           31        0
    cumulative incurred            174           67        0
    incremental paid               128          104        0
    incremental incurred           180           61        0
"""

import numpy as np
import pandas as pd


class _Steps:
    """Each value beside the one before it in its row."""

    def __init__(self, cells: pd.DataFrame) -> None:
        before = cells.groupby("year").value.shift()
        pairs = pd.DataFrame({"age": cells.age, "before": before, "after": cells.value}).dropna()
        self.pairs = moving = pairs[(pairs.before != 0) | (pairs.after != 0)]
        self.is_dormant = 2 * len(moving) < len(pairs)
        self.age = moving.age
        self.size = np.maximum(moving.before.abs(), moving.after.abs())
        self.change = (moving.after - moving.before) / self.size
        self.falls = (self.change < 0).mean()
        self.rises = (self.change > 0).mean()
        self.late_move = self.change[self.age >= self.age.median()].abs().median()
        self.months = cells.age.max() - cells.age.min()
        self.has_early_ages = cells.age.min() <= 24

    def share_of_peak(self) -> float:
        """How large the last age's values are beside the largest age's, by chaining the steps."""
        sums = self.pairs.abs().groupby("age").sum()
        sums = sums[sums.before > 0]
        levels = np.append(1.0, (sums.after / sums.before).cumprod())
        return float(levels[-1] / levels.max())


def _grows(steps: _Steps) -> bool:
    # Increments may rise for the first few years too, so a short triangle must show its growth ending.
    last_growth = steps.change[steps.age == steps.age.max()].median()
    has_slowed = last_growth < (0.25 if steps.months >= 48 else 0.1) and steps.late_move < 0.5
    return steps.falls <= 0.1 and steps.rises > 0.3 and has_slowed and steps.share_of_peak() > 0.7


def _settles(steps: _Steps) -> bool:
    """Incurred losses drift both ways. At late ages alone, so can increments that decay slowly."""
    if not steps.has_early_ages or steps.falls >= 0.8 or steps.rises + steps.falls <= 0.2:
        return False
    remaining = steps.share_of_peak()
    is_still = steps.late_move < 0.04 and remaining > 0.4 and steps.months >= 36
    stays_high = steps.late_move < 0.12 and remaining > 0.6 and steps.months >= 72 and len(steps.age) >= 20
    return is_still or stays_high


def _dies_away(steps: _Steps) -> bool:
    remaining = steps.share_of_peak()
    is_ragged = steps.late_move > 0.2 and steps.falls >= 0.4
    is_steady = steps.late_move > 0.02 and steps.falls >= 0.7
    if steps.has_early_ages:
        return (is_ragged and remaining < 0.25) or (is_steady and remaining < 0.2)
    return is_ragged or (is_steady and remaining < 0.7)


def _could_be_released_reserves(steps: _Steps) -> bool:
    """A small book's incurred losses can die away too. They rest on the way, or come and go."""
    later = steps.change[steps.age > steps.age.min()]
    rests = (later.abs() < 0.025).mean() >= 0.1
    repeats = ((steps.change == 0) & (steps.size >= 10)).mean() >= 0.025
    if rests or repeats or len(steps.age) < 4:
        return True
    if (steps.pairs.after < 0).mean() >= 0.3:
        return False
    gaps = ((steps.pairs.before == 0) | (steps.pairs.after == 0)).mean()
    keeps_falling = (later < 0).mean() >= (1 if gaps else 0.8)
    return steps.is_dormant or not (keeps_falling or (len(steps.age) >= 30 and gaps <= 0.3))


def looks_cumulative(cells: pd.DataFrame) -> bool | None:
    """None where it is in doubt."""
    steps = _Steps(cells)
    if len(steps.age) < 3:
        return None
    if _grows(steps) or _settles(steps):
        return True
    if _dies_away(steps) and not _could_be_released_reserves(steps):
        return False
    return None
