"""Paths with a row for each path and step, and a column for each series."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from ...settings.tables import TableFile
from ..periods import looks_dated, part_of_year, read_days
from ..table import Field, Table
from .rates import HIGHEST, LOWEST, RATES, Series, check_not_levels, typical_rate
from .steps import Steps, dated_steps, numbered_steps, stated_months

TIMES = [
    Field("year", "time, projection year, calendar year", measures="years"),
    Field("month", "months, projection month"),
    Field("quarter", "quarters, qtr, projection quarter, time quarters, time in quarters"),
    Field("step", "time step, period, t", measures="years"),
    Field("date", "projection date", label=True),
]
_ADVICE = "To say what they are, head the column Year, Quarter or Month"


def _time_column(table: Table, paths: pd.Series) -> str:
    """The first that tells a path's rows apart."""
    columns = [field.name for field in TIMES if field.name in table]
    if len(columns) == 1:
        return columns[0]
    for column in columns:
        if not pd.DataFrame({"path": paths, "time": table.texts(column)}).duplicated().any():
            return column
    return columns[0]


def _times(table: Table, column: str) -> np.ndarray:
    times = table.numbers(column, 0, 3000, field=Field(column))  # in the file's own unit
    table.finish()
    return times


def _within_years(table: Table, column: str) -> Steps:
    """From a year, and a month or quarter of it."""
    years = table.numbers("year", 0, 3000, whole=True)
    months = 3 if column == "quarter" else 1
    codes, texts = pd.factorize(table.texts(column))
    parts = [(-months, months) if text == "0" else part_of_year(text, months) for text in texts]
    is_unread = np.array([part is None for part in parts])
    table.flag(is_unread[codes], column, f"is not a {column} of a year. Correct it")
    table.finish()
    starts = 12 * years.astype(np.int64) + np.array(parts)[codes, 0]
    if years.min() > 1000:
        return Steps(starts, months, "dates")
    return Steps(starts - 12, months, "valuation")


def _steps(table: Table, column: str, options: TableFile, latest: date) -> Steps:
    header = table.matched[column]
    where = f"{table.name}, column {header}"
    if column == "date" or looks_dated(table.texts(column)):
        codes, days = read_days(table, column, latest, bool(options.date_format))
        steps = dated_steps(days, where)
        return steps._replace(starts=steps.starts[codes])
    months = stated_months(header)
    if months is None and column in options.columns:
        months = stated_months(column)
    return numbered_steps(_times(table, column), months, where, _ADVICE, table.notes)


def long_series(table: Table, options: TableFile, latest: date) -> tuple[dict[int, Series], list[str]]:
    """Each series by its place in the economy, and the headers of time columns that were not needed."""
    paths = table.texts("path")
    column = _time_column(table, paths)
    used = {column}
    within = next((name for name in ("month", "quarter") if name in table), None)
    if column == "year" and within and pd.concat([paths, table.texts("year")], axis=1).duplicated().any():
        steps = _within_years(table, within)
        column = within
        used.add(within)
    else:
        steps = _steps(table, column, options, latest)
    repeated = pd.DataFrame({"path": paths, "start": steps.starts}).duplicated()
    table.flag(repeated, column, "is given twice for its path. Keep one row")
    is_future = steps.starts >= 0
    table.note(~is_future, column, "are the valuation date itself, and are skipped")
    future = table.where(is_future)
    steps = steps._replace(starts=steps.starts[is_future])
    by_series = {}
    for place, field in enumerate(RATES):
        if field.name not in table:
            continue
        sized = replace(field, typical=typical_rate(steps.months))
        values = future.numbers(field.name, LOWEST, ratio=True, field=sized)
        header = table.matched[field.name]
        series = Series(f"{table.name}, column {header}", header, paths[is_future], steps, values)
        check_not_levels(series)
        future.flag(values > HIGHEST, field.name, "is above 1. If it is a percentage, write it with %")
        by_series[place] = series
    table.finish()
    spare = [table.matched[field.name] for field in TIMES if field.name in table and field.name not in used]
    return by_series, spare
