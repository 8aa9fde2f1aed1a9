"""A listing's blank amounts, filled from its payments and its case reserves."""

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.basis import Basis
from ...model.book import Book
from ...model.calendar import Calendar
from ...model.model import Model
from ...model.programme import Programme
from ...model.rules import by_basis, marked
from ...plan.implied import from_reserves
from ...settings import Settings
from ..economy import read_economy
from ..lives.checks import check_lives
from ..lives.columns import note_default
from ..sources import Sources
from ..table import Table, simplified
from .comparison import LastYear
from .doubts import note_doubts, reasons_for
from .endings import note_still_paid, seem_dead
from .estimates import Estimator
from .layouts import KEY
from .ledger import Ledger
from .paid import against_listing, paid_to_date, reconciliation
from .transactions import read_transactions

_BENEFITS = ("medical", "indemnity")
_YEARS_OF_LUMP_SUMS = 5
_WORKINGS = ("years", "own", "capped", "credibility", "group_mean", "load")


def _last_year(ledger: Ledger, growth: pd.DataFrame, reasons: pd.DataFrame) -> LastYear:
    kinds = [*filter(ledger.has, ["medical", "indemnity", "expense"]), "lump_sum"]
    paid = ledger.last_twelve_months()[kinds]
    is_open = ledger.claims.is_open
    lump_sums = ledger.record("lump_sum", of_open=False)
    is_recent = lump_sums.date >= ledger.span.years_back(_YEARS_OF_LUMP_SUMS)
    usual = lump_sums.amount[is_recent].sum() / _YEARS_OF_LUMP_SUMS
    return LastYear(ledger.name, paid[is_open], paid[~is_open].sum(), growth, reasons, usual)


def _pays_none(model: Model, benefit: str) -> np.ndarray:
    """Whether each claim is in a state that pays none of it."""
    return marked(model.book.bases, model.book.listing, lambda rules: rules.factor(benefit, rules.start) == 0)


class CostReader:
    """Call `with_paid`, and then `with_amounts`. `tables` then says where each amount came from."""

    def __init__(
        self, settings: Settings, calendar: Calendar, sources: Sources, table: Table, evidence: pd.DataFrame
    ) -> None:
        assert settings.claims
        self._settings = settings
        self._options = settings.claims
        self._calendar = calendar
        self._sources = sources
        self._table = table
        self._evidence = evidence
        self._open = evidence[evidence.is_open]
        self._ledger: Ledger | None = None
        self._paid_source: pd.Series | str = "stated"
        self.payments: pd.DataFrame | None = None
        self.last_year: LastYear | None = None
        self.headers: dict[str, dict[str, str]] = {}
        self.tables: dict[str, pd.DataFrame] = {}

    def with_paid(self, listing: pd.DataFrame, closed: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        options = self._options.payments
        if options is None:
            return listing, closed
        if self._evidence.claim_id.duplicated().any():
            self._table.finish()
        day = self._calendar.valuation_date
        file = read_transactions(options, day, self._sources)
        self._sources.unused[file.name] = file.unused
        self.headers[file.name] = file.headers
        self._ledger = ledger = Ledger(file, self._evidence, options, day)
        self.payments = ledger.payments()
        paid = paid_to_date(ledger, has_whole_balances=options.cumulative != "year")
        self.tables["payment_types"] = file.types.copy()
        self.tables["reconciliation"] = reconciliation(ledger, paid)
        self.tables["paid_columns"] = against_listing(ledger)
        self._paid_source = paid.pop("paid_source")[: len(listing)]
        listing = listing.assign(**{name: paid[name].to_numpy()[: len(listing)] for name in paid.columns})
        closed = closed.assign(**{name: paid[name].to_numpy()[len(listing) :] for name in paid.columns})
        note_still_paid(ledger, closed)
        return listing, closed.assign(seems_dead=seem_dead(ledger, closed, file.types.type))

    def with_amounts(self, listing: pd.DataFrame, bases: list[Basis]) -> pd.DataFrame:
        """The order is: stated, the claim's own payments, its reserve, a default, its group's mean."""
        if len(listing):
            listing = self._filled(self._model(listing, bases))
        if self._ledger:
            self._table.notes += self._ledger.notes
        return listing

    def _model(self, listing: pd.DataFrame, bases: list[Basis]) -> Model:
        """Of the listing as it stands, once its rows are known to be fit for its rules."""
        table = self._table
        noted = len(table.notes)
        for in_basis, rules in by_basis(bases, listing.fillna({"annual_indemnity": 0})):
            check_lives(rules, table.where(in_basis), self._calendar)
        del table.notes[noted:]  # they are made again, on the amounts
        table.finish()
        years = max(rules.years for _, rules in by_basis(bases, listing))
        scratch = self._sources.holding(self._sources.held)
        economy = read_economy(self._settings, self._calendar, scratch, years)
        self._sources.held |= scratch.held
        book = Book(listing, listing[:0], [], [], bases, years, has_expense=False)
        return Model(self._settings, self._calendar, book, economy, Programme([]))

    def _filled(self, model: Model) -> pd.DataFrame:
        listing = model.book.listing.copy()
        estimates: dict[str, pd.DataFrame] = {}
        if self._ledger and self._options.payments:
            estimator = Estimator(model, self._ledger, self._options.payments)
            estimates = {"medical": estimator.averaged("medical"), "indemnity": estimator.indemnity()}
            if self._ledger.totals.expense[: len(listing)].any():
                estimates["expense"] = estimator.averaged("expense")
        implied = self._from_reserves(model)
        shown = listing[["claim_id"]].copy()
        for kind in _BENEFITS:
            amount, source = self._benefit(
                listing, kind, estimates.get(kind), implied, _pays_none(model, kind)
            )
            listing[f"annual_{kind}"] = shown[f"annual_{kind}"] = amount
            shown[f"{kind}_source"] = source
        if "expense" in estimates:
            self._add_expense(model, listing, shown, estimates["expense"])
        shown = shown.assign(paid_to_date=listing.paid_to_date, paid_source=self._paid_source)
        if self._ledger:
            shown = shown.join(estimates["medical"][list(_WORKINGS)].add_prefix("medical_"))
            shown["medical_load"] *= shown.medical_source == "payments"
            note_doubts(self._ledger, shown, estimates["medical"], estimates["indemnity"])
            self.last_year = _last_year(
                self._ledger, estimator.growth, reasons_for(shown, estimates, self._ledger)
            )
        if implied is not None:
            reserves = self._open[["medical_reserve", "indemnity_reserve"]]
            shown = shown.join(reserves).assign(life_expectancy=implied.life_expectancy)
            if "case_reserve" not in self._table and reserves.notna().all(axis=None):
                listing["case_reserve"] = reserves.sum(axis=1)
        self._refuse_circular_groups(shown)
        self.tables["amounts"] = shown
        return listing

    def _from_reserves(self, model: Model) -> pd.DataFrame | None:
        if self._options.reserve_inflation is None:
            return None
        if not any(f"{kind}_reserve" in self._table for kind in _BENEFITS):
            raise InputError(
                f"{self._table.name} has no medical_reserve or indemnity_reserve, which "
                "claims.reserve_inflation needs. Add them, or name yours in claims.columns."
            )
        return from_reserves(model, self._open, self._options.reserve_inflation)

    def _benefit(
        self,
        listing: pd.DataFrame,
        kind: str,
        estimate: pd.DataFrame | None,
        implied: pd.DataFrame | None,
        pays_none: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Year 1's amounts, NaN where last year's is stated, and their sources."""
        column = f"annual_{kind}"
        amount = listing[column].to_numpy(copy=True)
        source = np.where(np.isnan(amount), "", "stated").astype(object)
        if f"last_year_{kind}" in listing:
            source[(source == "") & listing[f"last_year_{kind}"].notna()] = "stated for last year"

        def fill(values: pd.Series | np.ndarray | float, words: pd.Series | str) -> np.ndarray:
            rows = (source == "") & ~np.isnan(np.asarray(values))
            amount[rows] = np.broadcast_to(values, len(rows))[rows]
            source[rows] = np.broadcast_to(words, len(rows))[rows]
            return rows

        fill(np.where(pays_none, 0.0, np.nan), "none")
        if estimate is not None:
            # A reserve on a benefit that is not being paid is for one that the adjuster expects to start.
            is_unpaid = estimate["own" if kind == "medical" else "amount"] == 0
            is_awaited = is_unpaid & (estimate.source != "dependant") & (self._open[f"{kind}_reserve"] > 0)
            fill(estimate.amount.mask(is_awaited), estimate.source)
        if implied is not None:
            has_ended = fill(implied[kind], "case reserve") & np.isinf(amount)
            advice = f"is on a benefit that is past its end age or term. Correct that, or state {column}"
            self._table.flag(has_ended, f"{kind}_reserve", advice)
        if (default := getattr(self._options.defaults, column)) is not None:
            note_default(self._table, fill(default, "default"), column, default)
        if estimate is not None:
            fill(estimate.group_mean, "group mean")
        self._refuse_blanks(source == "", kind)
        fill(0.0, "none")
        return amount, source

    def _refuse_blanks(self, lacking: np.ndarray, kind: str) -> None:
        if not lacking.any():
            return
        table = self._table
        advice = f"Give it annual_{kind}, or state claims.defaults.annual_{kind}"
        if self._ledger and kind == "indemnity":
            table.notes.append(
                f"{self._ledger.name} shows no indemnity, so none is paid on the {lacking.sum():,} claim(s) "
                "that state none. State claims.defaults.annual_indemnity = 0 to confirm."
            )
            return
        if self._ledger:
            raise InputError(
                f"{self._ledger.name} has no record from which to find the {kind} of claim "
                f"{self._open.claim_id[lacking.argmax()]!r}, nor of any claim like it. {advice}. If the "
                f"claims are all recent, lower {KEY}.acute_years."
            )
        fields = [f"{kind}_reserve", f"annual_{kind}", f"last_year_{kind}", f"weekly_{kind}"]
        if present := [field for field in fields if field in table]:
            table.flag(lacking, present[0], f"is blank. Fill it in, or state claims.defaults.annual_{kind}")
        elif kind == "medical":
            raise InputError(
                f"{table.name} has no column for medical_reserve or annual_medical. Add one, or name yours "
                "in claims.columns."
            )
        else:
            table.notes.append(f"{table.name} has no indemnity_reserve or annual_indemnity, so none is paid.")

    def _add_expense(
        self, model: Model, listing: pd.DataFrame, shown: pd.DataFrame, estimate: pd.DataFrame
    ) -> None:
        """For the claims to which neither the scenario nor the listing gives any."""
        is_stated = np.zeros(len(listing), bool)
        for in_basis, rules in by_basis(model.book.bases, listing):
            has_own = ~np.isnan(rules.stated("annual_expense")) | ~np.isnan(rules.stated("expense_share"))
            is_stated[in_basis] = has_own | bool(rules.basis.expense.model_fields_set)
        if is_stated.all():
            return
        amount = estimate.amount.fillna(estimate.group_mean).fillna(0)
        listing["annual_expense"] = amount.mask(is_stated, listing.get("annual_expense", np.nan))
        shown["annual_expense"] = listing.annual_expense
        choices = [is_stated, estimate.amount.notna().to_numpy(), estimate.group_mean.notna().to_numpy()]
        shown["expense_source"] = np.select(choices, ["stated", "payments", "group mean"], "none")
        shown["expense_load"] = estimate.load * (shown.expense_source == "payments")

    def _refuse_circular_groups(self, shown: pd.DataFrame) -> None:
        for kind in *_BENEFITS, "expense":
            column = f"annual_{kind}"
            names = {simplified(column), simplified(self._table.matched.get(column, column))}
            if column not in shown or shown[f"{kind}_source"].str.startswith("stated").all():
                continue
            for group in self._settings.groups:
                if names & set(map(simplified, group.where)):
                    raise InputError(
                        f"Group {group.name!r} selects by {column}, which is estimated within each group. "
                        "Select by another column, or state every claim's amount."
                    )

    def refuse_idle(self) -> None:
        sources = self.tables.get("amounts", pd.DataFrame()).filter(
            regex="^(medical|indemnity|expense)_source$"
        )
        if self._options.reserve_inflation is not None and not (sources == "case reserve").any(axis=None):
            raise InputError(
                "claims.reserve_inflation does nothing, as every claim with a reserve has a stated amount or "
                "payments of its own, which come first. Remove it."
            )
        payments = self._options.payments
        if payments is None or sources.isin(["payments", "group mean"]).any(axis=None):
            return
        for key in "years", "inflation", "acute_years", "smooth":
            if payments.gives(key):
                raise InputError(
                    f"{KEY}.{key} does nothing, as no claim takes its medical cost from the payments. "
                    "Remove it."
                )
