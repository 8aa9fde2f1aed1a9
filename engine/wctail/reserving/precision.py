"""A sequential stopping rule: the run ends once the confidence interval on a percentile is narrow enough."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from ..errors import InputError, suggestion
from ..model.columns import with_ceded
from ..model.model import Model
from ..statistics import TailMeasures, check_level, tail
from ..store.tally import values_in
from ..wording import argument

MOST_TRIALS = 100_000_000
_FEWEST_IN_TAIL = 100
_GROWTH = 1.25


class Precision:
    """Checks at trial counts fixed in advance, so that the stop does not depend on threads or chunks."""

    def __init__(self, error: float, level: float, column: str) -> None:
        self.error = error
        self.level = level
        self.column = column
        self._shortfall: list[str] = []

    @classmethod
    def asked(
        cls, model: Model, error: float | None, level: float | None, column: str | None
    ) -> "Precision | None":
        if error is None:
            if level is not None or column is not None:
                idle = f"{argument('until_level')} and {argument('until_column')}"
                raise InputError(f"{idle} do nothing without {argument('until')}. Add it.")
            return None
        if not isinstance(error, float) or not 0 < error < 0.5:
            raise InputError(f"{argument('until', error)} should be a small share, such as 0.005 for 0.5%.")
        column = column or "gross"
        columns = with_ceded(model.amount_columns)
        if column not in columns:
            raise InputError(
                f"{argument('until_column', column)} is no column. {suggestion(column, columns)}"
            )
        return cls(error, check_level(99.5 if level is None else level, "until_level"), column)

    def _is_met(self, values: np.ndarray) -> bool:
        values.sort()
        return self._is_within(tail(values, self.level))

    def _is_within(self, measures: TailMeasures) -> bool:
        reach = np.maximum(measures.var_high - measures.var, measures.var - measures.var_low)
        return bool(reach <= self.error * abs(measures.var))

    def cut(self, chunks: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        check = max(10_000, round(_FEWEST_IN_TAIL * 100 / min(self.level, 100 - self.level)))
        values = np.empty(check)
        done = 0
        for chunk in chunks:
            while len(chunk):
                part, chunk = chunk[: check - done], chunk[check - done :]
                values[done : done + len(part)] = values_in(part, self.column)
                done += len(part)
                yield part
                if done == check:
                    if self._is_met(values):
                        return
                    check = round(check * _GROWTH)
                    values.resize(check, refcheck=False)
        if not self._is_met(values[:done]):
            self._shortfall.append(
                f"VaR {self.level:g}% of {self.column} is not yet within {self.error * 100:g}% after "
                f"{done:,} trials."
            )

    def warnings(self, percentiles: pd.DataFrame, paths: int | None) -> list[str]:
        """The run stops on the trials' own error, as more of them cannot lower that of the user's paths."""
        measures = TailMeasures(*percentiles.xs((self.column, self.level)))
        if self._shortfall or paths is None or self._is_within(measures):
            return self._shortfall
        return [
            f"VaR {self.level:g}% of {self.column} is within {self.error * 100:g}% on these {paths:,} "
            "paths, but not once their own sampling error is counted. Give more paths."
        ]
