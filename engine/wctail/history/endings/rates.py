"""The fit of closure and settlement rates: a graduated curve for the book, and for each kind of claim.

`decrements.py` gives the crude rates, and `rate_curves.py` graduates them. Nothing is fitted to under five
endings, or where the scenario has settlements but nothing marks any. A group keeps rates of its own unless it
has 10 endings, seen or expected.
"""

import numpy as np
import pandas as pd

from ...model.basis import under_groups
from ...model.calendar import instants
from ...model.model import Model
from ...read.history import History
from ..fitting.findings import Findings, leaves_out_many, rounded, shortened
from ..fitting.kinds import Kind, Kinds, prefix_of
from .decrements import COLUMNS, by_development_year, rate_table, years_at_risk
from .rate_curves import Curve, graduate

RATE_KEYS = {"closure": "rates", "settlement": "settlement_rates"}
FEWEST_ENDINGS = 5
_YOUNG = 10  # development years
_THIN = 10  # endings, seen or expected
_LEVEL = 0.02  # late rates this near the last, as a share of it, are not written out
_PRIOR_ENDINGS = 5  # the weight of the prior that claims end in the middle of the year


def _why_not(history: History, model: Model, ending: str, is_shared: np.ndarray) -> str:
    spans = history.spans
    is_seen = (spans.exit > spans.entry) & is_shared
    has_year = history.lives.accident_year.notna()
    left_out = (is_seen & ~has_year) | (spans.exit.isna() & is_shared)
    if leaves_out_many(is_seen & has_year, left_out, spans.ending == ending):
        return "too many claims lack an accident year or the date on which they ended"
    if not model.book.listing.empty and model.book.listing.accident_year.isna().any():
        return "some open claims have no accident year, which rates by development year need"
    shows_settlements = (spans.ending == "settlement").any()
    if any(model.settings.closure.settlement_rates) and not shows_settlements:
        return "the scenario has settlements, but no status says settled, so they may be among the closures"
    return ""


def spans_to_study(findings: Findings, history: History, model: Model) -> pd.DataFrame:
    """Where only the payments tell settlements from closures, the time before them cannot be used."""
    spans = history.spans
    is_by_lump_sum = spans.is_by_lump_sum & (spans.exit > spans.entry)
    words = "are not marked as settled, but count as settlements, as their benefits end with a lump sum"
    findings.note_claims(history, is_by_lump_sum, words)
    if model.book.payments is None or is_by_lump_sum.sum() <= 0.05 * (spans.ending == "settlement").sum():
        return spans
    first_date = model.book.payments.attrs["first_date"]
    first = instants(np.array([first_date], "datetime64[D]") - 1)[0]
    if spans.entry.min() > first - 1:
        return spans
    findings.notes.append(
        f"Closures and settlements are studied from {first_date:%Y-%m-%d}, when the payments begin, as the "
        "statuses alone do not tell them apart."
    )
    return spans.assign(entry=np.maximum(spans.entry, first))


class RateStudy:
    """Of one ending. `rows` are those of `years_at_risk`."""

    def __init__(
        self,
        findings: Findings,
        history: History,
        spans: pd.DataFrame,
        model: Model,
        kinds: Kinds,
        ending: str,
    ) -> None:
        self._findings = findings
        self._history = history
        self._model = model
        self._kinds = kinds
        self.ending = ending
        self.key = f"closure.{RATE_KEYS[ending]}"
        self._is_shared = ~kinds.take_own(self.key)
        words = f"take {self.key} from a group that is not fitted, and are left out of the study of {ending}"
        findings.note_claims(history, ~self._is_shared, words)
        accident_year = np.where(self._is_shared, history.lives.accident_year, np.nan)
        self.rows = years_at_risk(spans, accident_year, model.calendar.start, ending)
        self._years = int(np.max(self.rows.elapsed.to_numpy(), initial=-1)) + 1
        self._book: Curve | None = None
        self._curves: dict[Kind, Curve] = {}
        self.by_kind: list[pd.DataFrame] = []

    def _assumed(self, kind: Kind | None) -> tuple[float, ...]:
        groups = [kind.group] if kind and kind.group else []
        return getattr(under_groups(self._model.settings, groups).closure, RATE_KEYS[self.ending])

    def fit(self, obstacle: str) -> None:
        findings = self._findings
        count = int(self.rows.ended.sum())
        obstacle = obstacle or _why_not(self._history, self._model, self.ending, self._is_shared)
        if not obstacle and not self._is_shared.any():
            obstacle = (
                "every claim takes it from a group that is not fitted. Study the scenario without those"
            )
        if not obstacle and count < FEWEST_ENDINGS:
            obstacle = f"the data are too thin, with {count:,} {self.ending}(s)"
        years = by_development_year(self.rows, self._years)
        self._book = None if obstacle else graduate(years)
        assumed = self._assumed(None)
        table = rate_table(years, assumed, self._book and self._book.rates)
        findings.tables[self.ending] = table[table.at_risk > 0].reset_index(drop=True)
        if self._book:
            for kind in self._kinds:
                self._fit_kind(kind, self._book)
            if self._years < _YOUNG and findings.has(self.key):
                findings.notes.append(
                    f"No claim has been seen beyond development year {self._years}, so that year's rates and "
                    "profiles hold for life. The reserve may be far out, by more than its fitted uncertainty."
                )
        elif any(assumed) or (self._history.spans.ending == self.ending).any():
            kept = (
                "the scenario's rates" if any(assumed) else f"a rate of 0, so no {self.ending} is projected"
            )
            findings.notes.append(f"{self.key} is not fitted: {obstacle}. It keeps {kept}.")

    def _fit_kind(self, kind: Kind, book: Curve) -> None:
        is_own = self._kinds.lives(kind)[self.rows.life]
        years = by_development_year(self.rows[is_own], self._years)
        curve = (
            book if is_own.all() else graduate(years, by_development_year(self.rows[~is_own], self._years))
        )
        self._curves[kind] = curve
        table = rate_table(years, self._assumed(kind), curve.rates)
        if not kind.is_whole_book:
            self.by_kind.append(table[table.at_risk > 0].assign(group=kind.name, ending=self.ending))
        endings = max(table.actual.sum(), table.at_risk @ table.assumed, table.at_risk @ book.rates)
        reason = f"{table.actual.sum():,} {self.ending}(s) in {table.at_risk.sum():,.0f} claim-years at risk."
        self._findings.fit_kind(
            kind, self.key, shortened(table.fitted, _LEVEL), reason, is_thin=endings < _THIN
        )

    def log_error(self, weights: dict[Kind, np.ndarray]) -> float | None:
        """The posterior SD of the mean log rate, under weights by kind and development year.

        Kinds that borrow from each other err together, so it is at least that of the book's own curve.
        """
        folded = {kind: _folded(by_year, self._years) for kind, by_year in weights.items()}
        if self._book is None or not any(by_year.any() for by_year in folded.values()):
            return None
        total = np.sum(list(folded.values()), axis=0)
        of_book = total @ self._book.log_force.covariance @ total
        of_kinds = sum(w @ self._curves[kind].log_force.covariance @ w for kind, w in folded.items())
        return float(np.sqrt(max(of_book, of_kinds)) / total.sum())


def _folded(by_year: np.ndarray, years: int) -> np.ndarray:
    """The last of so many years takes the weight of all later ones."""
    return np.bincount(np.minimum(np.arange(len(by_year)), max(years - 1, 0)), by_year, years)


def rates_by_group(studies: list[RateStudy]) -> pd.DataFrame:
    columns = ["group", "ending", *COLUMNS]
    tables = [table for study in studies for table in study.by_kind if len(table)]
    return pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)


def fit_year_share(findings: Findings, history: History, model: Model, kinds: Kinds) -> None:
    """From the claims that were open when their last calendar year began, as a projected claim is."""
    spans = history.spans
    year = np.ceil(spans.exit) - 1
    is_used = spans.ending.isin(RATE_KEYS) & (spans.entry <= year) & (year + 1 <= model.calendar.start)
    for kind in kinds:
        parts = (spans.exit - year)[is_used & kinds.lives(kind)]
        share = (parts.sum() + _PRIOR_ENDINGS / 2) / (len(parts) + _PRIOR_ENDINGS)
        reason = (
            f"How far into their last year {len(parts):,} claim(s) closed or settled, drawn towards a half."
        )
        findings.fit_kind(kind, "closure.year_share", rounded(share, 2), reason, is_thin=len(parts) < _THIN)


def spare_dependants(findings: Findings, history: History, model: Model) -> None:
    """The study leaves dependants out. Only a group of their own, with its own rates, still ends theirs."""
    settings = model.settings
    findings.fit("closure.workers_only", True, "These rates are workers', and end no dependant's pension.")
    with_workers = {
        position for basis in history.lives.basis.unique() for position in history.combinations[basis]
    }
    for position, group in enumerate(settings.groups):
        own = group.closure
        if position in with_workers or not (own and any(own.rates + own.settlement_rates)):
            continue
        before = under_groups(settings, [group]).closure
        for name in "rates", "settlement_rates", "year_share", "workers_only":
            if not own.gives(name):
                key = f"{prefix_of(settings, position)}closure.{name}"
                value = getattr(before, name)
                findings.fitted[key] = list(value) if isinstance(value, tuple) else value
                findings.reasons[key] = "As it was, since the group holds no worker."
