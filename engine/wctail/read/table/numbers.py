"""Numbers as people and spreadsheets write them."""

from functools import cached_property

import numpy as np
import pandas as pd

from .text_column import TextColumn

_CURRENCY = r"US\$|USD|EUR|GBP|CAD|[$€£]"
_GAPS = "[ \xa0\u202f\u2009'\u2019]"
_MULTIPLES = {3: "k|thousand", 6: "m|mm|mn|mil|million", 9: "b|bn|billion"}  # by power of ten
_SIGNED = r"(-?\$?[0-9.,]+|\(\$?[0-9.,]+\))?"  # as a ledger writes nearly every amount
_DASHES = "[\u2010-\u2015\u2212]"


def _pattern(decimal: str, group: str) -> str:
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}(([{group}][0-9]{{3}})+|( [0-9]{{3}})+))"
    return rf"({whole}([{decimal}][0-9]*)?|[{decimal}][0-9]+)([eE][-+]?[0-9]+)?"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class _Parts:
    """Texts, taken apart into sign, digits and percent sign."""

    def __init__(self, cells: TextColumn, typed: np.ndarray, money: bool) -> None:
        self.powers = np.zeros(len(cells), np.int64)  # of ten, that each cell states
        self.typed = typed
        self.negative = np.zeros(len(cells), bool)
        self.percent = np.zeros(len(cells), bool)
        self.dollars = np.zeros(len(cells), bool)
        is_bare = not cells.contains("[^0-9.,]").any()
        if not is_bare:
            self.dollars = cells.contains(r"\$")
            cells = cells.sub(r"^\$", "")
            is_bare = not cells.contains("[^0-9.,]").any()
        if not is_bare and cells.fullmatch(_SIGNED).all():
            self.negative = cells.startswith("-", "(")
            cells = cells.strip("-$()")
        elif not is_bare:
            cells = cells.sub(_CURRENCY, "")
            cells = cells.sub(_GAPS, " ")
            cells = cells.sub(_DASHES, "-").strip()
            cells = cells.sub(r"^-+$", "0")  # as accounts write zero
            self.negative = cells.contains(r"^\(.*\)$|^-|-$")
            cells = cells.sub(r"^(?:\((.*)\)|[-+](.*)|(.*)-)$", r"\1\2\3").strip()
            self.percent = cells.endswith("%")
            cells = cells.sub("%$", "").strip()
            self.powers[self.percent] = -2
            for power, words in _MULTIPLES.items() if money else ():
                stated = cells.contains(rf"(?i)\d ?(?:{words})$")
                cells = cells.mask(stated, cells.sub(r" ?[A-Za-z]+$", ""))
                self.powers[stated] = power
        self.digits = cells
        self.valid = {mark: cells.fullmatch(pattern) for mark, pattern in _PATTERNS.items()}

    @cached_property
    def ambiguous(self) -> np.ndarray:
        """Cells such as 1,234, whose value depends on the decimal mark."""
        return self.valid["."] & self.valid[","] & self.digits.contains("[.,]") & ~self.typed

    def values(self, decimal: str, power: int) -> np.ndarray:
        digits = self.digits
        if decimal == ",":
            digits = digits.mask(~self.typed, digits.replace(".", "").replace(",", "."))
        digits = digits.replace(",", "").replace(" ", "")
        valid = np.where(self.typed, self.valid["."], self.valid[decimal])
        # An exponent moves the point exactly, so 5.5% is the same float as 0.055.
        powers = np.where(self.powers != 0, self.powers, power)
        has_exponent = digits.contains("[eE]") if powers.any() else np.zeros(len(digits), bool)
        valid = valid & ~(has_exponent & (self.powers != 0))
        for stated in np.unique(powers[powers != 0]):
            digits = digits.mask((powers == stated) & ~has_exponent, digits.suffixed(f"e{stated}"))
        values = digits.mask(~valid, "nan").floats()
        values = np.where(has_exponent, values * 10.0**powers, values)
        return np.where(self.negative, -values, values) + 0.0


class Numerals:
    """A column of text as numbers. `money` may end in K or M. Each distinct cell is taken apart once."""

    def __init__(self, cells: TextColumn, typed: np.ndarray, money: bool = False) -> None:
        codes, texts = cells.factorize()
        is_typed = np.full(len(texts), typed.all())
        if typed.any() and not typed.all():  # 1.234 as a number is not 1.234 as text
            codes, pairs = pd.factorize(2 * codes + typed)
            texts = texts[pairs // 2]
            is_typed = pairs % 2 == 1
        self._codes = codes
        self._parts = parts = _Parts(texts, is_typed, money)
        self.powers = parts.powers.astype(np.int8)[codes]  # of ten, that each cell states
        self.percent = parts.percent[codes]
        self.valid = {mark: valid[codes] for mark, valid in parts.valid.items()}

    @cached_property
    def ambiguous(self) -> np.ndarray:
        return self._parts.ambiguous[self._codes]

    def evidence(self) -> dict[str, int]:
        """For each decimal mark that the column shows, how many cells show it."""
        parts = self._parts
        cells = np.bincount(self._codes, minlength=len(parts.typed))
        point = parts.valid["."] & ~parts.typed
        comma = parts.valid[","] & ~parts.typed
        counts = {".": cells[point & ~comma].sum(), ",": cells[comma & ~point].sum()}
        if not any(counts.values()):
            counts["."] = cells[parts.dollars & parts.ambiguous].sum()
        return {mark: int(count) for mark, count in counts.items() if count}

    def values(self, decimal: str, power: int = 0) -> np.ndarray:
        """NaN where a cell is not a number. One that states no power of ten takes `power`."""
        return self._parts.values(decimal, power)[self._codes]
