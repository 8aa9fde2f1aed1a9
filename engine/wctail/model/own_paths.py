"""The user's own paths from an economic scenario generator (ESG), as they were given."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class OwnPaths:
    """In the order in which trials take them."""

    labels: np.ndarray  # (paths,): whole numbers, or else text
    # By series, the rates during each year, (paths, years + 1). With the extra year, an economy can be built
    # that shows the last year's inflation.
    rates: dict[int, np.ndarray]

    def labels_of(self, trials: np.ndarray) -> np.ndarray:
        """The label of the path that each of these trials takes."""
        return self.labels[trials % len(self.labels)]
