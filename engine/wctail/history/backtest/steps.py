"""The steps of a back-test, an out-of-sample test of the fit: rebuild, fit, project and compare."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.calendar import days_of
from ...read.inputs import Inputs
from ...wording import argument
from ..experience.study import study
from ..fitting.findings import Findings
from ..unsupported import refuse_states
from .comparison import MEASURES, actual_by_claim, compare, later_payments, years_between
from .hindsight import hindsight, lost_columns
from .payment_checks import check_cut, note_holes
from .rebuild import Rebuilt, our_name, rebuild, without_advice

# Any earlier valuation of today's files draws these notes.
_TO_BE_EXPECTED = ("are after the valuation date", "closed claim(s) are not projected", "that are not listed")


class FitOptions(NamedTuple):
    start: date | None
    fit_by: Sequence[str]
    keep: Sequence[str]


class BacktestFindings(NamedTuple):
    tables: dict[str, pd.DataFrame]
    start: date | None
    fitted: dict[str, Any]
    notes: list[str]


def _years_after(inputs: Inputs, day: date) -> int:
    payments = inputs.as_read.book.payments
    end = inputs.settings.valuation_date if payments is None else payments.attrs["last_date"].date()
    years = years_between(day, end)
    if years < 1:
        raise InputError(
            f"The data end on {end}, under a year after {day}. Choose an earlier date ({argument('at')})."
        )
    return years


def _first_day(rebuilt: Rebuilt, day: date) -> date:
    """The eve of the payments, or of the year of the first ending. Earlier claims may not be listed."""
    book = rebuilt.inputs.as_read.book
    if book.payments is not None:
        first = book.payments.attrs["first_date"]
    elif book.closed.end_date.notna().any():
        first = pd.Timestamp(book.closed.end_date.min().year, 1, 1)
    else:
        raise InputError(
            f"No claim had ended by {day}, so nothing can be fitted. Choose a later date ({argument('at')})."
        )
    return (first - pd.Timedelta(days=1)).date()


def _notes_of_the_time(today: Inputs, then: Inputs, of_study: list[str]) -> list[str]:
    notes = [note for note in dict.fromkeys([*of_study, *then.warnings]) if note not in today.warnings]
    notes = [note for note in notes if not any(words in note for words in _TO_BE_EXPECTED)]
    notes += [
        f"{column} is not known, so no claim takes the keys of the groups that select by it."
        for column in lost_columns(then)
    ]
    return [f"At {then.settings.valuation_date}: {without_advice(note)}" for note in notes]


def _notes_on_payments(
    today: Inputs, paid: pd.DataFrame | None, ids: pd.Index, day: date, years: int
) -> list[str]:
    payments = today.as_read.book.payments
    if payments is None or paid is None:
        return ["The scenario has no claims.payments, so only deaths, closures and settlements are tested."]
    notes = note_holes(payments, day, years)
    if years < years_between(day, today.settings.valuation_date):
        notes.append(f"Only {years} year(s) are tested, as the payments stop before the next is whole.")
    if others := paid.amount[~paid.claim_id.isin(ids)].sum():
        notes.append(
            f"A further {others:,.0f} was paid in those years on claims that were not open, or not yet "
            "reported or injured. The test leaves them out."
        )
    return notes


def _fitted(rebuilt: Rebuilt, start: date, fitting: FitOptions) -> Findings:
    fit_by = [our_name(column, rebuilt.columns) for column in fitting.fit_by]
    return study(rebuilt.inputs, start, None, fit_by, fitting.keep)


def backtest(
    inputs: Inputs,
    day: date,
    fitting: FitOptions | None,
    trials: int,
    threads: int,
    progress: Callable[[int, int], None] | None,
) -> BacktestFindings:
    """With no `fitting`, the scenario is tested as it stands."""
    refuse_states(inputs, "A back-test")
    payments = inputs.as_read.book.payments
    years = _years_after(inputs, day)
    if payments is not None:
        check_cut(payments, day)
    rebuilt = rebuild(inputs, day)
    start = None
    findings = Findings()
    if fitting:
        start = fitting.start or _first_day(rebuilt, day)
        findings = _fitted(rebuilt, start, fitting)
    then = rebuilt.inputs.proposed({**findings.fitted, "trials": trials})

    paid = None if payments is None else later_payments(payments, day, years)
    outcomes = rebuilt.outcomes.assign(day=days_of(np.asarray(rebuilt.outcomes.exit)))
    actual = actual_by_claim(outcomes, paid, day, years)
    measures = [measure for measure in MEASURES if measure != "payments" or paid is not None]
    totals, by_year = compare(then.as_read, actual, measures, threads, progress)
    known_since = hindsight(inputs, rebuilt, then, bool(findings.fitted))
    notes = [
        *rebuilt.notes,
        *_notes_on_payments(inputs, paid, outcomes.index, day, years),
        *_notes_of_the_time(inputs, then, findings.notes),
    ]
    return BacktestFindings(
        {"totals": totals, "by_year": by_year, "hindsight": known_since}, start, findings.fitted, notes
    )
