"""Transactions matched to a listing's claims, with the entries that are no yearly cost set apart."""

from datetime import date

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.costs.record import BALANCE, EXPENSE, KINDS, Record, years_covered
from ...model.costs.span import ExtractSpan, dense_rows, span_of
from ...settings.tables import Payments
from .layouts import KEY
from .one_offs import set_balances_apart, set_one_offs_apart
from .postings import Postings
from .transactions import IGNORED, Transactions

_LONG_AGO = np.datetime64("1900-01-01")


def _bare(ids: pd.Index) -> pd.Index:
    return (
        ids.str.replace(r"^(\d+)\.0+$", r"\1", regex=True)
        .str.replace(r"^0+(.)", r"\1", regex=True)
        .str.upper()
    )


class Ledger:
    """`claims` is the listing's evidence, to which the day of any opening balance is added as `converted`.

    `postings` are the transactions that count, and `steps` lead to their total from the file's. `totals`
    has each claim's by kind, where an opening balance keeps its benefit.
    """

    def __init__(self, file: Transactions, claims: pd.DataFrame, options: Payments, day: date) -> None:
        self._file = file
        self._options = options
        self.claims = claims
        self.name = file.name
        self.notes = list(file.notes)
        self.steps = list(file.steps)
        self._is_open = claims.is_open.to_numpy()
        opened = claims.opened.to_numpy("datetime64[D]")
        self._opened = np.where(np.isnat(opened) & self._is_open, _LONG_AGO, opened)
        position = self._positions()
        self._counts = np.ones(len(file.claim), bool)
        shows_span = self._choose_rows(position, day)
        self.postings = postings = self._postings(position)
        self.steps.append(("payments on listed claims", len(postings.amount), postings.amount.sum()))
        self.totals = postings.totals()
        self.has_payments = np.bincount(postings.claim, minlength=len(claims)) > 0
        self._kinds_present = set(np.flatnonzero(np.bincount(postings.kind)))

        postings.kind[file.is_balance[self._counts]] = BALANCE
        self.notes += set_balances_apart(postings, self._opened, self._is_open)
        is_balance = postings.kind == BALANCE
        converted = pd.Series(postings.date[is_balance]).groupby(postings.claim[is_balance]).max()
        self.claims = claims.assign(converted=converted.reindex(claims.index))
        shows_span[self._counts] &= ~is_balance
        self.span = self._span(shows_span, position, day)
        self._check_span(day)
        self.notes += set_one_offs_apart(postings, self.claims, self.span, options)

    def _postings(self, position: np.ndarray) -> Postings:
        file = self._file
        columns = file.claim, file.kind, file.type, file.amount, file.date, file.belongs_on
        claim, *others = (column[self._counts] for column in columns)
        return Postings(file.name, self.claims.claim_id, position[claim], *others)

    def _positions(self) -> np.ndarray:
        """Where each of the file's ids is in the listing, or -1."""
        ids = self._file.ids
        listed = pd.Index(self.claims.claim_id)
        positions = listed.get_indexer(ids).astype(np.int32)
        if (positions >= 0).all():
            return positions
        bare, bare_ids = _bare(listed), _bare(ids)
        is_single = ~bare.duplicated(keep=False)
        nearly = np.append(np.flatnonzero(is_single), -1)[bare[is_single].get_indexer(bare_ids)]
        unsure = (positions < 0) & bare_ids.isin(bare[~is_single])
        if unsure.any():
            raise InputError(
                f"{self.name}: id {ids[unsure][0]!r} could be several listed claims, which differ only by "
                "leading zeros or case. Export the ids as text."
            )
        is_near = (positions < 0) & (nearly >= 0)
        if is_near.any():
            self.notes.append(
                f"{self.name}: {is_near.sum():,} id(s) match the listing but for zeros or case, so "
                f"{ids[is_near][0]!r} is taken as {listed[nearly[is_near][0]]!r}."
            )
        return np.where(is_near, nearly, positions).astype(np.int32)

    def _choose_rows(self, position: np.ndarray, day: date) -> np.ndarray:
        """Returns those that show which days the extract covers, whether or not their claims are listed."""
        file = self._file
        self._leave_out(file.kind == IGNORED, "of ignored types")
        self._leave_out(file.is_unpaid, "marked as not payments")
        self._leave_out(file.is_void, "marked void")
        self._leave_out(file.date > np.datetime64(day), "after the valuation", "are after the valuation date")
        if not self._counts.any():
            advice = "Check its dates, and how its rows were read:" if file.notes else "Check its dates."
            raise InputError(
                "\n".join([f"{file.name} has no payment by {day}, the valuation. {advice}", *file.notes])
            )
        is_benefit = self._counts & (file.kind <= EXPENSE)
        shows_span = (is_benefit if is_benefit.any() else self._counts) & ~file.is_balance
        unlisted = self._counts & (position < 0)[file.claim]
        example = file.ids[file.claim[unlisted.argmax()]]
        self._leave_out(
            unlisted, "for unlisted claims", f"are for ids that are not listed, such as {example!r}"
        )
        if not self._counts.any():
            raise InputError(
                f"{file.name} has no payment for a listed claim: its ids are like {example!r}, and the "
                f"listing's like {self.claims.claim_id[0]!r}. Make them agree, or set {KEY}.columns."
            )
        return shows_span

    def _leave_out(self, rows: np.ndarray, step: str, words: str = "") -> None:
        rows = rows & self._counts
        if rows.any():
            total = self._file.amount[rows].sum()
            self.steps.append((step, -int(rows.sum()), -total))
            self._counts &= ~rows
            if words:
                self.notes.append(
                    f"{self.name}: left out {rows.sum():,} payment(s) of {total:,.0f} that {words}."
                )

    def _span(self, rows: np.ndarray, position: np.ndarray, day: date) -> ExtractSpan:
        options = self._options
        if not rows.any():
            raise InputError(
                f"{self.name} holds only opening balances, or totals to one date, which show no yearly cost. "
                "Add the later payments, or give the totals to the listing as paid_to_date."
            )
        dates = self._file.date[rows]
        opened = np.where(position >= 0, self._opened[position], np.datetime64("NaT"))
        is_dense = dense_rows(
            self._file.claim[rows], dates, opened, (position >= 0) & self._is_open[position]
        )
        if options.last_date:
            is_dense |= dates > dates[is_dense].max()
        dates = dates[is_dense]
        before = self.claims.converted[self.claims.converted < dates.min()].to_numpy("datetime64[D]")
        lone_gap = int((dates.max() - before.max()).astype(np.int64)) if len(before) else 365
        return span_of(dates, day, options.first_date, options.last_date, min(lone_gap, 365))

    def _check_span(self, day: date) -> None:
        options = self._options
        first, last = self.span.first, self.span.last
        postings = self.postings
        if not ((postings.date >= first) & (postings.date <= last)).any():
            raise InputError(
                f"{self.name} has no payment from {first} to {last}. Correct {KEY}.first_date or last_date."
            )
        if self.span.ends_in_part:
            self.notes.append(
                f"{self.name}: its last totals are for part of a period, and count only in paid to date. "
                f"Annual amounts are from the whole periods to {last}."
            )
        elif last < np.datetime64(day):
            advice = "" if options.last_date else f" If it is complete, set {KEY}.last_date = {day}."
            self.notes.append(
                f"{self.name} stops at about {last}, before the valuation. Annual amounts are from the years "
                f"to then, and paid to date lacks anything later.{advice}"
            )
        if not options.first_date and first > self.span.years_back(options.years):
            self.notes += postings.note(
                np.flatnonzero((postings.date < first) & (postings.kind <= EXPENSE)),
                f"is before {first}, when the payments become dense, and counts only in paid to date. If the "
                f"extract does cover earlier days, set {KEY}.first_date",
            )
        if not options.first_date and postings.date.min() == postings.date.max():
            self.notes.append(
                f"{self.name} has one date, so its amounts are taken as a year's totals. If they are for "
                f"another period, set {KEY}.first_date."
            )
        is_early = postings.date < self.claims.earliest.to_numpy("datetime64[D]")[postings.claim]
        if is_early.any():
            self.notes.append(
                f"{self.name}: {is_early.sum():,} payment(s) are dated before the injury, such as one on "
                f"claim {self.claims.claim_id[postings.claim[is_early.argmax()]]!r}. They count as paid."
            )

    def payments(self) -> pd.DataFrame:
        """As the book holds them."""
        columns = {
            "claim_id": pd.Categorical.from_codes(self.postings.claim, pd.Index(self.claims.claim_id)),
            "date": self.postings.date.astype("datetime64[s]"),
            "amount": self.postings.amount,
            "kind": pd.Categorical.from_codes(self.postings.kind, pd.Index(KINDS)),
        }
        payments = pd.DataFrame(columns, copy=False)
        payments.attrs["first_date"] = pd.Timestamp(self.span.first)
        payments.attrs["last_date"] = pd.Timestamp(self.span.last)
        payments.attrs["months"] = self.span.months
        return payments

    def has(self, kind: str) -> bool:
        """An extract may be of some kinds only, and then says nothing of the others."""
        return KINDS.index(kind) in self._kinds_present

    def record(self, kind: str, of_open: bool = True) -> Record:
        """Of the open claims, which come first, or else of the closed."""
        rows = np.flatnonzero(
            (self.postings.kind == KINDS.index(kind)) & (self._is_open[self.postings.claim] == of_open)
        )
        return Record(
            self.postings.claim[rows],
            self.postings.belongs_on[rows],
            self.postings.amount[rows],
            self.postings.type[rows],
        )

    def last_twelve_months(self) -> pd.DataFrame:
        """What each claim was paid of each kind. A shorter extract is scaled up to a year."""
        first = max(self.span.first, self.span.years_back(1))
        rows = np.flatnonzero((self.postings.date >= first) & (self.postings.date <= self.span.last))
        return self.postings.totals(rows) / min(years_covered(np.array([first]), self.span)[0], 1)
