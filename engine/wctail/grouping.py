"""Claims and cohorts in groups, by a column of the listing."""

import numpy as np
import pandas as pd

from .errors import InputError, suggestion
from .read.inputs import Inputs
from .read.table import simplified
from .wording import argument

BLANK = "(blank)"


def listing_column(inputs: Inputs, by: str) -> str:
    """Our name for the column, which the user may give by its header."""
    columns = inputs.model.book.claims.columns
    names: dict[str, str] = {}
    for headers in inputs.headers.values():
        names |= {simplified(header): name for name, header in headers.items() if name in columns}
    names |= {simplified(name): name for name in [*columns, "accident_year"]}
    if simplified(str(by)) not in names:
        advice = suggestion(by, dict.fromkeys(names.values()))
        raise InputError(f"The listing has no column {by!r} for {argument('by')}. {advice}")
    return names[simplified(str(by))]


def as_labels(values: pd.Series) -> list[str]:
    if pd.api.types.is_numeric_dtype(values):
        values = values.map("{:.10g}".format, na_action="ignore")
    return [BLANK if pd.isna(value) or value == "" else value for value in values]


def labels(inputs: Inputs, by: str) -> pd.Series:
    """Each claim's group, then each cohort's. IBNR has an accident year, and otherwise stands apart."""
    book = inputs.model.book
    column = listing_column(inputs, by)
    listed = as_labels(book.claims.get(column, pd.Series()))
    kind = "New claims" if book.priced_year else "IBNR"
    form = {"accident_year": "{}", "claim_id": kind + " {}"}.get(column, kind)
    unreported = [form.format(cohort.accident_year) for cohort in book.cohorts]
    return pd.Series([*listed, *unreported], name=column, dtype=str)


def sums_by_group(amounts: pd.DataFrame, groups: pd.Series | np.ndarray) -> pd.DataFrame:
    """A sum with an unknown part is unknown. Before pandas 3, a grouped sum has no `skipna`."""
    has_unknown = amounts.isna().groupby(groups).any()
    return amounts.groupby(groups).sum().mask(has_unknown)
