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
from .units import Unit, title_covers, unit_in_header, unit_in_title

_REPORTED = 20
_TYPICAL = {"ratio": 0.02, "money": 300_000, "years": 50}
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


def _title(raw: RawCells, header: int, headers: list[str]) -> str:
    """All the text above the header."""
    *above, last = raw.rows(0, header + 1)
    if headers != last:  # the header takes two rows
        above = above[:-1]
    return " ".join(cell for row in above for cell in row if cell)


def _may_be_swapped(by_order: np.ndarray, typed: np.ndarray) -> bool:
    """A spreadsheet in the other locale converts only the dates it can swap, and leaves the rest as text."""
    converted_days = pd.DatetimeIndex(by_order[typed, 0]).day
    swappable_text = ~np.isnat(by_order).any(axis=1) & ~typed
    return len(converted_days) > 0 and converted_days.max() <= 12 and not swappable_text.any()


def _looks_converted(unit: Unit, values: np.ndarray, typical: float) -> bool:
    """A spreadsheet shows 0.055 as 5.5%, and 250,000 as 250 thousands, under a header that says so."""
    # Whichever reading is nearer the typical value, on a log scale.
    midway = typical * 10.0 ** (-unit.power_of_ten / 2)
    if unit.power_of_ten > 0:
        return bool(np.median(np.abs(values[values != 0])) > midway)
    return unit.kind == "ratio" and bool(np.abs(values).max() < midway)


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
        self._as_written: dict[int, pd.Series] = {}
        self._read_dates: list[Column] = []
        for name, position in positions.items():
            raw.columns[position] = self._cleaned(name, raw.columns[position])

    def _cleaned(self, field: str, cells: pd.Series) -> pd.Series:
        """Ids without their guards, and other values with blanks for the words that mean "not given"."""
        if field.endswith("id") and cells.str.startswith(("=", "'")).any():
            # How exports keep a spreadsheet from dropping leading zeros.
            return cells.str.replace(r'^="(.*)"$|^\'(\d+)$', r"\1\2", regex=True)
        if field in self._labels and not field.endswith("date"):
            return cells
        never_zero = _NEVER_ZERO.search(field) and not field.endswith("to_date")
        missing = cells.isin(_NULLS + _DASHES if never_zero else _NULLS)
        return cells.mask(missing, "") if missing.any() else cells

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
        """The text in these rows, and which of them the file held as numbers or dates."""
        position = self._position(column)
        unbroken = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
        selection = slice(rows[0], rows[-1] + 1) if unbroken else rows
        cells = self._raw.columns[position].iloc[selection].reset_index(drop=True)
        if self._raw.typed is None:
            return cells, np.zeros(len(rows), bool)
        return cells, self._raw.typed[position][rows]

    def _kept_among_all(self) -> np.ndarray | slice:
        """What picks this table's rows from an array over all the records."""
        if len(self) < len(self._all):
            return np.isin(self._all, self._kept)
        return slice(None)

    def texts(self, column: Column) -> pd.Series:
        return self._cells(column, self._kept)[0]

    def blank(self, column: Column) -> np.ndarray:
        """A missing column is blank throughout."""
        if isinstance(column, str) and column not in self:
            return np.ones(len(self), bool)
        return (self.texts(column) == "").to_numpy()

    def unmatched(self) -> list[int]:
        return [i for i, header in enumerate(self.headers) if header and i not in self._positions.values()]

    def unused(self) -> list[int]:
        """The unmatched columns that hold anything."""
        return [position for position in self.unmatched() if not self.blank(position).all()]

    def note(self, rows: Any, column: Column, words: str) -> None:
        """Say how many of the column's cells these are, with an example, and `words` about them."""
        if np.any(rows):
            first = int(np.argmax(rows))
            cell = self.texts(column)[first][:60]
            self.notes.append(
                f"{self.name}, column {self.headers[self._position(column)]}: {int(np.sum(rows)):,} "
                f"value(s), such as {repr(cell) if cell else 'the blank'} in row {self.rows[first]}, {words}."
            )

    def read_as_blank(self, rows: np.ndarray, field: str) -> None:
        """For cells that stand for "none". A later message about one still quotes it."""
        if not rows.any():
            return
        self.note(rows, field, 'are taken to mean "none", and are read as blank')
        position = self._position(field)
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

    def others(self) -> pd.DataFrame:
        """The unmatched columns, as text."""
        columns: dict[str, pd.Series] = {}
        for position in self.unmatched():
            name = self.headers[position]
            if name in columns:
                name = f"{name} ({position + 1})"
            columns[name] = self.texts(position)
        return pd.DataFrame(columns, pd.RangeIndex(len(self)))

    def _marks_shown(self) -> set[str]:
        """The decimal marks that any column of numbers shows."""
        labels = [position for name, position in self._positions.items() if name in self._labels]
        numeric = list(self._positions.values())
        wide = len(self.unmatched()) > 1 and sum(header[:1].isdigit() for header in self.headers) > 1
        if wide:
            numeric += self.unmatched()
        marks: set[str] = set()
        for position in numeric:
            if position not in labels:
                cells, typed = self._cells(position, self._all)
                marks.update(Numerals(cells, typed).evidence())
        return marks

    def _decimal(self, numerals: Numerals) -> str | None:
        """The column's own evidence decides, then the other columns', then the kind of file."""
        shown = numerals.evidence()
        if shown:
            return max(shown, key=shown.__getitem__)
        if not numerals.ambiguous.any():
            return "."
        marks = self._marks_shown()
        if len(marks) == 1:
            return marks.pop()
        return "." if self._raw.assume_point and not marks else None

    def unit(self, column: Column, measures: str) -> Unit | None:
        """What the column's header states, or else the title."""
        header = self.headers[self._position(column)]
        if unit := unit_in_header(header, measures):
            return unit
        unit = unit_in_title(self.title, measures)
        if unit and not title_covers(self.title, unit, header):
            self.notes.append(
                f"{self.name}, column {header}: the title's {unit.words!r} may not be meant for it, so it is "
                "read as it stands. If it is, put the unit in its header."
            )
            return None
        return unit

    def _in_stated_unit(self, numerals: Numerals, decimal: str, column: Column, field: Field) -> np.ndarray:
        values = numerals.values(decimal)
        unit = self.unit(column, field.measures) if field.measures else None
        plain = values[np.isfinite(values) & (numerals.powers == 0)]
        if unit is None or (unit.power_of_ten, unit.divisor) == (0, 1) or not plain.any():
            return values
        stated = f"{self.name}, column {self.headers[self._position(column)]}: the unit is {unit.words!r}"
        example = plain[np.abs(plain).argmax()]
        if _looks_converted(unit, plain, field.typical or _TYPICAL[unit.kind]):
            self.notes.append(f"{stated}, but its values, up to {example:,.10g}, are read as they stand.")
            return values
        converted = example * 10.0**unit.power_of_ten / unit.divisor
        self.notes.append(
            f"{stated}, so {len(plain):,} value(s) such as {example:,.10g} are read as {converted:,.10g}."
        )
        return numerals.values(decimal, unit.power_of_ten) / unit.divisor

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
        field: Field | None = None,
    ) -> np.ndarray:
        """A blank cell or a missing column takes `blank`; without that it is a problem, with `advice`.

        A `ratio` may be written as a percentage. `clean` edits the text first. `field` says what a column
        that is given by its position measures.
        """
        if isinstance(column, str) and column not in self:
            return np.full(len(self), np.nan if blank is None else blank)
        cells, typed = self._cells(column, self._all)
        field = field or self._fields.get(str(column)) or Field("")
        numerals = Numerals(clean(cells) if clean else cells, typed, field.measures == "money")
        kept = self._kept_among_all()
        decimal = self._options.decimal or self._decimal(numerals)
        option = option_name(self.key, "decimal")
        if decimal is None:
            unsure = f'could have a decimal mark or a thousands mark. Set {option} to "." or ","'
            self.flag(numerals.ambiguous[kept], column, unsure)
        values = self._in_stated_unit(numerals, decimal or ".", column, field)[kept]
        empty = self.blank(column)
        if blank is None:
            self.flag(empty, column, f"is blank. {advice}")
        fits_either_mark = (numerals.valid["."] | numerals.valid[","])[kept]
        other_mark = f"does not fit the decimal mark {decimal!r} used here. Correct it, or set {option}"
        self.flag(np.isnan(values) & fits_either_mark, column, other_mark)
        self.flag(~np.isfinite(values) & ~empty, column, "is not a number. Correct it")
        if not ratio:
            self.flag(numerals.percent[kept], column, "is a percentage. Give the number itself")
        self._flag_range(values, column, low, high, ratio)
        values[~np.isfinite(values)] = np.nan
        self.flag(whole & (values % 1 > 0), column, "should be a whole number")
        values[self.flagged(column)] = np.nan
        return values if blank is None else np.where(empty, blank, values)

    def _flag_range(self, values: np.ndarray, column: Column, low: float, high: float, ratio: bool) -> None:
        def too_high(i: int) -> str:
            remedy = f"If it is a percentage, write {values[i]:g}%" if ratio else "Correct it"
            return f"is above {high:g}. {remedy}"

        too_low = "is negative. Use 0 or more" if low == 0 else f"is below {low:g}. Correct it"
        self.flag(values < low, column, too_low)
        self.flag(values > high, column, too_high)

    def dates(self, column: Column, latest: date, *, optional: bool = False) -> np.ndarray:
        """datetime64[D]. Two-digit years are never after `latest`. Day or month first holds for the
        column."""
        if isinstance(column, str) and column not in self:
            return np.full(len(self), "NaT", "datetime64[D]")
        self._read_dates.append(column)
        stated = self._options.date_format
        option = option_name(self.key, "date_format")
        if stated and stated not in ORDERS and "%" not in stated:
            raise InputError(
                f'{option} = {stated!r} should be "dmy", "mdy", "ymd" or a pattern such as "%d/%m/%Y".'
            )
        cells, typed = self._cells(column, self._all)
        codes, texts = pd.factorize(cells)
        distinct = [readings(text, latest, stated, self._raw.epoch) for text in texts.tolist()]
        by_order = np.array(distinct, "datetime64[D]")[codes]  # [row, order]: day first, then month first
        valid = ~np.isnat(by_order)
        only_valid = valid & ~valid[:, ::-1]
        evidence = only_valid.sum(axis=0)
        month_first = stated == "mdy" if stated else evidence[1] > evidence[0]
        order = int(month_first)
        kept = self._kept_among_all()
        if evidence.any():
            if _may_be_swapped(by_order, typed):
                swapped = (
                    "may have had its day and month swapped by a spreadsheet, as the dates that cannot "
                    "be swapped are text. Export the column again"
                )
                self.flag(typed[kept], column, swapped)
        elif not stated:
            ambiguous = valid.all(axis=1) & (by_order[:, 0] != by_order[:, 1])
            unsure = f'could have the day or the month first. Set {option} to "dmy" or "mdy"'
            self.flag(ambiguous[kept], column, unsure)
        usual = "the month" if month_first else "the day"
        other_order = only_valid[kept, 1 - order]
        self.flag(other_order, column, f"does not have {usual} first, as this column does. Correct it")
        excused = optional & self.blank(column)
        self.flag(~valid[kept, order] & ~excused, column, "is not a date. Write it as 1970-06-30")
        return np.where(self.flagged(column), np.datetime64("NaT"), by_order[kept, order])

    def sexes(self, column: str) -> np.ndarray:
        """ "M", "F", or "" where unknown."""
        if column not in self:
            return np.full(len(self), "")
        sexes = self.texts(column).str.lower().str.rstrip(".").map(SEX_WORDS)
        self.flag(sexes.isna().to_numpy(), column, "should be M, F, male or female")
        return sexes.fillna("").to_numpy(str)

    def flagged(self, column: Column) -> np.ndarray:
        position = self._positions.get(column, -1) if isinstance(column, str) else column
        if position not in self._bad:
            return np.zeros(len(self), bool)
        return self._bad[position][self._kept]

    def flag(self, bad: Any, column: Column, advice: str | Callable[[int], str]) -> None:
        """Record a problem with these cells, unless they have one already."""
        if not np.any(bad):
            return
        position = self._position(column)
        fresh = np.flatnonzero(np.asarray(bad) & ~self.flagged(column))
        bad_rows = self._bad.setdefault(position, np.zeros(len(self._raw), bool))
        bad_rows[self._kept[fresh]] = True
        header = self.headers[position] or f"{position + 1}"
        for i in fresh[:_REPORTED]:
            cell = self._raw.columns[position].iloc[self._kept[i]][:60]
            subject = repr(cell) if cell else "the cell"
            if (
                not cell
                and position in self._as_written
                and (was := self._as_written[position].iloc[self._kept[i]])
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
