"""A table's columns as numbers, dates and sexes.

Day or month first is decided for each column: one date such as 25/06/2003 means that the day comes first. A
two-digit year is never read as after the valuation date, nor a birth as after the injury, except a child's.
Six-digit dates, and two-digit years that come first, need `date_format`.

1,234 and 1.234 take the decimal mark that the rest of their column shows, or else that of the other columns.
Without such evidence it is a point in comma-separated files and DataFrames, and elsewhere must be stated.
"""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd

from ...errors import InputError
from .cells import Cells, Column, option_name
from .dates import ORDERS, Readings, readings
from .fields import Field
from .numbers import Numerals
from .text_column import TextColumn
from .units import Unit, title_covers, unit_in_header, unit_in_title

_TYPICAL = {"ratio": 0.02, "money": 300_000, "years": 50}
SEX_WORDS = {
    **dict.fromkeys(["m", "male", "males", "man", "men"], "M"),
    **dict.fromkeys(["f", "female", "females", "woman", "women"], "F"),
    **dict.fromkeys(["", "u", "unk", "unknown", "x", "n/a", "na", "?", "-", "null"], ""),
}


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


class Table(Cells):
    """A column's decimal mark, unit and order of day and month are judged on all its rows."""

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
        header = self.headers[self.position(column)]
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
        stated = f"{self.name}, column {self.headers[self.position(column)]}: the unit is {unit.words!r}"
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
        clean: Callable[[TextColumn], TextColumn] | None = None,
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

    def numbers_as_written(self, column: Column) -> np.ndarray:
        """For a column of unknown meaning: no unit is applied, and NaN marks what is not surely a number.

        So a cell that its file holds as text is none, and the columns that are read decide the decimal mark.
        """
        cells, typed = self._cells(column, self._all)
        numerals = Numerals(cells, typed)
        marks = self._marks_shown() or ({"."} if self._raw.assume_point else set())
        decimal = self._options.decimal or (marks.pop() if len(marks) == 1 else self._decimal(numerals))
        values = numerals.values(decimal or ".")
        if self._raw.typed is not None:
            values[~typed] = np.nan
        elif decimal is None:
            values[numerals.ambiguous] = np.nan
        return values[self._kept_among_all()]

    def _flag_range(self, values: np.ndarray, column: Column, low: float, high: float, ratio: bool) -> None:
        def too_high(i: int) -> str:
            remedy = f"If it is a percentage, write {values[i]:g}%" if ratio else "Correct it"
            return f"is above {high:g}. {remedy}"

        too_low = "is negative. Use 0 or more" if low == 0 else f"is below {low:g}. Correct it"
        self.flag(values < low, column, too_low)
        self.flag(values > high, column, too_high)

    def dates(
        self,
        column: Column,
        latest: date,
        *,
        optional: bool = False,
        otherwise: Callable[[str], str] | None = None,
        paired_with: str = "",
    ) -> np.ndarray:
        """datetime64[D]. Two-digit years are never after `latest`. Day or month first holds for the column.

        `otherwise` rewrites a text that is no date as it stands. The field `paired_with` may show the order.
        """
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
        codes, texts = cells.factorize()

        def read(text: str) -> Readings:
            days = readings(text, latest, stated, self._raw.epoch)
            return days if any(days) or otherwise is None else readings(otherwise(text), latest, stated)

        distinct = list(map(read, texts.tolist()))
        by_order = np.array(distinct, "datetime64[D]")  # [text, order]: day first, then month first
        valid = ~np.isnat(by_order)
        only_valid = valid & ~valid[:, ::-1]
        evidence = np.bincount(codes) @ only_valid
        if paired_with in self and not evidence.any():
            others = self._cells(paired_with, self._all)[0].tolist()
            is_valid = ~np.isnat(np.array(list(map(read, others)), "datetime64[D]"))
            evidence = (is_valid & ~is_valid[:, ::-1]).sum(axis=0)
        month_first = stated == "mdy" if stated else evidence[1] > evidence[0]
        order = int(month_first)
        kept = self._kept_among_all()
        text = codes[kept]
        if evidence.any():
            if typed.any() and _may_be_swapped(by_order[codes], typed):
                swapped = (
                    "may have had its day and month swapped by a spreadsheet, as the dates that cannot "
                    "be swapped are text. Export the column again"
                )
                self.flag(typed[kept], column, swapped)
        elif not stated:
            ambiguous = valid.all(axis=1) & (by_order[:, 0] != by_order[:, 1])
            unsure = f'could have the day or the month first. Set {option} to "dmy" or "mdy"'
            self.flag(ambiguous[text], column, unsure)
        usual = "the month" if month_first else "the day"
        other_order = only_valid[:, 1 - order][text]
        self.flag(other_order, column, f"does not have {usual} first, as this column does. Correct it")
        excused = optional & self.blank(column)
        self.flag(~valid[:, order][text] & ~excused, column, "is not a date. Write it as 1970-06-30")
        return np.where(self.flagged(column), np.datetime64("NaT"), by_order[:, order][text])

    def sexes(self, column: str) -> np.ndarray:
        """ "M", "F", or "" where unknown."""
        if column not in self:
            return np.full(len(self), "")
        codes, texts = self.column(column).factorize()
        words = [text.lower().rstrip(".") for text in texts.tolist()]
        is_unknown = np.array([word not in SEX_WORDS for word in words], bool)
        self.flag(is_unknown[codes], column, "should be M, F, male or female")
        return np.array([SEX_WORDS.get(word, "") for word in words], str)[codes]
