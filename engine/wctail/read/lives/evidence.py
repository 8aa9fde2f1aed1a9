"""The listing's dates, paid amounts and case reserves from which annual costs are estimated."""

from datetime import date

import numpy as np
import pandas as pd

from ..table import Field, Table
from .columns import amounts

RESERVES = [
    Field(
        f"{kind}_reserve",
        f"{kind} reserves, {kind} case reserve, {kind} case reserves, {short} reserve, reserve {kind}, "
        f"{kind} outstanding, outstanding {kind}, {short} outstanding, {kind} os, {short} os, case {kind}, "
        f"case reserve {kind}, {kind} outstanding reserve",
        measures="money",
    )
    for kind, short in [("medical", "med"), ("indemnity", "ind")]
]


def _in_year(years: pd.Series, days: int) -> np.ndarray:
    """That many days into each year. NaT where there is none."""
    starts = (years.fillna(1970).to_numpy(np.int64) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    return np.where(years.isna(), np.datetime64("NaT"), starts + days)


def gather(
    table: Table, claims: pd.DataFrame, injured: np.ndarray, closed: np.ndarray, day: date
) -> pd.DataFrame:
    """The open claims and then the closed, with their paid amounts as stated."""
    today = np.datetime64(day)
    # With only a year, the middle of it is the best guess, or of as much as has passed.
    year_start = _in_year(claims.accident_year, 0)
    midway = np.minimum(year_start + 182, year_start + (today - year_start) // 2)
    reported = table.dates("report_date", day, optional=True)
    if "report_year" in claims:
        reported = np.where(np.isnat(reported), _in_year(claims.report_year, 0), reported)
    reopened = table.dates("reopened_date", date(day.year + 10, 1, 1), optional=True)
    reopened = np.where(reopened > today, np.datetime64("NaT"), reopened)
    facts = claims.filter(regex="^(claim_id|paid_)").assign(
        is_open=~closed,
        earliest=np.where(np.isnat(injured), year_start, injured),
        injured=np.where(np.isnat(injured), midway, injured),
        reported=reported,
        reopened=reopened,
    )
    facts["opened"] = facts[["injured", "reported"]].max(axis=1)  # when it could first be paid
    for field in RESERVES:
        facts[field.name] = np.nan
        if field.name in table:
            facts.loc[~closed, field.name] = amounts(table.where(~closed), field.name)
    return pd.concat([facts[~closed], facts[closed]], ignore_index=True)
