"""The listing's unread columns, which pass through as text, as the values that a spreadsheet would show."""

import numpy as np
import pandas as pd

from .inputs import Inputs
from .lives import read_listing
from .table import Table

_TRUTHS = {"true": True, "false": False}
_NOT_AN_AMOUNT = r"^\+|^[^0-9]*$|[0-9][eE][0-9]"  # a telephone number, a dash, or a code such as 12E3
_ONLY_AS_TEXT = r"^0[0-9]|^[0-9]{16,}$"  # a number would lose leading zeros, or its last digits


def _values(table: Table, position: int) -> np.ndarray | None:
    """Objects: numbers or truths where the cells are, and the rest as text. None for a column of text."""
    cells = table.column(position)
    filled = ~cells.blank
    values = np.array(cells.tolist(), object)
    values[~filled] = None
    if cells.lower().isin(_TRUTHS)[filled].all():
        return np.array([text and _TRUTHS[text.lower()] for text in values], object)
    if cells.contains(_ONLY_AS_TEXT).any():
        return None
    numbers = table.numbers_as_written(position)
    is_number = np.isfinite(numbers) & ~cells.contains(_NOT_AN_AMOUNT)
    if is_number.sum() <= cells.contains("[0-9]").sum() / 2:
        return None
    values[is_number] = numbers[is_number]
    return values


def with_listed_numbers(claims: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    """`claims` has a row for each open claim, and some of the listing's columns."""
    settings = inputs.settings
    if settings.claims is None:
        return claims
    table = read_listing(settings, inputs.sources).table
    converted: dict[str, pd.Series] = {}
    for position in table.unused():
        # A column is renamed where its header is one of ours, or is repeated.
        header = table.headers[position]
        texts = table.column(position).tolist()
        names = [name for name in claims.columns if name.startswith(header) and name not in table.matched]
        names = [name for name in names if claims[name].tolist()[: len(texts)] == texts]
        if names and (values := _values(table, position)) is not None:
            # Any closed claims that may reopen come last, and keep their text.
            converted |= {
                name: pd.Series([*values, *claims[name][len(texts) :]], claims.index, object)
                for name in names
            }
    return claims.assign(**converted)


def with_numbered_groups(groups: pd.DataFrame, claims: pd.DataFrame, converted: pd.DataFrame) -> pd.DataFrame:
    """`groups` is indexed by labels from the columns of `claims`, which take their `converted` values."""
    table = groups.reset_index()
    for name in [name for name in claims.columns if name in groups.index.names]:
        labels = table[name].astype(object)
        if pd.api.types.is_numeric_dtype(claims[name]):
            values = pd.to_numeric(labels, errors="coerce")
        else:
            values = labels.map(dict(zip(claims[name], converted[name], strict=True)))
        table[name] = labels.mask(values.notna(), values)
    return table
