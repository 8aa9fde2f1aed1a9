"""The transactions that count, on listed claims."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...model.costs.one_offs import Entries
from ...model.costs.record import KINDS


@dataclass(frozen=True, eq=False)
class Postings:
    """Arrays have a value for each entry. A kind is changed where an entry proves to be a one-off."""

    name: str  # of their table
    ids: pd.Series  # of the listing
    claim: np.ndarray  # a position in `ids`
    kind: np.ndarray
    type: np.ndarray
    amount: np.ndarray
    date: np.ndarray
    belongs_on: np.ndarray

    def accounts(self, rows: np.ndarray | slice) -> np.ndarray:
        return self.claim[rows] * np.int32(len(KINDS)) + self.kind[rows]

    def entries(self, rows: np.ndarray) -> Entries:
        return Entries(self.claim[rows], self.accounts(rows), self.belongs_on[rows], self.amount[rows])

    def totals(self, rows: np.ndarray | slice = slice(None)) -> pd.DataFrame:
        """A row for each claim, and a column for each kind."""
        totals = np.bincount(self.accounts(rows), self.amount[rows], len(self.ids) * len(KINDS))
        return pd.DataFrame(totals.reshape(-1, len(KINDS)), columns=list(KINDS), dtype=float)

    def note(self, rows: np.ndarray, words: str) -> list[str]:
        """On the entries at these positions, if there are any, with the largest as the example."""
        if not len(rows):
            return []
        i = rows[np.abs(self.amount[rows]).argmax()]
        example = f"{self.amount[i]:,.0f} on claim {self.ids[self.claim[i]]!r} on {self.date[i]}"
        if len(rows) == 1:
            return [f"{self.name}: the entry of {example} {words}."]
        total = f"{len(rows):,} entries, of {self.amount[rows].sum():,.0f} in all"
        return [f"{self.name}: each of {total}, such as {example}, {words}."]
