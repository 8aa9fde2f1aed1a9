"""The regression's observations: final costs of trials and of their nested futures, in folds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

GROUPS = 20  # of paths or trials, for cross-validation and the jackknife


def groups_of(trials: np.ndarray, paths: int | None = None) -> np.ndarray:
    return (trials % paths if paths else trials) % GROUPS


class CostSample(NamedTuple):
    """Nominal or in present value. A trial may appear many times, each with another future."""

    trials: np.ndarray
    gross: np.ndarray
    ceded: np.ndarray
    on_account: np.ndarray  # the part of that from covers on the whole reserve

    @classmethod
    def of(cls, trials: np.ndarray, gross: np.ndarray, net: np.ndarray, *account: np.ndarray) -> "CostSample":
        return cls(trials, gross, gross - net, np.sum([np.zeros(len(trials)), *account], axis=0))

    def only(self, chosen: np.ndarray) -> "CostSample":
        return CostSample(*(values[chosen] for values in self))

    def joined(self, other: "CostSample") -> "CostSample":
        return CostSample(*map(np.concatenate, zip(self, other, strict=True)))


class Evidence(NamedTuple):
    """A sample as it is, or less `baselines`: other trials of the same groups, in the same futures."""

    sample: CostSample
    baselines: CostSample | None = None
    paths: int | None = None

    @property
    def group_of(self) -> np.ndarray:
        return groups_of(self.sample.trials, self.paths)

    def only(self, chosen: np.ndarray) -> "Evidence":
        return Evidence(self.sample.only(chosen), self.baselines and self.baselines.only(chosen), self.paths)

    def joined(self, other: "Evidence") -> "Evidence":
        baselines = self.baselines and other.baselines and self.baselines.joined(other.baselines)
        return Evidence(self.sample.joined(other.sample), baselines, self.paths)

    def measured(self, function: Callable[[CostSample], np.ndarray]) -> np.ndarray:
        return function(self.sample) - function(self.baselines) if self.baselines else function(self.sample)
