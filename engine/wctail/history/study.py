"""An experience study: what the history shows, and which assumptions it is good enough to replace."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError
from ..model.model import Model
from ..model.rules import Rules
from ..read.history import History
from . import decrements, exposure
from .cost_experience import cost_experience
from .decrements import FEWEST_EVENTS
from .hidden_deaths import note_hidden_deaths
from .mortality import HIGHEST_Q, Deaths, mortality_table

_MOST_LEFT_OUT = 0.05  # of the claims or their endings; more would bias a fit
_COST_TABLES = ("cost_trend", "cost_profile", "age_profile", "wander")
_RATE_KEYS = {"closure": "rates", "settlement": "settlement_rates"}


@dataclass
class Findings:
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    fitted: dict[str, Any] = field(default_factory=dict)  # by dotted key
    reasons: dict[str, str] = field(default_factory=dict)  # what each of those rests on
    notes: list[str] = field(default_factory=list)

    def fit(self, key: str, value: Any, reason: str) -> None:
        self.fitted[key] = value
        self.reasons[key] = reason


def _why_not_whole(history: History) -> str:
    """Signs that the listing lacks claims that ended, or what is needed of them."""
    spans = history.spans
    if (spans.ending == "").all():
        return "the listing holds only open claims, which show no deaths or closures. Add the closed claims"
    if not (spans.ending == "death").any():
        return (
            "no claim is shown to have ended by death, so deaths may be among the closures. Give a "
            "death_date, or a status of deceased"
        )
    if history.wiped:
        return (
            f"{history.wiped[0]} is filled far less often on closed claims than on open ones, so they seem "
            "to have lost their own assumptions, and the study is biased. Fill it in"
        )
    seen = spans[spans.exit > spans.entry]
    ends = seen.exit[seen.ending != ""]
    time_before = (np.minimum(seen.exit, ends.min()) - seen.entry).clip(lower=0)
    # Endings that are dated by the year would leave one year empty.
    is_late = ends.min() > seen.entry.min() + 1
    if is_late and len(ends) * time_before.sum() > 2 * FEWEST_EVENTS * (seen.exit - seen.entry).sum():
        return (
            f"no claim ends before {int(np.ceil(ends.min())) - 1}, so those that closed earlier seem to "
            "have been dropped from the listing. Study from that year"
        )
    return ""


def _leaves_out_many(used: pd.Series, left_out: pd.Series, counted: pd.Series) -> bool:
    """Whether the claims left out are many among all, or among those whose endings are counted."""
    many_claims = left_out.sum() > _MOST_LEFT_OUT * used.sum()
    many_endings = (left_out & counted).sum() > _MOST_LEFT_OUT * (used & counted).sum()
    return bool(many_claims or many_endings)


def _note_claims(findings: Findings, history: History, chosen: pd.Series, words: str) -> None:
    if chosen.any():
        example = history.lives.claim_id[chosen].iloc[0]
        findings.notes.append(f"{chosen.sum():,} claim(s), such as {example!r}, {words}.")


def _lacks_details(history: History, born: np.ndarray) -> pd.Series:
    lives = history.lives
    is_select = np.array([basis.life_table.is_select for basis in history.bases])[lives.basis]
    is_unisex = np.array([basis.life_table.male_share is not None for basis in history.bases])[lives.basis]
    return (lives.male_share.isna() & ~is_unisex) | np.isnan(born) | (is_select & lives.accident_year.isna())


def _rated_cells(findings: Findings, history: History, born: np.ndarray) -> pd.DataFrame:
    cells = exposure.split(history.spans, born)
    cells["q"] = exposure.death_rates(cells, history.lives, history.bases)
    unrated = cells[cells.q.isna()]
    if len(unrated):
        findings.notes.append(
            f"{unrated.exposure.sum():,.1f} year(s) of exposure and {unrated.died.sum():,} death(s) are left "
            "out, at ages below the life table's first or from its last."
        )
    if capped := cells.exposure[cells.q > HIGHEST_Q].sum():
        findings.notes.append(
            f"In {capped:,.1f} year(s) of exposure the scenario makes death certain. The study takes a rate "
            f"of {HIGHEST_Q} there, so expected deaths are rough."
        )
    if any(basis.mortality.impairment_ends is not None for basis in history.bases):
        findings.notes.append(
            "Impairment wears off only from the valuation. In the study it has its stated value at all ages "
            "below mortality.impairment_ends."
        )
    return cells[cells.q.notna()]


def _fit_mortality(findings: Findings, deaths: Deaths) -> str:
    """Returns the reason, if it cannot."""
    total = findings.tables["mortality"].iloc[0]
    if deaths.actual < FEWEST_EVENTS:
        return f"{deaths.actual} death(s) are too few, and {FEWEST_EVENTS} are needed"
    error = deaths.log_error()
    if not (total.multiplier <= limits.MULTIPLIER and error <= 1):
        return "the deaths are too far from those expected for a multiplier to mend. Check the table and ages"
    findings.fit(
        "mortality.multiplier",
        float(f"{total.multiplier:.5g}"),
        f"{deaths.actual:,} deaths against {total.expected:,.1f} expected: a ratio of {total.ratio:.3f} (95% "
        f"interval {total.ratio_low:.3f} to {total.ratio_high:.3f}), with credibility "
        f"{total.credibility:.0%}. This value expects {deaths.credible:,.1f}.",
    )
    findings.fit(
        "mortality.uncertainty.level",
        float(f"{error:.3g}"),
        "The sampling error of the multiplier's log, and its distance from the observed one.",
    )
    return ""


def _study_deaths(
    findings: Findings, history: History, model: Model, by: Sequence[str], obstacle: str
) -> None:
    spans = history.spans
    born = model.calendar.start - Rules(history.bases[0], history.lives).mortality_age
    is_seen = spans.exit > spans.entry
    lacking = is_seen & _lacks_details(history, born)
    words = (
        "lack the age, sex or accident year that their rates need, and are left out of the study of deaths"
    )
    _note_claims(findings, history, lacking, words)
    cells = _rated_cells(findings, history, np.where(lacking, np.nan, born))
    if cells.empty:
        raise InputError(
            "No worker with a known age and sex was seen on an open claim between the start of the study and "
            "the valuation. Start earlier, or give closed claims their dates, ages and sexes."
        )
    findings.notes += note_hidden_deaths(history, cells)
    multiplier = model.settings.mortality.multiplier
    findings.tables["mortality"] = mortality_table(cells, history.labels, by, multiplier)
    if not obstacle and _leaves_out_many(
        is_seen & ~lacking, lacking | spans.exit.isna(), spans.ending == "death"
    ):
        obstacle = "the claims left out are enough to bias the ratio. Give them their dates, ages and sexes"
    if obstacle := obstacle or _fit_mortality(findings, Deaths.among(cells)):
        findings.notes.append(f"Mortality is not fitted: {obstacle}.")


def _runs(years: Sequence[int]) -> str:
    """Such as "1 to 3, 7 and later", where the last run goes on."""
    runs = np.split(np.array(years), np.flatnonzero(np.diff(years) > 1) + 1)
    words = [f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:-1]]
    return ", ".join([*words, f"{runs[-1][0]} and later"])


def _takes_own_rates(history: History, model: Model, key: str) -> np.ndarray:
    """Which lives have this key from a group, so that the scenario's does not act on them."""
    names = {group.name for group in model.settings.groups if group.closure and group.closure.states(key)}
    return np.array([bool(names & set(basis.groups)) for basis in history.bases])[history.lives.basis]


def _why_not_rates(history: History, model: Model, ending: str, is_shared: np.ndarray) -> str:
    spans = history.spans
    is_seen = (spans.exit > spans.entry) & is_shared
    has_year = history.lives.accident_year.notna()
    left_out = (is_seen & ~has_year) | (spans.exit.isna() & is_shared)
    if _leaves_out_many(is_seen & has_year, left_out, spans.ending == ending):
        return "too many claims lack an accident year or the date on which they ended"
    if not model.book.listing.empty and model.book.listing.accident_year.isna().any():
        return "some open claims have no accident year, which rates by development year need"
    shows_settlements = (spans.ending == "settlement").any()
    if any(model.settings.closure.settlement_rates) and not shows_settlements:
        return "the scenario has settlements, but no status says settled, so they may be among the closures"
    return ""


def _study_rates(findings: Findings, history: History, model: Model, ending: str, obstacle: str) -> None:
    name = _RATE_KEYS[ending]
    key = f"closure.{name}"
    assumed = getattr(model.settings.closure, name)
    is_shared = ~_takes_own_rates(history, model, name)
    words = f"take {key} from a group, and are left out of the study of {ending}"
    _note_claims(findings, history, pd.Series(~is_shared), words)
    accident_year = np.where(is_shared, history.lives.accident_year, np.nan)
    years = decrements.by_development_year(history.spans, accident_year, model.calendar.start, ending)
    obstacle = obstacle or _why_not_rates(history, model, ending, is_shared)
    table = decrements.rate_table(years, assumed, may_fit=not obstacle)
    findings.tables[ending] = table[table.at_risk > 0].reset_index(drop=True)
    if not (any(assumed) or (history.spans.ending == ending).any()):
        return  # none is assumed, and none was seen
    is_kept = table.source == "scenario"
    if is_kept.all():
        reason = obstacle or f"the data are too thin, with {table.actual.sum():,} {ending}(s)"
        findings.notes.append(f"{key} is not fitted: {reason}.")
        return
    thin = _runs([*table.development_year[is_kept], len(table) + 1])
    findings.notes.append(
        f"{key} keeps the scenario's values in development years {thin}: the data are too thin."
    )
    reason = f"{table.actual.sum():,} {ending}s in {table.at_risk.sum():,.0f} claim-years at risk."
    findings.fit(key, decrements.fitted_rates(table, assumed), reason)


def _study_costs(findings: Findings, model: Model, start: date) -> None:
    findings.tables |= {name: pd.DataFrame() for name in _COST_TABLES}
    if costs := cost_experience(model, start):
        findings.tables |= costs.tables
        findings.notes += costs.notes
        for key, value in costs.fitted.items():
            findings.fit(key, value, "From the study of payments.")


def study(history: History, model: Model, start: date, by: Sequence[str]) -> Findings:
    findings = Findings(notes=list(history.notes))
    spans = history.spans
    undated = "ended on no known date and are left out, which biases the rates if that was within the study"
    _note_claims(findings, history, spans.exit.isna(), undated)
    if model.book.listing.empty:
        findings.notes.append(
            "The listing holds only closed claims. If others are still open, the rates found are too high."
        )
    obstacle = _why_not_whole(history)
    _study_deaths(findings, history, model, by, obstacle)
    for ending in _RATE_KEYS:
        _study_rates(findings, history, model, ending, obstacle)
    if "closure.rates" in findings.fitted and not (spans.ending == "settlement").any():
        findings.notes.append(
            "No status says settled, so every closure is fitted as one that pays nothing. If some paid lump "
            "sums, give them a status of settled, or the reserve will be too low."
        )
    if "closure.settlement_rates" in findings.fitted:
        findings.notes.append(
            f"Settlements are taken to pay {model.settings.closure.settlement_share:.0%} of the remaining "
            "benefits' value. That is not fitted: check closure.settlement_share."
        )
    _study_costs(findings, model, start)
    return findings
