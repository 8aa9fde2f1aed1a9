"""Transactions matched to a listing's claims, and added up to paid to date."""

from datetime import date

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.costs.record import KINDS, Record, span_of
from ...settings.tables import Payments
from .transactions import IGNORED, KEY, Transactions

_ROUNDING = 2  # between a listing's paid amount and the payments' total


def _bare(ids: pd.Index) -> pd.Index:
    return ids.str.replace(r"^0+(.)", r"\1", regex=True).str.upper()


class Ledger:
    """`claims` is the listing's evidence. `payments` are the transactions that count."""

    def __init__(self, file: Transactions, claims: pd.DataFrame, options: Payments, day: date) -> None:
        self._file = file
        self._claims = claims
        self.name = file.name
        self.notes = list(file.notes)
        self._steps = [("in the file", len(file.amount), file.amount.sum())]
        claim = self._positions()[file.claim]
        self._counts = np.ones(len(claim), bool)
        self._leave_out(file.kind == IGNORED, "of ignored types")
        is_payment = self._counts.copy()
        self._leave_out(file.is_void, "marked void", "are marked void")
        self._leave_out(file.date > np.datetime64(day), "after the valuation", "are after the valuation date")
        if not self._counts.any():
            raise InputError(f"{file.name} has no payment by {day}, the valuation. Check its dates.")
        unlisted = self._counts & (claim < 0)
        example = file.ids[file.claim[unlisted.argmax()]]
        self._leave_out(
            unlisted, "for unlisted claims", f"are for ids that are not listed, such as {example!r}"
        )
        if not self._counts.any():
            raise InputError(
                f"{file.name} has no payment for a listed claim: its ids are like {example!r}, and the "
                f"listing's like {claims.claim_id[0]!r}. Make them agree, or set {KEY}.columns."
            )
        self._claim = claim[self._counts]
        self._kind = file.kind[self._counts]
        self._amount = file.amount[self._counts]
        self._belongs_on = file.belongs_on[self._counts]
        self.span = span_of(file.date[is_payment], day, options.first_date, options.last_date)
        self._check_span(options, day)
        self.payments = self._frame()
        cells = self._claim.astype(np.int64) * len(KINDS) + self._kind
        totals = np.bincount(cells, self._amount, len(claims) * len(KINDS))
        self.totals = pd.DataFrame(totals.reshape(-1, len(KINDS)), columns=list(KINDS))
        self.has_payments = np.bincount(self._claim, minlength=len(claims)) > 0

    def _positions(self) -> np.ndarray:
        """Where each of the file's ids is in the listing, or -1."""
        ids = self._file.ids
        listed = pd.Index(self._claims.claim_id)
        positions = listed.get_indexer(ids).astype(np.int32)
        if (positions >= 0).all():
            return positions
        bare = _bare(listed)
        is_single = ~bare.duplicated(keep=False)
        nearly = np.append(np.flatnonzero(is_single), -1)[bare[is_single].get_indexer(_bare(ids))]
        unsure = (positions < 0) & _bare(ids).isin(bare[~is_single])
        if unsure.any():
            raise InputError(
                f"{self.name}: id {ids[unsure][0]!r} could be several listed claims, which differ only by "
                "leading zeros or case. Export the ids as text."
            )
        is_near = (positions < 0) & (nearly >= 0)
        if is_near.any():
            self.notes.append(
                f"{self.name}: {is_near.sum():,} id(s) match the listing but for leading zeros or case, so "
                f"{ids[is_near][0]!r} is taken as {listed[nearly[is_near][0]]!r}."
            )
        return np.where(is_near, nearly, positions).astype(np.int32)

    def _leave_out(self, rows: np.ndarray, step: str, words: str = "") -> None:
        rows = rows & self._counts
        if rows.any():
            total = self._file.amount[rows].sum()
            self._steps.append((step, -int(rows.sum()), -total))
            self._counts &= ~rows
            if words:
                self.notes.append(
                    f"{self.name}: left out {rows.sum():,} payment(s) of {total:,.0f} that {words}."
                )

    def _check_span(self, options: Payments, day: date) -> None:
        first, last, _ = self.span
        dates = self._file.date[self._counts]
        if not ((dates >= first) & (dates <= last)).any():
            raise InputError(
                f"{self.name} has no payment from {first} to {last}. Correct {KEY}.first_date or last_date."
            )
        if last < np.datetime64(day):
            advice = "" if options.last_date else f" If it is complete, set {KEY}.last_date = {day}."
            self.notes.append(
                f"{self.name} stops at about {last}, before the valuation. Annual amounts are from the years "
                f"to then, and paid to date lacks anything later.{advice}"
            )
        is_early = dates < self._claims.earliest.to_numpy("datetime64[D]")[self._claim]
        if is_early.any():
            self.notes.append(
                f"{self.name}: {is_early.sum():,} payment(s) are dated before the injury, such as one on "
                f"claim {self._claims.claim_id[self._claim[is_early.argmax()]]!r}. They count as paid."
            )

    def _frame(self) -> pd.DataFrame:
        columns = {
            "claim_id": pd.Categorical.from_codes(self._claim, pd.Index(self._claims.claim_id)),
            "date": self._file.date[self._counts].astype("datetime64[s]"),
            "amount": self._amount,
            "kind": pd.Categorical.from_codes(self._kind, pd.Index(KINDS)),
        }
        payments = pd.DataFrame(columns, copy=False)
        payments.attrs["first_date"] = pd.Timestamp(self.span.first)
        payments.attrs["last_date"] = pd.Timestamp(self.span.last)
        return payments

    def has(self, kind: str) -> bool:
        """An extract may be of some kinds only, and then says nothing of the others."""
        return bool((self._kind == KINDS.index(kind)).any())

    def record(self, kind: str) -> Record:
        """Of the open claims, which come first."""
        rows = np.flatnonzero((self._kind == KINDS.index(kind)) & (self._claim < self._claims.is_open.sum()))
        return Record(self._claim[rows], self._belongs_on[rows], self._amount[rows])

    def paid(self) -> pd.DataFrame:
        """Each claim's `paid_to_date`, `paid_expense` and `paid_source`. What the listing states wins."""
        claims = self._claims
        totals = self.totals
        loss = claims.paid_medical.fillna(totals.medical) + claims.paid_indemnity.fillna(totals.indemnity)
        # A listing that states both has put its lump sums in one or the other.
        has_both = claims.paid_medical.notna() & claims.paid_indemnity.notna()
        loss += totals.lump_sum.where(~has_both, 0)
        expense = claims.paid_expense.fillna(totals.expense)
        stated = claims.paid_to_date
        omits_expense = (
            claims.paid_expense.isna() & (expense > _ROUNDING) & ((stated - loss).abs() < _ROUNDING)
        )
        if omits_expense.any():
            self.notes.append(
                f"{self.name}: on {omits_expense.sum():,} claim(s) the listing's paid to date leaves out the "
                "expense paid, which is added to it."
            )
        total = (stated + expense * omits_expense).fillna(loss + expense)
        if (is_negative := total < -0.005).any():
            self.notes.append(
                f"{self.name}: the payments of {is_negative.sum():,} claim(s), such as "
                f"{claims.claim_id[is_negative].iloc[0]!r}, add up to less than 0. Their paid to date is 0."
            )
        total = total.clip(lower=0)
        is_stated = stated.notna() | has_both
        is_mixed = claims.filter(regex="^paid_").notna().any(axis=1)
        source = np.select([is_stated, is_mixed], ["stated", "partly stated"], "payments")
        self._note_gaps(is_stated.to_numpy(), (total - totals.sum(axis=1)).to_numpy())
        return pd.DataFrame(
            {"paid_to_date": total, "paid_expense": expense.clip(upper=total), "paid_source": source}
        )

    @property
    def is_older(self) -> np.ndarray:
        """The claims that were probably paid before the extract begins."""
        began = self._claims.injured.to_numpy("datetime64[D]")
        return began < self.span.first - 90

    def _note_gaps(self, is_stated: np.ndarray, difference: np.ndarray) -> None:
        consequence = "so retentions are eroded too little, and recoveries are too low"
        if (is_short := self.is_older & ~is_stated).any():
            self.notes.append(
                f"{self.name} begins at about {self.span.first}, after the injuries of {is_short.sum():,} "
                f"claim(s). Their paid to date lacks anything earlier, {consequence}. Give the listing a "
                "paid_to_date column."
            )
        if (is_undated := self._claims.injured.isna().to_numpy() & ~is_stated).any():
            self.notes.append(
                f"{is_undated.sum():,} claim(s) have no injury date, and are taken to be past their acute "
                f"years. If they were paid before {self.span.first}, when {self.name} begins, their paid to "
                f"date is too low, {consequence}."
            )
        differs = is_stated & ((difference < -_ROUNDING) | ((difference > _ROUNDING) & ~self.is_older))
        if differs.any():
            self.notes.append(
                f"{self.name}: the payments of {differs.sum():,} claim(s), such as "
                f"{self._claims.claim_id[differs.argmax()]!r}, do not add up to the listing's paid amounts, "
                f"which are used. The listing has {difference[differs].sum():+,.0f} in all."
            )

    def reconciliation(self, paid: pd.DataFrame) -> pd.DataFrame:
        """From the file's total down to the open claims' paid to date. Steps with no amount are left out."""
        difference = paid.paid_to_date - self.totals.sum(axis=1)
        is_stated = paid.paid_source != "payments"
        is_closed = ~self._claims.is_open
        changes = {
            "more in the listing's paid columns": difference[is_stated & (difference > 0)].sum(),
            "less in the listing's paid columns": difference[is_stated & (difference < 0)].sum(),
            "negative totals raised to 0": difference[~is_stated].sum(),
        }
        steps: list[tuple[str, int | None, float]] = [*self._steps]
        steps.append(("payments on listed claims", len(self._amount), self._amount.sum()))
        steps += [(step, None, amount) for step, amount in changes.items() if abs(amount) >= 0.005]
        if is_closed.any():
            steps.append(("paid on closed claims", None, -paid.paid_to_date[is_closed].sum()))
        steps.append(("paid to date on open claims", None, paid.paid_to_date[~is_closed].sum()))
        return pd.DataFrame(steps, columns=["step", "rows", "amount"]).astype({"rows": "Int64"})

    def against_listing(self) -> pd.DataFrame:
        """For each paid column of the listing, over the claims that fill it."""
        totals = self.totals.add_prefix("paid_").assign(paid_to_date=self.totals.sum(axis=1))
        rows = []
        for column in self._claims.filter(regex="^paid_"):
            stated = self._claims[column].dropna()
            if len(stated):
                added = totals[column][stated.index]
                differing = int(((stated - added).abs() > _ROUNDING).sum())
                rows.append(
                    (column, len(stated), stated.sum(), added.sum(), (stated - added).sum(), differing)
                )
        names = ["column", "claims", "listing", "payments", "difference", "claims_that_differ"]
        return pd.DataFrame(rows, columns=names)
