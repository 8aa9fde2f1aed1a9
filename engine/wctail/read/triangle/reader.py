"""The steps from a table to a triangle's values, and the sentence that says how it was read."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError
from .ages import with_ages
from .cumulative import looks_cumulative
from .from_chainladder import chainladder_cells, is_chainladder
from .layouts import TriangleCells, read_cells
from .options import cumulative_option, either_option, option_named
from .padding import without_cumulative_padding, without_zeros_outside
from .yearly import in_years, pivoted

_KINDS = {True: "cumulative", False: "incremental"}


class TriangleValues(NamedTuple):
    frame: pd.DataFrame
    """By accident year and development year, as the table gives them."""
    cumulative: bool
    first_age: float
    reading: str


def refuse_options(what: str, **options: Any) -> None:
    for name, given in options.items():
        if given is not None:
            raise InputError(f"{option_named(name)} does not apply to {what}. Drop it.")


def _is_cumulative(raw: TriangleCells, cells: pd.DataFrame, asked: bool | None) -> tuple[bool, str]:
    """Whether the values are cumulative, and why they are taken so."""
    name, stated = raw.name, raw.cumulative
    seen = looks_cumulative(cells)
    if asked is not None and stated is not None and asked != stated:
        raise InputError(
            f"{name} is {_KINDS[stated]}, as {raw.said_by} says. "
            f"Correct that, or drop {cumulative_option(asked)}."
        )
    if asked is not None:
        cumulative, reason = asked, "as you asked"
    elif stated is not None:
        cumulative, reason = stated, f"since {raw.said_by} says so"
    elif seen is not None:
        return seen, "since its rows " + ("rise or stay level" if seen else "fall away with age")
    else:
        raise InputError(
            f"{name} could be cumulative or incremental. Say which, with {either_option('cumulative')}."
        )
    if seen is not None and seen != cumulative:
        warnings.warn(
            f"{name} is read as {_KINDS[cumulative]}, {reason}, but its values look {_KINDS[seen]}. "
            "Check which they are.",
            stacklevel=2,
        )
    return cumulative, reason


def _note_cells(name: str, faulty: pd.DataFrame, first: int, what: str) -> None:
    if faulty.any(axis=None):
        row, column = np.argwhere(faulty.to_numpy())[0]
        warnings.warn(
            f"{name}: {faulty.to_numpy().sum():,} cell(s), such as accident year {faulty.index[row]} at "
            f"{first + 12 * column} months, {what}.",
            stacklevel=2,
        )


def _note_holes(name: str, values: pd.DataFrame, first: int, cumulative: bool) -> None:
    if cumulative:
        vanished = (values == 0) & (values.shift(axis=1) > 0) & (values.shift(-1, axis=1) > 0)
        advice = "are 0 between cumulative amounts, and count as 0. If they are not known, leave them blank"
        _note_cells(name, vanished, first, advice)
        return
    # Years from before a band's first diagonal have no totals to lose.
    has_start = values[1].notna().cummax().to_numpy()[:, None]
    holes = values.isna() & values.bfill(axis=1).notna() & has_start
    advice = (
        "are blank before later increments, so the rest of that year gives no cumulative amounts or "
        "age-to-age factors. If nothing was paid, write 0"
    )
    _note_cells(name, holes, first, advice)


def _extent(cells: pd.DataFrame) -> str:
    rows = "accident years" if cells.year.min() >= limits.FIRST_YEAR else "origins numbered"
    ages = f"ages {cells.age.min()} to {cells.age.max()} months"
    return f"{rows} {cells.year.min()} to {cells.year.max()}, {ages}"


def read_values(
    source: Any,
    cumulative: bool | None,
    months: bool | None,
    value: str | None,
    where: Mapping[str, Any] | None,
    counts: bool = False,
) -> TriangleValues:
    """`counts` are levels, which may rise or fall, and are taken as they stand."""
    if where is not None and not isinstance(where, Mapping):
        raise InputError("where should map columns to their values, such as {'LOB': 'wkcomp'}.")
    if is_chainladder(source):
        refuse_options("a chainladder Triangle", months=months, value=value, where=where or None)
        raw = chainladder_cells(source, counts)
    else:
        raw = read_cells(source, value, where or {}, counts)
    name = raw.name
    if raw.cells.empty:
        raise InputError(f"{name} has no values. Fill it in.")
    cells, assumed = with_ages(raw, months)
    cells = without_zeros_outside(name, cells)
    if counts:
        if raw.cumulative is False and raw.said_by == "its header":
            raise InputError(f"{name}'s header says that it is incremental. Give the counts at each age.")
        cumulative, read_as = True, "counts at each age"
    else:
        cumulative, reason = _is_cumulative(raw, cells, cumulative)
        read_as = f"{_KINDS[cumulative]}, {reason}"
        if cumulative:
            cells = without_cumulative_padding(name, cells)
    cells = in_years(name, cells, cumulative)
    frame, first = pivoted(cells)
    if not counts:
        _note_holes(name, frame, first, cumulative)
    details = ", ".join(filter(None, [_extent(cells), assumed, *raw.chosen]))
    return TriangleValues(frame, cumulative, first / 12, f"{name} was read as {read_as}: {details}.")
