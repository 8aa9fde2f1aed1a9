"""Tables cut to the width of the page. With no script in the page, widths are estimated here.

Widths are in ems of a table's text, for a wide bold font, and go with the styles in layout.html.
"""

import re
from typing import Any

import numpy as np

# What a printed A4 page holds, across its whole width and in half of a pair. A window of 1,100 pixels holds
# a little more.
_WHOLE = 73
_HALF = 35.5
_PADDING = 1
_LONG = 10  # the least width of a cell that may break anywhere
_FIGURE = re.compile(r"[-+]?[\d,.]+%?")
_CHARACTERS = {
    **dict.fromkeys("abcdeghknopqsuvxyz0123456789", 0.71),
    **dict.fromkeys("frt-/()_", 0.5),
    **dict.fromkeys("ijlI ,.:;", 0.39),
    **dict.fromkeys("ABCDEFGHJKLNOPQRSTUVXYZ+", 0.85),
}
_WIDEST_CHARACTER = 1.1


def _width(text: str) -> float:
    return sum(_CHARACTERS.get(character, _WIDEST_CHARACTER) for character in text)


def is_long(text: str, is_numeric: bool) -> bool:
    """Whether a cell, or a heading's word, is to be broken over lines. A figure never is."""
    return _width(text) > _LONG and not (is_numeric and _FIGURE.fullmatch(text))


def _least_width(table: dict[str, Any], column: int) -> float:
    """Of a column whose heading and long cells are on as many lines as they can be."""
    texts = [*table["header"][column].split(" "), *(row[column] for row in table["rows"])]
    is_numeric = table["numeric"][column]
    return _PADDING + max(_LONG if is_long(text, is_numeric) else _width(text) for text in texts)


def _with_columns(table: dict[str, Any], columns: list[int]) -> dict[str, Any]:
    return table | {
        "header": [table["header"][column] for column in columns],
        "numeric": [table["numeric"][column] for column in columns],
        "rows": [[row[column] for column in columns] for row in table["rows"]],
    }


def fitted(table: dict[str, Any], is_half: bool) -> list[dict[str, Any]]:
    """The table, or as few even parts of it as fit. Each part starts with the first column."""
    widths = np.array([_least_width(table, column) for column in range(len(table["header"]))])
    room = (_HALF if is_half else _WHOLE) - widths[0]
    others = np.arange(1, len(widths))
    parts = [others]
    while len(parts) < len(others) and any(widths[part].sum() > room for part in parts):
        parts = np.array_split(others, len(parts) + 1)
    return [_with_columns(table, [0, *part.tolist()]) for part in parts]
