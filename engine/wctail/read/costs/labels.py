"""A column of a ledger as its distinct values, with the rows and amounts that each has."""

import re
from dataclasses import dataclass

import numpy as np

from ..table import Table, TextColumn
from . import words
from .layouts import Amounts, is_by_column

_SHOWN = 6
_SAMPLED = 2_000


@dataclass(frozen=True, eq=False)
class LedgerRows:
    """Arrays have a value for each of the table's rows."""

    claim: np.ndarray
    type: np.ndarray | None  # None where each type has a column
    amount: np.ndarray
    counts: np.ndarray  # its type is not ignored

    @classmethod
    def of(cls, table: Table, amounts: Amounts, claim: np.ndarray) -> "LedgerRows":
        if is_by_column(table):
            totals = np.bincount(np.asarray(amounts.row), amounts.amount, len(table))
            return cls(claim, None, totals, np.ones(len(table), bool))
        counts = (np.array(amounts.kinds) != "ignore")[amounts.type]
        return cls(claim, amounts.type, np.nan_to_num(amounts.amount), counts)


def _is_serial(cells: TextColumn) -> bool:
    sample = cells[:_SAMPLED]
    return len(sample) == _SAMPLED and len(sample.factorize()[1]) > 0.9 * _SAMPLED


def is_decided_by(codes: np.ndarray, by: np.ndarray) -> bool:
    """Whether rows that agree in `by` always agree in `codes`."""
    one_of_each = np.zeros(by.max() + 1, codes.dtype)
    one_of_each[by] = codes
    return bool((one_of_each[by] == codes).all())


def first_of_each(codes: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Among these rows, the first with each code, so that an unknown word is reported once."""
    chosen = np.flatnonzero(rows)
    is_first = np.zeros(len(codes), bool)
    is_first[chosen[np.unique(codes[chosen], return_index=True)[1]]] = True
    return is_first


@dataclass(frozen=True, eq=False)
class Labels:
    position: int
    header: str
    rows: LedgerRows
    codes: np.ndarray  # for each row, a position in `texts`
    texts: TextColumn
    meanings: np.ndarray  # for each text, or "" where it is not known
    is_searched: bool = False  # it holds names or numbers, so only the cells that look like marks are kept

    @classmethod
    def of(cls, table: Table, position: int, rows: LedgerRows, may_search: bool = False) -> "Labels":
        header = table.headers[position]
        cells = table.column(position)
        is_harmless = words.is_harmless(header)
        is_searched = may_search and (is_harmless or _is_serial(cells))
        if is_searched:
            is_mark = words.look_like_marks(cells)
            if not is_harmless:
                is_mark = is_mark | words.mention_marks(cells)
            found, texts = cells[is_mark].factorize()
            codes = np.zeros(len(cells), np.int32)
            codes[is_mark] = found + 1
            texts = TextColumn.of(["", *texts.tolist()])
        else:
            codes, texts = cells.factorize()
        return cls(position, header, rows, codes, texts, words.meanings(texts), is_searched)

    def describes_the_claim(self, codes: np.ndarray) -> bool:
        """Such a column, a state or an injury, says nothing of one payment. A currency does."""
        return not re.search("currency|ccy", self.header, re.I) and is_decided_by(codes, self.rows.claim)

    def follows_the_type(self, codes: np.ndarray, rows: np.ndarray) -> bool:
        return self.rows.type is not None and is_decided_by(codes[rows], self.rows.type[rows])

    def listed(self, chosen: np.ndarray, rows: np.ndarray) -> list[str]:
        """The chosen values with their rows and amounts, the largest first."""
        counts = np.bincount(self.codes[rows], minlength=len(chosen))
        totals = np.bincount(self.codes[rows], self.rows.amount[rows], len(chosen))
        order = np.argsort(-np.abs(totals), kind="stable")
        order = order[(chosen & (counts > 0))[order]]

        def described(name: str, some: np.ndarray) -> str:
            return f"{name} ({counts[some].sum():,} row(s), {totals[some].sum():,.0f})"

        shown, rest = order[:_SHOWN], order[_SHOWN:]
        listed = [described(repr(text[:40]) if (text := self.texts.at(i)) else "blank", i) for i in shown]
        return listed + [described(f"{len(rest):,} more", rest)] * bool(len(rest))
