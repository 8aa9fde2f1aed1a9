"""A listing's ages, dates and amounts, checked against each other.

An injury before birth is refused, as is a child's age given as an adult's rated age. Notes are given where:

- a claimant was a child when injured;
- ages are no higher on older claims, which suggests that they are ages at injury;
- a report comes before the accident year;
- one occurrence joins injuries over a week apart;
- a yearly benefit looks weekly, or a weekly one looks yearly;
- last year's payments exceed all that has been paid.
"""

import numpy as np
import pandas as pd

from ... import limits
from ..table import Table, simplified
from .columns import Columns

YOUNGEST_WORKER = 14
_VAGUE_AGES = ("age", "claimantage")  # headers that do not say when
_LOWEST_ANNUAL = 2_000


def _age_column(table: Table, row: int) -> str | None:
    """The column that a row's age came from."""
    return next(
        (field for field in ("birth_date", "age", "age_at_injury") if not table.blank(field)[row]), None
    )


def _stays_level(age: np.ndarray, since_injury: np.ndarray) -> bool:
    """Today's ages rise about a year with each year since injury. Ages at injury do not."""
    known = np.isfinite(age + since_injury)
    if known.sum() < 30 or since_injury[known].std() < 2:
        return False
    fit, covariance = np.polyfit(since_injury[known], age[known], 1, cov=True)
    return bool(fit[0] + 3 * covariance[0, 0] ** 0.5 < 0.4)


def _check_ages(table: Table, claims: Columns, since_injury: np.ndarray, is_dependant: np.ndarray) -> None:
    age = claims["age"]
    is_young = (age < YOUNGEST_WORKER) & ~is_dependant
    if is_young.any() and (column := _age_column(table, int(is_young.argmax()))):
        table.note(
            is_young, column, f"give a claimant under {YOUNGEST_WORKER}. Check their ages or birth dates"
        )

    # A whole age is the age last birthday.
    at_injury = np.where(is_dependant | is_young, np.nan, age + (age % 1 == 0) - since_injury)
    from_birth = ~table.blank("birth_date")
    table.flag((at_injury < 0) & from_birth, "birth_date", "is after the injury. Correct one")
    table.note(
        (at_injury < YOUNGEST_WORKER) & from_birth, "birth_date", "make the claimant a child when injured"
    )
    only_source = ~from_birth & table.blank("age") & ~table.blank("age_at_injury")
    table.note(
        (at_injury < YOUNGEST_WORKER) & only_source, "age_at_injury", "make the claimant a child when injured"
    )
    if "age" not in table:
        return
    from_age = ~from_birth & ~table.blank("age")
    header = table.matched["age"]
    advice = f'If this is the age at injury, set {table.key}.columns.age_at_injury = "{header}"'
    table.flag((at_injury < 0) & from_age, "age", f"as today's age puts the injury before birth. {advice}")
    too_young = (at_injury < YOUNGEST_WORKER) & from_age
    table.note(too_young, "age", f"as today's ages make the claimant a child when injured. {advice}")
    is_vague = simplified(header) in _VAGUE_AGES and not table.is_named("age")
    if is_vague and not too_young.any() and _stays_level(np.where(from_age, age, np.nan), since_injury):
        table.note(from_age, "age", f"are read as today's ages, but are no higher on older claims. {advice}")


def _check_rated_ages(table: Table, claims: Columns) -> None:
    if "rated_age" in claims:
        rated = claims["rated_age"]
        age = claims["age"]
        is_a_rating = (rated < YOUNGEST_WORKER) & (age > rated + YOUNGEST_WORKER)
        table.flag(is_a_rating, "rated_age", "is a child's age. If it is years to add, give the sum")
        table.note(rated < age - 1, "rated_age", "are below the claimant's age, and lengthen the life")


def check_amounts(table: Table, lives: Columns) -> None:
    """For a listing or a census."""
    indemnity = lives["annual_indemnity"]
    from_weekly = ~table.blank("weekly_indemnity")
    table.note(
        from_weekly & (indemnity > limits.YEARLY_INDEMNITY),
        "weekly_indemnity",
        "are too high for a week's benefit",
    )
    stated = ~table.blank("annual_indemnity") & (indemnity > 0)
    if stated.any() and np.median(indemnity[stated]) < _LOWEST_ANNUAL:
        advice = f"If they are weekly, name the column in {table.key}.columns as weekly_indemnity"
        advice += "; if monthly, multiply them by 12"
        table.note(stated, "annual_indemnity", f"are low for a year's benefit. {advice}")
    if "medical_inflation" in lives:
        frozen = lives["medical_inflation"] == 0
        table.note(
            frozen, "medical_inflation", "hold medical cost level for life. Leave a blank for the scenario's"
        )
    if "spouse_age" in lives:
        table.note(lives["spouse_age"] < YOUNGEST_WORKER, "spouse_age", "are a child's age")
    for column in "annual_medical", "annual_indemnity", "paid_to_date", "case_reserve":
        if column in table:
            nines = np.isin(np.floor(lives[column]), 10.0 ** np.arange(6, 13) - 1)
            table.note(nines, column, "may stand for an unknown amount, but are read as money")


def _check_paid(table: Table, claims: Columns) -> None:
    has_paid = any(field.startswith("paid") for field in table.matched)
    last_year = [name for name in ("last_year_medical", "last_year_indemnity") if name in claims]
    if has_paid and last_year:
        too_high = np.nansum([claims[name] for name in last_year], axis=0) > claims["paid_to_date"] + 2
        table.note(too_high, last_year[0], "put last year's payments above all that has been paid")


def check_dates(table: Table, claims: Columns, injured: np.ndarray) -> None:
    """For every claim, open or closed."""
    if "report_year" in claims:
        early = claims["report_year"] < claims["accident_year"]
        table.note(
            early, "report_year" if "report_year" in table else "report_date", "are before the accident year"
        )
    if "occurrence_id" in claims and not np.isnat(injured).all():
        days = pd.Series(injured).groupby(pd.Series(claims["occurrence_id"]))
        apart = (days.transform("max") - days.transform("min") > pd.Timedelta(days=7)) & (
            claims["occurrence_id"] != ""
        )
        table.note(
            apart.to_numpy(), "occurrence_id", "join claims injured over a week apart into one occurrence"
        )


def check_open_claims(
    table: Table, claims: Columns, since_injury: np.ndarray, is_dependant: np.ndarray
) -> None:
    _check_ages(table, claims, since_injury, is_dependant)
    _check_rated_ages(table, claims)
    check_amounts(table, claims)
    _check_paid(table, claims)
