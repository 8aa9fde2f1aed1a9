"""Which rows below a header are records, and which are totals, footnotes and headings.

Empty rows are skipped. Repeated headers, and totals and footnotes at the bottom, are left out with a note.
Subtotals and headings among the rows are refused.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from .numbers import Numerals
from .raw_cells import RawCells

_SEARCHED = 60
_TOTAL = (
    r"((grand|sub|report|column)[ -]?)?(totals?|totaal|totale|sum|summe|gesamt|average|avg|mean|count)"
    r"([ :(].*|[.*]+)?|.+ (sub-?)?totals?:?"
)
_RULE = r"[-=_`]{3,}[-=_`+| ]*"
_PAGE = r"(?i:page \d+( of \d+|/\d+)?)"
_PROSE = r"[*#†(\[]|.*:( |$)|.*[^\W\d]{2}.* .*[^\W\d]{2}"
_NUMERIC = r"[-+($€£\s]*\.?\d[\d.,\s]*[%)€]*"
_FILLERS = ["", "-", "--", "all", "n/a"]
_SEXES = ("m", "f", "male", "female")


def is_numeric(cell: str) -> bool:
    return bool(re.fullmatch(_NUMERIC, cell[:40]))


def _shape(cell: str) -> str:
    """What the values of one column have in common."""
    if is_numeric(cell):
        return "9"
    if cell.lower() in _SEXES:
        return "a"
    letters_masked = re.sub(r"[^\W\d]", "a", cell[:60])
    return re.sub(r"\d+", "9", letters_masked)


class Rows:
    """`wanted` are the positions that are read, and `labels` those of them that cannot be added up."""

    def __init__(self, raw: RawCells, header: int, wanted: Sequence[int], labels: Sequence[int]) -> None:
        self._raw = raw
        self._wanted = wanted
        self._labels = labels
        self._filled = np.array([~column.blank for column in raw.columns])
        self._counts = self._filled.sum(axis=0)
        self._keep = self._counts > 0
        self._keep[: header + 1] = False
        self._leave_out(self._header_repeats(header), "repeats of the header row")
        self._leave_out(self._page_breaks(), "ruled line(s) or page number(s)")
        self._leave_out_footers()
        self.kept = np.flatnonzero(self._keep)

    def _header_repeats(self, header: int) -> np.ndarray:
        (headers,) = self._raw.rows(header, header + 1)
        same = [self._raw.columns[position].equals(headers[position]) for position in self._wanted]
        return np.all(same, axis=0)

    def _page_breaks(self) -> np.ndarray:
        columns = self._raw.columns
        first = columns[min(self._wanted)]
        breaks = first.startswith(*"-=_`")  # far quicker than the pattern
        if breaks.any():
            breaks[breaks] = first[breaks].fullmatch(_RULE)
            for column in columns:
                breaks[breaks] = column[breaks].fullmatch(r"[-=_`+| ]*")
        lone = self._counts == 1
        if lone.any():
            for column in columns:
                breaks[lone] |= column[lone].fullmatch(_PAGE)
        return breaks

    def _leave_out(self, rows: np.ndarray, what: str) -> None:
        count = (rows & self._keep).sum()
        if count:
            self._raw.notes.append(f"{self._raw.name}: left out {count:,} {what}.")
        self._keep &= ~rows

    def _leave_out_footers(self) -> None:
        raw = self._raw
        upwards = np.flatnonzero(self._keep)[:0:-1]  # the first row always stays
        for row in upwards[:_SEARCHED]:
            (cells,) = raw.rows(row, row + 1)
            kind = self._footer(row, cells)
            if not kind:
                break
            start = next(filter(None, cells))[:40]
            raw.notes.append(f"{raw.name}: left out the {kind} in row {row + raw.first_row} ({start!r}).")
            self._keep[row] = False

    @cached_property
    def _sample(self) -> np.ndarray:
        """Some of the fuller rows, from all through the table."""
        rows = np.flatnonzero(self._keep)
        counts = self._filled[self._wanted].sum(axis=0, dtype=np.int16)[rows]
        rows = rows[counts > counts.max() / 2]
        return rows[:: len(rows) // 300 + 1]

    def _belongs(self, row: int, position: int, cell: str) -> bool:
        """Whether a cell looks like the ones above it, or else below it."""
        neighbours = self._sample[self._sample < row]
        if not len(neighbours):
            neighbours = self._sample[self._sample > row]
        cells = self._raw.columns[position][neighbours]
        return bool(cell) and _shape(cell) in map(_shape, cells.tolist())

    def _footer(self, row: int, cells: list[str]) -> str | None:
        """What a last row is, if it is not a record."""
        filled = [position for position, cell in enumerate(cells) if cell]
        words = [p for p in filled if not is_numeric(cells[p])]
        above = self._keep & (np.arange(len(self._keep)) < row)
        named = [p for p in self._labels if cells[p].lower() not in _FILLERS]
        complete = all(cells[p] for p in self._wanted)
        if words and re.fullmatch(_TOTAL, cells[words[0]], re.I):
            # "Permanent Total" beside an id or a sex is an injury.
            others = [p for p in named if p != words[0] and cells[p] != str(above.sum())]
            if not others and (words[0] in self._wanted or not complete):
                return "totals row"
        alike = [p for p in self._wanted if self._belongs(row, p, cells[p])]
        if self._is_footnote(cells, filled, alike):
            return "footnote"
        starts_like_record = min(self._wanted) in alike and not self._labels
        named_like_record = any(p in alike for p in named)
        if complete or starts_like_record or named_like_record:
            return None
        numbers = [p for p in filled if p not in words]
        if above.sum() > 1 and self._adds_up(above, numbers):
            return "totals row"
        return None

    def _is_footnote(self, cells: list[str], filled: list[int], alike: list[int]) -> bool:
        """`filled` are the positions with text, and `alike` those whose text looks like its column's."""
        first = cells[filled[0]][:200]
        out_of_place = filled[0] in self._wanted and filled[0] not in alike
        if out_of_place and re.match(r"(?i)(source|note)s?:", first):
            return True
        lone_remark = len(filled) == 1 and (" " in first or not re.search(r"\d", first))
        return not alike and (lone_remark or bool(re.match(_PROSE, first)))

    def _adds_up(self, above: np.ndarray, positions: list[int]) -> bool:
        """Whether these cells are sums of the rows above, with perhaps a count or a mean among them."""
        summed = False
        for position in positions:
            rows = np.append(np.flatnonzero(above), np.flatnonzero(self._keep)[-1])
            typed = self._raw.typed[position][rows] if self._raw.typed else np.zeros(len(rows), bool)
            numerals = Numerals(self._raw.columns[position][rows], typed)
            shown = numerals.evidence()
            decimal = max(".,", key=lambda mark: shown.get(mark, 0))
            values = np.nan_to_num(numerals.values(decimal))
            total = values[:-1].sum()
            last = values[-1]
            if last and abs(total - last) < min(1, abs(last) / 100):
                summed = True
            elif last != above.sum() and abs(total / above.sum() - last) > 0.5:
                return False
        return summed

    def strays(self, first: int) -> Iterator[tuple[np.ndarray, int, str]]:
        """Kept rows that are not records, each with a position and advice. `first` is the first column."""
        yield from self._subtotals(first)
        if len(self._wanted) > 1:
            yield from self._headings()

    def _subtotals(self, first: int) -> Iterator[tuple[np.ndarray, int, str]]:
        columns = self._raw.columns
        sparse = ~np.logical_and.reduce(self._filled[self._wanted])[self.kept]
        if not sparse.any():
            return
        for position in {first, min(self._wanted), *self._labels}:
            subtotal = np.array(sparse)
            cells = columns[position][self.kept[subtotal]]
            subtotal[subtotal] = cells.fullmatch(_TOTAL, case=False)
            for other in set(self._labels) - {position}:
                cells = columns[other][self.kept[subtotal]]
                subtotal[subtotal] = cells.lower().isin(_FILLERS)
            yield subtotal, position, "looks like a subtotal among the rows. Remove it"

    def _headings(self) -> Iterator[tuple[np.ndarray, int, str]]:
        kept = self.kept
        with_one_cell = np.flatnonzero(self._counts[kept] == 1)
        for i in with_one_cell[:_SEARCHED]:
            position = int(self._filled[:, kept[i]].argmax())
            cell = self._raw.columns[position].at(kept[i])
            if not is_numeric(cell) and not self._belongs(kept[i], position, cell):
                advice = "looks like a heading among the rows. Remove it, or fill in its row"
                yield np.arange(len(kept)) == i, position, advice
