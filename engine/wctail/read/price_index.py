"""A price index by year."""

from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError
from . import shipped
from .arguments import table_argument
from .table import Field

_FIELDS = [
    Field("year", "calendar year"),
    Field("index", "value, cpi, price index, annual, annual average, avg"),
]


def read_price_index(index: Any = None) -> pd.Series:
    """From a file, a table or a Series by year; by default the medical care CPI."""
    if index is None:
        return shipped.medical_cpi()
    if isinstance(index, pd.Series):
        index = pd.DataFrame({"year": index.index, "index": index.to_numpy()})
    table = table_argument(index, "index", _FIELDS, ["year", "index"])
    years = table.numbers("year", limits.FIRST_YEAR, limits.LAST_YEAR, whole=True)
    values = table.numbers("index")
    table.flag(values == 0, "index", "should be above 0. Give the index's level")
    table.flag(pd.Series(years).duplicated(), "year", "is given twice. Keep one row a year")
    table.finish()
    series = pd.Series(values, years.astype(np.int64)).sort_index()
    steps = np.diff(series.index)
    if (steps > 1).any():
        missing_year = series.index[int(steps.argmax())] + 1
        raise InputError(f"{table.name} has no index for {missing_year}. Give every year.")
    return series
