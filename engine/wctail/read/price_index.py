"""Reads a price index, such as the CPI, as one level for each year.

The layouts are yearly rows; dated rows, as from FRED; the BLS flat file, with a period of M01 to M13, a
month's name or a quarter; and the BLS sheet, with the months across. Each year takes its published average,
or else the mean of its months or quarters. A part year is left out, and a gap of under six months is
interpolated, each with a note. Percentage changes are refused, and values that could be either draw a note.
"""

import re
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError
from ..model.yearly import yearly_averages
from ..settings.tables import TableFile
from ..wording import worded
from . import shipped
from .arguments import source_argument, warn_of_notes
from .periods import looks_dated, month_count, part_of_year, read_days
from .second_layout import read_either
from .sources import Source
from .table import Field, Table, simplified

_FIELDS = [
    Field("year", "calendar year"),
    Field("index", "value, cpi, price index, annual, annual average, avg, obs value, observation value"),
    Field("date", "observation date, time period", label=True),
    Field("period", "month, quarter", label=True),
]
_DASH = "[-\u2013\u2014]"
_MISSING = rf"|\.|{_DASH}+( ?\(\w\))?|(?i:#?n/?a|nan|null)"
_FOOTNOTE = r"\s*\([A-Za-z]\)$"  # as in 101.2(P), for preliminary
_CHANGE = re.compile(r"change|\bchg|%|per ?cent|inflation|\brate|_(pc1|pch|pca|chg|ch1|cch|cca)$", re.I)
_LARGEST_CHANGE = 30  # in percent; most indices stand above it
_GIVE_LEVELS = "Give the index's levels, such as 100, 104.2 and 108.9"


def _parts_across(headers: list[str]) -> dict[int, int]:
    """The first month of each column that is a month, or else a quarter, or else half a year."""
    parts = {i: part_of_year(header) for i, header in enumerate(headers) if not header.isdigit()}
    for length in 1, 3, 6:
        firsts = {position: part[0] for position, part in parts.items() if part and part[1] == length}
        if len(firsts) > 1:
            return firsts
    return {}


def _is_header(cells: list[str], matched: set[str]) -> bool:
    """FRED heads the values with their series' code, and the BLS with months."""
    named = sum(bool(re.match(r"[^\W\d]", cell)) for cell in cells)
    return bool(matched & {"year", "date", "period"}) and named > 1


def _value_column(table: Table) -> int:
    if "index" in table:
        return table.headers.index(table.matched["index"])
    numeric = [
        position
        for position in table.unused()
        if table.column(position).fullmatch(r"[-+]?[\d.,]*\d ?%?").any()
    ]
    if len(numeric) != 1:
        headers = ", ".join(repr(header) for header in table.headers[:40] if header)
        remedy = worded(
            python="name yours, as in index={'file': FILE, 'columns': {'index': HEADER}}",
            command="in `wctail fit-inflation` name yours in --columns, as index=HEADER",
        )
        raise InputError(
            f"{table.name} has no column for index. Add it, or {remedy}. Its headers: {headers}."
        )
    return numeric[0]


def _levels(table: Table, position: int) -> np.ndarray:
    """NaN where the publisher has no value."""
    texts = table.column(position)
    table.flag(texts.endswith("%"), position, f"is a percentage. {_GIVE_LEVELS}")
    is_given = ~texts.fullmatch(_MISSING)
    levels = np.full(len(table), np.nan)
    given = table.where(is_given)
    levels[is_given] = given.numbers(position, -np.inf, clean=lambda cells: cells.sub(_FOOTNOTE, ""))
    table.flag(levels <= 0, position, f"should be above 0, and may be a change. {_GIVE_LEVELS}")
    return levels


def _years(table: Table) -> np.ndarray:
    years = table.numbers("year", limits.FIRST_YEAR, limits.LAST_YEAR, whole=True)
    table.finish()
    return years.astype(np.int64)


def _check_one_series(table: Table) -> None:
    for position in table.unused():
        if simplified(table.headers[position]) in ("series", "seriesid"):
            names = table.texts(position).unique()
            if len(names) > 1:
                raise InputError(
                    f"{table.name}, column {table.headers[position]}: there are {len(names):,} series, such "
                    f"as {names[0]!r} and {names[1]!r}. Keep the rows of one."
                )


def _averaged(table: Table, by_month: pd.Series, published: pd.Series | None = None) -> pd.Series:
    """The publisher's own average where a year has one, and otherwise that of its months."""
    by_month = by_month.dropna()
    published = pd.Series(dtype=float) if published is None else published.dropna()
    if by_month.empty:
        return published
    averages = yearly_averages(by_month)
    for years, words in (
        (averages.part_years, "left out {}, which the index covers only in part"),
        (averages.filled, "values are missing in {}, and were interpolated for the yearly average"),
    ):
        if listed := ", ".join(str(year) for year in years if year not in published.index):
            table.notes.append(f"{table.name}: {words.format(listed)}.")
    return published.combine_first(averages.by_year)


def _from_months_across(table: Table, firsts: dict[int, int]) -> pd.Series:
    years = _years(table)
    table.flag(pd.Index(years).duplicated(), "year", "is given twice. Keep one row a year")
    published = pd.Series(_levels(table, _value_column(table)), years) if "index" in table else None
    if published is not None and published.notna().all():
        return published
    months = [pd.Series(_levels(table, position), 12 * years + first) for position, first in firsts.items()]
    table.finish()
    return _averaged(table, pd.concat(months).groupby(level=0).mean(), published)


def _from_periods(table: Table, years: np.ndarray, levels: np.ndarray) -> pd.Series:
    months_in_step = 3 if "quarter" in table.matched["period"].lower() else 1
    parts = [part_of_year(text, months_in_step) for text in table.texts("period")]
    table.flag([not part for part in parts], "period", "is not a month or a quarter. Write it as M01 or Q1")
    table.finish()
    first, length = np.array(parts).T
    repeated = pd.MultiIndex.from_arrays([years, first, length]).duplicated()
    table.flag(repeated, "period", "is given twice for its year. Keep one row")
    table.finish()
    is_average = length == 12
    is_finest = (length == length.min()) & ~is_average
    by_month = pd.Series(levels, 12 * years + first)[is_finest]
    return _averaged(table, by_month, pd.Series(levels, years)[is_average])


def _from_dates(table: Table, column: str, levels: np.ndarray, has_format: bool) -> pd.Series:
    codes, days = read_days(table, column, date.today(), has_format)
    table.flag(pd.Index(days)[codes].duplicated(), column, "is given twice. Keep one row a date")
    table.finish()
    months = np.array([month_count(day) for day in days])[codes]
    return _averaged(table, pd.Series(levels).groupby(months).mean())


def _from_rows(table: Table, position: int, has_format: bool) -> pd.Series:
    levels = _levels(table, position)
    if "year" not in table or looks_dated(table.texts("year")):
        column = next(name for name in ("year", "date", "period") if name in table)
        return _from_dates(table, column, levels, has_format)
    years = _years(table)
    repeated = pd.Index(years).duplicated()
    if repeated.any() and "period" in table and not looks_dated(table.texts("period")):
        return _from_periods(table, years, levels)
    if repeated.any() and ("date" in table or "period" in table):
        return _from_dates(table, "date" if "date" in table else "period", levels, has_format)
    table.flag(repeated, "year", "is given twice. Keep one row a year, or add a column for the month")
    table.note(np.isnan(levels), position, "give no index, so their years are left out")
    return pd.Series(levels, years).dropna()


def _check_levels(table: Table, series: pd.Series, header: str) -> None:
    """Prices seldom fall from one year to the next, but their rate of change does so half the time."""
    if len(series) < 3:
        return
    changes = np.diff(np.log(series.to_numpy()))
    falls = changes < 0
    often_falls = falls.mean() >= 0.25
    jumps = np.median(np.abs(changes)) > 0.06
    is_small = series.median() < _LARGEST_CHANGE
    where = f"{table.name}, column {header}" if header else table.name
    year = series.index[int(changes.argmin()) + 1]
    example = f"{series[year - 1]:.6g} in {year - 1} and {series[year]:.6g} in {year}"
    says_change = _CHANGE.search(f"{table.title} {header}")
    if is_small and often_falls and (jumps or says_change):
        raise InputError(
            f"{where}: values such as {example} look like percentage changes, as they fall in "
            f"{falls.sum()} of {len(falls)} years. {_GIVE_LEVELS}."
        )
    if often_falls or (is_small and says_change) or series.max() < 0.5:
        table.notes.append(
            f"{where}: {len(series)} values, such as {example}, are read as levels, but may be rates of "
            f"change; they fall in {falls.sum()} years. If so: {_GIVE_LEVELS.lower()}."
        )


def _index_table(source: Source, options: TableFile) -> Table:
    table = read_either(source, _FIELDS, options, "", ["year", "index"], _is_header)
    if options.decimal or "index" not in table:
        return table
    # The BLS prints three decimals. Where every value has them, taking them for thousands would change
    # only the index's base, so there is nothing to ask.
    if table.column("index").fullmatch(rf"\d{{1,3}}\.\d{{3}}|{_MISSING}").all():
        return _index_table(source, options.model_copy(update={"decimal": "."}))
    return table


def read_price_index(index: Any = None) -> pd.Series:
    """From a file, a table or a Series by year or date; by default the medical care CPI."""
    if index is None:
        return shipped.medical_cpi()
    if isinstance(index, pd.Series):
        index = pd.DataFrame({"year": index.index, "index": index.to_numpy()})
    source, options = source_argument(index, "index")
    table = _index_table(source, options)
    warn_of_notes(table)
    _check_one_series(table)
    across = _parts_across(table.headers)
    if across and "year" in table and not ("index" in table and _value_column(table) in across):
        header = ""
        series = _from_months_across(table, across)
    else:
        position = _value_column(table)
        header = table.headers[position]
        series = _from_rows(table, position, bool(options.date_format))
    table.finish()
    if series.empty:
        raise InputError(f"{table.name} has no whole year of the index. Give more.")
    series = series.sort_index()
    steps = np.diff(series.index)
    if (steps > 1).any():
        missing_year = series.index[int(steps.argmax())] + 1
        raise InputError(f"{table.name} has no index for {missing_year}. Give every year, in full.")
    _check_levels(table, series, header)
    return series
