"""Each group's stand-alone (undiversified) VaR, from one replay that keeps only the trials beyond it."""

import math
import warnings
from numbers import Integral

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.columns import CEDED, TOTALS
from ...replays import replay_tolerance
from ...simulation.batch import Batch
from ...simulation.details import group_sums
from ...simulation.replay import BATCH
from ...statistics import few_paths, var_rank
from ...store.run import Run
from ...wording import argument

COLUMNS = ["gross", "gross_pv", "ceded", "ceded_pv", "net", "net_pv"]
_USUAL_TRIALS = 20_000
_FEWEST_BEYOND = 20
_MOST_VALUES = 2**25


def trials_to_replay(run: Run, trials: int | None) -> int:
    if trials is None:
        return min(run.trials.count, _USUAL_TRIALS)
    if isinstance(trials, bool) or not isinstance(trials, Integral) or not 1 <= trials <= run.trials.count:
        raise InputError(
            f"{argument('trials', trials)} should be a whole number from 1 to the run's {run.trials.count:,}."
        )
    return int(trials)


def _warn_if_few(run: Run, level: float, count: int) -> None:
    needed = math.ceil(round(_FEWEST_BEYOND * 100 / min(level, 100 - level), 6))
    if count < needed:
        advice = f"Raise {argument('trials')} to" if needed <= run.trials.count else "Run and replay"
        warnings.warn(
            f"{count:,} trials are too few to trust the exhibit's {level:g}% figures. "
            f"{advice} at least {needed:,}.",
            stacklevel=2,
        )
    for warning in few_paths(run.paths, level):
        warnings.warn(warning, stacklevel=2)


def _with_ceded(totals: np.ndarray) -> np.ndarray:
    """From TOTALS to COLUMNS along axis 0."""
    amounts = dict(zip(TOTALS, totals, strict=True))
    for column, (gross, net) in CEDED.items():
        amounts[column] = amounts[gross] - amounts[net]
    return np.array([amounts[column] for column in COLUMNS])


def _largest(pieces: list[np.ndarray], count: int) -> np.ndarray:
    """The `count` largest values along the last axis, the least of them first."""
    values = np.concatenate(pieces, axis=-1)
    values.partition(-count, axis=-1)
    return values[..., -count:].copy()


class GroupTails:
    """A reader of the first `count` trials, for each group's VaR. `codes` are the claims' and cohorts'."""

    def __init__(self, run: Run, codes: np.ndarray, level: float, count: int) -> None:
        self.count = count
        self._groups, self._numbered = np.unique(codes, return_inverse=True)
        self.values_per_trial = len(run.model.claim_columns) * len(self._groups)
        rank = var_rank(count, level)
        # Keep whichever side of VaR is shorter.
        self._sign = 1 if count - rank <= rank + 1 else -1
        self._kept = min(count - rank, rank + 1)
        if len(COLUMNS) * len(self._groups) * (self._kept + BATCH) > _MOST_VALUES:
            raise InputError(
                f"The {level:g}% figures of {len(self._groups):,} groups over {count:,} trials need too much "
                f"memory. Choose a coarser column for {argument('by')}, or fewer trials."
            )
        _warn_if_few(run, level, count)
        self._stored = np.array([run.trials.column(column, count) for column in TOTALS])
        self._tolerance = replay_tolerance(run.model) * self._stored.max()
        self._pieces: list[np.ndarray] = []

    def read(self, batch: Batch, trials: np.ndarray) -> np.ndarray:
        return group_sums(batch, self._numbered, TOTALS)

    def keep(self, trials: np.ndarray, piece: np.ndarray) -> None:
        trials = trials[trials < self.count]
        sums = piece[..., : len(trials)]
        if not np.allclose(sums.sum(axis=1), self._stored[:, trials], rtol=1e-8, atol=self._tolerance):
            raise InputError("Replaying does not give the stored trials. The run was changed; run it again.")
        self._pieces.append(self._sign * _with_ceded(sums))
        if sum(piece.shape[-1] for piece in self._pieces) >= 2 * self._kept:
            self._pieces = [_largest(self._pieces, self._kept)]

    def table(self) -> pd.DataFrame:
        var = self._sign * _largest(self._pieces, self._kept)[..., 0]
        return pd.DataFrame(var.T, self._groups, COLUMNS)


def of_run(run: Run, level: float) -> tuple[pd.Series, pd.Series]:
    """The mean and VaR of each column over all the trials. A layer's name cannot hide a total here."""
    rank = var_rank(run.trials.count, level)
    means = {}
    var = {}
    for column in COLUMNS:
        if column in CEDED:
            gross, net = CEDED[column]
            values = run.trials.column(gross)
            values -= run.trials.column(net)
        else:
            values = run.trials.column(column)
        means[column] = values.mean()
        values.partition(rank)
        var[column] = values[rank]
    return pd.Series(means), pd.Series(var)
