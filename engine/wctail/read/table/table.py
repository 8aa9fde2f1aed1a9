"""A table's columns as typed arrays, and what is wrong with them."""

import copy
import re
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...settings.tables import TableFile
from .dates import ORDERS, readings
from .fields import Field
from .numbers import Numerals
from .raw_cells import RawCells

_REPORTED = 20
SEX_WORDS = {
    **dict.fromkeys(["m", "male", "males", "man", "men"], "M"),
    **dict.fromkeys(["f", "female", "females", "woman", "women"], "F"),
    **dict.fromkeys(["", "u", "unk", "unknown", "x", "n/a", "na", "?", "-", "null"], ""),
}
_NULLS = ["NULL", "null", "N/A", "n/a", "NA"]
_DASHES = ["-", "--", "\u2013", "\u2014"]
_NEVER_ZERO = re.compile(r"(^|_)age(_|$)|year$|date$|multiplier|qx")  # where a dash means "not given"

Column = str | int  # a field's name, or a position


def option_name(key: str, option: str) -> str:
    return f"{key}.{option}" if key else f"--{option.replace('_', '-')}"


class Table:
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
        self._raw, self._kept, self._positions, self._options = raw, kept, positions, options
        self._all, self._labels = kept, {field.name for field in fields if field.label}
        self.name, self.notes, self.key = raw.name, raw.notes, key
        *above, last = raw.rows(0, header + 1)
        self.headers, above = headers, above if headers == last else above[:-1]
        self.title = " ".join(cell for row in above for cell in row if cell)
        self.matched = {name: self.headers[position] for name, position in positions.items()}
        self._bad: dict[int, np.ndarray] = {}
        self._messages: list[tuple[int, str]] = []
        self._read_dates: list[Column] = []
        for name, position in positions.items():
            cells = raw.columns[position]
            if name.endswith("id") and cells.str.startswith(("=", "'")).any():
                # How exports keep a spreadsheet from dropping leading zeros.
                raw.columns[position] = cells.str.replace(r'^="(.*)"$|^\'(\d+)$', r"\1\2", regex=True)
            elif name not in self._labels or name.endswith("date"):
                dashes = bool(_NEVER_ZERO.search(name)) and not name.endswith("to_date")
                if (missing := cells.isin(_NULLS + _DASHES * dashes)).any():
                    raw.columns[position] = cells.mask(missing, "")

    def __contains__(self, field: str) -> bool:
        return field in self._positions

    def __len__(self) -> int:
        return len(self._kept)

    @property
    def rows(self) -> np.ndarray:
        """Row numbers as the user sees them."""
        return self._kept + self._raw.first_row

    def where(self, mask: np.ndarray) -> "Table":
        """Some of the rows. Their problems count as this table's."""
        part = copy.copy(self)
        part._kept = self._kept[mask]
        return part

    def _position(self, column: Column) -> int:
        return self._positions[column] if isinstance(column, str) else column

    def _cells(self, column: Column, rows: np.ndarray) -> tuple[pd.Series, np.ndarray]:
        position, typed = self._position(column), self._raw.typed
        unbroken = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
        cells = self._raw.columns[position].iloc[slice(rows[0], rows[-1] + 1) if unbroken else rows]
        cells = cells.reset_index(drop=True)
        return cells, np.zeros(len(rows), bool) if typed is None else typed[position][rows]

    def texts(self, column: Column) -> pd.Series:
        return self._cells(column, self._kept)[0]

    def blank(self, column: Column) -> np.ndarray:
        """A missing column is blank throughout."""
        if isinstance(column, str) and column not in self:
            return np.ones(len(self), bool)
        return (self.texts(column) == "").to_numpy()

    def unmatched(self) -> list[int]:
        return [i for i, header in enumerate(self.headers) if header and i not in self._positions.values()]

    def others(self) -> pd.DataFrame:
        """The unmatched columns, as text."""
        found: dict[str, pd.Series] = {}
        for position in self.unmatched():
            name = self.headers[position]
            found[f"{name} ({position + 1})" if name in found else name] = self.texts(position)
        return pd.DataFrame(found, pd.RangeIndex(len(self)))

    def _decimal(self, numerals: Numerals) -> str | None:
        """The column's own evidence decides, then the other columns', then the kind of file."""
        if shown := numerals.evidence():
            return max(shown, key=shown.__getitem__)
        if not numerals.ambiguous.any():
            return "."
        labels = [position for name, position in self._positions.items() if name in self._labels]
        wide = len(self.unmatched()) > 1 and sum(header[:1].isdigit() for header in self.headers) > 1
        numeric = [*self._positions.values(), *(self.unmatched() if wide else [])]
        marks = {
            mark
            for p in numeric
            if p not in labels
            for mark in Numerals(*self._cells(p, self._all)).evidence()
        }
        if len(marks) == 1:
            return marks.pop()
        return "." if self._raw.assume_point and not marks else None

    def numbers(
        self,
        column: Column,
        low: float = 0,
        high: float = np.inf,
        *,
        whole: bool = False,
        ratio: bool = False,
        blank: float | None = None,
        advice: str = "Fill it in",
        clean: Callable[[pd.Series], pd.Series] | None = None,
    ) -> np.ndarray:
        """A blank cell or a missing column takes `blank`; without that it is a problem, with `advice`.

        A `ratio` may be written as a percentage. `clean` edits the text first.
        """
        if isinstance(column, str) and column not in self:
            return np.full(len(self), np.nan if blank is None else blank)
        cells, typed = self._cells(column, self._all)
        numerals = Numerals(clean(cells) if clean else cells, typed)
        mine = np.isin(self._all, self._kept) if len(self) < len(self._all) else slice(None)
        decimal = self._options.decimal or self._decimal(numerals)
        option = option_name(self.key, "decimal")
        if decimal is None:
            self.flag(
                numerals.ambiguous[mine],
                column,
                f'could have a decimal mark or a thousands mark. Set {option} to "." or ","',
            )
        values, empty = numerals.values(decimal or ".")[mine], self.blank(column)
        if blank is None:
            self.flag(empty, column, f"is blank. {advice}")
        mixed = np.isnan(values) & (numerals.valid["."] | numerals.valid[","])[mine]
        self.flag(
            mixed, column, f"does not fit the decimal mark {decimal!r} used here. Correct it, or set {option}"
        )
        self.flag(~np.isfinite(values) & ~empty, column, "is not a number. Correct it")
        self.flag(numerals.percent[mine] & (not ratio), column, "is a percentage. Give the number itself")
        self.flag(
            values < low,
            column,
            "is negative. Use 0 or more" if low == 0 else f"is below {low:g}. Correct it",
        )
        self.flag(
            values > high,
            column,
            lambda i: (
                f"is above {high:g}. "
                + (f"If it is a percentage, write {values[i]:g}%" if ratio else "Correct it")
            ),
        )
        values[~np.isfinite(values)] = np.nan
        self.flag(whole & (values % 1 > 0), column, "should be a whole number")
        values[self.flagged(column)] = np.nan
        return values if blank is None else np.where(empty, blank, values)

    def dates(self, column: Column, latest: date, *, optional: bool = False) -> np.ndarray:
        """datetime64[D]. Two-digit years are never after `latest`. Day or month first holds for the
        column."""
        if isinstance(column, str) and column not in self:
            return np.full(len(self), "NaT", "datetime64[D]")
        self._read_dates.append(column)
        stated, option = self._options.date_format, option_name(self.key, "date_format")
        if stated and stated not in ORDERS and "%" not in stated:
            raise InputError(
                f'{option} = {stated!r} should be "dmy", "mdy", "ymd" or a pattern such as "%d/%m/%Y".'
            )
        cells, typed = self._cells(column, self._all)
        codes, texts = pd.factorize(cells)
        both = np.array([readings(text, latest, stated) for text in texts.tolist()], "datetime64[D]")[codes]
        valid = ~np.isnat(both)
        shown = (valid & ~valid[:, ::-1]).sum(axis=0)
        order = int(stated == "mdy" if stated else shown[1] > shown[0])
        mine = np.isin(self._all, self._kept) if len(self) < len(self._all) else slice(None)
        differ = valid.all(axis=1) & (both[:, 0] != both[:, 1])
        if not stated and not shown.any():
            self.flag(
                differ[mine], column, f'could have the day or the month first. Set {option} to "dmy" or "mdy"'
            )
        # A spreadsheet in the other locale converts only the dates it can swap, and leaves the rest as text.
        days = pd.DatetimeIndex(both[typed, 0]).day
        if shown.any() and len(days) and days.max() <= 12 and not (valid.all(axis=1) & ~typed).any():
            self.flag(
                typed[mine],
                column,
                "may have had its day and month swapped by a spreadsheet, as the dates that cannot "
                "be swapped are text. Export the column again",
            )
        usual = "the month" if order else "the day"
        self.flag(
            (~valid[:, order] & valid[:, 1 - order])[mine],
            column,
            f"does not have {usual} first, as this column does. Correct it",
        )
        self.flag(
            ~valid[mine, order] & ~(optional & self.blank(column)),
            column,
            "is not a date. Write it as 1970-06-30",
        )
        return np.where(self.flagged(column), np.datetime64("NaT"), both[mine, order])

    def sexes(self, column: str) -> np.ndarray:
        """ "M", "F", or "" where unknown."""
        if column not in self:
            return np.full(len(self), "")
        sexes = self.texts(column).str.lower().str.rstrip(".").map(SEX_WORDS)
        self.flag(sexes.isna().to_numpy(), column, "should be M, F, male or female")
        return sexes.fillna("").to_numpy(str)

    def flagged(self, column: Column) -> np.ndarray:
        position = self._positions.get(column, -1) if isinstance(column, str) else column
        return self._bad[position][self._kept] if position in self._bad else np.zeros(len(self), bool)

    def flag(self, bad: Any, column: Column, advice: str | Callable[[int], str]) -> None:
        """Record a problem with these cells, unless they have one already."""
        if not np.any(bad):
            return
        position, fresh = self._position(column), np.flatnonzero(np.asarray(bad) & ~self.flagged(column))
        self._bad.setdefault(position, np.zeros(len(self._raw), bool))[self._kept[fresh]] = True
        header = self.headers[position] or f"{position + 1}"
        for i in fresh[:_REPORTED]:
            cell = self._raw.columns[position].iloc[self._kept[i]][:60]
            said = advice if isinstance(advice, str) else advice(int(i))
            row = int(self._kept[i]) + self._raw.first_row
            self._messages.append(
                (
                    row,
                    f"{self.name}, row {row}, column {header}: {repr(cell) if cell else 'the cell'} {said}.",
                )
            )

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
        lines = [message for row, message in sorted(self._messages, key=lambda m: m[0]) if row <= listed[-1]]
        if count > 1:
            first = f" The first {_REPORTED}:" if count > _REPORTED else ""
            lines.insert(0, f"{self.name} has {count:,} bad rows.{first}")
        raise InputError("\n".join(lines[: 3 * _REPORTED + 1]))
