"""Whether values are cumulative or incremental, where they leave no doubt."""

import numpy as np
import pandas as pd


def _steps(cells: pd.DataFrame) -> pd.DataFrame:
    """Each value beside the one before it in its row, unless both are zero."""
    before = cells.groupby("year").value.shift()
    steps = pd.DataFrame({"age": cells.age, "before": before, "after": cells.value}).dropna()
    return steps[(steps.before != 0) | (steps.after != 0)]


def _share_of_peak(steps: pd.DataFrame) -> float:
    """How large the last age's values are beside the largest age's, by chaining the steps."""
    sums = steps.abs().groupby("age").sum()
    sums = sums[sums.before > 0]
    levels = np.append(1.0, (sums.after / sums.before).cumprod())
    return float(levels[-1] / levels.max())


def looks_cumulative(cells: pd.DataFrame) -> bool | None:
    """Totals rise or stay level, and settle down. Increments die away, and never settle. None is in doubt."""
    steps = _steps(cells)
    if len(steps) < 3:
        return None
    size = np.maximum(steps.before.abs(), steps.after.abs())
    change = (steps.after - steps.before) / size
    falls = (change < 0).mean()
    rises = (change > 0).mean()
    is_late = steps.age >= steps.age.median()
    late_move = change[is_late].abs().median()
    remaining = _share_of_peak(steps)
    span = cells.age.max() - cells.age.min()
    has_early_ages = cells.age.min() <= 24

    # Increments may rise for the first few years too, so a short triangle must show its growth ending.
    last_growth = change[steps.age == steps.age.max()].median()
    has_slowed = last_growth < (0.25 if span >= 48 else 0.1)
    if falls <= 0.1 and rises > 0.3 and has_slowed and remaining > 0.7:
        return True
    # Incurred losses drift both ways. At late ages alone, so can increments that decay slowly.
    settles = late_move < 0.04 and remaining > 0.4 and falls < 0.8 and rises + falls > 0.2
    if settles and has_early_ages and span >= 36:
        return True
    dies_away = remaining < 0.25 and late_move > 0.2 and falls >= 0.4
    decays = remaining < (0.35 if has_early_ages else 0.7) and falls >= 0.7 and late_move > 0.02
    is_ragged_band = not has_early_ages and late_move > 0.2 and falls >= 0.4
    # A small book's incurred losses can die away too, but they rest on the way, or come and go.
    rests = (change[steps.age > steps.age.min()].abs() < 0.025).mean() >= 0.1
    is_sparse = ((steps.before == 0) | (steps.after == 0)).mean() > 0.5
    if (dies_away or decays or is_ragged_band) and not rests and not is_sparse:
        return False
    return None
