"""Each open claim's annual amounts from its payments, by the methods of `model.costs`.

Claims are pooled for credibility if they have the same groups and starting state, workers apart from
dependants. Under an `indemnity.profile`, the current rate is taken as that of the twelve months around the
extract's end, and is moved on to year 1.
"""

import numpy as np
import pandas as pd

from ...model.calendar import years_since
from ...model.costs import care, indemnity
from ...model.costs.record import Record, by_year, first_period_share, thin_periods
from ...model.costs.span import months_later
from ...model.model import Model
from ...model.rules import are_workers, by_basis
from ...plan.implied import first_rises
from ...settings.tables import Payments
from .layouts import KEY
from .ledger import Ledger


class Estimator:
    """Its frames have each claim's `amount` and `source`, and the `group_mean` for one with no amount."""

    def __init__(self, model: Model, ledger: Ledger, options: Payments) -> None:
        self._model = model
        self._ledger = ledger
        self._options = options
        self._growth, self._rise = first_rises(model)
        self._lag = float(years_since(np.array([ledger.span.last]), model.calendar.valuation_date)[0])
        self._claims = claims = ledger.claims[ledger.claims.is_open]
        # A claim that the extract never mentions may have been left out of it, so it has no record.
        self._is_absent = ~ledger.has_payments[: len(claims)]
        listing = model.book.listing
        self._is_worker = are_workers(model.book.bases, listing)
        self._shape = np.ones((len(listing), options.years + 1))
        years_ago = np.append(0, self._lag + 1 + np.arange(options.years))
        self._to_year_one = np.ones(len(listing))
        self._has_profile = np.zeros(len(listing), bool)
        states = np.zeros(len(listing), np.int64)
        for in_basis, rules in by_basis(model.book.bases, listing):
            states[in_basis] = rules.start
            self._shape[in_basis] = care.medical_shape(rules, model.calendar, years_ago)
            # The latest cheques give the rate of the twelve months around the extract's end.
            elapsed = model.calendar.elapsed(rules.stated("accident_year"))[:, None]
            step = rules.along_indemnity_profile(elapsed - self._lag - 0.5, elapsed)
            self._to_year_one[in_basis] = step[:, 0]
            self._has_profile[in_basis] = bool(rules.basis.indemnity.profile)
        self._groups = 2 * (states * len(model.book.bases) + listing.basis.to_numpy()) + self._is_worker

    @property
    def growth(self) -> pd.DataFrame:
        """By benefit, year 1 over the extract's last year, from inflation or escalation alone."""
        yearly = {"medical": 1 + self._growth, "indemnity": self._rise, "expense": 1 + self._growth}
        return pd.DataFrame(yearly) ** (1 + self._lag)

    def averaged(self, kind: str) -> pd.DataFrame:
        """Medical or expense."""
        options = self._options
        starts = care.record_starts(self._claims, options.acute_years)
        record = self._ledger.record(kind)
        paid, exposure = by_year(record, starts, self._ledger.span, options.years)
        exposure[self._is_absent | (not self._ledger.has(kind))] = 0
        if kind == "medical":
            paid[~self._is_worker] = 0  # what a dependant's claim paid for care was the worker's
            self._note_thin_periods(record, starts)
        paid *= care.trend_factors(exposure, self._lag, self._growth, options)
        shape = self._shape if kind == "medical" else np.ones_like(self._shape)
        blend = care.year_one(paid, exposure, shape, [self._groups, self._is_worker], options.smooth)
        frame = pd.DataFrame(blend._asdict()).assign(years=exposure.sum(axis=1), source="payments")
        frame["amount"] = frame.amount.where(frame.own.notna())
        if kind == "medical":
            frame["amount"] = frame.amount.where(self._is_worker, 0.0)
            frame["source"] = np.where(self._is_worker, "payments", "dependant")
            frame["has_settled"] = self._has_settled(kind)
        return frame

    def _note_thin_periods(self, record: Record, starts: np.ndarray) -> None:
        ledger = self._ledger
        thin = thin_periods(record, np.fmax(starts, ledger.span.first), ledger.span, self._options.years)
        if len(thin):
            ledger.notes.append(
                f"{ledger.name}: under half the usual number of open claims have medical payments in "
                f"{len(thin):,} of the periods used, such as the one from {thin[-1]}. If the extract lacks "
                f"some, the amounts are too low: add them, or set {KEY}.first_date or last_date."
            )

    def _has_settled(self, kind: str) -> np.ndarray:
        """Whether each claim has had a lump sum, and no payment of this kind since."""
        lumps = self._ledger.record("lump_sum")
        if not len(lumps.claim):
            return np.zeros(len(self._claims), bool)
        record = self._ledger.record(kind)
        last_paid = np.full(len(self._claims), np.iinfo(np.int64).min)
        np.maximum.at(last_paid, record.claim, record.date.astype(np.int64))
        is_later = lumps.date.astype(np.int64) >= last_paid[lumps.claim]
        return np.bincount(lumps.claim, lumps.amount * is_later, len(self._claims)) > 0

    def indemnity(self) -> pd.DataFrame:
        span = self._ledger.span
        record = self._ledger.record("indemnity")
        share = first_period_share(record, span, self._options.years)
        if not (0.7 <= share <= 1.4 or self._options.first_date):
            self._ledger.notes.append(
                f"{self._ledger.name}: indemnity in the first period is {share:.0%} of the next's. If those "
                f"totals are not for one whole period, set {KEY}.first_date to the start of the next."
            )
        benefit = indemnity.year_one(record, span, self._claims, self._rise, self._lag)
        frame = pd.DataFrame(benefit._asdict())
        frame["amount"] = frame.amount.mask(self._is_absent | (not self._ledger.has("indemnity")))
        frame["amount"] *= self._to_year_one
        frame["group_mean"] = frame.amount.groupby(self._groups).transform("mean").fillna(frame.amount.mean())
        frame["has_settled"] = self._has_settled("indemnity")
        injured = self._claims.injured.to_numpy("datetime64[D]")
        acute_until = months_later(injured, round(12 * self._options.acute_years))
        frame["is_recent"] = (acute_until > span.last) & self._is_worker & ~self._has_profile
        return frame
