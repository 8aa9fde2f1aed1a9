"""Matching a file's headers to the columns that a reader wants."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

_WORDS = {"no": "number", "num": "number", "nbr": "number", "dt": "date", "yr": "year", "amt": "", "usd": ""}


@dataclass(frozen=True)
class Field:
    name: str
    synonyms: str = ""  # separated by commas
    label: bool = False  # names and codes, which say nothing about the decimal mark


def simplified(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    text = unicodedata.normalize("NFKC", header).replace("#", " number ").casefold()
    words = re.findall(r"[^\W_]+", text)
    return "".join(_WORDS.get(word, word) for word in words)


class Matcher:
    def __init__(self, fields: Sequence[Field], mapping: Mapping[str, str]) -> None:
        self._mapped = {header.strip(): name for name, header in mapping.items() if header}
        self._names = {
            simplified(word): field.name
            for field in fields
            if field.name not in mapping
            for word in [field.name, *field.synonyms.split(",")]
            if word.strip()
        }

    def match(self, headers: Sequence[str]) -> dict[str, list[int]]:
        """The positions of every header that could be each field."""
        # A header that the user names is matched loosely only if no header has its exact spelling.
        loose = {simplified(header): name for header, name in self._mapped.items() if header not in headers}
        names = self._names | loose
        candidates: dict[str, list[int]] = {}
        for position, header in enumerate(headers):
            name = self._mapped.get(header) or names.get(simplified(header))
            if name:
                candidates.setdefault(name, []).append(position)
        for name, positions in candidates.items():
            # Life tables print survivors, l(x), beside years lived, L(x).
            initials = [headers[position][0] for position in positions]
            if initials == ["l", "L"] and len(name) == 2:
                candidates[name] = positions[:1]
        return candidates
