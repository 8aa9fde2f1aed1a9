"""Notes on unread columns of a ledger that may separate payments from other rows.

A column draws one if it sorts the rows into at most 20 kinds, is filled on at most a fifth of them, or holds
a mark among free text. There is none for a column that is the same throughout each claim or type. One whose
header names a payee, user, period or reference number draws a note only for a mark.
"""

import json

import numpy as np

from ..table import TextColumn
from . import words
from .labels import Labels
from .layouts import KEY

_FEW_KINDS = 20
_FEW_ROWS = 0.2


def _are_finer_types(texts: TextColumn) -> bool:
    kinds = [words.kind_of(text) for text in texts[~texts.blank][: _FEW_KINDS + 1].tolist()]
    return bool(kinds) and all(kind in ("medical", "indemnity", "expense") for kind in kinds)


def _set_apart(
    column: Labels, rows: np.ndarray, is_present: np.ndarray, is_suspect: np.ndarray
) -> np.ndarray:
    """The values to show: all of a few kinds, or those of a few filled rows, or marks among free text."""
    if column.is_searched:
        return is_suspect
    present = column.texts[is_present]
    if len(present) <= min(_FEW_KINDS, rows.sum() / 3) and not present.fullmatch(f"|{words.DATE}").all():
        return is_present
    is_filled = is_present & ~words.is_unset(column.texts)
    return is_filled if is_filled[column.codes[rows]].mean() <= _FEW_ROWS else is_suspect


def note_if_it_sorts(name: str, column: Labels, rows: np.ndarray) -> list[str]:
    """Among these rows of the table, which still count as plain payments."""
    is_present = np.bincount(column.codes[rows], minlength=len(column.texts)) > 0
    is_unknown = is_present & (column.meanings != "paid") & ~words.name_methods(column.texts)
    if is_present.sum() < 2 or not is_unknown.any():
        return []
    if column.rows.type is not None and _are_finer_types(column.texts[is_unknown]):
        return []
    is_suspect = is_unknown & ((column.meanings != "") | words.mention_marks(column.texts))
    shown = _set_apart(column, rows, is_present, is_suspect)
    codes = column.codes if shown is is_present else shown[column.codes]
    if column.describes_the_claim(codes) or not (shown & is_unknown).any():
        return []
    if column.follows_the_type(codes, rows) and not is_suspect.any():
        return []
    counts = np.bincount(column.codes[rows], minlength=len(shown))
    candidates = np.flatnonzero(is_suspect if is_suspect.any() else shown & is_unknown)
    rarest = candidates[counts[candidates].argmin()]
    header, word = (
        json.dumps(text, ensure_ascii=False) for text in (column.header, column.texts.at(rarest)[:40])
    )
    meaning = column.meanings[rarest] or "ignore"
    return [
        f"{name}: column {column.header!r} sorts the rows, but all count as payments: "
        f"{', '.join(column.listed(shown, rows))}. If some are not, say what they are in {KEY}.statuses, "
        f'as in {header} = {{ {word} = "{meaning}" }}, or choose the rest with where. If all are, add the '
        "column to ignore_columns."
    ]
