"""A table's cells as text, and what is wrong with them."""

import copy
import re
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from ...errors import InputError
from ...settings.tables import TableFile
from ...wording import argument, worded
from .fields import Field
from .raw_cells import RawCells
from .text_column import TextColumn

_REPORTED = 20
_NULLS = ["NULL", "null", "N/A", "n/a", "NA"]
_DASHES = ["-", "--", "\u2013", "\u2014"]
_NEVER_ZERO = re.compile(r"(^|_)age(_|$)|year$|date$|multiplier|qx")  # where a dash means "not given"

Column = str | int  # a field's name, or a position


def option_name(key: str, option: str) -> str:
    """A table's option: a key of the scenario, or else a flag, or a key of the dict that names the table."""
    if key:
        return f"{key}.{option}"
    return worded(python=f"the table's {option!r} key", command=argument(option))


def _title(raw: RawCells, header: int, headers: list[str]) -> str:
    """All the text above the header."""
    *above, last = raw.rows(0, header + 1)
    if headers != last:  # the header takes two rows
        above = above[:-1]
    return " ".join(cell for row in above for cell in row if cell)


class Cells:
    """A bad cell reads as missing and is recorded, so that `finish` can report them all at once."""

    def __init__(
        self,
        raw: RawCells,
        header: int,
        headers: list[str],
        kept: np.ndarray,
        positions: dict[str, int],
        fields: Sequence[Field],
        options: TableFile,
        key: str,
    ) -> None:
        self._raw = raw
        self._kept = kept
        self._all = kept  # `where` narrows only `_kept`, so a column's format is judged on every row
        self._positions = positions
        self._options = options
        self._labels = {field.name for field in fields if field.label}
        self._fields = {field.name: field for field in fields}
        self.name = raw.name
        self.notes = raw.notes
        self.key = key
        self.headers = headers
        self.title = _title(raw, header, headers)
        self.matched = {name: headers[position] for name, position in positions.items()}
        self._bad: dict[int, np.ndarray] = {}
        self._messages: list[tuple[int, str]] = []
        self._as_written: dict[int, TextColumn] = {}
        self._read_dates: list[Column] = []
        self.selecting: list[int] = []  # the columns that the user's `where` chose the rows by
        self.unchosen: Self | None = None  # the rows that it left out, whose problems are nobody's
        for name, position in positions.items():
            raw.columns[position] = self._cleaned(name, raw.columns[position])

    def _cleaned(self, field: str, cells: TextColumn) -> TextColumn:
        """Ids without their guards, and other values with blanks for the words that mean "not given"."""
        if field.endswith("id") and cells.startswith("=", "'").any():
            # How exports keep a spreadsheet from dropping leading zeros.
            return cells.sub(r'^="(.*)"$|^\'(\d+)$', r"\1\2")
        if field in self._labels and not field.endswith(("date", "claim_state")):
            return cells
        never_zero = _NEVER_ZERO.search(field) and not field.endswith("to_date")
        return cells.mask(cells.isin(_NULLS + _DASHES if never_zero else _NULLS), "")

    def clear_nulls(self, position: int) -> None:
        """For an unmatched column that is to be read as amounts."""
        self._raw.columns[position] = self._cleaned("amount", self._raw.columns[position])

    def __contains__(self, field: str) -> bool:
        return field in self._positions

    def __len__(self) -> int:
        return len(self._kept)

    @property
    def rows(self) -> np.ndarray:
        """Row numbers as the user sees them."""
        return self._kept + self._raw.first_row

    def where(self, mask: np.ndarray) -> Self:
        """Some of the rows. Their problems count as this table's."""
        part = copy.copy(self)
        part._kept = self._kept[mask]
        return part

    def only(self, is_chosen: np.ndarray, selecting: list[int]) -> Self:
        """As if the file had no other rows."""
        chosen = self.where(is_chosen)
        chosen._all = chosen._kept
        chosen.selecting = selecting
        if not is_chosen.all():
            chosen.unchosen = unchosen = self.where(~is_chosen)
            unchosen.notes = []
            unchosen._bad = {}
            unchosen._messages = []
        return chosen

    def position(self, column: Column) -> int:
        return self._positions[column] if isinstance(column, str) else column

    def _cells(self, column: Column, rows: np.ndarray) -> tuple[TextColumn, np.ndarray]:
        """The text in these rows, and which of them the file held as numbers or dates."""
        position = self.position(column)
        unbroken = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
        selection = slice(rows[0], rows[-1] + 1) if unbroken else rows
        cells = self._raw.columns[position][selection]
        if self._raw.typed is None:
            return cells, np.zeros(len(rows), bool)
        return cells, self._raw.typed[position][rows]

    def _kept_among_all(self) -> np.ndarray | slice:
        """What picks this table's rows from an array over all the records."""
        if len(self) < len(self._all):
            return np.searchsorted(self._all, self._kept)
        return slice(None)

    def column(self, column: Column) -> TextColumn:
        """The cells, to search."""
        return self._cells(column, self._kept)[0]

    def texts(self, column: Column) -> pd.Series:
        """The cells, to keep in a DataFrame."""
        return self.column(column).series()

    def blank(self, column: Column) -> np.ndarray:
        """A missing column is blank throughout."""
        if isinstance(column, str) and column not in self:
            return np.ones(len(self), bool)
        return self._raw.columns[self.position(column)].blank[self._kept]

    def unmatched(self) -> list[int]:
        return [i for i, header in enumerate(self.headers) if header and i not in self._positions.values()]

    def unused(self) -> list[int]:
        """The unmatched columns that hold anything, and do not choose the rows."""
        positions = [position for position in self.unmatched() if position not in self.selecting]
        return [position for position in positions if not self.blank(position).all()]

    def note(self, rows: Any, column: Column, words: str) -> None:
        """Say how many of the column's cells these are, with an example, and `words` about them."""
        if np.any(rows):
            first = int(np.argmax(rows))
            cell = self.column(column).at(first)[:60]
            self.notes.append(
                f"{self.name}, column {self.headers[self.position(column)]}: {int(np.sum(rows)):,} "
                f"value(s), such as {repr(cell) if cell else 'the blank'} in row {self.rows[first]}, {words}."
            )

    def read_as_blank(self, rows: np.ndarray, field: str) -> None:
        """For cells that stand for "none". A later message about one still quotes it."""
        if not rows.any():
            return
        self.note(rows, field, 'are taken to mean "none", and are read as blank')
        position = self.position(field)
        cells = self._raw.columns[position]
        self._as_written.setdefault(position, cells)
        self._raw.columns[position] = cells.mask(np.isin(np.arange(len(cells)), self._kept[rows]), "")

    def can_read(self, field: str) -> bool:
        return field in self._fields

    def is_named(self, field: str) -> bool:
        """Whether the user chose this field's column, or chose to have none."""
        return field in self._options.columns

    def is_settled(self, field: str) -> bool:
        return field in self or self.is_named(field)

    def others(self) -> dict[str, pd.Series]:
        """The unmatched columns, as text."""
        columns: dict[str, pd.Series] = {}
        for position in self.unmatched():
            name = self.headers[position]
            if name in columns:
                name = f"{name} ({position + 1})"
            columns[name] = self.texts(position)
        return columns

    def flagged(self, column: Column) -> np.ndarray:
        position = self._positions.get(column, -1) if isinstance(column, str) else column
        if position not in self._bad:
            return np.zeros(len(self), bool)
        return self._bad[position][self._kept]

    def flag(self, bad: Any, column: Column, advice: str | Callable[[int], str]) -> None:
        """Record a problem with these cells, unless they have one already."""
        bad = np.asarray(bad)
        if not bad.any():
            return
        position = self.position(column)
        fresh = np.flatnonzero(bad & ~self.flagged(column))
        bad_rows = self._bad.setdefault(position, np.zeros(len(self._raw), bool))
        bad_rows[self._kept[fresh]] = True
        header = self.headers[position] or f"{position + 1}"
        for i in fresh[:_REPORTED]:
            cell = self._raw.columns[position].at(self._kept[i])[:60]
            subject = repr(cell) if cell else "the cell"
            if (
                not cell
                and position in self._as_written
                and (was := self._as_written[position].at(self._kept[i]))
            ):
                subject = f'{was[:60]!r} means "none", so the cell'
            problem = advice if isinstance(advice, str) else advice(int(i))
            row = int(self._kept[i]) + self._raw.first_row
            self._messages.append((row, f"{self.name}, row {row}, column {header}: {subject} {problem}."))

    def finish(self) -> None:
        if not self._messages:
            if self._options.date_format and not self._read_dates:
                raise InputError(
                    f"{self.name} has no dates, so {option_name(self.key, 'date_format')} does "
                    "nothing. Remove it."
                )
            return
        count = int(np.any(list(self._bad.values()), axis=0).sum())
        listed = sorted({row for row, _ in self._messages})[:_REPORTED]
        by_row = sorted(self._messages, key=lambda entry: entry[0])
        lines = [message for row, message in by_row if row <= listed[-1]]
        if count > 1:
            first = f" The first {_REPORTED}:" if count > _REPORTED else ""
            lines.insert(0, f"{self.name} has {count:,} bad rows.{first}")
        raise InputError("\n".join(lines[: 3 * _REPORTED + 1]))
