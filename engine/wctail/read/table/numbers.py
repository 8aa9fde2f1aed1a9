"""Numbers as people and spreadsheets write them."""

from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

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

    def __init__(self, cells: pd.Series, typed: np.ndarray, money: bool) -> None:
        self.powers = np.zeros(len(cells), np.int64)  # of ten, that each cell states
        self.typed = typed
        self.negative = np.zeros(len(cells), bool)
        self.percent = np.zeros(len(cells), bool)
        self.dollars = np.zeros(len(cells), bool)
        if cells.str.contains(r"[^0-9.,]").any():
            self.dollars = cells.str.contains("$", regex=False).to_numpy()
            cells = cells.str.removeprefix("$")
        is_bare = not cells.str.contains(r"[^0-9.,]").any()
        if not is_bare and cells.str.fullmatch(_SIGNED).all():
            self.negative = cells.str.startswith(("-", "(")).to_numpy()
            cells = cells.str.strip("-$()")
        elif not is_bare:
            cells = cells.str.replace(_CURRENCY, "", regex=True)
            cells = cells.str.replace(_GAPS, " ", regex=True)
            cells = cells.str.replace(_DASHES, "-", regex=True).str.strip()
            cells = cells.str.replace(r"^-+$", "0", regex=True)  # as accounts write zero
            self.negative = cells.str.contains(r"^\(.*\)$|^-|-$").to_numpy()
            cells = cells.str.replace(r"^(?:\((.*)\)|[-+](.*)|(.*)-)$", r"\1\2\3", regex=True).str.strip()
            self.percent = cells.str.endswith("%").to_numpy()
            cells = cells.str.removesuffix("%").str.strip()
            self.powers[self.percent] = -2
            for power, words in _MULTIPLES.items() if money else ():
                stated = cells.str.contains(rf"(?i)\d ?(?:{words})$").to_numpy()
                cells = cells.mask(stated, cells.str.replace(r" ?[A-Za-z]+$", "", regex=True))
                self.powers[stated] = power
        self.digits = cells
        self.valid = {mark: cells.str.fullmatch(pattern).to_numpy() for mark, pattern in _PATTERNS.items()}

    @cached_property
    def ambiguous(self) -> np.ndarray:
        """Cells such as 1,234, whose value depends on the decimal mark."""
        has_mark = self.digits.str.contains("[.,]").to_numpy()
        return self.valid["."] & self.valid[","] & has_mark & ~self.typed

    def values(self, decimal: str, power: int) -> np.ndarray:
        digits = self.digits
        if decimal == ",":
            with_point = digits.str.replace(".", "").str.replace(",", ".")
            digits = digits.where(self.typed, with_point)
        digits = digits.str.replace(",", "").str.replace(" ", "")
        valid = np.where(self.typed, self.valid["."], self.valid[decimal])
        # An exponent moves the point exactly, so 5.5% is the same float as 0.055.
        powers = np.where(self.powers != 0, self.powers, power)
        has_exponent = digits.str.contains("[eE]").to_numpy() if powers.any() else np.zeros(len(digits), bool)
        valid = valid & ~(has_exponent & (self.powers != 0))
        for stated in np.unique(powers[powers != 0]):
            digits = digits.mask((powers == stated) & ~has_exponent, digits + f"e{stated}")
        digits = digits.where(valid, "nan")
        values = pa.array(digits).cast(pa.float64()).to_numpy()
        values = np.where(has_exponent, values * 10.0**powers, values)
        return np.where(self.negative, -values, values) + 0.0


class Numerals:
    """A column of text as numbers. `money` may end in K or M. Each distinct cell is taken apart once."""

    def __init__(self, cells: pd.Series, typed: np.ndarray, money: bool = False) -> None:
        codes, texts = pd.factorize(cells)
        is_typed = np.full(len(texts), typed.all())
        if typed.any() and not typed.all():  # 1.234 as a number is not 1.234 as text
            codes, pairs = pd.factorize(2 * codes + typed)
            texts = texts[pairs // 2]
            is_typed = pairs % 2 == 1
        self._codes = codes
        self._parts = parts = _Parts(pd.Series(texts), is_typed, money)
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
