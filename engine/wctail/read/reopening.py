"""Finds the listing's closed claims that may reopen, and reads them as lives.

Those are workers' claims that have no death listed, were not settled, and closed within the years of
`reopening.rates`. A settlement shows in the status, in a column such as Close Reason, or as a final lump sum
in the payments.
"""

import numpy as np
import pandas as pd

from ..errors import InputError
from ..model.calendar import Calendar, instants
from ..model.rules import Rules, by_basis, marked
from ..settings import Settings
from ..settings.states import CLOSED, Reopening
from .bases import BasisReader
from .closed_lives import closed_lives
from .lives import endings, own_rules
from .settlements import final_lump_sums
from .table import Table

_STATUSES_SHOWN = 8


def _last_year(reopening: Reopening) -> float:
    """Since the closure, after which no claim reopens."""
    return np.inf if reopening.rates[-1] else len(np.trim_zeros(reopening.rates, "b"))


def _closed_alive(
    closed: pd.DataFrame, table: Table, settings: Settings, payments: pd.DataFrame | None
) -> np.ndarray:
    """Workers' claims that a death or a settlement has not ended for good."""
    day = settings.valuation_date
    is_worker = ~own_rules.are_dependants(table, settings.indemnity.beneficiary)
    has_died = endings.event_dates(table, day)[0] <= np.datetime64(day)
    if "seems_dead" in closed:
        has_died |= closed.seems_dead.to_numpy(bool)
    is_plain = (closed.ending == "closure").to_numpy()
    if payments is not None:
        is_plain = is_plain & np.isnan(final_lump_sums(closed.claim_id, payments))
    return is_worker & is_plain & ~has_died


def _years_closed(closed: pd.DataFrame, table: Table, is_alive: np.ndarray, settings: Settings) -> np.ndarray:
    years = Calendar(settings.valuation_date).start - instants(closed.end_date.to_numpy())
    is_undated = is_alive & np.isnan(years)
    if is_undated.any() and any(len(set(section.rates)) > 1 for section in settings.reopenings):
        if "closed_date" not in table:
            raise InputError(
                f"{table.name} has no closed_date, which reopening.rates by years since closure need. "
                "Add one, or give a single rate."
            )
        words = "does not say when the claim last closed, which reopening.rates need. Fill that in"
        table.flag(is_undated, "closed_date", words)
    return np.nan_to_num(years).clip(min=0)


def _can_reopen(rules: Rules) -> np.ndarray:
    reopening = rules.basis.reopening
    if not reopening:
        return np.zeros(len(rules.lives), bool)
    is_too_old = rules.mortality_age >= rules.basis.life_table.last_age
    is_recent = rules.stated("years_closed") < _last_year(reopening)
    return is_recent & ~is_too_old & rules.is_for("worker")


def _need(table: Table, lacking: np.ndarray, fields: list[str], remedy: str) -> None:
    if not lacking.any():
        return
    if field := next((field for field in fields if field in table), None):
        table.flag(
            lacking, field, f"is needed, as this closed claim may reopen. Fill it in, or state {remedy}"
        )
    else:
        raise InputError(
            f"{table.name} has no {fields[0]}, which closed claims need to reopen. Add it, or state {remedy}."
        )


def _check_complete(lives: pd.DataFrame, reader: BasisReader, table: Table) -> None:
    _need(table, lives.age.isna().to_numpy(), ["birth_date", "age_at_injury", "age"], "claims.defaults.age")
    _need(table, lives.male_share.isna().to_numpy(), ["sex"], "claims.defaults.male_share")
    for in_basis, rules in by_basis(reader.bases, lives):
        lacking = np.isnan(rules.usual("medical"))
        _need(table.where(in_basis), lacking, ["usual_medical"], "reopening.usual_medical")
    table.finish()


def refuse_idle_reopening(closed: pd.DataFrame, table: Table, settings: Settings) -> None:
    """Where no claim can reopen. Rates of 0 are allowed, so that a sweep can switch them off."""
    if any(any(section.rates) for section in settings.reopenings) or closed.empty:
        raise InputError(
            f"reopening does nothing, as none of the {len(closed):,} closed claim(s) of {table.name} is a "
            "living worker's that closed without a settlement, within the years of reopening.rates. "
            "List such claims, or remove the section."
        )


def who_may_reopen(table: Table, closed: int) -> str:
    """A note on the rows of `table`. Several statuses may hide one that is final."""
    note = f"{table.name}: {len(table):,} of {closed:,} closed claim(s) may reopen."
    statuses = table.texts("status").value_counts() if "status" in table else pd.Series()
    if len(statuses) < 2:
        return note
    counts = ", ".join(f"{count:,} {status!r}" for status, count in statuses.head(_STATUSES_SHOWN).items())
    return f"{note} Their statuses are {counts}. List any that is final in claims.settled_statuses."


def refuse_idle_groups(settings: Settings, closed_members: np.ndarray) -> None:
    for group, members in zip(settings.groups, closed_members, strict=True):
        if group.reopening and not (members or group.kind_of_claim):
            raise InputError(
                f"Group {group.name!r} matches no closed claim that could reopen, so its reopening does "
                "nothing. Fill in the columns of its `where` on closed claims, or remove that section."
            )


def reopenable_claims(
    listing: pd.DataFrame,
    closed: pd.DataFrame,
    table: Table,
    settings: Settings,
    reader: BasisReader,
    payments: pd.DataFrame | None,
) -> tuple[pd.DataFrame, Table]:
    """With the columns of an open claim, and their rows of `table`, which holds the `closed` claims."""
    is_alive = _closed_alive(closed, table, settings, payments)
    years = _years_closed(closed, table, is_alive, settings)
    # Older claims need not be complete.
    is_recent = is_alive & (years < max(map(_last_year, settings.reopenings)))
    table = table.where(is_recent)
    if not is_recent.any():
        return closed[:0], table
    lives = closed_lives(table, closed, listing.columns, settings)
    lives = lives.assign(**own_rules.rule_columns(table), years_closed=years[is_recent])
    lives["basis"] = reader.assign(lives, table)
    can_reopen = marked(reader.bases, lives, _can_reopen)
    lives, table = lives[can_reopen].reset_index(drop=True), table.where(can_reopen)
    _check_complete(lives, reader, table)
    lives = lives.assign(annual_medical=0.0, annual_indemnity=0.0, claim_state=CLOSED)
    return lives.drop(columns=["ending", "end_date", "seems_dead"], errors="ignore"), table
