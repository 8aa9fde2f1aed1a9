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
    """The result of a tail method: a factor to ultimate at each age, and the workings.

    Attributes
    ----------
    method : str
        The method, in words.
    factors : pandas.Series
        The factor from each age to ultimate (the CDF), by `development_year`, which is the age in years. It
        is NaN at an age beyond which the method cannot see, and a warning says why. It is empty where a
        method selects no factors.
    tables : dict of str to pandas.DataFrame
        The answer first, then the workings. Each method's docstring lists its tables and their columns.
    chart : pandas.DataFrame or None
        What `plot` draws: a line for each column, or points for one whose name starts with "observed" or ends
        with "_points".
    reading : str
        How the triangle was read, in a sentence. It is empty where there is no triangle.
    captions : dict of str to str
        What some of the tables hold, by their names.

    Examples
    --------
    >>> import pandas as pd
    >>> from wctail import tails
    >>> tail = tails.fit_curve(pd.Series({1: 2.0, 2: 1.25, 3: 1.0625}), "exponential")
    >>> tail.method, list(tail.tables)
    ('exponential curve', ['fit', 'age_to_age'])
    >>> print(round(tail.factors[4], 3))
    1.021
    """

    method: str
    factors: pd.Series
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    chart: pd.DataFrame | None = field(default=None, repr=False)
    reading: str = field(default="", kw_only=True)
    captions: dict[str, str] = field(default_factory=dict, repr=False, kw_only=True)

    def plot(self) -> "Figure":
        """Draw the method's chart, such as a fitted curve beside the observed factors.

        Returns
        -------
        matplotlib.figure.Figure
            The columns of `chart`, or else `factors`. Save it with its `savefig`.

        Examples
        --------
        >>> import pandas as pd
        >>> from wctail import tails
        >>> tail = tails.fit_curve(pd.Series({1: 2.0, 2: 1.25, 3: 1.0625}), "exponential")
        >>> figure = tail.plot()
        >>> figure.savefig("tail.png")
        >>> [line.get_label() for line in figure.axes[0].lines]
        ['observed', 'fitted']
        """
        from ..report.tail_charts import lines

        frame = self.factors.to_frame("tail factor") if self.chart is None else self.chart
        return lines(frame, self.method)
