"""A book: every claimant, reported or not, with the assumptions that each takes."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..settings.pricing import NewClaims
from ..settings.states import OPEN
from .basis import Basis
from .cohort import Cohort
from .mortality import LifeTable
from .placement import PLACEMENT


def shares_occurrence(listing: pd.DataFrame, closed: pd.DataFrame) -> np.ndarray:
    """For the open claims and then the closed: whether another claim has its occurrence_id."""
    if "occurrence_id" not in listing:
        return np.zeros(len(listing) + len(closed), bool)
    ids = pd.concat([listing.occurrence_id, closed.occurrence_id])
    return (ids.duplicated(keep=False) & (ids != "")).to_numpy()


@dataclass(frozen=True, eq=False)
class Book:
    listing: pd.DataFrame  # the open claims; and for a run, the `reopenable` ones
    closed: pd.DataFrame  # the rest, which erode treaties; each has its `ending` and any `end_date`
    # With payments, `closed` also has `seems_dead`, for plain closures that they show to be deaths.
    cohorts: list[Cohort]  # IBNR, or in a priced year's book its new claims
    new_claims: list[Cohort]  # those of a year to be priced
    bases: list[Basis]  # a life's `basis` column is a position here
    years: int  # the most in which anyone can be paid
    has_expense: bool
    # Listed claims' transactions to the valuation: claim_id, date, amount and kind. Its attrs have the
    # `first_date` and `last_date` that the extract covers, and the `months` that each total stands for.
    # It is shared between scenarios: do not change it.
    payments: pd.DataFrame | None = None
    clause_tables: dict[str, LifeTable] = field(default_factory=dict)  # by a commutation clause's table_key
    # Closed claims that may reopen, with the columns of open ones. `with_reopenable` lists them for a run.
    reopenable: pd.DataFrame | None = None

    @property
    def claims(self) -> pd.DataFrame:
        """The open claims as a user sees them."""
        return self.listing.drop(columns=["basis", PLACEMENT], errors="ignore")

    @property
    def is_empty(self) -> bool:
        return self.listing.empty and not self.cohorts and self.reopenable is None

    @property
    def is_closed(self) -> np.ndarray:
        """For each listed claim: whether it is there only because it may reopen."""
        if self.reopenable is None or "years_closed" not in self.listing:
            return np.zeros(len(self.listing), bool)
        return self.listing.years_closed.notna().to_numpy()

    def with_reopenable(self) -> "Book":
        """As a run takes it: those claims follow the open ones in the listing, and leave the closed."""
        if self.reopenable is None:
            return self
        listing = self.listing if "claim_state" in self.listing else self.listing.assign(claim_state=OPEN)
        # Nothing is reserved on a closed claim, but a listing without case reserves must not gain any.
        case_reserve = np.nan if listing.case_reserve.isna().any() else 0.0
        tables = [listing, self.reopenable.assign(case_reserve=case_reserve)]
        listing = pd.concat([table for table in tables if len(table)], ignore_index=True)
        texts = listing.select_dtypes(exclude="number").columns
        listing[texts] = listing[texts].fillna("")
        closed = self.closed[~self.closed.claim_id.isin(self.reopenable.claim_id)]
        return replace(self, listing=listing, closed=closed.reset_index(drop=True))

    @property
    def priced_year(self) -> int | None:
        """The accident year, if this is the book of a year to be priced."""
        is_new = self.cohorts and isinstance(self.cohorts[0].settings, NewClaims)
        return self.cohorts[0].accident_year if is_new else None

    def with_cohorts(self, kept: list[bool]) -> "Book":
        """The other cohorts stay with no claimants, so that each keeps its random numbers."""
        cohorts = [
            cohort if is_kept else replace(cohort, expected_count=0.0)
            for cohort, is_kept in zip(self.cohorts, kept, strict=True)
        ]
        return replace(self, cohorts=cohorts)

    def with_claims(self, kept: np.ndarray) -> "Book":
        return replace(self, listing=self.listing[kept].reset_index(drop=True))

    def new_business(self) -> "Book":
        return replace(
            self,
            listing=self.listing[:0],
            closed=self.closed[:0],
            cohorts=self.new_claims,
            payments=None,
            reopenable=None,
        )
