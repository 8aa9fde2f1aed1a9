"""Actual against expected between two valuations, and the year's claims development result (CDR).

Actual payments are the change in paid to date. Where the two files of payments begin on different days, they
are summed from the later file instead. A paid to date that falls draws a note, and one that falls to 0 is
taken to have grown as expected.
"""

import warnings

import numpy as np
import pandas as pd

from ...model.columns import TOTALS
from ...plan.to_date import to_date
from ..ageing import interest_over
from .bridge import ROUNDING, Bridge
from .matching import CONTINUED, DEATH, LATER_ACCIDENT, NEW, REOPENED, all_claims
from .means import NOMINAL, PRESENT, Valuation
from .period import expected_reports

_ROUNDING = 2  # between two statements of one paid amount


def _totals(payments: pd.DataFrame, ids: pd.Index) -> pd.Series:
    totals = payments.groupby("claim_id", observed=True).amount.sum()
    return totals.set_axis(totals.index.astype(str)).reindex(ids, fill_value=0.0)


def _joined(claims: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([claims, others]).fillna({"occurrence_id": ""})


class Outturn:
    """Payments are the change in paid to date. A claim that vanished, or lost its total, paid as expected."""

    def __init__(self, bridge: Bridge) -> None:
        self.bridge = bridge
        self.events = bridge.events
        self.expected = bridge.expected_position.expected.set_axis(bridge.events.index)
        listed = all_claims(bridge.restated.model.book)
        self.before = self._as_they_stood(listed)
        is_cleared = self._note_falls(listed)
        self._note_commutations()
        unknown = self.before.index.difference(listed.index[~is_cleared], sort=False)
        as_expected = self.before.loc[unknown].copy()
        as_expected["paid_to_date"] += self.expected.payments.reindex(unknown, fill_value=0.0)
        self.after = _joined(listed[~is_cleared], as_expected)
        self.paid = self.after.paid_to_date.sub(self.before.paid_to_date, fill_value=0.0)
        self.is_known = pd.Series(~self.paid.index.isin(unknown), self.paid.index)
        self.knows_paid = bool(self.paid[self.is_known].any()) or not bridge.gap
        if not self.knows_paid and len(listed):
            warnings.warn(
                "No paid to date differs between the listings, so actual payments are unknown, and are taken "
                "as expected. Give both a paid_to_date column, or claims.payments.",
                stacklevel=2,
            )
        elif len(self.events) and not self.before.paid_to_date.any() and self._is_far_above_expected():
            warnings.warn(
                "The earlier listing has nothing paid to date, so all that the later one has paid counts as "
                "paid since. Give the earlier one its paid amounts.",
                stacklevel=2,
            )

    def _note_commutations(self) -> None:
        commuted = self.bridge.commuted.mean(axis=0)[NOMINAL][1]
        if abs(commuted) >= _ROUNDING:
            warnings.warn(
                "No listing shows what commuted layers settled for, so actual net payments take the "
                f"expected effect of their clauses, {commuted:+,.0f}.",
                stacklevel=3,
            )

    def _note_falls(self, listed: pd.DataFrame) -> np.ndarray:
        """Returns which of the listed claims have had their paid to date cleared."""
        fall = self.before.paid_to_date.reindex(listed.index) - listed.paid_to_date
        has_fallen = fall > _ROUNDING
        is_cleared = has_fallen & (listed.paid_to_date == 0)
        doubts = {
            "is now 0, so they are taken to have paid as expected": is_cleared,
            "is lower than before, which counts as a refund": has_fallen & ~is_cleared,
        }
        for words, claims in doubts.items():
            if claims.any():
                warnings.warn(
                    f"The paid to date of {claims.sum():,} claim(s), such as {claims.idxmax()!r}, {words}. "
                    f"It fell by {fall[claims].sum():,.0f} in all: check the later listing.",
                    stacklevel=3,
                )
        return is_cleared.to_numpy()

    def _is_far_above_expected(self) -> bool:
        return bool(self.paid[self.events.index].sum() > 2 * self.expected.payments.sum())

    def _recounted(self, before: pd.DataFrame, listed: pd.DataFrame) -> pd.Index:
        """The claims whose two totals are sums over extracts that begin on different days."""
        earlier = self.bridge.earlier.model
        old = earlier.book.payments
        new = self.bridge.later.model.book.payments
        if old is None or new is None or abs((new.attrs["first_date"] - old.attrs["first_date"]).days) < 28:
            return before.index[:0]
        ids = before.index.intersection(listed.index)
        was_summed = (before.paid_to_date[ids] - _totals(old, ids)).abs() < _ROUNDING
        is_summed = (listed.paid_to_date[ids] - _totals(new, ids)).abs() < _ROUNDING
        if (was_summed & is_summed).any():
            warnings.warn(
                f"The extracts of payments begin at about {old.attrs['first_date']:%Y-%m-%d} and "
                f"{new.attrs['first_date']:%Y-%m-%d}. Actual payments are those of the later one that are "
                f"after {earlier.calendar.valuation_date}. The difference in paid to date moves net costs.",
                stacklevel=4,
            )
        return ids[was_summed & is_summed]

    def _as_they_stood(self, listed: pd.DataFrame) -> pd.DataFrame:
        """The earlier listing, and what the claims that it lacks had paid by its date."""
        earlier = self.bridge.earlier.model
        before = all_claims(earlier.book)
        before = before.drop(index=self._recounted(before, listed))
        lacking = listed[~listed.index.isin(before.index)]
        payments = self.bridge.later.model.book.payments
        if payments is None:
            # Whatever was not new had been closed, and its payments since are not known.
            was_paid = lacking.paid_to_date * ~lacking.index.isin(self._ids(NEW, LATER_ACCIDENT))
        else:
            is_since = payments.date > np.datetime64(earlier.calendar.valuation_date)
            since = payments[is_since & (payments.kind != "balance")]
            was_paid = (lacking.paid_to_date - _totals(since, lacking.index)).clip(lower=0)
        share = was_paid / lacking.paid_to_date.where(lacking.paid_to_date > 0, 1)
        lacking = lacking.assign(paid_to_date=was_paid, paid_expense=lacking.paid_expense * share)
        return _joined(before, lacking[(was_paid > 0.005) | lacking.index.isin(self.events.index)])

    def _ids(self, *events: str) -> pd.Index:
        return self.bridge.others.index[self.bridge.others.isin(events)]

    def _payments(self) -> np.ndarray:
        """Gross and net, on accidents that the earlier valuation covered."""
        if not self.knows_paid:
            return self.bridge.payments.mean(axis=0)[NOMINAL]
        after = self.after.drop(index=self._ids(LATER_ACCIDENT))
        net_before = to_date(self.bridge.earlier.model, self.before).net
        net = to_date(self.bridge.restated.model, after).net - net_before
        return np.array([self.paid[after.index].sum(), net]) + self.bridge.commuted.mean(axis=0)[NOMINAL]

    def actual_and_expected(self) -> pd.DataFrame:
        bridge = self.bridge
        gross, net = self._payments()
        expected_gross, expected_net = bridge.payments.mean(axis=0)[NOMINAL]
        on_listed = (bridge.expected_position.carried.payments + bridge.adjustment)[:, 0].mean()
        paid_on_listed = self.paid[bridge.events.index].sum()
        rows = {
            "payments": (gross, expected_gross),
            "payments_on_open_claims": (paid_on_listed, on_listed),
            "payments_on_other_claims": (gross - paid_on_listed, expected_gross - on_listed),
            "net_payments": (net, expected_net),
        }
        if not self.knows_paid:
            rows = {name: (np.nan, expected) for name, (_, expected) in rows.items()}
        rows["deaths"] = (bridge.events == DEATH).sum(), self.expected.death.sum()
        rows["closures"] = (~bridge.events.isin([CONTINUED, DEATH])).sum(), self.expected.closure.sum()
        rows["new_claims"] = len(self._ids(NEW, REOPENED)), expected_reports(bridge.earlier.model, bridge.gap)
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["actual", "expected"]).rename_axis(
            "item"
        )
        # An amount that is the difference of two sums may be only their rounding.
        residue = np.where(table.index.str.contains("payments"), ROUNDING * bridge.whole.opening.max(), 1e-9)
        table["expected"] = table.expected.mask(table.expected.abs() <= residue, 0.0)
        table["difference"] = table.actual - table.expected
        table["ratio"] = table.actual / table.expected.where(table.expected != 0)
        return table

    def claims(self) -> pd.DataFrame:
        """Gross and undiscounted, with the largest movement first."""
        bridge = self.bridge

        def reserves(valuation: Valuation) -> pd.Series:
            ids = valuation.model.book.listing.claim_id
            return pd.Series(valuation.by_claim[:, :, 0].mean(axis=0), pd.Index(ids))

        table = pd.concat([bridge.events, bridge.others]).rename_axis("claim_id").to_frame("event")
        table["opening"] = reserves(bridge.earlier)
        table["expected_payments"] = self.expected.payments
        table["paid"] = self.paid if self.knows_paid else self.expected.payments
        table["closing"] = reserves(bridge.later)
        table = table.fillna(0.0)
        table["movement"] = table.paid + table.closing - table.opening
        table["paid"] = table.paid.where(self.is_known & self.knows_paid)
        return table.sort_values("movement", key=np.abs, ascending=False, kind="stable")

    def _value(self, valuation: Valuation, event: str) -> np.ndarray:
        """Of the open claims with this event, and of the cohorts of later accidents."""
        book = valuation.model.book
        start = self.bridge.earlier.model.calendar.start
        cohorts = [event == LATER_ACCIDENT and cohort.accident_year >= start for cohort in book.cohorts]
        chosen = np.r_[book.listing.claim_id.isin(self._ids(event)), cohorts].astype(bool)
        return valuation.by_life[:, chosen].sum(axis=1)

    def new_claims(self) -> pd.DataFrame:
        """The parts of that step."""
        restated = self.bridge.restated
        parts = {
            "reported": self._value(restated, NEW),
            "reopened": self._value(restated, REOPENED),
            "later_accidents": self._value(restated, LATER_ACCIDENT),
        }
        parts["ibnr_released"] = self.bridge.steps["new_claims"] - sum(parts.values())
        return self.bridge.table(parts, "part")

    def _change(self, closing: Valuation) -> pd.Series:
        """As one-year risk defines it: present values stay at the earlier date."""
        economy = self.bridge.earlier.model.economy
        paid = self._payments().repeat(2)
        reserve = (closing.total - self._value(closing, LATER_ACCIDENT)).mean(axis=0)
        paid[PRESENT] *= economy.discount[0]
        reserve[PRESENT] /= interest_over(economy, 1.0)
        return pd.Series(paid + reserve - self.bridge.whole.opening.mean(axis=0), TOTALS)

    def _warn_of_a_year_in_progress(self) -> None:
        year, elapsed = divmod(self.bridge.earlier.model.calendar.start, 1)
        years = [
            *self.after.accident_year[self._ids(NEW).difference(self.bridge.dated)],
            *(c.accident_year for c in self.bridge.later.model.book.cohorts),
        ]
        if elapsed and year in years:
            warnings.warn(
                f"The earlier valuation held only part of accident year {year:.0f}, but the outcome has all "
                "of its new claims. That overstates the percentile.",
                stacklevel=2,
            )

    def one_year(self, changes: pd.DataFrame) -> pd.DataFrame:
        """Where the year's outcome fell among the earlier `changes`, by trial. Ties count half."""
        self._warn_of_a_year_in_progress()
        changes = changes.filter(TOTALS)
        tie = 1e-9 * self.bridge.whole.opening.max()
        table = {}
        for suffix, closing in ("", self.bridge.later), ("_before_assumptions", self.bridge.restated):
            change = self._change(closing)[changes.columns]
            below = (changes < change - tie).mean() + (changes <= change + tie).mean()
            table["change" + suffix] = change
            table["percentile" + suffix] = 50 * below
        return pd.DataFrame(table).rename_axis("column")
