"""The two layouts of payments: a row for each amount with its type, or a column for each type."""

from dataclasses import dataclass

import numpy as np

from ... import limits
from ...settings.tables import Payments
from ..second_layout import read_either
from ..sources import Source
from ..table import Field, Table, simplified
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


def kinds_of(texts: list[str], options: Payments) -> list[str]:
    stated = words.as_stated(options.types, texts)
    return [kind or words.kind_of(text) for kind, text in zip(stated, texts, strict=True)]


def bare_header(header: str) -> str:
    return " ".join(word for word in header_words(without_unit(header)[0]) if word not in _OF_PAYMENTS)


def kind_in_header(header: str, options: Payments) -> str:
    whole, bare = kinds_of([header, bare_header(header)], options)
    return (whole or bare) if header else ""


def read_payments_table(source: Source, options: Payments) -> Table:
    def has_a_column_for_each_type(cells: list[str], matched: set[str]) -> bool:
        return {"claim_id", "date"} <= matched and any(kind_in_header(cell, options) for cell in cells)

    required = ["claim_id", "date", "amount", "type"]
    return read_either(source, FIELDS, options, KEY, required, has_a_column_for_each_type)


def is_by_column(table: Table) -> bool:
    return not ("amount" in table and "type" in table)


def money(table: Table, position: int, blank: float) -> np.ndarray:
    table.clear_nulls(position)
    return table.numbers(position, -limits.AMOUNT, limits.AMOUNT, blank=blank, field=_AMOUNT)


def holds_numbers(table: Table, position: int) -> bool:
    sample = table.column(position)[~table.blank(position)][:_SAMPLED]
    return bool(sample.fullmatch(_NUMBER).mean() > 0.5 if len(sample) else False)


def ignored_columns(options: Payments) -> set[str]:
    return set(map(simplified, options.ignore_columns))


def note_absent_types(table: Table, amounts: Amounts, options: Payments) -> list[str]:
    headers = [*table.headers, *map(bare_header, table.headers)] * is_by_column(table)
    return words.note_absent(f"{KEY}.types", options.types, [*amounts.types, *headers], table.name)


def unchosen_total(table: Table, amounts: Amounts) -> tuple[int, float]:
    """The entries in the rows that `where` left out, and what those that are numbers add up to."""
    if table.unchosen is None:
        return 0, 0.0
    if not is_by_column(table):
        amount = money(table.unchosen, table.position("amount"), 0.0)
        credits = sum(np.abs(money(table.unchosen, position, 0.0)) for position in amounts.positions)
        return len(amount), float(np.nansum(amount - credits))
    positions = amounts.positions[: len(amounts.types)]
    values = np.array([money(table.unchosen, position, np.nan) for position in positions])
    return int(np.isfinite(values).sum()), float(np.nansum(values))
