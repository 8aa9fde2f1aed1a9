"""Cells of any spacing, brought to columns that are a year apart."""

import warnings

import numpy as np
import pandas as pd

from ...errors import InputError


def _last_yearly_valuation(cells: pd.DataFrame) -> int:
    """The latest in the month of the year that has most valuations."""
    valuations = pd.Series(cells.valued.unique())
    alike = valuations.groupby(valuations % 12).transform("size")
    return int(valuations[alike == alike.max()].max())


def _summed(cells: pd.DataFrame, ends: pd.DataFrame) -> np.ndarray:
    """The increments of the year up to each of `ends`, or NaN if a part of that year is missing."""
    values = dict(zip(zip(cells.year, cells.age, strict=True), cells.value, strict=True))
    ages = set(cells.age)
    valuations = set(cells.valued)

    def is_expected(year: int, age: int) -> bool:
        return age in ages and 12 * year + age in valuations

    def total(year: int, end: int) -> float:
        has_start = is_expected(year, end - 12) if end > 12 else min(valuations) <= 12 * year + min(ages)
        parts = [age for age in range(end - 11, end + 1) if is_expected(year, age)]
        # An age that no other accident year has reached shows that it is missing only by the gap it leaves.
        is_even = end <= 12 or np.ptp(np.diff([end - 12, *parts])) == 0
        return sum(values.get((year, age), np.nan) for age in parts) if has_start and is_even else np.nan

    return np.array([total(year, end) for year, end in zip(ends.year, ends.age, strict=True)])


def in_years(name: str, cells: pd.DataFrame, cumulative: bool) -> pd.DataFrame:
    last = _last_yearly_valuation(cells)
    odd = cells[(last - cells.valued) % 12 > 0]
    # Ages of 12, 24, 36, 42 show the true age of only the oldest year, but the whole diagonal is short.
    if odd.age.tolist() == [cells.age.max()] and 0 < last - odd.valued.max() < 12:
        last -= 12
    later = cells.valued > last
    if later.any():
        warnings.warn(
            f"{name}: the last diagonal is only {odd.valued.max() - last} months after a yearly one, "
            f"so the {later.sum():,} cell(s) of that part of a year are left out.",
            stacklevel=2,
        )
    cells = cells[~later]
    ends = cells[(last - cells.valued) % 12 == 0]
    if len(ends) == len(cells):
        return cells
    if not cumulative:
        ends = ends.assign(value=_summed(cells, ends)).dropna(subset="value")
    if ends.age.nunique() < 2:
        raise InputError(f"{name} has no two ages that are a year apart. Give a longer triangle.")
    first = ends.age.min()
    warnings.warn(
        f"{name} develops in steps of less than a year. It is read in yearly steps that end on the latest "
        f"diagonal, at {first}, {first + 12} and more months.",
        stacklevel=2,
    )
    return ends


def pivoted(cells: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """A row for every accident year and a column for every development year, and the first one's months."""
    youngest = int(cells.age.min())
    first = youngest if youngest < 24 else (youngest - 1) % 12 + 1
    cells = cells.assign(column=(cells.age - first) // 12 + 1)
    values = cells.pivot(index="year", columns="column", values="value")
    rows = pd.Index(range(values.index[0], values.index[-1] + 1), name="accident_year")
    columns = pd.Index(range(1, int(cells.column.max()) + 1), name="development_year")
    return values.reindex(rows, columns=columns), first
