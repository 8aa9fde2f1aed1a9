"""Publishers' headers of several rows, made into one: descriptions, sexes, symbols and units."""

import re
from itertools import pairwise

from ..table.layout import StackedHeader
from ..table.raw_cells import RawCells
from .cells import sex_named
from .labels import age_named, heading, unit_in_header, year_named

_SEARCHED_ROWS = 60
_MOST_ROWS = 5
_PLAIN_UNIT = re.compile(r"\(?(no\.?|number|rate|years?|persons|probability|proportion)\)?", re.I)


def _is_record(row: list[str]) -> bool:
    """Whether it starts with an age, perhaps after a year or a sex."""
    filled = [cell for cell in row if cell]
    if filled and (year_named(filled[0]) or re.fullmatch("m|f|(fe)?males?", filled[0], re.I)):
        filled = filled[1:]
    return bool(filled) and age_named(filled[0]) is not None


def _is_title(row: list[str], first_column: int) -> bool:
    filled = [position for position, cell in enumerate(row) if cell]
    if len(filled) != 1:
        return not filled
    cell = row[filled[0]]
    if filled[0] <= first_column:
        return heading(cell).kind != "age"
    return bool(sex_named(cell) or unit_in_header(cell))  # alone, these are the whole table's


def _first_row(rows: list[list[str]], last: int, first_column: int) -> int:
    first = last
    while first > max(0, last + 1 - _MOST_ROWS) and not _is_title(rows[first - 1], first_column):
        first -= 1
    below_a_gap = first > 1 and not any(rows[first - 1])
    if below_a_gap and {"M", "F"} <= set(map(sex_named, rows[first - 2])):
        return first - 2
    return first


def _years_spread(row: list[str], below: list[str]) -> list[str]:
    """A year stands over the sexes to its right, as in a merged cell."""
    cells = list(row)
    for position in range(1, len(row)):
        if not row[position] and sex_named(below[position]) and year_named(cells[position - 1]):
            cells[position] = cells[position - 1]
    return cells


def _label(stack: list[str]) -> str:
    """The lowest cell that names a column, with any unit that the others state."""
    named = [cell for cell in stack if not _PLAIN_UNIT.fullmatch(cell)] or stack[:1]
    known = [cell for cell in named if heading(cell).kind or year_named(cell)]
    worded = [cell for cell in named if heading(cell).kind is None]
    label = (known or worded or [""])[-1]
    years = [cell for cell in named if year_named(cell) and cell != label]
    if years and heading(label).kind != "age":
        label = f"{label} {years[-1]}"
    units = [unit for cell in stack if (unit := unit_in_header(cell))]
    if units and not unit_in_header(label):
        label = f"{label} {units[-1].words}".strip()
    return label


def _sexes(stacks: list[list[str]], labels: list[str]) -> list[str]:
    """Each column's sex. Where the labels repeat in blocks, it may stand anywhere over its block."""
    stated = [next(filter(None, map(sex_named, reversed(stack))), "") for stack in stacks]
    repeated = next((label for label in labels if label and labels.count(label) > 1), None)
    starts = [position for position, label in enumerate(labels) if label == repeated]
    sexes = list(stated)
    for start, stop in pairwise([*starts, len(labels)]):
        in_block = set(stated[start:stop]) - {""}
        if len(in_block) == 1:
            sexes[start:stop] = [in_block.pop()] * (stop - start)
    return sexes


def stacked_header(raw: RawCells) -> StackedHeader | None:
    """The rows between the title and the first record."""
    rows = raw.rows(0, _SEARCHED_ROWS)
    record = next((i for i, row in enumerate(rows) if _is_record(row)), 0)
    last = next((i for i in reversed(range(record)) if any(rows[i])), None)
    if last is None:
        return None
    first_column = next(position for position, cell in enumerate(rows[record]) if cell)
    first = _first_row(rows, last, first_column)
    spread = [*map(_years_spread, rows[first:last], rows[first + 1 :]), rows[last]]
    stacks = [list(filter(None, column)) for column in zip(*spread, strict=True)]
    if any(re.fullmatch(r"[\d.,]+", cell) and not year_named(cell) for stack in stacks for cell in stack):
        return None  # these are records, of a form that is not known here
    labels = [_label(stack) for stack in stacks]
    ages = [position for position, label in enumerate(labels) if heading(label).kind == "age"]
    if not ages and not labels[first_column] and age_named(rows[record][first_column]) is not None:
        ages = [first_column]  # an empty corner
    if not ages:
        return None
    cells = []
    for label, sex in zip(labels, _sexes(stacks, labels), strict=True):
        unsaid = sex and not heading(label).sex
        cells.append(f"{'Male' if sex == 'M' else 'Female'} {label}".strip() if unsaid else label)
    cells[ages[0]] = "age"
    above = [cell for row in rows[:first] for cell in row if cell]
    if len({heading(cell).sex for cell in cells} - {""}) < 2:  # or else the corner is only the first sex's
        above += stacks[ages[0]][:-1]
    return StackedHeader(first, last, cells, " ".join(above))
