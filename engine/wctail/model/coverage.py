"""Which lives a layer's sunset clause and commutation clause still let it pay for."""

import numpy as np
import pandas as pd

from ..settings.clauses import CommutationClause
from ..settings.layers import Layer
from .calendar import Calendar


def report_delay(rows: pd.DataFrame) -> np.ndarray:
    """Years from the accident year to the year of report; 0 where a listing does not say."""
    if "report_year" not in rows:
        return np.zeros(len(rows))
    return np.nan_to_num(rows.report_year.to_numpy(float) - rows.accident_year.to_numpy(float))


def is_before_sunset(layer: Layer, rows: pd.DataFrame) -> np.ndarray:
    return report_delay(rows) <= (np.inf if layer.sunset is None else layer.sunset)


def years_to_commutation(clause: CommutationClause, rows: pd.DataFrame, calendar: Calendar) -> np.ndarray:
    """Negative where the date has passed."""
    return rows.accident_year.to_numpy(float) + 1 + clause.years - calendar.start


def year_of_report(rows: pd.DataFrame) -> np.ndarray:
    """The projection year from 0, or -1 for a listed claim."""
    return rows.years_unreported.to_numpy() if "years_unreported" in rows else np.full(len(rows), -1)


def is_before_commutation(layer: Layer, rows: pd.DataFrame, calendar: Calendar) -> np.ndarray:
    """Whether each is reported by a commutation that is still to come, if the layer has one."""
    if not layer.commutation:
        return np.ones(len(rows), bool)
    time = years_to_commutation(layer.commutation, rows, calendar)
    return (time >= 0) & (year_of_report(rows) < time)
