"""The accident years of a triangle's rows."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError
from ..table import Table
from . import labels
from .headers import position_of
from .options import columns_option

SUM_TO_YEARS = "Add them up into accident years first"


def _holds_years(table: Table, position: int) -> bool:
    found = [labels.origin(text) for text in table.texts(position).unique()[:200]]
    years = [origin for origin in found if origin and limits.FIRST_YEAR <= origin.year <= limits.LAST_YEAR]
    return 2 * len(years) > len(found)


def origin_column(table: Table, taken: Collection[int]) -> int | None:
    """The one named for accident years, or else the first that holds years, or else the first."""
    if "accident_year" in table:
        return position_of(table, "accident_year")
    filled = [i for i in range(len(table.headers)) if i not in taken and not table.blank(i).all()]
    with_years = (position for position in filled if _holds_years(table, position))
    return next(with_years, filled[0] if filled else None)


def without_summaries(table: Table, position: int) -> Table:
    cells = table.texts(position)
    summary = cells.isin([text for text in cells.unique() if labels.is_summary(text)]).to_numpy()
    if summary.any():
        first = summary.argmax()
        table.notes.append(
            f"{table.name}: left out {summary.sum():,} row(s) that are not one accident year, "
            f"such as {cells[first][:40]!r} in row {table.rows[first]}."
        )
    if summary.all():
        raise InputError(f"{table.name} has no accident years. Give a row for each.")
    return table.where(~summary)


def _fiscal_ends(origins: pd.DataFrame, header: str, example: str) -> pd.Series | float:
    """The calendar year in which each ends, where the labels are of fiscal years and give no dates."""
    if origins.is_split.any():
        return origins.year + 1
    is_fiscal = re.search(r"(?i)\bfiscal|\bfy(?![a-z])", f"{header} {example}")
    return origins.year if is_fiscal and not (origins.start % 12).any() else np.nan


def read_origins(table: Table, position: int) -> pd.DataFrame:
    """Each row's `year`, its `start` in months since the start of year 0, and `ends_in` if it is fiscal."""
    cells = table.texts(position)
    found = {text: origin for text in cells.unique() if (origin := labels.origin(text))}
    table.flag(~cells.isin(found), position, "is not an accident year. Write it as 2015, or delete the row")
    table.finish()
    origins = pd.DataFrame([found[text] for text in cells])
    starts_in_year = origins.groupby("year").start.transform("nunique")
    numbers = np.unique(origins.year)
    is_numbered = numbers[0] <= 1 and numbers[-1] - numbers[0] < min(2 * len(numbers), limits.FIRST_YEAR - 1)
    header = table.headers[position]
    counts_parts = is_numbered and "year" not in header.lower() and labels.unit_in(header.split("\\")[0])
    is_part = (origins.is_part | (starts_in_year > 1) | bool(counts_parts)).to_numpy()
    if is_part.any():
        first = is_part.argmax()
        raise InputError(
            f"{table.name}, row {table.rows[first]}, column {header or position + 1}: origins such as "
            f"{cells[first]!r} are parts of a year. {SUM_TO_YEARS}."
        )
    if not is_numbered:
        outside = ~origins.year.between(limits.FIRST_YEAR, limits.LAST_YEAR)
        advice = (
            "is not an accident year. Put years such as 2015 down the side and ages across, "
            f"or name their column in {columns_option('accident_year')}"
        )
        table.flag(outside, position, advice)
        table.finish()
    return origins[["year", "start"]].assign(ends_in=_fiscal_ends(origins, header, cells.iloc[0]))
