"""Voids, reserve postings, credits and the like, as a ledger's other columns mark them.

Marks are read from these columns, each time with a note:

- `status` and `void`, whose every value must be known. Where no status is a known word for paid, one that
  most rows have is taken to mean so. A blank status counts as paid, and a column of the claims' own statuses
  is passed over.
- A flag whose header is a mark, such as Is Credit or Deleted; a Sign or D/C; and a void's date or reason.
- Any column that sets such words against Payment, DR or blanks, such as Transaction Type or Description. A
  word for waiting, such as Pending, counts only against Payment, Paid or Issued.
- A payee or a cheque number that says Void.
- A column that the user names in `statuses`.

`by_row` also reads a column of credit, refund or recovery amounts beside an empty amount. Beside a filled
one, it only draws a note.
"""

import json
from collections.abc import Mapping

import numpy as np

from ...errors import InputError
from ...settings.tables import Payments
from ..table import Table, simplified
from ..table.fields import Matcher
from ..table.selection import position_of
from . import words
from .labels import Labels, LedgerRows, first_of_each
from .layouts import FIELDS, KEY, Amounts, is_by_column
from .sorting_columns import note_if_it_sorts

EFFECTS = {
    "void": "void",
    "ignore": "not a payment",
    "credit": "a credit",
    "lump_sum": "a lump sum",
    "recovery": "a recovery",
    "balance": "an opening balance",
}
_CHOICES = '"paid", or "void", "ignore", "credit", "lump_sum", "recovery" or "balance"'


def _by_header(column: Labels) -> np.ndarray | None:
    """The meanings in a column of signs, a flag such as Is Credit, or the date or reason of a void."""
    texts = column.texts
    if (is_credit := words.credits_by_sign(column.header, texts)) is not None:
        return np.where(is_credit, "credit", "paid")
    meaning = words.meaning_of_header(column.header, words.are_flags(texts))
    if meaning not in EFFECTS:
        return None
    is_marked = ~words.is_unset(texts) & ~texts.contains("1899|1900|9999")
    marked = is_marked[column.codes]
    if marked.all() or column.describes_the_claim(marked):
        return None
    return np.where(is_marked, meaning, "paid")


def _by_values(column: Labels) -> np.ndarray | None:
    """The meanings where some rows are known not to be plain payments, and others say payment or nothing."""
    texts = column.texts
    if column.is_searched:  # as a cheque register writes it, in place of a payee or a number
        return np.where(words.say_void(texts), "void", "")
    # A form or a bank's reconciliation may be pending too.
    is_vague = words.are_vague(texts) & ~words.say_payment(texts).any()
    meanings = np.where(is_vague, "", column.meanings)
    is_marked = np.isin(meanings, list(EFFECTS))
    is_beside_blanks = (is_marked | texts.blank).all() and not is_marked.all()
    is_plain = (meanings == "paid").any() or (
        is_beside_blanks and not column.describes_the_claim(column.codes)
    )
    return meanings if is_marked.any() and is_plain else None


class Marks:
    """`of` says which of the table's rows are marked with each meaning."""

    def __init__(self, table: Table, options: Payments, amounts: Amounts, claim: np.ndarray) -> None:
        self._table = table
        self._options = options
        self.rows = LedgerRows.of(table, amounts, claim)
        self.of = {meaning: np.zeros(len(table), bool) for meaning in EFFECTS}
        self.columns_read: list[int] = []
        self._statuses = {word: said for word, said in options.statuses.items() if isinstance(said, str)}
        self._stated = {  # the user's words for other columns, by position
            position_of(table, header, f"{KEY}.statuses"): said
            for header, said in options.statuses.items()
            if isinstance(said, dict)
        }
        self._read_statuses()
        others = [position for position in table.unmatched() if position not in amounts.positions]
        if "type" in table and is_by_column(table):
            others.append(table.position("type"))
        self._read_others(others)

    def _with_stated(self, column: Labels, stated: Mapping[str, str]) -> np.ndarray:
        """Puts the user's meanings in place, and returns which texts have one."""
        if not stated:
            return np.zeros(len(column.texts), bool)
        meanings = np.array(words.as_stated(stated, column.texts.tolist()), object)
        column.meanings[meanings != ""] = meanings[meanings != ""]
        return meanings != ""

    def _note_absent(self, stated: Mapping[str, str], columns: list[Labels]) -> None:
        if stated:
            present = [text for column in columns for text in column.texts.tolist()]
            place = f"column {columns[0].header} of {self._table.name}"
            self._table.notes += words.note_absent(f"{KEY}.statuses", stated, present, place)

    def _read_statuses(self) -> None:
        table = self._table
        columns = []
        for field, complete in ("status", self._complete_status), ("void", self._complete_void):
            if field in table:
                column = Labels.of(table, table.position(field), self.rows)
                own = self._stated.pop(column.position, {})
                self._with_stated(column, {**self._statuses, **own})
                self._note_absent(own, [column])
                self._flag_unknown(column, complete(column))
                self._apply(column, column.meanings)
                columns.append(column)
        if self._statuses and not columns:
            word, meaning = next(iter(self._statuses.items()))
            table.notes.append(
                f"{table.name} has no status column for the words in {KEY}.statuses. If they are in another, "
                f'put them under its header: "My column" = {{ {json.dumps(word)} = "{meaning}" }}.'
            )
        else:
            self._note_absent(self._statuses, columns)

    def _is_the_claims_status(self, column: Labels) -> bool:
        """Then it says nothing of a payment: those on a denied claim were still made."""
        return bool(words.say_open(column.texts).any()) and column.describes_the_claim(column.codes)

    def _complete_status(self, column: Labels) -> np.ndarray:
        """Adds the meanings that only a status has, and returns which texts are still unknown."""
        if not self._options.statuses and self._is_the_claims_status(column):
            column.meanings[column.meanings != "void"] = "paid"
        for i in np.flatnonzero(column.meanings == "").tolist():
            column.meanings[i] = words.STATUSES.get(simplified(column.texts.at(i)), "")
        is_blank = column.texts.blank & (column.meanings == "")
        is_unknown = (column.meanings == "") & ~is_blank
        if column.position in self._table.selecting:  # the user chose these rows by their status
            return np.zeros_like(is_unknown)
        if (column.meanings == "paid").any():
            self._note_values(column, is_blank, "has no status, and counts as paid")
            return is_unknown
        # Most of a ledger is payments, whatever it calls them.
        is_usual = is_unknown & (np.bincount(column.codes) > len(column.codes) / 2)
        self._note_values(column, is_usual, "is the usual status, and is taken to mean paid")
        return is_unknown & ~is_usual

    def _complete_void(self, column: Labels) -> np.ndarray:
        is_void = words.is_set(column.texts) | column.texts.fullmatch(f"[Vv]|{words.DATE}")
        column.meanings[(column.meanings == "") & is_void] = "void"
        return (column.meanings == "") & ~words.is_unset(column.texts)

    def _flag_unknown(self, column: Labels, is_unknown: np.ndarray) -> None:
        rows = is_unknown[column.codes] & self.rows.counts

        def unknown(i: int) -> str:
            word = json.dumps(column.texts.at(column.codes[i]), ensure_ascii=False)
            count = (column.codes[rows] == column.codes[i]).sum()
            return f"is not a known status, in {count:,} row(s). In {KEY}.statuses, write {word} = {_CHOICES}"

        self._table.flag(first_of_each(column.codes, rows), column.position, unknown)

    def _left_unread(self) -> list[int]:
        """The columns that the user has set aside."""
        table = self._table
        ignored = [position_of(table, name, f"{KEY}.ignore_columns") for name in self._options.ignore_columns]
        for position in ignored:
            if position not in table.unmatched() or position in self._stated:
                raise InputError(
                    f"{KEY}.ignore_columns names {table.headers[position]!r}, which is read. Remove it "
                    "there, or stop the column being read in columns or statuses."
                )
        for field, found in Matcher(FIELDS, {}).match(table.headers).items():
            ignored += found * (self._options.columns.get(field) == "")
        return ignored

    def _read_others(self, positions: list[int]) -> None:
        table = self._table
        ignored = self._left_unread()
        columns = []
        for position in dict.fromkeys([*(p for p in positions if p not in ignored), *self._stated]):
            stated = self._stated.get(position, {})
            column = Labels.of(table, position, self.rows, may_search=not stated)
            self._note_absent(stated, [column])
            is_stated = self._with_stated(column, stated)
            meanings = None if stated or column.is_searched else _by_header(column)
            meanings = _by_values(column) if meanings is None else meanings
            if stated:
                meanings = np.where(is_stated, column.meanings, "" if meanings is None else meanings)
            if meanings is not None and (meanings != "").any():
                self._apply(column, meanings, "" if stated else " If not, add the column to ignore_columns.")
                column.meanings[meanings == "paid"] = "paid"
                self.columns_read.append(position)
            if position not in table.selecting and not (stated and words.is_harmless(column.header)):
                columns.append(column)
        is_plain = self.rows.counts & ~np.any(list(self.of.values()), axis=0)
        for column in columns:
            table.notes += note_if_it_sorts(table.name, column, is_plain)

    def _apply(self, column: Labels, meanings: np.ndarray, advice: str = "") -> None:
        for meaning, effect in EFFECTS.items():
            is_meant = meanings == meaning
            if is_meant.any():
                self.of[meaning] |= is_meant[column.codes]
                self._note_values(column, is_meant, f"is read as {effect}", advice)

    def _note_values(self, column: Labels, chosen: np.ndarray, effect: str, advice: str = "") -> None:
        if chosen.any() and (listed := column.listed(chosen, self.rows.counts)):
            each = "each of " * (len(listed) > 1)
            self._table.notes.append(
                f"{self._table.name}, column {column.header}: {each}{', '.join(listed)} {effect}.{advice}"
            )
