"""One trial, replayed claim by claim and year by year, as in Table 9.1 of Sherman and Diss."""

from collections import Counter

import numpy as np
import pandas as pd

from ..errors import InputError
from ..model.model import Model
from ..model.rules import by_basis
from ..model.states import CLOSED_NUMBER
from ..plan.plan import Plan
from ..replays import replay_tolerance
from ..settings.states import CLOSED, OPEN
from ..simulation.batch import Batch
from ..simulation.details import ENDED, Detail, details
from .trial_risks import impairments, shared_draws


def state_in(year: str) -> str:
    """The column of the states in which claims start this year."""
    return f"state_{year}"


def _state_names(model: Model, detail: Detail, rows: pd.DataFrame) -> np.ndarray:
    """(lives, years). Blank after a claim's end, and for a life to whom no states apply."""
    names = np.full(detail.payments.shape, "", object)
    for in_basis, rules in by_basis(model.book.bases, rows):
        if detail.states is None:
            is_open = np.arange(model.years) < detail.years_open[in_basis]
            numbers = np.where(is_open, rules.start[:, None], ENDED)
        else:
            numbers = detail.states[in_basis]
        by_number = {number: state.name for number, state in enumerate(rules.basis.states)} or {0: OPEN}
        own = np.full(numbers.shape, "", object)
        for number, name in (by_number | {CLOSED_NUMBER: CLOSED}).items():
            own[numbers == number] = name
        has_states = rules.is_closed | (rules.is_for("worker") & bool(rules.basis.states))
        names[in_basis] = np.where(has_states[:, None], own, "")
    return names


def _table(plan: Plan, trial: int, detail: Detail, rows: pd.DataFrame, years: list[str]) -> pd.DataFrame:
    model = plan.model
    columns: dict[str, object] = {"claim_id": rows.claim_id.array, "reported": detail.part.cohort is None}
    if model.book.priced_year:
        columns["occurrence_id"] = rows.occurrence_id.array
    for name in "sex", "age", "accident_year":
        columns[name] = rows[name].array
    if "impairment" in model.risks:
        columns["impairment_factor"] = impairments(plan, trial, detail, rows)
    columns["years_paid"] = detail.years_open[:, 0].astype(int)
    for column in model.amount_columns:
        if column not in model.programme.premium_columns:
            columns[column] = detail.amounts[column][:, 0] if column in detail.amounts else 0.0
    columns |= dict(zip(years, detail.payments.T, strict=True))
    if not model.count_columns:
        return pd.DataFrame(columns, rows.index)
    columns |= dict(zip(map(state_in, years), _state_names(model, detail, rows).T, strict=True))
    table = pd.DataFrame(columns, rows.index)
    stays_closed = (table[state_in(years[0])] == CLOSED) & (table.years_paid == 0)
    return table[~stays_closed]


def _named(rows: pd.DataFrame, occurrences: np.ndarray | None, prefix: str, earlier: int) -> pd.DataFrame:
    """PREFIX-N for occurrence N, with .1, .2 and so on where it has several claimants."""
    numbers = pd.Series(np.arange(len(rows)) if occurrences is None else occurrences)
    names = pd.Series([f"{prefix}-{earlier + number + 1}" for number in numbers], dtype=str)
    members = numbers.groupby(numbers).cumcount() + 1
    ids = names.mask(numbers.duplicated(keep=False), names + "." + members.astype(str))
    return rows.assign(claim_id=ids.array, occurrence_id=names.array)


def _check_adds_up(frame: pd.DataFrame, stored: dict[str, float], model: Model) -> None:
    tolerance = replay_tolerance(model) * frame.gross.sum() + 1e-6
    for column, value in stored.items():
        if column in frame and abs(frame[column].sum() - value) > tolerance:
            raise InputError(
                f"Replaying trial {stored['trial']} gives {column} = {frame[column].sum():,.2f}, but the run "
                f"holds {value:,.2f}. It was changed, or made by a wctail with other results. Run it again."
            )


def explain(model: Model, stored: dict[str, float]) -> pd.DataFrame:
    """`stored` is the trial's row, which the replay must add up to."""
    years = [str(model.calendar.first_year + k) for k in range(model.years)]
    claims = []
    unreported = []
    numbered: Counter[int] = Counter()  # cohorts may share an accident year
    kind = "NEW" if model.book.priced_year else "IBNR"
    trial = int(stored["trial"])
    batch = Batch(Plan(model), np.array([trial]))
    for detail in details(batch):
        if detail.part.cohort is None:
            claims.append(_table(batch.plan, trial, detail, detail.part.rows, years))
            continue
        year = detail.part.cohort.accident_year
        rows = detail.part.rows.iloc[detail.census_rows[:, 0]]
        rows = _named(rows, detail.occurrences, f"{kind}-{year}", numbered[year])
        numbered[year] += rows.occurrence_id.nunique()
        unreported.append(_table(batch.plan, trial, detail, rows, years))
    reported = [pd.concat(claims).sort_index()] if claims else []
    frame = pd.concat([*reported, *unreported], ignore_index=True)
    _check_adds_up(frame, stored, model)
    years_open = frame.years_paid.to_numpy().max(initial=1)
    years_paying = len(np.trim_zeros(frame[years].any().to_numpy(), "b"))
    states = frame.filter([state_in(year) for year in years])
    years_in_states = len(np.trim_zeros((states != "").any().to_numpy(bool), "b"))
    later = years[max(years_open, years_paying, years_in_states) :]
    frame = frame.drop(columns=[*later, *map(state_in, later)], errors="ignore")
    frame.attrs["risks"] = shared_draws(batch)
    return frame
