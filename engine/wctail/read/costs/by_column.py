"""Payments with a column for each type."""

import json

import numpy as np

from ...errors import InputError
from ...settings.tables import Payments
from ..table import Table, simplified
from ..table.fields import header_words
from . import words
from .layouts import CHOICES, KEY, Amounts, bare_header, holds_numbers, ignored_columns, kind_in_header, money


def _refuse_unknown_columns(table: Table, positions: list[int], total: np.ndarray) -> list[int]:
    """Any other column of money could be one more type. Returns those that hold the total."""
    totals = []
    for position in [*table.unused(), *([table.position("amount")] if "amount" in table else [])]:
        header = table.headers[position]
        if position in positions or words.is_harmless(header) or not holds_numbers(table, position):
            continue
        if "date" in header_words(header) and not {"paid", "to"} <= {*header_words(header)}:
            continue
        if words.are_flags(table.column(position).factorize()[1]):
            continue
        if (np.abs(np.nan_to_num(table.numbers_as_written(position)) - total) < 2).all():
            totals.append(position)
        elif header == table.matched.get("amount"):
            raise InputError(
                f"{table.name}: column {header!r} is not the sum of the columns for each type. Add the "
                f'missing type, or name a column of types in {KEY}.columns, or set amount = "" there.'
            )
        else:
            raise InputError(
                f"{table.name} has a column for each type of payment, but {header!r} is not a known type. "
                f"In {KEY}.types, write {json.dumps(header, ensure_ascii=False)} = {CHOICES}."
            )
    return totals


def _subtotals(
    table: Table, columns: dict[int, np.ndarray], kinds: dict[int, str], options: Payments
) -> list[int]:
    """A column that is named for a whole benefit may hold the others of its kind."""
    subtotals = []
    for position, amounts in columns.items():
        header = table.headers[position]
        parts = [other for other in columns if other != position and kinds[other] == kinds[position]]
        is_named_so = len(bare := simplified(bare_header(header))) > 2 and kinds[position].startswith(bare)
        if not parts or not is_named_so or any(words.as_stated(options.types, [header, bare_header(header)])):
            continue
        rest = np.nan_to_num(amounts) - np.nansum([columns[part] for part in parts], axis=0)
        names = ", ".join(repr(table.headers[part]) for part in parts)
        confirm = f'write {json.dumps(header, ensure_ascii=False)} = "{kinds[position]}" in {KEY}.types'
        if (np.abs(rest) < 0.02).all():
            subtotals.append(position)
            table.notes.append(
                f"{table.name}: {header!r} is left out, as the total of {names}. If not, {confirm}."
            )
        elif (rest > -0.02).all():
            table.notes.append(
                f"{table.name}: {header!r} is added to {names}, but is never less. If it includes them, map "
                f'them to "ignore". If not, {confirm}.'
            )
    return subtotals


def amounts_by_column(table: Table, options: Payments) -> Amounts:
    kinds = {position: kind_in_header(table.headers[position], options) for position in table.unmatched()}
    ignored = [position for position, kind in kinds.items() if kind == "ignore"]
    ignored += [p for p in kinds if simplified(table.headers[p]) in ignored_columns(options)]
    positions = [p for p, kind in kinds.items() if kind and p not in ignored and not _holds_flags(table, p)]
    if not positions:
        raise InputError(f"{table.name} has no column of payments that is read. Correct {KEY}.types.")
    by_position = {position: money(table, position, np.nan) for position in positions}
    table.finish()
    ignored += _subtotals(table, by_position, kinds, options)
    positions = [position for position in positions if position not in ignored]
    columns = np.array([by_position[position] for position in positions])
    totals = _refuse_unknown_columns(table, positions + ignored, np.nansum(columns, axis=0))
    types, rows = np.nonzero(~np.isnan(columns))
    headers = [table.headers[position] for position in positions]
    read_as = [kinds[position] for position in positions]
    return Amounts(rows, columns[types, rows], types, headers, read_as, positions + ignored + totals)


def _holds_flags(table: Table, position: int) -> bool:
    _, texts = table.column(position).factorize()
    return words.are_flags(texts) and bool(texts.contains("[A-Za-z]").any())
