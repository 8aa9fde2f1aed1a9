"""The fit of `indemnity.profile`, by the chain ladder on indemnity for each year that a claim is open.

A link ratio (an age-to-age factor, or incremental LDF) compares two development years on the same claims,
open or not, after the usual rise of a benefit that goes on. So it holds both the benefits that end and the
closing of the claims that drew them. Links are shrunk towards 1 as far as their errors allow, which keeps a
life pension level. Years after an end age, term or offset of the scenario's are left out, so that nothing
ends twice. This use of the chain ladder is wctail's own.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.model import Model
from ...model.rules import by_basis
from ...read.history import History
from ..fitting.findings import Findings, shortened
from ..fitting.kinds import Kind, Kinds
from ..fitting.shrinkage import Normal, NormalPrior, posterior
from .paid_years import PaidYears

COLUMNS = ["group", "development_year", "claims", "link", "fitted_link", "fitted"]
_FEWEST_PAID = 10  # claims, for a fit
_THIN = 30
_STEADY = 0.15  # the most that a benefit which goes on changes in a year
_LEVEL_FROM = (1, 2, 3, 5, 8, 12, 20, 200)  # links after so many are 1
_SPREADS = (0.02, 0.1, 0.4)  # of the links before
_NEGLIGIBLE = 1e-3
_SAME_RISE = 0.005


class _Links(NamedTuple):
    observed: Normal  # each link less 1; NaN where no claim shows it
    claims: np.ndarray  # that were paid in its first year


def _before_rules(history: History, model: Model, years: np.ndarray) -> np.ndarray:
    """(lives, years): those before any end or offset that the scenario makes by its own keys."""
    last = np.full(len(history.lives), np.inf)
    for in_basis, rules in by_basis(history.bases, history.lives):
        age = np.minimum(rules.in_force("indemnity_end_age"), rules.in_force("offset_age"))
        to_age = np.where(np.isinf(age), np.inf, age - rules.stated("age"))
        term = rules.stated("accident_year") + rules.in_force("indemnity_term_years")
        last[in_basis] = np.minimum(model.calendar.start + to_age, term)
    return years + 1 <= last[:, None]


def usual_rise(paid: np.ndarray, exposure: np.ndarray) -> float | None:
    """The median over whole years of benefits that go on, if there are enough."""
    is_whole = (exposure == 1) & (paid > 0)
    is_pair = is_whole[:, 1:] & is_whole[:, :-1]
    rises = paid[:, 1:][is_pair] / paid[:, :-1][is_pair] - 1
    rises = rises[np.abs(rises) < _STEADY]
    return float(np.median(rises)) if len(rises) >= _FEWEST_PAID else None


def _mean_rate(
    paid: np.ndarray, time: np.ndarray, step: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """By step, what was paid for each year open; and each row's part of the error in that."""
    total_time = np.bincount(step, time, count)
    mean = np.bincount(step, paid, count) / total_time
    return mean, (paid - mean[step] * time) / total_time[step]


def _links(paid: np.ndarray, years: PaidYears, is_pair: np.ndarray, count: int) -> _Links:
    """`is_pair` marks each claim's years, but the last, that can be compared with the next."""
    step = years.elapsed[:, :-1][is_pair].astype(np.int64)
    claims = np.bincount(step, paid[:, :-1][is_pair] > 0, count)
    with np.errstate(divide="ignore", invalid="ignore"):
        first, first_errors = _mean_rate(paid[:, :-1][is_pair], years.exposure[:, :-1][is_pair], step, count)
        second, second_errors = _mean_rate(paid[:, 1:][is_pair], years.exposure[:, 1:][is_pair], step, count)
        link = np.maximum(second, 0) / np.where(first > 0, first, np.nan)
        errors = (second_errors - link[step] * first_errors) / first[step]
        # Where no benefit happened to end, one might have.
        variance = np.bincount(step, errors**2, count) + 1 / claims**2
    is_known = np.isfinite(link * variance)
    observed = Normal(np.where(is_known, link - 1, np.nan), np.diag(np.where(is_known, variance, 0)))
    return _Links(observed, claims)


def _smoothed(observed: Normal, book: np.ndarray | None) -> np.ndarray:
    """Links less 1. Neighbouring ones are alike, and a kind may follow the book."""
    steps = np.arange(len(observed.mean))
    alike = 0.7 ** np.abs(steps[:, None] - steps)
    last_seen = len(np.trim_zeros(np.isfinite(observed.mean), "b"))
    level = np.zeros(len(steps))
    shapes = [spread * (steps < min(end, last_seen)) for end in _LEVEL_FROM for spread in _SPREADS]
    priors = [NormalPrior(level, alike * np.outer(shape, shape), 1 / len(shapes)) for shape in shapes]
    priors.append(NormalPrior(level, 0 * alike))
    if book is not None:
        priors.append(NormalPrior(book, 0 * alike))
    return posterior(observed, priors).mean


def _profile(links: np.ndarray) -> np.ndarray:
    """It never reaches 0, which would stop the benefit of a claim that is still being paid there."""
    profile = np.cumprod(np.r_[1, np.maximum(links, _NEGLIGIBLE)])
    return np.where(np.abs(profile - 1) < 0.005, 1, np.maximum(profile, _NEGLIGIBLE**3))


class IndemnityStudy:
    """`rise` is each life's yearly escalation in the past."""

    def __init__(self, history: History, model: Model, kinds: Kinds, years: PaidYears) -> None:
        self._history = history
        self._model = model
        self._kinds = kinds
        self._years = years
        self._paid = years.paid("indemnity")
        self._rises: dict[Kind, float] = {}
        self.rise = np.zeros(len(history.lives))
        for in_basis, rules in by_basis(history.bases, history.lives):
            self.rise[in_basis] = rules.in_force("indemnity_escalation")
        self._assumed_rise = self.rise.copy()
        for kind in kinds:
            own = kinds.lives(kind)
            if (rise := usual_rise(self._paid[own], years.exposure[own])) is not None:
                self.rise[own] = self._rises[kind] = rise

    def _note_escalation(self, findings: Findings) -> None:
        for kind, rise in self._rises.items():
            assumed = float(np.median(self._assumed_rise[self._kinds.lives(kind)]))
            if self._kinds.serves_open_claims(kind) and abs(rise - assumed) > _SAME_RISE:
                findings.notes.append(
                    f"Indemnity that went on{kind.in_notes} rose by {rise:z.1%} a year, and the scenario "
                    f"escalates it by {assumed:.1%}. That is not fitted: check indemnity.escalation."
                )

    def _pairs(self) -> np.ndarray:
        years = self._years
        is_usable = _before_rules(self._history, self._model, years.years) & (years.elapsed >= 0)
        has_ended = self._history.spans.exit.to_numpy()[:, None] <= years.years
        is_seen = is_usable & ((years.exposure > 0) | has_ended) & (years.years < years.last)
        is_shared = ~self._kinds.take_own("indemnity.profile")
        return is_seen[:, 1:] & is_usable[:, :-1] & (years.exposure[:, :-1] > 0) & is_shared[:, None]

    def fit(self, findings: Findings) -> None:
        self._note_escalation(findings)
        years = self._years
        is_pair = self._pairs()
        paid = self._paid * (years.exposure > 0) / (1 + self.rise[:, None]) ** (years.years - years.years[-1])
        is_paid = (paid[:, :-1] * is_pair > 0).any(axis=1)
        if is_paid.sum() < _FEWEST_PAID or self._model.book.listing.accident_year.isna().any():
            if self._paid.any():
                findings.notes.append(
                    f"indemnity.profile is left alone: it needs {_FEWEST_PAID} claims paid over two calendar "
                    "years, and an accident year on every open claim."
                )
            return
        count = int(years.elapsed[:, :-1][is_pair].max()) + 1
        book = _smoothed(_links(paid, years, is_pair, count).observed, None)
        tables = []
        for kind in self._kinds:
            own = self._kinds.lives(kind)
            links = _links(paid, years, is_pair & own[:, None], count)
            fitted = 1 + (book if kind.is_whole_book else _smoothed(links.observed, book))
            profile = _profile(fitted)
            claims = int((is_paid & own).sum())
            reason = f"The chain ladder on the indemnity of {claims:,} claim(s), apart from escalation."
            findings.fit_kind(kind, "indemnity.profile", shortened(profile), reason, is_thin=claims < _THIN)
            columns = [kind.name, np.arange(count) + 2, links.claims.astype(int), 1 + links.observed.mean]
            table = dict(zip(COLUMNS, [*columns, fitted, profile[1:]], strict=True))
            tables.append(pd.DataFrame(table)[links.claims > 0])
        findings.tables["indemnity_profile"] = pd.concat(tables, ignore_index=True)
