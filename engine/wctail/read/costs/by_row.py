"""Payments with a row for each amount and its type."""

import numpy as np

from ...settings.tables import Payments
from ..table import Table, TextColumn, simplified
from . import words
from .layouts import KEY, Amounts, bare_header, holds_numbers, ignored_columns, kinds_of, money


def _columns_coming_back(table: Table, options: Payments) -> dict[int, str]:
    """Those of credits or recoveries that hold the amounts of the rows that have none beside them."""
    found = {}
    for position in table.unused():
        header = table.headers[position]
        (meaning,) = words.meanings(TextColumn.of([bare_header(header)]))
        if meaning not in ("credit", "recovery") or simplified(header) in ignored_columns(options):
            continue
        if holds_numbers(table, position) and not words.are_flags(table.column(position).factorize()[1]):
            has_both = ~words.is_unset(table.column(position)) & ~words.is_unset(table.column("amount"))
            if not has_both.any() or ("debit" in table.matched["amount"].lower() and meaning == "credit"):
                found[position] = meaning
            else:
                advice = (
                    f"If they should be, give net amounts. If not, add the column to {KEY}.ignore_columns"
                )
                table.note(has_both, position, f"are beside a payment, and are not taken off it. {advice}")
    return found


def amounts_by_row(table: Table, options: Payments) -> Amounts:
    coming_back = _columns_coming_back(table, options)
    amount = money(table, table.position("amount"), 0.0 if coming_back else np.nan)
    codes, texts = table.column("type").factorize()
    types = texts.tolist()
    kinds = kinds_of(types, options)
    for position, meaning in coming_back.items():
        back = money(table, position, 0.0)
        amount -= back if np.nansum(back) > 0 else -back
        table.note(back != 0, position, "are taken off what was paid")
        if meaning == "recovery":
            codes = np.where(back != 0, len(types), codes)
            types.append(table.headers[position])
            kinds.append("recovery")
    return Amounts(slice(None), amount, codes, types, kinds, list(coming_back))
