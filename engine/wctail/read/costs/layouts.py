"""The two layouts of payments: a row for each amount with its type, or a column for each type."""

import json
from dataclasses import dataclass

import numpy as np

from ... import limits
from ...errors import InputError
from ...settings.tables import Payments
from ..second_layout import read_either
from ..sources import Source
from ..table import Field, Table, TextColumn, simplified
from ..table.fields import header_words
from ..table.units import without_unit
from . import words

KEY = "claims.payments"
_AMOUNT = Field(
    "amount",
    "payment, paid, payment amount, paid amount, amount paid, transaction amount, trans amount, "
    "txn amount, check amount, cheque amount, net amount, pmt amount",
    measures="money",
    typical=500,
    fallbacks="debit, debit amount",
)
FIELDS = [
    Field("claim_id", "claim, claim #, claim ref, claim reference, file #, claim identifier", label=True),
    Field(
        "date",
        "payment date, paid date, date paid, pay date, transaction date, trans date, txn date, check date, "
        "cheque date, issue date, date issued, date of payment, posting date, posted date, pmt date",
        label=True,
        fallbacks="payment month, paid month, month paid, year month, month end, month, accounting month, "
        "accounting period, period end, period, quarter, payment year, paid year, calendar year, year",
    ),
    _AMOUNT,
    Field(
        "type",
        "kind, category, payment type, pay type, pmt type, transaction type, trans type, txn type, benefit "
        "type, cost type, payment category, pay category, pay code, payment code, reserve type, bucket",
        label=True,
        fallbacks="benefit, coverage",
    ),
    Field("status", "payment status, check status, cheque status, transaction status", label=True),
    Field("void", "voided, void flag, is void, void indicator", label=True),
]
CHOICES = '"medical", or "indemnity", "expense", "lump_sum", "recovery", "balance" or "ignore"'
_OF_PAYMENTS = {"paid", "pd", "payment", "payments", "amount", "net"}  # beside a type, in a header
_NUMBER = r"[-+($€£\s]*\.?\d[\d.,\s]*[-)€]*"
_SAMPLED = 1_000


@dataclass(frozen=True, eq=False)
class Amounts:
    """An entry for each amount in the table."""

    row: np.ndarray | slice  # picks the entries' values from an array over the table's rows
    amount: np.ndarray
    type: np.ndarray  # a position in `types`
    types: list[str]  # the file's words
    kinds: list[str]  # how each is read, or "" if it is not known
    positions: list[int]  # the unmatched columns that they came from


def _kinds(texts: list[str], options: Payments) -> list[str]:
    stated = words.as_stated(options.types, texts)
    return [kind or words.kind_of(text) for kind, text in zip(stated, texts, strict=True)]


def _bare(header: str) -> str:
    return " ".join(word for word in header_words(without_unit(header)[0]) if word not in _OF_PAYMENTS)


def _kind_in_header(header: str, options: Payments) -> str:
    whole, bare = _kinds([header, _bare(header)], options)
    return (whole or bare) if header else ""


def read_payments_table(source: Source, options: Payments) -> Table:
    def has_a_column_for_each_type(cells: list[str], matched: set[str]) -> bool:
        return {"claim_id", "date"} <= matched and any(_kind_in_header(cell, options) for cell in cells)

    required = ["claim_id", "date", "amount", "type"]
    return read_either(source, FIELDS, options, KEY, required, has_a_column_for_each_type)


def is_by_column(table: Table) -> bool:
    return not ("amount" in table and "type" in table)


def _money(table: Table, position: int, blank: float) -> np.ndarray:
    table.clear_nulls(position)
    return table.numbers(position, -limits.AMOUNT, limits.AMOUNT, blank=blank, field=_AMOUNT)


def _holds_numbers(table: Table, position: int) -> bool:
    sample = table.column(position)[~table.blank(position)][:_SAMPLED]
    return bool(sample.fullmatch(_NUMBER).mean() > 0.5 if len(sample) else False)


def _columns_coming_back(table: Table, options: Payments) -> dict[int, str]:
    """Those of credits or recoveries that hold the amounts of the rows that have none beside them."""
    found = {}
    for position in table.unused():
        header = table.headers[position]
        (meaning,) = words.meanings(TextColumn.of([_bare(header)]))
        if meaning not in ("credit", "recovery") or simplified(header) in _ignored_columns(options):
            continue
        if _holds_numbers(table, position) and not words.are_flags(table.column(position).factorize()[1]):
            has_both = ~words.is_unset(table.column(position)) & ~words.is_unset(table.column("amount"))
            if not has_both.any() or ("debit" in table.matched["amount"].lower() and meaning == "credit"):
                found[position] = meaning
    return found


def _by_row(table: Table, options: Payments) -> Amounts:
    coming_back = _columns_coming_back(table, options)
    amount = _money(table, table.position("amount"), 0.0 if coming_back else np.nan)
    codes, texts = table.column("type").factorize()
    types = texts.tolist()
    kinds = _kinds(types, options)
    for position, meaning in coming_back.items():
        back = _money(table, position, 0.0)
        amount -= back if np.nansum(back) > 0 else -back
        table.note(back != 0, position, "are taken off what was paid")
        if meaning == "recovery":
            codes = np.where(back != 0, len(types), codes)
            types.append(table.headers[position])
            kinds.append("recovery")
    return Amounts(slice(None), amount, codes, types, kinds, list(coming_back))


def _refuse_unknown_columns(table: Table, positions: list[int], total: np.ndarray) -> list[int]:
    """Any other column of money could be one more type. Returns those that hold the total."""
    totals = []
    for position in [*table.unused(), *([table.position("amount")] if "amount" in table else [])]:
        header = table.headers[position]
        if position in positions or words.is_harmless(header) or not _holds_numbers(table, position):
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
        is_named_so = len(bare := simplified(_bare(header))) > 2 and kinds[position].startswith(bare)
        if not parts or not is_named_so or any(words.as_stated(options.types, [header, _bare(header)])):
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


def _by_column(table: Table, options: Payments) -> Amounts:
    kinds = {position: _kind_in_header(table.headers[position], options) for position in table.unmatched()}
    ignored = [position for position, kind in kinds.items() if kind == "ignore"]
    ignored += [p for p in kinds if simplified(table.headers[p]) in _ignored_columns(options)]
    positions = [p for p, kind in kinds.items() if kind and p not in ignored and not _holds_flags(table, p)]
    if not positions:
        raise InputError(f"{table.name} has no column of payments that is read. Correct {KEY}.types.")
    by_position = {position: _money(table, position, np.nan) for position in positions}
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


def _ignored_columns(options: Payments) -> set[str]:
    return set(map(simplified, options.ignore_columns))


def amounts_of(table: Table, options: Payments) -> Amounts:
    return _by_column(table, options) if is_by_column(table) else _by_row(table, options)


def note_absent_types(table: Table, amounts: Amounts, options: Payments) -> list[str]:
    headers = [*table.headers, *map(_bare, table.headers)] * is_by_column(table)
    return words.note_absent(f"{KEY}.types", options.types, [*amounts.types, *headers], table.name)


def unchosen_total(table: Table, amounts: Amounts) -> tuple[int, float]:
    """The entries in the rows that `where` left out, and what those that are numbers add up to."""
    if table.unchosen is None:
        return 0, 0.0
    if not is_by_column(table):
        amount = _money(table.unchosen, table.position("amount"), 0.0)
        credits = sum(np.abs(_money(table.unchosen, position, 0.0)) for position in amounts.positions)
        return len(amount), float(np.nansum(amount - credits))
    positions = amounts.positions[: len(amounts.types)]
    values = np.array([_money(table.unchosen, position, np.nan) for position in positions])
    return int(np.isfinite(values).sum()), float(np.nansum(values))
