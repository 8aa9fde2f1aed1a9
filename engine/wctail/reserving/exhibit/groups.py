"""Which row of the exhibit each claim, cohort and closed claim falls in."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ...grouping import BLANK, as_labels, labels, listing_column
from ...read.inputs import Inputs
from ...wording import argument

SAMPLING = "Sampling difference"
TOTAL = "Total"
_CLOSED = "Closed claims"


class Groups(NamedTuple):
    names: pd.DataFrame  # a row for each group, in order, and a column for each one grouped by
    of_lives: np.ndarray  # each open claim's row, then each cohort's
    of_closed: np.ndarray


def _columns(inputs: Inputs, by: str | Sequence[str]) -> list[str]:
    if isinstance(by, str):
        try:
            return [listing_column(inputs, by)]  # a header may have a comma of its own
        except InputError:
            by = by.split(",")
    if not isinstance(by, Sequence) or not by:
        raise InputError(
            f"{argument('by', by)} should name a column of the listing, such as accident_year, or several."
        )
    columns = [listing_column(inputs, name) for name in by]
    if len(set(columns)) < len(columns):
        raise InputError(f"{argument('by')} names a column twice: {', '.join(columns)}. Give each once.")
    return columns


def _labels(inputs: Inputs, column: str) -> pd.Series:
    """Of open claims, cohorts and closed claims. The last keep few columns, and otherwise stand apart."""
    closed = inputs.model.book.closed
    if column in closed and column != "claim_id":
        of_closed = as_labels(closed[column])
    else:
        of_closed = [_CLOSED] * len(closed)
    names = pd.Series([*labels(inputs, column), *of_closed], dtype=str)
    return names.replace({name: f"{name} (listed)" for name in (SAMPLING, TOTAL)})


def _place(label: str) -> tuple[int, float, str]:
    """Numbers by size, then words, then the rows that are no value of the column."""
    if label in (BLANK, _CLOSED) or label.split(" ")[0] == "IBNR":
        return 2, 0, label
    try:
        number = float(label)
    except ValueError:
        return 1, 0, label
    return (0, number, label) if math.isfinite(number) else (1, 0, label)


def groups_of(inputs: Inputs, by: str | Sequence[str]) -> Groups:
    columns = _columns(inputs, by)
    keys = list(zip(*(_labels(inputs, column) for column in columns), strict=True))
    ordered = sorted(set(keys), key=lambda key: [_place(label) for label in key])
    row_of = {key: row for row, key in enumerate(ordered)}
    rows = np.array([row_of[key] for key in keys])
    of_lives, of_closed = np.split(rows, [len(rows) - len(inputs.model.book.closed)])
    return Groups(pd.DataFrame(ordered, columns=columns), of_lives, of_closed)
