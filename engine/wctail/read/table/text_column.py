"""A column of text, held and searched by Arrow.

Each of pandas' `.str` calls costs ten times Arrow's own, which is most of the time for a small table.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_TEXT = pa.large_string()
_SHORT = 10_000  # cells, which cost less to copy together than to search in pieces
_PANDAS_TEXT = pd.Series([], dtype="str").dtype  # objects before pandas 3


def _scalar(text: str) -> pa.Scalar:
    return pa.scalar(text, _TEXT)  # inferring the type would take longer than the search


def _mask(found: pa.Array | pa.ChunkedArray) -> np.ndarray:
    return found.to_numpy(zero_copy_only=False)


class TextColumn:
    """Never changed in place, and with "" for a blank. Patterns are RE2's, in which `\\d` is ASCII."""

    def __init__(self, cells: pa.Array | pa.ChunkedArray) -> None:
        self._cells = cells

    @classmethod
    def of(cls, texts: Iterable[str]) -> "TextColumn":
        return cls(pa.array(list(texts), _TEXT))

    @classmethod
    def from_arrow(cls, cells: pa.Array | pa.ChunkedArray) -> "TextColumn":
        if isinstance(cells, pa.ChunkedArray) and len(cells) < _SHORT:
            cells = cells.combine_chunks()
        if cells.type != _TEXT:
            cells = cells.cast(_TEXT)
        return cls(cells.fill_null(_scalar("")) if cells.null_count else cells)

    @classmethod
    def joined(cls, parts: Sequence["TextColumn"]) -> "TextColumn":
        """Without a copy, as a column of payments can take hundreds of megabytes."""
        chunks = [chunk for part in parts for chunk in getattr(part._cells, "chunks", [part._cells])]
        return cls(pa.chunked_array(chunks, _TEXT))

    def __len__(self) -> int:
        return len(self._cells)

    def __deepcopy__(self, _: dict[int, object]) -> "TextColumn":
        return self

    def __getitem__(self, rows: slice | np.ndarray) -> "TextColumn":
        """`rows` is a slice, a mask or positions."""
        if isinstance(rows, slice):
            return TextColumn(self._cells[rows])
        chosen = pa.array(rows)
        return TextColumn(self._cells.filter(chosen) if rows.dtype == bool else self._cells.take(chosen))

    def at(self, row: int) -> str:
        return self._cells[int(row)].as_py()

    def tolist(self) -> list[str]:
        return self._cells.to_pylist()

    def series(self) -> pd.Series:
        if isinstance(_PANDAS_TEXT, pd.StringDtype):
            return pd.Series(self._cells, dtype=_PANDAS_TEXT)
        return self._cells.to_pandas()

    def floats(self) -> np.ndarray:
        return self._cells.cast(pa.float64()).to_numpy()

    def factorize(self) -> tuple[np.ndarray, "TextColumn"]:
        """Each cell's position among the distinct texts, and those in order of appearance."""
        encoded = self._cells.dictionary_encode()
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        return encoded.indices.to_numpy(), TextColumn(encoded.dictionary)

    @cached_property
    def blank(self) -> np.ndarray:
        blank = self.equals("")
        blank.flags.writeable = False
        return blank

    def equals(self, text: str) -> np.ndarray:
        return _mask(pc.equal(self._cells, _scalar(text)))

    def isin(self, texts: Iterable[str]) -> np.ndarray:
        return _mask(pc.is_in(self._cells, TextColumn.of(texts)._cells))

    def startswith(self, *starts: str) -> np.ndarray:
        return np.any([_mask(pc.starts_with(self._cells, start)) for start in starts], axis=0)

    def endswith(self, end: str) -> np.ndarray:
        return _mask(pc.ends_with(self._cells, end))

    def contains(self, pattern: str, case: bool = True) -> np.ndarray:
        if not len(self):  # Arrow compiles the pattern on every call
            return np.zeros(0, bool)
        return _mask(pc.match_substring_regex(self._cells, pattern, ignore_case=not case))

    def fullmatch(self, pattern: str, case: bool = True) -> np.ndarray:
        return self.contains(f"^(?:{pattern})$", case)

    def map(self, function: Callable[[str], str]) -> "TextColumn":
        """Each distinct text is converted once."""
        codes, texts = self.factorize()
        return TextColumn.of(map(function, texts.tolist()))[codes]

    def lower(self) -> "TextColumn":
        return TextColumn(pc.utf8_lower(self._cells))

    def strip(self, characters: str | None = None) -> "TextColumn":
        if characters is None:
            return TextColumn(pc.utf8_trim_whitespace(self._cells))
        return TextColumn(pc.utf8_trim(self._cells, characters))

    def replace(self, text: str, new: str) -> "TextColumn":
        return TextColumn(pc.replace_substring(self._cells, text, new))

    def sub(self, pattern: str, new: str) -> "TextColumn":
        return TextColumn(pc.replace_substring_regex(self._cells, pattern, new))

    def suffixed(self, end: str) -> "TextColumn":
        return TextColumn(pc.binary_join_element_wise(self._cells, _scalar(end), _scalar("")))

    def mask(self, rows: np.ndarray, other: "str | TextColumn") -> "TextColumn":
        """With `other` in these rows."""
        if not rows.any():
            return self
        new = _scalar(other) if isinstance(other, str) else other._cells
        return TextColumn(pc.if_else(pa.array(rows), new, self._cells))
