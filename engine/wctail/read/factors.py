"""A table of age-to-age factors."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError
from .arguments import table_argument
from .table import Field

_FIELDS = [
    Field("age", "from age, development, development year, dy, dev, lag, maturity"),
    Field("months", "age months, age in months, development months"),
    Field("factor", "ldf, pldf, link ratio, age to age, age to age factor, selected, selected ldf"),
    Field("to_date", "paid, paid to date, itd paid, reported, reported to date, incurred, latest"),
]


class Factors(NamedTuple):
    """Both are indexed by age."""

    ratios: pd.Series
    to_date: pd.Series
    """The losses of the accident year that is now at each age, where given."""


def read_factors(source: Any, months: bool | None = None) -> Factors:
    """From a table of `age` or `months`, `factor` and, optionally, `to_date`."""
    table = table_argument(source, "factors", _FIELDS, [("age", "months"), ("factor",)])
    column = "age" if "age" in table and not (months and "months" in table) else "months"
    if column == "months" and months is False:
        raise InputError(f"{table.name}'s header says that its ages are months. Drop --years.")
    ages = table.numbers(column, 1, 12 * limits.AGE, whole=True)
    in_months = column == "months" or months or (months is None and not (ages % 12).any())
    if in_months:
        table.flag(ages % 12 > 0, column, "is not a whole number of years. Use 12, 24, 36 and on")
        ages = ages / 12
    table.flag(pd.Index(ages).duplicated(), column, "is a duplicate. Give each age once")
    ratios = table.numbers("factor", blank=np.nan)
    table.flag(ratios == 0, "factor", "is 0. Give the factor, or leave it blank")
    to_date = table.numbers("to_date", -limits.AMOUNT, limits.AMOUNT, blank=np.nan)
    table.finish()
    index = pd.Index(ages.astype(np.int64))
    return Factors(
        ratios=pd.Series(ratios, index).dropna().sort_index(),
        to_date=pd.Series(to_date, index).dropna().sort_index(),
    )
