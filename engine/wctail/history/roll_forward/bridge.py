"""The analysis of change in a reserve between two valuations: a bridge, or waterfall, of steps.

Each step is the difference between two valuations at the later date, so the steps add up. They go from the
earlier claims as they were expected to stand, through the later claims on the earlier assumptions, to the
later valuation.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.columns import TOTALS
from ...model.coverage import years_to_commutation
from ...model.model import Model
from ...model.risks import RISKS
from ...model.rules import by_basis
from ..ageing import aged, with_time_passed
from . import matching
from .matching import CONTINUED, DEATH
from .means import NOMINAL, Valuation, Work, error_of
from .period import Carried, carried, expected_by_claim

ROUNDING = 1e-11  # of the reserve


def _claims_alone(model: Model) -> Model:
    return replace(model, book=replace(model.book, cohorts=[]))


def _has_survivors(model: Model) -> bool:
    book = model.book
    return len(book.listing) > 0 and any(
        rules.married.any() for _, rules in by_basis(book.bases, book.listing)
    )


def _commutes_within(model: Model, years: int) -> bool:
    listing = model.book.listing
    for position, layer in enumerate(model.programme.layers if len(listing) else ()):
        if layer.commutation:
            time = years_to_commutation(layer.commutation, listing, model.calendar)
            if (model.programme.in_scope(listing, [position])[:, 0] & (time >= 0) & (time < years)).any():
                return True
    return False


class _ExpectedPosition(NamedTuple):
    """The earlier listing at the later date, before anything is known of the time between."""

    expected: pd.DataFrame  # by claim
    carried: Carried
    if_open: Valuation
    on_deaths: np.ndarray  # the reserve that the expected deaths release
    on_closures: np.ndarray

    @property
    def mismatch(self) -> np.ndarray:
        """The survivors' expected reserves less the carried one: 0 for plain claims after whole years."""
        return self.if_open.total - self.on_deaths - self.on_closures - self.carried.closing


def _expected_position(claims: Valuation, later: Model, gap: float) -> _ExpectedPosition:
    expected = expected_by_claim(claims.model, gap)
    model = aged(claims.model, later, gap, expected[["paid_to_date", "paid_expense"]])
    if_open = Valuation(model, claims.work)
    on_deaths, on_closures = np.einsum("ic,sit->cst", expected[["death", "closure"]], if_open.by_claim)
    return _ExpectedPosition(expected, carried(claims, gap), if_open, on_deaths, on_closures)


class Bridge:
    """`restated` is the later claims under the earlier assumptions. Steps are (sections, TOTALS).

    `injured` has the later claims' dates of injury, by id.
    """

    def __init__(
        self, earlier: Model, restated: Model, later: Model, gap: float, injured: pd.Series, work: Work
    ) -> None:
        self.gap = gap
        self.dated = injured.index[injured.notna()]
        self.earlier = Valuation(earlier, work)
        self.restated = Valuation(with_time_passed(restated, earlier.economy, gap), work)
        self.later = Valuation(later, work)
        self.events = matching.of_earlier_claims(earlier.book, later.book)
        matching.warn_of_stale_ages(earlier.book, later.book, self.events, gap)
        self.others = matching.of_other_claims(earlier, later.book, injured)
        claims = Valuation(_claims_alone(earlier), work) if earlier.book.cohorts else self.earlier
        self.expected_position = _expected_position(claims, later, gap)
        self.whole = carried(self.earlier, gap)
        self._share_out_mismatch(claims)
        self.steps = self._steps()

    def _share_out_mismatch(self, claims: Valuation) -> None:
        """Sets `payments`, `commuted`, `on_deaths` and `on_closures`. The rest of it falls to the unwind.

        That is the part due to risks whose uncertainty starts afresh at each valuation.
        """
        central = self.expected_position
        if set(claims.model.risks) - {"lifetimes"}:
            certain = Valuation(claims.model.without(*RISKS), claims.work)
            central = _expected_position(certain, self.later.model, self.gap)
        mismatch = central.mismatch
        settled = self.commuted = np.zeros((1, len(TOTALS)))
        if any(layer.commutation for layer in claims.model.programme.layers):
            # A settlement is paid by the later date or after it, however the earlier years spread it.
            uncommuted = claims.model.without(*RISKS).with_terms(commutation=None)
            run_off = _expected_position(Valuation(uncommuted, claims.work), self.later.model, self.gap)
            if _commutes_within(claims.model, math.ceil(self.gap)):
                settled = (run_off.mismatch - mismatch)[:, NOMINAL].repeat(2, axis=1)
            self.commuted = central.carried.payments + settled - run_off.carried.payments
            mismatch = run_off.mismatch
        # A death may start a pension, or move others' recoveries, so it releases more or less than its claim.
        # The rest comes of ages between birthdays, and of years that start on another day.
        deaths, closures = central.expected[["death", "closure"]].sum()
        in_releases = bool(deaths or closures or self.gap % 1 == 0)
        of_deaths = 1.0 if _has_survivors(claims.model) or not closures else deaths / (deaths + closures)
        self.on_deaths = self.expected_position.on_deaths + mismatch * in_releases * of_deaths
        self.on_closures = self.expected_position.on_closures + mismatch * in_releases * (1 - of_deaths)
        # Where no claim can end, payments alone release the reserve.
        self.adjustment = settled - mismatch[:, NOMINAL].repeat(2, axis=1) * (not in_releases)
        self.payments = self.whole.payments + self.adjustment

    def _steps(self) -> dict[str, np.ndarray]:
        if_open = self.expected_position.if_open
        died = (self.events == DEATH).to_numpy()
        continued = (self.events == CONTINUED).to_numpy()
        after_deaths = if_open.total_of(~died, ended=died)
        after_closures = if_open.total_of(continued, ended=~continued)

        ids = self.restated.model.book.listing.claim_id
        now_dependants = self.restated.by_claim[:, ids.isin(self.events.index[died])].sum(axis=1)
        same_claims = self.restated.total_of(ids.isin(self.events.index).to_numpy())

        of_ibnr = self.whole.closing - self.expected_position.carried.closing
        expected = if_open.total - self.on_deaths - self.on_closures + of_ibnr
        return {
            "opening": self.whole.opening,
            "unwind": expected - self.whole.opening + self.payments,
            "payments": -self.payments,
            "deaths": after_deaths - if_open.total + now_dependants + self.on_deaths,
            "closures": after_closures - after_deaths + self.on_closures,
            "new_claims": self.restated.total - same_claims - of_ibnr,
            "costs": same_claims - now_dependants - after_closures,
            "assumptions": self.later.total - self.restated.total,
            "closing": self.later.total,
        }

    def table(self, amounts: dict[str, np.ndarray], name: str) -> pd.DataFrame:
        """Means and their standard errors, with what is only rounding shown as 0."""
        rows = [[*amount.mean(axis=0), *error_of(amount)] for amount in amounts.values()]
        columns = [*TOTALS, *(f"standard_error_{column}" for column in TOTALS)]
        table = pd.DataFrame(rows, pd.Index(list(amounts), name=name), columns)
        largest = max(self.whole.opening.max(), self.later.total.max())
        return table.mask(table.abs() <= ROUNDING * largest, 0.0)
