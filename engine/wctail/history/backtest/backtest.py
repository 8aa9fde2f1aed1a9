"""The steps of a back-test, in order."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.calendar import days_of
from ...read.inputs import Inputs
from ...read.table import simplified
from ..study import study
from .comparison import MEASURES, actual_by_claim, compare, later_payments, whole_years
from .hindsight import hindsight
from .rebuild import Rebuilt, rebuild

# Any earlier valuation of today's files draws these notes.
_TO_BE_EXPECTED = ("are after the valuation date", "closed claim(s) are not projected")


class Fitting(NamedTuple):
    start: date | None
    fit_by: Sequence[str]
    keep: Sequence[str]


class Tested(NamedTuple):
    tables: dict[str, pd.DataFrame]
    start: date | None
    fitted: dict[str, Any]
    notes: list[str]


def _years_after(inputs: Inputs, day: date) -> int:
    payments = inputs.as_read.book.payments
    end = inputs.settings.valuation_date if payments is None else payments.attrs["last_date"].date()
    if whole_years(day, end) < 1:
        raise InputError(f"The data end on {end}, under a year after {day}. Back-test at an earlier date.")
    return whole_years(day, end)


def _first_day(rebuilt: Rebuilt, day: date) -> date:
    """The eve of the payments, or else of the year of the first ending, before which the listing may lack claims."""
    book = rebuilt.inputs.as_read.book
    if book.payments is not None:
        first = book.payments.attrs["first_date"]
    elif book.closed.end_date.notna().any():
        first = pd.Timestamp(book.closed.end_date.min().year, 1, 1)
    else:
        raise InputError(f"No claim had ended by {day}, so nothing can be fitted. Choose a later date.")
    return (first - pd.Timedelta(days=1)).date()


def _note_other_claims(paid: pd.DataFrame | None, ids: pd.Index) -> list[str]:
    if paid is None:
        return ["The scenario has no claims.payments, so only deaths, closures and settlements are tested."]
    others = paid.amount[~paid.claim_id.isin(ids)].sum()
    return [
        f"A further {others:,.0f} was paid in those years on claims that were not open, or not yet reported or "
        "injured. The test leaves them out."
    ] * bool(others)


def backtest(
    inputs: Inputs,
    day: date,
    fitting: Fitting | None,
    trials: int,
    threads: int,
    progress: Callable[[int, int], None] | None,
) -> Tested:
    """With no `fitting`, the scenario is tested as it stands."""
    years = _years_after(inputs, day)
    rebuilt = rebuild(inputs, day)
    start = None
    fitted: dict[str, Any] = {}
    notes = []
    if fitting:
        start = fitting.start or _first_day(rebuilt, day)
        ours = {simplified(header): field for field, header in rebuilt.columns.items()}
        fit_by = [ours.get(simplified(column), column) for column in fitting.fit_by]
        findings = study(rebuilt.inputs, start, None, fit_by, fitting.keep)
        fitted = findings.fitted
        notes = findings.notes
    then = rebuilt.inputs.proposed({**fitted, "trials": trials})
    notes = [note for note in dict.fromkeys([*notes, *then.warnings]) if note not in inputs.warnings]
    notes = [f"At {day}: {note}" for note in notes if not any(words in note for words in _TO_BE_EXPECTED)]

    payments = inputs.as_read.book.payments
    paid = None if payments is None else later_payments(payments, day, years)
    outcomes = rebuilt.outcomes.assign(day=days_of(np.asarray(rebuilt.outcomes.exit)))
    measures = [measure for measure in MEASURES if measure != "payments" or paid is not None]
    totals, by_year = compare(
        then.as_read, actual_by_claim(outcomes, paid, day, years), measures, threads, progress
    )
    tables = {
        "totals": totals,
        "by_year": by_year,
        "hindsight": hindsight(inputs, rebuilt, then, list(fitted)),
    }
    return Tested(tables, start, fitted, [*notes, *rebuilt.notes, *_note_other_claims(paid, outcomes.index)])
