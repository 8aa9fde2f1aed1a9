"""What every tail method returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LARGEST_TAIL = 10
"""An extrapolation beyond this is refused. The papers' largest tail at ten years is about 3."""


@dataclass(frozen=True, eq=False)
class Tail:
    method: str
    factors: pd.Series
    """By development year, which is the age in years: the factor from then to ultimate.

    NaN at an age beyond which the method cannot see.
    """
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The answer first, then the method's workings, by name."""
    chart: pd.DataFrame | None = field(default=None, repr=False)
    """What `plot` draws: a line for each column, or points for one whose name starts with "observed"."""
    reading: str = field(default="", kw_only=True)
    """How the triangle was read, where there is one."""
    captions: dict[str, str] = field(default_factory=dict, repr=False, kw_only=True)
    """What some of the tables hold, by their names."""

    def plot(self) -> "Figure":
        from ..report.tail_charts import lines

        frame = self.factors.to_frame("tail factor") if self.chart is None else self.chart
        return lines(frame, self.method)
