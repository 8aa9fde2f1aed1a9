"""What the other columns say of each row: whether it is a payment, and of what sort.

A status must be known. Any other column is read by its values, where those plainly set some rows apart from
the payments. One that sorts the rows in a way that is not known draws a note.
"""

import json
import re
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...settings.tables import Payments
from ..table import Table, TextColumn, simplified
from ..table.fields import Matcher, header_words
from ..table.selection import position_of
from . import words
from .layouts import FIELDS, KEY, Amounts, is_by_column

EFFECTS = {
    "void": "void",
    "ignore": "not a payment",
    "credit": "a credit",
    "lump_sum": "a lump sum",
    "recovery": "a recovery",
    "balance": "an opening balance",
}
_CHOICES = '"paid", or ' + ", ".join(f'"{name}"' for name in list(EFFECTS)[:-1]) + ' or "balance"'
_FEW_KINDS = 20
_FEW_ROWS = 0.2
_SHOWN = 6
_SAMPLED = 2_000
_OF_A_FLAG = {"is", "flag", "flg", "ind", "indicator", "y", "n", "yn"}  # beside its meaning, in a header
_OF_A_VOID = {"date", "on", "reason", "code"}
_DATE = r"\d{1,4}[-/. ](\d\d?|[A-Za-z]{3,9})[-/. ]\d{1,4}([T ].*)?|(19|20)\d{6}|[3-6]\d{4}"


@dataclass(eq=False)
class _Column:
    position: int
    header: str
    codes: np.ndarray  # for each row, a position in `texts`
    texts: TextColumn
    meanings: np.ndarray  # for each text, or "" where it is not known


def _is_decided_by(codes: np.ndarray, by: np.ndarray) -> bool:
    """Whether rows that agree in `by` always agree in `codes`."""
    one_of_each = np.zeros(by.max() + 1, codes.dtype)
    one_of_each[by] = codes
    return bool((one_of_each[by] == codes).all())


class Marks:
    """`of` says which rows are marked with each meaning, and `counts` which have no ignored type."""

    def __init__(self, table: Table, options: Payments, amounts: Amounts, claim: np.ndarray) -> None:
        self._table = table
        self._options = options
        self._claim = claim
        self._type: np.ndarray | None = None
        if is_by_column(table):
            self._amount = np.bincount(np.asarray(amounts.row), amounts.amount, len(table))
            self.counts = np.ones(len(table), bool)
        else:
            self._amount = np.nan_to_num(amounts.amount)
            self._type = amounts.type
            self.counts = (np.array(amounts.kinds) != "ignore")[amounts.type]
        self._stated = {simplified(word): meaning for word, meaning in options.statuses.items()}
        self.of = {meaning: np.zeros(len(table), bool) for meaning in EFFECTS}
        self.columns_read: list[int] = []
        self.words_seen: set[str] = set()

    def read(self, others: list[int]) -> None:
        """`others` are the unmatched columns that hold no amounts."""
        table = self._table
        if "status" in table:
            self._apply(self._status())
        if "void" in table:
            self._apply(self._void())
        if "type" in table and is_by_column(table):
            others = [*others, table.position("type")]
        unread = [column for position in self._unsettled(others) if (column := self._column(position))]
        for column in unread:
            if self._by_its_header(column) or self._by_its_values(column):
                self._apply(column)
                self.columns_read.append(column.position)
            else:
                column.meanings[:] = ""
        for column in unread:
            if column.position not in table.selecting:
                self._note_if_it_sorts(column)

    def _unsettled(self, positions: list[int]) -> list[int]:
        """Without those that the user has chosen to leave unread, or that are known to do no harm."""
        table = self._table
        ignored = [position_of(table, name, f"{KEY}.ignore_columns") for name in self._options.ignore_columns]
        for position in ignored:
            if position not in table.unmatched():
                raise InputError(
                    f"{KEY}.ignore_columns names {table.headers[position]!r}, which is read. Remove it, or "
                    f'set its field to "" in {KEY}.columns.'
                )
        for field, found in Matcher(FIELDS, {}).match(table.headers).items():
            ignored += found * (self._options.columns.get(field) == "")
        return [p for p in positions if p not in ignored and not words.is_harmless(table.headers[p])]

    def _column(self, position: int, is_needed: bool = False) -> _Column | None:
        """None for one that differs on nearly every row, such as a serial number."""
        cells = self._table.column(position)
        sample = cells[:_SAMPLED]
        if not is_needed and len(sample) == _SAMPLED and len(sample.factorize()[1]) > 0.9 * _SAMPLED:
            return None
        codes, texts = cells.factorize()
        meanings = words.meanings(texts)
        if self._stated and (is_needed or not words.are_flags(texts)):
            spellings = [simplified(text) for text in texts.tolist()]
            self.words_seen.update(texts[:_SAMPLED].tolist(), self._stated.keys() & spellings)
            meanings[:] = [self._stated.get(word, old) for word, old in zip(spellings, meanings, strict=True)]
        return _Column(position, self._table.headers[position], codes, texts, meanings)

    def _matched(self, field: str) -> _Column:
        column = self._column(self._table.position(field), is_needed=True)
        assert column
        return column

    def _status(self) -> _Column:
        column = self._matched("status")
        for i in np.flatnonzero(column.meanings == ""):
            column.meanings[i] = words.STATUSES.get(simplified(column.texts.at(int(i))), "")
        is_blank = column.texts.blank
        is_unknown = (column.meanings == "") & ~is_blank
        if column.position in self._table.selecting:
            is_unknown[:] = False  # the user chose these rows by their status
        elif (column.meanings == "paid").any():
            self._note_values(column, is_blank, "has no status, and counts as paid")
        elif is_unknown.any():
            # Most of a ledger is payments, whatever it calls them.
            is_usual = is_unknown & (np.bincount(column.codes) > len(column.codes) / 2)
            self._note_values(column, is_usual, "is the usual status, and is taken to mean paid")
            is_unknown &= ~is_usual
        self._flag_unknown(column, is_unknown)
        return column

    def _void(self) -> _Column:
        column = self._matched("void")
        texts = column.texts
        is_void = words.is_set(texts) | texts.fullmatch(f"[Vv]|{_DATE}")
        column.meanings[(column.meanings == "") & is_void] = "void"
        self._flag_unknown(column, (column.meanings == "") & ~words.is_unset(texts))
        return column

    def _flag_unknown(self, column: _Column, is_unknown: np.ndarray) -> None:
        rows = np.flatnonzero(is_unknown[column.codes] & self.counts)
        codes, firsts, counts = np.unique(column.codes[rows], return_index=True, return_counts=True)
        count_of = dict(zip(codes, counts, strict=True))
        is_first = np.zeros(len(column.codes), bool)
        is_first[rows[firsts]] = True

        def unknown(i: int) -> str:
            word = json.dumps(column.texts.at(column.codes[i]), ensure_ascii=False)
            return (
                f"is not a known status, in {count_of[column.codes[i]]:,} row(s). In {KEY}.statuses, write "
                f"{word} = {_CHOICES}"
            )

        self._table.flag(is_first, column.position, unknown)

    def _describes_the_claim(self, column: _Column, codes: np.ndarray) -> bool:
        is_currency = re.search("currency|ccy", column.header, re.I)
        return not is_currency and _is_decided_by(codes, self._claim)

    def _by_its_header(self, column: _Column) -> bool:
        """A flag such as Is Credit, or the date or reason of a void."""
        named = [word for word in header_words(column.header) if word not in _OF_A_FLAG]
        (meaning,) = words.meanings(TextColumn.of([" ".join(w for w in named if w not in _OF_A_VOID)]))
        is_detail = bool(_OF_A_VOID & {*named})
        if meaning not in EFFECTS or not (meaning == "void" if is_detail else words.are_flags(column.texts)):
            return False
        is_marked = ~words.is_unset(column.texts) & ~column.texts.contains("1899|1900|9999")
        if is_marked.all() or self._describes_the_claim(column, is_marked[column.codes]):
            return False
        column.meanings[:] = np.where(is_marked, meaning, "paid")
        return True

    def _by_its_values(self, column: _Column) -> bool:
        """Some rows are known not to be plain payments, and others are called payments or left blank."""
        is_marked = np.isin(column.meanings, list(EFFECTS))
        is_stated = [
            simplified(text) in self._stated for text in column.texts[column.meanings != ""].tolist()
        ]
        if any(is_stated) or (is_marked.any() and (column.meanings == "paid").any()):
            return True
        is_lone_mark = is_marked.any() and (is_marked | column.texts.blank).all() and not is_marked.all()
        return bool(is_lone_mark) and not self._describes_the_claim(column, column.codes)

    def _apply(self, column: _Column) -> None:
        for meaning, effect in EFFECTS.items():
            is_meant = column.meanings == meaning
            if is_meant.any():
                self.of[meaning] |= is_meant[column.codes]
                self._note_values(column, is_meant, f"is read as {effect}")

    def _listed(self, column: _Column, chosen: np.ndarray, rows: np.ndarray) -> list[str]:
        """The chosen values with their rows and amounts, the largest first."""
        counts = np.bincount(column.codes[rows], minlength=len(chosen))
        totals = np.bincount(column.codes[rows], self._amount[rows], len(chosen))
        order = [i for i in np.argsort(-np.abs(totals), kind="stable") if chosen[i] and counts[i]]
        names = [repr(text[:40]) if (text := column.texts.at(i)) else "blank" for i in order[:_SHOWN]]
        listed = [
            f"{name} ({counts[i]:,} row(s), {totals[i]:,.0f})" for name, i in zip(names, order, strict=False)
        ]
        if rest := order[_SHOWN:]:
            listed.append(f"{len(rest):,} more ({counts[rest].sum():,} row(s), {totals[rest].sum():,.0f})")
        return listed

    def _note_values(self, column: _Column, chosen: np.ndarray, effect: str) -> None:
        if chosen.any() and (listed := self._listed(column, chosen, self.counts)):
            each = "each of " * (len(listed) > 1)
            self._table.notes.append(
                f"{self._table.name}, column {column.header}: {each}{', '.join(listed)} {effect}."
            )

    def _are_finer_types(self, texts: TextColumn) -> bool:
        kinds = [words.kind_of(text, {}) for text in texts[~texts.blank][: _FEW_KINDS + 1].tolist()]
        return self._type is not None and all(kind in ("medical", "indemnity", "expense") for kind in kinds)

    def _note_if_it_sorts(self, column: _Column) -> None:
        """Among the rows that still count as plain payments."""
        rows = self.counts & ~np.any(list(self.of.values()), axis=0)
        is_present = np.bincount(column.codes[rows], minlength=len(column.texts)) > 0
        present = column.texts[is_present]
        is_known = np.isin(words.meanings(present), ["paid"]) | (column.meanings[is_present] == "paid")
        if len(present) < 2 or is_known.all() or self._are_finer_types(present[~is_known]):
            return
        is_suspect = np.zeros(len(is_present), bool)
        is_suspect[is_present] = np.isin(words.meanings(present), list(EFFECTS))
        is_filled = ~words.is_unset(column.texts)
        has_few_kinds = len(present) <= min(_FEW_KINDS, rows.sum() / 3)
        if has_few_kinds and not present.fullmatch(f"|{_DATE}").all():
            shown, codes = is_present, column.codes
        elif is_filled[column.codes[rows]].mean() <= _FEW_ROWS:
            shown, codes = is_filled, is_filled[column.codes]
        elif is_suspect.any():
            shown, codes = is_suspect, is_suspect[column.codes]
        else:
            return
        follows_type = self._type is not None and _is_decided_by(codes[rows], self._type[rows])
        if self._describes_the_claim(column, codes) or (follows_type and not is_suspect.any()):
            return
        self._table.notes.append(
            f"{self._table.name}: column {column.header!r} sorts the rows, but all count as payments: "
            f"{', '.join(self._listed(column, shown, rows))}. If some are not, say what they are in "
            f"{KEY}.statuses, or choose the rest with where. If all are, add it to ignore_columns."
        )


def read_marks(table: Table, options: Payments, amounts: Amounts, claim: np.ndarray) -> Marks:
    marks = Marks(table, options, amounts, claim)
    marks.read([position for position in table.unmatched() if position not in amounts.positions])
    return marks
