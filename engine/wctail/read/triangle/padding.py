"""Zeros, dashes and repeats that only fill the space around a triangle, and so are read as not known."""

import warnings

import pandas as pd

from ...errors import InputError


def _left_out(name: str, cells: pd.DataFrame, padding: pd.Series, what: str) -> pd.DataFrame:
    if padding.any():
        first = cells[padding].iloc[0]
        example = f"accident year {first.year}" + (f" at {first.age} months" if first.age > 0 else "")
        warnings.warn(
            f"{name}: {padding.sum():,} {what}, such as {example}, are read as not known.", stacklevel=2
        )
    return cells[~padding]


def _future(cells: pd.DataFrame, idle: pd.Series) -> pd.Series:
    """The cells after the last diagonal, where all of them are `idle`."""
    nothing = pd.Series(False, cells.index)
    if idle.all():
        return nothing
    last_active = cells.valued[~idle].max()
    # The last diagonal of a triangle runs through one of these corners, or both.
    newest = 12 * cells.year.max() + cells.age.min()
    oldest = 12 * cells.year.min() + cells.age.max()
    future = cells.valued > max(last_active, min(newest, oldest))
    if cells.dash[future].all() and cells.valued.max() > newest:
        return future
    if cells.valued.max() <= newest:
        return nothing
    is_square = cells.valued.max() == 12 * cells.year.max() + cells.age.max()
    if last_active <= newest or (is_square and last_active <= oldest):
        return future
    # Payments go on past both corners, as in a full square. Those fade away, where padding starts at once.
    stops_at_once = idle[cells.valued == last_active].mean() <= 0.1 and future.sum() >= 6
    return future if stops_at_once else nothing


def _past(cells: pd.DataFrame) -> pd.Series:
    """The zeros before a band, whose first diagonal has amounts for several accident years at once."""
    paid = cells[cells.value != 0]
    first = paid.valued.min()
    is_band = (paid.valued == first).sum() >= 3
    return (cells.valued < first) & is_band


def without_zeros_outside(name: str, cells: pd.DataFrame) -> pd.DataFrame:
    early = cells[(cells.age <= 0) & (cells.value != 0)]
    if len(early):
        first = early.iloc[0]
        raise InputError(
            f"{name}: accident year {first.year} has a value, {first.value:,.10g}, from before it began. "
            "Check the accident years and the valuation dates."
        )
    cells = _left_out(name, cells, cells.age <= 0, "zeros or dashes from before their accident year")
    if cells.empty:
        raise InputError(f"{name} has no values. Fill it in.")
    future = _future(cells, cells.value == 0)
    cells = _left_out(name, cells, future, "zeros or dashes beyond the last diagonal")
    return _left_out(name, cells, _past(cells), "zeros or dashes before the first diagonal")


def without_cumulative_padding(name: str, cells: pd.DataFrame) -> pd.DataFrame:
    """A total does not fall to zero all along a diagonal, nor stand still all over the future."""
    before = cells.groupby("year").value.shift(fill_value=0)
    after_last = cells.valued > cells.valued[cells.value != 0].max()
    if 2 * (before[after_last] != 0).sum() >= cells.year.nunique():
        cells = _left_out(name, cells, after_last, "zeros or dashes beyond the last diagonal")
    repeats = cells.value == before[cells.index]
    future = _future(cells, repeats)
    if not cells.value[future].any():
        return cells
    return _left_out(name, cells, future, "repeats of the latest value beyond the last diagonal")
