"""The study of a book's payments: the trend, profiles and wandering of medical cost."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ...model.calendar import Calendar
from ...model.model import Model
from ...read import shipped
from ...settings import Settings
from ..fitting.shrinkage import Normal
from .medical_keys import MedicalKeyFit
from .medical_tables import medical_tables
from .panel import panel_of, whole_years
from .regression import AGES, CostRegression, fit_regression
from .wander import fit_wander


@dataclass(frozen=True, eq=False)
class CostExperience:
    tables: dict[str, pd.DataFrame]  # cost_trend, cost_profile, age_profile and wander
    fitted: dict[str, Any]  # by dotted scenario key; None removes a key
    notes: list[str]
    regression: CostRegression | None = None
    claim_ids: pd.Index | None = None  # of each entry of the regression's panel
    past_inflation: float | None = None  # over the years studied, where that is well measured
    ageing: Normal | None = None  # the posterior behind the age profile


def _lives(model: Model, ages: pd.Series | None) -> pd.DataFrame:
    """Open and closed claims, as `panel_of` takes them."""
    book = model.book
    medical = model.settings.medical
    in_force = [book.bases[number].medical for number in book.listing.basis]
    open_claims = book.listing[["claim_id", "accident_year", "age"]].assign(
        is_closed=False,
        reduced_share=np.array([keys.reduced_share for keys in in_force], float),
        reduced_age=np.array([keys.reduced_age for keys in in_force], float),
    )
    closed = book.closed[["claim_id", "accident_year", "end_date"]].assign(
        is_closed=True, reduced_share=medical.reduced_share, reduced_age=medical.reduced_age
    )
    if ages is not None:
        closed["age"] = ages.reindex(closed.claim_id).to_numpy()
    return pd.concat([open_claims, closed], ignore_index=True)


def _notes_on_claims(lives: pd.DataFrame) -> list[str]:
    notes = []
    if undated := lives.accident_year.isna().sum():
        notes.append(f"{undated:,} claim(s) have no accident year, so their payments are not studied.")
    if unended := (lives.is_closed & lives.end_date.isna()).sum():
        notes.append(
            f"{unended:,} closed claim(s) have no date, and are taken to end at their last medical bill."
        )
    return notes


def study_medical(
    payments: pd.DataFrame,
    lives: pd.DataFrame,
    settings: Settings,
    start: date,
    keeps_inflation: bool = False,
) -> CostExperience:
    """`lives` is as `panel_of` takes it."""
    valuation = settings.valuation_date
    first_date = pd.Timestamp(payments.attrs["first_date"]).date()
    last_date = min(pd.Timestamp(payments.attrs["last_date"]).date(), valuation)
    years = whole_years(start, first_date, last_date)
    cpi = shipped.medical_cpi().loc[: valuation.year]
    keys = MedicalKeyFit(settings, keeps_inflation)
    keys.notes += _notes_on_claims(lives)
    if len(cpi) and years.stop > cpi.index[-1] + 1:
        keys.notes.append(f"The medical CPI ends in {cpi.index[-1]}, so later payments are not studied.")
    panel = panel_of(payments, lives, years, Calendar(valuation))
    if missing := panel.missing_years():
        keys.notes.append(
            f"The payments of {', '.join(map(str, missing))} are not studied: under half the usual share of "
            "claims have any medical cost then. Check that the extract is complete."
        )
    regression = fit_regression(panel.where(np.isin(panel.year, cpi.index.difference(missing))), cpi)
    if regression is None:
        keys.notes.append(
            f"No claim has medical payments over two whole calendar years from {max(start, first_date)} to "
            f"{last_date}, so the medical keys are left alone. Study more years."
        )
        return CostExperience(medical_tables(None, None), keys.fitted, keys.notes)

    tables = medical_tables(regression, fit_wander(regression.panel, regression.residuals))
    studied = regression.panel.year
    keys.notes.append(
        f"Medical payments of {studied.min()} to {studied.max()} are studied. To tell the trend from the "
        f"profiles, cost is taken not to depend on development from year {regression.flat_from}, nor on age "
        f"before {AGES[0]}."
    )
    keys.add_trend(regression, tables["age_profile"], cpi)
    keys.add_profile(tables["cost_profile"], bool((lives.accident_year.isna() & ~lives.is_closed).any()))
    keys.add_wander(tables["wander"])
    keys.note_groups()
    ids = pd.Index(lives.claim_id[lives.accident_year.notna()].sort_values())[regression.panel.claim]
    return CostExperience(tables, keys.fitted, keys.notes, regression, ids, keys.past_inflation, keys.ageing)


def cost_experience(
    model: Model, start: date, ages: pd.Series | None = None, keeps_inflation: bool = False
) -> CostExperience | None:
    """Over the whole calendar years from `start` to the valuation. None if the book has no payments.

    `ages` has, by id, closed claims' ages at the valuation.
    """
    if model.book.payments is None:
        return None
    return study_medical(model.book.payments, _lives(model, ages), model.settings, start, keeps_inflation)
