"""The fit of the mortality multiplier, by hierarchical Poisson-gamma credibility: the book, then each kind.

The book's credible ratio, from `actual_to_expected.py`, is the prior mean of each kind's. That prior's SD is
from 0.06 to 0.58 of its mean, averaged by how far the kinds' own deaths differ. This is after the
hierarchical credibility of Bühlmann and Gisler (2005).

References
----------
Bühlmann, H. and Gisler, A. (2005). A Course in Credibility Theory and its Applications. Springer.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import gammaln, polygamma, softmax

from ... import limits
from ...errors import InputError
from ...model.model import Model
from ...model.rules import Rules
from ...read.history import History
from ..fitting.findings import Findings, leaves_out_many, rounded
from ..fitting.kinds import Kind, Kinds
from . import exposure
from .actual_to_expected import HIGHEST_Q, PRIOR_DEATHS, Deaths, mortality_table, ratio_row
from .hidden_deaths import note_hidden_deaths

FEWEST_DEATHS = 5
_SHAPES = np.array([3, 10, 30, 300])  # of gamma priors for a kind's ratio to the book's: SDs of 0.58 to 0.06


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


def _relativities(actual: np.ndarray, expected: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each kind's posterior ratio to the book, and the variance of its log.

    The kinds' own spread says which prior is likely: their counts are negative binomial.
    """
    shape = _SHAPES[:, None]
    log_evidence = gammaln(shape + actual) - gammaln(shape) + shape * np.log(shape)
    log_evidence -= (shape + actual) * np.log(shape + expected)
    weights = softmax(log_evidence.sum(axis=1))
    return weights @ ((shape + actual) / (shape + expected)), weights @ (1 / (shape + actual))


def _fit_multiplier(findings: Findings, kind: Kind, model: Model, factor: float, reason: str) -> float:
    """Returns the factor as it was rounded."""
    section = (kind.group or model.settings).mortality
    before = section.multiplier if section else 1.0
    multiplier = min(rounded(before * factor, 5), limits.MULTIPLIER)
    findings.fit(f"{kind.prefix}mortality.multiplier", multiplier, reason)
    findings.fit(
        f"{kind.prefix}mortality.dependants_multiplier",
        section.for_dependants if section else 1.0,
        "Spouses and children keep the multiplier that they had.",
    )
    return multiplier / before


def _fit_kinds(findings: Findings, model: Model, kinds: Kinds, cells: pd.DataFrame) -> dict[Kind, float]:
    """Returns the variance of the log of each kind's ratio to the book."""
    book = Deaths.among(cells)
    book_ratio = book.credible / book.expected()
    of_kinds = {kind: kinds.lives(kind)[cells.life] for kind in kinds}
    deaths = {kind: Deaths.among(cells[chosen]) for kind, chosen in of_kinds.items()}
    apart = [kind for kind in kinds if not kind.is_whole_book]
    actual = np.array([deaths[kind].actual for kind in apart])
    ratios, variances = _relativities(actual, book_ratio * np.array([deaths[k].expected() for k in apart]))
    relativity = dict(zip(apart, ratios, strict=True))
    # A group's multiplier multiplies those of the scenario and of earlier groups.
    so_far = np.ones(len(cells))
    for kind, chosen in of_kinds.items():
        own = deaths[kind]
        target = own.expected() * book_ratio * relativity.get(kind, 1.0)
        factor = Deaths(own.exposure, own.q * so_far[chosen], own.actual).factor_for(target)
        if np.isnan(factor):  # the kind has no exposure
            factor = 1.0 if kind.group else book.factor_for(book.credible)
        prior = "the book's ratio" if kind in relativity else "a wide prior (mean 1, SD 0.71)"
        reason = (
            f"{own.actual:,} deaths against {own.expected():,.1f} expected. With {prior}, this value "
            f"expects {target:,.1f}."
        )
        so_far[kinds.members(kind)[cells.life]] *= _fit_multiplier(findings, kind, model, factor, reason)
    return dict(zip(apart, variances, strict=True))


def _why_not(findings: Findings, deaths: Deaths) -> str:
    if deaths.actual < FEWEST_DEATHS:
        return f"{deaths.actual} death(s) are too few, and {FEWEST_DEATHS} are needed"
    if not findings.tables["mortality"].multiplier[0] <= limits.MULTIPLIER:
        return "the deaths are too far from those expected for a multiplier to mend. Check the table and ages"
    return ""


def _rows_by_kind(model: Model, kinds: Kinds, cells: pd.DataFrame) -> pd.DataFrame:
    multiplier = model.settings.mortality.multiplier
    of_kinds = {kind.name: cells[kinds.lives(kind)[cells.life]] for kind in kinds if not kind.is_whole_book}
    return pd.DataFrame(
        {"by": "group", "group": name, **ratio_row(Deaths.among(some), multiplier)}
        for name, some in of_kinds.items()
        if len(some)
    )


class DeathStudy:
    """`cells` are those of `exposure.split`, with their rates."""

    def __init__(self, findings: Findings, history: History, model: Model) -> None:
        self._findings = findings
        self._history = history
        self._model = model
        self._variances: dict[Kind, float] | None = None
        spans = history.spans
        self.born = model.calendar.start - Rules(history.bases[0], history.lives).mortality_age
        self._is_seen = spans.exit > spans.entry
        self._lacking = self._is_seen & _lacks_details(history, self.born)
        words = "lack the age, sex or accident year that their rates need, "
        words += "and are left out of the study of deaths"
        findings.note_claims(history, self._lacking, words)
        self.cells = _rated_cells(findings, history, np.where(self._lacking, np.nan, self.born))
        if self.cells.empty:
            raise InputError(
                "No worker with a known age and sex was seen on an open claim between the start of the study "
                "and the valuation. Start earlier, or give closed claims their dates, ages and sexes."
            )
        findings.notes += note_hidden_deaths(history, self.cells)

    def fit(self, kinds: Kinds, by: Sequence[str], obstacle: str) -> None:
        findings = self._findings
        spans = self._history.spans
        multiplier = self._model.settings.mortality.multiplier
        findings.tables["mortality"] = table = mortality_table(
            self.cells, self._history.labels, by, multiplier
        )
        findings.tables["mortality_by_group"] = _rows_by_kind(self._model, kinds, self.cells).reindex(
            columns=table.columns
        )
        left_out = self._lacking | spans.exit.isna()
        if not obstacle and leaves_out_many(
            self._is_seen & ~self._lacking, left_out, spans.ending == "death"
        ):
            obstacle = (
                "the claims left out are enough to bias the ratio. Give them their dates, ages and sexes"
            )
        if obstacle := obstacle or _why_not(findings, Deaths.among(self.cells)):
            findings.notes.append(f"Mortality is not fitted: {obstacle}.")
        else:
            self._variances = _fit_kinds(findings, self._model, kinds, self.cells)

    def log_error(self, shares: dict[Kind, float]) -> float | None:
        """The posterior SD of the log multiplier, over kinds with these shares of the reserve."""
        if self._variances is None:
            return None
        of_book = polygamma(1, PRIOR_DEATHS + self.cells.died.sum())
        of_kinds = sum(shares.get(kind, 0) ** 2 * variance for kind, variance in self._variances.items())
        return float(np.sqrt(of_book + of_kinds))
