"""The rows that a `where` chooses."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...errors import InputError, suggestion
from ...settings.where import Range, Wanted
from .cells import option_name
from .fields import simplified
from .table import SEX_WORDS, Table

_SHOWN = 6


def matches(values: pd.Series, wanted: Wanted) -> np.ndarray:
    """Text is compared in any case. A series named "sex" holds M and F."""
    if isinstance(wanted, Range):
        low = -np.inf if wanted.min is None else wanted.min
        high = np.inf if wanted.max is None else wanted.max
        return pd.to_numeric(values, errors="coerce").between(low, high).to_numpy()
    words = [str(value).strip().lower() for value in (wanted if isinstance(wanted, tuple) else [wanted])]
    if values.name == "sex":
        words = [(SEX_WORDS.get(word) or word).lower() for word in words]
    if pd.api.types.is_numeric_dtype(values):
        return values.isin(pd.to_numeric(pd.Series(words), errors="coerce").dropna()).to_numpy()
    return values.str.lower().isin(words).to_numpy()


def columns_by_spelling(lives: pd.DataFrame, table: Table) -> dict[str, str]:
    """Their columns, by their simplified names and by the headers that they were read from."""
    columns = {simplified(header): name for name, header in table.matched.items() if name in lives}
    return columns | {simplified(name): name for name in lives.columns}


def _in_range(table: Table, position: int, wanted: Range) -> np.ndarray:
    numbers = table.numbers(position, -np.inf, ratio=True, blank=np.nan)
    return matches(pd.Series(numbers), wanted)


def _among(table: Table, position: int, wanted: Wanted) -> np.ndarray:
    codes, distinct = table.column(position).factorize()
    texts = distinct.series()
    if table.matched.get("sex") == table.headers[position]:
        texts = texts.map(lambda text: SEX_WORDS.get(text.lower()) or text).rename("sex")
    # A column with blanks is often saved with 1.0 for 1.
    is_wanted = matches(texts, wanted) | matches(distinct.sub(r"^(\d+)\.0+$", r"\1").series(), wanted)
    return is_wanted[codes]


def _examples(table: Table, position: int, rows: np.ndarray) -> str:
    _, distinct = table.column(position)[rows].factorize()
    shown = [repr(text[:40]) if text else "blank" for text in distinct[:_SHOWN].tolist()]
    return ", ".join(shown) + " and more" * (len(distinct) > _SHOWN)


def chosen_rows(table: Table, where: Mapping[str, Wanted]) -> Table:
    """The rows that match in every column, with a note on the others."""
    option = option_name(table.key, "where")
    is_chosen = np.ones(len(table), bool)
    positions = []
    for name, wanted in where.items():
        position = position_of(table, name, option)
        positions.append(position)
        if isinstance(wanted, Range):
            is_match = _in_range(table, position, wanted)
        else:
            is_match = _among(table, position, wanted)
        left_out = is_chosen & ~is_match
        is_chosen &= is_match
        if not left_out.any():
            continue
        values = f"{table.headers[position]} is {_examples(table, position, left_out)}"
        if not is_chosen.any():
            table.finish()
            raise InputError(f"{option} chooses no row of {table.name}, whose {values}. Correct it.")
        table.notes.append(f"{table.name}: {option} leaves out {left_out.sum():,} row(s), whose {values}.")
    return table.only(is_chosen, positions)


def position_of(table: Table, name: str, option: str) -> int:
    """Of the column with this header, or else of the one that is read under this name."""
    spellings = [simplified(header) for header in table.headers]
    if name in table.headers:
        found = [i for i, header in enumerate(table.headers) if header == name]
    else:
        found = [i for i, spelling in enumerate(spellings) if spelling and spelling == simplified(name)]
    if len(found) > 1:
        raise InputError(f"{option} names {name!r}, which heads several columns of {table.name}. Rename one.")
    if found:
        return found[0]
    if name in table:
        return table.position(name)
    advice = suggestion(name, filter(None, table.headers[:100]))
    raise InputError(f"{option} names the column {name!r}, which {table.name} does not have. {advice}")
