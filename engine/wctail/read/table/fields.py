"""Matching a file's headers to the columns that a reader wants."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from .units import without_unit

_WORDS = {"no": "number", "num": "number", "nbr": "number", "dt": "date", "yr": "year", "amt": "", "usd": ""}


@dataclass(frozen=True)
class Field:
    name: str
    synonyms: str = ""  # separated by commas
    label: bool = False  # names and codes, which say nothing about the decimal mark
    measures: Literal["money", "ratio", "years"] | None = None  # so that a stated unit can be honoured
    typical: float | None = None  # a usual value, which tells 0.85 under "%" from 85
    fallbacks: str = ""  # headers that serve only where no other does, the best first

    def __deepcopy__(self, _: dict[int, object]) -> "Field":
        return self


def words_of(header: str) -> list[str]:
    """In lower case, with the usual abbreviations spelt out."""
    text = unicodedata.normalize("NFKC", header).replace("#", " number ").casefold()
    return [_WORDS.get(word, word) for word in re.findall(r"[^\W_]+", text)]


def header_words(header: str) -> list[str]:
    """As `words_of`, with camelCase taken apart too."""
    return words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))


@lru_cache(maxsize=4_096)
def simplified(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return "".join(words_of(header))


def column_letters(position: int) -> str:
    """As a spreadsheet names it: A for 0, and AA for 26."""
    above, last = divmod(position, 26)
    return (column_letters(above - 1) if above else "") + chr(ord("A") + last)


def stated_position(choice: str | int) -> int | None:
    """From 0, for a column that is named by its number from 1, or by its letters in capitals."""
    if isinstance(choice, int) or re.fullmatch(r"[1-9]\d{0,3}", choice):
        return int(choice) - 1
    if not re.fullmatch("[A-Z]{1,2}", choice):
        return None
    return sum(26**i * (ord(letter) - ord("A") + 1) for i, letter in enumerate(reversed(choice))) - 1


class Matcher:
    """`mapping` gives some fields a header, or a column's letters or number, or "" for none."""

    def __init__(self, fields: Sequence[Field], mapping: Mapping[str, str | int]) -> None:
        self._mapping = {name: choice for name, choice in mapping.items() if choice != ""}
        self._measures = {field.name: field.measures for field in fields}
        self._names = {
            simplified(word): field.name
            for field in fields
            if field.name not in mapping
            for word in [field.name, *field.synonyms.split(",")]
            if word.strip()
        }
        self._fallbacks = [
            (field.name, simplified(word))
            for field in fields
            if field.fallbacks and field.name not in mapping
            for word in field.fallbacks.split(",")
        ]
        self._spellings = {*self._names, *(simplified(field.name) for field in fields)}

    def _recognised(self, header: str) -> str | None:
        if name := self._names.get(simplified(header)):
            return name
        bare, kind = without_unit(header)
        name = self._names.get(simplified(bare))
        return name if name and kind and self._measures[name] == kind else None

    def _chosen(self, choice: str | int, headers: Sequence[str]) -> list[int]:
        """A header's exact spelling comes first, then a loose one, and only then a letter or number."""
        if isinstance(choice, str):
            exact = [i for i, header in enumerate(headers) if header == choice.strip()]
            loose = [
                i for i, header in enumerate(headers) if header and simplified(header) == simplified(choice)
            ]
            if exact or loose:
                return exact or loose
        position = stated_position(choice)
        # Any row has a cell there, so one that holds a value is not taken for the header.
        if position is None or position >= len(headers) or not self._could_be_header(headers, position):
            return []
        return [position]

    def _could_be_header(self, cells: Sequence[str], position: int) -> bool:
        if any(simplified(cell) in self._spellings for cell in cells):
            return True
        return sum(map(bool, cells)) > 1 and bool(re.search(r"[^\W\d_]", cells[position]))

    def match(self, headers: Sequence[str]) -> dict[str, list[int]]:
        """The positions of every header that could be each field."""
        chosen = {
            position: name
            for name, choice in self._mapping.items()
            for position in self._chosen(choice, headers)
        }
        candidates: dict[str, list[int]] = {}
        for position, header in enumerate(headers):
            if name := chosen.get(position) or self._recognised(header):
                candidates.setdefault(name, []).append(position)
        for name, spelling in self._fallbacks:
            found = [i for i, header in enumerate(headers) if simplified(header) == spelling]
            if found and name not in candidates and found[0] not in chosen:
                candidates[name] = found
        for name, positions in candidates.items():
            # Life tables print survivors, l(x), beside years lived, L(x).
            initials = [headers[position][:1] for position in positions]
            if initials == ["l", "L"] and len(name) == 2:
                candidates[name] = positions[:1]
        return candidates
